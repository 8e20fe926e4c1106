"""Methods without memory: w_{k+1} = w_k − h_k ∇f(w_k)/L."""

from collections.abc import Iterable

from ..design.schedules import basic_schedule, constant_steps, silver_steps
from ..model.curvature import Curvature
from ..model.method import Method
from ..support import limits
from ..support.arithmetic import Number
from ..support.errors import InputError, warn
from .recording import recorded


@recorded
def gd(*, N: int, mu: Number = 0, L: Number = 1, step: Number = 1) -> Method:
    """Gradient descent with a constant step.

        w_{k+1} = w_k − step·∇f(w_k)/L

    Bound, for 0 < step ≤ 1: f(w_N) − f⋆ ≤ L‖w_0 − w⋆‖²/(4N·step + 2). For any step, the squared distance
    changes by at most max(|1 − step·μ/L|, |1 − step|)^{2N}.
    Source: Drori and Teboulle, "Performance of first-order methods for smooth convex minimization".
    """
    Curvature.of(mu, L)
    return constant_steps(N, step)


@recorded
def silver(*, N: int, mu: Number = 0, L: Number = 1) -> Method:
    """The silver step sizes: the convex schedule at μ = 0, the strongly convex one otherwise.

        w_{k+1} = w_k − h_k ∇f(w_k)/L

    At μ = 0, h_k = 1 + r^{ν(k+1)−1}, where r = 1 + √2 and 2^{ν(n)} is the largest power of 2 that divides n.
    Bound, for N = 2^m − 1: f(w_N) − f⋆ ≤ L‖w_0 − w⋆‖²/(4r^m − 2).

    For μ > 0 and N a power of 2, start from z_1 = q and set ξ = 1 − z_n, y_{2n} = z_n/(ξ + √(1 + ξ²)) and
    z_{2n} = z_n(ξ + √(1 + ξ²)). With ψ(t) = (1 + t/q)/(1 + t), the schedule for 2n is the one for n twice
    over, the first copy ending in ψ(y_{2n}) and the second in ψ(z_{2n}). Other N run one such schedule for
    each binary digit. Bound: ‖w_N − w⋆‖² ≤ ((1 − z_N)/(1 + z_N))²·‖w_0 − w⋆‖², and products of these.

    Source: Altschuler and Parrilo, "Acceleration by stepsize hedging" I and II; the tight convex bound is
    from Wang, Ma, Yang and Zhou, "Relaxed proximal point algorithm".
    """
    q, N = Curvature.of(mu, L).q, limits.horizon(N)
    if caveat := silver_caveat(q, [N]):
        warn(caveat)
    return silver_steps(N, q)


def silver_caveat(q: float, horizons: Iterable[int]) -> str | None:
    """What to say if the convex schedule is cut where it has no guarantee."""
    cut = [N for N in horizons if N & (N + 1)] if q == 0 else []
    if not cut:
        return None
    shown, below = ", ".join(map(str, cut[:4])) + ", …" * (len(cut) > 4), 2 ** (cut[0].bit_length() - 1) - 1
    return (
        f"The silver steps have a guarantee only at N = 2^m − 1, and cut at N = {shown} they can do far worse. "
        f"Use such an N, as {below} or {2 * below + 1}; or obs, which is made for any N."
    )


@recorded
def obs(*, N: int, mu: Number = 0, L: Number = 1, target: str = "value") -> Method:
    """The optimized basic schedules, which join two shorter schedules with one long step between.

        w_{k+1} = w_k − h_k ∇f(w_k)/L

    Each schedule has a rate η, which is 1 for the empty one. Balanced schedules of rates α and β join, and
    a balanced one (α) joins one for values (β), with these middle steps and new rates:

        balanced   1 + (√(α² + 6αβ + β²) − α − β)/(2αβ)      2αβ/(α + β + √(α² + 6αβ + β²))
        value      1 + (√(α² + 8αβ) − α)/(4αβ)               2αβ/(α + 4β + √(α² + 8αβ))

    Dynamic programming picks the best split. `target` is "value", "gradient" (the same steps in reverse)
    or "balanced". The steps ignore μ.
    Bound: f(w_N) − f⋆ ≤ ηL‖w_0 − w⋆‖²/2, or ‖∇f(w_N)‖² ≤ 2ηL(f(w_0) − f⋆), with η = 1/(1 + 2Σh_k).
    Source: Grimmer, Shu and Wang, "Composing optimized stepsize schedules for gradient descent"; Zhang and
    Jiang, "Accelerated gradient descent by concatenation of stepsize schedules".
    """
    if target not in ("value", "gradient", "balanced"):
        raise InputError(f"Unknown target {target!r}. Use value, gradient or balanced.")
    Curvature.of(mu, L)
    return basic_schedule(N, target)
