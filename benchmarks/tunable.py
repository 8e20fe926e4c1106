"""Algorithms with free parameters, written as a user would. The tests and the benchmarks tune them."""

import numpy as np

from pepdesign import Problem


def halpern(anchors):
    p = Problem()
    T = p.operator(lipschitz=1)
    star, start = p.fixed_point(T), p.point()
    x = start
    for anchor in anchors:
        x = anchor * start + (1 - anchor) * T(x)
    p.assume((start - star) ** 2 <= 1)
    p.measure((x - T(x)) ** 2)
    return p


def subgradient(steps):
    p = Problem()
    f = p.function(lipschitz=1)
    star, start = p.solution(f), p.point()
    x = start
    for step in steps:
        x = x - step * f.gradient(x)
    p.assume((start - star) ** 2 <= 1)
    p.measure(f(x) - f(star))
    return p


def rows(flat):
    """A flat list as rows of 1, 2, 3, … entries."""
    return np.split(flat, np.cumsum(np.arange(1, int(np.sqrt(2 * len(flat))))))


def gradient_descent(N):
    """Unit steps with no memory, as such a list."""
    return np.eye(N)[np.tril_indices(N)]


def proximal(h):
    """Each of the two sequences moves along all earlier gradients and subgradients, with a weight of its own for each.

    h has the keys "x by f", "x by h", "y by f" and "y by h". The last x is not used.
    """
    p = Problem()
    f, r = p.function(L=1), p.function()
    star, start = p.solution(f, r), p.point()
    x, y, gradients, subgradients = start, start, [], []
    for k, (by_f, by_h) in enumerate(zip(rows(h["y by f"]), rows(h["y by h"]))):
        gradients.append(f.gradient(x))
        z = y - sum(a * g for a, g in zip(by_f, gradients)) - sum(b * s for b, s in zip(by_h, subgradients))
        y = r.prox(z, by_h[k])
        subgradients.append((z - y) / by_h[k])
        if k < len(rows(h["y by f"])) - 1:
            x = x - sum(a * g for a, g in zip(rows(h["x by f"])[k], gradients))
            x = x - sum(b * s for b, s in zip(rows(h["x by h"])[k], subgradients))
    p.assume((start - star) ** 2 <= 1)
    p.measure(f(y) + r(y) - f(star) - r(star))
    return p


def proximal_gradient(N):
    return {f"{point} by {part}": gradient_descent(N - (point == "x")) for point in "xy" for part in "fh"}


def nonconvex(h):
    p = Problem()
    f = p.function(mu=-1, L=1)
    points = [p.point()]
    for row in h:
        points.append(points[-1] - sum(step * f.gradient(x) for step, x in zip(row[::-1], points[::-1])))
    p.assume(f(points[0]) - f.infimum <= 1)
    p.measure(*(f.gradient(x) ** 2 for x in points))
    return p


def nonconvex_with_memory(flat):
    return nonconvex(rows(flat))


def momentum(coefficients, q=0.1):
    step, beta, gamma = coefficients
    p = Problem()
    f = p.function(mu=q, L=1)
    return p.iteration(lambda x, y: (x + beta * (x - y) - step * f.gradient(x + gamma * (x - y)), x))


CASES = {  # for each N, the algorithm and its plain start
    "Halpern": lambda N: (halpern, [0.5] * N),
    "subgradient method": lambda N: (subgradient, [0.1] * N),
    "proximal method": lambda N: (proximal, proximal_gradient(N)),
    "nonconvex, with memory": lambda N: (nonconvex_with_memory, gradient_descent(N)),
    "momentum, for its rate": lambda N: (momentum, [1, 0, 0]),
}
