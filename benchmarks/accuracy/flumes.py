"""Measured records, each checked at a gauge that the model never sees.

Run: python -m benchmarks.accuracy.flumes [PART ...]. The parts are table, choices, extra and sea;
by default all. Nothing but the geometry is given.
"""

import contextlib
import functools
import io
import itertools
import json
import sys
import warnings
from pathlib import Path

import numpy as np

import wavess as ws
from wavess.cli.main import main as wavess

from benchmarks import public_data
from benchmarks.timing import report

NTNU = {"WP_1": 3.0, "WP_2": 4.95, "WP_3": 5.2, "WP_4": 5.5}
SWIFT = "../field/swift_20220912.csv"
BUOYS = {"z22": "72.3:178.3", "z23": "15.5:86.3", "z24": "102.6:60.9", "z25": "240.6:7.6"}
SITES = {  # the gauges, the depth, and the rate where the file has no time
    "uri/elevation.csv": ({"g1": -4.0, "g2": -3.5, "g3": -2.0, "g4": 0.0}, 1.5, None),
    "wavelabx/wavedata.csv": ({"1": 0.0, "2": 0.6, "3": 0.9}, 0.25, 100),
    "ntnu/1021_1.csv": (NTNU | {"WP_6": 8.5}, 1.0, None),
    "ntnu/2012.csv": (NTNU, 1.0, None),
    "dingemans/Dingemans.csv": ({"x1": 3.04, "x2": 9.44}, 0.8, None),
}
CASES = [
    ("uri/elevation.csv", "g1 g3", "g2", "", 0.36),
    ("uri/elevation.csv", "g1 g2 g3", "g4", "", 0.45),
    ("wavelabx/wavedata.csv", "1 3", "2", "", 0.16),
    ("wavelabx/wavedata.csv", "1 2", "3", "", 0.14),
    ("ntnu/1021_1.csv", "WP_2 WP_4", "WP_3", "", 0.16),
    ("ntnu/1021_1.csv", "WP_1 WP_2 WP_4", "WP_3", "", 0.092),
    ("ntnu/1021_1.csv", "WP_1 WP_6", "WP_4", "--method kalman", 0.146),
    ("ntnu/1021_1.csv", "WP_1 WP_6", "WP_4", "--method convolution", 0.16),
    ("ntnu/1021_1.csv", "WP_1 WP_6", "WP_4", "--method convolution --order 100", 0.16),
    ("ntnu/2012.csv", "WP_1 WP_2 WP_4", "WP_3", "", 0.043),
    ("dingemans/Dingemans.csv", "x1", "x2", "", 0.18),
]


def command(folder: Path, record: str, seen: str, unseen: str, options: str) -> dict:
    places, depth, rate = SITES.get(record, (BUOYS, 95, None))
    gauges = " ".join(f"--gauge {name}={places[name]}" for name in seen.split())
    site = f"--depth {depth}" + (f" --rate {rate}" if rate else "")
    words = f"{site} {gauges} --at={places[unseen]} --check {unseen} {options} --json".split()
    with contextlib.redirect_stdout(io.StringIO()) as output:
        if wavess(["predict", str(folder / record), *words]):
            sys.exit(2)
    return json.loads(output.getvalue())


def table(folder: Path) -> bool:
    met = []
    for record, seen, unseen, options, most in CASES:
        summary = command(folder, record, seen, unseen, options)
        print(record, options)
        met.append(report(f"  {seen} to {unseen}: NRMSE", summary["nrmse"], at_most=most))
        if summary["check_ratio"]:
            report("  real error over stated", summary["check_ratio"])
        if summary["reflection"]:
            report("  reflection coefficient", summary["reflection"]["coefficient"])
    return all(met)


def sea(folder: Path) -> bool:
    met = []
    for unseen in reversed(BUOYS):
        seen = " ".join(name for name in BUOYS if name != unseen)
        summary, judged = command(folder, SWIFT, seen, unseen, "--horizon 5"), unseen == "z25"
        limits = [{"at_most": 0.64}, {"at_least": 1 / 1.5, "at_most": 1.5}] if judged else [{}, {}]
        met.append(report(f"{seen} to {unseen}, 5 s ahead: NRMSE", summary["nrmse"], **limits[0]))
        met.append(report("  real error over stated", summary["check_ratio"], **limits[1]))
        print(f"  {summary['fit']['systems']}, reflection {summary['reflection']}")
    return all(met)


def read(folder: Path, record: str) -> tuple[ws.GaugeArray, np.ndarray]:
    places, depth, rate = SITES[record]
    records = ws.read_records(folder / record, list(places), rate=rate)
    return ws.GaugeArray(list(places.values()), depth=depth, dt=records.dt), records.elevation


def every_choice(array: ws.GaugeArray, records: np.ndarray) -> dict[tuple, ws.Check]:
    """Return the check of each gauge from each set of the others."""

    @functools.cache
    def fit(seen: tuple[int, ...], towards: float | None) -> ws.SeaFit:
        return ws.fit_sea(array.select(seen), records[list(seen)], towards=towards)

    checks = {}
    for unseen, at in enumerate(array.positions):
        others = [gauge for gauge in range(len(array)) if gauge != unseen]
        for count in range(1, len(array)):
            for seen in itertools.combinations(others, count):
                found = fit(seen, at if count == 1 else None)
                result = ws.predict(found.array, records[list(seen)], at=at, fit=found)
                checks[seen, unseen] = ws.check_prediction(result, records[unseen])
    return checks


def choices(folder: Path) -> bool:
    rows = []  # record, gauges, up-wave of them all, NRMSE, real over stated, over the best single
    for record, (names, *_) in SITES.items():
        checks = every_choice(*read(folder, record))
        for (seen, unseen), check in checks.items():
            single = min(checks[(gauge,), unseen].nrmse for gauge in seen)
            figures = check.nrmse, check.ratio, check.nrmse / single
            rows.append((record, len(seen), unseen < min(seen), *figures))
            print(
                f"{record:24}{' '.join(list(names)[i] for i in seen):20}to {list(names)[unseen]:5}"
                f"NRMSE {check.nrmse:.3f}, {check.ratio:.2f} of stated, best single {single:.3f}",
                flush=True,
            )
    groups = {record: [r for r in rows if r[0] == record and r[1] > 1] for record in SITES}
    groups["two or more gauges"] = [r for r in rows if r[1] > 1]
    groups["one gauge, up-wave"] = [r for r in rows if r[1] == 1 and not r[2]]
    groups["one gauge, down-wave"] = [r for r in rows if r[1] == 1 and r[2]]
    for name, group in groups.items():
        if group:
            error, ratio, loss = np.array([row[3:] for row in group]).T
            print(
                f"{name}: {len(group)} choices; NRMSE {np.median(error):.2f} ({error.min():.2f} to "
                f"{error.max():.2f}); real over stated {np.median(ratio):.2f} "
                f"({ratio.min():.2f} to {ratio.max():.2f}), {np.mean(ratio > 1.5):.0%} above 1.5, "
                f"{np.mean(ratio < 1 / 1.5):.0%} below 1/1.5; over the best single gauge "
                f"{np.median(loss):.2f} (at most {loss.max():.2f}), {np.mean(loss <= 1.1):.0%} "
                "within 1.1"
            )
    return True


def extra(folder: Path) -> bool:
    """Fit on the first part of a record, with and without the check gauge; judge on the rest."""
    for record, seen, unseen, split in [
        ("uri/elevation.csv", [0], 3, 130),
        ("uri/elevation.csv", [0, 1], 3, 130),
        ("uri/elevation.csv", [0, 1, 2], 3, 130),
        ("wavelabx/wavedata.csv", [0], 2, 100),
        ("wavelabx/wavedata.csv", [0, 1], 2, 100),
    ]:
        array, records = read(folder, record)
        earlier, later = np.split(records, [round(split / array.dt)], axis=1)
        at = array.positions[unseen]
        for name, fitted in [("without", seen), ("with", [*seen, unseen])]:
            fit = ws.fit_sea(array.select(fitted), earlier[fitted], towards=at)
            fit = fit.select(range(len(seen)))
            result = ws.predict(fit.array, later[seen], at=at, fit=fit)
            check = ws.check_prediction(result, later[unseen])
            report(f"{record} {seen} to {unseen}, fitted {name} it: NRMSE", check.nrmse)
            report("  real error over stated", check.ratio)
    return True


def main(*parts: str) -> int:
    warnings.simplefilter("ignore", ws.WavessWarning)
    known = {part.__name__: part for part in (table, choices, extra, sea)}
    met = [known[name](public_data("flume")) for name in parts or known]
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
