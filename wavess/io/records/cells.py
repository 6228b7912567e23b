"""What one cell of text holds."""

import enum
import math
import re
from collections.abc import Iterable
from dataclasses import dataclass

from wavess.io.records.findings import option, quoted
from wavess.io.records.stamps import DATE, STAMP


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
    return Kind.STAMP if STAMP.fullmatch(cell) else Kind.TEXT


def is_comment(cell: str) -> bool:
    """Return whether a row that starts with this cell is a comment or a code fence."""
    return cell.startswith(("#", "%", "```")) and not _MISSING.fullmatch(cell)


@dataclass(frozen=True)
class Notation:
    """How a file writes numbers. Only a `stated` mark makes the other one a thousands separator."""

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
                f"{quoted(cell)} has a {other!r} where the decimal mark is {self.mark!r}. If that "
                f"separates thousands, state the decimal mark with {option('decimal')}; if not, "
                "save the file with one mark throughout."
            )
        raise ValueError(
            f"{quoted(cell)} is not a number. Correct it, or leave the cell empty if the value is "
            "missing."
        )


def find_notation(cells: Iterable[str], source: str, stated: str | None) -> Notation:
    """Return the notation that most cells show, or refuse to guess what 1,234 means."""
    if stated is not None:
        return Notation(stated, stated=True)
    lead_of_comma, doubtful = 0, ""
    for cell in cells:
        as_point, as_comma = (bool(_NUMBER[mark].fullmatch(cell)) for mark in ".,")
        lead_of_comma += as_comma - as_point
        if as_point and as_comma and "," in cell:
            doubtful = doubtful or cell
    if doubtful and not lead_of_comma:
        raise ValueError(
            f"{source}: the comma in {quoted(doubtful)} may be a decimal mark or separate "
            f"thousands. State the decimal mark with {option('decimal')}."
        )
    return Notation("," if lead_of_comma > 0 else ".")
