"""Tolerances that doubles cannot reach, against closed forms in mpmath."""

from fractions import Fraction as F
from itertools import pairwise

import mpmath
import numpy as np
import pytest
from flint import arb, fmpq, fmpq_mat

from pepdesign import AccuracyWarning, Method, Problem, Status, certify, rate, verify, worst_case
from pepdesign.analysis.general.precise.spans import fraction_near
from pepdesign.support.balls import is_definite, is_semidefinite
from pepdesign.support.precision import precision

from ..helpers import cli, item_sequences, random_steps

RTOL = 1e-30


def fraction(number):
    return F(mpmath.nstr(number, 60))


def assert_matches(lower, upper, truth):
    """The steps are rounded to 60 digits."""
    assert lower - truth / 10**55 <= truth <= upper + truth / 10**55
    assert upper - lower <= truth / 10**30


def steps_of(iterates):
    """From each w_k as a combination of the gradients."""
    moves = [[fraction(a - b) for a, b in zip(old, new)] for old, new in pairwise(iterates)]
    return Method([row[: k + 1] for k, row in enumerate(moves)])


def ogm(N):
    theta, x, w = mpmath.mpf(1), np.zeros(N, dtype=object), [np.zeros(N, dtype=object) * mpmath.mpf(1)]
    for k in range(N):
        following = (1 + mpmath.sqrt(1 + (8 if k == N - 1 else 4) * theta**2)) / 2
        x, before = w[-1] - np.eye(N, dtype=int)[k], x
        w.append(x + (x - before) * ((theta - 1) / following) + (x - w[-1]) * (theta / following))
        theta = following
    return steps_of(w), fraction(1 / (2 * theta**2))


def item(N, q):
    """As a problem, since its output is no point at which it takes a gradient."""
    A, beta, delta = item_sequences(mpmath.mpf(q.numerator) / q.denominator, N, mpmath.sqrt)
    p = Problem()
    f = p.function(q, 1)
    star = p.solution(f)
    x = z = p.point()
    p.assume((z - star) ** 2 <= 1)
    for b, d in zip(map(fraction, beta), map(fraction, delta)):
        y = z + b * (x - z)
        x, z = y - f.gradient(y), z + q * d * (y - z) - d * f.gradient(y)
    p.measure((z - star) ** 2)
    return p, fraction(1 / (1 + A[-1] * q.numerator / q.denominator))


def fista(N):
    p = Problem()
    f, h = p.function(L=1), p.function()
    star = p.solution(f, h)
    x = y = p.point()
    p.assume((x - star) ** 2 <= 1)
    for k in range(N):
        x, previous = h.prox(y - f.gradient(y), 1), x
        y = x + F(k, k + 3) * (x - previous)
    p.measure(f(x) + h(x) - f(star) - h(star))
    return p


def test_gradient_descent():
    result = worst_case([1] * 5, 0, 1, "value/distance", rtol=RTOL)
    assert_matches(*result.exact, F(1, 22))
    assert result.tight and result.stats.bits > 53 and "many bits" in result.stats.route
    assert result.lower <= result.exact[0] and result.exact[1] <= result.upper
    assert "0.04545454545454545454545454545" in repr(result)


def test_fista():
    """Taylor, Hendrickx and Glineur (2017) have 2/(N² + 5N + 2)."""
    assert_matches(*worst_case(fista(5), rtol=RTOL).exact, F(1, 26))


def test_ogm_with_long_steps():
    with mpmath.workdps(80):
        method, truth = ogm(5)
    assert_matches(*worst_case(method, 0, 1, "value/distance", rtol=RTOL).exact, truth)
    proof = verify(certify(method, 0, 1, "value/distance", rtol=RTOL))
    assert_matches(proof.lower, proof.upper, truth)


def test_item_with_long_steps():
    with mpmath.workdps(80):
        problem, truth = item(5, F(1, 10))
    assert_matches(*worst_case(problem, rtol=RTOL).exact, truth)
    proof = verify(certify(problem, rtol=RTOL))
    assert_matches(proof.lower, proof.upper, truth)


@pytest.mark.parametrize("seed, criterion", list(enumerate(["distance/distance", "gradient/value", "value/value"])))
def test_many_bits_stay_inside_the_bracket_of_doubles(seed, criterion):
    question = random_steps(seed, 3), 0.1, 2, criterion
    rough, fine, proof = worst_case(*question), worst_case(*question, rtol=1e-20), certify(*question, rtol=1e-20)
    assert rough.lower <= fine.exact[0] <= proof.upper and proof.lower <= fine.exact[1] <= rough.upper
    assert proof.width <= 1e-20


def test_a_hundred_digits():
    lower, upper = worst_case([F(3, 2)], 0, 1, "value/distance", rtol=1e-100).exact
    assert lower <= F(1, 8) <= upper <= lower + F(1, 10**100)


@pytest.mark.parametrize("name, mu, rtol, truth", [("gd", 0.1, 1e-30, F(9, 10)), ("tmm", 1e-8, 1e-3, 1 - F(1, 10**4))])
def test_a_rate(name, mu, rtol, truth):
    result = rate(name, mu, rtol=rtol)
    lower, upper = result.exact
    assert result.tight and lower <= truth + F(1, 10**14) and truth <= upper <= truth + F(rtol)
    assert verify(result.certify()).upper == upper


def test_a_rate_that_is_irrational():
    """On the flattest quadratic, z² − (1 + β − αμ)z + β = 0."""
    p = Problem()
    f = p.function(mu=F(1, 10), L=1)
    lower, upper = rate(p.iteration(lambda x, y: (x + (x - y) / 10 - f.gradient(x) / 2, x)), rtol=1e-20).exact
    assert lower**2 - F(21, 20) * lower + F(1, 10) <= 0 <= upper**2 - F(21, 20) * upper + F(1, 10)
    assert 0 < upper - lower < 1e-20


@pytest.mark.parametrize("ending", [Status.INTERRUPTED, Status.OUT_OF_TIME])
def test_an_early_end_keeps_the_best_bracket(monkeypatch, ending):
    shown = []

    def report(budget, message):
        shown.append(message)
        if " bits, gap" in message and float(message.split()[-1]) < 1e-35:
            budget.deadline = 0
            if ending == Status.INTERRUPTED:
                raise KeyboardInterrupt

    monkeypatch.setattr("pepdesign.support.budget.Budget.report", report)
    with pytest.warns(AccuracyWarning):
        result = worst_case(fista(2), rtol=1e-80)
    assert result.status is ending and any(" bits, gap" in line for line in shown)
    assert result.exact[0] <= F(1, 8) <= result.exact[1] and result.width < 1e-12


@pytest.mark.slow
def test_the_command():
    done = cli("analyze", "gd", "-N", "2", "--criterion", "value/distance", "--rtol", "1e-20")
    assert done.returncode == 0 and "0.1000000000000000000" in done.stdout


@pytest.mark.parametrize("seed", range(20))
def test_a_fraction_is_read_from_its_digits(seed):
    generator = np.random.default_rng(seed)
    truth = fmpq(int(generator.integers(-(10**9), 10**9)), int(generator.integers(1, 10**9)))
    with precision(300):
        assert fraction_near(arb(truth) + generator.normal() * 1e-35, 1e-20) == truth
        assert fraction_near(arb(2).sqrt() + seed, 1e-20) is None


def test_definiteness_is_exact():
    singular, hair = (
        fmpq_mat([[9, 3, 0], [3, 1, 0], [0, 0, 2]]) / 7,
        fmpq_mat(3, 3, [0, 0, 0, 0, 1, 0, 0, 0, 0]) / 10**200,
    )
    assert [is_definite(singular + hair * k) for k in (-1, 0, 1)] == [False, False, True]
    assert [is_semidefinite(singular + hair * k) for k in (-1, 0, 1)] == [False, True, True]


def test_a_rate_stops_at_the_finest_width_that_it_can_reach():
    with pytest.warns(AccuracyWarning, match="1e-100"):
        lower, upper = rate("gd", "1/10", rtol=1e-150).exact
    assert lower <= F(9, 10) <= upper < lower + F(1, 10**100)


def test_a_program_with_no_row_left():
    p = Problem()
    p.assume((s := p.scalar()) <= F(1, 3))
    p.measure(s)
    lower, upper = worst_case(p, rtol=1e-30).exact
    assert 3 * lower <= 1 <= 3 * upper < 3 * lower + F(1, 10**30)
