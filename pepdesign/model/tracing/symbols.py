"""A symbolic point, with exact weights. It allows what is linear, and names what is not."""

import numbers
from collections.abc import Callable
from fractions import Fraction
from typing import Any, NoReturn

import numpy as np

from ...support.arithmetic import exact
from ...support.errors import InputError

LINEAR = "A fixed-step method only adds points and gradients and multiplies them by constants."
_BRANCH = "tests the value of a point or a gradient, as a line search, a restart or a stopping rule does"
_WORKING_DIGITS = 10**60
_OF_ARRAYS = {
    "shape", "size", "ndim", "dtype", "astype", "reshape", "ravel", "flatten", "squeeze", "T", "fill", "view", "tolist",
    "mean", "average", "sum", "cumsum", "stack", "vstack", "hstack", "column_stack", "concatenate", "copyto", "tile",
    "empty_like", "full_like", "atleast_1d", "atleast_2d", "append", "tensordot", "einsum",
}  # fmt: skip


class NeedsArrays(InputError):
    """The code does something that may well be linear, but that only a real array allows."""


class Branches(InputError):
    """The code's path depends on its data. No number of runs on arrays could show that it does not."""


def _refuse(what: str, error: type[InputError] = InputError) -> NoReturn:
    raise error(f"The algorithm {what}, so it is not a fixed-step method. {LINEAR}")


def _refusal(what: str, error: type[InputError] = InputError) -> Callable[..., Any]:
    return lambda *_, **__: _refuse(what, error)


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
            raise NeedsArrays
        return result if out is None else out[0]._become(result)

    def __array_function__(self, function: Callable[..., Any], *_: object) -> "Vector":
        if function is np.zeros_like:
            return Vector({})
        if function is np.copy:
            return self.copy()
        if function.__name__ in _OF_ARRAYS:
            raise NeedsArrays
        _refuse(f"applies the nonlinear operation numpy.{function.__name__}, as a line search or a norm does")

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_") or name == "terms":
            raise AttributeError(name)
        _refuse(f"uses .{name} of a point or a gradient", NeedsArrays if name in _OF_ARRAYS else InputError)

    __lt__ = __le__ = __gt__ = __ge__ = __eq__ = __ne__ = __bool__ = _refusal(_BRANCH, Branches)
    __float__ = __int__ = _refusal("turns a point into a plain number, as evaluating f does")
    __array__ = __setitem__ = __len__ = _refusal("needs an array", NeedsArrays)
    __getitem__ = __iter__ = _refusal("treats the coordinates of a point one by one")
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
