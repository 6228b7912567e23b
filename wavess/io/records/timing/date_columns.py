"""A time that is split over columns: year, month, day, hour, minute, second and a fraction."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from wavess._types import Array
from wavess.io.records.cells import Kind
from wavess.io.records.column_headings import Heading, fold
from wavess.io.records.findings import quoted
from wavess.io.records.table import Body, Table
from wavess.io.records.unit_names import SECONDS, known_unit

# Other spellings of the parts than those of their units.
_PARTS = {
    "year": r"year|yr|yy(yy)?|jahr",
    "month": r"month|mon?|mm|monat",
    "d": r"d[dy]|doy|tag",
    "h": r"hh|stunde",
    "min": r"m[in]|minuten",
    "s": r"ss|sekunde",
    "ms": r"millisecs?",
    "us": r"microsecs?",
    "ns": r"n(ano)?secs?",
}
_FRACTIONS = ("ms", "us", "ns")
_DAY = SECONDS["d"]


def names_date_part(heading: Heading) -> bool:
    """Return whether a heading is that of a year, an hour or the like."""
    return _part(heading) is not None


def join_date_columns(table: Table) -> Table:
    """Return `table` with date-time stamps for its seconds, if it has hours and minutes too."""
    parts: dict[str, int] = {}
    for index, column in enumerate(table.columns):
        part = _part(column.heading)
        if part == "month" and parts.get("h") == index - 1:  # the second mm of YY MM DD hh mm
            part = "min"
        if part and column.kind is Kind.NUMBER:
            parts.setdefault(part, index)
    previews = {part: table.columns[index].preview for part, index in parts.items()}
    if not _reads_as_a_clock(previews):
        return table
    columns = list(table.columns)
    for index in parts.values():
        heading = replace(columns[index].heading, unit=None)
        columns[index] = replace(
            columns[index], heading=heading, kind=Kind.DATE, preview=np.empty(0)
        )
    if np.any(previews["s"] % 1 > 0):
        parts = {part: index for part, index in parts.items() if part not in _FRACTIONS}
    stamp, preview = parts["s"], _seconds({part: previews[part] for part in parts})
    columns[stamp] = replace(columns[stamp], kind=Kind.STAMP, preview=preview)

    def load(wanted: Sequence[int]) -> Body:
        if stamp not in wanted:
            return table.load(wanted)
        body = table.load(list(dict.fromkeys([*wanted, *parts.values()])))
        body.values[stamp] = _seconds({part: body.values[i] for part, i in parts.items()})
        if faults := [(*body.unreadable[i], i) for i in parts.values() if i in body.unreadable]:
            row, reason, index = min(faults)
            where = "" if index == stamp else f"under {quoted(columns[index].heading.name)}, "
            body.unreadable[stamp] = (row, where + reason)
        return body

    return replace(table, columns=columns, load=load)


def _part(heading: Heading) -> str | None:
    name = fold(heading.own_name)
    spelt = next((part for part, form in _PARTS.items() if re.fullmatch(form, name)), None)
    unit = known_unit(name)
    return spelt or (unit if unit in SECONDS else None)


def _reads_as_a_clock(parts: Mapping[str, Array]) -> bool:
    """Return whether these are not one elapsed time in three units, or gauges of such names."""
    if not {"h", "min", "s"} <= parts.keys():
        return False
    whole = (parts["h"] % 1 == 0) & (parts["min"] % 1 == 0)
    return bool(np.mean(whole & (parts["s"] >= 0) & (parts["s"] < 61)) > 0.5)


def _seconds(parts: Mapping[str, Array]) -> Array:
    """Return the seconds since 1970 or, with no date, since the first midnight."""
    time = np.sum([SECONDS[part] * parts[part] for part in SECONDS if part in parts], axis=0)
    if "d" not in parts:
        return time + _DAY * np.cumsum(np.diff(time, prepend=time[0]) < -_DAY / 2)
    months = 12 * (parts.get("year", 1970) - 1970) + parts.get("month", np.ones_like(time)) - 1
    known = np.abs(months) < 1e6
    first_days = np.where(known, months, 0).astype("datetime64[M]").astype("datetime64[D]")
    return np.where(known, time + _DAY * (first_days.astype(float) - 1), np.nan)
