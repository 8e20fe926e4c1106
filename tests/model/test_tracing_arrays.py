"""Ordinary NumPy code traces unchanged, and nonlinear code does not."""

import numpy as np
import pytest

from pepdesign import InputError, Method, methods

IDIOMS = {
    "array": lambda x: np.array(x),
    "array of floats": lambda x: np.array(x, dtype=float),
    "asarray": np.asarray,
    "astype": lambda x: x.astype(np.float64),
    "zeros": lambda x: np.zeros(x.shape) + x,
    "zeros by length": lambda x: x + np.zeros(len(x)),
    "mean": lambda x: np.mean([x, x], axis=0),
    "average": lambda x: np.average([x, 2 * x, 0 * x], axis=0, weights=[2, 1, 1]),
    "stack": lambda x: np.stack([x, -x])[0],
    "weights": lambda x: np.array([0.25, 0.75]) @ np.vstack([x, x]),
    "column": lambda x: x.reshape(-1, 1).ravel(),
    "logged norm": lambda x: (np.linalg.norm(x), x)[1],
}


@pytest.mark.parametrize("idiom", IDIOMS)
def test_linear_idioms(idiom):
    def heavy_ball(x, gradient):
        previous = x
        for _ in range(5):
            x, previous = IDIOMS[idiom](x) - gradient(x) / 4 + 0.5 * (x - previous), x
        return x

    assert Method.from_algorithm(heavy_ball, L=4) == methods.heavy_ball(N=5, step=1, momentum=0.5)


def test_arrays_that_are_filled_in_place():
    def averaged(x0, gradient):
        x, path = np.empty(x0.size), np.zeros((4, x0.size))
        x[:] = x0
        for k in range(4):
            path[k] = x
            x[:] = x - 0.1 * gradient(x)
        return path.mean(axis=0)

    expected = [[0.1, 0, 0], [0, 0.1, 0], [-0.025, -0.05, 0.025]]  # the fourth gradient is never used
    np.testing.assert_allclose(Method.from_algorithm(averaged).h, expected, rtol=1e-14)


@pytest.mark.parametrize("start", [lambda x: x, np.array])
def test_a_gradient_that_nothing_uses_is_no_step(start):
    def logged(x, gradient):
        x = start(x)
        for _ in range(3):
            half = gradient(x) / 2
            gradient(x - 7 * half)
            x = x - half - gradient(x)
        gradient(x)
        return x

    assert Method.from_algorithm(logged) == Method([1.5] * 3)


def stopping(x, g):
    for _ in range(5):
        if np.linalg.norm(g(x)) < 1e-14:
            break
        x = x - g(x)
    return x


def restarting(x, g):
    previous = x
    for _ in range(3):
        y = x + 0.5 * (x - previous)
        x, previous = y - g(y), x
        previous = x if g(y) @ (x - previous) > 0 else previous
    return x


@pytest.mark.parametrize(
    "algorithm",
    [
        stopping,
        restarting,
        lambda x, g: x - np.clip(g(x), -1e6, 1e6),
        lambda x, g: x - np.maximum(g(x), 0),
        lambda x, g: x - np.tanh(g(x)),
        lambda x, g: x - g(x) / max(1, np.linalg.norm(g(x)) / 1e3),
        lambda x, g: x - g(x) / np.arange(1, x.size + 1),
        lambda x, g: x - g(x)[::-1],
        lambda x, g: x - g(x).mean(),
        lambda x, g: x - g(x) + 1e-14,
        lambda x, g: x - np.random.random() * g(x),
    ],
)
def test_nonlinear_code_on_arrays_is_refused(algorithm):
    with pytest.raises(InputError, match="not a fixed-step method"):
        Method.from_algorithm(lambda x, g: algorithm(np.array(x), g))
