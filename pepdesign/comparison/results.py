"""The cells of a sweep, and their table, CSV and plot."""

import csv
import io
import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, fields
from typing import TYPE_CHECKING, Any

from ..model.criterion import NAMES
from ..model.setting import Setting
from ..support.status import Stats, Status
from ..support.storage import PathLike, write_whole
from ..views.display import html_table, shown, text_table
from .cell import Cell
from .store import read_store

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# What a spreadsheet leaves alone: it starts with a letter, and is no truth value or date.
_STAYS_TEXT = re.compile(
    r"(?!(?:true|false)$|(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*[ \-/.]?\d)[^\W\d_]", re.I
)


def _rank(constant: float) -> float:
    """One that is not known comes last."""
    return math.inf if math.isnan(constant) else constant


def _setting(cell: Cell) -> str:
    return cell.criterion if math.isnan(cell.L) else f"{cell.criterion}, L = {cell.L:g}"


@dataclass(frozen=True, repr=False)
class Sweep:
    """The cells, ordered by method, μ and N."""

    cells: tuple[Cell, ...]

    def __iter__(self) -> Iterator[Cell]:
        return iter(self.cells)

    def __len__(self) -> int:
        return len(self.cells)

    @classmethod
    def load(cls, path: PathLike) -> "Sweep":
        """The cells in a sweep's store, finished or not."""
        cells = read_store(path).values()
        return cls(
            tuple(sorted(cells, key=lambda cell: (cell.criterion, _rank(cell.L), cell.method, _rank(cell.mu), cell.N)))
        )

    @property
    def status(self) -> Status:
        """That of the first cell that fell short, if any did."""
        return next((cell.status for cell in self.cells if not cell.status.is_an_answer), Status.SOLVED)

    @property
    def stats(self) -> Stats:
        """Of all cells together, whenever they were computed."""
        return Stats.total(cell.stats for cell in self.cells)

    def to_dict(self) -> dict[str, Any]:
        cells = [cell.to_dict() for cell in self.cells]
        return {"cells": cells, "status": self.status.value, "stats": self.stats.to_dict()}

    def to_csv(self) -> str:
        """One line for each cell. Text that a spreadsheet would convert or run gets a leading apostrophe."""
        output = io.StringIO()
        writer = csv.writer(output, lineterminator="\n", quoting=csv.QUOTE_NONNUMERIC)
        names = [field.name for field in fields(Cell) if field.name not in ("status", "stats")]
        output.write(",".join(names) + "\n")
        for cell in self.cells:
            entries = map(cell.to_dict().get, names)
            writer.writerow(f"'{x}" if isinstance(x, str) and not _STAYS_TEXT.match(x) else x for x in entries)
        return output.getvalue()

    def save(self, path: PathLike) -> None:
        """Write the CSV."""
        write_whole(path, self.to_csv())

    def plot(self) -> "Figure":
        from ..views.plots import sweep_figure

        return sweep_figure([cell.to_dict() for cell in self.cells])

    def _table(self, most: int) -> list[list[str]]:
        mixed = len({*map(_setting, self.cells)}) > 1
        grid: dict[tuple[float, int], dict[str, str]] = {}
        names: dict[str, None] = {}
        for cell in self.cells:
            name = f"{cell.method} ({_setting(cell)})" if mixed else cell.method
            names[name] = None
            grid.setdefault((_rank(cell.mu), cell.N), {})[name] = cell.summary()
        rows = [
            [f"{mu:g}" * (mu < math.inf), str(N), *(grid[mu, N].get(name, "") for name in names)]
            for mu, N in sorted(grid)
        ]
        header = ["mu", "N", *names]
        return [
            header,
            *(["⋮"] * len(header) if k is None else rows[k] for k in shown(len(rows), most, most // 3)),
        ]

    def _notes(self) -> list[str]:
        settings = dict.fromkeys(map(_setting, self.cells))
        notes = [f"Upper bounds on the worst case: {'; '.join(settings)}."]
        flat = dict.fromkeys(cell.criterion for cell in self.cells if cell.mu == 0 and cell.criterion in NAMES)
        notes += filter(None, (Setting.of(0, 1, criterion).caveat for criterion in flat))
        if any(not cell.tight and cell.error is None for cell in self.cells):
            notes.append("? marks a bracket that is not tight.")
        errors = dict.fromkeys(f"{cell.method} failed: {cell.error}" for cell in self.cells if cell.error)
        return notes + list(errors)[:10]

    def __repr__(self) -> str:
        return "\n".join([text_table(self._table(120)), *self._notes()])

    def _repr_html_(self) -> str:
        return html_table(self._table(30), header=True) + html_table([[note] for note in self._notes()], "left")
