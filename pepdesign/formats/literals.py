"""Lists as Python, NumPy, PyTorch, MATLAB, Julia, R and Mathematica write them. They are never evaluated."""

import re

from ..support.arithmetic import shorten
from ..support.errors import InputError
from ..support.jsontext import check_nesting
from .constants import constant, without_inner_spaces
from .table import ELLIPSIS, Options, Row, Table, cell, check_shape, cut_short

_WRAPPER = (
    r"(?:(?:np|numpy|jnp|torch)\.)?(?:array|asarray|Array|matrix|Matrix|[tT]ensor|as_tensor|LowerTriangular)\(\s*+"
)
_ELEMENT_TYPE = r"(?:Float\d\d|Int\d\d|BigFloat|Any|Real|Rational\{\w++\})(?=\[)"
_NO_WORD = r"(?!\s*+(?!(?:sqrt|Sqrt|pi|π|c\(|math\.|torch\.|tensor|array|[nNIF]))[^\W\d])"  # "[Steps]" is a title
_OPENING = re.compile(rf"\s*+(?P<call>{_WRAPPER})?(?:{_ELEMENT_TYPE})?(?P<list>[\[{{]|(?:c|list)?\(){_NO_WORD}")
_KEYWORD = r"(?:dtype|device|requires_grad)=[\w.:'\"]++|shape=\([\d, ]*+\)|grad_fn=<\w++>"
_CLOSING = re.compile(rf"(?:\s*+,\s*+(?:{_KEYWORD}))*+\s*+\)?[\s;]*+")
_TOKEN = re.compile(r"[\[\];,\n]|[^\s\[\];,]++")
_SCALAR_CALL = re.compile(r"(?:(?:np|numpy)\.(?:float|int)\d\d|tensor)\(([^()\[\],\n]*+)\)")
_ROW_CALL = re.compile(rf"{_WRAPPER}(\[[^\[\]]*+\])\s*+(?:,\s*+(?:{_KEYWORD}))*+\)")
_FRACTION_CALL = re.compile(r"Fraction\(\s*+(-?\d++)\s*+,\s*+(\d++)\s*+\)")
_ROOT_CALL = re.compile(r"Sqrt\[([^\[\]]*+)\]")
_PARENTHESIS = re.compile(r"(?<![\w.])(?:c|list)\(|[()\[\]]|,")


def opens_list(line: str) -> bool:
    """A parenthesis may also begin a formula, as in (1 + sqrt(5))/2."""
    opening = _OPENING.match(line)
    if opening is None or opening["list"] != "(" or opening["call"]:
        return opening is not None
    return constant(re.split(r"[,;\s]", without_inner_spaces(line.strip()))[0]) is None


def _in_square_brackets(text: str) -> str:
    """Turn braces into brackets, and also the parentheses that hold a list: the outermost, and those with a comma."""
    text = _ROOT_CALL.sub(r"sqrt(\1)", _FRACTION_CALL.sub(r"\1/\2", _SCALAR_CALL.sub(r"\1", text)))
    text = text[0] + _ROW_CALL.sub(r"\1", text[1:]).replace("{", "[").replace("}", "]") if text else text
    text = text.replace("{", "[", 1)
    if "(" not in text:
        return text
    opened: list[tuple[re.Match[str], bool]] = []
    edits: dict[int, tuple[int, str]] = {}
    for mark in _PARENTHESIS.finditer(text):
        if mark[0] == "[" or mark[0].endswith("("):
            opened.append((mark, not opened or len(mark[0]) > 1))
        elif mark[0] == ",":
            opened[-1] = (opened[-1][0], True)
        else:
            start, is_list = opened.pop()
            if is_list and mark[0] == ")" and start[0] != "[":
                edits[start.start()], edits[mark.start()] = (start.end(), "["), (mark.end(), "]")
            if not opened:
                break
    pieces, at = [], 0
    for place, (end, bracket) in sorted(edits.items()):
        pieces += [text[at:place], bracket]
        at = end
    return "".join([*pieces, text[at:]])


def read_list(text: str, line: int, options: Options) -> Table:
    """Nested lists, as in Python and NumPy, or one bracket with rows on lines or between semicolons."""
    opening = _OPENING.match(text)
    text = text[opening.start("list") :] if opening else text
    check_nesting(text, b"[({", b"])}")
    text = without_inner_spaces(_in_square_brackets(text))
    if not text.startswith("["):
        raise _left_open(line + text.rstrip().count("\n"))
    nested, matlab = re.match(r"\[\s*+\[", text) is not None, ";" in text[: text.rfind("]")]
    _check_size(text, nested, matlab, options)
    rows, end, line = _rows(text, line, nested, matlab)
    if not _CLOSING.fullmatch(text, end):
        raise InputError(
            f"Line {line}: the matrix is followed by {shorten(text[end:].strip())}, and nothing is evaluated. "
            "Paste the numbers alone; --transpose and --unnormalized cover the usual operations."
        )
    if not nested and not matlab and _is_wrapped(rows, text):
        rows = [Row(rows[0].line, [entry for row in rows for entry in row.cells])]
    return Table("a matrix in brackets", rows)


def _left_open(line: int) -> InputError:
    return InputError(f"A bracket is still open at line {line}: the text is cut short. Paste all of it.")


def _check_size(text: str, nested: bool, matlab: bool, options: Options) -> None:
    """Count rows and entries by their separators, which is quick."""
    body = text[: text.rfind("]")].rstrip(" \n;,]")
    if nested or matlab:
        last = body[body.rfind("[" if nested else ";") + 1 :]
        check_shape(
            body.count("[") - 1 if nested else body.count(";") + 1, len(last.replace(",", " ").split()), options
        )
    elif "\n" not in body.strip("[ \n"):
        check_shape(1, len(body[1:].replace(",", " ").split()), options)
    else:
        check_shape(body.strip("[ \n").replace("\n\n", "").count("\n") + 1, 1, options)


def _rows(text: str, line: int, nested: bool, matlab: bool) -> tuple[list[Row], int, int]:
    """The rows, and the position and the line at which the outer bracket closes."""
    rows, depth, previous, commas = [Row(line, [])], 0, "", "," in text[: text.rfind("]")]
    for match in _TOKEN.finditer(text):
        token, current = match[0], rows[-1]
        line += token == "\n"
        if token == "..." and (matlab or not nested) and re.match(r" *\n", text[match.end() : match.end() + 80]):
            pass  # MATLAB's continuation
        elif ELLIPSIS.search(token):
            raise cut_short(line)
        elif token in ("[", "]"):
            depth += 1 if token == "[" else -1
            if depth > 1 + nested:
                raise InputError(f"Line {line} opens a list inside a row. Give a matrix, with two levels at most.")
            if depth == 0:
                return [row for row in rows if row.cells], match.end(), line
            if token == "]" and not current.cells:
                current.cells.append(None)
            rows.append(Row(line, []))
        elif token == ";" and nested and depth == 2:
            raise InputError(f"Line {line} has blocks inside blocks. Write the matrix out in full.")
        elif token == ";" or (token == "\n" and not nested and previous != "..."):
            rows.append(Row(line, []))  # NumPy wraps a long row, while MATLAB and Julia end a row at the line's end
        elif token == "," and previous in (",", "["):
            current.cells.append(None)
        elif token not in (",", "\n"):
            if nested and depth == 1:
                raise InputError(f"Line {line} has {shorten(token)} between the rows. Put each entry in a row.")
            if commas and not matlab and token[0] in "+-−" and previous not in (",", "[", "\n"):
                raise InputError(
                    f"Line {line}: {shorten(f'{previous} {token}')} is one entry in Python and two in MATLAB. "
                    "Separate them with a comma, or put spaces on both sides of the sign."
                )
            current.cells.append(cell(token.strip('"'), line, len(current.cells) + 1))
        previous = token
    raise _left_open(line)


def _is_wrapped(rows: list[Row], text: str) -> bool:
    """Whether lines inside one bracket are a long flat list. A matrix has at most N entries on its N lines."""
    if len(rows) < 2 or max(len(row.cells) for row in rows) == 1:
        return False
    continued = re.search(r",[ \t]*+\n", text) is not None
    if len(rows[-1].cells) == len(rows) and not any(rows[0].cells[1:]):
        return continued and len(rows[0].cells) != len(rows)  # only a square reads as a matrix in any language
    return continued or (len(text.partition("\n")[0]) >= 50 and len(rows[-1].cells) != len(rows))
