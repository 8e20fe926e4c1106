"""Formulas as SymPy has them, which is how users read and give them."""

from collections.abc import Iterable
from fractions import Fraction
from functools import reduce
from operator import add, mul
from typing import Any

import sympy
from flint import fmpq_mpoly

from .arithmetic import exact, shorten
from .case_trees import Condition
from .errors import InputError
from .formula_text import evaluated
from .formulas import Field, Formula, terms_of


def to_sympy(number: Formula | Fraction) -> sympy.Expr:
    """Factored. Its symbols are plain ones, with the parameters' names."""
    if not isinstance(number, Formula):
        return sympy.Rational(number.numerator, number.denominator)
    field = number.field

    def variable(index: int) -> sympy.Expr:
        name = field.names[index]
        return sympy.sqrt(to_sympy(field.radicands[index])) if name is None else sympy.Symbol(name)

    def expanded(polynomial: fmpq_mpoly) -> sympy.Expr:
        terms = terms_of(polynomial).items()
        return sympy.Add(
            *(to_sympy(c) * sympy.Mul(*(variable(k) ** n for k, n in enumerate(powers) if n)) for powers, c in terms)
        )

    (top, above), (bottom, below) = number.top.factor(), number.bottom.factor()
    factors = [expanded(each) ** int(n) for each, n in above] + [expanded(each) ** -int(n) for each, n in below]
    scale, product = sympy.Rational(str(top / bottom)), sympy.Mul(*factors)
    return scale * product


def from_sympy(expression: Any, field: Field) -> Formula:
    """Its symbols are the field's parameters of the same names."""
    if expression.is_Symbol and expression.name in field.names:
        return field.parameter(expression.name)
    if expression.is_Rational or expression.is_Float:
        return field.constant(exact(float(expression) if expression.is_Float else str(expression), "A coefficient"))
    if expression.is_Add or expression.is_Mul:
        return reduce(add if expression.is_Add else mul, (from_sympy(each, field) for each in expression.args))
    if expression.is_Pow and expression.exp.is_Number:
        return from_sympy(expression.base, field) ** Fraction(str(expression.exp))
    known = ", ".join(field.parameters) or "none"
    raise InputError(
        f"Cannot use {shorten(str(expression))} in a formula. Use + - * /, whole powers, square roots and the "
        f"problem's parameters ({known})."
    )


def from_text(text: str, names: Iterable[str]) -> sympy.Expr:
    """A certificate's formula. It is parsed here, and never run."""
    return sympy.sympify(evaluated(text, {name: sympy.Symbol(name) for name in names}, sympy.sqrt))


def piecewise(pieces: Iterable[tuple[Iterable[Condition], str]], names: list[str]) -> sympy.Expr:
    """The last piece holds wherever no other does. A linear condition on one parameter is solved for it."""

    def holds(left: str, relation: str, right: str) -> Any:
        gap = from_text(left, names) - from_text(right, names)
        if len(gap.free_symbols) == 1 and gap.is_polynomial() and sympy.degree(gap, *gap.free_symbols) == 1:
            slope, offset = sympy.Poly(gap).all_coeffs()
            ends = *gap.free_symbols, -offset / slope
            return sympy.Rel(*ends[:: 1 if slope > 0 else -1], relation).canonical
        return sympy.Rel(gap, 0, relation)

    *earlier, last = ((from_text(text, names), sympy.And(*(holds(*each) for each in where))) for where, text in pieces)
    return sympy.Piecewise(*earlier, (last[0], True))
