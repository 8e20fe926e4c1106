"""A line of progress on standard error, for jobs that take a noticeable time."""

import sys
import threading
import time
from contextlib import suppress
from typing import Any

_QUIET_SECONDS, _LOG_SECONDS = 1.0, 5.0


def on_terminal() -> bool:
    return sys.stderr is not None and sys.stderr.isatty()


class ProgressLine:
    """On a terminal, a spinner that a timer starts, so that it shows during one long step too. In a log, a line
    now and then."""

    def __init__(self) -> None:
        self._started, self._next_line, self._message = time.monotonic(), _QUIET_SECONDS, ""
        self._timer: threading.Timer | None = None
        self._status: Any = None

    def __rich__(self) -> str:
        return f"{self._message}  ({time.monotonic() - self._started:.0f} s)"

    def update(self, message: str) -> None:
        self._message = message
        if not on_terminal():
            if (elapsed := time.monotonic() - self._started) >= self._next_line:
                with suppress(BrokenPipeError):
                    print(self.__rich__(), file=sys.stderr)
                self._next_line = elapsed + _LOG_SECONDS
        elif self._timer is None:
            self._timer = threading.Timer(_QUIET_SECONDS, self._show)
            self._timer.daemon = True
            self._timer.start()

    def _show(self) -> None:
        from rich.console import Console

        self._status = Console(stderr=True, markup=False, force_jupyter=False).status(self)
        self._status.start()

    def close(self) -> None:
        """Closing it twice does no harm."""
        if self._timer is not None:
            self._timer.cancel()
            self._timer.join()
        if self._status is not None:
            self._status.stop()
