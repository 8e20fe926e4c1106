"""A program of many small blocks in a row, and its linear system, which is banded. An iteration costs O(blocks).

The normal equations would square a condition number that passes 1e12 on a long chain. So the system is the augmented
one, with the blocks' entries as unknowns beside the multipliers, and it is factored with pivoting.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.linalg import lapack

from ..support.arithmetic import Array, Indices
from .program import Conic

_CORNER = 1e-6  # the weight of the identity in the system. A small one makes the pivots come from the rows


@dataclass(frozen=True, eq=False, kw_only=True)
class Banded(Conic):
    """C and X are stacks of blocks, and x has no free entry.

    Row `row_of[k, r]` has the matrix `A[k, r]` in block k. The `places` of the blocks, of the rows and of x put them
    all on one line, near those that they touch.
    """

    A: Array
    row_of: Indices
    places: tuple[Array, Array, Array]

    def combination(self, y: Array) -> Array:
        """Σ y_a A_a, block by block."""
        return np.einsum("kr,krij->kij", y[self.row_of], self.A)

    @cached_property
    def layout(self) -> "_Layout":
        return _Layout(self)


class _Layout:
    """Where each unknown stands in the system, and where each entry stands in LAPACK's storage of a band."""

    def __init__(self, program: Banded):
        (blocks, rows, scalars), order = program.places, program.C.shape[-1]
        entries, B = order * (order + 1) // 2, program.B.tocoo()
        ranks = np.argsort(np.argsort(np.concatenate([np.repeat(blocks, entries), scalars, rows]), kind="stable"))
        self.primal, self.y = np.split(ranks, [len(ranks) - len(rows)])
        X, x = np.split(self.primal, [len(blocks) * entries])
        in_blocks = np.broadcast_arrays(self.y[program.row_of][:, :, None], X.reshape(len(blocks), 1, entries))
        i, j = np.append(in_blocks[0], self.y[B.row]), np.append(in_blocks[1], x[B.col])
        self.size, self.width, self.B = len(ranks), int(np.abs(i - j).max()), B
        self.height = 3 * self.width + 1
        self.below, self.above = self.at(i, j), self.at(j, i)

    def at(self, i: Indices, j: Indices) -> Indices:
        return j * self.height + 2 * self.width + i - j


class CongruentBlocks:
    """The blocks in the coordinates X = R Z Rᵀ. A symmetric matrix is kept as its triangle, with the same norm."""

    def __init__(self, program: Banded, R: Array):
        order = R.shape[-1]
        i, j = np.triu_indices(order)
        self.program, self._triangle, self._weights = program, (i, j), np.where(i == j, 1, np.sqrt(2))
        self._entry = np.zeros((order, order), dtype=np.intp)
        self._entry[i, j] = self._entry[j, i] = np.arange(len(i))
        products = (R[:, :, None, i] * R[:, None, :, j] * self._weights).reshape(len(R), order**2, -1)
        self.A = program.A.reshape(len(R), -1, order**2) @ products
        self.C = self._whole((program.C.reshape(len(R), 1, -1) @ products)[:, 0])

    def _whole(self, triangles: Array) -> Array:
        return (triangles / self._weights)[:, self._entry]

    def by_row(self, parts: Array) -> Array:
        return np.asarray(np.bincount(self.program.row_of.ravel(), parts.ravel(), self.program.rows), dtype=float)

    def apply(self, Z: Array) -> Array:
        return self.by_row(np.einsum("kre,ke->kr", self.A, Z[:, *self._triangle] * self._weights))

    def adjoint(self, y: Array) -> Array:
        return self._whole(np.einsum("kr,kre->ke", y[self.program.row_of], self.A))


class Augmented:
    """[[−αI, Aᵀ], [A, d/α]], whose Schur complement is the usual M/α. Each row is scaled to length one."""

    def __init__(self, scaled: CongruentBlocks, column_weights: Array, diagonal: Array):
        program, layout = scaled.program, scaled.program.layout
        B = layout.B.data * np.sqrt(column_weights)[layout.B.col]
        squares = scaled.by_row(np.einsum("kre,kre->kr", scaled.A, scaled.A)) + diagonal
        self._layout, self._scale = layout, (squares + np.bincount(layout.B.row, B * B, program.rows)) ** -0.5
        band = np.zeros(layout.size * layout.height)
        entries = np.append(scaled.A * self._scale[program.row_of][:, :, None], B * self._scale[layout.B.row])
        band[layout.below] = band[layout.above] = entries
        band[layout.at(layout.primal, layout.primal)] = -_CORNER
        band[layout.at(layout.y, layout.y)] = diagonal * self._scale**2 / _CORNER
        self._factor, self._pivots, failed = lapack.dgbtrf(
            band.reshape(layout.size, -1).T, layout.width, layout.width, overwrite_ab=True
        )
        if failed:
            raise np.linalg.LinAlgError("the banded system is singular")

    def solve(self, rhs: Array, flow: Array | float = 0.0) -> tuple[Array, Array]:
        """As `Schur.solve`."""
        layout, whole = self._layout, np.zeros(self._layout.size)
        whole[layout.y] = rhs * self._scale / _CORNER
        solved = lapack.dgbtrs(self._factor, layout.width, layout.width, whole, self._pivots, overwrite_b=True)[0]
        return solved[layout.y] * self._scale, np.zeros(0)
