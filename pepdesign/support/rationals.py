"""Sparse rational vectors, and exact solutions of linear equations near a floating-point one."""

import copyreg
from collections.abc import Iterable, Sequence
from fractions import Fraction

import numpy as np
from flint import fmpq, fmpq_mat, nmod, nmod_mat
from scipy.linalg import qr

from .arithmetic import Array, Indices, Symbolic, rounded

Sparse = dict[int, fmpq]
_PRIME = 2**61 - 1
_DEPENDENT = 1e-11  # a unit column that is this close to the span of the others counts as in it

copyreg.pickle(fmpq_mat, lambda matrix: (fmpq_mat, (matrix.nrows(), matrix.ncols(), matrix.entries())))


def to_fmpq(value: Fraction | float) -> fmpq:
    return value if isinstance(value, Symbolic) else fmpq(*value.as_integer_ratio())


def to_fraction(value: fmpq) -> Fraction:
    return Fraction(int(value.p), int(value.q))


def decimal(value: float, digits: int = 17) -> fmpq:
    return fmpq(*rounded(float(value), digits).as_integer_ratio())


def nearest(value: fmpq) -> float:
    return int(value.p) / int(value.q)


def linear(*terms: tuple[fmpq | int, Sparse]) -> Sparse:
    """Σ factor·vector, without the entries that cancel."""
    total: Sparse = {}
    for factor, vector in terms:
        if factor == 1 and not total:
            total.update(vector)
        elif factor:
            for k, entry in vector.items():
                total[k] = total[k] + factor * entry if k in total else factor * entry
    return {k: entry for k, entry in total.items() if entry}


def dot(first: Sparse, second: Sparse) -> fmpq:
    return sum((first[k] * second[k] for k in first.keys() & second.keys()), fmpq(0))


def floats(vectors: Sequence[Sparse], width: int) -> Array:
    """One row for each. A vector that stands in the list several times is converted once."""
    distinct = {id(vector): vector for vector in vectors}
    values = [nearest(entry) for vector in distinct.values() for entry in vector.values()]
    if 0.0 in values:
        raise OverflowError("a coefficient is under the range of floats")
    rows = np.zeros(len(distinct) * width)
    rows[[row * width + k for row, vector in enumerate(distinct.values()) for k in vector]] = values
    place = dict(zip(distinct, range(len(distinct))))
    return rows.reshape(len(distinct), width)[[place[id(vector)] for vector in vectors]]


def matrix(vectors: Sequence[Sparse], width: int) -> fmpq_mat:
    result = fmpq_mat(len(vectors), width)
    for row, vector in enumerate(vectors):
        for column, entry in vector.items():
            result[row, column] = entry
    return result


def independent(columns: Array, normalize: bool = True, tolerance: float = _DEPENDENT) -> Indices:
    """Columns that span them all, to rounding. Without `normalize`, long ones are preferred."""
    lengths = np.linalg.norm(columns, axis=0)
    used = np.flatnonzero(lengths > 0)
    if not len(used):
        return used
    triangle, order = qr(columns[:, used] / (lengths[used] if normalize else 1), mode="r", pivoting=True)
    pivots = np.abs(np.diag(triangle))
    return used[order[: np.count_nonzero(pivots > tolerance * pivots[0])]]


def null_space(vectors: Sequence[Sparse], columns: Sequence[int]) -> dict[int, Sparse]:
    """A basis, by the column in which each has its 1 and the others 0. Such columns come as late as they can."""
    place = {column: k for k, column in enumerate(columns)}
    rows = [{place[k]: entry for k, entry in vector.items()} for vector in vectors]
    reduced, rank = matrix(rows, len(columns)).rref() if rows else (None, 0)
    echelon = [] if reduced is None else reduced.tolist()[:rank]
    pivots = [next(k for k, entry in enumerate(row) if entry) for row in echelon]
    return {
        columns[k]: {columns[k]: fmpq(1)} | {columns[pivot]: -row[k] for pivot, row in zip(pivots, echelon) if row[k]}
        for k in sorted(set(range(len(columns))) - set(pivots))
    }


def solution_near(equations: Iterable[tuple[Sparse, fmpq]], guess: list[fmpq], room: Array) -> list[fmpq] | None:
    """Meet each equation row·x = value exactly, by changing the entries of `guess` that have the most room."""
    start = dict(enumerate(guess))
    pending = [(row, value - dot(row, start)) for row, value in equations]
    if not any(miss for _, miss in pending):
        return guess
    weighted = floats([row for row, _ in pending], len(guess)) * room
    weighted /= np.maximum(np.linalg.norm(weighted, axis=1, keepdims=True), 1e-300)
    rows = independent(weighted.T).tolist()
    place = {int(column): k for k, column in enumerate(independent(weighted[rows], False, 0.0)[: len(rows)])}
    square = matrix([{place[k]: x for k, x in pending[row][0].items() if k in place} for row in rows], len(rows))
    try:
        solved = square.solve(fmpq_mat(len(rows), 1, [pending[row][1] for row in rows])).entries()
    except ZeroDivisionError:
        return None
    change = dict(zip(place, solved))
    if any(dot(row, change) != miss for row, miss in pending):
        return None
    return [entry + change.get(k, 0) for k, entry in enumerate(guess)]


def pivot_columns(vectors: Sequence[Sparse], width: int) -> list[int]:
    """The first columns that span them all. The test is modulo a prime, and errs about once in 1e15."""
    residues = nmod_mat(len(vectors), width, _PRIME)
    for row, vector in enumerate(vectors):
        for column, entry in vector.items():
            residues[row, column] = nmod(entry.p, _PRIME) / entry.q
    echelon, rank = residues.rref() if vectors and width else (None, 0)
    pivots, column = [], 0
    for row in range(rank):
        while not echelon[row, column]:  # type: ignore[index]
            column += 1
        pivots.append(column)
    return pivots


def transposed(vectors: Sequence[Sparse], width: int) -> list[Sparse]:
    columns: list[Sparse] = [{} for _ in range(width)]
    for row, vector in enumerate(vectors):
        for column, entry in vector.items():
            columns[column][row] = entry
    return columns
