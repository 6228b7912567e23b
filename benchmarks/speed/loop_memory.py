"""Twenty minutes of loop at 100 Hz with a preview of 1500 steps, beside one of 150.

Run: python -m benchmarks.speed.loop_memory
"""

import sys

import wavess as ws

from benchmarks.timing import cost, report

DT, DURATION = 0.01, 1200.0


class Anticipating:
    """A controller that costs next to nothing, so that the loop's own cost shows."""

    def __init__(self, horizon):
        self.horizon = horizon

    def step(self, position, velocity, f_exc):
        return -3e5 * velocity + 0.1 * f_exc[:, 100]


def loop(horizon):
    wec, sea = ws.Wec(ws.sphere_hydro()), ws.jonswap(hs=2.0, tp=9.0, cutoff=3.0)
    array = ws.GaugeArray([-150.0], depth=50.0, dt=DT)
    model = ws.KalmanModel(array, at=wec.excitation(), sea=ws.Sea(sea), noise=0.01)
    options = {"duration": DURATION, "predictor": model, "noise": 0.01, "seed": 0}
    return lambda: ws.closed_loop(wec, Anticipating(horizon), sea, array, **options).mean_power


if __name__ == "__main__":
    long, short = cost(loop, 1500), cost(loop, 150)
    for horizon, each in {1500: long, 150: short}.items():
        print(f"{horizon} steps: {each.megabytes:.0f} MB, {each.seconds:.1f} s, {each.value:.0f} W")
    ratio = long.megabytes / short.megabytes
    sys.exit(not report("memory, over a tenth of the horizon's", ratio, at_most=1.25))
