"""Published bounds with parameters. Each function states a problem, and returns its bound."""

from fractions import Fraction as F
from functools import cache
from math import inf

from pepdesign import Problem, certify


def posed(theorem, *arguments):
    p = Problem()
    return p, theorem(p, *arguments)


@cache
def proved(theorem):
    p, bound = posed(theorem)
    return p, bound, certify(p, bound=bound)


def near_a_solution(p, *oracles):
    star, x = p.solution(*oracles), p.point()
    p.assume((x - star) ** 2 <= 1)
    return star, x


def gradient_steps(p, N, longest):
    """Drori and Teboulle (2014) for steps up to 1; it holds a little past 3/2."""
    step, f = p.parameter("step", 0, longest), p.function(L=1)
    star, x = near_a_solution(p, f)
    for _ in range(N):
        x -= step * f.gradient(x)
    p.measure(f(x) - f(star))
    return 1 / (4 * N * step + 2)


def two_steps(p):
    return gradient_steps(p, 2, F(3, 2))


def contraction(p):
    step, q = p.parameter("step", 0, 2), p.parameter("q", 0, 1)
    p.assume(step + step * q <= 2)
    f = p.function(q, 1)
    star, x = near_a_solution(p, f)
    p.measure((x - step * f.gradient(x) - star) ** 2)
    return (1 - q * step) ** 2


def proximal_value(p):
    """Taylor, Hendrickx and Glineur (2018)."""
    q = p.parameter("q", 0, 1)
    f, h = p.function(q, 1), p.function()
    star, x = p.solution(f, h), p.point()

    def gap(x):
        return f(x) + h(x) - f(star) - h(star)

    after = h.prox(x - f.gradient(x), 1)
    p.assume(gap(x) <= 1)
    p.measure(gap(after))
    return (1 - q) ** 2


def douglas_rachford(p):
    """Giselsson and Boyd (2017)."""
    step, f, h = p.parameter("step", 0, 3), p.function(F(1, 9), 1), p.function()
    starts, ends = (p.point(), p.point()), []
    for z in starts:
        x = f.prox(z, step)
        ends.append(z - x + h.prox(2 * x - z, step))
    p.assume((starts[0] - starts[1]) ** 2 <= 1)
    p.measure((ends[0] - ends[1]) ** 2)
    return 81 / (9 + step) ** 2


def extragradient_never_grows(p):
    """Gorbunov, Loizou and Gidel (2022)."""
    step, A, x = p.parameter("step", 0, F(7, 10)), p.operator(monotone=0, lipschitz=1), p.point()
    ahead = x - step * A(x)
    p.measure(A(x - step * A(ahead)) ** 2 - A(x) ** 2)
    return 0


def item_lemma(p):
    """Lemma 1 of Taylor and Drori (2023)."""
    q, A = p.parameter("q", 0, 1), p.parameter("A", 0, inf)
    f = p.function(q, 1)
    star, y, z = p.solution(f), p.point(), p.point(name="z")

    def potential(A, y, z):
        g = f.gradient(y)
        psi = f(y) - f(star) - g**2 / 2 - q * (y - g - star) ** 2 / (2 - 2 * q)
        return (1 - q) * A * psi + (1 + q * A) * (z - star) ** 2

    before = potential(A, y, z)
    B = (2 + (1 + q) * A + 2 * ((1 + A) * (1 + q * A)) ** 0.5) / (1 - q) ** 2
    beta, delta = A / (1 - q) / B, ((1 - q) ** 2 * B - (1 + q) * A) / (2 + 2 * q + 2 * q * A)
    y = z + beta * (y - f.gradient(y) - z)
    p.measure(potential(B, y, z + delta * (q * (y - z) - f.gradient(y))) - before)
    return 0


def three_proximal_steps(p):
    """Taylor, Hendrickx and Glineur (2017), Theorem 4.1."""
    steps, f = [p.parameter(name, 0, inf) for name in "abc"], p.function()
    star, x = near_a_solution(p, f)
    for step in steps:
        x = f.prox(x, step)
    p.measure(f(x) - f(star))
    return 1 / (4 * sum(steps))


def gradient_norm(p):
    """Kim and Fessler (2021), for two steps."""
    step, f = p.parameter("step", 0, 1), p.function(L=1)
    star, x = p.solution(f), p.point()
    p.assume(f(x) - f(star) <= 1)
    for _ in range(2):
        x -= step * f.gradient(x)
    p.measure(f.gradient(x) ** 2)
    return 2 / (1 + 4 * step)


def forward_step(p):
    """Ryu and Boyd (2016), for a strongly monotone, Lipschitz operator."""
    step, mu, L = (p.parameter(name, 0, inf) for name in ("step", "mu", "L"))
    p.assume(mu <= L)
    A = p.operator(monotone=mu, lipschitz=L)
    star, x = near_a_solution(p, A)
    p.measure((x - step * A(x) - star) ** 2)
    return 1 - 2 * step * mu + (step * L) ** 2


def krasnoselskii_mann(p):
    """Lieder (2018), for one step. The range has an irrational end."""
    alpha, T = p.parameter("alpha", F(1, 2), 1), p.operator(lipschitz=1)
    p.assume(2 * (2 * alpha - 1) ** 2 <= 1)
    star, x = p.fixed_point(T), p.point()
    p.assume((x - star) ** 2 <= 1)
    x += alpha * (T(x) - x)
    p.measure((x - T(x)) ** 2)
    return 1 / (4 * alpha * (1 - alpha))


def inexact_gradient(p):
    """De Klerk, Glineur and Taylor (2020), with a relative error."""
    step, q, error = p.parameter("step", 0, 2), p.parameter("q", 0, 1), p.parameter("epsilon", 0, 1)
    p.assume(step * (1 - error) * q * (1 + q) <= 2 * q - error * (1 + q))
    f, d = p.function(q, 1), p.point(name="d")
    star, x = near_a_solution(p, f)
    p.assume((d - f.gradient(x)) ** 2 <= error**2 * f.gradient(x) ** 2)
    p.measure((x - step * d - star) ** 2)
    return (1 - (1 - error) * q * step) ** 2


def nonconvex_step(p):
    """Abbaszadehpeivasti, de Klerk and Zamani (2022), for a step from 1 to √3."""
    step, f, x = p.parameter("step", 1, 2), p.function(-1, 1), p.point()
    p.assume(step**2 <= 3, f(x) - f.infimum <= 1)
    p.measure(f.gradient(x) ** 2, f.gradient(x - step * f.gradient(x)) ** 2)
    return 4 / (2 + 4 * step - step**3)


def exact_line_search(p):
    """De Klerk, Glineur and Taylor (2017)."""
    q = p.parameter("q", 0, 1)
    f = p.function(q, 1)
    star, x, y = p.solution(f), p.point(), p.point()
    p.assume(f(x) - f(star) <= 1, f.gradient(y) @ (y - x) == 0, f.gradient(y) @ f.gradient(x) == 0)
    p.measure(f(y) - f(star))
    return ((1 - q) / (1 + q)) ** 2


def nesterov_potential(p):
    """The step of Nesterov's (1983) proof, with t_{k+1} = (1 + √(1 + 4t²))/2."""
    t, f = p.parameter("t", 0, inf), p.function(L=1)
    star, x, z = p.solution(f), p.point(), p.point(name="z")
    new = (1 + (1 + 4 * t**2) ** 0.5) / 2
    y = x + (z - x) / new
    g = f.gradient(y)
    p.measure(
        2 * new**2 * (f(y - g) - f(star)) + (z - new * g - star) ** 2 - 2 * t**2 * (f(x) - f(star)) - (z - star) ** 2
    )
    return 0


def strongly_convex_potential(p):
    """Constant momentum contracts Bansal and Gupta's (2019) potential by 1 − √q."""
    q = p.parameter("q", 0, 1)
    f, root = p.function(q, 1), q**0.5
    star, x, z = p.solution(f), p.point(), p.point(name="z")
    y = (x + root * z) / (1 + root)
    g = f.gradient(y)
    p.assume(f(x) - f(star) + q / 2 * (z - star) ** 2 <= 1)
    p.measure(f(y - g) - f(star) + q / 2 * (z + root * (y - z) - g / root - star) ** 2)
    return 1 - root


def subgradient_step(p):
    """Shor's bound on the better of two iterates."""
    step, M = p.parameter("step", 0, inf), p.parameter("M", 0, inf)
    f = p.function(lipschitz=M)
    star, x = near_a_solution(p, f)
    p.measure(f(x) - f(star), f(x - step * f.gradient(x)) - f(star))
    return (1 + 2 * (step * M) ** 2) / (4 * step)


def frank_wolfe_step(p):
    """Jaggi (2013), Lemma 5."""
    step, D = p.parameter("step", 0, 1), p.parameter("D", 0, inf)
    f, C = p.function(L=1), p.set(D)
    star, x = p.solution(f, C), C.project(p.point())
    p.assume(f(x) - f(star) <= 1)
    p.measure(f(x + step * (C.argmin(f.gradient(x)) - x)) - f(star))
    return 1 - step + (step * D) ** 2 / 2


def chebyshev(p):
    """Two optimal steps on a quadratic (Young, 1953)."""
    q = p.parameter("q", 0, 1)
    f = p.quadratic(q, 1)
    star, x = near_a_solution(p, f)
    y = x - 2 / (1 + q) * f.gradient(x)
    weight = 2 * (1 + q) ** 2 / (1 + 6 * q + q**2)
    p.measure((x + weight * (y - 2 / (1 + q) * f.gradient(y) - x) - star) ** 2)
    return ((1 - q) ** 2 / (1 + 6 * q + q**2)) ** 2


def primal_dual_step(p):
    """Chambolle and Pock's step never moves away from a saddle point, in their metric (He and Yuan, 2012)."""
    tau, sigma = p.parameter("tau", 0, inf), p.parameter("sigma", 0, inf)
    p.assume(tau * sigma <= 1)
    f, h, K = p.function(), p.function(), p.matrix(1)
    u, v, x, y = (p.point(name=name) for name in "uvxy")
    p.assume((f.gradient(u) + K.T @ v) ** 2 <= 0, (h.gradient(v) - K @ u) ** 2 <= 0)

    def distance(x, y):
        return (x - u) ** 2 / tau + (y - v) ** 2 / sigma - 2 * (K @ (x - u)) @ (y - v)

    new = f.prox(x - tau * (K.T @ y), tau)
    p.measure(distance(new, h.prox(y + sigma * (K @ (2 * new - x)), sigma)) - distance(x, y))
    return 0


FIRST = [contraction, two_steps, proximal_value, douglas_rachford, extragradient_never_grows, item_lemma]
SECOND = [three_proximal_steps, gradient_norm, forward_step, krasnoselskii_mann, inexact_gradient, nonconvex_step]
THIRD = [
    exact_line_search, nesterov_potential, strongly_convex_potential, subgradient_step, frank_wolfe_step, chebyshev,
    primal_dual_step,
]  # fmt: skip
