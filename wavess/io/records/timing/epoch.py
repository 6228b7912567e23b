"""The date that a time column counts from, as in "seconds since 2021-06-01 12:00"."""

import re
import warnings
from typing import Any, NamedTuple

import numpy as np

from wavess._types import Array

_ALIASES = {"365_day": "noleap", "366_day": "all_leap"}
_ALIASES |= dict.fromkeys(["gregorian", "proleptic_gregorian"], "standard")


class Epoch(NamedTuple):
    """An origin, as `text` and as the `seconds` since 1970 in its `calendar` if it is a date."""

    text: str
    calendar: str
    seconds: float | None

    @property
    def base(self) -> str:
        """What two columns must have in common for their times to be compared."""
        calendar = f"the {_ALIASES.get(self.calendar, self.calendar)} calendar"
        return calendar if self.seconds is not None else f"{self.text!r} in {calendar}"


def epoch_of(units: str, calendar: str) -> Epoch | None:
    """Return the origin that `units` state, if they do.

    Examples
    --------
    >>> epoch_of("s since 1970-01-01 01:00:20 +01:00", "standard").seconds
    20.0
    """
    if not (since := re.search(r"\ssince\s+([^\])]+)", units, re.IGNORECASE)):
        return None
    import xarray as xr

    text, calendar = since[1].strip(), calendar.strip().lower() or "standard"
    origin = xr.Dataset({"_": ((), 0, {"units": f"seconds since {text}", "calendar": calendar})})
    try:
        with warnings.catch_warnings(action="ignore"):
            return Epoch(
                text, calendar, seconds_since_1970(xr.decode_cf(origin)["_"].values).item()
            )
    except (ValueError, OverflowError):
        return Epoch(text, calendar, None)


def seconds_since_1970(dates: Any) -> Array:
    """Return NumPy's or cftime's dates as seconds, each in its own calendar."""
    if dates.dtype.kind == "M":
        return (dates - np.datetime64(0, "s")) / np.timedelta64(1, "s")
    import cftime

    return np.asarray(cftime.date2num(dates, "seconds since 1970-01-01"), float)
