"""The exported QP solver beside OSQP's generated C. Run: python -m benchmarks.speed.export_solver

Needs gcc and osqp. Both are given the QPs that DAQP solved in a closed loop, in order, and start
each from the last one's solution. DAQP's plans are the truth. Ours is also tried in `float`.
"""

import ctypes
import subprocess
import sys
import tempfile
import time
import warnings
from pathlib import Path
from unittest import mock

import numpy as np
import osqp
from compiled import CompiledSolver
from scipy import sparse

import wavess as ws
from wavess.controllers.mpc.qp import RecedingQP

from benchmarks.timing import report
from truths import lossy, ocean

# Returns the iterations, or minus them if OSQP gave up.
OSQP = """
#include "osqp.h"
#include "workspace.h"

int solve(const double *hessian, const double *gradient, const double *lower, const double *upper,
          double *x, int size)
{
    osqp_update_data_mat(&solver, hessian, 0, 0, 0, 0, 0);
    osqp_update_data_vec(&solver, gradient, lower, upper);
    osqp_solve(&solver);
    for (int i = 0; i < size; i++)
        x[i] = solver.solution->x[i];
    return (int)(solver.info->status_val == OSQP_SOLVED ? solver.info->iter : -solver.info->iter);
}
"""


class GeneratedOsqp:
    """OSQP's code for the same problem. Soft rows need slack variables, which `soft` adds."""

    def __init__(self, folder: Path, qp: dict, soft: bool) -> None:
        size, self.bound = len(qp["hessian"]), qp["bound"]
        rows = np.vstack([np.eye(size), qp["rows"]])
        self.slacks = slacks = int(qp["soft"].sum()) * soft
        if soft:  # a row may be exceeded by s - t, with both at or above zero
            yielding = np.eye(len(rows))[:, qp["soft"]]
            rows = np.block(
                [[rows, yielding, -yielding], [np.eye(2 * slacks, size + 2 * slacks, size)]]
            )
        self.price, self.squares = float(qp["price"]), np.full(2 * slacks, 1 / qp["give"])
        self.upper = np.tril_indices(size)  # of a symmetric matrix, column by column
        pattern = sparse.block_diag(
            [np.ones((size, size)) + size * np.eye(size), np.diag(self.squares)]
        )
        solver = osqp.OSQP()
        given = self._vectors(np.ones(size), np.zeros(len(self.bound)))
        hessian = sparse.csc_matrix(sparse.triu(pattern))
        hessian.eliminate_zeros()
        hessian.data = self._entries(qp["hessian"])
        solver.setup(hessian, given[0], sparse.csc_matrix(rows), *given[1:], verbose=False)
        solver.codegen(str(folder), parameters="matrices", extension_name=None, force_rewrite=True)
        (folder / "solve.c").write_text(OSQP)
        sources = ["solve.c", "workspace.c", *map(str, (folder / "src").glob("*.c"))]
        build = ["gcc", "-O2", "-shared", "-fPIC", "-I.", "-Iinc/public", "-Iinc/private", *sources]
        subprocess.run([*build, "-lm", "-o", "osqp.so"], cwd=folder, check=True)
        self.library = ctypes.CDLL(str(folder / "osqp.so"))

    def _entries(self, hessian):
        return np.append(hessian[self.upper], self.squares)

    def _vectors(self, gradient, offset):
        more = np.ones(2 * self.slacks)
        lower, upper = (
            np.append(-self.bound - offset, 0 * more),
            np.append(self.bound - offset, 1e30 * more),
        )
        return np.append(gradient, self.price * more), lower, upper

    def solve(self, hessian, gradient, offset):
        arrays = [self._entries(hessian), *self._vectors(gradient, offset)]
        plan = np.empty(len(arrays[1]))
        pointers, start = [each.ctypes for each in [*arrays, plan]], time.thread_time()
        answer = self.library.solve(*pointers, len(plan))
        self.seconds, self.iterations = time.thread_time() - start, abs(answer)
        return plan[: len(gradient)], "optimal" if answer > 0 else "failed"


def recorded(sea: ws.Sea) -> tuple[dict, list]:
    """Return the MPC's problem, and each step's Hessian, gradient, offset and DAQP's answer."""
    wec, steps, solve = ws.Wec(ws.sphere_hydro()), [], RecedingQP.solve
    mpc = lossy.mpc_for(wec)

    def noted(qp, gradient, offset, added):
        plan, outcome = solve(qp, gradient, offset, added)
        steps.append((qp.hessian + added, gradient, offset, plan.copy(), outcome))
        return plan, outcome

    with mock.patch.object(RecedingQP, "solve", noted), warnings.catch_warnings(action="ignore"):
        ocean.run(wec, mpc, sea, ocean.BUOYS, "fused", 1, duration=200.0, settle=0.0, order=60)
    return {key[3:]: each for key, each in mpc.arrays().items() if key.startswith("qp_")}, steps


def measure(name: str, solver, steps: list) -> float:
    rows = []
    for *problem, truth, _ in steps:
        plan, outcome = solver.solve(*problem)
        error = 0 if outcome == "failed" else abs(plan[0] - truth[0])
        rows.append((1e6 * solver.seconds, solver.iterations, error, outcome == "failed"))
    times, iterations, errors, failed = np.transpose(rows)
    print(name)
    report("  median solve, microseconds", np.median(times))
    report("  longest solve, microseconds", times.max())
    report("  most iterations", iterations.max())
    report("  largest error of the force, in force limits", errors.max())
    report("  failed solves", failed.sum())
    return np.median(times)


def main() -> int:
    storm = ws.Sea.of(ws.WaveSystem(ws.jonswap(hs=8.0, tp=10.0), 0.0, 25))
    for title, sea in {"The ocean case": ocean.ocean(25), "A storm of Hs 8 m": storm}.items():
        qp, steps = recorded(sea)
        softened = sum(outcome == "softened" for *_, outcome in steps)
        print(f"\n{title}: {len(steps)} QPs, of which {softened} must exceed the stroke")
        with tempfile.TemporaryDirectory() as scratch:
            folder = Path(scratch)
            ours = measure("wavess", CompiledSolver(folder, qp, ["-O2"]), steps)
            measure("wavess in float", CompiledSolver(folder, qp, ["-O2"], "float"), steps)
            for soft in (True, False):
                name = f"OSQP {osqp.__version__}, {'soft' if soft else 'hard'} stroke limit"
                theirs = measure(name, GeneratedOsqp(folder / str(soft), qp, soft), steps)
                report("  median solve, over wavess's", theirs / ours)
    return 0


if __name__ == "__main__":
    sys.exit(main())
