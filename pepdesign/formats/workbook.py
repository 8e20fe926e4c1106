"""Excel's .xlsx files, with the saved values of formulas."""

import io
import re
import zipfile
from typing import Any

from ..support.errors import InputError
from .arrays import parsing
from .delimited import Decimals
from .table import Cell, Options, Row, Table, check_cell_count, check_shape
from .variables import pick

# A program that writes formulas without computing them stores 0, and asks in this way for a calculation.
_NOT_CALCULATED = re.compile(rb"""fullCalcOnLoad=["'](?:1|true)|calc(?:OnSave|Completed)=["'](?:0|false)""")


def read_workbook(data: bytes, archive: zipfile.ZipFile, options: Options) -> Table:
    from openpyxl import load_workbook

    with parsing(".xlsx"):
        books = (name for name in archive.namelist() if re.fullmatch(r"xl/workbook\d*\.xml", name))
        stale = any(_NOT_CALCULATED.search(archive.read(name)) for name in books)
        values, formulas = (load_workbook(io.BytesIO(data), read_only=True, data_only=only) for only in (True, False))
        names = [page.title for page in values.worksheets]
        sheets = {
            name: _Sheet(values[name], formulas[name], stale, options)
            for name in names
            if options.sheet in (None, name)
        }
    numeric, faulty = ([name for name in sheets if getattr(sheets[name], has)] for has in ("has_numbers", "fault"))
    name = pick(names, options.sheet, numeric or faulty, "sheet", "--sheet")
    if (fault := sheets[name].fault) is not None:
        raise fault
    table = Table(f"the sheet {name}", sheets[name].rows, True)
    for other in names:
        if other != name:
            table.skip(
                f"the sheet {other}" + ", whose formulas have no saved value" * (other in faulty), other in faulty
            )
    return table


class _Sheet:
    """Its rows, and the first fault in them, which matters only if this sheet is the one to read."""

    def __init__(self, values: Any, formulas: Any, stale: bool, options: Options):
        self.rows: list[Row] = []
        self.fault: InputError | None = None
        self.has_numbers, self._stale, self._decimals = False, stale, Decimals(None)
        values.reset_dimensions()  # the declared size is often wrong
        formulas.reset_dimensions()
        count = numeric_rows = 0
        try:
            for line, pair in enumerate(zip(values.values, formulas.values), 1):
                check_cell_count(count := count + len(pair[0]) + 1)
                if any(x is not None for x in pair[1]):
                    cells = [self._entry(*both, line, j) for j, both in enumerate(zip(*pair), 1)]
                    self.rows.append(Row(line, cells))
                    numbers = sum(not isinstance(x, str | None) for x in cells)
                    numeric_rows += numbers > 0
                    self.has_numbers = numeric_rows > 0
                    check_shape(numeric_rows - 1, numbers - 1, options)  # a header and an index are no steps
        except InputError as error:
            self.fault, self.has_numbers = error, True

    def _entry(self, value: Any, formula: Any, line: int, column: int) -> Cell:
        if formula not in (None, "", value) and (value is None or (self._stale and value == 0)):
            from openpyxl.utils import get_column_letter

            self.fault = self.fault or InputError(
                f"Row {line}, column {column} is a formula that was never computed (cell {get_column_letter(column)}"
                f"{line}), and nothing is evaluated. Open the workbook, recalculate it and save it again."
            )
            return None
        return value if value is None or type(value) in (int, float) else self._decimals.cell(str(value), line, column)
