"""Algorithms written once, with float coefficients, for a `Problem` and for its twin in PEPit."""

import math
from itertools import pairwise


def thetas(N, last=4):
    theta = [1.0]
    for k in range(N):
        theta.append((1 + math.sqrt(1 + (last if k == N - 1 else 4) * theta[-1] ** 2)) / 2)
    return theta


def composite(steps):
    def state(p, N):
        f, h = p.function(L=1), p.function()
        star, start = p.solution(f, h), p.point()
        x = steps(f, h, start, N)
        p.assume((start - star) ** 2 <= 1)
        p.measure(f(x) + h(x) - f(star) - h(star))

    return state


@composite
def proximal_gradient(f, h, x, N):
    for _ in range(N):
        x = h.prox(x - f.gradient(x), 1)
    return x


@composite
def fista(f, h, x, N):
    y = x
    for theta, following in pairwise(thetas(N)):
        x, previous = h.prox(y - f.gradient(y), 1), x
        y = x + (theta - 1) / following * (x - previous)
    return x


@composite
def pogm(f, h, x, N):
    y, z, gamma = x, x, 1
    for theta, following in pairwise(thetas(N, last=8)):
        y, previous = x - f.gradient(x), y
        z = (
            y
            + (theta - 1) / following * (y - previous)
            + theta / following * (y - x)
            + (theta - 1) / (gamma * following) * (z - x)
        )
        gamma = (2 * theta + following - 1) / following
        x = h.prox(z, gamma)
    return x


def halpern(p, N):
    T = p.operator(lipschitz=1)
    star, start = p.fixed_point(T), p.point()
    x = start
    for k in range(N):
        x = 1 / (k + 2) * start + (1 - 1 / (k + 2)) * T(x)
    p.assume((start - star) ** 2 <= 1)
    p.measure((x - T(x)) ** 2)


def extragradient(p, N):
    A = p.operator(monotone=0, lipschitz=1)
    star, start = p.solution(A), p.point()
    x = start
    for _ in range(N):
        x = x - 0.5 * A(x - 0.5 * A(x))
    p.assume((start - star) ** 2 <= 1)
    p.measure(A(x) ** 2)


def nonconvex_gd(p, N):
    f, points = p.function(mu=-1, L=1), [p.point()]
    for k in range(N):
        points.append(points[k] - f.gradient(points[k]))
    p.assume(f(points[0]) - f(points[N]) <= 1)  # PEPit has no infimum
    p.measure(*(f.gradient(x) ** 2 for x in points))


def subgradient(p, N):
    f = p.function(lipschitz=1)
    star, start = p.solution(f), p.point()
    x = start
    for k in range(N):
        x = x - (N - k) / (N + 1) ** 1.5 * f.gradient(x)
    p.assume((start - star) ** 2 <= 1)
    p.measure(f(x) - f(star))


def frank_wolfe(p, N):
    f, C = p.function(L=1), p.set(diameter=1)
    star, x = p.solution(f, C), C.point()
    for k in range(N):
        x = (1 - 2 / (k + 2)) * x + 2 / (k + 2) * C.argmin(f.gradient(x))
    p.measure(f(x) - f(star))


PROBLEMS = {  # label: (how to state it, the N that gives a Gram matrix of order about 60)
    "proximal gradient": (proximal_gradient, 29),
    "FISTA": (fista, 29),
    "POGM": (pogm, 29),
    "Halpern": (halpern, 58),
    "extragradient": (extragradient, 29),
    "nonconvex gradient descent": (nonconvex_gd, 58),
    "subgradient": (subgradient, 58),
    "Frank-Wolfe": (frank_wolfe, 29),
}
