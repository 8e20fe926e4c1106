"""The worst case of a `Problem`, against closed forms, PEPit and step matrices."""

import math
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction

import numpy as np
import pytest

from benchmarks.algorithms import PROBLEMS
from benchmarks.peer_problems import PeerProblem
from pepdesign import AccuracyWarning, InputError, Problem, problems, worst_case

from ..helpers import CRITERIA, assert_brackets, close, interpolation, make_the_solvers_lie, no_warning, random_steps
from .problem_cases import CASES, descent, stated


@pytest.mark.parametrize("name", CASES)
def test_the_edges(name):
    problem, truth = stated(name)
    result = worst_case(problem)
    assert result.tight
    if truth == 0 or math.isinf(truth):
        assert result.lower == result.upper == truth
    else:
        assert result.lower <= truth + 1e-11 * abs(truth)
        assert result.upper >= truth - 1e-11 * abs(truth)


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("a_potential_that_grows", "infinite.*no assumption sets a scale"),
        ("the_distance_from_the_value", "infinite: nothing bounds x_0"),
        ("half_of_a_composite_value", r"infinite: nothing bounds f'\(x_star\)"),
        ("assumptions_that_contradict", "infeasible.*near, high"),
    ],
)
def test_the_cause_is_named(name, cause):
    result = worst_case(stated(name)[0])
    with pytest.raises(InputError, match=cause):
        result.evaluate("x_0")


def test_a_solve_that_falls_short_is_not_called_unbounded():
    with pytest.warns(AccuracyWarning, match="time limit"):
        result = worst_case(problems.fista(N=5), time_limit=0)
    assert result.lower < 0.0375 < result.upper


def test_a_solver_that_lies_is_not_believed(monkeypatch):
    make_the_solvers_lie(monkeypatch)
    with pytest.warns(AccuracyWarning):
        result = worst_case(problems.proximal_gradient(N=2))
    assert result.lower <= 1 / 8 <= result.upper


def random_algorithm(p, kind, seed):
    generator = np.random.default_rng(seed)

    def draw(low, high):
        return float(generator.uniform(low, high))

    f = p.function(mu=0.1 * (seed % 2), L=2)
    explicit, implicit = {
        "composite": lambda: (f, p.function()),
        "strongly convex prox": lambda: (f, p.function(mu=0.3)),
        "set": lambda: (f, p.set(diameter=1.5)),
        "lipschitz": lambda: (p.function(lipschitz=0.7), None),
        "nonconvex": lambda: (p.function(mu=-2, L=2), None),
        "cocoercive": lambda: (p.operator(cocoercive=0.5), p.operator(monotone=0.2)),
        "monotone": lambda: (p.operator(monotone=0.1, lipschitz=2), None),
        "contraction": lambda: (p.operator(lipschitz=0.9), None),
    }[kind]()
    is_function = kind not in ("cocoercive", "monotone", "contraction")
    star, start = p.solution(*filter(None, [explicit, implicit])), p.point()
    x = previous = start
    for _ in range(3):
        b = draw(0, 0.5)
        y, step = (1 + b) * x - b * previous, draw(0.2, 0.7)
        y = y - step * (explicit.gradient(y) if is_function else explicit(y))
        if implicit is not None:
            y = (
                implicit.project(y)
                if kind == "set"
                else implicit.prox(y, step)
                if is_function
                else implicit.resolvent(y, step)
            )
        x, previous = y, x
    p.assume((start - star) ** 2 <= 1)
    if is_function and kind != "set":
        p.measure(sum((each(x) - each(star) for each in filter(None, [implicit])), explicit(x) - explicit(star)))
    else:
        p.measure((x - previous) ** 2)
    return p


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    "kind",
    ["composite", "strongly convex prox", "set", "lipschitz", "nonconvex", "cocoercive", "monotone", "contraction"],
)
def test_random_algorithms_agree_with_pepit(kind, seed):
    result = worst_case(random_algorithm(Problem(), kind, seed))
    assert result.tight
    assert result.relaxation == (kind == "monotone")
    assert close(result.upper, random_algorithm(PeerProblem(), kind, seed).solve(), 2e-5)


@pytest.mark.parametrize("label", PROBLEMS)
def test_the_benchmarks_state_the_same_problems(label):
    ours, theirs = Problem(), PeerProblem()
    PROBLEMS[label][0](ours, 4), PROBLEMS[label][0](theirs, 4)
    assert close(worst_case(ours).upper, theirs.solve(), 2e-5)


@pytest.mark.parametrize("criterion", CRITERIA)
@pytest.mark.parametrize("mu", [0, 0.3])
def test_a_method_written_as_a_problem(criterion, mu):
    h, p = random_steps(5, 5), Problem()
    f = p.function(mu, 2)
    star, points = p.solution(f), [p.point()]
    for row in h:
        points.append(points[-1] - sum(step * f.gradient(x) for step, x in zip(row, points)) / 2)
    measures = {
        "distance": lambda x: (x - star) ** 2,
        "value": lambda x: f(x) - f(star),
        "gradient": lambda x: f.gradient(x) ** 2,
    }
    output, initial = criterion.split("/")
    p.assume(measures[initial](points[0]) <= 1)
    p.measure(measures[output](points[-1]))
    ours, theirs = worst_case(p), worst_case(h, mu, 2, criterion)
    assert ours.tight
    assert max(ours.lower, theirs.lower) <= min(ours.upper, theirs.upper)


@pytest.mark.parametrize("first", [1e-6, 1, 1e6])
@pytest.mark.parametrize("second", [1e-6, 50, 1e6])
def test_units_change_the_answer_only_by_its_unit(first, second):
    L = M = first
    R = second
    p = Problem()
    f, h = p.function(L=L), p.function()
    star, start = p.solution(f, h), p.point()
    x = start
    for _ in range(6):
        x = h.prox(x - f.gradient(x) / L, 1 / L)
    p.assume((start - star) ** 2 <= R**2)
    p.measure(f(x) + h(x) - f(star) - h(star))
    assert_brackets(worst_case(p), L * R**2 / 24)

    p = Problem()
    f = p.function(lipschitz=M)
    star, start = p.solution(f), p.point()
    x = start
    for k in range(6):
        x = x - R / M * (6 - k) / 7**1.5 * f.gradient(x)
    p.assume((start - star) ** 2 <= R**2)
    p.measure(f(x) - f(star))
    assert_brackets(worst_case(p), M * R / math.sqrt(7))

    p = Problem()
    f, C = p.function(L=L), p.set(diameter=R)
    star, x = p.solution(f, C), C.point()
    for k in range(5):
        x = x + 2 / (k + 2) * (C.argmin(f.gradient(x)) - x)
    p.measure(f(x) - f(star))
    assert close(worst_case(p).upper, 0.1462125 * L * R**2, 1e-6)


@pytest.mark.parametrize("solver", ["clarabel", "scs"])
def test_through_cvxpy(solver):
    assert_brackets(worst_case(problems.proximal_gradient(N=3), solver=solver), 1 / 12)
    assert_brackets(worst_case(problems.halpern(N=3), solver=solver), 1 / 4)


def test_the_worst_instance_and_the_multipliers():
    p = Problem()
    f, h = p.function(L=1), p.function()
    star, points = p.solution(f, h), [p.point()]
    for _ in range(4):
        points.append(h.prox(points[-1] - f.gradient(points[-1])))
    gap = f(points[-1]) + h(points[-1]) - f(star) - h(star)
    p.assume((points[0] - star) ** 2 <= 1, name="start")
    p.measure(gap)
    result = worst_case(p)
    assert result.evaluate(points[0]).shape == (1,)
    assert close(result.evaluate(gap), 1 / 16, 2e-6)
    assert result.evaluate((points[0] - star) ** 2) <= 1 + 1e-6
    samples = [[result.evaluate(each) for each in (x, f.gradient(x), f(x))] for x in [star, *points]]
    assert max(interpolation(a, b, 0, 1) for a in samples for b in samples) <= 1e-7
    assert close(result.multipliers["start"], 1 / 16, 1e-6)
    assert result.multipliers["h.curvature(x_star, x_4)"] > 0
    assert len(result.plot().axes) == 6
    with pytest.raises(InputError, match="after the solve"):
        result.evaluate(h.gradient(points[1]))


def test_a_relaxation_says_so():
    assert "perhaps for no member" in repr(worst_case(problems.extragradient(N=1)))


def test_problems_in_threads():
    def solve(N):
        p = Problem()
        f, star, start, x = descent(p, N)
        p.assume((start - star) ** 2 <= 1)
        p.measure(f(x) - f(star))
        return worst_case(p).upper

    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(solve, range(1, 9))) == pytest.approx([1 / (4 * N + 2) for N in range(1, 9)], rel=1e-6)


@pytest.mark.parametrize("seed", range(12))
def test_rounded_sums_do_not_change_the_answer(seed):
    """The same algorithm in floats, written so that its sums are rounded, and in fractions."""
    generator = np.random.default_rng(seed)
    numbers = generator.uniform(0.1, 0.7, (3, 3)).tolist()

    def solved(number):
        p = Problem()
        f, other = p.function(0.1, 2), [p.function(), p.set(), p.set(diameter=3), p.operator(monotone=0)][seed % 4]
        backward = other.resolvent if seed % 4 == 3 else other.prox if seed % 4 == 0 else lambda y, _: other.project(y)
        start, star = p.point(), p.solution(f, other)
        x = previous = start
        for a, b, c in ([number(each) for each in row] for row in numbers):
            y = (1 + b) * x - b * previous if seed % 3 else x / (1 - b) - b / (1 - b) * previous
            z = backward(c * y + (1 - c) * y - a * c * f.gradient(y) - a * (1 - c) * f.gradient(y), a)
            x, previous = c * z + (1 - c) * x, x
        p.assume((start - star) ** 2 <= 1)
        p.measure((x - previous) ** 2)
        with no_warning():
            return worst_case(p).upper

    assert close(solved(float), solved(Fraction), 1e-6)


def test_a_sum_that_is_off_in_fractions_is_left_and_pointed_out():
    p = Problem()
    f, star, start, x = descent(p, 1)
    p.assume((start - star) ** 2 <= 1)
    p.measure(f((1 + Fraction(1, 10**16)) * x) - f(star))
    with pytest.warns(Warning) as caught:
        assert worst_case(p).upper == math.inf
    assert "depends on x_star by a weight of 1e-16" in str(caught[0].message)
