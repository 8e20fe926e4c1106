"""What every file format is reduced to: rows of cells that remember where they came from."""

import math
import re
import sys
from dataclasses import dataclass, field
from fractions import Fraction

from .. import limits
from ..arithmetic import DECIMAL, parse_number, shorten
from ..errors import InputError

Cell = int | float | Fraction | str | None
"""A number (an int if it was written as one), a word, or nothing."""

_PLAIN = re.compile(DECIMAL)
_SPELLINGS = str.maketrans("−–‐‑﹣－⁄∕＋．０１２３４５６７８９", "------//+.0123456789")
_OTHER_EXPONENT = re.compile(r"(?<=[0-9.])(?:[dDf]| ?[×x*·] ?10\^)(?=[+-]?[0-9]+$)")
ELLIPSIS = re.compile(r"\.\.\.|[…⋮⋯⋱]|\\[cdlv]?dots")
MOST_CELLS = (limits.HORIZON["a step-size matrix"] + 10) ** 2


@dataclass
class Row:
    line: int  # in the file, from 1
    cells: list[Cell]


@dataclass
class Table:
    kind: str
    rows: list[Row]
    labelled: bool = False  # whether the format can hold titles, headers and an index
    skipped: list[str] = field(default_factory=list)
    offset: int = 0  # columns removed on the left

    def place(self, k: int, j: int) -> str:
        """Row k and column j of the steps, counted from 0, in words."""
        line, column = self.rows[k].line, j + 1 + self.offset
        moved = (line, column) != (k + 1, j + 1)
        return f"Row {k + 1}, column {j + 1}" + (f" (line {line}, field {column} of the file)" if moved else "")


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
    return text if number is None else number


def cut_short(line: int) -> InputError:
    return InputError(
        f"Line {line} has an ellipsis: the display was cut short, and entries are missing. "
        "Save the whole matrix, with numpy.savetxt, writematrix or writedlm."
    )


def check_cell_count(count: int) -> None:
    if count > MOST_CELLS:
        most = limits.HORIZON["a step-size matrix"]
        raise InputError(f"The file has more entries than a matrix at the limit of N = {most:,}. Use a smaller N.")


def pick(names: list[str], chosen: str | None, likely: list[str], what: str, option: str) -> str:
    """The named one of a file's variables or sheets, or the only one that could hold the steps."""
    listed = ", ".join(shorten(name) for name in names[:20])
    if chosen is not None and chosen not in names:
        raise InputError(f"The file has no {what} {chosen!r}. Give {option} one of: {listed or 'none'}.")
    if chosen is None and len(likely or names) != 1:
        if not names:
            raise InputError(f"The file has no {what} that holds numbers. Save the step sizes as a plain matrix.")
        raise InputError(f"The file has more than one {what}: {listed}. Choose with {option}.")
    return (likely or names)[0] if chosen is None else chosen
