"""Run a sweep's jobs on an executor, and save each cell as it arrives."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, CancelledError, Executor, Future, wait
from functools import partial
from itertools import islice
from typing import Any, Protocol

from ..methods.catalogue import Named
from ..model.criterion import Criterion
from ..model.method import Method, origin_of
from ..model.origin import DEFAULT_CRITERION, DEFAULT_L, DEFAULT_MU
from ..support import limits
from ..support.arithmetic import Number
from ..support.budget import TIME_LIMIT, Budget, available_memory, tolerance
from ..support.errors import AccuracyWarning, InputError, warn
from ..support.parallel import local_pool, worker_count
from ..support.storage import PathLike
from .cell import Cell
from .cluster import Watch
from .jobs import Entries, Job, Question, describe, jobs_for, labelled, run_job
from .results import Sweep
from .store import Store


class Task(Protocol):
    """A worst case or a rate, to be computed."""

    @property
    def key(self) -> str: ...
    @property
    def place(self) -> Cell: ...
    def cell(self, **outcome: Any) -> Cell: ...


Bundle = Sequence[Task]
"""What one worker gets at a time, and what is saved together."""
Run = Callable[[Bundle], list[Cell]]
Record = Callable[[Bundle, list[Cell]], None]
_LOOK_SECONDS = 2.0  # between looks at a cluster that returns nothing


def one_by_one(compute: Callable[..., Cell], bundle: Bundle, **limits: Any) -> list[Cell]:
    return [compute(job, **limits) for job in bundle]


def sweep(
    methods: Entries,
    mu: Number | Iterable[Number] = DEFAULT_MU,
    L: Number = DEFAULT_L,
    N: int | Iterable[int] = (),
    criterion: Criterion | str = DEFAULT_CRITERION,
    *,
    store: PathLike | None = None,
    executor: Executor | None = None,
    workers: int | None = None,
    rtol: float = 1e-6,
    time_limit: float | None = TIME_LIMIT,
    memory_limit: float | str | None = None,
    progress: bool | None = None,
) -> Sweep:
    """The worst case of each method, for each μ and each N.

    `methods` holds names such as "fgm", "gd:step=1.5" or "fista"; functions of `N`, and if they like of `mu` and `L`,
    that return steps or a `Problem`; and `Method`s, each at its own N. As a dict it also gives their labels.
    The cells run on `executor`, or
    on `workers` local processes. With a `store`, each is saved as it arrives, and a later call computes only
    those that are missing, failed or were cut short. The limits apply to each cell.
    """
    sources, ratios, horizons = labelled(methods), _values(mu), _values(N)
    if not ratios:
        raise InputError("There are no values of mu. Give at least one.")
    if len(sources) * len(ratios) * len(horizons) > limits.SWEEP_CELLS:
        raise InputError(f"The sweep is past the limit of {limits.SWEEP_CELLS:,} cells. Use a coarser grid.")
    questions = [Question(value, L, criterion) for value in ratios]
    horizons = list(dict.fromkeys(limits.horizon(value, "a worst case") for value in horizons))
    Budget.of(time_limit, memory_limit)  # refuse bad limits here, rather than in every cell
    jobs = list(jobs_for(sources, questions, horizons, tolerance(rtol)))
    for caveat in dict.fromkeys(_caveats(jobs, horizons)):
        warn(caveat)
    for source in sources.values():
        if isinstance(source, Method):
            origin_of(source).check(L, mu if isinstance(mu, int) else None)
    result = run_jobs(jobs, store, executor, workers, time_limit, memory_limit, progress)
    if short := [cell for cell in result if not cell.tight]:
        cause = short[0].error or short[0].reason
        warn(f"{len(short)} of {len(result)} cells failed or are not tight. The first: {cause}", AccuracyWarning)
    return result


def _caveats(jobs: list[Job], horizons: list[int]) -> Iterator[str]:
    for job in {(job.label, job.setting): job for job in jobs}.values():
        if job.setting is not None:
            named = job.source.caveat(job.setting.q, horizons) if isinstance(job.source, Named) else None
            yield from filter(None, [job.setting.caveat, named])


def run_jobs(
    jobs: Sequence[Task],
    store: PathLike | None = None,
    executor: Executor | None = None,
    workers: int | None = None,
    time_limit: float | None = TIME_LIMIT,
    memory_limit: float | str | None = None,
    progress: bool | None = None,
    compute: Callable[..., list[Cell]] = partial(one_by_one, run_job),  # noqa: B008
    together: int = 1,
) -> Sweep:
    """`compute` takes up to `together` jobs."""
    saved = Store(store)
    due = [job for job in jobs if not _is_final(saved.cells.get(job.key))]
    count, done = worker_count(workers, -(-len(due) // together)), len(jobs) - len(due)
    bundles: deque[Bundle] = deque(due[k : k + together] for k in range(0, len(due), together))
    if executor is None and memory_limit is None and count > 1:
        memory_limit = min(Budget.of().memory, available_memory() / (count + 1))
    run = partial(compute, time_limit=time_limit, memory_limit=memory_limit)

    with Budget.of(None, None, progress).running() as budget:
        budget.report(f"{done} of {len(jobs)} cells")

        def record(bundle: Bundle, cells: list[Cell]) -> None:
            nonlocal done
            saved.add({job.key: cell for job, cell in zip(bundle, cells, strict=True)})
            done += len(bundle)
            budget.report(f"{done} of {len(jobs)} cells; last {cells[-1].method} at N = {cells[-1].N}")

        if executor is not None:
            _run_on(executor, bundles, run, record, Watch(executor, time_limit))
        elif count > 1:
            _run_locally(bundles, count, run, record)
        else:
            for bundle in bundles:
                record(bundle, run(bundle))
    return Sweep(tuple(saved.cells[job.key] for job in jobs))


def _failed(bundle: Bundle, cause: str) -> list[Cell]:
    return [job.cell(error=cause) for job in bundle]


def _values(values: Any) -> list[Any]:
    several = isinstance(values, Iterable) and not isinstance(values, str)
    return list(islice(values, limits.SWEEP_CELLS + 1)) if several else [values]


def _is_final(cell: Cell | None) -> bool:
    return cell is not None and cell.error is None and not cell.status.is_cut_short


def _run_on(executor: Executor, due: deque[Bundle], run: Run, record: Record, watch: Watch) -> None:
    """Once an executor of the caller's has broken, each job that is left fails with it."""
    lost = _drain(executor, due, len(due), run, record, watch)
    for bundle, error in [*lost, *((bundle, lost[0][1]) for bundle in due)]:
        record(bundle, _failed(bundle, watch.failure or describe(error)))


def _drain(
    executor: Executor, due: deque[Bundle], window: int, run: Run, record: Record, watch: Watch | None = None
) -> list[tuple[Bundle, BaseException]]:
    """Keep `window` bundles running. If the executor breaks, submit no more and return those that it lost."""
    pending: dict[Future[list[Cell]], Bundle] = {}
    lost: list[tuple[Bundle, BaseException]] = []
    try:
        while pending or (due and not lost):
            while due and len(pending) < window and not lost:
                bundle = due.popleft()
                try:
                    pending[executor.submit(run, bundle)] = bundle
                except Exception as error:  # Dask raises whatever its connection does
                    lost.append((bundle, error))
            done = wait(pending, _LOOK_SECONDS, FIRST_COMPLETED).done
            if watch is not None and not done and watch.gives_up():
                return lost + [(bundle, BrokenExecutor()) for bundle in pending.values()]
            for future in done:
                bundle = pending.pop(future)
                try:
                    cells = future.result()
                except (BrokenExecutor, CancelledError) as error:
                    lost.append((bundle, error))
                    continue
                except Exception as error:
                    cells = _failed(bundle, describe(error))
                record(bundle, cells)
    finally:
        for future in pending:
            future.cancel()
    return lost


def _run_locally(due: deque[Bundle], count: int, run: Run, record: Record) -> None:
    """A worker that dies takes its pool with it. Each bundle lost then runs alone, so only the culprit fails."""
    while due:
        with local_pool(count) as pool:
            lost = _drain(pool, due, 2 * count, run, record)
        for bundle, _ in lost:
            with local_pool(1) as pool:
                if _drain(pool, deque([bundle]), 1, run, record):
                    record(bundle, _failed(bundle, "Its worker process died, perhaps for lack of memory."))
