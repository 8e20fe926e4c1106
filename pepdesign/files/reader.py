"""The one reader behind `Method.load` and every command."""

import os
import re
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any

from ..arithmetic import Number, shorten
from ..curvature import Curvature
from ..errors import InputError, warn
from ..method import Method
from ..storage import PathLike, read_bytes
from . import forms
from .binary import read_binary
from .constants import Rounded
from .delimited import DECIMALS, DELIMITERS, read_delimited
from .displays import read_octave
from .latex import read_latex
from .layout import steps_in, strip_labels
from .pasted import read_pasted
from .structured import numbers_in, read_json
from .table import Options, Table, check_cell_count, holds_digits
from .text import decode, without_comments

_JSON_OBJECT = re.compile(r'\s*+\{\s*+(?:"|\}|$)')
_COEFFICIENTS = "Each row begins with 1, as if it wrote w_k in terms of w_0 and the gradients: use --form coefficients."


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
    _job: str = Options.job,
) -> Reading:
    """Read step sizes from a path, an open stream, or "-" for standard input. See docs/formats.md.

    A skipped line that holds digits gives an `InputWarning`.
    """
    _choice(form, dict(zip(forms.FORMS, forms.FORMS)), "form")
    if form == "alpha" and mu is None:
        raise InputError("The form alpha depends on mu/L. Give mu too.")
    if not normalized and L is None:
        raise InputError("Steps that are not normalized have to be multiplied by L. Give L too.")
    curvature = Curvature.of(0 if mu is None else mu, 1 if L is None else L)
    marks = _choice(delimiter, DELIMITERS, "delimiter"), _choice(decimal, DECIMALS, "decimal mark")
    path = Path(source) if isinstance(source, str | os.PathLike) and source != "-" else None
    label = str(source) if path else "standard input" if source == "-" else "the stream"
    options = Options(*marks, header, index, variable, sheet, _job, spare=int(form == "coefficients"))

    data, own = read_bytes(source), dict[str, Any]()
    try:
        table = read_binary(data, options)
        if table is None:
            table, own = _read_text(decode(data), path is not None and path.suffix.lower() == ".json", options)
        if variable is not None and table.variable is None and not own:
            table.skip(f"the choice of the variable {variable!r}, as the file names none", doubtful=True)
        if own and (form != "h" or transpose or not normalized):
            raise InputError(
                "pepdesign wrote this file, so it holds h. Leave out --form, --transpose and --unnormalized."
            )
        method = _with_momentum(own, table)
        if method is None:
            if table.labelled:
                strip_labels(table, header, index)
            method, form = _converted(table, form, transpose, curvature, normalized)
    except InputError as error:
        raise InputError(f"{label}: {error}") from None
    if table.doubts:
        more = f", and {len(table.doubts) - 3} more" if len(table.doubts) > 3 else ""
        warn(f"{label}: Skipped {'; '.join(table.doubts[:3])}{more}. Check that N = {method.N} is all of the steps.")
    if form == "h" and not own and forms.looks_like_coefficients(table):
        warn(f"{label}: Read as h, with negative steps. {_COEFFICIENTS}")
    name = own["name"] if isinstance(own.get("name"), str) else path.name if path else None
    return Reading(Method(method, name=name), label, table.kind, form, tuple(table.skipped))


def _read_text(text: str, named_json: bool, options: Options) -> tuple[Table, dict[str, Any]]:
    check_cell_count(max(sum(map(text.count, ",;\t&")), text.count("\n"), text.count(" ") // 8))
    refusal = None
    if text.lstrip()[:1] in ("{", "["):
        try:
            return read_json(text, options)
        except InputError as error:
            if (_JSON_OBJECT.match(text) and "\\begin" not in text) or "past the limit" in str(error):
                raise
            refusal = error if named_json else None
    try:
        return read_latex(text, options) or read_octave(text, options) or _read_lines(text, options), {}
    except InputError as error:
        raise refusal or error from None


def _read_lines(text: str, options: Options) -> Table:
    lines, comments = without_comments(text)
    whole_lines = {line: comment for line, comment in comments.items() if not lines[line - 1].strip()}
    table = read_pasted(lines, options) or read_delimited(lines, options)
    table.skipped[:0] = [f"{len(comments)} comment(s)"] if comments else []
    table.doubts += [f"line {k}, {shorten(each.strip())}" for k, each in whole_lines.items() if holds_digits(each)]
    return table


def _with_momentum(own: dict[str, Any], table: Table) -> Method | None:
    """The method from its saved momentum coefficients, unless the file has an h that says otherwise."""
    momentum = own.get("momentum")
    if not isinstance(momentum, dict):
        return None
    a, b = (numbers_in(momentum.get(key), line) for line, key in enumerate("ab", 1))
    method = Method.from_momentum(a, b)  # type: ignore[arg-type]
    return method if not table.rows or method == Method(steps_in(table, False)) else None


def _converted(table: Table, form: str, transpose: bool, curvature: Curvature, normalized: bool) -> tuple[Method, str]:
    """The method, and its form in words."""
    try:
        steps = forms.coefficient_rows(table, transpose) if form == "coefficients" else steps_in(table, transpose)
    except InputError as error:
        if form != "coefficients" and forms.looks_like_coefficients(table):
            raise InputError(f"The matrix is not in the form {form}. {_COEFFICIENTS}") from error
        raise
    rounded = any(Rounded in map(type, row.cells) for row in table.rows)
    remarks = ["irrational constants rounded to floats: any proof is about the rounded steps"] if rounded else []
    if not normalized:
        steps = forms.times(steps, curvature.L)
        remarks.append("multiplied by L")
    if not isinstance(steps[0], list):
        if form != "h" and len(steps) > 1:
            raise InputError(
                f"One row or column is a schedule without memory, which has no form {form}. Leave out --form."
            )
        remarks.append("a schedule without memory")
    elif form in ("cumulative", "coefficients"):
        steps = forms.from_cumulative(steps)
    elif form == "alpha":
        steps, is_exact = forms.from_alpha(steps, curvature)
        remarks += [] if is_exact else ["converted to h in floating point"]
    return Method(steps), f"{form} ({', '.join(remarks)})" if remarks else form
