"""Each kind of degenerate problem ends tight, at several sizes and constants, and is proved."""

import json
from fractions import Fraction as F
from math import sqrt

import pytest

from pepdesign import InputWarning, certify, problems, verify, worst_case

from ..helpers import no_warning
from ..proof.second_checker import is_valid
from . import cases
from .cases import prox


def slow(*values):
    return pytest.param(*values, marks=pytest.mark.slow)


def assert_tight(problem, value):
    result = worst_case(problem)
    assert result.tight
    assert [result.lower, result.upper] == pytest.approx([float(value)] * 2, rel=2e-6, abs=0)
    return result


def assert_proved(problem, value, **options):
    proof = verify(certify(problem, **options))
    assert float(proof.upper) == pytest.approx(float(value), rel=2e-6, abs=0)
    assert proof.tight and is_valid(json.loads(proof.to_json()))
    return proof


@pytest.mark.parametrize("build", [cases.chambolle_pock_residual, cases.chambolle_pock_residual_in_pepit])
@pytest.mark.parametrize(
    "N, t, value", [(1, 0.9, 4.083738386), (2, 0.9, 25 / 19), slow(2, 1 / sqrt(2), 0.5), slow(2, 1, 4)]
)
def test_the_residual_of_chambolle_pock(build, N, t, value):
    """The values agree with PEPit's."""
    assert assert_tight(build(N, t), value).rounding < 1e-15


@pytest.mark.parametrize(
    "N, t", [(1, F(9, 10)), (1, 1), (2, F(1, 2)), slow(3, 1), slow(2, 1 / sqrt(3)), slow(8, F(9, 10))]
)
def test_the_gap_of_chambolle_pock(N, t):
    assert_tight(cases.chambolle_pock_gap(N, t), 1 / (2 * N + 2))


@pytest.mark.parametrize("N", [2, slow(4)])
def test_chambolle_pock_by_name(N):
    """Chambolle and Pock's is a proximal point method, whose residual is that of Gu and Yang (2020)."""
    residual = (1 - 1 / N) ** (N - 1) / N
    assert_proved(problems.chambolle_pock(N=N, L=2, criterion="residual/distance"), residual)
    assert_proved(problems.chambolle_pock(N=N, step="1/2"), 1 / (2 * N + 2))


@pytest.mark.parametrize("N", [2, slow(4)])
def test_admm_by_name(N):
    value = cases.admm_in_pepit(N, 3).solve(verbose=0, solver="CLARABEL")
    assert assert_proved(problems.admm(N=N, step=3), value).upper <= F(1, N)


@pytest.mark.parametrize("k, composite", [(12345, True), (10**6, False), (10**9, True), slow(10**20, False)])
def test_the_potential_of_fista(k, composite):
    """It never grows (Beck and Teboulle, 2009, Lemma 4.1)."""
    assert assert_tight(cases.fista_potential(k, composite), 0).rounding == 0
    assert assert_proved(cases.fista_potential(k, composite), 0, bound=0).upper == 0


@pytest.mark.parametrize("q, A", [(F(2, 9), 3), (0.01, 1000), slow(0.05, 17), slow(0.9, 12345.0), slow(0.2, 1e9)])
def test_the_potential_of_item_with_a_rounded_root(q, A):
    """The paper's Lemma 1."""
    with pytest.warns(InputWarning, match="differ by at most 1e-1"):
        result = assert_tight(cases.item_potential(q, A), 0)
    assert 0 < result.rounding <= 1e-12 and "within 1e-1" in repr(result)
    proof = assert_proved(cases.item_potential(q, A), 0, bound=0)
    assert "not quite the measure" in proof.theorem


def test_the_potential_of_item_with_an_exact_root_is_not_changed():
    with no_warning():
        assert assert_tight(cases.item_potential(F(5, 12), 3, lambda square: F(round(sqrt(square)))), 0).rounding == 0


@pytest.mark.parametrize(
    "build",
    [
        lambda: cases.past_extragradient_potential(10**5, 1 / 3),
        lambda: cases.projected_past_extragradient_potential(1 / 4, 1),
        slow(lambda: cases.past_extragradient_potential(10**7, 0.3)),
        slow(lambda: cases.projected_past_extragradient_potential(1 / sqrt(32), sqrt(2))),
    ],
)
def test_the_potentials_of_past_extragradient(build):
    """Gorbunov, Taylor and Gidel (2022)."""
    assert_tight(build(), 0)


@pytest.mark.parametrize("q, rho", [(0.1, 0.8), slow(0.001, 0.99), slow(0.3, 0.55)])
def test_a_lyapunov_function_gives_its_rate(q, rho):
    """Cyrus, Hu, Van Scoy and Lessard (2018); Van Scoy, Freeman and Lynch (2018)."""
    assert_tight(cases.robust_momentum_lyapunov(q, rho), rho**2)
    assert_tight(cases.triple_momentum_lyapunov(q), (1 - sqrt(q)) ** 2)


@pytest.mark.parametrize("N, fast", [(4, 1 / 21), slow(7, 1 / 45)])
def test_a_subset_of_the_inequalities(N, fast):
    """Drori and Teboulle (2014) use just the first subset. The second value is PEPit's."""
    assert_tight(cases.with_some_inequalities(N, keep=lambda i, j: i == 0 or j == i + 1), 1 / (4 * N + 2))
    assert_tight(cases.with_some_inequalities(N, keep=lambda i, j: i < j, momentum=lambda k: k / (k + 3)), fast)


@pytest.mark.parametrize("sigma, value", [(1e-6, 0.1724607826), slow(1e-12, 0.17246089)])
def test_a_tiny_coefficient(sigma, value):
    assert assert_tight(cases.damped_admm(3, sigma), value).rounding < 1e-15


@pytest.mark.parametrize(
    "N, mu, momentum", [(4, 0.1, (1 - sqrt(0.1)) / (1 + sqrt(0.1))), (3, 0, 0.5), slow(8, 0.01, 0.8)]
)
def test_a_symmetric_operator(N, mu, momentum):
    value = cases.fast_gradient_on_eigenvalues(N, mu, momentum)
    assert_tight(cases.fast_gradient_on_a_symmetric_operator(N, mu, momentum), value)


@pytest.mark.parametrize("N", [3, slow(4), slow(7)])
def test_a_skew_operator(N):
    """The largest values over the eigenvalues ±is."""
    assert_tight(cases.on_a_skew_operator(N, prox), (1 - 1 / N) ** (N - 1) / N)
    if N < 5:
        pep = cases.on_a_skew_operator(N, lambda A, x: x - 0.5 * A.gradient(x - 0.5 * A.gradient(x)))
        assert_tight(pep, (13 / 16) ** N)


@pytest.mark.parametrize("N", [2, 3, slow(6)])
@pytest.mark.parametrize("quantity", [lambda f, x, star: f(x) - f(star), lambda f, x, star: f.gradient(x) ** 2])
def test_a_supremum_that_is_not_attained(N, quantity):
    """That of (1 − λ)^2N over 0 < λ ≤ 1."""
    p, last = cases.gradient_descent_on_a_quadratic(N, quantity)
    assert assert_tight(p, 1).evaluate(last) == pytest.approx(1, rel=1e-4)


@pytest.mark.parametrize("N, q", [(3, F(1, 10)), slow(5, F(1, 10)), slow(3, F(1, 1000))])
def test_a_stated_bound_with_no_slack(N, q):
    """De Klerk, Glineur and Taylor (2017)."""
    bound = ((1 - q) / (1 + q)) ** (2 * N)
    assert assert_proved(cases.exact_line_search(N, q), bound, bound=bound).upper == bound


@pytest.mark.parametrize("N, L, step", [(25, 1, 1), (12, 3, 0.2), (14, 1.3, 1 / sqrt(2)), (3, 1, 1)])
def test_no_lips(N, L, step):
    """Dragomir, Taylor, d'Aspremont and Bolte (2022)."""
    assert_tight(cases.no_lips(N, L, step), 1 / (step * N))


@pytest.mark.slow
def test_no_lips_is_proved():
    assert assert_proved(cases.no_lips(12, 1, 1), 1 / 12).upper == F(1, 12)
