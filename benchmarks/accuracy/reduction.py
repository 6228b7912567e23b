"""The Hankel-norm and H2 methods. Run: python -m benchmarks.accuracy.reduction

Needs the `benchmarks` extra. Norms are SLICOT's, and errors in a sea come from simulated records.
"""

import math
import sys
from functools import partial

import control
import numpy as np
import slycot
from pymor.core.logger import set_log_levels
from pymor.models.iosys import LTIModel
from pymor.reductors.h2 import IRKAReductor

import wavess as ws

from benchmarks.timing import best_times, report
from truths import paper, systems

CASES = {
    "disc drive": (systems.disc_drive, (5, 10, 20)),
    "structure": (lambda: systems.structure(50), (10, 15, 20)),
    "rod": (lambda: systems.as_system(systems.heat(100)), (2, 4, 6)),
    "Penzl": (lambda: systems.penzl(94), (4, 8, 10)),
    "dense": (lambda: systems.dense(100), (4, 9, 14)),
}


def arguments(system: control.StateSpace) -> tuple:
    return system.nstates, system.ninputs, system.noutputs, *map(np.array, control.ssdata(system))


def hankel_values(system: control.StateSpace) -> np.ndarray:
    return slycot.ab09ad("C", "B", "S", *arguments(system)[:-1], nr=1)[-1]


def h2_norm(system: control.StateSpace) -> float:
    stable = system.poles().real.max() < 0
    return slycot.ab13bd("C", "H", *arguments(system)) if stable else math.inf


def irka(system: control.StateSpace, start: control.StateSpace) -> control.StateSpace:
    full, first = (LTIModel.from_matrices(*control.ssdata(each)[:3]) for each in (system, start))
    A, B, C, _, E = IRKAReductor(full).reduce(first).to_matrices()
    return control.ss(np.linalg.solve(E, A), np.linalg.solve(E, B), C, 0)


def compare(name: str, system: control.StateSpace, order: int) -> bool:
    study, blocks = ws.OrderStudy(system), {}
    truncated, hankel = study.system(order), study.reduce(order=order, method="hankel")
    ours, theirs = best_times(
        lambda: blocks.update(ours=ws.reduce_order(system, order=order, method="h2").system),
        lambda: blocks.update(theirs=irka(system, truncated)),
        repeats=1,
    )
    print(f"{name}, {system.nstates} states to {order}")
    error, baseline = system - hankel.system, h2_norm(system - truncated)
    missed = abs(hankel_values(error)[0] / hankel_values(system)[order] - 1)
    peak = control.linfnorm(error)[0]
    met = [
        report("  Hankel error over the first dropped value, less one", missed, at_most=1e-6),
        report("    its peak gain over its bound", peak / hankel.error_bound, at_most=1),
        report(
            "  H2 error over truncation's", h2_norm(system - blocks["ours"]) / baseline, at_most=1
        ),
    ]
    report("    pyMOR's IRKA, from truncation", h2_norm(system - blocks["theirs"]) / baseline)
    report(f"    {ours:.2f} s; times faster than that", theirs / ours)
    return all(met)


def in_the_sea(name: str, model: ws.ConvolutionModel | ws.KalmanModel, orders: tuple) -> bool:
    waves = model.array.waves(paper.SEA, duration=40_000, seed=0)
    records = model.array.measure(waves, noise=paper.NOISE, seed=0)
    study, full, met = ws.OrderStudy(model, weight=paper.SEA), model.forecast(records), []
    for order in orders:
        (seconds,) = best_times(partial(study.system, order, method="h2"), repeats=1)
        blocks = [study.system(order, method=method) for method in ("truncate", "h2")]
        truncated, ours = (ws.nrmse(ws.simulate(each, records).y, full) for each in blocks)
        report(f"{name} to {order}, sea-weighted truncation: NRMSE from the full", truncated)
        met.append(report(f"  H2, in {seconds:.1f} s", ours, at_most=truncated))
    return all(met)


def main() -> int:
    set_log_levels({"pymor": "ERROR"})
    met = [compare(name, make(), each) for name, (make, orders) in CASES.items() for each in orders]
    met.append(in_the_sea("convolution", paper.convolution(0.25), (40, 80)))
    met.append(in_the_sea("Kalman", paper.kalman((0, 0.7, 8)), (40, 100)))
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main())
