"""One layout for results, as plain text and as HTML for notebooks."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from html import escape

_WHOLE, _EDGE = 10, 4  # a matrix of more than _WHOLE rows shows _EDGE at each end


@dataclass(frozen=True)
class Report:
    """A title, labelled facts, and perhaps step sizes."""

    title: str
    facts: Sequence[tuple[str, str]] = ()
    steps: Sequence[Sequence[str]] | None = None  # from `step_cells`

    def text(self) -> str:
        width = max((len(label) for label, _ in self.facts), default=0)
        lines = [self.title, *(f"  {label:<{width}}  {fact}" for label, fact in self.facts)]
        if self.steps is not None:
            lines += ["Step sizes h:", text_table(self.steps, indent="  ")]
        return "\n".join(lines)

    def html(self) -> str:
        facts = html_table(self.facts, align="left") if self.facts else ""
        steps = "" if self.steps is None else "<p>Step sizes h:</p>" + html_table(self.steps)
        return f"<div><p><b>{escape(self.title)}</b></p>{facts}{steps}</div>"


class Reported:
    """Gives a result its displays from its `_report`."""

    def _report(self) -> Report:
        raise NotImplementedError

    def __repr__(self) -> str:
        return self._report().text()

    def _repr_html_(self) -> str:
        return self._report().html()


def report_of(result: Reported) -> Report:
    return result._report()


def shown(count: int, whole: int = _WHOLE, edge: int = _EDGE) -> list[int | None]:
    """The indices to display; None stands for those left out."""
    return list(range(count)) if count <= whole else [*range(edge), None, *range(count - edge, count)]


def step_cells(N: int, entry: Callable[[int, int], float]) -> list[list[str]]:
    """The corners of h."""

    def cell(k: int | None, j: int | None) -> str:
        if k is None:
            return "⋱" if j is None else "⋮" if j < _EDGE else ""
        if j is None:
            return "…" if k >= _EDGE else ""
        if j > k:
            return ""
        value = entry(k, j)
        return "0" if value == 0 else f"{value:.6f}" if 1e-3 <= abs(value) < 1e4 else f"{value:.2e}"

    indices = shown(N)
    return [[cell(k, j) for j in indices] for k in indices]


def text_table(rows: Sequence[Sequence[str]], indent: str = "") -> str:
    widths = [max(map(len, column)) for column in zip(*rows)]
    return "\n".join((indent + "  ".join(map(str.rjust, row, widths))).rstrip() for row in rows)


def html_table(rows: Sequence[Sequence[str]], align: str = "right", header: bool = False) -> str:
    def line(row: Sequence[str], tag: str) -> str:
        return "".join(f'<{tag} style="text-align:{align}">{escape(cell)}</{tag}>' for cell in row)

    lines = (line(row, "th" if header and k == 0 else "td") for k, row in enumerate(rows))
    return "<table>" + "".join(f"<tr>{cells}</tr>" for cells in lines) + "</table>"
