"""Sweeps that any release can run: ``python stored_sweeps.py STORE`` runs them into a store."""

import sys
import warnings

import wavess as ws


def sweeps(store):
    wec, dt = ws.Wec(ws.sphere_hydro()), 0.5
    swell = ws.jonswap(hs=1.5, tp=9.0, cutoff=3.0)
    spread = ws.Sea.of(ws.WaveSystem(swell, heading=20.0, spread=25))
    line = ws.GaugeArray([-60.0], depth=50.0, dt=dt)
    mpc = ws.MPC(wec, dt=dt, horizon=8, max_force=8e5, max_stroke=2.0, efficiency=0.85)
    shared = {"duration": 40.0, "workers": 1, "store": store}
    controllers = {
        "mpc": mpc,
        "late": ws.MPC(wec, dt=dt, horizon=8, actuator=0.2, delay=0.3, moves=4, loss=1e-7),
        "damper": ws.Damper(wec, dt=dt, damping=5e5),
        "latching": ws.Latching(wec, dt=dt),
        "reactive": lambda sea: ws.Reactive(wec, dt=dt, sea=sea),
    }
    regular = ws.RegularWave(amplitude=0.5, period=8.0)
    return [
        ws.sweep(
            wec,
            seas=[regular],
            layouts=line,
            controllers=controllers,
            predictors="perfect",
            **shared,
        ),
        ws.sweep(
            wec,
            seas={"spread": spread, "pair": (swell, None)},
            layouts=ws.GaugeArray([(-60.0, 10.0)], depth=50.0, dt=dt),
            controllers=mpc,
            predictors=["kalman", "fused"],
            noise=0.01,
            motion_noise=[0.01, 0.01],
            model_error=0.2,
            efficiency=0.8,
            drag=1e4,
            settle=10.0,
            **shared,
        ),
    ]


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    ws.__version__ = sys.argv[2]  # a release reads it from whatever is installed
    sweeps(ws.SweepStore(sys.argv[1]))
