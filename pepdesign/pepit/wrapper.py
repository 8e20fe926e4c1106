"""What scripts read from `problem.wrapper` after a solve, under the names of PEPit's wrapper of cvxpy."""

import math
from types import SimpleNamespace
from typing import TYPE_CHECKING, Any

from ..analysis.problem_result import ProblemWorstCase

if TYPE_CHECKING:
    import PEPit

NAME = "pepdesign"


def _status(result: ProblemWorstCase) -> str:
    """In cvxpy's words."""
    if math.isinf(result.upper):
        return "unbounded" if result.upper > 0 else "infeasible"
    return "optimal" if result.tight else "optimal_inaccurate"


class Wrapper:
    solver_name = NAME

    def __init__(self, pep: "PEPit.PEP", result: ProblemWorstCase, seconds: float, verbose: int):
        stats = SimpleNamespace(solver_name=NAME, solve_time=seconds, setup_time=0.0, num_iters=None, extra_stats=None)
        self.prob = SimpleNamespace(
            status=_status(result), value=result.upper, solver_stats=stats, compilation_time=0.0
        )
        self._pep, self._is_finite, self.verbose = pep, math.isfinite(result.upper), verbose
        self.optimal_G = pep.G_value if self._is_finite else None
        self.optimal_F = pep.F_value if self._is_finite else None
        self.G, self.F = SimpleNamespace(value=self.optimal_G), SimpleNamespace(value=self.optimal_F)
        self.objective = SimpleNamespace(value=result.upper if self._is_finite else None)

    @property
    def residual(self) -> Any:
        return self._pep.residual if self._is_finite else None

    @property
    def dual_values(self) -> list[Any]:
        """The residual, and then the dual of each constraint that was in force."""
        if not self._is_finite:
            return []
        sent = [*self._pep._list_of_constraints_sent_to_wrapper, *self._pep._list_of_psd_sent_to_wrapper]
        return [self.residual, *(each.eval_dual() for each in sent)]

    def get_primal_variables(self) -> tuple[Any, Any]:
        return self.optimal_G, self.optimal_F

    def get_dual_variables(self) -> tuple[list[Any], Any]:
        return self.dual_values, self.residual
