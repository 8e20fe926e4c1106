"""How the weighted sum of a problem's rows changes with its parameters, at fixed multipliers.

The problem is built again at a nearby point, exactly and in the same basis, so the user's code needs no derivatives and
each class's inequality is written only once. Some changes would make the worst case infinite, as when the weights of a
point no longer add up to 1. They show as terms in a vector that nothing bounds, and the search has to keep those at 0.
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..analysis.general.arrays import Arrays
from ..analysis.general.basis import Basis
from ..analysis.general.findings import Reduced
from ..analysis.general.inequalities import rows_of
from ..analysis.general.rows import THETA, Rows
from ..analysis.general.solve import Solve
from ..design.linearized import Slopes
from ..model.problem.problem import Problem, statement_in
from ..support.arithmetic import Array
from ..support.budget import Budget
from ..support.rationals import nearest
from .differences import Built

_DEPENDENT = 1e-5  # a condition that is this close to the span of the others only repeats them
_CANCELLED = 1e-11  # of the terms of a sum
_CURVED = 0.1  # a change that is this far from twice that of half the step is of second order, and bars no direction
_CORRECTIONS = 30  # of a step, to bring it back to where the worst case is finite
Strays = dict[tuple[Any, ...], float]


@dataclass(frozen=True, eq=False)
class _Sum:
    """In the units of the program."""

    matrix: Array
    flows: Array
    bound: float
    strays: Strays
    unseen: Array  # the terms in loose vectors that the program has no scalar for

    def distance(self, other: "_Sum") -> float:
        return float(np.abs(self.matrix - other.matrix).sum() + np.abs(self.flows - other.flows).sum())


def _independent(conditions: Array) -> Array | None:
    if not conditions.size:
        return None
    normalized = conditions / np.linalg.norm(conditions, axis=1, keepdims=True)
    _, values, directions = np.linalg.svd(normalized, full_matrices=False)
    return directions[values > _DEPENDENT * values[0]]


class ProblemSlopes:
    """`per_unit` has a row for each of the parameters that can be `varied`."""

    def __init__(self, built: Built, theta: Array, solve: Solve, above: Reduced, budget: Budget):
        self._built, self._solve, self._above, self._budget = built, solve, above, budget
        formulation, self._dual = above.evidence.formulation, above.evidence.dual
        self.frame = formulation.frame(above.evidence.sizes or formulation.first_sizes())
        self._loose, self._allowed = set(above.steps[0].directions), set(Arrays(above.steps[0].rows).places)
        self._harmless: Strays = {}
        self._harmless = self._strays(solve.problem.rows)  # those that the problem has, and is finite with
        here = self._summed(solve.problem.rows)

        def read(problem: Problem) -> _Sum:
            return self._summed(self._rows(problem))

        found, size = built.differences(theta, read, here.distance, budget), here.unseen.size
        self.varied, steps = list(found), np.array([step for step, _ in found.values()])
        sums, count = [each for _, each in found.values()], len(found)
        self._keys = list(dict.fromkeys(key for each in sums for key in each.strays))

        def barred(each: _Sum) -> Array:
            return np.append(self._listed(each.strays), each.unseen - here.unseen)

        jacobian = np.zeros((len(self._keys) + size, count))
        for column, (k, (step, each)) in enumerate(found.items()):
            if (change := barred(each)).any():
                halfway = built.at(theta + step / 2 * (np.arange(len(theta)) == k), read)
                is_linear = halfway is None or np.abs(change - 2 * barred(halfway)) < _CURVED * np.abs(change)
                jacobian[:, column] = change * is_linear / step
        self._jacobian = jacobian[: len(self._keys)]
        self._weights = 1 / np.where(self._jacobian.any(axis=1), np.linalg.norm(self._jacobian, axis=1), np.inf)
        matrices = np.array([each.matrix - here.matrix for each in sums]).reshape(count, *here.matrix.shape)
        flows = np.array([each.flows - here.flows for each in sums]).reshape(count, len(here.flows))
        bounds, ties = np.array([each.bound - here.bound for each in sums]), jacobian[jacobian.any(axis=1)]
        self.per_unit = Slopes(
            matrices / steps[:, None, None], flows / steps[:, None], bounds / steps, ties=_independent(ties)
        )

    def _rows(self, problem: Problem) -> Rows:
        """Raises `LookupError` if they are not those of the problem that was solved, with other coefficients."""
        statement, old = statement_in(problem), self._solve.problem.rows
        rows = rows_of(statement, Basis(statement, self._budget, like=self._solve.problem.basis))
        if rows.order != old.order or not np.array_equal(rows.phi, old.phi):
            raise LookupError
        return rows

    def _strays(self, rows: Rows) -> Strays:
        terms: Strays = {(k, z): nearest(p[z]) for k, p in enumerate(rows.right) for z in self._loose & p.keys()}
        for row in rows.singles:
            entries = row.entries(self._loose)
            terms |= {(row.key, place): nearest(entries[place]) for place in entries.keys() - self._allowed}
        return {key: value for key, value in terms.items() if key not in self._harmless}

    def _summed(self, rows: Rows) -> _Sum:
        assert self._dual is not None
        weights, others = self._dual.weights, self._dual.others
        strays, frame, solved = self._strays(rows), self.frame, self.frame.arrays
        for step in self._above.steps:
            rows = rows.along(step.directions)
        by_key = {row.key: row for row in rows.singles}
        singles = [by_key[row.key] for row in solved.rows.singles]
        whole = Arrays(replace(rows, core=np.ones(rows.order, dtype=bool), singles=singles))
        matrix, flows = whole.combination(weights, others)
        flows = np.append(flows, matrix[solved.k, solved.l] * np.where(solved.k == solved.l, 1, 2))
        bound, unit = (
            whole.bound @ others + whole.pair_bound @ weights.sum(axis=1),
            frame.phi[THETA],
        )
        unseen = np.where(np.abs(matrix) > _CANCELLED * whole.combination(weights, others, sizes=True)[0], matrix, 0.0)
        unseen[np.ix_(solved.core, solved.core)] = unseen[solved.k, solved.l] = unseen[solved.l, solved.k] = 0
        core = matrix[np.ix_(solved.core, solved.core)] * np.outer(frame.basis, frame.basis)
        return _Sum(core / unit, (flows * frame.phi)[frame.columns] / unit, float(bound / unit), strays, unseen)

    def _listed(self, strays: Strays) -> Array:
        return np.array([strays.get(key, 0.0) for key in self._keys])

    def corrected(self, theta: Array) -> Array:
        """The nearest point, roughly, at which those terms are 0 again."""
        space, theta = self._built.space, theta.copy()
        inside = ((space.low < theta) & (theta < space.high))[self.varied]
        for _ in range(_CORRECTIONS if self._keys else 0):
            strays = self._built.at(theta, lambda problem: self._strays(self._rows(problem)))
            if not strays:
                break
            weighted = self._jacobian * self._weights[:, None] * inside
            theta[self.varied] -= np.linalg.lstsq(weighted, self._listed(strays) * self._weights, _DEPENDENT)[0]
            theta = np.clip(theta, space.low, space.high)
        return theta
