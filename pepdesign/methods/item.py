"""The Information-Theoretic Exact Method (ITEM) of Taylor and Drori, in closed form.

The paper's A_k overflows on long horizons, so everything here comes from v_k = 1/(1 + A_k) and
t_k = √(q + (1 − q)v_k). In these terms A_{k+1} = (1 + t_k)²/((1 − q)²v_k), β_k = (1 − t_k)/(1 + t_k) and
δ_k = (1 + t_k)/(q + t_k), and no formula subtracts nearly equal numbers.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import islice
from typing import Any

import numpy as np

from .. import limits, running
from ..arithmetic import Array, Number, float_above, from_log
from ..curvature import Curvature
from ..errors import InputError
from ..method import Method
from ..minimizing import minimize
from .recording import recorded


def _states(curvature: Curvature) -> Iterator[tuple[float, float]]:
    """(v_k, t_k) for k = 0, 1, …"""
    q, ell, v = curvature.q, curvature.ell, 1.0
    while True:
        t = math.sqrt(q + ell * v)
        yield v, t
        v = ell * ell * v / (ell * ell * v + (1 + t) ** 2)


def _sequences(curvature: Curvature, N: int) -> tuple[Array, Array, Array]:
    """t_k, β_k and log(1 + qA_{k+1}) − log(1 + qA_k), for k < N."""
    q, ell = curvature.q, curvature.ell
    v, t = np.fromiter(_states(curvature), dtype=(float, 2), count=limits.horizon(N)).T
    return t, ell * (1 - v) / (1 + t) ** 2, 2 * np.log1p(q * (1 + t) / (ell * t))


@recorded
def item(*, N: int, mu: Number = 0, L: Number = 1, sequence: str = "z") -> Method:
    """ITEM, which no first-order method beats for distance/distance.

        y_k     = (1 − β_k) z_k + β_k x_k
        x_{k+1} = y_k − ∇f(y_k)/L
        z_{k+1} = (1 − qδ_k) z_k + qδ_k y_k − δ_k ∇f(y_k)/L

    Here q = μ/L, every sequence starts at w_0, and from A_0 = 0

        A_{k+1} = ((1 + q)A_k + 2(1 + √((1 + A_k)(1 + qA_k))))/(1 − q)²
        β_k = A_k/((1 − q)A_{k+1})      δ_k = ((1 − q)²A_{k+1} − (1 + q)A_k)/(2(1 + q + qA_k))

    Bound: ‖z_N − w⋆‖² ≤ ‖w_0 − w⋆‖²/(1 + qA_N). `sequence` picks the last point: "z", "y" or "x".
    Source: Taylor and Drori, "An optimal gradient method for smooth strongly convex minimization".
    """
    if sequence not in ("x", "y", "z"):
        raise InputError(f"ITEM has no sequence {sequence!r}. Use z, y or x.")
    curvature = Curvature.of(mu, L)
    t, beta, _ = _sequences(curvature, limits.horizon(N) + (sequence == "y"))
    # z_{k+1} − x_{k+1} = (δ_k − 1)·(odds·(x_{k+1} − x_k) + (1 − odds)·(x_{k+1} − y_k))
    reach, odds = curvature.ell / (t + curvature.q), beta * (1 + t) / 2
    share = np.append(2 * t[1:] / (1 + t[1:]), 1.0 if sequence == "z" else 0.0)  # 1 − β_{k+1}
    total = (share * reach)[:N]
    return Method.from_momentum(total * odds[:N], total * (1 - odds[:N]), name="item")


def log_item_bound(curvature: Curvature, N: int) -> float:
    """−log(1 + qA_N)."""
    return -math.fsum(_sequences(curvature, N)[2])


@dataclass(frozen=True)
class ITEM:
    """ITEM with no horizon: its closed forms, and a run of any length in O(d) memory."""

    mu: Number
    L: Number = 1

    def __post_init__(self) -> None:
        Curvature.of(self.mu, self.L)

    @property
    def _curvature(self) -> Curvature:
        return Curvature.of(self.mu, self.L)

    def coefficients(self, N: int) -> tuple[Array, Array, Array]:
        """A_0 … A_N, and β_k and δ_k for k < N. A_k is inf past the range of floats; β and δ stay right."""
        curvature = self._curvature
        t, beta, _ = _sequences(curvature, N)
        v = np.array([v for v, _ in islice(_states(curvature), N)])
        with np.errstate(over="ignore", divide="ignore"):
            A = np.append(0.0, ((1 + t) / curvature.ell) ** 2 / v)
        return A, beta, (1 + t) / (curvature.q + t)

    def bound(self, N: int) -> float:
        """1/(1 + qA_N), never rounded down to 0.0."""
        return float_above(from_log(log_item_bound(self._curvature, N)))

    def multipliers(self, N: int) -> dict[tuple[int | str, int | str], float]:
        """The weights of the paper's Appendix C, by pair of indices, with "*" for the minimizer."""
        curvature = self._curvature
        t, _, growth = _sequences(curvature, N)
        later = np.append(np.cumsum(growth[:0:-1])[::-1], 0.0)
        # (1 − q)/L · A_{k+1}/(1 + qA_N), using A_{k+1}/(1 + qA_{k+1}) = ((1 + t_k)/(q + t_k))²
        flow = curvature.ell / float(curvature.L) * ((1 + t) / (curvature.q + t)) ** 2 * np.exp(-later)
        weights: dict[tuple[int | str, int | str], float] = {}
        for k, (inflow, outflow) in enumerate(zip(np.diff(flow, prepend=0.0).tolist(), flow.tolist())):
            weights["*", k] = inflow
            weights[k, k + 1 if k + 1 < N else "*"] = outflow
        return weights

    def iterates(self, gradient: running.Gradient, w0: Any) -> Iterator[Array]:
        """Yield z_1, z_2, … without end. Each z_k meets the bound for N = k."""
        curvature = self._curvature
        q, ell = curvature.q, curvature.ell
        oracle, z = running.prepared(gradient, w0, self.L)
        x = z
        for v, t in _states(curvature):
            y = z + ell * (1 - v) / (1 + t) ** 2 * (x - z)
            g = oracle(y)
            x, z = y - g, z + (1 + t) / (q + t) * (q * (y - z) - g)
            yield z

    def __call__(self, fun: Callable[..., Any], x0: Any, **options: Any) -> Any:
        """Serve as `method=` for `scipy.optimize.minimize`; the run ends at `tol` or `gtol`, or fails at `maxiter`."""
        options = {"L": self.L, "tol": 1e-8, "maxiter": 1_000_000} | {
            name: value for name, value in options.items() if value is not None
        }
        return minimize(lambda gradient, w0, L: ITEM(self.mu, L).iterates(gradient, w0), None, fun, x0, **options)
