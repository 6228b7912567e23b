"""``wavess loop``: simulate the closed loop that a case file describes."""

import argparse
from collections import defaultdict
from pathlib import Path

from matplotlib.ticker import EngFormatter

from wavess.cli.outputs import add_output_options, check_outputs, deliver
from wavess.io.cases import read_case
from wavess.simulation.result import LoopResult, Violation


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Describe the command."""
    parser.description = (
        "Simulate the sea, gauges, predictor, controller and WEC of a case file. The "
        "table has one row per step, in SI units; f_pto is held until the next row."
    )
    parser.add_argument("case", type=Path, metavar="CASE.toml", help="see docs/case-files.md")
    add_output_options(parser)


def run(args: argparse.Namespace) -> None:
    """Run the case and deliver its results."""
    case = read_case(args.case)
    check_outputs(args, case.files)
    result = case.run()
    times = {
        "mean_solve_time": result.solve_times.mean(),
        "peak_solve_time": result.solve_times.max(),
    }
    setting = {"dofs": result.dofs, "steps": result.time.size, "settle": result.settle}
    summary = setting | result.summary() | times
    hinges = [note for note in case.wec.hydro.notes if note.startswith("About the hinge")]
    text = "\n".join([_report(result), *hinges])
    deliver(args, table=result.table(), plot=result.plot, summary=summary, text=text)


def _report(result: LoopResult) -> str:
    figures, violations = result.summary(), result.violations
    lines = {
        "device": f"{', '.join(result.dofs)}; {len(result.f_pto)} PTO(s)",
        "mean power": f"{_si(result.mean_power, 'W')} from {result.settle:g} s on, "
        f"{result.share_of_limit:.0%} of the theoretical limit",
        "peak power": _si(result.peak_power, "W"),
    }
    if result.losses.any():
        lines["net of losses"] = _si(result.net_power, "W")
    lines["electrical power"] = (
        f"{_si(result.electrical_power, 'W')}, at a PTO efficiency of "
        + ", ".join(dict.fromkeys(f"{each:.0%}" for each in result.efficiency))
    )
    lines["reactive share"] = f"{result.reactive_share:.0%} of the energy taken is put back"
    lines["into storage"] = f"{_si(result.stored_power, 'W')}, as the device's energy at the end"
    for name, peaks in result.peaks.items():
        by_unit = defaultdict(list)
        for peak, units in zip(peaks, result.units, strict=True):
            by_unit[units[name]].append(peak)
        text = " and ".join(_si(max(values), unit) for unit, values in by_unit.items())
        if name in violations:
            text += f", {compliance(violations[name])}"
        lines[f"peak {name.replace('_', ' ')}"] = text
    unit = result.units[0]["force"]
    lines["loads"] = (
        f"98% of the force within {_si(figures['force_p98'], unit)}; damage-equivalent range "
        f"{_si(figures['force_del'], unit)}"
    )
    if "f_exc_error" in figures:
        lines["error in f_exc"] = f"NRMSE {figures['f_exc_error']:.3f}"
    if result.adaptation is not None:
        named = [f"{k} from {v:g} s" for k, v in result.adaptation.summary().items()]
        lines["suspects"] = ", ".join(named) or "none"
    lines["controller"] = (
        f"{result.solve_times.size} steps of {_si(result.solve_times.mean(), 's')} on average, "
        f"{result.softened_steps} softened, {result.failed_steps} failed"
    )
    return "\n".join(f"{label:<18}{text}" for label, text in lines.items())


def compliance(violation: Violation) -> str:
    """Return in words whether a limit held."""
    steps, excess = violation
    if not steps:
        return "within its limit"
    amount = "less than 0.01%" if excess < 1e-4 else f"{'up to ' * (steps > 1)}{excess:.2%}"
    return f"past its limit in {steps} step{'s' * (steps > 1)} by {amount}"


def _si(value: float, unit: str) -> str:
    # ASCII, for consoles in any code page.
    return EngFormatter(unit)(float(f"{value:.4g}")).replace("\u2212", "-").replace("\xb5", "u")
