"""The answer to a worst-case question."""

import math
from copy import copy
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import TYPE_CHECKING, Any, TypeVar

from ..model.method import Method
from ..model.setting import InSetting, Setting
from ..support.arithmetic import exact_text, float_above, float_below, log10, relative_width, show
from ..support.errors import AccuracyWarning, warn
from ..support.status import Stats, Status
from ..views.display import Report, Reported
from .chain.potential import Potential, potential_for
from .chain.solve import Chain
from .matrix.solve import MatrixBracket
from .matrix.worst_function import WorstFunction

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_NINE_DIGITS = 1e-9  # down to this rtol, a report shows that many
W = TypeVar("W", bound="WorstCase")


@dataclass(frozen=True, repr=False, eq=False)
class WorstCase(Reported, InSetting):
    """A bracket: the true worst case lies between `lower` and `upper`."""

    method: Method
    solver: str
    rtol: float
    relaxation: bool
    """Whether `upper` is the value of the paper's relaxation (R), which can exceed the worst case."""
    stats: Stats
    _setting: Setting
    _bracket: MatrixBracket
    _chain: Chain | None = None

    @property
    def status(self) -> Status:
        return self._bracket.status

    @property
    def reason(self) -> str | None:
        """Why the bracket is wide, or the worst case infinite."""
        return self._bracket.reason

    @property
    def N(self) -> int:
        return self.method.N

    @property
    def lower(self) -> float:
        return float_below(self._bracket.lower)

    @property
    def upper(self) -> float:
        """Never rounded down to 0.0."""
        return float_above(self._bracket.upper)

    @property
    def exact(self) -> tuple[Fraction | float, Fraction | float]:
        """Both bounds with all their digits, as fractions. Only an infinite one is a float."""
        lower, upper = (Fraction(x) if x.is_finite() else float(x) for x in (self._bracket.lower, self._bracket.upper))
        return lower, upper

    @property
    def log10_lower(self) -> float:
        return log10(self._bracket.lower)

    @property
    def log10_upper(self) -> float:
        """Still right where a float underflows or overflows."""
        return log10(self._bracket.upper)

    @property
    def width(self) -> float:
        """(upper − lower)/|upper|."""
        return relative_width(self._bracket.lower, self._bracket.upper)

    @property
    def tight(self) -> bool:
        return self.width <= self.rtol

    def worst_function(self) -> WorstFunction:
        """A function on which the method attains `lower`, in as few dimensions as could be found."""
        from .matrix.fewest_dimensions import worst_function  # it needs scipy.optimize, which is slow to load

        if self._bracket.evidence is None and self._chain is not None and self._chain.bracket.lower:
            return WorstFunction.of(self.method, self._setting, self._chain.runs.example)
        function = worst_function(self.method, self._setting, self._bracket.evidence)
        if self.stats.bits > 53 and (ratio := function.ratio()) < self.lower * (1 - 1e-6):
            message = f"In floating point the function attains only {ratio:.9g}. For exact points, use certify."
            warn(message, AccuracyWarning)
        return function

    def potential(self) -> Potential:
        """For a method that remembers at most one vector: the best potential function from neighbouring steps."""
        return potential_for(self.method, self._setting, self.rtol, self._chain if self.tight else None)

    def plot(self) -> "Figure":
        """The worst function, or the worst run."""
        return self.worst_function().plot()

    def to_dict(self) -> dict[str, Any]:
        names = "lower upper tight width log10_lower log10_upper reason relaxation rtol solver N mu L"
        return {name: getattr(self, name) for name in names.split()} | {
            "criterion": str(self.criterion),
            "exact": [exact_text(x) if isinstance(x, Fraction) else str(x) for x in self.exact],
            "status": self.status.value,
            "stats": self.stats.to_dict(),
        }

    def _bounds_for_people(self, label: str) -> list[tuple[str, str]]:
        digits = 9 if self.rtol > _NINE_DIGITS else 3 - math.floor(math.log10(self.rtol))
        return [
            ("lower", show(self._bracket.lower, -1, digits)),
            ("upper", show(self._bracket.upper, 1, digits) + label),
            ("tight", f"{'yes' if self.tight else 'NO'}: relative width {self.width:.1e}, rtol {self.rtol:g}"),
            *([("reason", self.reason)] if self.reason else []),
        ]

    def _report(self) -> Report:
        label = "  (an upper bound from the relaxation (R))" if self.relaxation else ""
        facts = [("criterion", " over ".join(self.criterion.formula(self.N))), *self._bounds_for_people(label)]
        return Report(f"Worst case of {self.method.name or 'the method'}: N = {self.N}, {self._setting}", facts)


def bracket_in(result: WorstCase) -> MatrixBracket:
    return result._bracket


def with_rtol(result: W, rtol: float) -> W:
    """The same bracket, judged by a looser tolerance."""
    bracket = copy(result._bracket)
    bracket.settle(bracket.lower, bracket.upper, rtol)
    return replace(result, rtol=rtol, _bracket=bracket)
