"""Write a remainder of low rank as a sum of squares."""

from collections.abc import Mapping
from fractions import Fraction
from typing import Any, TypeVar

from flint import fmpq

from ..support.algebra import factors, length
from ..support.document import Document
from ..support.formulas import plainest
from ..support.rationals import to_fraction
from .verify.problem import Problem
from .verify.upper_bound import remainder

MOST_VECTORS = 130  # past these, a square would fill a page
_MOST_SQUARES, _MOST_RENAMED = 8, 30  # the second counts vectors. Renaming takes their fourth power
K = TypeVar("K")


def sum_of_squares(
    S: list[list[fmpq]], names: list[str], most: int = _MOST_SQUARES
) -> list[tuple[Fraction, dict[str, Fraction]]] | None:
    """Weights and vectors, from a semidefinite matrix. None if it takes more than a reader would check."""
    parts: list[tuple[Fraction, dict[str, Fraction]]] = []
    for k in reversed(range(len(S))):  # the latest vector first, as a proof by hand completes its squares
        if pivot := S[k][k]:
            if len(parts) == most:
                return None
            row = [entry / pivot for entry in S[k][: k + 1]]
            S = [[S[i][j] - pivot * row[i] * row[j] for j in range(k)] for i in range(k)]
            parts.append((to_fraction(pivot), {names[j]: to_fraction(row[j]) for j in range(k, -1, -1) if row[j]}))
    return parts


def in_named_vectors(vector: dict[K, Any], named: Mapping[K, Mapping[K, Any]]) -> dict[K, Any]:
    """The same vector with fewer terms, as x_1 − x⋆ for x_0 − h·g_0 − x⋆. Both arguments are in the unknowns."""

    def size(terms: Mapping[K, Any]) -> int:
        return sum(4 + length(x) for x in terms.values())

    def rewritten(name: K, key: K) -> dict[K, Any]:
        weight = plainest(vector[key] / named[name][key])
        if any(power < 0 for _, power in factors(weight)[1]):
            return vector
        total = {name: vector.get(name, 0) + weight} | {k: x for k, x in vector.items() if k != name}
        total |= {k: plainest(total.get(k, 0) - weight * x) for k, x in named[name].items()}
        return {k: x for k, x in total.items() if x}

    options = [
        rewritten(name, key) for name in named for key in named[name] if key in vector and name not in named[name]
    ]
    best = min(options, key=size, default=vector)
    return in_named_vectors(best, named) if size(best) < size(vector) else vector


def remainder_of(problem: Problem, document: Document) -> list[tuple[Fraction, dict[str, Fraction]]] | None:
    """Of a certificate of version 2, in the algorithm's own points."""
    if len(problem.unknowns) > MOST_VECTORS:
        return None
    squares = sum_of_squares(remainder(problem, document).tolist(), problem.unknowns)
    if not squares or len(problem.unknowns) > _MOST_RENAMED:
        return squares
    points = (sample.x for oracle in problem.oracles.values() for sample in oracle.samples.values())
    named = {name: {key: to_fraction(x) for key, x in problem.vectors[name].items()} for name in points}
    return [(weight, in_named_vectors(vector, named)) for weight, vector in squares]
