"""What every file format is reduced to: rows of cells that remember where they came from."""

import math
import re
import sys
from collections.abc import Iterable
from dataclasses import dataclass, field
from fractions import Fraction

from ..support import limits
from ..support.arithmetic import DECIMAL, parse_number, shorten, show
from ..support.errors import InputError
from .constants import constant

Cell = int | float | Fraction | str | None
"""A number (an int if it was written as one), a word, or nothing."""

_PLAIN = re.compile(DECIMAL)
_SPELLINGS = str.maketrans("−–‐‑﹣－⁄∕＋．０１２３４５６７８９", "------//+.0123456789")
_OTHER_EXPONENT = re.compile(r"(?<=[0-9.])(?:[dDf]| ?[×x*·] ?10\^)(?=[+-]?[0-9]+$)")
NOT_FINITE = re.compile(r"[+\-−]?(?:nan|inf(?:inity)?|∞|n/?a|none|null|missing|true|false|#[^ ]*)", re.IGNORECASE)
_DAMAGED_NUMBER = re.compile(r"\W*+\d.*|.{0,2}?\d*+[.,]\d++.{0,2}|\W++", re.DOTALL)
ELLIPSIS = re.compile(r"\.\.\.|[…⋮⋯⋱]|\\[cdlv]?dots")
MOST_CELLS = (limits.HORIZON["a step-size matrix"] + 10) ** 2


@dataclass(frozen=True)
class Options:
    """What the user has settled about a file, and the job whose limit on N applies."""

    delimiter: str | None = None
    decimal: str | None = None
    header: bool | None = None
    index: bool | None = None
    variable: str | None = None
    sheet: str | None = None
    job: str = "a method kept as a recurrence"
    spare: int = 0  # rows that are no steps: the form "coefficients" has one for w_0


@dataclass(slots=True)
class Row:
    line: int  # in the file, from 1
    cells: list[Cell]

    @property
    def text(self) -> str:
        return " ".join(x if isinstance(x, str) else show(x) for x in self.cells if x is not None)


@dataclass
class Table:
    kind: str
    rows: list[Row]
    labelled: bool = False  # whether the format can hold titles, headers and an index
    skipped: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)  # what was skipped and deserves a warning
    offset: int = 0  # columns removed on the left
    variable: str | None = None

    def skip(self, what: str, doubtful: bool = False) -> None:
        self.skipped.append(what)
        self.doubts += [what] * doubtful

    def skip_line(self, line: int, text: str) -> None:
        self.skip(f"line {line}, {shorten(text)}", holds_digits(text))

    def named(self, kind: str, name: str, names: Iterable[str]) -> "Table":
        """This table, as the variable `name` among several."""
        self.kind, self.variable = kind, name
        self.skipped += [f"the variable {other}" for other in names if other != name]
        return self

    def place(self, k: int, j: int) -> str:
        """Row k and column j of the steps, counted from 0, in words."""
        line, column = self.rows[k].line, j + 1 + self.offset
        moved = (line, column) != (k + 1, j + 1)
        return f"Row {k + 1}, column {j + 1}" + (f" (line {line}, field {column} of the file)" if moved else "")


def is_label(entry: Cell) -> bool:
    """A word that is clearly no attempt at a number."""
    return isinstance(entry, str) and not (NOT_FINITE.fullmatch(entry) or _DAMAGED_NUMBER.fullmatch(entry))


def holds_digits(text: str) -> bool:
    return any(map(str.isdigit, text))


def cell(text: str, line: int, column: int) -> Cell:
    """Read one cell. A float is used only where it prints as exactly the decimal that was written."""
    text = text.strip()
    if not text:
        return None
    if len(text) <= 24 and _PLAIN.fullmatch(text):
        if len(text) < 16 and text.lstrip("+-").isdigit():
            return int(text)
        value = float(text)
        if sys.float_info.min < abs(value) < math.inf and (len(text) < 16 or repr(value) == text):
            return value
        if not text.strip("+-0."):
            return 0.0
    try:
        plain = _OTHER_EXPONENT.sub("e", text.translate(_SPELLINGS).strip("'‘’“”").replace("//", "/"))
        number = parse_number(plain)
    except InputError as error:
        raise InputError(f"Row {line}, column {column}: {error}") from None
    if number is not None:
        return number
    formula = constant(plain)
    return text if formula is None else formula


def cut_short(line: int) -> InputError:
    return InputError(
        f"Line {line} has an ellipsis: the display was cut short, and entries are missing. "
        "Save the whole matrix, with numpy.savetxt, writematrix or writedlm."
    )


def check_cell_count(count: int) -> None:
    if count > MOST_CELLS:
        most = limits.HORIZON["a step-size matrix"]
        raise InputError(f"The file has more entries than a matrix at the limit of N = {most:,}. Use a smaller N.")


def check_shape(rows: int, columns: int, options: Options) -> None:
    """Refuse a table of at least this shape if it is past the limit, before its entries are converted."""
    if min(rows, columns) > 1:
        if columns > 2:  # two columns may be an index and a schedule
            limits.horizon(max(rows - options.spare, 1), "a step-size matrix")
        limits.horizon(max(rows - options.spare, 1), options.job)
    else:
        limits.horizon(max(rows, columns, 1), options.job)
