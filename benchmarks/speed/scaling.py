"""How the models' cost grows with the record and the rate.

Run: python -m benchmarks.speed.scaling
"""

import sys
from collections.abc import Callable
from functools import partial

import numpy as np

import wavess as ws

from benchmarks.timing import best_times, growth, peak_megabytes, report

SEA = ws.Sea(ws.jonswap(hs=0.1, tp=1.5), ws.jonswap(hs=0.05, tp=1.5))
PAIR, TRIPLE, AT, NOISE = (0.0, 5.0), (0.0, 0.4, 5.0), 2.5, 5e-4


def tank(positions: tuple[float, ...], rate: float = 200) -> ws.GaugeArray:
    return ws.GaugeArray(positions, depth=1.0, dt=1 / rate)


def ten_times(label: str, array: ws.GaugeArray, run: Callable[[np.ndarray], object]) -> bool:
    """Compare ten hours at 200 Hz with ten runs of the first, which starts as the whole does."""
    records = array.measure(array.waves(SEA, duration=36_000, start=3, seed=0), noise=NOISE, seed=0)
    hours = [partial(run, records[:, : records.shape[1] // 10].copy()) for _ in range(10)]
    long_time, ratio = growth(partial(run, records), hours)
    short_memory, long_memory = map(peak_megabytes, [hours[0], partial(run, records)])
    report(f"{label}, ten hours at 200 Hz, s", long_time)
    report("  peak memory, MB", long_memory)
    slower = report("  time, over that of one hour", ratio, at_most=12)
    larger = report("  memory, over that of one hour", long_memory / short_memory, at_most=12)
    return slower and larger


def main() -> int:
    design = partial(ws.KalmanModel, at=AT, sea=SEA, noise=NOISE)
    rates = (20, 100, 200)
    times = best_times(*(partial(design, tank(TRIPLE, rate)) for rate in rates))
    for rate, time in zip(rates, times, strict=True):
        report(f"KalmanModel for three gauges at {rate} Hz, s", time)
    pair, triple = tank(PAIR), tank(TRIPLE)
    running = triple.measure(triple.waves(SEA, duration=3600, running=True, seed=0), noise=NOISE)
    (time,) = best_times(partial(design(triple).run, running), repeats=1)
    report("KalmanModel.run, an hour that starts in a running sea, s", time)
    met = [
        ten_times("ConvolutionModel.run", pair, ws.ConvolutionModel(pair, at=AT).run),
        ten_times("KalmanModel.run", triple, design(triple).run),
        ten_times("predict, convolution", pair, partial(ws.predict, pair, at=AT)),
        ten_times("predict, Kalman", triple, partial(ws.predict, triple, at=AT)),
    ]
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main())
