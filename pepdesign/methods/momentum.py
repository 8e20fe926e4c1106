"""Methods with momentum. In the recurrences q = μ/L, and every sequence starts at w_0."""

import math

import numpy as np

from ..model.curvature import Curvature
from ..model.method import Method, made
from ..model.origin import Origin
from ..model.steps import Recurrence
from ..support import limits
from ..support.arithmetic import Array, Number, exact, to_float
from ..support.errors import InputError
from .recording import recorded


def _real(value: Number, name: str) -> float:
    return to_float(exact(value, name), name)


def _check_sequence(sequence: str, *choices: str) -> None:
    if sequence not in choices:
        raise InputError(f"This method has no sequence {sequence!r}. Use {' or '.join(choices)}.")


def _positive_q(mu: Number, L: Number, name: str, instead: str) -> float:
    q = Curvature.of(mu, L).q
    if q == 0:
        raise InputError(f"{name} is not defined at mu = 0. Use mu > 0, or {instead}.")
    return q


def _three_parameter(N: int, alpha: float, beta: float, gamma: float, last: float, name: str) -> Method:
    """ξ_{k+1} = ξ_k + β(ξ_k − ξ_{k−1}) − α∇f(w_k)/L at w_k = ξ_k + γ(ξ_k − ξ_{k−1}), with `last` as γ for w_N."""
    lead = np.append(np.full(limits.horizon(N) - 1, 1 + gamma), 1 + last)
    method = Method(Recurrence(lead * alpha, lead * beta - gamma, np.full(N, beta), np.full(N, alpha)), name=name)
    return made(method, Origin(momentum=(alpha, beta, gamma)))


def _thetas(N: int, last_step: bool) -> Array:
    """θ_0 = 1 and θ_{k+1} = (1 + √(1 + 4θ_k²))/2; OGM's last step has 8 in place of 4."""
    theta = [1.0]
    for k in range(limits.horizon(N)):
        theta.append((1 + math.sqrt(1 + (8 if last_step and k == N - 1 else 4) * theta[-1] ** 2)) / 2)
    return np.array(theta)


@recorded
def heavy_ball(
    *, N: int, mu: Number = 0, L: Number = 1, step: Number | None = None, momentum: Number | None = None
) -> Method:
    """Polyak's heavy ball.

        w_{k+1} = w_k − step·∇f(w_k)/L + momentum·(w_k − w_{k−1})

    The defaults are Polyak's: step = 4/(1 + √q)² and momentum = r², r = (1 − √q)/(1 + √q).
    Bound, with the defaults and on quadratics only: ‖w_N − w⋆‖ ≤ (1 + N(1 + r))·r^N·‖w_0 − w⋆‖. On other
    functions the same tuning can fail to converge.
    Source: Polyak, "Some methods of speeding up the convergence of iteration methods".
    """
    Curvature.of(mu, L)
    if step is None or momentum is None:
        root = math.sqrt(_positive_q(mu, L, "Polyak's tuning", "set both step and momentum"))
        step = 4 / (1 + root) ** 2 if step is None else step
        momentum = ((1 - root) / (1 + root)) ** 2 if momentum is None else momentum
    return _three_parameter(N, _real(step, "step"), _real(momentum, "momentum"), 0, 0, "heavy-ball")


@recorded
def fgm(*, N: int, mu: Number = 0, L: Number = 1, momentum: Number | None = None, sequence: str = "x") -> Method:
    """Nesterov's fast gradient method.

        x_{k+1} = y_k − ∇f(y_k)/L
        y_{k+1} = x_{k+1} + momentum_k·(x_{k+1} − x_k)

    For μ > 0 the momentum is (1 − √q)/(1 + √q). For μ = 0 it is (θ_k − 1)/θ_{k+1}, with θ_0 = 1 and
    θ_{k+1} = (1 + √(1 + 4θ_k²))/2. `sequence` is "x", or "y" for the gradient points.
    Bound: f(x_N) − f⋆ ≤ (1 − √q)^N·(f(w_0) − f⋆ + μ‖w_0 − w⋆‖²/2), and L‖w_0 − w⋆‖²/(2θ_{N−1}²) at μ = 0.
    Source: Nesterov, "Introductory lectures on convex optimization", Section 2.2.
    """
    _check_sequence(sequence, "x", "y")
    root = math.sqrt(Curvature.of(mu, L).q)
    if momentum is None and root == 0:
        theta = _thetas(N, last_step=False)
        a = (theta[:-1] - 1) / theta[1:]
    else:
        a = np.full(limits.horizon(N), (1 - root) / (1 + root) if momentum is None else _real(momentum, "momentum"))
    constant = None if momentum is None and root == 0 else (1.0, float(a[0]), float(a[0]))
    if sequence == "x":
        a[-1] = 0
    return made(Method.from_momentum(a, np.zeros(N), name="fgm"), Origin(momentum=constant))


@recorded
def tmm(*, N: int, mu: Number, L: Number = 1, sequence: str = "x") -> Method:
    """The triple momentum method, ITEM's limit.

        ξ_{k+1} = ξ_k + β(ξ_k − ξ_{k−1}) − α∇f(y_k)/L      α = 1 + ρ,  β = ρ²/(2 − ρ)
        y_k = ξ_k + γ(ξ_k − ξ_{k−1})                        γ = β/(1 + ρ)
        x_k = ξ_k + δ(ξ_k − ξ_{k−1})                        δ = ρ²/(1 − ρ²)

    Here ρ = 1 − √q. `sequence` is "x", "xi", or "y" for the gradient points.
    Bound: ‖x_N − w⋆‖² ≤ ρ^{2N}‖w_0 − w⋆‖²/q.
    Source: Van Scoy, Freeman and Lynch, "The fastest known globally convergent first-order method for
    minimizing strongly convex functions".
    """
    _check_sequence(sequence, "x", "y", "xi")
    root = math.sqrt(_positive_q(mu, L, "TMM", "item"))
    rho = 1 - root
    beta = rho**2 / (2 - rho)
    gamma = beta / (1 + rho)
    last = {"x": rho**2 / (root * (1 + rho)), "y": gamma, "xi": 0.0}[sequence]
    return _three_parameter(N, 1 + rho, beta, gamma, last, "tmm")


@recorded
def robust_momentum(*, N: int, mu: Number, L: Number = 1, rho: Number | None = None, sequence: str = "x") -> Method:
    """The robust momentum method, which trades TMM's speed for tolerance of gradient noise.

        x_{k+1} = x_k + β(x_k − x_{k−1}) − α∇f(y_k)/L      α = (1 − ρ)²(1 + ρ)/q,  β = ρ³/(1 − q)
        y_k = x_k + γ(x_k − x_{k−1})                        γ = qβ/((1 − ρ)²(1 + ρ))

    `rho` lies between 1 − √q (TMM) and 1 − q (gradient descent), by default halfway. `sequence` is "x",
    or "y" for the gradient points.
    Bound: ‖x_N − w⋆‖ ≤ c·ρ^N‖w_0 − w⋆‖, for a c that does not depend on N.
    Source: Cyrus, Hu, Van Scoy and Lessard, "A robust accelerated optimization algorithm for strongly
    convex functions".
    """
    _check_sequence(sequence, "x", "y")
    q = _positive_q(mu, L, "The robust momentum method", "fgm")
    gap = (math.sqrt(q) + q) / 2 if rho is None else to_float(1 - exact(rho, "rho"), "rho")
    if not q * (1 - 1e-9) <= gap <= math.sqrt(q) * (1 + 1e-9):
        raise InputError(f"rho = {rho} is out of range. Use {1 - math.sqrt(q):.9g} <= rho <= {1 - q:.9g}.")
    alpha, beta = gap**2 * (2 - gap) / q, (1 - gap) ** 3 / (1 - q)
    return _three_parameter(N, alpha, beta, beta / alpha, beta / alpha if sequence == "y" else 0, "robust-momentum")


@recorded
def ogm(*, N: int, mu: Number = 0, L: Number = 1, sequence: str = "y") -> Method:
    """The optimized gradient method, which no first-order method beats for value/distance at μ = 0.

        x_{k+1} = y_k − ∇f(y_k)/L
        y_{k+1} = x_{k+1} + (θ_k − 1)/θ_{k+1}·(x_{k+1} − x_k) + θ_k/θ_{k+1}·(x_{k+1} − y_k)

    θ_0 = 1 and θ_{k+1} = (1 + √(1 + 4θ_k²))/2, with 8 in place of 4 for θ_N. The steps ignore μ.
    `sequence` is "y" or "x". Bound: f(y_N) − f⋆ ≤ L‖w_0 − w⋆‖²/(2θ_N²).
    Source: Kim and Fessler, "Optimized first-order methods for smooth convex minimization".
    """
    _check_sequence(sequence, "y", "x")
    Curvature.of(mu, L)
    theta = _thetas(N, last_step=True)
    a, b = (theta[:-1] - 1) / theta[1:], theta[:-1] / theta[1:]
    if sequence == "x":
        a[-1] = b[-1] = 0
    return Method.from_momentum(a, b, name="ogm")


@recorded
def ogm_g(*, N: int, mu: Number = 0, L: Number = 1, sequence: str = "y") -> Method:
    """OGM-G, the counterpart of OGM for small gradients.

        x_{k+1} = y_k − ∇f(y_k)/L
        y_{k+1} = x_{k+1} + b_k(s_k − 1)/s_k·(x_{k+1} − x_k) + b_k(x_{k+1} − y_k)
        b_k = (2s_{k+1} − 1)/(2s_k − 1)

    Here s_k = θ_{N−k} is OGM's sequence in reverse. The steps ignore μ. `sequence` is "y" or "x".
    Bound: ‖∇f(y_N)‖² ≤ 2L(f(w_0) − f⋆)/θ_N².
    Source: Kim and Fessler, "Optimizing the efficiency of first-order methods for decreasing the gradient
    of smooth convex functions".
    """
    _check_sequence(sequence, "y", "x")
    Curvature.of(mu, L)
    s = _thetas(N, last_step=True)[::-1]
    b = (2 * s[1:] - 1) / (2 * s[:-1] - 1)
    if sequence == "x":
        b[-1] = 0
    return Method.from_momentum(b * (s[:-1] - 1) / s[:-1], b, name="ogm-g")


@recorded
def chebyshev(*, N: int, mu: Number, L: Number = 1) -> Method:
    """Chebyshev's iteration, the best method for quadratics.

        w_{k+1} = w_k − 2ω_k/(1 + q)·∇f(w_k)/L + (ω_k − 1)(w_k − w_{k−1})
        ω_0 = 1,  ω_1 = 1/(1 − 1/(2s²)),  ω_{k+1} = 1/(1 − ω_k/(4s²)),  s = (1 + q)/(1 − q)

    Bound, on quadratics only: ‖w_N − w⋆‖ ≤ ‖w_0 − w⋆‖/T_N(s), for the Chebyshev polynomial T_N.
    Source: d'Aspremont, Scieur and Taylor, "Acceleration methods", Chapter 2.
    """
    q = _positive_q(mu, L, "Chebyshev's iteration", "ogm")
    weights = [2.0]
    for _ in range(limits.horizon(N) - 1):
        weights.append(1 / (1 - weights[-1] * ((1 - q) / (1 + q)) ** 2 / 4))
    omega = np.array([1.0, *weights[1:]])
    step = 2 * omega / (1 + q)
    return Method(Recurrence(step, omega - 1, omega - 1, step), name="chebyshev")
