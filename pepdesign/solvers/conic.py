"""The route through cvxpy. It is imported only when used, because cvxpy is slow to load."""

from concurrent.futures import BrokenExecutor
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import sparse

from ..support.arithmetic import Array
from ..support.budget import Budget
from ..support.errors import InputError, SolverError
from ..support.parallel import call_apart
from ..support.status import Status
from .program import Block, Program, Stack

if TYPE_CHECKING:
    import cvxpy

_GRACE = 5.0  # seconds for a solver with a time limit of its own to start, and to hand back what it has
_SCS_INTERRUPTED = -5


def solver_name(solver: object) -> str:
    """ "auto", or cvxpy's name for an installed solver of semidefinite programs."""
    name = str(solver).strip().upper()
    if name in ("AUTO", "CLARABEL", "SCS"):
        return name.lower()
    import cvxpy
    from cvxpy.reductions.solvers.defines import SOLVER_MAP_CONIC

    def handles_sdp(candidate: str) -> bool:
        cones = getattr(SOLVER_MAP_CONIC.get(candidate), "SUPPORTED_CONSTRAINTS", [])
        return any("PSD" in cone.__name__ for cone in cones)

    usable = [candidate.lower() for candidate in cvxpy.installed_solvers() if handles_sdp(candidate)]
    if name.lower() not in usable:
        raise InputError(
            f"Unknown solver {solver!r}: no installed SDP solver has that name. Use {', '.join(['auto', *usable])}."
        )
    return name.lower()


def memory_needed(solver: str, order: int, rows: int) -> float:
    """Roughly, in bytes. An interior-point solver factors a dense block with one row per matrix entry."""
    return 400.0 * rows * order + (0 if solver == "scs" else 64 * (order * order / 2) ** 2)


def run(problem: "cvxpy.Problem", solver: str, budget: Budget, tolerance: float = 1e-11) -> None:
    """Solve a cvxpy problem as accurately as the solver can. Its status is ignored: callers check the result.

    Only Clarabel both keeps to a time limit and leaves Ctrl-C to Python. SCS takes Ctrl-C for itself, and CVXOPT
    has no time limit, so all others run in a process that can be stopped.
    """
    seconds = min(max(budget.seconds_left, 1e-3), 1e9)
    options: dict[str, object] = {}
    if solver == "clarabel":
        options = dict.fromkeys(["tol_gap_abs", "tol_gap_rel", "tol_feas"], tolerance) | {"time_limit": seconds}
        options |= {"accept_unknown": True, "equilibrate_enable": False}  # its own scaling would undo ours
    elif solver == "scs":
        options = {"eps": 10 * tolerance, "max_iters": 20_000, "time_limit_secs": seconds}
    try:
        if solver == "clarabel":
            values, duals = _solved(problem, solver, options)
        else:
            values, duals = call_apart(seconds + _GRACE * (solver == "scs"), _solved, problem, solver, options)
    except TimeoutError:
        raise SolverError(Status.OUT_OF_TIME.message) from None
    except BrokenExecutor:
        raise SolverError(f'The process of {solver} died, perhaps for lack of memory. Try solver="auto".') from None
    for variable, value in zip(problem.variables(), values):
        variable.save_value(value)
    for constraint, dual in zip(problem.constraints, duals):
        constraint.dual_variables[0].save_value(dual)


def _solved(problem: "cvxpy.Problem", solver: str, options: dict[str, object]) -> tuple[list[Array], list[Array]]:
    """The variables and the multipliers. `problem.solve` would warn of inaccuracy, which the callers judge."""
    import cvxpy

    try:
        data, chain, inverse = problem.get_problem_data(solver.upper(), solver_opts=options)
        raw = chain.solve_via_data(problem, data, solver_opts=options)
        if solver == "scs" and raw["info"]["status_val"] == _SCS_INTERRUPTED:
            raise KeyboardInterrupt
        problem.unpack(chain.invert(raw, inverse))
    except (cvxpy.SolverError, ValueError, ArithmeticError) as error:
        raise SolverError(f'{solver} failed. Try solver="auto". ({str(error)[:100]})') from None
    values: list[Any] = [variable.value for variable in problem.variables()]
    if any(value is None or not np.isfinite(value).all() for value in values):
        raise SolverError(f'{solver} returned no solution (status "{problem.status}"). Try solver="auto".')
    return values, [constraint.dual_value for constraint in problem.constraints]


def _rows_of(block: Block, rows: int) -> sparse.csr_array:
    """Each row's matrices, flattened side by side."""
    if isinstance(block, Stack):
        count, _, order, _ = block.A.shape
        columns = np.arange(count * order**2).reshape(count, 1, order, order)
        i, j = np.broadcast_arrays(block.row_of[:, :, None, None], columns)
        return sparse.csr_array((block.A.ravel(), (i.ravel(), j.ravel())), shape=(rows, columns.size))
    U, V, ones = sparse.csr_array(block.U)[block.owner], sparse.csr_array(block.V), np.ones((1, len(block.C)))
    outer = sparse.kron(U, ones, format="csr").multiply(sparse.kron(ones, V, format="csr"))
    return sparse.vstack([sparse.csr_array(block.dense.reshape(len(block.dense), block.C.size)), outer], format="csr")


def _factor(X: Array) -> Array:
    values, vectors = np.linalg.eigh(X)
    return vectors * np.sqrt(np.maximum(values, 0))[..., None, :]


def solve(program: Program, solver: str, budget: Budget, margin: float = 0.0) -> tuple[list[Array], Array, Array]:
    """(F, x, y) with X = FFᵀ in each block. A `margin` keeps the dual slacks that far inside their cones."""
    import cvxpy

    first, x, bounded = program.equalities, cvxpy.Variable(len(program.c)), np.flatnonzero(~program.free)
    rows, objective, matrices = program.B @ x, (program.c + margin * ~program.free) @ x, []
    for block in program.blocks:
        order = block.C.shape[-1]
        matrices.append([cvxpy.Variable((order, order), PSD=True) for _ in range(block.C.size // order**2)])
        entries = cvxpy.hstack([cvxpy.vec(X, order="C") for X in matrices[-1]])
        rows += _rows_of(block, program.rows) @ entries
        objective += (block.C + margin * np.eye(order)).ravel() @ entries
    constraints = [rows[:first] == program.b[:first]]
    constraints += [rows[first:] <= program.b[first:]] if program.rows > first else []
    signs = [x[bounded] >= 0] if len(bounded) else []
    run(cvxpy.Problem(cvxpy.Maximize(objective), constraints + signs), solver, budget, max(1e-11, margin / 1e3))
    budget.tally.count(solver, program.order, program.rows, iterations=0)
    values = (np.reshape([X.value for X in own], block.C.shape) for own, block in zip(matrices, program.blocks))
    y = np.concatenate([np.ravel(constraint.dual_value) for constraint in constraints])
    y[first:] = np.maximum(y[first:], 0)
    if program.free.any():  # meet the dual's equations to rounding, changing each multiplier in proportion
        E, spread = program.Bt[program.free].toarray(), np.sqrt(np.abs(y))
        for _ in range(2):
            y += spread * np.linalg.lstsq(E * spread, program.c[program.free] - E @ y)[0]
    return [*map(_factor, values)], np.asarray(x.value), y
