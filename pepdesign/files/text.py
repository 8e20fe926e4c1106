"""From bytes to lines of text."""

import codecs
import re

from ..errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_INVISIBLE = re.compile("[\ufeff\u200b-\u200f\u2060]")
_LINE_END = re.compile("\r\r?\n|[\r\x0b\x0c\x85\u2028\u2029]")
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
    text = _FENCE.sub("", _LINE_END.sub("\n", _INVISIBLE.sub("", text)).rstrip("\x1a"))
    if _CONTROL.search(text):
        raise InputError("The file is neither text nor .npy, .mat or .xlsx. Save the steps as one of these.")
    return text


def without_comments(text: str, skipped: list[str]) -> list[str]:
    """The lines, with comments blanked so that each line keeps its number."""
    lines, count = text.split("\n"), 0
    for k, line in enumerate(lines):
        marked = "#" in line or "%" in line or "//" in line
        if marked and (match := _COMMENT.match(line) or _TRAILING_COMMENT.search(line)):
            lines[k], count = line[: match.start()], count + 1
    if count:
        skipped.append(f"{count} comment(s)")
    return lines
