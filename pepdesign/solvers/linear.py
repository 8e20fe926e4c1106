"""A program whose matrices stand in no row is a linear one. It is sparse, so HiGHS solves it far faster than we do."""

import numpy as np

from ..support.arithmetic import Array
from ..support.budget import Budget
from .program import Program

_TOLERANCE = 1e-10  # the finest that it takes


def solve(program: Program, budget: Budget) -> tuple[Array, Array] | None:
    """A vertex (x, y), unchecked. None if it found none."""
    from scipy.optimize import linprog  # slow to load

    first, B, b = program.equalities, program.B, program.b
    found = linprog(
        -program.c,
        *(B[first:], b[first:], B[:first], b[:first]),
        bounds=np.column_stack([np.where(program.free, -np.inf, 0), np.full(len(program.c), np.inf)]),
        options={
            "time_limit": min(budget.seconds_left, 1e9),
            "primal_feasibility_tolerance": _TOLERANCE,
            "dual_feasibility_tolerance": _TOLERANCE,
        },
    )
    budget.tally.count("linear", rows=program.rows, iterations=found.nit)
    if found.status != 0:
        return None
    y = np.append(-found.eqlin.marginals, np.maximum(-found.ineqlin.marginals, 0))
    return found.x, y
