"""The figure of the page on seas that turn and gauges that fail."""

from pathlib import Path

import wavess as ws

wec = ws.Wec(ws.sphere_hydro())
buoys = ws.GaugeArray([(-80, 0), (-70, 45), (-70, -45), (70, 0)], depth=50.0, dt=0.5)
swell = ws.jonswap(hs=2.0, tp=8.0)
mpc = ws.MPC(wec, dt=0.5, horizon=30, max_force=1e6, max_stroke=2.5, efficiency=0.85)
turning = ws.ChangingSea([swell, swell], times=[0, 600], headings=[0, 150], spread=25)
backwards = ws.SensorFault(0, "gain", -1.0, start=150.0, end=450.0)
sensors = ws.Sensors(buoys, noise=0.01, motion_noise=(0.01, 0.01), faults=[backwards])
run = ws.Scenario(wec, mpc, turning, sensors, preview="adaptive").run(duration=900.0, seed=1)
run.adaptation.plot().savefig(Path(__file__).with_suffix(".png"), dpi=90)
