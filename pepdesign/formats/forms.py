"""Convert other conventions for step sizes to h, exactly."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import pairwise, zip_longest
from typing import Any

import numpy as np

from ..support.arithmetic import Array, exact, to_float
from ..support.errors import InputError
from .constants import Rounded
from .layout import check_numbers, steps_in
from .table import Cell, Table

FORMS = ("h", "cumulative", "coefficients", "alpha")
COEFFICIENTS_HINT = (
    "Each row begins with 1, as if it wrote w_k in terms of w_0 and the gradients: use --form coefficients."
)
_ROUNDED_ONE = 1e-9  # a solver's coefficient of w_0 may be this far from 1
_EXACT_BITS = 12_000  # the entries of h grow to about N times the length of those of α


@dataclass(frozen=True)
class Convention:
    """What a file's numbers mean."""

    form: str = "h"
    transpose: bool = False
    factor: Fraction | None = None  # L, for steps that multiply the gradient itself
    q: Fraction = Fraction(0)

    @property
    def is_plain(self) -> bool:
        return self.form == "h" and not self.transpose and self.factor is None


def converted(table: Table, convention: Convention) -> tuple[list[Any] | Array, str]:
    """h or a schedule, and the form in words."""
    form, steps = convention.form, list[Any]()
    try:
        steps = (coefficient_rows if form == "coefficients" else steps_in)(table, convention.transpose)
    except InputError as error:
        if form != "coefficients" and looks_like_coefficients(table):
            raise InputError(f"The matrix is not in the form {form}. {COEFFICIENTS_HINT}") from error
        raise
    rounded = any(Rounded in map(type, row.cells) for row in table.rows)
    remarks = ["irrational constants rounded to floats: any proof is about the rounded steps"] if rounded else []
    if convention.factor is not None:
        steps = times(steps, convention.factor)
        remarks.append("multiplied by L")
    h: list[Any] | Array = steps
    if not isinstance(steps[0], list):
        if form != "h" and len(steps) > 1:
            raise InputError(
                f"One row or column is a schedule without memory, which has no form {form}. Leave out --form."
            )
        remarks.append("a schedule without memory")
    elif form in ("cumulative", "coefficients"):
        h = from_cumulative(steps)
    elif form == "alpha":
        h = from_alpha(steps, convention.q)
        remarks += [] if isinstance(h, list) else ["converted to h in floating point"]
    return h, f"{form} ({', '.join(remarks)})" if remarks else form


def times(steps: list[Any], factor: Fraction) -> list[Any]:
    return [times(x, factor) if isinstance(x, list) else exact(x, "A step") * factor for x in steps]


def from_cumulative(rows: list[list[Any]]) -> list[list[Fraction]]:
    """From w_k = w_0 − Σ_j H_{k,j}∇f(w_j)/L."""
    totals = times(rows, Fraction(1))
    return totals[:1] + [[x - y for x, y in zip(row, [*before, 0])] for before, row in pairwise(totals)]


def looks_like_coefficients(table: Table) -> bool:
    """Whether each row begins with 1, and the first gradient is subtracted from the second row on."""
    rows = [row.cells for row in table.rows]
    if len(rows) < 2 or not all(row[:1] == [1] for row in rows) or any(rows[0][1:]) or len(rows[1]) < 2:
        return False
    return not isinstance(rows[1][1], str | None) and rows[1][1] < 0


def coefficient_rows(table: Table, transpose: bool) -> list[list[Any]]:
    """The cumulative steps, from rows that write w_0, w_1, … in the basis (w_0, ∇f(w_0)/L, ∇f(w_1)/L, …)."""
    check_numbers(table)
    rows: list[Sequence[Cell]] = [row.cells for row in table.rows]
    rows = list(zip_longest(*rows)) if transpose else rows
    if len(rows) < 2:
        raise InputError("The form coefficients has a row for w_0 and one for each step. Give at least two rows.")
    for k, row in enumerate(rows):
        missing = next((j for j in range(k + 1) if j >= len(row) or row[j] is None), None)
        late = next((j for j in range(k + 1, len(row)) if row[j]), None)
        if missing is not None:
            j, fault = missing, "is missing. Write the coefficient, or 0"
        elif abs(row[0] - 1) > _ROUNDED_ONE:  # type: ignore[operator]
            j, fault = 0, "is not 1, but it is the coefficient of w_0 in the form coefficients. Check --form"
        elif late is not None:
            j, fault = late, f"is not 0, but w_{k} cannot use that gradient. The first row must be w_0 itself"
        else:
            continue
        place = table.place(min(j, len(table.rows) - 1), k) if transpose else table.place(k, j)
        raise InputError(f"{place} {fault}.")
    return times([list(row[1 : k + 1]) for k, row in enumerate(rows) if k], Fraction(-1))


def from_alpha_in_floats(after: Array, q: float) -> Array:
    from scipy.linalg import solve_triangular

    before = np.vstack([np.zeros(len(after)), after[:-1]])
    # h·(I − q·before) = after − before
    system = np.eye(len(after)) - q * before
    return np.tril(solve_triangular(system.T, (after - before).T, unit_diagonal=True).T)


def from_alpha(rows: list[list[Any]], q: Fraction) -> list[list[Fraction]] | Array:
    """h, exactly; or in floats, past a size at which the fractions become unwieldy."""
    from flint import fmpq, fmpq_mat

    N, alpha = len(rows), times(rows, Fraction(1))
    longest = max(x.numerator.bit_length() for row in alpha for x in row) + q.denominator.bit_length()
    longest = max(longest, max(x.denominator.bit_length() for row in alpha for x in row) // 2)
    if N > 100 or N * longest > _EXACT_BITS:
        square = [[to_float(x, "An entry") for x in row] + [0.0] * (N - len(row)) for row in alpha]
        return from_alpha_in_floats(np.array(square), float(q))
    after = [[fmpq(x.numerator, x.denominator) for x in row] + [0] * (N - len(row)) for row in alpha]
    before = fmpq_mat([[0] * N, *after[:-1]])
    system = fmpq_mat([[int(i == j) for j in range(N)] for i in range(N)]) - before * fmpq(q.numerator, q.denominator)
    h = system.transpose().solve((fmpq_mat(after) - before).transpose()).transpose()
    return [[Fraction(int(x.p), int(x.q)) for x in row] for row in h.tolist()]
