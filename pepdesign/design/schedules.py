"""Schedules that are known in closed form, or by a recursion. `pepdesign.methods` states their formulas."""

import math

import numpy as np

from ..model.method import Method
from ..support import limits
from ..support.arithmetic import Array, Number, exact, to_float


def constant_steps(N: int, step: Number = 1) -> Method:
    size = exact(step, "step")
    nearest = to_float(size, "step")
    return Method([nearest if exact(nearest, "step") == size else size] * limits.horizon(N), name="gd")


def silver_steps(N: int, q: float) -> Method:
    if q == 0:
        counts = np.arange(1, N + 1)
        return Method(1 + (1 + math.sqrt(2)) ** (np.log2(counts & -counts) - 1), name="silver")
    steps: list[float] = []
    head: list[float] = []  # the schedule for the present power of 2, without its last step
    z = q
    for digit in range(N.bit_length()):
        if N >> digit & 1:
            steps = [*head, (1 + z / q) / (1 + z), *steps]
        growth = 1 - z + math.hypot(1, 1 - z)
        y, z = z / growth, z * growth
        head = [*head, (1 + y / q) / (1 + y), *head]
    return Method(steps, name="silver")


def basic_schedule(N: int, target: str = "value") -> Method:
    N = limits.horizon(N, "a step-size matrix")
    balanced_rate, value_rate = np.ones(N + 1), np.ones(N + 1)
    balanced: list[Array] = [np.zeros(0)]
    value: list[Array] = [np.zeros(0)]
    for n in range(1, N + 1):
        a, b = balanced_rate[:n], balanced_rate[:n][::-1]
        root = np.sqrt(a * a + 6 * a * b + b * b)
        _join(balanced, balanced, balanced_rate, 2 * a * b / (a + b + root), 1 + (root - a - b) / (2 * a * b))
        b = value_rate[:n][::-1]
        root = np.sqrt(a * a + 8 * a * b)
        _join(balanced, value, value_rate, 2 * a * b / (a + 4 * b + root), 1 + (root - a) / (4 * a * b))
    return Method({"value": value[N], "gradient": value[N][::-1], "balanced": balanced[N]}[target], name="obs")


def _join(heads: list[Array], tails: list[Array], best: Array, rates: Array, middles: Array) -> None:
    """Append to `tails` its next schedule, given the rate and the middle step for each length of head."""
    n, split = len(rates), int(np.argmin(rates))
    best[n] = rates[split]
    tails.append(np.concatenate([heads[split], [middles[split]], tails[n - 1 - split]]))
