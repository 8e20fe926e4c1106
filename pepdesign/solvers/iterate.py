"""An interior point, a direction from it, and what a step asks of the linear algebra.

X and the dual slack S are never formed. For each block an iterate keeps R and a diagonal Λ, with X = RΛRᵀ and
RᵀSR = Λ. That holds their small eigenvalues to full relative accuracy.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np

from ..support.arithmetic import Array
from .program import Program


@dataclass(frozen=True, eq=False)
class Iterate:
    R: list[Array]
    lam: list[Array]
    x: Array
    z: Array  # the dual slack Bᵀy − c; zero where x is free
    y: Array
    s: Array  # the slack of the inequality rows
    primal_residual: float = 1.0  # what is left of the starting point's infeasibility
    dual_residual: float = 1.0
    leverage: Array | None = None  # of each row on the step that led here, if it was asked for
    carried: object = None  # what the linear algebra keeps from one step to the next

    @property
    def factors(self) -> list[Array]:
        """For each block, F with X = FFᵀ."""
        return [R * np.sqrt(lam)[..., None, :] for R, lam in zip(self.R, self.lam)]

    @property
    def w(self) -> Array:
        """The multipliers of the inequalities."""
        return self.y[len(self.y) - len(self.s) :]

    @cached_property
    def gap(self) -> float:
        return float(sum(np.vdot(lam, lam) for lam in self.lam) + self.x @ self.z + self.s @ self.w)

    @property
    def mu(self) -> float:
        return self.gap / (sum(lam.size for lam in self.lam) + np.count_nonzero(self.z) + len(self.s))


@dataclass
class Direction:
    """X and S are in the coordinates of the iterate's R."""

    X: list[Array]
    S: list[Array]
    x: Array
    z: Array
    y: Array
    s: Array
    carried: object = None


class Equations(Protocol):
    """The optimality conditions, linearized at one iterate. This is where the arithmetic plugs in."""

    bits: int
    route: str

    def solve(self, K: list[Array], kx: Array, ks: Array) -> Direction:
        """The direction that meets the rows of both sides, with dX + dS = K, z·dx + x·dz = kx and w·ds + s·dw = ks."""

    def leverage(self) -> Array | None:
        """For each row, from 0 to 1, roughly how much it shapes a step."""

    def moved(self, d: Direction, lengths: tuple[float, float], turns: list[Array], point: Iterate) -> Iterate:
        """`point` is the result in doubles of a step with these lengths, after which each R was turned."""


Linearize = Callable[[Program, Iterate], Equations]


def diagonal(values: Array) -> Array:
    return np.diag(values) if values.ndim == 1 else values[..., None] * np.eye(values.shape[-1])
