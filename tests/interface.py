"""The public interface as plain data. `python -m tests.interface` prints it, for the sample of a release."""

import inspect
import io
import json

import typer
from typer.testing import CliRunner

import pepdesign
from pepdesign import files, methods, paper, pepit, problems, reparam
from pepdesign.cli import app

from .helpers import SAMPLES

COMMAND_LINES = [
    "design -N 2 --mu 0.1 --certify",
    "design -N 2 --mu 0.1 --criterion value/distance",
    "analyze - --mu 0.1",
    "certify - --mu 0.1",
    "compare gd -N 1 --mu 0.1",
    "reproduce tables",
    "reproduce figures -N 1 --workers 1",
    "methods",
    "export fgm -N 2",
    "analyze fista -N 1",
    "certify fista -N 1",
    "design halpern -N 1 --certify",
    "rate gd --mu 0.5",
    "rate heavy-ball --mu 0.5 --map step=1 --map momentum=0 --workers 1",
    "methods fista",
]


def _public(thing):
    return sorted(
        name for name in dir(thing) if not name.startswith("_") or name in ("__call__", "__iter__", "__len__")
    )


def _parameters(function):
    """Each as [name, kind, default]."""
    return [
        [p.name, p.kind.name, "required" if p.default is p.empty else repr(p.default)]
        for p in inspect.signature(function).parameters.values()
        if not p.name.startswith("_")
    ]


def _one_step(step):
    p = pepdesign.Problem()
    f = p.function(mu=0.5, L=1)
    star, x = p.solution(f), p.point(name="x")
    p.assume((x - star) ** 2 <= 1)
    p.measure(f(x - step * f.gradient(x)) - f(star))
    return p


def _of_problems():
    p, rate = pepdesign.Problem(), pepdesign.rate("gd", 0.5)
    f, x, stepped = p.function(L=1), p.point(), _one_step(1)
    return [
        *(p, f, x, f(x), p.quadratic(), p.set(), p.operator(monotone=0), p.matrix()),
        *(p.iteration(lambda x: x - f.gradient(x)), pepdesign.worst_case(stepped), pepdesign.certify(stepped)),
        *(rate, rate.lyapunov, rate.certify(), rate.worst_run(), pepdesign.tune(_one_step, 1.0)),
        pepdesign.rate_map("heavy-ball", {"step": [1], "momentum": [0]}, 0.5, workers=1),
        stepped.run({"f": {"gradient": abs, "value": abs}, "x": 1.0, "x_star": 0.0}),
        *(pepdesign.worst_case([1], 0.1).potential(), pepdesign.verify(SAMPLES / "certificate-v4.json")),
    ]


def _with_parameters():
    p = pepdesign.Problem()
    size, x = p.parameter("size", 0, 1), p.point()
    p.assume(x**2 <= size)
    p.measure(x**2)
    return [pepdesign.worst_case_map(p, {"size": [1]}, workers=1), found := pepdesign.closed_form(p), found.certificate]


def _results():
    worst = pepdesign.worst_case([1], 0.1)
    table = pepdesign.sweep("gd", 0.1, 1, 1)
    return [
        *(worst, worst.worst_function(), worst.method, worst.criterion, table, table.cells[0], methods.ITEM(0.1)),
        *(pepdesign.certify([1], 0.1), pepdesign.optimal_method(0.1, 1, 1), files.read(io.StringIO("1"))),
        *(paper.Tables([]), paper.Figures({name: {} for name in paper.figures(1, workers=1).curves})),
    ]


def _keys(value, path=""):
    if isinstance(value, list):
        return {key for entry in value for key in _keys(entry, f"{path}[]")}
    if isinstance(value, dict):
        return {key for name, entry in value.items() for key in {f"{path}.{name}", *_keys(entry, f"{path}.{name}")}}
    return set()


def describe():
    names, calls = {}, {}
    for module in (pepdesign, methods, files, paper, reparam, pepit, problems):
        names[module.__name__] = list(getattr(module, "__all__", ["alpha_to_h", "h_to_alpha"]))
        for name in names[module.__name__]:
            thing = getattr(module, name)
            if inspect.isfunction(thing) or name in ("Method", "Criterion", "ITEM", "Problem"):
                calls[f"{module.__name__}.{name}"] = _parameters(thing)
    for result in [*_results(), *_of_problems(), *_with_parameters()]:
        kind = type(result).__name__
        names[kind] = _public(result)
        for name in names[kind]:
            if inspect.ismethod(member := getattr(result, name, None)):
                calls[f"{kind}.{name}"] = _parameters(member)
    for name, command in typer.main.get_command(app).commands.items():
        names[f"flags of {name}"] = sorted(
            flag for each in command.params for flag in each.opts + each.secondary_opts if flag.startswith("-")
        )
    for line in COMMAND_LINES:
        printed = CliRunner().invoke(app, [*line.split(), "--json"], input="1.5", catch_exceptions=False).stdout
        names[f"keys of {line}"] = sorted(_keys(json.loads(printed)))
    proof = CliRunner().invoke(app, ["verify", "-", "--json"], input=pepdesign.certify([1], 0.1).to_json()).stdout
    names["keys of verify"] = sorted(_keys(json.loads(proof)))
    return {"names": names, "calls": calls}


if __name__ == "__main__":
    parts = (
        f'"{part}": {{\n' + ",\n".join(f" {json.dumps(k)}: {json.dumps(v)}" for k, v in entries.items()) + "\n}"
        for part, entries in describe().items()
    )
    print("{" + ",\n".join(parts) + "}")
