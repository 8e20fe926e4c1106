"""Whole coefficients on the rim of a cone that has no interior.

A textbook's proof often leaves nothing to spare, even for a bound that is tight at one step size alone. At its degree
it may then be the only solution. The path ends near the middle of that face, whose equations have short coefficients.
"""

import math
from collections.abc import Iterator
from fractions import Fraction

import numpy as np
from flint import arb
from scipy.linalg import null_space, qr

from ...support.arithmetic import Array
from ...support.precision import precision
from .pencil import Balls, Pencil, cholesky

_FALLEN, _NOISE = 1e-9, 1e-4  # a value that counts as 0, relative; and the error of a null vector, about its root
_DENOMINATOR, _LARGEST = 200, 24  # in an equation of the face; and of a free coefficient


def _equations(pencil: Pencil, y: Array) -> Array:
    """A column for each form that vanishes on the face."""
    scalars, blocks = pencil.scalars.astype(float), [block.astype(float) for block in pencil.blocks]
    found = [scalars[:, y @ scalars < _FALLEN]]
    for block in blocks:
        values, vectors = np.linalg.eigh(np.tensordot(y, block, 1))
        found.append((block @ vectors[:, values < _FALLEN]).reshape(len(y), -1))
    return np.hstack(found)


def _candidates(inner: Pencil, y: Array) -> Iterator[list[int]]:
    equations = _equations(inner.balanced(), y)
    if not equations.size or not (span := null_space(equations.T, rcond=_NOISE)).size:
        return
    free = qr(span.T, mode="r", pivoting=True)[1][: span.shape[1]]
    rows = span @ np.linalg.inv(span[free])
    exact = np.array([[Fraction(x).limit_denominator(_DENOMINATOR) for x in row] for row in rows])
    if np.abs(exact.astype(float) - rows).max() < _NOISE:
        for multiple in range(1, _LARGEST + 1 if len(free) > 1 else 2):
            weights = exact @ np.array([round(multiple * x) for x in y[free] / np.abs(y[free]).max()], dtype=object)
            yield [int(x * math.lcm(*(each.denominator for each in weights))) for x in weights]


def _lies_in(pencil: Pencil, weights: list[int]) -> bool:
    scalars, matrices = pencil.at(np.array([*map(arb, weights)], dtype=object))
    with precision(pencil.bits):
        slack = arb(2) ** (-pencil.bits // 2)
        try:
            for matrix in matrices:
                cholesky(matrix + np.diag([slack] * len(matrix)))
        except np.linalg.LinAlgError:
            return False
    return all(x > -slack for x in scalars)


def on_the_rim(inner: Pencil, everywhere: Pencil, y: Balls) -> Iterator[list[int]]:
    """`inner` holds the points that are well inside the region, where doubles can tell what vanishes."""
    largest = max(abs(x).mid() for x in y)
    found = _candidates(inner, np.array([float(x / largest) for x in y]))
    return (weights for weights in found if _lies_in(everywhere, weights))
