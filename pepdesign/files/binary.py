"""NumPy, MATLAB and Excel files. Sizes are checked from the headers, before any data is loaded."""

import io
import json
import math
import os
import subprocess
import sys
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from .. import limits
from ..errors import InputError
from .delimited import Decimals
from .table import Cell, Row, Table, cell, check_cell_count, pick

_MATLAB_NUMBERS = ("double", "single", "sparse", "int", "uint")


def read_binary(data: bytes, variable: str | None, sheet: str | None) -> Table | None:
    """The table, or None if the data is none of these. The contents decide, not the file's name."""
    if data.startswith(b"\x93NUMPY"):
        return _npy(data)
    if data.startswith((b"MATLAB 7.3", b"\x89HDF")):
        raise InputError("This is an HDF5 file, as MATLAB's -v7.3 writes. Save it with save(..., '-v7').")
    if data.startswith(b"MATLAB 5.0 MAT-file") or data[124:128] in (b"\x00\x01IM", b"\x01\x00MI"):
        return _mat(data, variable)
    if data.startswith(b"PK\x03\x04"):
        return _xlsx(data, sheet)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError("This is an old or encrypted Excel file. Save it as plain .xlsx or CSV.")
    if data[:1] == b"\x80" and data[1:2] in (b"\x02", b"\x03", b"\x04", b"\x05"):
        raise InputError("This is a pickle, which can run code and is never read. Use numpy.save on a float array.")
    return None


@contextmanager
def _parsing(kind: str) -> Iterator[None]:
    """These libraries raise almost anything on a damaged file."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield
    except InputError:
        raise
    except Exception as error:
        raise InputError(f"The file is not a readable {kind} file ({str(error)[:100]}). Save it again.") from None


def _check_shape(shape: tuple[int, ...]) -> None:
    if len(shape) > 2:
        raise InputError(f"The array has {len(shape)} dimensions. Save a matrix or a flat list.")
    flat = len(shape) < 2 or min(shape) <= 1
    limits.horizon(max((1, *shape)), "a method kept as a recurrence" if flat else "a step-size matrix")


def _from_array(kind: str, array: Any) -> Table:
    if array.dtype.kind not in "fiu":
        raise InputError(f"The array holds {array.dtype}, not real numbers. Save it as floats.")
    array = np.atleast_2d(array if array.size else np.zeros((0, 0)))
    if array.dtype.kind == "f" and array.dtype.itemsize != 8:  # mean the decimals that they print as
        return Table(
            kind,
            [Row(k, [cell(str(x), k, j) for j, x in enumerate(row, 1)]) for k, row in enumerate(array, 1)],
        )
    return Table(kind, [Row(k, row.tolist()) for k, row in enumerate(array, 1)])


def _npy(data: bytes) -> Table:
    with _parsing(".npy"):
        stream, npy = io.BytesIO(data), np.lib.format
        header = npy.read_array_header_1_0 if npy.read_magic(stream) == (1, 0) else npy.read_array_header_2_0
        shape, _, dtype = header(stream)
        if dtype.hasobject:
            raise InputError("The .npy file holds pickled objects, which are never read. Save a square float array.")
        _check_shape(shape)
        if math.prod(shape) * dtype.itemsize > len(data):
            raise ValueError("it is cut short")
        return _from_array("a NumPy array", np.load(io.BytesIO(data), allow_pickle=False))


def _mat(data: bytes, variable: str | None) -> Table:
    """SciPy's compiled reader can crash the interpreter on a damaged file, so it runs in a process of its own."""
    script = f"from {__name__} import _mat_to_npy; _mat_to_npy({variable!r})"
    environment = os.environ | {
        "PYTHONPATH": os.pathsep.join(filter(None, [str(Path(__file__).parents[2]), *sys.path]))
    }
    done = subprocess.run([sys.executable, "-P", "-c", script], input=data, capture_output=True, env=environment)
    if done.returncode:
        raise InputError("The file is not a readable .mat file: it is damaged. Save it again.")
    line, _, array = done.stdout.partition(b"\n")
    answer = json.loads(line)
    if "error" in answer:
        raise InputError(answer["error"])
    skipped = [f"the variable {other}" for other in answer["others"]]
    return replace(_npy(array), kind=f"the MATLAB variable {answer['name']}", skipped=skipped)


def _mat_to_npy(variable: str | None) -> None:
    """The other process: a .mat file on standard input, to a line of JSON and a .npy file on standard output."""
    from scipy.io import loadmat, whosmat

    data, output = sys.stdin.buffer.read(), io.BytesIO()
    try:
        with _parsing(".mat"):
            listed = whosmat(io.BytesIO(data))
            shapes = {name: shape for name, shape, kind in listed if kind.startswith(_MATLAB_NUMBERS)}
            likely = [name for name, shape in shapes.items() if math.prod(shape) > 1]
            name = pick(list(shapes), variable, likely, "variable", "--variable")
            _check_shape(shapes[name])
            array = loadmat(io.BytesIO(data), variable_names=[name])[name]
            np.save(output, array.toarray() if hasattr(array, "toarray") else array, allow_pickle=False)
        answer = {"name": name, "others": [other for other, *_ in listed if other != name]}
    except InputError as error:
        answer = {"error": str(error)}
    sys.stdout.buffer.write(json.dumps(answer).encode() + b"\n" + output.getvalue())


def _xlsx(data: bytes, sheet: str | None) -> Table:
    from openpyxl import load_workbook

    with _parsing(".xlsx"):
        members = zipfile.ZipFile(io.BytesIO(data)).infolist()
        if sum(member.file_size for member in members) > limits.FILE_BYTES:
            raise InputError(f"The workbook unpacks past the limit of {limits.FILE_BYTES >> 20} MiB. Use .npy or CSV.")
        if not any(member.filename.startswith("xl/") for member in members):
            raise InputError("This archive is no .xlsx workbook. Save the steps as .xlsx, .npy or CSV.")
        values, formulas = (load_workbook(io.BytesIO(data), read_only=True, data_only=only) for only in (True, False))
        names = [page.title for page in values.worksheets]
        tables = {name: _sheet(values[name], formulas[name]) for name in names if sheet in (None, name)}
    numeric = [
        name for name, rows in tables.items() if any(not isinstance(x, str | None) for r in rows for x in r.cells)
    ]
    name = pick(names, sheet, numeric, "sheet", "--sheet")
    return Table(f"the sheet {name}", tables[name], True, [f"the sheet {other}" for other in names if other != name])


def _sheet(values: Any, formulas: Any) -> list[Row]:
    rows, count, decimals = [], 0, Decimals(None)

    def entry(value: Any, formula: Any, line: int, column: int) -> Cell:
        if value is None and formula is not None and formula != "":
            raise InputError(
                f"Row {line}, column {column} is a formula with no saved value, and nothing is evaluated. "
                "Open the workbook and save it again."
            )
        return value if value is None or type(value) in (int, float) else decimals.cell(str(value), line, column)

    values.reset_dimensions()  # the declared size is often wrong
    formulas.reset_dimensions()
    for line, pair in enumerate(zip(values.values, formulas.values), 1):
        check_cell_count(count := count + len(pair[0]) + 1)
        if any(x is not None for x in pair[1]):
            rows.append(Row(line, [entry(*both, line, j) for j, both in enumerate(zip(*pair), 1)]))
    return rows
