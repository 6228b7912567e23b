"""The options that describe a site, for the commands that take gauges."""

import argparse

from wavess._checks import non_negative
from wavess.waves.dispersion import GRAVITY
from wavess.waves.places import Place, Point


def add_site_options(parser: argparse.ArgumentParser) -> None:
    """Add the water's options and ``--at``."""
    add_water_options(parser)
    parser.add_argument(
        "--at", type=place, required=True, metavar="X[:Y]", help="where to predict, in m"
    )


def add_water_options(parser: argparse.ArgumentParser) -> None:
    """Add ``--depth`` and ``--gravity``."""
    add = parser.add_argument
    add("--depth", type=float, required=True, metavar="M", help="water depth, or inf")
    add("--gravity", type=float, default=GRAVITY, metavar="G", help="in m/s^2 (default: 9.81)")


def place(text: str) -> Place:
    """Read ``X`` or ``X:Y``; a comma would be a decimal mark to many."""
    try:
        x, *y = map(float, text.split(":"))
        return Point(x, *y) if y else x
    except (TypeError, ValueError):
        raise argparse.ArgumentTypeError(
            f"{text!r} is not a place. Give X or X:Y in m, such as 3.5 or 72.3:178.3"
        ) from None


def named_position(text: str) -> tuple[str, Place]:
    """Split ``COLUMN=X`` or ``COLUMN=X:Y``; the column's own name may hold an equals sign."""
    column, _, position = text.rpartition("=")
    try:
        if column.strip():
            return column, place(position)
    except argparse.ArgumentTypeError:
        pass
    raise argparse.ArgumentTypeError(
        f"{text!r} is not COLUMN=X or COLUMN=X:Y in m, such as WP_1=3.0 or z22=72.3:178.3"
    )


def steps(flag: str, seconds: float, dt: float) -> int:
    """Return a time from the command line as the nearest number of samples."""
    return round(min(non_negative(flag, seconds) / dt, 1e15))
