"""Date-time stamps as seconds. Only their differences matter, so day and month may swap."""

import re
from contextlib import suppress
from datetime import date, datetime

from dateutil import parser

from wavess.io.records.findings import quoted

_DAY, _HOUR = 86_400, 3_600
_UNIX_EPOCH = date(1970, 1, 1).toordinal()

_DATE = (
    r"\d{1,4}[-/]\d\d?[-/]\d{1,4}|\d{1,4}\.\d\d?\.\d{1,4}"
    r"|\d\d?[-/. ]{1,2}[^\W\d_]{3,9}[-/., ]{1,2}\d{2,4}|[^\W\d_]{3,9}\.? \d\d?[,.]? \d{4}"
)
DATE = re.compile(_DATE)
DURATION = re.compile(r"-?\d+(\.\d+)?(e[+-]\d+)? sec")  # as in MATLAB's timetables
_STAMP = re.compile(
    rf"(?:(?P<date>{_DATE}|\d+ days?)(?:[T_-]|,? +))?"
    r"(?P<minute>(?:\d{1,3}:)?\d\d?):(?P<second>\d\d?)(?:[.,:](?P<fraction>\d+))?"
    r"(?P<suffix>(?:\s?[AaPp]\.?[Mm]\.?)?(?: ?(?:Z|UTC|[A-Z]{2,3}T))?(?: ?[+-]\d\d(?::?\d\d)?)?)"
)
# Rarer forms, and how to write them as _STAMP has them.
_REWRITES = [
    (re.compile(r"(\d{4})(\d\d)(\d\d)[T_ -](\d\d):?(\d\d):?(\d\d)(\D.*)?"), r"\1-\2-\3 \4:\5:\6\7"),
    (re.compile(rf"({_DATE})[T_ ](\d\d?)[.-](\d\d)[.-](\d\d)(\D.*)?"), r"\1 \2:\3:\4\5"),
    (re.compile(r"[^\W\d_]{3} ([^\W\d_]{3}) +(\d\d?) ([\d:.]+) (\d{4})"), r"\1 \2 \4 \3"),
]
_ZONE = re.compile(r"([+-])(\d\d):?(\d\d)?")


def match_stamp(cell: str) -> re.Match[str] | None:
    """Return the parts of a date-time stamp, if the cell is one."""
    if match := _STAMP.fullmatch(cell):
        return match
    for form, usual in _REWRITES:
        if match := form.fullmatch(cell):
            return _STAMP.fullmatch(match.expand(usual))
    return None


class StampReader:
    """Turns the stamps of one column, taken in order, into seconds since an arbitrary midnight."""

    def __init__(self) -> None:
        self._minute_key: tuple[str | None, ...] = ()
        self._minute = 0  # the start of the current minute, in s
        self._date: str | None = None
        self._midnight = 0  # the start of the current day, or hour for stamps without hours

    def seconds(self, cell: str) -> float:
        """Return the time of the next stamp; raise ValueError if it is none."""
        match = match_stamp(cell)
        if match is None:
            if DURATION.fullmatch(cell):
                return float(cell.removesuffix("sec"))
            raise ValueError(f"{quoted(cell)} is not a time like the others. Correct it.")
        day, minute, second, fraction, suffix = match.groups()
        if day and not fraction and ":" not in minute:  # hours and minutes only
            minute, second = f"{minute}:{second}", "0"
        if (day, minute, suffix) != self._minute_key:
            self._start_minute(day, minute, suffix.upper().replace(".", ""))
            self._minute_key = (day, minute, suffix)
        return self._minute + float(f"{second}.{fraction or 0}")

    def _start_minute(self, day: str | None, minute: str, suffix: str) -> None:
        hour_text, _, minute_text = minute.rpartition(":")
        hours = int(hour_text or 0)
        if "AM" in suffix or "PM" in suffix:
            hours = hours % 12 + 12 * ("PM" in suffix)
        since_midnight = hours * _HOUR + int(minute_text) * 60
        if zone := _ZONE.search(suffix):
            since_midnight -= int(zone[1] + "1") * (int(zone[2]) * _HOUR + int(zone[3] or 0) * 60)

        if day is None:
            cycle = _DAY if hour_text else _HOUR
            if self._midnight + since_midnight < self._minute - cycle / 2:
                self._midnight += cycle
        elif day != self._date:
            self._midnight += _DAY * _days_between(self._date, day)
            self._date = day
        self._minute = self._midnight + since_midnight


def _days_between(earlier: str | None, later: str) -> int:
    """Return the days between two dates, in the order of day and month that puts them closest."""
    after = _day_numbers(later)
    if earlier is None:
        return next(iter(after.values()), 0)
    before = _day_numbers(earlier)
    days = [after[order] - before[order] for order in after if order in before]
    return min(days, key=lambda count: abs(count - 1), default=1)


def _day_numbers(text: str) -> dict[tuple[bool, bool], int]:
    """Return the days since 1970 for each order of day, month and year that can be read."""
    if elapsed := re.fullmatch(r"(\d+) days?", text):
        return {(False, False): int(elapsed[1])}
    numbers = {}
    for day_first, year_first in [(False, False), (True, False), (False, True)]:
        with suppress(ValueError, OverflowError):
            day = parser.parse(
                text, default=datetime(1970, 1, 1), dayfirst=day_first, yearfirst=year_first
            )
            numbers[day_first, year_first] = day.toordinal() - _UNIX_EPOCH
    return numbers
