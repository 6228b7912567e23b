"""The paper's model at 200 frequencies. Run: python -m benchmarks.speed.frequency_response

python-control gets the model of 1680 states, since that of 9000 would take it many minutes.
"""

import sys

import numpy as np

import wavess as ws

from benchmarks.timing import best_times, report
from truths import paper

OMEGA = np.linspace(0.1, 7, 200)


def main() -> int:
    model, results = paper.convolution(), {}
    large, small = model.combined(), paper.convolution(0.25).combined()
    summed, solved, ours, theirs = best_times(
        lambda: results.update(summed=ws.frequency_response(model, OMEGA).frdata),
        lambda: results.update(solved=ws.frequency_response(large, OMEGA).frdata),
        lambda: results.update(ours=ws.frequency_response(small, OMEGA).frdata),
        lambda: results.update(theirs=small.frequency_response(OMEGA).frdata),
        repeats=1,
    )

    def differ(first: str, second: str) -> float:
        return np.abs(results[first] - results[second]).max() / np.abs(results[second]).max()

    report("9000 states, from the model, s", summed)
    report("1680 states, from the block, s", ours)
    met = [
        report("  times faster than python-control", theirs / ours, at_least=10),
        report("  difference over the peak", differ("ours", "theirs"), at_most=1e-8),
        report("9000 states, from the block, s", solved, at_most=10),
        report("  difference from the model's", differ("solved", "summed"), at_most=1e-8),
    ]
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main())
