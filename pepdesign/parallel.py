"""Worker processes on the local cores."""

import signal
from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import contextmanager

from .errors import InputError

_ONE_THREAD = dict.fromkeys(["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"], "1")


def worker_count(workers: int | None, jobs: int) -> int:
    """`workers`, by default one for each usable core, and no more than there are jobs."""
    if workers is None:
        import loky

        workers = loky.cpu_count()
    elif isinstance(workers, bool) or not hasattr(workers, "__index__") or workers < 1:
        raise InputError(f"workers = {workers!r} is not a count. Use a whole number, at least 1.")
    return max(min(int(workers), jobs), 1)


def _leave_interrupts_to_the_parent() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)


@contextmanager
def local_pool(workers: int) -> Iterator[Executor]:
    """A pool that works from notebooks and unguarded scripts, and that stops at once on the way out.

    Idle workers time out, so none outlives a parent that was killed.
    """
    import loky

    pool = loky.ProcessPoolExecutor(workers, timeout=10, initializer=_leave_interrupts_to_the_parent, env=_ONE_THREAD)
    try:
        yield pool
    finally:
        pool.shutdown(kill_workers=True)
