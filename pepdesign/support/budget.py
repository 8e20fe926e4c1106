"""Limits on time and memory for a long job, and its progress line."""

import re
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path

import psutil

from .arithmetic import DECIMAL, Number, exact, to_float
from .errors import InputError
from .progress import ProgressLine, on_terminal
from .status import Stats

TIME_LIMIT = 600.0
_MEMORY_LIMIT = 3.5e9
_UNITS = {"": 1, "k": 1e3, "m": 1e6, "g": 1e9, "t": 1e12}


def tolerance(rtol: Number) -> float:
    value = to_float(exact(rtol, "rtol"), "rtol")
    if not 0 < value < 1:
        raise InputError(f"rtol = {rtol} is not between 0 and 1. Use a relative tolerance such as 1e-6.")
    return value


def available_memory() -> float:
    """Bytes that this process can still take, inside a container too. Asking takes longer than a small solve's step."""
    return _memory_in(int(time.monotonic()))


@lru_cache(maxsize=1)
def _memory_in(second: int) -> float:
    free = float(psutil.virtual_memory().available)
    for name in ("memory.max", "memory/memory.limit_in_bytes"):
        try:
            free = min(free, int(Path("/sys/fs/cgroup", name).read_text()) - psutil.Process().memory_info().rss)
        except (OSError, ValueError):
            continue
    return free


def _bytes(limit: Number) -> float:
    match = re.fullmatch(rf"({DECIMAL})\s*([kmgt]?)i?b?", str(limit).strip().lower())
    size = float(match[1]) * _UNITS[match[2]] if match else 0.0
    if not size >= 1e3:
        raise InputError(f"memory_limit = {limit} is not a usable size. Give bytes, or a size such as 500MB or 4GB.")
    return size


@dataclass
class Tally:
    """What a job and all its parts have spent."""

    started: float = field(default_factory=time.perf_counter)
    iterations: int = 0
    order: int = 0
    rows: int = 0
    bits: int = 53
    routes: dict[str, None] = field(default_factory=dict)

    def count(self, route: str, order: int = 0, rows: int = 0, bits: int = 53, iterations: int = 1) -> None:
        self.iterations += iterations
        self.routes |= dict.fromkeys(each for each in route.split(" + ") if each != Stats.route)
        self.order, self.rows, self.bits = max(self.order, order), max(self.rows, rows), max(self.bits, bits)

    def stats(self, route: str = "none") -> Stats:
        """`route` is that of a job that took no step."""
        seconds = time.perf_counter() - self.started
        return Stats(seconds, self.iterations, self.order, self.rows, self.bits, " + ".join(self.routes) or route)


@dataclass
class Budget:
    deadline: float
    memory: float
    line: ProgressLine | None = None
    interrupted: bool = False
    tally: Tally = field(default_factory=Tally)

    @classmethod
    def of(
        cls,
        time_limit: Number | None = TIME_LIMIT,
        memory_limit: Number | None = None,
        progress: bool | None = False,
    ) -> "Budget":
        """No `time_limit` means none. By default progress shows if standard error is a terminal."""
        unlimited = time_limit is None or time_limit == float("inf")
        seconds = float("inf") if unlimited else to_float(exact(time_limit, "time_limit"), "time_limit")
        if seconds < 0:
            raise InputError(f"time_limit = {time_limit} is negative. Give a number of seconds.")
        free = available_memory()
        memory = min(_MEMORY_LIMIT, free / 2) if memory_limit is None else min(_bytes(memory_limit), 0.9 * free)
        visible = on_terminal() if progress is None else progress
        return cls(time.monotonic() + seconds, memory, ProgressLine() if visible else None)

    def __getstate__(self) -> dict[str, object]:
        """A result may keep its budget. A progress line stays behind."""
        return vars(self) | {"line": None}

    @property
    def seconds_left(self) -> float:
        return max(self.deadline - time.monotonic(), 0.0)

    def check_time(self) -> None:
        """For work that has no result to end with."""
        if not self.seconds_left:
            raise TimeoutError

    def quiet(self) -> "Budget":
        """The same limits for a part of the job, with no progress line of its own."""
        return Budget(self.deadline, self.memory, tally=self.tally)

    def renewed(self, seconds: float = TIME_LIMIT) -> "Budget":
        """`quiet`, for a last part that the job's time limit does not cut short."""
        return Budget(time.monotonic() + seconds, self.memory, tally=self.tally)

    @contextmanager
    def part(self) -> Iterator["Budget"]:
        """`quiet`, for a part that ends gracefully on Ctrl-C, which is then passed on to the whole."""
        yield (part := self.quiet())
        if part.interrupted:
            raise KeyboardInterrupt

    def report(self, message: str) -> None:
        if self.line is not None:
            self.line.update(message)

    @contextmanager
    def running(self) -> Iterator["Budget"]:
        """Clear the progress line when the job ends."""
        try:
            yield self
        finally:
            if self.line is not None:
                self.line.close()
