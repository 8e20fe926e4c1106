"""A primal-dual interior-point method: Nesterov–Todd scaling, and Mehrotra's predictor and corrector.

X and the dual slack S are never formed. An iterate keeps R and a diagonal Λ with X = RΛRᵀ and RᵀSR = Λ,
which holds their small eigenvalues to full relative accuracy. The caller owns the loop, so it can add
rows between steps and decide when to stop. X may be one matrix or a stack of blocks: only the linear system differs.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.linalg import lapack

from ..support.arithmetic import Array
from .banded import Augmented, Banded, CongruentBlocks
from .program import Congruent, Program
from .schur import PARTLY_PRECISE, PLAIN, PRECISE, Schur

_REFINEMENTS = 3  # before the precise factorization is called for, and as many after
_LARGE = 1000  # rows: a larger factorization is worth more refinements, and becomes precise in two stages
_CENTRING = 0.5  # a step that keeps this share of the gap only centres, and a predictor would mislead it
_CORRECTORS = 3  # further second-order corrections, each kept only if it lengthens the step


@dataclass(frozen=True, eq=False)
class Iterate:
    R: Array
    lam: Array
    x: Array
    z: Array  # the dual slack Bᵀy − c; zero where x is free
    y: Array
    s: Array  # the slack of the inequality rows
    primal_residual: float = 1.0  # what is left of the starting point's infeasibility
    dual_residual: float = 1.0
    precision: int = PLAIN  # of the factorization, which rises when a cheaper one stops being accurate enough
    leverage: Array | None = None  # of each row on the step that led here, if it was asked for

    @property
    def factor(self) -> Array:
        """F with X = FFᵀ."""
        return self.R * np.sqrt(self.lam)[..., None, :]

    @cached_property
    def gap(self) -> float:
        return float(np.vdot(self.lam, self.lam) + self.x @ self.z + self.s @ self.y[len(self.y) - len(self.s) :])

    @property
    def mu(self) -> float:
        return self.gap / (self.lam.size + np.count_nonzero(self.z) + len(self.s))


@dataclass
class _Direction:
    X: Array
    S: Array
    x: Array
    z: Array
    y: Array
    s: Array


def _diagonal(values: Array) -> Array:
    return np.diag(values) if values.ndim == 1 else values[..., None] * np.eye(values.shape[-1])


def start(program: Program | Banded, primal: float = 1.0, dual: float = 1.0) -> Iterate:
    """The centred point with X = primal·I and S = dual·I."""
    ones, inequalities = np.ones(program.C.shape[:-1]), program.rows - program.equalities
    return Iterate(
        R=_diagonal(ones) * (primal / dual) ** 0.25,
        lam=ones * np.sqrt(primal * dual),
        x=np.full(len(program.c), primal),
        z=np.where(program.free, 0.0, dual),
        y=np.concatenate([np.zeros(program.equalities), np.full(inequalities, dual)]),
        s=np.full(inequalities, primal),
    )


class _Newton:
    """The linearized optimality conditions at one iterate."""

    def __init__(self, program: Program | Banded, point: Iterate):
        self.program, self.point = program, point
        scaled = CongruentBlocks(program, point.R) if isinstance(program, Banded) else Congruent(program, point.R)
        self.scaled, self.Lam = scaled, _diagonal(point.lam)
        self.first, self.cone = program.equalities, ~program.free
        self.w = point.y[self.first :]
        self.z = np.where(self.cone, point.z, np.inf)
        self.x_weight, self.s_weight = point.x / self.z, point.s / self.w
        self.primal_error = program.b - self._rows(self.Lam, point.x, point.s)
        self.S_error = scaled.adjoint(point.y) - scaled.C - self.Lam
        self.z_error = program.flows(point.y) - program.c - point.z
        self.mu = point.mu
        # While the gap is large, the first solution of the linear system is accurate enough.
        self.delicate = point.precision > PLAIN or point.gap < 1e-2 * program.size_of_bound(point.y)
        self.root = np.sqrt(point.lam[..., None] * point.lam[..., None, :])
        self._factor(point.precision)

    def _factor(self, precision: int) -> None:
        vars(self).pop("system", None)  # free the old factor first
        diagonal = np.concatenate([np.zeros(self.first), self.s_weight])
        self.system: Schur | Augmented
        if isinstance(self.scaled, CongruentBlocks):
            self.system, self.precision = Augmented(self.scaled, self.x_weight, diagonal), PRECISE
        else:
            self.system, self.precision = Schur(self.scaled, self.x_weight, diagonal, precision), precision

    def _rows(self, X: Array, x: Array, s: Array) -> Array:
        total = self.scaled.apply(X) + self.program.spread(x)
        total[self.first :] += s
        return total

    def direction(self, target: float, guess: _Direction | None) -> _Direction:
        """Aim at the point of the central path with μ = `target`, with the second-order term of `guess`."""
        point, lam = self.point, self.point.lam
        K, kx, ks = _diagonal(target / lam - lam), target - point.x * point.z, target - point.s * self.w
        if guess is not None:
            product = guess.X @ guess.S
            K -= (product + product.mT) / (lam[..., None] + lam[..., None, :])
            kx, ks = kx - guess.x * guess.z, ks - guess.s * guess.y[self.first :]
        d = _Direction(
            X=K - self.S_error,
            S=self.S_error.copy(),
            x=kx / self.z - self.x_weight * self.z_error,
            z=self.z_error.copy(),
            y=np.zeros_like(point.y),
            s=ks / self.w,
        )
        # The dual equations hold by construction. Conjugate gradients drive the primal ones, which the
        # factor alone cannot do once M is nearly singular.
        error = self._rows(d.X, d.x, d.s) - self.primal_error
        dy, dfree = self.system.solve(error, -self.z_error[self.program.free])
        self._move(d, self._response(dy, dfree), 1.0)
        scale = np.abs(point.y) / self.mu  # an error counts against the row's slack
        search, search_free, previous = 0 * dy, 0 * dfree, np.inf
        is_large = self.program.rows > _LARGE and self.precision < PRECISE
        patience = _REFINEMENTS * (3 if is_large else 1)
        for refinement in range(patience + _REFINEMENTS if self.delicate else 0):
            error = self._rows(d.X, d.x, d.s) - self.primal_error
            if np.abs(error * scale).max() < 1e-3:
                break
            if refinement == patience and self.precision < PRECISE:
                self._factor(PARTLY_PRECISE if is_large and self.precision == PLAIN else PRECISE)
                return self.direction(target, guess)
            dy, dfree = self.system.solve(error)
            current = float(dy @ error)
            search, search_free = dy + current / previous * search, dfree + current / previous * search_free
            change = self._response(search, search_free)
            curvature = -float(search @ self._rows(change.X, change.x, change.s))
            if not (current > 0 and curvature > 0):
                break
            self._move(d, change, float(search @ error) / curvature)
            previous = current
        d.z[self.program.free] = 0
        return d

    def _response(self, dy: Array, dfree: Array) -> _Direction:
        dS, dz = self.scaled.adjoint(dy), self.program.flows(dy)
        dx = -self.x_weight * dz
        dx[self.program.free] = dfree
        return _Direction(-dS, dS, dx, dz, dy, -self.s_weight * dy[self.first :])

    @staticmethod
    def _move(d: _Direction, change: _Direction, length: float) -> None:
        for name, part in vars(d).items():
            part += length * getattr(change, name)

    def reach(self, d: _Direction) -> tuple[float, float]:
        """The primal and the dual step to the boundary of the cone."""
        point = self.point
        primal = min(
            _least(d.X / self.root),
            (d.x / point.x).min(initial=0, where=self.cone),
            (d.s / point.s).min(initial=0),
        )
        dual = min(_least(d.S / self.root), (d.z / self.z).min(), (d.y[self.first :] / self.w).min(initial=0))
        return 1 / max(-primal, 1e-3), 1 / max(-dual, 1e-3)

    def gap_after(self, d: _Direction, primal: float, dual: float) -> float:
        point, Lam = self.point, self.Lam
        return float(
            np.vdot(Lam + primal * d.X, Lam + dual * d.S)
            + (point.x + primal * d.x) @ (point.z + dual * d.z)
            + (point.s + primal * d.s) @ (self.w + dual * d.y[self.first :])
        )


def _least(matrix: Array) -> float:
    """The least eigenvalue, to the two or three digits that a step length needs."""
    if matrix.ndim > 2:
        return _least_of_blocks(matrix)
    rough = len(matrix) > 100 and np.linalg.norm(matrix) < 1e3  # then single precision is enough, and faster
    routine = lapack.ssyevr if rough else lapack.dsyevr
    values, *_, failed = routine(matrix.T, compute_v=False, range="I", il=1, iu=1, overwrite_a=True)
    if failed or not np.isfinite(values[0]):
        raise np.linalg.LinAlgError("the search direction is not finite")
    return float(values[0])


def _least_of_blocks(blocks: Array) -> float:
    """Samuelson's bound on the distance from the mean eigenvalue spares most blocks their decomposition."""
    if not np.isfinite(blocks).all():
        raise np.linalg.LinAlgError("the search direction is not finite")
    order = blocks.shape[-1]
    mean = np.einsum("kii->k", blocks) / order
    spread = np.sqrt(np.abs(np.einsum("kij,kij->k", blocks, blocks) / order - mean**2) * (order - 1))
    some = np.linalg.eigvalsh(blocks[np.argmin(mean - spread)])[0]
    return float(np.linalg.eigvalsh(blocks[mean - spread < some]).min(initial=some))


def step(
    program: Program | Banded, point: Iterate, least_gap: float = 0.0, weigh: bool = False, bold: bool = False
) -> Iterate:
    """One iteration, which aims no lower than `least_gap`. `weigh` asks for the rows' leverage.

    A `bold` step centres less after a long predictor. That saves iterations, unless the program is ill-conditioned.

    Raises `LinAlgError` when rounding leaves no way forward.
    """
    newton = _Newton(program, point)
    target, predictor = newton.mu * min(1.0, least_gap / point.gap), None
    if target < _CENTRING * newton.mu:
        predictor = newton.direction(0.0, None)
        primal, dual = (min(1.0, length) for length in newton.reach(predictor))
        shrink = min(1.0, max(newton.gap_after(predictor, primal, dual), 0.0) / point.gap)
        power = (12 if bold else 3) * min(primal, dual) ** 2
        target = max(target, newton.mu * max(shrink ** max(1.0, power), 1e-3))

    d = newton.direction(target, predictor)
    primal, dual = newton.reach(d)
    for _ in range(_CORRECTORS):
        if min(primal, dual) > 1:
            break
        again = newton.direction(target, d)
        lengths = newton.reach(again)
        if min(1, lengths[0]) * min(1, lengths[1]) <= min(1, primal) * min(1, dual):
            break
        d, (primal, dual) = again, lengths
    caution = np.interp(min(primal, dual), (0, 1), (0.85, 0.99) if bold else (0.9, 0.98))
    primal, dual = min(1.0, caution * primal), min(1.0, caution * dual)

    Lam = newton.Lam
    root = np.linalg.cholesky(Lam + primal * d.X)
    squares, rotation = np.linalg.eigh(root.mT @ (Lam + dual * d.S) @ root)
    if not squares.min() > 0:
        raise np.linalg.LinAlgError("the step left the cone")
    return Iterate(
        R=point.R @ (root @ (rotation / squares[..., None, :] ** 0.25)),
        lam=np.sqrt(squares),
        x=point.x + primal * d.x,
        z=point.z + dual * d.z,
        y=point.y + dual * d.y,
        s=point.s + primal * d.s,
        primal_residual=point.primal_residual * (1 - primal),
        dual_residual=point.dual_residual * (1 - dual),
        precision=newton.precision,
        leverage=newton.system.leverage() if weigh and isinstance(newton.system, Schur) else None,
    )
