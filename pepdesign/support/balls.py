"""Numbers of many bits: to and from NumPy and the rationals, and a test of definiteness that rounding cannot fool."""

import math

import numpy as np
from flint import arb, arb_mat, fmpq, fmpq_mat

from .arithmetic import Array
from .precision import precision


def to_balls(array: np.ndarray) -> arb_mat:
    """Of floats, which are taken exactly, or of balls."""
    rows, columns = array.shape
    return arb_mat(rows, columns, array.ravel().tolist())


def to_objects(matrix: arb_mat) -> np.ndarray:
    count = matrix.nrows() * matrix.ncols()
    return np.fromiter(matrix.entries(), dtype=object, count=count).reshape(matrix.nrows(), matrix.ncols())


def to_floats(matrix: arb_mat) -> Array:
    count = matrix.nrows() * matrix.ncols()
    return np.fromiter(map(float, matrix.entries()), dtype=float, count=count).reshape(matrix.nrows(), matrix.ncols())


def midpoint(ball: arb) -> fmpq:
    mantissa, exponent = ball.mid().man_exp()
    return mantissa * fmpq(2) ** int(exponent)


def exponent_of(ball: arb) -> int:
    """Roughly its decimal logarithm, whatever the range of floats."""
    mantissa, exponent = ball.mid().man_exp()
    return math.floor((mantissa.bit_length() + int(exponent)) * math.log10(2))


def to_places(ball: arb, exponent: int) -> fmpq:
    """The nearest multiple of 10^exponent."""
    unit = fmpq(10) ** exponent
    return (midpoint(ball) / unit + fmpq(1, 2)).floor() * unit


def to_digits(ball: arb, digits: int) -> fmpq:
    return to_places(ball, exponent_of(ball) - digits)


def height(matrix: fmpq_mat) -> int:
    return max((int(entry.height_bits()) for entry in matrix.entries()), default=0)


def submatrix(matrix: fmpq_mat, rows: list[int], columns: list[int]) -> fmpq_mat:
    return fmpq_mat(len(rows), len(columns), [matrix[k, l] for k in rows for l in columns])


def _eliminated(matrix: np.ndarray) -> np.ndarray:
    """The Schur complement of the first entry, in place. Zeros cost nothing."""
    top, rest = matrix[0, 1:], matrix[1:, 1:]
    touched = np.flatnonzero(~np.equal(top, 0))
    rest[np.ix_(touched, touched)] -= np.outer(top[touched] / matrix[0, 0], top[touched])
    return rest


def is_definite(matrix: fmpq_mat) -> bool:
    """Symmetric elimination in balls, whose comparisons are true only if they are certain."""
    for bits in (128, 512, 2048, 8192):
        with precision(bits):
            rest = to_objects(arb_mat(matrix))
            while len(rest) and rest[0, 0] > 0:
                rest = _eliminated(rest)
            if not len(rest) or rest[0, 0] <= 0:
                return not len(rest)
    return False


def is_semidefinite(matrix: fmpq_mat) -> bool:
    """Symmetric elimination in rationals."""
    rest = np.array(matrix.entries(), dtype=object).reshape(matrix.nrows(), matrix.ncols())
    while len(rest) and (rest[0, 0] > 0 or not any(rest[0])):
        rest = _eliminated(rest)
    return not len(rest)


def root_of(gram: fmpq_mat, bits: int) -> arb_mat:
    """F with FFᵀ = gram, for a semidefinite matrix, by Cholesky's method. It has as many columns as the rank."""
    with precision(bits):
        rest, columns = to_objects(arb_mat(gram)), []
        floors = [entry * arb(2) ** (-bits // 2) for entry in rest.diagonal()]
        for k in range(len(rest)):
            if rest[k, k].mid() > floors[k]:
                column = np.array([(x / rest[k, k].sqrt()).mid() if j >= k else arb(0) for j, x in enumerate(rest[k])])
                rest[k:, k:] -= np.outer(column[k:], column[k:])
                columns.append(column)
        return to_balls(np.array(columns, dtype=object).reshape(len(columns), len(rest)).T)
