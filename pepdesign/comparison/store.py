"""A sweep's store: a header line, then one line of JSON for each finished cell, appended as it arrives.

Several sweeps may share a store. Each holds its lock to read or to append, and none ever replaces the file.
"""

import json
import math
import os
from dataclasses import fields
from pathlib import Path
from typing import IO

from ..support.document import Document
from ..support.errors import InputError
from ..support.jsontext import parse_json
from ..support.status import Stats, Status
from ..support.storage import PathLike, append_line, locked, read_bytes, strict_json
from .cell import Cell

FORMAT = "pepdesign-sweep"
# `status` and `stats` may be missing from a line. Version 2 lets mu and L be null.
# A store keeps version 1 until it gets such a cell.
_HEADER, _HEADER_2 = (json.dumps({"format": FORMAT, "version": version}) for version in (1, 2))
_BOUNDS = ("lower", "upper", "log10_lower", "log10_upper")
_TYPES: dict[str, tuple[type, ...]] = {
    **dict.fromkeys(("key", "method", "criterion"), (str,)),
    **dict.fromkeys(("mu", "L"), (int, float, type(None))),
    **dict.fromkeys(("reason", "error"), (str, type(None))),
    "N": (int,),
    "tight": (bool,),
}
_BY_ITS_START = {  # of the reasons as they were stored, whatever they say now
    "The time limit ended": Status.OUT_OF_TIME,
    "The memory budget ended": Status.OUT_OF_MEMORY,
    "The iteration has a cycle": Status.CYCLES,
    "No linear rate exists": Status.NO_LINEAR_RATE,
}


def read_store(path: PathLike) -> dict[str, Cell]:
    return _cells(read_bytes(path), path)


def _cells(data: bytes, path: PathLike) -> dict[str, Cell]:
    """The cells by key, without a last line that a kill cut short."""
    whole = data[: data.rfind(b"\n") + 1]
    header, *lines = whole.splitlines() or [b""]
    try:
        head = parse_json(header)
    except InputError:
        head = None
    if not isinstance(head, dict) or head.get("format") != FORMAT:
        raise InputError(f"{path} is not the store of a sweep, so it is left as it is. Choose another path.")
    if head.get("version") not in (1, 2):
        raise InputError(
            f"{path} has version {head.get('version')}, which this release cannot read. Upgrade pepdesign."
        )
    cells = {}
    for number, line in enumerate(lines, 2):
        try:
            record = parse_json(line)
            cells[record["key"]] = _cell(record, head["version"])
        except (KeyError, TypeError, ValueError, OverflowError):
            raise InputError(
                f"Line {number} of {path} is damaged. Delete that line; its cell is computed again."
            ) from None
    return cells


def _cell(record: Document, version: int) -> Cell:
    bounds = {name: float(record[name]) for name in _BOUNDS if record[name] is not None}
    typed = all(type(record[name]) in kinds for name, kinds in _TYPES.items())
    typed = typed and (version > 1 or None not in (record["mu"], record["L"]))
    whole = len(bounds) == (len(_BOUNDS) if record["error"] is None else 0)
    if (
        not (typed and whole)
        or any(map(math.isnan, bounds.values()))
        or bounds.get("lower", 0) > bounds.get("upper", 0)
    ):
        raise ValueError("not a cell")
    record |= bounds | {name: math.nan for name in ("mu", "L") if record[name] is None}
    record["status"] = Status(record["status"]) if "status" in record else _status_from_the_words(record)
    record["stats"] = Stats(**record.get("stats", {}))
    if any(type(getattr(record["stats"], each.name)) is not each.type for each in fields(Stats)):
        raise ValueError("not stats")
    return Cell(**{field.name: record[field.name] for field in fields(Cell)})


def _status_from_the_words(record: Document) -> Status:
    """For a line that was written without one."""
    if record["error"] is not None:
        return Status.FAILED
    if record["lower"] == record["upper"] and math.isinf(record["upper"]):
        return Status.UNBOUNDED if record["upper"] > 0 else Status.INFEASIBLE
    known = (status for start, status in _BY_ITS_START.items() if (record["reason"] or "").startswith(start))
    return next(known, Status.SOLVED if record["tight"] else Status.STALLED)


class Store:
    """With no path, it keeps nothing."""

    def __init__(self, path: PathLike | None):
        self.path, self.cells = None if path is None else Path(path), dict[str, Cell]()
        if self.path is not None:
            with locked(self.path) as stream:
                data = read_bytes(stream)
                self.cells = {} if _HEADER.encode().startswith(data) else _cells(data, self.path)
                _make_whole(stream)

    def add(self, cells: dict[str, Cell]) -> None:
        self.cells |= cells
        if self.path is not None:
            lines = "\n".join(strict_json({"key": key, **cell.to_dict()}) for key, cell in cells.items())
            with locked(self.path) as stream:
                _make_whole(stream)  # meanwhile another sweep may have been killed, or have removed its cache
                if any(math.isnan(cell.mu + cell.L) for cell in cells.values()):
                    _raise_version(self.path)
                append_line(stream, lines)


def _raise_version(path: Path) -> None:
    """In place, as the two headers differ in one byte."""
    with path.open("r+b") as stream:
        if stream.read(len(_HEADER)) == _HEADER.encode():
            stream.seek(0)
            stream.write(_HEADER_2.encode())


def _make_whole(stream: IO[bytes]) -> None:
    """Drop a last line that was cut short, and begin an empty file with the header."""
    stream.seek(max(stream.seek(0, os.SEEK_END) - 1, 0))
    if stream.read(1) not in (b"", b"\n"):
        stream.seek(0)
        stream.truncate(stream.read().rfind(b"\n") + 1)
    if stream.seek(0, os.SEEK_END) == 0:
        append_line(stream, _HEADER)
