"""A step of the exported controller beside Python's, over a simulated day.

Run: python -m benchmarks.speed.export_controller [HOURS]

Needs gcc. The C closes the ocean case's loop. Its samples then go through the C again, which times
each step, and through the C under the address and undefined-behaviour sanitisers.
"""

import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from compiled import SANITISERS, Compiled, program
from threadpoolctl import threadpool_limits

import wavess as ws
from wavess.simulation.deployed import run_deployed

from benchmarks.timing import report
from truths import lossy

TURN, TURNS = 2000, 5  # samples that each side steps before the other's turn


def python_times(whole: ws.PreviewController, samples: np.ndarray) -> np.ndarray:
    """Return the processor time of each whole step, and the time of the MPC's part of it."""
    whole.reset()
    times = []
    with threadpool_limits(1):
        for sample in samples.T.copy():
            start = time.thread_time()
            whole.step(sample)
            times.append((time.thread_time() - start, whole.solve_time))
    return np.transpose(times)


def hostile(samples: np.ndarray) -> np.ndarray:
    """Return samples in which each input, and then all, go wrong in each way for two minutes."""
    pieces = []
    for rows in [*range(len(samples)), slice(None)]:
        for value in [np.nan, np.inf, -1e300, 9e8, -1e4, 1e-310, None]:
            piece = samples[:, :960].copy()
            piece[rows, 480:] = piece[rows, 479:480] if value is None else value  # None is frozen
            pieces.append(piece)
    return np.hstack([*pieces, samples[:, :2400]])


def main(hours: float = 24.0) -> int:
    scenario = lossy.case().with_(order=60)
    whole = ws.PreviewController(scenario.predictor, scenario.controller)
    with tempfile.TemporaryDirectory() as folder:
        source = Path(folder, "buoy.c")
        ws.export_c(source, whole)
        compiled, timed = Compiled(source, ["-O2"]), program(source, ("-O2",))
        result, samples = run_deployed(
            scenario, compiled.step, duration=3600 * hours, settle=200.0, seed=1
        )

        medians = []
        for _ in range(TURNS):
            in_c, in_python = timed(samples[:, :TURN])[3], python_times(whole, samples[:, :TURN])
            medians.append(np.median([in_c, *in_python], axis=1))
        in_c, in_python, mpc_alone = np.transpose(medians)
        report("median step in C, microseconds", 1e6 * np.median(in_c))
        report("median step in Python, microseconds", 1e6 * np.median(in_python))
        met = [report("  times faster", np.median(in_python / in_c), at_least=3)]
        report("  times faster than MPC.step alone", np.median(mpc_alone / in_c))
        report("a state, kB", compiled.bytes / 1e3)

        # The arithmetic is the same each time, so a step's least time leaves out interruptions.
        runs = [timed(samples) for _ in range(2)]
        (forces, status, iterations, _), times = runs[0], np.array([run[3] for run in runs])
        print(f"{hours:g} hours, {len(status)} steps")
        report("  longest step, microseconds", 1e6 * times.min(axis=0).max())
        report("  longest with the system's interruptions", 1e6 * times.max())
        report("  mean iterations", iterations.mean())
        cap = compiled.macro("MAX_ITERATIONS")
        met.append(report("  most iterations", iterations.max(), at_most=cap - 1))
        met.append(report("  steps with a status", np.count_nonzero(status), at_most=0))
        met.append(report("  peak force, MN", np.abs(forces).max() / 1e6, at_most=1))
        report("  peak stroke, m", np.abs(result.stroke).max())

        print("the same under the sanitisers, then with NaN, huge and frozen inputs")
        inputs = np.hstack([samples, hostile(samples)])
        checked, status, iterations, _ = program(source, ("-O1", *SANITISERS))(inputs)
        change = np.abs(checked[:, : forces.shape[1]] - result.command).max()
        met.append(report("  change from the loop's forces, N", change, at_most=1e-3))
        met.append(report("  peak force, MN", np.abs(checked).max() / 1e6, at_most=1))
        report("  failed solves", np.sum(status == compiled.macro("SOLVER_FAILED")))
        met.append(
            report(
                "  statuses in the last five minutes", np.count_nonzero(status[-1200:]), at_most=0
            )
        )
        report(
            "  longest step with such inputs, microseconds", 1e6 * timed(hostile(samples))[3].max()
        )
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main(*map(float, sys.argv[1:])))
