"""Which columns are the gauges, and which column a name or a number stands for."""

import difflib
import numbers
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import PurePath

from wavess._limits import GAUGES
from wavess.io.records.cells import Kind
from wavess.io.records.column_headings import Heading, fold, parse_heading
from wavess.io.records.findings import Finding, Location, listed, quoted
from wavess.io.records.table import Column, Table
from wavess.io.records.unit_names import METRES, SECONDS
from wavess.io.text import WESTERN_CODE_PAGE

Key = str | int


@dataclass(frozen=True)
class Request:
    """The `columns` and the `time` that are asked for, from this many `files`."""

    columns: list[Key] | None
    time: Key | None
    files: int


@dataclass(frozen=True)
class Choice:
    """A column that may be asked for, by its `name` or as its heading has it."""

    table: Table
    index: int
    name: str
    aliases: tuple[str, ...] = ()

    @property
    def heading(self) -> Heading:
        """The column's heading."""
        return self.table.columns[self.index].heading

    @property
    def known_as(self) -> Heading:
        """The column's heading, with every name that it may be asked for by."""
        own = self.heading
        return replace(own, name=self.name, aliases=(own.name, *self.aliases, *own.aliases))

    @property
    def place(self) -> Location:
        """Where the column is."""
        return self.table.place(self.index)


def choose_gauges(
    times: Mapping[Table, Choice | None],
    keys: Key | Iterable[Key] | None,
    findings: list[Finding],
) -> tuple[list[Choice], list[Choice]]:
    """Return the columns that can be asked for, and the gauges among them that were."""
    tables = list(times)
    time_columns = {t: c.index if c and c.table is t else None for t, c in times.items()}
    found = [gauge_columns(table, time) for table, time in time_columns.items()]
    for table, candidates in zip(tables, found, strict=True):
        if not candidates and (keys is None or len(tables) > 1):
            raise ValueError(f"{table.origin.source} has no column of water levels.")
    if len(tables) == 1:
        choices, gauges = all_columns(tables[0]), found[0]
    else:
        choices = gauges = _across_files(tables, found)
    if keys is not None:
        gauges = choose_each(keys, choices, findings)
    if not gauges:
        raise ValueError("columns is empty. Name at least one gauge, or leave it out to read all.")
    GAUGES.check(len(gauges), tables[0].origin.source, "Name the columns to read.")
    for gauge in gauges:
        if gauges.count(gauge) > 1:
            raise ValueError(f"{gauge.place} is asked for twice. Give each gauge its own column.")
        stamps = gauge.table.columns[gauge.index].kind is Kind.STAMP
        if stamps or gauge.index == time_columns[gauge.table]:
            raise ValueError(f"{gauge.place} is the time, not a gauge. Columns count from 1.")
    return choices, gauges


def choose_each(
    keys: Key | Iterable[Key], choices: Sequence[Choice], findings: list[Finding]
) -> list[Choice]:
    """Return the columns that one key or several stand for."""
    return [choose(key, choices, findings) for key in as_keys(keys)]


def as_keys(keys: Key | Iterable[Key]) -> list[Key]:
    """Return one key or several as a list."""
    return [keys] if isinstance(keys, str) or not isinstance(keys, Iterable) else list(keys)


def column_number(key: Key) -> int | None:
    """Return the number that a key is, if it is no name."""
    if isinstance(key, bool) or not isinstance(key, str | numbers.Integral):
        raise ValueError(f"a column is a name or a whole number from 1, not {key!r}.")
    return int(key) if re.fullmatch(r"-?\d{1,9}", str(key).strip()) else None


def all_columns(table: Table) -> list[Choice]:
    """Return every column of a table."""
    places = map(table.place, range(len(table.columns)))
    return [
        Choice(
            table, index, place.name or (f"row {place.row}" if place.row else f"column {index + 1}")
        )
        for index, place in enumerate(places)
    ]


def gauge_columns(table: Table, time: int | None) -> list[Choice]:
    """Return the columns that can be water levels: no text, times, counters or other units."""

    def is_gauge(column: Column) -> bool:
        heading = column.heading
        if heading.names_time or heading.unit in SECONDS or column.is_ramp:
            return False
        if heading.ancillary or (
            column.kind is not Kind.NUMBER and fold(heading.name) == "comment"
        ):
            return False
        if column.kind is Kind.TEXT:  # under a length it is a gauge, whose cells will be refused
            return heading.unit in METRES and heading.name != heading.label
        return column.kind is Kind.NUMBER or (column.kind is Kind.MISSING and bool(heading.name))

    found = [c for c in all_columns(table) if c.index != time and is_gauge(table.columns[c.index])]
    return [c for c in found if c.heading.unit is None or c.heading.unit in METRES] or found


def _across_files(tables: Sequence[Table], gauges: Sequence[list[Choice]]) -> list[Choice]:
    """Return the gauges of several files, named after the file where a heading will not do."""
    names = [fold(choice.name) for choices in gauges for choice in choices]
    merged = []
    for table, choices in zip(tables, gauges, strict=True):
        path = PurePath(table.origin.source)
        for choice in choices:
            by_file = [path.stem, path.name] if len(choices) == 1 else []
            own = (choice.name, *choice.heading.aliases)
            aliases = (*by_file, *(f"{path.stem}:{name}" for name in own))
            unique = choice.heading.name and names.count(fold(choice.name)) == 1
            merged.append(
                Choice(table, choice.index, choice.name if unique else aliases[0], aliases)
            )
    return merged


def choose(key: Key, choices: Sequence[Choice], findings: list[Finding]) -> Choice:
    """Return the column that a name or a number from 1 stands for."""
    source = listed(list(dict.fromkeys(choice.table.origin.source for choice in choices)), 3)
    number, text = column_number(key), str(key).strip()
    named = [choices[i] for i in best_matches(text, [choice.known_as for choice in choices])]
    if number is not None and 1 <= number <= len(choices):
        choice = choices[number - 1]
        if named and named[0] is not choice:
            message = (
                f"{text} was taken as this column's number, though column {named[0].index + 1} is "
                f"called {quoted(text)}. To read that one, give its number."
            )
            findings.append(Finding("layout", choice.place, message))
        return choice
    if len(named) == 1:
        return named[0]
    if named:
        places = "; ".join(str(choice.place) for choice in named[:5])
        raise ValueError(
            f"{quoted(text)} fits several columns: {places}. Give the number of one: "
            f"{listed([choices.index(choice) + 1 for choice in named])}."
        )
    names = {fold(choice.name): choice.name for choice in choices}
    close = difflib.get_close_matches(fold(text), names, n=1)
    menu = [f"{n} {quoted(choice.name)}" for n, choice in enumerate(choices, 1)]
    raise ValueError(
        f"{source} has no column {quoted(text)}. "
        + (f"Did you mean {quoted(names[close[0]])}? " if close else "")
        + f"Give a name or a number from these: {listed(menu, 30)}."
        + choices[0].table.advice
    )


def best_matches(text: str, headings: Sequence[Heading]) -> list[int]:
    """Return the indices of the headings that fit `text` most closely."""
    wanted, parsed = fold(text), parse_heading(text)
    # One stray byte makes a UTF-8 file count as Windows-1252.
    garbled = text.encode(errors="replace").decode(WESTERN_CODE_PAGE, "replace")
    tests = [
        lambda h: text in (h.label, h.name),
        lambda h: wanted in (fold(h.label), fold(h.name)),
        lambda h: wanted in map(fold, h.aliases),
        lambda h: _words(parsed.name) == _words(h.name) and parsed.unit in (None, h.unit),
        lambda h: garbled in (h.label, h.name),
    ]
    matches = ([i for i, each in enumerate(headings) if text and test(each)] for test in tests)
    return next(filter(None, matches), [])


def _words(name: str) -> list[str]:
    return re.split(r"[\s_]+", fold(name))
