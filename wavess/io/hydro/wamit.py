"""What WAMIT's formatted and numeric outputs share: their tables, and the scaling to SI."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import product
from pathlib import Path

import numpy as np
from scipy.linalg import block_diag

from wavess._types import Array
from wavess.io.hydro.lines import FileError, Line
from wavess.io.hydro.solution import FLOATS_FREELY, Solution, Stated
from wavess.io.hydro.wamit_header import Header
from wavess.waves.dispersion import GRAVITY
from wavess.wec.dofs import RIGID, dof_name, is_rotation

_FOOT = 0.3048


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
    gravity = unit * header.gravity if header.gravity else stated.gravity or GRAVITY
    length = unit * header.length_scale if header.length_scale else stated.length_scale or 1.0
    if stated.length_scale is not None and not np.isclose(stated.length_scale, length, rtol=1e-4):
        raise FileError(f"{path} has a length scale of {length:g} m, not {stated.length_scale:g}.")

    waves = sorted(omega for omega in tables.radiation if 0 < omega < np.inf)
    _check_complete(path, "radiation", tables.radiation, waves)
    _check_complete(force_path, "exciting force", tables.forces, waves)
    modes = sorted(i for i, j in tables.radiation[waves[0]] if i == j)
    if not modes:
        raise FileError(f"{path} has no diagonal entry (I = J) of the added mass; it is damaged.")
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
        return rho * length**3 * arms * np.moveaxis(np.array(entries), -1, 0)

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
            f"{path.name} does not state WAMIT's length scale, nor does a .out or .mmx file "
            f"beside it: 1 m is assumed, with gravity {gravity:g} m/s^2. Pass length_scale= to "
            "settle it."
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
        if body.place is not None:
            solution.places[f"body{number}" if len(bodies) > 1 else ""] = unit * body.place
    if max(modes) > 6 * len(bodies):
        bodies = bodies[:1]
    unknown = np.full((max(max(modes) - 6 * len(bodies), 0),) * 2, np.nan)
    kept = np.ix_(*[np.array(modes) - 1] * 2)
    solution.stiffness = block_diag(*(body.stiffness for body in bodies), unknown)[kept]
    masses = [body.mass(solution.rho, unit) for body in bodies]
    solution.mass = block_diag(*masses, unknown)[kept]
    if any(body.floats_freely for body in bodies):
        solution.notes.append(FLOATS_FREELY)
