"""The causal progressive wave beside whole-record Zelt-Skjelbreia, on the same records.

Run: python -m benchmarks.accuracy.separation. Needs the `benchmarks` extra for
deltares-wave-toolbox, which is GPL and is only called here.

No causal filter beats whole-record least squares with four gauges. So the causal split is held to
the causal optimum, and the split with a short lag to the peer. That target was set on the cut
spectrum; the whole tail is reported beside it.
"""

import math
import sys

import numpy as np
from deltares_wave_toolbox.cores.core_wave_decomposition import decompose_linear_ZS

import wavess as ws

from benchmarks.timing import report
from truths import paper
from truths.wiener import wiener_errors

SHORT_LAG = 8
THRESHOLDS = (0.002, 0.01, 0.03, 0.125, 0.5)  # the peer is given the best of these


def zelt_skjelbreia(array: ws.GaugeArray, records: np.ndarray, threshold: float) -> np.ndarray:
    time = array.dt / math.sqrt(9.81) * np.arange(records.shape[1])  # its gravity is fixed
    weights = np.ones(len(array))
    return decompose_linear_ZS(time, records.T, 1.0, array.positions.copy(), weights, threshold)[0]


def compare(model: ws.KalmanModel, name: str, *, holds_lag: bool) -> bool:
    positions = model.array.positions.tolist()
    waves = model.array.waves(model.sea, duration=16800, seed=0)
    records, truth = model.array.measure(waves, noise=paper.NOISE, seed=0), waves.progressive(0)
    peer = min(ws.nrmse(zelt_skjelbreia(model.array, records, each), truth) for each in THRESHOLDS)
    report(f"{name}, {positions}: NRMSE of Zelt-Skjelbreia", peer)
    short = ws.nrmse(model.run(records, lag=SHORT_LAG).progressive, truth)
    ahead = report(f"  with {SHORT_LAG} samples", short, at_most=peer if holds_lag else None)
    systems = [(each.spectrum, each.heading, None) for each in model.sea.systems]
    onward = {len(positions): lambda _, heading: np.cos(heading) > 0}
    memory = 0.25 * 6000 / len(positions)
    (best,), rms = wiener_errors(
        model.array, (0, 0), systems, paper.NOISE, [0], memory=memory, gains=onward
    )
    causal = model.run(records, start="still")
    riccati = causal.error_std.progressive[-1]
    report("  causal optimum, by a Wiener filter of finite memory", best / rms)
    report("  by the Riccati equation", riccati / rms)
    most = 1.05 * min(best, riccati) / rms  # a pair needs more memory than that filter has
    return report("  causal", ws.nrmse(causal.progressive, truth), at_most=most) and ahead


def main() -> int:
    met = [compare(paper.kalman(each), "cut", holds_lag=True) for each in paper.LAYOUTS]
    for each in paper.LAYOUTS:
        model = paper.kalman(each, paper.WHOLE_SEA, follow_to=math.pi / 0.25)  # as the peer does
        met.append(compare(model, "whole tail", holds_lag=False))
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main())
