"""A problem with no core is a linear program, as those of Bregman methods are. Its vertices are made exact.

They need no room on either side, so there are no rays to look for.
"""

from dataclasses import replace
from fractions import Fraction

import numpy as np
from flint import fmpq

from ...solvers import linear
from ...support.arithmetic import Mask
from ...support.budget import Budget
from ...support.rationals import decimal, dot, solution_near, to_fmpq, to_fraction
from ..engine.formulation import Dual, Primal, Sizes
from .findings import Reduced
from .formulation import GeneralFormulation
from .prepared import Prepared
from .program import Frame
from .reduction import AlongRay, without_a_core
from .rows import THETA, Point
from .weights import Multipliers, columns_of, keyed, rows_in_use

_LARGE = 150  # free scalars: with fewer, it is solved like any other problem
_TIGHTER = 1e-5  # of each row: then a vertex has room in all of them, and can repair the rounding of the optimal one
_ZERO = 1e-9  # of the terms of a flow
_SHORT = 10**6


class LinearFormulation(GeneralFormulation):
    """Its solver takes all pairs at once, and does not mind free scalars that are dependent."""

    def first_pairs(self) -> Mask:
        return self.pairs

    def frame(self, sizes: Sizes) -> Frame:
        if self._frame is None:
            self._frame = sizes, Frame(self.arrays, sizes, self.rows_of(self.pairs), self.memory, all_columns=True)
        return self._frame[1]


def as_linear_program(problem: Prepared) -> tuple[LinearFormulation, list[AlongRay]] | None:
    """With the steps that lead to it. None unless the problem is a large one of that kind."""
    plain = problem.plain
    if len(plain.arrays.places) <= _LARGE or (step := without_a_core(plain.arrays)) is None:
        return None
    return LinearFormulation(step.apply(), plain.memory, plain), [problem.loosening, step]


def solve_linear(found: Reduced, budget: Budget) -> None:
    evidence, formulation = found.evidence, found.evidence.formulation
    view = formulation.view(formulation.first_sizes(), formulation.pairs, *formulation.rows_of(formulation.pairs))
    program = view.program
    if (vertex := linear.solve(program, budget)) is None:
        return
    evidence.latest = primal = view.primal([np.zeros((0, 1))], vertex[0])
    if (multipliers := _exact_multipliers(formulation, view.dual(vertex[1]))) is not None:
        found.exact.offer(multipliers)
    _offer_in_short_fractions(found, primal)
    tighter = replace(program, b=program.b - _TIGHTER * (np.arange(program.rows) >= program.equalities))
    if found.exact.point is None and (inside := linear.solve(tighter, budget)) is not None:
        evidence.offer_primal(view.primal([np.zeros((0, 1))], inside[0]))
        evidence.offer_primal(primal)


def _exact_multipliers(formulation: GeneralFormulation, dual: Dual) -> Multipliers | None:
    rows = formulation.rows
    used, floats = rows_in_use(rows, dual)
    columns, flow = columns_of(rows, used), formulation.remainder(dual)[1]
    traffic = formulation.arrays.combination(np.abs(dual.weights), dual.others, sizes=True)[1]
    positive = {k for k in np.flatnonzero(~rows.free).tolist() if flow[k] > _ZERO * traffic[k]}
    equations = [(column, fmpq(key == THETA)) for key, column in columns.items() if key not in positive]
    weights = solution_near(equations, [decimal(y, 12) for y in floats], np.abs(floats))
    if weights is None or any(y < 0 and not row.equal for row, y in zip(used, weights)):
        return None
    by_row = dict(enumerate(weights))
    return keyed(rows, used, weights) if all(dot(columns[k], by_row) >= 0 for k in positive) else None


def _offer_in_short_fractions(found: Reduced, primal: Primal) -> None:
    rows, point = found.rows, Point.zero(found.rows.order)
    values = [to_fmpq(Fraction(x).limit_denominator(_SHORT)) for x in primal.phi]
    point.scalars.update(enumerate(values[: rows.scalars]))
    for (k, l), value in zip(found.evidence.formulation.arrays.places, values[rows.scalars :]):
        point.gram[k, l] = point.gram[l, k] = value
    if rows.admits(point):
        found.exact.point, found.exact.lower = point, to_fraction(values[THETA])
