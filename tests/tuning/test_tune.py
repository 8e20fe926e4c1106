"""Tuning, from plain starts to published optima."""

import math
from fractions import Fraction

import numpy as np
import pytest
from scipy.optimize import Bounds

from benchmarks import tunable
from pepdesign import AccuracyWarning, InputError, Problem, optimal_method, problems, rate, tune, worst_case

from ..helpers import close, end_the_search_early, ogm_theta


def descent(steps, mu=0, L=1, scale=1):
    p = Problem()
    f = p.function(mu, L)
    star, start = p.solution(f), p.point()
    x = start
    for step in np.atleast_1d(steps):
        x = x - step * f.gradient(x)
    p.assume((start - star) ** 2 <= scale)
    p.measure((x - star) ** 2 if mu else f(x) - f(star))
    return p


def assert_optimal(result, truth, rtol=1e-5):
    assert result.optimality == "locally optimal" and result.tight
    assert truth * (1 - 1e-9) <= result.bound <= truth * (1 + rtol)
    assert result.certify().upper <= Fraction(result.bound)


@pytest.mark.parametrize("N", [5, 10])
def test_halpern(N):
    result = tune(tunable.halpern, [0.5] * N)
    assert_optimal(result, 4 / (N + 1) ** 2)
    assert np.allclose(result.parameters, 1 / np.arange(2, N + 2), atol=2e-3)


@pytest.mark.parametrize("N", [5, 10])
def test_the_subgradient_method(N):
    assert_optimal(tune(tunable.subgradient, [0.1] * N, bounds=(0, None)), 1 / math.sqrt(N + 1))


@pytest.mark.parametrize("N", [3, pytest.param(5, marks=pytest.mark.slow)])
def test_optista_from_free_coefficients(N):
    """Nearly every change of one coefficient alone makes the worst case infinite."""
    assert_optimal(tune(tunable.proximal, tunable.proximal_gradient(N)), 0.5 / (ogm_theta(N) ** 2 - 1))


def test_the_nonconvex_step():
    result = tune(lambda step: tunable.nonconvex([[step]] * 5), 1)
    assert close(result.parameters, 2 / math.sqrt(3), 1e-5) and close(result.bound, 0.2299378, 1e-6)


@pytest.mark.slow
def test_nonconvex_with_memory():
    result = tune(tunable.nonconvex_with_memory, tunable.gradient_descent(10))
    assert result.tight and result.certify().upper <= result.bound <= 0.121931


@pytest.mark.parametrize(("q", "start"), [(0.1, [1, 0, 0]), (0.1, [3, 0.9, 0]), (0.001, [1, 0.5, 0.5])])
def test_triple_momentum(q, start):
    """The second start diverges."""
    result = tune(lambda coefficients: tunable.momentum(coefficients, q), start)
    assert result.optimality == "locally optimal" and close(1 - result.bound, math.sqrt(q), 1e-3)
    assert result.certify().upper <= Fraction(result.bound) and result.analysis.converges


def test_the_rate_of_douglas_rachford():
    def build(step):
        p = Problem()
        f, h = p.function(mu=0.1, L=1), p.function()
        p.solution(f, h)

        def iteration(z):
            x = f.prox(z, step)
            return z + h.prox(2 * x - z, step) - x

        return p.iteration(iteration)

    result = tune(build, 1.0, (0.01, None))
    assert close(result.bound, 1 / (1 + math.sqrt(0.1)), 1e-4) and close(result.parameters, math.sqrt(10), 1e-3)
    assert rate(result.algorithm).lower <= result.bound


@pytest.mark.parametrize(("L", "scale"), [(1, 1), (1e4, 2500), (1e-3, 1e-6)])
def test_it_agrees_with_the_design_of_a_step_matrix_in_any_units(L, scale):
    design = optimal_method(0, L, 3, criterion="value/distance", structure="memoryless")
    assert close(tune(lambda steps: descent(steps, 0, L, scale), [1 / L] * 3).bound, scale * design.bound, 1e-5)


def test_a_tiny_worst_case():
    result = tune(lambda step: descent([step] * 20, mu=0.5), 1)
    assert close(result.parameters, 4 / 3, 1e-5) and close(result.bound, 3.0**-40, 1e-5)


def test_parameters_enter_nonlinearly_and_in_any_shape():
    result = tune(lambda p: descent(math.exp(p["log"]) * p["matrix"][0, 0] ** 2), {"log": 0, "matrix": [[1, 7]]})
    assert close(result.bound, 1 / 8, 1e-6) and result.parameters["matrix"].shape == (1, 2)
    assert close(result.parameters["matrix"][0, 1], 7, 1e-6)  # which has no effect


def test_weights_that_have_to_add_up_to_one():
    def build(weights):
        p = Problem()
        T = p.operator(lipschitz=1)
        star, start = p.fixed_point(T), p.point()
        x = weights[0] ** 2 * start + weights[1] ** 2 * T(start)
        p.assume((start - star) ** 2 <= 1)
        p.measure((x - T(x)) ** 2)
        return p

    assert_optimal(tune(build, [0.6, 0.8], restarts=1, workers=1), 1)


@pytest.mark.parametrize("bounds", [(0, 1.2), [(None, 1.2)], Bounds([0], [1.2]), np.array([[-np.inf, 1.2]])])
def test_bounds(bounds):
    result = tune(descent, [1], bounds)
    assert result.parameters == [1.2] and close(result.bound, 1 / 6.8, 1e-6) and result.tight


def test_a_parameter_that_its_bounds_fix():
    result = tune(lambda p: descent([p["a"], p["b"]]), {"a": 1, "b": 1}, {"a": (1, 1)})
    assert result.parameters["a"] == 1 and result.parameters["b"] > 1.5 and result.tight


def test_a_start_at_which_points_coincide():
    assert_optimal(tune(descent, [0.0]), 1 / 8)


@pytest.mark.parametrize("failure", ["raises", "is infinite", "is something else"])
def test_a_trial_that_fails_is_a_rejected_step(failure):
    def build(step):
        if step > 1.25:
            unbounded = Problem()
            unbounded.measure(unbounded.point() ** 2)
            return 1 / 0 if failure == "raises" else unbounded if failure == "is infinite" else None
        return descent(step)

    with pytest.warns(AccuracyWarning, match="did not settle"):
        result = tune(build, 1)
    assert close(result.bound, 1 / 7, 1e-4) and result.parameters <= 1.25 and result.optimality == "best found"


def test_never_worse_than_the_start():
    start = 1 / np.arange(2, 7)
    result = tune(tunable.halpern, start, restarts=2, workers=1)
    assert np.array_equal(result.parameters, start) and result.optimality == "locally optimal"


@pytest.mark.slow
def test_restarts_are_seeded_and_independent_of_the_workers():
    assert close(tune(descent, [1.7, 1.5]).bound, 0.066987, 1e-5)  # the local optimum next to constant steps
    serial, parallel = (tune(lambda steps: descent(steps), [1.7, 1.5], restarts=6, workers=count) for count in (1, 2))
    assert np.array_equal(serial.parameters, parallel.parameters) and close(serial.bound, 0.065946, 1e-5)


@pytest.mark.parametrize("ending", ["time limit", "interrupted"])
def test_an_early_end_returns_the_best_so_far(monkeypatch, ending):
    end_the_search_early(monkeypatch, ending)
    with pytest.warns(AccuracyWarning, match=ending):
        result = tune(tunable.halpern, [0.5] * 5)
    assert not result.tight and 1 / 9 < result.bound < worst_case(tunable.halpern([0.5] * 5)).lower
    assert worst_case(tunable.halpern(result.parameters)).upper <= result.bound * (1 + 1e-6)


@pytest.mark.parametrize("name", sorted(set(problems.__all__) - {"proximal_point", "exact_line_search"}))
def test_each_named_problem_has_free_steps(name):
    build = getattr(problems, name)
    published = build(N=2)
    result = tune(lambda steps: build(N=2, steps=steps), published.steps)
    assert result.tight and result.bound <= worst_case(published).upper * (1 + 1e-6)
    assert result.parameters.keys() == published.steps.keys()


def test_a_problem_written_for_pepit():
    from PEPit import PEP
    from PEPit.functions import SmoothConvexFunction

    def build(step):
        problem = PEP()
        f = problem.declare_function(SmoothConvexFunction, L=1)
        star, start = f.stationary_point(), problem.set_initial_point()
        problem.set_initial_condition((start - star) ** 2 <= 1)
        problem.set_performance_metric(f(start - step * f.gradient(start)) - f(star))
        return problem

    assert_optimal(tune(build, 1), 1 / 8)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: tune(descent, []), "0 parameters"),
        (lambda: tune(descent, [1, math.nan]), "not a finite number"),
        (lambda: tune(descent, [[1], [1, 2]]), "not a finite number|ragged"),
        (lambda: tune(descent, [1], (2, 3)), "outside its bounds"),
        (lambda: tune(descent, [1, 1, 1], [(0, 2), (0, 2)]), "do not fit"),
        (lambda: tune(descent, {"a": 1}, {"b": (0, 2)}), "lacks"),
        (lambda: tune(lambda steps: steps, [1]), "optimal_method"),
        (lambda: tune(descent([1]), [1]), "must be a function"),
        (lambda: tune(descent, [1], restarts=-1), "restarts"),
        (lambda: tune(lambda s: problems.frank_wolfe(N=2, steps=s), {"step_0": 0.5}), "no bound"),
        (lambda: problems.fista(N=2, steps={"step_2": 1}), "no step 'step_2'"),
        (lambda: problems.frank_wolfe(N=2, steps={"step_1": 2}), "out of range"),
    ],
)
def test_mistakes(call, message):
    with pytest.raises(InputError, match=message):
        call()
