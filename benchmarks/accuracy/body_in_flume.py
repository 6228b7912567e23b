"""The force on the held NTNU section from its gauges alone, against the load cell."""

import itertools
import warnings

import numpy as np
from scipy.signal import resample_poly

import wavess as ws

from benchmarks import public_data
from truths.section import NTNU_BODY, NTNU_GAUGES, NTNU_WIDTH, ntnu_section

RUNS, DT = ("2012", "2052_50hz"), 0.04


def read_run(folder, name):
    """Return the gauges and the loads in sway and heave, at a step of DT."""
    records = ws.read_records(folder / f"{name}.csv", [*NTNU_GAUGES, "Fy", "Fz"])
    values = resample_poly(records.elevation, 1, round(DT / records.dt), axis=1)
    return np.split(values, [len(NTNU_GAUGES)])


def errors(wec, array, fitted, gauges, loads, **options):
    """Return each force's real and stated NRMSE, over the whole run."""
    block = ws.force_preview(wec, array, horizon=0, predictor=fitted, at=NTNU_BODY, **options)
    real = np.std(ws.simulate(block, gauges).y - loads, axis=1) / loads.std(axis=1)
    return [*real, *block.parameters["nrmse"]["now"]]


def main():
    warnings.simplefilter("ignore", ws.WavessWarning)
    folder = public_data("flume") / "ntnu"
    wec = ws.Wec(ntnu_section(folder / "section.csv")[0])
    every = ws.GaugeArray(NTNU_GAUGES.values(), depth=1.0, dt=DT, flume=ws.Flume(NTNU_WIDTH))
    runs = {name: read_run(folder, name) for name in RUNS}
    tests = {name: ws.measure_excitation(every, *run, at=NTNU_BODY) for name, run in runs.items()}
    print(f"{'run':10} {'gauges':8} {'force':22} sway  heave | stated")
    for name, (gauges, loads) in runs.items():
        (other,) = set(RUNS) - {name}
        for chosen in [(0, 1, 2, 3), *itertools.combinations(range(4), 2)]:
            array, seen = every.select(chosen), gauges[list(chosen)]
            fitted = ws.KalmanModel.from_records(array, seen, at=NTNU_BODY)
            cases = {"solver's, held": (wec, "held")}
            if len(chosen) == len(every):
                cases |= {
                    "solver's, not told": (wec, False),
                    "calibrated, other run": (wec.with_(excitation=tests[other]), "held"),
                    "calibrated, same run": (wec.with_(excitation=tests[name]), "held"),
                }
            for label, (device, waves) in cases.items():
                row = errors(device, array, fitted, seen, loads, device_waves=waves)
                numbers = "".join(str(i + 1) for i in chosen)
                print(
                    f"{name:10} {numbers:8} {label:22}",
                    "{:.2f}  {:.2f}  | {:.2f} {:.2f}".format(*row),
                )


if __name__ == "__main__":
    main()
