"""The causal progressive wave beside whole-record Zelt-Skjelbreia, on the same records.

Run: python benchmarks/separation.py. Needs the `benchmarks` extra for deltares-wave-toolbox,
which is GPL and is only called here.
"""

import math
import sys

import numpy as np
import paper
from deltares_wave_toolbox.cores.core_wave_decomposition import decompose_linear_ZS
from timing import report

import wavess as ws

THRESHOLDS = (0.002, 0.01, 0.03, 0.125, 0.5)  # the peer is given the best of these


def zelt_skjelbreia(array: ws.GaugeArray, records: np.ndarray, threshold: float) -> np.ndarray:
    time = array.dt / math.sqrt(9.81) * np.arange(records.shape[1])  # its gravity is fixed
    weights = np.ones(len(array))
    return decompose_linear_ZS(time, records.T, 1.0, array.positions.copy(), weights, threshold)[0]


def compare(positions: tuple[float, ...]) -> bool:
    model = paper.kalman(positions)
    waves = model.array.waves(paper.SEA, duration=16800, seed=0)
    records, truth = model.array.measure(waves, noise=paper.NOISE, seed=0), waves.progressive(0)
    peer = min(ws.nrmse(zelt_skjelbreia(model.array, records, each), truth) for each in THRESHOLDS)
    report(f"gauges {positions}: NRMSE of Zelt-Skjelbreia", peer)
    for lag in (120, 2):
        smoothed = model.run(records, lag=lag).progressive
        report(f"  smoothed with {lag} samples of lag", ws.nrmse(smoothed, truth))
    causal = model.run(records)
    report("  causal, expected", causal.error_std.progressive[-1] / truth.std())
    return report("  causal", ws.nrmse(causal.progressive, truth), at_most=peer)


if __name__ == "__main__":
    sys.exit(0 if all(list(map(compare, paper.LAYOUTS))) else 1)
