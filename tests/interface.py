"""The public interface as plain data. `python -m tests.interface` prints it, for the sample of a release."""

import inspect
import io
import json

import typer
from typer.testing import CliRunner

import pepdesign
from pepdesign import files, methods, paper, reparam
from pepdesign.cli import app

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
    for module in (pepdesign, methods, files, paper, reparam):
        names[module.__name__] = list(getattr(module, "__all__", ["alpha_to_h", "h_to_alpha"]))
        for name in names[module.__name__]:
            thing = getattr(module, name)
            if inspect.isfunction(thing) or name in ("Method", "Criterion", "ITEM"):
                calls[f"{module.__name__}.{name}"] = _parameters(thing)
    for result in _results():
        kind = type(result).__name__
        names[kind] = _public(result)
        for name in names[kind]:
            if inspect.ismethod(member := getattr(result, name)):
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
