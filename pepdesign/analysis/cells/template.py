"""Compile a problem with parameters: its rows as formulas, and the guards under which they are its rows.

The ordinary code states the problem and chooses its basis, on formulas in place of numbers. Whatever it has to decide,
it decides at one generic point, and each such decision becomes a guard. A cell at which every guard surely holds would
have gone the same way. So the template needs no second account of any class, and a step of 0 or μ = 0 needs no rule.
"""

import pickle
import random
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np
from flint import fmpq

from ...model.problem.draft import Draft
from ...model.problem.fixing import check_now, substituted
from ...model.problem.problem import problem_from, statement_in
from ...solvers import tolerances
from ...support.arithmetic import Indices, Mask, typical
from ...support.budget import Budget
from ...support.errors import InputError
from ...support.formulas import Formula
from ...support.rationals import pivot_columns, to_fmpq
from ..general.basis import Basis
from ..general.inequalities import rows_of
from ..general.reduction import plainly_loose
from ..general.rows import THETA, Rows
from .evaluating import Balls, Table, Variables

Point = Mapping[str, Fraction]
Entries = dict[Any, Any]
"""Of a row: the coefficient of each scalar, by its index, and of each entry of the Gram matrix, by its place."""
_ASIDE = Fraction(1, 10**9)  # the generic point lies up to this share beside a cell, at a place with 40 random digits


@dataclass(frozen=True, eq=False)
class Cells:
    """For each cell and each row, ⟨A, X⟩ + B·x ≤ b. Scalar 0 is the objective, and x ≥ 0 unless `free`."""

    A: Balls
    B: Balls
    b: Balls
    free: Mask

    def only(self, cells: Indices | Mask) -> "Cells":
        return Cells(self.A[cells], self.B[cells], self.b[cells], self.free)


class Template:
    """Raises `InputError` if the problem is not defined near the point, or is not one for a batch."""

    def __init__(self, draft: Draft, near: Point, budget: Budget):
        draft = pickle.loads(pickle.dumps(draft))  # a trace changes its field, which threads may share
        assert draft.region is not None
        field, generator = draft.region.algebra, random.Random(0)
        aside = {
            name: _ASIDE * (abs(x) or 1) * Fraction(generator.getrandbits(133), 2**133) for name, x in near.items()
        }
        high = {name: each.high for name, each in draft.region.ranges.items()}
        with field.tracing({name: x + aside[name] * (-1 if x == high[name] else 1) for name, x in near.items()}):
            rows = _rows(draft, budget)
            listed = rows.listed(rows.pairs)
            entries = [{**row.entries(set(range(rows.order)), both=True), **row.scalars} for row in listed]
            kept, columns, self._free = _without_idle_scalars(rows, entries)
            guards = list(field.guards)

        formulas: dict[Formula, int] = {}

        def place(number: Any) -> int:
            return formulas.setdefault(field.constant(0) + number, len(formulas))

        core = np.flatnonzero(rows.core).tolist()
        self._A = np.full((len(kept), len(core), len(core)), zero := place(0))
        for A, row in zip(self._A, (entries[k] for k in kept)):
            for (i, k), (j, l) in ((first, second) for first in enumerate(core) for second in enumerate(core)):
                if k <= l and (k, l) in row:
                    A[i, j] = A[j, i] = place(row[k, l] / (1 + (k != l)))
        self._B = np.array([[place(entries[k][key]) if key in entries[k] else zero for key in columns] for k in kept])
        self._b = np.array([place(listed[k].bound) for k in kept])
        self._signs = np.array([sign for _, sign in guards])
        self._variables, self._table = Variables(field), Table(field, [*formulas])
        self._guards = Table(field, [formula for formula, _ in guards])

    @property
    def entries(self) -> int:
        return self._A.size + self._b.size**2

    def covers(self, points: Sequence[Point]) -> Mask:
        guards = self._guards.at(self._variables.at(points))
        rooms = np.where(self._signs == 0, np.abs(guards.value), self._signs * guards.value)
        return np.asarray((rooms > guards.radius).all(axis=1))

    def at(self, points: Sequence[Point]) -> Cells:
        table = self._table.at(self._variables.at(points))
        return Cells(table[:, self._A], table[:, self._B], table[:, self._b], self._free)


def _rows(draft: Draft, budget: Budget) -> Rows:
    check_now(traced := substituted(draft, lambda number: number))
    traced.region = None
    statement = statement_in(problem_from(traced, None))
    if statement.matrices or any(oracle.class_.is_affine for oracle in statement.oracles):
        raise InputError("A batch has no matrix inequalities.")
    rows = plainly_loose(rows_of(statement, Basis(statement, budget))).rows
    if any(row.equal for row in rows.singles) or rows.is_homogeneous:
        raise InputError("A batch needs room in every row, and a scale.")
    if not (0 < rows.core.sum() <= tolerances.SMALL_ORDER and len(rows.listed(rows.pairs)) <= tolerances.SMALL_ROWS):
        raise InputError("The problem is too large for a batch.")
    return rows


def _without_idle_scalars(rows: Rows, entries: list[Entries]) -> tuple[list[int], list[Any], Mask]:
    """The rows and the scalars that are left, and which of those are free. The loose entries count as free scalars.

    A free scalar that helps in every row in which it stands meets them all by itself. One whose column is a combination
    of others' at the generic point is so at every point at which those others are independent, which the checks verify.
    """

    def is_free(key: Any) -> bool:
        return rows.free[key] if isinstance(key, int) else not rows.core[list(key)].all()

    kept, keys = list(range(len(entries))), dict.fromkeys(key for row in entries for key in row if key != THETA)
    free, bounded = (
        [key for key in keys if is_free(key)],
        [key for key in keys if isinstance(key, int) and not is_free(key)],
    )
    while True:
        standing = ([entries[k] for k in kept if key in entries[k]] for key in free)
        idle = next(((key, own) for key, own in zip(free, standing) if _only_helps(key, own)), None)
        if idle is None:
            break
        free.remove(idle[0])
        kept = [k for k in kept if idle[0] not in entries[k]]
    free.append(THETA)
    columns = [{j: _at_the_point(entries[k][key]) for j, key in enumerate(free) if key in entries[k]} for k in kept]
    *independent, last = (free[j] for j in pivot_columns(columns, len(free)))
    if last != THETA:
        raise InputError("The problem is unbounded.")
    keys_left = [THETA, *independent, *bounded]
    return kept, keys_left, np.arange(len(keys_left)) <= len(independent)


def _at_the_point(number: Any) -> fmpq:
    return number if isinstance(number, fmpq) else to_fmpq(typical(number))


def _only_helps(key: Any, standing: list[Entries]) -> bool:
    if len({_at_the_point(row[key]) > 0 for row in standing}) > 1 or any(THETA in row for row in standing):
        return False
    return len({row[key] > 0 for row in standing}) <= 1  # the same, with its guards
