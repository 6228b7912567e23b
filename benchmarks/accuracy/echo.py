"""Echoes that a pair of gauges must find by itself: before a real body, and simulated ends.

Run: python -m benchmarks.accuracy.echo [PART ...]. The parts are walls, makers and body; by default
all.
"""

import itertools
import sys
import warnings

import numpy as np

import wavess as ws

from benchmarks import public_data
from benchmarks.timing import report
from truths.flume import (
    DEPTH,
    DT,
    HS,
    NTNU,
    RUNNING,
    STEADY,
    TP,
    beach,
    least_squares_reflection,
    standing_waves,
)

PAIR, TARGET, SEEDS = [6.95, 7.3], 7.7, range(2)
ENDS = [(0.1, 8.0), (0.5, 8.0), (0.85, 8.0), (1.0, 8.0), (0.1, 20.0), (beach, 12.0), (1.0, 12.0)]
SETTLED = round(20 / DT)  # the first echoes are of waves that passed before the record began
ARRAY = ws.GaugeArray(PAIR, depth=DEPTH, dt=DT)


def walls() -> bool:
    """Compare with the closed form, and with a model that is told both spectra but not the echo."""
    met, sea = [], ws.jonswap(hs=HS, tp=TP)
    for reflection, end in ENDS:
        size = np.abs(ws.Flume(end=end, reflection=reflection).coefficient(sea.omega))
        returned, rows = ws.Spectrum(sea.omega, size**2 * sea.density), []
        unlocked = ws.KalmanModel(ARRAY, at=TARGET, sea=ws.Sea(sea, returned), noise=2e-4)
        for seed in SEEDS:
            records = standing_waves([*PAIR, TARGET], reflection, end, seed=seed)
            result = ws.predict(ARRAY, records[:2], at=TARGET)
            check, echo = ws.check_prediction(result, records[2]), result.model.fit.echo
            miss = abs(result.reflection().coefficient - returned.hs / sea.hs)
            both = (result, unlocked.run(records[:2]))
            settled = [ws.nrmse(each.elevation[SETTLED:], records[2, SETTLED:]) for each in both]
            rows.append((*settled, check.nrmse, check.ratio, miss, echo.end if echo else np.nan))
        errors, baselines, whole, ratios, misses, places = np.transpose(rows)
        print(f"R {returned.hs / sea.hs:.2f} at {end:g} m: found at {places.round(3)} m")
        met.append(report("  NRMSE after 20 s, worst seed", errors.max(), at_most=0.1))
        report("  as two independent seas", baselines.max())
        report("  over the whole record", whole.max())
        met.append(report("  R is found within", misses.max(), at_most=0.05))
        met.append(report("  real error over stated, least", ratios.min(), at_least=1 / 1.5))
        met.append(report("  and most", ratios.max(), at_most=1.5))
    return all(met)


def makers() -> bool:
    """Count the independent seas that are taken for an echo."""
    cases = list(itertools.product((0.2, 0.5, 1.0), range(4)))
    seas = (standing_waves(PAIR, 0.0, 8.0, opposing=ratio, seed=seed) for ratio, seed in cases)
    wrong = sum(ws.fit_sea(ARRAY, each).locked is not False for each in seas)
    return report(
        f"of {len(cases)} pairs of independent seas, not found to be so", wrong, at_most=0
    )


def body() -> bool:
    """Compare each pair of the four gauges before the NTNU body with all four's least squares."""
    met = []
    for run in ("2012.csv", "2052_50hz.csv"):
        records = ws.read_records(public_data("flume") / "ntnu" / run, list(NTNU))
        array = ws.GaugeArray(list(NTNU.values()), depth=1.0, dt=records.dt)
        site = records.elevation, array.positions, 1.0, array.dt
        truths = [least_squares_reflection(*site, each) for each in (STEADY, RUNNING)]
        print(f"{run}: least squares on four gauges {truths[0]:.3f}, and {truths[1]:.3f}")
        for pair in map(list, itertools.combinations(range(4), 2)):
            gauges, seen = array.select(pair), records.elevation[pair]
            with warnings.catch_warnings(record=True) as said:
                warnings.simplefilter("always")
                result = ws.predict(gauges, seen, at=gauges.positions[0], method="kalman")
            blind = any("blind" in str(each.message) for each in said)
            steady, whole = (result.reflection(interval=i).coefficient for i in (STEADY, None))
            echo, names = result.model.fit.echo, " ".join(records.names[i] for i in pair)
            print(
                f"  {names}: {steady:.3f}, and {whole:.3f} while the waves run; reflector "
                + ("not placed" if echo is None else f"at {echo.end:.2f} m")
                + "; warned as blind" * blind
            )
            miss = max(abs(steady - truths[0]), abs(whole - truths[1]))
            met.append(blind or report("    off by", miss, at_most=0.1))
    return all(met)


def main(*parts: str) -> int:
    warnings.simplefilter("ignore", ws.WavessWarning)
    known = {part.__name__: part for part in (walls, makers, body)}
    met = [known[name]() for name in parts or known]
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
