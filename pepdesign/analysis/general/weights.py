"""Turn floating-point multipliers into rationals that meet their equations exactly.

The equations say that each free scalar cancels, and that the remainder vanishes on the loose vectors. Most weights are
rounded, and the largest are solved for. The core of the remainder was definite with room to spare, and stays so.
"""

from collections.abc import Iterator
from copy import copy
from dataclasses import dataclass
from fractions import Fraction

import numpy as np
from flint import fmpq

from ...support.arithmetic import Array
from ...support.rationals import (
    Sparse,
    decimal,
    floats,
    independent,
    linear,
    nearest,
    pivot_columns,
    solution_near,
    to_fmpq,
    to_fraction,
)
from ..engine.checks import Evidence
from ..engine.formulation import Dual
from .formulation import GeneralFormulation
from .rows import THETA, UNIT, Row, Rows

_DENOMINATORS = (10, 100, 1000)  # of the short fractions to try first, where a proof has room for them
_DIGITS = (5, 8, 11, 14, 17)


@dataclass(frozen=True)
class Multipliers:
    weights: dict[tuple[str, ...], Fraction]  # by the key of each row
    bound: Fraction


def proposals(evidence: Evidence[GeneralFormulation]) -> Iterator[Multipliers]:
    """Exact multipliers that pass the floating-point check, the shortest first. They are near the best that has any."""
    for dual in filter(None, [evidence.dual, *evidence.earlier]):
        if (first := next(rounded := _near(evidence, dual), None)) is not None:
            yield first
            yield from rounded
            return


def _near(evidence: Evidence[GeneralFormulation], dual: Dual) -> Iterator[Multipliers]:
    rows = evidence.formulation.rows
    checks = copy(evidence)
    checks.formulation = evidence.formulation.without_caution()
    (used, values), (pairs, singles) = (
        rows_in_use(rows, dual),
        (np.argwhere(dual.weights > 0), np.flatnonzero(dual.others)),
    )
    columns = columns_of(rows, used)
    for key in np.flatnonzero(~rows.free).tolist():
        columns.pop(key, None)
    equations = [(column, fmpq(key == THETA)) for key, column in columns.items()]

    short = ([to_fmpq(Fraction(y).limit_denominator(most)) for y in values] for most in _DENOMINATORS)
    long = ([decimal(y, digits) for y in values] for digits in _DIGITS)
    for guess in (*short, *long) if rows.is_homogeneous else long:
        if (weights := solution_near(equations, guess, np.abs(values))) is None:
            continue
        table, others = np.zeros_like(dual.weights), np.zeros_like(dual.others)
        others[singles], table[tuple(pairs.T)] = np.split([nearest(y) for y in weights], [len(singles)])
        if not checks.holds(Dual(0.0, table, dual.free, others)):
            continue
        yield keyed(rows, used, weights)


def cancels_exactly(formulation: GeneralFormulation, dual: Dual) -> bool:
    """Whether free scalars that cancel to rounding can do so exactly: no equation just nearly follows from others."""
    rows, arrays = formulation.rows, formulation.arrays
    if not arrays.places and np.count_nonzero(arrays.linear[:, arrays.free].any(axis=0)) < 2:
        return True
    used = rows_in_use(rows, dual)[0]
    columns = {key: each for key, each in columns_of(rows, used).items() if not isinstance(key, int) or rows.free[key]}
    columns[THETA][len(used)] = fmpq(1)  # the right side of the equations
    equations, width = [*columns.values()], len(used) + 1
    rank = len(independent(floats(equations, width).T))
    return rank == len(equations) or rank >= len(pivot_columns(equations, width))


def rows_in_use(rows: Rows, dual: Dual) -> tuple[list[Row], Array]:
    """With their weights."""
    pairs, singles = np.argwhere(dual.weights > 0), np.flatnonzero(dual.others)
    used = [rows.singles[k] for k in singles] + [rows.pair(i, j) for i, j in pairs.tolist()]
    return used, np.append(dual.others[singles], dual.weights[tuple(pairs.T)])


def columns_of(rows: Rows, used: list[Row]) -> dict[object, Sparse]:
    """Of each scalar and each loose entry."""
    columns: dict[object, Sparse] = {THETA: {}}
    for k, row in enumerate(used):
        for key, entry in [*row.scalars.items(), *row.entries(rows.loose).items()]:
            columns.setdefault(key, {})[k] = entry
    return columns


def keyed(rows: Rows, used: list[Row], weights: list[fmpq]) -> Multipliers:
    """The flow into φ_i is the weight of the pair that says φ_i ≥ 0."""
    found = {row.key: y for row, y in zip(used, weights)}
    flows = linear(*((y, row.scalars) for row, y in zip(used, weights)))
    found |= {rows.key_of(i, j): flows.pop(rows.phi[i], 0) for i, j in np.argwhere(rows.implied).tolist()}
    bound = sum((y * row.bound for row, y in zip(used, weights)), fmpq(0))
    return Multipliers({key: to_fraction(y) for key, y in found.items() if y and key != (UNIT,)}, to_fraction(bound))
