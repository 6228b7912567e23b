"""The MPC's electrical power, actuators and terminal cost: python -m benchmarks.accuracy.mpc

The terminal cost's table needs WEC-Sim's rm3.out from the public data.
"""

import sys
import warnings
from unittest import mock

import numpy as np

import wavess as ws
from wavess.controllers.mpc import terminal

from benchmarks import DATA
from benchmarks.timing import report
from truths.whole_record import best_energy, electrical_energy, storm

DT = 0.25
WEC = ws.Wec(ws.sphere_hydro())
ARRAY = ws.GaugeArray([-200.0, -170.0, 200.0], depth=50.0, dt=DT)
SEAS = [(1.0, 6.0, 1e6, 2.5), (2.0, 8.0, 1e6, 2.5), (1.5, 12.0, 1e6, 2.5), (3.0, 10.0, 6e5, 1.5)]


def beside_the_whole_record():
    """The yardstick is the better of two climbs: from no force, and from the MPC's own."""
    shares = []
    print("Hs, Tp | efficiency | best, MJ | share: MPC, blind to it | stroke over limit: MPC, best")
    for seed, (hs, tp, force, stroke) in enumerate(SEAS):
        waves = storm(ARRAY, ws.jonswap(hs=hs, tp=tp), 150.0, seed)
        design = {"dt": DT, "horizon": 60, "max_force": force, "max_stroke": stroke}
        blind = ws.closed_loop(WEC, ws.MPC(WEC, **design), waves, ARRAY, predictor="perfect")
        for e in (0.9, 0.85, 0.7):
            mpc = ws.MPC(WEC, efficiency=e, **design)
            run = ws.closed_loop(WEC, mpc, waves, ARRAY, predictor="perfect")
            best, peak = max(
                best_energy(WEC, waves, e, force, stroke, start) for start in (None, run.f_pto[0])
            )
            ours, theirs = (electrical_energy(DT * each.power, e) / best for each in (run, blind))
            shares.append(ours)
            print(
                f"{hs:g}, {tp:g} | {e:g} | {best / 1e6:.2f} | {ours:.3f}, {theirs:.2f} | "
                f"{np.abs(run.stroke).max() / stroke:.3f}, {peak / stroke:.3f}",
                flush=True,
            )
    return report("the least share", min(shares), at_least=0.95)


def through_actuators():
    """Each share is of the same controller's electrical power with an ideal actuator."""
    known_shares = []
    print("Hs, Tp | efficiency | ideal, kW | lag: known, unknown | delay: known, unknown")
    for seed, (hs, tp, force, stroke) in enumerate(SEAS):
        sea = ws.jonswap(hs=hs, tp=tp)
        waves = ARRAY.waves(sea, duration=500.0, seed=seed)
        model = ws.KalmanModel(ARRAY, at=WEC.excitation(), sea=sea, noise=0.01)
        setting = {"predictor": model, "noise": 0.01, "settle": 100.0, "seed": seed}
        for e in (1.0, 0.85):
            design = {"dt": DT, "horizon": 60, "max_force": force, "max_stroke": stroke}
            ideal = ws.MPC(WEC, efficiency=e, **design)
            powers = [ws.closed_loop(WEC, ideal, waves, ARRAY, **setting).electrical_power]
            for truth in ({"actuator": 0.3}, {"delay": 0.2}):
                for mpc in (ws.MPC(WEC, efficiency=e, **design, **truth), ideal):
                    run = ws.closed_loop(WEC, mpc, waves, ARRAY, **setting, **truth)
                    powers.append(run.electrical_power)
            shares = np.array(powers[1:]) / powers[0]
            known_shares += list(shares[::2])
            print(f"{hs:g}, {tp:g} | {e:g} | {powers[0] / 1e3:.1f} |", shares.round(3), flush=True)
    return report("the least share when it is known", min(known_shares), at_least=0.93)


def terminal_costs(path):
    """Mean power over three seeds, with what went into storage counted as absorbed."""
    hydro = ws.read_hydro(path, rho=1000).select("heave")
    rm3 = ws.Wec(hydro, pto=[1, -1], mass=[725833, 886691])
    cases = {
        "RM3, Tp 12 s, 15 s ahead": (rm3, 12.0, {"horizon": 60}),
        "  and 5 MN": (rm3, 12.0, {"horizon": 60, "max_force": 5e6}),
        "RM3, Tp 12 s, 25 s ahead": (rm3, 12.0, {"horizon": 100}),
        "sphere, Tp 8 s, 6 s ahead": (WEC, 8.0, {"horizon": 24}),
        "sphere, Tp 8 s, 15 s ahead": (WEC, 8.0, {"horizon": 60}),
    }
    print("kW with no terminal cost, and with a drag of 0, 0.03, 0.1 and 0.3 | peak motion, m")
    for name, (wec, tp, design) in cases.items():
        array = ws.GaugeArray([-50.0], depth=wec.hydro.depth, dt=DT)
        sea = ws.jonswap(hs=2.0, tp=tp)
        records = [array.waves(sea, duration=900.0, seed=seed) for seed in range(3)]
        powers, peaks = [], []
        for drag in (None, 0.0, 0.03, 0.1, 0.3):
            with mock.patch.object(terminal, "DRAG", drag):
                mpc = ws.MPC(wec, dt=DT, terminal_cost=drag is not None, **design)
            runs = [
                ws.closed_loop(wec, mpc, waves, array, predictor="perfect", settle=100.0)
                for waves in records
            ]
            powers.append(np.mean([run.mean_power + run.stored_power for run in runs]))
            peaks.append(max(np.abs(run.position).max() for run in runs))
        limit = np.mean([run.power_limit for run in runs])
        print(name, np.round(powers, -3) / 1e3, f"of {limit / 1e3:.0f}", np.round(peaks, 1))


if __name__ == "__main__":
    warnings.simplefilter("ignore", ws.WavessWarning)  # the baselines pass limits and lose power
    met = [beside_the_whole_record(), through_actuators()]
    if (rm3 := DATA / "hydro/rm3_wamit/rm3.out").exists():
        terminal_costs(rm3)
    else:
        print(f"The terminal cost is skipped: {rm3} is absent.")
    sys.exit(not all(met))
