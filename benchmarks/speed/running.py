"""`simulate` and `Stepper` beside their peers. Run: python -m benchmarks.speed.running"""

import sys

import control
import numpy as np

import wavess as ws

from benchmarks.timing import best_times, growth, peak_megabytes, report

STATES, SAMPLES, TAPS, STEPS = 100, 360_000, 3000, 20_000


def lightly_damped_block(rng: np.random.Generator) -> control.StateSpace:
    """Return a dense system with two inputs and one output, like a reduced predictor."""
    rotation = np.linalg.qr(rng.standard_normal((STATES, STATES)))[0]
    b, c = rng.standard_normal((STATES, 2)), rng.standard_normal((1, STATES))
    return control.ss(0.999 * rotation, 0.01 * b, 0.1 * c, [[0.1, -0.1]], dt=0.01)


def whole_record(system: control.StateSpace, inputs: np.ndarray) -> list[bool]:
    def ours() -> np.ndarray:
        return ws.simulate(system, inputs).outputs

    def peer() -> np.ndarray:
        return control.forced_response(system, inputs=inputs).outputs

    our_time, peer_time = best_times(ours, peer)
    report(f"simulate, {STATES} states, {SAMPLES:,} samples, ms", 1e3 * our_time)
    report("control.forced_response, ms", 1e3 * peer_time)
    return [
        report("  times faster", peer_time / our_time, at_least=50),
        report("  largest difference", np.abs(ours() - peer()).max(), at_most=1e-8),
    ]


def one_sample(system: control.StateSpace, rng: np.random.Generator) -> list[bool]:
    stepper, sample = ws.Stepper(system), rng.standard_normal(2)
    k0, k1, k2, k3, h0, h1, h2, h3 = rng.standard_normal((8, TAPS))

    def ours() -> None:
        for _ in range(STEPS):
            stepper.step(sample)

    def peer() -> None:
        # The sums alone: a working convolution would also have to update its histories.
        for _ in range(STEPS):
            _ = k0 @ h0, k1 @ h1, k2 @ h2, k3 @ h3

    our_time, peer_time = best_times(ours, peer, repeats=15)
    report(f"Stepper.step, {STATES} states, microseconds", 1e6 * our_time / STEPS)
    report(f"four {TAPS}-tap sums, microseconds", 1e6 * peer_time / STEPS)
    return [report("  times faster", peer_time / our_time, at_least=1)]


def ten_times_the_record(system: control.StateSpace, inputs: np.ndarray) -> list[bool]:
    longer = np.tile(inputs, 10)
    jobs = [lambda: ws.simulate(system, inputs), lambda: ws.simulate(system, longer)]
    long_time, ratio = growth(jobs[1], 10 * jobs[:1])
    short_memory, long_memory = map(peak_megabytes, jobs)
    report(f"simulate, {10 * SAMPLES:,} samples, ms", 1e3 * long_time)
    report("  peak memory, MB", long_memory)
    return [
        report("  time, over that of a tenth of the record", ratio, at_most=12),
        report("  memory, over that of a tenth", long_memory / short_memory, at_most=12),
    ]


def main() -> int:
    rng = np.random.default_rng(0)
    system, inputs = lightly_damped_block(rng), rng.standard_normal((2, SAMPLES))
    met = whole_record(system, inputs) + one_sample(system, rng)
    return 0 if all(met + ten_times_the_record(system, inputs)) else 1


if __name__ == "__main__":
    sys.exit(main())
