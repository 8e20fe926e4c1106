"""The exact proof of an infinite worst case: a feasible point, and a ray from it along which every measure grows."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from flint import fmpq

from ...support.balls import is_semidefinite
from .reduction import AlongRay, Directions, Reduction, in_the_new_basis, in_the_old_basis, inverted
from .rows import THETA, Point, Rows


@dataclass(frozen=True, eq=False)
class Escape:
    """The start and the ray belong to `rows`, from whose basis `directions` and then the `chain` lead back."""

    chain: Sequence[Reduction]
    directions: Directions
    rows: Rows
    start: Point
    ray: Point

    def exceeding(self, level: fmpq) -> Point:
        """Points of the problem's own rows at which every measure is above the level."""
        now, gains = (self.rows.slacks(each)[0] for each in (self.start, self.ray))
        needs = ((level - x) / gain for row, x, gain in zip(self.rows.singles, now, gains) if row.is_measure)
        point = self.start.plus(self.ray, fmpq(max([fmpq(0), *needs]).floor() + 1))
        point = replace(point, scalars=point.scalars | {THETA: level})
        return inverted(self.chain, in_the_old_basis(self.directions, point))


def from_a_centre(before: Sequence[Reduction], steps: Sequence[AlongRay], centre: Point) -> Escape:
    """The centre is definite, so each step takes the points back. It is in the basis that `before` leads to."""
    for step in steps:
        centre = in_the_new_basis(step.directions, centre)
    *earlier, last = steps
    assert last.ray is not None
    return Escape([*before, *earlier], last.directions, last.rows, centre, last.ray)


def from_any_point(rows: Rows, steps: Sequence[AlongRay], start: Point) -> Escape | None:
    """If the last step's ray is one of the problem's own rows, the start needs no room."""
    *earlier, last = steps
    assert last.ray is not None
    ray = inverted(earlier, in_the_old_basis(last.directions, last.ray))
    start = replace(start, scalars={k: x for k, x in start.scalars.items() if k != THETA})
    plain = replace(rows, singles=[row for row in rows.singles if not row.is_measure])
    grows = all(slack > 0 for row, slack in zip(rows.singles, rows.slacks(ray)[0]) if row.is_measure)
    is_feasible = grows and all(plain.admits(each) and is_semidefinite(each.gram) for each in (ray, start))
    return Escape([], {}, rows, start, ray) if is_feasible else None
