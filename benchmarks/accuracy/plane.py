"""The Kalman model in short-crested seas. Run: python -m benchmarks.accuracy.plane

Its error on true waves stands beside that of a Wiener filter with 150 s of memory, which shares no
code with it, and beside the error that it states.
"""

import sys
import warnings

import numpy as np

import wavess as ws

from benchmarks.timing import report
from truths.wiener import wiener_errors

LAYOUTS = {
    "four buoys 70 to 85 m off": [(-80, 0), (-70, 45), (-70, -45), (70, 0)],
    "three within 30 m": [(-30, 0), (-20, 18), (-22, -15)],
    "five on a 50 m circle": [(50 * np.cos(a), 50 * np.sin(a)) for a in np.arange(5) * 0.4 * np.pi],
}
SPREADS = (5, 25, 100)
STEPS, NOISE = [0, 20], 0.01


def errors(positions: list, spread: float) -> np.ndarray:
    """Return the real, the least possible and the stated NRMSE, now and 5 s ahead."""
    systems = [(ws.jonswap(hs=1.8, tp=9), 0, spread), (ws.jonswap(hs=0.9, tp=6), 70, spread)]
    array = ws.GaugeArray(positions, depth=50, dt=0.25)
    sea = ws.Sea.of(*(ws.WaveSystem(*each) for each in systems))
    model = ws.KalmanModel(array, at=0, sea=sea, noise=NOISE)
    waves = array.waves(sea, duration=40_000, seed=0)
    forecast = model.forecast(array.measure(waves, noise=NOISE, seed=0), max(STEPS))
    truth = waves.elevation(0)
    real = [np.std((forecast[h, : truth.size - h] - truth[h:])[1000:]) for h in STEPS]
    best, rms = wiener_errors(array, (0, 0), systems, NOISE, STEPS)
    return np.array([real, best, model.error_std(max(STEPS))[STEPS]]) / rms


def main() -> int:
    warnings.simplefilter("ignore", ws.WavessWarning)  # wide spreads are poorly observed
    over_best, off_stated = [], []
    for name, positions in LAYOUTS.items():
        for spread in SPREADS:
            real, best, stated = errors(positions, spread)
            print(f"{name}, s = {spread}: {real.round(3)}, Wiener {best.round(3)}", flush=True)
            over_best += [*real / best]
            off_stated += [*np.abs(stated / real - 1)]
    report("error over the Wiener filter's: the least", min(over_best))
    met = report("  the most", max(over_best), at_most=1.05)
    return (
        0 if report("error_std off the real error by", max(off_stated), at_most=0.1) and met else 1
    )


if __name__ == "__main__":
    sys.exit(main())
