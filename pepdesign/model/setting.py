"""A class of functions with a criterion, and the reduction of both to L = 1."""

from dataclasses import dataclass
from fractions import Fraction

from ..support.arithmetic import Number
from ..support.errors import InputError
from .criterion import OUTPUTS, Criterion
from .curvature import Curvature

UNBOUNDED = (
    "At mu = 0 a function can be almost flat between w_0 and a distant minimizer, so f(w_0) − f⋆ puts no "
    "bound on the distance, for any method. Use mu > 0, or include the distance in the initial measure."
)


@dataclass(frozen=True)
class Setting:
    """Solvers work at L = 1 with weights `c_w + c_f = 1`; their answer times `unit` is the user's."""

    curvature: Curvature
    criterion: Criterion

    @classmethod
    def of(cls, mu: Number, L: Number, criterion: Criterion | str) -> "Setting":
        setting = cls(Curvature.of(mu, L), Criterion.of(criterion))
        if min(share for share in setting._shares if share) < Fraction(1, 10**101):
            raise InputError("c_w and c_f·L differ by more than a factor 1e100. Set the smaller weight to 0.")
        return setting

    @property
    def q(self) -> float:
        return self.curvature.q

    @property
    def ell(self) -> float:
        return self.curvature.ell

    @property
    def output(self) -> str:
        return self.criterion.output

    @property
    def _total(self) -> Fraction:
        return self.criterion.weights[0] + self.criterion.weights[1] * self.curvature.L

    @property
    def _shares(self) -> tuple[Fraction, Fraction]:
        share = self.criterion.weights[0] / self._total
        return share, 1 - share

    @property
    def c_w(self) -> float:
        return float(self._shares[0])

    @property
    def c_f(self) -> float:
        return float(self._shares[1])

    @property
    def output_unit(self) -> Fraction:
        return self.curvature.L ** OUTPUTS.index(self.output)

    @property
    def unit(self) -> Fraction:
        return self.output_unit / self._total

    @property
    def anchored(self) -> bool:
        """Whether the initial measure bounds ‖w_0 − w⋆‖."""
        return self.curvature.mu > 0 or self.criterion.weights[0] > 0

    @property
    def unbounded(self) -> bool:
        return self.output == "distance" and not self.anchored

    @property
    def hopeless(self) -> bool:
        """Whether no method can do better than standing still."""
        return self.q == 0 and (self.output == "distance" or (self.output == "value" and not self.anchored))

    @property
    def caveat(self) -> str | None:
        """What to say if the criterion cannot tell a good method from a bad one."""
        if not self.hopeless:
            return None
        return (
            f"At mu = 0 the criterion {self.criterion} says nothing about convergence: on an almost flat function "
            "no method does better than standing still. Use the criterion value/distance or gradient/value, or mu > 0."
        )

    def __str__(self) -> str:
        return f"{self.criterion}, {self.curvature}"


class InSetting:
    """The question that a result answers."""

    _setting: Setting

    @property
    def mu(self) -> float:
        return float(self._setting.curvature.mu)

    @property
    def L(self) -> float:
        return float(self._setting.curvature.L)

    @property
    def criterion(self) -> Criterion:
        return self._setting.criterion
