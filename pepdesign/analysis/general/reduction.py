"""Reductions: each turns some rows into simpler ones, and takes a point of those back.

Along a ray the problem loses nothing, so every proof gives weight 0 to the rows that are slack on it, and leaves a
remainder that vanishes on its span. The dual then has no interior, and a solver stalls. `AlongRay` restores it.
`OnFace` is its mirror, for a problem in which no point has room in every row.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from flint import arb, arb_mat, fmpq, fmpq_mat

from ...support.arithmetic import Mask
from ...support.balls import height, midpoint, submatrix, to_digits
from ...support.precision import precision
from ...support.rationals import Sparse
from .arrays import Arrays
from .rows import Point, Rows

Directions = dict[int, Sparse]
"""New basis vectors, by the column that each replaces. It has a 1 there, and a 0 in the columns of the others."""


@dataclass(frozen=True, eq=False)
class Slack:
    """Which rows have room."""

    singles: Mask
    pairs: Mask

    @classmethod
    def at(cls, rows: Rows, point: Point) -> "Slack":
        singles, pairs = rows.slacks(point)
        table = np.zeros_like(rows.pairs)
        for pair, slack in pairs.items():
            table[pair] = slack > 0
        return cls(np.array([slack > 0 for slack in singles], dtype=bool), table)

    def is_everywhere(self, rows: Rows) -> bool:
        """In every inequality but the measures."""
        roomy = (is_slack or row.equal or row.is_measure for row, is_slack in zip(rows.singles, self.singles))
        return all(roomy) and bool((self.pairs == rows.pairs).all())


@dataclass(frozen=True, eq=False)
class AlongRay:
    """Drop the rows that are slack on a ray, and make its directions loose.

    That is a relaxation, so an upper bound stands whatever ray was found. If the ray is exact, a multiple of it turns
    any point back into one of the problem, so a lower bound stands too.
    """

    directions: Directions
    rows: Rows  # in the new basis, and still with the slack rows
    slack: Slack
    ray: Point | None  # None if no exact one was found

    relaxes = True

    @property
    def lifts(self) -> bool:
        return self.ray is not None

    @property
    def improves(self) -> bool:
        """Whether every measure grows along the ray."""
        return all(is_slack for row, is_slack in zip(self.rows.singles, self.slack.singles) if row.is_measure)

    @property
    def is_strict(self) -> bool:
        """Whether it has room in every way."""
        return not self.rows.core.any() and self.slack.is_everywhere(self.rows)

    def apply(self) -> Rows:
        singles = [row for row, is_slack in zip(self.rows.singles, self.slack.singles) if not is_slack]
        return replace(self.rows, singles=singles, pairs=self.rows.pairs & ~self.slack.pairs)

    def invert(self, point: Point) -> Point:
        """The point must have a definite core."""
        assert self.ray is not None
        times = max(self._enough_for_the_cone(point), self._enough_for_the_rows(point))
        return in_the_old_basis(self.directions, point.plus(self.ray, to_digits(arb(2 * times), 2)))

    def _enough_for_the_rows(self, point: Point) -> fmpq:
        assert self.ray is not None
        if not (self.slack.singles.any() or self.slack.pairs.any()):
            return fmpq(0)
        gains, slacks = ([*singles, *pairs.values()] for singles, pairs in map(self.rows.slacks, (self.ray, point)))
        return max([fmpq(0), *(-slack / gain for slack, gain in zip(slacks, gains) if gain > 0)])

    def _enough_for_the_cone(self, point: Point) -> fmpq:
        """The multiple of the ray that makes up for the Schur complement of the directions."""
        assert self.ray is not None
        new, gram = sorted(self.directions), point.gram
        if not any(gram[k, l] for k in new for l in range(self.rows.order)):
            return fmpq(0)
        core = [k for k in np.flatnonzero(self.rows.core).tolist() if gram[k, k] > 0]
        with precision(bits := 256 + 4 * min(height(gram), 1000)):
            inner, cross = (arb_mat(submatrix(gram, core, columns)) for columns in (core, new))
            for k in range(len(core)):  # in case it is only semidefinite
                inner[k, k] *= 1 + arb(2) ** (-bits // 2)
            short = cross.transpose() * inner.solve(cross, algorithm="approx") - arb_mat(submatrix(gram, new, new))
            ratios = arb_mat(submatrix(self.ray.gram, new, new)).solve(short, algorithm="approx")
            return midpoint((ratios * ratios).trace().abs_upper().sqrt()) or fmpq(1)  # at least its largest eigenvalue


@dataclass(frozen=True, eq=False)
class OnFace:
    """Keep to the span of a point that has as much room as any, and make its tight rows equalities.

    That is a restriction, so only a lower bound stands.
    """

    directions: Directions
    rows: Rows  # in the old basis
    centre: Point  # in the new one

    relaxes, lifts = False, True

    @cached_property
    def is_whole(self) -> bool:
        """Whether the centre has room in every way, so that nothing is restricted."""
        is_definite = len(self.directions) == self.rows.core.sum()
        return bool(is_definite) and Slack.at(self.rows, self.centre).is_everywhere(self.rows)

    def apply(self) -> Rows:
        moved = self.rows.along(self.directions)
        slack, kept = Slack.at(moved, self.centre), set(self.directions) | self.rows.loose
        held = [replace(row, equal=not (roomy or row.is_measure)) for row, roomy in zip(moved.singles, slack.singles)]
        held += [replace(moved.pair(i, j), equal=True) for i, j in np.argwhere(moved.pairs & ~slack.pairs).tolist()]
        face = replace(moved, singles=held, pairs=slack.pairs).mapped(lambda v: {k: v[k] for k in v.keys() & kept})
        singles = [row for row in face.singles if row.scalars or any(a and b for a, b in row.products)]
        return replace(face, singles=singles, core=np.isin(np.arange(moved.order), list(self.directions)))

    def invert(self, point: Point) -> Point:
        return in_the_old_basis(self.directions, point)


Reduction = AlongRay | OnFace


def inverted(chain: Sequence[Reduction], point: Point) -> Point:
    for reduction in reversed(chain):
        point = reduction.invert(point)
    return point


def in_the_old_basis(directions: Directions, point: Point) -> Point:
    if all(len(direction) == 1 for direction in directions.values()):
        return point
    order = point.gram.nrows()
    change = fmpq_mat(order, order)
    for k in range(order):
        for j, entry in directions.get(k, {k: fmpq(1)}).items():
            change[j, k] = entry
    return replace(point, gram=change * point.gram * change.transpose())


def in_the_new_basis(directions: Directions, point: Point) -> Point:
    """The change of basis is I + N with N² = 0, so its inverse is I − N."""
    opposite = {k: {j: x if j == k else -x for j, x in direction.items()} for k, direction in directions.items()}
    return in_the_old_basis(opposite, point)


def plainly_loose(rows: Rows) -> AlongRay:
    """Columns whose products with each other stand in no row: x⋆, a linear term that two functions trade, a normal."""
    loose = set(range(rows.order))
    for family in rows.families:
        if rows.pairs[family.span].any():
            loose.difference_update(*rows.right[family.span])
    for row in rows.singles:
        loose.difference_update(*row.entries(loose, both=True))
    return _along_columns(rows, sorted(loose))


def _along_columns(rows: Rows, columns: list[int]) -> AlongRay:
    """No row changes along them."""
    ray, directions = Point.zero(rows.order, unit=0), {k: {k: fmpq(1)} for k in columns}
    for k in columns:
        ray.gram[k, k] = 1
    none = Slack(np.zeros(len(rows.singles), dtype=bool), np.zeros_like(rows.pairs))
    return AlongRay(directions, rows.along(directions), none, ray)


def without_a_core(arrays: Arrays) -> AlongRay | None:
    """If no row has a product of two core vectors, all are loose, and what is left is a linear program."""
    rows = arrays.rows
    in_pairs = (arrays.left[each.span].any() and arrays.right[each.span].any() for each in rows.families)
    if not len(arrays.core) or any(in_pairs) or (arrays.a.any(axis=1) & arrays.b.any(axis=1)).any():
        return None
    return _along_columns(rows, arrays.core.tolist())


def one_sided_entries(arrays: Arrays, first_pairs: Mask) -> AlongRay | None:
    """The other ray that needs no search: loose entries that only help, in every row in which they stand."""
    rows = arrays.rows
    if not arrays.places:
        return None
    first = arrays.dense_pair_linear(*np.nonzero(first_pairs & ~rows.implied))
    columns = np.vstack([arrays.linear, first])[:, rows.scalars :]
    needed = np.count_nonzero(arrays.linear[arrays.equal | arrays.measure, rows.scalars :], axis=0)
    ray = Point.zero(rows.order, unit=0)
    for (k, l), column, is_needed in zip(arrays.places, columns.T, needed):
        rises, falls = (column > 0).any(), (column < 0).any()
        if rises != falls and not is_needed:
            ray.gram[k, l] = ray.gram[l, k] = 1 if falls else -1
    if not any(ray.gram.entries()):
        return None
    singles, pairs = rows.slacks(ray)
    return AlongRay({}, rows, Slack.at(rows, ray), ray) if min([*singles, *pairs.values()]) >= 0 else None
