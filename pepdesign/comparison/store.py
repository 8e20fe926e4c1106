"""A sweep's store: a header line, then one line of JSON for each finished cell, appended as it arrives."""

import json
import os
from dataclasses import asdict, fields
from pathlib import Path
from typing import Any

from ..errors import InputError
from ..jsontext import parse_json
from ..storage import PathLike, append_line, check_writable, read_bytes, strict_json, write_whole
from .results import Cell

FORMAT, VERSION = "pepdesign-sweep", 1
_BOUNDS = ("lower", "upper", "log10_lower", "log10_upper")


def read_store(path: PathLike) -> tuple[dict[str, Cell], int]:
    """The cells by key, and the length of the file without a last line that a kill cut short."""
    data = read_bytes(path)
    whole = data[: data.rfind(b"\n") + 1]
    header, *lines = whole.splitlines() or [b""]
    try:
        head = parse_json(header)
    except InputError:
        head = None
    if not isinstance(head, dict) or head.get("format") != FORMAT:
        raise InputError(f"{path} is not the store of a sweep, so it is left as it is. Choose another path.")
    if head.get("version") != VERSION:
        raise InputError(
            f"{path} has version {head.get('version')}, which this release cannot read. Upgrade pepdesign."
        )
    cells = {}
    for number, line in enumerate(lines, 2):
        try:
            record: dict[str, Any] = parse_json(line)
            record |= {name: float(record[name]) for name in _BOUNDS if record[name] is not None}
            cells[record["key"]] = Cell(**{field.name: record[field.name] for field in fields(Cell)})
        except (KeyError, TypeError, ValueError):
            raise InputError(
                f"Line {number} of {path} is damaged. Delete that line; its cell is computed again."
            ) from None
    return cells, len(whole)


class Store:
    """With no path, it keeps nothing."""

    def __init__(self, path: PathLike | None):
        self.path, self.cells = None if path is None else Path(path), dict[str, Cell]()
        if self.path is None:
            return
        check_writable(self.path)
        if self.path.exists() and self.path.stat().st_size:
            self.cells, length = read_store(self.path)
            os.truncate(self.path, length)
        else:
            write_whole(self.path, json.dumps({"format": FORMAT, "version": VERSION}) + "\n")

    def add(self, key: str, cell: Cell) -> None:
        self.cells[key] = cell
        if self.path is not None:
            append_line(self.path, strict_json({"key": key, **asdict(cell)}))
