"""WAMIT's formatted output, the `.out` file."""

import cmath
import math
import re
from collections.abc import Iterator, Sequence
from pathlib import Path

from wavess.io.hydro.lines import FileError, Line, read_lines, settings_lines
from wavess.io.hydro.solution import Solution, Stated
from wavess.io.hydro.wamit.header import read_header
from wavess.io.hydro.wamit.inputs import read_config
from wavess.io.hydro.wamit.tables import Scales, Tables, put, to_solution

_PERIOD = re.compile(r"Wave period\s*(?:\(sec\))?\s*=\s*(\S+)")
_LIMITS = {"infinite": 0.0, "zero": math.inf}  # the frequencies of these periods


def read_wamit_out(path: Path, stated: Stated) -> Solution:
    """Read added mass, damping and exciting forces, and pass over every other block."""
    lines = read_lines(path)
    header = read_header(lines)
    if header.gravity is None:
        raise FileError(f"{path} has no 'Gravity: ... Length scale: ...' line: not WAMIT's .out.")
    header.generalised = read_config(path).generalised()
    tables = Tables()
    haskind: dict[float, dict[tuple[float, int], complex]] = {}
    for omega, title, rows in _blocks(lines):
        radiation = tables.radiation.setdefault(omega, {})  # so that an empty period shows
        if title.startswith("ADDED-MASS"):
            _read_radiation(rows, radiation, 0 < omega < math.inf)
        elif title.startswith("DIFFRACTION EXCITING") and 0 < omega < math.inf:
            _read_forces(rows, tables.forces.setdefault(omega, {}))
        elif title.startswith("HASKIND EXCITING") and 0 < omega < math.inf:
            _read_forces(rows, haskind.setdefault(omega, {}))
    tables.forces = tables.forces or haskind

    found = sum(bool(_PERIOD.search(line.text)) for line in lines)
    if found < header.periods:
        raise lines[-1].error(
            f"the file ends after {found} of the {header.periods} periods that its header lists; "
            "it is cut short"
        )
    solution = to_solution(path, path, header, tables, Scales.of(path, header, stated))
    if tables.forces is haskind:
        solution.notes.append("The exciting forces are those of the Haskind relations.")
    return solution


def is_wamit_out(path: Path) -> bool:
    """Return whether a file is WAMIT's `.out`, and not a job's log with that suffix."""
    return path.suffix.lower() == ".out" and "Length scale:" in "".join(
        line.text for line in settings_lines(path)
    )


def solved_periods(lines: Sequence[Line]) -> list[float]:
    """Return the periods of a `.out` file in s, without the two limits."""
    found = ((line, _PERIOD.search(line.text)) for line in lines if "Wave period" in line.text)
    omegas = {_frequency(period[1], line) for line, period in found if period}
    return [2 * math.pi / omega for omega in omegas if 0 < omega < math.inf]


def _blocks(lines: Sequence[Line]) -> Iterator[tuple[float, str, list[Line]]]:
    """Yield the frequency, the title and the lines of each block; titles are in capitals."""
    omega = None
    title, rows = "", []
    for line in lines:
        if line.is_numeric():
            rows.append(line)
            continue
        period = _PERIOD.search(line.text)
        if period or re.match(r"\s*([A-Z][A-Z-]{3,}[ ,]|\*{20})", line.text):
            if omega is not None:
                yield omega, title, rows
            title, rows = " ".join(line.text.split()), []
            omega = _frequency(period[1], line) if period else omega
        else:
            rows.append(line)
    if omega is not None:
        yield omega, title, rows


def _frequency(period: str, line: Line) -> float:
    if period.lower() in _LIMITS:
        return _LIMITS[period.lower()]
    (seconds,) = line.numbers(1, text=period)
    if not 0 < seconds < math.inf:
        raise line.error(f"the period must be above 0, not {seconds:g}")
    return 2 * math.pi / seconds


def _read_radiation(rows: Sequence[Line], table: dict, has_damping: bool) -> None:
    for line in rows:
        if line.is_numeric():
            i, j, added_mass, *damping = line.numbers(4 if has_damping else 3)
            put(table, (line.index(i), line.index(j)), (added_mass, sum(damping)), line)


def _read_forces(rows: Sequence[Line], table: dict) -> None:
    heading = None
    for line in rows:
        if "Wave Heading" in line.text:
            (heading,) = line.numbers(1, text=line.text.rpartition(":")[2])
        elif line.is_numeric():
            if heading is None:
                raise line.error("an exciting force comes before any 'Wave Heading' line")
            mode, modulus, phase = line.numbers(3)
            force = modulus * cmath.exp(1j * math.radians(phase))
            put(table, (heading, line.index(mode)), force, line)
