"""Whether a rational matrix is positive semidefinite. Balls only speed the test up, and only when they are certain."""

from typing import Any

from flint import arb, fmpq

from ...support.precision import precision
from .cost import Meter, size


def semidefinite(S: list[list[fmpq]]) -> bool:
    """Try balls of rising precision, and where they cannot tell, rationals."""
    meter, count = Meter(len(S)), len(S) ** 3 / 6
    for bits in (256, 1024, 4096, 16384):
        meter.balls(count, bits, "the test of the remainder's sign")
        with precision(bits):
            verdict = eliminate([[arb(x) for x in row[k:]] for k, row in enumerate(S)])
        if verdict is not None:
            return verdict
    return eliminate([row[k:] for k, row in enumerate(S)], meter) is True


def mirrored(lower: list[list[fmpq]]) -> list[list[fmpq]]:
    return [[lower[max(k, l)][min(k, l)] for l in range(len(lower))] for k in range(len(lower))]


def eliminate(rows: list[list[Any]], meter: Meter | None = None) -> bool | None:
    """Symmetric elimination on an upper triangle. A comparison of balls is true only if it is certain."""
    while rows:
        (pivot, *top), *rows = rows
        if pivot > 0:
            if meter is not None:
                count = sum(1 for x in top if x) ** 2 / 2
                meter.fractions(count, max(map(size, [pivot, *top])), "the test of the remainder's sign", held=count)
            for k, entry in enumerate(top):
                factor = entry / pivot
                rows[k] = [x - factor * y for x, y in zip(rows[k], top[k:])]
        elif pivot < 0 or (pivot == 0 and any(x > 0 or x < 0 for x in top)):
            return False
        elif not (pivot == 0 and all(x == 0 for x in top)):
            return None
    return True
