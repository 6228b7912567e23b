"""The fit's error on linear seas, beside a model told the true sea, and what it finds.

Run: python -m benchmarks.accuracy.fit
"""

import sys
import time
import warnings

import numpy as np

import wavess as ws

from benchmarks.timing import report

SEEDS = range(3)
LAYOUTS = [(0, 17, 60), (0, 60), (-140, -118, 95)]
TARGET, DT, NOISE = 35.0, 0.25, 0.01


def linear_sea(places, seed: int, duration: float = 1200, current: float = 0.0) -> np.ndarray:
    """Return the elevations of two opposing JONSWAP seas in deep water, propagated exactly."""
    random, samples = np.random.default_rng(seed), round(duration / DT)
    omega = 2 * np.pi * np.fft.rfftfreq(4 * samples, DT)
    total = np.zeros((len(places), omega.size), complex)
    for height, way in ((2.0, 1), (0.6, -1)):
        doppler = (1 + 4 * way * current * omega / 9.81).clip(0)
        k = (2 * omega / (1 + np.sqrt(doppler))) ** 2 / 9.81
        density = ws.jonswap(hs=height, tp=8.0, cutoff=4.5)(omega) * (doppler > 0.2)
        phasors = np.sqrt(density * omega[1]) * ([1, 1j] @ random.standard_normal((2, omega.size)))
        total += 2 * samples * phasors * np.exp(-1j * way * np.outer(places, k))
    return np.fft.irfft(total)[:, :samples]


def measured(waves: np.ndarray, seed: int) -> np.ndarray:
    return waves + NOISE * np.random.default_rng(seed).standard_normal(waves.shape)


def errors(places, seed: int) -> list[float]:
    """Return the NRMSE with a fitted sea, and with the true sea and noise."""
    array = ws.GaugeArray(places, depth=np.inf, dt=DT)
    waves = linear_sea([*places, TARGET], seed)
    records = measured(waves[:-1], seed)
    sea = ws.Sea(*(ws.jonswap(hs=height, tp=8.0, cutoff=4.5) for height in (2.0, 0.6)))
    results = [
        ws.predict(array, records, at=TARGET, method="kalman"),
        ws.KalmanModel(array, at=TARGET, sea=sea, noise=NOISE).run(records),
    ]
    return [ws.nrmse(each.elevation[800:], waves[-1, 800:]) for each in results]


def main() -> int:
    warnings.simplefilter("ignore", ws.WavessWarning)
    met = []
    for places in LAYOUTS:
        fitted, told = np.transpose([errors(places, seed) for seed in SEEDS])
        report(f"gauges at {places}: NRMSE", fitted.mean())
        worst = max(fitted / told)
        met.append(report("  over that of a model told the sea, worst seed", worst, at_most=1.1))
    array, gains = ws.GaugeArray(LAYOUTS[0], depth=np.inf, dt=DT), np.array([[1], [1.05], [1]])
    for current in (-0.5, 0.1, 1.2):
        fit = ws.fit_sea(array, measured(gains * linear_sea(LAYOUTS[0], 0, current=current), 0))
        miss = abs(fit.propagation.current - current)
        met.append(report(f"a current of {current} m/s is found within", miss, at_most=0.02))
        met.append(report("  and a gain of 1.05 within", abs(fit.gains[1] - 1.05), at_most=0.005))
    for places, duration in ((LAYOUTS[0], 1200), (LAYOUTS[0], 36000), (np.arange(16) ** 1.9, 1200)):
        records = measured(linear_sea(places, 0, duration), 0)
        start = time.process_time()
        ws.fit_sea(ws.GaugeArray(places, depth=np.inf, dt=DT), records)
        report(f"{len(places)} gauges, {duration} s: CPU seconds", time.process_time() - start)
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main())
