"""The class of functions: L-smooth and μ-strongly convex."""

from dataclasses import dataclass
from fractions import Fraction

from ..support.arithmetic import Number, exact, show, to_float
from ..support.errors import InputError


@dataclass(frozen=True)
class Curvature:
    """Checked, exact values of μ and L."""

    mu: Fraction
    L: Fraction

    @classmethod
    def of(cls, mu: Number, L: Number = 1) -> "Curvature":
        low, high = exact(mu, "mu"), exact(L, "L")
        if high <= 0:
            raise InputError(f"L = {show(high)} is not positive. Give the gradient's Lipschitz constant, L > 0.")
        if low < 0:
            raise InputError(f"mu = {show(low)} is negative. Use 0 <= mu < L; mu = 0 means merely convex.")
        if low >= high:
            raise InputError(
                f"mu = {show(low)} is not below L = {show(high)}. Use 0 <= mu < L "
                "(at mu = L, one gradient step of size 1/L is already exact)."
            )
        if to_float(high, "L") < 1e-300:
            raise InputError("L is too small for floating point (under 1e-300). Rescale it.")
        if 0 < low / high < Fraction(1, 10**100):
            raise InputError("mu/L is under 1e-100, too small to compute with. Use mu = 0.")
        if float(low / high) == 1:
            raise InputError("mu/L rounds to 1 in floating point. Use a smaller mu.")
        return cls(low, high)

    @property
    def q(self) -> float:
        """μ/L."""
        return float(self.mu / self.L)

    @property
    def ell(self) -> float:
        """1 − q, with no cancellation near q = 1."""
        return float(1 - self.mu / self.L)

    def __str__(self) -> str:
        return f"mu = {show(self.mu)}, L = {show(self.L)}"
