"""A path in many bits. It runs in stages, each in doubles, and rewrites its program between them."""

import math
from functools import partial

import numpy as np

from ...solvers import tolerances
from ...solvers.congruence import scaled
from ...solvers.many_bits import ManyBits
from ...solvers.newton import Newton
from ...solvers.orthogonal import Orthogonal
from .path import Path


def bits_for(digits: float) -> int:
    """For a path whose small eigenvalues fall by so many digits."""
    return tolerances.SPARE_BITS + tolerances.BITS_A_STAGE * math.ceil(digits / math.log10(tolerances.STAGE))


class RebasingPath(Path):
    """`first` is the iterate at which the present stage began. A bound under `least_bound` counts as that large."""

    rounding = 0.0

    def __init__(self, data: ManyBits, least_bound: float, start: float = 1.0):
        """It starts this many times further out than the nearest points that meet the equations of each side."""
        program = data.program
        primal = start * max(1.0, np.abs(program.b / data.lengths).max(initial=0))
        dual = start * max(1.0, *(np.abs(each).max() for each in (program.c, *(block.C for block in program.blocks))))
        super().__init__(program, partial(Newton, factor=Orthogonal), primal, dual / primal, may_restart=False)
        self.data, self.first, self.least_bound, self.stages = data, self.point, least_bound, 1

    @property
    def _size_of_bound(self) -> float:
        return max(abs(self.data.bound(self.point.y)), self.least_bound) / self.data.unit

    @property
    def is_at_the_end_of_a_stage(self) -> bool:
        """Whether the eigenvalues of either side have spread too far for doubles."""
        point, primal, dual = self.point, [self.point.x], [self.point.z]
        for factor, lam in zip(point.factors, point.lam):
            primal.append(np.linalg.svd(factor[0], compute_uv=False) ** 2)
            dual.append(np.sort(lam[0] ** 2) / primal[-1])  # to within the iterate's distance from the path
        starts = self.first.x[0], self.first.z[0]
        sides = (np.concatenate(each) / start for each, start in zip((primal, dual), starts))
        spreads = (max(each.max(), 1) / min(each.min(), 1) for each in sides)
        return max(spreads) > tolerances.STAGE

    @property
    def multipliers_are_inside(self) -> bool:
        """As far as doubles can tell."""
        point, program = self.point, self.program
        blocks = (scaled(block, R, program.rows) for block, R in zip(program.blocks, point.R))
        is_definite = (
            np.linalg.eigvalsh(each.adjoint(point.y) - each.C).min() > lam.min() / 10
            for each, lam in zip(blocks, point.lam)
        )
        return bool((program.flows(point.y) - program.c > point.z / 10).all()) and all(is_definite)

    def advance(self, least_gap: float) -> bool:
        if self.is_at_the_end_of_a_stage and not self._rebase():
            return False
        has_moved = super().advance(least_gap) or (
            self.point is not self.first and self._rebase() and super().advance(least_gap)
        )
        self.bits = self.data.bits
        return has_moved

    def _rebase(self) -> bool:
        """False once the bits are used up."""
        if tolerances.BITS_A_STAGE * self.stages + tolerances.SPARE_BITS >= self.data.bits:
            return False
        try:
            self.first = self.point = self.data.rebase(self.point)
        except np.linalg.LinAlgError:
            return False
        self.program, self.stages = self.data.program, self.stages + 1
        return True


class HomogeneousPath(RebasingPath):
    """With no bounds and no objective. It ends at the ray, and at the multipliers, of the highest rank."""

    @property
    def gap(self) -> float:
        """Scaling either side changes nothing here, and changes nothing of this."""
        point = self.point
        return point.primal_residual * point.dual_residual / (self.data.unit * point.mu)
