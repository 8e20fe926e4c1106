"""Problems written once, for numbers and for parameters."""

from pepdesign import Problem


def start(p, *oracles):
    star, x = p.solution(*oracles), p.point()
    p.assume((x - star) ** 2 <= 1)
    return star, x


def heavy_ball(p, a, b, N=3):
    f = p.function(mu=0.1, L=1)
    star, x = start(p, f)
    previous = x
    for _ in range(N):
        x, previous = x - a * f.gradient(x) + b * (x - previous), x
    p.measure(f(x) - f(star))


def contraction(p, a, b):
    f = p.function(mu=b, L=1)
    star, x = start(p, f)
    p.measure((x - a * f.gradient(x) - star) ** 2)


def proximal(p, a, b):
    f, h = p.function(mu=b, L=1), p.function()
    star, x = start(p, f, h)
    for _ in range(2):
        x = h.prox(x - (a + 0.1) * f.gradient(x), a + 0.1)
    p.measure(f(x) + h(x) - f(star) - h(star))


def extragradient(p, a, b):
    A = p.operator(monotone=b, lipschitz=1)
    _, x = start(p, A)
    p.measure(A(x - a * A(x - a / 2 * A(x))) ** 2)


def subgradient(p, a, b):
    f = p.function(lipschitz=1 + b)
    star, x = start(p, f)
    y = x - a * f.gradient(x)
    p.measure(f(x) - f(star), f(y) - f(star), f(y - a / 2 * f.gradient(y)) - f(star))


def with_a_root(p, a, b):
    f = p.function(mu=b, L=1)
    star, x = start(p, f)
    y = x - a * f.gradient(x)
    y = y + (1 - b**0.5) / (1 + b**0.5) * (y - x)
    p.measure(f(y - f.gradient(y)) - f(star))


def nonconvex(p, a, b):
    f, x = p.function(mu=-b, L=1), p.point()
    y = x - a * f.gradient(x)
    p.assume(f(x) - f(y) <= 1)
    p.measure(f.gradient(x) ** 2, f.gradient(y) ** 2)


def on_a_quadratic(p, a, b):
    f = p.quadratic(mu=b, L=1)
    star, x = start(p, f)
    p.measure((x - a * f.gradient(x) - star) ** 2)


CASES = [heavy_ball, contraction, proximal, extragradient, subgradient, with_a_root, nonconvex, on_a_quadratic]


def with_numbers(state, *numbers, **options):
    state(p := Problem(), *numbers, **options)
    return p


def with_parameters(state, **options):
    p = Problem()
    state(p, p.parameter("a", 0, 2), p.parameter("b", 0, 1), **options)
    return p
