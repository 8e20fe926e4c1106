"""The goal of closing a bracket: offer each iterate to the checks, and bring in the pairs that it breaks."""

from functools import partial

import numpy as np

from ...solvers import tolerances as tol
from ...solvers.schur import rows_that_fit
from ...support.arithmetic import Mask
from ...support.budget import Budget
from ...support.status import Status
from .checks import Evidence, width_between
from .formulation import Formulation, Sizes
from .loop import Goal, follow
from .path import PairPath, Path


def close(
    evidence: Evidence[Formulation],
    rtol: float,
    budget: Budget,
    only: Mask | None = None,
    sizes: Sizes | None = None,
    persist: bool = True,
) -> Status:
    """Start from few pairs and add those that the iterates violate; or, given `only`, use just those.

    With `persist`, a path that stalls is tried again from further inside.
    """
    formulation, start = evidence.formulation, tol.START
    sizes = sizes or formulation.first_sizes(evidence.lower)
    mask = formulation.first_pairs() if only is None else only
    most_rows = rows_that_fit(budget.memory, formulation.order)
    has_few_pairs = formulation.pairs.sum() < min(tol.FEW_PAIRS, most_rows)
    may_retry = only is None and persist
    for _ in range(tol.ATTEMPTS if may_retry else 1):
        pairs, width_before = formulation.rows_of(mask), evidence.width
        if len(pairs[0]) >= most_rows:
            return Status.OUT_OF_MEMORY
        path = PairPath(partial(formulation.view, sizes, mask), pairs, budget.memory, start)
        path.is_bold, evidence.sizes = may_retry, sizes  # a careful attempt can follow a bold one
        goal = _Close(path, evidence, rtol, may_exchange=only is None)
        goal.most = np.inf if persist else tol.RUNAWAY * sizes.answer
        status = goal.last_look(follow(path, goal, budget))
        # A path that closed its gap was held back by the margins, which another start would meet again.
        is_at_the_margins = path.gap < rtol and evidence.width < 1
        has_gained = has_few_pairs and evidence.width <= width_before / 2
        if status != Status.STALLED or (is_at_the_margins and not has_gained):
            return status
        # Begin again at the sizes that this attempt revealed, further inside, and with its pairs.
        if path.point.primal_residual < tol.FEASIBLE:
            sizes = sizes.grown_to(primal := path.primal(), formulation.value(primal))
        start, mask = tol.FURTHER_INSIDE * start, (formulation.pairs if has_few_pairs else mask).copy()
        mask[path.view.i, path.view.j] = True
    return Status.STALLED


class _Close(Goal):
    """Unless it may exchange pairs, only the upper bound has to close."""

    most = np.inf  # points that promise more, while there is no upper bound, end the solve

    def __init__(self, path: PairPath, evidence: Evidence[Formulation], rtol: float, may_exchange: bool):
        self.path, self.evidence, self.rtol, self.may_exchange = path, evidence, rtol, may_exchange
        self.least_gap = self._floor = rtol / 5
        self._promise = self._tau = 0.0  # what the iterate's two sides say, unchecked
        self._pause, self._is_out_of_rows = _Pause(), False
        self._centrings, self._last_width = 0, np.inf

    def _offer(self, is_urgent: bool) -> None:
        """The checks cost a tenth of an iteration, so most of those that could only give a poor bound are skipped."""
        path, evidence, point = self.path, self.evidence, self.path.point
        primal, dual = path.primal(), path.dual()
        self._promise, self._tau, evidence.latest = evidence.formulation.value(primal), dual.tau, primal
        if point.primal_residual < tol.NEARLY_FEASIBLE and self._promise > evidence.lower - abs(evidence.lower) / 2:
            (evidence.offer_primal if self._promise > evidence.lower else evidence.offer_anchor)(primal)
        is_turn = is_urgent or path.rows > tol.CHEAP_ROWS or path.iterations % tol.CHECK_EVERY == 0
        is_due = evidence.dual is None or (is_turn and path.gap < tol.USELESS_GAP)
        if point.dual_residual < tol.NEARLY_FEASIBLE and is_due and not evidence.offer_dual(dual):
            is_feasible = point.dual_residual < tol.FEASIBLE and path.gap < tol.CLOSE_GAP
            if is_feasible and dual.tau < evidence.upper:  # so only rounding is against them
                evidence.focus = primal
                path.pad(*(tol.PADDING * margin for margin in evidence.formulation.margins(dual, primal)))

    @property
    def _upper_is_closed(self) -> bool:
        return self.evidence.reaches(self._tau, self.rtol / 4) and self.path.gap < self.rtol / 3

    def check(self, path: Path) -> Status | None:
        self._offer(is_urgent=path.gap < tol.NEAR_THE_END * self.rtol or self._pause.gap > 0)
        if path.added and path.rows > tol.WORTH_A_BLEND and path.gap < tol.CLOSE_GAP:
            self.evidence.offer_blend()
        enough = tol.NEARLY if self.path.is_disturbed or self._pause.gap else 1 / 2
        is_closed = self.evidence.width <= enough * self.rtol or (self._upper_is_closed and not self.may_exchange)
        return Status.SOLVED if is_closed else None

    def exchange(self, path: Path) -> None:
        evidence, promise = self.evidence, self._promise
        path.wanted = path.added = 0
        # Far from the end, only a feasible iterate tells which pairs matter.
        is_credible = path.point.primal_residual < (tol.NEARLY_FEASIBLE if path.gap < 1 else tol.FEASIBLE)
        if not (self.may_exchange and is_credible and promise - abs(promise) * self.rtol / 8 > evidence.lower):
            self._pause.gap = 0.0
            return
        would_close = width_between(evidence.lower, self._tau) <= tol.NEARLY**2 * self.rtol
        self._pause.decide(path, evidence.reaches(self._tau, path.gap), would_close, has_none=evidence.dual is None)
        if not self._pause.gap:
            is_first = not self.path.has_exchanged and evidence.lower > 0
            self.path.exchange(evidence.formulation.further_pairs(promise / evidence.lower) if is_first else None)
            self._is_out_of_rows |= path.added < path.wanted

    def stop(self, path: Path) -> Status | None:
        """At the floor the steps only centre. If that closes nothing, the floor falls, for as long as that helps."""
        width, self.least_gap = self.evidence.width, max(self._floor, self._pause.gap)
        if self._promise > self.most and self.evidence.dual is None:
            return Status.STALLED
        if not path.gap < 2 * self._floor:
            return None
        if width <= self.rtol and self._centrings:
            return Status.STALLED
        self._centrings += not (path.added or (self.path.is_disturbed and not self._upper_is_closed))
        if self._centrings <= tol.CENTRINGS:
            return None
        if self._is_out_of_rows or self._floor < tol.DEEPEST or width > tol.WORTH_IT * self._last_width:
            return Status.STALLED
        self._floor, self._centrings, self._last_width = self._floor / tol.DEEPER, 1, width
        self.least_gap = max(self._floor, self._pause.gap)
        return None

    def last_look(self, status: Status) -> Status:
        """The last iterate may have gone unchecked."""
        if status != Status.SOLVED and self.path.iterations:
            self._offer(is_urgent=True)
        if self.evidence.width <= self.rtol:
            return Status.SOLVED
        return Status.OUT_OF_MEMORY if status == Status.STALLED and self._is_out_of_rows else status


class _Pause:
    """New rows disturb the multipliers, so that none pass their check. Now and then the exchange waits for them,
    and the steps hold the gap where it is, so that the path does not run ahead of its pairs."""

    gap = 0.0  # to hold; 0 between pauses
    _began = _last_bound = 0  # iterations

    def decide(self, path: Path, has_bound: bool, would_close: bool, has_none: bool) -> None:
        waited = path.iterations - max(self._began, self._last_bound)
        is_owed = has_none and path.is_bold and not self._began  # bold steps give no bound on their way
        is_due = waited > (2 * tol.LONGEST_PAUSE if would_close else tol.BETWEEN_PAUSES)
        if has_bound:
            self.gap, self._last_bound = 0.0, path.iterations
        elif self.gap:
            self.gap *= waited < tol.LONGEST_PAUSE
        elif path.gap < tol.USELESS_GAP and (is_owed or is_due):
            self.gap, self._began = path.gap, path.iterations
