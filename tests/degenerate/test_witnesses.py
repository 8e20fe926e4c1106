"""Unbounded and infeasible problems have exact witnesses, and small numbers are not taken for rounding."""

import math
import pickle
import warnings
from fractions import Fraction as F
from itertools import permutations

import numpy as np
import pytest

from pepdesign import AccuracyWarning, Problem, ProofError, Status, certify, verify, worst_case

from ..helpers import SAMPLES, no_warning
from . import cases


def test_growth_in_plain_fractions():
    """Nothing bounds the distance from the start to the minimizer."""
    p = Problem()
    f = p.function(L=1, name="f")
    star, x = p.solution(f), p.point(name="x")
    p.assume(f(x) - f(star) <= 1)
    y = (x - 2 * f.gradient(x, name="g")).named("y")
    f.gradient(y, name="h")
    p.measure((y - star) ** 2, f(y) - f(star) + (x - star) ** 2 / 10**6)
    result = pickle.loads(pickle.dumps(worst_case(p)))
    assert result.status is Status.UNBOUNDED and result.exact == (math.inf, math.inf)
    found = result.witness.exceeding(10**30)
    gram = np.array([[found.gram[a, b] for a in ("x_star", "x", "g", "h")] for b in ("x_star", "x", "g", "h")])
    s, x, g, h = np.eye(4, dtype=int)
    samples = [
        (s, 0 * s, found.scalars["f(x_star)"]),
        (x, g, found.scalars["f(x)"]),
        (x - 2 * g, h, found.scalars["f(y)"]),
    ]
    for (a, u, first), (b, v, second) in permutations(samples, 2):
        assert second - first + v @ gram @ (a - b) + (u - v) @ gram @ (u - v) / 2 <= 0
    assert samples[1][2] - samples[0][2] <= 1
    assert min((x - 2 * g - s) @ gram @ (x - 2 * g - s), (x - s) @ gram @ (x - s) / 10**6 + 1) >= found.value >= 10**30


def test_growth_on_a_nonsmooth_function():
    p = Problem()
    f = p.function(lipschitz=1)
    star = p.solution(f)
    x = start = p.point()
    for step in (2, 1, 3):
        x = x - step * f.gradient(x)
    p.assume(f.gradient(start) ** 2 <= 1)
    p.measure((x - star) ** 2)
    assert worst_case(p).witness.exceeding("1e9").value >= 10**9
    with pytest.raises(ProofError, match="is false"):
        certify(p, bound=10**9)


def test_growth_on_a_face():
    """The two assumptions make a = b, and only then does c grow."""
    p = Problem()
    a, b, c = p.point(), p.point(), p.point()
    p.assume(a**2 + b**2 <= 2, a @ b >= 1)
    p.measure(a @ c + b @ c)
    assert worst_case(p).witness.exceeding(100).value >= 100


def test_a_contradiction_adds_up():
    """‖∇f‖² ≤ ‖x − x⋆‖² ≤ 1, so ‖∇f‖² ≥ 2 is impossible."""
    p = Problem()
    f = p.function(L=1)
    star, x = p.solution(f), p.point(name="x")
    p.assume((x - star) ** 2 <= 1, name="near")
    p.assume(f.gradient(x) ** 2 >= 2, name="steep")
    p.measure(f(x) - f(star))
    result = worst_case(p)
    weights = result.witness.multipliers
    near, steep, curvature = weights["near"], weights["steep"], weights["f.curvature(x_star, x)"]
    assert result.status is Status.INFEASIBLE and weights["f.curvature(x, x_star)"] == curvature
    assert 2 * steep - near == 1
    assert near > 0 and 4 * near * (curvature - steep) >= curvature**2  # near·‖x‖² − c⟨g, x⟩ + (c − steep)‖g‖² ≥ 0


def test_a_negative_square_is_infeasible():
    p = Problem()
    f, A = p.function(lipschitz=1), p.operator(monotone=0)
    star = p.solution(f, A)
    x = start = p.point()
    for step in (3, F(1, 2), 1):
        x = A.resolvent(x - step * f.gradient(x))
    p.assume((start - star) ** 2 <= -1, name="start")
    p.measure(f(x) - f(star))
    assert worst_case(p).witness.multipliers["start"] > 0


@pytest.mark.parametrize("step", [1e-16, 1e-16 / 3, F(1, 10**40)])
def test_a_tiny_step_is_no_zero(step):
    """On ‖x‖²/2 the decrease for each unit of step is about 1."""
    for most, truth in ((1, 1), (None, math.inf)):
        p = Problem()
        f = p.function(L=1)
        star, x = p.solution(f), p.point()
        p.assume(*[(x - star) ** 2 <= 1] * bool(most))
        p.measure((f(x) - f(x - step * f.gradient(x))) / step)
        result = worst_case(p)
        assert result.tight and result.upper == pytest.approx(truth, rel=2e-6)


def test_a_root_that_is_off_by_more_than_rounding_is_not_forgiven():
    result = worst_case(cases.item_potential(0.1, 3, lambda square: math.sqrt(square) * (1 + 1e-7)))
    assert result.status is Status.UNBOUNDED and result.witness.exceeding(1).value >= 1


def test_fractions_are_never_forgiven():
    with no_warning():
        result = worst_case(cases.item_potential(F(1, 10), 3, lambda square: F(math.sqrt(square)) + F(1, 10**15)))
    assert result.status is Status.UNBOUNDED and result.rounding == 0


def test_a_linear_growth_is_not_cut_off_by_the_allowance_for_rounding():
    p = Problem()
    a, b = p.point(), p.point()
    p.assume(a**2 <= 1)
    p.measure(a @ (math.sqrt(2) * b + a))
    assert worst_case(p).status is Status.UNBOUNDED


@pytest.mark.parametrize(
    "declare, eigenvalues",
    [
        (lambda p: p.symmetric(-0.2, 1), np.linspace(-0.2, 1, 10**5)),
        (lambda p: p.skew(2), 2j * np.linspace(0, 1, 10**5)),
    ],
)
def test_square_matrices(declare, eigenvalues):
    p = Problem()
    A, start = declare(p), p.point()
    x = A.resolvent(start - 0.7 * (A @ start), 0.5)
    p.assume(start**2 <= 1)
    p.measure(measure := (A @ x) ** 2)
    truth = np.max(np.abs(eigenvalues * (1 - 0.7 * eigenvalues) / (1 + 0.5 * eigenvalues)) ** 2)
    result, proof = worst_case(p), verify(certify(p))
    assert [result.upper, result.evaluate(measure), proof.upper, proof.lower] == pytest.approx([truth] * 4, rel=3e-6)
    assert not result.relaxation and "symmetric linear map" in proof.theorem and r"\mathcal{S}" in proof.to_latex()


def test_a_symmetric_matrix_runs_on_an_array():
    p, matrix = Problem(), np.array([[1, 0.5], [0.5, 0.3]])
    H, x = p.symmetric(), p.point()
    last = x - H @ (x - H @ x)
    assert p.run({H: matrix, x: np.ones(2)}).evaluate(last) == pytest.approx([1, 1] - matrix @ ([1, 1] - matrix.sum(1)))


@pytest.mark.parametrize("name, upper", [("skew", F(4, 27)), ("rounding", 0)])
def test_the_samples_of_version_5(name, upper):
    assert verify(SAMPLES / f"certificate-v5-{name}.json").upper == pytest.approx(upper, rel=1e-6, abs=0)


@pytest.mark.parametrize("chain", [1, 2, 3])
def test_an_equality_met_to_rounding_gives_no_lower_bound(chain):
    """‖a − b‖² = 0, written so that nothing merges them. An error of 1e-16 in it allows 1e-8 in the next, and so on."""
    p = Problem()
    unit, (a, b), *rest = p.point(), *((p.point(), p.point()) for _ in range(chain + 1))
    p.assume(unit**2 <= 1, a**2 <= 1, a**2 + b**2 - 2 * (a @ b) == 0)
    for c, d in rest:
        p.assume(c**2 <= 1, c**2 + d**2 - 2 * (c @ d) == (a - b) @ unit)
        a, b = c, d
    p.measure(1 + (a - b) @ unit)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", AccuracyWarning)
        result = worst_case(p)
    assert 1 - 1e-6 < result.lower <= 1 <= result.upper


def test_a_scalar_that_cancels_only_to_rounding_is_not_ignored():
    p = Problem()
    s, t, x = p.scalar(), p.scalar(), p.point()
    p.assume(x**2 <= 1, s <= (1 + F(1, 10**18)) * t)
    p.measure(x**2 + s - t)
    assert worst_case(p).witness.exceeding(2).value >= 2
