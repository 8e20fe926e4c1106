"""BLAS threads, chosen by problem size."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache

from threadpoolctl import ThreadpoolController

# Below this order threads save little, and on a busy machine cost many times that. Only a factorization gets them:
# NumPy and SciPy each bring a BLAS, and the idle threads of one would spin on the cores that the other needs.
_PARALLEL_ROWS = 1200


class _SingleThreaded:
    """Holds BLAS, which is process-wide, at one thread for as long as any caller asks for that."""

    def __init__(self) -> None:
        self.controller, self.lock, self.holders = ThreadpoolController(), threading.Lock(), 0

    def change(self, by: int) -> None:
        with self.lock:
            if self.holders == 0:
                self.limiter = self.controller.limit(limits=1, user_api="blas")
            self.holders += by
            if self.holders == 0:
                self.limiter.restore_original_limits()


_shared = cache(_SingleThreaded)
_first_use = threading.Lock()


def _holder() -> _SingleThreaded:
    with _first_use:
        return _shared()


@contextmanager
def one_thread() -> Iterator[None]:
    """Run BLAS on one thread, and restore the caller's setting afterwards."""
    _holder().change(1)
    try:
        yield
    finally:
        _holder().change(-1)


@contextmanager
def threads_for(rows: int) -> Iterator[None]:
    """Inside `one_thread`, give a large factorization the caller's threads back."""
    if rows < _PARALLEL_ROWS or _holder().holders == 0:
        yield
        return
    _holder().change(-1)
    try:
        yield
    finally:
        _holder().change(1)
