"""WAMIT's numeric output: the `.1` file, with the `.3` (or `.2`) and `.hst` beside it."""

import math
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from wavess.io.hydro.lines import FileError, Line, find_file, read_lines
from wavess.io.hydro.solution import Solution, Stated
from wavess.io.hydro.wamit.first_column import FirstColumn, check_column, matching_column
from wavess.io.hydro.wamit.header import Header, read_header
from wavess.io.hydro.wamit.inputs import complete_header, read_config
from wavess.io.hydro.wamit.out import solved_periods
from wavess.io.hydro.wamit.tables import Scales, Tables, limits_swapped, put, to_solution

# HAMS has given its three files these names, and one common name.
_HAMS_NAMES = {".3": "ExcForce.3", ".hst": "Hydrostat.hst"}


def read_wamit_numeric(path: Path, stated: Stated) -> Solution:
    """Read the files that share the name of the `.1` file at `path`."""
    header_path = _beside(path, ".out", ".mmx")
    lines = read_lines(header_path) if header_path else []
    header, config = read_header(lines), read_config(path)
    complete_header(header, path)
    header.generalised = config.generalised()
    column = config.first_column and FirstColumn(
        config.first_column[0], config.first_column[1].path
    )
    return read_numeric(path, header, stated, column, periods=solved_periods(lines))


def read_numeric(
    path: Path,
    header: Header,
    stated: Stated,
    column: FirstColumn | None,
    *,
    periods: list[float] | None = None,
    at_rest: float = -1.0,
) -> Solution:
    """Read the three tables; in the first column, `at_rest` is zero frequency, of -1 and 0."""
    force_path = forces_file(path)
    if force_path is None:
        raise FileError(f"{path} has no {path.stem}.3 beside it, which holds the exciting forces.")
    scales = Scales.of(path, header, stated)
    tables = _read_tables(path, force_path)
    values = np.array(sorted(tables.forces))
    if stated.first_column:
        column = FirstColumn(stated.first_column)
    column = matching_column(values, periods or [], scales) if column is None else column
    column = column or FirstColumn()

    omega = dict(zip(values.tolist(), column.omega(values, scales).tolist(), strict=True))
    if (
        stated.first_column
        and column.quantity != "period"
        and limits_swapped(tables, at_rest, -1 - at_rest)
    ):
        at_rest = -1 - at_rest  # WAMIT marks the limits as periods, and HAMS as what it writes
    omega |= {limit: 0.0 if limit == at_rest else math.inf for limit in (-1.0, 0.0)}
    tables.radiation = {omega[value]: table for value, table in tables.radiation.items()}
    tables.forces = {omega[value]: table for value, table in tables.forces.items()}
    solution = to_solution(path, force_path, header, tables, scales)
    if not stated.first_column:
        check_column(path, column, solution, scales)
    return solution


def forces_file(path: Path) -> Path | None:
    """Return the table of exciting forces that goes with a `.1` file."""
    return _beside(path, ".3", ".2")


def _beside(path: Path, *suffixes: str) -> Path | None:
    names = [path.stem + suffix for suffix in suffixes]
    if path.stem.lower() == "amssdamp":
        names += [_HAMS_NAMES[suffix] for suffix in suffixes if suffix in _HAMS_NAMES]
    return next(filter(None, (find_file(name, path.parent) for name in names)), None)


def _read_tables(path: Path, force_path: Path) -> Tables:
    """Return the tables by the value in their first column, with -1 for any negative one."""
    tables = Tables()
    for line in _rows(path):
        first, i, j, added_mass, *damping = line.numbers(4, 5)
        if not math.isfinite(first):
            raise line.error(f"the first column must be a finite number, not {first}")
        if first > 0 and not damping:
            raise line.error("the damping is missing; the file is cut short or damaged")
        table = tables.radiation.setdefault(first if first >= 0 else -1.0, {})
        put(table, (line.index(i), line.index(j)), (added_mass, sum(damping)), line)
    for line in _rows(force_path):
        first, heading, mode, _, _, real, imag = line.numbers(7)
        if first > 0:
            forces = tables.forces.setdefault(first, {})
            put(forces, (heading, line.index(mode)), complex(real, imag), line)
    if stiffness_path := _beside(path, ".hst"):
        for line in _rows(stiffness_path):
            i, j, value = line.numbers(3)
            put(tables.stiffness, (line.index(i), line.index(j)), value, line)

    waves = {first for first in tables.radiation if first > 0}
    if unmatched := waves ^ tables.forces.keys():
        raise FileError(
            f"{path} has {len(waves)} frequencies and {force_path.name} has {len(tables.forces)}; "
            f"only one of them has {max(unmatched):.6g} in its first column. One is cut short, or "
            "they come from different runs."
        )
    return tables


def _rows(path: Path) -> Iterator[Line]:
    """Yield the table, after the title lines that WAMIT may put above it."""
    lines = read_lines(path)
    start = next((index for index, line in enumerate(lines) if line.is_numeric()), None)
    if start is None:
        raise FileError(f"{path} holds no rows of numbers.")
    yield from lines[start:]
