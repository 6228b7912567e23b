"""A Nemoh 2 or 3 run: `Nemoh.cal` and its two `.tec` results."""

import re
from collections.abc import Sequence
from itertools import cycle
from pathlib import Path

import numpy as np

from wavess._types import Array
from wavess.io.hydro.lines import FileError, Line, read_lines
from wavess.io.hydro.nemoh.case import TO_OMEGA, Case
from wavess.io.hydro.nemoh.statics import add_statics, find_in
from wavess.io.hydro.solution import Solution


def read_nemoh(path: Path) -> Solution:
    """Read the run that the `Nemoh.cal` at `path` describes."""
    case = Case(path)
    if not case.motions or not set(case.motions) <= set(case.forces):
        raise FileError(f"{path}: each degree of freedom needs the same line among the forces.")
    rows = [case.forces.index(mode) for mode in case.motions]
    omega, radiation = _zones(path, "RadiationCoefficients.tec", case, len(case.motions))
    force_omega, forces = _zones(path, "ExcitationForce.tec", case, case.headings.size)
    if not np.allclose(omega, force_omega, rtol=1e-5):
        raise FileError(f"{path}: its two .tec files have different frequencies; run Nemoh again.")
    if not np.allclose([omega.min(), omega.max()], case.omega_range, rtol=1e-3):
        low, high = case.omega_range
        raise FileError(
            f"{path} asks for {low:.4g} to {high:.4g} rad/s, but its .tec files hold "
            f"{omega.min():.4g} to {omega.max():.4g}; they come from another run."
        )
    radiation = radiation[:, :, rows].swapaxes(1, 2)  # a zone is a motion, a column a force
    modulus, phase = np.moveaxis(forces[:, :, rows], -1, 0)
    solution = Solution(
        omega,
        radiation[..., 0],
        radiation[..., 1],
        modulus * np.exp(1j * phase),
        headings=case.headings,
        dofs=case.dofs(),
        time_sign=-1,
        rho=case.rho,
        gravity=case.gravity,
        depth=case.depth,
        phase_origin=case.phase_origin,
    )
    if case.phase_origin.any():
        x, y = case.phase_origin
        solution.notes.append(f"Phases are moved from the point ({x:g}, {y:g}) m to the origin.")
    add_statics(solution, path.parent, case)
    return solution


def _zones(cal: Path, name: str, case: Case, count: int) -> tuple[Array, Array]:
    """Return the frequencies and the values, shape (frequencies, zones, forces, 2)."""
    path = find_in(cal.parent, "results", name)
    if path is None:
        raise FileError(f"{cal} has no {name} beside it or in Results/. Run Nemoh's postProc.")
    lines = read_lines(path)
    unit = re.search(r"\((rad/s|hz|s)\)", lines[0].text.lower())
    if unit is None:
        raise lines[0].error("the first variable must be in (rad/s), (Hz) or (s)")
    starts = [i for i, line in enumerate(lines) if line.text.lstrip().lower().startswith("zone")]
    if len(starts) != count:
        raise FileError(
            f"{path} has {len(starts)} zones, but {cal.name} asks for {count}. It is cut short, "
            "or from another run."
        )
    zones = [
        _zone(lines[start], lines[start + 1 : stop], case)
        for start, stop in zip(starts, [*starts[1:], len(lines)], strict=True)
    ]
    for start, zone, heading in zip(starts, zones, cycle(case.headings)):
        if not np.array_equal(zone[:, 0], zones[0][:, 0]):
            raise lines[start].error("this zone's frequencies differ from the first zone's")
        beta = re.search(r"beta\s*=\s*(-?[\d.]+)", lines[start].text)
        if beta and abs(lines[start].numbers(text=beta[1])[0] - heading) > 0.01:
            raise lines[start].error(f"{cal.name} has {heading:g} degrees for this zone")
    table = np.stack(zones, axis=1)
    with np.errstate(divide="ignore"):
        omega = TO_OMEGA[unit[1]](table[:, 0, 0])
    return omega, table[:, :, 1:].reshape(case.frequencies, count, -1, 2)


def _zone(title: Line, lines: Sequence[Line], case: Case) -> Array:
    width = 1 + 2 * len(case.forces)
    rows: list[list[float]] = []
    for line in lines:
        if not rows or len(rows[-1]) == width:
            rows.append([])
        rows[-1] += line.numbers()
        # Nemoh wraps a row after 80 numbers, which seven bodies reach.
        if len(rows[-1]) != width and (len(rows[-1]) > width or len(rows[-1]) % 80):
            raise line.error(
                f"expected {width} numbers for {len(case.forces)} forces but found "
                f"{len(rows[-1])}; the file is damaged or from another run"
            )
    if len(rows) != case.frequencies or len(rows[-1]) != width:
        raise title.error(
            f"this zone has {len(rows)} rows, but Nemoh.cal asks for {case.frequencies} "
            "frequencies; the file is cut short or from another run"
        )
    return np.array(rows)
