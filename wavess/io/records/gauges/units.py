"""The one place that decides a column's unit, and the way that it reads."""

import re
from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import ArrayLike

from wavess._checks import real_array, shown
from wavess._types import Array
from wavess.io.records.column_headings import fold
from wavess.io.records.findings import Finding, option, quoted
from wavess.io.records.gauges.level import Scales, wave_period
from wavess.io.records.selection import Choice, Key, choose_each
from wavess.io.records.unit_names import METRES, READINGS, Unit, known_unit

Calibration = ArrayLike | Mapping[Key, float]
Units = str | Mapping[Key, str]

_HIGHEST_AMPLITUDE = 10.0  # m; a significant wave height of 20 m
_STEEPEST = 0.3  # m of amplitude per s^2 of period; waves break at 0.11
_SAMPLES_OF_A_WAVE = 10  # noise swings in fewer
_STATE_IT = f"State the unit ({', '.join(METRES)}) with {option('unit')}."
# A unit on its own, and not that of a number as in "depth 500 mm" or "Depth [mm], 500".
_SMALL_UNIT = r"\b([cm]m|(milli|centi)met(er|re)s?)\b(?!/)"
_LOOSE_UNIT = re.compile(
    rf"(?<![\d/:])(?<!\d ){_SMALL_UNIT}(?!:|\W*\d)"
    rf"|\b(unit|elevation|eta|value|reading)s?\W+(in\W+)?{_SMALL_UNIT}",
    re.IGNORECASE,
)
_DISTANCE = re.compile(r"dist(ance|anz)?(?![a-z])|\brange(?![a-z])|air[ _]?gap|abstand")


def units_of(
    gauges: Sequence[Choice],
    stated: Sequence[str | None],
    calibrated: Sequence[float | None],
    findings: list[Finding],
) -> list[Unit]:
    """Return what one unit of each column's readings is in SI.

    The user's word counts first, then what the file states, then a unit in the name, then m.
    """
    units = []
    for gauge, asked, calibration in zip(gauges, stated, calibrated, strict=True):
        written, doubt = gauge.heading.unit, None
        if calibration is not None:
            unit = Unit(calibration, "m")
            if asked in READINGS and asked not in METRES:  # a load cell in volts
                unit = Unit(calibration * READINGS[asked].factor, READINGS[asked].si)
            # A correction of a few per cent is no contradiction.
            if written in METRES and not 0.5 < abs(calibration) / METRES[written] < 2:
                doubt = (
                    f"the heading says {written}, but each {written} is read as {unit.factor:g} "
                    f"{unit.si} as asked."
                )
        elif asked is not None:
            unit = READINGS[asked]
            if written in READINGS and written != asked:
                doubt = f"the heading says {written}, but the gauge is read in {asked} as asked."
        else:
            unit = _own_unit(gauge, gauges)
            if gauge.heading.overruled:
                doubt = (
                    f"the name suggests {gauge.heading.overruled}, but the file states {written}, "
                    f"which is used. If that is wrong, give {option('unit')}."
                )
        units.append(unit)
        findings += [Finding("unit", gauge.place, doubt)] if doubt else []
    return units


def _own_unit(gauge: Choice, gauges: Sequence[Choice]) -> Unit:
    written, place = gauge.heading.unit, gauge.place
    if written in READINGS:
        return READINGS[written]
    if written is not None:
        raise ValueError(
            f"{place}: the heading gives {quoted(written)}, which is not a unit of length, motion "
            f"or load. Give its m per unit with {option('calibration')}, or choose another column. "
            f"If it is a length: {_STATE_IT}" + gauge.table.advice
        )
    if others := {other.heading.unit or "m" for other in gauges} & (METRES.keys() - {"m"}):
        raise ValueError(
            f"{place} has no unit, but another gauge is in {min(others)}. Put its unit in its "
            f"heading, or state one for all with {option('unit')}."
        )
    for line in gauge.table.preamble.splitlines():
        if _LOOSE_UNIT.search(line):
            raise ValueError(
                f"{place} has no unit, but the file says {quoted(line.strip())}. {_STATE_IT}"
            )
    return READINGS["m"]


def stated_units(
    stated: Units | None, gauges: Sequence[Choice], choices: Sequence[Choice]
) -> list[str | None]:
    """Return the key in READINGS of the unit that the user gives each gauge, or None."""

    def checked(unit: object) -> str:
        key = known_unit(unit) if isinstance(unit, str) else None
        if key is None or key not in READINGS:
            raise ValueError(
                f"unit must be one of {', '.join(map(repr, METRES))}, or a unit of motion or load "
                f"such as 'deg', 'm/s', 'kN' or 'N m', not {shown(unit)}."
            )
        return key

    if not isinstance(stated, Mapping):
        return [None if stated is None else checked(stated)] * len(gauges)
    named = dict(zip(choose_each(stated, choices, []), map(checked, stated.values()), strict=True))
    return [named.get(gauge) for gauge in gauges]


def calibrations(
    stated: Calibration | None,
    units: Sequence[str | None],
    gauges: Sequence[Choice],
    choices: Sequence[Choice],
) -> list[float | None]:
    """Return each gauge's m per unit of reading, or None where it has no calibration."""
    if stated is None:
        return [None] * len(gauges)
    given = list(stated.values()) if isinstance(stated, Mapping) else stated
    factors = real_array("calibration", given)
    if not factors.all():
        raise ValueError("calibration has a 0. Give each gauge's m per unit of reading.")
    if not (isinstance(stated, Mapping) and factors.ndim == 1):
        if any(unit in METRES for unit in units):
            raise ValueError(f"give {option('unit')} or {option('calibration')} in m, not both.")
        return one_each("calibration", "factor", factors, len(gauges)).tolist()
    named = dict(zip(choose_each(stated, choices, []), factors.tolist(), strict=True))
    for gauge, unit in zip(gauges, units, strict=True):
        if gauge not in named and not (unit or gauge.heading.unit):
            raise ValueError(
                f"{gauge.place} has neither a calibration, as other gauges do, nor a unit. Add it "
                f"to {option('calibration')}. If it reads a length: {_STATE_IT}"
            )
    return [named.get(gauge) for gauge in gauges]


def one_each(name: str, noun: str, values: Array, gauges: int) -> Array:
    """Return a value for each gauge, from one for all or one for each."""
    if values.shape not in [(), (1,), (gauges,)]:
        raise ValueError(
            f"{name} has shape {values.shape}; give one {noun}, or one for each of the "
            f"{gauges} gauges."
        )
    return np.full(gauges, values)


def check_height(
    gauge: Choice, values: Array, scales: Scales, dt: float, calibration: float | None
) -> list[Finding]:
    """Return a finding if m, or the calibration, gives a gauge waves that no water can have."""
    if calibration is None and gauge.heading.unit is not None:
        return []
    amplitude = abs(calibration or 1) * scales.amplitude
    cause, remedy = "with no unit given it is read in m, and", _STATE_IT
    if calibration is not None:
        cause, remedy = f"at {calibration:g} m per unit", "Check that it is not in cm, or inverted."
    message = f"{cause} the crests are {amplitude:.3g} m high"
    if amplitude <= _HIGHEST_AMPLITUDE:
        period = wave_period(values, scales) or 0
        if period < _SAMPLES_OF_A_WAVE or amplitude <= _STEEPEST * (period * dt) ** 2:
            return []
        message += f", far past breaking at a period of {period * dt:.2g} s"
    return [Finding("unit", gauge.place, f"{message}. {remedy}")]


def check_direction(gauge: Choice) -> list[Finding]:
    """Return a finding if a gauge seems to read the distance down to the water."""
    if gauge.heading.downward:
        clue = "the file says that it is positive downward"
    elif _DISTANCE.search(fold(gauge.heading.own_name)):
        clue = "the name suggests a distance down to the water"
    else:
        return []
    message = (
        f"{clue}, but the gauge is read as a level. If crests make it read less, give "
        f"{option('downward')}."
    )
    return [Finding("direction", gauge.place, message)]
