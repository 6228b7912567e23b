"""Our simulation of the WEC Control Competition: python -m benchmarks.accuracy.competition

It runs notebooks/wavestar/wavestar.toml on the competition's own coefficients, from the public
data. Each controller's force limit is chosen for each sea on seed 0, and scored on other seeds.
"""

import sys
import tempfile
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

import wavess as ws

from benchmarks import ROOT, public_data
from benchmarks.timing import report
from truths.whole_record import best_forces

SEAS = [(0.0208, 0.988), (0.0625, 1.412), (0.1042, 1.836)]
FORCE, STROKE, EFFICIENCY, SETTLE = 60.0, 0.08, 0.7, 25.0
LIMITS, SEEDS = (60.0, 48.0, 38.0), (1, 2, 3)
GAUGES, MOTION, FUTURE = "MPC, gauges and motion", "MPC, motion alone", "MPC, true future"
UNTUNED, OPTIMISER = f"{GAUGES}, 60 N", "whole-record optimiser"


def score(run):
    """Return the competition's score, times 1000."""
    power, loads = run.electrical[run.time >= run.settle], run.summary()
    steadiness = np.abs(power).mean() / np.percentile(np.abs(power), 98)
    cost = 2 + loads["force_p98"] / FORCE + loads["stroke_p98"] / STROKE - steadiness
    return 1e3 * power.mean() / cost


def read_competition():
    """Return the case file's scenario, with the competition's coefficients."""
    coefficients = public_data("hydro/wavestar_wamit/wavestar.out").resolve().as_posix()
    text = (ROOT / "notebooks/wavestar/wavestar.toml").read_text()
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "wavestar.toml")
        path.write_text(text.replace('"float.nc"', f'"{coefficients}"'))
        return ws.read_case(path).scenario


class Replay:
    """Applies given moments through the true lever. It is the yardstick, and no controller."""

    def __init__(self, wec, forces):
        self.linkage, self.moments = wec.linkage, iter(np.append(forces, 0) * wec.pto.item())

    def step(self, position, velocity, f_exc):
        return next(self.moments) / self.linkage.lever(position)


def optimised(scenario, waves):
    """Return the run of the most electrical energy, under the force limit that scores best."""
    wec, runs, forces = scenario.wec, [], None
    size = waves.response(wec.excitation()[0]).std() / abs(wec.pto.item())
    units = 3 * size, 3 * size * wec.pto.item() ** 2 / wec.stiffness.item()
    for limit in LIMITS:
        if forces is None or np.abs(forces).max() > limit:
            forces, _ = best_forces(wec, waves, EFFICIENCY, limit, STROKE, forces, units)
            replay = scenario.with_(controller=Replay(wec, forces), sea=waves, max_force=FORCE)
            runs.append(replay.run(settle=SETTLE, seed=0))
    return max(runs, key=score)


def entrants(case, sea):
    """Return, by name, a function from a force limit to the scenario."""
    wec, array, case = case.wec, case.sensors.array, case.with_(sea=sea)
    alone = case.with_(array=array.with_(positions=[]))
    design = {"dt": array.dt, "max_stroke": STROKE, "efficiency": EFFICIENCY}

    def simple(kind):
        return lambda limit: case.with_(controller=kind(wec, sea=sea, max_force=limit, **design))

    def mpc(scenario, preview):
        return lambda limit: scenario.with_(
            controller=ws.MPC(wec, horizon=case.controller.horizon, max_force=limit, **design),
            preview=preview,
        )

    return {
        "damper": simple(ws.Damper),
        "reactive": simple(ws.Reactive),
        MOTION: mpc(alone, alone.predictor),
        GAUGES: mpc(case, case.predictor),
        FUTURE: mpc(case.with_(motion_noise=(0, 0)), "perfect"),
    }


def in_one_sea(case, hs, tp, gamma):
    """Yield a row for each entrant and seed."""
    sea = ws.jonswap(hs=hs, tp=tp, gamma=gamma)
    trial, *records = (
        case.sensors.array.waves(sea, duration=100 * tp, seed=seed) for seed in (0, *SEEDS)
    )

    def run(scenario, waves, seed):
        return scenario.with_(sea=waves).run(settle=SETTLE, seed=seed)

    def tuned(make):
        scores = {}
        for limit in LIMITS:
            scores[limit] = score(result := run(make(limit), trial, 0))
            if result.peaks["force"] < LIMITS[-1]:  # no limit binds
                break
        return make(max(scores, key=scores.get))

    makers = entrants(case, sea)
    chosen = {name: tuned(make) for name, make in makers.items()} | {UNTUNED: makers[GAUGES](FORCE)}
    for seed, waves in zip(SEEDS, records, strict=True):
        runs = {name: run(scenario, waves, seed) for name, scenario in chosen.items()}
        for name, result in (runs | {OPTIMISER: optimised(case, waves)}).items():
            labels = {"entrant": name, "sea": f"{hs:g} m, gamma {gamma:g}", "seed": seed}
            yield labels | {"score": score(result)} | result.summary()


if __name__ == "__main__":
    warnings.simplefilter("ignore", ws.WavessWarning)  # the file's spikes, and the nearest gauge
    case = read_competition()
    table = pd.DataFrame(
        row for gamma in (1.0, 3.3) for hs, tp in SEAS for row in in_one_sea(case, hs, tp, gamma)
    )
    scores, powers = (
        table.pivot_table(name, "entrant", "sea", sort=False)
        for name in ("score", "electrical_power")
    )
    by_seed = table.pivot_table("score", "entrant", "seed", sort=False).agg(["min", "max"], axis=1)
    print(scores.assign(mean=scores.mean(axis=1)).join(by_seed).round(1).to_string())
    for name, figures in {"score": scores, "power": powers}.items():
        for entrant in (MOTION, GAUGES):
            lost = 1 - figures.loc[entrant] / figures.loc[FUTURE]
            print(
                f"{entrant} loses {lost.min():.1%} to {lost.max():.1%} of the true future's {name}"
            )
    print(table.groupby("entrant", sort=False)[["peak_force", "peak_stroke"]].max().round(3))
    sys.exit(
        not report("mean score from gauges and motion", scores.loc[GAUGES].mean(), at_least=110)
    )
