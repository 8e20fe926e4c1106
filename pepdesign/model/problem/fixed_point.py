"""Find the state at which an iteration rests, given a solution."""

from dataclasses import replace
from fractions import Fraction

import numpy as np
from flint import fmpq

from ...support.errors import InputError
from ...support.rationals import Sparse, dot, floats, independent, matrix, nearest, solution_near, to_fmpq, to_fraction
from .iteration import Iteration
from .repair import ROUNDING

NOT_FIXED = (
    "A solution is no fixed point of this iteration, so its fixed points are not solutions. Check that the weights "
    "of each point add up to 1, and that p.solution names the oracles that the iteration calls."
)
_NOT_ONE = (
    "A solution does not determine the fixed point: some combination of the state never changes, and no oracle "
    "sees it. Leave that part out of the state."
)


def _with_scaled_normals(iteration: Iteration) -> Iteration:
    """A positive multiple of a normal is a normal, so each projection's step is whatever lets the iteration rest."""
    n, count, calls = iteration.size, len(iteration.free), iteration.calls
    place = {n + j: n * count + j for j, owner in enumerate(calls) if iteration.oracles[owner].class_.has_normals}
    if not place:
        return iteration
    equations: list[tuple[Sparse, fmpq]] = []  # in the entries of the fixed point, and then a step for each call
    for j, row in enumerate((*iteration.points, *iteration.following)):
        for c in range(count):
            terms = {k * count + c: row[k] - (k == j - len(calls)) for k in range(n)}
            answers = {n + k: row[n + k] * iteration.solution[owner][1][c] for k, owner in enumerate(calls)}
            terms |= {column: answers.pop(k) for k, column in place.items()}
            target = iteration.solution[calls[j]][0][c] if j < len(calls) else Fraction(0)
            equations.append(({k: to_fmpq(x) for k, x in terms.items() if x}, to_fmpq(target - sum(answers.values()))))
    guess, room = [fmpq(0)] * (n * count) + [fmpq(1)] * len(calls), np.append(np.ones(n * count), [1e-3] * len(calls))
    chosen = independent(floats([row for row, _ in equations], len(guess)).T)
    found = solution_near([equations[k] for k in chosen], guess, room) or guess
    steps = {k: to_fraction(_whole(found[column])) or to_fraction(found[column]) for k, column in place.items()}
    if min(steps.values()) <= 0:
        raise InputError(NOT_FIXED)
    points, following = (
        tuple(tuple(x * steps.get(k, 1) for k, x in enumerate(row)) for row in table)
        for table in (iteration.points, iteration.following)
    )
    return replace(iteration, points=points, following=following)


def at_rest(iteration: Iteration, rounded: bool) -> Iteration:
    """With its fixed point. Where floats miss it by rounding alone, one coefficient of each such sum is changed."""
    iteration, n, count = _with_scaled_normals(iteration), iteration.size, len(iteration.free)
    rows = [{k: to_fmpq(x) for k, x in enumerate(row) if x} for row in (*iteration.points, *iteration.following)]
    points, answers = (
        [[*map(to_fmpq, iteration.solution[owner][side])] for owner in iteration.calls] for side in (0, 1)
    )
    # Each row, less the state where it is a row of the next state, must come to its target.
    left = [{k: row.get(k, 0) - (k == j - len(points)) for k in range(n)} for j, row in enumerate(rows)]
    targets = [*points, *[[fmpq(0)] * count] * n]
    right = [
        {c: target[c] - sum(x * answers[k - n][c] for k, x in row.items() if k >= n) for c in range(count)}
        for row, target in zip(rows, targets)
    ]
    chosen = _first_independent(left, n)
    if len(chosen) < n:
        raise InputError(_NOT_ONE)
    solved = matrix([left[j] for j in chosen], n).solve(matrix([right[j] for j in chosen], count)).tolist()
    rest = [[_whole(x) if rounded else x for x in row] for row in solved]
    columns = [dict(enumerate(column)) for column in zip(*rest, *answers)]
    table = tuple(_meeting(row, columns, target, rounded) for row, target in zip(rows, [*points, *rest]))
    exact = tuple(tuple(map(to_fraction, row)) for row in rest)
    return replace(iteration, points=table[: len(points)], following=table[len(points) :], rest=exact)


def _first_independent(rows: list[Sparse], width: int) -> list[int]:
    chosen, table = list[int](), np.array([[nearest(fmpq(row[k])) for k in range(width)] for row in rows])
    for j in range(len(rows)):
        if np.linalg.matrix_rank(table[[*chosen, j]], 100 * float(ROUNDING)) > len(chosen):
            chosen.append(j)
    return chosen


def _whole(value: fmpq) -> fmpq:
    near = round(nearest(value))
    return fmpq(near) if abs(nearest(value - near)) < 100 * ROUNDING * max(abs(near), 0.01) else value


def _meeting(row: Sparse, columns: list[Sparse], target: list[fmpq], rounded: bool) -> tuple[Fraction, ...]:
    guess = [row.get(k, fmpq(0)) for k in range(len(columns[0]))]
    found: list[fmpq] | None = guess
    if any(dot(row, column) != x for column, x in zip(columns, target)):
        room = np.abs([*map(nearest, guess)])
        equations = [({k: column[k] for k in row if column[k]}, x) for column, x in zip(columns, target)]
        found = solution_near(equations, guess, room) if rounded else None
        if found is not None and max(abs(nearest(a - b)) for a, b in zip(found, guess)) > 100 * ROUNDING * room.max():
            found = None
    if found is None:
        raise InputError(NOT_FIXED)
    return tuple(map(to_fraction, found))
