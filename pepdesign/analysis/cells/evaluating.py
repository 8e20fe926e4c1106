"""Formulas at many points at once, in floats, each value with a bound on its error."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from ...support.arithmetic import EPS, Array
from ...support.formulas import Field, Formula, terms_of

_TINY = 1e-250  # a product this small may have lost digits to underflow
_SURE = 1e-6  # a relative error past which first-order bounds on errors are not relied on


@dataclass(frozen=True, eq=False)
class Balls:
    """The exact numbers lie within `radius` of `value`. Where that is not sure, the radius is infinite or nan."""

    value: Array
    radius: Array

    def __getitem__(self, index: object) -> "Balls":
        return Balls(self.value[index], self.radius[index])  # type: ignore[call-overload]


class Table:
    """Each numerator and denominator as a column of coefficients, over the monomials that any of them has."""

    def __init__(self, field: Field, formulas: Sequence[Formula]):
        self._names = list(field.names)
        parts = [terms_of(part) for formula in formulas for part in formula.parts]
        place = {powers: k for k, powers in enumerate(dict.fromkeys(powers for part in parts for powers in part))}
        self._powers = np.array([*place], dtype=int).reshape(len(place), len(self._names))
        self._coefficients = np.zeros((len(place), len(parts)))
        for column, part in enumerate(parts):
            self._coefficients[[place[powers] for powers in part], column] = [*map(_float, part.values())]

    def at(self, variables: Balls) -> Balls:
        """A row for each point. A term has the errors of its factors, a rounding for each, and that of the sum."""
        used = self._powers.any(axis=0)
        powers, value, radius = self._powers[:, used], variables.value[:, used], variables.radius[:, used]
        monomials = np.prod(value[:, None, :] ** powers, axis=2)
        errors = np.where(radius == 0, 0.0, radius / np.abs(value)) @ powers.T + 2 * EPS * (powers.sum(axis=1) + 1)
        errors = np.where(errors < _SURE, 2 * errors, np.inf)
        sizes, counts = np.abs(self._coefficients), np.count_nonzero(self._coefficients, axis=0)
        sums = monomials @ self._coefficients
        radii = (np.abs(monomials) * errors + _TINY) @ sizes + np.abs(monomials) @ sizes * (EPS * (counts + 1))
        top, bottom, above, below = sums[:, ::2], sums[:, 1::2], radii[:, ::2], radii[:, 1::2]
        quotient = top / bottom
        radius = (above + np.abs(quotient) * below) / (np.abs(bottom) - below) + EPS * np.abs(quotient)
        return Balls(quotient, np.where(below < np.abs(bottom) / 2, radius * (1 + _SURE), np.inf))


def _float(coefficient: Fraction) -> float:
    return float(coefficient) if _TINY**0.1 < abs(coefficient) < _TINY**-0.1 or not coefficient else np.nan


class Variables:
    """The parameters, and after each the roots that it completes."""

    def __init__(self, field: Field):
        self._names = list(field.names)
        self._radicands = {k: Table(field, [square]) for k, square in field.radicands.items()}

    def at(self, points: Sequence[Mapping[str, Fraction]]) -> Balls:
        balls = Balls(np.ones((len(points), len(self._names))), np.zeros((len(points), len(self._names))))
        for k, name in enumerate(self._names):
            if name is None:  # |√a − √b| ≤ |a − b|/√a
                square = self._radicands[k].at(balls)[:, 0]
                value = np.sqrt(np.where(square.value > square.radius, square.value, np.nan))
                radius = square.radius / value + EPS * value
            else:
                value = np.array([_float(point[name]) for point in points])
                radius = EPS * np.abs(value)
            balls.value[:, k], balls.radius[:, k] = value, radius
        return balls
