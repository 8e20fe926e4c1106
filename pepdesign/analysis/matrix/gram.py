"""The Gram-matrix performance-estimation problem of a method, at L = 1, w⋆ = 0 and f⋆ = 0.

Write f = q‖·‖²/2 + (1 − q)·f̂, so that f̂ is convex and 1-smooth. With g_i = ∇f̂(w_i), p_i = w_i − g_i and
φ_i = f̂(w_i) − ‖g_i‖²/2, the interpolation inequality of the pair (i, j), divided by 1 − q, is

    φ_j − φ_i + ⟨g_j, p_i − p_j⟩ ≤ 0.

The unknowns are φ and the Gram matrix of (w_0, g_0, g_1, …). Point i is measured in its own unit 2^{e_i},
so that no number leaves the range of floats, however fast the method converges or diverges.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...model.setting import Setting
from ...support.arithmetic import Array, Indices

FAR_BELOW = -(2**30)  # the exponent of the minimizer, whose vectors are all zero


@dataclass(frozen=True, eq=False)
class Measure:
    """‖vectors·F‖² + values·φ, for a Gram matrix FFᵀ."""

    vectors: Array
    values: Array

    @property
    def matrix(self) -> Array:
        return self.vectors.T @ self.vectors

    def of(self, factor: Array, phi: Array) -> float:
        return float(np.sum((self.vectors @ factor) ** 2) + self.values @ phi)


@dataclass(frozen=True, eq=False)
class GramProblem:
    """Points 0 … n − 1 have a gradient. Index n is the minimizer, with zero rows in `W` and `G`."""

    setting: Setting
    W: Array  # the coefficients of each w_i
    G: Array  # and of each g_i
    exponents: Indices
    last: Array  # the coefficients of w_N
    last_exponent: int
    point_of: Indices  # for each iterate that has a gradient, its point; iterates that coincide share one

    @property
    def n(self) -> int:
        return len(self.W) - 1

    @cached_property
    def iterate_of(self) -> Indices:
        """For each point, the first iterate that lies there."""
        return np.unique(self.point_of, return_index=True)[1]

    @cached_property
    def P(self) -> Array:
        return self.W - self.G

    @cached_property
    def ratio(self) -> Array:
        """ratio[i, j] = 2^{e_i − max(e_i, e_j)}: inequality (i, j) is in the larger of its two units."""
        return np.ldexp(1.0, np.minimum(self.exponents[:, None] - self.exponents, 0))

    @cached_property
    def pairs(self) -> np.ndarray:
        """The mask of the inequalities that matter.

        When nothing bounds w_0 − w⋆, the pairs (⋆, j) can always be met by moving w⋆ away. They drop out,
        and w_0 with them; otherwise the dual would have no interior.
        """
        mask = ~np.eye(self.n + 1, dtype=bool)
        mask[self.n] &= self.setting.anchored
        return mask

    @property
    def columns(self) -> slice:
        """The basis vectors that matter: see `pairs`."""
        return slice(0 if self.setting.anchored else 1, None)

    def _value(self, i: int) -> Measure:
        q, ell = self.setting.q, self.setting.ell
        vectors = np.array([np.sqrt(q / 2) * self.W[i], np.sqrt(ell / 2) * self.G[i]])
        return Measure(vectors, ell * (np.arange(self.n) == i))

    @cached_property
    def initial(self) -> Measure:
        c_w, c_f, value = self.setting.c_w, self.setting.c_f, self._value(0)
        return Measure(np.vstack([np.sqrt(c_w) * self.W[0], np.sqrt(c_f) * value.vectors]), c_f * value.values)

    @cached_property
    def output(self) -> Measure:
        """In the unit 4^{last_exponent}."""
        if self.setting.output == "distance":
            return Measure(self.last[None], np.zeros(self.n))
        i = int(self.point_of[-1])
        if self.setting.output == "value":
            return self._value(i)
        return Measure((self.setting.q * self.W[i] + self.setting.ell * self.G[i])[None], np.zeros(self.n))

    def inequalities(self, i: Indices, j: Indices) -> tuple[Array, Array, Array]:
        """(V, a, b), where the inequality of each pair is b·φ_j − a·φ_i + ⟨g_j, V⟩ ≤ 0."""
        a, b = self.ratio[i, j], self.ratio[j, i]
        return (a * b)[:, None] * self.P[i] - (b * b)[:, None] * self.P[j], a * a, b * b

    def slacks(self, products: Array, phi: Array, sign: float = -1.0) -> Array:
        """Every inequality's slack, from products[i, j] = ⟨p_i, g_j⟩. `sign=1` adds all terms instead."""
        a, b, phi = self.ratio, self.ratio.T, np.append(phi, 0.0)
        return a * (a * phi[:, None] + sign * b * products) + b * b * (np.diag(products) + sign * phi)

    def combination(self, weights: Array, sign: float = -1.0) -> tuple[Array, Array]:
        """(K, k) with Σ weights[i, j]·inequality(i, j) = Σ K[i, j]⟨p_i, g_j⟩ + k·φ; `sign` as in `slacks`."""
        a, b = self.ratio, self.ratio.T
        inflow, outflow = (weights * b * b).sum(axis=0), (weights * a * a).sum(axis=1)
        return weights * a * b + sign * np.diag(inflow), (inflow + sign * outflow)[:-1]
