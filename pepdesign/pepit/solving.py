"""`PEP.solve`, with PEPit's arguments and conventions."""

import math
import re
import time
import warnings
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from ..analysis.general.causes import unrepaired_sum
from ..analysis.problem_result import ProblemWorstCase, solve_in
from ..analysis.worst_case import worst_case
from ..model.problem.draft import draft_of
from ..support.arithmetic import show
from ..support.errors import AccuracyWarning, InputError, warn
from .answers import Answer, complete_all, prepare
from .translation import Translation
from .wrapper import NAME, Wrapper

if TYPE_CHECKING:
    import PEPit


def solve(
    pep: "PEPit.PEP",
    original: Callable[..., float | None],
    /,
    wrapper: str = "cvxpy",
    return_primal_or_dual: str = "dual",
    safe_mode: bool = True,
    verbose: int = 1,
    dimension_reduction_heuristic: str | None = None,
    eig_regularization: float = 1e-3,
    tol_dimension_reduction: float = 1e-4,
    **solver_options: Any,
) -> float | None:
    """The wrapper, the solver and their options matter only if the problem goes back to PEPit."""
    if return_primal_or_dual not in ("primal", "dual"):
        raise InputError(f"return_primal_or_dual must be 'primal' or 'dual', not {return_primal_or_dual!r}.")
    if dimension_reduction_heuristic and not re.fullmatch(r"trace|logdet\d+", dimension_reduction_heuristic):
        raise InputError(f"The heuristic must be 'trace' or like 'logdet2', not {dimension_reduction_heuristic!r}.")

    def by_pepit(cause: str) -> float | None:
        options = solver_options
        if str(wrapper).lower() == "cvxpy" and not any(value is not None for value in options.values()):
            options = {"solver": "CLARABEL"}  # without MOSEK, PEPit's own choice is the far rougher SCS
        heuristic = dimension_reduction_heuristic, eig_regularization, tol_dimension_reduction
        value = original(pep, wrapper, return_primal_or_dual, safe_mode, verbose, *heuristic, **options)
        used = pep.wrapper.solver_name
        warn(f"{cause} So PEPit solved it, with {used}, and nothing has checked its answer.", AccuracyWarning)
        return value

    started = time.perf_counter()
    try:
        translation = Translation(pep)
    except InputError as error:
        complete_all()
        return by_pepit(f"pepdesign cannot translate this problem. {error}")
    draft_of(translation.problem).recurs = True
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", AccuracyWarning)
        result = worst_case(translation.problem)
    assert isinstance(result, ProblemWorstCase)
    lower, upper = float(result.lower), float(result.upper)
    if lower == upper and math.isinf(upper):
        if unrepaired_sum(solve_in(result).statement, solve_in(result).problem.rows):
            prepare(translation)
            return by_pepit("As PEPit has rounded its coefficients, the problem is unbounded or infeasible.")
        pep.wrapper_name, pep.wrapper = NAME, Wrapper(pep, result, time.perf_counter() - started, verbose)
        _say(verbose, str(result.reason))
        return None
    if upper == math.inf:
        prepare(translation)
        found = f"only the lower bound {show(lower, -1)}" if lower > -math.inf else "no bound"
        return by_pepit(f"pepdesign found {found}. {result.reason}")
    if not result.tight:
        warn(
            f"The worst case lies in [{show(lower, -1)}, {show(upper, 1)}], which is wide. {result.reason}",
            AccuracyWarning,
        )
    Answer(translation, result).store(low_rank=bool(dimension_reduction_heuristic))
    pep.wrapper_name, pep.wrapper = NAME, Wrapper(pep, result, time.perf_counter() - started, verbose)
    _say(verbose, f"The worst case lies in [{show(lower, -1)}, {show(upper, 1)}].")
    return lower if return_primal_or_dual == "primal" else upper


def _say(verbose: int, text: str) -> None:
    if verbose > 0:
        print(f"(pepdesign) {text}")
