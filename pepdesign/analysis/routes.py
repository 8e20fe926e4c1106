"""Choose how a step matrix's worst case is found: along the chain, by the dense solver, in many bits, or by several."""

from dataclasses import dataclass, replace

from ..model.method import Method
from ..model.setting import Setting
from ..solvers.tolerances import for_doubles
from ..support import limits
from ..support.budget import Budget
from ..support.errors import InputError
from ..support.status import Outcome, Status
from .chain import solve as chains
from .chain.state import FiniteState, finite_state
from .crude import crude_bound
from .matrix import solve as dense
from .matrix.as_problem import MOST_STEPS, as_statement
from .matrix.formulation import Hint

_CHAIN_FROM = 50  # steps. Below, the dense solver is as fast, and would be needed again if the chain stayed open


@dataclass(frozen=True)
class Found:
    bracket: dense.MatrixBracket  # with the dense solver's evidence, if that ran
    chain: chains.Chain | None = None


def state_for(method: Method, job: str) -> FiniteState | None:
    """The method's finite state. Without one, it has to be within the limit of the dense route for `job`."""
    limits.horizon(method.N, job)
    state, most = finite_state(method), limits.HORIZON[f"{job} of a general matrix"]
    if state is None and most < method.N:
        raise InputError(
            f"N = {method.N:,} is past the limit of {most:,} for {job} of a general matrix. Longer methods must "
            "remember one vector, as momentum methods and schedules do, and a file must keep all their digits."
        )
    return state


def bracket(
    method: Method, setting: Setting, budget: Budget, rtol: float, solver: str = "auto", hint: Hint | None = None
) -> Found:
    found = _in_doubles(method, setting, budget, for_doubles(rtol) if solver == "auto" else rtol, solver, hint)
    result = found.bracket
    if result.width > rtol and result.status == Status.SOLVED:
        result.outcome = Outcome(Status.STALLED)
    if result.status == Status.STALLED and solver == "auto" and method.N <= MOST_STEPS:
        from .general.solve import Solve  # exact arithmetic is slow to load

        sharper = Solve(as_statement(method, setting), budget, rtol).run(quiet=True).bracket
        result.outcome = sharper.outcome if sharper.status.is_cut_short else result.outcome
        result.settle(max(result.lower, sharper.lower), min(result.upper, sharper.upper), rtol)
    return found


def _in_doubles(method: Method, setting: Setting, budget: Budget, rtol: float, solver: str, hint: Hint | None) -> Found:
    state = state_for(method, "a worst case") if solver == "auto" and method.N >= _CHAIN_FROM else None
    if setting.unbounded and state is not None:
        return Found(dense.unbounded())
    dense_fits = limits.HORIZON["a worst case of a general matrix"] >= method.N
    chain = None if state is None else chains.solve(state, setting, budget, rtol, persist=not dense_fits)
    if state is None or chain is None:
        result = dense.bracket(method, setting, budget, rtol, solver, hint=hint)
    elif chain.bracket.width <= rtol or budget.interrupted or not (dense_fits and budget.seconds_left):
        result = chain.bracket
    else:
        sizes = chain.sizes if state.has_memory else None  # for a schedule, neighbours say little about them
        result = dense.bracket(method, setting, budget, rtol, hint=replace(hint or Hint(), sizes=sizes))
        if result.status == Status.OUT_OF_MEMORY and chain.bracket.status == Status.LOOSE:
            chain = chains.solve(state, setting, budget, rtol)
        result.settle(max(result.lower, chain.bracket.lower), min(result.upper, chain.bracket.upper), rtol)
    if result.width > rtol:
        result.upper = min(result.upper, crude_bound(method, setting))
    return Found(result, chain)
