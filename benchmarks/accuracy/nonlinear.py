"""The sphere with drag and buoyancy: python -m benchmarks.accuracy.nonlinear"""

import sys
import warnings
from unittest import mock

import numpy as np
import pandas as pd

import wavess as ws

from benchmarks.timing import best_times, report
from truths.nonlinear import best_plan, replay, sphere
from truths.ocean import BUOYS, DT, HORIZON, NO_BUOYS, ocean
from truths.whole_record import electrical_energy, storm

LINEAR, WEC = ws.Wec(ws.sphere_hydro()), sphere(2e4)
ARRAY = ws.GaugeArray([-200.0, -170.0, 200.0], depth=50.0, dt=DT)
PTO = ws.Pto(efficiency=0.85, max_force=1e6, max_stroke=2.5)
STORMS = [  # Hs, Tp, the drag and the PTO
    (2.0, 8.0, 2e4, PTO),
    (2.0, 8.0, 4e4, PTO),
    (2.0, 8.0, 2e4, PTO.with_(efficiency=1.0)),
    (1.0, 6.0, 4e4, PTO),
    (3.0, 10.0, 2e4, ws.Pto(efficiency=0.7, max_force=6e5, max_stroke=1.5)),
    (3.0, 10.0, 1e4, ws.Pto(efficiency=1.0, max_force=1e6, max_stroke=4.0)),
]


def mpc(wec, pto=PTO):
    return ws.MPC(wec, dt=DT, horizon=HORIZON, pto=pto)


def in_the_ocean():
    sea = ocean(spread=25)
    sensors = ws.Sensors(BUOYS, noise=0.01, motion_noise=(0.01, 0.01))
    fused = ws.Scenario(WEC, mpc(WEC), sea, sensors, preview="fused").with_(device_waves=True)
    designed = fused.with_(preview=fused.predictor)
    scenarios = {
        "MPC": fused,
        "true future": fused.with_(preview="perfect"),
        "no buoys": fused.with_(array=NO_BUOYS),
        "linear model": designed.with_(controller=mpc(LINEAR)),
        "damper": fused.with_(controller=ws.Damper(WEC, dt=DT, sea=sea, **PTO.stated())),
    }
    table = pd.DataFrame(
        {"name": name, "seed": seed}
        | scenario.run(duration=1300.0, settle=200.0, seed=seed).summary()
        for name, scenario in scenarios.items()
        for seed in range(3)
    )
    powers = table.pivot_table("electrical_power", "name", "seed", sort=False) / 1e3
    others = table.groupby("name")[["force_del", "f_exc_error", "peak_stroke"]].mean()
    print(powers.agg(["mean", "min", "max"], axis=1).join(others).round(3).to_string())
    shares = powers.loc["MPC"] / powers.loc["true future"]
    print("fused preview over the true future, by seed:", shares.round(3).tolist())
    return [report("  their mean", shares.mean(), at_least=0.95)]


def beside_the_whole_record():
    """The yardstick is the better of two climbs: from no force, and from the MPC's own."""
    shares, errors = [], []
    print("Hs, Tp, drag, efficiency | best, MJ | share: MPC, linear model | plant's error")
    for seed, (hs, tp, drag, pto) in enumerate(STORMS):
        wec, waves = sphere(drag), storm(ARRAY, ws.jonswap(hs=hs, tp=tp), 120.0, seed)
        runs = [
            ws.closed_loop(wec, mpc(model, pto), waves, ARRAY, predictor="perfect")
            for model in (wec, LINEAR)
        ]
        problem = LINEAR, waves, drag, pto.efficiency, pto.max_force, pto.max_stroke
        best = max(best_plan(*problem, start)[0] for start in (None, runs[0]))
        ours, blind = (electrical_energy(DT * run.power, pto.efficiency) / best for run in runs)
        heave = replay(LINEAR, waves, drag, runs[0].f_pto[0])
        errors.append(np.abs(runs[0].position - heave).max() / np.abs(heave).max())
        shares.append(ours)
        print(
            f"{hs:g}, {tp:g}, {drag:g}, {pto.efficiency:g} | {best / 1e6:.2f} | "
            f"{ours:.3f}, {blind:.3f} | {errors[-1]:.1e}",
            flush=True,
        )
    return [
        report("the least share", min(shares), at_least=0.985),
        report("the plant's largest error, over the peak heave", max(errors), at_most=0.01),
    ]


def steps_of_a_run(controller):
    """Return a job that takes `controller` through the samples of its own run again."""
    with mock.patch.object(controller, "step", wraps=controller.step) as spy:
        ws.closed_loop(WEC, controller, ocean(25), ARRAY, duration=200, predictor="perfect", seed=0)

    def job():
        controller.reset()
        for call in spy.call_args_list:
            controller.step(*call.args)

    return job


def cost_of_a_step():
    met = []
    for efficiency in (1.0, 0.85):
        pto = PTO.with_(efficiency=efficiency)
        ours, linear = best_times(*(steps_of_a_run(mpc(wec, pto)) for wec in (WEC, LINEAR)))
        label = f"a step over the linear MPC's, at an efficiency of {efficiency:g}"
        met.append(report(label, ours / linear, at_most=2))
    return met


if __name__ == "__main__":
    warnings.simplefilter("ignore", ws.WavessWarning)  # the baselines pass limits and lose power
    sys.exit(not all([*in_the_ocean(), *beside_the_whole_record(), *cost_of_a_step()]))
