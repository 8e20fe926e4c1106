"""Vectors, scalars and constraints, with the arithmetic that a fixed-step algorithm may use."""

import numbers
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from typing import NoReturn

import numpy as np

from ...support.arithmetic import Number, Symbolic, Unfixed
from ...support.errors import InputError
from .draft import Draft
from .repair import ROUNDING
from .statement import Form, Terms, combined

Coefficient = Number | Unfixed
_SHORT = 4  # terms. A longer combination becomes a line of its own before it is used, so every line stays short
_BRANCH = (
    "The code branches on a symbol, as `if`, min, max and a chain such as 0 <= a <= 1 do, but its value is not known. "
    "Pass each comparison to p.assume; for the least of several measures, use p.measure(a, b)."
)


def _is_number(value: object) -> bool:
    return isinstance(value, numbers.Real | Decimal | str) or (isinstance(value, np.ndarray) and value.ndim == 0)


def _is_zero(value: object) -> bool:
    return isinstance(value, numbers.Real) and value == 0


def _has_cancelled(weight: Fraction, term: Fraction) -> bool:
    return not (isinstance(weight, Symbolic) or isinstance(term, Symbolic)) and abs(weight) <= ROUNDING * abs(term)


class _Symbol:
    __array_ufunc__ = None  # so that a NumPy number leaves a product to us

    def __init__(self, draft: Draft):
        self._draft = draft

    def _beside(self, other: "_Symbol") -> None:
        if other._draft is not self._draft:
            raise InputError("This line combines symbols from two problems. Make every one from the same Problem.")

    def _factor(self, other: object) -> Fraction:
        if isinstance(other, Scalar) and isinstance(self, Scalar):
            raise InputError(
                "This line multiplies or divides two scalars, which is not linear in the Gram matrix. For a ratio, "
                "assume that the denominator is at most 1, and measure the numerator."
            )
        if isinstance(other, Vector) and isinstance(self, Vector):
            raise InputError("This line multiplies or divides two vectors. For their inner product, write x @ y.")
        if isinstance(other, _Symbol):
            raise InputError(
                "This line scales a vector by a scalar that depends on the run, as an adaptive step does. Steps must "
                "be numbers; for a line search, take p.point() and assume what the search guarantees."
            )
        return self._draft.number(other)

    def _divisor(self, other: object) -> Fraction:
        if not (divisor := self._factor(other)):
            raise InputError("This line divides by zero. Check its coefficients.")
        return 1 / divisor

    def __bool__(self) -> NoReturn:
        raise InputError(_BRANCH)

    def __float__(self) -> NoReturn:
        raise InputError(
            "This line needs a symbol as a number, as a square root does, but it has no value before the solve. "
            "Work with squared norms, and use result.evaluate afterwards."
        )

    def __abs__(self) -> NoReturn:
        raise InputError(
            "This line takes an absolute value or a norm. Use the squared norm x ** 2, or two constraints."
        )

    def __rtruediv__(self, other: object) -> NoReturn:
        raise InputError("This line divides by a symbol, which is not linear. Only numbers can be divisors.")


class Vector(_Symbol):
    """A point, a gradient, or a combination of them. `x @ y` is an inner product, and `x ** 2` a squared norm."""

    def __init__(self, draft: Draft, terms: Terms):
        super().__init__(draft)
        self._terms = terms

    def named(self, name: str) -> "Vector":
        """The same vector, called so in multipliers and proofs unless it has a name already."""
        self._draft.name_line(index := self._line(), name)
        return Vector(self._draft, {index: Fraction(1)})

    def copy(self) -> "Vector":
        """Vectors never change, so this is only for code that is written for arrays too."""
        return self

    def _line(self) -> int:
        """Make it a line of the algorithm, to which whatever uses it from now on refers."""
        index = self._draft.line(self._terms)
        self._terms = {index: Fraction(1)} if self._terms else {}
        return index

    def _short(self) -> Terms:
        return self._terms if len(self._terms) <= _SHORT else {self._line(): Fraction(1)}

    def _plus(self, other: object, sign: int) -> "Vector":
        if _is_zero(other):
            return self
        if not isinstance(other, Vector):
            kind = "scalar" if isinstance(other, Scalar) else type(other).__name__
            raise InputError(f"This line adds a {kind} to a vector. Only vectors of the problem can be added to one.")
        self._beside(other)
        mine = self._short()
        total = combined(mine, other._short(), sign)
        if self._draft.rounded:  # a weight that cancels to rounding is 0; later nothing would tell that it was large
            total = {k: weight for k, weight in total.items() if k not in mine or not _has_cancelled(weight, mine[k])}
        return Vector(self._draft, total)

    def _times(self, factor: Fraction) -> "Vector":
        return Vector(self._draft, combined({}, self._short(), factor))

    def __add__(self, other: "Vector | int") -> "Vector":
        return self._plus(other, 1)

    def __sub__(self, other: "Vector | int") -> "Vector":
        return self._plus(other, -1)

    def __rsub__(self, other: int) -> "Vector":
        return -self + other

    def __mul__(self, other: Coefficient) -> "Vector":
        return self._times(self._factor(other))

    def __truediv__(self, other: Coefficient) -> "Vector":
        return self._times(self._divisor(other))

    def __neg__(self) -> "Vector":
        return self._times(Fraction(-1))

    __radd__, __rmul__, __pos__ = __add__, __mul__, copy

    def __matmul__(self, other: "Vector") -> "Scalar":
        if not isinstance(other, Vector):
            raise InputError(
                f"This line takes the inner product of a vector and a {type(other).__name__}. Give two vectors."
            )
        self._beside(other)
        if not (self._terms and other._terms):
            return Scalar(self._draft, Form())
        (i, a), (j, b) = (
            next(iter(each._terms.items())) if len(each._terms) == 1 else (each._line(), Fraction(1))
            for each in (self, other)
        )
        return Scalar(self._draft, Form({(min(i, j), max(i, j)): a * b}))

    def __rmatmul__(self, other: object) -> NoReturn:
        raise InputError("This line multiplies a vector by an array, but the dimension is free. Use an operator.")

    def __pow__(self, power: int) -> "Scalar":
        if not (_is_number(power) and power == 2):
            raise InputError(
                f"This line raises a vector to the power {power!r}. Only x ** 2, the squared norm, is linear."
            )
        return self @ self

    def __eq__(self, other: object) -> "Constraint":  # type: ignore[override]
        return self._plus(other, -1) ** 2 == 0

    def _unordered(self, other: object) -> NoReturn:
        raise InputError("This line compares vectors, which have no order. Compare scalars, such as x ** 2 <= 1.")

    __lt__ = __le__ = __gt__ = __ge__ = _unordered
    __hash__ = object.__hash__

    def __repr__(self) -> str:
        name = self._draft.vectors[next(iter(self._terms))].name if list(self._terms.values()) == [1] else None
        return f"<Vector {name}>" if name else "<Vector>"


class Scalar(_Symbol):
    """A combination of inner products, function values and free scalars."""

    def __init__(self, draft: Draft, form: Form):
        super().__init__(draft)
        self._form = form

    def _plus(self, other: object, sign: int) -> "Scalar":
        if isinstance(other, Vector):
            raise InputError("This line adds or compares a scalar and a vector. For a squared norm, write x ** 2.")
        if isinstance(other, Scalar):
            self._beside(other)
        form = other._form if isinstance(other, Scalar) else Form(constant=self._draft.number(other, "A constant"))
        return Scalar(self._draft, self._form.plus(form, sign))

    def _times(self, factor: Fraction) -> "Scalar":
        return Scalar(self._draft, Form().plus(self._form, factor))

    def __add__(self, other: "Scalar | Coefficient") -> "Scalar":
        return self._plus(other, 1)

    def __sub__(self, other: "Scalar | Coefficient") -> "Scalar":
        return self._plus(other, -1)

    def __rsub__(self, other: Coefficient) -> "Scalar":
        return -self + other

    def __mul__(self, other: Coefficient) -> "Scalar":
        return self._times(self._factor(other))

    def __truediv__(self, other: Coefficient) -> "Scalar":
        return self._times(self._divisor(other))

    def __neg__(self) -> "Scalar":
        return self._times(Fraction(-1))

    def __pos__(self) -> "Scalar":
        return self

    __radd__, __rmul__ = __add__, __mul__

    def __pow__(self, power: object) -> NoReturn:
        raise InputError(
            "This line takes a power of a scalar, which like a product of two scalars is not linear in the Gram "
            "matrix. State the problem in squared norms."
        )

    def __le__(self, other: "Scalar | Coefficient") -> "Constraint":
        return Constraint(self - other, "<=")

    def __ge__(self, other: "Scalar | Coefficient") -> "Constraint":
        return Constraint(-(self - other), "<=")

    def __lt__(self, other: "Scalar | Coefficient") -> "Constraint":
        return Constraint(self - other, "<")

    def __gt__(self, other: "Scalar | Coefficient") -> "Constraint":
        return Constraint(-(self - other), "<")

    def __eq__(self, other: object) -> "Constraint":  # type: ignore[override]
        return Constraint(self._plus(other, -1), "==")

    __hash__ = object.__hash__

    def __repr__(self) -> str:
        return "<Scalar>"


@dataclass(frozen=True, eq=False)
class Constraint:
    """A comparison of a scalar with 0, for `Problem.assume`."""

    scalar: Scalar
    relation: str

    def __bool__(self) -> NoReturn:
        raise InputError(_BRANCH)


def line_of(vector: Vector) -> int:
    return vector._line()


def terms_of(vector: Vector, short: bool = False) -> Terms:
    return vector._short() if short else vector._terms


def form_of(scalar: Scalar) -> Form:
    return scalar._form
