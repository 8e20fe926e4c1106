"""The paper's two figures, with every curve computed."""

import csv
import math
from dataclasses import asdict, dataclass
from importlib.resources import files
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ..comparison.jobs import Question, jobs_for, labelled
from ..comparison.runner import run_jobs
from ..design.lower_bounds import log_lower_bound, log_published_value_bound
from ..model.setting import Setting
from ..support import limits
from ..support.errors import InputError
from ..support.storage import PathLike, check_writable, write_whole
from ..views.display import text_table

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MU, TOLERANCE = 0.01, 0.005
_CRITERIA = {1: "value/distance", 2: "value/value"}
_METHODS = {1: {"opt": "optimal", "tmm": "tmm", "fgm": "fgm"}, 2: {"opt": "optimal"}}
_STYLES: dict[str, dict[str, Any]] = {
    "opt": {"label": "optimized method", "color": "C3"},
    "lower": {"label": "lower bound", "color": "C0"},
    "built": {"label": "lower bound from the recursion", "color": "C0", "linestyle": ":"},
    "tmm": {"label": "TMM", "color": "C9"},
    "fgm": {"label": "FGM", "color": "C2"},
    "ssep": {"label": "SSEP", "color": "black", "linestyle": "--"},
}
Curves = dict[str, dict[int, float]]


@dataclass(frozen=True)
class Difference:
    """How far one curve is from the published one, at its worst point."""

    curve: str
    first: int
    last: int
    worst: int
    relative: float
    checked: bool  # otherwise only reported

    @property
    def matches(self) -> bool:
        return not self.checked or abs(self.relative) <= TOLERANCE


@dataclass(frozen=True, repr=False)
class Figures:
    """`curves["fig1_opt"][N]`, and so on. A value that could not be computed to 1e-6 is NaN."""

    curves: Curves

    @property
    def differences(self) -> list[Difference]:
        """SSEP's multipliers are not unique, and past N = 25 the published lower bound of Figure 2 drifts."""
        found = []
        for name, theirs in published().items():
            groups: dict[bool, dict[int, float]] = {}
            for N in sorted(theirs.keys() & self.curves[name].keys()):
                checked = not (name.endswith("ssep") or (name == "fig2_lower" and N > 25))
                groups.setdefault(checked, {})[N] = self.curves[name][N] / theirs[N] - 1
            for checked, errors in groups.items():
                worst = max(errors, key=lambda N: np.nan_to_num(abs(errors[N]), nan=np.inf))
                found.append(Difference(name, min(errors), max(errors), worst, errors[worst], checked))
        return found

    @property
    def matches(self) -> bool:
        computed = all(math.isfinite(value) for curve in self.curves.values() for value in curve.values())
        return computed and all(difference.matches for difference in self.differences)

    def _of(self, number: int) -> Curves:
        return {name: curve for name, curve in self.curves.items() if name.startswith(f"fig{number}_")}

    def to_csv(self, number: int) -> str:
        curves = self._of(number)
        rows = [[str(N), *(str(curve.get(N, "")) for curve in curves.values())] for N in curves[f"fig{number}_opt"]]
        return "".join(",".join(row) + "\n" for row in [["N", *curves], *rows])

    def plot(self, number: int) -> "Figure":
        """Figure 1 or 2, with the published points as circles."""
        from ..views.plots import Picture, rate_axes

        figure, initial = Picture(8.4), r"\|w_0 - w_\star\|^2" if number == 1 else r"(f(w_0) - f_\star)"
        axes, printed = rate_axes(figure, rf"$(f(w_N) - f_\star)\,/\,{initial}$"), published()
        for name, curve in self._of(number).items():
            style = _STYLES[name.partition("_")[2]]
            axes.plot(list(curve), np.log10(list(curve.values())), **style)
            points = {N: value for N, value in printed.get(name, {}).items() if N in curve}
            axes.plot(
                list(points),
                np.log10(list(points.values())),
                "o",
                color=style["color"],
                fillstyle="none",
                markersize=4,
            )
        axes.plot([], [], "o", color="0.4", fillstyle="none", markersize=4, label="as published")
        axes.set_title(f"Figure {number}: L = 1, μ = {MU}")
        figure.legend(loc="outside right upper")
        return figure

    def save(self, folder: PathLike) -> list[Path]:
        """Write figure1 and figure2, each as PNG and CSV."""
        from ..views.plots import save_figure

        paths = output_paths(folder)
        for number, image, table in zip(_CRITERIA, paths[::2], paths[1::2]):
            save_figure(self.plot(number), image)
            write_whole(table, self.to_csv(number))
        return paths

    def to_dict(self) -> dict[str, Any]:
        differences = [asdict(difference) | {"matches": difference.matches} for difference in self.differences]
        return {"matches": self.matches, "differences": differences, "curves": self.curves}

    def __repr__(self) -> str:
        rows = [["curve", "N", "largest difference", "at N", ""]]
        for d in self.differences:
            verdict = "reported only" if not d.checked else "match" if d.matches else "MISMATCH"
            rows.append([d.curve, f"{d.first}–{d.last}", f"{d.relative:+.3%}", str(d.worst), verdict])
        verdict = f"The figures match within {TOLERANCE:.1%}." if self.matches else "The figures do NOT match."
        return f"{text_table(rows)}\n{verdict}"


def output_paths(folder: PathLike) -> list[Path]:
    """Make the folder, and check that the files can be written."""
    try:
        Path(folder).mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"Cannot make the folder {folder}: {error.strerror}. Choose another.") from None
    paths = [Path(folder, f"figure{number}.{kind}") for number in _CRITERIA for kind in ("png", "csv")]
    for path in paths:
        check_writable(path)
    return paths


def published() -> Curves:
    rows = list(csv.DictReader(files(__package__).joinpath("figures.csv").read_text(encoding="utf-8").splitlines()))
    return {name: {int(row["N"]): float(row[name]) for row in rows} for name in rows[0] if name != "N"}


def figures(N: int = 50, *, workers: int | None = None, progress: bool | None = None) -> Figures:
    """Compute both figures up to N steps. SSEP, the slow part, is computed only where a value was published."""
    horizons = range(1, limits.horizon(N, "SSEP") + 1)
    coarse = sorted({n for n in published()["fig1_ssep"] if n <= N} | {N}, reverse=True)
    curves: Curves = {}
    for number, criterion in _CRITERIA.items():
        setting = Setting.of(MU, 1, criterion)
        for names, grid in ((_METHODS[number], horizons), ({"ssep": "ssep"}, coarse)):
            jobs = list(jobs_for(labelled(names), [Question(MU, 1, criterion)], list(grid), 1e-6))
            cells = run_jobs(jobs, workers=workers, progress=progress)  # one that falls short is NaN, and a mismatch
            for cell in sorted(cells, key=lambda cell: cell.N):
                value = cell.upper if cell.tight and cell.upper else math.nan
                curves.setdefault(f"fig{number}_{cell.method}", {})[cell.N] = value
        # Figure 1 shows a published formula; the recursion behind Figure 2's bound improves on it.
        bounds = (
            {"lower": log_published_value_bound, "built": log_lower_bound}
            if number == 1
            else {"lower": log_lower_bound}
        )
        for name, bound in bounds.items():
            curves[f"fig{number}_{name}"] = {n: math.exp(bound(setting, n)) for n in horizons}
    return Figures(curves)
