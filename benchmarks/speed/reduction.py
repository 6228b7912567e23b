"""Balanced truncation beside SLICOT and pyMOR. Run: python -m benchmarks.speed.reduction

Needs the `benchmarks` extra. The peers get their dense matrices ready-made, outside their time.
"""

import sys

import control
import numpy as np
import slycot
from pymor.core.logger import set_log_levels
from pymor.models.iosys import LTIModel
from pymor.reductors.bt import BTReductor

import wavess as ws

from benchmarks.timing import best_times, process_megabytes, report
from truths import paper

ORDER, COARSE = 100, 0.25


def ours(dt: float) -> control.StateSpace:
    return ws.balanced_truncation(paper.convolution(dt), order=ORDER).system


def slicot(full: control.StateSpace) -> control.StateSpace:
    sizes = full.nstates, full.ninputs, full.noutputs
    matrices = (np.array(each, order="F") for each in (full.A, full.B, full.C))
    _, A, B, C, _ = slycot.ab09ad("D", "B", "N", *sizes, *matrices, nr=ORDER)
    return control.ss(A, B, C, full.D, full.dt)


def pymor(full: control.StateSpace) -> control.StateSpace:
    model = LTIModel.from_matrices(*control.ssdata(full), sampling_time=full.dt)
    reduced = BTReductor(model).reduce(ORDER, projection="sr")  # the one that leaves no E matrix
    return control.ss(*reduced.to_matrices()[:4], full.dt)


def distance(model: ws.ConvolutionModel, reduced: control.StateSpace) -> float:
    """Return the NRMSE of a reduced block from its full model, in the paper's irregular sea."""
    records = model.array.measure(model.array.waves(paper.SEA, duration=3000, seed=0))
    return ws.nrmse(ws.simulate(reduced, records).outputs[0], model.run(records).elevation)


def weighted_filter() -> bool:
    model = paper.kalman((0, 0.7, 8))
    waves = model.array.waves(paper.SEA, duration=16800, seed=0)
    records = model.array.measure(waves, noise=paper.NOISE, seed=0)

    def error(order: int, weight: ws.Sea | None) -> float:
        reduced = ws.balanced_truncation(model, order=order, weight=weight).system
        return ws.nrmse(ws.simulate(reduced, records).outputs[0], waves.elevation(paper.TARGET))

    report("three-gauge filter, states", model.combined().nstates)
    report("  NRMSE with 100, unweighted", error(100, None))
    report("  NRMSE with 100, sea-weighted", error(100, paper.SEA))
    return report("  NRMSE with 150, sea-weighted", error(150, paper.SEA), at_most=0.036)


def main() -> int:
    set_log_levels({"pymor": "ERROR"})
    reduced = ours(paper.DT)
    met = [report("9000 states to 100: peak of the process, MB", process_megabytes(), at_most=500)]
    error = distance(paper.convolution(), reduced)
    met.append(report("  NRMSE from the full model", error, at_most=0.005))

    model, results = paper.convolution(COARSE), {}
    full = model.combined()
    large, small, *peers = best_times(
        lambda: ours(paper.DT),
        lambda: results.update(wavess=ours(COARSE)),
        lambda: results.update(ab09ad=slicot(full)),
        lambda: results.update(pyMOR=pymor(full)),
        repeats=1,
    )
    report("  build and reduce, s", large)
    met.append(report("  times faster than ab09ad on 1680 states", peers[0] / large, at_least=3))
    error = distance(model, results["wavess"])
    report(f"{full.nstates} states to 100: build and reduce, s", small)
    report("  NRMSE from the full model", error)
    for name, time in zip(("ab09ad", "pyMOR"), peers, strict=True):
        report(f"  {name}, s", time)
        met.append(report("    times faster", time / small, at_least=10))
        ratio = error / distance(model, results[name])
        met.append(report("    our NRMSE over theirs", ratio, at_least=0.99, at_most=1.01))
    return 0 if all([*met, weighted_filter()]) else 1


if __name__ == "__main__":
    sys.exit(main())
