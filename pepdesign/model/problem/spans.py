"""An affine oracle's answers at some points fix those at all their affine combinations."""

from collections.abc import Sequence
from fractions import Fraction

from .statement import Line, OracleData, Statement, Terms, combined


def expanded(lines: Sequence[Line]) -> list[Terms]:
    """Each in the unknowns."""
    vectors: list[Terms] = []
    for k, line in enumerate(lines):
        total: Terms = {k: Fraction(1)} if line.terms is None else {}
        for index, weight in (line.terms or {}).items():
            total = combined(total, vectors[index], weight)
        vectors.append(total)
    return vectors


def spanning_samples(statement: Statement, oracle: OracleData) -> tuple[list[int], list[Terms]]:
    """The samples whose moves from the reference are independent, and the combinations that the others force to 0."""
    if not oracle.samples:
        return [], []
    vectors = expanded(statement.vectors[: 1 + max(max(sample.x, sample.g) for sample in oracle.samples)])
    base, spanning, zeros = oracle.samples[oracle.reference], [], []
    pivots: dict[int, tuple[Terms, Terms]] = {}
    for k, sample in enumerate(oracle.samples):
        dx, dg = combined(vectors[sample.x], vectors[base.x], -1), combined(vectors[sample.g], vectors[base.g], -1)
        while dx and (latest := max(dx)) in pivots:
            factor = -dx[latest] / pivots[latest][0][latest]
            dx, dg = combined(dx, pivots[latest][0], factor), combined(dg, pivots[latest][1], factor)
        if dx:
            pivots[max(dx)] = dx, dg
            spanning.append(k)
        elif dg:
            zeros.append(dg)
    return spanning, zeros
