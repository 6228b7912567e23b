"""From a solver's tables to `WaveForces`: each body's place, and its rotations about that."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations

import numpy as np

from wavess._checks import frozen
from wavess._types import Array, ComplexArray
from wavess.wec.bodies import Body, direction, find_body, rigid_motions, turn_about, waterplane
from wavess.wec.dofs import RIGID, body_of
from wavess.wec.forces.headings import distinct, listed, wrapped
from wavess.wec.forces.long_waves import place_from_phases
from wavess.wec.forces.table import WaveForces
from wavess.wec.tables import Coefficients

_ON_AXIS = 0.05  # m
_TOGETHER = 1.0  # m; as close as phases place two bodies
_ONE_RING = 0.6


def gather_forces(
    hydro: Coefficients,
    headings: Array,
    values: ComplexArray,
    centres: Array | None,
    heading: float,
) -> tuple[WaveForces, list[str]]:
    """Return the solved `values`, shape (w, headings, n), with their bodies placed, and notes."""
    n, kept = len(hydro.dofs), distinct(headings)
    forces = WaveForces(
        omega=hydro.omega,
        headings=frozen(wrapped(headings[kept])),
        values=values[:, kept],
        dofs=hydro.dofs,
        places=np.zeros((n, 2)),
        basis=np.eye(n),
        damping=np.einsum("wii->wi", hydro.damping),
        added_mass=np.median(hydro.added_mass, axis=0),
        depth=hydro.depth,
        rho=hydro.rho,
        gravity=hydro.gravity,
        heading=heading,
        waterplane=waterplane(hydro.dofs, hydro.stiffness, hydro.rho, hydro.gravity),
    )
    forces, notes = _place_bodies(forces, hydro.bodies, centres)
    notes += _hidden_distance(forces, hydro.bodies, hydro.damping)
    return _turn_about_places(forces, hydro.bodies, hydro.damping), notes


def _place_bodies(
    forces: WaveForces, bodies: Sequence[Body], centres: Array | None
) -> tuple[WaveForces, list[str]]:
    """Return the forces with their places, and notes: `centres`, as stated, or by the phases."""
    places, notes, asymmetries = np.zeros((len(forces.dofs), 2)), [], []
    owners = np.array([body_of(dof) for dof in forces.dofs])
    for name in dict.fromkeys(owners.tolist()):
        body = find_body(bodies, name)
        if body is not None and body.stands_at is not None:
            places[owners == name] = body.stands_at
        elif body is not None and centres is None:
            place, asymmetry = place_from_phases(forces, name)
            asymmetries += [asymmetry] if asymmetry else []
            if place is None and (asymmetry or len(bodies) > 1):
                why = asymmetry or "no place is stated, and its phases show none"
                notes.append(f"{name or 'The body'} is taken to stand at the origin: {why}.")
            if place is not None and place.any():
                places[owners == name] = place
                where = f"x = {place[0]:g} m" + (f", y = {place[1]:g} m" if place[1] else "")
                notes.append(f"{name or 'The body'} stands at {where}, going by its phases.")
    if centres is not None:
        ahead = direction(forces.heading)
        places += np.outer(centres - places @ ahead, ahead)
    return replace(forces, places=places, asymmetries=tuple(asymmetries)), notes


def _hidden_distance(forces: WaveForces, bodies: Sequence[Body], damping: Array) -> list[str]:
    """Return a note on two bodies that their phases put in one place, but their damping apart.

    Waves along one line show nothing across it. On one vertical, two bodies heave out the same
    ring wave, so that their mutual damping is the geometric mean of their own.
    """
    heaves = {b.name: rigid_motions(forces.dofs, b.name).get(2) for b in bodies if not b.stands_at}
    for (first, i), (second, j) in combinations(heaves.items(), 2):
        if i is None or j is None or np.ptp(forces.places[[i, j]], axis=0).max() > _TOGETHER:
            continue
        own = np.sqrt(np.abs(damping[:, i, i] * damping[:, j, j]))
        if np.abs(damping[:, i, j]).sum() < _ONE_RING * own.sum():
            return [
                f"The damping shows that {first} and {second} stand apart, but the waves at "
                f"{listed(forces.headings)} do not show where. State their places, as with "
                "hydro.with_(bodies=[Body(name, place=(x, y)), ...], forces=None)."
            ]
    return []


def _turn_about_places(forces: WaveForces, bodies: Sequence[Body], damping: Array) -> WaveForces:
    """Return the forces with each rotation moved to the vertical through its body's place.

    About any other point a rotation is partly a translation, so it is neither kept nor reversed
    by a symmetry. `damping` is the whole matrix, shape (w, m, m).
    """
    shift, asymmetries = np.eye(len(forces.dofs)), list(forces.asymmetries)
    for body in bodies:
        if body.rotation_centre is None:
            continue
        motions = rigid_motions(forces.dofs, body.name)
        for number in motions.keys() & {3, 4, 5}:
            index = motions[number]
            lever = np.r_[body.rotation_centre[:2] - forces.places[index], 0]
            moved = turn_about(np.eye(3)[number - 3], lever)[:3]
            for axis in np.flatnonzero(np.abs(moved) > _ON_AXIS).tolist():
                if axis in motions:
                    shift[motions[axis], index] = moved[axis]
                else:
                    asymmetries.append(
                        f"{forces.dofs[index]} turns about a point {abs(moved[axis]):.3g} m beside "
                        f"the body, and so is partly {RIGID[axis]}"
                    )
    return replace(
        forces,
        values=forces.values @ shift,
        basis=np.linalg.solve(shift, forces.basis),
        damping=np.einsum("wij,ij->wj", damping @ shift, shift),
        added_mass=shift.T @ forces.added_mass @ shift,
        asymmetries=tuple(asymmetries),
    )
