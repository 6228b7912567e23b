"""``wavess layout``: what a gauge layout can predict, and where to add a gauge."""

import argparse
from typing import Any

from wavess._checks import non_negative, positive
from wavess.analysis.layout.assessment import assess_layout
from wavess.analysis.layout.result import Layout
from wavess.cli.outputs import add_output_options, check_outputs, deliver
from wavess.cli.site_options import add_site_options, named_position, place, steps
from wavess.prediction.array import GaugeArray
from wavess.waves.flume import Flume
from wavess.waves.places import Place, Point
from wavess.waves.response import DIRECTION_NAMES
from wavess.waves.seas.sea import Sea
from wavess.waves.seas.spectra import jonswap
from wavess.waves.seas.systems import WaveSystem

_EDGES = {
    "outer": "That is the edge of the search: a better place may lie further out.",
    "clearance": "That is as near the target as --clearance allows: a nearer place may be better.",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Describe the command."""
    parser.description = "Assess a gauge layout in a JONSWAP sea, along x or in the plane."
    add = parser.add_argument
    add(
        "--gauge",
        type=position,
        action="append",
        required=True,
        metavar="X[:Y]",
        help="a gauge's place in m; once for each",
    )
    add_site_options(parser)
    add("--tp", type=float, required=True, metavar="SECONDS", help="peak period")
    add("--hs", type=float, default=1.0, metavar="M", help="significant wave height (default: 1)")
    add("--gamma", type=float, default=3.3, help="peak enhancement (default: 3.3)")
    add("--heading", type=float, metavar="DEGREES", help="where the waves go to (default: 0, +x)")
    add("--spread", type=float, metavar="S", help="s of cos^2s (default: long-crested)")
    add(
        "--reflection",
        type=float,
        metavar="RATIO",
        help="height of the opposite waves over --hs (default: 0.5 along x, and 0 in the plane)",
    )
    add("--wall", type=float, metavar="X", help="the opposite waves are the echo from here")
    add(
        "--system",
        type=wave_system,
        action="append",
        default=[],
        metavar="HS:TP:HEADING[:SPREAD]",
        help="a further wave system; once for each",
    )
    add("--noise", type=float, metavar="M", help="per sample (default: 2 %% of the sea's rms)")
    add("--rate", type=float, metavar="HZ", help="sampling rate (default: 20 a peak period)")
    add("--horizon", type=float, metavar="SECONDS", help="default: two peak periods")
    add("--clearance", type=float, metavar="M", help="keep the extra gauge this far from --at")
    add_output_options(parser)


def position(text: str) -> Place:
    """Read a place, or ``COLUMN=`` and a place as copied from a ``predict`` command."""
    return named_position(text)[1] if "=" in text else place(text)


def wave_system(text: str) -> list[float]:
    """Read ``HS:TP:HEADING`` with, if it is not long-crested, ``:SPREAD``."""
    try:
        if len(numbers := [float(each) for each in text.split(":")]) in {3, 4}:
            return numbers
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(f"{text!r} is not HS:TP:HEADING:SPREAD, such as 1.2:6:70:10")


def run(args: argparse.Namespace) -> None:
    """Assess the layout and report."""
    check_outputs(args, [])
    sea = _sea(args)
    flume = None if args.wall is None else Flume(end=args.wall, reflection=_reflection(args))
    dt = args.tp / 20 if args.rate is None else 1 / positive("--rate", args.rate)
    layout = assess_layout(
        GaugeArray(args.gauge, depth=args.depth, dt=dt, gravity=args.gravity, flume=flume),
        at=args.at,
        sea=sea,
        noise=0.02 * sea.hs / 4 if args.noise is None else args.noise,
        horizon=None if args.horizon is None else steps("--horizon", args.horizon, dt),
        clearance=args.clearance,
    )
    table = {"horizon": layout.lead, "nrmse": layout.error, "nrmse_with_gauge": layout.best_error}
    summary: dict[str, Any] = {
        "blind_frequencies": layout.blind_frequencies,
        "best_position": layout.best_position,
        "edge": layout.edge,
    }
    deliver(args, table=table, plot=layout.plot, summary=summary | table, text=_describe(layout))


def _reflection(args: argparse.Namespace) -> float:
    in_plane = args.heading is not None or args.spread is not None or args.system
    default = 0.0 if in_plane and args.wall is None else 0.5
    return non_negative("--reflection", default if args.reflection is None else args.reflection)


def _sea(args: argparse.Namespace) -> Sea:
    def system(hs: float, tp: float, heading: float, spread: float | None = None) -> WaveSystem:
        return WaveSystem(jonswap(hs=hs, tp=tp, gamma=args.gamma), heading, spread)

    ratio, heading = _reflection(args), args.heading or 0.0
    systems = [system(args.hs, args.tp, heading, args.spread)]
    if ratio and args.wall is None:
        systems.append(system(ratio * args.hs, args.tp, heading + 180, args.spread))
    return Sea.of(*systems, *(system(*each) for each in args.system))


def _describe(layout: Layout) -> str:
    blind, sea, best = layout.blind_frequencies, layout.model.sea, layout.best_position
    if sea.on_line:
        waves = [f"{each.hs:.3g} m {DIRECTION_NAMES[way]}" for way, each in sea.spectra.items()]
    else:
        waves = [f"{s.spectrum.hs:.3g} m towards {s.mean_heading:g} degrees" for s in sea.systems]
    lines = [f"sea: {' and '.join(waves)}, in Hm0; noise {layout.model.noise[0]:.2g} m"]
    if (flume := layout.model.array.flume) is not None:
        lines.append(f"the end at x = {flume.end:g} m reflects {flume.reflection:g} of them")
    if sea.on_line:
        listed = ", ".join(f"{omega:.3g}" for omega in blind[:8]) + " rad/s" * bool(blind.size)
        more = f" and {blind.size - 8} more" if blind.size > 8 else ""
        lines.append(f"blind frequencies in the wave band: {listed or 'none'}{more}")
    ahead = f"{layout.lead[-1]:.3g} s ahead"
    lines += [
        f"expected NRMSE: {layout.error[0]:.3f} now, {layout.error[-1]:.3f} {ahead}",
        f"best place for one more gauge: {'' if isinstance(best, Point) else 'x = '}{best:.4g} m, "
        f"for {layout.best_error[0]:.3f} now, {layout.best_error[-1]:.3f} {ahead}",
    ]
    return "\n".join(lines + ([_EDGES[layout.edge]] if layout.edge else []))
