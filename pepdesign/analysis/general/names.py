"""The rows by name: their multipliers, and a choice of the ones to use."""

from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction

import numpy as np

from ...model.problem.statement import Statement
from ..choice import Choice
from .blocks import MatrixWeight, Weights, on_the_samples
from .findings import Reduced
from .rows import UNIT, Row, Rows


def keyed_weights(above: Reduced) -> Iterator[tuple[tuple[str, ...], Fraction | float]]:
    """Of the rows in use."""
    if above.is_exact_above and above.exact.multipliers is not None:
        yield from above.exact.multipliers.weights.items()
        return
    evidence = above.evidence
    rows, dual = evidence.formulation.rows, evidence.dual
    if dual is None:
        return
    # The flow into φ_i is the weight of the pair that says φ_i ≥ 0.
    weights, flow = dual.weights.copy(), evidence.formulation.remainder(dual)[1]
    for i, j in np.argwhere(rows.implied):
        weights[i, j], flow[rows.phi[i]] = flow[rows.phi[i]], 0
    yield from ((row.key, float(y)) for row, y in zip(rows.singles, dual.others) if y and row.name != UNIT)
    yield from ((rows.key_of(i, j), float(weights[i, j])) for i, j in np.argwhere(weights > 0))


def sample_weights(above: Reduced, statement: Statement) -> tuple[Weights, list[MatrixWeight]]:
    exact = {key: Fraction(weight) for key, weight in keyed_weights(above)}
    return on_the_samples(exact, statement, above.rows.blocks)


def named_weights(above: Reduced, statement: Statement) -> Iterator[tuple[str, float]]:
    return ((name, float(weight)) for name, weight in by_name(*sample_weights(above, statement)))


def by_name(weights: Weights, matrices: list[MatrixWeight]) -> Iterator[tuple[str, Fraction]]:
    yield from ((Row([], {}, key=key).name, weight) for key, weight in weights.items())
    for each in matrices:
        yield from ((f"{each.name}[{i}, {j}]", x) for i, row in enumerate(each.rows) for j, x in enumerate(row))


def chosen_rows(rows: Rows, choice: Choice) -> Rows:
    """The assumptions and the measures always stay."""
    pairs, own = np.argwhere(rows.pairs), [row for row in rows.singles if row.key[0] == "inequality"]
    names = [rows.name_of(i, j) for i, j in pairs] + [row.name for row in own]
    held = choice.among(names, patterns=True, others=[row.name for row in rows.singles])
    mask = rows.neighbours.copy() if choice.neighbours else np.zeros_like(rows.pairs)
    mask[tuple(pairs[np.array(held[: len(pairs)], dtype=bool)].T)] = True
    dropped = [] if choice.neighbours else [row for row, kept in zip(own, held[len(pairs) :]) if not kept]
    return replace(rows, pairs=mask, singles=[row for row in rows.singles if row not in dropped])
