"""The Information-Theoretic Exact Method (ITEM) of Taylor and Drori, with a horizon and without."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import islice
from typing import TYPE_CHECKING, Unpack

import numpy as np
from numpy.typing import ArrayLike

from ..design.item import item_steps, log_item_bound, sequences, states
from ..model import running
from ..model.curvature import Curvature
from ..model.method import Method
from ..model.minimizing import SciPyOptions, minimize
from ..support.arithmetic import Array, Number, float_above, from_log
from ..support.errors import InputError
from .recording import recorded

if TYPE_CHECKING:
    from scipy.optimize import OptimizeResult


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
    return item_steps(Curvature.of(mu, L), N, sequence)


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
        t, beta, _ = sequences(curvature, N)
        v = np.array([v for v, _ in islice(states(curvature), N)])
        with np.errstate(over="ignore", divide="ignore"):
            A = np.append(0.0, ((1 + t) / curvature.ell) ** 2 / v)
        return A, beta, (1 + t) / (curvature.q + t)

    def bound(self, N: int) -> float:
        """1/(1 + qA_N), never rounded down to 0.0."""
        return float_above(from_log(log_item_bound(self._curvature, N)))

    def multipliers(self, N: int) -> dict[tuple[int | str, int | str], float]:
        """The weights of the paper's Appendix C, by pair of indices, with "*" for the minimizer."""
        curvature = self._curvature
        t, _, growth = sequences(curvature, N)
        later = np.append(np.cumsum(growth[:0:-1])[::-1], 0.0)
        # (1 − q)/L · A_{k+1}/(1 + qA_N), using A_{k+1}/(1 + qA_{k+1}) = ((1 + t_k)/(q + t_k))²
        flow = curvature.ell / float(curvature.L) * ((1 + t) / (curvature.q + t)) ** 2 * np.exp(-later)
        weights: dict[tuple[int | str, int | str], float] = {}
        for k, (inflow, outflow) in enumerate(zip(np.diff(flow, prepend=0.0).tolist(), flow.tolist())):
            weights["*", k] = inflow
            weights[k, k + 1 if k + 1 < N else "*"] = outflow
        return weights

    def iterates(self, gradient: running.Gradient, w0: ArrayLike) -> Iterator[Array]:
        """Yield z_1, z_2, … without end. Each z_k meets the bound for N = k."""
        curvature = self._curvature
        q, ell = curvature.q, curvature.ell
        oracle, z = running.prepared(gradient, w0, self.L)
        x = z
        for v, t in states(curvature):
            y = z + ell * (1 - v) / (1 + t) ** 2 * (x - z)
            g = oracle(y)
            x, z = y - g, z + (1 + t) / (q + t) * (q * (y - z) - g)
            yield z

    def __call__(self, fun: Callable[..., float], x0: ArrayLike, **options: Unpack[SciPyOptions]) -> "OptimizeResult":
        """Serve as `method=` for `scipy.optimize.minimize`; the run ends at `tol` or `gtol`, or fails at `maxiter`."""
        for name, default in (("L", self.L), ("tol", 1e-8), ("maxiter", 1_000_000)):
            if options.get(name) is None:
                options[name] = default  # type: ignore[literal-required]
        return minimize(lambda gradient, w0, L: ITEM(self.mu, L).iterates(gradient, w0), None, fun, x0, **options)
