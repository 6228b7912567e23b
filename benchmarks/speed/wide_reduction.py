"""Reducing a wide convolution model. Run: python -m benchmarks.speed.wide_reduction"""

import sys
from collections.abc import Callable

import control

import wavess as ws

from benchmarks.timing import cost, report

DEPTH, DT, ORDER = 35.0, 0.25, 200
WIDE, NARROW = 74, 20  # in depths
SEA = ws.Sea(ws.jonswap(hs=2.4, tp=9.5), ws.jonswap(hs=0.6, tp=9.5))


def model(width: float) -> ws.ConvolutionModel:
    array = ws.GaugeArray([0, width * DEPTH], depth=DEPTH, dt=DT)
    return ws.ConvolutionModel(array, at=0.4 * width * DEPTH)


def reduced(width: float, weighted: bool) -> Callable[[], tuple]:
    full, weight = model(width), SEA if weighted else None
    return lambda: control.ssdata(ws.balanced_truncation(full, order=ORDER, weight=weight).system)


def error(width: float, matrices: tuple) -> float:
    """Return the reduced block's NRMSE from the full model, in the sea."""
    full = model(width)
    records = full.array.measure(full.array.waves(SEA, duration=12_000, seed=0), noise=6e-3, seed=0)
    return ws.nrmse(ws.simulate(control.ss(*matrices, DT), records).y, full.forecast(records))


def measure(width: float, weighted: bool) -> bool:
    ours = cost(reduced, width, weighted)
    report(f"{width} depths, {'weighted' if weighted else 'unweighted'}, s", ours.seconds)
    report("  NRMSE from the full model", error(width, ours.value))
    return report("  peak memory of the process, MB", ours.megabytes, at_most=1000)


if __name__ == "__main__":
    sys.exit(not all([measure(NARROW, True), measure(WIDE, True), measure(WIDE, False)]))
