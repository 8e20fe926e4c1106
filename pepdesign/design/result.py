"""A designed method, with its bound and the sense in which it is optimal."""

from dataclasses import dataclass, replace
from decimal import Decimal
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from ..model.method import Method
from ..model.setting import InSetting, Setting
from ..support import limits
from ..support.arithmetic import Array, float_above, float_below, from_log, log10, relative_width, show
from ..support.budget import Budget
from ..support.status import Outcome, Stats, Status
from ..views.display import Report, Reported
from .item import item_steps
from .lower_bounds import log_lower_bound

if TYPE_CHECKING:
    from ..proof.certificate import Certificate

RTOL = 1e-6
FINE_RTOL = 4e-8  # for the analyses behind a design, so that gains of 1e-7 still show
OPTIMAL = "optimal"
FOR_RELAXATION = "optimal for the relaxation"
LOCALLY_OPTIMAL = "locally optimal"
BEST_FOUND = "best found"


@dataclass(frozen=True, repr=False, eq=False)
class Design(Reported, InSetting):
    """The method's worst case is at most `bound`, and no first-order method's is below `lower_bound`."""

    method: Method
    structure: str
    solver: str
    _setting: Setting
    _bound: Decimal
    _sense: str  # what the route alone establishes
    _outcome: Outcome  # with the note on it
    stats: Stats = Stats()  # noqa: RUF009  (it is immutable)

    @property
    def N(self) -> int:
        return self.method.N

    @property
    def h(self) -> Array:
        return self.method.h

    @property
    def bound(self) -> float:
        """Never rounded down to 0.0."""
        return float_above(self._bound)

    @property
    def log10_bound(self) -> float:
        """Still right where a float underflows."""
        return log10(self._bound)

    @cached_property
    def _lower_bound(self) -> Decimal:
        return min(from_log(log_lower_bound(self._setting, self.N), self._setting.unit), self._bound)

    @property
    def lower_bound(self) -> float:
        """The best bound known here on what any first-order method can achieve; 0.0 if there is none."""
        return float_below(self._lower_bound)

    @property
    def log10_lower_bound(self) -> float:
        return log10(self._lower_bound)

    @property
    def optimality(self) -> str:
        """One of "optimal", "optimal for the relaxation", "locally optimal" and "best found"."""
        return OPTIMAL if relative_width(self._lower_bound, self._bound) <= RTOL else self._sense

    @property
    def note(self) -> str:
        """`optimality`, explained."""
        if self.optimality == self._sense:
            return str(self._outcome.reason)
        return "The bound meets the lower bound to 1e-6, so no first-order method does better."

    @property
    def tight(self) -> bool:
        """False if the solver or the search stopped short, or rounding cost too much. The bound holds either way."""
        # The lower bound costs as much as a design, and can only improve on what the route established.
        return self._sense != BEST_FOUND or self.optimality == OPTIMAL

    @property
    def status(self) -> Status:
        return self._outcome.status if self.optimality == self._sense else Status.SOLVED

    @property
    def distance_to_item(self) -> float | None:
        """For distance/distance with μ > 0, the largest difference between an entry of h and ITEM's closed form."""
        setting = self._setting
        if setting.output != "distance" or setting.c_f or setting.q == 0:
            return None
        closed = item_steps(setting.curvature, self.N)
        if self.method.momentum is not None and np.array_equal(self.method.momentum, closed.momentum or ()):
            return 0.0
        return float(np.abs(self.h - closed.h).max())

    def certify(self, *, progress: bool | None = None) -> "Certificate":
        """An exact proof for the designed steps."""
        from ..proof.certify import certificate_for

        return certificate_for(self.method, self._setting, Budget.of(progress=progress), RTOL, FINE_RTOL)

    def to_dict(self) -> dict[str, Any]:
        """Past 2,000 steps, `h` is None and `momentum` alone holds the method."""
        names = "bound log10_bound lower_bound log10_lower_bound optimality note tight distance_to_item"
        momentum = self.method.momentum
        return {name: getattr(self, name) for name in [*names.split(), "structure", "solver", "N", "mu", "L"]} | {
            "criterion": str(self.criterion),
            "status": self.status.value,
            "stats": self.stats.to_dict(),
            "h": self.h.tolist() if limits.HORIZON["a matrix that is written out"] >= self.N else None,
            "momentum": momentum and {"a": momentum[0].tolist(), "b": momentum[1].tolist()},
        }

    def _report(self) -> Report:
        lower, gap = self._lower_bound, self.distance_to_item
        facts = [
            ("criterion", " over ".join(self.criterion.formula(self.N))),
            ("bound", show(self._bound, 1)),
            ("lower bound", f"{show(lower, -1)}, for every first-order method" if lower else "none known"),
            ("optimality", f"{self.optimality}. {self.note}"),
        ]
        if gap == 0:
            facts.append(("ITEM", "these are the steps of its closed form"))
        elif gap is not None:
            facts.append(("ITEM", f"the steps differ from its closed form by at most {gap:.1e}"))
        structure = "" if self.structure == "full" else f", {self.structure}"
        return Report(f"Designed method: N = {self.N}, {self._setting}{structure}", facts, self.method._cells())


def beside_the_best(design: Design, best: Design) -> Design:
    """A solver's design, with the standing of the best one if it comes as close as `RTOL`."""
    if (excess := relative_width(best._bound, design._bound)) <= RTOL:
        return replace(design, _sense=best._sense, _outcome=best._outcome)
    note = f'{design.solver} fell short of the optimum by a relative {excess:.1e}. Use solver="auto".'
    return replace(design, _sense=BEST_FOUND, _outcome=Outcome(Status.FAILED, note))
