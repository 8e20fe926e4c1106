"""A head start for one small program, from Clarabel, whose steps cost no Python calls.

Its residuals fall only as fast as its gap, so its iterates never pass a check. One or two steps of ours remove them.
"""

from dataclasses import dataclass
from functools import cache

import clarabel
import numpy as np
from scipy import sparse

from ..support.arithmetic import Array, Indices
from ..support.budget import Tally
from . import tolerances
from .batched import Batch, Iterates, iterates_at, start
from .iterate import Iterate
from .program import Gram, Program

ROUTE = "small"


@cache
def _triangle(order: int) -> tuple[Indices, Indices, Array]:
    """The entries (k, l) of a symmetric matrix as Clarabel lists them, and the weights that keep inner products."""
    k, l = np.tril_indices(order)
    return k, l, np.where(k == l, 1.0, np.sqrt(2))


@cache
def _zeros(count: int) -> sparse.csc_array:
    return sparse.csc_array((count, count))


def _transposed(dense: Array) -> sparse.csc_array:
    columns, rows = np.nonzero(dense)
    starts = np.searchsorted(columns, np.arange(len(dense) + 1))
    return sparse.csc_array((dense[columns, rows], rows, starts), shape=dense.shape[::-1])


@dataclass(frozen=True, eq=False)
class Answer:
    """Unchecked. `t` holds the free scalars, and `x` the others."""

    X: Array
    S: Array
    x: Array
    z: Array
    t: Array
    y: Array
    has_converged: bool


def _solve(A: Array, B: Array, E: Array, b: Array, C: Array, c: Array, gap: float, tally: Tally) -> Answer | None:
    """Maximize ⟨C, X⟩ + c·(t, x) with the rows of a `Batch`. Clarabel gets the dual, whose unknowns are the y."""
    (k, l, weights), free, scalars = _triangle(order := A.shape[-1]), E.shape[1], E.shape[1] + B.shape[1]
    cones = [clarabel.ZeroConeT(free), clarabel.NonnegativeConeT(B.shape[1]), clarabel.PSDTriangleConeT(order)]
    settings = clarabel.DefaultSettings()
    settings.verbose = settings.iterative_refinement_enable = False
    settings.equilibrate_enable = settings.presolve_enable = settings.chordal_decomposition_enable = False
    settings.direct_solve_method, settings.max_iter = "qdldl", tolerances.BATCH_ITERATIONS
    settings.tol_gap_abs, settings.tol_gap_rel, settings.tol_feas = gap, gap, gap
    rows, right = np.hstack([E, B, A[:, k, l] * weights]), np.append(c, C[k, l] * weights)
    if not np.isfinite(rows.sum() + right.sum() + b.sum()):
        return None
    found = clarabel.DefaultSolver(_zeros(len(b)), b, _transposed(-rows), -right, cones, settings).solve()
    tally.count(ROUTE, order, len(b), iterations=found.iterations)
    if "Infeasible" in str(found.status):
        return None
    both, matrices = np.array([found.z, found.s]), np.zeros((2, order, order))
    matrices[:, k, l] = matrices[:, l, k] = both[:, scalars:] / weights
    (X, S), (x, z) = matrices, both[:, free:scalars]
    return Answer(X, S, x, z, both[0, :free], np.array(found.x), "Solved" in str(found.status))


def _scaled(found: Answer, gap: float) -> Iterates:
    X, S, x, z, t, y = (each[None] for each in (found.X, found.S, found.x, found.z, found.t, found.y))
    return iterates_at(X, S, x, z, t, y, np.full((1, 2), gap))


def head_start(batch: Batch, gap: float, tally: Tally) -> Iterates | None:
    """For a batch of one: a point near the path at about this gap. None if the program seems to have no answer."""
    (A,), (B,), (E,), (b,) = batch.A, batch.B, batch.E, batch.b
    found = _solve(A, B, E, b, np.zeros(A.shape[1:]), np.eye(1, E.shape[1] + B.shape[1])[0], gap, tally)
    return None if found is None else _scaled(found, gap) if found.has_converged else start(batch)


def suits(program: Program) -> bool:
    is_small = program.order <= tolerances.COMPILED_ORDER and program.rows <= tolerances.SMALL_ROWS
    return is_small and len(program.blocks) == 1 and isinstance(program.blocks[0], Gram)


def solve(program: Program, gap: float, tally: Tally) -> Answer | None:
    """For a program that `suits`. The slacks of its inequalities come last in x."""
    gram, free, scalars = program.gram, program.free, program.dense_B
    half, slacks = gram.U[gram.owner][:, :, None] * gram.V[:, None, :], np.eye(program.rows)[:, program.equalities :]
    A, c = np.concatenate([gram.dense, (half + half.mT) / 2]), np.zeros(slacks.shape[1])
    B, c = np.hstack([scalars[:, ~free], slacks]), np.concatenate([program.c[free], program.c[~free], c])
    found = _solve(A, B, scalars[:, free], program.b, gram.C, c, gap, tally)
    return found if found is not None and found.has_converged else None


def iterate_near_the_end(program: Program, gap: float, tally: Tally) -> Iterate | None:
    if not suits(program) or (found := solve(program, gap, tally)) is None:
        return None
    point, free, (x, z) = _scaled(found, gap), program.free, np.zeros((2, len(program.c)))
    count = np.count_nonzero(~free)
    x[free], x[~free], z[~free] = found.t, found.x[:count], found.z[:count]
    y = np.append(found.y[: program.equalities], found.z[count:])
    return Iterate([point.R[0]], [point.lam[0]], x, z, y, found.x[count:], gap, gap) if point.lam.min() > 0 else None


def widest_margin(equal: Array, scalars: Array, blocks: list[Array], furthest: float, tally: Tally) -> float:
    """The largest τ ≤ 1 that it finds for a y with y·equal = (1, 0, …, 0), and scalars and blocks of at least τ.

    The first axis of each runs over y, whose entries are at most `furthest`. τ is measured on y, whatever the status.
    """
    count, (first, *_) = len(equal), np.eye(equal.shape[1])
    box = np.hstack([np.eye(count), -np.eye(count)]) / furthest
    on_y, on_tau = (
        [equal, box, np.zeros((count, 1)), scalars],
        [0 * first, np.zeros(2 * count), -np.ones(1), -np.ones(scalars.shape[1])],
    )
    cones = [clarabel.ZeroConeT(len(first)), clarabel.NonnegativeConeT(2 * count + 1 + scalars.shape[1])]
    for block in blocks:
        k, l, weights = _triangle(block.shape[1])
        on_y.append(block[:, k, l] * weights)
        on_tau.append(-1.0 * (k == l))
        cones.append(clarabel.PSDTriangleConeT(block.shape[1]))
    rows, cost = np.vstack([np.hstack(on_y), np.hstack(on_tau)]), -np.eye(count + 1)[-1]
    right = np.pad(np.append(-first, np.ones(2 * count + 1)), (0, rows.shape[1] - len(first) - 2 * count - 1))
    settings = clarabel.DefaultSettings()
    settings.verbose = False
    found = clarabel.DefaultSolver(_zeros(count + 1), cost, _transposed(-rows), right, cones, settings).solve()
    tally.count(ROUTE, iterations=found.iterations)
    if not np.isfinite(y := np.array(found.x[:-1])).all():
        return -np.inf
    y += np.linalg.lstsq(equal.T, first - y @ equal)[0]
    least = [*(y @ scalars), *(np.linalg.eigvalsh(np.tensordot(y, block, 1))[0] for block in blocks)]
    return float(min(least)) if np.allclose(y @ equal, first, rtol=0, atol=1e-9) else -np.inf
