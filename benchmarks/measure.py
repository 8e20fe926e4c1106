"""Time a call in a process of its own, so that its peak memory is its own too."""

import multiprocessing
import resource
import statistics
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Measured:
    value: Any
    seconds: float
    megabytes: float  # the process's peak, imports included


def _peak_megabytes() -> float:
    if sys.platform == "linux":  # ru_maxrss would include the parent's peak
        with open("/proc/self/status") as status:
            return next(int(line.split()[1]) for line in status if line.startswith("VmHWM")) * 1024 / 1e6
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6


def _run(function, arguments, warm_up) -> Measured:
    function(*warm_up)
    times = []
    while len(times) < 7 and sum(times) < 12:
        start = time.perf_counter()
        value = function(*arguments)
        times.append(time.perf_counter() - start)
    return Measured(value, statistics.median(times), _peak_megabytes())


def measure(function, arguments, warm_up) -> Measured:
    """The median of up to seven calls, or as many as begin within 12 s. `warm_up` pays for the imports."""
    with ProcessPoolExecutor(1, mp_context=multiprocessing.get_context("spawn")) as pool:
        return pool.submit(_run, function, arguments, warm_up).result()
