"""Questions with a yes or a no. Each is made homogeneous by a unit that multiplies its constants, so only rays matter.

A ray with a positive unit is a point. If there is none, the multipliers that are left prove the claim, with no slack.
"""

import math
from dataclasses import replace

from flint import fmpq

from ...support.budget import Budget
from ..engine.checks import Evidence
from .findings import Reduced
from .formulation import GeneralFormulation
from .precise.cost import Allowance
from .rays import Verdict, reduce
from .reduction import AlongRay, OnFace, in_the_old_basis
from .rows import THETA, Point, Row
from .weights import proposals

ONE = ("one",)
"""The key of the measure in the claim that 1 ≤ 0."""


def offer(reduced: Reduced, verdict: Verdict) -> None:
    """Take the verdict's multipliers. No margin is small beside a bound of 0, so that one needs exact ones."""
    evidence, exact = reduced.evidence, verdict.multipliers
    is_zero = verdict.dual is not None and evidence.offer_dual(verdict.dual) and evidence.upper == 0
    if is_zero and (exact := next(proposals(evidence), None)) is None:
        evidence.upper, evidence.dual = math.inf, None
    if exact is not None:
        reduced.exact.offer(exact)


def _proof_in(verdict: Verdict) -> Reduced | None:
    offer(found := Reduced(Evidence(verdict.formulation), []), verdict)
    return found if found.upper == 0 else None


def at_most(
    formulation: GeneralFormulation, bound: fmpq, budget: Budget, allowance: Allowance | None
) -> tuple[Verdict, Reduced | None]:
    """Whether the measure is at most the bound: the rays of that claim, and its proof if it holds."""
    verdict = reduce(formulation.reduced_to(formulation.rows.homogeneous(bound)), budget, allowance)
    return verdict, _proof_in(verdict)


def attaining(whole: GeneralFormulation, bound: fmpq, budget: Budget, allowance: Allowance | None) -> Point | None:
    """Exact points at which the measure is at least the bound."""
    steps = reduce(whole.reduced_to(whole.rows.homogeneous(bound)), budget, allowance, most=1).steps
    point = _with_unit_one(steps[0]) if steps else None
    return None if point is None else in_the_old_basis(steps[0].directions, point)


def face_or_contradiction(
    whole: GeneralFormulation, budget: Budget, allowance: Allowance | None
) -> OnFace | Reduced | None:
    """The face of the points with the most room; or, if there are no points, multipliers that show 1 ≤ 0."""
    one = Row([], {THETA: fmpq(1)}, fmpq(1), key=ONE)
    rows = replace(whole.rows, singles=[*(row for row in whole.rows.singles if not row.is_measure), one])
    verdict = reduce(whole.reduced_to(rows.homogeneous(fmpq(0))), budget, allowance, widest=True)
    centre = _with_unit_one(verdict.steps[0]) if verdict.steps else None
    return _proof_in(verdict) if centre is None else OnFace(verdict.steps[0].directions, whole.rows, centre)


def _with_unit_one(step: AlongRay) -> Point | None:
    unit = step.ray.scalars.get(step.rows.scalars - 1, 0) if step.ray is not None else 0
    if step.ray is None or not unit > 0:
        return None
    return Point(step.ray.gram / unit, {k: x / unit for k, x in step.ray.scalars.items()}, fmpq(1))
