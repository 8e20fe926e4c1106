"""Text pasted from a script or a session: one list or display, or several named ones."""

import re
from dataclasses import dataclass, replace

from ..support.arithmetic import shorten
from ..support.errors import InputError
from .delimited import read_delimited
from .displays import COLUMNS, JULIA, SCALE, read_julia, read_matlab
from .literals import opens_list, read_list
from .table import Options, Table
from .titles import PARAMETER, check_title
from .variables import SEVERAL, choose

_PROMPT = re.compile(r"\s*+(?:>>>?|>(?= )|julia>|octave:\d++>|(?:In ?|Out)\[\d++\](?::=|:|=))")
_ASSIGNMENT = re.compile(r"\s*+(?:const |global |let |var )?([^\W\d][\w.]*+)\s*+(?::=|<-|=(?!=))")
_NEXT_STATEMENT = re.compile(r"[;,](?= *+[^\W\d][\w.]*+ *+(?:<-|=(?!=)))")
_KEYWORD_ARGUMENTS = {"dtype", "device", "requires_grad", "shape", "grad_fn", "nrow", "ncol", "byrow"}
_NUMBER = re.compile(r"(?<![\w.])\.?\d[\d.]*+(?:[eE/][-+]?[\d.]++)?")
_QUOTED = re.compile(r"\"[^\"\n]*+\"|'[^'\n]*+'")
_MOST_TITLES = 20


@dataclass
class _Variable:
    name: str
    line: int  # of the assignment, from 1
    lines: list[str]  # what follows the equals sign, up to the next assignment

    @property
    def size(self) -> int:
        """How many numbers it holds; a list or a call counts as several, whatever is in it."""
        text = _QUOTED.sub("", "\n".join(self.lines).strip()[:10_000])
        return SEVERAL if re.search(r"[\[{]|(?<!sqrt)\(", text) else len(_NUMBER.findall(text))

    @property
    def is_followed(self) -> bool:
        """Whether a complete value stands beside the name, and more numbers on the lines below."""
        beside = self.lines[0].strip()
        complete = bool(beside) and not opens_list(beside) and not beside.endswith((",", "...", "\\"))
        return complete and any(_NUMBER.search(line) for line in self.lines[1:])

    @property
    def may_be_title(self) -> bool:
        """As `N = 3` and `method = silver` may be."""
        return bool(PARAMETER.fullmatch(self.name)) or not re.search(r"[\d\[({]|^\s*$", self.lines[0])


def read_pasted(lines: list[str], options: Options) -> Table | None:
    """The table, or None if the text has none of these forms."""
    titles: list[tuple[int, str]] = []
    for k, line in enumerate(lines):
        prompt = _PROMPT.match(line)
        bare = line[prompt.end() :] if prompt else line
        if table := _starting_at(lines, k, bare, options):
            for number, title in titles:
                if not options.header:
                    check_title(title, number)
                table.skip_line(number, title)
            return table
        if bare.strip():
            if not (prompt or re.match(r"\s*+[^\W\d]", line)) or len(titles) == _MOST_TITLES:
                break
            titles.append((k + 1, bare.strip()))
    return None


def _starting_at(lines: list[str], k: int, bare: str, options: Options) -> Table | None:
    if _ASSIGNMENT.match(bare):
        return _among_variables(_variables(lines, k), options)
    if opens_list(bare):
        return read_list("\n".join([bare, *lines[k + 1 :]]), k + 1, options)
    if JULIA.fullmatch(lines[k]):
        return read_julia(lines, k, options)
    if SCALE.fullmatch(lines[k]) or COLUMNS.fullmatch(lines[k]):
        return read_matlab([*[""] * k, *lines[k:]], options)
    return None


def _variables(lines: list[str], first: int) -> list[_Variable]:
    """Split the text at its assignments. The line `first` begins with one."""
    found: list[_Variable] = []
    for k in range(first, len(lines)):
        if "=" not in lines[k] and "<-" not in lines[k]:
            found[-1].lines.append(lines[k])
            continue
        prompt = _PROMPT.match(lines[k])
        for count, part in enumerate(_NEXT_STATEMENT.split(lines[k][prompt.end() if prompt else 0 :])):
            match = _ASSIGNMENT.match(part)
            if match and (match[1] not in _KEYWORD_ARGUMENTS or not found):
                found.append(_Variable(match[1], k + 1, [part[match.end() :]]))
            elif count:
                found[-1].lines[-1] += f",{part}"
            else:
                found[-1].lines.append(part)
    return found


def _among_variables(variables: list[_Variable], options: Options) -> Table | None:
    """None if the assignments are only a title above the steps."""
    titles_only = options.header or all(each.may_be_title for each in variables)
    if titles_only and options.variable is None and variables[-1].is_followed:
        return None
    sizes = {each.name: each.size for each in variables}
    for each in variables:  # numbers under `N = 3` are not N
        if PARAMETER.fullmatch(each.name) and each.is_followed:
            sizes[f"(below line {each.line})"] = SEVERAL
    name = choose(sizes, options.variable)
    chosen = next((each for each in variables if each.name == name), None)
    if chosen is None:
        raise InputError(f"The numbers {name} have no name. Write h = before them.")
    changed = re.compile(rf"(?:^|;)\s*+{re.escape(name)}\b\s*+(?:[(\[{{.]|[-+*/^]++=)")
    for other in variables:
        if other is not chosen and (
            other.name == name or any(map(changed.search, [f"={other.lines[0]}", *other.lines[1:]]))
        ):
            raise InputError(f"{name} is set more than once, and nothing is evaluated. Keep only its final value.")
    table = _value(chosen, options)
    return table.named(f"the variable {name} ({table.kind})" if len(sizes) > 1 else table.kind, name, sizes)


def _value(variable: _Variable, options: Options) -> Table:
    lines = list(variable.lines)
    while lines[1:] and (
        not lines[-1].strip() or re.fullmatch(rf"{_PROMPT.pattern}\s*+(?:[^\W\d]\w*+)?\s*+", lines[-1])
    ):
        lines.pop()  # the command that asks for the next variable
    start = next((k for k, line in enumerate(lines) if line.strip()), 0)
    if opens_list(lines[start]):
        return read_list("\n".join(lines[start:]), variable.line + start, options)
    if any("[" in line or "{" in line for line in lines):
        raise InputError(
            f"Line {variable.line} is no row of numbers but {shorten(lines[start].strip())}, and nothing is evaluated. "
            "Paste the numbers alone; --transpose and --unnormalized cover the usual operations."
        )
    if variable.is_followed and len(_NUMBER.findall(lines[0])) == 1:
        raise InputError(
            f"Line {variable.line} is ambiguous: {variable.name} = {shorten(lines[0].strip())} is the first step, or "
            "another variable above the steps. Put the steps in brackets, or make the line a comment with #."
        )
    continued = r"(?<=,)[ \t]*+(?:\\|\.\.\.)?\n\s*+|(?:\\|\.\.\.)[ \t]*+\n"
    text = re.sub(continued, " ", "\n".join(lines)).rstrip("; \n")
    lines = [*[""] * (variable.line - 1), *text.split("\n")]
    if "," in text or ";" in text:
        return replace(read_delimited(lines, options), labelled=False)
    return read_matlab(lines, options)
