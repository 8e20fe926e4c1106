"""NumPy's files. Sizes are checked from the headers, before any data is loaded."""

import io
import math
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO

import numpy as np

from ..support import limits
from ..support.errors import InputError
from .table import Options, Row, Table, cell, check_shape
from .variables import SEVERAL, choose


@contextmanager
def parsing(kind: str) -> Iterator[None]:
    """The libraries for binary formats raise almost anything on a damaged file."""
    try:
        yield
    except InputError:
        raise
    except Exception as error:
        raise InputError(f"The file is not a readable {kind} file ({str(error)[:100]}). Save it again.") from None


def check_array_shape(shape: tuple[int, ...], options: Options) -> None:
    if len(shape) > 2:
        raise InputError(f"The array has {len(shape)} dimensions. Save a matrix or a flat list.")
    rows, columns = (*shape, 1, 1)[:2]
    check_shape(rows, columns, options)


def _from_array(array: np.ndarray) -> Table:
    if array.dtype.kind not in "fiu":
        raise InputError(f"The array holds {array.dtype}, not real numbers. Save it as floats.")
    array = np.atleast_2d(array if array.size else np.zeros((0, 0)))
    array = array.T if array.shape[1] == 1 and np.isfinite(array).all() else array  # one row is far cheaper to hold
    if array.dtype.kind == "f" and array.dtype.itemsize != 8:  # mean the decimals that they print as
        rows = [Row(k, [cell(str(x), k, j) for j, x in enumerate(row, 1)]) for k, row in enumerate(array, 1)]
    else:
        rows = [Row(k, row.tolist()) for k, row in enumerate(array, 1)]
    return Table("a NumPy array", rows)


def _header(stream: IO[bytes]) -> tuple[tuple[int, ...], np.dtype]:
    npy = np.lib.format
    shape, _, dtype = (npy.read_array_header_1_0 if npy.read_magic(stream) == (1, 0) else npy.read_array_header_2_0)(
        stream
    )
    return shape, dtype


def read_npy(data: bytes, options: Options) -> Table:
    with parsing(".npy"):
        shape, dtype = _header(io.BytesIO(data))
        if dtype.hasobject:
            raise InputError("The .npy file holds pickled objects, which are never read. Save a square float array.")
        check_array_shape(shape, options)
        if math.prod(shape) * dtype.itemsize > len(data):
            raise ValueError("it is cut short")
        return _from_array(np.load(io.BytesIO(data), allow_pickle=False))


def read_npz(archive: zipfile.ZipFile, options: Options) -> Table:
    with parsing(".npz"):
        sizes = {}
        for member in archive.namelist():
            with archive.open(member) as stream:
                shape, dtype = _header(stream)
            size = SEVERAL if dtype.kind in "OV" else 0 if dtype.kind in "USb" else math.prod(shape)
            sizes[member.removesuffix(".npy")] = size
        name = choose(sizes, options.variable)
        return read_npy(archive.read(f"{name}.npy"), options).named(f"the NumPy variable {name}", name, sizes)


def opened_archive(data: bytes) -> zipfile.ZipFile:
    with parsing(".xlsx or .npz"):
        archive = zipfile.ZipFile(io.BytesIO(data))
    if sum(member.file_size for member in archive.infolist()) > limits.FILE_BYTES:
        raise InputError(f"The archive unpacks past the limit of {limits.FILE_BYTES >> 20} MiB. Use a smaller N.")
    return archive
