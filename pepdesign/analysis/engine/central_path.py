"""Follow the central path, one interior-point step at a time, over a working set of pairs that may change."""

from collections.abc import Callable
from dataclasses import replace
from typing import Generic, TypeVar

import numpy as np

from ...solvers import interior
from ...solvers.banded import Banded
from ...solvers.program import Program
from ...solvers.schur import rows_that_fit
from ...support.arithmetic import Array, Indices, Mask
from ...support.budget import Budget
from .exchange import Change, Exchange
from .formulation import Dual, Primal, Scaled

S = TypeVar("S", bound=Scaled)

START = 0.5  # times the expected solution. Too large costs a few iterations, and too small costs many
_DUAL_START = 16  # times the primal one: multipliers are harder to foresee than points
_RESTART, _LARGEST_START = 1e3, 1e15  # a jammed path begins again this much further out, up to this size

NEARLY_FEASIBLE = 1e-2  # of the start's residual: from here on, an iterate says something about the problem
FEASIBLE = 1e-9  # and from here on, what is left is rounding

_BOLD_ROWS = 500  # with more, bold steps can end in rounding error far from the answer
_PATIENCE = 25  # iterations without progress before a path counts as stalled
_MOST_ITERATIONS = 800
_PROGRESS = 0.7  # the gap or a residual must fall to this share of its record
_WIDE_GAP = 0.1  # under this gap, a residual that falls below `FEASIBLE` is no progress
_JAM_ITERATIONS, _JAM_SHRINK = 6, 0.8  # jammed: the residuals keep this share over this many iterations
_DISTURBED = 1e-3  # the dual residual that new rows are taken to cause


class _Progress:
    """Tells a path that moves from one that has stalled, or is jammed."""

    def __init__(self, iteration: int):
        self.last, self._records, self._residuals = iteration, np.full(3, np.inf), list[float]()

    def note(self, iteration: int, gap: float, primal: float, dual: float) -> None:
        self._residuals.append(primal * dual)
        measures = np.array([gap, primal, dual])
        better = (measures < _PROGRESS * self._records) & ((measures > FEASIBLE) | (gap > _WIDE_GAP))
        if better.any():
            self._records[better], self.last = measures[better], iteration

    def stalled(self, iteration: int) -> bool:
        return iteration >= min(self.last + _PATIENCE, _MOST_ITERATIONS)

    @property
    def jammed(self) -> bool:
        """Whether the steps have become too short to reach feasibility, as they do from too small a start."""
        recent = self._residuals[-_JAM_ITERATIONS:]
        return len(recent) == _JAM_ITERATIONS and recent[-1] > max(_JAM_SHRINK * recent[0], FEASIBLE**2)


class Walk:
    """An interior-point iterate of a program, and whether it still makes progress."""

    def __init__(self, program: Program | Banded, size: float = START):
        self.program, self.iterations, self._may_restart = program, 0, True
        self.is_bold = False  # may be set, and then holds for a small program at its first start
        self._begin(size)

    def _begin(self, size: float) -> None:
        self.point, self._size = interior.start(self.program, size, _DUAL_START * size), size
        self._progress = _Progress(self.iterations)

    @property
    def rows(self) -> int:
        return self.program.rows

    @property
    def gap(self) -> float:
        """The duality gap, relative to the bound."""
        return self.point.gap / self.program.size_of_bound(self.point.y)

    @property
    def error(self) -> float:
        """The largest of the gap and the residuals. A small gap alone says nothing about an infeasible iterate."""
        return float(np.max([self.gap, self.point.primal_residual, self.point.dual_residual]))

    @property
    def _crowded(self) -> bool:
        return False

    def advance(self, least_gap: float) -> bool:
        """Take one step; False if rounding allows none, or the path has stalled."""
        if self._progress.stalled(self.iterations):
            return False
        if self._progress.jammed and self._may_restart and self._size < _LARGEST_START:
            self._begin(_RESTART * self._size)
        least_gap *= self.program.size_of_bound(self.point.y)
        is_bold = self.is_bold and self._size == START and self.rows < _BOLD_ROWS
        try:
            point = interior.step(self.program, self.point, least_gap, self._crowded, is_bold)
        except np.linalg.LinAlgError:
            return False
        if not (np.isfinite(point.gap) and np.isfinite(point.R).all()):
            return False
        self.point, self.iterations = point, self.iterations + 1
        self._progress.note(self.iterations, self.gap, point.primal_residual, point.dual_residual)
        return True


class Path(Walk, Generic[S]):
    """A walk together with its working set. `make(i, j)` builds the program for a set of pairs."""

    def __init__(self, make: Callable[[Indices, Indices], S], pairs: tuple[Indices, Indices], size: float = START):
        self._make, self.scaled = make, make(*pairs)
        self._exchange = Exchange(self.scaled.samples, *pairs)
        self._padding: tuple[Array, Array] | None = None
        super().__init__(self.scaled.program, size)

    @property
    def _crowded(self) -> bool:
        return self._exchange.is_crowded(self.rows)

    @property
    def has_exchanged(self) -> bool:
        return not self._may_restart

    @property
    def is_disturbed(self) -> bool:
        """Whether the multipliers have yet to recover from new rows."""
        return self.has_exchanged and self.point.dual_residual > FEASIBLE

    def primal(self) -> Primal:
        return self.scaled.primal(self.point.factor, self.point.x)

    def dual(self) -> Dual:
        return self.scaled.dual(self.point.y)

    def converge(self, gap: float, budget: Budget) -> None:
        """Step and exchange until `error` is this small, or no step is possible. The caller checks which."""
        most_rows = rows_that_fit(budget.memory, len(self.point.lam))
        while self.rows <= most_rows and budget.seconds_left and self.advance(gap / 4):
            budget.report(f"Iteration {self.iterations}: {self.rows} rows, relative gap {self.gap:.0e}")
            if self.error < gap:
                return
            if self.point.primal_residual < NEARLY_FEASIBLE:
                self.exchange(most_rows)

    def pad(self, matrix: Array, flow: Array) -> None:
        """From now on, keep the dual slacks this far inside their cones.

        Moving back along the path would give the same room, at a cost larger by the number of rows.
        """
        self._padding = matrix, flow
        self._rebuild(self.scaled.i, self.scaled.j)

    def _rebuild(self, i: Indices, j: Indices) -> None:
        self.scaled = self._make(i, j)
        if self._padding is not None:
            self.scaled.pad(*self._padding)
        self.program = self.scaled.program

    def exchange(self, most_rows: int, likely: Mask | None = None) -> tuple[int, int]:
        """Add violated pairs and drop idle ones. Returns how many were wanted, and how many fitted."""
        slack, size = self.scaled.relative_slacks(self.primal())
        i, j, leverage = self.scaled.i, self.scaled.j, self.point.leverage
        leverage = None if leverage is None else leverage[len(leverage) - len(i) :]
        change = self._exchange.choose(slack, i, j, leverage, most_rows - self.rows, self.iterations, likely)
        if change is None:
            return 0, 0
        if len(change.i):
            self._progress.last, self._may_restart = self.iterations, False
            self._apply(change, slack, size)
        return change.wanted, len(change.i)

    def _apply(self, change: Change, slack: Array, size: Array) -> None:
        """New rows start centred, with a slack like that of their peers; the next steps repair the residuals."""
        old, point, i, j = self.scaled, self.point, change.i, change.j
        self._rebuild(np.append(old.i[change.keep], i), np.append(old.j[change.keep], j))
        usual = np.median(point.s[len(point.s) - len(old.i) :] * old.norms / size[old.i, old.j])
        s = np.maximum(-slack[i, j], usual / 2) * size[i, j] / self.scaled.norms[-len(i) :]

        def continued(values: Array, new: Array) -> Array:
            fixed = len(values) - len(old.i)
            return np.concatenate([values[:fixed], values[fixed:][change.keep], new])

        residual = max(point.dual_residual, _DISTURBED)
        self.point = replace(point, s=continued(point.s, s), y=continued(point.y, point.mu / s), dual_residual=residual)
