"""Where the header and the data are among the first rows of a file."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from wavess.io.records.cells import VALUES, Kind, Row, has_values, is_comment, kind_of
from wavess.io.records.column_headings import Heading
from wavess.io.records.findings import Finding, option, quoted
from wavess.io.records.table import Origin
from wavess.io.records.text.header_rows import Header, Shape
from wavess.io.records.text.tecplot import declared_names

_TYPICAL_ROWS = 50
_ROWS_OF_A_BODY = 3


@dataclass(frozen=True)
class TableLayout:
    """The shape of a table. Each of its rows has from `least_cells` to ``len(headings)`` cells."""

    headings: list[Heading]
    first_row: int
    least_cells: int
    preamble: str
    findings: list[Finding]

    @property
    def advice(self) -> str:
        """What to add to an error about a column, if no header was found."""
        if self.findings or any(heading.label for heading in self.headings):
            return "".join(f" {finding}" for finding in self.findings)
        return (
            " No header was found above the first numbers; if those are not yet the samples, give "
            f"{option('first_row')}."
        )


def find_layout(
    rows: Sequence[Row], origin: Origin, first_row: int | None, spaced_lines: Sequence[str] = ()
) -> TableLayout:
    """Return the layout of a table from its first rows, and their text if spaces part the cells."""
    rows = _without_places([row for row in rows if any(row.cells)])
    typical = [row for row in rows if row.number >= (first_row or 1) and has_values(row.cells)]
    typical = typical[-_TYPICAL_ROWS:]
    counts = Counter(
        i for row in typical for i, cell in enumerate(row.cells) if kind_of(cell) in VALUES
    )
    filled = sorted(i for i, count in counts.items() if 2 * count > len(typical))
    if not filled:
        raise _no_numbers_error(rows, origin, first_row)
    start = first_row or _first_data_row(rows, filled, origin)
    above = [row for row in rows if row.number < start]
    width = Counter(len(row.cells) for row in typical).most_common(1)[0][0]
    declared = declared_names(above, spaced_lines, origin)
    if declared and not filled[-1] < len(declared.cells) <= width:
        raise ValueError(
            f"{origin.place(declared.number)} declares {len(declared.cells)} variables, but the "
            f"rows have {width} cells. Quote names that hold spaces, and write one row a sample."
        )
    header = Header(above, Shape(typical, filled, width, spaced_lines), declared)
    least_cells = width if spaced_lines else filled[-1] + 1
    findings = [] if first_row else header.findings(origin)
    return TableLayout(header.headings, start, least_cells, header.preamble, findings)


def _without_places(rows: list[Row]) -> list[Row]:
    """Leave out the gauges' x, y and z, which waves2Foam writes at the times -1, -2 and -3."""
    for start in (0, 1):
        times = [re.sub(r"\.0*$", "", row.cells[0]) for row in rows[start : start + 4]]
        if times[:3] == ["-1", "-2", "-3"] and not times[-1].startswith("-"):
            return rows[:start] + rows[start + 3 :]
    return rows


def _no_numbers_error(rows: Sequence[Row], origin: Origin, first_row: int | None) -> ValueError:
    found = f"{origin.source} has no rows of numbers"
    found += f" from row {first_row} on" if first_row else ""
    if len(rows) < _ROWS_OF_A_BODY:
        return ValueError(f"{found}. Check that it is the right file and that its export finished.")
    number, cells = rows[-1]
    if len(cells) == 1 and has_values(re.split(r"[^\w.+-]+", cells[0])):
        return ValueError(
            f"{found}: row {number} is the single cell {quoted(cells[0])}. Give "
            f"{option('delimiter')} or, if whole rows are quoted or in one column of a sheet, "
            "split them into columns."
        )
    return ValueError(
        f"{found}: row {number} is {quoted(' '.join(cells))}. Check that it is the right file; if "
        f"the samples start lower down, give {option('first_row')}."
    )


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
