"""MATLAB's files, from version 4 to -v7, with their structs and cells.

SciPy's compiled reader can crash the interpreter on a damaged file, so it runs in a process of its own.
"""

import io
import json
import math
import os
import struct
import subprocess
import sys
import zlib
from collections.abc import Iterator
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from ..support import limits
from ..support.errors import InputError
from .arrays import check_array_shape, parsing, read_npy
from .table import Options, Table
from .variables import SEVERAL, choose

_NUMBERS = ("double", "single", "sparse", "int", "uint")
_CONTAINERS = ("struct", "cell")
_COMPRESSED = 15  # the type of a data element
_MOST_PARTS = 10_000  # cells, or elements of a struct array, that are looked at one by one


def is_mat(data: bytes) -> bool:
    return _is_version_5(data) or _is_version_4(data)


def _is_version_5(data: bytes) -> bool:
    return data.startswith(b"MATLAB 5.0 MAT-file") or data[124:128] in (b"\x00\x01IM", b"\x01\x00MI")


def _is_version_4(data: bytes) -> bool:
    """It has no signature, but starts with five integers: a type, the shape, a flag and the length of a name."""
    for order, machine in (("<", 0), (">", 1000)) if len(data) > 21 else ():
        kind, rows, columns, imaginary, length = struct.unpack(f"{order}5i", data[:20])
        if 0 <= kind - machine <= 52 and min(rows, columns) >= 0 and imaginary in (0, 1) and 1 < length <= 64:
            return data[19 + length : 20 + length] == b"\0"
    return False


def read_mat(data: bytes, options: Options) -> Table:
    script = f"from {__name__} import _convert, Options; _convert(Options(**{asdict(options)!a}))"
    root = Path(__file__).parents[__name__.count(".")]
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, [str(root), *sys.path]))}
    done = subprocess.run([sys.executable, "-P", "-c", script], input=data, capture_output=True, env=environment)
    if done.returncode:
        raise InputError("The file is not a readable .mat file: it is damaged. Save it again.")
    line, _, array = done.stdout.partition(b"\n")
    answer = json.loads(line)
    if "error" in answer:
        raise InputError(answer["error"])
    return read_npy(array, options).named(f"the MATLAB variable {answer['name']}", answer["name"], answer["names"])


def _convert(options: Options) -> None:
    """The other process: a .mat file on standard input, to a line of JSON and a .npy file on standard output."""
    output = io.BytesIO()
    try:
        with parsing(".mat"):
            name, names, array = _chosen(sys.stdin.buffer.read(), options)
            np.save(output, array.toarray() if hasattr(array, "toarray") else array, allow_pickle=False)
        answer: dict[str, object] = {"name": name, "names": names}
    except InputError as error:
        answer = {"error": str(error)}
    sys.stdout.buffer.write(json.dumps(answer).encode() + b"\n" + output.getvalue())


def _chosen(data: bytes, options: Options) -> tuple[str, list[str], Any]:
    """The name of the steps, all names, and the array. A plain array is loaded only once its shape is checked."""
    from scipy.io import loadmat, whosmat

    listed = whosmat(io.BytesIO(data))
    shapes = {name: shape for name, shape, kind in listed if kind.startswith(_NUMBERS)}
    # An object, such as a table, cannot be read but may well hold the steps.
    sizes = {name: SEVERAL * (kind not in ("char", "logical", "function")) for name, _, kind in listed}
    parts: dict[str, Any] = {}
    containers = [name for name, _, kind in listed if kind in _CONTAINERS]
    if containers and options.variable not in shapes:
        _check_unpacked_size(data)
        loaded = loadmat(io.BytesIO(data), variable_names=containers)
        for name in containers:
            del sizes[name]
            parts |= _parts(name, loaded[name], 0)
        shapes |= {name: part.shape for name, part in parts.items()}
    name = choose(sizes | {name: math.prod(shape) for name, shape in shapes.items()}, options.variable)
    if name not in shapes:
        raise InputError(f"The variable {name} is an object, which cannot be read. Save the steps as a plain matrix.")
    check_array_shape(shapes[name], options)
    array = parts[name] if name in parts else loadmat(io.BytesIO(data), variable_names=[name])[name]
    return name, list(sizes | shapes), array


def _check_unpacked_size(data: bytes) -> None:
    """The header of a struct or a cell does not tell its size."""
    order, at, room = "<" if data[126:128] == b"IM" else ">", 128, limits.FILE_BYTES
    while at + 8 <= len(data):
        kind, length = struct.unpack_from(f"{order}2I", data, at)
        if kind == _COMPRESSED:
            room -= len(zlib.decompressobj().decompress(data[at + 8 : at + 8 + length], room + 1))
        if room < 0:
            raise InputError(f"The file unpacks past the limit of {limits.FILE_BYTES >> 20} MiB. Save the steps alone.")
        at += 8 + length


def _is_numeric(value: Any) -> bool:
    return getattr(value, "dtype", np.dtype(object)).kind in "fiuc"


def _parts(name: str, value: Any, depth: int) -> Iterator[tuple[str, Any]]:
    """The arrays inside a variable, by the names that MATLAB would use: s.h, s(2).h, c{3}."""
    if _is_numeric(value):
        yield name, value
    elif not isinstance(value, np.ndarray) or value.dtype.kind not in "OV":
        return
    elif depth > limits.NESTING or value.size > _MOST_PARTS:
        raise InputError(f"{name[:40]} is past the limit on the size of a struct or a cell. Save the steps alone.")
    elif value.dtype.names:
        for k, record in enumerate(value.ravel("F"), 1):
            for field in value.dtype.names:
                yield from _parts(f"{name}{f'({k})' * (value.size > 1)}.{field}", record[field], depth + 1)
    elif value.size and all(_is_numeric(entry) and entry.shape == (1, 1) for entry in value.flat):
        yield name, np.array([entry[0, 0] for entry in value.flat]).reshape(value.shape)
    else:
        entries = value.ravel("F")
        for k, entry in enumerate(entries, 1):
            yield from _parts(name if value.size == 1 else f"{name}{{{k}}}", entry, depth + 1)
        # Rows of 1, 2, 3, … entries are a matrix, or as many schedules. Both are offered, and the user chooses.
        if len(entries) > 1 and all(_is_numeric(row) and row.shape == (1, k) for k, row in enumerate(entries, 1)):
            yield name, np.vstack([np.pad(row, ((0, 0), (0, len(entries) - row.size))) for row in entries])
