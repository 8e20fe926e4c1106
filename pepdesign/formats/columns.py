"""Read a table that has a counter by the names of its columns: set aside the counter, notes and a row of units."""

import re

from ..support.arithmetic import shorten
from ..support.errors import InputError
from .table import Cell, Row, Table, holds_digits, is_label

_COUNTER = re.compile(r"k|i|j|n|#|id|no\.?|nr\.?|idx|index|it|iter|iteration|epoch|row|count|counter|unnamed: 0")
_COUNTER_OR_STEP = re.compile(r"t|step")  # a counter only beside a column that could be the steps
_STEPS = re.compile(r"(?:steps?|step[ _\-]?(?:size|length)s?|lr|learning[ _\-]rate|[ht]|alpha|gamma|eta|[αγη])(?:_?k)?")
_NOTES = re.compile(r"notes?|comments?|remarks?|description|label|name|kind|type|source")
_UNIT = re.compile(r"[(\[].*[)\]]|1 ?/ ?L|[-–—]", re.DOTALL)
_BRACKETED_NUMBER = re.compile(r"\W*+[\d.,]*[.,][\d.,]*\W*+|\W*+(?!1\W*$)\d++\W*+")


def _name(entry: Cell) -> str:
    """Without a unit in brackets."""
    return re.sub(r"\s*[(\[].*", "", entry).strip().lower() if isinstance(entry, str) else ""


def names_a_counter(entry: Cell) -> bool:
    return _COUNTER.fullmatch(_name(entry)) is not None


def _at(row: Row, column: int) -> Cell:
    return row.cells[column] if column < len(row.cells) else None


def _is_words(row: Row) -> bool:
    return all(isinstance(entry, str | None) for entry in row.cells)


def _is_units(row: Row) -> bool:
    words = [entry for entry in row.cells if isinstance(entry, str)]
    fit = all((_UNIT.fullmatch(word) and not _BRACKETED_NUMBER.fullmatch(word)) or is_label(word) for word in words)
    return _is_words(row) and fit


def _whole_numbers(entries: list[Cell]) -> list[int] | None:
    """None unless all are whole, as 2 and 2.0 are."""
    numbers = [entry for entry in entries if not isinstance(entry, str | None) and entry % 1 == 0]
    return [*map(int, numbers)] if len(numbers) == len(entries) else None


def _is_consecutive(numbers: list[int]) -> bool:
    return sorted(numbers) == list(range(min(numbers), min(numbers) + len(numbers)))


def _counter(header: Row, body: list[Row]) -> int | None:
    columns = range(len(header.cells))
    counts = {j: numbers for j in columns if (numbers := _whole_numbers([_at(row, j) for row in body]))}
    named = [j for j in counts if names_a_counter(header.cells[j])]
    if named:
        if len(header.cells) == len(body) > 1 and _at(body[0], 1) == 0:
            return None  # as long as it is wide, with a 0 above the diagonal: the first column of a matrix
        if not (counters := [j for j in named if _is_consecutive(counts[j])]):
            raise InputError(
                f"The counter {shorten(str(header.cells[named[0]]))} skips or repeats a number, so rows may be "
                "missing. Give one row for each step; or, if that column holds steps, use --no-index."
            )
        return counters[0]
    for j in (j for j in counts if _COUNTER_OR_STEP.fullmatch(_name(header.cells[j]))):
        beside = any(_STEPS.fullmatch(_name(header.cells[other])) for other in columns if other != j)
        if beside and counts[j] == list(range(counts[j][0], counts[j][0] + len(body))) and counts[j][0] in (0, 1):
            return j
    return None


def _steps_among(table: Table, header: Row, body: list[Row], columns: list[int]) -> list[int]:
    """The one column that is called a step, if no other could belong to a matrix. Otherwise all but the notes."""
    names = {j: _name(_at(header, j)) for j in columns}
    called = [j for j in columns if _STEPS.fullmatch(names[j])]
    is_alone = len(called) == 1 and all(names[j] and not holds_digits(names[j]) for j in columns)
    kept = called if is_alone else [j for j in columns if not _NOTES.fullmatch(names[j])]
    for j in (j for j in columns if j not in kept):
        has_numbers = any(not isinstance(_at(row, j), str | None) for row in body)
        table.skip(f"the column {shorten(str(header.cells[j]))}", doubtful=has_numbers)
    return kept


def by_column_names(table: Table, rows: list[Row]) -> list[Row] | None:
    """The titles above the header, once the table's rows are the steps alone. None if no column is named a counter."""
    first = next((k for k, row in enumerate(rows) if not _is_words(row)), 0)
    body = rows[first:]
    for place in range(max(first - 2, 0), first):  # a row of units may follow the header
        if all(map(_is_units, rows[place + 1 : first])) and (counter := _counter(rows[place], body)) is not None:
            break
    else:
        return None
    header = rows[place]
    table.skipped += [f"line {row.line}, {shorten(row.text)}" for row in rows[place:first]]
    table.skipped.append("the index column")
    width = max(len(row.cells) for row in [header, *body])
    filled = [j for j in range(width) if any(_at(row, j) is not None for row in [header, *body]) and j != counter]
    kept = _steps_among(table, header, body, filled)
    if all(_at(row, j) is None for row in body for j in kept):
        raise InputError(
            f"The table has the counter {shorten(str(header.cells[counter]))}, but no steps. "
            "Add a column of steps; or, if that column holds them, use --no-index."
        )
    in_order = sorted(body, key=lambda row: float(row.cells[counter] or 0))
    if in_order != body:
        table.skipped.append("the order of the rows, which was taken from the counter")
    table.rows, table.offset = [Row(row.line, _trimmed([_at(row, j) for j in kept])) for row in in_order], kept[0]
    if len(kept) == len(body) > 1 and all(len(row.cells) == 1 for row in table.rows):
        table.rows[-1].cells.append(None)  # a matrix that lacks its diagonal, not a column
    return rows[:place]


def _trimmed(cells: list[Cell]) -> list[Cell]:
    while len(cells) > 1 and cells[-1] is None:
        cells.pop()
    return cells
