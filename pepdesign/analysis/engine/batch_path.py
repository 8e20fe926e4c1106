"""The central paths of a batch of small programs, followed side by side until each has ended."""

from dataclasses import fields

import numpy as np

from ...solvers import batched, tolerances
from ...solvers.batched import Batch, Iterates
from ...solvers.compiled import ROUTE
from ...support.budget import Budget
from ...support.status import Status
from .loop import Goal, follow
from .path import Path


class BatchPath(Path):
    """For each program, `last` is its latest iterate, and `anchor` its first that met the rows."""

    route = ROUTE

    def __init__(self, batch: Batch, rtol: float, start: Iterates):
        self._batch, self._now, self._rtol, self.iterations = batch, start, rtol, 0
        self.last, self.anchor, self.running = batched.start(batch), batched.start(batch), np.arange(len(batch.b))
        self._shape, self._gap, self.steps = batch.A.shape, 1.0, 0

    rows = property(lambda self: self._shape[1])
    order = property(lambda self: self._shape[2])
    gap = property(lambda self: self._gap)

    def advance(self, least_gap: float) -> bool:
        before, bound = self._now, np.abs(np.vecdot(self._batch.b, self._now.y))
        now = batched.step(self._batch, before, tolerances.BATCH_AIM * self._rtol * bound)
        gap, primal, worst = now.gap / np.abs(now.t[:, 0]), now.residual[:, 0], now.residual.max(axis=1)
        self.iterations, self._gap = self.iterations + 1, gap.max()
        self.steps += len(gap)
        is_lost = ~(now.gap < tolerances.LARGEST_START)
        is_lost |= (worst > tolerances.NEARLY_FEASIBLE) & (self.iterations >= tolerances.BATCH_PATIENCE)
        has_ended = (gap < tolerances.BATCH_END * self._rtol) & (worst < tolerances.BATCH_FEASIBLE)
        has_ended |= self.iterations >= tolerances.BATCH_ITERATIONS
        self._keep(self.anchor, now, (primal < tolerances.FEASIBLE) & (before.residual[:, 0] >= tolerances.FEASIBLE))
        self._now = now
        if (stops := is_lost | has_ended).any():
            self._keep(self.last, now, stops & (now.gap < tolerances.LARGEST_START))
            self._batch, self._now, self.running = self._batch.only(~stops), now.only(~stops), self.running[~stops]
        return True

    def _keep(self, store: Iterates, now: Iterates, which: np.ndarray) -> None:
        for each in fields(now) if which.any() else ():
            getattr(store, each.name)[self.running[which]] = getattr(now, each.name)[which]


class _UntilAllEnd(Goal):
    def __init__(self, path: BatchPath):
        self._path = path

    def check(self, path: Path) -> Status | None:
        return None if len(self._path.running) else Status.SOLVED

    def exchange(self, path: Path) -> None:
        """Every pair is there from the start."""


def followed(batch: Batch, rtol: float, budget: Budget, start: Iterates | None = None) -> BatchPath:
    """Its iterates are unchecked. A program that went astray keeps its start."""
    path = BatchPath(batch, rtol, start or batched.start(batch))
    follow(path, _UntilAllEnd(path), budget).raise_if_cut_short()
    budget.tally.count(ROUTE, iterations=path.steps - path.iterations)
    return path
