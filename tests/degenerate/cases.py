"""Problems from research practice that have no interior, on one side or on both."""

from fractions import Fraction as F
from math import sqrt

import numpy as np
from PEPit import PEP, Expression
from PEPit.functions import (
    ConvexFunction,
    ConvexIndicatorFunction,
    SmoothConvexFunction,
    SmoothStronglyConvexFunction,
)
from PEPit.operators import (
    LinearOperator,
    LipschitzStronglyMonotoneOperatorCheap,
    SkewSymmetricLinearOperator,
    SymmetricLinearOperator,
)
from PEPit.primitive_steps import bregman_gradient_step, proximal_step

from pepdesign import Problem


def prox(f, x, step=1):
    return proximal_step(x, f, step)[0]


def chambolle_pock_residual(N, t):
    p = Problem()
    f, g, K = p.function(), p.function(), p.matrix(norm=1)
    x_star, y_star, x, y = (p.point() for _ in range(4))
    f.sample(x_star, -(K.T @ y_star))
    g.sample(y_star, K @ x_star)
    p.assume((x - x_star) ** 2 + (y - y_star) ** 2 <= 1)
    for _ in range(N):
        x_old, y_old = x, y
        x = f.prox(x - t * (K.T @ y), t)
        y = g.prox(y + t * (K @ (2 * x - x_old)), t)
    p.measure((x - x_old) ** 2 + (y - y_old) ** 2)
    return p


def chambolle_pock_gap(N, t):
    """The gap of the averaged iterates against any pair (u, v), which starts within 1 in the method's own metric."""
    p = Problem()
    f, g, K = p.function(), p.function(), p.matrix(norm=1)
    x, y, u, v = (p.point() for _ in range(4))
    p.assume((x - u) ** 2 / t + (y - v) ** 2 / t - 2 * (K @ (x - u)) @ (y - v) <= 1)
    xs, ys = [], []
    for _ in range(N):
        x, x_old = f.prox(x - t * (K.T @ y), t), x
        y = g.prox(y + t * (K @ (2 * x - x_old)), t)
        xs.append(x)
        ys.append(y)
    x_mean, y_mean = sum(xs[1:], xs[0]) / N, sum(ys[1:], ys[0]) / N
    p.measure(f(x_mean) + (K @ x_mean) @ v - g(v) - f(u) - (K @ u) @ y_mean + g(y_mean))
    return p


def chambolle_pock_residual_in_pepit(N, t):
    pep = PEP()
    f, g = pep.declare_function(ConvexFunction), pep.declare_function(ConvexFunction)
    K = pep.declare_function(LinearOperator, L=1)
    x_star, y_star, x, y = (pep.set_initial_point() for _ in range(4))
    f.add_point((x_star, -K.T.gradient(y_star), Expression()))
    g.add_point((y_star, K.gradient(x_star), Expression()))
    pep.set_initial_condition((x - x_star) ** 2 + (y - y_star) ** 2 <= 1)
    for _ in range(N):
        x_old, y_old = x, y
        x = prox(f, x - t * K.T.gradient(y), t)
        y = prox(g, y + t * K.gradient(2 * x - x_old), t)
    pep.set_performance_metric((x - x_old) ** 2 + (y - y_old) ** 2)
    return pep


def fista_potential(k, composite):
    p = Problem()
    f = p.function(L=1)
    terms = [f, p.function()] if composite else [f]
    star, x, z = p.solution(*terms), p.point(), p.point()

    def potential(t, x, z):
        return t**2 * sum(term(x) - term(star) for term in terms) + (z - star) ** 2 / 2

    t = F(k + 2, 2)
    y = x + (z - x) / t
    x_next = terms[1].prox(y - f.gradient(y), 1) if composite else y - f.gradient(y)
    p.measure(potential(t, x_next, z + t * (x_next - y)) - potential(t - F(1, 2), x, z))
    return p


def item_potential(q, A, root=sqrt):
    p = Problem()
    f = p.function(mu=q, L=1)
    star, y, z = p.solution(f), p.point(), p.point()

    def potential(A, y, z):
        g = f.gradient(y)
        psi = f(y) - f(star) - g**2 / 2 - q / (2 * (1 - q)) * (y - g - star) ** 2
        return (1 - q) * A * psi + (1 + q * A) * (z - star) ** 2

    A_next = ((1 + q) * A + 2 * (1 + root((1 + A) * (1 + q * A)))) / (1 - q) ** 2
    beta, delta = A / ((1 - q) * A_next), ((1 - q) ** 2 * A_next - (1 + q) * A) / (2 * (1 + q + q * A))
    y_next = (1 - beta) * z + beta * (y - f.gradient(y))
    z_next = (1 - q * delta) * z + q * delta * y_next - delta * f.gradient(y_next)
    p.measure(potential(A_next, y_next, z_next) - potential(A, y, z))
    return p


def past_extragradient_potential(k, step):
    pep = PEP()
    operator = pep.declare_function(LipschitzStronglyMonotoneOperatorCheap, mu=0, L=1)
    A, star = operator.gradient, operator.stationary_point()

    def potential(k, x, y):
        return (x - star) ** 2 + (k + 32) / 3 * step * step * (A(x) ** 2 + 2 * (A(x) - A(y)) ** 2)

    x0, y0 = pep.set_initial_point(), pep.set_initial_point()
    x1 = x0 - step * A(y0)
    y1 = x1 - step * A(y0)
    x2 = x1 - step * A(y1)
    pep.set_performance_metric(potential(k + 1, x2, y1) - potential(k, x1, y0))
    return pep


def projected_past_extragradient_potential(step, L):
    pep = PEP()
    A = pep.declare_function(LipschitzStronglyMonotoneOperatorCheap, mu=0, L=L).gradient
    C = pep.declare_function(ConvexIndicatorFunction)

    def potential(x, x_old, y):
        return (x - x_old) ** 2 + (x - x_old - 2 * step * (A(x) - A(y))) ** 2

    x0, y0 = pep.set_initial_point(), pep.set_initial_point()
    x1 = prox(C, x0 - step * A(y0))
    y1 = prox(C, x1 - step * A(y0))
    x2 = prox(C, x1 - step * A(y1))
    pep.set_performance_metric(potential(x2, x1, y1) - potential(x1, x0, y0))
    return pep


def robust_momentum_lyapunov(q, rho):
    pep = PEP()
    f = pep.declare_function(SmoothStronglyConvexFunction, mu=q, L=1)
    star = f.stationary_point()
    step, momentum = (1 - rho) ** 2 * (1 + rho) / q, rho**3 / (1 - q)
    weight = q * (1 - rho**2 - q) / (2 * rho * (1 - rho))
    x_old, x, values = pep.set_initial_point(), pep.set_initial_point(), []
    for _ in range(2):
        y = x + momentum / step * (x - x_old)
        g = f.gradient(y)
        x_old, x = x, x + momentum * (x - x_old) - step * g
        distance = weight * ((x - rho**2 * x_old) / (1 - rho**2) - star) ** 2
        values.append(distance + (1 - q) * (f(y) - f(star) - q / 2 * (y - star) ** 2) - (g - q * (y - star)) ** 2 / 2)
    pep.set_initial_condition(values[0] <= 1)
    pep.set_performance_metric(values[1])
    return pep


def triple_momentum_lyapunov(q):
    pep = PEP()
    f = pep.declare_function(SmoothStronglyConvexFunction, mu=q, L=1)
    star, y, z = f.stationary_point(), pep.set_initial_point(), pep.set_initial_point()

    def lyapunov(y, z):
        g = f.gradient(y)
        return f(y) - f(star) - g**2 / 2 - q / (2 * (1 - q)) * (y - g - star) ** 2 + q / (1 - q) * (z - star) ** 2

    beta = (1 - sqrt(q)) / (1 + sqrt(q))
    y_next = beta * (y - f.gradient(y)) + (1 - beta) * z
    z_next = sqrt(q) * (y_next - f.gradient(y_next) / q) + (1 - sqrt(q)) * z
    pep.set_initial_condition(lyapunov(y, z) <= 1)
    pep.set_performance_metric(lyapunov(y_next, z_next))
    return pep


def with_some_inequalities(N, keep, momentum=lambda k: 0, step=1):
    """`keep(i, j)` chooses the inequalities f_i ≥ f_j + …, where sample 0 is the minimizer."""
    pep = PEP()
    f = pep.declare_function(SmoothConvexFunction, L=1)
    star = f.stationary_point()
    x = y = pep.set_initial_point()
    pep.set_initial_condition((x - star) ** 2 <= 1)
    for k in range(N):
        x, x_old = y - step * f.gradient(y), x
        y = x + momentum(k) * (x - x_old)
    pep.set_performance_metric(f(x) - f(star))
    pep.solve(verbose=0, solver="CLARABEL")  # PEPit builds a class's constraints in its first solve
    for (i, j), constraint in np.ndenumerate(f.tables_of_constraints["smoothness_convexity"].to_numpy()):
        if i != j and not keep(i, j):
            constraint.deactivate()
    return pep


def damped_admm(N, sigma, relaxation=1):
    """ADMM for a smooth f over a set, with OSQP's proximal term σ‖x − x_k‖²/2 and a penalty of 1."""
    pep = PEP()
    f = pep.declare_function(SmoothStronglyConvexFunction, mu=0.1, L=1)
    C = pep.declare_function(ConvexIndicatorFunction)
    star = (f + C).stationary_point()
    x, z, y = (pep.set_initial_point() for _ in range(3))
    pep.set_initial_condition(sigma * (x - star) ** 2 + (z - star) ** 2 + (y + f.gradient(star)) ** 2 <= 1)
    for _ in range(N):
        u = prox(f, (sigma * x + z - y) / (sigma + 1), 1 / (sigma + 1))
        x, v = relaxation * u + (1 - relaxation) * x, relaxation * u + (1 - relaxation) * z
        z, z_old = prox(C, v + y), z
        y = y + (v - z)
    pep.set_performance_metric((u - z) ** 2 + (z - z_old) ** 2)
    return pep


def fast_gradient_on_a_symmetric_operator(N, mu, momentum):
    pep = PEP()
    operator = pep.declare_function(SymmetricLinearOperator, mu=mu, L=1)
    A, star = operator.gradient, operator.stationary_point()
    x = y = pep.set_initial_point()
    pep.set_initial_condition((x - star) ** 2 <= 1)
    for _ in range(N):
        x, x_old = y - A(y), x
        y = x + momentum * (x - x_old)
    pep.set_performance_metric(x * A(x) / 2 - star * A(star) / 2)
    return pep


def fast_gradient_on_eigenvalues(N, mu, momentum):
    """The largest λ·x_N(λ)²/2 over μ ≤ λ ≤ 1, on a grid that is fine enough for nine digits."""
    eigenvalues, x, y = np.linspace(mu, 1, 10**6), 1, 1
    for _ in range(N):
        x, x_old = (1 - eigenvalues) * y, x
        y = x + momentum * (x - x_old)
    return np.max(eigenvalues * x**2 / 2)


def on_a_skew_operator(N, update):
    pep = PEP()
    operator = pep.declare_function(SkewSymmetricLinearOperator, L=1)
    star, x = operator.stationary_point(), pep.set_initial_point()
    pep.set_initial_condition((x - star) ** 2 <= 1)
    for _ in range(N):
        x = update(operator, x)
    pep.set_performance_metric(operator.gradient(x) ** 2)
    return pep


def gradient_descent_on_a_quadratic(N, quantity):
    """The same quantity is at most 1 at the start, and is measured at the end."""
    p = Problem()
    f = p.quadratic(mu=0, L=1)
    star, x = p.solution(f), p.point()
    p.assume(quantity(f, x, star) <= 1)
    for _ in range(N):
        x = x - f.gradient(x)
    p.measure(last := quantity(f, x, star))
    return p, last


def exact_line_search(N, q):
    p = Problem()
    f = p.function(mu=q, L=1)
    star, x = p.solution(f), p.point()
    p.assume(f(x) - f(star) <= 1)
    for _ in range(N):
        x, x_old = p.point(), x
        p.assume(f.gradient(x) @ (x - x_old) == 0)
        p.assume(f.gradient(x) @ f.gradient(x_old) == 0)
    p.measure(f(x) - f(star))
    return p


def no_lips(N, L, step):
    """Bregman gradient descent over a set, where f and L·h − f are convex."""
    pep = PEP()
    f, rest = (pep.declare_function(ConvexFunction, reuse_gradient=True) for _ in range(2))
    h, C = (f + rest) / L, pep.declare_function(ConvexIndicatorFunction)
    star, x = (f + C).stationary_point(), pep.set_initial_point()
    pep.set_initial_condition(h(star) - h(x) - h.gradient(x) * (star - x) <= 1)
    for _ in range(N):
        x = bregman_gradient_step(f.gradient(x), h.gradient(x), h + C, step)[0]
    pep.set_performance_metric(f(x) - f(star))
    return pep


def admm_in_pepit(N, step):
    pep = PEP()
    f, h = (pep.declare_function(ConvexFunction) for _ in range(2))
    star, slope, z, u = (pep.set_initial_point() for _ in range(4))
    for function, point, gradient in ((f, star, -slope), (h, star, slope), (h, z, u / step)):
        function.add_point((point, gradient, Expression()))
    pep.set_initial_condition((z - star) ** 2 + (u - step * slope) ** 2 <= 1)
    for _ in range(N):
        x = prox(f, z - u, step)
        z, z_old = prox(h, x + u, step), z
        u = u + x - z
    pep.set_performance_metric((z - z_old) ** 2 + (x - z) ** 2)
    return pep
