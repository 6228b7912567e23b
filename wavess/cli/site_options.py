"""The options that describe a site, for ``predict`` and ``layout``."""

import argparse

from wavess._checks import non_negative
from wavess.waves.dispersion import GRAVITY


def add_site_options(parser: argparse.ArgumentParser) -> None:
    """Add ``--depth``, ``--at`` and ``--gravity``."""
    add = parser.add_argument
    add("--depth", type=float, required=True, metavar="M", help="water depth, or inf")
    add("--at", type=float, required=True, metavar="X", help="where to predict, in m")
    add("--gravity", type=float, default=GRAVITY, metavar="G", help="in m/s^2 (default: 9.81)")


def named_position(text: str) -> tuple[str, float]:
    """Split ``COLUMN=X``; the column's own name may hold an equals sign."""
    column, _, position = text.rpartition("=")
    try:
        if column.strip():
            return column, float(position)
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(f"{text!r} is not COLUMN=X with X in m, such as WP_1=3.0")


def steps(flag: str, seconds: float, dt: float) -> int:
    """Return a time from the command line as the nearest number of samples."""
    return round(min(non_negative(flag, seconds) / dt, 1e15))
