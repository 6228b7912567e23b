"""Both models against exactly propagated waves. Run: python -m benchmarks.accuracy.prediction

Each figure is the worst of three seeds. The first targets were set for a spectrum cut at 4.5 peak
frequencies, and are held there; the sea with its whole tail is reported beside it.
"""

import math
import sys

import numpy as np

import wavess as ws

from benchmarks.timing import report
from truths import paper

SEEDS = range(3)
SEAS = {"whole tail": (paper.WHOLE_SEA, False), "cut": (paper.SEA, True)}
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


def irregular(
    model: ws.ConvolutionModel, sea: ws.Sea, duration: float, noise: float, parts: int
) -> np.ndarray:
    """Return the NRMSE in each of `parts` equal segments."""
    errors = []
    for seed in SEEDS:
        waves = model.array.waves(sea, duration=duration, seed=seed)
        estimate = model.run(model.array.measure(waves, noise=noise, seed=seed)).elevation
        both = np.array([estimate, waves.elevation(paper.TARGET)])
        errors.append([ws.nrmse(*each) for each in np.array_split(both, parts, axis=1)])
    return np.max(errors, axis=0)


def convolution() -> list[bool]:
    model = paper.convolution()
    met = regular(model)
    for name, (sea, cut) in SEAS.items():
        (error,) = irregular(model, sea, 300, 0, 1)
        met.append(report(f"  {name}, to t = 300", error, at_most=0.04 if cut else None))
        hour = irregular(model, sea, 360_000 * paper.DT, paper.NOISE, 6)
        report("    2 % noise, best ten minutes of a tank hour", hour.min())
        met.append(report("    the worst", hour.max(), at_most=0.13 if cut else None))
    return met


def kalman(name: str, model: ws.KalmanModel, targets: tuple = (None, None)) -> list[bool]:
    errors = []
    for seed in SEEDS:
        waves = model.array.waves(model.sea, duration=16800, seed=seed)
        forecast = model.forecast(model.array.measure(waves, noise=paper.NOISE, seed=seed), 28)
        truth = waves.elevation(paper.TARGET)
        errors.append([np.std(forecast[h, : truth.size - h] - truth[h:]) for h in (0, 28)])
    now, ahead = np.max(errors, axis=0) / (model.sea.hs / 4)
    mismatch = np.abs(model.error_std(28)[[0, 28]] / errors - 1).max()
    report(f"Kalman, {name}, {model.array.positions.tolist()}: states", model.combined().nstates)
    return [
        report("  NRMSE at P", now, at_most=targets[0]),
        report("  28 steps ahead", ahead, at_most=targets[1]),
        report("  error_std off the real error by", mismatch, at_most=0.15),
    ]


def unforeseen() -> list[bool]:
    """Seas other than the one designed for. No mean is taken off these errors."""
    array = ws.GaugeArray([-140, -118, 95], depth=35, dt=0.25)
    seas = {tp: ws.Sea(ws.jonswap(hs=2.4, tp=tp), ws.jonswap(hs=0.6, tp=tp)) for tp in (9.5, 17)}
    model = ws.KalmanModel(array, at=0, sea=seas[9.5], noise=0.02)
    tide = np.sin(2 * np.pi * array.dt * np.arange(48_000) / 44_700)

    def errors(tp: float, level: np.ndarray | float = 0.0) -> np.ndarray:
        found = []
        for seed in SEEDS:
            waves = array.waves(seas[tp], duration=12_000, seed=seed)
            records, truth = array.measure(waves, noise=0.02, seed=seed), waves.elevation(0)
            forecast = model.forecast(records + level, 40)
            missed = [(forecast[h, : truth.size - h] - truth[h:])[2000:] for h in (0, 40)]
            found.append([np.sqrt(np.mean(each**2)) / truth.std() for each in missed])
        return np.max(found, axis=0)

    plain, stated = errors(9.5), model.error_std(40)[[0, 40]] / model.target_std()
    rows = {
        "as designed": (plain, 1.15 * stated),
        "1 m tide": (errors(9.5, tide), 1.1 * plain),
        "one gauge 0.1 m off": (errors(9.5, np.array([[0], [0.1], [0]])), 1.1 * plain),
        "Tp 17 s": (errors(17), (0.12, 0.9)),
    }
    report("the sea-scale array: stated NRMSE now", stated[0])
    report("  10 s ahead", stated[1])
    report("  seconds for the fixed block to forget a running start", model.settling_time)
    report("  the same for its outer pair", pair_settling(model))
    return [
        report(f"  {name}, {lead}", found[i], at_most=most[i])
        for name, (found, most) in rows.items()
        for i, lead in enumerate(["now", "10 s ahead"])
    ]


def pair_settling(model: ws.KalmanModel) -> float:
    pair = model.array.select([0, 2])
    return ws.KalmanModel(pair, at=0, sea=model.sea, noise=0.02).settling_time


def main() -> int:
    met = convolution()
    for positions, targets in zip(paper.LAYOUTS, KALMAN_TARGETS, strict=True):
        met += kalman("whole tail", paper.kalman(positions, paper.WHOLE_SEA))
        met += kalman("cut", paper.kalman(positions), targets)
    met += kalman("followed to 11", paper.kalman(paper.LAYOUTS[1], paper.WHOLE_SEA, follow_to=11))
    random = np.random.default_rng(0)
    for count in (1, 2, 3):
        inner = random.uniform(0, 7, count).round(2).tolist()
        met += kalman("whole tail", paper.kalman((-1.0, *inner, 7.5), paper.WHOLE_SEA))
    return 0 if all(met + unforeseen()) else 1


if __name__ == "__main__":
    sys.exit(main())
