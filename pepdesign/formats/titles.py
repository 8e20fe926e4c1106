"""Which lines of words may be skipped: only those in which the words account for every number."""

import re
from collections.abc import Sequence

from ..support.arithmetic import shorten
from ..support.errors import InputError

_NAMES = "N|mu|μ|µ|L|q|kappa|κ|R|c_w|c_f|seed|bound|rtol|tol|dim|d"
PARAMETER = re.compile(_NAMES, re.IGNORECASE)
"""Names that stand for a constant of the problem, and never for its steps."""

_NUMBER = r"[-+−]?(?:\d++(?:[.,]\d++)?|\.\d++)(?:[eE][-+−]?\d++)?(?:/\d++)?"
_END = r"(?![\d/]|[.,]\d)"
_COUNTERS = (
    r"run|table|tab\.|figure|fig\.|version|experiment|trial|test|section|appendix|page|sheet|no\.|of|method|schedule"
    r"|report|theorem|example|case|unnamed:"
)
_MONTHS = "jan|feb|m[aä]r|apr|ma[iy]|jun|jul|aug|sep|o[ck]t|nov|de[cz]"
_EXPLAINED = re.compile(
    "|".join([
        rf"\b(?:N ?[=:] ?\d++|(?!N\b)(?:(?:{_NAMES})(?:/(?:{_NAMES}))?) ?[=:] ?{_NUMBER}){_END}",
        rf"\b(?:{_COUNTERS}) ?\d++{_END}",
        r"(?<![\d.,])\d++[ \-](?:steps?|iterations?|rows?)\b",
        r"\d{4}-\d\d-\d\d(?:[ T]\d\d:\d\d(?::\d\d)?)?|(?<![\d.,])(?:19|20)\d\d" + _END,  # a date, or a year
        r"(?<![^\W\d])[^\W\d](?:_\{[\d, +\-a-z]++\}|\[[\d, ]++\]|\(\d++\))",  # h_{1,0}, h[2], g(1)
        rf"(?<![\w.,])(?!sqrt|{_MONTHS})[^\W\d]\w*+{_END}",  # a word, which may hold digits: g0, h_1
    ]),
    re.IGNORECASE,
)  # fmt: skip
_NUMBERED_LABEL = re.compile(r"[^\W\d][^\d]{0,30}+(\d{1,9})(?![\d.,/])\s*+")
_STEP_LIKE = re.compile(r"[^\s\d]{0,20}\d\S*+|√\S*+")


def possible_step(line: str) -> str | None:
    """The first part of a line of words that could be a step."""
    counts = [int(count) for count in _NUMBERED_LABEL.findall(line)]
    if len(counts) > 1 and counts == list(range(counts[0], counts[0] + len(counts))) and counts[0] <= 1:
        line = _NUMBERED_LABEL.sub(" ", line)  # step 1, step 2, …
    found = _STEP_LIKE.search(_EXPLAINED.sub(" ", line))
    return found[0] if found else None


def check_title(text: str, line: int, cells: Sequence[object] = ()) -> None:
    """Refuse a line that cannot be skipped safely. `cells` are its fields, where it has any."""
    if (part := possible_step(text)) is not None:
        column = next((j for j, cell in enumerate(cells, 1) if part in str(cell)), 1)
        raise InputError(
            f"Row {line}, column {column}: {shorten(part)} could be a step, but its line is no row of numbers. "
            "Write the steps alone; or, if the line is a title, make it a comment with # or use --header."
        )
