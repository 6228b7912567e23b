"""The masses, stiffnesses and centres that lie beside a Nemoh run."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from scipy.linalg import block_diag

from wavess._types import Array
from wavess.io.hydro.lines import FileError, find_file, read_lines
from wavess.io.hydro.nemoh.case import Case, Mode
from wavess.io.hydro.nemoh.hydrostatics import Hydrostatics, file_name, read_hydrostatics
from wavess.io.hydro.solution import FLOATS_FREELY, Solution, stated_body
from wavess.wec.bodies import Body


def find_in(folder: Path, subfolder: str, name: str, *, beside: bool = True) -> Path | None:
    """Return a file of the run, from its usual subfolder or else from `beside` Nemoh.cal."""
    folders = [find_file(subfolder, folder), folder if beside else None]
    return find_file(name, *filter(None, folders))


def add_statics(solution: Solution, folder: Path, case: Case) -> None:
    """Add what the mesh tool left: the stiffness, the mass for translations and the centres."""
    stiffnesses, masses = [], []
    for body in range(case.bodies):
        modes = [mode for mode in case.motions if mode.body == body]
        rigid = _rigid(modes, [body])
        stiffness, mass = np.full((2, len(modes), len(modes)), np.nan)
        if path := find_in(folder, "mesh", file_name("KH", body, case.bodies)):
            stiffness = _matrix(path, modes, [body])
        statics = Hydrostatics(np.nan)
        if path := find_in(folder, "mesh", file_name("Hydrostatics", body, case.bodies)):
            statics = read_hydrostatics(path)
            moving = np.array([not mode.rotation for mode in modes], dtype=bool)
            mass = case.rho * statics.volume * rigid @ rigid.T
            mass[~np.outer(moving, moving)] = np.nan
        stiffnesses.append(stiffness)
        masses.append(mass)
        solution.bodies.append(_body(case, body, statics))
    solution.stiffness, solution.mass = block_diag(*stiffnesses), block_diag(*masses)
    _add_mechanics(solution, folder, case)


def _add_mechanics(solution: Solution, folder: Path, case: Case) -> None:
    """Add Nemoh 3's matrices of all bodies together, which count before those of each body."""

    def whole(path: Path | None) -> Array | None:
        try:
            matrix = _matrix(path, case.motions, range(case.bodies), by_mode=True) if path else None
        except FileError as error:  # the mesh tool leaves those of the last body that it meshed
            solution.warn(f"{error} It is left out.")
            return None
        return matrix if matrix is not None and matrix.any() else None

    path = find_in(folder, "mechanics", "Kh.dat", beside=False)
    if case.bodies > 1 and not find_in(folder, "mesh", file_name("KH", 0, case.bodies)):
        path = path or find_in(folder, "mesh", "KH.dat")
    if (stiffness := whole(path)) is not None:
        solution.stiffness = stiffness
    if (mass := whole(find_in(folder, "mechanics", "Inertia.dat"))) is not None:
        solution.mass = mass
    elif solution.mass is not None and np.isfinite(np.diag(solution.mass)).any():
        solution.notes.append(FLOATS_FREELY)
    for name, file in [("external stiffness", "Km.dat"), ("external damping", "Badd.dat")]:
        if (path := find_in(folder, "mechanics", file)) and (matrix := whole(path)) is not None:
            solution.leave_out(path, {name: matrix}, solution.dofs)


def _body(case: Case, body: int, statics: Hydrostatics) -> Body:
    points = {mode.point for mode in case.motions + case.forces if mode.body == body} - {()}
    centre = np.array(points.pop()) if len(points) == 1 else None
    buoyancy = statics.centre_of_buoyancy
    # The bodies of an array are often meshed at the origin, and moved afterwards.
    at_origin = buoyancy is not None and np.abs(buoyancy[:2]).max() < 0.01
    if case.bodies > 1 and at_origin and (centre is None or centre[:2].any()):
        statics = Hydrostatics(statics.volume)
    return stated_body(
        f"body{body + 1}" if case.bodies > 1 else "",
        centre_of_buoyancy=statics.centre_of_buoyancy,
        rotation_centre=centre,
        centre_of_mass=statics.centre_of_mass,
        volume=statics.volume,
    )


def _rigid(modes: Sequence[Mode], bodies: Sequence[int]) -> Array:
    """Return each mode as a sum of the six rigid motions of each of the `bodies`."""
    rigid = np.zeros((len(modes), 6 * len(bodies)))
    for row, mode in zip(rigid, modes, strict=True):
        start = 6 * bodies.index(mode.body) + 3 * mode.rotation
        row[start : start + 3] = mode.axis
    return rigid


def _matrix(
    path: Path, modes: Sequence[Mode], bodies: Sequence[int], by_mode: bool = False
) -> Array:
    """Return the matrix of `modes`, from six rows a body or, `by_mode`, one row a mode."""
    lines, rigid = read_lines(path), _rigid(modes, bodies)
    values = np.array([value for line in lines for value in line.numbers()])  # rows may be wrapped
    if by_mode and values.size == len(modes) ** 2:
        return values.reshape(len(modes), -1)
    size = rigid.shape[1]
    if values.size == 6 * size:  # each body's own matrix in turn
        return rigid @ block_diag(*values.reshape(-1, 6, 6)) @ rigid.T
    if values.size != size**2:
        raise lines[-1].error(f"the matrix has {values.size} numbers, not {size} rows of {size}")
    return rigid @ values.reshape(size, size) @ rigid.T
