"""The examples in the README and docs/ run, and print what they show."""

import io
import re
import shlex

import pytest
from typer.testing import CliRunner

import pepdesign
from pepdesign.cli import app
from pepdesign.methods.catalogue import BUILDERS

from .helpers import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```$", page.read_text(encoding="utf-8"), re.DOTALL | re.MULTILINE)


@pytest.mark.parametrize("page", [p for p in PAGES if blocks(p, "(?:python|console)")], ids=lambda page: page.name)
def test_examples(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    namespace = {}
    for block in blocks(page, "python"):
        exec(block, namespace)
    for example in "".join(blocks(page, "console")).split("$ pepdesign ")[1:]:
        line, *shown = example.splitlines()
        result = CliRunner().invoke(app, shlex.split(line), catch_exceptions=False)
        assert result.exit_code == 0, result.output
        assert set(shown) <= set(result.stdout.splitlines())


def test_the_documented_certificate_verifies():
    second = pepdesign.verify(io.StringIO(blocks(ROOT / "docs/proofs.md", "json")[1]))
    assert 4 * second.lower == 4 * second.upper == 1
    proof = pepdesign.verify(io.StringIO(blocks(ROOT / "docs/proofs.md", "json")[0]))
    assert 6 * proof.lower == 6 * proof.upper == 1


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    for target, anchor in re.findall(r"\]\(([^)#]+)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        headings = re.findall(r"^#+ (.*)", (page.parent / target).read_text(encoding="utf-8"), re.MULTILINE)
        assert not anchor or anchor in [heading.lower().replace(" ", "-") for heading in headings]


def test_the_reference_names_the_whole_interface():
    text = (ROOT / "docs/reference.md").read_text(encoding="utf-8")
    commands = [command.callback.__name__ for command in app.registered_commands]
    assert [name for name in [*pepdesign.__all__, *BUILDERS, *commands] if name not in text] == []
    assert all(hasattr(pepdesign, name) for name in pepdesign.__all__)
