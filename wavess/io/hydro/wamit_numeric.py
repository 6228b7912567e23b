"""WAMIT's numeric output: the `.1` file, with the `.3` (or `.2`) and `.hst` beside it."""

import math
import re
from collections.abc import Callable, Iterator
from pathlib import Path

from wavess.io.hydro.lines import FileError, Line, find_file, read_lines
from wavess.io.hydro.solution import Solution, Stated
from wavess.io.hydro.wamit import Tables, put, to_solution
from wavess.io.hydro.wamit_header import Header, read_header


def read_wamit_numeric(path: Path, stated: Stated) -> Solution:
    """Read the files that share the name of the `.1` file at `path`."""

    def beside(*suffixes: str) -> Path | None:
        found = (find_file(path.stem + suffix, path.parent) for suffix in suffixes)
        return next(filter(None, found), None)

    force_path = beside(".3", ".2")
    if force_path is None:
        raise FileError(f"{path} has no {path.stem}.3 beside it, which holds the exciting forces.")
    header_path = beside(".out", ".mmx")
    header = read_header(read_lines(header_path)) if header_path else Header()
    frequency = _first_column(beside(".cfg") or find_file("config.wam", path.parent))

    tables = Tables()
    for line in _rows(path):
        period, i, j, added_mass, *damping = line.numbers(4, 5)
        omega = frequency(period)
        if 0 < omega < math.inf and not damping:
            raise line.error("the damping is missing; the file is cut short or damaged")
        table = tables.radiation.setdefault(omega, {})
        put(table, (line.index(i), line.index(j)), (added_mass, sum(damping)), line)
    for line in _rows(force_path):
        period, heading, mode, _, _, real, imag = line.numbers(7)
        if 0 < (omega := frequency(period)) < math.inf:
            forces = tables.forces.setdefault(omega, {})
            put(forces, (heading, line.index(mode)), complex(real, imag), line)
    if stiffness_path := beside(".hst"):
        for line in _rows(stiffness_path):
            i, j, value = line.numbers(3)
            put(tables.stiffness, (line.index(i), line.index(j)), value, line)

    waves = {omega for omega in tables.radiation if 0 < omega < math.inf}
    if unmatched := waves ^ tables.forces.keys():
        raise FileError(
            f"{path} has {len(waves)} periods and {force_path.name} has {len(tables.forces)}; "
            f"only one of them has {2 * math.pi / min(unmatched):.6g} s. One is cut short, or they "
            "come from different runs."
        )
    solution = to_solution(path, force_path, header, tables, stated)
    if _runs_backwards(tables):
        raise FileError(
            f"{path}: the heave force tends to the hydrostatic one in the shortest waves, not the "
            "longest, so the first column is not the period. If it is in rad/s, put a file "
            f"{path.stem}.cfg with the line IPEROUT=2 beside it."
        )
    return solution


def _runs_backwards(tables: Tables) -> bool:
    """Return whether a body that pierces the surface shows that the periods are frequencies."""
    longest, shortest = (tables.forces[pick(tables.forces)] for pick in (min, max))
    stiffness = tables.stiffness.get((3, 3), 0.0)
    return any(
        abs(shortest[key] - stiffness) < 0.2 * stiffness and abs(longest[key]) < 0.3 * stiffness
        for key in longest
        if key[1] == 3
    )


def _rows(path: Path) -> Iterator[Line]:
    """Yield the table, after the title lines that WAMIT may put above it."""
    lines = read_lines(path)
    start = next((index for index, line in enumerate(lines) if line.is_numeric()), None)
    if start is None:
        raise FileError(f"{path} holds no rows of numbers.")
    yield from lines[start:]


def _first_column(config: Path | None) -> Callable[[float], float]:
    """Return the function from the first column to rad/s; -1 and 0 are always periods."""
    kind = "1"
    for line in read_lines(config) if config and config.stat().st_size else ():
        if found := re.match(r"\s*IPEROUT\s*=\s*(\d)", line.text, re.IGNORECASE):
            kind = found[1]
            if kind not in "12":
                raise line.error("IPEROUT asks for wave numbers; read the .out file instead")

    def frequency(value: float) -> float:
        if value <= 0:
            return math.inf if value == 0 else 0.0
        return 2 * math.pi / value if kind == "1" else value

    return frequency
