"""The one reader behind `Method.load` and every command."""

import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from ..support.arithmetic import Array, shorten
from ..support.errors import InputError, warn
from ..support.storage import Readable, read_bytes
from . import forms
from .binary import read_binary
from .delimited import DECIMALS, DECLARED, DELIMITERS, header_mark, read_delimited
from .displays import read_octave
from .latex import read_latex
from .layout import strip_labels
from .pasted import read_pasted
from .structured import numbers_in, read_json
from .table import Cell, Options, Table, check_cell_count, holds_digits
from .text import decode, without_comments

_JSON_OBJECT = re.compile(r'\s*+\{\s*+(?:"|\}|$)')


def _choice(value: str | None, choices: dict[str, str], option: str) -> str | None:
    if value is None or value in choices.values():
        return value
    if value not in choices:
        raise InputError(f"Unknown {option} {value!r}. Use one of {', '.join(choices)}.")
    return choices[value]


@dataclass(frozen=True)
class Parsed:
    """The steps in a file, and an account of how it was understood."""

    steps: list[Any] | Array | None
    """Rows of h, or a schedule. None if the file holds only `momentum`."""
    momentum: tuple[list[Cell], list[Cell]] | None
    name: str | None
    source: str
    format: str
    form: str
    skipped: tuple[str, ...]


def parse(source: Readable, options: Options, convention: forms.Convention) -> Parsed:
    """Read a path, an open stream, or "-" for standard input."""
    _choice(convention.form, dict(zip(forms.FORMS, forms.FORMS)), "form")
    options = replace(
        options,
        delimiter=_choice(options.delimiter, DELIMITERS, "delimiter"),
        decimal=_choice(options.decimal, DECIMALS, "decimal mark"),
        spare=int(convention.form == "coefficients"),
    )
    path = Path(source) if isinstance(source, str | os.PathLike) and source != "-" else None
    label = str(source) if path else "standard input" if source == "-" else "the stream"
    data, own = read_bytes(source), dict[str, Any]()
    with about(label):
        table = read_binary(data, options)
        if table is None:
            table, own = _read_text(decode(data), path is not None and path.suffix.lower() == ".json", options)
        if options.variable is not None and table.variable is None and not own:
            table.skip(f"the choice of the variable {options.variable!r}, as the file names none", doubtful=True)
        if own and not convention.is_plain:
            raise InputError(
                "pepdesign wrote this file, so it holds h. Leave out --form, --transpose and --unnormalized."
            )
        if table.labelled:
            strip_labels(table, options.header, options.index)
        momentum = _momentum(own)
        steps, form = (None, "h") if momentum and not table.rows else forms.converted(table, convention)
    if table.doubts:
        more = f", and {len(table.doubts) - 3} more" if len(table.doubts) > 3 else ""
        count = 0 if steps is None else len(steps)
        warn(f"{label}: Skipped {'; '.join(table.doubts[:3])}{more}. Check that N = {count} is all of the steps.")
    if convention.form == "h" and not own and forms.looks_like_coefficients(table):
        warn(f"{label}: Read as h, with negative steps. {forms.COEFFICIENTS_HINT}")
    name = own["name"] if isinstance(own.get("name"), str) else path.name if path else None
    return Parsed(steps, momentum, name, label, table.kind, form, tuple(table.skipped))


@contextmanager
def about(label: str) -> Iterator[None]:
    """Name the file in any error about its contents."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{label}: {error}") from None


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
    pasted = None if DECLARED.fullmatch(lines[0]) or header_mark(lines) else read_pasted(lines, options)
    table = pasted or read_delimited(lines, options)
    table.skipped[:0] = [f"{len(comments)} comment(s)"] if comments else []
    table.doubts += [f"line {k}, {shorten(each.strip())}" for k, each in whole_lines.items() if holds_digits(each)]
    return table


def _momentum(own: dict[str, Any]) -> tuple[list[Cell], list[Cell]] | None:
    saved = own.get("momentum")
    return (numbers_in(saved.get("a"), 1), numbers_in(saved.get("b"), 2)) if isinstance(saved, dict) else None
