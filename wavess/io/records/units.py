"""The unit of a gauge and the way that it reads."""

import re
from collections.abc import Sequence

from wavess.io.records.findings import Finding, option, quoted
from wavess.io.records.headings import METRES, fold
from wavess.io.records.selection import Choice

_HIGHEST_AMPLITUDE = 10.0  # m; a significant wave height of 20 m
_STATE_IT = f"State the unit ({', '.join(METRES)}) with {option('unit')}."
# A unit on its own, and not that of a number as in "depth 500 mm" or "Depth [mm], 500".
_LOOSE_UNIT = re.compile(
    r"(?<![\d/:])(?<!\d )\b([cm]m|(milli|centi)met(er|re)s?)\b(?![/:]|\W*\d)", re.IGNORECASE
)
_DISTANCE = re.compile(r"dist(ance|anz)?(?![a-z])|\brange(?![a-z])|air[ _]?gap|abstand")


def metres_per_unit(
    gauge: Choice, gauges: Sequence[Choice], stated: str | None, findings: list[Finding]
) -> float:
    """Return the factor that turns a gauge's readings into m."""
    written, place = gauge.heading.unit, gauge.place
    if stated is not None:
        if written in METRES and written != stated:
            message = f"the heading says {written}, but the gauge is read in {stated} as asked."
            findings.append(Finding("unit", place, message))
        return METRES[stated]
    if written is not None:
        if written not in METRES:
            raise ValueError(
                f"{place}: the heading gives {quoted(written)}, which is not a unit of length. "
                f"Calibrate the gauge, or choose another column. If it is a length: {_STATE_IT}"
            )
        return METRES[written]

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
    return 1.0


def check_height(gauge: Choice, amplitude: float) -> list[Finding]:
    """Return a finding if a gauge that was taken to be in m has waves higher than any sea."""
    if gauge.heading.unit is not None or amplitude <= _HIGHEST_AMPLITUDE:
        return []
    message = f"with no unit given it is read in m, and the crests are {amplitude:.3g} m high. "
    return [Finding("unit", gauge.place, message + _STATE_IT)]


def check_direction(gauge: Choice) -> list[Finding]:
    """Return a finding if a gauge's name suggests that it reads the distance down to the water."""
    if not _DISTANCE.search(fold(gauge.heading.name)):
        return []
    message = (
        "the name suggests a distance down to the water, but the gauge is read as a level. If "
        f"crests make it read less, give {option('downward')}."
    )
    return [Finding("direction", gauge.place, message)]
