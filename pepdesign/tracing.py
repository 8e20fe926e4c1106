"""Find an algorithm's step sizes by running it on symbolic points."""

import numbers
from collections.abc import Callable
from fractions import Fraction
from typing import Any, NoReturn

import numpy as np

from . import limits
from .arithmetic import Number, exact, show
from .curvature import Curvature
from .errors import InputError

_LINEAR = "A fixed-step method only adds points and gradients and multiplies them by constants."
_BRANCH = "tests the value of a point or a gradient, as a line search, a restart or a stopping rule does"
_DRIFT = 1e-9  # rounding in weights such as (1 − β) + β may move the weight of w_0 this far from 1
_WORKING_DIGITS = 10**60


def _refuse(what: str) -> NoReturn:
    raise InputError(f"The algorithm {what}, so it is not a fixed-step method. {_LINEAR}")


def _refusal(what: str) -> Callable[..., Any]:
    return lambda *_, **__: _refuse(what)


class Vector:
    """A combination of w_0 (term 0) and the gradients (term j + 1), with rational weights."""

    def __init__(self, terms: dict[int, Fraction]):
        self.terms = terms

    def __add__(self, other: object) -> "Vector":
        if not isinstance(other, Vector):
            if isinstance(other, numbers.Number | np.ndarray) and not np.any(np.asarray(other)):
                return self.copy()
            _refuse("adds a constant to a point, which is then not w_0 plus gradients")
        terms = dict(self.terms)
        for index, weight in other.terms.items():
            terms[index] = terms.get(index, 0) + weight
        return Vector(terms)

    def __mul__(self, other: object) -> "Vector":
        factor = _constant(other)
        return Vector({index: _bounded(weight * factor) for index, weight in self.terms.items()})

    def __truediv__(self, other: object) -> "Vector":
        divisor = _constant(other)
        if divisor == 0:
            raise InputError("The algorithm divides by zero. Check its coefficients.")
        return self * (1 / divisor)

    def __sub__(self, other: Any) -> "Vector":
        return self + other * -1

    def __rsub__(self, other: object) -> "Vector":
        return -self + other

    def __neg__(self) -> "Vector":
        return self * -1

    def copy(self) -> "Vector":
        return Vector(self.terms)

    def _become(self, other: "Vector") -> "Vector":
        """Update in place, so that aliases see the change as they do with NumPy arrays."""
        self.terms = other.terms
        return self

    def __iadd__(self, other: object) -> "Vector":
        return self._become(self + other)

    def __isub__(self, other: Any) -> "Vector":
        return self._become(self - other)

    def __imul__(self, other: object) -> "Vector":
        return self._become(self * other)

    def __itruediv__(self, other: object) -> "Vector":
        return self._become(self / other)

    __radd__, __rmul__, __pos__ = __add__, __mul__, copy

    def __array_ufunc__(self, ufunc: np.ufunc, how: str, *inputs: Any, out: Any = None, **_: Any) -> "Vector":
        name = {"add": "add", "subtract": "sub", "multiply": "mul", "divide": "truediv", "negative": "neg"}
        if how != "__call__" or ufunc.__name__ not in name:
            _refuse(f"applies the nonlinear operation numpy.{ufunc.__name__}")
        first, *rest = inputs
        if isinstance(first, Vector):
            result: Vector = getattr(first, f"__{name[ufunc.__name__]}__")(*rest)
        else:
            result = getattr(rest[0], f"__r{name[ufunc.__name__]}__")(first)
        if out is not None and not isinstance(out[0], Vector):
            _refuse("writes a point into an array of its own (start from numpy.zeros_like(w0) instead)")
        return result if out is None else out[0]._become(result)

    def __array_function__(self, function: Callable[..., Any], *_: object) -> "Vector":
        if function is np.zeros_like:
            return Vector({})
        if function is np.copy:
            return self.copy()
        _refuse(f"applies the nonlinear operation numpy.{function.__name__}, as a line search or a norm does")

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_") or name == "terms":
            raise AttributeError(name)
        _refuse(f"uses .{name} of a point or a gradient (of an array's attributes, only .copy() can be traced)")

    __lt__ = __le__ = __gt__ = __ge__ = __eq__ = __ne__ = __bool__ = _refusal(_BRANCH)
    __float__ = __int__ = __array__ = _refusal(
        "turns a point into plain numbers, as evaluating f does (to copy a point, write x.copy(), not numpy.array(x))"
    )
    __getitem__ = __setitem__ = __iter__ = __len__ = _refusal("treats the coordinates of a point one by one")
    __matmul__ = __rmatmul__ = _refusal("takes an inner or matrix product, a nonlinear operation as in a line search")
    __pow__ = __rpow__ = __abs__ = __rtruediv__ = __mod__ = __floordiv__ = __round__ = _refusal(
        "applies a nonlinear operation to a point or a gradient"
    )


def _constant(value: object) -> Fraction:
    if isinstance(value, Vector):
        _refuse("multiplies or divides two vectors, a nonlinear operation")
    if np.ndim(value) > 0:  # type: ignore[arg-type]
        _refuse("scales a vector by an array, as a preconditioner does")
    return exact(value, "A coefficient of the algorithm")


def _bounded(weight: Fraction) -> Fraction:
    """Keep short fractions exact, and cut long products of floats to 200 bits so that they stop growing."""
    if weight.denominator < _WORKING_DIGITS:
        return weight
    shift = max(200 + weight.denominator.bit_length() - weight.numerator.bit_length(), 0)
    return Fraction((weight.numerator << shift) // weight.denominator, 1 << shift)


def trace(algorithm: Callable[..., Any], L: Number) -> list[list[Fraction | float]]:
    """The rows of h for `algorithm(w0, gradient)`."""
    smoothness = Curvature.of(0, L).L
    points: list[dict[int, Fraction]] = []

    def checked(point: object, what: str) -> dict[int, Fraction]:
        if not isinstance(point, Vector):
            raise InputError(
                f"{what} is of type {type(point).__name__}, not w_0 plus gradients. "
                "Compute every point from the two arguments, and return the last point alone."
            )
        weight = point.terms.get(0, Fraction(0))
        if abs(weight - 1) > _DRIFT:
            raise InputError(
                f"{what} holds w_0 with weight {show(weight)}, so it is not w_0 plus gradients and depends on "
                "where the origin lies. Make the weights of the points in each update sum to 1."
            )
        return {index - 1: value for index, value in point.terms.items() if index and value}

    def gradient(point: object) -> Vector:
        terms = checked(point, f"The point of gradient call {len(points) + 1}")
        if terms in points[-1:]:  # asked again at the same point
            return Vector({len(points): Fraction(1)})
        limits.horizon(len(points) + 1, "a worst case")
        points.append(terms)
        return Vector({len(points): Fraction(1)})

    last = checked(algorithm(Vector({0: Fraction(1)}), gradient), "The returned point")
    if not points:
        raise InputError("The algorithm never calls the gradient, so N = 0. Take at least one step.")
    rows = [
        [(before.get(j, 0) - after.get(j, 0)) * smoothness for j in range(k + 1)]
        for k, (before, after) in enumerate(zip(points, [*points[1:], last]))
    ]
    return [[x if x.denominator < 10**15 else float(x) for x in row] for row in rows]
