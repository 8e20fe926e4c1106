"""From the points behind a lower bound to a function, in as few dimensions as can be found."""

from collections.abc import Iterator
from itertools import chain

import numpy as np
from scipy.optimize import minimize, nnls

from ...model.method import Method
from ...model.setting import UNBOUNDED, Setting
from ...solvers.threads import one_thread
from ...support.arithmetic import Array, scaled
from ...support.budget import Budget
from ...support.errors import AccuracyWarning, InputError, SolverError, warn
from ..engine.checks import Evidence
from ..engine.closing import close
from ..engine.formulation import Primal
from .formulation import MatrixFormulation, slacks
from .gram import GramProblem
from .program import MatrixView, rows_of
from .worst_function import Envelope, WorstFunction

_LOSS = 1e-7  # what a simpler function may give up, relative to the lower bound
_SHARPEN_SECONDS = 120
_POLISH_UP_TO = 26  # points; the local solver's cost grows with their fourth power


def worst_function(method: Method, setting: Setting, evidence: Evidence[MatrixFormulation] | None) -> WorstFunction:
    if setting.unbounded:
        raise InputError(f"No one function attains an infinite worst case. {UNBOUNDED}")
    if evidence is None:
        raise SolverError("The solve ended before it found any function. Raise its limits.")
    example, problem = evidence.formulation.example, evidence.formulation.problem
    with one_thread(), np.errstate(all="ignore"):
        best = WorstFunction.of(method, setting, example)
        if evidence.primal is None or example.value >= evidence.lower * (1 - _LOSS):
            return best
        lower, attained = float(scaled(evidence.lower, 2 * problem.last_exponent, setting.unit)), best.ratio()
        if not 1e-280 < lower < 1e280:
            raise SolverError("This function's values leave the range of floats. Use certify for exact points.")
        # The directions that a solution does not need fade only with the gap, so solve far more sharply first.
        sharper = Evidence(evidence.formulation)
        close(sharper, 1e-10, Budget.of(_SHARPEN_SECONDS))
        source = sharper if sharper.lower > evidence.lower else evidence
        for primal in chain(_reductions(source, source.primal or evidence.primal), [principal_axes(evidence.primal)]):
            function = _interpolate(method, problem, with_minimizer(problem, primal))
            ratio = function.ratio()
            if lower * (1 - _LOSS) <= ratio < np.inf:
                return function
            if ratio > attained:
                best, attained = function, ratio
    if attained < lower * (1 - 1e-6):
        message = f"In floating point the function attains only {attained:.9g} of the lower bound {lower:.9g}."
        warn(message, AccuracyWarning)
    return best


def principal_axes(primal: Primal) -> Primal:
    """The same Gram matrix from a square factor, with the directions that matter most first."""
    lengths = np.linalg.norm(primal.factor, axis=1, keepdims=True)
    axes = np.linalg.svd(primal.factor / np.where(lengths > 0, lengths, 1), full_matrices=False)[2]
    return Primal(primal.factor @ axes.T, primal.phi)


def with_minimizer(problem: GramProblem, primal: Primal) -> Primal:
    """Where the problem left out the pairs (⋆, j), place w_0 far enough from w⋆ to meet them."""
    if problem.setting.anchored:
        return primal
    factor = primal.factor.copy()
    factor[0] = 0
    need = -slacks(problem, Primal(factor, primal.phi))[-1, :-1]
    if need.max() > 0:
        # The shortest w_0 with ⟨g_j, w_0⟩ ≥ need_j, with some to spare; failing that, a longer one.
        normals, need = factor[1:] * problem.W[:-1, :1], need + 0.1 * np.abs(need).max()
        weights = nnls(np.vstack([normals.T, need]), np.eye(factor.shape[1] + 1)[-1], maxiter=100 * len(need))[0]
        factor[0] = weights @ normals / max(1 - weights @ need, 1e-300)
        if not (normals @ factor[0] >= need - 0.01 * need.max()).all():
            factor[0] = np.linalg.lstsq(normals, np.full(len(need), 2 * need.max()))[0]
    return Primal(factor, primal.phi)


def _interpolate(method: Method, problem: GramProblem, primal: Primal) -> WorstFunction:
    units = np.append(np.exp2(problem.exponents[:-1]), 0.0)
    offsets = np.append(np.minimum(-slacks(problem, primal)[-1, :-1], 0), 0.0) * units**2
    shape = Envelope(problem.G @ primal.factor * units[:, None], offsets)
    return WorstFunction(method, primal.factor[0].copy(), problem.setting, shape)


def _reductions(evidence: Evidence[MatrixFormulation], primal: Primal) -> Iterator[Primal]:
    """Candidates of rising dimension: the leading axes, then for small problems a local optimum near them."""
    factor = principal_axes(primal).factor
    # Without their anchor the points may break a pair, but only a run on the function counts here.
    bare = None if evidence.unmixed in (None, primal) else principal_axes(evidence.unmixed or primal)
    order, generator = factor.shape[1], np.random.default_rng(0)
    for rank in sorted({*range(1, min(order, 9)), *np.geomspace(min(order, 9), order, 6).round().astype(int)}):
        yield Primal(factor[:, :rank], primal.phi)
        if bare is not None:
            yield Primal(bare.factor[:, :rank], bare.phi)
        if rank <= 3 and evidence.formulation.problem.n <= _POLISH_UP_TO:
            # A worst case that is not unique comes as a mixture; a random projection leans to one member.
            for mix in (np.eye(order, rank), *generator.normal(size=(2, order, rank)) / np.sqrt(rank)):
                yield _polish(evidence, Primal(factor @ mix, primal.phi))


def _polish(evidence: Evidence[MatrixFormulation], start: Primal) -> Primal:
    """Maximize the output over points of the same dimension."""
    problem = evidence.formulation.problem
    found_before = evidence.primal or start
    sizes = evidence.formulation.first_sizes(evidence.lower).grown_to(
        found_before, evidence.formulation.value(found_before)
    )
    view = MatrixView(problem, sizes, *rows_of(problem.pairs))
    program, rank, n = view.program, start.factor.shape[1], problem.n
    gram, B = program.gram, program.B.toarray()
    U, V, initial = gram.U[gram.owner], gram.V, gram.dense[0]

    def parts(x: Array) -> tuple[Array, Array]:
        return x[:-n].reshape(-1, rank), x[-n:]

    def loss(x: Array) -> tuple[float, Array]:
        F, phi = parts(x)
        return -float(np.vdot(F, gram.C @ F) + program.c @ phi), -np.append(2 * gram.C @ F, program.c)

    def room(x: Array) -> Array:
        F, phi = parts(x)
        return program.b - np.append(np.vdot(F, initial @ F), np.sum((U @ F) * (V @ F), axis=1)) - B @ phi

    def room_slopes(x: Array) -> Array:
        F, _ = parts(x)
        outer = U[:, :, None] * (V @ F)[:, None] + V[:, :, None] * (U @ F)[:, None]
        return -np.hstack([np.vstack([2 * (initial @ F).ravel(), outer.reshape(len(U), -1)]), B])

    x = np.append((start.factor / sizes.basis[:, None])[problem.columns], start.phi / sizes.phi)
    found = minimize(
        loss,
        x,
        jac=True,
        method="SLSQP",
        bounds=[(None, None)] * (len(x) - n) + [(0, None)] * n,
        constraints={"type": "ineq", "fun": lambda x: room(x) + 1e-13, "jac": room_slopes},
        options={"ftol": 1e-12, "maxiter": 80},
    ).x
    factor, phi = parts(found)
    return view.primal([factor], phi) if np.isfinite(found).all() else start
