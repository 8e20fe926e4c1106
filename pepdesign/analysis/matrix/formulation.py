"""A step matrix's problem as the engine sees it, with the margins for rounding that its checks need."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...support.arithmetic import EPS, Array, Indices, Mask
from ..engine.checks import Evidence
from ..engine.formulation import Dual, Measured, Primal, Sizes
from .gram import GramProblem
from .huber_examples import Example, best_example, quadratics
from .likely_pairs import likely_pairs
from .program import MatrixView, base_pairs, rows_of
from .sensitivity import Sensitivity

_MARGIN = 2 * EPS  # for each rounded product in a sum, relative to its size
_IN_USE = 1e-4  # of the bound: a pair with this much weight is part of a proof
_KEPT = 6  # pairs for each point. Where a proof is not unique, all of them would pile up from one solve to the next


def slacks(problem: GramProblem, primal: Primal) -> Array:
    return problem.slacks((problem.P @ primal.factor) @ (problem.G @ primal.factor).T, primal.phi)


def remainder(problem: GramProblem, dual: Dual) -> tuple[Array, Array]:
    """The matrix and the coefficients of φ in τ·initial − output + Σ weight·inequality."""
    K, flow = problem.combination(dual.weights)
    half = problem.P.T @ K @ problem.G
    S = dual.tau * problem.initial.matrix - problem.output.matrix + (half + half.T) / 2
    return S[problem.columns, problem.columns], dual.tau * problem.initial.values - problem.output.values + flow


def all_weights(problem: GramProblem, dual: Dual) -> Array:
    """The weights, with those of the pairs (i, ⋆) filled in."""
    weights = dual.weights.copy()
    weights[:-1, -1] = np.where(dual.free, 0, remainder(problem, dual)[1])
    return weights


@dataclass(frozen=True, eq=False)
class Hint:
    """What an earlier solve has learned. It goes by iterate, and bears only on how fast the next one is."""

    sizes: Sizes | None = None  # of the gradients and φ in the worst case that neighbours alone allow
    pairs: tuple[Indices, ...] | None = None  # those of a proof for similar steps; the last two count from the end

    @classmethod
    def after(cls, evidence: "Evidence[MatrixFormulation] | None") -> "Hint":
        if evidence is None or evidence.dual is None:
            return cls()
        weights = evidence.dual.weights[:-1, :-1]
        heaviest = np.sort(weights, axis=None)[-_KEPT * len(weights) :][0]
        i, j = np.nonzero((weights >= heaviest) & (weights > _IN_USE * evidence.dual.tau))
        iterates = evidence.formulation.problem.iterate_of
        last = len(evidence.formulation.problem.point_of)
        return cls(pairs=tuple(np.where(k < last - 2, k, k - last) for k in (iterates[i], iterates[j])))

    def for_other_steps(self) -> "Hint":
        """Only the last points' pairs carry over to another N or μ. The others move, and cost more than they save."""
        return self if self.pairs is None else Hint(pairs=tuple(k[self.pairs[0] < 0] for k in self.pairs))


@dataclass(frozen=True, eq=False)
class MatrixFormulation:
    problem: GramProblem
    sensitivity: Sensitivity
    hint: Hint = Hint()

    @property
    def pairs(self) -> Mask:
        return self.problem.pairs

    @property
    def order(self) -> int:
        return self.problem.n + 1

    @cached_property
    def example(self) -> Example:
        return best_example(self.problem, self.sensitivity)

    @cached_property
    def _quadratics(self) -> tuple[Array, Array]:
        return quadratics(self.problem)

    def first_pairs(self) -> Mask:
        problem, sizes, points = self.problem, self.hint.sizes, self.problem.point_of
        excess = None if sizes is None else sizes.answer / (self.example.value or 1.0)
        mask = base_pairs(problem) | likely_pairs(problem, self.sensitivity.h, excess)
        if self.hint.pairs is not None:
            i, j = np.compress(np.abs(self.hint.pairs).max(axis=0) < len(points), self.hint.pairs, axis=1)
            mask[points[i], points[j]] = True
        return mask & problem.pairs

    def further_pairs(self, excess: float) -> Mask | None:
        return likely_pairs(self.problem, self.sensitivity.h, excess) if self.hint.sizes is None else None

    def rows_of(self, mask: Mask) -> tuple[Indices, Indices]:
        return rows_of(mask)

    def first_sizes(self, lower: float) -> Sizes:
        """The largest values on quadratics, at initial measure 1, and the best lower bound so far."""
        basis, phi = self._quadratics
        sizes = Sizes(np.abs(basis).max(axis=1), phi.max(axis=1), lower or 1.0)
        if (known := self.hint.sizes) is None:
            return sizes
        gradients, phi = known.basis[self.problem.iterate_of], known.phi[self.problem.iterate_of]
        return Sizes(np.fmax(sizes.basis, np.append(0.0, gradients)), np.fmax(sizes.phi, phi), known.answer)

    def scalar_sizes(self) -> Array:
        return self.first_sizes(1.0).phi

    def view(self, sizes: Sizes, mask: Mask, i: Indices, j: Indices) -> MatrixView:
        return MatrixView(self.problem, sizes, i, j, free=~mask[:-1, -1])

    def value(self, primal: Primal) -> float:
        return self.problem.output.of(primal.factor, primal.phi)

    def examples(self) -> tuple[float, list[Primal]]:
        basis, phi = self._quadratics  # a blend of these is strictly feasible
        return self.example.value, [Primal(basis / np.sqrt(basis.shape[1]), phi.mean(axis=1))]

    def remainder(self, dual: Dual) -> tuple[Array, Array]:
        return remainder(self.problem, dual)

    def margins(self, dual: Dual, focus: Primal | None) -> tuple[Array, Array]:
        problem, columns, tau = self.problem, self.problem.columns, abs(dual.tau)
        K, traffic = problem.combination(dual.weights, sign=1.0)
        half = np.abs(problem.P).T @ K @ np.abs(problem.G)
        size = tau * np.abs(problem.initial.matrix) + np.abs(problem.output.matrix) + (half + half.T) / 2
        size = size[columns, columns]
        factor = None if focus is None else focus.factor[columns]
        lengths = np.diag(size) ** -0.5 if factor is None else np.linalg.norm(factor, axis=1)
        error = np.diag(_MARGIN * (size @ lengths) / lengths)
        error += self.sensitivity.remainder_error(dual.weights, lengths, factor)
        return error, 4 * _MARGIN * (traffic + tau * problem.initial.values + problem.output.values)

    def measure(self, primal: Primal) -> Measured:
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
        return Measured(primal, slack, output, problem.initial.of(primal.factor, primal.phi))


def sizes_after(evidence: Evidence[MatrixFormulation]) -> Sizes:
    """For solving again: the first sizes, grown to the points that a solve has found."""
    formulation, primal = evidence.formulation, evidence.primal
    sizes = formulation.first_sizes(evidence.lower)
    if primal is None or not formulation.problem.setting.anchored:
        return sizes
    return sizes.grown_to(primal, formulation.value(primal))
