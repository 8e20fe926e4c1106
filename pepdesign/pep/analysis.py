"""The worst case of a given method."""

from decimal import Decimal
from typing import Any

import numpy as np

from .. import limits
from ..arithmetic import INFINITY, Number, relative_width, scaled
from ..budget import INTERRUPTED, OUT_OF_MEMORY, TIME_LIMIT, Budget, tolerance
from ..criterion import Criterion
from ..errors import AccuracyWarning, warn
from ..method import Method
from ..origin import DEFAULT_L, DEFAULT_MU
from ..setting import UNBOUNDED, Setting
from ..solvers.conic import solver_name
from ..solvers.threads import one_thread
from . import narrowing
from .builder import build
from .evidence import Evidence
from .result import WorstCase
from .scaling import relaxation_pairs

_LOOSE = "The relaxation (R) is only an upper bound, and no function was found to meet it. Solve without it."
_NO_BOUND = "The relaxation (R) gave no bound for this method; it may be unbounded. Solve without it."
_OVERFLOW = "The method's coefficients overflow floating point. Use smaller steps."


def worst_case(
    method: Any,
    mu: Number = DEFAULT_MU,
    L: Number = DEFAULT_L,
    criterion: Criterion | str = "distance/distance",
    *,
    solver: str = "auto",
    rtol: float = 1e-6,
    relaxation: bool = False,
    time_limit: float | None = TIME_LIMIT,
    memory_limit: float | str | None = None,
    progress: bool | None = None,
) -> WorstCase:
    """Bracket a method's worst case over all L-smooth, μ-strongly convex functions.

    `method` is a `Method`, or anything that `Method` takes. `solver` is "auto" or an SDP solver of cvxpy.
    `relaxation=True` takes the upper bound from the paper's relaxation (R). The time limit (seconds), the
    memory budget (bytes, or a size such as "4GB") and Ctrl-C each end the solve with the best bracket so
    far. A bracket wider than `rtol` has `tight=False` and gives an `AccuracyWarning`.
    """
    setting, budget = Setting.of(mu, L, criterion), Budget.of(time_limit, memory_limit, progress)
    method = Method(method)
    method._origin.check(L, mu)
    if setting.caveat and not setting.unbounded:  # then the result's `reason` says it
        warn(setting.caveat)
    with budget.running():
        result = bracket(method, setting, budget, tolerance(rtol), solver_name(solver), bool(relaxation))
    if not result.tight:
        message = f"The bracket has relative width {result.width:.1e}, over rtol = {rtol}. {result.reason}"
        warn(message, AccuracyWarning)
    return result


def bracket(
    method: Method,
    setting: Setting,
    budget: Budget,
    rtol: float = 1e-6,
    solver: str = "auto",
    relaxation: bool = False,
) -> WorstCase:
    """`worst_case` on checked arguments, with no warning. Ctrl-C sets `budget.interrupted`."""
    N = limits.horizon(method.N, "a worst case" if solver == "auto" else "an SDP through cvxpy")
    lower, upper, evidence = Decimal(0), INFINITY, None
    reason: str | None
    try:
        with one_thread(), np.errstate(all="ignore"):
            if setting.unbounded:
                lower, reason = INFINITY, UNBOUNDED
            elif budget.memory < 400 * (N + 2) ** 2:
                reason = OUT_OF_MEMORY
            else:
                budget.report("Building the problem")
                evidence = Evidence(*build(method, setting))
                only = relaxation_pairs(evidence.problem) if relaxation else None
                if solver == "auto":
                    reason = narrowing.structured(evidence, rtol, budget, only)
                else:
                    reason = narrowing.through_cvxpy(evidence, solver, rtol, budget, only)
    except KeyboardInterrupt:
        reason, budget.interrupted = INTERRUPTED, True
    except OverflowError:
        reason = _OVERFLOW
    except MemoryError:
        reason = OUT_OF_MEMORY

    if evidence is not None:
        exponent = 2 * evidence.problem.last_exponent
        lower, upper = (scaled(bound, exponent, setting.unit) for bound in (evidence.lower, evidence.upper))
        if lower > upper:  # both passed their checks, so neither can be trusted
            lower, upper, evidence, reason = Decimal(0), INFINITY, None, narrowing.ROUNDING
        elif relative_width(lower, upper) <= rtol:
            reason = None
        elif relaxation and reason in (None, narrowing.ROUNDING):
            reason = _LOOSE if upper < INFINITY else _NO_BOUND
    return WorstCase(method, solver, rtol, relaxation, reason, setting, lower, upper, evidence)


def interruptible(
    method: Method, setting: Setting, budget: Budget, rtol: float = 1e-6, solver: str = "auto"
) -> WorstCase:
    """`bracket` as one part of a longer job, to which Ctrl-C is passed on."""
    part = budget.quiet()
    result = bracket(method, setting, part, rtol, solver)
    if part.interrupted:
        raise KeyboardInterrupt
    return result
