"""Reading ten hours at 200 Hz, beside one hour and pandas.

Run: python -m benchmarks.speed.records
"""

import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

import wavess as ws
from wavess.io.tables import write_table

from benchmarks.timing import best_times, growth, peak_megabytes, report

RATE, GAUGES = 200, 3


def write_record(path: Path, hours: float) -> None:
    time = np.arange(round(hours * 3600 * RATE)) / RATE
    noise = np.random.default_rng(0).normal(0, 1e-4, (GAUGES, time.size))
    gauges = {
        f"WG{i} [m]": np.round(0.03 * np.sin(4 * time + i) + 0.02 * np.sin(5.3 * time) + n, 6)
        for i, n in enumerate(noise)
    }
    write_table(path, {"time [s]": time} | gauges)


def main() -> int:
    with tempfile.TemporaryDirectory() as folder:
        short, long = Path(folder, "short.csv"), Path(folder, "long.csv")
        write_record(short, hours=1)
        write_record(long, hours=10)
        report(f"ten hours, {GAUGES} gauges at {RATE} Hz, MB of text", long.stat().st_size / 1e6)
        jobs = [
            lambda: ws.read_records(short),
            lambda: ws.read_records(long),
            lambda: pd.read_csv(long),
        ]
        long_time, peer_time = best_times(*jobs[1:])
        _, time_ratio = growth(jobs[1], 10 * jobs[:1], rounds=3)
        short_memory, long_memory, peer_memory = map(peak_megabytes, jobs)
    report("read_records, with all its checks, s", long_time)
    report("  over pandas.read_csv, which makes none", long_time / peer_time)
    report("peak memory, MB", long_memory)
    report("  over pandas.read_csv", long_memory / peer_memory)
    met = [
        report("time, over that of one hour", time_ratio, at_most=12),
        report("memory, over that of one hour", long_memory / short_memory, at_most=12),
    ]
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main())
