"""Tell the binary formats apart. The contents decide, not the file's name."""

from ..support.errors import InputError
from .arrays import opened_archive, read_npy, read_npz
from .matlab import is_mat, read_mat
from .table import Options, Table
from .workbook import read_workbook


def read_binary(data: bytes, options: Options) -> Table | None:
    """The table, or None if the data may be text."""
    if data.startswith(b"\x93NUMPY"):
        return read_npy(data, options)
    if data.startswith((b"MATLAB 7.3", b"\x89HDF")):
        raise InputError("This is an HDF5 file, as MATLAB's -v7.3 writes. Save it with save(..., '-v7').")
    if is_mat(data):
        return read_mat(data, options)
    if data.startswith(b"PK\x03\x04"):
        archive = opened_archive(data)
        if any(name.startswith("xl/") for name in archive.namelist()):
            return read_workbook(data, archive, options)
        if all(name.endswith(".npy") for name in archive.namelist()):
            return read_npz(archive, options)
        raise InputError("This archive is no .xlsx workbook or .npz file. Save the steps as one, or as .npy or CSV.")
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError("This is an old or encrypted Excel file. Save it as plain .xlsx or CSV.")
    if data[:1] == b"\x80" and data[1:2] in (b"\x02", b"\x03", b"\x04", b"\x05"):
        raise InputError("This is a pickle, which can run code and is never read. Use numpy.save on a float array.")
    return None
