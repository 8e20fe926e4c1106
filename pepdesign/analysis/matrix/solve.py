"""Bracket the worst case of a step matrix."""

from decimal import Decimal

from ...model.method import Method
from ...model.setting import UNBOUNDED, Setting
from ...support import limits
from ...support.arithmetic import INFINITY, scaled
from ...support.budget import Budget
from ...support.status import Outcome, Status
from ..choice import Choice
from ..engine.bracket import Bracket, narrow
from ..engine.checks import Evidence
from .builder import build
from .formulation import Hint, MatrixFormulation
from .program import chosen_pairs, relaxation_pairs

MatrixBracket = Bracket[MatrixFormulation]
_BYTES_PER_ENTRY = 400  # of the matrix h, for building the problem and trying the examples
_LOOSE = "The relaxation (R) is only an upper bound, and no function was found to meet it. Solve without it."
_NO_BOUND = "The relaxation (R) gave no bound for this method; it may be unbounded. Solve without it."


def unbounded() -> MatrixBracket:
    return Bracket(INFINITY, outcome=Outcome(Status.UNBOUNDED, UNBOUNDED))


def bracket(
    method: Method,
    setting: Setting,
    budget: Budget,
    rtol: float = 1e-6,
    solver: str = "auto",
    relaxation: bool = False,
    choice: Choice | None = None,
    hint: Hint | None = None,
) -> MatrixBracket:
    """`worst_case` on checked arguments, with no warning. Ctrl-C sets `budget.interrupted`."""
    N = limits.horizon(method.N, "a worst case of a general matrix" if solver == "auto" else "an SDP through cvxpy")
    if setting.unbounded:
        return unbounded()
    if budget.memory < _BYTES_PER_ENTRY * (N + 2) ** 2:
        return Bracket(Decimal(0), outcome=Outcome(Status.OUT_OF_MEMORY))
    result = MatrixBracket(Decimal(0))
    with result.guarded(budget):
        budget.report("Building the problem")
        formulation = MatrixFormulation(*build(method, setting), hint or Hint())
        result.evidence = Evidence(formulation)
        only = relaxation_pairs(formulation.problem) if relaxation else None
        only = only if choice is None else chosen_pairs(formulation.problem, choice)
        result.outcome = narrow(result.evidence, solver, rtol, budget, only)
    if (evidence := result.evidence) is not None:
        exponent = 2 * evidence.formulation.problem.last_exponent
        result.settle(
            scaled(evidence.lower, exponent, setting.unit), scaled(evidence.upper, exponent, setting.unit), rtol
        )
    if relaxation and result.evidence is not None and result.status in (Status.LOOSE, Status.STALLED):
        result.outcome = Outcome(Status.LOOSE, _LOOSE if result.upper < INFINITY else _NO_BOUND)
    return result


def interruptible(
    method: Method, setting: Setting, budget: Budget, rtol: float = 1e-6, solver: str = "auto", hint: Hint | None = None
) -> MatrixBracket:
    """`bracket` as one part of a longer job, to which Ctrl-C is passed on."""
    with budget.part() as part:
        return bracket(method, setting, part, rtol, solver, hint=hint)
