"""Repair sums that are 0 or 1 only up to rounding.

In (1 + b)·x − b·y the floats need not add up to 1. Taken literally, a solution is then no fixed point of the algorithm,
and the worst case is infinite. So run the algorithm at rest: once with every point moved by 1, and once for each
gradient at a solution, set to 1. Where a vector then misses 0 or 1 by rounding alone, change one of its coefficients.
"""

from dataclasses import replace
from fractions import Fraction

import numpy as np

from ...support.arithmetic import typical
from .statement import Form, OracleData, Statement, Terms, combined, is_long

ROUNDING = Fraction(1, 10**13)  # relative to the terms of a sum: room for some hundred roundings
_WHOLE = 1e-10  # a weight that floats put this near a whole number is taken for it
Weights = tuple[Fraction, ...]
"""The value of a vector in each run at rest."""


def repaired(statement: Statement) -> Statement:
    lines = _AtRest(statement).repaired_terms()
    vectors = tuple(replace(line, terms=terms) for line, terms in zip(statement.vectors, lines))
    result = replace(statement, vectors=vectors).with_forms(lambda form: _with_balanced_values(form, statement.oracles))
    sums = [(old.terms, new) for old, new in zip(statement.vectors, lines)]
    sums += [(old.scalars, new.scalars) for old, new in zip(statement.forms(), result.forms())]
    return replace(result, repair=max((_change(old, new) for old, new in sums if old and new != old), default=0.0))


def _change(old: Terms, new: Terms | None) -> float:
    change, size = (max(abs(typical(c)) for c in each.values()) for each in (combined(old, new or {}, -1), old))
    return float(change / size)


class _AtRest:
    def __init__(self, statement: Statement):
        self.terms = [line.terms for line in statement.vectors]
        self.weights: dict[int, Weights] = {}
        samples = statement.samples_in_order()
        at_rest = [sample for _, sample in samples if sample.at_solution]
        slopes = sorted({s.g for s in at_rest if self.terms[s.g] is None and s.g != s.x})
        self.zero = (Fraction(0),) * (1 + len(slopes))
        self.point = (Fraction(1), *self.zero[1:])
        self.weights |= {sample.x: self.point for sample in at_rest if self.terms[sample.x] is None}
        for k, slope in enumerate(slopes, 1):
            self.weights[slope] = tuple(Fraction(k == run) for run in range(len(self.zero)))
        self.points = {sample.x for _, sample in samples}
        for oracle, sample in samples:  # a set's normals can be anything, and are inferred like free points
            if self.terms[sample.g] is None and sample.g not in self.points and not oracle.class_.has_normals:
                resting = oracle.samples[oracle.reference]
                weight = self._weight(resting.g) if resting.at_solution else None
                self.weights.setdefault(sample.g, weight or self.zero)
        squared = {i for form in statement.forms() for i, j in form.products if i == j}
        self._place_together(squared)

    def _place_together(self, squared: set[int]) -> None:
        """Give the free vectors the whole weights that put every sampled point at rest, where only those do.

        A method with memory has several starts, and no one point fixes the first. If there is a choice, the vectors
        whose squares are assumed or measured settle it: at rest they are 0.
        """
        free = [k for k, terms in enumerate(self.terms) if terms is None and k not in self.weights]
        if len(free) < 2:
            return
        runs = len(self.zero)
        table = np.zeros((len(self.terms), runs + len(free)))  # each vector: its known weights, and the free vectors
        table[free, runs:] = np.eye(len(free))
        for k, terms in enumerate(self.terms):
            if k in self.weights:
                table[k, :runs] = self.weights[k]
            elif terms:
                table[k] = np.array([float(typical(c)) for c in terms.values()]) @ table[list(terms)]
        points = table[sorted(self.points)] - np.append(np.array(self.point, dtype=float), np.zeros(len(free)))
        for rows in (np.vstack([points, table[sorted(squared)]]), points):
            rows = rows[rows[:, runs:].any(axis=1)]
            rows /= np.abs(rows).max(axis=1, keepdims=True)
            inverse = np.linalg.pinv(rows[:, runs:], _WHOLE) if np.isfinite(rows).all() else np.nan * rows[:, runs:].T
            found, fixed = -inverse @ rows[:, :runs], np.diag(inverse @ rows[:, runs:]) > 1 - _WHOLE
            if np.abs(rows[:, runs:] @ found + rows[:, :runs]).max(initial=0) < _WHOLE:
                for k in np.flatnonzero(fixed & (np.abs(found - found.round()) < _WHOLE).all(axis=1)).tolist():
                    self.weights[free[k]] = tuple(Fraction(round(weight)) for weight in found[k])
                return

    def _weight(self, index: int) -> Weights | None:
        terms = self.terms[index]
        if index in self.weights or terms is None or not all(k in self.weights for k in terms):
            return self.weights.get(index)
        return self._sum(terms)

    def _sum(self, terms: Terms) -> Weights:
        runs = range(len(self.zero))
        parts = ([(c, w) for k, c in terms.items() if (w := self.weights[k][run])] for run in runs)
        return tuple(sum((c if w == 1 else c * w for c, w in each), Fraction(0)) for each in parts)

    def repaired_terms(self) -> list[Terms | None]:
        waiting: list[int] = []  # lines that hold a free vector whose place is not known yet
        for index in range(len(self.terms)):
            if not self._settle(index):
                waiting.append(index)
                if index in self.points:
                    self._infer(index, waiting)
                    waiting = [k for k in waiting if not self._settle(k)]
        return self.terms

    def _settle(self, index: int) -> bool:
        terms = self.terms[index]
        if terms is not None and all(k in self.weights for k in terms):
            self.weights[index] = self._sum(terms)
            if any(total not in (0, 1) for total in self.weights[index]):
                self.terms[index] = terms = self._snapped(terms)
                self.weights[index] = self._sum(terms)
        return index in self.weights

    def _infer(self, index: int, waiting: list[int]) -> None:
        """Give the first free vector in a sampled point the weights that put the point at rest."""
        terms = {index: Fraction(1)}
        for k in reversed(waiting):
            if k in terms and (inner := self.terms[k]) is not None:
                terms = combined({j: c for j, c in terms.items() if j != k}, inner, terms[k])
        free = sorted(k for k in terms if k not in self.weights)
        self.weights |= dict.fromkeys(free, self.zero)
        if free:
            self.weights[free[0]] = tuple(self._fitting(terms, free[0], run) for run in range(len(self.zero)))

    def _fitting(self, terms: Terms, free: int, run: int) -> Fraction:
        """A whole number where that fits to rounding, so that the free vector does not take up what a repair should."""
        parts = [weight * self.weights[k][run] for k, weight in terms.items()]
        weight = (self.point[run] - sum(parts)) / terms[free]
        rounding = ROUNDING * (self.point[run] + sum(map(abs, parts)))
        return Fraction(round(weight)) if abs((weight - round(weight)) * terms[free]) <= rounding else weight

    def _snapped(self, terms: Terms) -> Terms:
        """Change as few coefficients as will do, and leave the exact sums as they are.

        Those that are rounded anyway go first, as a short one may have to cancel elsewhere; and of them the largest.
        """
        equations: list[tuple[Terms, Fraction]] = []
        for run, total in enumerate(self._sum(terms)):
            row = {k: self.weights[k][run] for k in terms if self.weights[k][run]}
            miss = (1 if total > Fraction(1, 2) else 0) - total
            least = run == 0 and len(row) > 1  # points have size 1, whatever has cancelled
            if miss == 0 or abs(miss) <= ROUNDING * max(sum(abs(terms[k] * w) for k, w in row.items()), least):
                equations.append((row, miss))
        if not any(miss for _, miss in equations):
            return terms
        pivots: list[tuple[int, Terms, Fraction]] = []
        for row, miss in equations:
            for pivot, earlier, earlier_miss in pivots:
                factor = row.get(pivot, 0) / earlier[pivot]
                row, miss = combined(row, earlier, -factor), miss - factor * earlier_miss
            if row:  # a unit weight keeps the new coefficient a decimal
                ranks = ((is_long(terms[k]), abs(w) == 1, abs(terms[k] * w), k) for k, w in row.items())
                pivots.append((max(ranks)[-1], row, miss))
        change: Terms = {}
        for pivot, row, miss in reversed(pivots):
            change[pivot] = (miss - sum(weight * change.get(k, 0) for k, weight in row.items())) / row[pivot]
        largest = max(map(abs, terms.values()))
        return (
            terms
            if max(map(abs, change.values()), default=0) > 1000 * ROUNDING * max(largest, Fraction(1))
            else combined(terms, change)
        )


def _with_balanced_values(form: Form, oracles: tuple[OracleData, ...]) -> Form:
    """A constant added to a function must drop out of a difference of its values, also of an averaged one."""
    for oracle in oracles:
        resting = [oracle.infimum, *(sample.value for sample in oracle.samples if sample.at_solution)]
        values = {oracle.infimum, *(sample.value for sample in oracle.samples)}
        weights = {k: weight for k, weight in form.scalars.items() if k in values}
        if 0 < abs(total := sum(weights.values(), Fraction(0))) <= ROUNDING * sum(map(abs, weights.values())):
            chosen = max((k in resting, abs(weight), k) for k, weight in weights.items())[2]
            form = form.plus(Form(scalars={chosen: total}), -1)
    return form
