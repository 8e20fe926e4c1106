"""The checks of `engine/checks.py`, for a batch of cells. Nothing here trusts the solver.

Each bound holds for every problem within the radii of the cell's coefficients, and so for the exact one.
"""

import numpy as np

from ...support.arithmetic import EPS, Array
from ..general.rows import THETA
from .template import Cells

_SURPLUS = 1.001  # times the least share of an anchor that makes points feasible
_REGULAR = 1e-12  # a square of a singular value that is far above the rounding error of its computation


def _flat(A: Array) -> Array:
    return A.reshape(*A.shape[:2], -1)


def _times(matrices: Array, vectors: Array) -> Array:
    return (matrices @ vectors[..., None])[..., 0]


def _slacks(cells: Cells, factor: Array, x: Array) -> Array:
    """The least that each row has to spare at X = FFᵀ, with θ = 0."""
    x = np.where(cells.free, x, np.maximum(x, 0)) * (np.arange(x.shape[1]) != THETA)
    lengths, A = np.linalg.norm(factor, axis=2), _flat(cells.A.value)
    gram, sizes = ((each @ each.mT).reshape(len(x), -1) for each in (factor, lengths[..., None]))
    share = EPS * (gram.shape[1] + x.shape[1] + factor.shape[2] + 4)  # a rounding for each term of each sum
    terms = _times(np.abs(A), sizes) + _times(np.abs(cells.B.value), np.abs(x)) + np.abs(cells.b.value)
    radius = _times(_flat(cells.A.radius), sizes) + _times(cells.B.radius, np.abs(x)) + cells.b.radius
    return cells.b.value - _times(A, gram) - _times(cells.B.value, x) - share * terms - 2 * radius


def lower_bounds(cells: Cells, points: tuple[Array, Array], anchors: tuple[Array, Array]) -> Array:
    """From the points, mixed with just enough of the anchors to give every row room. −inf where there is none.

    Room in every row also lets the matrix become definite, which the loose entries need.
    """
    own, inner, is_measure = _slacks(cells, *points), _slacks(cells, *anchors), cells.B.value[0, :, THETA] != 0
    share = _SURPLUS * np.where(~is_measure & (own <= 0), -own / (inner - own), 0).max(axis=1, keepdims=True)
    mixed = np.where(
        share > 0, (1 - share) * own + share * inner - 4 * EPS * (np.abs(own) + share * np.abs(inner)), own
    )
    holds = (mixed[:, ~is_measure] > 0).all(axis=1) & (share[:, 0] <= 1)
    lower = mixed[:, is_measure].min(axis=1)
    return np.where(holds & np.isfinite(lower), lower, -np.inf)


def _balanced(cells: Cells, y: Array) -> tuple[Array, Array]:
    """Multipliers whose flows into the free scalars cancel to rounding, and ρ: exact ones lie within ρ·y of them.

    The flows are Eᵀy. A relative change δ of y adds Wδ to them, with W = Eᵀ·diag(y), so ‖δ‖ ≤ ‖miss‖/σ_min(W).
    """
    E, radius = cells.B.value[..., cells.free].mT, cells.B.radius[..., cells.free].mT
    goal, lengths = np.arange(E.shape[1]) == THETA, np.linalg.norm(E * y[:, None], axis=2)
    for is_last in (False, True):
        W = E * y[:, None] / lengths[..., None]
        squares, axes = np.linalg.eigh(np.nan_to_num(W @ W.mT, posinf=0, neginf=0))
        miss = (goal - _times(E, y)) / lengths
        if not is_last:
            y = y * (1 + _times(W.mT, _times(axes, _times(axes.mT, miss) / squares)))
    error = (_times(radius, y) + EPS * (y.shape[1] + 2) * _times(np.abs(E), y)) / lengths
    least = np.sqrt(squares[:, 0]) / 2 - np.linalg.norm(error, axis=1)
    is_regular = (squares[:, 0] > _REGULAR) & (least > 0) & (y > 0).all(axis=1)
    return y, np.where(is_regular, np.linalg.norm(np.abs(miss) + error, axis=1) / least, np.inf)


def upper_bounds(cells: Cells, y: Array, focus: Array) -> Array:
    """From the multipliers; inf where they fail. The margins are made least for points whose vectors have the lengths
    in `focus`: a symmetric M with entries ≥ 0 dominates no more than diag(M·l/l), for any l > 0."""
    y, change = _balanced(cells, y)
    share, order = (change + EPS * (y.shape[1] + 2))[:, None], focus.shape[1]

    def summed(value: Array, radius: Array) -> tuple[Array, Array]:
        return _times(value.mT, y), share * _times(np.abs(value).mT, y) + 2 * _times(radius.mT, y)

    S, margin = (each.reshape(-1, order, order) for each in summed(_flat(cells.A.value), _flat(cells.A.radius)))
    S[:, range(order), range(order)] -= (1 + 4 * order * EPS) * _times(margin, focus) / focus
    scale = np.diagonal(S, axis1=1, axis2=2) ** -0.5
    S = S * scale[:, :, None] * scale[:, None, :]
    is_finite = np.asarray(np.isfinite(S).all(axis=(1, 2)))
    is_definite = np.linalg.eigvalsh(np.where(is_finite[:, None, None], S, 0))[:, 0] > 8 * order**2 * EPS
    flow, flow_margin = summed(cells.B.value, cells.B.radius)
    bound, bound_margin = summed(cells.b.value[..., None], cells.b.radius[..., None])
    upper = (bound + bound_margin)[:, 0]
    holds = is_definite & (change < 1) & (flow > flow_margin)[:, ~cells.free].all(axis=1)
    return np.where(holds & np.isfinite(upper), upper, np.inf)
