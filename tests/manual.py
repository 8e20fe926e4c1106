"""Follow a page of the manual. `python -m tests.manual [PAGE …]` redraws the pictures that its examples make."""

import contextlib
import io
import math
import re
import shlex
import shutil
import sys
import tempfile
from pathlib import Path

from typer.testing import CliRunner

from pepdesign.cli import app

from .helpers import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
_LONG_NUMBER = re.compile(r"(\d\.\d{7,}(?:e-?\d+)?)")
_OF_THE_MACHINE = re.compile(r"(width|C =) +[\d.]+(e[-+]\d+)?")


def blocks(page, language):
    text = page.read_text(encoding="utf-8")
    return re.findall(rf"^```({language})\n(.*?)^```$", text, re.DOTALL | re.MULTILINE)


def pictures(page):
    return [page.parent / path for path in re.findall(r"!\[[^]]*\]\(([^)]+)\)", page.read_text(encoding="utf-8"))]


def follow(page):
    """Run the examples in the present folder. For each, yield the lines that the page shows and those that it prints.

    A `text` block right after a `python` block is its output.
    """
    namespace, printed = {}, None
    for language, block in blocks(page, "python|text|console"):
        if language == "text" and printed is not None:
            yield block.splitlines(), printed.getvalue().splitlines()
        printed = io.StringIO() if language == "python" else None
        if language == "python":
            with contextlib.redirect_stdout(printed):
                exec(block, namespace)
        for example in block.split("$ pepdesign ")[1:] if language == "console" else []:
            line, *shown = example.splitlines()
            result = CliRunner().invoke(app, shlex.split(line), catch_exceptions=False)
            assert result.exit_code == 0, result.output
            yield shown, result.stdout.splitlines()


def is_same(shown, printed):
    """Exactly, but for what depends on the machine's rounding: a width, a constant C, and digits past a bracket's."""
    ours, theirs = (_LONG_NUMBER.split(_OF_THE_MACHINE.sub(r"\1", line)) for line in (shown, printed))
    numbers = zip(ours[1::2], theirs[1::2])
    return ours[::2] == theirs[::2] and all(math.isclose(float(a), float(b), rel_tol=1e-6) for a, b in numbers)


def redraw(page):
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        list(follow(page))
        for picture in pictures(page):
            picture.parent.mkdir(exist_ok=True)
            shutil.copy(picture.name, picture)


if __name__ == "__main__":
    for each in filter(pictures, [Path(name).resolve() for name in sys.argv[1:]] or PAGES):
        redraw(each)
