"""``wavess demo``: the whole chain on simulated waves, written as a user would write it."""

import argparse
import math
import re
from functools import partial
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from matplotlib.text import Text

import wavess as ws
from wavess._files import atomic_path
from wavess._types import Array
from wavess.cli.outputs import save_figure

_PAPER_DT = 0.01 * math.sqrt(9.81 / 0.45)  # 100 Hz in its 0.45 m tank
_ORDER = 100


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Describe the command."""
    parser.description = "Run the whole chain on simulated waves, and write its figures."
    parser.add_argument(
        "-o",
        "--output",
        type=Path,
        default=Path("wavess-demo"),
        metavar="FOLDER",
        help="where the figures go (default: wavess-demo)",
    )


def run(args: argparse.Namespace) -> None:
    """Print each stage's results as it finishes."""
    args.output.mkdir(parents=True, exist_ok=True)
    _paper(args.output)
    _sphere()
    _ocean(args.output)
    print(f"\nFigures are in {args.output}")


def _paper(folder: Path) -> None:
    print("1. Decomposition: the paper's two gauges, 8 depths apart, in irregular waves both ways")
    array = ws.GaugeArray([0.0, 8.0], depth=1.0, dt=_PAPER_DT, gravity=1.0)
    spectrum = ws.pierson_moskowitz(hs=2.0, t1=2 * math.pi / 1.8)
    sea = ws.Sea(spectrum, spectrum)
    waves = array.waves(sea, duration=300.0, start=30.0, seed=1)
    records, truth = array.measure(waves), waves.elevation(4.0)
    model = ws.ConvolutionModel(array, at=4.0, memory=3000 * _PAPER_DT)
    result = model.run(records)
    _error("at the target", result.elevation, truth)
    _error("of the progressive wave", result.progressive, waves.progressive(0.0))
    _error("of the regressive wave", result.regressive, waves.regressive(8.0))
    title = "The paper's set-up, simulated, in normalised units: h is the depth, g gravity"
    _save(_normalised(result.plot(truth)), title, folder / "1-decomposition.png")

    full = 3 * (model.loop_taps.size - 1)
    print(f"\n2. Reduction: balanced truncation from {full} states to order {_ORDER}")
    study = ws.OrderStudy(model)
    reduction = study.reduce(order=_ORDER)
    reduced = ws.simulate(reduction.system, records).outputs[0]
    _row("error bound (H-infinity)", f"{reduction.error_bound:.3f}")
    _error("from the full model", reduced, result.elevation)
    _save(study.plot(sea=sea), f"Reducing {full} states", folder / "2-reduction.png")


def _sphere() -> None:
    print("\n3. Closed loop: a heaving sphere, radius 5 m")
    print("   Absorbed power in two opposing long-crested seas, with no drag and a perfect PTO")
    wec, dt, horizon, noise = ws.Wec(ws.sphere_hydro()), 0.25, 60, 0.01
    sea = ws.Sea(ws.jonswap(hs=1.8, tp=8.0), ws.jonswap(hs=0.9, tp=8.0))
    pair = ws.GaugeArray([-400.0, 400.0], depth=50.0, dt=dt)
    three = ws.GaugeArray([-200.0, -170.0, 200.0], depth=50.0, dt=dt)
    waves = pair.waves(sea, duration=900.0, seed=1)

    loop = partial(ws.closed_loop, wec, noise=noise, seed=1, settle=150.0)

    damper = ws.Damper(wec, dt=dt, sea=sea, max_force=1e6, max_stroke=2.5)
    _power("best damper", loop(damper, waves, three))

    feed = ws.FeedForward(wec, dt=dt, sea=sea, horizon=horizon, max_force=1e6, max_stroke=2.5)
    paper = ws.force_preview(wec, pair, horizon=horizon, predictor="convolution", order=160)
    states = ws.linear_loop(wec, feed, paper).nstates
    linear = loop(feed, waves, pair, predictor=paper)
    _power(f"feed-forward, paper's model reduced ({states} states in all)", linear)

    mpc = ws.MPC(wec, dt=dt, horizon=horizon, max_force=1e6, max_stroke=2.5)
    _power("MPC, knowing the future", loop(mpc, waves, three, predictor="perfect"))
    forecast = ws.force_preview(wec, three, horizon=horizon, sea=sea, noise=noise)
    best = loop(mpc, waves, three, predictor=forecast)
    _power(f"MPC, forecast from three gauges ({forecast.nstates} states)", best)


def _ocean(folder: Path) -> None:
    print("\n   The ocean case: short-crested seas, four buoys, a PTO that is 85 % efficient")
    print("   The sphere has drag and its true buoyancy, and the MPC plans with both")
    heights, dt = np.linspace(-5, 5, 41), 0.25
    buoyancy = ws.Buoyancy(heights, np.pi * (25 - heights**2))
    wec = ws.Wec(ws.sphere_hydro(), nonlinear=[ws.Drag(2e4, z=0.0), buoyancy])
    sea = ws.Sea.of(
        ws.WaveSystem(ws.jonswap(hs=1.8, tp=8.0), heading=0.0, spread=25),
        ws.WaveSystem(ws.jonswap(hs=0.9, tp=8.0), heading=180.0, spread=25),
    )
    buoys = ws.GaugeArray([(-80, 0), (-70, 45), (-70, -45), (70, 0)], depth=50.0, dt=dt)
    pto = ws.Pto(efficiency=0.85, max_force=1e6, max_stroke=2.5)
    ocean = ws.Scenario(
        wec=wec,
        controller=ws.MPC(wec, dt=dt, horizon=60, pto=pto),
        sea=sea,
        sensors=ws.Sensors(buoys, noise=0.01, motion_noise=(0.01, 0.01)),
        preview="fused",
        pto=pto,
        device=ws.TrueDevice(device_waves=True),
    )
    damper = ws.Damper(wec, dt=dt, sea=sea, max_force=1e6, max_stroke=2.5)
    unaware = ws.MPC(wec, dt=dt, horizon=60, pto=pto.with_(efficiency=1.0))
    cases = {
        "best damper": ocean.with_(controller=damper),
        "MPC that ignores the losses": ocean.with_(controller=unaware, preview="perfect"),
        "MPC, knowing the future": ocean.with_(preview="perfect"),
        "MPC, forecast from the buoys and its own motion": ocean,
    }
    _row("power [kW]", f"{'absorbed':>10}{'electrical':>12}")
    for label, scenario in cases.items():
        run = scenario.run(duration=1300.0, settle=200.0, seed=1)
        _row(label, f"{run.mean_power / 1e3:>10.1f}{run.electrical_power / 1e3:>12.1f}")
    figure = run.plot()
    _save(
        figure, f"The ocean case, simulated. {figure.get_suptitle()}", folder / "3-closed-loop.png"
    )


def _normalised(figure: Figure) -> Figure:
    """Relabel a figure whose depth and gravity are 1, and whose linear waves have no scale."""
    units = {"[m]": "[-]", "[s]": "[√(h/g)]", " m": " h"}
    for text in figure.findobj(Text):
        text.set_text(re.sub(r"\[[ms]]|(?<=\d) m\b", lambda hit: units[hit[0]], text.get_text()))
    return figure


def _error(label: str, estimate: Array, truth: Array) -> None:
    _row(f"NRMSE {label}", f"{ws.nrmse(estimate, truth):.4f}")


def _power(label: str, result: ws.LoopResult) -> None:
    _row(label, f"{result.mean_power / 1e3:.1f} kW")


def _row(label: str, value: str) -> None:
    print(f"   {label:<{72 - len(value)}}{value}", flush=True)


def _save(figure: Figure, title: str, path: Path) -> None:
    figure.suptitle(title)
    with atomic_path(path) as scratch:
        save_figure(figure, scratch)
