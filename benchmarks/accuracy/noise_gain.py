"""The convolution model's stated error, beside its measured one.

Run: python -m benchmarks.accuracy.noise_gain
"""

import sys

import numpy as np

import wavess as ws

from benchmarks.timing import report
from truths import paper

NOISE = 0.05 * paper.SEA.hs / 4
OBLIQUE = ws.Sea.of(ws.WaveSystem(paper.SPECTRUM, heading=10))
SEAS = {"cut": paper.SEA, "whole tail": paper.WHOLE_SEA, "10 degrees off": OBLIQUE}
# The length of a record, the number of them, and how far the stated error may be off.
RECORDS = [(300, 20, 0.15), (2000, 10, 0.1), (60_000, 6, 0.03)]


def measured(
    model: ws.ConvolutionModel, sea: ws.Sea, noise: float, duration: float, seed: int
) -> float:
    waves = model.array.waves(sea, duration=duration, seed=seed)
    forecast = model.forecast(model.array.measure(waves, noise=noise, seed=seed))
    return ws.nrmse(forecast[0], waves.elevation(paper.TARGET))


def compare(name: str, noise: float) -> bool:
    model, sea, met = paper.convolution(0.25), SEAS[name], []
    report(f"{name}, noise {noise:.3f}: settled", model.expected_error(sea, noise=noise).nrmse[0])
    for duration, count, off in RECORDS:
        stated = model.expected_error(sea, noise=noise, duration=duration).nrmse[0]
        errors = np.array([measured(model, sea, noise, duration, seed) for seed in range(count)])
        typical = np.sqrt(np.mean(errors**2))
        spread = f"{min(errors):.3f} to {max(errors):.3f}"
        label = f"  to {duration}: {stated:.3f} over {typical:.3f} ({spread})"
        # Waves in the plane run from the first sample, which adds to a short record's error.
        limits = {"at_least": 1 - off, "at_most": 1 + off} if sea.on_line or duration > 300 else {}
        met.append(report(label, stated / typical, **limits))
    return all(met)


def main() -> int:
    for dt in (paper.DT, 0.25):
        report(f"noise gain at dt = {dt:.3g}", paper.convolution(dt).noise_gain[0])
    for gain in (0.99, 0.95, 0.9):
        model = ws.ConvolutionModel(paper.gauges((0, 8)), at=paper.TARGET, loop_gain=gain)
        errors = [model.expected_error(paper.SEA, noise=each).nrmse[0] for each in (0, NOISE)]
        label = f"loop_gain {gain}: settled {errors[0]:.3f}, {errors[1]:.3f} with noise; gain"
        report(label, model.noise_gain[0])
    met = [compare(name, noise) for name in ("cut", "whole tail") for noise in (0, NOISE)]
    return 0 if all([*met, compare("10 degrees off", 0)]) else 1


if __name__ == "__main__":
    sys.exit(main())
