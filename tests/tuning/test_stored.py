"""A tuned algorithm is saved, loaded, proved and run, in Python and by the commands."""

import copy
import io
import json
import random

import numpy as np
import pytest
from typer.testing import CliRunner

from pepdesign import InputError, Method, Tuned, problems, tune, verify
from pepdesign.cli import app
from pepdesign.tuning.storing import read

from ..helpers import SAMPLES, cli, close

FILES = [SAMPLES / f"tuned-v1-{kind}.json" for kind in ("problem", "iteration")]


def command(*arguments):
    return CliRunner().invoke(app, [*map(str, arguments)], catch_exceptions=False)


@pytest.mark.parametrize("name", ["fista", "halpern", "frank_wolfe", "nonconvex_gd", "douglas_rachford", "inexact_gd"])
def test_a_file_needs_none_of_the_code(name, tmp_path):
    build = getattr(problems, name)
    result = tune(lambda steps: build(N=2, steps=steps), build(N=2).steps)
    result.save(tmp_path / "tuned.json")
    loaded = Tuned.load(tmp_path / "tuned.json")
    assert loaded.to_dict() | {"stats": None} == result.to_dict() | {"stats": None} and repr(loaded) == repr(result)
    assert loaded.certify().theorem.splitlines()[:-1] == result.certify().theorem.splitlines()[:-1]


def test_the_samples_open_and_run():
    fista, momentum = map(Tuned.load, FILES)
    assert fista.tight and fista.certify().upper <= fista.bound < 1 / 8
    run = fista.run({"f": lambda x: x, "h": lambda x, step: x, "x_0": [1.0]})
    first = 1 - fista.parameters["step_0"]
    expected = (1 - fista.parameters["step_1"]) * (first + fista.parameters["momentum_0"] * (first - 1))
    assert close(run.evaluate("x_2")[0], expected, 1e-12)

    assert momentum.tight and close(momentum.bound, 1 - 0.1**0.5, 1e-4) and momentum.certify().converges
    state = momentum.run({"f": lambda x: np.array([0.1, 1]) * x, "x": np.ones(2), "y": np.ones(2)}, 50)
    assert np.linalg.norm(state) <= momentum.analysis.lyapunov.constant * momentum.bound**50 * 2


def test_a_bound_in_a_file_is_not_believed():
    document = json.loads(FILES[0].read_text())
    loaded = Tuned.load(io.StringIO(json.dumps(document | {"bound": "0.001"})))
    assert close(loaded.bound, float(document["bound"]), 1e-6) and not loaded.tight


@pytest.mark.parametrize("path", FILES, ids=lambda path: path.name)
def test_a_damaged_file_is_read_or_refused(path):
    document, generator, refused = json.loads(path.read_text()), random.Random(0), 0
    for _ in range(400):
        holder = edited = copy.deepcopy(document)
        while True:
            place = generator.choice(list(holder) if isinstance(holder, dict) else range(len(holder)))
            if not (holder[place] and isinstance(holder[place], dict | list) and generator.random() < 0.85):
                break
            holder = holder[place]
        if generator.random() < 0.3:
            del holder[place]
        else:
            holder[place] = generator.choice([None, [], {}, "x", "0", "-1", 3, 1.5, True, ["x_star"]])
        try:
            read(io.StringIO(json.dumps(edited)))
        except InputError:
            refused += 1
    assert refused > 300


def test_other_files_are_told_apart():
    with pytest.raises(InputError, match="not a pepdesign-tuned"):
        Tuned.load(SAMPLES / "method-v1.json")
    with pytest.raises(InputError, match="Upgrade"):
        Tuned.load(io.StringIO(json.dumps(json.loads(FILES[0].read_text()) | {"version": 99})))
    for path in FILES:
        with pytest.raises(InputError, match="tuned algorithm"):
            Method.load(path)


def test_the_commands(tmp_path):
    tuned, proof = tmp_path / "tuned.json", tmp_path / "proof.json"
    first = json.loads(command("design", "proximal-gradient", "-N", 1, "-o", tuned, "--json").stdout)
    assert first["optimality"] == "locally optimal" and close(first["bound"], 1 / 6, 1e-5)
    assert close(json.loads(command("analyze", tuned, "--json").stdout)["upper"], first["bound"], 1e-6)
    assert command("certify", tuned).exit_code == 0
    assert command("design", "proximal-gradient", "-N", 1, "--start", tuned, "--certify", "-o", proof).exit_code == 0
    assert close(float(verify(proof).upper), first["bound"], 1e-6)
    assert json.loads(command("rate", FILES[1], "--json").stdout)["converges"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["design", "proximal-point", "-N", 2], "no steps to tune"),
        (["design", "fgm", "-N", 2], "no named problem"),
        (["design", "fista"], "Add -N"),
        (["design", "fista", "-N", 2, "--structure", "momentum"], "step matrices"),
        (["design", "fista", "-N", 2, "-o", "steps.csv"], "JSON"),
        (["design", "fista", "-N", 3, "--start", FILES[0]], "same name and N"),
        (["analyze", FILES[0], "--mu", 0.1], "its own"),
        (["analyze", FILES[1]], "pepdesign rate"),
        (["rate", FILES[0]], "one iteration"),
    ],
)
def test_mistakes_on_the_command_line(arguments, message, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    result = command(*arguments)
    assert result.exit_code == 2 and message in result.output


def test_a_file_that_windows_saved_as_utf_16(tmp_path):
    text = FILES[0].read_text(encoding="utf-8")
    (tmp_path / "tuned.json").write_text(text, encoding="utf-16")
    assert close(json.loads(cli("analyze", str(tmp_path / "tuned.json"), "--json").stdout)["upper"], 0.0773503, 1e-6)
