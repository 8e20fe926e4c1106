"""What a sweep has to compute: one job for each cell."""

import hashlib
import inspect
from collections.abc import Callable, Iterable, Iterator, Mapping
from concurrent.futures import CancelledError
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from ..analysis.matrix.formulation import Hint
from ..analysis.result import WorstCase, bracket_in
from ..analysis.worst_case import quiet_worst_case, statement_worst_case
from ..methods.catalogue import BUILDERS, Named
from ..model.criterion import Criterion
from ..model.method import Method, Steps, exact_steps_of, origin_of, steps_of
from ..model.problem.draft import draft_of
from ..model.problem.problem import Problem, statement_in
from ..model.problem.statement import Statement
from ..model.setting import Setting
from ..model.steps import Recurrence
from ..support import limits
from ..support.arithmetic import Number, exact, exact_text, to_float
from ..support.budget import Budget
from ..support.errors import InputError
from .cell import Cell, constants_of

Builder = Callable[..., Steps | Problem]
Source = Named | Method | Problem | Builder
Entry = str | Steps | Problem | Builder
Entries = Entry | Iterable[Entry] | Mapping[str, Entry]

_LEARN_FROM, _NEAR = 25, 0.2  # steps, below which a solve is fast as it is; and a share of N
_LEARNED: dict[str, tuple[int, Hint]] = {}


@dataclass(frozen=True)
class Question:
    """μ, L and the criterion as the user gave them. What they mean depends on what is analyzed."""

    mu: Number
    L: Number
    criterion: Criterion | str

    @cached_property
    def setting(self) -> Setting:
        return Setting.of(self.mu, self.L, self.criterion)


@dataclass(frozen=True)
class Job:
    source: Named | Method | Statement | str  # a string says why there is nothing to analyze
    setting: Setting | None  # of a method
    place: Cell  # with no outcome yet
    rtol: float

    @property
    def label(self) -> str:
        return self.place.method

    @property
    def N(self) -> int:
        return self.place.N

    @cached_property
    def key(self) -> str:
        """Everything that the answer depends on, so that a store never answers another question."""
        source = _written(self.source) if isinstance(self.source, Method) else self.source
        question: tuple[object, ...] = (self.place.mu, self.place.L, self.place.criterion)
        if self.setting is not None:
            question = (*map(exact_text, (self.setting.curvature.mu, self.setting.curvature.L)), self.setting.criterion)
        return hashlib.sha256(
            "\n".join(map(str, (self.label, source, *question, self.N, self.rtol))).encode()
        ).hexdigest()[:32]

    def cell(self, **outcome: Any) -> Cell:
        return replace(self.place, **outcome)


def _written(method: Method) -> str:
    """A long recurrence stands for its matrix, which could not be built."""
    if isinstance(steps_of(method), Recurrence) and limits.HORIZON["a matrix that is written out"] < method.N:
        return str([[each.tolist() for each in vars(steps_of(method)).values()], exact_steps_of(method)])
    return method.to_csv()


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
        if isinstance(source, Named) and setting is not None:
            budget = {"time_limit": time_limit, "memory_limit": memory_limit}
            source = source.build(job.N, setting.curvature.mu, setting.curvature.L, setting.criterion, **budget)
            if origin_of(source).shortfall:  # its worst case would pass for that of the best method
                return job.cell(error=f"The design fell short. {origin_of(source).shortfall}")
        with Budget.of(time_limit, memory_limit).part() as part:
            if isinstance(source, Statement):
                result: WorstCase = statement_worst_case(source, part, job.rtol)
            else:
                assert isinstance(source, Method) and setting is not None
                result = _after_the_last(job, source, setting, part)
    except Exception as error:
        return job.cell(error=describe(error))
    names = "lower", "upper", "log10_lower", "log10_upper", "tight", "reason", "status", "stats"
    return job.cell(**{name: getattr(result, name) for name in names})


def _after_the_last(job: Job, method: Method, setting: Setting, budget: Budget) -> WorstCase:
    """Start from the pairs of the last cell that this process solved, if that was the same method at a near N."""
    last, hint = _LEARNED.get(job.label, (0, None))
    is_near = job.N >= _LEARN_FROM and abs(job.N - last) <= _NEAR * job.N
    result = quiet_worst_case(method, setting, budget, job.rtol, hint if is_near else None)
    if job.N >= _LEARN_FROM:
        _LEARNED.clear()
        _LEARNED[job.label] = job.N, Hint.after(bracket_in(result).evidence).for_other_steps()
    return result


def labelled(methods: Any) -> dict[str, Source]:
    """Names, methods and functions, by the label that each gets in the results."""
    if isinstance(methods, str | Method) or not isinstance(methods, Iterable):
        methods = [methods]
    names = {builder: name for name, builder in BUILDERS.items()}
    sources: dict[str, Source] = {}
    for label, entry in methods.items() if isinstance(methods, Mapping) else ((None, entry) for entry in methods):
        if callable(entry) and not isinstance(entry, Method):
            entry = names.get(entry, entry)
        source = (
            Named.parse(entry)
            if isinstance(entry, str)
            else entry
            if callable(entry) or isinstance(entry, Problem)
            else Method(entry)
        )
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


def jobs_for(sources: dict[str, Source], questions: list[Question], horizons: list[int], rtol: float) -> Iterator[Job]:
    """A `Method` or a `Problem` has one N of its own. A user's function runs here, so that its result is in the key."""
    for label, source in sources.items():
        own = (
            [source.N]
            if isinstance(source, Method)
            else [draft_of(source).about.get("N", 0)]
            if isinstance(source, Problem)
            else None
        )
        if not (horizons or own):
            raise InputError(f"{label} needs a number of steps. Give N (-N), such as 1:50.")
        jobs = (job_for(label, source, question, N, rtol) for question in questions for N in own or horizons)
        yield from {job.key: job for job in jobs}.values()  # a problem that ignores μ is solved once


def job_for(label: str, source: Source, question: Question, N: int, rtol: float) -> Job:
    mu, L = (to_float(exact(value, name), name) for value, name in ((question.mu, "mu"), (question.L, "L")))
    place, built = Cell(label, mu, L, N, str(question.criterion)), source
    given: dict[str, float] = {}
    try:
        if isinstance(source, Named) and source.is_problem:
            built = source.problem(N, question.mu, question.L, question.criterion)
        elif not isinstance(source, Named | Method | Problem):
            built, given = _called(source, N=N, mu=mu, L=L)
        if isinstance(built, Problem):
            statement = statement_in(built)
            own: dict[str, Any] = constants_of(statement.oracles) | given | draft_of(built).about
            place = replace(place, criterion=own.get("criterion", "measure"), mu=own["mu"], L=own["L"])
            return Job(statement, None, place, rtol)
        if not isinstance(built, Named | Method) or built is not source:
            built = Method(built)  # type: ignore[arg-type]
            if built.N != N:
                raise InputError(f"It returned {built.N} steps for N = {N}.")
    except Exception as error:
        return Job(describe(error), None, place, rtol)
    limits.horizon(N, "a worst case")
    return Job(built, question.setting, replace(place, criterion=str(question.setting.criterion)), rtol)


def _called(builder: Builder, **offered: float) -> tuple[Any, dict[str, float]]:
    """Its result, and those of N, mu and L that it took. Its first parameter is N, whatever its name."""
    parameters = inspect.signature(builder).parameters
    if any(each.kind is each.VAR_KEYWORD for each in parameters.values()):
        return builder(**offered), offered
    taken = {name: value for name, value in offered.items() if name in parameters}
    return builder(*([] if "N" in taken else [offered["N"]]), **taken), taken
