"""Limits on time and memory for a long job, and its progress line."""

import re
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import psutil

from .arithmetic import DECIMAL, Number, exact, to_float
from .errors import InputError

TIME_LIMIT = 600.0
_MEMORY_LIMIT = 3.5e9
_QUIET_SECONDS = 1.0
_UNITS = {"": 1, "k": 1e3, "m": 1e6, "g": 1e9, "t": 1e12}
OUT_OF_TIME = "The time limit ended the solve. Raise time_limit (--time-limit)."
OUT_OF_MEMORY = "The memory budget ended the solve. Raise memory_limit (--memory-limit)."
INTERRUPTED = "The solve was interrupted."


def tolerance(rtol: Number) -> float:
    value = to_float(exact(rtol, "rtol"), "rtol")
    if not 0 < value < 1:
        raise InputError(f"rtol = {rtol} is not between 0 and 1. Use a relative tolerance such as 1e-6.")
    return value


def available_memory() -> float:
    """Bytes that this process can still take, inside a container too."""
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
class Budget:
    deadline: float
    memory: float
    visible: bool = False
    interrupted: bool = False
    _started: float = field(default_factory=time.monotonic)
    _line: Any = None
    _next_line: float = 0.0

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
        terminal = sys.stderr is not None and sys.stderr.isatty()
        return cls(time.monotonic() + seconds, memory, terminal if progress is None else progress)

    @property
    def seconds_left(self) -> float:
        return max(self.deadline - time.monotonic(), 0.0)

    def quiet(self) -> "Budget":
        """The same limits for a part of the job, with no progress line of its own."""
        return Budget(self.deadline, self.memory)

    def report(self, message: str) -> None:
        """Update the progress line, which appears once the job has taken a noticeable time."""
        elapsed = time.monotonic() - self._started
        if not self.visible or elapsed < _QUIET_SECONDS:
            return
        from rich.console import Console
        from rich.text import Text

        text = Text(f"{message}  [{elapsed:.0f} s]")
        if not sys.stderr.isatty():  # a log gets a line now and then
            if elapsed >= self._next_line:
                print(text.plain, file=sys.stderr)
                self._next_line = elapsed + 5
        elif self._line is None:
            self._line = Console(stderr=True, force_jupyter=False).status(text)
            self._line.start()
        else:
            self._line.update(text)

    @contextmanager
    def running(self) -> Iterator["Budget"]:
        """Clear the progress line when the job ends."""
        try:
            yield self
        finally:
            if self._line is not None:
                self._line.stop()
                self._line = None
