"""Tables whose writer has a way of its own with the time or the gauges."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from wavess._limits import GAUGES
from wavess._types import Array
from wavess.io.records.cells import Kind
from wavess.io.records.column_headings import fold
from wavess.io.records.findings import Finding
from wavess.io.records.table import PREVIEW_ROWS, Body, Column, Table
from wavess.io.records.timing.date_columns import join_date_columns
from wavess.io.records.timing.time_column import find_time

_PLACE = re.compile(r"[xy]p?|dist|(gauge|probe|station|point|sensor)?[ _]?(id|no|number)?")
_SWASH_FIXED = ("xp", "yp", "dist", "botlev")


def standardised(table: Table) -> Table:
    """Return `table` with one column for the time and one for each gauge."""
    return _unstacked(_swash(_openfoam(_labview(join_date_columns(table)))))


def _with_times(table: Table, index: int, seconds: Callable[[Array], Array]) -> Table:
    """Return `table` with the `seconds` that follow from the values of one column."""
    columns, old = list(table.columns), table.columns[index]
    preview = seconds(old.preview if old.preview.size else np.zeros(PREVIEW_ROWS))
    columns[index] = Column(replace(old.heading, unit="s"), Kind.NUMBER, preview)

    def load(wanted: Sequence[int]) -> Body:
        body = table.load(wanted)
        if index in wanted:
            body.values[index] = seconds(body.values[index])
        return body

    return replace(table, columns=columns, load=load)


def _labview(table: Table) -> Table:
    """LabVIEW may leave X_Value empty, and state the step to six decimals instead."""
    stated = re.search(r"^Delta_X (\d+[.,]\d+(E[+-]\d+)?)", table.preamble, re.MULTILINE)
    step = float(stated[1].replace(",", ".")) if stated else 0
    if not step or table.columns[0].kind is not Kind.MISSING:
        return table
    whole_rate = 1 / max(round(1 / step), 1)
    step = whole_rate if round(whole_rate, 6) == step else step
    return _with_times(table, 0, lambda empty: step * np.arange(len(empty), dtype=float))


def _openfoam(table: Table) -> Table:
    """OpenFOAM heads its probes with bare numbers from 0, and its times with "Probe"."""
    if not re.search(r"^# ?Probe 0 \(", table.preamble, re.MULTILINE):
        return table
    names = ["Time", *(f"Probe {number}" for number in range(len(table.columns) - 1))]
    columns = [
        replace(column, heading=replace(column.heading, aliases=(name,)))
        for column, name in zip(table.columns, names, strict=True)
    ]
    return replace(table, columns=columns)


def _swash(table: Table) -> Table:
    """SWASH lists each point's place beside its level, and writes its Time as hhmmss.sss."""
    if "SWASH" not in table.preamble:
        return table
    columns = [
        replace(c, heading=replace(c.heading, ancillary=fold(c.heading.name) in _SWASH_FIXED))
        for c in table.columns
    ]
    table = replace(table, columns=columns)
    for index, column in enumerate(columns):
        if column.heading.name == "Time" and column.heading.unit is None:
            return _with_times(table, index, lambda t: t - 40 * (t // 100) - 2400 * (t // 10_000))
    return table


def _unstacked(table: Table) -> Table:
    """Return a table that has a row for each gauge at each time with a column for each."""
    time = find_time(table)
    times = np.empty(0) if time is None else table.columns[time].preview
    count = int(np.argmax(times != times[0])) if times.size else 0
    if time is None or not 2 <= count <= GAUGES.most or len(times) < 4 * count:
        return table

    def stacked(values: np.ndarray) -> np.ndarray:
        return values[: len(values) // count * count].reshape(-1, count)

    if np.ptp(stacked(times), axis=1).any():
        return table
    others = {i: c for i, c in enumerate(table.columns) if i != time}
    moving = {i: c for i, c in others.items() if _moves(stacked(c.preview))}
    places = [
        i
        for i, c in others.items()
        if i not in moving and c.heading.name and _PLACE.fullmatch(fold(c.heading.name))
    ]
    # Times that are only rounded repeat too, but then each row follows on from the last.
    told = "SWASH" in table.preamble or any(_moves(others[i].preview) for i in places)
    if not told and not any(_interleaved(c.preview, count) for c in moving.values()):
        return table

    kept = [i for i, c in others.items() if i in moving or (c.heading.name and i not in places)]
    parts = [(time, 0), *((i, point) for i in kept for point in range(count))]
    columns = []
    for index, point in parts:
        column = table.columns[index]
        name = f"{column.heading.name or index + 1}:{point + 1}"
        heading = (
            column.heading if index == time else replace(column.heading, label=name, name=name)
        )
        columns.append(replace(column, heading=heading, preview=stacked(column.preview)[:, point]))

    def load(wanted: Sequence[int]) -> Body:
        read = list(dict.fromkeys([time, *(parts[i][0] for i in wanted)]))
        body = table.load(read)
        for index in read:
            table.refuse_unreadable(body, index)
        rows = stacked(body.rows)
        if (uneven := np.ptp(stacked(body.values[time]), axis=1) != 0).any():
            raise ValueError(
                f"{table.place(time, rows[uneven.argmax(), 0])}: this time has other than the "
                f"{count} rows of those before, one for each gauge. Put back any that is lost."
            )
        values = {i: stacked(body.values[parts[i][0]])[:, parts[i][1]].copy() for i in wanted}
        return replace(body, values=values, rows=rows[:, 0])

    message = f"each time has {count} rows, which are read as {count} gauges in turn."
    findings = [*table.findings, *[Finding("layout", table.place(time), message)] * (not told)]
    origin = replace(table.origin, numbered=False)
    return replace(table, origin=origin, columns=columns, load=load, findings=findings)


def _moves(values: Array) -> bool:
    return bool((values != values[:1]).any())


def _interleaved(values: Array, count: int) -> bool:
    """Return whether a column jumps from row to row, but not over `count` rows."""
    next_row, next_time = (np.abs(values[n:] - values[:-n]).mean() for n in (1, count))
    return bool(next_row > max(2 * next_time, values.std() / 2))
