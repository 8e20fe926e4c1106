"""Make a certificate for a problem: from its solve, or for a bound with no slack, from the rays of that claim."""

from contextlib import suppress
from fractions import Fraction

import numpy as np

from ...analysis.choice import Choice
from ...analysis.general.instance import lifted
from ...analysis.general.reduction import AlongRay, in_the_old_basis, inverted
from ...analysis.general.rows import Point
from ...analysis.general.solve import GeneralEvidence, Solve
from ...analysis.general.weights import Multipliers, proposals
from ...model.problem.statement import Statement
from ...solvers.threads import one_thread
from ...support import limits
from ...support.arithmetic import exact_text, rounded, show, simplest_between
from ...support.budget import Budget
from ...support.document import Document
from ...support.errors import InputError, ProofError
from ...support.rationals import to_fmpq
from ...support.status import Outcome, Status, status_after
from ..verify.check import Checked
from .document import document_of
from .multipliers import kernel, written
from .witness import checked_witness

_CAUTION = 100  # times the usual margins: room to round the solver's numbers, and to meet equalities exactly
_SHARP_UP_TO = 45  # vectors; beyond, the search for a proof with no slack takes far longer than the solve
_NO_ACCIDENT = Fraction(1, 20)  # a fraction this unlikely to lie in the bracket by chance may be the answer itself
_SHORT = 10**12  # a bound with a longer denominator is rounded outward
Upper = tuple[Fraction, Document]
"""A bound, and the parts of the document that prove it."""


class Refuted(Exception):
    """A stated bound is false: these points of the solve's rows attain more."""

    def __init__(self, solve: Solve, point: Point, value: Fraction):
        self.solve, self.point, self.value = solve, point, value


class Prover:
    def __init__(self, statement: Statement, budget: Budget, rtol: float, choice: Choice | None = None):
        if (count := sum(line.terms is None for line in statement.vectors)) > limits.PROOF_VECTORS:
            raise InputError(f"{count} unknown vectors are past the limit of {limits.PROOF_VECTORS} for a proof.")
        self.statement, self.document, self.rtol = statement, document_of(statement), rtol
        self.whole = Solve(statement, budget, rtol / 2, caution=_CAUTION).run()
        self.solve = self.whole if choice is None else Solve(statement, budget, rtol / 2, caution=_CAUTION).run(choice)
        self.outcome = self.whole.bracket.with_upper_of(self.solve.bracket, rtol).outcome
        self._sharp: Point | None = None  # points that attain a bound with no slack

    def prove(self, stated: Fraction | None = None) -> Checked:
        self.solve.budget.report("Checking the proof in exact arithmetic")
        try:
            with one_thread(), np.errstate(all="ignore"):
                upper = self._best() if stated is None else self._stated(stated)
                if upper is None:
                    raise ProofError(
                        f"No proof was found. {self.outcome.reason or 'The multipliers did not pass the exact check.'}"
                    )
                return Checked(self.document | {"bound": exact_text(upper[0]), **upper[1], **self._lower(upper[0])})
        except (TimeoutError, MemoryError) as error:
            raise ProofError(f"No proof was found. {status_after(error).message}") from None

    def _best(self) -> Upper | None:
        if self.solve.infinite is not None:
            raise ProofError(f"There is no finite bound to prove. {self.solve.bracket.reason}")
        lower, upper = self.solve.bounds
        if upper == np.inf:
            return None
        if lower > -np.inf and self.outcome.status != Status.INTERRUPTED and self.solve.first.order <= _SHARP_UP_TO:
            short, width = simplest_between(Fraction(lower), Fraction(upper)), Fraction(upper) - Fraction(lower)
            if not self.solve.first.rows.is_homogeneous and short.denominator**2 * width < _NO_ACCIDENT * min(
                abs(short) or 1, 1
            ):
                with suppress(TimeoutError):
                    if found := self._with_no_slack(short, attempt_only=True):
                        return found
        return self._from_the_solve(Fraction(upper) + abs(Fraction(upper)) * Fraction(self.rtol) / 3)

    def _stated(self, bound: Fraction) -> Upper | None:
        (lower, upper), below = self.whole.bounds, self.whole.below
        if lower > bound and below is not None and below.evidence.lower > bound:
            self._refute(lifted(below), bound)
        if not hasattr(self.solve, "first"):  # the solve ended before it had any rows
            return None
        found = self._from_the_solve(bound) if self.solve.infinite is None and self.solve.bounds[1] <= bound else None
        if found is None or found[0] > bound:
            found = self._with_no_slack(bound)
        if found is None and self.outcome.status == Status.SOLVED:
            self.outcome = Outcome(
                Status.STALLED,
                f"The worst case lies in [{show(lower, -1)}, {show(upper, 1)}], too close to the bound to tell.",
            )
        return None if found is None else (bound, found[1])

    def _from_the_solve(self, wanted: Fraction) -> Upper | None:
        """The shortest multipliers whose bound is at most `wanted`; failing that, the last."""
        above, found = self.solve.above, None
        for multipliers in proposals(above.evidence) if above is not None and above.evidence.dual is not None else ():
            assert above is not None
            bound = multipliers.bound
            found = bound if bound.denominator < _SHORT else Fraction(rounded(bound, 12, 1)), multipliers
            if found[0] <= wanted:
                break
        return None if found is None or above is None else (found[0], self._parts(above.evidence, found[1]))

    def _parts(self, evidence: GeneralEvidence, multipliers: Multipliers) -> Document:
        return {
            "multipliers": written(multipliers, self.statement, self.solve.rows.blocks),
            "kernel": kernel(evidence, self.statement),
        }

    def _with_no_slack(self, bound: Fraction, attempt_only: bool = False) -> Upper | None:
        verdict, evidence = self.solve.claim(to_fmpq(bound))
        if verdict.improving and verdict.exact and self.solve is self.whole and not attempt_only:
            self._refute(self._point_on(verdict.steps), bound)
        multipliers = next(proposals(evidence), None) if evidence.dual is not None else None
        if multipliers is None:
            return None
        if verdict.steps and self.solve is self.whole:
            self._sharp = self._point_on(verdict.steps[:1])
        return bound, self._parts(evidence, multipliers)

    def _point_on(self, steps: list[AlongRay]) -> Point | None:
        """The last step's ray, as points of the problem. Its last scalar is its unit."""
        *before, last = steps
        if last.ray is None:
            return None
        rows = self.whole.rows
        point = inverted(before, in_the_old_basis(last.directions, last.ray))
        if not (unit := point.scalars.get(rows.scalars - 1, 0)) > 0:
            return None
        scalars = {k: x / unit for k, x in point.scalars.items()}
        return inverted(self.whole.first_steps, Point(point.gram / unit, scalars, to_fmpq(1.0)))

    def _refute(self, point: Point | None, bound: Fraction) -> None:
        found = None if point is None else checked_witness(self.document, self.statement, self.whole.rows, point)
        if point is not None and found is not None and found[0] > bound:
            raise Refuted(self.whole, point, found[0])

    def _lower(self, upper: Fraction) -> Document:
        below, found = self.whole.below, None
        if self._sharp is not None:
            found = checked_witness(self.document, self.statement, self.whole.rows, self._sharp)
        if (found is None or found[0] < upper) and below is not None and below.evidence.lower > -np.inf:
            other = checked_witness(self.document, self.statement, self.whole.rows, lifted(below))
            found = max(filter(None, [found, other]), key=lambda each: each[0], default=None)
        if found is None:
            return {}
        lower = found[0] if found[0].denominator < _SHORT or found[0] == upper else Fraction(rounded(found[0], 12, -1))
        return {"lower": exact_text(lower), "witness": found[1]}
