"""The linearized optimality conditions in double precision. The linear system that solves them plugs in."""

from collections.abc import Callable
from dataclasses import replace
from typing import Protocol

import numpy as np

from ..support.arithmetic import Array
from . import tolerances
from .congruence import ScaledBlock, scaled
from .iterate import Direction, Iterate, diagonal
from .program import Program
from .schur import Effort, Schur


class System(Protocol):
    """Solves with M = Σ ⟨A_a, A_b⟩ + B·diag(column_weights)·Bᵀ + diag(diagonal), to within a few refinements."""

    route: str
    effort: Effort

    def solve(self, rhs: Array, flow: Array | float = 0.0) -> tuple[Array, Array]:
        """(dy, dx) with M·dy − E·dx = rhs and Eᵀdy = flow, for the columns E of the free variables."""

    def leverage(self) -> Array | None: ...


Factor = Callable[[Program, list[ScaledBlock], Array, Array, Effort], System]


class Newton:
    """An iterate carries the effort that its factorization needed, which never falls again."""

    bits = 53

    def __init__(self, program: Program, point: Iterate, factor: Factor = Schur):
        self.program, self.point, self._factor = program, point, factor
        self.blocks = [scaled(block, R, program.rows) for block, R in zip(program.blocks, point.R)]
        self.z = np.where(program.free, np.inf, point.z)
        self.x_weight, self.s_weight = point.x / self.z, point.s / point.w
        Lam = [*map(diagonal, point.lam)]
        self.primal_error = program.b - self._rows(Lam, point.x, point.s)
        self.S_error = [block.adjoint(point.y) - block.C - each for block, each in zip(self.blocks, Lam)]
        self.z_error = program.flows(point.y) - program.c - point.z
        effort = point.carried if isinstance(point.carried, Effort) else Effort.PLAIN
        self.is_delicate = effort > Effort.PLAIN or point.gap < tolerances.DELICATE_GAP * program.size_of_bound(point.y)
        self.system = self._factored(effort)
        self.route = self.system.route

    def _factored(self, effort: Effort) -> System:
        slacks = np.concatenate([np.zeros(self.program.equalities), self.s_weight])
        return self._factor(self.program, self.blocks, self.x_weight, slacks, effort)

    def _rows(self, X: list[Array], x: Array, s: Array) -> Array:
        total = self.program.spread(x)
        for block, matrix in zip(self.blocks, X):
            total += block.apply(matrix)
        total[self.program.equalities :] += s
        return total

    def _error(self, d: Direction) -> Array:
        return self._rows(d.X, d.x, d.s) - self.primal_error

    def solve(self, K: list[Array], kx: Array, ks: Array) -> Direction:
        d = Direction(
            X=[each - error for each, error in zip(K, self.S_error)],
            S=[error.copy() for error in self.S_error],
            x=kx / self.z - self.x_weight * self.z_error,
            z=self.z_error.copy(),
            y=np.zeros_like(self.point.y),
            s=ks / self.point.w,
        )
        _add(d, self._response(*self.system.solve(self._error(d), -self.z_error[self.program.free])), 1.0)
        if self.is_delicate and not self._refine(d):
            is_halfway = self.program.rows > tolerances.LARGE_SYSTEM and self.system.effort == Effort.PLAIN
            del self.system  # free the old factor first
            self.system = self._factored(Effort.PARTLY_PRECISE if is_halfway else Effort.PRECISE)
            return self.solve(K, kx, ks)
        d.z[self.program.free] = 0
        return d

    def _refine(self, d: Direction) -> bool:
        """The dual equations hold by construction. Conjugate gradients drive the primal ones, which the factor alone
        cannot do once M is nearly singular. False if a more precise factor is called for."""
        scale = np.abs(self.point.y) / self.point.mu  # an error counts against the row's slack
        can_do_better = self.system.effort < Effort.PRECISE
        patience = tolerances.REFINEMENTS * (3 if can_do_better and self.program.rows > tolerances.LARGE_SYSTEM else 1)
        search, search_free, previous = np.zeros(1), np.zeros(1), np.inf
        for refinement in range(patience + tolerances.REFINEMENTS):
            error = self._error(d)
            if np.abs(error * scale).max(initial=0) < tolerances.ROW_ERROR:
                break
            if refinement == patience and can_do_better:
                return False
            dy, dfree = self.system.solve(error)
            current = float(dy @ error)
            search, search_free = dy + current / previous * search, dfree + current / previous * search_free
            change = self._response(search, search_free)
            curvature = -float(search @ self._rows(change.X, change.x, change.s))
            if not (current > 0 and curvature > 0):
                break
            _add(d, change, float(search @ error) / curvature)
            previous = current
        return True

    def _response(self, dy: Array, dfree: Array) -> Direction:
        """What a change of the multipliers does to all else."""
        dS, dz = [block.adjoint(dy) for block in self.blocks], self.program.flows(dy)
        dx = -self.x_weight * dz
        dx[self.program.free] = dfree
        return Direction([-each for each in dS], dS, dx, dz, dy, -self.s_weight * dy[self.program.equalities :])

    def leverage(self) -> Array | None:
        return self.system.leverage()

    def moved(self, d: Direction, lengths: tuple[float, float], turns: list[Array], point: Iterate) -> Iterate:
        return replace(point, carried=self.system.effort)


def _add(d: Direction, change: Direction, length: float) -> None:
    mine, others = ([*each.X, *each.S, each.x, each.z, each.y, each.s] for each in (d, change))
    for part, other in zip(mine, others):
        part += length * other
