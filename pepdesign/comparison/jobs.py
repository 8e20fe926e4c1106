"""What a sweep has to compute: one job for each cell."""

import hashlib
from collections.abc import Callable, Iterable, Iterator, Mapping
from concurrent.futures import CancelledError
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from ..analysis.worst_case import quiet_worst_case
from ..methods.catalogue import CATALOGUE, Named
from ..model.method import Method, Steps
from ..model.setting import Setting
from ..support import limits
from ..support.arithmetic import exact_text
from ..support.budget import Budget
from ..support.errors import InputError
from .cell import Cell

Source = Named | Method | Callable[..., Steps]
Entry = str | Steps | Callable[..., Steps]
Entries = Entry | Iterable[Entry] | Mapping[str, Entry]


@dataclass(frozen=True)
class Job:
    label: str
    source: Named | Method | str  # a string says why the method could not be built
    setting: Setting
    N: int
    rtol: float

    @cached_property
    def key(self) -> str:
        """Everything that the answer depends on, so that a store never answers another question."""
        source = str(self.source) if not isinstance(self.source, Method) else self.source.to_csv()
        curvature = self.setting.curvature
        parts = (
            self.label,
            source,
            *map(exact_text, (curvature.mu, curvature.L)),
            self.setting.criterion,
            self.N,
            self.rtol,
        )
        return hashlib.sha256("\n".join(map(str, parts)).encode()).hexdigest()[:32]

    def cell(self, **outcome: Any) -> Cell:
        curvature = self.setting.curvature
        return Cell(
            self.label,
            float(curvature.mu),
            float(curvature.L),
            self.N,
            str(self.setting.criterion),
            **outcome,
        )


def describe(error: BaseException) -> str:
    if isinstance(error, CancelledError):
        return "The executor cancelled this cell, as a cluster does when its scheduler is lost."
    return str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {str(error) or 'no cause given'}"


def run_job(job: Job, time_limit: float | None, memory_limit: float | str | None) -> Cell:
    """Compute one cell. A failure becomes its `error`."""
    source, setting = job.source, job.setting
    if isinstance(source, str):
        return job.cell(error=source)
    try:
        if isinstance(source, Named):
            budget = {"time_limit": time_limit, "memory_limit": memory_limit}
            source = source.build(job.N, setting.curvature.mu, setting.curvature.L, setting.criterion, **budget)
            if source._origin.shortfall:  # its worst case would pass for that of the best method
                return job.cell(error=f"The design fell short. {source._origin.shortfall}")
        result = quiet_worst_case(source, setting, Budget.of(time_limit, memory_limit), job.rtol)
    except Exception as error:
        return job.cell(error=describe(error))
    return job.cell(
        **{name: getattr(result, name) for name in ("lower", "upper", "log10_lower", "log10_upper", "tight", "reason")}
    )


def labelled(methods: Any) -> dict[str, Source]:
    """Names, methods and functions, by the label that each gets in the results."""
    if isinstance(methods, str | Method) or not isinstance(methods, Iterable):
        methods = [methods]
    names = {builder: name for name, builder in CATALOGUE.items()}
    sources: dict[str, Source] = {}
    for label, entry in methods.items() if isinstance(methods, Mapping) else ((None, entry) for entry in methods):
        if callable(entry) and not isinstance(entry, Method):
            entry = names.get(entry, entry)
        source = Named.parse(entry) if isinstance(entry, str) else entry if callable(entry) else Method(entry)
        if label is None:
            label = (
                source
                if isinstance(source, Named)
                else getattr(source, "name", None) or getattr(source, "__name__", "method")
            )
        if str(label) in sources:
            raise InputError(f"Two methods are both called {str(label)!r}. Pass a dict to give each its own label.")
        sources[str(label)] = source
    if not sources:
        raise InputError("There are no methods to compare. Give at least one, such as fgm.")
    return sources


def jobs_for(sources: dict[str, Source], settings: list[Setting], horizons: list[int], rtol: float) -> Iterator[Job]:
    """A `Method` has one N of its own. A user's function runs here, so that its steps are part of the key."""
    for label, source in sources.items():
        if not horizons and not isinstance(source, Method):
            raise InputError(f"{label} needs a number of steps. Give N (-N), such as 1:50.")
        for setting in settings:
            for N in [limits.horizon(source.N, "a worst case")] if isinstance(source, Method) else horizons:
                job = Job(label, "", setting, N, rtol)
                if isinstance(source, Named | Method):
                    yield replace(job, source=source)
                    continue
                try:
                    method = Method(source(N=N, mu=float(setting.curvature.mu), L=float(setting.curvature.L)))
                    job = replace(job, source=method if method.N == N else f"It returned {method.N} steps for N = {N}.")
                except Exception as error:
                    job = replace(job, source=describe(error))
                yield job
