"""An edit that makes a claim about a rate false is refused."""

import io
import json
import shutil
import subprocess

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pepdesign import ProofError, verify

from ..helpers import ROOT
from ..proof.test_edited_certificates import accepts, named, times
from ..proof.test_proof import JSON

NAMES = ("proximal", "cycle")


def sample(name):
    return json.loads((ROOT / f"tests/samples/certificate-v3-{name}.json").read_text(encoding="utf-8"))


def only(document, *dropped):
    for key in dropped:
        document.pop(key)
    return document


UPPER, LOWER = ("bound", "lyapunov"), ("lower", "run")
FALSIFYING = [
    ("proximal", LOWER, lambda d: times(d, "bound", "0.99")),
    ("proximal", LOWER, lambda d: times(d["oracles"][0], "mu", "0.5")),
    ("proximal", LOWER, lambda d: times(d["oracles"][0], "L", 3)),
    ("proximal", LOWER, lambda d: d["oracles"][1].update({"mu": "-0.5"})),
    ("proximal", LOWER, lambda d: d["lyapunov"].update(constant="0.99")),
    ("proximal", LOWER, lambda d: d.update(steps=2)),
    ("proximal", LOWER, lambda d: d.update(next=d["state"])),
    ("proximal", LOWER, lambda d: d.update(fixed_point=["g_star"])),
    ("proximal", LOWER, lambda d: d.update(state=["g_1"])),
    ("proximal", LOWER, lambda d: times(named(d, "y_2")["sum"], "g_1", 2)),
    ("proximal", LOWER, lambda d: d["oracles"][1]["samples"][0].update(gives="g_star")),
    ("proximal", UPPER, lambda d: times(d, "lower", "1.000001")),
    ("proximal", UPPER, lambda d: times(d["oracles"][0], "mu", 2)),
    ("proximal", UPPER, lambda d: d["oracles"][1].update({"mu": "0.5"})),
    ("proximal", UPPER, lambda d: d["run"]["slopes"].update(f=["0.1", "0.3", "1", "0"])),
    ("proximal", UPPER, lambda d: d["run"]["slopes"].update(h=["0", "0", "0", "0"])),
    ("cycle", (*UPPER, "cycle"), lambda d: times(d, "lower", "1.001")),
    ("cycle", (*UPPER, "cycle"), lambda d: times(d["oracles"][0], "mu", 2)),
    ("cycle", (*UPPER, "cycle"), lambda d: times(d["run"]["z"], 0, "1.01")),
    ("cycle", (*UPPER, "cycle"), lambda d: d["run"].update(vectors=[["0", "0"]] * 3)),
    ("cycle", (*UPPER, *LOWER), lambda d: times(d["oracles"][0], "mu", 20)),
    ("cycle", (*UPPER, *LOWER), lambda d: times(d["cycle"]["answers"][1], 0, "1.001")),
    (
        "cycle",
        (*UPPER, *LOWER),
        lambda d: d["cycle"].update(state=[["0", "0"]] * 2, answers=[["0", "0"]] * 3, value="0"),
    ),
    ("cycle", (*LOWER, "cycle"), lambda d: d.update(bound="0.999")),
]


@pytest.mark.parametrize(("name", "dropped", "edit"), FALSIFYING)
def test_each_side_is_checked_by_itself(name, dropped, edit):
    document = only(sample(name), *dropped)
    assert accepts(document)
    edit(document)
    assert not accepts(document)


def places(part):
    for key in part if isinstance(part, dict) else range(len(part)) if isinstance(part, list) else ():
        yield part, key
        yield from places(part[key])


@settings(max_examples=150)
@given(st.sampled_from(NAMES), st.integers(0, 10**6), JSON)
def test_damage_gives_no_other_error(name, place, value):
    document = sample(name)
    every = list(places(document))
    holder, key = every[place % len(every)]
    holder[key] = value
    try:
        proof = verify(io.StringIO(json.dumps(document)))
    except ProofError:
        return
    assert proof.lower <= proof.upper and proof.to_text()


@pytest.mark.skipif(shutil.which("pdflatex") is None, reason="needs pdflatex")
@pytest.mark.parametrize("name", NAMES)
def test_the_latex_compiles(name, tmp_path):
    proof = verify(io.StringIO(json.dumps(sample(name))))
    (tmp_path / "proof.tex").write_text(proof.to_latex(), encoding="utf-8")
    done = subprocess.run(
        ["pdflatex", "-halt-on-error", "proof.tex"],
        cwd=tmp_path,
        capture_output=True,
        stdin=subprocess.DEVNULL,
        check=True,
    )
    assert b"Overfull" not in done.stdout
    assert proof.plot().axes and proof.multipliers
