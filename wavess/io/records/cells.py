"""What cells of text hold."""

import enum
import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from wavess.io.records.findings import option, quoted
from wavess.io.records.stamps import DATE, DURATION, match_stamp


class Row(NamedTuple):
    """A row's number in its file, from 1, and its stripped cells."""

    number: int
    cells: list[str]

    def cell(self, index: int) -> str:
        """Return a cell, which is empty past the end of the row."""
        return self.cells[index] if index < len(self.cells) else ""


class Kind(enum.Enum):
    """The kinds of cell, and of column."""

    MISSING = enum.auto()
    NUMBER = enum.auto()
    STAMP = enum.auto()
    DATE = enum.auto()
    TEXT = enum.auto()


VALUES = (Kind.NUMBER, Kind.STAMP, Kind.DATE)

_MISSING = re.compile(
    r"|-+|[\u2013\u2014?]|[+-]?(nan|inf|infinity)|n/?a|n\.a\.|nat|<na>|null|none|missing"
    r"|#(n/[ad]|nv|[^\W\d][\w/]*[!?])|-?1\.#\w+",  # spreadsheet errors; NaN from old C libraries
    re.IGNORECASE,
)
_PLAIN = r"(\d+({mark}\d+|\.)?|{mark}\d+)([eEdD][+-]?\d+)?"
_GROUPED = r"[1-9]\d{{0,2}}([{other}'\u2019\xa0\u202f]\d{{3}})+({mark}\d+)?"
_NUMBER = {
    mark: re.compile(rf"[+\-\u2212]?({_PLAIN}|{_GROUPED})".format(mark=f"[{mark}]", other=other))
    for mark, other in [(".", ","), (",", ".")]
}
_TO_PYTHON = str.maketrans(",\u2212dD", ".-ee", "'\u2019\xa0\u202f")


def kind_of(cell: str) -> Kind:
    """Return the kind of a stripped cell, whatever its decimal mark."""
    if _NUMBER["."].fullmatch(cell) or _NUMBER[","].fullmatch(cell):
        return Kind.NUMBER
    if _MISSING.fullmatch(cell):
        return Kind.MISSING
    if DATE.fullmatch(cell):
        return Kind.DATE
    return Kind.STAMP if match_stamp(cell) or DURATION.fullmatch(cell) else Kind.TEXT


def is_comment(cell: str) -> bool:
    """Return whether a row that starts with this cell is a comment or a code fence."""
    return cell.startswith(("#", "%", "```")) and not _MISSING.fullmatch(cell)


def has_values(cells: Sequence[str]) -> bool:
    """Return whether a row holds a number or a time, and is no comment."""
    return any(kind_of(cell) in VALUES for cell in cells) and not is_comment(cells[0])


@dataclass(frozen=True)
class Notation:
    """How a column writes numbers. A lone 1,234 counts as thousands only if `mark` is `stated`."""

    mark: str = "."
    stated: bool = False

    def number(self, cell: str) -> float:
        """Return the value of a stripped cell, NaN if it is missing; raise ValueError otherwise."""
        other = "," if self.mark == "." else "."
        if _NUMBER[self.mark].fullmatch(cell) and (
            self.stated or other not in cell or self.mark in cell
        ):
            return float(cell.replace(other, "").translate(_TO_PYTHON))
        if _MISSING.fullmatch(cell):
            return math.nan
        if _NUMBER[other].fullmatch(cell):
            raise ValueError(
                f"the {other!r} in {quoted(cell)} may be a decimal mark or separate thousands. "
                f"State the decimal mark with {option('decimal')}; a column must keep to one."
            )
        raise ValueError(
            f"{quoted(cell)} is not a number. Correct it, or leave the cell empty if the value is "
            "missing."
        )


def find_notations(rows: Iterable[Iterable[str]], width: int, stated: str | None) -> list[Notation]:
    """Return each column's notation: that of most of its own cells, or else of the table's."""
    if stated is not None:
        return [Notation(stated, stated=True)] * width
    comma_leads = [0] * width
    for row in rows:
        for i, cell in zip(range(width), row, strict=False):
            comma_leads[i] += bool(_NUMBER[","].fullmatch(cell)) - bool(
                _NUMBER["."].fullmatch(cell)
            )
    return [Notation("," if (lead or sum(comma_leads)) > 0 else ".") for lead in comma_leads]
