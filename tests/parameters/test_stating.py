import pickle
import random
import subprocess
import sys
from fractions import Fraction

import numpy as np
import pytest
import sympy

from pepdesign import InputError, Problem, certify, tune, worst_case
from pepdesign.support.formulas import Field, Substitution
from pepdesign.support.sympy_forms import from_sympy, to_sympy

from ..helpers import close
from .cases import CASES, contraction, heavy_ball, start, with_numbers, with_parameters


@pytest.mark.parametrize("state", CASES)
def test_values_given_later_make_the_same_problem(state):
    a, b = Fraction(7, 10), Fraction(1, 4)
    later = worst_case(pickle.loads(pickle.dumps(with_parameters(state))).at(b=b).at(a=a))
    assert later.tight
    assert close(later.upper, worst_case(with_numbers(state, a, b)).upper, 2e-6)


def test_values_stay_exact():
    assert certify(with_parameters(contraction).at(a="3/7", b="1/3")).upper == Fraction(36, 49)


def test_a_result_takes_the_symbols_of_the_problem_with_parameters():
    p = Problem()
    step, f = p.parameter("step", 0, 2), p.function(L=1)
    star, x = start(p, f)
    p.measure(gap := f(x - step * f.gradient(x)) - f(star))
    assert close(worst_case(p.at(step=1)).evaluate(gap), 1 / 6, 1e-5)


@pytest.mark.parametrize("seed", range(20))
def test_formulas_agree_with_sympy(seed):
    generator, field = random.Random(seed), Field()
    pairs = [(field.parameter(name), sympy.Symbol(name)) for name in "st"]
    for _ in range(6):
        (a, x), (b, y), k = generator.choice(pairs), generator.choice(pairs), generator.randint(1, 4)
        options = [(a + b * k, x + y * k), (a * b - k, x * y - k), (a / (k + b**2), x / (k + y**2))]
        pairs.append(generator.choice([*options, ((k + a**2) ** 0.5, sympy.sqrt(k + x**2))]))
    point = {name: Fraction(generator.randint(-9, 9), 7) for name in "st"}
    ours, theirs = pairs[-1]
    truth = theirs.subs(point).evalf(70)
    assert abs(Substitution(field, point)(ours) - truth) < 1e-40
    assert abs(to_sympy(ours).subs(point).evalf(70) - truth) < 1e-40
    assert abs(Substitution(field, point)(from_sympy(theirs, field)) - truth) < 1e-40


def test_a_root_squared_is_its_radicand():
    t = Problem().parameter("t", 0, 1)
    assert sympy.sympify(np.sqrt(1 + t) * (1 + t) ** 0.5 - t) == 1


@pytest.mark.parametrize(
    ("use", "message"),
    [
        (lambda p, t: 1 if t > 1 else 0, "branches on a parameter"),
        (lambda p, t: max(t, 1), "branches on a parameter"),
        (lambda p, t: float(t), "plain number"),
        (lambda p, t: t**0.3, "whole powers and square roots"),
        (lambda p, t: 1 / (t - t), "divides by zero"),
        (lambda p, t: t + Problem().parameter("t"), "two problems"),
        (lambda p, t: p.parameter("t"), "is taken"),
        (lambda p, t: p.parameter("s", 1, 0), "No value of s"),
        (lambda p, t: p.at(t=3), r"not in \[0, 2\]"),
        (lambda p, t: p.at(s=1), "no parameter 's'"),
        (lambda p, t: (p.assume(t**2 <= 2), p.at(t=1.5)), "break the assumption"),
        (lambda p, t: (p.function(mu=t, L=1), p.at(t=1.5)), "mu"),
        (lambda p, t: (p.function().prox(p.point(), t), p.at(t=0)), "step"),
        (lambda p, t: (p.measure(p.scalar()), worst_case(p)), r"free parameter t.*p\.at.*worst_case_map"),
    ],
)
def test_mistakes(use, message):
    p = Problem()
    with pytest.raises(InputError, match=message):
        use(p, p.parameter("t", 0, 2))


def test_a_problem_without_parameters_loads_no_algebra():
    code = (
        "import sys, pepdesign; pepdesign.worst_case(pepdesign.problems.fista(N=2));"
        "print([name for name in sys.modules if name == 'sympy' or name.endswith('support.formulas')])"
    )
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout == "[]\n"


def two_steps(high=3):
    p = Problem()
    steps, f = [p.parameter(name, 0, high) for name in ("one", "another")], p.function(L=1)
    star, x = start(p, f)
    for step in steps:
        x = x - step * f.gradient(x)
    p.measure(f(x) - f(star))
    return p, steps


def test_tuning_finds_the_published_steps():
    """Das Gupta, Van Parys and Ryu (2024), Table 2."""
    tuned = tune(two_steps()[0], [1.3, 2])
    assert tuned.optimality == "locally optimal"
    assert np.allclose(tuned.parameters, [1.414214, 1.876768], atol=1e-4)
    assert close(tuned.bound, 0.065946, 1e-4)


def test_tuning_needs_no_start():
    tuned = tune(two_steps()[0])  # the middle of the ranges lies between two local optima, the other at (√3, 3/2)
    assert any(close(tuned.bound, optimum, 1e-4) for optimum in (0.065946, 1 / (4 * 3**0.5 + 8)))


def test_tuning_keeps_to_the_region():
    tuned = tune(two_steps(Fraction(1, 3))[0], {"another": 0.1, "one": 0.2})
    assert list(tuned.parameters) == ["one", "another"]
    assert close(tuned.bound, 1 / (4 * 2 / 3 + 2), 1e-6)
    p, steps = two_steps()
    p.assume(sum(steps) <= 1)
    tuned = tune(p)
    assert sum(tuned.parameters) <= 1 + 1e-12
    assert close(tuned.bound, 1 / 6, 1e-6)


def test_tuning_slides_along_a_curved_wall():
    p, (one, another) = two_steps()
    p.assume(one**2 + 4 * another**2 <= 1)
    tuned = tune(p, [0.1, 0.45])  # short steps give 1/(4Σh + 2), and the largest sum on the ellipse is √5/2
    assert close(tuned.bound, 1 / (2 * 5**0.5 + 2), 1e-6) and tuned.optimality == "locally optimal"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((with_numbers(heavy_ball, 1, 0),), "nothing to tune"),
        ((with_parameters(heavy_ball), [1]), "one number each for a, b"),
        ((with_parameters(heavy_ball), [3, 0]), "outside its bounds"),
        ((with_parameters(heavy_ball), None, (0, 1)), "ranges are the bounds"),
        ((lambda steps: None,), "Give a start"),
    ],
)
def test_mistakes_in_tuning(arguments, message):
    with pytest.raises(InputError, match=message):
        tune(*arguments)
