"""Remove the directions that nothing bounds, one ray at a time.

Along a ray the problem loses nothing, so every proof gives weight 0 to the rows that are slack on it, and leaves a
remainder that vanishes on its span. The dual then has no interior, and a solver stalls. Dropping those rows, and making
those directions loose, restores it. That is a relaxation, so an upper bound stands whatever ray was found. If the ray
is exact, a multiple of it turns any point back into one of the problem, so a lower bound stands too.
"""

from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np
from flint import fmpq, fmpq_mat

from ...solvers.schur import rows_that_fit
from ...support.budget import Budget
from ...support.rationals import Sparse, decimal, nearest, to_fmpq
from ..engine.central_path import FEASIBLE, NEARLY_FEASIBLE, Path
from ..engine.formulation import Dual
from .faces import THRESHOLDS, Ray, exact_ray, spans
from .formulation import GeneralFormulation
from .inequalities import plainly_loose
from .ray_program import RayProgram
from .rows import Point, Rows

_SHARP = 1e-12  # the gap to aim for: the error in a ray can be its square root
_USABLE = 1e-7  # and the error past which there is no telling what is zero
_DECIDED = 1e-10  # a least slack this far from zero has a sign
_MOST_RAYS = 12


@dataclass(frozen=True, eq=False)
class Step:
    """One change of basis, after which `directions` are loose, and the rows that are slack on `ray` go."""

    directions: dict[int, Sparse]
    rows: Rows  # in the new basis, and still with those rows
    ray: Point | None  # None if no exact one was found
    restricts: bool = False  # instead the directions are all that is left of the core: see `on_the_face`

    def undone(self, point: Point) -> Point:
        """A point of the reduced rows, with a definite core, as one of the rows before."""
        assert self.ray is not None
        times, (singles, pairs) = self._enough_for_the_cone(point), self.rows.slacks(self.ray)
        if any(gains := [*singles, *pairs.values()]):
            singles, pairs = self.rows.slacks(point)
            times = max(
                times, *(-slack / gain for slack, gain in zip([*singles, *pairs.values()], gains) if gain > 0), fmpq(0)
            )
        return self.in_the_old_basis(point.plus(self.ray, decimal(2 * nearest(times), 2)))

    def in_the_old_basis(self, point: Point) -> Point:
        if all(len(direction) == 1 for direction in self.directions.values()):
            return point
        change = fmpq_mat(self.rows.order, self.rows.order)
        for k in range(self.rows.order):
            for j, entry in self.directions.get(k, {k: fmpq(1)}).items():
                change[j, k] = entry
        return replace(point, gram=change * point.gram * change.transpose())

    def _enough_for_the_cone(self, point: Point) -> fmpq:
        """The multiple of the ray that makes up for the Schur complement of the directions."""
        assert self.ray is not None
        new, core = sorted(self.directions), np.flatnonzero(self.rows.core).tolist()
        if self.restricts or not any(point.gram[k, l] for k in new for l in range(self.rows.order)):
            return fmpq(0)
        gram, ray = (np.array([[nearest(x) for x in row] for row in each.gram.tolist()]) for each in (point, self.ray))
        lengths = np.sqrt(np.diag(gram)[core])[:, None] + 1e-150
        cross = gram[np.ix_(core, new)] / lengths
        short = (
            cross.T @ np.linalg.lstsq(gram[np.ix_(core, core)] / lengths / lengths.T, cross, 1e-16)[0]
            - gram[np.ix_(new, new)]
        )
        return to_fmpq(float(np.abs(np.linalg.eigvals(np.linalg.solve(ray[np.ix_(new, new)], short))).max()))


def without_plainly_loose(rows: Rows) -> Step:
    """The rays that need no search. No row changes along them."""
    directions = {k: {k: fmpq(1)} for k in plainly_loose(rows)}
    ray = Point(fmpq_mat(rows.order, rows.order), {}, fmpq(0))
    for k in directions:
        ray.gram[k, k] = 1
    return Step(directions, rows.along(directions), ray)


def without_one_sided_entries(formulation: GeneralFormulation) -> tuple[list[Step], GeneralFormulation]:
    """The other rays that need no search: a loose entry that only helps, in every row in which it stands."""
    arrays, rows = formulation.arrays, formulation.rows
    if not arrays.places:
        return [], formulation
    first = arrays.pair_linear(*formulation.rows_of(formulation.first_pairs())).toarray()
    columns = np.vstack([arrays.linear, first])[:, rows.scalars :]
    kept = arrays.linear[arrays.equal | arrays.measure, rows.scalars :].any(axis=0)
    ray = Point(fmpq_mat(rows.order, rows.order), {}, fmpq(0))
    for (k, l), column, needed in zip(arrays.places, columns.T, np.atleast_1d(kept)):
        rises, falls = (column > 0).any(), (column < 0).any()
        if rises != falls and not needed:
            ray.gram[k, l] = ray.gram[l, k] = 1 if falls else -1
    singles, pairs = rows.slacks(ray) if any(ray.gram.entries()) else ([], {})
    if min([*singles, *pairs.values()], default=-1) < 0:
        return [], formulation
    tight = rows.pairs.copy()
    for pair, slack in pairs.items():
        tight[pair] = not slack
    left = replace(rows, singles=[row for row, slack in zip(rows.singles, singles) if not slack], pairs=tight)
    return [Step({}, rows, ray)], GeneralFormulation(left, formulation.memory, formulation)


@dataclass
class Verdict:
    formulation: GeneralFormulation  # what is left
    steps: list[Step] = field(default_factory=list)
    dual: Dual | None = None  # if no ray is left: multipliers for some finite bound, unchecked
    improving: bool = False  # whether the measure grows along the last step's ray

    @property
    def exact(self) -> bool:
        return all(step.ray is not None for step in self.steps)


def reduce(formulation: GeneralFormulation, budget: Budget) -> Verdict:
    verdict = Verdict(formulation)
    for _ in range(_MOST_RAYS):
        found = _search(verdict.formulation, budget)
        if not isinstance(found, Ray):
            verdict.dual = found
            break
        if (taken := _step_along(found)) is None:
            break
        step, found = taken
        verdict.steps.append(step)
        if found.slack_singles[found.frame.arrays.measure].all():
            verdict.improving = True
            break
        singles = [row for row, slack in zip(step.rows.singles, found.slack_singles) if not slack]
        rows = replace(step.rows, singles=singles, pairs=step.rows.pairs & ~found.slack_pairs)
        verdict.formulation = GeneralFormulation(rows, formulation.memory, verdict.formulation)
    return verdict


def _search(formulation: GeneralFormulation, budget: Budget) -> Ray | Dual | None:
    """A ray; or multipliers, if there is none; or None, if the search fell short."""
    frame, pairs = formulation.frame(formulation.first_sizes()), formulation.rows_of(formulation.first_pairs())
    path, most_rows = (
        Path(partial(RayProgram, frame, len(pairs[0])), pairs),
        rows_that_fit(budget.memory, formulation.order),
    )
    if path.rows > most_rows:
        raise MemoryError
    best, error = None, _USABLE
    while error > _SHARP and path.advance(_SHARP / 4):
        budget.check_time()
        budget.report(f"Looking for unbounded directions: {path.rows} inequalities, gap {path.gap:.0e}")
        point, primal, scaled = path.point, path.primal(), path.scaled
        most, least = float(scaled.program.b @ point.y), float(point.x[0])
        if point.dual_residual < FEASIBLE and most < -max(_DECIDED, 3 * point.gap):
            return path.dual()
        now = path.error
        if point.primal_residual < NEARLY_FEASIBLE and path.exchange(most_rows)[0]:
            continue
        strict = point.primal_residual < FEASIBLE and least > max(_DECIDED, 3 * point.gap)
        if strict or now < error:
            best, error = Ray(frame, primal, *scaled.slacks(primal), -np.inf if strict else THRESHOLDS[0]), now
        if strict:
            break
    return best


def _step_along(found: Ray) -> tuple[Step, Ray] | None:
    """With an exact ray if one can be found, and otherwise along the likeliest directions."""
    first, tried = None, list[object]()
    for threshold in THRESHOLDS if found.threshold > 0 else [found.threshold]:
        ray = replace(found, threshold=threshold)
        for directions in spans(ray):
            key = directions, ray.slack_singles.tobytes(), ray.slack_pairs.tobytes()
            if key in tried or not (directions or ray.slack_singles.any() or ray.slack_pairs.any()):
                continue
            tried.append(key)
            rows = ray.frame.arrays.rows.along(directions)
            step = Step(directions, rows, exact_ray(ray, directions, rows))
            if step.ray is not None:
                return step, ray
            first = first or (step, ray)
    return first


def on_the_face(rows: Rows, step: Step) -> Step:
    """The mirror case: no point has room in every row. `step` has one with as much as any, as a ray with a unit.

    Keep to its span, and make its tight rows equalities. That is a restriction, so only its lower bound stands.
    """
    assert step.ray is not None
    moved, point = rows.along(step.directions), replace(step.ray, unit=step.ray.scalars[rows.scalars - 1])
    singles, pairs = moved.slacks(point)
    held = [replace(row, equal=not (slack or row.is_measure)) for row, slack in zip(moved.singles, singles)]
    held += [replace(moved.pair(*pair), equal=True) for pair, slack in pairs.items() if not slack]
    roomy, columns = np.zeros_like(rows.pairs), set(step.directions) | rows.loose
    for pair, slack in pairs.items():
        roomy[pair] = slack > 0
    face = replace(moved, singles=held, pairs=roomy).mapped(
        lambda vector: {k: vector[k] for k in vector.keys() & columns}
    )
    singles_left = [row for row in face.singles if row.scalars or any(a and b for a, b in row.products)]
    face = replace(face, singles=singles_left, core=np.isin(np.arange(rows.order), list(step.directions)))
    return Step(step.directions, face, Point(fmpq_mat(rows.order, rows.order), {}, fmpq(0)), restricts=True)
