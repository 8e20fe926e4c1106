"""Ways in which people write a lower-triangular matrix of decimal strings."""

import io
import json
from decimal import Decimal
from fractions import Fraction

import numpy as np
import openpyxl
import scipy.io


def square(rows, zero="0"):
    return [row + [zero] * (len(rows) - len(row)) for row in rows]


def floats(rows):
    return np.array(square(rows), dtype=float)


def lines(rows, delimiter, end="\n"):
    return "".join(delimiter.join(row) + end for row in rows)


def each(rows, change):
    return [[change(entry) for entry in row] for row in rows]


def commas(rows):
    return each(rows, lambda x: x.replace(".", ","))


def indexed(rows, corner="", base=0):
    counts = [str(k + base) for k in range(len(rows))]
    return [[corner, *counts], *([k, *row] for k, row in zip(counts, rows))]


def matlab_display(rows):
    shown, text = each(square(rows), lambda x: f"{Decimal(x).scaleb(-2):f}"), ">> h\n\nh =\n\n   1.0e+02 *\n\n"
    for start in range(0, len(rows), 3):
        stop = min(start + 3, len(rows))
        text += f"  Columns {start + 1} through {stop}\n\n" if stop > start + 1 else f"  Column {stop}\n\n"
        text += lines([["", *row[start:stop]] for row in shown], "    ") + "\n"
    return text


def saved(save):
    stream = io.BytesIO()
    save(stream)
    return stream.getvalue()


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    return saved(book.save)


TEXT = {
    "csv": lambda rows: lines(square(rows), ","),
    "ragged": lambda rows: lines(rows, ", ", "\r\n"),
    "blanks": lambda rows: lines(square(rows, ""), ",", "\r"),
    "tsv": lambda rows: lines(square(rows, ""), "\t"),
    "whitespace": lambda rows: "# steps\n\n" + lines(rows, "   ", "  # a row\n\n"),
    "quoted": lambda rows: lines(each(square(rows), '"{}"'.format), ","),
    "quoted commas": lambda rows: lines(each(commas(square(rows)), '"{}"'.format), ","),
    "semicolons": lambda rows: "Schrittweiten für q = 0,1;;\n" + lines(commas(square(rows, "")), ";") + ";;\n",
    "declared": lambda rows: "sep=;\n" + lines(commas(rows), ";"),
    "tabs and commas": lambda rows: lines(commas(square(rows)), "\t") if len(rows) > 1 else rows[0][0],
    "titled": lambda rows: "My method, run 3\n\n" + lines([[f"g{j}" for j in range(len(rows))], *square(rows)], ","),
    "pandas": lambda rows: lines(indexed(square(rows)), ","),
    "counted": lambda rows: lines(indexed(square(rows), "k", 1), ",") if len(rows) > 1 else rows[0][0],
    "labelled": lambda rows: lines([["", *"abcdefgh"[: len(rows)]], *([f"w{k}", *r] for k, r in enumerate(rows))], ","),
    "markdown": lambda rows: "```\n" + lines([["", *row, ""] for row in square(rows)], " | ") + "```\n",
    "unicode minus": lambda rows: lines(rows, " ").replace("-", "−"),
    "exponents": lambda rows: lines(each(rows, lambda x: f"{Decimal(x):E}"), " "),
    "fractions": lambda rows: lines(each(rows, lambda x: "{}/{}".format(*Fraction(x).as_integer_ratio())), ", "),
    "json": lambda rows: json.dumps(each(rows, float)),
    "json object": lambda rows: json.dumps({"L": 1, "h": square(rows)}, indent=2),
    "numpy repr": lambda rows: ">>> h\n" + np.array_repr(floats(rows), max_line_width=30, precision=12),
    "numpy print": lambda rows: np.array_str(floats(rows), max_line_width=30, precision=12),
    "numpy source": lambda rows: f"h = np.array({floats(rows).tolist()}, dtype=np.float64)",
    "python lists": lambda rows: repr([[Fraction(row[0]), *map(np.float64, row[1:])] for row in rows]),
    "matlab literal": lambda rows: f"h = [{lines(square(rows), ' ', '; ...' + chr(10))}]; % steps",
    "matlab rows": lambda rows: f"h = [\n{lines(square(rows), ', ')}]",
    "matlab display": matlab_display,
    "julia": lambda rows: (
        f"julia> h\n{len(rows)}×{len(rows)} LowerTriangular{{Float64}}:\n" + lines(square(rows, "⋅"), "  ")
    ),
    "latex": lambda rows: "\\[ h = \\begin{pmatrix}\n" + lines(rows, " & \\,", " \\\\\n") + "\\end{pmatrix}. \\]",
}
BINARY = {
    "npy": lambda rows: saved(lambda stream: np.save(stream, np.asfortranarray(floats(rows)))),
    "mat": lambda rows: saved(
        lambda stream: scipy.io.savemat(stream, {"steps": floats(rows), "note": "x"}, do_compression=True)
    ),
    "xlsx": lambda rows: workbook(
        notes=[["none"]], steps=[["Title"], [], *([None, *row] for row in each(rows, float))]
    ),
}
