"""The one reader behind `Method.load` and every command."""

import os
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any

from ..arithmetic import Number
from ..curvature import Curvature
from ..errors import InputError
from ..method import Method
from ..storage import PathLike, read_bytes
from . import forms
from .binary import read_binary
from .delimited import DECIMALS, DELIMITERS, read_delimited
from .latex import read_latex
from .layout import steps_in, strip_labels
from .pasted import read_pasted
from .structured import numbers_in, read_json
from .table import Table, check_cell_count
from .text import decode, without_comments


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


def _choice(value: str | None, choices: dict[str, str], option: str) -> str | None:
    if value is None or value in choices.values():
        return value
    if value not in choices:
        raise InputError(f"Unknown {option} {value!r}. Use one of {', '.join(choices)}.")
    return choices[value]


def read(
    source: PathLike | IO[Any],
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
    """Read step sizes from a path, an open stream, or "-" for standard input. See docs/formats.md."""
    _choice(form, dict(zip(forms.FORMS, forms.FORMS)), "form")
    if form == "alpha" and mu is None:
        raise InputError("The form alpha depends on mu/L. Give mu too.")
    if not normalized and L is None:
        raise InputError("Steps that are not normalized have to be multiplied by L. Give L too.")
    curvature = Curvature.of(0 if mu is None else mu, 1 if L is None else L)
    marks = _choice(delimiter, DELIMITERS, "delimiter"), _choice(decimal, DECIMALS, "decimal mark")
    path = Path(source) if isinstance(source, str | os.PathLike) and source != "-" else None
    label = str(source) if path else "standard input" if source == "-" else "the stream"

    data, own = read_bytes(source), dict[str, Any]()
    try:
        table = read_binary(data, variable, sheet)
        if table is None:
            table, own = _read_text(decode(data), path is not None and path.suffix.lower() == ".json", variable, *marks)
        if own and (form != "h" or transpose or not normalized):
            raise InputError(
                "pepdesign wrote this file, so it holds h. Leave out --form, --transpose and --unnormalized."
            )
        method = _with_momentum(own, table)
        if method is None:
            if table.labelled:
                strip_labels(table, header, index)
            method, form = _converted(steps_in(table, transpose), form, curvature, normalized)
    except InputError as error:
        raise InputError(f"{label}: {error}") from None
    name = own["name"] if isinstance(own.get("name"), str) else path.name if path else None
    return Reading(Method(method, name=name), label, table.kind, form, tuple(table.skipped))


def _read_text(
    text: str, named_json: bool, variable: str | None, delimiter: str | None, decimal: str | None
) -> tuple[Table, dict[str, Any]]:
    check_cell_count(max(sum(map(text.count, ",;\t&")), text.count("\n"), text.count(" ") // 8))
    refusal, skipped = None, list[str]()
    if text.lstrip()[:1] in ("{", "["):
        try:
            return read_json(text, variable)
        except InputError as error:
            if text.lstrip()[0] == "{" and "\\begin" not in text:
                raise
            refusal = error if named_json else None
    try:
        table = read_latex(text)
        if table is None:
            lines = without_comments(text, skipped)
            table = read_pasted(lines) or read_delimited(lines, delimiter, decimal)
    except InputError as error:
        raise refusal or error from None
    table.skipped[:0] = skipped
    return table, {}


def _with_momentum(own: dict[str, Any], table: Table) -> Method | None:
    """The method from its saved momentum coefficients, unless the file has an h that says otherwise."""
    momentum = own.get("momentum")
    if not isinstance(momentum, dict):
        return None
    a, b = (numbers_in(momentum.get(key), line) for line, key in enumerate("ab", 1))
    method = Method.from_momentum(a, b)  # type: ignore[arg-type]
    return method if not table.rows or method == Method(steps_in(table, False)) else None


def _converted(steps: list[Any], form: str, curvature: Curvature, normalized: bool) -> tuple[Method, str]:
    """The method, and its form in words."""
    remarks = []
    if not normalized:
        steps = forms.times(steps, curvature.L)
        remarks.append("multiplied by L")
    if not isinstance(steps[0], list):
        if form != "h" and len(steps) > 1:
            raise InputError(
                f"One row or column is a schedule without memory, which has no form {form}. Leave out --form."
            )
        remarks.append("a schedule without memory")
    elif form == "cumulative":
        steps = forms.from_cumulative(steps)
    elif form == "alpha":
        steps, is_exact = forms.from_alpha(steps, curvature)
        remarks += [] if is_exact else ["converted to h in floating point"]
    return Method(steps), f"{form} ({', '.join(remarks)})" if remarks else form
