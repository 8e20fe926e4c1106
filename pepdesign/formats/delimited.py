"""CSV, TSV and whitespace, with decimal points or decimal commas."""

import csv
import re

from ..support.arithmetic import shorten
from ..support.errors import InputError
from .columns import names_a_counter
from .constants import without_inner_spaces
from .table import ELLIPSIS, Cell, Options, Row, Table, cell, check_shape, cut_short

DELIMITERS = {"comma": ",", "semicolon": ";", "tab": "\t", "space": " ", "pipe": "|"}
DECIMALS = {"point": ".", "comma": ","}
DECLARED = re.compile(r' *"?sep=(.)"?[,;\t]* *')  # the first line, in which Excel names the delimiter
_HEADER_LINES = 20
_COMMA_NUMBER = re.compile(r"[+\-−–]?[0-9]*+,[0-9]++(?:[eE][+\-−]?[0-9]++)?")
_COMMA_OR_WHOLE = re.compile(r"[+\-−–]?[0-9]++(?:,[0-9]++)?(?:[eE][+\-−]?[0-9]++)?|[+\-−–]?[0-9]++/[0-9]++")
_WORDY = re.compile(r"[^\W\deE]")
_QUOTED = re.compile(r'"[^"]*+"')
_RULE = re.compile(r"[\s|:+]*+[-=_]{3}[-=_|:+\s]*+")
_DIGIT = re.compile("[0-9]")
_FUNCTION = re.compile(r"(?:np\.|math\.)?(?:sqrt|pi)\b")
_STARTS_AS_NUMBER = re.compile(r'\n[ \t"]*+([-+.0-9])')
_SEPARATORS = re.compile(r"[,;|\s]++")
_HEADER_FIELDS = 10_000  # twice the columns of the widest matrix. A longer line is a schedule, and no header


def header_mark(lines: list[str]) -> str | None:
    """The delimiter of a header that names a counter. Rows with notes or units are a poor guide."""
    for k, line in enumerate(lines[:_HEADER_LINES]):
        for mark in ";\t,":
            names = [name.strip(' "') for name in line.split(mark, _HEADER_FIELDS)[:_HEADER_FIELDS]]
            is_header = len(names) > 1 and any(map(names_a_counter, names)) and not re.search(r"[=\[{]", line)
            if is_header and all(mark in other for other in lines[k + 1 : k + _HEADER_LINES] if other.strip()):
                return mark
    return None


def _guess_delimiter(lines: list[str], decimal: str | None) -> str:
    if (named := header_mark(lines)) is not None:
        return named
    numeric = [line for line in lines if _DIGIT.search(line)]
    # Titles have their own punctuation, so judge by the lines of numbers, or else by the last lines.
    chosen = [line for line in numeric if not _WORDY.search(line) or not _WORDY.search(_FUNCTION.sub("", line))]
    chosen = chosen or numeric[-2:]
    sample = [without_inner_spaces(_QUOTED.sub("q", line)).strip(" ") for line in chosen]
    for mark in ";|":
        if any(mark in line for line in sample):
            return mark
    if any(";;" in line for line in lines):  # a spreadsheet padded its title or a blank row
        return ";"
    commas = any("," in line for line in sample)
    decimal_commas = commas and all(_COMMA_OR_WHOLE.fullmatch(word) for line in sample for word in line.split())
    if any("\t" in line.strip() for line in sample) and (not commas or decimal_commas or decimal == ","):
        spaced = any(" " in field.strip() for line in sample for field in line.split("\t"))
        return " " if spaced else "\t"
    if not commas or decimal == ",":
        return " "
    if decimal == "." or not decimal_commas:
        return ","
    if any(len(line.split()) > 1 for line in sample):
        return " "
    # One word a line, with one comma at most. Two columns make sense for two rows, or after an index.
    firsts = [line.partition(",")[0].strip() for line in sample]
    if len(sample) > 2 and not any(firsts == [str(k + base) for k in range(len(firsts))] for base in (0, 1)):
        return " "
    line = next(line for line in chosen if "," in line)
    number = lines.index(line) + 1
    raise InputError(
        f"Row {number}, column 1 is ambiguous: {shorten(line.strip())} is one number with a decimal comma, or two "
        "entries of a matrix. Choose with --decimal comma or --decimal point."
    )


def _fields(line: str, delimiter: str) -> list[str]:
    if line.strip() == '""':  # how a missing value in a single column is written, to tell it from a blank line
        return ["missing"]
    if delimiter == "|":
        line = line.strip().removeprefix("|")
    if '"' in line:
        text = " ".join(line.split()) if delimiter == " " else line
        try:
            return next(csv.reader([text], delimiter=delimiter, skipinitialspace=True, strict=True))
        except csv.Error:  # spaces after a closing quote, or a stray quote, which then shows as a word
            fields = text.split(delimiter)
            return [field.strip()[1:-1] if _QUOTED.fullmatch(field.strip()) else field for field in fields]
    return without_inner_spaces(line).split() if delimiter == " " else line.split(delimiter)


class Decimals:
    """Reads cells, and holds a file to one decimal mark: beside a comma, a point may group thousands."""

    def __init__(self, mark: str | None):
        self.first = {} if mark is None else {mark: ""}

    def cell(self, text: str, line: int, column: int) -> Cell:
        text = text.strip()
        comma = "," in text and _COMMA_NUMBER.fullmatch(text)
        value = cell(text.replace(",", ".") if comma else text, line, column)
        if not isinstance(value, str) and (comma or "." in text):
            self.first.setdefault("," if comma else ".", text)
            if len(self.first) > 1:
                other = self.first["." if comma else ","]
                clash = f"{shorten(other)} earlier" if other else "what --decimal says"
                raise InputError(
                    f"Row {line}, column {column}: {shorten(text)} has another decimal mark than {clash}. "
                    "Use one mark throughout, and no thousands separators."
                )
        return value


def _check_size(lines: list[str], options: Options) -> None:
    """Count the lines that begin with a number, and the entries of the last. A header and an index are no steps."""
    count = len(_STARTS_AS_NUMBER.findall("\n".join(["", *lines])))
    first, last = (next((line for line in order if _DIGIT.search(line)), "") for order in (lines, reversed(lines)))
    labels = _SEPARATORS.split(first.strip(), 3)[:3]
    count -= bool(options.header) or labels in (["0"], ["0", "1", "2"], ["1", "2", "3"])
    last = last.strip(" \t,;|")
    separator = next((mark for mark in ";\t| " if mark in last), ",")
    width = len(last.split()) if separator in " \t" else last.count(separator) + 1
    check_shape(count, width - 1 if width < 4 or options.index else width, options)


def read_delimited(lines: list[str], options: Options) -> Table:
    _check_size(lines, options)
    skipped, delimiter, decimal = [], options.delimiter, options.decimal
    if declared := DECLARED.fullmatch(lines[0]):
        delimiter, lines = delimiter or declared[1], ["", *lines[1:]]
        skipped.append("line 1, which names the delimiter")
    for k, line in enumerate(lines):
        if _RULE.fullmatch(line):
            lines[k] = ""
        elif (match := ELLIPSIS.search(line)) and not _WORDY.search(line[: match.start()][-3:]):
            raise cut_short(k + 1)
    delimiter, decimals = delimiter or _guess_delimiter(lines, decimal), Decimals(decimal)
    rows = [
        Row(k, [decimals.cell(text, k, j) for j, text in enumerate(_fields(line, delimiter), 1)])
        for k, line in enumerate(lines, 1)
        if line.strip()
    ]
    name = next((name for name, mark in DELIMITERS.items() if mark == delimiter), repr(delimiter))
    kind = f"{name}-separated text" + (" with decimal commas" if "," in decimals.first else "")
    return Table(kind, rows, labelled=True, skipped=skipped)
