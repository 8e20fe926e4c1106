"""Narrow a bracket, by the structured interior-point method or through cvxpy.

Each function returns why it stopped short, or None.
"""

from dataclasses import replace
from functools import partial

import numpy as np

from ..budget import OUT_OF_MEMORY, OUT_OF_TIME, Budget
from ..errors import SolverError
from ..solvers import conic
from ..solvers.schur import rows_that_fit
from .evidence import Evidence
from .path import START, Path
from .scaling import Scaled, Sizes, base_pairs, rows_of

ROUNDING = "Rounding error stopped the solver. Try a smaller N, or accept a larger rtol."
_SMALL = 1000  # up to this many pairs, a second attempt takes all of them


def structured(evidence: Evidence, rtol: float, budget: Budget, only: np.ndarray | None = None) -> str | None:
    """Start from few pairs and add those that the iterates violate; or, given `only`, use just those."""
    problem, sizes, size = evidence.problem, Sizes.guess(evidence), START
    mask = base_pairs(problem) if only is None else only
    most_rows = rows_that_fit(budget.memory, problem.n + 1)
    for _ in range(3 if only is None else 1):
        if len(rows_of(mask)[0]) >= most_rows:
            return OUT_OF_MEMORY
        width = evidence.width
        path = Path(partial(Scaled, problem, sizes, free=~mask[:-1, -1]), mask, size)
        reason = _follow(path, evidence, rtol, budget, most_rows if only is None else None)
        small = problem.pairs.sum() < min(_SMALL, most_rows)
        futile = path.gap < rtol and evidence.width < 1 and (not small or evidence.width > width / 2)
        if reason != ROUNDING or futile:
            return reason
        # Begin again at the sizes that this attempt revealed, further inside, and with its pairs.
        if path.point.primal_residual < 1e-9:
            sizes = sizes.grown_to(problem, path.primal())
        size, mask = 300 * size, mask.copy()
        mask[path.scaled.i, path.scaled.j] = True
        if small:
            mask = problem.pairs
    return ROUNDING


def _follow(path: Path, evidence: Evidence, rtol: float, budget: Budget, most_rows: int | None) -> str | None:
    least_gap, settled, full, last_width = rtol / 5, 0, False, np.inf
    while budget.seconds_left and path.advance(least_gap):
        primal, dual, point = path.primal(), path.dual(), path.point
        promise = evidence.problem.output.of(primal.factor, primal.phi)
        # The checks cost a tenth of an iteration, so skip most of those that could only give a poor bound.
        if point.primal_residual < 1e-2 and promise > evidence.lower / 2:
            evidence.offer_primal(primal)
        worthwhile = point.dual_residual < 1e-2 and (path.gap < 0.9 or evidence.dual is None)
        failed = worthwhile and not evidence.offer_dual(dual)
        if failed and point.dual_residual < 1e-9 and path.gap < 1e-2 and dual.tau < evidence.upper:
            evidence.focus = primal  # rounding has begun to matter
            path.pad(*(1.5 * margin for margin in evidence.margins(dual)))
        budget.report(f"Iteration {path.iterations}: {path.rows} inequalities, relative gap {path.gap:.0e}")
        solved = evidence.upper <= dual.tau * (1 + rtol / 4) and path.gap < rtol / 3
        if evidence.width <= rtol / 2 or (solved and most_rows is None):
            return None

        # More pairs help only if the iterate promises more than a real function has delivered.
        added, credible = 0, point.primal_residual < (1e-2 if path.gap < 1 else 1e-9)
        if most_rows is not None and credible and promise > evidence.lower:
            wanted, added = path.exchange(most_rows)
            full |= added < wanted
        # At the least gap the steps only centre, which restores feasibility; then the gap may fall further.
        if path.gap < 2 * least_gap:
            if evidence.width <= rtol and settled:
                return None
            settled += not added
            if settled > 3:
                if full or least_gap < 1e-14 or evidence.width > 0.8 * last_width:
                    break
                least_gap, settled, last_width = least_gap / 8, 1, evidence.width
    if evidence.width <= rtol:
        return None
    return OUT_OF_TIME if not budget.seconds_left else OUT_OF_MEMORY if full else ROUNDING


def through_cvxpy(
    evidence: Evidence, solver: str, rtol: float, budget: Budget, only: np.ndarray | None = None
) -> str | None:
    """Solve with few pairs, then with all, rescaled from the last solution."""
    problem, sizes = evidence.problem, Sizes.guess(evidence)
    for mask in [base_pairs(problem), problem.pairs, problem.pairs] if only is None else [only, only]:
        i, j = rows_of(mask)
        if conic.memory_needed(solver, problem.n + 1, len(i)) > budget.memory:
            return OUT_OF_MEMORY
        if not budget.seconds_left:
            return OUT_OF_TIME
        budget.report(f"{solver}: {len(i)} inequalities, relative width {evidence.width:.0e}")
        scaled = Scaled(problem, sizes, i, j, ~mask[:-1, -1])
        try:
            factor, x, y = conic.solve(scaled.program, solver, budget)
            primal, dual = scaled.primal(factor, x), scaled.dual(y)
            evidence.offer_primal(primal)
            # A solver's multipliers lie just outside the cone. A second solve finds some well inside.
            for margin in (1e-5, 1e-2):
                if evidence.offer_dual(dual) or evidence.upper <= dual.tau * (1 + rtol / 4):
                    break
                inside = scaled.dual(conic.solve(scaled.program, solver, budget, margin)[2])
                evidence.offer_dual_between(dual, inside)
            # Likewise for its points, once no pair is missing: tighter rows give some well inside.
            if mask is problem.pairs and evidence.lower < dual.tau * (1 - rtol / 2):
                tighter = replace(scaled.program, b=np.append(1.0, np.full(len(i), -1e-6)))
                evidence.offer_primal(scaled.primal(*conic.solve(tighter, solver, budget)[:2]))
                evidence.offer_primal(primal)
        except SolverError:
            continue
        if evidence.width <= rtol or (only is not None and evidence.upper <= dual.tau * (1 + rtol)):
            return None
        sizes = sizes.grown_to(problem, primal)
    return f'{solver} could not reach the tolerance. Try solver="auto".' if budget.seconds_left else OUT_OF_TIME
