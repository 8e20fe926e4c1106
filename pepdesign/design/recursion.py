"""The paper's function-value design SDP, solved in O(N).

Eliminating the step sizes leaves one small quadratic form for each l = 0 … N in the multipliers
Λ_l = λ_{l,l+1}. Making each form singular gives Λ_l from Λ_{l−1}, and τ is the value for which the chain
ends where it must. docs/mathematics.md has the equations.

Everything is written in the increments D = Λ_l − Λ_{l−1}, for which all terms are positive, and with
R = τ(c_f + 2c_w) in (0, 1) as the unknown, held as its logit so that both R and 1 − R keep their digits.
"""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.optimize import brentq

from ..model.method import Method
from ..model.setting import Setting
from ..support.arithmetic import EPS, Array
from ..support.errors import SolverError

_HUGE = 2.0**200


@dataclass(frozen=True)
class Chain:
    """Multipliers for l = 0 … N, with Λ_{−1} = T = τc_f and Λ_N = 1. They are ratios, because Λ underflows."""

    log_tau: float
    growth: Array  # D_l/Λ_l
    before: Array  # Λ_{l−1}/Λ_l
    miss: float  # the log of Λ_{N−1} − T over what it should be


def _sweep(setting: Setting, N: int, exponent: int, logit: float, hard: bool) -> Chain:
    """The chain for logit(R) = exponent·log 2 + `logit`. With `hard`, that of the lower bound."""
    q, ell, total = setting.q, setting.ell, setting.c_f + 2 * setting.c_w
    share, other = setting.c_f / total, 2 * setting.c_w / total
    odds = math.ldexp(math.exp(logit), exponent)
    R, R_room = math.exp(logit) / (1 + odds), 1 / (1 + odds)
    log_tau = math.log(R / total) + exponent * math.log(2)
    # T, s = 2(1 − q)τc_w, E = Λ − T and Λ are in the unit 2^exponent, which follows Λ as it grows.
    T, s, E, unit = R * share, ell * R * other, 0.0, math.ldexp(1.0, exponent)
    T_room = R_room + R * other * unit
    end = q * T_room + s * unit  # (1 − Λ_{N−1})² must equal this
    target = math.sqrt(end)
    spare = T_room - q if q < 0.5 else ell - T * unit  # 1 − q − T, in the form that does not cancel
    goal = (T_room * spare - s * unit) / (T_room + target)  # 1 − T − target, which E must reach
    if goal <= 0:
        return Chain(log_tau, np.zeros(0), np.zeros(0), 40.0)
    growth, before, A_room = [], [], T_room
    for l in range(N):
        A = T + E
        if hard and l < N - 1:
            corner = s + q * (ell * T if l == 0 else T + 2 * E)
            lead = 0.0 if l == 0 else q * A
            D = (
                lead * ell + corner + math.sqrt(corner * (corner + 2 * lead * ell + ell * ell * (2 if l else 1) * A))
            ) / ell**2
        elif l == 0:
            c = q * R_room
            D = R * (other + (c + math.sqrt(c + (1 - c) * other)) / (1 - c))
        else:
            k1, k2 = q * (2 * A_room - end), 2 * (q * E + s)
            D = (k1 * A + k2 / 2 + math.sqrt(k2 * k2 / 4 + A * (k1 * A + k2))) / (
                ell * ell + q * (2 * A - q * T + s) * unit
            )
        E += D
        A_room = T_room - E * unit
        growth.append(D / (A + D))
        before.append(A / (A + D))
        if E * unit > goal:  # τ is too large, unless this is the last step
            break
        if E > _HUGE:
            T, s, E, exponent = T / _HUGE, s / _HUGE, E / _HUGE, exponent + 200
            unit = math.ldexp(1.0, exponent)
    miss = math.log(E / goal) + exponent * math.log(2) + (N - 1 - l) * min(D / E, 1.0)
    return Chain(log_tau, np.array([*growth, target]), np.array([*before, (T + E) * unit]), miss)


def solve_chain(setting: Setting, N: int, hard: bool = False) -> Chain:
    """Find τ. Needs q > 0 or c_w > 0."""
    rate = 2 * N * math.log(setting.ell / (1 + math.sqrt(setting.q)))
    exponent = math.floor((rate - 2 * math.log(N + 1) - 30) / math.log(2))
    # Far below the root the miss falls one for one with the logit, so one sweep all but finds the exponent.
    exponent = min(exponent - round(_sweep(setting, N, exponent, 0.0, hard).miss / math.log(2)), 0)

    chain_at = lru_cache(maxsize=4)(lambda logit: _sweep(setting, N, exponent, logit, hard))

    def miss(logit: float) -> float:
        value = chain_at(logit).miss
        return value if abs(value) > 4 * EPS * math.sqrt(N) else 0.0  # within rounding, further sweeps gain nothing

    low, high = -0.5, 0.5
    while miss(low) > 0 and low > -100:
        low, high = 2 * low - 1, low
    while miss(high) < 0 and high < 250:
        low, high = high, 2 * high + 1
    chain = chain_at(brentq(miss, low, high, xtol=2 * EPS, rtol=4 * EPS))
    chain_at.cache_clear()  # the root finder keeps its closure alive
    if not (abs(chain.miss) < 1e-11 and len(chain.growth) == N + 1 and (chain.growth > 0).all()):
        raise SolverError('The design recursion did not close. Try solver="clarabel", with a small N.')
    return chain


def method_of(chain: Chain, setting: Setting) -> Method:
    """The optimal method, as its two momentum coefficients a step."""
    q, ell = setting.q, setting.ell
    flow = np.cumprod(chain.before[:0:-1])[::-1]  # Λ_k
    growth, room = chain.growth[:-1], np.cumsum((chain.growth[1:] * np.append(flow[1:], 1.0))[::-1])[::-1]  # 1 − Λ_k
    # That sum carries the chain's closing error into every step, so it serves only where 1 − Λ_k would cancel.
    room = np.where(flow < 0.5, 1 - flow, room)
    # Two forms of one quantity; each cancels at one end of the range of q.
    lead = chain.growth[1:] - q * room if q < 0.5 else ell + q * flow - chain.before[1:]
    common = lead / (growth + q * room)
    a = common * chain.before[:-1] / ell
    a[0] = 0
    return Method.from_momentum(a, common, name="optimal")
