"""The subspace-search elimination procedure (SSEP) of Drori and Taylor.

Solve the performance-estimation problem of an ideal method that minimizes f over the span of its past
gradients. There each gradient is orthogonal to all earlier gradients and steps. The multipliers of those
conditions define a fixed-step method that does at least as well as the problem's value.
"""

from dataclasses import replace
from functools import partial

import numpy as np
from scipy import sparse
from scipy.linalg import solve_triangular

from ..analysis.engine.formulation import Sizes
from ..analysis.engine.loop import Converge, follow
from ..analysis.engine.path import PairPath
from ..analysis.matrix.gram import FAR_BELOW, GramProblem
from ..analysis.matrix.program import MatrixView, base_pairs, rows_of
from ..model.method import Method
from ..model.setting import Setting
from ..solvers.threads import one_thread
from ..support import limits
from ..support.arithmetic import Array, Indices
from ..support.budget import Budget
from ..support.errors import InputError, SolverError
from .recursion import solve_chain


def _problem(setting: Setting, N: int) -> GramProblem:
    """The basis is (w_0, …, w_N, g_0, …, g_N): every iterate is free."""
    exponents = np.rint(np.arange(N + 1) * np.log2(setting.ell / (1 + np.sqrt(setting.q)))).astype(np.intp)
    W, G = np.zeros((2, N + 2, 2 * N + 2))
    W[:-1, : N + 1] = G[:-1, N + 1 :] = np.eye(N + 1)
    return GramProblem(setting, W, G, np.append(exponents, FAR_BELOW), W[N], int(exponents[N]), np.arange(N + 1))


class _Orthogonal(MatrixView):
    """Adds ⟨∇f_{k+1}, ∇f_j⟩ = 0 and then ⟨∇f_{k+1}, w_{j+1} − w_j⟩ = 0, for j ≤ k, each in the unit of point j."""

    def __init__(self, problem: GramProblem, sizes: Sizes, i: Indices, j: Indices):
        super().__init__(problem, sizes, i, j)
        W, N, program = problem.W[:-1] * sizes.basis, problem.n - 1, self.program
        gradients = problem.setting.q * W + problem.setting.ell * problem.G[:-1] * sizes.basis
        moves = np.ldexp(W[1:], np.diff(problem.exponents[:-1])[:, None]) - W[:-1]
        k, earlier = np.tril_indices(N)
        gram, added = program.gram, 2 * len(k)
        gram = replace(
            gram,
            U=np.vstack([gram.U, gradients]),
            owner=np.concatenate([len(gram.U) + 1 + np.tile(k, 2), gram.owner]),
            V=np.vstack([gradients[earlier], moves[earlier], gram.V]),
        )
        B = sparse.vstack([program.B[:1], sparse.csr_array((added, len(program.c))), program.B[1:]], format="csr")
        b = np.insert(program.b, 1, np.zeros(added))
        self.program = replace(program, blocks=(gram,), B=B, b=b, equalities=1 + added)

    def steps(self, y: Array) -> Array:
        """Solve Σ_j γ_kj(w_{j+1} − w_j) + Σ_j β_kj ∇f_j = 0, which says that γ·h = β."""
        N, exponents = self.problem.n - 1, self.problem.exponents[:-2]
        beta, gamma = np.zeros((2, N, N))
        beta[np.tril_indices(N)], gamma[np.tril_indices(N)] = np.split(y[1 : self.program.equalities], 2)
        return np.tril(np.ldexp(solve_triangular(gamma, beta, lower=True), exponents[:, None] - exponents))


def ssep_method(setting: Setting, N: int, budget: Budget) -> Method:
    N = limits.horizon(N, "SSEP")
    if setting.output != "value":
        raise InputError(
            f"SSEP designs for function values, not {setting.criterion}. Use value/distance or value/value."
        )
    if not setting.anchored:
        raise InputError("At mu = 0 no method improves value/value, so SSEP has nothing to design. Use mu > 0.")
    problem = _problem(setting, N)
    answer = np.exp(solve_chain(setting, N).log_tau - 2 * problem.last_exponent * np.log(2))
    distance = (setting.c_w + setting.c_f * setting.q / 2) ** -0.5
    sizes = Sizes(np.repeat([distance, 1.0], N + 1), np.ones(N + 1), float(answer))
    with one_thread(), np.errstate(all="ignore"):
        path = PairPath(partial(_Orthogonal, problem, sizes), rows_of(base_pairs(problem)), budget.memory)
        status = follow(path, Converge(1e-8), budget)
    if not path.error < 1e-5:
        advice = status.message if status.is_cut_short else "Use a smaller N."
        raise SolverError(f"SSEP stopped at a relative error of {path.error:.0e}. {advice}")
    return Method(path.view.steps(path.point.y), name="ssep")
