"""Follow the central path while exchanging pairs, so that only the pairs that matter cost anything."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ..arithmetic import Array, Indices
from ..budget import Budget
from ..solvers import interior
from ..solvers.schur import rows_that_fit
from ..solvers.threads import threads_for
from .evidence import Dual, Primal
from .scaling import Scaled, rows_of

START = 0.5
_PATIENCE = 25  # iterations without progress before a path counts as stalled
_MOST_ITERATIONS = 800


class Path:
    """An interior-point iterate together with its working set of pairs.

    `make(i, j)` builds the program for a set of pairs. The pairs in `mask` stay for good. The start
    is `size` times the expected solution: too large costs a few iterations, too small costs many.
    """

    def __init__(self, make: Callable[[Indices, Indices], Scaled], mask: np.ndarray, size: float = START):
        self.make, self.scaled, self.permanent = make, make(*rows_of(mask)), mask
        self.iterations = 0
        self._padding: tuple[Array, Array] | None = None
        self._added_at, self._times_added = np.zeros((2, *mask.shape), dtype=int)
        self._begin(size)

    def _begin(self, size: float) -> None:
        self.point, self._size = interior.start(self.scaled.program, size, 16 * size), size
        self._records, self._progressed_at = np.full(3, np.inf), self.iterations
        self._residuals: list[float] = []

    def _jammed(self) -> bool:
        """Whether the steps have become too short to reach feasibility, as they do from too small a start."""
        recent = self._residuals[-6:]
        return len(recent) == 6 and recent[-1] > max(0.8 * recent[0], 1e-18) and not self._added_at.any()

    @property
    def rows(self) -> int:
        return self.scaled.program.rows

    @property
    def gap(self) -> float:
        """The duality gap, relative to the bound."""
        return self.point.gap / max(abs(self.point.y[0]), 1e-300)

    @property
    def error(self) -> float:
        """The largest of the gap and the residuals. A small gap alone says nothing about an infeasible iterate."""
        return float(np.max([self.gap, self.point.primal_residual, self.point.dual_residual]))

    def primal(self) -> Primal:
        return self.scaled.primal(self.point.factor, self.point.x)

    def dual(self) -> Dual:
        return self.scaled.dual(self.point.y)

    def advance(self, least_gap: float) -> bool:
        """Take one step; False if rounding allows none, or the path has stalled."""
        if self.iterations >= min(self._progressed_at + _PATIENCE, _MOST_ITERATIONS):
            return False
        if self._jammed() and self._size < 1e15:
            self._begin(1e3 * self._size)
        try:
            with threads_for(self.rows):
                point = interior.step(self.scaled.program, self.point, least_gap * abs(self.point.y[0]))
        except np.linalg.LinAlgError:
            return False
        if not (np.isfinite(point.gap) and np.isfinite(point.R).all()):
            return False
        self.point, self.iterations = point, self.iterations + 1
        self._residuals.append(point.primal_residual * point.dual_residual)
        measures = np.array([self.gap, point.primal_residual, point.dual_residual])
        better = (measures < 0.7 * self._records) & ((measures > 1e-9) | (self.gap > 0.1))
        if better.any():
            self._records[better], self._progressed_at = measures[better], self.iterations
        return True

    def pad(self, matrix: Array, flow: Array) -> None:
        """From now on, keep the dual slacks this far inside their cones.

        Moving back along the path would give the same room, at a cost larger by the number of rows.
        """
        self._padding = matrix, flow
        self._rebuild(self.scaled.i, self.scaled.j)

    def _rebuild(self, i: Indices, j: Indices) -> None:
        self.scaled = self.make(i, j)
        if self._padding is not None:
            self.scaled.pad(*self._padding)

    def converge(self, gap: float, budget: Budget) -> None:
        """Step and exchange until `error` is this small, or no step is possible. The caller checks which."""
        most_rows = rows_that_fit(budget.memory, len(self.point.lam))
        while self.rows <= most_rows and budget.seconds_left and self.advance(gap / 4):
            budget.report(f"Iteration {self.iterations}: {self.rows} rows, relative gap {self.gap:.0e}")
            if self.error < gap:
                return
            if self.point.primal_residual < 1e-2:
                self.exchange(most_rows)

    def _relative_slacks(self, primal: Primal) -> tuple[Array, Array]:
        """Each pair's slack, and the size ‖g_j‖·‖p_i − p_j‖ to judge it by."""
        problem = self.scaled.problem
        p, g = problem.P @ primal.factor, problem.G @ primal.factor
        a, b, inner = problem.ratio, problem.ratio.T, p @ p.T
        squares = np.diag(inner)
        distance = np.sqrt(np.abs(a * a * squares[:, None] + b * b * squares - 2 * a * b * inner))
        size = distance * b * np.linalg.norm(g, axis=1) + 1e-300
        return problem.slacks(p @ g.T, primal.phi) / size, size

    def exchange(self, most_rows: int) -> tuple[int, int]:
        """Add violated pairs and drop idle ones. Returns how many were wanted, and how many fitted."""
        scaled, point, problem = self.scaled, self.point, self.scaled.problem
        slack, size = self._relative_slacks(self.primal())
        slack[~problem.pairs], slack[:, -1] = np.inf, np.inf
        outside = slack.copy()
        outside[scaled.i, scaled.j] = np.inf
        # While the iterate breaks even the permanent rows, a violation no deeper than theirs means nothing.
        violated = outside < min(0.0, slack[self.permanent].min())
        if not violated.any():
            return 0, 0
        i, j = np.nonzero(violated & (_least_in_line(outside, 1) >= outside))
        wanted = len(i)

        keep = ~self._idle(slack) if self.rows > max(5 * problem.n, 300) else np.ones(len(scaled.i), dtype=bool)
        deepest = np.argsort(slack[i, j])[: max(most_rows - self.rows + int((~keep).sum()), 0)]
        i, j = i[deepest], j[deepest]
        if len(i) == 0:
            return wanted, 0
        self._added_at[i, j] = self._progressed_at = self.iterations
        self._times_added[i, j] += 1
        self._rebuild(np.append(scaled.i[keep], i), np.append(scaled.j[keep], j))
        # New rows start centred, with a slack like that of their peers; the next steps repair the residuals.
        usual = np.median(point.s * scaled.norms / size[scaled.i, scaled.j])
        s = np.maximum(-slack[i, j], usual / 2) * size[i, j] / self.scaled.norms[-len(i) :]
        first = scaled.program.equalities
        y = np.concatenate([point.y[:first], point.y[first:][keep], point.mu / s])
        residual = max(point.dual_residual, 1e-3)
        self.point = replace(point, s=np.append(point.s[keep], s), y=y, dual_residual=residual)
        return wanted, len(i)

    def _idle(self, slack: Array) -> np.ndarray:
        """The working rows that are much slacker than others at both their ends.

        A pair that had to come back twice stays, so the exchange cannot cycle.
        """
        i, j = self.scaled.i, self.scaled.j
        working = np.full(slack.shape, np.inf)
        working[i, j] = np.abs(slack[i, j])
        working[self.permanent] = np.inf
        return (
            ~self.permanent[i, j]
            & (slack[i, j] > np.maximum(_least_in_line(working, 3), 2 * _least_in_line(working, 1))[i, j])
            & (self.iterations - self._added_at[i, j] >= 3)
            & (self._times_added[i, j] <= 2)
        )


def _least_in_line(values: Array, rank: int) -> Array:
    """For each entry, the larger of the rank-th least value of its row and that of its column."""
    rows, columns = (
        np.partition(values, rank - 1, axis=1)[:, rank - 1],
        np.partition(values, rank - 1, axis=0)[rank - 1],
    )
    return np.maximum(rows[:, None], columns)
