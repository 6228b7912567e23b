"""Time and peak memory of a job, and one way to print a figure beside its target."""

import gc
import math
import multiprocessing
import resource
import statistics
import time
import tracemalloc
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any, NamedTuple

from threadpoolctl import threadpool_limits

Job = Callable[[], object]


class Cost(NamedTuple):
    """The processor time on one thread, the whole process's peak memory, and what was returned."""

    seconds: float
    megabytes: float
    value: Any


def cost(prepare: Callable[..., Job], *arguments: object) -> Cost:
    """Return the cost of the job that ``prepare(*arguments)`` gives, in a fresh process."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process:
        return process.submit(_cost_here, prepare, arguments).result()


def _cost_here(prepare: Callable[..., Job], arguments: tuple) -> Cost:
    with threadpool_limits(1):
        job = prepare(*arguments)
        start = time.process_time()
        value = job()
        return Cost(time.process_time() - start, process_megabytes(), value)


def process_megabytes() -> float:
    """Return the process's peak resident memory so far, with Python and every library."""
    status = Path("/proc/self/status")
    if status.exists():  # Linux's ru_maxrss would count the parent's memory too
        return int(status.read_text().split("VmHWM:")[1].split()[0]) * 1024 / 1e6
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6


def best_times(*jobs: Job, repeats: int = 3) -> list[float]:
    """Return each job's least processor time on one thread, in s. The jobs take turns."""
    best = [math.inf] * len(jobs)
    with threadpool_limits(1):
        for _ in range(repeats):
            for index, job in enumerate(jobs):
                gc.collect()
                start = time.process_time()
                job()
                best[index] = min(best[index], time.process_time() - start)
    return best


def growth(whole: Job, parts: Sequence[Job], rounds: int = 5) -> tuple[float, float]:
    """Return the processor time of a job on a whole record, and its ratio to that on one part.

    The best of a few short runs is luckier than the best of a few long ones, so their ratio flips
    from run to run. Here both sides do the same work for the same time: each round sets the whole
    against all its `parts`, half before it and half after, and the median round counts. The clock
    is user time on one thread, which leaves out other programs and the system's paging.
    """

    def seconds(jobs: Sequence[Job]) -> float:
        gc.collect()
        start = resource.getrusage(resource.RUSAGE_SELF).ru_utime
        for job in jobs:
            job()
        return resource.getrusage(resource.RUSAGE_SELF).ru_utime - start

    half, times, ratios = len(parts) // 2, [], []
    with threadpool_limits(1):
        parts[0]()  # fills the caches
        # Quick jobs need more rounds, and those that take minutes fewer.
        while (len(times) < rounds and sum(times) < 120) or sum(times) < 2:
            before, long, after = map(seconds, (parts[:half], [whole], parts[half:]))
            times.append(long)
            ratios.append(len(parts) * long / (before + after))
    return statistics.median(times), statistics.median(ratios)


def peak_megabytes(job: Job) -> float:
    """Return the most that Python and NumPy hold at once for `job`, in MB.

    Work space that a C or Fortran library allocates for itself is not seen.
    """
    gc.collect()
    tracemalloc.start()
    try:
        job()
        return tracemalloc.get_traced_memory()[1] / 1e6
    finally:
        tracemalloc.stop()


def report(
    label: str, value: float, *, at_least: float | None = None, at_most: float | None = None
) -> bool:
    """Print a figure, with its target if it has one, and return whether the target is met."""
    met, target = True, ""
    if at_least is not None:
        met, target = value >= at_least, f">= {at_least:g}"
    if at_most is not None:
        met, target = met and value <= at_most, f"{target} <= {at_most:g}".strip()
    verdict = f"  target {target}: {'met' if met else 'MISSED'}" if target else ""
    print(f"{label:<64}{value:>10.4g}{verdict}", flush=True)
    return met
