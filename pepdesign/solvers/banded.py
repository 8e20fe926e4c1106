"""The linear system of a stack of small matrices in a row, which is banded. An iteration costs O(blocks).

The normal equations would square a condition number that passes 1e12 on a long chain. So the system is the augmented
one, with the blocks' entries as unknowns beside the multipliers, and it is factored with pivoting.
"""

import numpy as np
from scipy.linalg import lapack

from ..support.arithmetic import Array, Indices
from .congruence import ScaledBlock, ScaledStack
from .program import Program, Stack
from .schur import Effort

_CORNER = 1e-6  # the weight of the identity in the system. A small one makes the pivots come from the rows


class Band:
    """Where each unknown stands in the system, and where each entry stands in LAPACK's storage of a band.

    The program is one stack, with no free scalar. The `places` of its matrices, of its rows and of its scalars put them
    all on one line, near those that they touch.
    """

    def __init__(self, program: Program, places: tuple[Array, Array, Array]):
        (blocks, rows, scalars), (stack,), order = places, program.blocks, program.order
        assert isinstance(stack, Stack)
        entries, B = order * (order + 1) // 2, program.B.tocoo()
        ranks = np.argsort(np.argsort(np.concatenate([np.repeat(blocks, entries), scalars, rows]), kind="stable"))
        self.primal, self.y = np.split(ranks, [len(ranks) - len(rows)])
        X, x = np.split(self.primal, [len(blocks) * entries])
        in_blocks = np.broadcast_arrays(self.y[stack.row_of][:, :, None], X.reshape(len(blocks), 1, entries))
        i, j = np.append(in_blocks[0], self.y[B.row]), np.append(in_blocks[1], x[B.col])
        self.size, self.width, self.B = len(ranks), int(np.abs(i - j).max()), B
        self.height = 3 * self.width + 1
        self.below, self.above = self.at(i, j), self.at(j, i)

    def at(self, i: Indices, j: Indices) -> Indices:
        return j * self.height + 2 * self.width + i - j


class Augmented:
    """[[−αI, Aᵀ], [A, d/α]], whose Schur complement is the usual M/α. Each row is scaled to length one."""

    route, effort = "chain", Effort.PRECISE

    def __init__(
        self, layout: Band, program: Program, blocks: list[ScaledBlock], weights: Array, diagonal: Array, _: Effort
    ):
        (scaled,) = blocks
        assert isinstance(scaled, ScaledStack)
        B = layout.B.data * np.sqrt(weights)[layout.B.col]
        squares = scaled.by_row(np.einsum("kre,kre->kr", scaled.A, scaled.A)) + diagonal
        self._layout, self._scale = layout, (squares + np.bincount(layout.B.row, B * B, program.rows)) ** -0.5
        band = np.zeros(layout.size * layout.height)
        entries = np.append(scaled.A * self._scale[scaled.block.row_of][:, :, None], B * self._scale[layout.B.row])
        band[layout.below] = band[layout.above] = entries
        band[layout.at(layout.primal, layout.primal)] = -_CORNER
        band[layout.at(layout.y, layout.y)] = diagonal * self._scale**2 / _CORNER
        self._factor, self._pivots, failed = lapack.dgbtrf(
            band.reshape(layout.size, -1).T, layout.width, layout.width, overwrite_ab=True
        )
        if failed:
            raise np.linalg.LinAlgError("the banded system is singular")

    def solve(self, rhs: Array, flow: Array | float = 0.0) -> tuple[Array, Array]:
        layout, whole = self._layout, np.zeros(self._layout.size)
        whole[layout.y] = rhs * self._scale / _CORNER
        solved = lapack.dgbtrs(self._factor, layout.width, layout.width, whole, self._pivots, overwrite_b=True)[0]
        return solved[layout.y] * self._scale, np.zeros(0)

    def leverage(self) -> None:
        return None
