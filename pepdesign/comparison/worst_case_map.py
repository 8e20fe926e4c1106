"""The worst case over a grid of parameters, as a sweep."""

import math
from collections.abc import Callable, Iterator
from concurrent.futures import Executor
from contextlib import suppress
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import product
from operator import attrgetter
from typing import TYPE_CHECKING, Any

import numpy as np

from ..methods.catalogue import Named
from ..methods.parametric import check_settings, with_parameters
from ..model.criterion import Criterion
from ..model.origin import DEFAULT_CRITERION, DEFAULT_L, DEFAULT_MU, check_left_out
from ..model.problem.draft import draft_of
from ..model.problem.fixing import checked_names, is_inside
from ..model.problem.problem import Problem, check_measured
from ..model.problem.region import Range
from ..support import limits
from ..support.arithmetic import Array, Mask, Number, exact, exact_text, to_float
from ..support.budget import TIME_LIMIT, Budget, tolerance
from ..support.errors import AccuracyWarning, InputError, warn
from ..support.status import Stats, Status
from ..support.storage import PathLike
from ..views.display import Report, Reported
from .cell import Cell, constants_of
from .grids import Grid, axes_of, cell_label, exact_axes, float_axes
from .jobs import Job, Question, job_for
from .map_jobs import MapJob, Source, run_together
from .results import Sweep
from .runner import run_jobs

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_TOGETHER, _LEAST, _BUNDLES = 256, 16, 16  # cells that a worker gets at a time, if that leaves this many bundles
_IN_ONE_PROCESS = 1000  # small cells, which take less time than to start a worker


@dataclass(frozen=True, eq=False, repr=False)
class WorstCaseMap(Reported):
    """A table has an axis for each parameter. A bound is nan outside the problem's region, and where a cell failed."""

    name: str
    grid: dict[str, Array]
    sweep: Sweep
    inside: Mask
    """The cells in the problem's region. The sweep has only those."""

    def _table(self, entry: Callable[[Cell], object], outside: object, kind: type) -> np.ndarray:
        table: np.ndarray = np.full(self.inside.shape, outside, dtype=kind)
        table[self.inside] = [*map(entry, self.sweep.cells)]
        return table

    @property
    def lower(self) -> Array:
        return self._table(attrgetter("lower"), np.nan, float)

    @property
    def upper(self) -> Array:
        return self._table(attrgetter("upper"), np.nan, float)

    @property
    def tight(self) -> Mask:
        return self._table(attrgetter("tight"), False, bool)

    @property
    def status(self) -> Status:
        return self.sweep.status

    @property
    def stats(self) -> Stats:
        return self.sweep.stats

    def plot(self) -> "Figure":
        """A curve for one parameter, and a heat map for two. An axis with a single value does not count."""
        from ..views.map_plots import worst_case_figure

        axes = {name: values for name, values in self.grid.items() if len(values) > 1} or self.grid
        if len(axes) > 2:
            raise InputError(
                "A picture shows one parameter or two. Fix the others with p.at, or plot slices of `upper`."
            )
        shape, title = [*map(len, axes.values())], f"Worst case of {self.name}"
        return worst_case_figure(title, axes, self.upper.reshape(shape), (self.tight | ~self.inside).reshape(shape))

    def to_dict(self) -> dict[str, Any]:
        """With None in place of nan."""
        tables = {name: self._table(attrgetter(name), None, object).tolist() for name in ("lower", "upper")}
        grid = {name: values.tolist() for name, values in self.grid.items()}
        ending = {"status": self.status.value, "stats": self.stats.to_dict()}
        return {"name": self.name, "grid": grid, **tables, "tight": self.tight.tolist(), **ending}

    def _report(self) -> Report:
        cells, size = self.sweep.cells, self.inside.size
        counts = {
            "tight": sum(cell.tight for cell in cells),
            "wide": sum(not (cell.tight or cell.error) for cell in cells),
            "failed": sum(bool(cell.error) for cell in cells),
            "outside": size - len(cells),
        }
        facts = [(name, f"{count} of {size} cells") for name, count in counts.items() if count]
        if finite := [cell for cell in cells if cell.upper is not None and math.isfinite(cell.upper)]:
            best = min(finite, key=lambda cell: cell.upper or 0)
            facts.append(("best", f"{best.summary().rstrip('?')} or less, for {best.method}"))
        return Report(f"Worst case of {self.name}, over {' and '.join(self.grid)}", facts)


def worst_case_map(
    problem: Problem | str,
    grid: Grid,
    mu: Number = DEFAULT_MU,
    L: Number = DEFAULT_L,
    criterion: Criterion | str = DEFAULT_CRITERION,
    *,
    N: int | None = None,
    rtol: float = 1e-6,
    store: PathLike | None = None,
    executor: Executor | None = None,
    workers: int | None = None,
    time_limit: float | None = TIME_LIMIT,
    memory_limit: float | str | None = None,
    progress: bool | None = None,
) -> WorstCaseMap:
    """The worst case at every combination of the values in `grid`.

    `problem` is a `Problem`, and the grid has all its parameters. Or it is the name of a method or a problem, with `N`
    and the rest, and the grid has some of its settings, `mu` or `L`. The other options are those of `sweep`.
    """
    axes, rtol = axes_of(grid), tolerance(rtol)
    Budget.of(time_limit, memory_limit)  # refuse bad limits here, rather than in every cell
    jobs: list[MapJob | Job | None]
    if isinstance(problem, Problem):
        check_left_out(mu, L, criterion)
        if N is not None:
            raise InputError("A problem has its own number of steps. Leave out N.")
        name, jobs = problem.name or "the problem", [*_of_a_problem(problem, exact_axes(axes), rtol)]
    elif not isinstance(problem, str):
        raise InputError("A map is of a Problem with parameters, or of a name. Declare those with p.parameter.")
    elif N is None:
        raise InputError(f"{problem} needs a number of steps. Give N (-N).")
    else:
        question, N = Question(mu, L, criterion), limits.horizon(N, "a worst case")
        name, jobs = f"{problem} at N = {N}", [*_of_a_name(Named.parse(problem), exact_axes(axes), question, N, rtol)]
    if not (due := [job for job in jobs if job is not None]):
        raise InputError("No cell of the grid lies in the problem's region. Choose values in its ranges.")

    is_compiled = any(isinstance(job, MapJob) and job.source.is_small for job in due[:: len(due) // 8 + 1])
    together = int(np.clip(len(due) // _BUNDLES, _LEAST, _TOGETHER)) if is_compiled else 1
    workers = 1 if workers is None and is_compiled and len(due) < _IN_ONE_PROCESS else workers
    cells = run_jobs(due, store, executor, workers, time_limit, memory_limit, progress, run_together, together)
    if short := [cell for cell in cells if not cell.tight]:
        cause = f"The first, {short[0].method}: {short[0].error or short[0].reason}"
        warn(f"{len(short)} of {len(cells)} cells failed or are not tight. {cause}", AccuracyWarning)
    inside = np.array([job is not None for job in jobs]).reshape(*map(len, axes.values()))
    return WorstCaseMap(name, float_axes(axes), cells, inside)


def _cells(axes: dict[str, list[Fraction]]) -> Iterator[tuple[dict[str, Fraction], dict[str, str]]]:
    """The values of each, and the same as text."""
    texts = ([*map(exact_text, values)] for values in axes.values())
    for values, written in zip(product(*axes.values()), product(*texts)):
        yield dict(zip(axes, values)), dict(zip(axes, written))


def _of_a_problem(problem: Problem, axes: dict[str, list[Fraction]], rtol: float) -> Iterator[MapJob | None]:
    """None for a cell outside its region."""
    draft = draft_of(problem).copy()
    region, source = checked_names(draft, axes), Source(draft, problem.name, rtol)
    if missing := [name for name in region.ranges if name not in axes]:
        raise InputError(f"The grid has no values of {missing[0]}. Add some, or fix it with p.at({missing[0]}=…).")
    check_measured(problem)
    known: dict[str, Any] = {"N": 0, "criterion": "measure"} | constants_of(draft.oracles) | draft.about
    for values, texts in _cells(axes):
        place = Cell(
            cell_label(problem.name or "problem", texts), known["mu"], known["L"], known["N"], known["criterion"]
        )
        yield MapJob(source, values, place) if is_inside(region, values) else None


def _of_a_name(
    named: Named, axes: dict[str, list[Fraction]], question: Question, N: int, rtol: float
) -> Iterator[MapJob | Job]:
    """A cell that its form with parameters does not cover is built by itself."""
    check_settings(named, axes)
    compiled: list[MapJob | None] = [None] * math.prod(map(len, axes.values()))
    with suppress(InputError):
        ranges = {name: Range(min(values), max(values)) for name, values in axes.items()}
        problem = with_parameters(named, ranges, N, question.mu, question.L, question.criterion)
        if Source(draft_of(problem), None, rtol).is_small:
            compiled = [*_of_a_problem(problem, axes, rtol)]
    for (values, texts), job in zip(_cells(axes), compiled):
        if job is None:
            yield _by_itself(named, values, texts, question, N, rtol)
        else:
            constants: dict[str, Any] = {key: float(values[key]) for key in ("mu", "L") if key in values}
            yield replace(job, place=replace(job.place, **constants))


def _by_itself(
    named: Named, values: dict[str, Fraction], texts: dict[str, str], question: Question, N: int, rtol: float
) -> Job:
    """Constants that are refused fail only this cell, if they come from the grid."""
    own = replace(question, mu=values.get("mu", question.mu), L=values.get("L", question.L))
    settings = named.settings | {key: text for key, text in texts.items() if key not in ("mu", "L")}
    label = cell_label(str(named), texts)
    try:
        return job_for(label, Named(named.name, settings), own, N, rtol)
    except InputError as error:
        if not values.keys() & {"mu", "L"}:
            raise
        mu, L = (to_float(exact(value, "A constant"), "A constant") for value in (own.mu, own.L))
        return Job(str(error), None, Cell(label, mu, L, N, str(own.criterion)), rtol)
