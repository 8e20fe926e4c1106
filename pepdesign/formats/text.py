"""From bytes to lines of text."""

import codecs
import re

from ..support.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_INVISIBLE = re.compile("[\ufeff\u200b-\u200f\u2060]")
_TALL_BRACKETS = re.compile("[\u239b-\u23ad\uf8e6-\uf8fe]")  # their pieces, as copied from a PDF
_OTHER_ENDS = "\r\x0b\x0c\x85\u2028\u2029"
_LINE_END = re.compile(f"\r\r?\n|[{_OTHER_ENDS}]")
_FENCE = re.compile(r"^```\w*+ *+$", re.MULTILINE)  # around text pasted from Markdown
_CONTROL = re.compile("[\x00-\x08\x0e-\x1f]")
_COMMENT = re.compile(r"\s*+(?:#(?![A-Z/0]++[!?]|N/A|NV\b|#+\s*+(?:[,;\t]|$))|%|//)")  # "#N/A" is a spreadsheet's error
_TRAILING_COMMENT = re.compile(r"(?<=[\s\]])#(?![A-Z#])|(?<=\s)%(?= *[^\W\d])")


def decode(data: bytes) -> str:
    """The text, with "\\n" for every line end. Numbers are ASCII in any legacy code page, so one stands for all."""
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    if encoding is None and 3 * data[:400].count(0) > len(data[:400]):
        encoding = "utf-16-le" if data[1:400:2].count(0) > data[:400:2].count(0) else "utf-16-be"
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        if encoding not in (None, "utf-8-sig"):
            raise InputError(f"The file starts as {encoding.upper()} text but is damaged. Save it again.") from None
        text = data.removeprefix(codecs.BOM_UTF8).decode("cp1252", errors="replace")
    if not text.isascii():
        text = _TALL_BRACKETS.sub(" ", _INVISIBLE.sub("", text))
    text = (_LINE_END.sub("\n", text) if any(end in text for end in _OTHER_ENDS) else text).rstrip("\x1a")
    text = _FENCE.sub("", text) if "```" in text else text
    if _CONTROL.search(text):
        raise InputError("The file is neither text nor .npy, .npz, .mat or .xlsx. Save the steps as one of these.")
    return text


def without_comments(text: str) -> tuple[list[str], dict[int, str]]:
    """The lines, with comments blanked so that each line keeps its number; and the comments, by line."""
    lines, comments = text.split("\n"), {}
    for k, line in enumerate(lines) if any(mark in text for mark in ("#", "%", "//")) else ():
        marked = "#" in line or "%" in line or "//" in line
        if marked and (match := _COMMENT.match(line) or _TRAILING_COMMENT.search(line)):
            lines[k], comments[k + 1] = line[: match.start()], line[match.start() :]
    return lines, comments
