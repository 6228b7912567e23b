"""Which column is the time."""

import numpy as np

from wavess.io.records.cells import Kind
from wavess.io.records.findings import Finding, option
from wavess.io.records.table import Table
from wavess.io.records.unit_names import SECONDS


def find_time(table: Table) -> int | None:
    """Return the index of the column that holds the time, if one plainly does."""

    def rank(index: int) -> int:
        """Prefer named numbers, then stamps, then a named column at fault, then a bare ramp."""
        column = table.columns[index]
        heading, steps = column.heading, np.diff(column.preview[np.isfinite(column.preview)])
        rising = steps.size > 0 and np.mean(steps < 0) <= 0.1 and steps.max() > 0
        if column.kind is Kind.STAMP:
            return 3 if rising else 2
        if heading.names_time or heading.unit in SECONDS:
            # T may be a temperature, and Tp [s] a period.
            return 4 if rising else 2 * (heading.names_time and len(heading.name) > 1)
        return int(heading.unit is None and column.is_ramp and np.any(steps % 1))

    best = max(range(len(table.columns)), key=rank)
    return best if rank(best) else None


def find_counter(table: Table) -> int | None:
    """Return 0 if the first of several columns counts the samples."""
    first = table.columns[0]
    if len(table.columns) == 1 or first.heading.unit or not first.is_ramp:
        return None
    return 0 if np.nanmedian(np.diff(first.preview)) == 1 else None


def check_other_times(table: Table, time: int) -> list[Finding]:
    """Return a finding if gauges further along have a time column of their own that differs."""
    used = table.columns[time]
    if not used.is_ramp:
        return []
    step = (np.nanmax(used.preview) - np.nanmin(used.preview)) / len(used.preview)
    for index, column in enumerate(table.columns[time + 2 : -1], time + 2):
        alike = (column.kind, column.heading.unit) == (used.kind, used.heading.unit)
        if not (alike and column.heading.names_time and column.is_ramp):
            continue
        if np.any(np.abs(column.preview - used.preview) > step / 2):
            message = (
                f"these times differ from those of column {time + 1}, which are used for every "
                f"gauge. Save gauges with their own times in a file each, or give {option('time')}."
            )
            return [Finding("time", table.place(index), message)]
    return []


def no_time_error(table: Table) -> ValueError:
    """Return the error for a table that has neither a time column nor a stated rate."""
    ramps = [index + 1 for index, column in enumerate(table.columns) if column.is_ramp]
    hint = f" Column {ramps[0]} rises evenly, but may only count the samples." if ramps else ""
    return ValueError(
        f"{table.origin.source} has no column that is plainly the time.{hint} Give the sampling "
        f"rate in Hz with {option('rate')}, or name the column with {option('time')}."
        + table.advice
    )
