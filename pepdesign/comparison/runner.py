"""Run a sweep's jobs on an executor, and save each cell as it arrives."""

import warnings
from collections import deque
from collections.abc import Callable, Iterable
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Executor, Future, wait
from functools import partial
from itertools import islice
from typing import Any

from .. import limits
from ..arithmetic import Number
from ..budget import OUT_OF_MEMORY, OUT_OF_TIME, TIME_LIMIT, Budget, available_memory, tolerance
from ..criterion import Criterion
from ..errors import AccuracyWarning, InputError
from ..parallel import local_pool, worker_count
from ..setting import Setting
from ..storage import PathLike
from .jobs import Job, describe, jobs_for, labelled, run_job
from .results import Cell, Sweep
from .store import Store

Run = Callable[[Job], Cell]
Record = Callable[[Job, Cell], None]


def sweep(
    methods: Any,
    mu: Number | Iterable[Number] = 0,
    L: Number = 1,
    N: int | Iterable[int] = (),
    criterion: Criterion | str = "distance/distance",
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

    `methods` holds names such as "fgm" or "gd:step=1.5", functions that take `N`, `mu` and `L` by keyword,
    and `Method`s (each at its own N); as a dict it also gives their labels. The cells run on `executor`, or
    on `workers` local processes. With a `store`, each is saved as it arrives, and a later call computes only
    those that are missing, failed or were cut short. The limits apply to each cell.
    """
    sources, ratios, horizons = labelled(methods), _values(mu), _values(N)
    if not ratios:
        raise InputError("There are no values of mu. Give at least one.")
    if len(sources) * len(ratios) * len(horizons) > limits.SWEEP_CELLS:
        raise InputError(f"The sweep is past the limit of {limits.SWEEP_CELLS:,} cells. Use a coarser grid.")
    settings = list(dict.fromkeys(Setting.of(value, L, criterion) for value in ratios))
    horizons = list(dict.fromkeys(limits.horizon(value, "a worst case") for value in horizons))
    Budget.of(time_limit, memory_limit)  # refuse bad limits here, rather than in every cell
    jobs = list(jobs_for(sources, settings, horizons, tolerance(rtol)))
    saved = Store(store)
    due = [job for job in jobs if not _is_final(saved.cells.get(job.key))]
    count, done = worker_count(workers, len(due)), len(jobs) - len(due)
    if executor is None and memory_limit is None and count > 1:
        memory_limit = min(Budget.of().memory, available_memory() / (count + 1))
    run = partial(run_job, time_limit=time_limit, memory_limit=memory_limit)

    with Budget.of(None, None, progress).running() as budget:
        budget.report(f"{done} of {len(jobs)} cells")

        def record(job: Job, cell: Cell) -> None:
            nonlocal done
            saved.add(job.key, cell)
            done += 1
            budget.report(f"{done} of {len(jobs)} cells; last {job.label} at N = {job.N}")

        if executor is not None:
            queue = deque(due)
            while queue:  # once an executor of the caller's has broken, each job that is left fails in turn
                for job, error in _drain(executor, queue, len(due), run, record):
                    record(job, job.cell(error=describe(error)))
        elif count > 1:
            _run_locally(deque(due), count, run, record)
        else:
            for job in due:
                record(job, run(job))
    result = Sweep(tuple(saved.cells[job.key] for job in jobs))
    if short := [cell for cell in result if not cell.tight]:
        cause = short[0].error or short[0].reason
        message = f"{len(short)} of {len(result)} cells failed or are not tight. The first: {cause}"
        warnings.warn(message, AccuracyWarning, stacklevel=2)
    return result


def _values(values: Any) -> list[Any]:
    several = isinstance(values, Iterable) and not isinstance(values, str)
    return list(islice(values, limits.SWEEP_CELLS + 1)) if several else [values]


def _is_final(cell: Cell | None) -> bool:
    return cell is not None and cell.error is None and cell.reason not in (OUT_OF_TIME, OUT_OF_MEMORY)


def _drain(
    executor: Executor, due: deque[Job], window: int, run: Run, record: Record
) -> list[tuple[Job, BaseException]]:
    """Keep `window` jobs running. If the executor breaks, submit no more and return the jobs that it lost."""
    pending: dict[Future[Cell], Job] = {}
    lost: list[tuple[Job, BaseException]] = []
    try:
        while pending or (due and not lost):
            while due and len(pending) < window and not lost:
                job = due.popleft()
                try:
                    pending[executor.submit(run, job)] = job
                except BrokenExecutor as error:
                    lost.append((job, error))
            for future in wait(pending, return_when=FIRST_COMPLETED).done:
                job = pending.pop(future)
                try:
                    cell = future.result()
                except BrokenExecutor as error:
                    lost.append((job, error))
                    continue
                except Exception as error:
                    cell = job.cell(error=describe(error))
                record(job, cell)
    finally:
        for future in pending:
            future.cancel()
    return lost


def _run_locally(due: deque[Job], count: int, run: Run, record: Record) -> None:
    """A worker that dies takes its pool with it. Each job lost then runs alone, so only the culprit fails."""
    while due:
        with local_pool(count) as pool:
            lost = _drain(pool, due, 2 * count, run, record)
        for job, _ in lost:
            with local_pool(1) as pool:
                if _drain(pool, deque([job]), 1, run, record):
                    record(job, job.cell(error="Its worker process died, perhaps for lack of memory."))
