"""Designing models, assessing layouts and smoothing.

Run: python -m benchmarks.speed.design [BUOYS ...]. The 64 buoys take most of its few minutes.
"""

import sys
import warnings
from collections.abc import Callable
from types import SimpleNamespace

import numpy as np

import wavess as ws

from benchmarks.timing import best_times, cost, report
from truths.wiener import block_errors, joint_spectra, least_errors

THREE = (-140.0, -118.0, 95.0)
LAYOUTS = {
    "three gauges over 2.35 km": (tuple(10 * x for x in THREE), 0.25),
    "over 235 m at 100 Hz": (THREE, 0.01),
    "16 gauges over 235 m": (tuple(-140 + 235 * np.linspace(0, 1, 16) ** 1.3), 0.25),
}
SPREAD = [(ws.jonswap(hs=2.4, tp=9.5), 0, 25), (ws.jonswap(hs=0.6, tp=9.5), 180, 25)]
STEPS = [0, 20, 60]
MEMORY = 600  # samples, of the Wiener filter


def site(positions: tuple, dt: float) -> tuple[ws.GaugeArray, dict]:
    warnings.simplefilter("ignore", ws.WavessWarning)
    sea = ws.Sea(ws.jonswap(hs=2.4, tp=9.5), ws.jonswap(hs=0.6, tp=9.5))
    return ws.GaugeArray(positions, depth=35, dt=dt), {"at": 0.0, "sea": sea, "noise": 0.02}


def design(positions: tuple, dt: float) -> Callable[[], int]:
    array, options = site(positions, dt)
    return lambda: ws.KalmanModel(array, **options).combined().nstates


def buoys(count: int) -> ws.GaugeArray:
    places = np.random.default_rng(0).uniform(-120, 120, (count, 2))
    return ws.GaugeArray(places, depth=35, dt=0.25)


def design_in_the_plane(count: int) -> Callable[[], SimpleNamespace]:
    array, sea = buoys(count), ws.Sea.of(*(ws.WaveSystem(*each) for each in SPREAD))

    def job() -> SimpleNamespace:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            model = ws.KalmanModel(array, at=0.0, sea=sea, noise=0.02)
        block, stated = model.combined(STEPS[-1]), model.error_std(STEPS[-1])[STEPS]
        said = [str(each.message) for each in caught if "may take" in str(each.message)]
        return SimpleNamespace(A=block.A, B=block.B, C=block.C, D=block.D, stated=stated, said=said)

    return job


def preview(predictor: str) -> Callable[[], int]:
    wec = ws.Wec(ws.sphere_hydro())
    array = ws.GaugeArray([(-80, 0), (-70, 45), (-70, -45), (70, 0)], depth=50, dt=0.25)
    sea = ws.Sea.of(*(ws.WaveSystem(*each) for each in SPREAD))
    options = {"horizon": 60, "predictor": predictor, "sea": sea, "noise": 0.01}
    if predictor == "fused":
        options |= {"motion_noise": (0.01, 0.01), "device_waves": True}
    wec.excitation()  # the device's own fits are not the preview's cost
    return lambda: ws.force_preview(wec, array, **options).nstates


def assess(positions: tuple, dt: float) -> Callable[[], float]:
    array, options = site(positions, dt)
    return lambda: ws.assess_layout(array, **options).best_position


def smooth() -> Callable[[], float]:
    array, options = site(THREE, 0.25)
    model = ws.KalmanModel(array, **options)
    waves = array.waves(model.sea, duration=900, running=True, seed=0)
    records, truth = array.measure(waves, noise=0.02, seed=0), waves.progressive(THREE[0])
    return lambda: ws.nrmse(model.run(records, lag=2000).progressive, truth)


def plane(count: int) -> tuple[float, bool]:
    """Report one array's design, and return its time and whether it is accurate and announced."""
    seconds, megabytes, block = cost(design_in_the_plane, count)
    report(f"{count} buoys, {len(block.A)} states, {megabytes:.0f} MB: seconds", seconds)
    for message in block.said:
        print(" ", message)
    spectra = joint_spectra(buoys(count), (0, 0), SPREAD, 0.02)
    true = block_errors(spectra, block, STEPS)
    excess, stated = true / least_errors(spectra, STEPS, MEMORY)[0], block.stated / true
    met = [bool(block.said) or seconds < 60]
    for step, error, ratio, bar in zip(STEPS, true, excess, stated, strict=True):
        # Further ahead, the fictitious swell costs more than the states that are left out.
        most = 1.05 if step <= 20 else 1.1
        label = f"  {step / 4:g} s ahead: error of {error:.4f} m over Wiener's"
        met.append(report(label, ratio, at_most=most))
        met.append(report("    stated error over the true", bar, at_least=0.9, at_most=1.1))
    return seconds, all(met)


def main() -> int:
    square = np.ones((1000, 1000))
    report("this core's matrix products: GFLOPS", 2 / best_times(lambda: square @ square)[0])
    three, fast = (cost(design, THREE, dt) for dt in (0.25, 0.001))
    report(f"three gauges on a line, {three.value} states: seconds", three.seconds)
    report(f"  at 1 kHz, {fast.value} states: seconds", fast.seconds)
    for predictor in ("kalman", "fused"):
        seconds, _, states = cost(preview, predictor)
        report(f"force_preview, {predictor}, {states} states: seconds", seconds)
    met = []
    for name, layout in LAYOUTS.items():
        seconds, most = cost(assess, *layout).seconds, 1.4 if len(layout[0]) == 16 else None
        met.append(report(f"assess_layout, {name}: seconds", seconds, at_most=most))
    report("smoothing 3600 samples, lag 2000: seconds", cost(smooth).seconds)
    times = {}
    for count in map(int, sys.argv[1:] or (5, 16, 32, 64)):
        times[count], accurate = plane(count)
        met.append(accurate)
    if {16, 64} <= times.keys():  # an aim, which dense matrices of this accuracy cannot reach
        report("64 buoys' time over that of 16", times[64] / times[16], at_most=8)
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main())
