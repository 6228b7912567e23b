"""A bank of previews for five buoys, beside one full fused block: its design and its step."""

import sys

import numpy as np

import wavess as ws

from benchmarks.accuracy.adaptive import SITES, WEC
from benchmarks.timing import best_times, report
from truths.ocean import DT, HORIZON, SENSORS


def compare(device_waves):
    array, sea = SITES["a ring of five"]
    options = {"horizon": HORIZON, "sea": sea} | SENSORS | {"device_waves": device_waves}
    designs = [lambda f=f: f(WEC, array, **options) for f in (ws.force_preview, ws.preview_bank)]
    one, all_ = best_times(*designs)
    block, bank = (each() for each in designs)
    print(f"device_waves={device_waves}: {block.nstates} states in {one:.2f} s; {bank.summary()}")
    met = report("design, over one block's", all_ / one, at_most=10)

    waves = array.waves(sea, duration=1500.0, seed=1)
    run = ws.closed_loop(WEC, ws.Damper(WEC, dt=DT, damping=3e5), waves, array)
    signals = [array.measure(waves, noise=0.01), run.position, run.velocity, np.roll(run.f_pto, 1)]
    samples = list(np.vstack(signals).T.copy())

    def stepping(preview):
        preview.reset()
        for sample in samples:
            preview.step(sample)

    stepper = ws.Stepper(block)
    one, all_ = best_times(lambda: stepping(stepper), lambda: stepping(bank), repeats=5)
    print(f"mean step: {1e6 * one / len(samples):.1f} and {1e6 * all_ / len(samples):.1f} µs")
    return report("mean step, over one block's", all_ / one, at_most=3) and met


if __name__ == "__main__":
    sys.exit(not compare(True) & compare(False))
