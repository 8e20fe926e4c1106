"""The Information-Theoretic Exact Method (ITEM) of Taylor and Drori, in closed form.

The paper's A_k overflows on long horizons, so everything here comes from v_k = 1/(1 + A_k) and
t_k = √(q + (1 − q)v_k). In these terms A_{k+1} = (1 + t_k)²/((1 − q)²v_k), β_k = (1 − t_k)/(1 + t_k) and
δ_k = (1 + t_k)/(q + t_k), and no formula subtracts nearly equal numbers.
"""

import math
from collections.abc import Iterator

import numpy as np

from ..model.curvature import Curvature
from ..model.method import Method
from ..support import limits
from ..support.arithmetic import Array


def states(curvature: Curvature) -> Iterator[tuple[float, float]]:
    """(v_k, t_k) for k = 0, 1, …"""
    q, ell, v = curvature.q, curvature.ell, 1.0
    while True:
        t = math.sqrt(q + ell * v)
        yield v, t
        v = ell * ell * v / (ell * ell * v + (1 + t) ** 2)


def sequences(curvature: Curvature, N: int) -> tuple[Array, Array, Array]:
    """t_k, β_k and log(1 + qA_{k+1}) − log(1 + qA_k), for k < N."""
    q, ell = curvature.q, curvature.ell
    v, t = np.fromiter(states(curvature), dtype=(float, 2), count=limits.horizon(N)).T
    return t, ell * (1 - v) / (1 + t) ** 2, 2 * np.log1p(q * (1 + t) / (ell * t))


def item_steps(curvature: Curvature, N: int, sequence: str = "z") -> Method:
    t, beta, _ = sequences(curvature, limits.horizon(N) + (sequence == "y"))
    # z_{k+1} − x_{k+1} = (δ_k − 1)·(odds·(x_{k+1} − x_k) + (1 − odds)·(x_{k+1} − y_k))
    reach, odds = curvature.ell / (t + curvature.q), beta * (1 + t) / 2
    share = np.append(2 * t[1:] / (1 + t[1:]), 1.0 if sequence == "z" else 0.0)  # 1 − β_{k+1}
    total = (share * reach)[:N]
    return Method.from_momentum(total * odds[:N], total * (1 - odds[:N]), name="item")


def log_item_bound(curvature: Curvature, N: int) -> float:
    """−log(1 + qA_N)."""
    return -math.fsum(sequences(curvature, N)[2])
