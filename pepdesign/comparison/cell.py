"""One cell of a sweep."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any

from ..model.problem.statement import OracleData
from ..support.arithmetic import Symbolic, show
from ..support.status import Stats, Status


@dataclass(frozen=True)
class Cell:
    """One worst case. If it failed, `error` says why and the bounds are None.

    `mu` and `L` are NaN for a problem that has no one such constant.
    """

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
    # Not in the repr, from which a map makes its keys:
    status: Status = field(default=Status.FAILED, repr=False)
    stats: Stats = field(default=Stats(), repr=False, compare=False)

    def to_dict(self) -> dict[str, Any]:
        return (
            vars(self)
            | {"status": self.status.value, "stats": self.stats.to_dict()}
            | {name: None for name in ("mu", "L") if math.isnan(getattr(self, name))}
        )

    def summary(self) -> str:
        """The upper bound rounded up, with a mark if the bracket is wide."""
        if self.upper is None or self.log10_upper is None:
            return "failed"
        in_range = 1e-300 < self.upper < 1e300
        return show(self.upper if in_range else 10 ** (Decimal(self.log10_upper) + Decimal("1e-9")), 1, 7) + "?" * (
            not self.tight
        )


def constants_of(oracles: Iterable[OracleData]) -> dict[str, float]:
    """A problem's own μ and L: each as its oracles give it, or NaN if they give several values or none."""
    known = [oracle.constants for oracle in oracles]
    mus = {each.get("mu", each.get("monotone", 0)) for each in known} - {0} or {0}
    Ls = {each["L"] for each in known if "L" in each}
    return {name: _only(values) for name, values in (("mu", mus), ("L", Ls))}


def _only(values: set[Any]) -> float:
    return float(*values) if len(values) == 1 and not isinstance(*values, Symbolic) else math.nan  # type: ignore[call-arg]
