"""Find the steps in a table: set aside what labels them, and check that the rest is a matrix or a schedule.

Nothing that could be a step is skipped on a guess. Where two readings are possible, the user has to choose.
"""

import math
import re
from collections.abc import Sequence
from typing import Any

from ..support import limits
from ..support.arithmetic import shorten
from ..support.errors import InputError
from .columns import by_column_names
from .table import NOT_FINITE, Cell, Row, Table, holds_digits, is_label
from .titles import check_title

_COUNTED_TITLE = re.compile(r"[0-9]++[ \-][^\W\d]{3}|[0-9]{4}-[0-9]{2}-[0-9]{2} [^\W\d]")
_INDEX_NAMES = {
    "",
    "k",
    "i",
    "j",
    "n",
    "t",
    "#",
    "id",
    "no",
    "index",
    "iter",
    "iteration",
    "row",
    "step",
    "unnamed: 0",
}


def _counts(entries: Sequence[Cell], as_written: bool = True) -> bool:
    """Whether these are the whole numbers from 0 or from 1. With `as_written`, 1.0 is a step and no count."""
    whole = bool(entries) and all(type(entry) is int or not as_written for entry in entries)
    return whole and any(entries == list(range(base, base + len(entries))) for base in (0, 1))


def _is_comment(row: Row) -> bool:
    """A comment inside a cell, as a spreadsheet or its quoting leaves one."""
    return isinstance(row.cells[0], str) and row.cells[0].startswith("# ")


def _is_title(row: Row) -> bool:
    filled = [entry for entry in row.cells if entry is not None]
    words = [entry for entry in filled if isinstance(entry, str)]
    if len(words) == len(filled) and is_label(filled[0]):
        return True
    # With numbers in it, a line must read as prose: one word before numbers may be a damaged row.
    prose = len(words) > 1 or any(mark in word for word in words for mark in "=:")
    starts_well = is_label(filled[0]) or _COUNTED_TITLE.match(row.text) is not None
    return starts_well and (prose or len(words) == len(filled))


def strip_labels(table: Table, header: bool | None, index: bool | None) -> None:
    """Remove blank rows and margins, titles, a header and an index column, and note each in `skipped`."""
    rows = [row for row in table.rows if any(entry is not None for entry in row.cells)]
    for row in filter(_is_comment, rows):
        table.skip(f"the comment on line {row.line}", holds_digits(row.text))
    rows = [row for row in rows if not _is_comment(row)]
    padded = max((len(row.cells) for row in rows), default=0)
    for row in rows:
        while row.cells[-1] is None:
            row.cells.pop()
    if header is not False and index is not False and (titles := by_column_names(table, rows)) is not None:
        for row in titles:
            if not header:
                check_title(row.text, row.line, row.cells)
            table.skip_line(row.line, row.text)
        return
    start = 0
    while start < len(rows) and _is_title(rows[start]):
        start += 1
    if start == len(rows) > 0:
        raise InputError(
            f"The file has no row of numbers; line {rows[0].line} is {shorten(rows[0].text)}. Check the file."
        )
    for row in rows[:start] if not header else ():
        if row is not rows[start - 1] or not _has_numeric_header(rows[start - 1 :]):
            check_title(row.text, row.line, row.cells)
    if rows and (header or (header is None and _has_numeric_header(rows[start:]))):
        start += not (header and start and not _counts([x for x in rows[start].cells if not isinstance(x, str | None)]))
    for row in rows[:start]:
        table.skip_line(row.line, row.text)
    above, table.rows = rows[start - 1].cells if start else [], rows[start:]
    if not table.rows:
        return
    spanned = rows[max(start - 1, 0) :]
    if (blank := spanned[-1].line - spanned[0].line + 1 - len(spanned)) > 0:
        table.skipped.append(f"{blank} line(s) without numbers between the rows")

    margin = min(next(j for j, entry in enumerate(row.cells) if entry is not None) for row in table.rows)
    if len(table.rows) == 1 and margin and not above:
        margin = 0  # in a lone row, an empty first cell may be a missing step
    table.skipped += [f"{margin} empty column(s) on the left"] if margin else []
    if index or (index is None and _has_index([row.cells[margin:] for row in table.rows], above[margin:])):
        for row in table.rows if not index else ():
            if isinstance(label := row.cells[margin], str):
                check_title(label, row.line)
        table.skipped.append("the index column")
        margin += 1
    for row in table.rows:
        del row.cells[:margin]
    table.offset = margin
    if padded - margin == len(table.rows) > 1 and all(len(row.cells) == 1 for row in table.rows):
        table.rows[-1].cells += [None]  # as wide as it is long: a matrix that lacks its diagonal, not a column


def _has_numeric_header(rows: list[Row]) -> bool:
    first, body = rows[0].cells, rows[1:]
    if not body:
        return False
    width = max(len(row.cells) for row in body)
    corner = first[0] is None or is_label(first[0])
    labels = [entry for entry in first if entry is not None][is_label(first[0]) :]
    firsts = [row.cells[0] for row in body]
    if corner and len(first) == width and _counts(labels, as_written=False):
        return _counts(firsts, as_written=len(body) == 1) or all(map(is_label, firsts))
    if not _counts(labels):
        return False
    if width == len(labels) + 1 and _counts(firsts):  # a display, whose corner is blank
        return len(body) == len(labels) > 1 or (labels == [0] and len(body) > 1)
    if first == [0] and width == 1 and not all(type(row.cells[0]) is int for row in body):
        raise InputError(
            f"Row {rows[0].line}, column 1 is ambiguous: 0 is a step of size zero, or the header that pandas writes. "
            "Choose with --header or --no-header."
        )
    # A first row that counts has entries above the diagonal, so it cannot belong to the matrix.
    return width == len(labels) > 1 and (len(body) == width or (len(body) == 1 and width > 2))


def _has_index(rows: list[list[Cell]], above: list[Cell]) -> bool:
    firsts, N, width = [row[0] for row in rows], len(rows), max(map(len, rows))
    if width < 2:
        return False
    blank_corner = bool(above) and (above[0] is None or len(above) == width - 1 > 1)
    if all(map(is_label, firsts)):
        return N > 1 or blank_corner
    if not _counts(firsts, as_written=not blank_corner):
        return False
    if blank_corner or (above == [0] and width == 2):  # as pandas writes and displays it
        return True
    if len(above) == width and str(above[0]).lower() in _INDEX_NAMES and N > 1 and rows[0][1:2] != [0]:
        return True
    return (N > 1 and width == N + 1) or (width == 2 and N > 2)  # with the column, it could be no matrix


def steps_in(table: Table, transpose: bool) -> list[Any]:
    """Rows of 1, 2, 3, … numbers, or a flat list for one row or one column."""
    rows = [row.cells for row in table.rows]
    if not any(rows):
        raise InputError("The file is empty: it holds no step sizes. Check that it is the right file.")
    check_numbers(table)
    if len(rows) == 1 or all(len(row) == 1 for row in rows):
        steps = [entry for row in rows for entry in row]
        if None in steps:
            at = steps.index(None)
            raise InputError(
                f"{table.place(*((0, at) if len(rows) == 1 else (at, 0)))} is empty. Write the step, or 0."
            )
        return steps

    N = limits.horizon(len(rows), "a step-size matrix")
    if [len(row) for row in rows] == list(range(N, 0, -1)):  # an upper triangle, without its blanks
        rows = [[*[None] * k, *row] for k, row in enumerate(rows)]
    if (width := max(map(len, rows))) > N:
        k = next(k for k, row in enumerate(rows) if len(row) == width)
        raise InputError(
            f"{table.place(k, N)} lies outside the matrix, which has {N} rows and must be square. Add the missing "
            "rows; or use --index if the first column counts the rows, or --decimal comma if commas are decimal marks."
        )
    if transpose:
        rows = [[row[k] if k < len(row) else None for row in rows] for k in range(N)]

    def place(k: int, j: int) -> str:
        return table.place(j, k) if transpose else table.place(k, j)

    for k, row in enumerate(rows):
        if any(row[k + 1 :]):
            j = next(j for j in range(k + 1, len(row)) if row[j])
            mirrored = not any(any(other[:i]) for i, other in enumerate(rows))
            remedy = "leave out --transpose" if transpose else "use --transpose"
            raise InputError(
                f"{place(k, j)} is above the diagonal but not zero, and a step cannot use a later gradient. "
                + (
                    f"The matrix looks transposed: {remedy}."
                    if mirrored
                    else "Set it to 0, or use --header or --index if it is a label."
                )
            )
    for k, row in enumerate(rows):
        if len(row) <= k or None in row[: k + 1]:
            j = k if len(row) <= k or row[k] is None else row.index(None)
            where = "on the diagonal" if j == k else "below the diagonal"
            raise InputError(f"{place(k, j)}, {where}, is missing. Write the step, or 0.")
    return [row[: k + 1] for k, row in enumerate(rows)]


def check_numbers(table: Table) -> None:
    for k, row in enumerate(table.rows):
        if set(map(type, row.cells)) == {float} and all(map(math.isfinite, row.cells)):  # type: ignore[arg-type]
            continue
        for j, entry in enumerate(row.cells):
            if isinstance(entry, str) and not NOT_FINITE.fullmatch(entry):
                raise InputError(
                    f"{table.place(k, j)} holds {shorten(entry)}, which is not a number. Correct it, or make its line "
                    "a comment with #; --delimiter, --decimal, --header and --index settle a misread layout."
                )
            if isinstance(entry, str) or (type(entry) is float and not math.isfinite(entry)):
                raise InputError(
                    f"{table.place(k, j)} is not a finite number: {shorten(str(entry))}. Give the step's value."
                )
