"""Problems at the edges: no scale, no interior, no bound, no solution. Each returns its worst case."""

import math
from fractions import Fraction
from itertools import pairwise

import numpy as np

CASES = {}


def case(function):
    CASES[function.__name__] = function
    return function


def descent(p, N=3, step=1, **constants):
    f = p.function(**({"L": 1} | constants))
    star, start = p.solution(f), p.point()
    x = start
    for _ in range(N):
        x = x - step * f.gradient(x)
    return f, star, start, x


@case
def a_start_that_only_its_value_bounds(p):
    f, star, start, x = descent(p, 8)
    p.assume(f(start) - f(star) <= 1)
    p.measure(f.gradient(x) ** 2)
    return 2 / 17


@case
def a_bound_that_is_not_attained(p):
    f, star, start, x = descent(p)
    p.assume(f(start) - f(star) <= 1)
    p.measure(f(x) - f(star))
    return 1


@case
def a_negative_answer(p):
    f, _, start, x = descent(p, 1)
    p.assume(f.gradient(start) ** 2 >= 1)
    p.measure(f(x) - f(start))
    return -0.5


@case
def a_subgradient_that_nothing_uses(p):
    f, h = p.function(0.1, 1), p.function()
    star, start = p.solution(f, h), p.point()
    x = start
    for _ in range(5):
        x = h.prox(x - f.gradient(x))
    p.assume(f(start) + h(start) - f(star) - h(star) <= 1)
    p.measure(f(x) + h(x) - f(star) - h(star))
    return 0.9**10


@case
def projections(p):
    f, C = p.function(L=1), p.set()
    star, start = p.solution(f, C), p.point()
    x = start
    for _ in range(5):
        x = C.project(x - f.gradient(x))
    p.assume((start - star) ** 2 <= 1)
    p.measure(f(x) - f(star))
    return 1 / 20


@case
def two_runs_and_no_solution(p):
    f, a, b = p.function(0.1, 1), p.point(), p.point()
    p.assume((a - b) ** 2 <= 1)
    for _ in range(4):
        a, b = a - f.gradient(a), b - f.gradient(b)
    p.measure((a - b) ** 2)
    return 0.9**8


@case
def a_tiny_answer_in_large_units(p):
    _, star, start, x = descent(p, 20, step=1e-4, mu=9e3, L=1e4)
    p.assume((start - star) ** 2 <= 2500)
    p.measure((x - star) ** 2)
    return 2500e-40


@case
def a_tiny_answer_from_free_points(p):
    f = p.function(0.9, 1)
    star, start = p.solution(f), p.point()
    x = start
    for _ in range(15):
        x, previous = p.point(), x
        p.assume(f.gradient(x) @ f.gradient(previous) == 0, f.gradient(x) @ (x - previous) == 0)
    p.assume(f(start) - f(star) <= 1)
    p.measure(f(x) - f(star))
    return 19.0**-30


@case
def a_tiny_answer_with_no_solution_named(p):
    f, start = p.function(0.5, 1), p.point()
    x = start
    for _ in range(30):
        x = x - f.gradient(x)
    p.assume(f.gradient(start) ** 2 <= 1)
    p.measure(f.gradient(x) ** 2)
    return 0.25**30


@case
def divergence(p):
    _, star, start, x = descent(p, 30, step=3)
    p.assume((start - star) ** 2 <= 1)
    p.measure((x - star) ** 2)
    return 4.0**30


def subgradients(p):
    f = p.function(lipschitz=0.05)
    star, points = p.solution(f), [p.point()]
    for _ in range(6):
        points.append(points[-1] - 50 / 0.05 / math.sqrt(7) * f.gradient(points[-1]))
    p.assume((points[0] - star) ** 2 <= 50**2)
    return f, star, points


@case
def the_averaged_iterate(p):
    f, star, points = subgradients(p)
    p.measure(f(np.mean(points)) - f(star))
    return 2.5 / math.sqrt(7)


@case
def the_average_of_the_values(p):
    f, star, points = subgradients(p)
    p.measure(sum(1 / 7 * f(x) for x in points) - f(star))
    return 2.5 / math.sqrt(7)


@case
def the_best_iterate(p):
    f, star, points = subgradients(p)
    for x in points:
        p.measure(f(x) - f(star))
    return 2.5 / math.sqrt(7)


@case
def points_that_coincide(p):
    f, h = p.function(L=1), p.function()
    star, start = p.solution(f, h), p.point()
    y = (start - f.gradient(start)) * 3 / 3
    first, again = h.prox(y), h.prox(1.3 * y - 0.3 * y)
    x = h.prox((first + again) / 2 - f.gradient(again))
    p.assume((start - star) ** 2 == 1, (p.point() - first) ** 2 == 0)
    p.measure(f(x) + h(x) - f(star) - h(star))
    return 1 / 8


@case
def assumptions_with_no_interior(p):
    f, star, start, x = descent(p)
    y = p.point()
    p.assume(f(start) - f(star) <= 0, (y - start) ** 2 <= 1, (start - star) ** 2 <= 1)
    p.measure(f(y) - f(x))
    return 0.5


@case
def scalars_alone(p):
    a, b = p.scalar(), p.scalar()
    p.assume(a <= b + 1, b <= 2)
    p.measure(a)
    return 3


@case
def the_infimum_of_a_convex_function(p):
    f, start = p.function(L=1), p.point()
    p.assume(f(start) - f.infimum <= 1)
    p.measure(f.gradient(start - f.gradient(start)) ** 2)
    return 2 / 3


@case
def the_infimum_where_it_is_attained(p):
    f, star, start, x = descent(p)
    p.assume((start - star) ** 2 <= 1)
    p.measure(f(x) - f.infimum)
    return 1 / 14


@case
def proximal_steps_without_convexity(p):
    """Each step gains (1/s + mu/2)·‖Δx‖², as it does on the concave quadratic."""
    f, points = p.function(mu=-1), [p.point()]
    for _ in range(3):
        points.append(f.prox(points[-1], 0.5))
    p.assume(f(points[0]) - f.infimum <= 1)
    p.measure(*((a - b) ** 2 for a, b in pairwise(points)))
    return 2 / 9


def potential(p, extra=0, k=3):
    """k·(f(x_k) − f⋆) + ‖x_k − x⋆‖²/2, from one step to the next."""
    f, star, x, y = descent(p, 1)
    p.measure((k + 1 + extra) * (f(y) - f(star)) + (y - star) ** 2 / 2 - k * (f(x) - f(star)) - (x - star) ** 2 / 2)
    return x - star


def nesterov_potential(p, before, after, extra=0):
    """A·(f(x) − f⋆) + ‖z − x⋆‖²/2, where A goes from `before` to `after`."""
    f = p.function(L=1)
    star, x, z = p.solution(f), p.point(), p.point()
    y = before / after * x + (1 - before / after) * z
    following, step = y - f.gradient(y), z - (after - before) * f.gradient(y)
    now = before * (f(x) - f(star)) + (z - star) ** 2 / 2
    p.measure((after + extra) * (f(following) - f(star)) + (step - star) ** 2 / 2 - now)


@case
def a_potential(p):
    potential(p)
    return 0


@case
def a_potential_from_a_bounded_start(p):
    p.assume(potential(p) ** 2 <= 1)
    return 0


@case
def a_potential_in_floats(p):
    nesterov_potential(p, 2.3**2, ((1 + math.sqrt(1 + 4 * 2.3**2)) / 2) ** 2)
    return 0


@case
def a_potential_with_a_constant(p):
    f = p.function(lipschitz=2)
    star, x = p.solution(f), p.point()
    p.measure((x - f.gradient(x) / 2 - star) ** 2 - (x - star) ** 2 + f(x) - f(star) - 1)
    return 0


@case
def a_contraction_with_no_slack(p):
    _, star, start, x = descent(p, 1, mu=0.1)
    p.measure((x - star) ** 2 - Fraction(81, 100) * (start - star) ** 2)
    return 0


@case
def a_contraction_that_just_fails(p):
    _, star, start, x = descent(p, 1, mu=0.1)
    p.measure((x - star) ** 2 - (Fraction(81, 100) - Fraction(1, 10**7)) * (start - star) ** 2)
    return math.inf


@case
def a_potential_that_grows(p):
    potential(p, extra=1)
    return math.inf


@case
def the_distance_from_the_value(p):
    f, star, start, x = descent(p)
    p.assume(f(start) - f(star) <= 1)
    p.measure((x - star) ** 2)
    return math.inf


@case
def subgradients_of_any_length(p):
    f, star, start, x = descent(p, L=math.inf)
    p.assume((start - star) ** 2 <= 1)
    p.measure(f(x) - f(star))
    return math.inf


@case
def half_of_a_composite_value(p):
    f, h = p.function(L=1), p.function()
    star, start = p.solution(f, h), p.point()
    p.assume((start - star) ** 2 <= 1)
    p.measure(f(h.prox(start - f.gradient(start))) - f(star))
    return math.inf


@case
def assumptions_that_contradict(p):
    f, star, start, x = descent(p)
    p.assume((start - star) ** 2 <= 1, name="near")
    p.assume(f(start) - f(star) >= 2, name="high")
    p.measure(f(x) - f(star))
    return -math.inf


def stated(name):
    from pepdesign import Problem

    problem = Problem()
    return problem, CASES[name](problem)
