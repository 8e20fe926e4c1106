"""The linear system of dense rows, by a QR factorization. It loses half as many digits as the Schur complement."""

import numpy as np
from scipy.linalg import qr, solve_triangular

from ..support.arithmetic import Array
from .congruence import ScaledBlock, ScaledStack
from .program import Program
from .schur import Effort


class Orthogonal:
    """For equalities with no free scalar, and stacks of one matrix that every row touches."""

    route, effort = "many bits", Effort.PRECISE

    def __init__(self, program: Program, blocks: list[ScaledBlock], weights: Array, *_: object):
        parts = [block.A[0] for block in blocks if isinstance(block, ScaledStack)]
        self.rows = np.hstack([*parts, program.B.toarray() * np.sqrt(weights)])
        self.triangle = qr(self.rows.T, mode="r", check_finite=False)[0][: program.rows]

    def solve(self, rhs: Array, flow: Array | float = 0.0) -> tuple[Array, Array]:
        half = solve_triangular(self.triangle, rhs, trans=1, check_finite=False)
        return solve_triangular(self.triangle, half, check_finite=False), np.zeros(0)

    def leverage(self) -> None:
        return None
