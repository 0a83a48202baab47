"""Time, memory, and what Linux counts of this process."""

import time
import tracemalloc
from pathlib import Path

from tests.evidence import UnavailableError


def best_time(work, repeats=5, clock=time.perf_counter):
    """The shortest of several runs, in seconds: the one least disturbed by other programs."""
    times = []
    for _ in range(repeats):
        start = clock()
        work()
        times.append(clock() - start)
    return min(times)


def peak_bytes(work):
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def status(name, file="status"):
    """In bytes, such as `VmHWM` for the peak of memory, or `wchar` of `io` for all writes."""
    if not (path := Path("/proc/self", file)).exists():
        raise UnavailableError("It reads Linux's /proc.")
    lines = path.read_text().splitlines()
    value = next(line.split()[1] for line in lines if line.startswith(f"{name}:"))
    return int(value) * (1024 if file == "status" else 1)
