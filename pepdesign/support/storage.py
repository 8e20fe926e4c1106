"""Read a file within the size limit, and write one so that an interruption leaves the old one whole."""

import json
import math
import os
import re
import secrets
import shutil
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO, Any

from . import limits
from .errors import InputError

PathLike = str | os.PathLike[str]
Readable = PathLike | IO[str] | IO[bytes]


def read_bytes(source: Readable) -> bytes:
    """The contents of a path, an open stream, or "-" for standard input."""
    if source == "-":
        source = getattr(sys.stdin, "buffer", sys.stdin)
    too_large = InputError(
        f"The file is past the limit of {limits.FILE_BYTES >> 20} MiB. Check that it is the right one."
    )
    try:
        if isinstance(source, str | os.PathLike):
            if os.stat(source).st_size > limits.FILE_BYTES:
                raise too_large
            with open(source, "rb") as stream:
                return read_bytes(stream)
        if not hasattr(source, "read"):
            raise InputError(f"Cannot read a {type(source).__name__}. Give a path or an open file.")
        chunks, size = list[bytes](), 0
        while chunk := source.read(2**20):
            chunks.append(chunk.encode("utf-8", "replace") if isinstance(chunk, str) else chunk)
            if (size := size + len(chunks[-1])) > limits.FILE_BYTES:
                raise too_large
        return b"".join(chunks)
    except InputError:
        raise
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(f"Cannot read {str(source)[:200]}: {cause}. Check the path.") from None


def _cannot_write(path: PathLike, error: OSError | ValueError) -> InputError:
    return InputError(
        f"Cannot write {path}: {getattr(error, 'strerror', None) or error}. "
        "Choose a file in a folder that exists and that you can write to."
    )


def _is_device(path: PathLike) -> bool:
    return os.path.exists(path) and not os.path.isfile(path) and not os.path.isdir(path)


def descriptor_of(path: PathLike) -> int | None:
    """The open descriptor that a path stands for, as /dev/stdout does. Its file is added to, and never replaced."""
    if numbered := re.fullmatch(r"/(?:dev|proc/self)/fd/(\d{1,6})", os.path.abspath(path)):
        return int(numbered[1])
    for descriptor in (1, 2):
        with suppress(OSError, ValueError):
            if os.path.samestat(os.stat(path), os.fstat(descriptor)):
                return descriptor
    return None


def _scratch_beside(target: Path) -> Path:
    if target.is_dir():
        raise IsADirectoryError(0, "It is a folder")
    if target.exists() and not os.access(target, os.W_OK):
        raise PermissionError(0, "It is read-only")
    scratch = target.with_name(f".{secrets.token_hex(6)}.part")
    scratch.touch(exist_ok=False)
    return scratch


def check_writable(path: PathLike) -> None:
    """Fail now, if saving to `path` would fail after the work is done."""
    try:
        if descriptor_of(path) is None and not _is_device(path):
            _scratch_beside(Path(os.path.realpath(path))).unlink()
    except (OSError, ValueError) as error:
        raise _cannot_write(path, error) from None


def write_whole(path: PathLike, content: str | bytes) -> None:
    data = content.encode() if isinstance(content, str) else content
    try:
        if (descriptor := descriptor_of(path)) is not None:
            sys.stdout.flush()
            with open(descriptor, "wb", closefd=False) as stream:
                stream.write(data)
            return
        if _is_device(path):
            Path(path).write_bytes(data)
            return
        target = Path(os.path.realpath(path))
        scratch = _scratch_beside(target)
        try:
            with scratch.open("wb") as stream:
                stream.write(data)
                stream.flush()
                os.fsync(stream.fileno())
            if target.exists():
                shutil.copymode(target, scratch)
            os.replace(scratch, target)
        finally:
            scratch.unlink(missing_ok=True)
    except (OSError, ValueError) as error:
        raise _cannot_write(path, error) from None


@contextmanager
def locked(path: PathLike) -> Iterator[IO[bytes]]:
    """The file, made if need be and open to read and to append, once no one else holds it."""
    import portalocker

    try:
        if _is_device(path):
            raise OSError(0, "It is not a plain file")
        with open(path, "a+b") as stream:
            stream.seek(0)
            with suppress(portalocker.LockException):  # a file system without locks still appends whole lines
                portalocker.lock(stream, portalocker.LockFlags.EXCLUSIVE)
            yield stream  # closing it releases the lock
    except InputError:
        raise
    except (OSError, ValueError) as error:
        raise _cannot_write(path, error) from None


def append_line(stream: IO[bytes], line: str) -> None:
    """Add a line, and return once it is on the disk."""
    stream.write(line.encode() + b"\n")
    stream.flush()
    os.fsync(stream.fileno())


def strict_json(document: Any) -> str:
    """JSON has no infinity, so a field that is infinite becomes the string "inf" or "-inf"."""

    def plain(value: Any) -> Any:
        if isinstance(value, dict):
            return {key: plain(entry) for key, entry in value.items()}
        if isinstance(value, list):  # a long row of finite floats is passed on as it is
            finite = all(type(entry) is float for entry in value) and math.isfinite(sum(value))
            return value if finite else [plain(entry) for entry in value]
        return str(value) if isinstance(value, float) and not math.isfinite(value) else value

    return json.dumps(plain(document), allow_nan=False)
