"""Formulas in the parameters, for version 6: their exact values, and the signs that they evidently have.

A value is a quotient of polynomials in the parameters and in square roots, with no square of a root. Its denominator
vanishes nowhere in the scope. So two values that are equal here are equal at every point of it.
"""

import ast
import operator
import re
from collections.abc import Callable, Sequence
from functools import reduce
from typing import Any

from flint import fmpq, fmpq_mpoly, fmpq_mpoly_ctx

from ...support import limits
from ...support.errors import ProofError
from .cost import Meter
from .reading import require

Signs = frozenset[int]
"""Those that a value may take in the scope."""
ANY, NONZERO = frozenset({-1, 0, 1}), frozenset({-1, 1})
POSITIVE, NONNEGATIVE, NONPOSITIVE = frozenset({1}), frozenset({0, 1}), frozenset({-1, 0})
_ROOTS = 8
_OPERATIONS = {ast.Add: operator.add, ast.Sub: operator.sub, ast.Mult: operator.mul, ast.Div: operator.truediv}
_POLYNOMIALS = fmpq_mpoly_ctx.get(("x", _ROOTS + limits.PROOF_PARAMETERS), "lex")  # the latest root leads
_ONE = _POLYNOMIALS.constant(1)


class Value:
    """A comparison is true only if it evidently holds everywhere in the scope. Truth and == are about the formula."""

    def __init__(self, scope: "Scope", top: fmpq_mpoly, bottom: fmpq_mpoly = _ONE, signs: Signs = ANY):
        for root, square in reversed(scope.roots):
            top, bottom = (scope.without_squares(part, root, square) for part in (top, bottom))
        require(not bottom.is_zero(), "a formula divides by zero")
        if not bottom.is_constant():
            scope.meter.polynomials(top, bottom, divides=True)
            common = top.gcd(bottom)
            top, bottom = top / common, bottom / common
        self.scope, self.signs = scope, signs
        self.top, self.bottom = top / bottom.leading_coefficient(), bottom / bottom.leading_coefficient()
        if top.is_constant() and bottom.is_constant():
            self.signs = frozenset({self.lead})

    @property
    def lead(self) -> int:
        return 0 if self.top.is_zero() else 1 if self.top.leading_coefficient() > 0 else -1

    @property
    def key(self) -> tuple[str, str]:
        """The same for all of its multiples by a number."""
        return str(self.top / (self.top.leading_coefficient() if self else 1)), str(self.bottom)

    def _other(self, other: Any) -> "Value":
        return other if isinstance(other, Value) else Value(self.scope, _ONE * other)

    def __add__(self, other: Any) -> "Value":
        other, times = self._other(other), self.scope.times
        sums = frozenset().union(*(ANY if a * b < 0 else {a or b} for a in self.signs for b in other.signs))
        if self.bottom == other.bottom:
            return Value(self.scope, self.top + other.top, self.bottom, sums)
        top = times(self.top, other.bottom) + times(other.top, self.bottom)
        return Value(self.scope, top, times(self.bottom, other.bottom), sums)

    def __mul__(self, other: Any) -> "Value":
        other, times = self._other(other), self.scope.times
        signs = frozenset(a * b for a in self.signs for b in other.signs)
        return Value(self.scope, times(self.top, other.top), times(self.bottom, other.bottom), signs)

    __radd__, __rmul__ = __add__, __mul__

    def __neg__(self) -> "Value":
        return self * -1

    def __sub__(self, other: Any) -> "Value":
        return self + other * -1

    def __truediv__(self, other: Any) -> "Value":
        """The caller answers for a divisor that vanishes nowhere."""
        other = self._other(other)
        return self * Value(self.scope, other.bottom, other.top, other.signs)

    def __rtruediv__(self, other: Any) -> "Value":
        return self._other(other) / self

    def __pow__(self, power: int) -> "Value":
        result = reduce(operator.mul, [self] * power, self._other(1))
        return Value(self.scope, result.top, result.bottom, frozenset(sign**power for sign in self.signs))

    def __bool__(self) -> bool:
        return not self.top.is_zero()

    def __eq__(self, other: object) -> bool:
        return not self - other

    def __ge__(self, other: Any) -> bool:
        return self.scope.refined(self - other).signs <= NONNEGATIVE

    def __gt__(self, other: Any) -> bool:
        return self.scope.refined(self - other).signs <= POSITIVE

    def __le__(self, other: Any) -> bool:
        return self._other(other) >= self

    def __lt__(self, other: Any) -> bool:
        return self._other(other) > self

    def height_bits(self) -> int:
        """For the meters of version 2. The scope has its own."""
        return 1


class Scope:
    """The points at which some `facts` hold, and at which some parameters are `fixed` to formulas in the others."""

    def __init__(self, names: list[str], meter: Meter, roots: list[Any], fixed: Sequence[tuple[str, str]] = ()):
        self.names, self.meter, self.roots, self.fixed = names, meter, roots, fixed
        self.facts: list[tuple[str, Signs]] = []
        self._known: dict[tuple[str, str], Signs] = {}
        self._values = {name: Value(self, _POLYNOMIALS.gen(_ROOTS + k)) for k, name in enumerate(names)}
        for name, text in reversed(fixed):
            self._values[name] = self.read(text, is_defined=True)

    def within(self, *fixed: tuple[str, str]) -> "Scope":
        """A part of it, in which all that is known stays true."""
        inner = Scope(self.names, self.meter, self.roots, [*self.fixed, *fixed])
        if fixed:
            for text, signs in self.facts:
                inner.learn(text, signs, is_defined=True)
        else:
            self.meter.fractions(len(self.facts), 0, "its cases")
            inner.facts, inner._known = [*self.facts], dict(self._known)
        return inner

    def learn(self, text: str, signs: Signs, is_defined: bool = False) -> None:
        value = self.read(text, is_defined=is_defined)
        self.facts.append((text, signs))
        if value:
            self._known[value.key] = frozenset(value.lead * sign for sign in signs & value.signs)

    def refined(self, value: Value) -> Value:
        if value and (known := self._known.get(value.key)) is not None:
            value.signs &= {value.lead * sign for sign in known}
        return value

    def times(self, a: fmpq_mpoly, b: fmpq_mpoly) -> fmpq_mpoly:
        self.meter.polynomials(a, b)
        return a * b

    def without_squares(self, polynomial: fmpq_mpoly, place: int, square: fmpq_mpoly) -> fmpq_mpoly:
        """Each round lowers the degree in this root by two."""
        while polynomial.degrees()[place] > 1:
            high, low = divmod(polynomial, _POLYNOMIALS.gen(place) ** 2)
            polynomial = self.times(high, square) + low
        return polynomial

    def read(self, text: Any, what: str = "a formula", is_defined: bool = False) -> Value:
        """Unless it `is_defined` in a scope around this one, that has to be evident."""
        require(type(text) is str and len(text) <= limits.FORMULA_LENGTH, f"{what} must be a formula of a fair length")
        words = re.sub(r"[-+*/() ]", " ", text).split(" ")
        known = {*self.names, "sqrt", ""}
        require(all(word in known or (word.isascii() and word.isdigit()) for word in words), f"{what} is no formula")

        def check(value: Value, allowed: Signs, what_else: str) -> None:
            if not (is_defined or value.signs <= allowed):
                raise ProofError(f"The theorem is not proved: {text[:60]!r} may {what_else}.")

        try:
            return self._value(ast.parse(text, mode="eval").body, check)
        except (SyntaxError, RecursionError, MemoryError):
            require(False, f"{what} is no formula, or is nested too deeply")
            raise

    def _value(self, node: ast.expr, check: Callable[[Value, Signs, str], None], depth: int = 0) -> Value:
        if depth > limits.FORMULA_DEPTH:
            raise SyntaxError
        match node:
            case ast.Constant(int(whole)):
                value = Value(self, _ONE * whole)
            case ast.Name(name) if name in self._values:
                value = self._values[name]
            case ast.UnaryOp(ast.USub(), inner):
                value = -self._value(inner, check, depth + 1)
            case ast.BinOp(base, ast.Pow(), ast.Constant(int(power))) if power <= limits.FORMULA_DEGREE:
                value = self._value(base, check, depth + 1) ** power
            case ast.BinOp(left, operation, right) if type(operation) in _OPERATIONS:
                first, second = self._value(left, check, depth + 1), self._value(right, check, depth + 1)
                check(second, NONZERO if isinstance(operation, ast.Div) else ANY, "divide by zero")
                value = _OPERATIONS[type(operation)](first, second)
            case ast.Call(ast.Name("sqrt"), [inner], []):
                check(square := self._value(inner, check, depth + 1), NONNEGATIVE, "take the root of a negative number")
                value = self._root(square)
            case _:
                raise SyntaxError
        return self.refined(value)

    def _root(self, value: Value) -> Value:
        """√(a/b) = √(a·b³)/b², whatever the sign of b."""
        below = self.times(value.bottom, value.bottom)
        square = self.times(self.times(value.top, value.bottom), below)
        number = fmpq(square.leading_coefficient() if value else 0)
        if square.is_constant() and number >= 0 and (number.p * number.q).is_square():
            return Value(self, _ONE * fmpq((number.p * number.q).isqrt(), number.q), below)
        if not any(square == other for _, other in self.roots):
            require(len(self.roots) < _ROOTS, f"it is past the limit of {_ROOTS} square roots")
            self.roots.append((_ROOTS - 1 - len(self.roots), square))
        place = next(place for place, other in self.roots if other == square)
        return Value(self, _POLYNOMIALS.gen(place), below, value.signs & NONNEGATIVE)
