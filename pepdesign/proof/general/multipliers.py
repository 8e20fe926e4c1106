"""Turn floating-point multipliers into rationals that meet their equations exactly.

The equations say that each free scalar cancels, and that the remainder vanishes on the loose vectors. Most weights are
rounded, and the largest are solved for. The core of the remainder was definite with room to spare, and stays so.
"""

from collections.abc import Iterator
from copy import copy
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np
from flint import fmpq

from ...analysis.engine.formulation import Dual
from ...analysis.general.blocks import on_the_samples
from ...analysis.general.rows import THETA, UNIT, Block, Row
from ...analysis.general.solve import GeneralEvidence
from ...model.problem.statement import Statement
from ...support.arithmetic import exact_text
from ...support.rationals import Sparse, decimal, dot, matrix, nearest, solution_near, to_fmpq, to_fraction

_DENOMINATORS = (10, 100, 1000)  # of the short fractions to try first, where a proof has room for them
_DIGITS = (5, 8, 11, 14, 17)


@dataclass(frozen=True)
class Multipliers:
    weights: dict[tuple[str, ...], Fraction]  # by the key of each row
    bound: Fraction


def proposals(evidence: GeneralEvidence) -> Iterator[Multipliers]:
    """Exact multipliers that pass the floating-point check, the shortest first. They are near the best that has any."""
    for dual in filter(None, [evidence.dual, *evidence.earlier]):
        if (first := next(rounded := _near(evidence, dual), None)) is not None:
            yield first
            yield from rounded
            return


def _near(evidence: GeneralEvidence, dual: Dual) -> Iterator[Multipliers]:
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


def written(multipliers: Multipliers, statement: Statement, blocks: list[Block]) -> dict[str, Any]:
    weights, found = on_the_samples(multipliers.weights, statement, blocks)
    matrices = [
        ({"oracle": each.oracle, "samples": each.labels} if each.oracle else {"assumption": each.name})
        | {"weights": [[*map(exact_text, row)] for row in each.rows]}
        for each in found
    ]
    return ({"matrices": matrices} if matrices else {}) | {
        "measures": [
            exact_text(weights.get(("measure", str(k + 1)), Fraction(0))) for k in range(len(statement.measures))
        ],
        "assumptions": {key[1]: exact_text(weight) for key, weight in weights.items() if key[0] == "assumption"},
        "inequalities": [[*key[1:], exact_text(weight)] for key, weight in weights.items() if key[0] == "inequality"],
    }


def kernel(evidence: GeneralEvidence, statement: Statement) -> dict[str, dict[str, str]]:
    """The loose directions, as values of the statement's unknowns and in echelon form."""
    rows = evidence.formulation.rows
    unknowns = [k for k, line in enumerate(statement.vectors) if line.terms is None]
    directions = [
        {place: rows.vectors[k][l] for place, k in enumerate(unknowns) if l in rows.vectors[k]} for l in rows.loose
    ]
    vectors = {}
    for row in filter(any, matrix(directions, len(unknowns)).rref()[0].tolist() if directions else ()):
        (own, _), *others = ((str(statement.vectors[k].name), entry) for k, entry in zip(unknowns, row) if entry)
        vectors[own] = {name: exact_text(to_fraction(entry)) for name, entry in others}
    return vectors
