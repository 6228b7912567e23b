"""What ``predict`` and ``reflection`` share: gauges in a flume, and the report of its two waves."""

import argparse
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from wavess._checks import warn
from wavess.cli.record_options import record_keywords
from wavess.cli.site_options import named_position
from wavess.io.records import Records, read_records
from wavess.prediction.array import GaugeArray
from wavess.prediction.reflection import Reflection
from wavess.waves.dispersion import GRAVITY
from wavess.waves.response import DIRECTION_NAMES

_NOTICEABLE = 0.02  # between two coefficients


def add_gauge_options(parser: argparse.ArgumentParser) -> None:
    """Add the files and ``--gauge``."""
    add = parser.add_argument
    add("files", nargs="+", type=Path, metavar="FILE", help="the record, or one file per gauge")
    add(
        "--gauge",
        type=named_position,
        action="append",
        required=True,
        metavar="COLUMN=X[:Y]",
        help="a gauge and its position in m; once for each",
    )


def add_flume_options(parser: argparse.ArgumentParser) -> None:
    """Add ``--interval``, and the options that state what the fit would otherwise find."""
    group = parser.add_argument_group("flume")
    group.add_argument(
        "--interval",
        nargs=2,
        type=float,
        metavar=("START", "STOP"),
        help="take the reflection between these times, in s (default: while the waves run)",
    )
    group.add_argument(
        "--direction",
        choices=DIRECTION_NAMES.values(),
        help="the incident waves run towards +x, or towards -x (default: fitted)",
    )
    current = group.add_mutually_exclusive_group()
    current.add_argument("--current", type=float, metavar="M/S", help="along x (default: fitted)")
    current.add_argument(
        "--no-current", dest="current", action="store_const", const=0.0, help="--current 0"
    )
    group.add_argument(
        "--wall", type=float, metavar="X", help="where the waves are reflected (default: fitted)"
    )


def flume_keywords(args: argparse.Namespace) -> dict[str, Any]:
    """Return what was stated, as the keywords of `fit_sea`."""
    return {name: getattr(args, name) for name in ("direction", "current", "wall")}


def read_gauges(args: argparse.Namespace, files: Sequence[Path], extra: str | None) -> Records:
    """Return the columns of ``--gauge``, and an `extra` one, all of them elevations."""
    columns = [column for column, _ in args.gauge] + ([] if extra is None else [extra])
    source = files if len(files) > 1 else files[0]
    return read_records(source, columns, **record_keywords(args)).require("m")


def warn_if_taller_than_the_water(records: Records, array: GaugeArray) -> None:
    """Warn of waves so high that their unit, or the depth's, must be wrong."""
    height = 4 * np.nanstd(records.elevation[0])
    if height > 1.5 * array.depth and array.gravity == GRAVITY:  # other units are scaled freely
        warn(
            f"{records.names[0]} shows waves of Hm0 = {height:.3g} m in {array.depth:g} m of "
            "water, where they would break. Check --unit and --depth."
        )


def describe_reflection(found: Reflection, *, columns: bool) -> Iterator[str]:
    """Yield the coefficient, and why the fit, or a table's `columns` in time, give another."""
    yield (
        f"Hm0 {found.incident.hs:.3g} m incident ({found.direction}), {found.reflected.hs:.3g} m "
        f"reflected: coefficient {found.coefficient:.2f}"
        + ("" if found.arrival is None else f", arriving at {found.arrival:.1f} s")
    )
    yield f"  {found.times}"
    if columns and abs(found.resolved - found.coefficient) > _NOTICEABLE:
        yield (
            f"  over those times the table's columns give {found.resolved:.2f}: the filter shrinks "
            "a wave that it can hardly see, and the coefficient adds its error's variance back"
        )
    fitted = None if found.fit is None else found.fit.reflection
    if fitted is not None and abs(fitted - found.coefficient) > _NOTICEABLE:
        yield (
            f"  the fitted waves give {fitted:.2f}: they are a smoothed model of the whole "
            "tapered record, where the coefficient is measured over those times"
        )
