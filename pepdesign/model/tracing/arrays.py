"""Trace code that needs real arrays: run it on vectors of coefficients, then confirm on random data."""

from collections.abc import Callable
from fractions import Fraction

import numpy as np

from ...support import limits
from ...support.arithmetic import EPS, Array, exact
from ...support.errors import InputError
from .symbols import LINEAR

Algorithm = Callable[..., object]
Terms = dict[int, Fraction]
"""The weight of w_0 (term 0), and of the result of each gradient call (terms 1, 2, …)."""

# A clip, a threshold or a stopping rule shows only at some sizes of the data, and a restart only for some signs.
_SIZES = (1.0, 0.0, 1e-150, 1e-12, 1e-4, 1e4, 1e12, 1e150)
_DIMENSIONS = (2, 3, 7)
_AGREEMENT = 1e-10  # relative to the terms of a point: far over rounding in doubles, and far under that in singles


def _run(algorithm: Algorithm, start: Array, answer: Callable[[int], Array]) -> Array:
    """The point of each gradient call and then the returned one, when call k gets `answer(k)`."""
    points: list[Array] = []

    def kept(point: object, what: str) -> Array:
        try:
            return np.array(point, dtype=float).reshape(start.shape)
        except (TypeError, ValueError):
            raise InputError(
                f"{what} does not have the shape of w_0. Compute every point from the two arguments, and return "
                "the last point alone."
            ) from None

    def gradient(point: Array) -> Array:
        points.append(kept(point, f"The point of gradient call {len(points) + 1}"))
        if len(points) > limits.TRACED_CALLS:
            raise InputError(f"The algorithm is past the limit of {limits.TRACED_CALLS:,} gradient calls. Use fewer.")
        return answer(len(points)).reshape(np.shape(point)).copy()

    with np.errstate(all="ignore"):
        points.append(kept(algorithm(start.copy(), gradient), "The returned point"))
    return np.array(points)


def trace_on_arrays(algorithm: Algorithm) -> list[Terms]:
    """The point of each gradient call, and then the returned one."""
    generator = np.random.default_rng(0)
    count = len(_run(algorithm, generator.normal(size=2), lambda _: generator.normal(size=2)))
    size = count + 1  # one spare axis, so that no vector has a single entry
    weights = _run(algorithm, np.eye(1, size)[0], lambda k: np.eye(1, size, k)[0])
    if len(weights) != count:
        raise _not_linear("the number of its gradient calls depends on the data")
    for scale in _SIZES:
        for dimension in _DIMENSIONS:
            data = scale * generator.normal(size=(size, dimension))
            data[1:] *= 10 ** generator.uniform(-3, 3, (count, 1)) if dimension == _DIMENSIONS[0] else 1
            _confirm(algorithm, weights, data)
    # A weight that has cancelled to the rounding of its earlier values is zero.
    weights[np.abs(weights) <= 4 * EPS * np.maximum.accumulate(np.abs(weights))] = 0
    return [{int(j): exact(float(row[j]), "A weight") for j in np.flatnonzero(row)} for row in weights]


def _confirm(algorithm: Algorithm, weights: Array, data: Array) -> None:
    points = _run(algorithm, data[0], lambda k: data[k % len(data)])
    if len(points) != len(weights):
        raise _not_linear("the number of its gradient calls depends on the data")
    with np.errstate(all="ignore"):
        terms = np.maximum.accumulate(np.abs(weights) @ np.abs(data))
        agrees = (np.abs(points - weights @ data) <= _AGREEMENT * terms).all(axis=1)
    if not agrees.all():
        k = int(np.argmin(agrees))
        point = "the returned point" if k == len(points) - 1 else f"the point of gradient call {k + 1}"
        raise _not_linear(f"on other data, {point} is another combination of w_0 and the gradients")


def _not_linear(cause: str) -> InputError:
    return InputError(
        f"The algorithm is nonlinear, so it is not a fixed-step method: {cause}. {LINEAR} "
        "It also computes in double precision, and keeps nothing from one run to the next."
    )
