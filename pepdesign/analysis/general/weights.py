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

from ...support.rationals import Sparse, decimal, dot, nearest, solution_near, to_fmpq, to_fraction
from ..engine.checks import Evidence
from ..engine.formulation import Dual
from .formulation import GeneralFormulation
from .rows import THETA, UNIT, Row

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
    pairs, singles = np.argwhere(dual.weights > 0), np.flatnonzero(dual.others)
    used: list[Row] = [rows.singles[k] for k in singles] + [rows.pair(i, j) for i, j in pairs.tolist()]
    floats = np.append(dual.others[singles], dual.weights[tuple(pairs.T)])
    columns: dict[object, Sparse] = {THETA: {}}
    for k, row in enumerate(used):
        for key, entry in [*row.scalars.items(), *row.entries(rows.loose).items()]:
            columns.setdefault(key, {})[k] = entry
    flows = {key: columns.pop(key) for key in np.flatnonzero(~rows.free).tolist() if key in columns}
    equations = [(column, fmpq(key == THETA)) for key, column in columns.items()]

    short = ([to_fmpq(Fraction(y).limit_denominator(most)) for y in floats] for most in _DENOMINATORS)
    long = ([decimal(y, digits) for y in floats] for digits in _DIGITS)
    for guess in (*short, *long) if rows.is_homogeneous else long:
        if (weights := solution_near(equations, guess, np.abs(floats))) is None:
            continue
        table, others = np.zeros_like(dual.weights), np.zeros_like(dual.others)
        others[singles], table[tuple(pairs.T)] = np.split([nearest(y) for y in weights], [len(singles)])
        if not checks.holds(Dual(0.0, table, dual.free, others)):
            continue
        found = {row.key: y for row, y in zip(used, weights)}
        # The flow into φ_i is the weight of the pair that says φ_i ≥ 0.
        left = {key: dot(column, dict(enumerate(weights))) for key, column in flows.items()}
        found |= {rows.key_of(i, j): left.pop(rows.phi[i], 0) for i, j in np.argwhere(rows.implied).tolist()}
        bound = sum((y * row.bound for row, y in zip(used, weights)), fmpq(0))
        yield Multipliers({key: to_fraction(y) for key, y in found.items() if y and key != (UNIT,)}, to_fraction(bound))
