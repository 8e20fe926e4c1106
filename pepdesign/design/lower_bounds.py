"""Bounds that no deterministic first-order method can beat, in high enough dimension.

For function values the bound comes from a function that reveals one coordinate for each gradient call:

    f(x) = q‖x‖²/2 + (1 − q)·max over g in conv{0, g_0, …, g_N} of (⟨g, x⟩ − ‖g‖²/2).

On axis l the start w_0 has the entry ω_l, and g_i has −qω_l/(1 − q) for i < l, x_l·ω_l for i = l and 0 for
i > l; only g_N also has an entry on axis N − 1. If x agrees with w_0 from axis k on, moving weight from any
g_j with j > k down to g_{j−1} never lowers the maximum, so ∇f(x) vanishes beyond axis k. After N calls
the last coordinate is still that of w_0, which bounds f(w_N) from below. The ratios x_l come from the
design recursion, but the argument needs only the inequalities that `_value_bound` checks.
"""

import math
from dataclasses import dataclass

import numpy as np

from ..model.setting import Setting
from ..support.arithmetic import EPS, Array
from ..support.errors import SolverError
from .item import log_item_bound
from .recursion import solve_chain


@dataclass(frozen=True)
class HardFunction:
    log_start: Array  # log ω_l
    ratio: Array  # x_l
    back: float  # the entry of g_N on axis N − 1, over ω_{N−1}


def hard_function(setting: Setting, N: int) -> HardFunction:
    """The null vectors of the recursion's forms, each scaled so that consecutive points interpolate exactly."""
    q, ell, chain = setting.q, setting.ell, solve_chain(setting, N, hard=True)
    growth, before = chain.growth, chain.before
    pull = ell * growth - q * np.append(0.0, before[1:])
    stiffness = np.append(1 + growth[0], np.full(N, 2.0))
    ratio = pull / stiffness / ell
    flow = before[N]  # Λ_{N−1}
    ratio[N - 1] = (pull[N - 1] - q * ell * flow) / (stiffness[N - 1] - q * flow) / ell
    ratio[N] = pull[N] / ell
    back = -q * flow * (1 - ratio[N - 1])
    # ⟨g_j − g_{j−1}, w_0 − g_{j−1}⟩ = 0 ties each ω_j to the one before.
    drop = ratio[:-1] - np.append(np.zeros(N - 1), back)
    steps = np.log(drop * (1 - ratio[:-1]) * ell / (ratio[1:] + q / ell)) / 2
    return HardFunction(np.append(0.0, np.cumsum(steps)), ratio, float(back))


def _value_bound(setting: Setting, N: int) -> float | None:
    """log of the hard function's ratio, or None if it fails one of the argument's conditions."""
    q, ell = setting.q, setting.ell
    try:
        with np.errstate(all="ignore"):
            hard = hard_function(setting, N)
    except (SolverError, ValueError):
        return None
    x, back, lift = hard.ratio, hard.back, q / ell
    if not np.isfinite(hard.log_start).all():
        return None
    last = math.exp(2 * (hard.log_start[-1] - hard.log_start[-2]))  # (ω_N/ω_{N−1})²

    # The last two axes of g_i for i < N − 1, of g_{N−1}, of g_N and of 0, in units of ω.
    corners = np.array([[-lift, -lift], [x[-2], -lift], [back, x[-1]], [0.0, 0.0]])
    gains = ((1 - corners) * [1.0, last]) @ np.array([corners[1], corners[2], corners[1] - corners[2]]).T
    slack = 1e-13 * (abs(x[-2]) + abs(back) + lift)
    monotone = (x[:-1] < 1).all() and (x[:-2] > 0).all() and (x > -lift).all() and (gains[:, 2] >= -slack).all()
    if not (monotone and (gains[:, :2] >= -slack).all(axis=0).any()):  # weight on 0 can move to g_{N−1} or g_N
        return None

    squares = np.exp(2 * hard.log_start)
    distance, tail = squares.sum(), squares[1:].sum()
    value = q / 2 * distance + ell * (x[0] - x[0] ** 2 / 2 - (lift + lift**2 / 2) * tail)
    # The least of f's minorant through g_N, over all coordinates but the last; in the unit ω_{N−1}².
    least = last * (q / 2 + ell * (x[-1] - x[-1] ** 2 / 2)) - (ell * back**2 / (2 * q) if q else 0.0)
    initial = setting.c_w * distance + setting.c_f * value
    if not (least > 0 and initial > 0):
        return None
    return math.log(least / initial) + 2 * float(hard.log_start[-2])


def log_published_value_bound(setting: Setting, N: int) -> float:
    """log of q(2 − √q)/(1 + √q)·(1 − √q)^{2N}: Drori and Taylor's bound for value/distance, with q > 0."""
    root = math.sqrt(setting.q)
    return math.log(setting.q * (2 - root) / (1 + root)) + 2 * N * math.log(setting.ell / (1 + root))


def log_lower_bound(setting: Setting, N: int) -> float:
    """log of the best lower bound known here, in the setting's unit and rounded down; −inf if there is none."""
    q = setting.q
    # f(w_0) − f⋆ ≤ ‖w_0 − w⋆‖²/2 carries a bound over from the initial distance to any weights.
    carry = -math.log(setting.c_w + setting.c_f / 2)
    if setting.output == "distance":
        if q == 0:  # a function that is almost flat leaves the distance as it was
            return -math.log(setting.c_w) if setting.anchored else math.inf
        best = log_item_bound(setting.curvature, N) + carry
    elif not setting.anchored:
        return 0.0 if setting.output == "value" else -math.inf
    else:
        built = _value_bound(setting, N)
        best = max(
            -math.inf if built is None else built,
            log_published_value_bound(setting, N) + carry if q else -math.inf,
        )
        if setting.output == "gradient":  # ‖∇f‖² ≥ 2q(f − f⋆)
            best += math.log(2 * q) if q else -math.inf
    return best - 16 * EPS * (N + 10 + abs(best) * math.sqrt(N))


def distance_recursion(q: float, N: int) -> Array:
    """λ_0 … λ_N of Drori and Taylor's lower bound: no method ends below λ_N²/q for distance/distance."""
    values = [math.sqrt(q)]
    for _ in range(N):
        values.append(values[-1] * (1 - math.sqrt(q - (1 - q) * values[-1] ** 2)) / (1 + values[-1] ** 2))
    return np.array(values)
