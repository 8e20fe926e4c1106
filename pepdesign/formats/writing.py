"""Write step sizes so that they read back as exactly the same ones."""

import json
from pathlib import Path

from ..support import limits
from ..support.arithmetic import latex_number
from ..support.errors import InputError
from ..support.storage import PathLike, check_writable, write_whole
from .structured import METHOD_FORMAT, METHOD_VERSION

Rows = list[list[float | str]]
"""Of h, up to the diagonal. A number that no float prints as is text."""

_KINDS = {".csv": "csv", ".txt": "csv", ".json": "json", ".tex": "latex"}


def to_csv(rows: Rows) -> str:
    """The square matrix h and nothing else, so that any tool can load it."""
    return "".join(",".join([*map(str, row), *["0.0"] * (len(rows) - len(row))]) + "\n" for row in rows)


def to_latex(rows: Rows) -> str:
    """An array rather than a bmatrix, which holds only ten columns."""
    lines = (" & ".join(latex_number(str(x)) for x in row) + " &" * (len(rows) - len(row)) for row in rows)
    body = " \\\\\n  ".join(lines)
    return f"\\left[\\begin{{array}}{{{'r' * len(rows)}}}\n  {body}\n\\end{{array}}\\right]\n"


def to_json(name: str | None, N: int, parts: dict[str, object]) -> str:
    return json.dumps({"format": METHOD_FORMAT, "version": METHOD_VERSION, "name": name, "N": N, **parts}) + "\n"


def kind_for(path: PathLike, N: int) -> str:
    """The form that the extension asks for, once it is clear that the file can be written."""
    suffix = Path(path).suffix.lower() or ".csv"
    if suffix not in _KINDS:
        raise InputError(f"Cannot write step sizes as {suffix}. Use a name that ends in .csv, .json or .tex.")
    if suffix != ".json" and limits.HORIZON["a matrix that is written out"] < N:
        raise InputError(f"At N = {N:,} the matrix is too large for {suffix}. Use .json, which keeps the recurrence.")
    check_writable(path)
    return _KINDS[suffix]


def save(text: str, path: PathLike) -> None:
    if len(text) > limits.FILE_BYTES:
        raise InputError("The file would be past the size limit, and could not be read back. Use a smaller N.")
    write_whole(path, text)
