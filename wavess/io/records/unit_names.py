"""The units that a column may have, and how files spell them."""

import math
import re
import unicodedata
from typing import NamedTuple


class Unit(NamedTuple):
    """A unit, as a `factor` times an `si` unit."""

    factor: float
    si: str


METRES = {"m": 1.0, "cm": 1e-2, "mm": 1e-3, "ft": 0.3048, "in": 0.0254}
SECONDS = {"s": 1.0, "ms": 1e-3, "us": 1e-6, "ns": 1e-9, "min": 60.0, "h": 3600.0, "d": 86400.0}
_RADIANS = {"rad": 1.0, "mrad": 1e-3, "deg": math.pi / 180}
_NEWTONS = {"N": 1.0, "mN": 1e-3, "kN": 1e3, "MN": 1e6, "kgf": 9.80665, "lbf": 4.4482216152605}

# What a sensor may read: a level or a motion, its rates, a force or a moment.
READINGS = {
    **{
        name + rate: Unit(factor, si + rate)
        for si, factors in [("m", METRES), ("rad", _RADIANS)]
        for name, factor in factors.items()
        for rate in ("", "/s", "/s^2")
    },
    "rpm": Unit(math.pi / 30, "rad/s"),
    **{name: Unit(factor, "N") for name, factor in _NEWTONS.items()},
    **{f"{f} {arm}": Unit(_NEWTONS[f] * METRES[arm], "N m") for f in _NEWTONS for arm in METRES},
}

_SPELLINGS = {
    "m": r"m|met(er|re)s?|м",
    "cm": r"cm|centimet(er|re)s?|\u0441м",
    "mm": r"mm|millimet(er|re)s?|мм",
    "ft": r"ft|feet|foot",
    "in": r"in|inch(es)?",
    "s": r"s|secs?|seconds?|sek(unden)?|seg|\u0441|сек",
    "ms": r"ms|msecs?|millis(econds?)?|м\u0441",
    "us": r"[uμ]s|[uμ]secs?|micros(econds?)?",
    "ns": r"ns|nanoseconds?",
    "min": r"mins?|minutes?",
    "h": r"h|hrs?|hours?",
    "d": r"d|days?",
    "rad": r"rad(ians?|s)?",
    "mrad": r"mrad",
    "deg": r"deg(rees?|s)?|°",
    "rpm": r"rpm",
    # Case tells mN from MN, kN from knots, and N m from nanometres.
    "N": r"(?-i:N)|newtons?",
    "mN": r"(?-i:mN)",
    "kN": r"k(?-i:N)|kilonewtons?",
    "MN": r"(?-i:MN)",
    "kgf": r"kgf",
    "lbf": r"lbf",
}
_SPELT = {key: re.compile(form, re.IGNORECASE) for key, form in _SPELLINGS.items()}
_TIMES = r"[ .*·⋅_-]*"
_POWER = r"(?:\^|\*\*)?"
_PER_SECOND = {
    rate: re.compile(rf"(.+?)(?: ?/ ?s(?:ec)?{over}|{_TIMES}s{_POWER}[-\u2212]{power})", re.I)
    for rate, over, power in [("/s", "", 1), ("/s^2", rf"(?:{_POWER}2|/s)", 2)]
}
_MOMENT = re.compile(rf"(.*?(?:(?-i:N)|newton|kgf|lbf)){_TIMES}(.+)", re.IGNORECASE)


def known_unit(text: str) -> str | None:
    """Return the key in READINGS or SECONDS of a unit however it is spelt, if it has one.

    Examples
    --------
    >>> [known_unit(text) for text in ["Metres", "[msec]", "kN-m", "cm s-1", "°/s²", "nm"]]
    ['m', 'ms', 'kN m', 'cm/s', 'deg/s^2', None]
    """
    text = " ".join(unicodedata.normalize("NFKC", text.replace("º", "°")).split()).strip("[]() .")
    if simple := _simple(text):
        return simple
    keys = [
        f"{_simple(m[1])}{rate}"
        for rate, form in _PER_SECOND.items()
        if (m := form.fullmatch(text))
    ]
    if moment := _MOMENT.fullmatch(text):
        keys.append(f"{_simple(moment[1])} {_simple(moment[2])}")
    return next((key for key in keys if key in READINGS), None)


def _simple(text: str) -> str | None:
    return next((key for key, form in _SPELT.items() if form.fullmatch(text)), None)
