"""An algorithm that was written for a `Problem` runs on arrays, as the same code would."""

from types import SimpleNamespace

import numpy as np
import pytest

from pepdesign import InputError, Problem, problems, worst_case

from ..helpers import close

GENERATOR = np.random.default_rng(0)
A, B, WEIGHT = GENERATOR.normal(size=(20, 40)), GENERATOR.normal(size=20), 2.0
L = float(np.linalg.norm(A, 2) ** 2)
SMOOTH = SimpleNamespace(gradient=lambda x: A.T @ (A @ x - B), value=lambda x: np.sum((A @ x - B) ** 2) / 2)
NORM = SimpleNamespace(
    prox=lambda x, step: np.sign(x) * np.maximum(np.abs(x) - WEIGHT * step, 0), value=lambda x: WEIGHT * np.abs(x).sum()
)
START = GENERATOR.normal(size=40)


def fista(f, h, x, N):
    y = x
    for k in range(N):
        x, previous = h.prox(y - f.gradient(y) / L, 1 / L), x
        y = x + k / (k + 3) * (x - previous)
    return x


def test_the_lasso_beside_its_bound():
    p = Problem()
    f, h = p.function(L=L), p.function()
    star, start = p.solution(f, h), p.point()
    last = fista(f, h, start, 8)
    p.assume((start - star) ** 2 <= 1)
    p.measure(f(last) + h(last) - f(star) - h(star))
    solution = fista(SMOOTH, NORM, START, 5000)
    run = p.run({f: SMOOTH, h: NORM, start: START, star: solution})
    expected = fista(SMOOTH, NORM, START, 8)
    assert np.allclose(run.evaluate(last), expected, rtol=0, atol=1e-12)
    assert np.array_equal(run.evaluate(last) == 0, expected == 0) and not expected.all()
    assert 0 < run.measure <= worst_case(p).upper * run.evaluate((start - star) ** 2)
    assert close(run.evaluate(f((last + start) / 2)), SMOOTH.value((expected + START) / 2), 1e-12)  # made afterwards


@pytest.mark.parametrize("name", ["proximal_gradient", "fista", "pogm", "optista"])
def test_named_problems_keep_their_bounds(name):
    p, solution = getattr(problems, name)(N=6, L=L), fista(SMOOTH, NORM, START, 5000)
    run = p.run({"f": vars(SMOOTH), "h": vars(NORM), "x_0": START, "x_star": solution})
    assert 0 < run.measure <= worst_case(p).upper * np.sum((START - solution) ** 2)


def test_a_set_an_operator_and_a_matrix():
    corner = lambda direction: -np.sign(direction) / 4  # noqa: E731
    x = np.zeros(40)
    for k in range(4):
        x = x + 2 / (k + 2) * (corner(SMOOTH.gradient(x)) - x)
    run = problems.frank_wolfe(N=4).run({"f": SMOOTH.gradient, "C": corner, "x_0": np.zeros(40)})
    assert np.allclose(run.evaluate("x_4"), x)

    turn = np.array([[0.0, -1], [1, 0]])
    run = problems.halpern(N=3).run({"T": lambda x: turn @ x, "x_0": [1, 0], "x_star": [0, 0]})
    assert run.measure <= 4 / 16 and np.allclose(run.evaluate("x_1"), [0.5, 0.5])

    p = Problem()
    K, C, x = p.matrix(), p.set(), p.point()
    y = C.project(x - K.T @ (K @ x))
    run = p.run({K: A, C: lambda x: x.clip(0, 1), x: START})
    assert np.array_equal(run.evaluate(y), (START - A.T @ (A @ START)).clip(0, 1))


def test_oracles_that_work_in_place():
    kept = np.zeros(40)

    def gradient(x):
        kept[:], x[:] = SMOOTH.gradient(x), np.nan
        return kept

    p = problems.pogm(N=4, L=L)
    careless, careful = (p.run({"f": f, "h": NORM.prox, "x_0": START}) for f in (gradient, SMOOTH))
    assert np.array_equal(careless.evaluate("x_4"), careful.evaluate("x_4"))


def test_an_iteration():
    p = Problem()
    f, h = p.function(L=L), p.function()
    iteration = p.iteration(lambda x: h.prox(x - f.gradient(x) / L, 1 / L))
    x = START
    for _ in range(7):
        x = NORM.prox(x - SMOOTH.gradient(x) / L, 1 / L)
    assert np.allclose(iteration.run({f: SMOOTH, h: NORM, "x": START}, 7), x, rtol=0, atol=1e-12)


@pytest.mark.parametrize(
    ("problem", "given", "message"),
    [
        (problems.fista(N=2), {"f": SMOOTH, "h": NORM}, "'x_0'"),
        (problems.fista(N=2), {"f": SMOOTH, "x_0": START}, "needs the function h"),
        (problems.fista(N=2), {"f": SMOOTH, "g": NORM, "x_0": START}, "It takes f, h"),
        (problems.fista(N=2), {"f": SMOOTH, "h": SMOOTH, "x_0": START}, r"prox\(x, step\)"),
        (problems.fista(N=2), {"f": SMOOTH.value, "h": NORM, "x_0": START}, "shape"),
        (problems.fista(N=2), {"f": lambda x: None, "h": NORM, "x_0": START}, "real numbers"),
        (problems.fista(N=2), {Problem().point(): START}, "another problem"),
        (problems.exact_line_search(N=2), {"f": SMOOTH, "x_0": START}, "no oracle call determines"),
    ],
)
def test_mistakes(problem, given, message):
    with pytest.raises(InputError, match=message):
        problem.run(given)


def test_a_gradient_is_never_taken_for_a_value():
    run = problems.fista(N=2).run({"f": SMOOTH.gradient, "h": NORM.prox, "x_0": START, "x_star": START})
    with pytest.raises(InputError, match="needs values"):
        run.measure  # noqa: B018
