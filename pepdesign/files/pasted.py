"""Text pasted from NumPy, MATLAB or Julia. It is matched against patterns, and never evaluated."""

import re
from fractions import Fraction

from ..arithmetic import DECIMAL, exact, shorten
from ..errors import InputError
from ..jsontext import check_nesting
from .table import ELLIPSIS, Row, Table, cell, cut_short

_PROMPT = re.compile(r"\s*+(?:>>>?|julia>|octave:\d++>|In \[\d++\]:)")
_NAME = r"\s*+(?:Out\[\d++\]:\s*+)?(?:[A-Za-z_][\w.]*+\s*+=\s*+)?"
_WRAPPER = r"(?:(?:np\.|numpy\.|torch\.)?(?:array|asarray|Array|matrix|Matrix|tensor|LowerTriangular)\(\s*+)?"
_OPENING = re.compile(rf"{_NAME}{_WRAPPER}(?:Float\d\d|Int\d\d|Any|Real|Rational\{{\w++\}})?\[(?!\s*+[^\W\dnNIF])")
_CLOSING = re.compile(r"(?:\s*+,\s*+(?:dtype=[\w.'\"]++|shape=\([\d, ]*+\)))*+\s*+\)?[\s;]*+")
_TOKEN = re.compile(r"[\[\];,\n]|[^\s\[\];,]++")
_SCALAR_CALL = re.compile(r"(?:np|numpy)\.(?:float|int)\d\d\(([^()\n]*+)\)")
_FRACTION_CALL = re.compile(r"Fraction\(\s*+(-?\d++)\s*+,\s*+(\d++)\s*+\)")
_JULIA = re.compile(r"\s*+(\d{1,9})(?:[×x](\d{1,9})|-element) [A-Za-z].*:\s*+")
_MATLAB_NAME = re.compile(r"\s*+[A-Za-z]\w*+ =\s*+")
_SCALE = re.compile(rf"\s*+({DECIMAL})\s*+\*\s*+")
_COLUMNS = re.compile(r"\s*+Columns? (\d{1,9})(?: (?:through|and) (\d{1,9}))?:?\s*+")


def read_pasted(lines: list[str]) -> Table | None:
    """The table, or None if the text has none of these forms."""
    skipped: list[str] = []
    for k, line in enumerate(lines):
        prompt = _PROMPT.match(line)
        bare = line[prompt.end() :] if prompt else line
        if opening := _OPENING.match(bare):
            table = _literal("\n".join([bare[opening.end() - 1 :], *lines[k + 1 :]]), k + 1)
        elif _JULIA.fullmatch(line):
            table = _julia(lines, k)
        elif _MATLAB_NAME.match(line) and len(line.split()) <= 3 and _is_last_name(lines, k):
            table = _matlab([*[""] * k, line.partition("=")[2], *lines[k + 1 :]])
        elif _SCALE.fullmatch(line) or _COLUMNS.fullmatch(line):
            table = _matlab([*[""] * k, *lines[k:]])
        elif prompt or not line.strip() or (re.match(r"\s*+[^\W\d]", line) and "[" not in line and len(skipped) < 20):
            skipped += [f"line {k + 1}, {shorten(line.strip())}"] if line.strip() else []
            continue
        else:
            return None
        table.skipped[:0] = skipped
        return table
    return None


def _is_last_name(lines: list[str], k: int) -> bool:
    """`h =` opens a display; `N = 3` above other lines is only a title."""
    return not lines[k].partition("=")[2].strip() or not any(line.strip() for line in lines[k + 1 :])


def _literal(text: str, line: int) -> Table:
    """Nested lists, as in Python and NumPy, or one bracket with rows on lines or between semicolons."""
    check_nesting(text, b"[", b"]")
    text = _FRACTION_CALL.sub(r"\1/\2", _SCALAR_CALL.sub(r"\1", text))
    # NumPy wraps a long row, while MATLAB and Julia end a row at the line's end.
    nested, matlab = re.match(r"\[\s*+\[", text) is not None, ";" in text
    rows, depth, previous = [Row(line, [])], 0, ""
    for match in _TOKEN.finditer(text):
        token, current = match[0], rows[-1]
        line += token == "\n"
        if token == "..." and matlab and re.match(r" *\n", text[match.end() : match.end() + 80]):
            pass  # MATLAB's continuation
        elif ELLIPSIS.search(token):
            raise cut_short(line)
        elif token in ("[", "]"):
            depth += 1 if token == "[" else -1
            if depth > 1 + nested:
                raise InputError(f"Line {line} opens a list inside a row. Give a matrix, with two levels at most.")
            if depth == 0:
                break
            if token == "]" and not current.cells:
                current.cells.append(None)
            rows.append(Row(line, []))
        elif token == ";" and nested and depth == 2:
            raise InputError(f"Line {line} has blocks inside blocks. Write the matrix out in full.")
        elif token == ";" or (token == "\n" and not nested and previous != "..."):
            rows.append(Row(line, []))
        elif token == "," and previous in (",", "["):
            current.cells.append(None)
        elif token not in (",", "\n"):
            if nested and depth == 1:
                raise InputError(f"Line {line} has {shorten(token)} between the rows. Put each entry in a row.")
            current.cells.append(cell(token.strip('"'), line, len(current.cells) + 1))
        previous = token
    if depth:
        raise InputError(f"A bracket is still open at line {line}: the text is cut short. Paste all of it.")
    if not _CLOSING.fullmatch(text, match.end()):
        raise InputError(
            f"Line {line}: the matrix is followed by {shorten(text[match.end() :].strip())}, and nothing is evaluated. "
            "Paste the numbers alone; --transpose and --unnormalized cover the usual operations."
        )
    rows = [row for row in rows if row.cells]
    if not nested and not matlab and _is_wrapped(rows, text):
        rows = [Row(rows[0].line, [entry for row in rows for entry in row.cells])]
    return Table("a matrix in brackets", rows)


def _is_wrapped(rows: list[Row], text: str) -> bool:
    """Whether lines inside one bracket are a long flat list. A matrix has at most N entries on its N lines."""
    if len(rows) < 2 or max(len(row.cells) for row in rows) == 1:
        return False
    if len(rows[-1].cells) == len(rows) and not any(rows[0].cells[1:]):
        return False
    return re.search(r",[ \t]*+\n", text) is not None or (
        len(text.partition("\n")[0]) >= 50 and len(rows[-1].cells) != len(rows)
    )


def _words(line: str, number: int) -> Row:
    if ELLIPSIS.search(line):
        raise cut_short(number)
    return Row(number, [0 if word in ("⋅", "·") else cell(word, number, j) for j, word in enumerate(line.split(), 1)])


def _julia(lines: list[str], first: int) -> Table:
    rows = [_words(line, k) for k, line in enumerate(lines, 1) if k > first + 1 and line.strip() not in ("", "julia>")]
    header = _JULIA.fullmatch(lines[first])
    assert header is not None
    height, width = int(header[1]), int(header[2] or 1)
    if "Vector{Vector" in lines[first]:
        rows = _literal("[" + "\n".join(lines[first + 1 :]) + "]", first + 2).rows
    elif any(len(row.cells) != width for row in rows):
        height = -1
    if len(rows) != height:
        raise InputError(
            f"Line {first + 1} announces {shorten(lines[first].strip())}, but other rows follow. Paste them all."
        )
    return Table("a Julia display", rows)


def _matlab(lines: list[str]) -> Table:
    """A display with an optional common factor, in blocks of columns if it is wide."""
    scale, blocks = Fraction(1), [(0, 0, 0)]
    groups: list[list[Row]] = [[]]
    for k, line in enumerate(lines, 1):
        if (factor := _SCALE.fullmatch(line)) and not any(groups) and scale == 1:
            scale = exact(factor[1], f"The factor on line {k}")
        elif columns := _COLUMNS.fullmatch(line):
            blocks.append((k, int(columns[1]), int(columns[2] or columns[1])))
            groups.append([])
        elif line.strip() not in ("", ">>"):
            groups[-1].append(_words(line, k))
    rows = groups[0] or [Row(row.line, []) for row in groups[-1]]
    for (k, start, stop), group in zip(blocks[1:], groups[1:]):
        whole = len(group) == len(rows) and all(len(row.cells) == stop - start + 1 for row in group)
        if not (whole and rows and len(rows[0].cells) == start - 1):
            raise InputError(f"The block of columns at line {k} does not continue the matrix. Paste the whole display.")
        for row, more in zip(rows, group):
            row.cells += more.cells
    for row in rows if scale != 1 else ():
        row.cells = [x if isinstance(x, str) or not x else exact(x, "An entry") * scale for x in row.cells]
    return Table("a MATLAB display" + ("" if scale == 1 else " with a common factor"), rows)
