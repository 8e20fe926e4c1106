"""The answer to a worst-case question."""

from dataclasses import dataclass
from decimal import Decimal
from typing import TYPE_CHECKING, Any

from ..arithmetic import float_above, float_below, log10, relative_width, show
from ..criterion import Criterion
from ..display import Report, Reported
from ..method import Method
from ..setting import Setting
from .evidence import Evidence

if TYPE_CHECKING:
    from .functions import WorstFunction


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


@dataclass(frozen=True, repr=False, eq=False)
class WorstCase(Reported, InSetting):
    """A bracket: the true worst case lies between `lower` and `upper`."""

    method: Method
    solver: str
    rtol: float
    relaxation: bool
    """Whether `upper` is the value of the paper's relaxation (R), which can exceed the worst case."""
    reason: str | None
    """Why the bracket is wide, or the worst case infinite."""
    _setting: Setting
    _lower: Decimal
    _upper: Decimal
    _evidence: Evidence | None

    @property
    def N(self) -> int:
        return self.method.N

    @property
    def lower(self) -> float:
        return float_below(self._lower)

    @property
    def upper(self) -> float:
        """Never rounded down to 0.0."""
        return float_above(self._upper)

    @property
    def log10_lower(self) -> float:
        return log10(self._lower)

    @property
    def log10_upper(self) -> float:
        """Still right where a float underflows or overflows."""
        return log10(self._upper)

    @property
    def width(self) -> float:
        """(upper − lower)/upper."""
        return relative_width(self._lower, self._upper)

    @property
    def tight(self) -> bool:
        return self.width <= self.rtol

    def worst_function(self) -> "WorstFunction":
        """A function on which the method attains `lower`, in as few dimensions as could be found."""
        from .extraction import worst_function

        return worst_function(self.method, self._setting, self._evidence)

    def to_dict(self) -> dict[str, Any]:
        names = "lower upper tight width log10_lower log10_upper reason relaxation rtol solver N mu L"
        return {name: getattr(self, name) for name in names.split()} | {"criterion": str(self.criterion)}

    def _report(self) -> Report:
        label = "  (an upper bound from the relaxation (R))" if self.relaxation else ""
        facts = [
            ("criterion", " over ".join(self.criterion.formula(self.N))),
            ("lower", show(self._lower, -1)),
            ("upper", show(self._upper, 1) + label),
            (
                "tight",
                f"{'yes' if self.tight else 'NO'}: relative width {self.width:.1e}, rtol {self.rtol:g}",
            ),
            *([("reason", self.reason)] if self.reason else []),
        ]
        return Report(f"Worst case of {self.method.name or 'the method'}: N = {self.N}, {self._setting}", facts)
