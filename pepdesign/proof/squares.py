"""Write a remainder of low rank as a sum of squares."""

from fractions import Fraction

from flint import fmpq

from ..support.rationals import to_fraction

MOST_VECTORS = 130  # past these, a square would fill a page
_MOST_SQUARES = 8


def sum_of_squares(S: list[list[fmpq]], names: list[str]) -> list[tuple[Fraction, dict[str, Fraction]]] | None:
    """Weights and vectors, from a semidefinite matrix. None if it takes more than a reader would check."""
    parts: list[tuple[Fraction, dict[str, Fraction]]] = []
    for k in reversed(range(len(S))):  # the latest vector first, as a proof by hand completes its squares
        if pivot := S[k][k]:
            if len(parts) == _MOST_SQUARES:
                return None
            row = [entry / pivot for entry in S[k][: k + 1]]
            S = [[S[i][j] - pivot * row[i] * row[j] for j in range(k)] for i in range(k)]
            parts.append((to_fraction(pivot), {names[j]: to_fraction(row[j]) for j in range(k, -1, -1) if row[j]}))
    return parts
