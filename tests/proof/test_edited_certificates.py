"""A change that makes a claim false is rejected, and a second checker agrees on every edited file."""

import copy
import io
import json
import sys
from fractions import Fraction
from functools import cache
from itertools import pairwise

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pepdesign import ProofError, certify, problems, verify

from ..helpers import capped
from .second_checker import is_valid
from .test_proof import JSON

NAMES = ["proximal_gradient", "frank_wolfe", "subgradient", "douglas_rachford", "nonconvex_gd", "exact_line_search"]


@cache
def _document(name):
    return json.loads(certify(getattr(problems, name)(N=1 + (name != "frank_wolfe"))).to_json())


def document_of(name):
    return copy.deepcopy(_document(name))


def accepts(document):
    try:
        verify(io.StringIO(json.dumps(document)))
    except ProofError:
        return False
    return True


def times(holder, key, factor):
    holder[key] = str(Fraction(holder[key]) * Fraction(factor))


def named(document, name):
    return next(entry for entry in document["vectors"] if entry["name"] == name)


def move_a_sample(document):
    document["oracles"][1]["samples"].append(document["oracles"][0]["samples"].pop() | {"label": "moved"})


def share_a_value(document):
    first, second = document["oracles"][1]["samples"][1:3]
    second["value"] = first["value"]


FALSIFYING = [
    ("proximal_gradient", lambda d: times(d["oracles"][0], "L", "1.5")),
    ("proximal_gradient", lambda d: d["oracles"][0].pop("L")),
    ("proximal_gradient", lambda d: d["oracles"][1].update(mu="-1/100")),
    ("proximal_gradient", lambda d: times(named(d, "x_1")["sum"], "f'(x_0)", "0.9")),
    ("proximal_gradient", lambda d: times(named(d, "x_2")["sum"], "h'(x_2)", -1)),
    ("proximal_gradient", lambda d: times(d["assumptions"][0], "constant", "1.000001")),
    ("proximal_gradient", lambda d: d["assumptions"].clear()),
    ("proximal_gradient", lambda d: times(d["measures"][0]["scalars"], "h(x_2)", "1.01")),
    ("proximal_gradient", lambda d: d["measures"][0].update(constant="1e-30")),
    ("proximal_gradient", lambda d: times(d, "bound", 1 - Fraction(1, 10**30))),
    ("proximal_gradient", move_a_sample),
    ("proximal_gradient", share_a_value),
    ("frank_wolfe", lambda d: times(d["oracles"][1], "diameter", "1.001")),
    ("subgradient", lambda d: times(d["oracles"][0], "lipschitz", "1.001")),
    ("douglas_rachford", lambda d: times(d["oracles"][1], "monotone", "0.99")),
    ("douglas_rachford", lambda d: d["oracles"][0].pop("lipschitz")),
    ("nonconvex_gd", lambda d: d["oracles"][0].pop("infimum")),
    ("nonconvex_gd", lambda d: (d["measures"].pop(), d["multipliers"]["measures"].pop())),
    ("exact_line_search", lambda d: times(d["assumptions"][-1]["scalars"], "f(x_0)", -1)),
]


@pytest.mark.parametrize(("name", "edit"), FALSIFYING)
def test_a_false_upper_bound_is_rejected_without_the_witness_s_help(name, edit):
    document = {key: value for key, value in document_of(name).items() if key not in ("lower", "witness")}
    assert accepts(document)
    edit(document)
    for version in (document, {key: value for key, value in document.items() if key != "kernel"}):
        assert (accepts(version), is_valid(version)) == (False, False)


def leaves(node):
    for key, value in node.items() if isinstance(node, dict) else enumerate(node):
        yield from leaves(value) if isinstance(value, dict | list) else [(node, key)]


@pytest.mark.slow
@settings(max_examples=400)
@given(st.data(), st.sampled_from(NAMES))
def test_the_two_checkers_agree_on_edited_files(data, name):
    document = document_of(name)
    del document["kernel"]  # only a hint, which the second checker does not read
    part = data.draw(st.sampled_from(["oracles", "vectors", "assumptions", "measures", "multipliers", "witness", None]))
    places = list(leaves(document[part])) if part and document[part] else [(document, "bound"), (document, "lower")]
    holder, key = data.draw(st.sampled_from([(h, k) for h, k in places if k not in ("name", "label", "class")]))
    labels = [sample["label"] for oracle in document["oracles"] for sample in oracle["samples"]]
    if holder[key][0] in "-0123456789":
        factor = data.draw(
            st.sampled_from([-1, 0, 2, 1 + Fraction(1, 10**12), 1 - Fraction(1, 10**12), Fraction(9, 10)])
        )
        times(holder, key, factor)
    else:
        others = ["<=", "=="] if key == "relation" else document["scalars"] if key in ("value", "infimum") else labels
        holder[key] = data.draw(st.sampled_from(others))
    same_sample_twice = any(len(e) == 5 and e[2] == e[3] for e in document["multipliers"]["inequalities"])
    assert same_sample_twice or accepts(document) == is_valid(document)


@settings(max_examples=300)
@given(st.data(), st.sampled_from(NAMES))
def test_any_damage_gives_a_proof_or_a_proof_error(data, name):
    node = document = document_of(name)
    while True:
        key = data.draw(st.sampled_from(list(node) if isinstance(node, dict) else range(len(node))))
        if not (isinstance(node[key], dict | list) and node[key]) or data.draw(st.integers(0, 3)) == 0:
            break
        node = node[key]
    node[key] = data.draw(JSON | st.just({}) | st.just({"name": []}))
    try:
        proof = verify(io.StringIO(json.dumps(document)))
    except ProofError:
        return
    assert is_valid(document)
    assert "Theorem" in proof.to_text()


def chain(count, weight):
    names = ["x_0", *(f"c{k}" for k in range(count))]
    return [{"name": name, "sum": {before: weight(k)}} for k, (before, name) in enumerate(pairwise(names))]


COSTLY = {
    "powers": lambda d: d["vectors"].extend(chain(3000, lambda _: "1e-20000")),
    "doubling": lambda d: d["vectors"].extend(chain(40_000, lambda k: f"1/{10**40 + k}")),
    "weights": lambda d: d["multipliers"]["inequalities"].extend(
        ["f", "curvature", "x_0", "x_1", f"1/{10**300 + k}"] for k in range(30_000)
    ),
    "unknowns": lambda d: d["vectors"].extend({"name": f"u{k}"} for k in range(40_000)),
    "samples": lambda d: d["oracles"][0]["samples"].extend(
        d["oracles"][0]["samples"][1] | {"label": f"s{k}"} for k in range(9000)
    ),
}


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="caps the process")
@pytest.mark.parametrize("name", COSTLY)
def test_costly_files_are_refused_quickly(name, tmp_path):
    COSTLY[name](document := document_of("proximal_gradient"))
    (tmp_path / "c.json").write_text(json.dumps(document))
    done = capped("verify", tmp_path / "c.json", seconds=15, gigabytes=2)
    assert (done.returncode, "limit" in done.stderr) == (2, True), done.stderr
