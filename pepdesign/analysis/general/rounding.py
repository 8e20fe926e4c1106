"""Solve a problem as it is written; or, where the rounding of its floats stands in the way, one within rounding."""

import math
from dataclasses import replace
from fractions import Fraction

from ...model.problem.nudging import nudged
from ...model.problem.statement import Statement
from ...support.budget import Budget
from ...support.errors import warn
from ...support.status import Status
from . import causes
from .solve import Solve

_WITHIN_ROUNDING = Fraction(1, 10**14), Fraction(1, 10**12)  # shares of each term: for a short sum, and for a long one
_BEYOND_ROUNDING = Fraction(1, 10**10)  # what is infinite even with this is infinite in earnest
_AGREES = 1e-3  # an answer that the size of the change moves by more is an artefact of that change
_INFLATED = 1e9  # a worst case this much larger than expected lives on the rounding errors
_SHALLOW = 130  # digits. What lies deeper in a problem with rounded numbers is only their rounding
_CHANGED = (
    "As written, the rounding of this problem's floats decides its worst case. The answer is for a problem whose "
    "measure and initial condition differ by at most {:.0e} of each term. To have it as written, use Fractions."
)


def solved(statement: Statement, budget: Budget, rtol: float, solver: str = "auto", caution: float = 1.0) -> Solve:
    """Its `statement` is the one that the answer is about."""

    def nudged_by(share: Fraction, rtol: float) -> Solve:
        return Solve(nudged(statement, share) or statement, budget, rtol, solver, caution).run(quiet=True)

    written = Solve(statement, budget, rtol, solver, caution)
    if written.allowance is None or not statement.has_long_floats:
        return written.run()
    allowance, written.allowance = written.allowance, replace(written.allowance, digits=_SHALLOW)
    written.run().allowance = allowance
    if not _is_suspect(written):
        return written
    if nudged(statement, _BEYOND_ROUNDING) is not None:
        further = nudged_by(_BEYOND_ROUNDING, _AGREES / 10)
        if _agree(written, further):
            return written
        for share in _WITHIN_ROUNDING if further.bracket.status == Status.SOLVED else ():
            near = nudged_by(share, rtol)
            if _agree(near, further):
                warn(_CHANGED.format(float(share)))
                return near
            further = near if near.bracket.status.is_cut_short else further
        if not further.bracket.status.is_an_answer:
            return _in_doubt(written, further)
    written.resume()
    return _in_doubt(written) if causes.unrepaired_sum(statement, written.problem.rows) else written


def _agree(first: Solve, second: Solve) -> bool:
    are_tight = first.bracket.status == second.bracket.status == Status.SOLVED
    return are_tight and math.isclose(first.bounds[1], second.bounds[1], rel_tol=_AGREES)


def _is_suspect(written: Solve) -> bool:
    if written.bracket.status == Status.SOLVED:
        return written.below is not None and written.below.exact.largest > _INFLATED
    return written.bracket.status in (Status.UNBOUNDED, Status.STALLED)


def _in_doubt(written: Solve, other: Solve | None = None) -> Solve:
    """An infinity that may come only from rounding is not called tight."""
    if written.escape is not None:
        written.escape, written.bracket.outcome = None, causes.ONLY_BY_ROUNDING
        written.settle()
    if other is not None and other.bracket.status.is_cut_short and written.bracket.status != Status.SOLVED:
        written.bracket.outcome = other.bracket.outcome
    return written
