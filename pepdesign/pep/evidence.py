"""Check what a solver proposes, and keep the best bounds that pass.

Nothing here trusts the solver. An upper bound needs multipliers whose remainder is positive definite, and
a lower bound needs points that meet every inequality, in both cases by more than rounding could explain
and for the shadow problem too.
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import eigh, lapack

from ..arithmetic import EPS, Array
from .builder import Problem
from .examples import best_example, quadratics

_MARGIN = 2 * EPS


@dataclass(frozen=True, eq=False)
class Primal:
    """Points with Gram matrix FFᵀ, in the problem's units."""

    factor: Array
    phi: Array


@dataclass(frozen=True, eq=False)
class Dual:
    """A bound, with weights[i, j] for inequality (i, j). The weights of the pairs (i, ⋆) follow from the
    others, and are zero where `free`."""

    tau: float
    weights: Array
    free: np.ndarray


@dataclass(frozen=True, eq=False)
class _Measured:
    primal: Primal
    slack: Array  # less the rounding margin, for the pairs that matter
    output: float
    initial: float


def slacks(problem: Problem, primal: Primal) -> Array:
    return problem.slacks((problem.P @ primal.factor) @ (problem.G @ primal.factor).T, primal.phi)


def remainder(problem: Problem, dual: Dual) -> tuple[Array, Array]:
    """The matrix and the coefficients of φ in τ·initial − output + Σ weight·inequality."""
    K, flow = problem.combination(dual.weights)
    half = problem.P.T @ K @ problem.G
    S = dual.tau * problem.initial.matrix - problem.output.matrix + (half + half.T) / 2
    return S[problem.columns, problem.columns], dual.tau * problem.initial.values - problem.output.values + flow


class Evidence:
    """The best checked bounds so far, in the problem's unit."""

    def __init__(self, problem: Problem, shadow: Problem):
        self.problem, self.shadow = problem, shadow
        self.example = best_example(problem, shadow)
        self.lower, self.upper = self.example.value, np.inf
        self.primal: Primal | None = None  # set when it beats the example
        self.dual: Dual | None = None
        self._anchors: list[_Measured] = []
        basis, phi = quadratics(problem)  # a blend of these is strictly feasible: the first anchor
        self.offer_primal(Primal(basis / np.sqrt(basis.shape[1]), phi.mean(axis=1)))

    @property
    def width(self) -> float:
        return 1 - self.lower / self.upper

    def _margins(self, dual: Dual) -> tuple[Array, Array]:
        """A diagonal that dominates the rounding error of the remainder, and that error for φ."""
        problem, columns = self.problem, self.problem.columns
        K, flow = problem.combination(dual.weights, sign=1.0)
        half = np.abs(problem.P).T @ K @ np.abs(problem.G)
        size = abs(dual.tau) * np.abs(problem.initial.matrix) + np.abs(problem.output.matrix) + (half + half.T) / 2
        size = size[columns, columns]
        root = np.sqrt(np.diag(size))
        flow = flow + abs(dual.tau) * problem.initial.values + problem.output.values
        return _MARGIN * root * (size @ (1 / root)), 4 * _MARGIN * flow

    def _remainders(self, dual: Dual) -> list[tuple[Array, Array]]:
        """For the problem and its shadow: a matrix and a vector that must both be positive."""
        diagonal, flow_margin = self._margins(dual)
        results = []
        for problem in (self.problem, self.shadow):
            S, flow = remainder(problem, dual)
            # Where φ is free the flow must cancel; to rounding is the most that floats can ask.
            spare = np.where(dual.free, 64 * flow_margin - np.abs(flow), flow - flow_margin)
            results.append((S - np.diag(diagonal), spare))
        return results

    def holds(self, dual: Dual) -> bool:
        if not (dual.weights >= 0).all():
            return False
        return all(
            (flow >= 0).all() and np.isfinite(S).all() and lapack.dpotrf(S)[1] == 0
            for S, flow in self._remainders(dual)
        )

    def offer_dual(self, dual: Dual) -> bool:
        """Take the bound if it is better and holds."""
        # A flow that cancels only to rounding could hide as much of the bound.
        upper = dual.tau * (1 + 1e-12 * np.count_nonzero(dual.free))
        if not (0 < upper < self.upper and self.holds(dual)):
            return False
        self.upper, self.dual = upper, dual
        return True

    def offer_dual_between(self, outside: Dual, inside: Dual) -> None:
        """Move from slightly infeasible multipliers towards strictly feasible ones, as little as will do."""
        if inside is not self.dual and not self.holds(inside):
            return
        self.offer_dual(inside)
        need = 0.0
        for (S, flow), (inner, inner_flow) in zip(self._remainders(outside), self._remainders(inside)):
            try:
                least = eigh(S, inner, eigvals_only=True, subset_by_index=(0, 0))[0]
            except (np.linalg.LinAlgError, ValueError):
                return
            need = max(need, -least, (-flow / inner_flow).max(initial=0, where=~outside.free))
        for factor in (1.1, 4.0, 100.0):
            t = factor * need / (1 + factor * need)
            weights = (1 - t) * outside.weights + t * inside.weights
            if self.offer_dual(Dual((1 - t) * outside.tau + t * inside.tau, weights, inside.free)):
                return

    def _measure(self, primal: Primal) -> _Measured:
        problem, shadow = self.problem, self.shadow
        lengths = np.linalg.norm(primal.factor, axis=1)
        lengths[: problem.columns.start] = 0
        factor = primal.factor * (lengths > 0)[:, None]
        primal = Primal(factor, primal.phi)
        sizes = np.outer(np.abs(problem.P) @ lengths, np.abs(problem.G) @ lengths)
        margin = 2 * _MARGIN * problem.slacks(sizes, np.abs(primal.phi), sign=1.0)
        slack = (np.minimum(slacks(problem, primal), slacks(shadow, primal)) - margin)[problem.pairs]
        output, shaken = problem.output.of(factor, primal.phi), shadow.output.of(factor, primal.phi)
        output = output * (1 - 16 * len(lengths) * EPS) - 4 * abs(output - shaken)
        return _Measured(primal, slack, output, problem.initial.of(factor, primal.phi))

    def offer_primal(self, primal: Primal) -> None:
        """Take the points, mixed with just enough of a strictly feasible anchor to meet every inequality."""
        new = self._measure(primal)
        if not (np.isfinite(new.slack).all() and new.initial > 0):
            return
        short = new.slack < 0
        if not short.any():
            self._take(new.output / new.initial, new.primal)
            # Early anchors are far inside and late ones nearly optimal; either kind can be the cheaper.
            self._anchors = [*self._anchors[:2], *self._anchors[2:][-3:], new]
            return
        for anchor in self._anchors:
            t = 1.001 * float((-new.slack[short] / anchor.slack[short]).max())
            value = (new.output + t * anchor.output) / (new.initial + t * anchor.initial)
            if value > self.lower:
                factor = np.hstack([new.primal.factor, np.sqrt(t) * anchor.primal.factor])
                self._take(value, Primal(factor, new.primal.phi + t * anchor.primal.phi))

    def _take(self, value: float, primal: Primal) -> None:
        if self.lower < value < np.inf:
            self.lower, self.primal = value, primal
