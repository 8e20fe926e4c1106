"""Worker processes on the local cores."""

import os
import signal
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor, Executor
from contextlib import contextmanager
from functools import cache
from typing import Any, TypeVar

from .errors import InputError

T = TypeVar("T")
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


def _keep_quiet() -> None:
    _leave_interrupts_to_the_parent()
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)


@cache
def _kept_pool() -> Any:
    """Our own. loky's reusable one belongs to the user, and asking for it with other settings would shut it down."""
    import loky

    return loky.ProcessPoolExecutor(1, timeout=30, initializer=_keep_quiet)


def call_apart(seconds: float, function: Callable[..., T], *arguments: object) -> T:
    """Call a function in another process, which Ctrl-C or a `TimeoutError` after `seconds` ends at once.

    The process is kept for the next call. A worker that may not have processes of its own makes the call itself.
    """
    import multiprocessing

    if multiprocessing.current_process().daemon:
        return function(*arguments)
    pool = _kept_pool()
    try:
        return pool.submit(function, *arguments).result(min(seconds, 1e6))
    except (TimeoutError, KeyboardInterrupt, BrokenExecutor):
        _kept_pool.cache_clear()
        pool.shutdown(kill_workers=True)
        raise


if hasattr(os, "register_at_fork"):  # a forked child has the pool's object, but not its threads
    os.register_at_fork(after_in_child=_kept_pool.cache_clear)
