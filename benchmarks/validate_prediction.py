"""Both models against exactly propagated waves. Run: python benchmarks/validate_prediction.py

Each figure is the worst of three seeds.
"""

import math
import sys

import numpy as np
import paper
from timing import report

import wavess as ws

SEEDS = range(3)
KALMAN_TARGETS = [(0.13, 0.14), (0.032, 0.065), (0.02, 0.06)]


def regular(model: ws.ConvolutionModel) -> list[bool]:
    trains = (ws.RegularWave(amplitude=1, period=2 * math.pi / omega) for omega in (2.0, 0.6))
    waves = model.array.waves(*trains, duration=300)
    result = model.run(model.array.measure(waves))
    error = ws.nrmse(result.elevation, waves.elevation(paper.TARGET))
    onward = ws.nrmse(result.progressive, waves.progressive(0))
    back = ws.nrmse(result.regressive, waves.regressive(8))
    return [
        report("convolution, regular waves: NRMSE at P", error, at_most=0.01),
        report("  worse of the two components", max(onward, back), at_most=0.02),
    ]


def irregular(model: ws.ConvolutionModel, duration: float, noise: float, parts: int) -> np.ndarray:
    """Return the NRMSE in each of `parts` equal stretches."""
    errors = []
    for seed in SEEDS:
        waves = model.array.waves(paper.SEA, duration=duration, seed=seed)
        estimate = model.run(model.array.measure(waves, noise=noise, seed=seed)).elevation
        both = np.array([estimate, waves.elevation(paper.TARGET)])
        errors.append([ws.nrmse(*each) for each in np.array_split(both, parts, axis=1)])
    return np.max(errors, axis=0)


def convolution() -> list[bool]:
    model = paper.convolution()
    met = regular(model)
    met.append(report("  irregular, to t = 300", irregular(model, 300, 0, 1)[0], at_most=0.04))
    for part, error in enumerate(irregular(model, 360_000 * paper.DT, paper.NOISE, 6)):
        label = f"  2 % noise, tank minutes {10 * part} to {10 * part + 10}"
        met.append(report(label, error, at_most=0.13))
    return met


def kalman(positions: tuple[float, ...], targets: tuple[float | None, ...]) -> list[bool]:
    model, errors = paper.kalman(positions), []
    for seed in SEEDS:
        waves = model.array.waves(paper.SEA, duration=16800, seed=seed)
        forecast = model.forecast(model.array.measure(waves, noise=paper.NOISE, seed=seed), 28)
        truth = waves.elevation(paper.TARGET)
        errors.append([np.std(forecast[h, : truth.size - h] - truth[h:]) for h in (0, 28)])
    now, ahead = np.max(errors, axis=0) / (paper.SEA.hs / 4)
    mismatch = np.abs(model.error_std(28)[[0, 28]] / errors - 1).max()
    return [
        report(f"Kalman, gauges {positions}: NRMSE at P", now, at_most=targets[0]),
        report("  28 steps ahead", ahead, at_most=targets[1]),
        report("  error_std off the real error by", mismatch, at_most=0.15),
    ]


def main() -> int:
    met = convolution()
    for positions, targets in zip(paper.LAYOUTS, KALMAN_TARGETS, strict=True):
        met += kalman(positions, targets)
    random = np.random.default_rng(0)
    for count in (1, 2, 3):
        inner = random.uniform(0, 7, count).round(2).tolist()
        met += kalman((-1.0, *inner, 7.5), (None, None))
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main())
