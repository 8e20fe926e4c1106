"""An interior-point iterate on its way along the central path, over rows that may change."""

import sys
from collections.abc import Callable
from dataclasses import replace
from typing import Generic, TypeVar

import numpy as np

from ...solvers import interior, tolerances
from ...solvers.compiled import iterate_near_the_end
from ...solvers.iterate import Linearize
from ...solvers.newton import Newton
from ...solvers.program import Program
from ...solvers.schur import rows_that_fit
from ...support.arithmetic import Array, Indices, Mask
from ...support.budget import Budget
from .exchange import Change, Exchange
from .formulation import Dual, Primal, View

V = TypeVar("V", bound=View)


class _Progress:
    """Tells a path that moves from one that has stalled, or is jammed."""

    def __init__(self, iteration: int, floor: float):
        self._floor = floor  # under which a measure is only rounding
        self.last, self._records, self._residuals = iteration, np.full(3, np.inf), list[float]()

    def note(self, iteration: int, gap: float, primal: float, dual: float) -> None:
        self._residuals.append(primal * dual)
        measures = np.array([gap, primal, dual])
        counts = (measures > self._floor) | (gap > tolerances.WIDE_GAP)
        better = (measures < tolerances.PROGRESS * self._records) & counts
        if better.any():
            self._records[better], self.last = measures[better], iteration

    def has_stalled(self, iteration: int) -> bool:
        return iteration >= min(self.last + tolerances.PATIENCE, tolerances.MOST_ITERATIONS)

    @property
    def is_jammed(self) -> bool:
        """Whether the steps have become too short to reach feasibility, as they do from too small a start."""
        recent = self._residuals[-tolerances.JAM_ITERATIONS :]
        least = max(tolerances.JAM_SHRINK * recent[0], tolerances.FEASIBLE**2) if recent else 0.0
        return len(recent) == tolerances.JAM_ITERATIONS and recent[-1] > least


class Path:
    """Of a program whose rows stay as they are. `linearize` brings the arithmetic and the linear system."""

    most_rows, route, bits = sys.maxsize, "", 53
    rounding = tolerances.FEASIBLE  # a smaller gap or residual is no progress
    is_bold = False  # may be set, and then holds for a small program at its first start
    added = wanted = 0  # rows, in the last exchange

    def __init__(
        self,
        program: Program,
        linearize: Linearize = Newton,
        start: float = tolerances.START,
        dual_start: float = tolerances.DUAL_START,
        may_restart: bool = True,
    ):
        self.program, self.linearize, self.iterations = program, linearize, 0
        self._dual_start, self._may_restart = dual_start, may_restart
        self._begin(start)

    def _begin(self, size: float) -> None:
        self.point, self._size = interior.start(self.program, size, self._dual_start * size), size
        self._progress = _Progress(self.iterations, self.rounding)

    def skip_ahead(self, gap: float, budget: Budget) -> None:
        """Let the compiled solver take the steps to about this gap, if the program is small."""
        if budget.seconds_left:
            self.point = iterate_near_the_end(self.program, gap, budget.tally) or self.point

    @property
    def rows(self) -> int:
        return self.program.rows

    @property
    def order(self) -> int:
        return self.program.order

    @property
    def _size_of_bound(self) -> float:
        return self.program.size_of_bound(self.point.y)

    @property
    def gap(self) -> float:
        """The duality gap, relative to the bound."""
        return self.point.gap / self._size_of_bound

    @property
    def error(self) -> float:
        """The largest of the gap and the residuals. A small gap alone says nothing about an infeasible iterate."""
        return float(np.max([self.gap, self.point.primal_residual, self.point.dual_residual]))

    @property
    def _is_crowded(self) -> bool:
        return False

    def advance(self, least_gap: float) -> bool:
        """Take one step; False if rounding allows none, or the path has stalled."""
        if self._progress.has_stalled(self.iterations):
            return False
        if self._progress.is_jammed and self._may_restart and self._size < tolerances.LARGEST_START:
            self._begin(tolerances.RESTART * self._size)
        is_bold = self.is_bold and self._size == tolerances.START and self.rows < tolerances.BOLD_ROWS
        try:
            equations = self.linearize(self.program, self.point)
            point = interior.step(equations, self.point, least_gap * self._size_of_bound, is_bold)
        except (np.linalg.LinAlgError, ZeroDivisionError):
            return False
        if not (np.isfinite(point.gap) and all(np.isfinite(R).all() for R in point.R)):
            return False
        self.point = replace(point, leverage=equations.leverage()) if self._is_crowded else point
        self.iterations, self.route, self.bits = self.iterations + 1, equations.route, equations.bits
        self._progress.note(self.iterations, self.gap, point.primal_residual, point.dual_residual)
        return True

    def exchange(self) -> None:
        pass


class PairPath(Path, Generic[V]):
    """With a working set of pairs. `make(i, j)` gives the view of the problem that has those."""

    def __init__(
        self,
        make: Callable[[Indices, Indices], V],
        pairs: tuple[Indices, Indices],
        memory: float,
        start: float = tolerances.START,
    ):
        self._make, self.view = make, make(*pairs)
        self._exchange = Exchange(self.view.samples, *pairs)
        self._padding: tuple[Array, Array] | None = None
        self.most_rows, self.has_exchanged = rows_that_fit(memory, self.view.program.order), False
        super().__init__(self.view.program, start=start)

    @property
    def _is_crowded(self) -> bool:
        return self._exchange.is_crowded(self.rows)

    @property
    def is_disturbed(self) -> bool:
        """Whether the multipliers have yet to recover from new rows."""
        return self.has_exchanged and self.point.dual_residual > tolerances.FEASIBLE

    def primal(self) -> Primal:
        return self.view.primal(self.point.factors, self.point.x)

    def dual(self) -> Dual:
        return self.view.dual(self.point.y)

    def pad(self, matrix: Array, flow: Array) -> None:
        """From now on, keep the dual slacks this far inside their cones.

        Moving back along the path would give the same room, at a cost larger by the number of rows.
        """
        self._padding = matrix, flow
        self.program = self.view.padded(matrix, flow)

    def exchange(self, likely: Mask | None = None) -> None:
        """Add violated pairs, as far as they fit, and drop idle ones."""
        slack, size = self.view.relative_slacks(self.primal())
        i, j, leverage = self.view.i, self.view.j, self.point.leverage
        leverage = None if leverage is None else leverage[len(leverage) - len(i) :]
        change = self._exchange.choose(slack, i, j, leverage, self.most_rows - self.rows, self.iterations, likely)
        self.wanted, self.added = (0, 0) if change is None else (change.wanted, len(change.i))
        if change is not None and self.added:
            self._progress.last, self._may_restart, self.has_exchanged = self.iterations, False, True
            self._apply(change, slack, size)

    def _apply(self, change: Change, slack: Array, size: Array) -> None:
        """New rows start centred, with a slack like that of their peers; the next steps repair the residuals."""
        old, point, i, j = self.view, self.point, change.i, change.j
        self.view = self._make(np.append(old.i[change.keep], i), np.append(old.j[change.keep], j))
        self.program = self.view.program if self._padding is None else self.view.padded(*self._padding)
        usual = np.median(point.s[len(point.s) - len(old.i) :] * old.norms / size[old.i, old.j]) if len(old.i) else 1.0
        s = np.maximum(-slack[i, j], usual / 2) * size[i, j] / self.view.norms[-len(i) :]

        def continued(values: Array, new: Array) -> Array:
            fixed = len(values) - len(old.i)
            return np.concatenate([values[:fixed], values[fixed:][change.keep], new])

        residual = max(point.dual_residual, tolerances.DISTURBED)
        self.point = replace(point, s=continued(point.s, s), y=continued(point.y, point.mu / s), dual_residual=residual)
