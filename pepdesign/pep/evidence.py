"""Check what a solver proposes, and keep the best bounds that pass.

Nothing here trusts the solver. An upper bound needs multipliers whose remainder is positive definite, and
a lower bound needs points that meet every inequality, in both cases by more than rounding could explain:
that of the check itself, and that of the problem's coefficients.
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import eigh, lapack

from ..arithmetic import EPS, Array
from .examples import best_example, quadratics
from .problem import Problem
from .sensitivity import Sensitivity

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


def all_weights(problem: Problem, dual: Dual) -> Array:
    """The weights, with those of the pairs (i, ⋆) filled in."""
    weights = dual.weights.copy()
    weights[:-1, -1] = np.where(dual.free, 0, remainder(problem, dual)[1])
    return weights


class Evidence:
    """The best checked bounds so far, in the problem's unit."""

    def __init__(self, problem: Problem, sensitivity: Sensitivity):
        self.problem, self.sensitivity = problem, sensitivity
        self.example = best_example(problem, sensitivity)
        self.lower, self.upper = self.example.value, np.inf
        self.primal: Primal | None = None  # set when it beats the example
        self.dual: Dual | None = None
        self.focus: Primal | None = None  # points near the worst case, for which the margins are made smallest
        self._anchors: list[_Measured] = []
        basis, phi = quadratics(problem)  # a blend of these is strictly feasible: the first anchor
        self.offer_primal(Primal(basis / np.sqrt(basis.shape[1]), phi.mean(axis=1)))

    @property
    def width(self) -> float:
        return 1 - self.lower / self.upper

    def margins(self, dual: Dual) -> tuple[Array, Array]:
        """A matrix that dominates the rounding error of the remainder, and a bound on that of the flow."""
        problem, columns, tau = self.problem, self.problem.columns, abs(dual.tau)
        K, traffic = problem.combination(dual.weights, sign=1.0)
        half = np.abs(problem.P).T @ K @ np.abs(problem.G)
        size = tau * np.abs(problem.initial.matrix) + np.abs(problem.output.matrix) + (half + half.T) / 2
        size = size[columns, columns]
        factor = None if self.focus is None else self.focus.factor[columns]
        lengths = np.diag(size) ** -0.5 if factor is None else np.linalg.norm(factor, axis=1)
        error = np.diag(_MARGIN * (size @ lengths) / lengths)
        error += self.sensitivity.remainder_error(dual.weights, lengths, factor)
        return error, 4 * _MARGIN * (traffic + tau * problem.initial.values + problem.output.values)

    def _spare(self, dual: Dual) -> tuple[Array, Array]:
        """The remainder and the flow into each φ, less their margins. Where φ is free the flow must cancel."""
        (S, flow), (matrix_error, error) = remainder(self.problem, dual), self.margins(dual)
        return S - matrix_error, np.where(dual.free, 64 * error - np.abs(flow), flow - error)

    def holds(self, dual: Dual) -> bool:
        if not (dual.weights >= 0).all():
            return False
        S, flow = self._spare(dual)
        return bool((flow >= 0).all() and np.isfinite(S).all() and lapack.dpotrf(S)[1] == 0)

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
        if not self.holds(inside):
            return
        self.offer_dual(inside)
        (S, flow), (inner, inner_flow) = self._spare(outside), self._spare(inside)
        try:
            least = eigh(S, inner, eigvals_only=True, subset_by_index=(0, 0))[0]
        except (np.linalg.LinAlgError, ValueError):
            return
        need = max(-least, (-flow / inner_flow).max(initial=0, where=~outside.free))
        for factor in (1.1, 4.0, 100.0):
            t = factor * need / (1 + factor * need)
            weights = (1 - t) * outside.weights + t * inside.weights
            if self.offer_dual(Dual((1 - t) * outside.tau + t * inside.tau, weights, inside.free)):
                return

    def _measure(self, primal: Primal) -> _Measured:
        problem, lengths = self.problem, np.linalg.norm(primal.factor, axis=1)
        lengths[: problem.columns.start] = 0
        primal = Primal(primal.factor * (lengths > 0)[:, None], primal.phi)
        gradients, (moved, output_moved) = np.abs(problem.G) @ lengths, self.sensitivity.point_errors(lengths)
        margin = _MARGIN * problem.slacks(np.outer(np.abs(problem.P) @ lengths, gradients), np.abs(primal.phi), 1.0)
        margin += moved * problem.ratio.T * gradients
        output = problem.output.of(primal.factor, primal.phi)
        output_moved += _MARGIN * float((np.abs(problem.output.vectors) @ lengths).sum())
        output -= 2 * np.sqrt(abs(output)) * output_moved + 8 * len(lengths) * EPS * abs(output)
        slack = (slacks(problem, primal) - margin)[problem.pairs]
        return _Measured(primal, slack, output, problem.initial.of(primal.factor, primal.phi))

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
