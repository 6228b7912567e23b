"""A step of exported C, modal beside dense. Run: python -m benchmarks.speed.exported_step

Needs gcc. The block is the paper's model at 100 states.
"""

import subprocess
import sys
import tempfile
from pathlib import Path

import control
import numpy as np

import wavess as ws

from benchmarks.timing import report
from truths import paper

ROUNDS = 9
DRIVER = r"""
#include <stdio.h>
#include <time.h>
#include "block.h"

int main(void)
{
    static block_state state;
    block_real u[2], y[1];
    double power = 0;
    long k = 0;
    clock_t start = clock();
    block_reset(&state);
    while (clock() - start < CLOCKS_PER_SEC / 10)
        for (long stop = k + 5000; k < stop; k++) {
            u[0] = (block_real)(k / 64 % 2);
            u[1] = (block_real)(k / 128 % 2);
            block_step(&state, u, y);
            if (k < 5000)
                power += y[0] * y[0];
        }
    printf("%g %.12g\n", 1e6 * (double)(clock() - start) / CLOCKS_PER_SEC / (double)k, power);
}
"""


def build(folder: Path, block: control.StateSpace, precision: str) -> Path:
    folder.mkdir()
    ws.export_c(folder / "block.c", block, precision=precision)
    (folder / "main.c").write_text(DRIVER)
    subprocess.run(["gcc", "-O2", "main.c", "block.c", "-o", "main"], cwd=folder, check=True)
    return folder / "main"


def main() -> int:
    dense = ws.balanced_truncation(paper.convolution(), order=100).system
    versions = {
        "dense": (dense, "double", None),
        "modal": (ws.modal_form(dense), "double", 15),
        "modal, float": (ws.modal_form(dense), "float", 15),
    }
    with tempfile.TemporaryDirectory() as scratch:
        programs = [build(Path(scratch, name), *how[:2]) for name, how in versions.items()]
        rounds = [[subprocess.check_output([p]).split() for p in programs] for _ in range(ROUNDS)]
    times, powers = np.array(rounds, float).T
    met = []
    for (name, (*_, target)), time, power in zip(versions.items(), times, powers, strict=True):
        report(f"{name}: a step, microseconds", np.median(time))
        met.append(report("  times faster than dense", np.median(times[0] / time), at_least=target))
        change = abs(power[0] / powers[0, 0] - 1)
        met.append(report("  change in the output's power", change, at_most=1e-3))
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main())
