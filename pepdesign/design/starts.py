"""Where the local search begins."""

import numpy as np
from scipy.linalg import block_diag

from ..model.criterion import Criterion
from ..model.method import Method
from ..model.setting import Setting
from ..support.arithmetic import Array
from .convex import fast_design
from .schedules import basic_schedule, constant_steps, silver_steps
from .structures import Momentum


def anti_transpose(method: Method) -> Method:
    """h reflected in its anti-diagonal, which trades values for gradients: OGM becomes OGM-G."""
    return Method(method.h[::-1, ::-1].T)


def known_methods(setting: Setting, N: int, structure: str) -> list[Method]:
    """The convex designs and their anti-transposes, or the best known schedules."""
    q = setting.curvature.mu / setting.curvature.L
    if structure == "constant":
        return [constant_steps(N, step=step) for step in (1.0, 1.5, 2 / (1 + float(q) + 1 / N), 2 / (1 + float(q)))]
    if structure == "memoryless":
        schedules = [basic_schedule(N), basic_schedule(N, target="balanced"), silver_steps(N, float(q))]
        constant = constant_steps(N, step=2 / (1 + max(float(q), 1 / (2 * N + 1))))
        return [*schedules, *map(anti_transpose, schedules), constant]
    settings = (Setting.of(q, 1, Criterion(name)) for name in ("value/distance", "value/value", "distance/distance"))
    designs = [fast_design(other, N).method for other in settings if not other.hopeless]
    return [*designs, *map(anti_transpose, designs)]


def extended(shorter: Method, N: int, structure: str) -> list[Method]:
    """Lengthen a method of about half the horizon: stretch its middle, or run it twice."""
    h, n = shorter.h, shorter.N
    twice = Method(block_diag(h, np.eye(N - 2 * n) * np.diag(h).max(), h))
    if structure == "memoryless":
        return [twice]
    index = np.insert(np.arange(n), n // 2, np.full(N - n, n // 2))
    theta = Momentum(n).fit(shorter)
    return [twice, Method.from_momentum(np.append(0.0, theta[: n - 1])[index], theta[n - 1 :][index])]


def perturbed(theta: Array, structure: str, generator: np.random.Generator) -> Array:
    """A random start near a good one. A schedule's local optima differ in where the long steps stand."""
    theta = theta.copy()
    if structure == "memoryless" and len(theta) > 1:
        first, last = np.sort(generator.choice(len(theta), 2, replace=False))
        theta[first : last + 1] = np.roll(theta[first : last + 1], generator.choice([-1, 1]))
        return theta * generator.uniform(0.9, 1.0, len(theta))
    return theta * generator.uniform(0.7, 1.2, len(theta))
