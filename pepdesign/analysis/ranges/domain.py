"""Points of a region that polynomial inequalities cut out. It is explored along lines, whose crossings are exact."""

import math
import random
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from itertools import pairwise, product

import numpy as np
from flint import fmpq_poly
from scipy.optimize import minimize

from ...support.algebra import Point, without_roots
from ...support.balls import midpoint
from ...support.formulas import Field, Formula
from ...support.precision import precision
from ...support.rationals import to_fmpq, to_fraction

NEAR, NEARER, NEAREST = Fraction(1, 10**2), Fraction(1, 10**5), Fraction(1, 10**24)
"""To an edge, as shares of a cell. A formula with short coefficients that holds at the last holds at the edge."""
_INNER = (1, 7, 14, 24)  # samples, by the number of parameters
_HUGE = Fraction(10**99)  # and still a float
_TINY = 10**10  # a value so many times under its usual size, next to an edge, is taken to vanish there
_TRIES = 60  # lines, to find a first point


class NoRoom(Exception):
    """No point was found that meets every condition strictly."""


@dataclass(frozen=True)
class Cell:
    """An open interval of a line. An end that is None is infinite."""

    low: Fraction | None
    high: Fraction | None

    def at(self, share: Fraction) -> Fraction:
        """A decimal with some seven digits, counted from the nearer end, at which nothing special happens."""
        low, high, odds = self.low, self.high, share / (1 - share)
        if low is not None and high is not None:
            x = low + share * (high - low)
        elif low is not None or high is not None:
            x = low + max(abs(low), 1) * odds if low is not None else high - max(abs(high), 1) / odds  # type: ignore[operator,arg-type]
        else:
            x = odds - 1 / odds
        room = min((abs(x - end) for end in (low, high) if end is not None), default=abs(x) + 1)
        unit = Fraction(10) ** (math.floor(math.log10(room.numerator) - math.log10(room.denominator)) - 7)
        return (round(x / unit / 1000) * 1000 + 317) * unit


def real_roots(terms: fmpq_poly) -> list[tuple[Fraction, fmpq_poly]]:
    """In order, each with its irreducible polynomial. An irrational one has a hundred digits."""
    found = []
    for factor, _ in terms.factor()[1]:
        if factor.degree() == 1:
            found.append((to_fraction(-factor[0] / factor[1]), factor))
            continue
        with precision(350):
            found += [(to_fraction(midpoint(x.real)), factor) for x, _ in factor.complex_roots() if x.imag.is_zero()]
    return sorted(found, key=lambda each: each[0])


def along(formula: Formula, point: Point, name: str) -> fmpq_poly:
    """A polynomial in one parameter, the others being as at the point, that vanishes wherever the formula does."""
    names, terms = formula.field.names, without_roots(formula)
    places = {key: len(names) - 1 - names.index(key) for key in point.values}
    terms = terms.subs({places[key]: to_fmpq(x) for key, x in point.values.items() if key != name})
    weights = {int(powers[places[name]]): weight for powers, weight in terms.terms()}
    return fmpq_poly([weights.get(k, 0) for k in range(max(weights, default=0) + 1)])


class Domain:
    """Where each of the `conditions` is positive. Its samples are seeded."""

    def __init__(self, field: Field, names: Sequence[str], conditions: Sequence[Formula]):
        self.field, self.names, self.conditions = field, [*names], [*conditions]
        self._random = random.Random(0)

    def holds(self, point: Point) -> bool:
        with suppress(ArithmeticError):
            return all(point(each) > 0 for each in self.conditions)
        return False

    def cells(self, point: Point, name: str, cuts: Sequence[Formula] = ()) -> list[Cell]:
        """Those of the line through the point that lie inside, divided wherever one of the `cuts` vanishes."""
        lines = (along(each, point, name) for each in [*self.conditions, *cuts])
        ends = sorted({x for line in lines for x, _ in real_roots(line)})
        cells = (Cell(*pair) for pair in pairwise([None, *ends, None]))
        return [cell for cell in cells if self.holds(point.moved(name, cell.at(Fraction(1, 2))))]

    def _share(self) -> Fraction:
        return Fraction(self._random.randrange(50_000, 950_000), 10**6)

    def _walk(self, point: Point) -> Point | None:
        """Along each axis in turn, to a random place inside."""
        for name in self.names:
            if cells := self.cells(point, name):
                point = point.moved(name, self._random.choice(cells).at(self._share()))
        return point if self.holds(point) else None

    @cached_property
    def first(self) -> Point:
        """Each try starts where more of the conditions hold than at a random point: the first few."""
        point = Point(self.field, {name: self._share() for name in self.names})
        for _ in range(_TRIES if self.names else 1):
            if (found := self._walk(point)) is not None:
                return found
            wider = Domain(self.field, self.names, self.conditions[: self._random.randrange(len(self.conditions) or 1)])
            wider._random = self._random
            point = wider._walk(point) or point
        raise NoRoom

    @property
    def has_room(self) -> bool:
        with suppress(NoRoom):
            return self.first is not None
        return False

    def spread(self, count: int) -> list[Point]:
        """Points well inside."""
        if len(self.names) == 1:
            name, shares = self.names[0], [Fraction(2 * k + 1, 2 * count) for k in range(count)]
            shares.sort(key=lambda share: abs(share - Fraction(1, 2)))
            cells = self.cells(self.first, name)
            return [self.first.moved(name, cell.at(share)) for share in shares for cell in cells]
        points = [self.first]
        while self.names and len(points) < count:
            points.append(self._walk(points[-1]) or self.first)
        return points

    @cached_property
    def inner(self) -> list[Point]:
        return self.spread(_INNER[len(self.names)])

    def _towards(self, point: Point, name: str, side: int, share: Fraction) -> Point:
        cells = self.cells(point, name)
        x = point.values[name]
        own = (each for each in cells if (each.low is None or each.low < x) and (each.high is None or x < each.high))
        return point if (cell := next(own, None)) is None else point.moved(name, cell.at(1 - share if side else share))

    def near_the_edges(self, share: Fraction, count: int) -> list[Point]:
        """From so many inner points along each axis, both ways; and from the first of them into each corner."""
        found, starts = [], self.inner[: count if len(self.names) > 1 else None]
        for point, name, side in product(starts, self.names, (0, 1)):
            found.append(self._towards(point, name, side, share))
        for names, sides in product((self.names, self.names[::-1]), product((0, 1), repeat=len(self.names))):
            point = self.inner[0]
            for name, side in zip(names, sides):
                point = self._towards(point, name, side, share)
            found.append(point)
        return [*{tuple(point.values.values()): point for point in found}.values()] if self.names else []

    @cached_property
    def samples(self) -> list[Point]:
        return self.inner + self.near_the_edges(NEAR, 2) + self.near_the_edges(NEARER, 1)

    @cached_property
    def deepest(self) -> list[Point]:
        return self.near_the_edges(NEAREST, 5)

    def _vanishes_at(self, formula: Formula, point: Point) -> bool:
        return bool(point(formula) / self.inner[0](formula) * _TINY < 1)

    def touches(self, formula: Formula, edges: Sequence[Formula] | None = None) -> bool:
        """Whether it seems to vanish somewhere; or at a point of these edges that is on no other."""
        low = [point for point in self.samples + self.deepest if self._vanishes_at(formula, point)]
        if edges is None:
            return bool(low)
        on = ([each for each in self.conditions if self._vanishes_at(each, point)] for point in low)
        return any(found and all(each in edges for each in found) for found in on)

    def generic(self, point: Point, bits: int) -> Point:
        """One nearby whose digits are all random, so that no short polynomial is small there."""
        tails = (Fraction(self._random.getrandbits(bits), 2**bits * 10**8) for _ in self.names)
        return Point(self.field, {name: x * (1 + tail) for (name, x), tail in zip(point.values.items(), tails)}, bits)

    def nearby(self, point: Point, distance: Fraction) -> Point:
        """Inside, with a few more digits, and at most so far from it, relative to each value."""
        while True:
            moves = (distance * (2 * self._share() - 1) for _ in self.names)
            values = {name: x * (1 + move) for (name, x), move in zip(point.values.items(), moves)}
            if self.holds(moved := Point(self.field, values)):
                return moved
            distance /= 10

    def _negative_along(self, formula: Formula, point: Point, name: str) -> list[Point]:
        for cell in self.cells(point, name, [formula]):
            if point.moved(name, cell.at(Fraction(1, 2)))(formula) < 0:
                return [point.moved(name, cell.at(share)) for share in (Fraction(1, 2), NEAREST, 1 - NEAREST)]
        return []

    def where_negative(self, formula: Formula, thoroughly: bool = False) -> list[Point]:
        """The middle and the ends of a stretch on which a polynomial is negative. In one parameter, none is missed."""
        starts = self.inner[:1] if len(self.names) < 2 else self._starts(formula, thoroughly)
        lines = (self._negative_along(formula, point, name) for point in starts for name in self.names)
        return next(filter(None, lines), [])

    def _starts(self, formula: Formula, thoroughly: bool) -> Iterator[Point]:
        lowest = sorted(self.samples + self.deepest, key=lambda point: point(formula))
        yield from lowest if thoroughly else (point for point in lowest[:1] if point(formula) < 0)
        if thoroughly:
            yield from (self._descended(formula, point) for point in sorted(self.inner, key=lambda x: x(formula))[:4])

    def _descended(self, formula: Formula, start: Point) -> Point:
        def point(x: np.ndarray) -> Point:
            return Point(self.field, dict(zip(start.values, map(Fraction, x.tolist()))), 200)

        def height(x: np.ndarray) -> float:
            if not (np.abs(x).max() < 1e30 and self.holds(point(x))):
                return math.inf
            return math.asinh(min(max(to_fraction(point(x)(formula)), -_HUGE), _HUGE))

        x, options = np.array([*start.values.values()], dtype=float), {"xatol": 1e-15, "fatol": 0, "maxfev": 800}
        return point(minimize(height, x, method="Nelder-Mead", options=options).x)
