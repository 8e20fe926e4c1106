"""Write a method so that it reads back as exactly the same one."""

import json
from collections.abc import Callable
from pathlib import Path

from .. import limits
from ..arithmetic import exact_text, latex_number
from ..errors import InputError
from ..method import Method
from ..steps import Recurrence
from ..storage import PathLike, check_writable, write_whole
from .structured import METHOD_FORMAT, METHOD_VERSION


def _entry(method: Method, k: int, j: int, value: float) -> float | str:
    """A float, or text for a number that no float prints as."""
    return exact_text(method._exact[k, j]) if (k, j) in method._exact else value


def _rows(method: Method) -> list[list[float | str]]:
    return [[_entry(method, k, j, x) for j, x in enumerate(row[: k + 1].tolist())] for k, row in enumerate(method.h)]


def to_csv(method: Method) -> str:
    """The square matrix h and nothing else, so that any tool can load it."""
    return "".join(",".join([*map(str, row), *["0.0"] * (method.N - len(row))]) + "\n" for row in _rows(method))


def to_latex(method: Method) -> str:
    """An array rather than a bmatrix, which holds only ten columns."""
    lines = (" & ".join(latex_number(str(x)) for x in row) + " &" * (method.N - len(row)) for row in _rows(method))
    body = " \\\\\n  ".join(lines)
    return f"\\left[\\begin{{array}}{{{'r' * method.N}}}\n  {body}\n\\end{{array}}\\right]\n"


def to_json(method: Method) -> str:
    """Past the horizon of a worst case, the momentum coefficients or the schedule stand in for h."""
    document: dict[str, object] = {
        "format": METHOD_FORMAT,
        "version": METHOD_VERSION,
        "name": method.name,
        "N": method.N,
    }
    steps, long = method._steps, limits.HORIZON["a worst case"] < method.N
    if method.momentum is not None:
        document["momentum"] = {"a": method.momentum[0].tolist(), "b": method.momentum[1].tolist()}
    if not long or (method.momentum is None and (not isinstance(steps, Recurrence) or steps.recall.any())):
        document["h"] = _rows(method)
    elif method.momentum is None and isinstance(steps, Recurrence):
        document["steps"] = [_entry(method, k, k, x) for k, x in enumerate(steps.direct.tolist())]
    return json.dumps(document) + "\n"


_WRITERS = {".csv": to_csv, ".txt": to_csv, ".json": to_json, ".tex": to_latex}


def writer_for(path: PathLike, N: int) -> Callable[[Method], str]:
    """The writer that the extension asks for, once it is clear that the file can be written."""
    suffix = Path(path).suffix.lower() or ".csv"
    if suffix not in _WRITERS:
        raise InputError(f"Cannot write step sizes as {suffix}. Use a name that ends in .csv, .json or .tex.")
    if suffix != ".json" and limits.HORIZON["a worst case"] < N:
        raise InputError(f"At N = {N:,} the matrix is too large for {suffix}. Use .json, which keeps the recurrence.")
    check_writable(path)
    return _WRITERS[suffix]


def save(method: Method, path: PathLike) -> None:
    text = writer_for(path, method.N)(method)
    if len(text) > limits.FILE_BYTES:
        raise InputError("The file would be past the size limit, and could not be read back. Use a smaller N.")
    write_whole(path, text)
