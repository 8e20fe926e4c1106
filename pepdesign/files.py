"""Read step sizes, with an account of how the file was understood. docs/formats.md describes every form."""

from dataclasses import dataclass
from typing import Any

from .model.loading import ReadOptions
from .model.method import Method, loaded
from .support.arithmetic import Number
from .support.storage import Readable

__all__ = ["Reading", "read"]


@dataclass(frozen=True)
class Reading:
    """A method, and an account of how its file was understood."""

    method: Method
    source: str
    format: str
    form: str
    skipped: tuple[str, ...]

    def to_dict(self) -> dict[str, Any]:
        return {
            "source": self.source,
            "format": self.format,
            "form": self.form,
            "N": self.method.N,
            "skipped": list(self.skipped),
        }

    def __str__(self) -> str:
        more = [f"{len(self.skipped) - 6} more"] if len(self.skipped) > 6 else []
        skipped = f" Skipped: {'; '.join([*self.skipped[:6], *more])}." if self.skipped else ""
        return f"Read {self.source} as {self.format}: N = {self.method.N}, form {self.form}.{skipped}"


def read(
    source: Readable,
    *,
    form: str = "h",
    mu: Number | None = None,
    L: Number | None = None,
    normalized: bool = True,
    transpose: bool = False,
    delimiter: str | None = None,
    decimal: str | None = None,
    header: bool | None = None,
    index: bool | None = None,
    variable: str | None = None,
    sheet: str | None = None,
) -> Reading:
    """Read step sizes from a path, an open stream, or "-" for standard input.

    A skipped line that holds digits gives an `InputWarning`.
    """
    meaning = ReadOptions(form=form, mu=mu, L=L, normalized=normalized, transpose=transpose)
    layout = ReadOptions(
        delimiter=delimiter, decimal=decimal, header=header, index=index, variable=variable, sheet=sheet
    )
    return read_for("a method kept as a recurrence", source, meaning | layout)


def read_for(job: str, source: Readable, options: ReadOptions) -> Reading:
    """`read`, which refuses unread a method that is past the limit for `job`."""
    method, parsed = loaded(source, options, job)
    return Reading(method, parsed.source, parsed.format, parsed.form, parsed.skipped)
