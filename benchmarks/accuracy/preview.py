"""What gauges buy, the fused filter beside Wiener's, and a farm beside four lone devices.

    python -m benchmarks.accuracy.preview [gauges] [wiener] [farm]

The farm needs the public data.
"""

import sys
import warnings
from collections.abc import Sequence

import numpy as np

import wavess as ws

from benchmarks import public_data
from truths.ocean import (
    BUOYS,
    DT,
    FAULTS,
    NO_BUOYS,
    altered,
    forecast_error,
    fused,
    mpc_for,
    ocean,
    run,
    wiener_error,
)

SEEDS = (1, 2, 3)


def spread_of(values: Sequence[float], form: str = ".1f") -> str:
    return f"{np.mean(values):{form}} ({min(values):{form}} to {max(values):{form}})"


def gauges() -> None:
    wec = ws.Wec(ws.sphere_hydro())
    mpc = mpc_for(wec)
    print("true future, kW | gauges | motion, 0 | motion, 0.1 | both, 0 | both, 0.1; in % of that")
    for spread in (75, 25, 10):
        sea = ocean(spread)
        previews = [(BUOYS, fused(wec, BUOYS, sea, motion_noise=None, state=False))]
        previews += [
            (array, fused(wec, array, sea, model_error=error))
            for array in (NO_BUOYS, BUOYS)
            for error in (0.0, 0.1)
        ]
        for fault in ["as modelled", *FAULTS][: None if spread == 25 else 1]:
            true = altered(wec, fault) if fault in FAULTS else wec
            best = [run(true, mpc, sea, NO_BUOYS, "perfect", seed).mean_power for seed in SEEDS]
            cells, strokes = [], []
            for array, block in previews:
                runs = [run(wec, mpc, sea, array, block, s, plant=true.plant()) for s in SEEDS]
                cells.append(spread_of([100 * r.mean_power / b for r, b in zip(runs, best)]))  # noqa: B905
                strokes.append(f"{max(abs(each.stroke).max() for each in runs):.2f}")
            print(f"| {spread} | {fault} | {np.mean(best) / 1e3:.0f} | {' | '.join(cells)} |")
            print("  largest stroke, m:", *strokes, flush=True)


def wiener() -> None:
    wec = ws.Wec(ws.sphere_hydro())
    print("s | sensors | states | NRMSE 5 s ahead | Wiener")
    for spread in (75, 25, 10):
        for name, array in {"motion": NO_BUOYS, "both": BUOYS}.items():
            sea = ocean(spread)
            block = fused(wec, array, sea, model_error=0.0)
            ours = [forecast_error(wec, sea, array, block, seed)[0] for seed in SEEDS]
            best = wiener_error(wec, sea, array)
            print(
                f"| {spread} | {name} | {block.nstates} | {spread_of(ours, '.3f')} | {best:.3f} |"
            )


def farm() -> None:
    hydro = ws.read_hydro(public_data("hydro/farm_capytaine/farm.nc"))
    wecs, site = ws.Wec(hydro), ws.GaugeArray([], depth=np.inf, dt=DT)
    lone = ws.Wec(ws.sphere_hydro())  # in 50 m of water, which these waves hardly feel
    sea = ws.Sea.of(ws.WaveSystem(ws.jonswap(hs=2.0, tp=8.0), 0.0, 25))
    for name, wec, array, dof in [("third of four", wecs, site, 2), ("alone", lone, NO_BUOYS, 0)]:
        block = fused(wec, array, sea, model_error=0.0)
        errors = [forecast_error(wec, sea, array, block, seed)[dof] for seed in SEEDS]
        print(f"{name}: {block.nstates} states, NRMSE {spread_of(errors, '.3f')}")

    places, short = [ws.Point(*each) for each in hydro.places], {"duration": 700.0}
    controllers = {"one MPC": mpc_for(wecs), "one each": ws.Decentralised(wecs, mpc_for(lone))}
    for error in (None, 0.1):
        farms, lones = (
            "perfect" if error is None else fused(wec, array, sea, model_error=error)
            for wec, array in [(wecs, site), (lone, NO_BUOYS)]
        )
        print("true future" if error is None else f"model_error={error}")
        alone = [
            sum(
                run(lone, mpc_for(lone), sea, NO_BUOYS, lones, seed, at=at, **short).mean_power
                for at in places
            )
            for seed in SEEDS
        ]
        print("  four lone devices, kW:", spread_of(np.divide(alone, 1e3), ".0f"))
        for name, controller in controllers.items():
            runs = [run(wecs, controller, sea, site, farms, seed, **short) for seed in SEEDS]
            powers = np.array([each.mean_power for each in runs])
            stroke = max(abs(each.stroke).max() for each in runs)
            print(f"  {name}: {spread_of(powers / 1e3, '.0f')} kW,", end=" ")
            print(f"{spread_of(100 * powers / alone)} % of those, {stroke:.2f} m", flush=True)


if __name__ == "__main__":
    warnings.simplefilter("ignore", ws.WavessWarning)  # some of these loops are meant to fail
    for study in (wiener, gauges, farm):
        if study.__name__ in sys.argv or len(sys.argv) == 1:
            study()
