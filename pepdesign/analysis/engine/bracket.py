"""The bounds that an analysis ends with, and the guard that keeps them whatever ends the solve."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from decimal import Decimal
from typing import Generic

import numpy as np

from ...solvers.threads import one_thread
from ...support.arithmetic import INFINITY, Mask, log10, relative_width, show
from ...support.budget import Budget
from ...support.status import EARLY_ENDS, Outcome, Status, status_after
from .checks import Evidence, F
from .closing import close
from .formulation import Formulation, Sizes
from .through_cvxpy import through_cvxpy


@dataclass
class Bracket(Generic[F]):
    """Bounds in the user's unit, how the solve ended, and what a proof or a search can build on."""

    lower: Decimal
    upper: Decimal = INFINITY
    outcome: Outcome = Outcome(Status.STALLED)  # noqa: RUF009  (it is immutable)
    evidence: Evidence[F] | None = None

    @property
    def status(self) -> Status:
        return self.outcome.status

    @property
    def reason(self) -> str | None:
        return self.outcome.reason

    @property
    def width(self) -> float:
        return relative_width(self.lower, self.upper)

    @property
    def log10_upper(self) -> float:
        return log10(self.upper)

    @contextmanager
    def guarded(self, budget: Budget) -> Iterator[None]:
        """Turn an early end into the outcome. Ctrl-C sets `budget.interrupted`."""
        try:
            with one_thread(), np.errstate(all="ignore"):
                yield
        except EARLY_ENDS as error:
            self.outcome = Outcome(status_after(error))
            budget.interrupted |= self.status == Status.INTERRUPTED

    def settle(self, lower: Decimal, upper: Decimal, rtol: float) -> None:
        if lower > upper:  # both passed their checks, so neither can be trusted
            self.evidence, self.outcome = None, Outcome(Status.STALLED)
            return
        self.lower, self.upper = lower, upper
        if self.width <= rtol and upper.is_finite():
            self.outcome = Outcome()
        elif self.status == Status.SOLVED:  # only one side had to close
            self.outcome = Outcome(Status.LOOSE)

    def with_upper_of(self, chosen: "Bracket[F]", rtol: float) -> "Bracket[F]":
        """This lower bound, and the upper bound that some chosen inequalities give."""
        result = replace(self, upper=max(chosen.upper, self.lower))
        if result.width > rtol and chosen.upper > self.upper:
            found = "no bound" if chosen.upper == INFINITY else f"the bound {show(chosen.upper, 1)}"
            detail = f"The chosen inequalities give {found}, and all of them {show(self.upper, 1)}."
            result.outcome = chosen.outcome if chosen.status.is_cut_short else Outcome(Status.LOOSE, detail)
        return result


def narrow(
    evidence: Evidence[Formulation],
    solver: str,
    rtol: float,
    budget: Budget,
    only: Mask | None = None,
    sizes: Sizes | None = None,
    persist: bool = True,
) -> Outcome:
    """`only` restricts the upper bound to some of the pairs."""
    if solver == "auto":
        return Outcome(close(evidence, rtol, budget, only, sizes, persist))
    status = through_cvxpy(evidence, solver, rtol, budget, only, sizes)
    return Outcome(status, f'{solver} could not reach the tolerance. Try solver="auto".' * (status == Status.FAILED))
