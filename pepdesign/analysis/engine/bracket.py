"""The outcome of an analysis, and the guard that keeps it whatever ends the solve."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from decimal import Decimal
from typing import Generic

import numpy as np

from ...solvers.threads import one_thread
from ...support.arithmetic import INFINITY, Mask, log10, relative_width, show
from ...support.budget import INTERRUPTED, OUT_OF_MEMORY, OUT_OF_TIME, Budget
from .checks import Evidence, F
from .formulation import Formulation, Sizes
from .structured import ROUNDING, structured
from .through_cvxpy import through_cvxpy

_OVERFLOW = "The method's coefficients overflow floating point. Use smaller steps."


@dataclass
class Bracket(Generic[F]):
    """Bounds in the user's unit, why they are not close, and what a proof or a search can build on."""

    lower: Decimal
    upper: Decimal = INFINITY
    reason: str | None = None
    evidence: Evidence[F] | None = None

    @property
    def width(self) -> float:
        return relative_width(self.lower, self.upper)

    @property
    def log10_upper(self) -> float:
        return log10(self.upper)

    @contextmanager
    def guarded(self, budget: Budget) -> Iterator[None]:
        """Turn an early end into the reason. Ctrl-C sets `budget.interrupted`."""
        try:
            with one_thread(), np.errstate(all="ignore"):
                yield
        except KeyboardInterrupt:
            self.reason, budget.interrupted = INTERRUPTED, True
        except OverflowError:
            self.reason = _OVERFLOW
        except TimeoutError:
            self.reason = OUT_OF_TIME
        except MemoryError:
            self.reason = OUT_OF_MEMORY

    def settle(self, lower: Decimal, upper: Decimal, rtol: float) -> None:
        if lower > upper:  # both passed their checks, so neither can be trusted
            self.evidence, self.reason = None, ROUNDING
            return
        self.lower, self.upper = lower, upper
        if self.width <= rtol:
            self.reason = None

    def with_upper_of(self, chosen: "Bracket[F]", rtol: float) -> "Bracket[F]":
        """This lower bound, and the upper bound that some chosen inequalities give."""
        result = Bracket(self.lower, max(chosen.upper, self.lower), self.reason, self.evidence)
        if result.width > rtol and chosen.upper > self.upper:
            found = "no bound" if chosen.upper == INFINITY else f"the bound {show(chosen.upper, 1)}"
            cause = chosen.reason if chosen.reason in (INTERRUPTED, OUT_OF_TIME, OUT_OF_MEMORY) else None
            result.reason = cause or f"The chosen inequalities give {found}, and all of them {show(self.upper, 1)}."
        return result


def narrow(
    evidence: Evidence[Formulation],
    solver: str,
    rtol: float,
    budget: Budget,
    only: Mask | None = None,
    sizes: Sizes | None = None,
    persist: bool = True,
) -> str | None:
    """Returns why it stopped short, or None. `only` restricts the upper bound to some of the pairs."""
    if solver == "auto":
        return structured(evidence, rtol, budget, only, sizes, persist)
    return through_cvxpy(evidence, solver, rtol, budget, only, sizes)
