"""A mistake in a problem is refused at its line, with its cause."""

import math

import numpy as np
import pytest

from pepdesign import InputError, Problem, worst_case


@pytest.mark.parametrize(
    ("line", "message"),
    [
        (lambda p, f, x: f(x) * f(x), "two scalars"),
        (lambda p, f, x: f(x) ** 2, "power of a scalar"),
        (lambda p, f, x: x * x, "x @ y"),
        (lambda p, f, x: x - f(x) * f.gradient(x), "adaptive step"),
        (lambda p, f, x: x / math.sqrt(x**2), "square root"),
        (lambda p, f, x: x + 1, "adds a int"),
        (lambda p, f, x: x + f(x), "adds a scalar"),
        (lambda p, f, x: x * np.nan, "not a finite number"),
        (lambda p, f, x: x / 0, "divides by zero"),
        (lambda p, f, x: np.eye(2) @ x, "dimension is free"),
        (lambda p, f, x: x + Problem().point(), "two problems"),
        (lambda p, f, x: f(Problem().point()), "two problems"),
        (lambda p, f, x: Problem().measure(f(x)), "two problems"),
        (lambda p, f, x: Problem().solution(f), "two problems"),
        (lambda p, f, x: x if f(x) <= 1 else -x, "branches on a symbol"),
        (lambda p, f, x: min(f(x), x**2), "branches on a symbol"),
        (lambda p, f, x: p.assume(0 <= f(x) <= 1), "branches on a symbol"),
        (lambda p, f, x: p.assume(f(x) < 1), "strict"),
        (lambda p, f, x: p.assume(True), "not a bool"),
        (lambda p, f, x: p.measure(x), "not a Vector"),
        (lambda p, f, x: p.function(mu=-2).prox(x, 0.5), "too long.*under 0.5"),
        (lambda p, f, x: p.operator(lipschitz=2).resolvent(x), "too long"),
        (lambda p, f, x: p.operator().resolvent(x), "need not have a resolvent"),
        (lambda p, f, x: f.prox(x, -1), "not positive"),
        (lambda p, f, x: p.function(mu=2, L=1), "empty"),
        (lambda p, f, x: p.function(mu=1, lipschitz=1), "empty"),
        (lambda p, f, x: p.set(diameter=-1), "empty"),
        (lambda p, f, x: p.operator(monotone=2, lipschitz=1), "empty"),
        (lambda p, f, x: p.operator(monotone=2, cocoercive=1), "empty"),
        (lambda p, f, x: p.fixed_point(f), "Only an operator"),
        (lambda p, f, x: p.point(name="f"), "taken"),
        (lambda p, f, x: worst_case(p), "no measure"),
        (lambda p, f, x: worst_case(p, mu=0.1), "own constants"),
        (lambda p, f, x: [x := x - f.gradient(x) for _ in range(10**9)], "limit of 1,000 unknown vectors"),
    ],
)
def test_mistakes(line, message):
    p = Problem()
    with pytest.raises(InputError, match=message):
        line(p, p.function(L=1), p.point())
