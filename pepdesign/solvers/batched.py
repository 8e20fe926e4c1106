"""The step of `interior.py` for a batch of small dense programs of one shape, each with step lengths of its own.

At this size the time goes to calls and not to arithmetic. So the matrix and the scalars of an iterate lie in one
vector, the programs are stacked along a first axis, and a step is some seventy calls however many there are.
"""

from dataclasses import dataclass, fields
from typing import Self

import numpy as np
from scipy.linalg import lapack

from ..support.arithmetic import Array, Indices, Mask
from . import jitter, tolerances


@dataclass(frozen=True, eq=False)
class _Stacked:
    def only(self, cells: Indices | Mask) -> Self:
        return type(self)(*(getattr(self, each.name)[cells] for each in fields(self)))


@dataclass(frozen=True, eq=False)
class Batch(_Stacked):
    """Maximize t_0 over X ⪰ 0, x ≥ 0 and t, with ⟨A_a, X⟩ + (Bx)_a + (Et)_a = b_a. An inequality's slack is in x."""

    A: Array
    B: Array
    E: Array
    b: Array

    @classmethod
    def of(cls, A: Array, scalars: Array, b: Array, free: Mask, equal: Mask) -> "Batch":
        """From rows that are inequalities unless `equal`, with the coefficients of the `free` scalars and the rest."""
        slacks = np.broadcast_to(np.eye(len(equal))[:, ~equal], (*b.shape, int((~equal).sum())))
        parts = A, np.concatenate([scalars[..., ~free], slacks], axis=-1), scalars[..., free], b
        return cls(*(map(jitter.jittered, parts) if jitter.SEED else parts))


@dataclass(frozen=True, eq=False)
class Iterates(_Stacked):
    """As an `Iterate`: X = RΛRᵀ and RᵀSR = Λ. `residual` is what is left of the start's infeasibility."""

    R: Array
    lam: Array
    x: Array
    z: Array
    t: Array
    y: Array
    residual: Array

    @property
    def factor(self) -> Array:
        return self.R * np.sqrt(self.lam)[:, None, :]

    @property
    def gap(self) -> Array:
        return np.vecdot(self.lam, self.lam) + np.vecdot(self.x, self.z)


def start(batch: Batch) -> Iterates:
    (cells, rows, order, _), primal = batch.A.shape, tolerances.START
    dual, x = tolerances.DUAL_START * primal, np.full((cells, batch.B.shape[-1]), primal)
    R = np.tile(np.eye(order) * (primal / dual) ** 0.25, (cells, 1, 1))
    lam, t = np.full((cells, order), np.sqrt(primal * dual)), np.zeros((cells, batch.E.shape[-1]))
    return Iterates(R, lam, x, x * (dual / primal), t, np.zeros((cells, rows)), np.ones((cells, 2)))


def _times(matrices: Array, vectors: Array) -> Array:
    return (matrices @ vectors[..., None])[..., 0]


class _Equations:
    """In the coordinates in which X and S, and x and z, are both the vector `point`."""

    def __init__(self, batch: Batch, now: Iterates):
        (cells, rows, order, _), free = batch.A.shape, batch.E.shape[-1]
        self.E, self.shape, self.size = batch.E, (cells, order, order), order * order
        half = (batch.A.reshape(cells, -1, order) @ now.R).reshape(batch.A.shape).mT.reshape(cells, -1, order)
        self.unit = np.sqrt(now.x / now.z)
        self.rows = np.concatenate([(half @ now.R).reshape(cells, rows, -1), batch.B * self.unit[:, None]], axis=-1)
        self.point = np.zeros((cells, self.rows.shape[-1]))
        self.point[:, : self.size : order + 1], self.point[:, self.size :] = now.lam, np.sqrt(now.x * now.z)

        system = np.zeros((cells, rows + free, rows + free))
        system[:, :rows, :rows] = self.rows @ self.rows.mT
        system[:, :rows, rows:], system[:, rows:, :rows] = batch.E, batch.E.mT
        self._factors = [lapack.dgetrf(each.T, overwrite_a=True)[:2] for each in system]
        self._primal_error = batch.b - _times(self.rows, self.point) - _times(batch.E, now.t)
        self._dual_error = _times(self.rows.mT, now.y) - self.point
        self._flow_error = (np.arange(free) == 0) - _times(batch.E.mT, now.y)

    def solve(self, total: Array, passes: int) -> tuple[Array, Array, Array, Array]:
        """The primal and the dual direction, whose sum is `total`, and those of t and y. A second pass refines them."""
        primal, count = total - self._dual_error, self._primal_error.shape[1]
        error, flow, moves = _times(self.rows, primal) - self._primal_error, self._flow_error, 0.0
        for left in reversed(range(passes)):
            right = np.concatenate([error, flow], axis=1)
            change = np.array([lapack.dgetrs(*factor, each)[0] for factor, each in zip(self._factors, right)])
            change[~np.isfinite(change).all(axis=1)] = 0
            primal, moves = primal - _times(self.rows.mT, change[:, :count]), moves + change
            dy, dt = moves[:, :count], -moves[:, count:]
            if left:
                error = _times(self.rows, primal) + _times(self.E, dt) - self._primal_error
                flow = self._flow_error - _times(self.E.mT, dy)
        return primal, total - primal, dt, dy

    def split(self, vectors: Array) -> tuple[Array, Array]:
        return vectors[..., : self.size].reshape(*vectors.shape[:-2], *self.shape), vectors[..., self.size :]


def step(batch: Batch, now: Iterates, least_gap: Array) -> Iterates:
    """One iteration, which aims no lower than `least_gap`. Where rounding leaves no way on, the gap becomes nan."""
    equations = _Equations(batch, now)
    point, lam, gap = equations.point, now.lam, now.gap
    scalars, roots = point[:, equations.size :], np.sqrt(lam[:, :, None] * lam[:, None, :])

    def extremes(direction: Array) -> tuple[Array, Array]:
        """Its least and largest eigenvalue, relative to the point."""
        matrix, rest = equations.split(direction)
        every = np.concatenate([np.linalg.eigvalsh(_finite(matrix / roots)), rest / scalars], axis=-1)
        return every.min(axis=-1), every.max(axis=-1)

    dX, dS, *_ = equations.solve(-point, 1)
    least, largest = extremes(dX)  # the two directions add up to −1, so one spectrum gives both lengths
    primal, dual = 1 / np.maximum(-least, 1), 1 / np.maximum(1 + largest, 1)
    shrink = np.vecdot(point + primal[:, None] * dX, point + dual[:, None] * dS) / gap
    shrink = np.minimum(np.abs(shrink), 1) ** np.maximum(1, 3 * np.minimum(primal, dual) ** 2)
    target = np.maximum(gap * shrink, np.minimum(least_gap, gap))[:, None] / (lam.shape[1] + scalars.shape[1])

    (A, a), (B, b) = equations.split(dX), equations.split(dS)
    product = A @ B
    second_order = ((product + product.mT) / (lam[:, :, None] + lam[:, None, :])).reshape(len(lam), -1)
    total = np.concatenate([-second_order, (target - a * b) / scalars], axis=1) - point
    total[:, : equations.size : lam.shape[1] + 1] += target / lam
    dX, dS, dt, dy = equations.solve(total, 2 if (gap < tolerances.DELICATE_BATCH * np.abs(now.t[:, 0])).any() else 1)

    both = np.array([dX, dS])
    reach = 1 / np.maximum(-extremes(both)[0], 1e-3)
    low, high = tolerances.BOLD_CAUTION
    lengths = np.minimum(1, (low + (high - low) * np.minimum(reach.min(axis=0), 1)) * reach)[..., None]
    (X, S), (x, z) = equations.split(point + lengths * both)
    t, y, residual = now.t + lengths[0] * dt, now.y + lengths[1] * dy, now.residual * (1 - lengths[..., 0].T)
    return iterates_at(X, S, x * equations.unit, z / equations.unit, t, y, residual, now.R)


def iterates_at(
    X: Array, S: Array, x: Array, z: Array, t: Array, y: Array, residual: Array, R: Array | None = None
) -> Iterates:
    """With X and S in the coordinates of R."""
    try:
        root = np.linalg.cholesky(X)
    except np.linalg.LinAlgError:
        values, axes = np.linalg.eigh(_finite(X))
        root = axes * np.sqrt(values)[:, None, :]
    squares, rotation = np.linalg.eigh(_finite(root.mT @ S @ root))
    turn = root @ (rotation / squares[:, None, :] ** 0.25)
    return Iterates(turn if R is None else R @ turn, np.sqrt(squares), x, z, t, y, residual)


def _finite(matrices: Array) -> Array:
    """So that one program cannot end the others: −I in place of a matrix that is not finite."""
    if np.isfinite(matrices.sum()):
        return matrices
    return np.where(np.isfinite(matrices).all(axis=(-1, -2), keepdims=True), matrices, -np.eye(matrices.shape[-1]))
