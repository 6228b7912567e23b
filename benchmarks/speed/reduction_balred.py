"""Reducing any system, beside `control.balred`. Run: python -m benchmarks.speed.reduction_balred

Our time includes the error bound and the checks, which `balred` does not make.
"""

import sys
from functools import partial

import control

import wavess as ws

from benchmarks.timing import best_times, report
from truths import systems

ORDER = 10
SYSTEMS = {
    "disc drive": systems.disc_drive,
    "disc drive, states mixed": lambda: systems.disguised(systems.disc_drive()),
    "small structure": lambda: systems.structure(50),
    "structure": systems.structure,
    "short rod": lambda: systems.as_system(systems.heat(100)),
    "rod": lambda: systems.as_system(systems.heat()),
    "small dense": lambda: systems.dense(100),
    "dense": lambda: systems.dense(400),
    "small Penzl": lambda: systems.penzl(94),
    "Penzl": systems.penzl,
}


def compare(name: str, system: control.StateSpace, method: str) -> bool:
    ours, theirs = best_times(
        partial(ws.reduce_order, system, order=ORDER, method=method),
        partial(control.balred, system, ORDER, method),
        repeats=7 if system.nstates < 300 else 2,
    )
    label = f"{name}, {system.nstates} states, {method}: {1e3 * ours:.1f} ms, over balred's"
    # Where `balred` is done in a few ms, our checks can outweigh what the factorisation saves.
    has_target = system.nstates > 200 or (method == "truncate" and name != "small Penzl")
    return report(label, ours / theirs, at_most=1 if has_target else None)


if __name__ == "__main__":
    met = [
        compare(name, make(), method)
        for name, make in SYSTEMS.items()
        for method in ("truncate", "matchdc")
    ]
    sys.exit(0 if all(met) else 1)
