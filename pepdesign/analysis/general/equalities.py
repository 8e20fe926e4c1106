"""Floats meet an equality only to rounding. That shows a lower bound only if points that meet it exactly are near.

Where a problem has no room, they need not be: the distance goes like a root of the error. So the equalities must be
regular at the points, which is when Newton's method converges from them, by Kantorovich's theorem.
"""

import numpy as np

from ...support.arithmetic import EPS, Array, Indices
from ..engine.formulation import Primal
from .arrays import Arrays

_ERROR = 4 * EPS  # of a row's value, relative to its terms
_MET = 64  # times that: an equality that is off by no more counts as met
_NEWTON_STEPS = 2


def lengths_of(primal: Primal) -> Primal:
    return Primal(np.linalg.norm(primal.factor, axis=1, keepdims=True), np.abs(primal.phi))


class Equalities:
    """The `independent` ones imply the others."""

    def __init__(self, arrays: Arrays, independent: Indices):
        plain = arrays.equal & (arrays.bound == 0) & (np.count_nonzero(arrays.linear, axis=1) == 1)
        plain[arrays.row_of[arrays.a.any(axis=1) & arrays.b.any(axis=1)]] = False
        self._zeros = arrays.linear[plain].any(axis=0)  # scalars that are set to 0, which no relative error describes
        self._arrays, self._rows = arrays, independent[~plain[independent]]
        self._matrices = arrays.matrices(self._rows, np.ones(len(arrays.core)))

    def _misses(self, primal: Primal) -> tuple[Array, Array]:
        """Of every single row, and the size of its terms."""
        arrays = self._arrays
        sizes = arrays.single_values(lengths_of(primal), sizes=True) + np.abs(arrays.bound)
        return arrays.bound - arrays.single_values(primal), sizes

    def are_met(self, primal: Primal) -> bool:
        misses, sizes = self._misses(primal)
        return bool((np.abs(misses) <= _MET * _ERROR * sizes)[self._arrays.equal].all())

    def _linearized(self, primal: Primal) -> tuple[Array, Array, Array]:
        """In relative changes of the points: the slopes, each of length one, with their misses and their sizes."""
        units = lengths_of(primal)
        in_the_factor = (2 * self._matrices @ primal.factor * units.factor).reshape(len(self._rows), primal.factor.size)
        slopes = np.hstack([in_the_factor, self._arrays.linear[self._rows] * units.phi])
        norms = np.maximum(np.linalg.norm(slopes, axis=1), 1e-300)
        misses, sizes = (each[self._rows] / norms for each in self._misses(primal))
        return slopes / norms[:, None], misses, sizes

    def nearest(self, primal: Primal) -> Primal:
        """A solver meets equalities only as well as its gap needs. Newton steps take them to rounding."""
        primal = Primal(primal.factor, np.where(self._zeros, 0.0, primal.phi))
        for _ in range(_NEWTON_STEPS):
            (slopes, misses, _), units = self._linearized(primal), lengths_of(primal)
            if not np.isfinite(misses).all() or np.abs(misses).max(initial=0) < EPS:
                break
            factor, phi = np.split(np.linalg.lstsq(slopes @ slopes.T, misses, 1e-15)[0] @ slopes, [primal.factor.size])
            primal = Primal(
                primal.factor + units.factor * factor.reshape(primal.factor.shape), primal.phi + units.phi * phi
            )
        return primal

    def distance(self, primal: Primal) -> float | None:
        """The share by which exact points may change any row's terms. None if the equalities are not regular here."""
        slopes, misses, sizes = self._linearized(primal)
        square = np.linalg.eigvalsh(slopes @ slopes.T).min(initial=1.0)
        if not square > 4 * len(slopes) * EPS:
            return None
        move = 2 * np.linalg.norm(np.abs(misses) + _ERROR * sizes) / np.sqrt(square)
        return float(2 * move) if 2 * move * np.linalg.norm(sizes) < np.sqrt(square) else None
