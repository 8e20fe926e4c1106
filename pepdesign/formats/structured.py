"""JSON: a list, an object that holds one, a saved method, or a certificate."""

from collections.abc import Iterator
from typing import Any

from ..support.errors import InputError
from ..support.jsontext import parse_json
from .table import Cell, Options, Row, Table, cell, check_shape
from .variables import SEVERAL, choose, pick

METHOD_FORMAT, METHOD_VERSION = "pepdesign-method", 1
_VERSIONS = {METHOD_FORMAT: METHOD_VERSION, "pepdesign-certificate": 1}


def read_json(text: str, options: Options) -> tuple[Table, dict[str, Any]]:
    """The table, and the object around it if the package wrote that. Numbers stay text, and so exact."""
    document = parse_json(text, number=str)
    if not isinstance(document, dict):
        return _table("JSON", document, options), {}
    kind, version = document.get("format"), document.get("version")
    if kind == "pepdesign-certificate" and version in ("2", "3", "4", "5"):
        about = {"2": "a problem", "3": "a rate", "4": "a long recurrence", "5": "a problem"}[version]
        raise InputError(
            f"This certificate is about {about}, and holds no step matrix. Check it with pepdesign verify."
        )
    if kind == "pepdesign-tuned" or ("parameters" in document and "optimality" in document):
        raise InputError(
            "This file holds a tuned algorithm, and no step matrix. Open it with Tuned.load, or give its path to "
            "pepdesign analyze, certify or rate."
        )
    ours = isinstance(kind, str) and kind in _VERSIONS
    if ours and version not in [str(k + 1) for k in range(_VERSIONS[str(kind)])]:
        raise InputError(
            f"This {kind} file has version {str(version)[:20]}, which this release cannot read. Upgrade pepdesign."
        )
    ours |= "optimality" in document  # the output of `design --json`
    lists = [key for key, value in document.items() if isinstance(value, list)]
    if ours and not {"h", "steps"} & set(lists) and "momentum" in document:
        return Table("momentum coefficients in JSON", []), document
    values = {key: document[key] for key in lists} if ours else dict(_entries(document))
    usual = [key for key in ("h", "steps") if key in lists]
    if ours or (usual and options.variable is None):
        key = pick(lists, options.variable, usual[:1] if ours else usual, "list")
    else:
        key = choose({name: _size(value) for name, value in values.items()}, options.variable, "list")
    name = "a certificate (its steps only)" if kind == "pepdesign-certificate" else f"the JSON key {key!r}"
    table = _table(name, values[key] if isinstance(values[key], list) else [values[key]], options)
    table.variable, table.skipped = key, [] if ours else [f"the key {other!r}" for other in values if other != key]
    return table, document if ours else {}


def _entries(document: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """The values, with those of inner objects under names such as result.h."""
    for key, value in document.items():
        if isinstance(value, dict):
            yield from _entries(value, f"{prefix}{key}.")
        else:
            yield prefix + key, value


def _size(value: object) -> int:
    if isinstance(value, list):
        return SEVERAL
    return int(isinstance(value, str) and len(value) < 100 and not isinstance(cell(value, 1, 1), str | None))


def numbers_in(values: Any, line: int) -> list[Cell]:
    if not isinstance(values, list):
        raise InputError(f"Row {line} is not a list. Give a list of rows, or a flat list of numbers.")
    for j, value in enumerate(values, 1):
        if isinstance(value, list | dict):
            raise InputError(
                f"Row {line}, column {j} is a list or an object, not a number. Give a list of rows of numbers."
            )
    return [None if value is None else cell(str(value), line, j) for j, value in enumerate(values, 1)]


def _table(kind: str, values: Any, options: Options) -> Table:
    rows = values if isinstance(values, list) and values and isinstance(values[0], list) else [values]
    check_shape(len(rows), len(rows[-1]) if isinstance(rows[-1], list) else 1, options)
    return Table(kind, [Row(k, numbers_in(row, k)) for k, row in enumerate(rows, 1)])
