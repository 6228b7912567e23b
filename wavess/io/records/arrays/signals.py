"""The table of named vectors, wherever they are held."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from wavess._types import Array
from wavess.io.records.cells import Kind, find_notations
from wavess.io.records.column_headings import Heading
from wavess.io.records.table import PREVIEW_ROWS, Body, Column, Format, Origin, Table, check_size
from wavess.io.records.text.rows import ColumnReader, describe
from wavess.io.records.timing.epoch import seconds_since_1970

_NUMERIC = "fiumM"


class Signal(NamedTuple):
    """A heading, and `values` that have a length, slices and a NumPy dtype."""

    heading: Heading
    values: Any


def table_of_signals(signals: Sequence[Signal], origin: Origin, form: Format) -> Table:
    """Return the table of signals of one length. Only those that are asked for are copied."""
    first = form.first_row or 1
    rows = range(first, len(signals[0].values) + 1 if signals else 0)
    if not rows:
        since = f" from row {first} on" if form.first_row else ""
        raise ValueError(f"{origin.source} has no samples{since}.")
    check_size(origin.source, len(rows), 1)
    columns = [
        _column(heading, values[first - 1 : first - 1 + PREVIEW_ROWS], form.decimal)
        for heading, values in signals
    ]

    def load(wanted: Sequence[int]) -> Body:
        check_size(origin.source, len(rows), len(wanted))
        body = Body({}, np.arange(rows.start, rows.stop, dtype=np.uint32))
        for index in wanted:
            values = signals[index].values[first - 1 :]
            if values.dtype.kind in _NUMERIC:
                body.values[index] = _numbers(values)
                continue
            reader = ColumnReader(columns[index].kind, columns[index].notation)
            body.values[index] = reader.values(_cells(values), rows)
            if reader.unreadable:
                body.unreadable[index] = reader.unreadable
        return body

    return Table(origin, columns, load)


def _column(heading: Heading, head: Any, decimal: str | None) -> Column:
    if head.dtype.kind == "M":
        return Column(heading, Kind.STAMP, _numbers(head))
    if head.dtype.kind == "m":
        return Column(replace(heading, unit="s"), Kind.NUMBER, _numbers(head))
    if head.dtype.kind in _NUMERIC:
        return Column(heading, Kind.NUMBER, _numbers(head))
    cells = _cells(head)
    (notation,) = find_notations(([cell] for cell in cells), 1, decimal)
    return describe(heading, cells, notation)


def _cells(values: Any) -> list[str]:
    return [as_text(value).strip() for value in np.asarray(values)]


def as_text(value: object) -> str:
    """Return a value as text; files hold text as bytes."""
    return value.decode(errors="replace") if isinstance(value, bytes) else str(value)


def _numbers(values: Any) -> Array:
    """Return a numeric column as a new array; times are in s."""
    if isinstance(values, np.ma.MaskedArray):
        return np.ma.filled(values.astype(float), np.nan)
    values = np.asarray(values)
    if values.dtype.kind == "M":
        return seconds_since_1970(values)
    return values / np.timedelta64(1, "s") if values.dtype.kind == "m" else values.astype(float)
