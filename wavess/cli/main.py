"""The ``wavess`` command: dispatch, and one line for each warning or error."""

import argparse
import io
import re
import sys
import warnings
from collections.abc import Sequence
from importlib.metadata import version

import matplotlib

from wavess._checks import WavessWarning
from wavess.cli import demo, export, layout, loop, predict, reflection

# Each module has `add_arguments(parser)` and `run(args)`.
_COMMANDS = {
    "demo": (demo, "run waves, decomposition, reduction and a closed loop"),
    "predict": (predict, "split gauge records and predict the wave at one place"),
    "reflection": (reflection, "the incident and the reflected waves in a flume"),
    "layout": (layout, "blind frequencies, expected error, and where to add a gauge"),
    "loop": (loop, "simulate a controlled WEC among wave gauges"),
    "export": (export, "write a case's controller as C, an FMU, a MAT-file or a block file"),
}


def main(arguments: Sequence[str] | None = None) -> int:
    """Run one command and return the exit code: 0, or 2 for bad input."""
    _escape_unprintable()
    args = _parser().parse_args(_joined(sys.argv[1:] if arguments is None else arguments))
    matplotlib.use("Agg")  # figures go to files, so no display is needed
    with warnings.catch_warnings():
        warnings.simplefilter("default", WavessWarning)
        warnings.simplefilter("ignore", DeprecationWarning)  # of libraries; no user can act on them
        warnings.showwarning = _show_warning
        try:
            args.run(args)
        except (ValueError, OSError, MemoryError) as error:
            print(f"wavess: error: {_describe(error)}", file=sys.stderr)
            return 2
        except KeyboardInterrupt:
            print("wavess: interrupted", file=sys.stderr)
            return 130
    return 0


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="wavess",
        description="Split wave-gauge records, predict the waves, and control a WEC with them.",
    )
    parser.add_argument("--version", action="version", version=f"wavess {version('wavess')}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for name, (command, summary) in _COMMANDS.items():
        own = commands.add_parser(name, help=summary)
        command.add_arguments(own)
        own.set_defaults(run=command.run)
    return parser


def _joined(arguments: Sequence[str]) -> list[str]:
    """Join a value such as -80:45 to its option; argparse would take it for an option itself."""
    joined: list[str] = []
    for word in arguments:
        unclear = re.match(r"-\.?\d", word) and not re.fullmatch(r"-\d*\.?\d+", word)
        if unclear and joined and re.fullmatch(r"--[\w-]+", joined[-1]):
            joined[-1] += f"={word}"
        else:
            joined.append(word)
    return joined


def _escape_unprintable() -> None:
    """Have what the console's code page lacks, such as a Greek name, printed as an escape."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")


def _show_warning(message: Warning | str, *_: object, **__: object) -> None:
    print(f"wavess: warning: {message}", file=sys.stderr)


def _describe(error: Exception) -> str:
    if isinstance(error, OSError) and error.filename:
        return f"{error.filename}: {error.strerror}"
    if isinstance(error, MemoryError):
        return f"out of memory. {error}"
    return str(error)
