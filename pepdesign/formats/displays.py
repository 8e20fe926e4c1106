"""Matrices as Julia and MATLAB display them, and as Octave saves them in text."""

import re
from fractions import Fraction

from ..support.arithmetic import DECIMAL, exact, shorten
from ..support.errors import InputError
from .constants import without_inner_spaces
from .literals import read_list
from .table import ELLIPSIS, Options, Row, Table, cell, check_shape, cut_short
from .variables import SEVERAL, choose

JULIA = re.compile(r"\s*+(\d{1,9})(?:[×x](\d{1,9})|-element) [A-Za-z].*:\s*+")
SCALE = re.compile(rf"\s*+({DECIMAL})\s*+\*\s*+")
COLUMNS = re.compile(r"\s*+Columns? (\d{1,9})(?: (?:through|and) (\d{1,9}))?:?\s*+")
_OCTAVE_VARIABLE = re.compile(r"^[#%] name: (.*)\n[#%] type: (?:global )?(.*)$", re.MULTILINE)
_OCTAVE_FIELD = re.compile(r"^[#%] (rows|columns|ndims): (\d{1,9})", re.MULTILINE)
_OCTAVE_ARRAYS = re.compile(r"(?:float |u?int\d+ )?(?:scalar|matrix|diagonal matrix)")


def _words(line: str, number: int) -> Row:
    if ELLIPSIS.search(line):
        raise cut_short(number)
    words = (without_inner_spaces(line) if "·" not in line else line).split()
    return Row(number, [0 if word in ("⋅", "·") else cell(word, number, j) for j, word in enumerate(words, 1)])


def read_julia(lines: list[str], first: int, options: Options) -> Table:
    header = JULIA.fullmatch(lines[first])
    assert header is not None
    height, width = int(header[1]), int(header[2] or 1)
    check_shape(max(height, len(lines) - first - lines.count("") - 2), width, options)
    rows = [_words(line, k) for k, line in enumerate(lines, 1) if k > first + 1 and line.strip() not in ("", "julia>")]
    if "Vector{Vector" in lines[first]:
        rows = read_list("[" + "\n".join(lines[first + 1 :]) + "]", first + 2, options).rows
    elif any(len(row.cells) != width for row in rows):
        height = -1
    if len(rows) != height:
        raise InputError(
            f"Line {first + 1} announces {shorten(lines[first].strip())}, but other rows follow. Paste them all."
        )
    return Table("a Julia display", rows)


def read_matlab(lines: list[str], options: Options) -> Table:
    """A display with an optional common factor, in blocks of columns if it is wide."""
    scale, blocks = Fraction(1), [(0, 0, 0)]
    groups: list[list[Row]] = [[]]
    for k, line in enumerate(lines, 1):
        if (factor := SCALE.fullmatch(line)) and not any(groups) and scale == 1:
            scale = exact(factor[1], f"The factor on line {k}")
        elif columns := COLUMNS.fullmatch(line):
            blocks.append((k, int(columns[1]), int(columns[2] or columns[1])))
            groups.append([])
        elif line.strip() not in ("", ">>"):
            groups[-1].append(_words(line, k))
            check_shape(len(groups[-1]), len(groups[-1][-1].cells), options)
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


def read_octave(text: str, options: Options) -> Table | None:
    """The table, or None if the text is not what Octave's `save` writes. Its comments name the variables."""
    heads = list(_OCTAVE_VARIABLE.finditer(text)) if " name: " in text else []
    if not heads:
        return None
    if re.search(r"^[^#%\n]*\d", text[: heads[0].start()], re.MULTILINE):
        raise InputError("The file has numbers before its first variable. Save it again from Octave.")
    blocks, sizes = {}, {}
    for k, (head, end) in enumerate(zip(heads, [*(head.start() for head in heads[1:]), len(text)])):
        kind, name = head[2].strip(), head[1].strip()
        name = f"{name}({k + 1})" if name in blocks else name  # cells and structs repeat their names
        blocks[name] = kind, text[head.end() : end], text.count("\n", 0, head.end()) + 1
        wordy = any(part in kind for part in ("string", "bool", "struct", "cell", "function"))
        sizes[name] = 0 if wordy else 1 if kind.endswith("scalar") else SEVERAL
    name = choose(sizes, options.variable)
    kind, body, first = blocks[name]
    shape = {key: int(value) for key, value in _OCTAVE_FIELD.findall(body)}
    if not _OCTAVE_ARRAYS.fullmatch(kind) or "ndims" in shape:
        raise InputError(f"The variable {name} is of the type {kind[:30]!r}. Save it as a full matrix of doubles.")
    height, width = shape.get("rows", 1), 1 if "diagonal" in kind else shape.get("columns", 1)
    check_shape(height, width, options)
    rows = [_words(line, k) for k, line in enumerate(body.split("\n"), first) if line.strip()[:1] not in "#%"]
    if [len(row.cells) for row in rows] != [width] * height:
        raise InputError(f"The variable {name} does not have the {height} × {width} entries that it announces.")
    return Table("", rows).named(f"the Octave variable {name}", name, sizes)
