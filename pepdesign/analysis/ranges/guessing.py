"""Read a formula from its digits. At generic points, x = P/Q is a short integer relation among the monomials and x
times them, and lattice reduction finds one. What comes out is a guess, until something has been proved with it."""

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import combinations, combinations_with_replacement

from flint import fmpq, fmpz_mat

from ...support.algebra import Num, Point, rationalized, square_root
from ...support.budget import Budget
from ...support.formulas import Field

Known = Sequence[tuple[Point, fmpq]]
_DEGREE, _MOST_TERMS = 16, 72
_EXPLAINED, _MARGIN = 0.65, 8  # a relation counts if its coefficients have this share of the digits, less this many
_ENOUGH = 12  # digits for each coefficient. More only slow the reduction


def monomials(field: Field, variables: Sequence[int], degree: int) -> list[Num]:
    """Up to this degree, and with no square of a root."""
    powers = (each for n in range(degree + 1) for each in combinations_with_replacement(variables, n))
    plain = (each for each in powers if all(each.count(k) < 2 for k in field.radicands))
    return [math.prod(map(field.variable, each), start=Fraction(1)) for each in plain]


def _bases(field: Field, variables: Sequence[int], most: int) -> Iterator[list[Num]]:
    """The fewest monomials first, as a formula often leaves a parameter out."""
    found = [[Fraction(1)]]
    for chosen in (each for n in range(len(variables)) for each in combinations(variables, n + 1)):
        count = 1
        for degree in range(1, _DEGREE + 1):
            if not count < len(basis := monomials(field, chosen, degree)) <= most:
                break
            found.append(basis)
            count = len(basis)
    return iter(sorted(found, key=len))


def _relation(known: Known, basis: list[Num], power: int, digits: int) -> list[Num] | None:
    """Polynomials P_k with Σ P_k·x^k = 0."""
    count = len(basis) * (power + 1)
    digits = min(digits, _ENOUGH * count + 60)
    rows = [[int(k == j) for j in range(count)] for k in range(count)]
    for point, x in known:
        at = [*map(point, basis)]
        values = [each * x**k for k in range(power + 1) for each in at]
        scale = 10**digits / max(map(abs, values))
        for row, value in zip(rows, values):
            row.append(int((value * scale).round()))
    shortest = [*map(int, fmpz_mat(rows).lll().tolist()[0])]
    if count * math.log10(max(map(abs, shortest)) + 1) > _EXPLAINED * digits * len(known) - _MARGIN:
        return None
    return [sum(c * each for c, each in zip(shortest[k * len(basis) :], basis)) for k in range(power + 1)]


def guessed(known: Known, variables: Sequence[int], digits: int, budget: Budget, may_root: bool = False) -> Num | None:
    """From values with so many correct digits. If it `may_root`, it may also solve a quadratic equation."""
    for power in (1, 2) if may_root else (1,):
        for basis in _bases(known[0][0].field, variables, _MOST_TERMS // (power + 1)):
            budget.check_time()
            found = _relation(known, basis, power, digits)
            if found is not None and found[-1] and all(_holds(found, *each, digits) for each in known):
                return _solved(found, *known[0])
    return None


def _holds(relation: list[Num], point: Point, x: fmpq, digits: int) -> bool:
    """To nearly all digits. Between points that are close, many a relation holds to half of them."""
    terms = [point(each) * x**k for k, each in enumerate(relation)]
    return bool(abs(sum(terms)) * 10 ** (digits - _MARGIN) <= max(map(abs, terms)))


def _solved(relation: list[Num], point: Point, x: fmpq) -> Num:
    if len(relation) == 2:
        return rationalized(-relation[0] / relation[1])
    c, b, a = relation
    root = square_root(point.field.constant(0) + b * b - 4 * a * c, point)
    return min(((root - b) / (2 * a), (-root - b) / (2 * a)), key=lambda each: abs(point(each) - x))
