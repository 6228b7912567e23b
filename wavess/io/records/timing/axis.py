"""The one place that decides a time base: each table's, and the one that tables share."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from wavess.io.records.cells import Kind
from wavess.io.records.findings import Finding, Location, listed, option, quoted
from wavess.io.records.selection import Choice, Key, all_columns, choose, gauge_columns
from wavess.io.records.table import Body, Table
from wavess.io.records.timing.clock import Clock, read_clock
from wavess.io.records.timing.time_column import (
    check_other_times,
    find_counter,
    find_time,
    no_time_error,
)
from wavess.io.records.unit_names import SECONDS

# Steps that a column with no unit may have if it is in seconds, and where ms become as likely.
_PLAUSIBLE_STEPS = (5e-5, 2.0)
_AMBIGUOUS_STEP = 1.0
_RATE_TOLERANCE = 1e-3
_SYNCHRONY = 0.25  # of a step


@dataclass(frozen=True)
class Timing:
    """What the user says of the time axis."""

    column: Key | None
    rate: float | None
    unit: str | None
    fill_gaps: bool

    def columns_in(
        self, tables: Sequence[Table], findings: list[Finding]
    ) -> dict[Table, Choice | None]:
        """Return the time column of each table of gauges. A file of times alone serves the rest."""
        alone = [
            table
            for table in tables
            if (time := find_time(table)) is not None and not gauge_columns(table, time)
        ]
        if len(alone) != 1 or len(tables) == 1:
            return {table: self._column_in(table, findings) for table in tables}
        shared = self._column_in(alone[0], findings)
        return {
            table: shared if find_time(table) is None else self._column_in(table, findings)
            for table in tables
            if table is not alone[0]
        }

    def _column_in(self, table: Table, findings: list[Finding]) -> Choice | None:
        if self.column is not None:
            return choose(self.column, all_columns(table), findings)
        index = find_time(table)
        if index is not None:
            findings += check_other_times(table, index)
        elif self.rate is None:
            raise no_time_error(table)
        else:
            index = find_counter(table)  # it shows lost rows as a time column would
        return None if index is None else all_columns(table)[index]

    def clock(self, table: Table, body: Body, index: int | None) -> Clock:
        """Return the table's clock. A stated rate overrules the time column, but not silently."""
        samples = len(body.rows)
        if samples < 2:
            raise ValueError(f"{table.origin.source} has one sample; a record needs at least two.")
        if self.rate is None:
            assert index is not None  # columns_in has refused a table with neither
            return self._from_column(table, body, index)

        counted = Clock(np.arange(samples) / self.rate, 1 / self.rate)
        if index is None:
            return replace(counted, findings=_empty_row_findings(table, body))
        try:
            own = self._from_column(table, body, index)
        except ValueError as error:
            fault = str(error).split(". ")[0].removeprefix(f"{table.origin.source}, ")
        else:
            if abs(own.dt * self.rate - 1) <= _RATE_TOLERANCE:
                return replace(own, dt=counted.dt)
            fault = f"it gives {1 / own.dt:.6g} Hz"
        message = (
            f"the rows are taken as evenly spaced at {self.rate:g} Hz, in spite of this column "
            f"({fault.removesuffix('.')})."
        )
        return replace(counted, findings=[Finding("time", table.place(index), message)])

    def _from_column(self, table: Table, body: Body, index: int) -> Clock:
        table.refuse_unreadable(body, index, f" To do without the times, give {option('rate')}.")
        column, place = table.columns[index], table.place(index)
        written = "s" if column.kind is Kind.STAMP else column.heading.unit
        unit = written if column.kind is Kind.STAMP else self.unit or written
        state_it = f"State its unit ({', '.join(SECONDS)}) with {option('time_unit')}."
        if unit is not None and unit not in SECONDS and self.rate is None:
            raise ValueError(
                f"{place}: {quoted(unit)} is not a unit of time. {state_it}{table.advice}"
            )
        clock = read_clock(
            body.values[index],
            SECONDS.get(unit or "s", 1.0),
            lambda sample: table.place(index, body.rows[sample]),
            fill_gaps=self.fill_gaps,
            rate=self.rate,
        )
        clock = replace(clock, epoch=column.heading.epoch)
        in_seconds = unit is None and _PLAUSIBLE_STEPS[0] <= clock.dt < _AMBIGUOUS_STEP
        if (
            self.rate is not None
            and unit not in SECONDS
            and not in_seconds
            and clock.uneven is None
        ):
            return replace(clock, time=np.arange(len(clock.time)) / self.rate, dt=1 / self.rate)
        if written in SECONDS and unit != written:
            message = f"the heading says {written}, but the times are read in {unit} as asked."
            clock.findings.append(Finding("unit", place, message))
        if unit is None:
            step = f"the time has no unit and steps by {clock.dt:g}"
            if not _PLAUSIBLE_STEPS[0] <= clock.dt < _PLAUSIBLE_STEPS[1]:
                raise ValueError(f"{place}: {step}, which is unlikely to be seconds. {state_it}")
            if clock.dt >= _AMBIGUOUS_STEP:
                message = f"{step}; that was read as seconds. {state_it}"
                clock.findings.append(Finding("unit", place, message))
        return clock


def _empty_row_findings(table: Table, body: Body) -> list[Finding]:
    if not body.empty_rows:
        return []
    message = (
        f"empty rows ({listed(body.empty_rows)}) were skipped, and no time column shows whether "
        "they were samples. If so, write NaN in them, or the later samples come too early."
    )
    return [Finding("layout", table.origin.place(body.empty_rows[0]), message)]


def common_span(
    clocks: Sequence[Clock], sources: Sequence[str], findings: list[Finding]
) -> list[slice]:
    """Return for each clock the samples that all the others have too."""
    first, dt = clocks[0], clocks[0].dt
    stated = {source: c.epoch for c, source in zip(clocks, sources, strict=True) if c.epoch}
    if len({epoch.base for epoch in stated.values()}) > 1:
        bases = [f"{source} counts by {epoch.base}" for source, epoch in stated.items()]
        raise ValueError(f"{listed(bases)}, so they cannot be lined up. Give them one time base.")

    def origin(clock: Clock) -> float:
        return (clock.epoch and clock.epoch.seconds) or 0.0

    offsets = []
    for clock, source in zip(clocks, sources, strict=True):
        if abs(clock.dt - dt) * min(len(clock.time), len(first.time)) > _SYNCHRONY * dt:
            raise ValueError(
                f"{source} steps by {clock.dt:.9g} s and {sources[0]} by {dt:.9g} s. Resample them "
                "to one rate."
            )
        lag = (origin(clock) - origin(first) + clock.time[0] - first.time[0]) / dt
        if abs(lag - round(lag)) > _SYNCHRONY:
            raise ValueError(
                f"{source} starts {lag:.2f} steps after {sources[0]}, so their samples do not "
                "coincide. Resample them to one time axis."
            )
        offsets.append(round(lag))
    start = max(offsets)
    stop = min(offset + len(clock.time) for offset, clock in zip(offsets, clocks, strict=True))
    if stop - start < 2:
        raise ValueError(f"the times of {listed(sources)} do not overlap. Give files of one run.")
    for clock, source in zip(clocks, sources, strict=True):
        if extra := len(clock.time) - (stop - start):
            message = f"{extra:,} samples were left out, since another file lacks their times."
            findings.append(Finding("time", Location(source), message))
    return [slice(start - offset, stop - offset) for offset in offsets]
