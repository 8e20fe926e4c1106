"""A block's rows in the coordinates X = R Z Rᵀ, in which the iterate is diagonal."""

import numpy as np

from ..support.arithmetic import Array
from .program import Block, Gram, Stack


def _congruent(matrices: Array, R: Array) -> Array:
    """RᵀAR for each symmetric A. A measure involves few basis vectors, so most rows of R drop out."""
    used = np.flatnonzero(matrices.any(axis=(0, 1)))
    return R[used].T @ matrices[:, used[:, None], used] @ R[used]


class ScaledGram:
    def __init__(self, block: Gram, R: Array):
        self.block = block
        self.U, self.V = block.U @ R, block.V @ R
        C = _congruent(block.C[None], R)[0]
        self.C = (C + C.T) / 2  # even a rounding error of asymmetry would spoil the last iterations
        self.dense = _congruent(block.dense, R).reshape(len(block.dense), R.size)

    def apply(self, Z: Array) -> Array:
        """⟨A_a, Z⟩ for every row."""
        outer = np.einsum("ak,ak->a", (self.U @ Z)[self.block.owner], self.V)
        return np.concatenate([self.dense @ Z.ravel(), outer])

    def adjoint(self, y: Array) -> Array:
        """Σ y_a A_a."""
        split = len(self.dense)
        half = self.U.T @ (self.block.by_owner @ (y[split:, None] * self.V))
        half += (y[:split] @ self.dense).reshape(half.shape)
        return (half + half.T) / 2


class ScaledStack:
    """A symmetric matrix is kept as its triangle, with the same norm."""

    def __init__(self, block: Stack, R: Array, rows: int):
        order = R.shape[-1]
        i, j = np.triu_indices(order)
        self.block, self._rows, self._triangle, self._weights = block, rows, (i, j), np.where(i == j, 1, np.sqrt(2))
        self._entry = np.zeros((order, order), dtype=np.intp)
        self._entry[i, j] = self._entry[j, i] = np.arange(len(i))
        products = (R[:, :, None, i] * R[:, None, :, j] * self._weights).reshape(len(R), order**2, -1)
        self.A = block.A.reshape(*block.row_of.shape, order**2) @ products
        self.C = self._whole((block.C.reshape(len(R), 1, -1) @ products)[:, 0])

    def _whole(self, triangles: Array) -> Array:
        return (triangles / self._weights)[:, self._entry]

    def by_row(self, parts: Array) -> Array:
        return np.asarray(np.bincount(self.block.row_of.ravel(), parts.ravel(), self._rows), dtype=float)

    def apply(self, Z: Array) -> Array:
        return self.by_row(np.einsum("kre,ke->kr", self.A, Z[:, *self._triangle] * self._weights))

    def adjoint(self, y: Array) -> Array:
        return self._whole(np.einsum("kr,kre->ke", y[self.block.row_of], self.A))


ScaledBlock = ScaledGram | ScaledStack


def scaled(block: Block, R: Array, rows: int) -> ScaledBlock:
    return ScaledGram(block, R) if isinstance(block, Gram) else ScaledStack(block, R, rows)


def combination(block: Block, y: Array) -> Array:
    """Σ y_a A_a, in the block's own coordinates."""
    return ScaledGram(block, np.eye(len(block.C))).adjoint(y) if isinstance(block, Gram) else block.combination(y)
