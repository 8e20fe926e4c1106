"""The worst case of a given method."""

from ..model.criterion import Criterion
from ..model.method import Method, Steps
from ..model.origin import DEFAULT_L, DEFAULT_MU
from ..model.setting import Setting
from ..solvers.conic import solver_name
from ..support.arithmetic import Number
from ..support.budget import TIME_LIMIT, Budget, tolerance
from ..support.errors import AccuracyWarning, warn
from .matrix.solve import bracket, interruptible
from .result import WorstCase


def worst_case(
    method: Steps,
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
        rtol, solver, relaxation = tolerance(rtol), solver_name(solver), bool(relaxation)
        result = WorstCase(
            method, solver, rtol, relaxation, setting, bracket(method, setting, budget, rtol, solver, relaxation)
        )
    if not result.tight:
        message = f"The bracket has relative width {result.width:.1e}, over rtol = {rtol}. {result.reason}"
        warn(message, AccuracyWarning)
    return result


def quiet_worst_case(method: Method, setting: Setting, budget: Budget, rtol: float = 1e-6) -> WorstCase:
    """With no warning, as one part of a longer job, to which Ctrl-C is passed on."""
    return WorstCase(method, "auto", rtol, False, setting, interruptible(method, setting, budget, rtol))
