"""Time and peak memory of a job, and one way to print a figure beside its target."""

import gc
import math
import time
import tracemalloc
from collections.abc import Callable

Job = Callable[[], object]


def best_times(*jobs: Job, repeats: int = 3) -> list[float]:
    """Return each job's shortest time, in s. The jobs take turns, so that they share any load."""
    best = [math.inf] * len(jobs)
    for _ in range(repeats):
        for index, job in enumerate(jobs):
            gc.collect()
            start = time.perf_counter()
            job()
            best[index] = min(best[index], time.perf_counter() - start)
    return best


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
