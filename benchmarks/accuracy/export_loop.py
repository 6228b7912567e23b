"""The ocean case's loop, closed by exported code. Run: python -m benchmarks.accuracy.export_loop

Needs gcc and FMPy. The export is given the sensors alone; Python's run is that of `closed_loop`.
"""

import sys
import tempfile
from pathlib import Path

import numpy as np
from compiled import Compiled, Fmu

import wavess as ws
from wavess.simulation.deployed import run_deployed

from benchmarks.timing import report
from truths import lossy

SEEDS, LENGTH = (1, 2, 3), {"duration": 1300.0, "settle": 200.0}


def cases() -> dict[str, ws.Scenario]:
    linear, heights = lossy.case(), np.linspace(-5, 5, 41)
    parts = [ws.Drag(2e4, z=-2.5), ws.Buoyancy(heights, np.pi * (25 - heights**2))]
    rough = ws.Wec(linear.wec.hydro, nonlinear=parts)
    return {
        "linear": linear,
        "drag and buoyancy": linear.with_(wec=rough, controller=lossy.mpc_for(rough)),
    }


def compare(scenario: ws.Scenario, folder: Path) -> list[bool]:
    whole = ws.PreviewController(scenario.predictor, scenario.controller)
    ws.export_c(folder / "buoy.c", whole)
    ws.export_fmu(folder / "buoy.fmu", whole)
    exports = {
        "C": Compiled(folder / "buoy.c", ["-O2"]),
        "C++": Compiled(folder / "buoy.c", ["-O2"], "c++"),
        "FMU": Fmu(folder / "buoy.fmu"),
    }
    truths, met = [scenario.run(seed=seed, **LENGTH) for seed in SEEDS], []
    report(
        "  Python: mean electrical power, kW", np.mean([x.electrical_power for x in truths]) / 1e3
    )
    report("  Python: peak stroke, m", max(np.abs(each.stroke).max() for each in truths))
    for name, export in exports.items():
        rows = []
        for seed, truth in zip(SEEDS, truths, strict=True):
            export.reset()
            found = run_deployed(scenario, export.step, seed=seed, **LENGTH)[0]
            peaks = np.abs([found.command - truth.command, found.command, found.stroke])
            rows.append([found.electrical_power / truth.electrical_power, *peaks.max(axis=(1, 2))])
        share, difference, force, stroke = np.transpose(rows)
        met.append(report(f"  {name}: least share of that power", share.min(), at_least=0.995))
        report("    largest difference in force, N", difference.max())
        met.append(report("    peak force, MN", force.max() / 1e6, at_most=1))
        report("    peak stroke, m", stroke.max())
    return met


def main() -> int:
    met = []
    for name, scenario in cases().items():
        print(name)
        with tempfile.TemporaryDirectory() as folder:
            met += compare(scenario, Path(folder))
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main())
