"""Recognize a subspace that is known to many digits as one with a rational basis.

Its echelon basis is unique, so each entry of that is read as a fraction. Where the problem's coefficients are long,
those fractions are too. Then the problem's own vectors that are orthogonal to the subspace give it, or most of it.
"""

from collections.abc import Iterator

import numpy as np
from flint import arb, fmpq

from ....support.balls import midpoint
from ....support.precision import precision
from ....support.rationals import linear, nearest, null_space
from ..faces import bounded_vectors
from ..reduction import Directions
from .standard import Standard

_CONVINCING = 10**4  # a quotient this large in a continued fraction comes by chance about once in as many
_OF_DOUBLES = 1e-13  # the least share of a vector along the subspace that doubles can see


def fraction_near(ball: arb, error: float) -> fmpq | None:
    """The convergent before the largest quotient. The true error may be as small as the square of `error`."""
    value = midpoint(ball)
    top, bottom, best, largest = int(value.p), int(value.q), None, _CONVINCING
    (p, q), (p_before, q_before) = (1, 0), (0, 1)
    while bottom and q * error < 1:
        quotient, rest = divmod(top, bottom)
        if q and quotient > largest:
            best, largest = fmpq(p, q), quotient
        (p, q), (p_before, q_before) = (quotient * p + p_before, quotient * q + q_before), (p, q)
        top, bottom = bottom, rest
    return fmpq(p, q) if not bottom and q * error < 1 else best


def _echelon(columns: np.ndarray) -> tuple[np.ndarray, list[int], float]:
    """Gauss–Jordan with complete pivoting: the basis, the row of each column's 1, and the least pivot."""
    columns, rows, least = columns.copy(), [], np.inf
    for k in range(columns.shape[1]):
        sizes = np.abs(columns[:, k:].astype(float))
        row, column = np.unravel_index(sizes.argmax(), sizes.shape)
        columns[:, [k, k + column]] = columns[:, [k + column, k]]
        pivot = np.array([(x / columns[row, k]).mid() for x in columns[:, k]], dtype=object)
        columns -= np.outer(pivot, columns[row])
        columns[:, k], least = pivot, min(least, sizes.max())
        rows.append(int(row))
    return columns, rows, least


def exact_spans(standard: Standard, axes: list[np.ndarray], stays: list[np.ndarray], bits: int) -> Iterator[Directions]:
    """Candidates for the span of the axes that stay. Those of each block are columns of balls, in the block's units."""
    found: dict[int, dict[int, arb]] = {}
    error, lengths = 1e-300, standard.lengths
    with precision(bits):
        for block, columns, kept in zip(standard.blocks, axes, stays):
            if kept.all():
                found |= {k: {} for k in block}
            elif kept.any():
                basis, pivots, least = _echelon(columns[:, kept])
                across = (
                    columns[:, ~kept] - basis @ columns[pivots][:, ~kept]
                )  # the axes that fell, less their part in it
                error = max(error, np.abs(across.astype(float)).max() / least)
                for column, pivot in zip(basis.T, pivots):
                    unit = lengths[block[pivot]]
                    found[block[pivot]] = {k: x * (lengths[k] / unit) for k, x in zip(block, column)}
    if not error < 0.1:
        return
    plain = _read(found, {k: {k: fmpq(1)} for k in lengths}, error)
    if plain is not None:
        yield plain
    if any(found.values()) and (hinted := _read(found, _within_own_vectors(standard, found, error), error)) not in (
        None,
        plain,
    ):
        yield hinted or {}


def _read(found: dict[int, dict[int, arb]], wider: Directions, error: float) -> Directions | None:
    """Each vector as a combination of those of a wider space, which is known exactly."""
    if not found.keys() <= wider.keys():
        return None
    directions = {}
    for pivot, entries in found.items():
        parts = [(fmpq(1), wider[pivot])]
        for k in entries.keys() & wider.keys() - found.keys():
            if (weight := fraction_near(entries[k], error / 1e3)) is None:
                return None
            parts.append((weight, wider[k]))
        directions[pivot] = linear(*parts)
    return directions


def _within_own_vectors(standard: Standard, found: dict[int, dict[int, arb]], error: float) -> Directions:
    core, sizes = list(standard.lengths), np.array([*map(nearest, standard.lengths.values())])
    table = np.array([[float(entries.get(k, k == pivot)) for k in core] for pivot, entries in found.items()]).T
    along = np.linalg.qr(table / sizes[:, None])[0]
    bounded = bounded_vectors(standard.rows, sizes, along, max(10 * error, _OF_DOUBLES))
    return null_space(bounded, [k for k in core if k not in found] + list(found))
