"""What WAMIT's formatted and numeric outputs share: the run's header and the scaling to SI."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import product
from pathlib import Path

import numpy as np
from scipy.linalg import block_diag

from wavess._types import Array
from wavess.io.hydro.lines import FileError, Line
from wavess.io.hydro.solution import FLOATS_FREELY, Solution, Stated, displaced_mass
from wavess.wec.dofs import RIGID, body_of, dof_name, is_rotation

_FOOT = 0.3048
_STANDARD_GRAVITY = 9.81


@dataclass
class Body:
    """One body's entries in the header, in the run's own units."""

    place: Array
    volume: float = np.nan
    stiffness: Array = field(default_factory=lambda: np.full((6, 6), np.nan))
    centre_of_gravity: Array = field(default_factory=lambda: np.zeros(3))
    radii: Array | None = None  # printed only where WAMIT takes the body to float freely


@dataclass
class Header:
    """The facts of a run that its numeric files leave out."""

    gravity: float | None = None
    length_scale: float | None = None
    depth: float | None = None
    bodies: list[Body] = field(default_factory=list)
    periods: int = 0  # how many POTEN set out to solve


@dataclass
class Tables:
    """Non-dimensional results by frequency, keyed by modes (i, j) and by (heading, mode)."""

    radiation: dict[float, dict[tuple[int, int], tuple[float, float]]] = field(default_factory=dict)
    forces: dict[float, dict[tuple[float, int], complex]] = field(default_factory=dict)
    stiffness: dict[tuple[int, int], float] = field(default_factory=dict)


def put(table: dict, key: tuple, value: object, line: Line) -> None:
    """Add an entry to one frequency's table, refusing a second, different one."""
    if key in table and str(table[key]) != str(value):
        raise line.error(f"the entry {key} appears twice with different values")
    table[key] = value


def read_header(lines: Sequence[Line]) -> Header:
    """Return the header of a `.out` or `.mmx` file."""
    header = Header()
    for index, line in enumerate(lines):
        text = line.text
        values = text.rpartition(":")[2]
        if "Wave period" in text:
            break
        if found := re.search(r"Gravity:\s*(\S+)\s+Length scale:\s*(\S+)", text):
            header.gravity, header.length_scale = line.numbers(2, text=" ".join(found.groups()))
            if not (header.gravity > 0 and header.length_scale > 0):
                raise line.error("gravity and the length scale must be above 0")
        elif found := re.search(r"Water depth:\s*(\S+)", text):
            infinite = found[1].lower().startswith("inf")
            header.depth = np.inf if infinite else line.numbers(1, text=found[1])[0]
        elif re.match(r"\s*-?\d*\.\d+\s+\d\d:\d\d:\d\d", text):
            header.periods += 1
        elif "XBODY" in text and "YBODY" in text:
            place = line.numbers(3, 4, text=re.sub(r"[A-Z]+BODY\s*=", " ", text))
            header.bodies.append(Body(np.array(place[:2])))
        elif header.bodies:
            _read_body_line(header.bodies[-1], line, values, lines[index + 1 : index + 3])
    return header


def _read_body_line(body: Body, line: Line, values: str, following: Sequence[Line]) -> None:
    if "Volumes (VOLX" in line.text:
        body.volume = float(np.median(line.numbers(3, text=values)))
    elif "Center of Gravity" in line.text:
        body.centre_of_gravity = np.array(line.numbers(3, text=values))
    elif "Radii of gyration" in line.text:
        body.radii = np.array([line.numbers(3, text=values), *(r.numbers(3) for r in following)])
    elif entries := re.findall(r"C\(([1-6]),([1-6])\)", line.text):
        if np.isnan(body.stiffness).all():
            body.stiffness[:] = 0
        for (i, j), value in zip(entries, line.numbers(len(entries), text=values), strict=True):
            body.stiffness[int(i) - 1, int(j) - 1] = value
            if j != "6":  # yaw changes the moments of roll and pitch, but not the reverse
                body.stiffness[int(j) - 1, int(i) - 1] = value


def to_solution(
    path: Path, force_path: Path, header: Header, tables: Tables, stated: Stated
) -> Solution:
    """Return the results in SI units."""
    if stated.rho is None:
        raise FileError(
            f"{path} is WAMIT output, which is divided by the water's density and does not state "
            "it. Pass rho=, such as 1000 for fresh water or 1025 for sea water, in kg/m^3."
        )
    rho = stated.rho
    # WAMIT has no units of its own: only its gravity tells a run in feet.
    unit = _FOOT if 32 < (header.gravity or 0) < 32.4 else 1.0
    gravity = unit * header.gravity if header.gravity else stated.gravity or _STANDARD_GRAVITY
    length = unit * header.length_scale if header.length_scale else stated.length_scale or 1.0
    if stated.length_scale is not None and not np.isclose(stated.length_scale, length, rtol=1e-4):
        raise FileError(f"{path} has a length scale of {length:g} m, not {stated.length_scale:g}.")

    waves = sorted(omega for omega in tables.radiation if 0 < omega < np.inf)
    _check_complete(path, "radiation", tables.radiation, waves)
    _check_complete(force_path, "exciting force", tables.forces, waves)
    modes = sorted(i for i, j in tables.radiation[waves[0]] if i == j)
    headings = sorted({heading for heading, _ in tables.forces[waves[0]]})
    if missing := set(product(headings, modes)) - tables.forces[waves[0]].keys():
        heading, mode = min(missing)
        raise FileError(f"{force_path}: mode {mode} has no force at heading {heading:g}.")
    if tables.stiffness and (gaps := set(product(modes, modes)) - tables.stiffness.keys()):
        raise FileError(f"{path.with_suffix('.hst')} is cut short: it lacks entry {min(gaps)}.")
    dofs = _dof_names(modes, len(header.bodies))
    arm = np.array([length if is_rotation(dof) else 1.0 for dof in dofs])
    arms = np.outer(arm, arm)

    def matrices(omega: float) -> Array:
        # Entries that vanish by symmetry are not printed.
        table = tables.radiation[omega]
        entries = [[table.get((i, j), (0.0, 0.0)) for j in modes] for i in modes]
        return rho * length**3 * arms * np.moveaxis(entries, -1, 0)

    omega = np.array(waves)
    added_mass, damping = np.stack([matrices(w) for w in waves], axis=1)
    forces = [[[tables.forces[w][beta, i] for i in modes] for beta in headings] for w in waves]
    solution = Solution(
        omega,
        added_mass,
        damping * omega[:, None, None],
        rho * gravity * length**2 * arm * np.array(forces),
        headings=np.array(headings),
        dofs=dofs,
        time_sign=1,
        rho=rho,
        gravity=gravity,
        depth=unit * header.depth if header.depth else None,
    )
    if unit != 1:
        solution.notes.append(f"Gravity is {header.gravity:g}, so lengths are read as feet.")
    if header.length_scale is None and stated.length_scale is None:
        solution.doubt(
            f"{path} does not state WAMIT's length scale, and no .out or .mmx file of that name "
            f"does: 1 m is assumed, with gravity {gravity:g} m/s^2. Pass length_scale= to settle it."
        )
    limits = {w: matrices(w)[0] for w in (0.0, np.inf) if w in tables.radiation}
    solution.added_mass_inf = _infinite_frequency_row(limits, solution)
    _add_statics(solution, header, modes, unit)
    if tables.stiffness:
        solution.stiffness = np.array([[tables.stiffness[i, j] for j in modes] for i in modes])
    if solution.stiffness is not None:
        solution.stiffness *= rho * gravity * length**2 * arms
    return solution


def _check_complete(path: Path, name: str, table: dict, waves: Sequence[float]) -> None:
    """Refuse a table in which some frequency lacks entries that others have."""
    entries = set().union(*(table.get(omega, ()) for omega in waves))
    if not entries:
        raise FileError(f"{path} holds no {name} results. Run WAMIT with options 1 and 3.")
    for omega in sorted({*waves, *table}):
        if missing := entries - table.get(omega, {}).keys():
            period = 2 * np.pi / omega if omega else np.inf
            raise FileError(
                f"{path}: at the period {period:.6g} s, {len(missing)} of {len(entries)} {name} "
                f"entries are missing, such as {min(missing)}. It is cut short or damaged."
            )


def _dof_names(modes: Sequence[int], bodies: int) -> list[str]:
    """Name the modes; each body's generalised modes follow its six rigid ones."""
    if bodies and max(modes) > 6 * bodies:
        rigid = [dof_name("body1", motion, bodies=bodies) for motion in RIGID]
        return [rigid[mode - 1] if mode <= 6 else f"mode{mode}" for mode in modes]
    bodies = bodies or (max(modes) + 5) // 6
    return [
        dof_name(f"body{(mode + 5) // 6}", RIGID[(mode - 1) % 6], bodies=bodies) for mode in modes
    ]


def _infinite_frequency_row(limits: dict[float, Array], solution: Solution) -> Array | None:
    """Tell the two limits apart by physics: added mass at rest exceeds that at infinity."""
    if len(limits) == 2:
        at_rest, at_infinity = (np.diag(limits[omega]) for omega in (0.0, np.inf))
        clear = np.abs(at_rest - at_infinity) > 1e-3 * np.abs(at_infinity).max()
        if clear.any() and (at_rest < at_infinity)[clear].all():
            solution.doubt(
                "The rows for zero and infinite frequency are swapped, as Capytaine wrote them "
                "before 3.0; they are read the right way round."
            )
            return limits[0.0]
    return limits.get(np.inf)


def _add_statics(solution: Solution, header: Header, modes: Sequence[int], unit: float) -> None:
    """Add the header's places, masses and (still non-dimensional) stiffnesses."""
    bodies = header.bodies
    if not bodies or solution.rho is None:
        return
    for number, body in enumerate(bodies, 1):
        solution.places[body_of(dof_name(f"body{number}", "", bodies=len(bodies)))] = (
            unit * body.place
        )
    if max(modes) > 6 * len(bodies):
        bodies = bodies[:1]
    unknown = np.full((max(max(modes) - 6 * len(bodies), 0),) * 2, np.nan)
    kept = np.ix_(*[np.array(modes) - 1] * 2)
    solution.stiffness = block_diag(*(body.stiffness for body in bodies), unknown)[kept]
    masses = [_rigid_mass(body, solution.rho, unit) for body in bodies]
    solution.mass = block_diag(*masses, unknown)[kept]
    if any(body.radii is not None for body in bodies):
        solution.notes.append(FLOATS_FREELY)


def _rigid_mass(body: Body, rho: float, unit: float) -> Array:
    if body.radii is None:
        return np.full((6, 6), np.nan)
    mass = displaced_mass(body.volume * unit**3, rho)
    if np.diag(body.radii).all():  # zeros stand in for radii that nobody gave
        moment = mass[0, 0] * np.cross(unit * body.centre_of_gravity, np.eye(3))
        mass[:3, 3:], mass[3:, :3] = moment, moment.T
        mass[3:, 3:] = mass[0, 0] * unit**2 * body.radii * np.abs(body.radii)
    return mass
