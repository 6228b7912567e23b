"""Column headings: a name, and perhaps a unit."""

import re
import unicodedata
from dataclasses import dataclass

from wavess.io.records.timing.epoch import Epoch, epoch_of
from wavess.io.records.unit_names import METRES, READINGS, SECONDS, known_unit

_OTHER_UNIT = re.compile(
    r"m?v|volts?|ma|[hkm]?pa|[dm]?bar|psi|k?n[ .*]?m?|kg|hz|deg ?c?|°[cf]?|rad|%|counts?|px"
    r"|pixels?|[uμdk]m|\w+/s\^?2?"
)
_NO_UNIT = re.compile(r"-*|\d+|[hmsyd]+([-:/. ]+[hmsydf]+)+|utc|ts|rn")
_TIME_NAME = re.compile(
    r"t|x_value|elapsed|(.*[\W_])?"
    r"((date|elapsed|run|rel|unix)?time(stamp)?|zeit(stempel)?|uhrzeit|temps|ti?empo|tijd|tid"
    r"|czas|aika|время)([\W_].*)?"
)
# The N of Fz_N is a unit and that of WG_N is north; the rad of eta_rad is radiated.
_NAME_OF_A_QUANTITY = {
    "N": re.compile(r"f[xyz\d]?([\W_].*)?|.*(force|load|thrust|tension|kraft).*"),
    "rad": re.compile(r".*(roll|pitch|yaw|angle|theta|phi|rot|pos|winkel).*"),
}
_BRACKETED = re.compile(r"(.*?)[\s_]*(?:\[([^\[\]]*)\]|\(([^()]*)\))(?:\s*\([^()]*\))?", re.DOTALL)
_SUFFIXED = re.compile(r"(.+?)(?:\s+in\s+|[\s_/,.:-]+)([^\W\d_]+)", re.DOTALL)
_AMID = re.compile(
    r"(|.*?[^\W_])(?:^|[\W_]+)([cm]m)(?![\])]?/)[\W_]+(.*)", re.DOTALL | re.IGNORECASE
)
_BRACKETS = str.maketrans("{}<>\uff08\uff09\uff3b\uff3d", "()()()[]")
_GARBLED = re.compile(r"[\xe0-\xff]{1,3}")  # a unit in Cyrillic or Greek, read as Windows-1252


@dataclass(frozen=True)
class Heading:
    """A column's heading. `unit` is a key of READINGS or SECONDS, or else as it was written.

    The name of a file's variable starts with its `group`, and is `shared` by its columns if it
    has several. The rest is what the file says: that it reads `downward`; a unit in the name that
    is `overruled`; that it is `ancillary`, as flags are; any `doubts` about its samples; the
    `epoch` of a time, and whether it is `dated`, so that it counts as date-time stamps do.
    """

    label: str = ""
    name: str = ""
    unit: str | None = None
    aliases: tuple[str, ...] = ()
    group: str = ""
    shared: bool = False
    downward: bool = False
    overruled: str | None = None
    ancillary: bool = False
    doubts: tuple[str, ...] = ()
    epoch: Epoch | None = None
    dated: bool = False

    @property
    def own_name(self) -> str:
        """The name without its group."""
        return self.name.removeprefix(self.group)

    @property
    def names_time(self) -> bool:
        """Whether the heading says that this is a time column."""
        names = [fold(name.removeprefix(self.group)) for name in (self.name, *self.aliases)]
        named = any(_TIME_NAME.fullmatch(name) for name in names)
        return named and self.unit not in READINGS and not self.shared


def fold(text: str) -> str:
    """Return `text` without the differences of case, spacing and Unicode form."""
    return " ".join(unicodedata.normalize("NFKC", text).casefold().split())


def looks_like_unit(cell: str) -> bool:
    """Return whether a cell could belong to a row of units."""
    bracketed = cell.startswith(("[", "(")) and cell.endswith(("]", ")"))
    folded = fold(cell)
    blank = _NO_UNIT.fullmatch(folded) and not folded.isdigit()
    other = _OTHER_UNIT.fullmatch(folded) or _GARBLED.fullmatch(cell)
    return bool(bracketed or blank or known_unit(cell.partition(" since ")[0]) or other)


def parse_heading(
    label: str, unit_cell: str = "", aliases: tuple[str, ...] = (), calendar: str = "standard"
) -> Heading:
    """Split a label into name and unit. A `unit_cell` that states one counts before the label.

    Examples
    --------
    >>> [parse_heading(label).unit for label in ["WP_1 [m]", "eta_mm", "t (msec)", "gauge[0]"]]
    ['m', 'mm', 'ms', None]
    """
    label = label.strip()
    if len(label) > 2 and label[0] == label[-1] == "'":
        label = label[1:-1]
    name, unit = label, None
    if match := _BRACKETED.fullmatch(label.translate(_BRACKETS)):
        stem, square, round_ = match.groups()
        unit = _unit(square) if square is not None else _unit(round_, known_only=True)
        name = stem if unit or square == "-" else label
    elif match := _SUFFIXED.fullmatch(label):
        unit = _suffix_unit(*match.groups())
        aliases += (match[1],) if unit else ()
    elif len(label) > 1 and fold(label) not in ("in", "min"):  # a column called "seconds" or "mm"
        unit = known_unit(label)
        unit = unit if unit in METRES or unit in SECONDS else None
    if unit is None and (match := _AMID.fullmatch(label)):
        before, inner, after = match.groups()
        unit = _suffix_unit(before, inner)
        aliases += (before or after,) if unit else ()
    stated = _unit(unit_cell.strip("[]() "))
    overruled = unit if stated and stated != unit and known_unit(unit or "") else None
    if overruled and not looks_like_unit(stated or ""):  # a remark, such as "level"
        stated = overruled = None
    epoch = epoch_of(unit_cell, calendar) or epoch_of(label, calendar)
    return Heading(label, name, stated or unit, aliases, overruled=overruled, epoch=epoch)


def _unit(text: str, *, known_only: bool = False) -> str | None:
    folded = fold(text).partition(" since ")[0]
    if unit := known_unit(text) or known_unit(folded):
        return unit
    if _NO_UNIT.fullmatch(folded):
        return None
    if re.fullmatch(r"(x ?= ?)?[\d.,]+ ?[cm]?m", folded) and known_only:  # the gauge's position
        return None
    words = re.split(r"[ ,]+", folded)
    if not re.search(r"\d", folded):  # such as "mm above the bed" or "in cm"
        for word in (words[0], words[-1]):
            if word != "in" and (unit := known_unit(word)) in METRES | SECONDS:
                return unit
    mentions_length = re.search(r"\b[cm]m\b", folded)
    return text if not known_only or mentions_length or _OTHER_UNIT.fullmatch(folded) else None


def _suffix_unit(stem: str, suffix: str) -> str | None:
    """Return the unit that ends a label such as eta_mm; the S of WG_S is none."""
    unit = known_unit(suffix)
    if unit in SECONDS:
        return unit if _TIME_NAME.fullmatch(fold(stem)) else None
    if unit in READINGS and unit not in METRES:
        quantity = _NAME_OF_A_QUANTITY.get("rad" if unit == "deg" else unit)
        return unit if quantity is None or quantity.fullmatch(fold(stem)) else None
    if unit is None or fold(suffix) == "in":
        return suffix if suffix in ("V", "mV", "Pa", "kPa") else None
    # In WG_300_mm the number and the unit may well be the gauge's position.
    position = re.search(r"(?<![^\W_])(\d+[.,]\d+|[2-9]\d|\d{3,})$", stem)
    if position:
        return None if unit == "m" else f"{position[1]} {suffix}"
    return unit
