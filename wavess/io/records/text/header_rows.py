"""The names and units in the rows above a table's data."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

from wavess.io.records.cells import VALUES, Kind, Row, has_values, is_comment, kind_of
from wavess.io.records.column_headings import Heading, looks_like_unit, parse_heading
from wavess.io.records.findings import Finding, option, quoted
from wavess.io.records.table import Origin
from wavess.io.records.unit_names import METRES, known_unit

_UNIT_WORD = r"[\[(].*"


@dataclass(frozen=True)
class Shape:
    """The data: its `typical` rows have `width` cells, with values at the indices `filled`.

    `spaced_lines` are the file's first lines if spaces part its cells, and otherwise empty.
    """

    typical: Sequence[Row]
    filled: Sequence[int]
    width: int
    spaced_lines: Sequence[str]

    def is_units(self, row: Row) -> bool:
        """Return whether most of a row's cells over the values are units."""
        cells = [cell for i in self.filled if (cell := row.cell(i))]
        return 2 * sum(map(looks_like_unit, cells)) > len(cells)

    def is_numeric(self, row: Row) -> bool:
        """Return whether half or more of a row's cells over the values are values too."""
        return 2 * sum(kind_of(row.cell(i)) in VALUES for i in self.filled) >= len(self.filled)


class Header:
    """The `headings` that the rows `above` the data give, and the `preamble` that is left.

    Names that the file has `declared` are taken as they are.
    """

    def __init__(self, above: Sequence[Row], shape: Shape, declared: Row | None) -> None:
        self._above, self._shape, self._declared = above, shape, declared
        self._block = block = [declared] if declared else _fitting_rows(above, shape)
        self._units = units = next((row for row in block if shape.is_units(row)), None)
        if units and len(block) == 1 and not _plainly_units(units.cells):
            self._units = units = None
        named = [row for row in block if row is not units]
        worded = [row for row in named if not shape.is_numeric(row)]
        self._names = names = max(worded or named, key=self._distinct_cells, default=None)

        if labview := next((row for row in above if row.cells[0] == "Y_Unit_Label"), None):
            self._units = units = Row(labview.number, ["s", *labview.cells[1:]])

        used = [row for row in (names, units) if row]
        self.headings: list[Heading] = [
            parse_heading(
                names.cell(i) if names else "",
                units.cell(i) if units else "",
                tuple(row.cell(i) for row in worded if row is not names and row.cell(i)),
            )
            for i in range(max([shape.width] + [len(row.cells) for row in used]))
        ]
        numbers = [row.number for row in used]
        self.preamble = "\n".join(" ".join(row.cells) for row in above if row.number not in numbers)

    def findings(self, origin: Origin) -> list[Finding]:
        """Report the rows that are left out but may be a sample or the header."""
        plain = [row for row in self._above if not is_comment(row.cells[0])]
        if self._declared:
            plain = [row for row in plain if "=" not in "".join(row.cells)]
        if not self._block:
            wide = plain and sum(map(bool, plain[-1].cells)) > 1
            return [self._misfit(plain[-1], origin)] if wide else []
        if self._names:
            self._refuse_padding(self._names, origin)
        top = (self._names or self._block[-1]).number
        units = self._units.number if self._units else None
        below = [row for row in plain if row.number > top and row.number != units]
        left_out = [self._left_out(row, origin) for row in below if has_values(row.cells)]
        return left_out + self._sample_as_names(origin)

    def _sample_as_names(self, origin: Origin) -> list[Finding]:
        """Report names that are numbers, but for one that may be a mistyped number."""
        names = self._names
        if not names or not self._shape.is_numeric(names):
            return []
        texts = [cell for cell in names.cells if kind_of(cell) is Kind.TEXT]
        if len(texts) != 1 or not re.search(r"\d\W\d", texts[0]):
            return []
        message = f"this is read as the names. If it is a sample, correct {quoted(texts[0])}."
        return [Finding("layout", origin.place(names.number), message)]

    def _refuse_padding(self, names: Row, origin: Origin) -> None:
        """Refuse names that were lined up by eye, and so stand over other columns than theirs."""
        width, cells = self._shape.width, names.cells
        if cells[0] and any(cells[width:]) and sum(map(bool, cells)) == width:
            raise ValueError(
                f"{origin.place(names.number)}: the header has empty cells among its {width} "
                "names, which shifts them off their columns. If tabs only line them up, give "
                f"{option('delimiter')} as 'space'; if not, correct the header."
            )

    def _left_out(self, row: Row, origin: Origin) -> Finding:
        remedy = f"If the row is a sample, correct it; if not, give {option('first_row')}."
        texts = [i for i in self._shape.filled if kind_of(row.cell(i)) is Kind.TEXT]
        labelled = kind_of(row.cells[0]) is Kind.TEXT and not re.search(r"\d", row.cells[0])
        if texts and self._shape.is_numeric(row) and not labelled:
            place = origin.place(row.number, texts[0], self.headings[texts[0]].name)
            raise ValueError(f"{place}: {quoted(row.cell(texts[0]))} is not a number. {remedy}")
        message = f"{quoted(' '.join(row.cells))} is unlike the rows below, and was not read."
        return Finding("layout", origin.place(row.number), f"{message} {remedy}")

    def _misfit(self, row: Row, origin: Origin) -> Finding:
        shape, place = self._shape, origin.place(row.number)
        whole_numbers = not any("." in cell for data in shape.typical for cell in data.cells)
        narrow = len(row.cells) < shape.width and not has_values(row.cells)
        if whole_numbers and narrow and not shape.spaced_lines:
            raise ValueError(
                f"{place}: the header has {len(row.cells)} cells, but the rows have {shape.width} "
                "whole numbers. If commas are both the separator and the decimal mark, save the "
                f"file with semicolons or tabs; if this is no header, give {option('first_row')}."
            )
        message = (
            f"{quoted(' '.join(row.cells))} does not fit the {shape.width} columns under it, so it "
            "is not read as their names and units."
        )
        return Finding("layout", place, message)

    def _distinct_cells(self, row: Row) -> int:
        return len({row.cell(i) for i in self._shape.filled} - {""})


def _plainly_units(cells: Sequence[str]) -> bool:
    """Return whether a lone row is units, and not names such as h, or N, M and S."""
    return any(known_unit(cell) in METRES for cell in cells) and not (
        len(set(cells)) == len(cells) > 2
    )


def _fitting_rows(above: Sequence[Row], shape: Shape) -> list[Row]:
    """Return the rows that have a cell for each column, from the nearest to the data upwards."""
    block: list[Row] = []
    for row in reversed(above):
        if not "".join(row.cells).strip("-=#%` "):
            continue
        named = any(not shape.is_units(kept) and not shape.is_numeric(kept) for kept in block)
        if named and (is_comment(row.cells[0]) or block[-1].number - row.number > 1):
            break
        forms = (_with_unnamed_column(cells, shape) for cells in _ways_to_split(row, shape))
        if cells := next((form for form in forms if _fits(form, shape)), None):
            block.append(Row(row.number, cells))
        elif named:
            break
    return block


def _ways_to_split(row: Row, shape: Shape) -> list[list[str]]:
    first, *rest = row.cells
    comment = is_comment(first)
    cells = [first.lstrip("#% ") if comment else first, *rest]
    if not shape.spaced_lines:
        if rest:
            return [cells]
        return [cells, *_split_otherwise(cells[0], shape), *([cells[0].split()] if comment else [])]
    words = "\t".join(filter(None, cells)).replace("[\t]", "[-]").split("\t")  # SWASH's "[ ]"
    with_units = _joined(words, _UNIT_WORD)
    line = shape.spaced_lines[row.number - 1].strip().lstrip("#% ")
    return [
        *_split_otherwise(line, shape),
        with_units,
        re.split(r"\s{2,}|\t", line),
        _joined(with_units, r"\d+( [\[(].*)?"),  # Probe 1 Probe 2
        words,
    ]


def _split_otherwise(line: str, shape: Shape) -> list[list[str]]:
    """Return the cells of a header that was typed with another delimiter than its rows have."""
    ways = [re.split(r"\s*[,;]\s*", line)]
    if not shape.spaced_lines:
        ways.append(_joined(line.split(), _UNIT_WORD))
    # A title may have as many words as there are columns, but does not start with the time.
    return [w for w in ways if len(w) == shape.width and parse_heading(w[0]).names_time]


def _joined(cells: Sequence[str], tail: str) -> list[str]:
    """Return `cells` with each that matches `tail` joined to the one before it."""
    joined: list[str] = []
    for cell in cells:
        if joined and re.fullmatch(tail, cell):
            joined[-1] += " " + cell
        else:
            joined.append(cell)
    return joined


def _with_unnamed_column(cells: list[str], shape: Shape) -> list[str]:
    """Return `cells` with an empty one in front, if they lack one for an index or a date."""
    if len(cells) != shape.width - 1 or len(cells) != shape.filled[-1]:
        return cells
    first = [row.cells[0] for row in shape.typical]
    dates = shape.spaced_lines and all(kind_of(cell) is Kind.DATE for cell in first)
    counter = all(map(str.isdecimal, first)) and all(
        float(b) - float(a) == 1 for a, b in pairwise(first)
    )
    return ["", *cells] if dates or counter else cells


def _fits(cells: Sequence[str], shape: Shape) -> bool:
    spans = len(cells) == shape.width if shape.spaced_lines else len(cells) > shape.filled[-1]
    names = sum(bool(cells[i]) for i in shape.filled) if spans else 0
    # A title in a spreadsheet has empty cells beside it.
    return names >= min(2, len(shape.filled)) or (names > 0 and not cells[0])
