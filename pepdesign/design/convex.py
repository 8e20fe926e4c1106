"""The designs that are convex problems: distance/distance, and function values with any weights."""

import math

import numpy as np

from ..analysis.matrix.solve import interruptible
from ..model.method import Method
from ..model.setting import UNBOUNDED, Setting
from ..support import limits
from ..support.arithmetic import EPS, INFINITY, from_log, rounded
from ..support.budget import Budget
from ..support.errors import SolverError
from ..support.status import Outcome, Status
from .item import item_steps, log_item_bound
from .minimax import solve_minimax
from .recursion import method_of, solve_chain
from .result import BEST_FOUND, FINE_RTOL, FOR_RELAXATION, OPTIMAL, RTOL, Design, beside_the_best
from .schedules import constant_steps

_ITEM = "This is ITEM. No first-order method has a smaller worst case."
_RELAXED = "No method does better on the paper's relaxation; the lower bound shows how much could be left."
_TOO_CLOSE = (
    "The bound holds, but mu is so close to L that its margin for rounding is over 1e-6. Use a smaller mu or N."
)
_FLAT = (
    "At mu = 0 no method improves on this bound: on an almost flat function the {} barely changes in N steps. "
    "The method shown merely does no harm. Use mu > 0, or the criterion value/distance."
)


def is_convex(setting: Setting) -> bool:
    return setting.output == "value" or (setting.output == "distance" and not setting.c_f)


def hopeless_design(setting: Setting, N: int, structure: str, solver: str) -> Design:
    """Gradient descent, which meets the bound exactly. ITEM's steps, once rounded, would just exceed it."""
    method = Method(
        Method.from_momentum(*np.zeros((2, N))) if structure == "momentum" else constant_steps(N), name="optimal"
    )
    if setting.unbounded:
        return Design(method, structure, solver, setting, INFINITY, OPTIMAL, Outcome(Status.UNBOUNDED, UNBOUNDED))
    bound = rounded(1 / setting.criterion.weights[0 if setting.output == "distance" else 1], 40, 1)
    return Design(method, structure, solver, setting, bound, OPTIMAL, Outcome(detail=_FLAT.format(setting.output)))


def fast_design(setting: Setting, N: int, structure: str = "full") -> Design:
    """In O(N) time and memory."""
    if setting.output == "distance":
        method = Method(item_steps(setting.curvature, N), name="optimal")
        log_bound, sense, note = log_item_bound(setting.curvature, N), OPTIMAL, _ITEM
    else:
        chain = solve_chain(setting, N)
        method, log_bound, sense, note = method_of(chain, setting), chain.log_tau, FOR_RELAXATION, _RELAXED
    # Outward, past the rounding of the recursion and of the step sizes themselves.
    margin = 4 * EPS * (N / setting.ell + abs(log_bound) + 4)
    sense, outcome = (
        (BEST_FOUND, Outcome(Status.STALLED, _TOO_CLOSE)) if margin > RTOL else (sense, Outcome(detail=note))
    )
    return Design(method, structure, "auto", setting, from_log(log_bound + margin, setting.unit), sense, outcome)


def sdp_design(setting: Setting, N: int, solver: str, budget: Budget) -> Design:
    """Through cvxpy. The bound is not the solver's value but the checked worst case of the steps it gave."""
    limits.horizon(N, "an SDP through cvxpy")
    budget.report(f"Solving the design SDP with {solver}")
    method = Method(solve_minimax(setting, N, solver, budget).h, name="optimal")
    bound = interruptible(method, setting, budget.renewed(math.inf), FINE_RTOL).upper
    if bound == INFINITY:
        raise SolverError(f'The steps from {solver} have no bound that could be checked. Try solver="auto".')
    return beside_the_best(
        Design(method, "full", solver, setting, bound, BEST_FOUND, Outcome()), fast_design(setting, N)
    )
