"""A step matrix's pairs, and its program, in which every unknown and every row has size one."""

import numpy as np
from scipy import sparse

from ...solvers.program import Gram, Program
from ...support.arithmetic import Array, Indices
from ...support.errors import InputError
from ..choice import Choice
from ..engine.formulation import Dual, Primal, Sizes
from .gram import GramProblem


def base_pairs(problem: GramProblem) -> np.ndarray:
    """The pairs with ⋆, and those of consecutive iterates: about 3N rows, enough for most methods."""
    mask, order = np.zeros_like(problem.pairs), problem.point_of
    mask[problem.n] = mask[:, problem.n] = mask[order[:-1], order[1:]] = mask[order[1:], order[:-1]] = True
    if problem.setting.output == "gradient":  # such proofs compare with the last point, as others do with ⋆
        mask[order[-1]] = True
    return mask & problem.pairs


def relaxation_pairs(problem: GramProblem) -> np.ndarray:
    """The pairs of the paper's relaxation (R): (⋆, i), (i, i + 1), and (last, ⋆) unless the output is a value."""
    mask, order = np.zeros_like(problem.pairs), problem.point_of
    mask[problem.n] = mask[order[:-1], order[1:]] = True
    mask[order[-1], problem.n] = problem.setting.output != "value"
    return mask & problem.pairs


def chosen_pairs(problem: GramProblem, choice: Choice) -> np.ndarray:
    """A pair goes by its two iterates, as in "0,1", with * for the minimizer."""
    points = [*problem.point_of.tolist(), problem.n]
    labels = [*map(str, range(len(points) - 1)), "*"]
    held = choice.among([f"{i},{j}" for i in labels for j in labels], False, [f"{len(labels) - 1},*"])
    mask = np.zeros_like(problem.pairs)
    np.logical_or.at(mask, np.ix_(points, points), np.reshape(held, (len(points),) * 2))
    if choice.neighbours:
        order = problem.point_of
        mask[problem.n] = mask[:, problem.n] = mask[order[:-1], order[1:]] = mask[order[1:], order[:-1]] = True
    if not (mask & problem.pairs)[:, :-1].any():
        raise InputError("The chosen inequalities bound nothing. Include some pairs (*, j) or (i, j).")
    return mask & problem.pairs


def rows_of(mask: np.ndarray) -> tuple[Indices, Indices]:
    """The pairs (i, j) of a mask that need a row."""
    j, i = np.nonzero(mask[:, :-1].T)
    return i, j


class MatrixView:
    """The problem with some of its pairs, as a `Program`. Row 0 sets the initial measure to 1.

    A pair (i, ⋆) needs no row, as it only says φ_i ≥ 0; `free` marks the φ_i that lack even that.
    """

    def __init__(self, problem: GramProblem, sizes: Sizes, i: Indices, j: Indices, free: np.ndarray | None = None):
        free = np.zeros(problem.n, dtype=bool) if free is None else free
        self.problem, self.sizes, self.i, self.j, self.free = problem, sizes, i, j, free
        n, columns, basis = problem.n, problem.columns, sizes.basis
        V, a, b = problem.inequalities(i, j)
        U, V = (problem.G * basis)[:, columns], (V * basis)[:, columns]
        phi = np.append(sizes.phi, 0.0)
        a, b = a * phi[i], b * phi[j]
        self.norms = np.sqrt(np.sum(U * U, axis=1)[j] * np.sum(V * V, axis=1) + a * a + b * b)
        B = np.zeros((len(i) + 1, n + 1))
        rows = np.arange(1, len(i) + 1)
        B[0, :n], B[rows, j], B[rows, i] = problem.initial.values * sizes.phi, b / self.norms, -a / self.norms
        square = np.outer(basis, basis)
        gram = Gram(
            C=(problem.output.matrix * square)[columns, columns] / sizes.answer,
            dense=(problem.initial.matrix * square)[None, columns, columns],
            U=U,
            owner=j,
            V=V / self.norms[:, None],
        )
        self.program = Program(
            blocks=(gram,),
            c=problem.output.values * sizes.phi / sizes.answer,
            B=sparse.csr_array(B[:, :n]),
            b=np.append(1.0, np.zeros(len(i))),
            equalities=1,
            free=free,
        )

    @property
    def samples(self) -> int:
        return self.problem.n + 1

    def relative_slacks(self, primal: Primal) -> tuple[Array, Array]:
        """The size of a pair is ‖g_j‖·‖p_i − p_j‖."""
        problem = self.problem
        p, g = problem.P @ primal.factor, problem.G @ primal.factor
        a, b, inner = problem.ratio, problem.ratio.T, p @ p.T
        squares = np.diag(inner)
        distance = np.sqrt(np.abs(a * a * squares[:, None] + b * b * squares - 2 * a * b * inner))
        size = distance * b * np.linalg.norm(g, axis=1) + 1e-300
        slack = problem.slacks(p @ g.T, primal.phi) / size
        slack[~problem.pairs], slack[:, -1] = np.inf, np.inf
        return slack, size

    def padded(self, matrix: Array, flow: Array) -> Program:
        sizes, basis = self.sizes, self.sizes.basis[self.problem.columns]
        extra = matrix * np.outer(basis, basis) / sizes.answer
        return self.program.plus([extra], ~self.free * flow * sizes.phi / sizes.answer)

    def primal(self, factors: list[Array], x: Array) -> Primal:
        (factor,) = factors
        full = np.zeros((len(self.sizes.basis), factor.shape[1]))
        full[self.problem.columns] = factor
        return Primal(full * self.sizes.basis[:, None], x[: self.problem.n] * self.sizes.phi)

    def dual(self, y: Array) -> Dual:
        """From multipliers that begin with row 0 and end with the pairs."""
        weights = np.zeros(self.problem.pairs.shape)
        weights[self.i, self.j] = y[len(y) - len(self.i) :] / self.norms * self.sizes.answer
        return Dual(float(y[0] * self.sizes.answer), weights, self.free)
