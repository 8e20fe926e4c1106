"""Notice a Dask cluster that will return nothing: one with no workers, or whose scheduler is gone."""

import math
import time
from concurrent.futures import Executor

from ..support.errors import warn

_GONE = "The connection to the Dask scheduler was lost. Start it again, and repeat the sweep to resume."
_EMPTY = "The Dask cluster has no workers"


class Watch:
    """Any other executor is left to itself. A cluster may start empty and grow, so it gets the time limit to do so."""

    def __init__(self, executor: Executor, time_limit: float | None):
        self._client = getattr(executor, "_client", None) if "distributed" in type(executor).__module__ else None
        self._patience = math.inf if time_limit is None else float(time_limit)
        self._empty_since: float | None = None
        self._gave_up: str | None = None

    @property
    def failure(self) -> str | None:
        return self._gave_up or (_GONE if self._client is not None and self._client.status != "running" else None)

    def gives_up(self) -> bool:
        if self._client is None or self.failure:
            return self.failure is not None
        try:
            workers = self._client.nthreads()
        except Exception:  # whatever a closed connection raises
            self._gave_up = _GONE
            return True
        if workers:
            self._empty_since = None
        elif self._empty_since is None:
            self._empty_since = time.monotonic()
            warn(f"{_EMPTY}, so the sweep is waiting. Start some with `dask worker {self._client.scheduler.address}`.")
        elif time.monotonic() - self._empty_since > self._patience:
            self._gave_up = f"{_EMPTY}, and none came within the time limit. Start some with `dask worker`."
        return self._gave_up is not None
