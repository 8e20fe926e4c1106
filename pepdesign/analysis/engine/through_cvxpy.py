"""Narrow a bracket with a general solver, whose answers lie on the boundary and so have to be moved inside."""

from dataclasses import replace

from ...solvers import conic
from ...support.arithmetic import Mask
from ...support.budget import Budget
from ...support.errors import SolverError
from ...support.status import Status
from .checks import Evidence
from .formulation import Dual, Formulation, Primal, Sizes, View

_DUAL_MARGINS = (1e-5, 1e-2)  # for a precise solver, and for a rough one
_PRIMAL_MARGIN = 1e-6


def through_cvxpy(
    evidence: Evidence[Formulation],
    solver: str,
    rtol: float,
    budget: Budget,
    only: Mask | None = None,
    sizes: Sizes | None = None,
) -> Status:
    """Solve with few pairs, then with all, rescaled from the last solution."""
    formulation = evidence.formulation
    sizes, everything = sizes or formulation.first_sizes(evidence.lower), formulation.pairs
    for mask in [formulation.first_pairs(), everything, everything] if only is None else [only, only]:
        i, j = formulation.rows_of(mask)
        if conic.memory_needed(solver, formulation.order, len(i)) > budget.memory:
            return Status.OUT_OF_MEMORY
        if not budget.seconds_left:
            return Status.OUT_OF_TIME
        budget.report(f"{solver}: {len(i)} inequalities, relative width {evidence.width:.0e}")
        view = formulation.view(sizes, mask, i, j)
        try:
            factors, x, y = conic.solve(view.program, solver, budget)
            primal, dual = view.primal(factors, x), view.dual(y)
            evidence.latest = primal
            evidence.offer_primal(primal)
            _move_dual_inside(evidence, view, dual, solver, rtol, budget)
            if mask is everything and evidence.lower < dual.tau - abs(dual.tau) * rtol / 2:
                _move_primal_inside(evidence, view, primal, solver, budget)
        except SolverError:
            continue
        if evidence.width <= rtol or (only is not None and evidence.reaches(dual.tau, rtol)):
            return Status.SOLVED
        sizes = sizes.grown_to(primal, formulation.value(primal))
    return Status.FAILED if budget.seconds_left else Status.OUT_OF_TIME


def _move_dual_inside(
    evidence: Evidence[Formulation], view: View, dual: Dual, solver: str, rtol: float, budget: Budget
) -> None:
    """A solver's multipliers lie just outside the cone. A second solve finds some well inside."""
    for margin in _DUAL_MARGINS:
        if evidence.offer_dual(dual) or evidence.reaches(dual.tau, rtol / 4):
            return
        evidence.offer_dual_between(dual, view.dual(conic.solve(view.program, solver, budget, margin)[2]))


def _move_primal_inside(
    evidence: Evidence[Formulation], view: View, primal: Primal, solver: str, budget: Budget
) -> None:
    """Likewise for its points, once no pair is missing: tighter rows give an anchor."""
    b = view.program.b.copy()
    b[view.program.equalities :] -= _PRIMAL_MARGIN
    evidence.offer_primal(view.primal(*conic.solve(replace(view.program, b=b), solver, budget)[:2]))
    evidence.offer_primal(primal)
