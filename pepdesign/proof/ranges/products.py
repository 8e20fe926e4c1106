"""Show that a polynomial P is not negative, by sums of products of others that are not (after Handelman and Krivine).

(Σ weight·product)·P = Σ weight·product is a linear program. Its vertex is found in doubles and then made exact.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import combinations, islice, product
from typing import Any

import numpy as np
from flint import fmpq, fmpq_mpoly
from scipy.optimize import linprog

from ...support.algebra import Point, by_powers, factors, polynomial, variables
from ...support.formulas import Formula, terms_of
from ...support.rationals import nearest, solution_near, to_fraction

_MOST_PRODUCTS, _MOST_SQUARES = 2500, 40
_ATTEMPTS = (0, 0), (1, 1), (2, 2), (3, 3)  # degrees: past that of P, and of its multiplier


@dataclass(frozen=True, eq=False)
class Generator:
    """A polynomial that is not negative, or if `strict` is positive. With `power` 2, its square is meant."""

    formula: Formula
    strict: bool = False
    power: int = 1

    @property
    def degree(self) -> int:
        return self.power * max(int(self.formula.top.total_degree()), 1)


Product = tuple[Generator, ...]
Sum = list[tuple[Fraction, Product]]
Column = tuple[Product, Formula]


def is_positive(terms: Sum) -> bool:
    return any(all(each.strict for each in factors) for _, factors in terms)


def _products(generators: Sequence[Generator], degree: int, start: Column) -> Iterator[Column]:
    """None has two squares."""
    yield start
    for k, each in enumerate(generators):
        if each.degree <= degree:
            rest = [other for other in generators[k:] if other.power == 1 or each.power == 1]
            yield from _products(rest, degree - each.degree, ((*start[0], each), start[1] * each.formula**each.power))


def _squares(target: Formula, generators: Sequence[Generator]) -> list[Generator]:
    """Those that may absorb a negative term: (a − b)² for each way to write its monomial as a·b, the square that
    completes the target in a variable, and the differences of linear generators."""
    field, found = target.field, list[Formula]()
    for index in variables(target):
        if len(parts := by_powers(target, index)) == 3:
            found.append(2 * parts[2] * field.variable(index) + parts[1])
    for powers in (powers for powers, weight in terms_of(target.parts[0]).items() if weight < 0):
        for part in product(*(range(n + 1) for n in powers)):
            if part < (rest := tuple(n - k for n, k in zip(powers, part))):
                found.append(polynomial(field, field.polynomial({part: Fraction(1), rest: Fraction(-1)})))
    plain = [each.formula for each in generators if each.degree == 1]
    found += [a - b for a, b in combinations(plain, 2) if variables(a) != variables(b)]
    whole = (math.prod(factor for factor, _ in factors(each)[1]) for each in found if each.constant is None)
    return [Generator(each, power=2) for each in islice(dict.fromkeys(whole), _MOST_SQUARES)]  # type: ignore[arg-type]


def as_products(
    target: Formula, generators: Sequence[Generator], strict: bool, near: Sequence[Point]
) -> tuple[Sum, Sum] | None:
    """The sums on the right and on the left. The second is positive, and if `strict` so is the first.

    `near` has two points of the region, which give the program its units.
    """
    own, one = set(variables(target)), ((), target.field.constant(1))
    related = [each for each in generators if own.issuperset(variables(each.formula))]
    richest, degree = [*_squares(target, generators), *generators], int(target.top.total_degree())
    attempts = [(related, 0, 0), *((chosen, *degrees) for degrees in _ATTEMPTS for chosen in (generators, richest))]
    for chosen, extra, multiplier in attempts:
        highest = max([degree + extra, *(each.degree for each in generators if extra)])
        if len(right := [*islice(_products(chosen, highest, one), _MOST_PRODUCTS)]) == _MOST_PRODUCTS:
            continue
        program = _Program(target, right, [*_products(generators, multiplier, one)], near)
        found = program.solution(strict=False)
        if strict and found is not None and not is_positive(found[0]):
            found = program.solution(strict=True)
        if found is not None:
            return found
    return None


def _in_local_units(formulas: list[Formula], near: Sequence[Point]) -> list[fmpq_mpoly]:
    """Over one denominator. Each variable is measured from the first point, in units of the way to the second."""
    field = formulas[0].field
    common = max((each.parts[1] for each in formulas), key=lambda bottom: bottom.total_degree())
    if not common.is_one():  # the root of a quotient has brought it in
        formulas = [each * polynomial(field, common) for each in formulas]
    used, moves = {k for each in formulas for k in variables(each)}, []
    for index, letter in zip(reversed(range(len(field.names))), field.context.gens()):
        a, b = (nearest(point(field.variable(index))) for point in near) if index in used else (0, 1)
        unit = fmpq(2) ** round(np.log2(abs(b - a) or 1))
        moves.append(unit * (letter + round(a / nearest(unit))))
    return [each.parts[0].compose(*moves) for each in formulas]


class _Program:
    """A row for each monomial. One more makes the weights of the positive products on the left add up to 1."""

    def __init__(self, target: Formula, right: list[Column], left: list[Column], near: Sequence[Point]):
        self._count, self._products = len(right), [each for each, _ in right + left]
        self._columns = [value for _, value in right] + [-target * value for _, value in left]
        self._rows: dict[Any, dict[int, fmpq]] = {}
        for k, terms in enumerate(_in_local_units(self._columns, near)):
            for powers, weight in terms.terms():
                self._rows.setdefault(tuple(powers), {})[k] = weight
        table = np.zeros((len(self._rows), len(self._columns)))
        for line, row in zip(table, self._rows.values()):
            line[list(row)] = [*map(nearest, row.values())]
        sizes = np.maximum(np.abs(table).max(axis=0), 1e-300)
        self._table, self._units = table / sizes, sizes[self._count] / sizes
        self._is_left = np.arange(len(sizes)) >= self._count
        self._is_strict = np.array([all(each.strict for each in factors) for factors in self._products])

    def _vertex(self, strict: bool) -> np.ndarray | None:
        """With few and short products. If `strict`, the positive ones on the right come before that."""
        lengths = np.array([len(each) for each in self._products])
        cost = np.where(self._is_left, 10.0 * lengths, 1.0 + lengths)
        wanted, normal = 1.0 * (self._is_strict & ~self._is_left), 1.0 * (self._is_strict & self._is_left)
        equations = {"A_eq": np.vstack([self._table, normal]), "b_eq": np.eye(len(self._table) + 1)[-1]}
        capped = {"A_ub": [wanted], "b_ub": [1.0]} if strict else {}
        return linprog(1e-4 * cost - wanted if strict else cost, method="highs-ds", **equations, **capped).x

    def solution(self, strict: bool) -> tuple[Sum, Sum] | None:
        if (x := self._vertex(strict)) is None:
            return None
        support = np.flatnonzero(x > 1e-11).tolist()
        first = next(j for j, k in enumerate(support) if self._is_strict[k] and self._is_left[k])
        sizes = (x * self._units)[support] / (x * self._units)[support[first]]
        guess = [fmpq(*Fraction(each).limit_denominator(10**6).as_integer_ratio()) for each in sizes]
        equations = [({j: row[k] for j, k in enumerate(support) if k in row}, fmpq(0)) for row in self._rows.values()]
        exact = solution_near([*equations, ({first: fmpq(1)}, fmpq(1))], guess, sizes)
        if exact is None or min(exact) < 0:
            return None
        weights = {k: to_fraction(weight) for k, weight in zip(support, exact) if weight}
        if sum(weight * self._columns[k] for k, weight in weights.items()):
            return None
        right, left = (
            [(x, self._products[k]) for k, x in weights.items() if self._is_left[k] == side] for side in (0, 1)
        )
        return None if strict and not is_positive(right) else (right, left)
