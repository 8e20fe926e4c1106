"""A LaTeX matrix."""

import re

from ..support.arithmetic import shorten
from ..support.errors import InputError
from .delimited import Decimals
from .table import ELLIPSIS, Options, Row, Table, check_shape, cut_short, holds_digits

_ENVIRONMENT = r"\{((?:[pbBvV]?(?:small)?matrix|array|tabular)\*?)\}"
_BEGIN = re.compile(rf"\\begin{_ENVIRONMENT}")
_COLUMN_SPEC = re.compile(r"\s*+(?:\[\w\])?\s*+\{(?:[^{}]|\{[^{}]*+\})*+\}")
_DECORATION = re.compile(
    r"\\(?:[,;:! ]|q?quad|hline|(?:top|mid|bottom)rule|displaystyle|centering|h?phantom\{[^{}]*+\})|[~$]"
)
_FENCE = re.compile(r"\\(?:left|right|[bB]igg?[lr]?)(?![a-z])|[\[\]()|\s]")
_BEFORE = re.compile(r"=|\$|\\\[|\\\(|\\begin\{[^{}]*+\}|\\approx|\n\s*+\n")
_AFTER = re.compile(r"(?:\\(?:times|cdot|[dt]?frac|div)|[\^'/*+\-0-9])")
_FRACTION = re.compile(r"\\[dt]?frac\s*+(?:\{([^{}]*+)\}|(\d))\s*+(?:\{([^{}]*+)\}|(\d))")
_POWER = re.compile(r"(\\times|\\cdot)?\s*+(?<![\d.])10\^(?:\{\s*+([+-]?\d++)\s*+\}|(\d))$")
_ROOT = re.compile(r"\\sqrt\s*+(?:\{([^{}]*+)\}|(\d))")
_WRAPPED = re.compile(r"\\(?:num|mathbf|mathrm|textbf|text)\{([^{}]*+)\}")


def read_latex(text: str, options: Options) -> Table | None:
    """The table, or None if the text is not LaTeX."""
    if "\\begin{" not in text and not ("&" in text and "\\\\" in text):
        return None
    text = re.sub(r"(?<!\\)%.*", "", text)
    begins, start, stop, labelled, around = list(_BEGIN.finditer(text)), 0, len(text), False, ""
    if len(begins) > 1:
        raise InputError(f"The text holds {len(begins)} LaTeX matrices. Keep only the one to read.")
    if begins:
        begin, name = begins[0], begins[0][1]
        start, stop, labelled = begin.end(), text.find(f"\\end{{{name}}}", begin.end()), name == "tabular"
        if stop < 0:
            raise InputError(f"\\begin{{{name}}} has no \\end: the text is cut short. Paste all of it.")
        if name in ("array", "tabular") and (spec := _COLUMN_SPEC.match(text, start)):
            start = spec.end()
        before, after = text[: begin.start()], text[stop + len(name) + 6 :]
        if not labelled:
            _refuse_operations(before[-200:], after[:200])
        around = _FENCE.sub("", before + after)

    body = text[start:stop].rstrip("\\ \n")
    check_shape(body.count("\\\\") + 1 - labelled, body[body.rfind("\\\\") + 1 :].count("&") + 1 - labelled, options)
    rows, line, decimals = [], text.count("\n", 0, start) + 1, Decimals(None)
    for part in re.split(r"\\\\(?:\[[^\[\]\n]{0,20}\])?|\\cr\b", text[start:stop]):
        here = line + part.count("\n", 0, len(part) - len(part.lstrip()))
        line += part.count("\n")
        if ELLIPSIS.search(part):
            raise cut_short(here)
        if part := _DECORATION.sub(" ", part).strip():
            rows.append(
                Row(
                    here,
                    [decimals.cell(_plain(entry), here, j) for j, entry in enumerate(part.split("&"), 1)],
                )
            )
    table = Table("a LaTeX matrix", rows, labelled)
    if around:
        table.skip("the text around the matrix", holds_digits(around))
    return table


def _refuse_operations(before: str, after: str) -> None:
    factor = _FENCE.sub("", _DECORATION.sub("", _BEFORE.split(before)[-1]))
    rest = _FENCE.sub("", _DECORATION.sub("", re.split(r"\$|\\\]|\\\)|\n\s*+\n", after)[0]))
    if re.search(r"[0-9]|frac|times|cdot|-$", factor) or _AFTER.match(rest):
        raise InputError(
            f"The matrix is scaled or transposed by {shorten(factor + ' … ' + rest)}, and nothing is evaluated. "
            "Keep the matrix alone; --transpose and --unnormalized cover the usual operations."
        )


def _plain(entry: str) -> str:
    entry = " ".join(_WRAPPED.sub(r"\1", entry).replace("{,}", ",").replace("{-}", "-").split())
    entry = re.sub(r"^([+-]) ", r"\1", entry)
    if "\\sqrt" in entry:
        entry = _FRACTION.sub(lambda f: f"({f[1] or f[2]})/({f[3] or f[4]})", _ROOT.sub(r"sqrt(\1\2)", entry))
        return entry.replace("\\cdot", "*").replace("{", "(").replace("}", ")")
    if fraction := _FRACTION.fullmatch(entry.lstrip("+-")):
        return f"{'-' * entry.startswith('-')}{fraction[1] or fraction[2]}/{fraction[3] or fraction[4]}".replace(
            "--", ""
        )
    if power := _POWER.search(entry.replace("\\times", " \\times").replace("\\cdot", " \\cdot")):
        mantissa = power.string[: power.start()].strip()
        if power[1] or mantissa in ("", "-"):
            return f"{mantissa}{'' if power[1] else '1'}e{power[2] or power[3]}"
    return entry[1:-1] if entry.startswith("{") and entry.endswith("}") else entry
