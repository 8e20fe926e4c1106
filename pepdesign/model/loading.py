"""The options for reading step sizes, checked and handed to the reader."""

from typing import TypedDict

from ..formats.forms import Convention
from ..formats.reader import Parsed, parse
from ..formats.table import Options
from ..support.arithmetic import Number
from ..support.errors import InputError
from ..support.storage import Readable
from .curvature import Curvature


class ReadOptions(TypedDict, total=False):
    """docs/formats.md explains each."""

    form: str
    mu: Number | None
    L: Number | None
    normalized: bool
    transpose: bool
    delimiter: str | None
    decimal: str | None
    header: bool | None
    index: bool | None
    variable: str | None
    sheet: str | None


def parsed(source: Readable, options: ReadOptions, job: str) -> Parsed:
    if unknown := options.keys() - ReadOptions.__annotations__.keys():
        raise TypeError(f"There is no option {min(unknown)!r} for reading step sizes.")
    form, mu, L, normalized = (
        options.get("form", "h"),
        options.get("mu"),
        options.get("L"),
        options.get("normalized", True),
    )
    if form == "alpha" and mu is None:
        raise InputError("The form alpha depends on mu/L. Give mu too.")
    if not normalized and L is None:
        raise InputError("Steps that are not normalized have to be multiplied by L. Give L too.")
    curvature = Curvature.of(0 if mu is None else mu, 1 if L is None else L)
    layout = Options(
        options.get("delimiter"),
        options.get("decimal"),
        options.get("header"),
        options.get("index"),
        options.get("variable"),
        options.get("sheet"),
        job,
    )
    factor = None if normalized else curvature.L
    return parse(source, layout, Convention(form, options.get("transpose", False), factor, curvature.mu / curvature.L))
