"""Each named method against its recurrence and its published bound."""

import math
from fractions import Fraction

import numpy as np
import pytest

from pepdesign import Criterion, InputError, Method, methods, optimal_method, worst_case
from pepdesign.methods.catalogue import CATALOGUE

from ..helpers import assert_brackets, close, ogm_theta, softplus_problem


@pytest.mark.parametrize("name", CATALOGUE)
def test_each_is_documented_and_built_by_name(name):
    assert all(word in CATALOGUE[name].__doc__ for word in ("∇f", "Bound", "Source"))
    method = methods.named(name, N=3, mu=0.2, L=2)
    assert method == getattr(methods, name.replace("-", "_"))(N=3, mu=0.1)
    assert (method.N, method.name) == (3, name)


def test_settings_by_name():
    assert methods.named("heavy_ball:step=1,momentum=1/2", N=3) == Method([[1], [0.5, 1], [0.25, 0.5, 1]])
    assert methods.named("gd:step=4/3", N=1).exact_rows() == [[Fraction(4, 3)]]
    for text, message in [
        ("fmg", "Did you mean fgm"),
        ("gd:momentum=1", "It takes step="),
        ("fgm:sequence=q", "Use x or y"),
        ("gd:step=big", "step is not a finite number"),
        ("tmm", "Use mu > 0"),
        ("heavy-ball", "set both step and momentum"),
        ("ssep:criterion=gradient/value", "function values"),
    ]:
        with pytest.raises(InputError, match=message):
            methods.named(text, N=3)


def on_quadratics(method, q):
    curvatures = np.linspace(q, 1, 2001)
    return np.abs(method.run(lambda x: curvatures * x, np.ones(2001))).max()


def test_gradient_descent():
    assert_brackets(worst_case(methods.gd(N=6, step=0.5), 0, 1, "value/distance"), 1 / 14)
    assert_brackets(worst_case(methods.gd(N=6, step=1.9), 0.1), 0.9**12)


def test_heavy_ball():
    r, method = (1 - 0.1) / (1 + 0.1), methods.heavy_ball(N=30, mu=0.01)
    assert close(on_quadratics(method, 0.01), (1 + 30 * (1 + r)) * r**30, 1e-9)
    assert worst_case(methods.heavy_ball(N=15, mu=0.01), 0.01).lower > 100


def test_fgm():
    for N, printed in enumerate([0.164994, 0.110451, 0.164370], 1):
        assert abs(worst_case(methods.fgm(N=N, mu=0.01), 0.01, 1, "value/distance").upper - printed) < 6e-7
    assert worst_case(methods.fgm(N=12, mu=0.04), 0.04, 1, Criterion("value", c_w=0.02, c_f=1)).upper <= 0.8**12
    convex = worst_case(methods.fgm(N=12), 0, 1, "value/distance")
    assert 0.25 <= convex.upper * ogm_theta(11, last=4) ** 2 <= 0.5


def test_tmm():
    for N, printed in ((1, 40.5), (2, 32.805)):
        assert_brackets(worst_case(methods.tmm(N=N, mu=0.01), 0.01, 1, "value/distance"), printed)
    assert_brackets(worst_case(methods.tmm(N=12, mu=0.04), 0.04), 0.8**24 / 0.04)


def test_the_sequences_of_tmm_follow_its_recurrence():
    _, gradient, w0 = softplus_problem(0.04, 1)
    rho, before, xi = 0.8, w0, w0
    beta = rho**2 / (2 - rho)
    for _ in range(6):
        before, xi = xi, xi + beta * (xi - before) - (1 + rho) * gradient(xi + beta / (1 + rho) * (xi - before))
    for sequence, lead in (("xi", 0), ("y", beta / (1 + rho)), ("x", rho**2 / (1 - rho**2))):
        method = methods.tmm(N=6, mu=0.04, sequence=sequence)
        for form in (method, Method(method.h)):
            np.testing.assert_allclose(form.run(gradient, w0), xi + lead * (xi - before), atol=1e-12)


def test_robust_momentum():
    np.testing.assert_allclose(
        methods.robust_momentum(N=5, mu=0.04, rho=0.8).h, methods.tmm(N=5, mu=0.04, sequence="xi").h
    )
    np.testing.assert_allclose(methods.robust_momentum(N=5, mu=0.04, rho=0.96, sequence="y").h, np.eye(5), atol=1e-11)
    early, late = (worst_case(methods.robust_momentum(N=N, mu=0.25, rho=0.6), 0.25).upper for N in (20, 30))
    assert close(late / early, 0.6**20, 1e-3)
    with pytest.raises(InputError, match="out of range"):
        methods.robust_momentum(N=5, mu=0.04, rho=0.5)


@pytest.mark.parametrize("N", [1, 2, 11])
def test_ogm_and_ogm_g(N):
    assert_brackets(worst_case(methods.ogm(N=N), 0, 3, "value/distance"), 1.5 / ogm_theta(N) ** 2)
    assert_brackets(worst_case(methods.ogm_g(N=N), 0, 3, "gradient/value"), 6 / ogm_theta(N) ** 2)
    np.testing.assert_allclose(methods.ogm_g(N=N).h, methods.ogm(N=N).h[::-1, ::-1].T)


@pytest.mark.parametrize("m", [1, 2, 4])
def test_convex_silver_steps(m):
    truth = 1 / (4 * (1 + math.sqrt(2)) ** m - 2)
    assert_brackets(worst_case(methods.silver(N=2**m - 1), 0, 1, "value/distance"), truth)


def test_strongly_convex_silver_steps():
    z, rates = 0.1, {}
    for N in (1, 2, 4, 8):
        rates[N], z = ((1 - z) / (1 + z)) ** 2, z * (1 - z + math.sqrt(1 + (1 - z) ** 2))
        assert_brackets(worst_case(methods.silver(N=N, mu=0.1), 0.1), rates[N])
    assert_brackets(worst_case(methods.silver(N=11, mu=0.1), 0.1), rates[8] * rates[2] * rates[1])


@pytest.mark.parametrize(("N", "published"), [(6, 0.019543029), (25, 0.0034360943)])
def test_optimized_basic_schedules(N, published):
    rate = 1 / (1 + 2 * np.trace(methods.obs(N=N).h))
    assert close(rate / 2, published, 3e-8)
    assert_brackets(worst_case(methods.obs(N=N), 0, 1, "value/distance"), rate / 2)
    assert_brackets(worst_case(methods.obs(N=N, target="gradient"), 0, 1, "gradient/value"), 2 * rate)


def test_chebyshev():
    assert close(
        on_quadratics(methods.chebyshev(N=9, mu=0.05), 0.05), 1 / math.cosh(9 * math.acosh(1.05 / 0.95)), 1e-10
    )


def test_optimal():
    method = methods.named("optimal", N=6, mu=0.1, criterion="value/value")
    assert_brackets(worst_case(method, 0.1, 1, "value/value"), optimal_method(0.1, 1, 6, "value/value").bound)


@pytest.mark.parametrize(
    ("mu", "criterion", "published"),
    [
        (0.01, "value/distance", 0.0042945),
        (0.01, "value/value", 0.2444),
        (0, "value/distance", 0.5 / ogm_theta(10) ** 2),
    ],
)
def test_ssep(mu, criterion, published):
    assert close(worst_case(methods.ssep(N=10, mu=mu, criterion=criterion), mu, 1, criterion).upper, published, 1e-4)
