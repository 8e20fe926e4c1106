"""Reductions, the search for exact rays and the repair of sums, each checked in plain fractions."""

from fractions import Fraction

import numpy as np
import pytest

from pepdesign import Problem
from pepdesign.analysis.general.basis import Basis
from pepdesign.analysis.general.formulation import GeneralFormulation
from pepdesign.analysis.general.inequalities import rows_of
from pepdesign.analysis.general.rays import reduce
from pepdesign.analysis.general.reduction import AlongRay, OnFace, in_the_old_basis, plainly_loose
from pepdesign.analysis.general.rows import THETA
from pepdesign.analysis.general.solve import Solve
from pepdesign.analysis.general.units import Runs
from pepdesign.model.problem.problem import statement_in
from pepdesign.model.problem.spans import expanded
from pepdesign.support.budget import Budget


def fraction(number):
    return Fraction(str(number))


def slacks(rows, point):
    """Of the measures, of the other inequalities, and of the equalities."""
    gram, parts = [[*map(fraction, row)] for row in point.gram.tolist()], ([], [], [])
    for row in [*rows.singles, *(rows.pair(i, j) for i, j in np.argwhere(rows.pairs).tolist())]:
        terms = [fraction(x * y) * gram[k][l] for a, b in row.products for k, x in a.items() for l, y in b.items()]
        terms += [fraction(x * point.scalars.get(k, 0)) for k, x in row.scalars.items() if k != THETA]
        parts[0 if row.is_measure else 1 + row.equal].append(fraction(row.bound * point.unit) - sum(terms))
    return parts


def is_semidefinite(gram, columns):
    rows = [[fraction(gram[k, l]) for l in columns] for k in columns]
    while rows:
        (pivot, *top), *rows = rows
        if pivot < 0 or (pivot == 0 and any(top)):
            return False
        rows = [[x - first * y / (pivot or 1) for x, y in zip(rest, top)] for first, *rest in rows]
    return True


def projections(N, step):
    """Nothing bounds the normal at the solution, or the start's distance from the set."""
    p = Problem()
    f, C = p.function(L=1), p.set()
    star, x = p.solution(f, C), C.project(p.point())
    p.assume((x - star) ** 2 <= 1)
    for _ in range(N):
        x = C.project(x - step * f.gradient(x))
    p.measure(f(x) - f(star))
    return p


def free_start(N, step):
    """Only the value is bounded, so the start can be anywhere on a flat function."""
    p = Problem()
    f = p.function(L=1)
    star, x = p.solution(f), p.point()
    p.assume(f(x) - f(star) <= 1)
    for _ in range(N):
        x = x - step * f.gradient(x)
    p.measure(f.gradient(x) ** 2)
    return p


def pinned(N, step):
    """⟨∇f(x), x − x⋆⟩ ≥ ‖x − x⋆‖² holds only on the steepest quadratic, so no point has room."""
    p = Problem()
    f = p.function(L=1)
    star, x = p.solution(f), p.point()
    p.assume((x - star) ** 2 <= 1, f.gradient(x) @ (x - star) >= (x - star) ** 2)
    for _ in range(N):
        x = x - step * f.gradient(x)
    p.measure((x - star) ** 2)
    return p


@pytest.mark.parametrize("build", [projections, free_start])
@pytest.mark.parametrize("N, step", [(1, 1), (3, Fraction(2, 3))])
def test_each_ray_is_one_of_the_rows_before_it(build, N, step):
    statement, budget = statement_in(build(N, step)), Budget.of()
    rows = rows_of(statement, basis := Basis(statement, budget))
    first = plainly_loose(rows)
    with np.errstate(all="ignore"):
        verdict = reduce(GeneralFormulation(first.apply(), budget.memory, Runs(statement, basis)), budget)
    assert verdict.steps and verdict.exact and verdict.dual is not None
    for step in [first, *verdict.steps]:
        ray = in_the_old_basis(step.directions, step.ray)
        measures, inequalities, equalities = slacks(rows, ray)
        assert any(ray.gram.entries()) and is_semidefinite(ray.gram, np.flatnonzero(rows.core).tolist())
        assert min(measures + inequalities) >= 0 and not any(equalities)
        before, rows = rows, step.apply()
        dropped = len(before.singles) + before.pairs.sum() - len(rows.singles) - rows.pairs.sum()
        assert dropped == sum(slack > 0 for slack in inequalities)
        assert rows.core.sum() == before.core.sum() - len(step.directions)


@pytest.mark.parametrize("build, kind", [(projections, AlongRay), (free_start, AlongRay), (pinned, OnFace)])
@pytest.mark.parametrize("N, step", [(1, Fraction(1, 2)), (3, Fraction(2, 3))])
def test_an_inverted_point_meets_the_rows_as_they_were(build, kind, N, step):
    solve = Solve(statement_in(build(N, step)), Budget.of(), 1e-6).run()
    assert solve.bracket.width <= 1e-6
    assert any(isinstance(step, kind) for step in solve.below.steps[-2:])
    point = solve.below.lifted()
    measures, inequalities, equalities = slacks(solve.problem.rows, point)
    assert is_semidefinite(point.gram, range(solve.problem.rows.order))
    assert min(inequalities) >= 0 and not any(equalities)
    assert float(min(measures)) == pytest.approx(solve.bounds[1], rel=2e-6)


@pytest.mark.parametrize("seed", range(20))
def test_repaired_points_rest_exactly_and_move_only_by_rounding(seed):
    generator, p = np.random.default_rng(seed), Problem()
    f = p.function(L=1)
    star, x = p.solution(f), p.point()
    points, meant = [x, x], [np.eye(8)[0]] * 2
    for k in range(6):
        momentum, step = generator.uniform(0, 1, 2)
        points.append((1 + momentum) * points[-1] - momentum * points[-2] - step * f.gradient(points[-1]))
        meant.append((1 + momentum) * meant[-1] - momentum * meant[-2] - step * np.eye(8)[k + 1])
    p.measure(f(points[-1]) - f(star))
    statement = statement_in(p)
    vectors, (_, *samples) = expanded(statement.vectors), statement.oracles[0].samples
    unknowns = [samples[0].x, *(sample.g for sample in samples)]
    for sample, weights in zip(samples, meant[1:], strict=True):
        assert vectors[sample.x][samples[0].x] == 1
        assert [float(vectors[sample.x].get(k, 0)) for k in unknowns] == pytest.approx(weights, abs=1e-13)


def test_fractions_are_never_repaired():
    p, almost = Problem(), 1 + Fraction(1, 10**15)
    f, x = p.function(L=1), p.point()
    p.measure(f(almost * x - f.gradient(x)) - f(p.solution(f)))
    assert almost in [weight for line in statement_in(p).vectors for weight in (line.terms or {}).values()]
