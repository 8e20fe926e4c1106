"""The rows by name: their multipliers, and a choice of the ones to use."""

from collections.abc import Iterator

import numpy as np

from ..engine.checks import Evidence
from .formulation import GeneralFormulation
from .rows import UNIT


def named_weights(evidence: Evidence[GeneralFormulation]) -> Iterator[tuple[str, float]]:
    """Of the rows in use."""
    rows, dual = evidence.formulation.rows, evidence.dual
    if dual is None:
        return
    # The flow into φ_i is the weight of the pair that says φ_i ≥ 0.
    weights, flow = dual.weights.copy(), evidence.formulation.remainder(dual)[1]
    for i, j in np.argwhere(rows.implied):
        weights[i, j], flow[rows.phi[i]] = flow[rows.phi[i]], 0
    yield from ((row.name, float(y)) for row, y in zip(rows.singles, dual.others) if y and row.name != UNIT)
    yield from ((rows.name_of(i, j), float(weights[i, j])) for i, j in np.argwhere(weights > 0))
