"""The options that say how to read a file of gauge records."""

import argparse
import re
from typing import Any

from wavess.io.records.unit_names import METRES, SECONDS

_KEYWORDS = [
    "time",
    "rate",
    "unit",
    "calibration",
    "time_unit",
    "downward",
    "still_water",
    "fill_gaps",
    "by_row",
    "first_row",
    "delimiter",
    "decimal",
    "encoding",
    "sheet",
]


def add_record_options(parser: argparse.ArgumentParser) -> None:
    """Add a flag for each keyword of `wavess.read_records`."""
    group = parser.add_argument_group(
        "reading the record", "The format is found from the file; these settle what it leaves open."
    )
    clock = group.add_mutually_exclusive_group()
    clock.add_argument("--time", metavar="COLUMN", help="the time column")
    clock.add_argument("--rate", type=float, metavar="HZ", help="the sampling rate")
    add = group.add_argument
    add("--unit", choices=METRES, help="the gauges' unit (default: the heading's, or m)")
    add(
        "--calibration",
        type=_calibration,
        metavar="[COLUMN=]M,...",
        help="m per unit of reading, such as m/V: for all gauges, for each, or for those named",
    )
    add("--time-unit", choices=SECONDS, help="the time's unit (default: the heading's, or s)")
    add(
        "--downward",
        nargs="?",
        const=True,
        type=_comma_separated,
        metavar="COLUMN,...",
        help="all gauges, or these, read the distance down to the water",
    )
    add(
        "--still-water",
        type=_numbers,
        metavar="M,...",
        help="what all gauges, or each, read in still water, in m (default: found from the record)",
    )
    add("--fill-gaps", action="store_true", help="read gaps in the time column as missing samples")
    add("--by-row", action=argparse.BooleanOptionalAction, help="each gauge is a row")
    add("--first-row", type=int, metavar="N", help="the row of the first sample")
    add("--delimiter", metavar="NAME", help="comma, semicolon, tab, space or one character")
    add("--decimal", choices=[".", ","], metavar="MARK", help="the decimal mark: . or ,")
    add("--encoding", metavar="NAME", help="the file's code page, such as cp1251")
    add("--sheet", metavar="NAME", help="the sheet of a workbook")


def record_keywords(args: argparse.Namespace) -> dict[str, Any]:
    """Return the keywords for `wavess.read_records` that the flags stand for."""
    return {keyword: getattr(args, keyword) for keyword in _KEYWORDS}


def _comma_separated(text: str) -> list[str]:
    return text.split(",")


def _calibration(text: str) -> list[float] | dict[str, float]:
    if "=" not in text:
        return _numbers(text)
    try:
        pairs = (pair.rsplit("=", 1) for pair in text.split(","))
        return {column: float(factor) for column, factor in pairs}
    except ValueError:
        raise argparse.ArgumentTypeError(
            f"write {text!r} with decimal points and a name for each, as in g1=0.08,g2=0.1"
        ) from None


def _numbers(text: str) -> list[float]:
    # 0,5 could be half a metre or two numbers.
    if re.fullmatch(r"[+-]?\d+,\d+", text):
        raise argparse.ArgumentTypeError(
            f"write {text!r} with decimal points, as in 0.5 or 0.0,5.0"
        )
    try:
        return [float(number) for number in text.split(",")]
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is not a number, or several, in m") from None
