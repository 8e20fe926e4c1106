"""Narrow a bracket by the structured interior-point method: step, check, exchange pairs, and decide when to stop.

Each function returns why it stopped short, or None.
"""

from dataclasses import dataclass
from functools import partial

import numpy as np

from ...solvers.schur import rows_that_fit
from ...support.arithmetic import Mask
from ...support.budget import OUT_OF_MEMORY, OUT_OF_TIME, Budget
from .central_path import FEASIBLE, NEARLY_FEASIBLE, START, Path
from .checks import Evidence, width_between
from .formulation import Formulation, Sizes

ROUNDING = "Rounding error stopped the solver. Try a smaller N, or accept a larger rtol."

_ATTEMPTS = 3
_FURTHER_INSIDE = 300  # each attempt starts this much larger than the last
_FEW_PAIRS = 1000  # up to this many, a second attempt takes all of them
_USELESS_GAP = 0.9  # multipliers at a wider gap are checked only until some have passed
_CHEAP, _EVERY = 600, 4  # with fewer rows, only one iterate in so many has its multipliers checked,
_NEAR_THE_END = 10  # until the gap is within this many times rtol
CLOSE_GAP = 1e-2  # if feasible multipliers fail their check under this gap, rounding is the cause
PADDING = 1.5  # times the margins, which will have changed a little by the next check
_WORTH_A_BLEND = 600  # rows: from here on, an iteration costs more than the linear program of a blend
_LONGEST_PAUSE, _BETWEEN_PAUSES = 8, 40  # iterations
_NEARLY = 0.93  # of rtol: a bracket this wide will do, if narrowing it would take more pairs
_CENTRINGS = 3  # steps at the least gap that add no pair, before that gap counts as reached
_DEEPER, _DEEPEST = 8, 1e-14  # then the least gap is divided by this, until it is at rounding
_WORTH_IT = 0.8  # and only while each such round narrows the bracket to this share


def structured(
    evidence: Evidence[Formulation],
    rtol: float,
    budget: Budget,
    only: Mask | None = None,
    sizes: Sizes | None = None,
    persist: bool = True,
) -> str | None:
    """Start from few pairs and add those that the iterates violate; or, given `only`, use just those.

    Without `persist`, a path that fails is not tried again from further inside.
    """
    formulation, start = evidence.formulation, START
    sizes = sizes or formulation.first_sizes(evidence.lower)
    mask = formulation.first_pairs() if only is None else only
    most_rows = rows_that_fit(budget.memory, formulation.order)
    few_pairs = formulation.pairs.sum() < min(_FEW_PAIRS, most_rows)
    for _ in range(_ATTEMPTS if only is None and persist else 1):
        pairs, width_before = formulation.rows_of(mask), evidence.width
        if len(pairs[0]) >= most_rows:
            return OUT_OF_MEMORY
        path, evidence.sizes = Path(partial(formulation.scaled, sizes, mask), pairs, start), sizes
        path.is_bold = only is None and persist  # so that a careful attempt can follow
        reason = follow(path, evidence, rtol, budget, most_rows if only is None else None)
        # A path that closed its gap was held back by the margins, which another start would meet again.
        at_the_margins = path.gap < rtol and evidence.width < 1
        if reason != ROUNDING or (at_the_margins and not (few_pairs and evidence.width <= width_before / 2)):
            return reason
        # Begin again at the sizes that this attempt revealed, further inside, and with its pairs.
        if path.point.primal_residual < FEASIBLE:
            sizes = sizes.grown_to(primal := path.primal(), formulation.value(primal))
        start, mask = _FURTHER_INSIDE * start, formulation.pairs.copy() if few_pairs else mask.copy()
        mask[path.scaled.i, path.scaled.j] = True
    return ROUNDING


def follow(
    path: Path, evidence: Evidence[Formulation], rtol: float, budget: Budget, most_rows: int | None
) -> str | None:
    """With no `most_rows`, the pairs stay as they are, and only the upper bound has to close."""
    ending, pause, out_of_rows, added = _Ending(rtol, least_gap=rtol / 5), _Pause(), False, 0
    while budget.seconds_left and path.advance(max(ending.least_gap, pause.gap)):
        promise, tau = _check(path, evidence, is_urgent=path.gap < _NEAR_THE_END * rtol or pause.gap > 0)
        if added and path.rows > _WORTH_A_BLEND and path.gap < CLOSE_GAP:
            evidence.offer_blend()
        budget.report(f"Iteration {path.iterations}: {path.rows} inequalities, relative gap {path.gap:.0e}")
        upper_is_closed = evidence.reaches(tau, rtol / 4) and path.gap < rtol / 3
        if evidence.width <= rtol * (_NEARLY if path.is_disturbed or pause.gap else 1 / 2) or (
            upper_is_closed and most_rows is None
        ):
            return None
        wanted, added = 0, 0
        pairs_could_help = promise - abs(promise) * rtol / 8 > evidence.lower
        if most_rows is not None and _is_credible(path) and pairs_could_help:
            pause.decide(
                path,
                evidence.reaches(tau, path.gap),
                would_close=width_between(evidence.lower, tau) <= _NEARLY**2 * rtol,
                has_none=evidence.dual is None,
            )
            if not pause.gap:
                is_first = not path.has_exchanged and evidence.lower > 0
                likely = evidence.formulation.further_pairs(promise / evidence.lower) if is_first else None
                wanted, added = path.exchange(most_rows, likely)
        else:
            pause.gap = 0.0
        out_of_rows |= added < wanted
        is_unsettled = added > 0 or (path.is_disturbed and not upper_is_closed)
        if ending.has_come(path.gap, evidence.width, is_unsettled, out_of_rows):
            break
    if path.iterations:
        _check(path, evidence, is_urgent=True)
    if evidence.width <= rtol:
        return None
    return OUT_OF_TIME if not budget.seconds_left else OUT_OF_MEMORY if out_of_rows else ROUNDING


def _check(path: Path, evidence: Evidence[Formulation], is_urgent: bool) -> tuple[float, float]:
    """Offer the iterate to the checks, and return what its two sides promise.

    The checks cost a tenth of an iteration, so most of those that could only give a poor bound are skipped.
    """
    primal, dual, point = path.primal(), path.dual(), path.point
    promise, evidence.latest = evidence.formulation.value(primal), primal
    if point.primal_residual < NEARLY_FEASIBLE and promise > evidence.lower - abs(evidence.lower) / 2:
        (evidence.offer_primal if promise > evidence.lower else evidence.offer_anchor)(primal)
    is_due = path.gap < _USELESS_GAP and (is_urgent or path.rows > _CHEAP or path.iterations % _EVERY == 0)
    if point.dual_residual < NEARLY_FEASIBLE and (is_due or evidence.dual is None):
        passed = evidence.offer_dual(dual)
        if not passed and dual.tau < evidence.upper and point.dual_residual < FEASIBLE and path.gap < CLOSE_GAP:
            evidence.focus = primal
            path.pad(*(PADDING * margin for margin in evidence.formulation.margins(dual, primal)))
    return promise, dual.tau


def _is_credible(path: Path) -> bool:
    """Whether the pairs that the iterate violates are likely to matter. Far from the end, it must be feasible."""
    return path.point.primal_residual < (NEARLY_FEASIBLE if path.gap < 1 else FEASIBLE)


@dataclass
class _Pause:
    """New rows disturb the multipliers, so that none pass their check. Now and then the exchange waits for them,
    and the steps hold the gap where it is, so that the path does not run ahead of its pairs."""

    gap: float = 0.0  # to hold; 0 between pauses
    _began: int = 0
    _last_bound: int = 0  # iterations, both

    def decide(self, path: Path, has_bound: bool, would_close: bool, has_none: bool) -> None:
        waited = path.iterations - max(self._began, self._last_bound)
        is_owed = has_none and path.is_bold and not self._began  # bold steps give no bound on their way
        if has_bound:
            self.gap, self._last_bound = 0.0, path.iterations
        elif self.gap:
            self.gap *= waited < _LONGEST_PAUSE
        elif path.gap < _USELESS_GAP and (is_owed or waited > (2 * _LONGEST_PAUSE if would_close else _BETWEEN_PAUSES)):
            self.gap, self._began = path.gap, path.iterations


@dataclass
class _Ending:
    """At the least gap the steps only centre, which restores feasibility. Then the gap may fall further."""

    rtol: float
    least_gap: float
    centrings: int = 0
    last_width: float = np.inf

    def has_come(self, gap: float, width: float, is_unsettled: bool, out_of_rows: bool) -> bool:
        if not gap < 2 * self.least_gap:
            return False
        if width <= self.rtol and self.centrings:
            return True
        self.centrings += not is_unsettled
        if self.centrings <= _CENTRINGS:
            return False
        if out_of_rows or self.least_gap < _DEEPEST or width > _WORTH_IT * self.last_width:
            return True
        self.least_gap, self.centrings, self.last_width = self.least_gap / _DEEPER, 1, width
        return False
