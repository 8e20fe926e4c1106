"""The paper's design SDPs in cvxpy: Minimax-R for the distance, and its variants for function values.

With the relaxation's multipliers, Λ_i = λ_{i,i+1} and λ_{⋆,i} = Λ_i − Λ_{i−1}, the dual matrix depends on the
method only through the products Λ_i·w_i. Their coefficients in (w_0, g_0, g_1, …), for g = ∇f̃, are the
paper's β, and the matrix is linear in them. Each unknown is scaled to size one with ρ = 1 − √q.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ..model.setting import Setting
from ..solvers import conic
from ..support.arithmetic import Array
from ..support.budget import Budget
from ..support.errors import SolverError
from ..support.status import Status

_VANISHED = 1e-9


@dataclass(frozen=True)
class Solution:
    """The solver's own, unchecked answer."""

    log_tau: float
    h: Array


def solve_minimax(setting: Setting, N: int, solver: str, budget: Budget) -> Solution:
    import cvxpy as cp

    q, ell, distance = setting.q, setting.ell, setting.output == "distance"
    rho, n = ell / (1 + np.sqrt(q)), N if distance else N + 1  # n gradients
    if conic.memory_needed(solver, n + 2, N * N) > budget.memory:
        raise SolverError(f'{Status.OUT_OF_MEMORY.message} Or use solver="auto", which needs almost none.')

    # Units: w_i in ρ^i, g_i in (1 − q)ρ^i, Λ_i in ρ^{2(N−i)}/(1 − q), and τ and the matrix in ρ^{2N}.
    free = np.tril_indices(N + 1, m=n + 1)
    entries, tau, flow = cp.Variable(len(free[0])), cp.Variable(), cp.Variable(n)
    place = sparse.csr_array(
        (np.ones(entries.size), (free[0] * (n + 1) + free[1], np.arange(entries.size))),
        shape=((N + 1) * (n + 1), entries.size),
    )
    Y = cp.reshape(place @ entries, (N + 1, n + 1), order="C")  # row i is Λ_i·w_i; row N is w_N itself
    last = Y[N : N + 1]
    weights = cp.hstack([flow[:N], np.ones(1)])
    weighted = Y if distance else cp.vstack([Y[:N], ell * last])
    inflow = rho**2 * np.eye(n, k=-1) @ flow + ell * setting.c_f * tau * np.eye(n)[0]  # Λ_{i−1}, in Λ_i's unit
    constraints = [tau >= 0, flow >= inflow, *([] if distance else [flow[N] == ell])]
    # The coefficient of w_0 is 1 − q·Σα, where α_{i,j} is minus that of g_j.
    tie = np.outer(rho ** np.arange(N + 1), np.append(1.0, -q / ell / rho ** np.arange(n)))
    constraints.append(cp.sum(cp.multiply(np.tril(tie), Y), axis=1) == weights)

    start, G = np.eye(1, n + 1), np.eye(n, n + 1, k=1)
    step = G - np.eye(n, n + 1) / rho  # g_i − g_{i−1}, in the unit of g_i
    S = tau * (setting.c_w + setting.c_f * q / 2) * (start.T @ start)
    # The squared gradients, then −Σ Λ_i⟨g_i, w_i⟩ + Σ Λ_i⟨g_{i+1}, w_i⟩ and the term that T = τc_f leaves.
    S += G.T @ cp.diag(flow - inflow) @ G / 2
    if n > 1:
        S += step[1:].T @ cp.diag(inflow[1:]) @ step[1:] / 2
    half = (np.eye(n + 1, n, k=-2) * rho - G.T) @ weighted[:n] + ell * setting.c_f * tau * (G[:1].T @ start)
    S += (half + half.T) / 2
    if distance:
        S += flow[N - 1] / 2 * (G[-1:].T @ G[-1:])
    border = last * (1.0 if distance else np.sqrt(q / 2))
    constraints.append(cp.bmat([[S, border.T], [border, np.ones((1, 1))]]) >> 0)
    conic.run(cp.Problem(cp.Minimize(tau), constraints), solver, budget)

    h = recover(np.asarray(Y.value), np.asarray(weights.value), q, ell, rho)
    if not (float(tau.value) > 0 and np.isfinite(h).all()):
        raise SolverError(f'{solver} returned no usable design. Try solver="auto".')
    return Solution(float(np.log(tau.value) + 2 * N * np.log(rho)), h)


def recover(products: Array, weights: Array, q: float, ell: float, rho: float) -> Array:
    """h from the scaled rows Λ_i·w_i, by solving w_{k+1} − w_k = −Σ h_{k+1,j}∇f(w_j).

    Where Λ_i vanishes its row does too (the paper's Lemma 6), and α_i = 0: the iterate stays at w_0.
    """
    N = len(weights) - 1
    present = weights > _VANISHED * weights.max()
    W = np.zeros((N + 1, N + 1))
    W[present] = products[present, : N + 1] / weights[present, None]
    W[~present, 0] = (1 / rho) ** np.flatnonzero(~present)
    gradients, h = q * W[:-1] + ell * np.eye(N, N + 1, k=1), np.zeros((N, N))
    # The coefficients of the gradients alone determine h, but with errors that grow like ρ^{−k} beside the
    # iterates. The coefficient of w_0 is one equation more, and least squares with it is well conditioned.
    for k in range(N):
        scaled = np.linalg.lstsq(gradients[: k + 1].T, W[k] - rho * W[k + 1])[0]
        h[k, : k + 1] = scaled * rho ** np.arange(k, -1, -1)
    return h
