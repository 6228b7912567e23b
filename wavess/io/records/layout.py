"""Where the header and the data are among the first rows of a file."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

from wavess.io.records.cells import VALUES, Kind, is_comment, kind_of
from wavess.io.records.findings import Finding, option, quoted
from wavess.io.records.headings import Heading, looks_like_unit, parse_heading
from wavess.io.records.table import Origin

_TYPICAL_ROWS = 50
_ROWS_OF_A_BODY = 3


class Row(NamedTuple):
    """A row's number in its file, from 1, and its stripped cells."""

    number: int
    cells: list[str]


@dataclass(frozen=True)
class Layout:
    """The shape of a table. Each of its rows has from `least_cells` to ``len(headings)`` cells."""

    headings: list[Heading]
    first_row: int
    least_cells: int
    preamble: str
    findings: list[Finding]


def has_values(cells: Sequence[str]) -> bool:
    """Return whether a row holds a number or a time, and is no comment."""
    return any(kind_of(cell) in VALUES for cell in cells) and not is_comment(cells[0])


def find_layout(rows: Sequence[Row], origin: Origin, first_row: int | None, spaced: bool) -> Layout:
    """Return the layout of a table from its first rows; `spaced` if spaces part its cells."""
    rows = [row for row in rows if any(row.cells)]
    typical = [row for row in rows if row.number >= (first_row or 1) and has_values(row.cells)]
    typical = typical[-_TYPICAL_ROWS:]
    counts = Counter(
        i for row in typical for i, cell in enumerate(row.cells) if kind_of(cell) in VALUES
    )
    filled = sorted(i for i, count in counts.items() if 2 * count > len(typical))
    if not filled:
        raise ValueError(
            f"{origin.source} has no rows of numbers"
            + (f" from row {first_row} on" if first_row else "")
            + ". Check that it is the right file and that its export finished."
        )
    start = first_row or _first_data_row(rows, filled, origin)
    above = [row for row in rows if row.number < start]
    width = Counter(len(row.cells) for row in typical).most_common(1)[0][0]
    header = _Header(typical, filled, width, spaced)
    headings, findings = header.read(above, origin)
    preamble = "\n".join(" ".join(row.cells) for row in above)
    least_cells = width if spaced else filled[-1] + 1
    return Layout(headings, start, least_cells, preamble, [] if first_row else findings)


def _first_data_row(rows: Sequence[Row], filled: Sequence[int], origin: Origin) -> int:
    """Return the row that starts the first run of rows like the typical ones."""
    rows = [row for row in rows if not is_comment(row.cells[0])]

    def texts(row: Row) -> int:
        return sum(i >= len(row.cells) or kind_of(row.cells[i]) is Kind.TEXT for i in filled)

    def is_data(row: Row) -> bool:
        # A bare dash may be a missing value, but a row of them is a rule under the header.
        return not texts(row) and bool("".join(row.cells).strip("-"))

    starts = (i for i in range(len(rows)) if all(map(is_data, rows[i : i + _ROWS_OF_A_BODY])))
    start = next(starts, None)
    if start is None:
        raise ValueError(
            f"{origin.source}: no {_ROWS_OF_A_BODY} rows running have numbers in the same columns. "
            f"Give the row of the first sample with {option('first_row')}."
        )
    # One bad cell near the top must not hide the samples above it.
    for index in reversed(range(start)):
        if is_data(rows[index]):
            start = index
        elif not has_values(rows[index].cells):
            break
    if start + 1 < len(rows) and _numbers_the_columns(rows[start].cells, rows[start + 1].cells):
        above = rows[:start]
        start += not above or len(above[-1].cells) != len(rows[start].cells)
    return rows[start].number


def _numbers_the_columns(cells: Sequence[str], below: Sequence[str]) -> bool:
    """Return whether a row is 0, 1, 2, ... or 1, 2, 3, ... above fractions."""
    labels = [cell for cell in cells if cell]
    counting = [[str(n + first) for n in range(len(labels))] for first in (0, 1)]
    return len(labels) > 1 and labels in counting and any(re.search("[.,]", c) for c in below)


@dataclass(frozen=True)
class _Header:
    """Reads the rows above data whose `typical` rows have `width` cells, values in `filled`."""

    typical: Sequence[Row]
    filled: Sequence[int]
    width: int
    spaced: bool

    def read(self, above: Sequence[Row], origin: Origin) -> tuple[list[Heading], list[Finding]]:
        block = self._block(above)
        units = next((row for row in block if self._is_units(row)), None)
        if len(block) == 1 and units and len(set(units.cells)) == len(units.cells) > 2:
            units = None  # gauges called N, M and S, say
        named = [row for row in block if row is not units]
        worded = [row for row in named if not self._values_in(row)]
        names = max(worded or named, key=self._distinct_cells, default=None)

        width = max([self.width] + [len(row.cells) for row in block if row in (names, units)])
        headings = [
            parse_heading(
                _cell(names, i),
                _cell(units, i),
                tuple(_cell(row, i) for row in worded if row is not names and _cell(row, i)),
            )
            for i in range(width)
        ]
        return headings, self._findings(above, names, block, origin)

    def _findings(
        self, above: Sequence[Row], names: Row | None, block: list[Row], origin: Origin
    ) -> list[Finding]:
        plain = [row for row in above if not is_comment(row.cells[0])]
        if block:
            below = [row for row in plain if row.number > (names or block[-1]).number]
            message = (
                "this row under the header mixes numbers and text, so it was not read. If it is "
                f"a sample, correct it; if not, give {option('first_row')}."
            )
            mixed = [row for row in below if has_values(row.cells)]
            return [Finding("layout", origin.place(row.number), message) for row in mixed]
        if not plain or sum(map(bool, plain[-1].cells)) < 2:
            return []
        number, cells = plain[-1]
        message = (
            f"{quoted(' '.join(cells))} does not fit the {self.width} columns under it, so its "
            f"names and units are not used. Choose columns by number and give {option('unit')}."
        )
        whole_numbers = not any("." in cell for row in self.typical for cell in row.cells)
        if whole_numbers and not self.spaced and self.width > len(cells) and not has_values(cells):
            raise ValueError(
                f"{origin.place(number)}: the header has {len(cells)} cells, but the rows have "
                f"{self.width} whole numbers. If commas are both the separator and the decimal "
                "mark, save the file with semicolons or tabs."
            )
        return [Finding("layout", origin.place(number), message)]

    def _block(self, above: Sequence[Row]) -> list[Row]:
        """Return the rows that fit the columns, from the nearest to the data upwards."""
        block: list[Row] = []
        for row in reversed(above):
            if not "".join(row.cells).strip("-=#%` "):
                continue
            named = any(not self._is_units(kept) and not self._values_in(kept) for kept in block)
            if named and (is_comment(row.cells[0]) or block[-1].number - row.number > 1):
                break
            if cells := self._fitted(row.cells):
                block.append(Row(row.number, cells))
            elif named:
                break
        return block

    def _fitted(self, cells: list[str]) -> list[str] | None:
        """Return a row's cells, one for each column, or None if that cannot be done."""
        comment = is_comment(cells[0])
        if comment:
            first = cells[0].lstrip("#% ")
            cells = [first, *cells[1:]] if first or not self.spaced else cells[1:]
        if not self.spaced:
            forms = [cells, *[" ".join(cells).split()] * (comment and len(cells) == 1)]
        else:
            with_units = _joined(cells, r"[\[(].*")
            forms = [with_units, _joined(with_units, r"\d+( [\[(].*)?"), cells]
            forms += [[" ".join(cells)]] * (self.width == 1)
        for form in forms:
            if len(form) == self.width - 1:
                form = self._with_unnamed_column(form)
            spans = len(form) == self.width if self.spaced else len(form) > self.filled[-1]
            names = sum(bool(form[i]) for i in self.filled) if spans else 0
            # A title in a spreadsheet has empty cells beside it.
            if names >= min(2, len(self.filled)) or (names and not form[0]):
                return form
        return None

    def _with_unnamed_column(self, cells: list[str]) -> list[str]:
        first = [row.cells[0] for row in self.typical]
        if len(cells) > 1 and all(kind_of(cell) is Kind.DATE for cell in first) and self.spaced:
            return ["", *cells]  # one name for the date and the time
        counter = all(cell.isdecimal() for cell in first) and all(
            int(b) - int(a) == 1 for a, b in pairwise(first)
        )
        return ["", *cells] if counter and self.filled[-1] == len(cells) else cells

    def _is_units(self, row: Row) -> bool:
        cells = [row.cells[i] for i in self.filled if row.cells[i]]
        return 2 * sum(map(looks_like_unit, cells)) > len(cells)

    def _values_in(self, row: Row) -> bool:
        kinds = [kind_of(_cell(row, i)) for i in self.filled]
        return 2 * sum(kind in VALUES for kind in kinds) >= len(kinds)

    def _distinct_cells(self, row: Row) -> int:
        return len({row.cells[i] for i in self.filled} - {""})


def _cell(row: Row | None, index: int) -> str:
    return row.cells[index] if row is not None and index < len(row.cells) else ""


def _joined(cells: Sequence[str], tail: str) -> list[str]:
    """Return `cells` with each that matches `tail` joined to the one before it."""
    joined: list[str] = []
    for cell in cells:
        if joined and re.fullmatch(tail, cell):
            joined[-1] += " " + cell
        else:
            joined.append(cell)
    return joined
