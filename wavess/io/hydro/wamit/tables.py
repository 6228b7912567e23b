"""What WAMIT's formatted and numeric outputs share: their tables, and the scaling to SI."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import product
from pathlib import Path

import numpy as np
from scipy.linalg import block_diag

from wavess._types import Array
from wavess.io.hydro.haskind import length_hint
from wavess.io.hydro.lines import FileError, Line
from wavess.io.hydro.solution import FLOATS_FREELY, FOOT, Solution, Stated
from wavess.io.hydro.wamit.header import Header
from wavess.io.hydro.wamit.modes import Modes, count_modes
from wavess.waves.dispersion import GRAVITY
from wavess.wec.dofs import is_rotation


@dataclass(frozen=True)
class Scales:
    """What the tables were divided by, and the depth, in SI units."""

    rho: float
    gravity: float
    length: float
    depth: float | None
    unit: float  # the run's own unit of length
    assumed: bool  # neither a file nor the caller states the length

    @classmethod
    def of(cls, path: Path, header: Header, stated: Stated) -> "Scales":
        """Return the scales from the header, or else from the caller."""
        if stated.rho is None:
            raise FileError(
                f"{path} is WAMIT output, which is divided by the water's density and does not "
                "state it. Pass rho=, in kg/m^3: 1000 for fresh water, 1025 for sea water."
            )
        # WAMIT has no units of its own: only its gravity tells a run in feet.
        unit = FOOT if 32 < (header.gravity or 0) < 32.4 else 1.0
        given = stated.length_scale
        length = unit * header.length_scale if header.length_scale else given or 1.0
        if given is not None and not np.isclose(given, length, rtol=1e-4):
            raise FileError(f"{path} has a length scale of {length:g} m, not {given:g}.")
        return cls(
            stated.rho,
            unit * header.gravity if header.gravity else stated.gravity or GRAVITY,
            length,
            unit * header.depth if header.depth else stated.depth,
            unit,
            assumed=header.length_scale is None and given is None,
        )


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
    path: Path, force_path: Path, header: Header, tables: Tables, scales: Scales
) -> Solution:
    """Return the results in SI units."""
    rho, gravity, length = scales.rho, scales.gravity, scales.length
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
    layout = count_modes(
        path,
        max(modes),
        bodies=len(header.bodies),
        generalised=header.generalised,
        stiffness=tables.stiffness,
        length=length,
    )
    names = layout.names()
    dofs = [names[mode - 1] for mode in modes]
    # Generalised modes scale as translations do.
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
        depth=scales.depth,
        length_scale=length,
    )
    if layout.warning:
        solution.warn(layout.warning)
    if scales.unit != 1:
        solution.notes.append(f"Gravity is {header.gravity:g}, so lengths are read as feet.")
    if scales.assumed:
        solution.warn(
            f"{path.name} does not state WAMIT's length scale, nor does a .out, .mmx or .gdf "
            f"file beside it: 1 m is assumed, with gravity {gravity:g} m/s^2. Pass length_scale= "
            f"to settle it.{length_hint(solution)}"
        )
    infinite = np.inf
    if limits_swapped(tables, 0.0, np.inf):
        infinite = 0.0
        solution.warn(
            "The rows for zero and infinite frequency are swapped, as Capytaine wrote them before "
            "3.0; they are read the right way round."
        )
    if infinite in tables.radiation:
        solution.added_mass_inf = matrices(infinite)[0]
    _add_statics(solution, header, layout, modes, scales)
    if any(tables.stiffness.values()):  # HAMS writes zeros where nobody gave a stiffness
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


def limits_swapped(tables: Tables, zero: float, infinite: float) -> bool:
    """Tell two rows apart by physics: the added mass at rest exceeds that at infinity."""
    first, second = (tables.radiation.get(key, {}) for key in (zero, infinite))
    diagonal = [(i, j) for i, j in first.keys() & second.keys() if i == j]
    at_rest, at_infinity = (np.array([row[key][0] for key in diagonal]) for row in (first, second))
    clear = np.abs(at_rest - at_infinity) > 1e-3 * np.abs(at_infinity).max(initial=0)
    return bool(clear.any() and (at_rest < at_infinity)[clear].all())


def _add_statics(
    solution: Solution, header: Header, layout: Modes, modes: Sequence[int], scales: Scales
) -> None:
    """Add the header's bodies, their masses and their (still non-dimensional) stiffnesses."""
    if not header.bodies:
        return
    stiffnesses, masses = [], []
    for body, name, size in zip(header.bodies, layout.body_names(), layout.sizes, strict=False):
        stiffness, mass = np.full((2, size, size), np.nan)
        stiffness[:6, :6], mass[:6, :6] = body.stiffness, body.mass(scales.rho, scales.unit)
        stiffnesses.append(stiffness)
        masses.append(mass)
        solution.bodies.append(body.in_global_axes(name, scales.unit))
        if body.turn % 360:
            solution.turned = True
            solution.notes.append(
                f"The motions of {name or 'the body'} are in its own axes, which are turned by "
                f"{body.turn:g} degrees."
            )
    kept = np.ix_(*[np.array(modes) - 1] * 2)
    solution.stiffness, solution.mass = block_diag(*stiffnesses)[kept], block_diag(*masses)[kept]
    if any(body.floats_freely for body in header.bodies):
        solution.notes.append(FLOATS_FREELY)
