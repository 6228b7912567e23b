"""A HAMS run: its tables in WAMIT's form, and the input files that say what they hold."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from wavess._types import Array
from wavess.io.hydro.lines import FileError, Line, find_file, read_lines, settings_lines
from wavess.io.hydro.solution import Solution, Stated, stated_body
from wavess.io.hydro.wamit.first_column import FirstColumn
from wavess.io.hydro.wamit.header import Header
from wavess.io.hydro.wamit.numeric import read_numeric
from wavess.wec.dofs import RIGID

RHO, GRAVITY = 1025.0, 9.80665  # fixed in its source
_FREQUENCY_TYPES = ["deep_wave_number", "wave_number", "omega", "period", "wavelength"]


def find_control_file(path: Path) -> Path | None:
    """Return the `ControlFile.in` of the run that has this folder, or this `.1` file."""
    if path.is_dir():
        roots = [path]
    else:
        folder = path.absolute().parent
        inside = [parent.parent for parent in (folder, folder.parent) if _is_output(parent)]
        roots = [path.parent, *inside]
    folders = [each for root in roots for each in (root, find_file("Input", root)) if each]
    return find_file("ControlFile.in", *folders)


def read_hams(control: Path, stated: Stated, path: Path | None = None) -> Solution:
    """Read the run that `control` describes, from the `.1` at `path` or else from its own."""
    lines = settings_lines(control)
    line, (kind,) = _entry(control, lines, "Output_frequency_type")
    if line.index(kind) > len(_FREQUENCY_TYPES):
        raise line.error(f"Output_frequency_type must be from 1 to 5, not {kind:g}")
    column = FirstColumn(_FREQUENCY_TYPES[int(kind) - 1], control)
    path = path or _find_output(control)
    _, (depth,) = _entry(control, lines, "Waterdepth")
    # Reference_body_length scales only the output in Hydrostar's form.
    header = Header(gravity=GRAVITY, length_scale=1.0, depth=depth if depth > 0 else np.inf)
    stated = replace(stated, rho=stated.rho or RHO)
    solution = read_numeric(path, header, stated, column, at_rest=0.0 if kind <= 3 else -1.0)

    _, (count,) = _entry(control, lines, "Number_of_frequencies")
    if abs(count) != solution.omega.size:
        solution.warn(
            f"{control.name} asks for {abs(count):g} frequencies, but {path.name} has "
            f"{solution.omega.size}: the run stopped early, or they come from different runs."
        )
    # HAMS wrote conjugated forces from December 2021 to March 2023.
    solution.other_sign = "as some versions of HAMS wrote them"
    if set(solution.dofs) <= set(RIGID):
        _add_body(solution, control, np.array(_entry(control, lines, "Reference_body_cent", 3)[1]))
    return solution


def _is_output(folder: Path) -> bool:
    """Return whether this is HAMS's Output, under whatever name it has been kept."""
    named = folder.name.lower().startswith("output")
    return folder.is_dir() and (named or find_file("Wamit_format", folder) is not None)


def _find_output(control: Path) -> Path:
    folder = control.absolute().parent
    folder = folder.parent if folder.name.lower() == "input" else folder

    def tables(output: Path | None) -> list[Path]:
        return sorted((find_file("Wamit_format", output) or output).glob("*.1")) if output else []

    kept = [path for each in sorted(folder.iterdir()) if _is_output(each) for path in tables(each)]
    found = tables(find_file("Output", folder)) or tables(folder) or kept
    if len(found) != 1:
        raise FileError(
            f"{control} has {len(found)} .1 files in {folder}, where one was expected. Run HAMS, "
            "or give the .1 file itself."
        )
    return found[0]


def _entry(path: Path, lines: list[Line], name: str, count: int = 1) -> tuple[Line, list[float]]:
    """Return the numbers after a name; the names' order differs between versions."""
    for line in lines:
        label, *rest = line.text.split(maxsplit=1)
        if label.lower().startswith(name.lower()):
            values = replace(line, text="".join(rest)).leading_numbers()
            if len(values) < count:
                raise line.error(f"expected {count} numbers after {label} but found {len(values)}")
            return line, values[:count]
    raise FileError(f"{path} has no line {name}; it is cut short, or not from HAMS.")


def _external_matrices(path: Path) -> dict[str, Array]:
    """Return the matrices whose titles start with "External"; older files have fewer."""
    lines = read_lines(path)
    return {
        line.text.strip(" :").lower(): np.array([row.numbers(6) for row in lines[i + 1 : i + 7]])
        for i, line in enumerate(lines)
        if line.text.strip().lower().startswith("external")
    }


def _add_body(solution: Solution, control: Path, rotation_centre: Array) -> None:
    """Add the centre of gravity and the inertia, which are zeros where nobody gave them."""
    centre_of_mass = None
    if (path := find_file("Hydrostatic.in", control.parent)) and path.stat().st_size:
        rows = [line for line in read_lines(path) if line.is_numeric()]
        if len(rows) < 7:
            raise FileError(f"{path} ends before the six rows of its mass matrix; it is cut short.")
        mass = np.array([row.numbers(6) for row in rows[1:7]])
        solution.leave_out(path, _external_matrices(path), RIGID)
        if mass.any():
            centre_of_mass = np.array(rows[0].numbers(3))
            kept = [RIGID.index(dof) for dof in solution.dofs]
            # The stiffness was divided by HAMS's own density, so the mass must follow it.
            solution.mass = mass[np.ix_(kept, kept)] * (solution.rho or RHO) / RHO
    if solution.rho != RHO:
        solution.notes.append(
            f"HAMS solves for {RHO:g} kg/m^3; mass and stiffness are scaled to {solution.rho:g}."
        )
    solution.bodies = [
        stated_body("", rotation_centre=rotation_centre, centre_of_mass=centre_of_mass)
    ]
