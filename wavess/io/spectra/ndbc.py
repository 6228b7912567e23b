"""NDBC's tables, which have a row for each time and a value for each frequency."""

import math
import re
from collections.abc import Iterable, Sequence
from datetime import datetime
from pathlib import Path
from typing import NamedTuple

import numpy as np

from wavess._types import Array
from wavess.io.records.cells import Kind, Notation, Row, find_notations, is_comment, kind_of
from wavess.io.records.findings import Location, listed, quoted
from wavess.io.records.text.delimiters import find_delimiter, split_lines
from wavess.io.text import read_text

EXPECTED = "a table of spectral wave density from NDBC ('swden' or '.data_spec')"

_DATE_HEADER = re.compile(r"#? ?(YY|YYYY) MM DD hh( mm)?(?= )", re.IGNORECASE)
_FILL_VALUES = (999.0, 9999.0)
# Each quantity's first label in a real-time table, its letter in 41010w2019.txt, and its names.
QUANTITIES = {
    "density": ("sep_freq", "w", "swden|data_spec"),
    "alpha1": ("alpha1_1", "d", "swdir1?|alpha1"),
    "alpha2": ("alpha2_1", "i", "swdir2|alpha2"),
    "r1": ("r1_1", "j", "swr1|r1"),
    "r2": ("r2_1", "k", "swr2|r2"),
}
_BY_LABEL = {label: quantity for quantity, (label, _, _) in QUANTITIES.items()}


class Measurement(NamedTuple):
    """One row of a table; a missing value is NaN."""

    source: str
    row: int
    time: datetime
    hertz: Array
    values: Array


def read_table(path: Path) -> tuple[str | None, list[Measurement]]:
    """Return the quantity that a file's header says it holds, if it does, and its rows."""
    source, lines = str(path), read_text(path).splitlines()
    split = split_lines(lines, find_delimiter(lines, source, None), source)
    rows = [Row(row.number, _without_trailing_blanks(row.cells)) for row in split]
    (notation,) = find_notations(([c] for row in rows[:50] for c in row.cells), 1, None)
    table, measurements = None, []
    for row in rows:
        if header := _DATE_HEADER.match(" ".join(row.cells)):
            table = _Table(row, 5 if header[2] else 4, notation, source)
        elif table and row.cells and not is_comment(row.cells[0]):
            measurements.append(table.measurement(row))
    if table is None:
        raise ValueError(
            f"{source} has no header that starts with 'YY MM DD hh'. Give {EXPECTED}; for other "
            "tables, pass each row to Spectrum.from_hertz."
        )
    return table.quantity, measurements


def quantity_in_name(path: Path) -> str | None:
    """Return the quantity that a file or its folder is named for, in NDBC's way."""
    for quantity, (_, letter, names) in QUANTITIES.items():
        named = re.search(rf"(?<![a-z])({names})(?![a-z\d])", path.name.lower())
        if named or re.match(rf"\w{{5}}{letter}b?(19|20)\d\d", path.name.lower()):
            return quantity
    folders = [folder.lower() for folder in path.parts[-3:-1]]
    named_for = (
        q for q, (*_, names) in QUANTITIES.items() for f in folders if re.fullmatch(names, f)
    )
    return next(named_for, None)


def _without_trailing_blanks(cells: list[str]) -> list[str]:
    while cells and not cells[-1]:
        cells = cells[:-1]
    return cells


class _Table:
    """Reads the rows under one header, which start with `date_cells` cells for the time."""

    def __init__(self, header: Row, date_cells: int, notation: Notation, source: str) -> None:
        self._date_cells, self._notation, self._source = date_cells, notation, source
        labels = header.cells[date_cells + (header.cells[0] == "#") :]
        self._hertz = None  # a real-time table gives them in each row
        self.quantity = _BY_LABEL.get(labels[0].lower())
        if self.quantity is None:
            if kind_of(labels[0]) is not Kind.NUMBER:
                raise ValueError(
                    f"{self._at(header)}: the header has {quoted(labels[0])} where the "
                    f"frequencies should start. Give {EXPECTED}."
                )
            self._hertz = self._frequencies(header, date_cells, labels)

    def measurement(self, row: Row) -> Measurement:
        first, hertz, step = self._date_cells, self._hertz, 1
        if hertz is None:
            first, step = first + (self.quantity == "density"), 2
            labels = [cell.strip("()") for cell in row.cells[first + 1 :: 2]]
            hertz = self._frequencies(row, first + 1, labels, step)
        if len(row.cells) != first + step * len(hertz):
            raise ValueError(
                f"{self._at(row)} has {len(row.cells)} cells where the time and "
                f"{len(hertz)} frequencies take {first + step * len(hertz)}. Correct or delete it."
            )
        values = self._numbers(row, first, row.cells[first::step], step)
        values[np.isin(values, _FILL_VALUES)] = np.nan
        if (values < 0).any():
            index = first + step * int(np.argmax(values < 0))
            raise ValueError(
                f"{self._at(row, index)}: a density of {row.cells[index]} is below 0, as no value "
                "of these tables can be. Correct it, or write 999.00 if it is missing."
            )
        return Measurement(self._source, row.number, self._time(row), hertz, values)

    def _at(self, row: Row, index: int | None = None) -> Location:
        return Location(self._source, row.number, None if index is None else index + 1)

    def _time(self, row: Row) -> datetime:
        cells = row.cells[: self._date_cells]
        try:
            year, month, day, hour, minute = [*(int(c.removesuffix(".0")) for c in cells), 0][:5]
            # NDBC wrote two digits until 1998.
            return datetime(year + 1900 * (year < 100), month, day, hour, minute)
        except (ValueError, OverflowError):
            raise ValueError(
                f"{self._at(row)}: {quoted(' '.join(cells))} is not a year, "
                "month, day and time. Correct the row, or start it with #."
            ) from None

    def _frequencies(self, row: Row, first: int, cells: Sequence[str], step: int = 1) -> Array:
        hertz = self._numbers(row, first, cells, step)
        if len(hertz) < 2 or not (np.diff(hertz, prepend=0) > 0).all():
            raise ValueError(
                f"{self._at(row)} needs two or more rising frequencies, but has "
                f"{listed(cells) or 'none'}. Correct it."
            )
        return hertz

    def _numbers(self, row: Row, first: int, cells: Sequence[str], step: int) -> Array:
        values = np.empty(len(cells))
        for i, cell in enumerate(cells):
            try:
                values[i] = math.nan if cell == "MM" else self._notation.number(cell)
            except ValueError:
                raise ValueError(
                    f"{self._at(row, first + step * i)}: {quoted(cell)} is "
                    "not a number like the others. Correct it, or write 999.00 if it is missing."
                ) from None
        return values


def by_time(measurements: Iterable[Measurement]) -> dict[datetime, Measurement]:
    """Return one measurement for each time, in order; real-time tables go backward and overlap."""
    found: dict[datetime, Measurement] = {}
    for each in measurements:
        first = found.setdefault(each.time, each)
        if first is not each and not np.array_equal(first.values, each.values, equal_nan=True):
            sources = " and ".join(dict.fromkeys([first.source, each.source]))
            raise ValueError(
                f"{sources}: rows {first.row} and {each.row} have different spectra for "
                f"{each.time:%Y-%m-%d %H:%M}. Delete one, or read each buoy on its own."
            )
    return dict(sorted(found.items()))
