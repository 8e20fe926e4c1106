"""The form of semidefinite program that the solvers take."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from ..support.arithmetic import Array, Indices
from . import jitter

_FEW_ENTRIES = 20_000  # a dense product of this size takes less time than the call to a sparse one


@dataclass(frozen=True, eq=False, kw_only=True)
class Conic:
    """Maximize ⟨C, X⟩ + c·x over X ⪰ 0 and x, where x_i ≥ 0 unless `free[i]`, subject to

        ⟨A_a, X⟩ + (Bx)_a = b_a   for the first `equalities` rows,    ≤ b_a   for the rest.

    The dual minimizes b·y subject to Σ y_a A_a − C ⪰ 0 and Bᵀy ≥ c (with equality where x is free), with
    y_a ≥ 0 on the inequalities. How the A_a are kept is left to a subclass.
    """

    C: Array
    c: Array
    B: sparse.csr_array
    b: Array
    equalities: int
    free: np.ndarray
    least_bound: float = 1e-300  # a smaller bound counts as this large, where a gap is relative to it

    def __post_init__(self) -> None:
        for name in ("C", "b", "dense", "U", "V") if jitter.SEED else ():
            if hasattr(self, name):
                object.__setattr__(self, name, jitter.jittered(getattr(self, name)))

    @property
    def rows(self) -> int:
        return len(self.b)

    def size_of_bound(self, y: Array) -> float:
        return max(abs(float(self.b @ y)), self.least_bound)

    @cached_property
    def Bt(self) -> sparse.csr_array:
        return self.B.T.tocsr()

    @cached_property
    def _quick(self) -> tuple[Any, Any]:
        """B and Bᵀ, dense if they are small."""
        if self.rows * len(self.c) >= _FEW_ENTRIES:
            return self.B, self.Bt
        dense = self.B.toarray()
        return dense, dense.T

    def spread(self, x: Array) -> Array:
        """Bx."""
        return self._quick[0] @ x

    def flows(self, y: Array) -> Array:
        """Bᵀy."""
        return self._quick[1] @ y


@dataclass(frozen=True, eq=False, kw_only=True)
class Program(Conic):
    """One Gram matrix. The first rows have the matrices in `dense`. Each later row has A_a = sym(u vᵀ), with
    u = U[owner[a]] and v = V[a]: many rows share their u, and the Schur complement is cheap because of it."""

    dense: Array
    U: Array
    owner: Indices
    V: Array

    @cached_property
    def by_owner(self) -> sparse.csr_array:
        """The matrix that sums rows of V over each owner."""
        count = len(self.owner)
        return sparse.csr_array((np.ones(count), (self.owner, np.arange(count))), shape=(len(self.U), count))


def _congruent(matrices: Array, R: Array) -> Array:
    """RᵀAR for each symmetric A. A measure involves few basis vectors, so most rows of R drop out."""
    used = np.flatnonzero(matrices.any(axis=(0, 1)))
    return R[used].T @ matrices[:, used[:, None], used] @ R[used]


class Congruent:
    """A program's matrices in the coordinates X = R Z Rᵀ."""

    def __init__(self, program: Program, R: Array):
        self.program = program
        self.U, self.V = program.U @ R, program.V @ R
        C = _congruent(program.C[None], R)[0]
        self.C = (C + C.T) / 2  # even a rounding error of asymmetry would spoil the last iterations
        self.dense = _congruent(program.dense, R).reshape(len(program.dense), R.size)

    def apply(self, Z: Array) -> Array:
        """⟨A_a, Z⟩ for every row."""
        outer = np.einsum("ak,ak->a", (self.U @ Z)[self.program.owner], self.V)
        return np.concatenate([self.dense @ Z.ravel(), outer])

    def adjoint(self, y: Array) -> Array:
        """Σ y_a A_a."""
        split = len(self.dense)
        half = self.U.T @ (self.program.by_owner @ (y[split:, None] * self.V))
        half += (y[:split] @ self.dense).reshape(half.shape)
        return (half + half.T) / 2
