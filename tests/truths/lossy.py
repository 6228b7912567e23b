"""The ocean case with a PTO of 85 % efficiency, as the exports are measured on it."""

import wavess as ws

from truths import ocean


def mpc_for(wec: ws.Wec) -> ws.MPC:
    limits = {"max_force": 1e6, "max_stroke": 2.5}
    return ws.MPC(wec, dt=ocean.DT, horizon=ocean.HORIZON, efficiency=0.85, **limits)


def case() -> ws.Scenario:
    wec = ws.Wec(ws.sphere_hydro())
    scenario = ws.Scenario(wec, mpc_for(wec), ocean.ocean(25), ocean.BUOYS, preview="fused")
    return scenario.with_(**ocean.SENSORS)
