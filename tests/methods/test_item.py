import mpmath
import numpy as np
import pytest

from pepdesign import methods
from pepdesign.design.lower_bounds import distance_recursion

from ..helpers import close, interpolation, item_bound, item_sequences, softplus_problem


@pytest.mark.parametrize("q", [0, 1e-12, 1e-3, 0.1, 0.99])
def test_closed_forms_against_sixty_digits(q):
    with mpmath.workdps(60):
        expected = item_sequences(mpmath.mpf(str(q)), 40, mpmath.sqrt)
    for ours, theirs in zip(methods.ITEM(q).coefficients(40), expected):
        np.testing.assert_allclose(ours, np.array(theirs, dtype=float), rtol=1e-12)
    assert close(methods.ITEM(q).bound(40), float(1 / (1 + q * expected[0][-1])), 1e-12)


def run_as_printed(gradient, w0, mu, L, N):
    q, x, z, history = mu / L, w0, w0, []
    for beta, delta in zip(*item_sequences(q, N)[1:]):
        y = (1 - beta) * z + beta * x
        x, z = y - gradient(y) / L, (1 - q * delta) * z + q * delta * y - delta / L * gradient(y)
        history.append((x, y, z))
    return history


@pytest.mark.parametrize("mu", [0, 0.2])
def test_steps_follow_the_algorithm(mu):
    _, gradient, w0 = softplus_problem(mu, 2)
    history = run_as_printed(gradient, w0, mu, 2, 9)
    for sequence, expected in (("x", history[7][0]), ("y", history[8][1]), ("z", history[7][2])):
        method = methods.item(N=8, mu=mu, L=2, sequence=sequence)
        np.testing.assert_allclose(method.run(gradient, w0, L=2), expected, atol=1e-12)
    for ours, (*_, z) in zip(methods.ITEM(mu, 2).iterates(gradient, w0), history):
        np.testing.assert_allclose(ours, z, atol=1e-12)


@pytest.mark.parametrize("N", [1, 2, 7])
def test_multipliers_leave_a_zero_remainder(N):
    """The weighted sum vanishes on arbitrary gradients and values, so it vanishes identically."""
    mu, L, generator = 0.3, 2, np.random.default_rng(N)
    w, g, f = [generator.normal(size=N + 1)], generator.normal(size=(N, N + 1)), generator.normal(size=N)
    for row in methods.item(N=N, mu=mu, L=L).h:
        w.append(w[-1] - row @ g / L)
    points = dict(enumerate(zip(w, g, f))) | {"*": (0 * w[0], 0 * w[0], 0)}
    item = methods.ITEM(mu, L)
    total = sum(weight * interpolation(points[i], points[j], mu, L) for (i, j), weight in item.multipliers(N).items())
    assert abs(item.bound(N) * w[0] @ w[0] - w[N] @ w[N] + total) < 1e-11
    assert min(item.multipliers(N).values()) > 0


def test_potential_decreases():
    mu, L, N = 0.05, 2, 20
    f, gradient, w0 = softplus_problem(mu, L)
    A, potentials, zero = methods.ITEM(mu, L).coefficients(N)[0], [L * w0 @ w0], (0 * w0, 0 * w0, 0)
    for a, (_, y, z) in zip(A[1:], run_as_printed(gradient, w0, mu, L, N)):
        psi = -interpolation((y, gradient(y), f(y)), zero, mu, L)
        potentials.append((1 - mu / L) * a * psi + (L + mu * a) * z @ z)
    assert (np.diff(potentials) < 0).all()


@pytest.mark.parametrize("curvature", [0.2, 2])
def test_both_extreme_quadratics_meet_the_bound(curvature):
    last = methods.item(N=40, mu=0.2, L=2).run(lambda x: curvature * x, [1.0], L=2)
    assert close(last[0] ** 2, 1.276146e-13, 1e-6)
    assert close(last[0] ** 2, item_bound(0.1, 40), 1e-11)


def test_tends_to_tmm_past_the_overflow_of_A():
    A, beta, delta = methods.ITEM(0.25).coefficients(3000)
    assert A[-1] == np.inf
    assert close(beta[-1], 1 / 3, 1e-14)
    assert close(delta[-1], 2, 1e-14)
    ours, tmm = methods.item(N=80, mu=0.25).h, methods.tmm(N=80, mu=0.25).h
    np.testing.assert_allclose(ours[-5:, -10:], tmm[-5:, -10:], rtol=1e-12)
    assert methods.ITEM(0.25).bound(3000) > 0


@pytest.mark.parametrize("q", [0.01, 0.5])
def test_the_lower_bound_recursion_matches(q):
    np.testing.assert_allclose(distance_recursion(q, 30) ** 2 / q, [item_bound(q, N) for N in range(31)], rtol=1e-10)
