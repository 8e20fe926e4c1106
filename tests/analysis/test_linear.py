"""Quadratics and matrices: closed forms, proofs, and edited proofs."""

import io
import json
from fractions import Fraction

import numpy as np
import pytest

from pepdesign import InputError, Problem, ProofError, certify, verify, worst_case

from ..helpers import ROOT
from ..proof.second_checker import is_valid


def on_a_quadratic(steps, mu=0, L=1, distance=False):
    p = Problem()
    f = p.quadratic(mu, L)
    star = p.solution(f)
    x = start = p.point()
    for step in steps:
        x = x - step / L * f.gradient(x)
    p.assume((start - star) ** 2 <= 1)
    p.measure((x - star) ** 2 if distance else f(x) - f(star))
    return p


def polynomial(steps, q, distance):
    eigenvalues = np.linspace(q, 1, 400_001)
    return (np.prod(1 - np.outer(steps, eigenvalues), axis=0) ** 2 * (1 if distance else eigenvalues / 2)).max()


@pytest.mark.parametrize("seed", range(8))
def test_a_schedule_on_quadratics_is_its_polynomial(seed):
    rng = np.random.default_rng(seed)
    steps, q, L = rng.uniform(0.2, 2.5, 2 + seed), rng.choice([0, 0.05, 0.5]), 10.0 ** rng.integers(-5, 6)
    distance = bool(q and seed % 2)
    result, truth = worst_case(on_a_quadratic(steps, q * L, L, distance)), polynomial(steps, q, distance)
    assert result.tight
    assert result.lower * (1 - 1e-9) <= truth * (1 if distance else L) <= result.upper


def test_a_tiny_answer_keeps_its_digits():
    result = worst_case(on_a_quadratic([1] * 15, mu=0.5, distance=True))
    assert result.tight and result.lower <= 4.0**-15 <= result.upper


def least_squares(N):
    p = Problem()
    K = p.matrix(2)
    x = start = p.point()
    for _ in range(N):
        x = x - K.T @ (K @ x) / 4
    p.assume(start**2 <= 1)
    p.measure((K @ x) ** 2)
    return p, K, x


@pytest.mark.parametrize("N", [1, 6])
def test_landweber(N):
    p, K, x = least_squares(N)
    truth, result, proof = (
        4 * Fraction(2 * N) ** (2 * N) / (2 * N + 1) ** (2 * N + 1),
        worst_case(p),
        verify(certify(p)),
    )
    assert result.tight and result.lower <= truth <= result.upper
    assert proof.tight and proof.lower <= truth <= proof.upper
    assert np.sum(result.evaluate(K @ x) ** 2) == pytest.approx(truth, rel=1e-5)
    assert result.multipliers["K.spectrum[0, 0]"] > 0 < proof.multipliers["K.spectrum[0, 0]"]


def chambolle_pock(N):
    p = Problem()
    K, f, h, xs, ys = p.matrix(1), p.function(), p.function(), p.point(), p.point()
    f.sample(xs, -(K.T @ ys))
    h.sample(ys, K @ xs)
    x, y = p.point(), p.point()
    p.assume((x - xs) ** 2 + (y - ys) ** 2 <= 1)
    for _ in range(N):
        x, old_x, old_y = f.prox(x - K.T @ y / 2, 0.5), x, y
        y = h.prox(y + K @ (2 * x - old_x) / 2, 0.5)
    p.measure((x - old_x) ** 2 + (y - old_y) ** 2)
    return p


def test_a_saddle_point_that_nothing_bounds():
    assert worst_case(chambolle_pock(2)).tight
    assert certify(chambolle_pock(1)).upper == Fraction(4, 3)


def test_dependent_points_and_the_infimum():
    p = Problem()
    f = p.quadratic(0, 1)
    x, y = p.point(), p.point()
    gap = f.gradient((x + y) / 2) - (f.gradient(x) + f.gradient(y)) / 2
    p.assume(f(x) - f.infimum <= 1)
    p.measure(gap**2 + f.gradient(x) ** 2)
    assert worst_case(p).upper == pytest.approx(2)


@pytest.mark.parametrize(
    "call",
    [lambda p: p.quadratic(1, 1), lambda p: p.quadratic(0, np.inf), lambda p: p.matrix(0), lambda p: p.matrix(np.inf)],
)
def test_classes_that_make_no_sense(call):
    with pytest.raises(InputError, match=r"finite|class"):
        call(Problem())


def _scale(holder, key, factor):
    holder[key] = str(Fraction(holder[key]) * Fraction(factor))


EDITS = {
    "quadratic": [
        lambda d: _scale(d["oracles"][0], "L", 3),
        lambda d: d["oracles"][0].update({"class": "function"}),
        lambda d: _scale(d["multipliers"]["matrices"][0]["weights"][0], 0, -1),
        lambda d: d["multipliers"]["matrices"][0]["samples"].reverse(),
        lambda d: _scale(d["witness"]["scalars"], d["scalars"][-1], "0.999"),
        lambda d: _scale(d["oracles"][0], "L", "0.1"),
    ],
    "matrix": [
        lambda d: [_scale(each, "norm", 2) for each in d["oracles"]],
        lambda d: _scale(d["oracles"][1], "norm", 2),
        lambda d: d["oracles"][1].pop("transpose_of"),
        lambda d: d["oracles"][0]["samples"].reverse(),
        lambda d: d["multipliers"].pop("matrices"),
    ],
}


@pytest.mark.parametrize(("kind", "edit"), [(kind, edit) for kind, edits in EDITS.items() for edit in edits])
def test_both_checkers_accept_the_sample_and_refuse_its_edits(kind, edit):
    document = json.loads((ROOT / f"tests/samples/certificate-v2-{kind}.json").read_text(encoding="utf-8"))
    assert is_valid(document) and verify(io.StringIO(json.dumps(document))).tight
    edit(document)
    assert not is_valid(document)
    with pytest.raises(ProofError):
        verify(io.StringIO(json.dumps(document)))
