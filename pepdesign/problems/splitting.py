"""Primal-dual methods, for a sum of two convex functions with a linear map between them."""

from collections.abc import Callable
from fractions import Fraction

from ..model.problem.expressions import Scalar, Vector
from ..model.problem.oracles import slope_at_the_solution
from ..model.problem.problem import Problem
from ..support.arithmetic import Number, exact
from ..support.errors import InputError
from .posing import Free, Measures, Steps, begin, pose, positive


def _mean(vectors: list[Vector], name: str) -> Vector:
    return (sum(vectors[1:], vectors[0]) / len(vectors)).named(name)


def chambolle_pock(
    *, N: int, L: Number = 1, step: Number = "9/10", criterion: str = "gap/distance", steps: Steps = None
) -> Problem:
    """Chambolle and Pock's method, for a saddle point of ℒ(x, y) = f(x) + ⟨Kx, y⟩ − h(y), where ‖K‖ ≤ L.

        x_{k+1} = prox_{tf}(x_k − t·Kᵀy_k)      y_{k+1} = prox_{th}(y_k + t·K(2x_{k+1} − x_k)),      t = step/L

    The distance is the method's own: ‖(x, y)‖² = (‖x‖² + ‖y‖²)/t − 2⟨Kx, y⟩. The gap is ℒ(x̄, v) − ℒ(u, ȳ) at the means
    of the iterates 1 … N, for any pair (u, v) at distance 1 from the start. The residual is the distance moved in the
    last step, with the start at distance 1 from a saddle point.
    Bound, for step ≤ 1: the gap is at most 1/(2N).
    Source: Chambolle and Pock, "On the ergodic convergence rates of a first-order primal-dual algorithm".
    """
    p, horizon = begin("chambolle-pock", N, L=positive(L, "L"))
    if positive(step, "step") > 1:
        raise InputError(f"With step = {step}, the method's distance is no norm. Use step <= 1.")
    free, t = Free(p, steps), positive(step, "step") / positive(L, "L")
    f, h, K = p.function(), p.function(), p.matrix(norm=L)
    u, v, x, y = (p.point(name=name) for name in ("u", "v", "x_0", "y_0"))
    if str(criterion).strip().lower().startswith("residual"):
        f.sample(u, -(K.T @ v))
        h.sample(v, K @ u)

    def distance(x: Vector, y: Vector) -> list[Scalar]:
        return [(x**2 + y**2) / t - 2 * (K @ x) @ y]

    xs, ys = [x], [y]
    for k in horizon:
        xs.append(f.prox(xs[-1] - t * (K.T @ ys[-1]), t, name=f"x_{k + 1}"))
        ahead = xs[-1] + free(f"extrapolation_{k}", 1) * (xs[-1] - xs[-2])
        ys.append(h.prox(ys[-1] + t * (K @ ahead), t, name=f"y_{k + 1}"))

    def gap() -> list[Scalar]:
        x_mean, y_mean = _mean(xs[1:], "x_mean"), _mean(ys[1:], "y_mean")
        return [f(x_mean) + (K @ x_mean) @ v - h(v) - f(u) - (K @ u) @ y_mean + h(y_mean)]

    outputs: Measures = {
        "gap": ("ℒ(x̄, v) − ℒ(u, ȳ)", gap),
        "residual": (f"‖(x, y)_{N} − (x, y)_{N - 1}‖²", lambda: distance(xs[-1] - xs[-2], ys[-1] - ys[-2])),
    }
    return pose(free.done(), criterion, outputs, {"distance": ("‖(x, y)_0 − (u, v)‖²", lambda: distance(x - u, y - v))})


def admm(
    *, N: int, mu: Number = 0, step: Number = 1, criterion: str = "residual/distance", steps: Steps = None
) -> Problem:
    """The alternating direction method of multipliers, for f(x) + h(z) with x = z, where f is μ-strongly convex.

        x_{k+1} = prox_{tf}(z_k − u_k)      z_{k+1} = prox_{th}(x_{k+1} + u_k)      u_{k+1} = u_k + x_{k+1} − z_{k+1}

    Here t is the step, the inverse of the penalty, and u/t is the multiplier. As after every step, it starts as a
    subgradient of h at z. The distance is ‖z − z⋆‖² + ‖u − u⋆‖², and the residual is the same for the last step.
    Bound: the residual is at most 1/N of the distance at the start.
    Source: He and Yuan, "On non-ergodic convergence rate of Douglas-Rachford alternating direction method of
    multipliers".
    """
    p, horizon = begin("admm", N, mu=exact(mu, "mu"))
    free, t = Free(p, steps), positive(step, "step")
    f, h = p.function(mu=mu), p.function()
    star = p.solution(h, f)
    slope = slope_at_the_solution(h)
    zs, us = [p.point(name="z_0")], [p.point(name="u_0")]
    h.sample(zs[0], us[0] / t)
    for k in horizon:
        x = f.prox(zs[-1] - us[-1], t, name=f"x_{k + 1}")
        if k < horizon[-1]:  # the last step is the measure, which a relaxation of 0 would make 0
            x = zs[-1] + free(f"relaxation_{k}", Fraction(1)) * (x - zs[-1])
        zs.append(h.prox(x + us[-1], t, name=f"z_{k + 1}"))
        us.append((us[-1] + x - zs[-1]).named(f"u_{k + 1}"))

    def distance(k: int) -> tuple[str, Callable[[], list[Scalar]]]:
        return f"‖z_{k} − z⋆‖² + ‖u_{k} − u⋆‖²", lambda: [(zs[k] - star) ** 2 + (us[k] - t * slope) ** 2]

    moved = f"‖z_{N} − z_{N - 1}‖² + ‖u_{N} − u_{N - 1}‖²", lambda: [(zs[-1] - zs[-2]) ** 2 + (us[-1] - us[-2]) ** 2]
    return pose(free.done(), criterion, {"residual": moved, "distance": distance(N)}, {"distance": distance(0)})
