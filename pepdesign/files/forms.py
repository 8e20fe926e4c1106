"""Convert other conventions for step sizes to h, exactly."""

from fractions import Fraction
from itertools import pairwise
from typing import Any

from ..arithmetic import exact
from ..curvature import Curvature
from ..method import Method
from ..reparam import alpha_to_h

FORMS = ("h", "cumulative", "alpha")
_EXACT_BITS = 12_000  # the entries of h grow to about N times the length of those of α


def times(steps: list[Any], factor: Fraction) -> list[Any]:
    return [times(x, factor) if isinstance(x, list) else exact(x, "A step") * factor for x in steps]


def from_cumulative(rows: list[list[Any]]) -> list[list[Fraction]]:
    """From w_k = w_0 − Σ_j H_{k,j}∇f(w_j)/L."""
    totals = times(rows, Fraction(1))
    return totals[:1] + [[x - y for x, y in zip(row, [*before, 0])] for before, row in pairwise(totals)]


def from_alpha(rows: list[list[Any]], curvature: Curvature) -> tuple[Any, bool]:
    """h, and whether it is exact. Past a size at which the fractions become unwieldy, it is in floats."""
    from flint import fmpq, fmpq_mat

    q, N, alpha = curvature.mu / curvature.L, len(rows), times(rows, Fraction(1))
    longest = max(x.numerator.bit_length() for row in alpha for x in row) + q.denominator.bit_length()
    longest = max(longest, max(x.denominator.bit_length() for row in alpha for x in row) // 2)
    if N > 100 or N * longest > _EXACT_BITS:
        return alpha_to_h(Method(alpha), q), False
    after = [[fmpq(x.numerator, x.denominator) for x in row] + [0] * (N - len(row)) for row in alpha]
    before = fmpq_mat([[0] * N, *after[:-1]])
    system = fmpq_mat([[int(i == j) for j in range(N)] for i in range(N)]) - before * fmpq(q.numerator, q.denominator)
    h = system.transpose().solve((fmpq_mat(after) - before).transpose()).transpose()
    return [[Fraction(int(x.p), int(x.q)) for x in row] for row in h.tolist()], True
