import tracemalloc
from fractions import Fraction
from itertools import islice

import numpy as np
import pytest
from scipy.optimize import minimize

from pepdesign import InputError, Method, methods, optimal_method
from pepdesign.methods.catalogue import CATALOGUE

from ..helpers import softplus_problem


@pytest.mark.parametrize("name", CATALOGUE)
def test_a_recurrence_runs_like_its_matrix(name):
    method, (_, gradient, w0) = methods.named(name, N=7, mu=0.1), softplus_problem(0.3, 3)
    w, gradients = w0, []
    for row in method.h:
        gradients.append(gradient(w))
        w = w - row[: len(gradients)] @ np.array(gradients) / 3
    for form in (method, Method(method.h)):
        np.testing.assert_allclose(form.run(gradient, w0, L=3), w, atol=1e-12)


def test_tracing_an_ordinary_function():
    L, q = 4.0, 0.04

    def nesterov(x, gradient):
        y, momentum = x.copy(), (1 - np.sqrt(q)) / (1 + np.sqrt(q))
        for _ in range(60):
            x, previous = y - gradient(y) / L, x
            y = (1 + momentum) * x - momentum * previous
        return x

    traced = Method.from_algorithm(nesterov, L=L)
    np.testing.assert_allclose(traced.h, methods.fgm(N=60, mu=q).h, rtol=1e-11, atol=1e-14)
    assert traced.name == "nesterov"


def test_tracing_keeps_fractions_and_updates_in_place():
    def heavy_ball(x, gradient):
        velocity, alias = np.zeros_like(x), x
        for _ in range(3):
            velocity *= Fraction(1, 3)
            velocity += gradient(x)
            x -= velocity
        return alias

    third = Fraction(1, 3)
    assert Method.from_algorithm(heavy_ball).exact_rows() == [[1], [third, 1], [third**2, third, 1]]


def test_tracing_extragradient_and_averages():
    def averaged(x, gradient):
        half = x - gradient(x) / 2
        return sum([x, x - gradient(half) / 2 - gradient(half) / 2]) / 2

    assert Method.from_algorithm(averaged) == Method([[0.5], [-0.5, 0.5]])


def backtracking(x, gradient):
    step = 1.0
    while 0.5 * (x - step * gradient(x)) @ (x - step * gradient(x)) > 0.5 * x @ x:
        step /= 2
    return x - step * gradient(x)


@pytest.mark.parametrize(
    ("algorithm", "message"),
    [
        (backtracking, "line search"),
        (lambda x, g: x - g(x) / np.linalg.norm(g(x)), "numpy.norm"),
        (lambda x, g: x - np.sign(g(x)), "nonlinear operation numpy.sign"),
        (lambda x, g: x - g(x) * g(x), "two vectors"),
        (lambda x, g: x - g(x) ** 2, "nonlinear"),
        (lambda x, g: x if g(x) > 0 else -x, "tests the value"),
        (lambda x, g: x - g(x)[0], "coordinates"),
        (lambda x, g: x - np.array([1, 2]) * g(x), "preconditioner"),
        (lambda x, g: 0.9 * x - g(x), "weight 0.9.*not w_0 plus gradients"),
        (lambda x, g: x - g(2 * x), "gradient call 1.*not w_0 plus gradients"),
        (lambda x, g: x - g(x) + 1, "adds a constant"),
        (lambda x, g: x - g(np.ones(2)), "not w_0 plus gradients"),
        (lambda x, g: (x - g(x), 3), "last point alone"),
        (lambda x, g: x - g(x).clip(-1, 1), "uses .clip"),
        (lambda x, g: x, "never calls"),
    ],
)
def test_what_is_not_fixed_step_says_why(algorithm, message):
    with pytest.raises(InputError, match=message):
        Method.from_algorithm(algorithm)


def test_a_callback_sees_copies_and_can_stop():
    seen = []

    def callback(w):
        seen.append(w.copy())
        w *= 0
        if len(seen) == 2:
            raise StopIteration

    start = np.ones((2, 2))
    np.testing.assert_array_equal(methods.gd(N=5).run(lambda x: x, start, L=2, callback=callback), start / 4)
    assert len(seen) == 2
    with pytest.raises(InputError, match="shape"):
        methods.gd(N=1).run(lambda x: x[0], start)
    with pytest.raises(InputError, match="not finite"):
        methods.gd(N=1).run(lambda x: x * np.nan, start)


@pytest.mark.parametrize("criterion", ["distance/distance", "value/distance"])
def test_designed_methods_keep_no_history(criterion):
    method, w0 = optimal_method(0.01, 1, 400, criterion).method, np.ones(10_000)
    tracemalloc.start()
    last = method.run(lambda x: x / 2, w0)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 12 * w0.nbytes
    assert np.abs(last).max() < 1e-15


def test_item_needs_no_horizon():
    target = np.array([1.0, -2.0])
    z = next(islice(methods.ITEM(0.5, 1).iterates(lambda x: [0.5, 1] * (x - target), [0, 0]), 5000, None))
    np.testing.assert_allclose(z, target, rtol=1e-14)


def test_as_a_method_for_scipy():
    f, gradient, w0 = softplus_problem(0.3, 3)
    design, seen = optimal_method(0.3, 3, 12, "value/distance"), []
    result = minimize(f, w0, jac=gradient, method=design.method, options={"L": 3}, callback=seen.append)
    assert (result.success, result.nit, len(seen)) == (True, 12, 12)
    assert result.fun == f(result.x) <= design.bound * w0 @ w0

    def together(x, scale):
        return scale * f(x), scale * gradient(x)

    values = []
    options = {
        "args": (2,),
        "jac": True,
        "callback": lambda intermediate_result: values.append(intermediate_result.fun),
    }
    result = minimize(together, w0, method=methods.ITEM(0.6, 6), tol=1e-9, **options)
    assert result.success
    assert np.linalg.norm(result.jac) <= 1e-9
    assert values[-1] == result.fun
    assert not minimize(f, w0, jac=gradient, method=methods.ITEM(0.3, 3), tol=1e-9, options={"maxiter": 3}).success


@pytest.mark.parametrize(
    ("options", "message"),
    [({"jac": None}, "jac="), ({"bounds": [(0, 1)]}, "unconstrained"), ({"options": {}}, "smoothness")],
)
def test_scipy_options_that_cannot_be_honoured(options, message):
    with pytest.raises(InputError, match=message):
        minimize(
            lambda x: x @ x, [1.0], method=methods.gd(N=2), **{"jac": lambda x: 2 * x, "options": {"L": 2}, **options}
        )
