"""The output options that commands share: a table, a plot and a summary, all or none."""

import argparse
import json
import math
from collections.abc import Callable, Iterable, Mapping
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.backend_bases import FigureCanvasBase
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from wavess._files import atomic_path, check_writable
from wavess._types import FilePath
from wavess.io.tables import write_table


def add_output_options(parser: argparse.ArgumentParser) -> None:
    """Add ``-o``, ``--plot`` and ``--json``."""
    group = parser.add_argument_group("output")
    group.add_argument("-o", "--output", type=Path, metavar="OUT.csv", help="write the table")
    group.add_argument(
        "--plot", type=Path, metavar="OUT.png", help="write a figure (or .pdf, .svg)"
    )
    group.add_argument("--json", action="store_true", help="print the summary as JSON")


def check_outputs(args: argparse.Namespace, inputs: Iterable[FilePath]) -> None:
    """Refuse, before any work, outputs that cannot be written or would replace an input."""
    outputs = [check_writable(path) for path in (args.output, args.plot) if path is not None]
    sources = [Path(path) for path in inputs]
    for output in outputs:
        if output.exists() and any(each.exists() and output.samefile(each) for each in sources):
            raise ValueError(f"{output} is an input, and would be overwritten. Name another file.")
    if len({path.resolve() for path in outputs}) < len(outputs):
        raise ValueError(f"-o and --plot both name {args.output}. Give each its own file.")
    formats = FigureCanvasBase.get_supported_filetypes().keys() - {"pgf"}  # that one needs LaTeX
    if args.plot is not None and args.plot.suffix[1:].lower() not in formats:
        raise ValueError(f"--plot {args.plot} is no figure format. End it in .png, .pdf or .svg.")


def deliver(
    args: argparse.Namespace,
    *,
    table: Mapping[str, ArrayLike],
    plot: Callable[[], Figure],
    summary: Mapping[str, Any],
    text: str,
) -> None:
    """Write the files that were asked for, then print the summary."""
    with ExitStack() as files:  # neither file appears unless both are whole
        if args.output is not None:
            write_table(files.enter_context(atomic_path(args.output)), table)
        if args.plot is not None:
            save_figure(plot(), files.enter_context(atomic_path(args.plot)))
    print(json.dumps(_plain(summary), indent=2) if args.json else text)


def save_figure(figure: Figure, path: Path) -> None:
    """Write a figure and release it."""
    try:
        figure.savefig(path, dpi=130)
    finally:
        plt.close(figure)


def _plain(value: Any) -> Any:
    """Return `value` in the types of strict JSON, which has no NaN or infinity."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
