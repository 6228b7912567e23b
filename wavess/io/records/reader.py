"""Reading gauge records."""

from __future__ import annotations

import os
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from wavess import _checks
from wavess._limits import GAUGES
from wavess.io.records.arrays.files import array_format, open_arrays
from wavess.io.records.arrays.objects import open_object
from wavess.io.records.dialects import standardised
from wavess.io.records.findings import Finding, option
from wavess.io.records.gauges.faults import check_alive, inspect_gauge
from wavess.io.records.gauges.level import scales_of, still_water_level
from wavess.io.records.gauges.units import (
    Calibration,
    Units,
    calibrations,
    check_direction,
    check_height,
    one_each,
    stated_units,
    units_of,
)
from wavess.io.records.loading import load_gauges
from wavess.io.records.result import Records
from wavess.io.records.selection import Choice, Key, Request, as_keys, choose_each, choose_gauges
from wavess.io.records.table import Format, Table
from wavess.io.records.text.delimited import open_delimited
from wavess.io.records.text.delimiters import NAMED_DELIMITERS
from wavess.io.records.text.workbook import is_workbook, open_workbook
from wavess.io.records.timing.axis import Timing
from wavess.io.records.unit_names import SECONDS
from wavess.io.text import check_readable
from wavess.waves.dispersion import GRAVITY


def read_records(
    source: Any,
    columns: Key | Iterable[Key] | None = None,
    *,
    time: Key | None = None,
    rate: float | None = None,
    unit: Units | None = None,
    calibration: Calibration | None = None,
    time_unit: str | None = None,
    downward: bool | Key | Iterable[Key] | None = None,
    still_water: ArrayLike | None = None,
    fill_gaps: bool = False,
    by_row: bool | None = None,
    first_row: int | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
) -> Records:
    """Read wave gauges from a laboratory's file, as it was saved, or from an object in memory.

    The format is found from the content. Where that is ambiguous, the error names the option
    that settles it. Missing values, spikes and clipped or flat gauges are kept as they are, and
    each gives a `WavessWarning` with its row and column. Columns of forces, moments, angles,
    velocities and accelerations are read when they are named, and come in SI.

    Parameters
    ----------
    source : path, sequence of paths, array_like, or pandas or xarray object
        A text file, .xlsx workbook, MAT-file or NetCDF file; several, with a gauge or more in each
        and perhaps the time in one of its own; or data in memory.
    columns : str, int or sequence of them, optional
        The gauges, in the order wanted: names in any case, with or without their unit, or column
        numbers from 1. With several files, a file's name also does, and numbers count gauges
        through the files. By default, every column of numbers that can be a water level. In a
        MAT-file or NetCDF file, variables such as "run.wg1" or a column such as "eta:2"; a number
        picks a column of the file's one long array.
    time : str or int, optional
        The time column, if it is not found.
    rate : float, optional
        The sampling rate in Hz, where there is no time column or it is wrong. A solver's
        uneven steps are resampled to it.
    unit : str, or mapping of column to str, optional
        The unit of all gauges, or of those named: "m", "cm", "mm", "ft", "in", or one such as
        "kN", "N m", "deg" or "m/s". By default that which the file states, or else m.
    calibration : float, array_like of shape (gauges,), or mapping of column to float, optional
        The m of elevation per unit of reading, such as m/V, in place of a unit: for all gauges,
        for each, or for those named. It is negative for a gauge that reads less under a crest.
        For a load or a motion, give `unit` too: the calibration is then in that unit.
    time_unit : {"s", "ms", "us", "ns", "min", "h", "d"}, optional
        The time column's unit. By default that of its heading, or else s.
    downward : bool, or columns, optional
        Whether all gauges, or which, read the distance down to the water.
    still_water : float or array_like, shape (gauges,), optional
        What the gauges read in still water, in m; 0 keeps the levels as they are. By default the
        level of the calm before the waves or, if there is none, the mean level.
    fill_gaps : bool
        Fill gaps in the time column with NaN samples. By default a gap is an error.
    by_row : bool, optional
        Whether each gauge is a row, not a column. By default, time runs the long way.
    first_row : int, optional
        The row of the first sample, from 1.
    delimiter : str, optional
        One character, or "comma", "semicolon", "tab" or "space".
    decimal : {".", ","}, optional
        The decimal mark. Once it is stated, the other mark may separate thousands.
    encoding : str, optional
        The code page of a file that is neither Unicode nor Western European, such as "cp1251".
    sheet : str, optional
        The sheet to read, if several hold records.

    Returns
    -------
    Records
        With `time` and `dt` in s, and `elevation` in m above still water, shape (gauges, time).
        `units` has the SI unit of each row.

    Examples
    --------
    >>> table = {"t [ms]": [0, 10, 20, 30], "WG1 [mm]": [502, 500, 498, 500]}
    >>> records = read_records(table, ["wg1"], still_water=0.5)
    >>> records.dt, records.elevation.round(6)
    (0.01, array([[ 0.002,  0.   , -0.002,  0.   ]]))
    """
    if time is not None and rate is not None:
        raise ValueError(f"give {option('time')} or {option('rate')}, not both.")
    timing = Timing(
        time,
        None if rate is None else _checks.positive("rate", rate),
        None if time_unit is None else _checks.choice("time_unit", time_unit, SECONDS),
        fill_gaps,
    )
    keys = None if columns is None else as_keys(columns)
    form = _format(by_row, first_row, delimiter, decimal, encoding, sheet)
    tables = [standardised(table) for table in _open(source, keys, time, form)]

    findings = [finding for table in tables for finding in table.findings]
    times = timing.columns_in(tables, findings)
    choices, gauges = choose_gauges(times, keys, findings)
    findings += [Finding("flagged", g.place, doubt) for g in gauges for doubt in g.heading.doubts]
    stated = stated_units(unit, gauges, choices)
    calibrated = calibrations(calibration, stated, gauges, choices)
    units = units_of(gauges, stated, calibrated, findings)
    factors = [each.factor for each in units]
    signs = _signs(downward, gauges, factors, choices, findings)
    levels = _checks.real_array("still_water", 0.0 if still_water is None else still_water)
    levels = one_each("still_water", "level", levels, len(gauges))
    readings = load_gauges(gauges, times, timing, findings)

    amplitudes = {}  # of the levels, by row
    for i, (values, locate) in enumerate(zip(readings.values, readings.locators, strict=True)):
        scales, is_level = scales_of(values), units[i].si == "m"
        free_fall = GRAVITY * readings.dt**2 / 2 / abs(factors[i]) if is_level else None
        findings += inspect_gauge(values, scales, free_fall, locate)
        if is_level:
            amplitudes[i] = abs(factors[i]) * scales.amplitude
            if stated[i] is None or calibrated[i] is not None:
                findings += check_height(gauges[i], values, scales, readings.dt, calibrated[i])
        if still_water is None:
            levels[i] = factors[i] * still_water_level(values, scales)
        values *= signs[i] * factors[i]
        values -= signs[i] * levels[i]
    highest = max(amplitudes.values(), default=0)
    for i in amplitudes:
        findings += check_alive(readings.values[i], highest, gauges[i].place)

    for finding in findings:
        _checks.warn(str(finding))
    return Records(
        time=readings.time,
        dt=readings.dt,
        elevation=readings.values,
        names=tuple(gauge.name for gauge in gauges),
        still_water=levels,
        findings=tuple(findings),
        _locators=readings.locators,
        units=tuple(each.si for each in units),
    )


def _format(
    by_row: bool | None,
    first_row: int | None,
    delimiter: str | None,
    decimal: str | None,
    encoding: str | None,
    sheet: str | None,
) -> Format:
    if first_row is not None:
        _checks.whole("first_row", first_row, least=1)
    if decimal is not None:
        _checks.choice("decimal", decimal, [".", ","])
    if delimiter is not None:
        delimiter = NAMED_DELIMITERS.get(delimiter, str(delimiter))
        if len(delimiter) != 1 or delimiter.isalnum() or delimiter in '.+-"\r\n':
            raise ValueError(
                f"delimiter must be {', '.join(NAMED_DELIMITERS)} or one character that is no "
                f"part of a number, not {delimiter!r}."
            )
    return Format(by_row, first_row, delimiter, decimal, encoding, sheet and str(sheet))


def _open(source: Any, keys: list[Key] | None, time: Key | None, form: Format) -> list[Table]:
    paths = [source] if isinstance(source, str | os.PathLike) else source
    if isinstance(paths, Iterator):  # such as Path.glob's
        paths = source = list(paths)
    if not (
        isinstance(paths, Sequence)
        and paths
        and all(isinstance(path, str | os.PathLike) for path in paths)
    ):
        return [open_object(source, form)]
    GAUGES.check(len(paths), "one file for each gauge", "Give fewer files.")
    tables = []
    for path in map(check_readable, paths):
        if kind := array_format(path):
            tables += open_arrays(path, kind, Request(keys, time, len(paths)), form)
        else:
            tables.append((open_workbook if is_workbook(path) else open_delimited)(path, form))
    return tables


def _signs(
    downward: bool | Key | Iterable[Key] | None,
    gauges: list[Choice],
    factors: list[float],
    choices: list[Choice],
    findings: list[Finding],
) -> list[int]:
    if downward is None:
        upward = [gauge for gauge, factor in zip(gauges, factors, strict=True) if factor > 0]
        findings += [finding for gauge in upward for finding in check_direction(gauge)]
    if downward is None or isinstance(downward, bool | np.bool_):
        return [-1 if downward else 1] * len(gauges)
    flipped = choose_each(downward, choices, findings)
    return [-1 if gauge in flipped else 1 for gauge in gauges]
