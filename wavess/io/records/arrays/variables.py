"""The named arrays of a file, and the tables of those that are asked for.

Such a file holds much besides its gauges, and perhaps several time axes. Each axis of each struct
or group that a gauge is on gives one table, so that they are lined up as several files are.
"""

import difflib
import re
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

import numpy as np

from wavess._limits import GAUGES
from wavess.io.records.arrays.signals import Signal, table_of_signals
from wavess.io.records.column_headings import Heading, fold
from wavess.io.records.findings import listed, quoted
from wavess.io.records.selection import Key, Request, best_matches, column_number
from wavess.io.records.table import Format, Origin, Table, check_size
from wavess.io.records.timing.date_columns import names_date_part
from wavess.io.records.unit_names import SECONDS

_MOST_COLUMNS = 1000  # more make an image or a spectrogram
_MOST_LISTED = 200


@dataclass(frozen=True, eq=False)
class Variable:
    """An array of a file: its `heading` is that of its own name, in a `group` such as "run.wg.".

    `read` returns it as (`columns`, `samples`), and is None if it cannot be a record. Variables
    with one `axis` share their times. `summary` is its size, its value or what else it is.
    """

    heading: Heading
    group: str
    summary: str
    read: Callable[[], np.ndarray] | None = None
    axis: Hashable = None
    samples: int = 0
    columns: int = 1
    labels: Sequence[str] = ()
    is_coordinate: bool = False
    doubts: Callable[[], tuple[str, ...]] = tuple

    @property
    def name(self) -> str:
        """The name with its group."""
        return self.group + self.heading.label

    @property
    def tells_time(self) -> bool:
        """Whether this may be the time, or a part of it."""
        own = self.heading
        a_part = names_date_part(own) and len(own.name) > 1  # h is a height more often than an hour
        timely = own.names_time or own.unit in SECONDS or a_part
        return self.columns == 1 and (timely or self.is_coordinate)

    @cached_property
    def headings(self) -> list[Heading]:
        """The heading of each column: ``eta:2`` is the second of `eta`."""
        own = self.heading
        names = tuple(dict.fromkeys([own.label, own.name, *own.aliases]))
        whole = replace(own, label=self.name, name=self.name, aliases=names, group=self.group)
        if self.columns == 1:
            return [replace(whole, aliases=(*names, *self.labels, f"{self.name}:1"))]
        headings = []
        for number in range(1, self.columns + 1):
            label = self.labels[number - 1 : number]
            tails = [*(f":{text}" for text in label), f":{number}", f"({number})", f"(:,{number})"]
            aliases = (*(name + tail for name in (self.name, own.label) for tail in tails), *label)
            name = aliases[0]
            headings.append(replace(whole, label=name, name=name, aliases=aliases, shared=True))
        return headings


def tables_of_variables(
    variables: Sequence[Variable], path: Path, request: Request, form: Format
) -> list[Table]:
    """Return the tables of the variables that `request` names, or else of the long ones."""
    file = _File(variables, path, alone=request.files == 1)
    named_times = file.matches(request.time) if request.time is not None else []
    gauges = file.gauges(request.columns, named_times)
    tables = []
    for group, axis in dict.fromkeys((gauge.group, gauge.axis) for gauge in gauges):
        members = [each for each in gauges if (each.group, each.axis) == (group, axis)]
        times = file.times(members[0], named_times)
        signals: list[Signal] = []
        for variable in dict.fromkeys([*members, *times]):
            check_size(f"{path}, {variable.name}", variable.samples, variable.columns)
            assert variable.read is not None
            doubts = variable.doubts()
            headings = [replace(heading, doubts=doubts) for heading in variable.headings]
            signals += map(Signal, headings, variable.read())
        table = table_of_signals(signals, Origin(str(path), numbered=False), form)
        tables.append(replace(table, preamble=file.stated_units(), advice=file.single_numbers()))
    return tables


class _File:
    """Finds variables by name. Unless the file is `alone`, a name may be meant for another."""

    def __init__(self, variables: Sequence[Variable], path: Path, *, alone: bool) -> None:
        self._all, self._path, self._alone = variables, path, alone
        self._records = [v for v in variables if v.read and v.columns <= _MOST_COLUMNS]

    def matches(self, key: Key) -> list[Variable]:
        """Return the variables that have a column of this name."""
        if column_number(key) is not None:
            return []
        text = re.sub(rf"(?i)^{re.escape(self._path.stem)}:(?!\d+$)", "", str(key).strip())
        columns = [(heading, each) for each in self._records for heading in each.headings]
        return list(
            dict.fromkeys(columns[i][1] for i in best_matches(text, [h for h, _ in columns]))
        )

    def gauges(self, keys: Sequence[Key] | None, times: Sequence[Variable]) -> list[Variable]:
        """Return the variables that hold the gauges; that which numbers refer to comes first."""
        names = [str(key) for key in keys or [] if column_number(key) is None]
        named = [variable for name in names for variable in self._one_match(name)]
        numbered = len(names) < len(keys or [])
        if named and not numbered:
            return named
        longest = max((each.samples for each in self._records), default=0)
        long = [each for each in self._records if each.samples >= min(longest, GAUGES.most + 1)]
        clocks = [each for each in long if each.tells_time or each in times]
        long = [each for each in long if each not in clocks and not each.heading.ancillary]
        if clocks and not long and not self._alone:
            return clocks  # the times of another file's gauges
        if not long:
            raise self._error("has no array that can be a gauge.")
        if numbered and len(long) > 1:
            raise self._error("has several long arrays, so a number cannot pick a column.")
        if len({(each.group, each.axis) for each in long}) > 1:
            raise self._error("has arrays on several time axes, or in several groups.")
        return long + named

    def times(self, gauge: Variable, named: Sequence[Variable]) -> list[Variable]:
        """Return what may be the time of `gauge`: from its own group first, then outer ones."""
        if len(named) == 1:
            if named[0].samples != gauge.samples:
                raise ValueError(
                    f"{self._path}: {quoted(named[0].name)} has {named[0].samples:,} samples and "
                    f"{quoted(gauge.name)} has {gauge.samples:,}. Name the gauge's own time."
                )
            return list(named)
        found = [each for each in self._records if each.tells_time or each in named]
        found = [each for each in found if each.axis == gauge.axis]
        found = [each for each in found if gauge.group.startswith(each.group)]
        return sorted(found, key=lambda each: -len(each.group))

    def stated_units(self) -> str:
        """Return the text variables that name a unit, as a text file's preamble would."""
        units = [each for each in self._all if "unit" in fold(each.heading.label)]
        return "\n".join(f"{each.name} {each.summary}" for each in units)

    def single_numbers(self) -> str:
        """Return a sentence on the scalars, among which a rate or a calibration may be."""
        numbers = [f"{v.name} {v.summary}" for v in self._all if re.match(r"= [-\d]", v.summary)]
        return f" The file also holds {listed(numbers, 12)}." if numbers else ""

    def _one_match(self, name: str) -> list[Variable]:
        found = self.matches(name)
        if len(found) > 1:
            names = listed([variable.name for variable in found], 10)
            raise ValueError(f"{self._path}: {quoted(name)} fits {names}. Give one of these names.")
        if found:
            return found
        for variable in self._all:
            if fold(name) not in (fold(variable.name), fold(variable.heading.label)):
                continue
            if variable not in self._records:
                raise self._error(f"has no record in {variable.name} {variable.summary}.")
            first, *_, last = (heading.name for heading in variable.headings)
            raise ValueError(
                f"{self._path}: {quoted(name)} has {variable.columns} columns. Name one for each "
                f"gauge, from {first!r} to {last!r}."
            )
        if not self._alone:
            return []
        known = {fold(each.heading.label): each.name for each in self._records}
        known |= {fold(each.name): each.name for each in self._records}
        close = difflib.get_close_matches(fold(name), known, n=1)
        hint = f" Did you mean {known[close[0]]!r}?" if close else ""
        raise self._error(f"has no variable {name!r}.{hint}")

    def _error(self, fault: str) -> ValueError:
        alike: dict[tuple[str, str], list[str]] = {}
        for each in sorted(self._all, key=lambda each: each.read is None)[:_MOST_LISTED]:
            alike.setdefault((each.group, each.summary), []).append(each.heading.label)
        lines = [
            f"\n  {group}{names[0] if len(names) == 1 else '{' + ', '.join(names) + '}'} {summary}"
            for (group, summary), names in alike.items()
        ]
        rest = len(self._all) - _MOST_LISTED
        return ValueError(
            f"{self._path} {fault} Name each gauge's variable, or its column as in 'eta:2'. "
            f"The file holds:{''.join(lines) or ' nothing'}"
            + (f"\n  and {rest:,} more" if rest > 0 else "")
        )


def summarise(shape: Sequence[int], value: Callable[[], object]) -> str:
    """Return an array's size or, if it has one element, its `value`.

    Examples
    --------
    >>> summarise((6000, 3), list), summarise((1, 1), lambda: 100.0)
    ('(6000 x 3)', '= 100')
    """
    if any(size != 1 for size in shape):
        return f"({' x '.join(map(str, shape))})"
    single = np.ravel(np.asarray(value()))[0]
    return f"= {single:g}" if isinstance(single, np.number) else f"= {quoted(str(single))}"
