"""Designing models, assessing layouts and smoothing.

Run: python -m benchmarks.speed.design
"""

import sys
import warnings
from collections.abc import Callable

import numpy as np

import wavess as ws

from benchmarks.timing import cost, report

THREE = (-140.0, -118.0, 95.0)
LAYOUTS = {
    "three gauges over 2.35 km": (tuple(10 * x for x in THREE), 0.25),
    "over 235 m at 100 Hz": (THREE, 0.01),
    "16 gauges over 235 m": (tuple(-140 + 235 * np.linspace(0, 1, 16) ** 1.3), 0.25),
}


def site(positions: tuple, dt: float) -> tuple[ws.GaugeArray, dict]:
    warnings.simplefilter("ignore", ws.WavessWarning)
    sea = ws.Sea(ws.jonswap(hs=2.4, tp=9.5), ws.jonswap(hs=0.6, tp=9.5))
    return ws.GaugeArray(positions, depth=35, dt=dt), {"at": 0.0, "sea": sea, "noise": 0.02}


def design(positions: tuple, dt: float) -> Callable[[], int]:
    array, options = site(positions, dt)
    return lambda: ws.KalmanModel(array, **options).combined().nstates


def design_in_the_plane(buoys: int) -> Callable[[], int]:
    array, options = site(np.random.default_rng(0).uniform(-120, 120, (buoys, 2)), 0.25)
    swell, opposite = options["sea"].progressive, options["sea"].regressive
    options["sea"] = ws.Sea.of(ws.WaveSystem(swell, 0, 25), ws.WaveSystem(opposite, 180, 25))
    return lambda: ws.KalmanModel(array, **options).combined().nstates


def assess(positions: tuple, dt: float) -> Callable[[], float]:
    array, options = site(positions, dt)
    return lambda: ws.assess_layout(array, **options).best_position


def smooth() -> Callable[[], float]:
    array, options = site(THREE, 0.25)
    model = ws.KalmanModel(array, **options)
    waves = array.waves(model.sea, duration=900, running=True, seed=0)
    records, truth = array.measure(waves, noise=0.02, seed=0), waves.progressive(THREE[0])
    return lambda: ws.nrmse(model.run(records, lag=2000).progressive, truth)


def main() -> int:
    three, fast = (cost(design, THREE, dt) for dt in (0.25, 0.001))
    report(f"three gauges on a line, {three.value} states: seconds", three.seconds)
    report(f"  at 1 kHz, {fast.value} states: seconds", fast.seconds)
    five, sixteen = (cost(design_in_the_plane, buoys) for buoys in (5, 16))
    report(f"five buoys, {five.value} states: seconds", five.seconds)
    met = report(f"16 buoys, {sixteen.value} states: seconds", sixteen.seconds, at_most=60)
    for name, layout in LAYOUTS.items():
        report(f"assess_layout, {name}: seconds", cost(assess, *layout).seconds)
    report("smoothing 3600 samples, lag 2000: seconds", cost(smooth).seconds)
    return 0 if met else 1


if __name__ == "__main__":
    sys.exit(main())
