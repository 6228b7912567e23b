"""Loading the chosen gauges of one table or several onto one time axis."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from wavess._types import Array
from wavess.io.records.cells import Kind
from wavess.io.records.findings import Finding
from wavess.io.records.result import Locator
from wavess.io.records.selection import Choice
from wavess.io.records.table import Body, Table, check_size
from wavess.io.records.timing.axis import Timing, common_span
from wavess.io.records.timing.clock import Clock

_LARGEST_READING = 1e30  # loggers write 9.9e37 and the like for an overload


@dataclass(frozen=True)
class Readings:
    """Gauges on one time axis in s, with their `values` still in the source's units."""

    time: Array
    dt: float
    values: Array
    locators: tuple[Locator, ...]


def load_gauges(
    gauges: Sequence[Choice],
    time_columns: Mapping[Table, Choice | None],
    timing: Timing,
    findings: list[Finding],
) -> Readings:
    """Read the gauges in full, and add to `findings` what their rows and times give."""
    tables = list(dict.fromkeys(gauge.table for gauge in gauges))
    bodies: dict[Table, Body] = {}
    clocks: dict[Table, Clock] = {}
    for table in tables:
        indices = [gauge.index for gauge in gauges if gauge.table is table]
        time = time_columns[table]
        own = time is not None and time.table is table
        body = bodies[table] = table.load([*indices, time.index] if time and own else indices)
        for index in indices:
            table.refuse_unreadable(body, index)
        if time is None or own:
            clocks[table] = timing.clock(table, body, None if time is None else time.index)
        else:
            times = time.table.load([time.index])
            if len(times.rows) != len(body.rows):
                raise ValueError(
                    f"{time.place} has {len(times.rows):,} samples and {table.origin.source} has "
                    f"{len(body.rows):,}. Give the gauges' own times."
                )
            clocks[table] = timing.clock(time.table, times, time.index)
        findings += body.findings + clocks[table].findings

    sources = [table.origin.source for table in tables]
    spans = dict(zip(tables, common_span(list(clocks.values()), sources, findings), strict=True))
    first, time = tables[0], time_columns[tables[0]]
    axis = clocks[first].time[spans[first]]
    if time is not None and (
        time.heading.dated or time.table.columns[time.index].kind is Kind.STAMP
    ):
        axis = np.round(axis - axis[0], 6)  # a date in seconds has no digits beyond these
    check_size(sources[0], len(axis), len(gauges))

    values, locators = np.empty((len(gauges), len(axis))), []
    for gauge, signal in zip(gauges, values, strict=True):
        body, span = bodies[gauge.table], spans[gauge.table]
        column = body.values.pop(gauge.index)
        column[np.abs(column) > _LARGEST_READING] = np.nan
        column, rows = clocks[gauge.table].on_axis(column, body.rows)
        signal[:] = column[span]
        if np.isnan(signal).all():
            raise ValueError(f"{gauge.place} has no values. Name the columns to read, without it.")
        locators.append(Locator(gauge.table.origin, gauge.index, gauge.heading.name, rows[span]))
    return Readings(axis, clocks[first].dt, values, tuple(locators))
