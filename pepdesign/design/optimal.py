"""Choose the route for a design: a convex problem where there is one, otherwise a local search."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ..analysis.matrix.solve import interruptible
from ..model.criterion import Criterion
from ..model.method import Method, Steps, made, origin_of
from ..model.origin import DEFAULT_L, DEFAULT_MU, Origin
from ..model.setting import Setting
from ..solvers.conic import solver_name
from ..support import limits
from ..support.arithmetic import INFINITY, Number, rounded
from ..support.budget import TIME_LIMIT, Budget
from ..support.errors import AccuracyWarning, InputError, SolverError, warn
from ..support.status import Outcome, Status
from . import convex
from .multistart import check_counts
from .result import BEST_FOUND, FINE_RTOL, LOCALLY_OPTIMAL, Design
from .search import Search
from .starts import known_methods
from .structures import Family, Pattern, checked_structure, family_of
from .trust_region import State


def optimal_method(
    mu: Number = DEFAULT_MU,
    L: Number = DEFAULT_L,
    N: int | None = None,
    criterion: Criterion | str = "distance/distance",
    *,
    structure: str = "full",
    solver: str = "auto",
    start: Steps | None = None,
    keep_pattern: bool = False,
    restarts: int | None = None,
    seed: int = 0,
    workers: int | None = None,
    time_limit: float | None = TIME_LIMIT,
    memory_limit: float | str | None = None,
    progress: bool | None = None,
) -> Design:
    """Design the best N steps for L-smooth, μ-strongly convex functions.

    `structure` is "full", "momentum" (two coefficients a step), "memoryless" or "constant". For
    distance/distance and for function values the first two are convex problems, solved in O(N), or as the
    paper's SDP if `solver` names a solver of cvxpy. All else is a local search on the true worst case.

    `start` searches from a method of your own, and never returns a worse one; `keep_pattern` keeps its
    zeros. `restarts` adds that many random starts (by default 4 without memory, otherwise none), drawn from
    `seed` and run on `workers` processes. The time limit and Ctrl-C return the best method so far.
    """
    setting, own = Setting.of(mu, L, criterion), None if start is None else Method(start)
    if own is not None:
        origin_of(own).check(L, mu)
    budget = Budget.of(time_limit, memory_limit, progress)
    design = quiet_design(setting, N, budget, structure, solver, own, keep_pattern, restarts, seed, workers)
    if not design.tight:
        warn(design.note, AccuracyWarning)
    return design


def quiet_design(
    setting: Setting,
    N: int | None,
    budget: Budget,
    structure: str = "full",
    solver: str = "auto",
    own: Method | None = None,
    keep_pattern: bool = False,
    restarts: int | None = None,
    seed: int = 0,
    workers: int | None = None,
) -> Design:
    """`optimal_method`, with no warning."""
    structure, solver = checked_structure(structure), solver_name(solver)
    if own is None and keep_pattern:
        raise InputError("keep_pattern needs a method whose pattern to keep. Pass it as start (--start).")
    if own is not None and N not in (None, own.N):
        raise InputError(f"The start has {own.N} steps, but N = {N}. Leave N out.")
    N = limits.horizon(N) if own is None else own.N
    if restarts is None:
        restarts = 4 if structure == "memoryless" and own is None and N > 2 else 0
    check_counts(restarts, seed, workers)

    def search(searching: Search) -> None:
        if own is None:
            searching.explore(structure, N)
        else:
            searching.run([State(searching.family.fit(own))])
        # A short search ends before a worker process has started.
        searching.restart(structure, restarts, seed, 1 if workers is None and N * restarts < 32 else workers)

    with budget.running():
        if setting.hopeless and (own is None or setting.unbounded):
            design = convex.hopeless_design(setting, N, structure, solver)
        elif convex.is_convex(setting) and own is None and structure in ("full", "momentum"):
            if solver != "auto" and structure == "momentum":
                raise InputError('The SDP gives full step sizes. Use solver="auto" for the momentum form.')
            fast = solver == "auto"
            design = (
                convex.fast_design(setting, N, structure) if fast else convex.sdp_design(setting, N, solver, budget)
            )
        else:
            limits.horizon(N, "a local search")
            family = _family(structure, N, own, keep_pattern)
            needed = 80 * len(family.fit(Method(np.ones(N)))) * (N + 2) ** 2  # copies of a matrix for each unknown
            if needed > budget.memory:
                raise InputError(
                    f"This search needs about {needed / 1e9:.2g} GB, over the memory budget. Raise memory_limit "
                    '(--memory-limit), or use structure="momentum" or a smaller N.'
                )
            design = _searched(Search(family, setting, budget), search, structure, solver, N, own)
    method = made(Method(design.method), Origin(setting.curvature.mu, setting.curvature.L))
    return replace(design, method=method, stats=budget.tally.stats("recursion"))


def _family(structure: str, N: int, own: Method | None, keep_pattern: bool) -> Family:
    family = family_of(structure, N)
    if own is None:
        return family
    if not np.allclose(family.method(family.fit(own)).h, own.h, rtol=1e-9, atol=1e-12):
        raise InputError(f'The start does not have the structure {structure!r}. Use structure="full".')
    if not keep_pattern:
        return family
    if not isinstance(family, Pattern) or not own.h.any():
        raise InputError(
            'keep_pattern varies the nonzero entries of h. Use structure="full" and a start that has some.'
        )
    return Pattern(own.h != 0, family.tied)


def _searched(
    searching: Search,
    search: Callable[[Search], None],
    structure: str,
    solver: str,
    N: int,
    own: Method | None,
) -> Design:
    setting, family, budget = searching.setting, searching.family, searching.budget

    def search_and_confirm() -> None:
        search(searching)
        searching.confirm_small_steps()

    outcome = searching.outcome_of(search_and_confirm)

    # The bound is a fresh analysis of exactly the steps returned, which the time limit does not cut short.
    candidates = [] if own is None else [own]
    if searching.best is not None:
        candidates.append(family.method(searching.best.theta))
    candidates = candidates or [family.method(family.fit(known_methods(setting, N, structure)[0]))]
    final = budget.renewed()
    first, *others = ((method, interruptible(method, setting, final, FINE_RTOL, solver)) for method in candidates)
    # A user's method is replaced only by one that is certainly no worse.
    method, result = next((other for other in others if other[1].upper <= first[1].lower), first)
    if result.upper == INFINITY:
        raise SolverError(f"No method with a bound was found. {result.reason}")
    if result.width > 1e-6 and outcome.status == Status.SOLVED:
        note = f"The bound holds, but may be loose by a relative {result.width:.0e}. {result.reason}"
        outcome = Outcome(result.status, note)
    sense = LOCALLY_OPTIMAL if outcome.status == Status.SOLVED else BEST_FOUND
    # Rounded up past the digits that a certificate keeps, so that `Design.certify` proves this very bound.
    return Design(method, structure, solver, setting, rounded(result.upper, 11, 1), sense, outcome)
