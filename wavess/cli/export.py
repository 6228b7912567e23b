"""``wavess export``: write the controller of a case file for use outside Python."""

import argparse
import warnings
from pathlib import Path
from typing import Any

import numpy as np

from wavess._checks import WavessWarning
from wavess._files import check_writable
from wavess._types import Array
from wavess.controllers.preview_controller import PreviewController
from wavess.io.cases import Case, read_case
from wavess.io.export import export_c, export_fmu, export_mat
from wavess.io.export.files import source_and_header
from wavess.io.export.linear_part import export_npz, linear_part
from wavess.simulation.deployed import run_deployed

# What writes each kind of file, the options that it takes, and what its replay consists of.
_KINDS: dict[str, tuple[Any, set[str], list[str]]] = {
    ".c": (export_c, {"precision", "max_iterations", "prefix"}, [".c"]),
    ".fmu": (export_fmu, {"precision", "max_iterations", "compiler"}, [".csv", ".py"]),
    ".mat": (export_mat, set(), [".csv", ".m"]),
    ".npz": (export_npz, set(), [".csv", ".py"]),
}
_REPLAYED_SAMPLES = 1000


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Describe the command."""
    parser.description = (
        "Design the preview and the controller of a case file, and write them as C (.c and .h) or "
        "as an FMU (.fmu): sensors in, force out. A .mat or .npz file holds matrices and no code, "
        "so it gets the preview with the controller's settings."
    )
    parser.add_argument("case", type=Path, metavar="CASE.toml", help="as for wavess loop")
    parser.add_argument(
        "-o", "--output", type=Path, required=True, metavar="OUT", help=", ".join(_KINDS)
    )
    parser.add_argument(
        "--replay",
        action="store_true",
        help=f"also record {_REPLAYED_SAMPLES} samples of the case's closed loop, or all of a "
        "shorter one, and write a program that checks the export against them",
    )
    code = parser.add_argument_group("for C and FMUs")
    code.add_argument("--precision", choices=["double", "float"], help="an MPC needs double")
    code.add_argument(
        "--max-iterations", type=int, metavar="N", help="of the MPC's solver in one step"
    )
    code.add_argument("--prefix", help="of every name in the C; by default the file's name")
    binary = code.add_mutually_exclusive_group()
    binary.add_argument("--compiler", metavar="CC", help="for the FMU's binary: gcc or clang")
    binary.add_argument(
        "--sources-only", dest="compiler", action="store_const", const=False, help="no binary"
    )


def run(args: argparse.Namespace) -> None:
    """Design the case's controller and write it."""
    output, case = check_writable(args.output), read_case(args.case)
    options = _options(args, output)
    if output.exists() and any(output.samefile(each) for each in case.files):
        raise ValueError(f"{output} is an input, and would be overwritten. Name another file.")
    whole, (write, _, replay) = _whole_controller(case), _KINDS[output.suffix]
    is_code, files = output.suffix in {".c", ".fmu"}, [output]
    written = whole if is_code else linear_part(whole).system
    if output.suffix == ".c":
        files.append(output.with_suffix(".h"))
    if args.replay:
        signals = _record(case, whole)
        options["replay"] = np.array([signals[label] for label in written.input_labels])
        files += [output.with_name(f"{output.stem}_replay{suffix}") for suffix in replay]
    write(output, whole, **options)

    kind = type(whole.controller).__name__
    holds = kind if whole.preview is None else f"the preview and the {kind}"
    if not is_code and whole.preview is not None:
        holds = f"the preview, and the {kind}'s settings; a .c or .fmu file holds its code too"
    lines = {
        "holds": holds,
        "inputs": _listed(written.input_labels),
        "outputs": _listed(written.output_labels),
        "sample time": f"{written.dt:g} s",
        "written": ", ".join(map(str, files)),
    }
    print("\n".join(f"{label:<13}{text}" for label, text in lines.items()))


def _options(args: argparse.Namespace, output: Path) -> dict[str, Any]:
    """Return the options that were given, or refuse them before any design."""
    if output.suffix not in _KINDS:
        raise ValueError(f"-o {output} is no kind of export. End it in {', '.join(_KINDS)}.")
    if output.suffix == ".c":
        source_and_header(output)
    names = set().union(*(taken for _, taken, _ in _KINDS.values()))
    given = {name: value for name in names if (value := getattr(args, name)) is not None}
    for name in sorted(given.keys() - _KINDS[output.suffix][1]):
        flag = "sources-only" if given[name] is False else name.replace("_", "-")
        raise ValueError(f"--{flag} means nothing for a {output.suffix} file. Leave it out.")
    return given


def _whole_controller(case: Case) -> PreviewController:
    scenario = case.design()
    predictor, array = scenario.predictor, scenario.sensors.gauges
    if isinstance(predictor, str):
        raise ValueError(
            f'{case.files[0]}: predictor.method = "{predictor}" is a baseline that only a '
            'simulation can run, since it reads the true force. Use "fused" or "kalman".'
        )
    array = array.select([]) if predictor is None else array
    return PreviewController(predictor, scenario.controller, wec=scenario.wec, array=array)


def _record(case: Case, whole: PreviewController) -> dict[str, Array]:
    """Return, by label, all that the controller and its preview read in the case's loop."""
    inputs, longest = len(whole.input_labels), _REPLAYED_SAMPLES * whole.dt
    duration = min(case.options.get("duration", longest), longest)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", WavessWarning)  # of the run's means, which nobody reads
        result, samples = run_deployed(
            case.scenario,
            lambda sample: whole.step(sample[-inputs:]),
            duration=duration,
            seed=case.options["seed"],
        )
    just_ended = np.pad(result.f_pto[:, :-1], ((0, 0), (1, 0)))
    labels = whole.input_labels + whole.output_labels
    return dict(zip(labels, [*samples[-inputs:], *just_ended], strict=True))


def _listed(labels: list[str]) -> str:
    return ", ".join(labels if len(labels) <= 8 else [*labels[:3], "...", *labels[-3:]])
