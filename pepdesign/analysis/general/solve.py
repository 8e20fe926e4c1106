"""Bracket the worst case of a `Problem`: solve it as it stands, and if that falls short, find out why."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from fractions import Fraction

import numpy as np
from flint import fmpq

from ...model.problem.nudging import nudged
from ...model.problem.statement import Statement
from ...support import limits
from ...support.arithmetic import INFINITY
from ...support.budget import Budget
from ...support.errors import warn
from ..choice import Choice
from ..engine.bracket import Bracket, narrow
from ..engine.checks import Evidence, width_between
from ..engine.formulation import Dual, Sizes
from . import causes
from .basis import Basis
from .formulation import GeneralFormulation
from .inequalities import rows_of
from .names import chosen_rows
from .rays import Verdict, reduce
from .reduction import AlongRay, OnFace, Reduction, one_sided_entries, plainly_loose
from .rows import THETA, Row, Rows
from .units import Runs
from .weights import proposals

_RESCALINGS = 12  # each gains some twelve digits on an answer that the first units misjudged
_MISJUDGED = 30  # the factor by which the answer must have moved, for another rescaling
_NUDGE = Fraction(1, 10**7)  # far more than rounding, and enough for doubles to see
_NEAR_ZERO = 1e-6  # of the expected answer: a lower bound this close to 0 may stand for 0 itself
GeneralEvidence = Evidence[GeneralFormulation]


@dataclass(frozen=True, eq=False)
class Reduced:
    """Checked bounds on some rows, and the steps that led to those from the problem's own."""

    evidence: GeneralEvidence
    steps: list[Reduction]

    @property
    def relaxes(self) -> bool:
        """Whether its upper bound holds for the problem."""
        return all(step.relaxes for step in self.steps)

    @property
    def lifts(self) -> bool:
        """Whether its points give points of the problem."""
        return all(step.lifts for step in self.steps) and not self.evidence.formulation.rows.has_unit


class Solve:
    """One analysis. `above` holds the multipliers of the upper bound, and `below` the points of the lower one."""

    def __init__(self, statement: Statement, budget: Budget, rtol: float, solver: str = "auto", caution: float = 1.0):
        self.statement, self.budget, self.rtol, self.solver = statement, budget, rtol, solver
        self._caution = caution
        self.bracket = Bracket[GeneralFormulation](-INFINITY)
        self.infinite: float | None = None
        self.growth: list[AlongRay] = []  # the last has a ray along which the measure grows
        self._found: list[Reduced] = []
        self._attains_zero = False

    @property
    def above(self) -> Reduced | None:
        return min((each for each in self._found if each.relaxes), key=lambda each: each.evidence.upper, default=None)

    @property
    def below(self) -> Reduced | None:
        return max((each for each in self._found if each.lifts), key=lambda each: each.evidence.lower, default=None)

    @property
    def bounds(self) -> tuple[float, float]:
        if self.infinite is not None:
            return self.infinite, self.infinite
        lower = -np.inf if self.below is None else self.below.evidence.lower
        return max(
            lower, 0.0
        ) if self._attains_zero else lower, np.inf if self.above is None else self.above.evidence.upper

    @property
    def _is_over(self) -> bool:
        return width_between(*self.bounds) <= self.rtol or self.bracket.status.is_cut_short

    def run(self, choice: Choice | None = None, quiet: bool = False) -> "Solve":
        """With a choice of inequalities, only the upper bound is one for the problem."""
        with self.bracket.guarded(self.budget):
            self.budget.report("Building the problem")
            self.basis = basis = Basis(self.statement, self.budget)
            self.rows, self.runs = rows_of(self.statement, basis), Runs(self.statement, basis)
            if choice is None and not quiet and (caveat := causes.unrepaired_sum(self.statement, self.rows)):
                warn(caveat)
            step = plainly_loose(self.rows if choice is None else chosen_rows(self.rows, choice))
            whole = GeneralFormulation(step.rows, self.budget.memory, self.runs, self._caution)
            more = one_sided_entries(whole.arrays, whole.first_pairs())
            self.first = whole if more is None else whole.reduced_to(more.apply())
            self.first_steps = [step] if more is None else [step, more]
            if self.solver != "auto":
                limits.horizon(max(self.first.order - 1, 1), "an SDP through cvxpy")
            self._explain_and_solve(self._keep(self.first, []))
        self.bracket.settle(Decimal(self.bounds[0]), Decimal(self.bounds[1]), self.rtol)
        return self

    def _keep(self, formulation: GeneralFormulation, steps: Sequence[Reduction]) -> GeneralEvidence:
        self._found.append(Reduced(Evidence(formulation), [*self.first_steps, *steps]))
        return self._found[-1].evidence

    def _explain_and_solve(self, evidence: GeneralEvidence) -> None:
        homogeneous = self.first.rows.is_homogeneous  # then the answer is 0 or infinite, and only rays matter
        if not homogeneous:
            self.bracket.outcome = narrow(evidence, self.solver, self.rtol, self.budget, persist=False)
        if self._is_over:
            return
        verdict = reduce(self.first, self.budget)
        if not verdict.improving:
            reduced = self._keep(verdict.formulation, verdict.steps) if verdict.steps else evidence
            if verdict.dual is not None:
                self._offer(reduced, verdict.dual)
            if not homogeneous:
                self._persist(reduced)
        roomy = any(each.evidence.has_interior for each in self._found if each.lifts)
        if verdict.improving and self.bounds[0] > -np.inf:
            self._report_growth(verdict, roomy)
        if self.infinite is None and not (self._is_over or roomy or homogeneous):
            self._look_for_room(verdict)
        if not (verdict.improving or self._is_over):
            self._try_zero(homogeneous)

    def _offer(self, evidence: GeneralEvidence, dual: Dual) -> None:
        """No margin is small beside a bound of 0, so that one needs weights that cancel exactly."""
        is_rounded = nudged(self.statement, _NUDGE) is not None
        if evidence.offer_dual(dual) and evidence.upper == 0 and not is_rounded and not any(proposals(evidence)):
            evidence.upper, evidence.dual = np.inf, None

    def _persist(self, evidence: GeneralEvidence) -> None:
        """Solve on, and take the units from the last iterate for as long as it moves them."""
        sizes, formulation = evidence.formulation.first_sizes(), evidence.formulation
        for rescalings in range(_RESCALINGS):
            latest = evidence.latest
            answer = (
                abs(evidence.upper if evidence.width == 1 and evidence.dual else formulation.value(latest))
                if latest
                else 0
            )
            if latest is not None and 0 < answer < np.inf and not 1 / _MISJUDGED < answer / sizes.answer < _MISJUDGED:
                sizes = Sizes(np.linalg.norm(latest.factor, axis=1) + 1e-150, np.abs(latest.phi) + 1e-300, answer)
            elif rescalings:
                return
            upper = evidence.upper
            self.bracket.outcome = narrow(evidence, self.solver, self.rtol, self.budget, sizes=sizes)
            if self._is_over or evidence.width <= self.rtol or (rescalings and evidence.upper >= upper):
                return

    def claim(self, bound: fmpq) -> tuple[Verdict, GeneralEvidence]:
        """Whether the measure is at most the bound, even with no slack. If so, the evidence has the upper bound 0."""
        return self._decide(self.first.rows.homogeneous(bound))

    def _decide(self, rows: Rows) -> tuple[Verdict, GeneralEvidence]:
        verdict = reduce(self.first.reduced_to(rows), self.budget)
        evidence = Evidence(verdict.formulation)
        if verdict.dual is not None:
            self._offer(evidence, verdict.dual)
        return verdict, evidence

    def _look_for_room(self, verdict: Verdict) -> None:
        """No points had room in every row. The assumptions contradict each other if they show that 1 ≤ 0."""
        rows, one = self.first.rows, Row([], {THETA: fmpq(1)}, fmpq(1))
        plain = [row for row in rows.singles if not row.is_measure]
        found, evidence = self._decide(replace(rows, singles=[*plain, one]).homogeneous(fmpq(0)))
        if evidence.dual is not None:
            self.infinite, self.bracket.outcome = -np.inf, causes.infeasible(evidence.formulation.rows, evidence.dual)
        elif not (found.improving and found.exact and len(found.steps) == 1):
            self.bracket.outcome = causes.NO_INTERIOR
        elif verdict.improving:
            self._report_growth(verdict, roomy=len(found.steps[0].directions) == self.first.order)
        else:
            ray = found.steps[0].ray
            assert ray is not None
            face = OnFace(found.steps[0].directions, rows, replace(ray, unit=ray.scalars[rows.scalars - 1]))
            self._persist(self._keep(self.first.reduced_to(face.apply()), [face]))

    def _report_growth(self, verdict: Verdict, roomy: bool) -> None:
        """An exact ray from a feasible point shows an infinite worst case. One with loose parts needs room too."""
        ray, rows = verdict.steps[-1].ray, self.first.rows
        alone = ray is not None and not any(ray.gram[k, l] for k in rows.loose for l in range(rows.order))
        certain = verdict.exact and (roomy or (alone and len(verdict.steps) == len(self.first_steps) == 1))
        self.bracket.outcome = causes.unbounded(self.statement, verdict.steps, certain)
        if certain and self._may_be_rounding():
            self.bracket.outcome = causes.ONLY_BY_ROUNDING
        elif certain:
            self.infinite, self.growth = np.inf, [*self.first_steps, *verdict.steps]

    def _may_be_rounding(self) -> bool:
        """Whether a change in the last digits of its floats could make the problem finite."""
        if self.statement.has_long_floats and causes.unrepaired_sum(self.statement, self.rows):
            return True
        if (near := nudged(self.statement, _NUDGE)) is None:
            return False
        return Solve(replace(near, has_long_floats=False), self.budget, self.rtol).run(quiet=True).infinite is None

    def _try_zero(self, homogeneous: bool) -> None:
        """No width relative to 0 is small, so an answer of 0 is tight only once it is shown to be 0 itself."""
        lower, upper = self.bounds
        near = _NEAR_ZERO * self.first.first_sizes().answer
        if homogeneous:
            self.bracket.outcome = causes.UNDECIDED
        elif -near <= lower <= 0 <= upper:
            verdict, evidence = self.claim(fmpq(0))
            if evidence.dual is not None:
                self._found.append(Reduced(evidence, [*self.first_steps, *verdict.steps]))
                ray = verdict.steps[0].ray if verdict.steps else None
                self._attains_zero = ray is not None and ray.scalars.get(self.rows.scalars - 1, 0) > 0
            self.bracket.outcome = causes.PERHAPS_ZERO if upper <= near else self.bracket.outcome
