"""Find the directions that nothing bounds, and remove them one ray at a time."""

from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from ...solvers.tolerances import FEASIBLE, HEAD_START_OF_A_RAY
from ...support.budget import Budget
from ...support.status import Status
from ..engine.checks import Evidence
from ..engine.formulation import Dual
from ..engine.loop import Goal, follow
from ..engine.path import PairPath, Path
from .faces import THRESHOLDS, Ray, exact_ray, spans
from .formulation import GeneralFormulation
from .precise.cost import Allowance
from .precise.widest import widest_ray
from .ray_program import RayView
from .reduction import AlongRay
from .weights import Multipliers, proposals

_SHARP = 1e-12  # the gap to aim for: the error in a ray can be its square root
_USABLE = 1e-7  # and the error past which there is no telling what is zero
_DECIDED = 1e-10  # a least slack this far from zero has a sign
_MOST_RAYS = 40
Found = AlongRay | Dual | Multipliers | None


@dataclass
class Verdict:
    formulation: GeneralFormulation  # what is left
    steps: list[AlongRay] = field(default_factory=list)
    dual: Dual | None = None  # if no ray is left: multipliers for some finite bound, unchecked
    multipliers: Multipliers | None = None  # the same, exact and checked

    @property
    def improving(self) -> bool:
        return bool(self.steps) and self.steps[-1].improves

    @property
    def exact(self) -> bool:
        return all(step.lifts for step in self.steps)


def reduce(
    formulation: GeneralFormulation,
    budget: Budget,
    allowance: Allowance | None = None,
    widest: bool = False,
    most: int = _MOST_RAYS,
) -> Verdict:
    """With an `allowance`, many bits take over wherever doubles find nothing exact.

    Doubles may take a thin part of a ray for none. If the first ray has to be the `widest`, theirs must be strict.
    """
    verdict = Verdict(formulation)
    for _ in range(most):
        left = verdict.formulation
        ray = None if allowance is not None and left.has_many_small_blocks else _search(left, budget)
        found: Found = _step_along(ray, budget) if isinstance(ray, Ray) else ray
        if allowance is not None:
            is_thin = widest and not verdict.steps and not (isinstance(found, AlongRay) and found.is_strict)
            exact = None if is_thin else _exactly(found, left)
            found = exact or widest_ray(left.rows, left.first_sizes(), allowance) or found
        if not isinstance(found, AlongRay):
            verdict.dual = found if isinstance(found, Dual) else None
            verdict.multipliers = found if isinstance(found, Multipliers) else None
            break
        verdict.steps.append(found)
        if found.improves:
            break
        verdict.formulation = left.reduced_to(found.apply())
    return verdict


def _exactly(found: Found, formulation: GeneralFormulation) -> AlongRay | Multipliers | None:
    if isinstance(found, Dual):
        (evidence := Evidence(formulation)).offer_dual(found)
        return next(proposals(evidence), None)
    return found if isinstance(found, AlongRay) and found.lifts else None


class _FindRay(Goal):
    """`found` is a ray; or multipliers, if there is none; or None, if the search fell short."""

    least_gap, task = _SHARP / 4, "looking for unbounded directions, "

    def __init__(self, path: PairPath[RayView]):
        self.path, self._error, self._before = path, _USABLE, np.inf
        self.found: Ray | Dual | None = None

    def check(self, path: Path) -> Status | None:
        point, self._before = path.point, path.error
        if point.dual_residual < FEASIBLE and path.program.b @ point.y < -max(_DECIDED, 3 * point.gap):
            self.found = self.path.dual()
            return Status.INFEASIBLE
        path.added = 0
        return None

    def stop(self, path: Path) -> Status | None:
        point, view = path.point, self.path.view
        is_strict = point.primal_residual < FEASIBLE and point.x[0] > max(_DECIDED, 3 * point.gap)
        if path.added or not (is_strict or self._before < self._error):
            return None
        primal, self._error = self.path.primal(), self._before
        self.found = Ray(view.frame, primal, *view.slacks(primal), -np.inf if is_strict else THRESHOLDS[0])
        return Status.SOLVED if is_strict or self._error <= _SHARP else None


def _search(formulation: GeneralFormulation, budget: Budget) -> Ray | Dual | None:
    frame, pairs = formulation.frame(formulation.first_sizes()), formulation.rows_of(formulation.first_pairs())
    path = PairPath(partial(RayView, frame, len(pairs[0])), pairs, budget.memory)
    if formulation.first_pairs() is formulation.pairs:
        path.skip_ahead(HEAD_START_OF_A_RAY, budget)
    follow(path, goal := _FindRay(path), budget).raise_if_cut_short()
    return goal.found


def _step_along(found: Ray, budget: Budget) -> AlongRay | None:
    """With an exact ray if one can be found, and otherwise along the likeliest directions."""
    likeliest, tried = None, list[object]()
    for threshold in THRESHOLDS if found.threshold > 0 else [found.threshold]:
        ray = replace(found, threshold=threshold)
        for directions in spans(ray):
            key = directions, ray.slack.singles.tobytes(), ray.slack.pairs.tobytes()
            if key in tried or not (directions or ray.slack.singles.any() or ray.slack.pairs.any()):
                continue
            tried.append(key)
            budget.check_time()
            rows = ray.frame.arrays.rows.along(directions)
            step = AlongRay(directions, rows, ray.slack, exact_ray(ray, directions, rows))
            if step.lifts:
                return step
            likeliest = likeliest or step
    return likeliest
