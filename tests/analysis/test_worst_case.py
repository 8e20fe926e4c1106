import math

import numpy as np
import pytest

from benchmarks.cases import SUITE, steps
from benchmarks.peer import pepit_worst_case
from pepdesign import AccuracyWarning, Criterion, Method, methods, optimal_method, worst_case

from ..helpers import CRITERIA, assert_brackets, close, item_bound, ogm_theta, random_steps


@pytest.mark.parametrize(
    ("q", "N"), [(0.1, 40), (0.01, 50), (1e-9, 40), (1e-6, 30), (1e-3, 60), (0.5, 40), (0.7, 15), (0.9, 50), (0.99, 20)]
)
def test_item(q, N):
    assert_brackets(worst_case(methods.item(N=N, mu=q), q), item_bound(q, N))


@pytest.mark.parametrize("N", [1, 2, 40, 120])
def test_gradient_descent_and_ogm(N):
    assert_brackets(worst_case(methods.gd(N=N), 0, 1, "value/distance"), 1 / (4 * N + 2))
    assert_brackets(worst_case(methods.ogm(N=N), 0, 1, "value/distance"), 0.5 / ogm_theta(N) ** 2)
    assert_brackets(worst_case(methods.ogm_g(N=N), 0, 1, "gradient/value"), 2 / ogm_theta(N) ** 2)


@pytest.mark.parametrize("criterion", ["value/distance", "value/value", Criterion("value", c_w=0.3, c_f=2)])
@pytest.mark.parametrize(("mu", "L", "N"), [(0.1, 1, 40), (0.03, 3, 50), (0.7, 1, 15)])
def test_designed_methods(criterion, mu, L, N):
    design = optimal_method(mu, L, N, criterion)
    assert_brackets(worst_case(design.method, mu, L, criterion), design.bound)


@pytest.mark.parametrize(
    "criterion", [*CRITERIA, *(Criterion(output, 0.3, 2) for output in ("distance", "value", "gradient"))]
)
@pytest.mark.parametrize(("seed", "mu", "L"), [(0, 0.3, 2.5), (1, 0.02, 0.5), (2, 0, 2)])
def test_agrees_with_pepit(criterion, seed, mu, L):
    h = random_steps(seed, 4 + seed)
    result = worst_case(h, mu, L, criterion)
    assert result.tight
    if mu == 0 and criterion == "distance/value":
        assert result.lower == result.upper == math.inf
        assert "no bound on the distance" in result.reason
    else:
        # PEPit's own accuracy, which is lower where a far minimizer leaves the worst case unattained
        assert close(result.upper, pepit_worst_case(h, mu, L, criterion), 1e-4 if mu == 0 else 5e-6)


@pytest.mark.parametrize("label", SUITE)
def test_the_benchmark_suite_is_tight(label):
    name, N, q, criterion = SUITE[label]
    assert worst_case(steps(name, N, q), q, 1, criterion).tight


@pytest.mark.slow
def test_long_horizon_fgm():
    """Here the truth is ten million times any quadratic's, and the pairs of neighbours alone give 1.08e-21."""
    result = worst_case(methods.fgm(N=320, mu=0.01), 0.01, 1, "value/distance")
    assert result.tight
    assert close(result.upper, 6.879506e-22, 1e-6)
    assert result.upper <= 0.9**320 * 1.01 / 2  # Nesterov's guarantee


@pytest.mark.parametrize("L", [1e-8, 1e-3, 1e8])
@pytest.mark.parametrize("criterion", CRITERIA)
def test_any_scale_of_L(L, criterion):
    output, initial = criterion.split("/")
    power = ["distance", "value", "gradient"].index(output) - (initial == "value")
    unit, scaled = (worst_case(random_steps(3, 6), each / 8, each, criterion) for each in (1, L))
    assert scaled.tight
    assert close(scaled.upper, unit.upper * L**power, 1e-6)


def test_methods_that_diverge():
    assert_brackets(worst_case(methods.gd(N=30, step=3), 0.1), 4.0**30)
    assert_brackets(worst_case(methods.gd(N=20, step=-1), 0, 1, "value/distance"), 4.0**20 / 2)
    for method in (methods.heavy_ball(N=25, mu=0.01), methods.chebyshev(N=20, mu=0.01), Method(3 * np.tri(15))):
        result = worst_case(method, 0.01, 1, "value/distance")
        assert result.tight
        assert result.lower > 1


def test_answers_beyond_the_range_of_floats():
    tiny = worst_case(methods.item(N=90, mu=0.99), 0.99)
    assert tiny.tight
    assert (tiny.lower, tiny.upper) == (0, 5e-324)
    assert abs(tiny.log10_upper - optimal_method(0.99, 1, 90).log10_bound) < 5e-7
    huge = worst_case(methods.gd(N=20, step=1e10 + 1))
    assert huge.tight
    assert huge.lower < huge.upper == math.inf
    assert abs(huge.log10_upper - 400) < 5e-7
    assert "e+400" in repr(huge)


def test_iterates_that_coincide():
    assert_brackets(worst_case([1, 0, 0, 1, 0], 0, 1, "value/distance"), 1 / 10)
    assert_brackets(worst_case([[0.3], [-0.1, 0], [-0.2, 0, 0]], 0.1, 1, "gradient/distance"), 1)
    for criterion, truth in zip(CRITERIA, [1, 20, 0.5, 1, 1, 2]):
        assert_brackets(worst_case([0, 0], 0.1, 1, criterion), truth)
    assert_brackets(worst_case([0, 0], 0, 1, "value/value"), 1)


def test_bounds_that_no_function_attains():
    assert_brackets(worst_case(methods.gd(N=8), 0, 1, "value/value"), 1)
    assert_brackets(worst_case(methods.gd(N=8), 0, 1, "gradient/value"), 2 / 17)


@pytest.mark.parametrize("solver", ["clarabel", "scs"])
def test_through_cvxpy(solver):
    assert_brackets(worst_case(methods.item(N=12, mu=0.7), 0.7, solver=solver), item_bound(0.7, 12))
    assert_brackets(worst_case(methods.gd(N=8), 0, 2, "gradient/value", solver=solver), 4 / 17)
    truth = 1 / (4 * (1 + math.sqrt(2)) ** 3 - 2)  # needs all pairs
    assert_brackets(worst_case(methods.silver(N=7), 0, 1, "value/distance", solver=solver), truth)


@pytest.mark.filterwarnings("ignore::pepdesign.AccuracyWarning")
@pytest.mark.parametrize(("solver", "reach"), [("clarabel", 1e-6), ("scs", 1e-3)])
@pytest.mark.parametrize("criterion", CRITERIA)
def test_cvxpy_brackets_hold_whatever_their_width(solver, reach, criterion):
    method = methods.heavy_ball(N=6, mu=0.1)
    ours, theirs = (worst_case(method, 0.1, 1, criterion, solver=each) for each in ("auto", solver))
    assert theirs.lower <= ours.upper
    assert ours.lower <= theirs.upper
    assert theirs.width <= reach
    assert theirs.tight == (theirs.width <= 1e-6)


@pytest.mark.parametrize("solver", ["auto", "clarabel"])
def test_the_relaxation(solver):
    result = worst_case(methods.item(N=10, mu=0.1), 0.1, relaxation=True, solver=solver)
    assert_brackets(result, item_bound(0.1, 10))
    assert "upper bound from the relaxation" in repr(result)
    assert_brackets(worst_case(methods.gd(N=7), 0, 1, "value/distance", relaxation=True, solver=solver), 1 / 30)
    assert worst_case(methods.gd(N=7), 0, 1, "value/value", relaxation=True, solver=solver).upper >= 1


def test_a_loose_relaxation_says_so():
    method = methods.heavy_ball(N=8, mu=0.1)
    with pytest.warns(AccuracyWarning, match="only an upper bound"):
        relaxed = worst_case(method, 0.1, 1, "gradient/value", relaxation=True)
    assert relaxed.lower <= worst_case(method, 0.1, 1, "gradient/value").upper < relaxed.upper / 1.01
    with pytest.warns(AccuracyWarning, match="may be unbounded"):
        assert worst_case(methods.gd(N=4, step=3), 0, 1, "value/distance", relaxation=True).upper == math.inf
