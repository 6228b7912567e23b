"""What the reader reports, and how it names places and options."""

from collections.abc import Sequence
from dataclasses import dataclass


@dataclass(frozen=True)
class Location:
    """A source, or a row, column or cell of it. Rows and columns count from 1, as in an editor."""

    source: str
    row: int | None = None
    column: int | None = None
    name: str = ""

    def __str__(self) -> str:
        parts = [self.source]
        if self.row is not None:
            parts.append(f"row {self.row}")
        if self.column is not None:
            parts.append(f"column {self.column}")
        return ", ".join(parts) + (f" ({quoted(self.name)})" if self.name else "")


@dataclass(frozen=True)
class Finding:
    """Something in a record that deserves a look. ``str(finding)`` is the text of its warning.

    Attributes
    ----------
    kind : str
        One of "missing", "spike", "clipped", "flat", "flagged", "time", "unit", "direction" and
        "layout".
    place : Location
        Its first occurrence: `source`, `row` and `column` (from 1, or None) and the gauge's `name`.
    message : str
        What was found, what was done about it, and the remedy.
    """

    kind: str
    place: Location
    message: str

    def __str__(self) -> str:
        return f"{self.place}: {self.message}"


def option(keyword: str) -> str:
    """Name an option for both Python and the command line.

    Examples
    --------
    >>> option("time_unit")
    'time_unit= (--time-unit)'
    """
    return f"{keyword}= (--{keyword.replace('_', '-')})"


def quoted(text: str) -> str:
    """Return a user's text for a message: short, and with no control characters."""
    return repr(text if len(text) <= 40 else text[:37] + "...")


def listed(items: Sequence[object], most: int = 5) -> str:
    """Return the first few items, and how many more there are."""
    rest = f" and {len(items) - most:,} more" if len(items) > most else ""
    return ", ".join(map(str, items[:most])) + rest
