"""One cell of a sweep."""

from dataclasses import dataclass
from decimal import Decimal

from ..support.arithmetic import show


@dataclass(frozen=True)
class Cell:
    """One worst case. If it failed, `error` says why and the bounds are None."""

    method: str
    mu: float
    L: float
    N: int
    criterion: str
    lower: float | None = None
    upper: float | None = None
    log10_lower: float | None = None
    log10_upper: float | None = None
    tight: bool = False
    reason: str | None = None
    error: str | None = None

    def summary(self) -> str:
        """The upper bound rounded up, with a mark if the bracket is wide."""
        if self.upper is None or self.log10_upper is None:
            return "failed"
        in_range = 1e-300 < self.upper < 1e300
        return show(self.upper if in_range else 10 ** (Decimal(self.log10_upper) + Decimal("1e-9")), 1, 7) + "?" * (
            not self.tight
        )
