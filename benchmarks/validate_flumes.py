"""Measured records, each checked at a gauge that the model never sees.

Run: python benchmarks/validate_flumes.py FOLDER, with the public records of docs/validation.md in
FOLDER. Nothing but the geometry is given.
"""

import contextlib
import io
import json
import sys
from pathlib import Path

from timing import report

from wavess.cli.main import main as wavess

NTNU = {"WP_1": 3.0, "WP_2": 4.95, "WP_3": 5.2, "WP_4": 5.5, "WP_6": 8.5}
SITES = {
    "ntnu/1021_1.csv": (NTNU, "--depth 1"),
    "ntnu/2012.csv": (NTNU, "--depth 1"),
    "wavelabx/wavedata.csv": ({"1": 0.0, "2": 0.6, "3": 0.9}, "--depth 0.25 --rate 100"),
    "dingemans/Dingemans.csv": ({"x1": 3.04, "x2": 9.44}, "--depth 0.8"),
}
CASES = [
    ("ntnu/1021_1.csv", "WP_1 WP_6", "WP_4", "--method convolution", 0.16),
    ("ntnu/1021_1.csv", "WP_1 WP_6", "WP_4", "--method convolution --order 100", 0.16),
    ("ntnu/1021_1.csv", "WP_1 WP_6", "WP_4", "--method kalman", None),
    ("ntnu/1021_1.csv", "WP_1 WP_2 WP_4", "WP_3", "", None),
    ("ntnu/1021_1.csv", "WP_2 WP_4", "WP_3", "", None),
    ("ntnu/2012.csv", "WP_1 WP_2 WP_4", "WP_3", "", 0.06),
    ("wavelabx/wavedata.csv", "1 3", "2", "", None),
    ("wavelabx/wavedata.csv", "1 2", "3", "", None),
    ("dingemans/Dingemans.csv", "x1", "x2", "", None),
]


def predict(folder: Path, record: str, seen: str, unseen: str, options: str) -> dict:
    positions, site = SITES[record]
    gauges = " ".join(f"--gauge {name}={positions[name]}" for name in seen.split())
    words = f"{site} {gauges} --at {positions[unseen]} --check {unseen} {options} --json".split()
    with contextlib.redirect_stdout(io.StringIO()) as output:
        if wavess(["predict", str(folder / record), *words]):
            sys.exit(2)
    return json.loads(output.getvalue())


def main(folder: Path) -> int:
    met = []
    for record, seen, unseen, options, most in CASES:
        summary = predict(folder, record, seen, unseen, options)
        print(record, options)
        met.append(report(f"  {seen} to {unseen}: NRMSE", summary["nrmse"], at_most=most))
        if summary["reflection"]:
            report("  reflection coefficient", summary["reflection"]["coefficient"])
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1])) if len(sys.argv) == 2 else __doc__)
