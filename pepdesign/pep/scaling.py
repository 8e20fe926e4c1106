"""Give every unknown and every row size one, and hand the problem to a solver."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from ..arithmetic import Array, Indices
from ..solvers.program import Program
from .evidence import Dual, Evidence, Primal
from .examples import quadratics
from .problem import Problem


@dataclass(frozen=True, eq=False)
class Sizes:
    """Expected sizes, at initial measure 1, of the basis vectors, of φ and of the answer."""

    basis: Array
    phi: Array
    answer: float

    @classmethod
    def guess(cls, evidence: Evidence) -> "Sizes":
        """The largest values on quadratics, and the best lower bound so far."""
        basis, phi = quadratics(evidence.problem)
        return cls(np.abs(basis).max(axis=1), phi.max(axis=1), evidence.lower or 1.0)

    @classmethod
    def after(cls, evidence: Evidence) -> "Sizes":
        """For solving again: `guess`, grown to the points that a solve has found."""
        sizes, problem = cls.guess(evidence), evidence.problem
        if evidence.primal is None or not problem.setting.anchored:
            return sizes
        return sizes.grown_to(problem, evidence.primal)

    def grown_to(self, problem: Problem, primal: Primal) -> "Sizes":
        """The sizes of an iterate, where they are larger."""
        basis = np.maximum(self.basis, np.linalg.norm(primal.factor, axis=1))
        answer = max(self.answer, problem.output.of(primal.factor, primal.phi))
        return Sizes(basis, np.maximum(self.phi, primal.phi), answer)


def base_pairs(problem: Problem) -> np.ndarray:
    """The pairs with ⋆, and those of consecutive iterates: about 3N rows, enough for most methods."""
    mask, order = np.zeros_like(problem.pairs), problem.point_of
    mask[problem.n] = mask[:, problem.n] = mask[order[:-1], order[1:]] = mask[order[1:], order[:-1]] = True
    if problem.setting.output == "gradient":  # such proofs compare with the last point, as others do with ⋆
        mask[order[-1]] = True
    return mask & problem.pairs


def relaxation_pairs(problem: Problem) -> np.ndarray:
    """The pairs of the paper's relaxation (R): (⋆, i), (i, i + 1), and (last, ⋆) unless the output is a value."""
    mask, order = np.zeros_like(problem.pairs), problem.point_of
    mask[problem.n] = mask[order[:-1], order[1:]] = True
    mask[order[-1], problem.n] = problem.setting.output != "value"
    return mask & problem.pairs


def rows_of(mask: np.ndarray) -> tuple[Indices, Indices]:
    """The pairs (i, j) of a mask that need a row."""
    j, i = np.nonzero(mask[:, :-1].T)
    return i, j


class Scaled:
    """The problem with some of its pairs, as a `Program`. Row 0 sets the initial measure to 1.

    A pair (i, ⋆) needs no row, as it only says φ_i ≥ 0; `free` marks the φ_i that lack even that.
    """

    def __init__(self, problem: Problem, sizes: Sizes, i: Indices, j: Indices, free: np.ndarray | None = None):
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
        self.program = Program(
            C=(problem.output.matrix * square)[columns, columns] / sizes.answer,
            c=problem.output.values * sizes.phi / sizes.answer,
            dense=(problem.initial.matrix * square)[None, columns, columns],
            U=U,
            owner=j,
            V=V / self.norms[:, None],
            B=sparse.csr_array(B[:, :n]),
            b=np.append(1.0, np.zeros(len(i))),
            equalities=1,
            free=free,
        )

    def pad(self, matrix: Array, flow: Array) -> None:
        """Add a matrix and a vector, in the problem's units, to the objective."""
        program, sizes = self.program, self.sizes
        basis = sizes.basis[self.problem.columns]
        C = program.C + matrix * np.outer(basis, basis) / sizes.answer
        self.program = replace(program, C=C, c=program.c + ~self.free * flow * sizes.phi / sizes.answer)

    def _below_first(self, rows: int, columns: int = 0) -> tuple[sparse.csr_array, Array]:
        """B and b, with empty rows inserted after row 0 and empty columns appended."""
        B = self.program.B
        B = sparse.csr_array(
            (B.data, B.indices, np.insert(B.indptr, 1, np.full(rows, B.indptr[1]))),
            shape=(B.shape[0] + rows, B.shape[1] + columns),
        )
        return B, np.append(self.program.b, np.zeros(rows))

    def primal(self, factor: Array, x: Array) -> Primal:
        full = np.zeros((len(self.sizes.basis), factor.shape[1]))
        full[self.problem.columns] = factor
        return Primal(full * self.sizes.basis[:, None], x[: self.problem.n] * self.sizes.phi)

    def dual(self, y: Array) -> Dual:
        """From multipliers that begin with row 0 and end with the pairs."""
        weights = np.zeros(self.problem.pairs.shape)
        weights[self.i, self.j] = y[len(y) - len(self.i) :] / self.norms * self.sizes.answer
        return Dual(float(y[0] * self.sizes.answer), weights, self.free)
