"""Joints: the matrix that a constraint makes, and a hinged body's inertia and stiffness."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from wavess._checks import non_negative, real_array, shown, warn
from wavess._types import Array
from wavess.wec.bodies import Body, coordinates, find_body, rigid_motions, turn_about
from wavess.wec.dofs import HINGE, RIGID, body_of, dof_name, is_rotation
from wavess.wec.tables import Coefficients

_LEAN = 0.05  # rad; how far a steady moment may turn the body before its mesh no longer fits
_UP = np.array([0.0, 0.0, 1.0])


def joint_matrix(values: ArrayLike, dofs: Sequence[str]) -> Array:
    """Return T as (old motions, new motions); a vector is one new motion."""
    T = real_array("T", values)
    T = T[:, None] if T.ndim == 1 else T
    if T.ndim != 2 or len(T) != len(dofs) or not T.size:
        raise ValueError(
            f"T has shape {T.shape}, but must have a row for each of the {len(dofs)} motions "
            f"({', '.join(dofs)}) and a column for each new one."
        )
    if not T.any(axis=0).all() or np.linalg.matrix_rank(T / np.abs(T).max(axis=0)) < T.shape[1]:
        raise ValueError(
            f"the {T.shape[1]} column(s) of T are not independent, so some new motion moves "
            "nothing. Leave it out."
        )
    return T


def joint_names(T: Array, dofs: Sequence[str]) -> list[str]:
    """Return a name for each column of T that tells its unit."""
    names: list[str] = []
    for index, column in enumerate(T.T):
        moved = np.flatnonzero(column).tolist()
        turns = [dofs[i] for i in moved if is_rotation(dofs[i]) and abs(column[i]) == 1]
        name = f"mode{index}"
        if len(moved) == 1 and column[moved[0]] == 1:
            name = dofs[moved[0]]
        elif turns:
            name = _hinge_name(body_of(turns[0]))
        names.append(f"mode{index}" if name in names else name)
    return names


def congruent(matrix: Array | None, T: Array) -> Array | None:
    """Return T' matrix T, with NaN only where an entry that is not known enters."""
    if matrix is None:
        return None
    unknown = (T != 0).T @ np.isnan(matrix) @ (T != 0)
    return np.where(unknown, np.nan, T.T @ np.nan_to_num(matrix) @ T)


class Hinge:
    """One body's turn about a fixed axis. See `Hydro.hinge`; `notes` say what was assumed."""

    def __init__(
        self,
        hydro: Coefficients,
        at: ArrayLike,
        axis: ArrayLike,
        body: str | None,
        centre_of_mass: ArrayLike | None,
        rotation_centre: ArrayLike | None,
    ) -> None:
        self._hydro, self._at = hydro, coordinates("at", at, 3)
        if not (direction := coordinates("axis", axis, 3)).any():
            raise ValueError("axis must point somewhere, such as (0, 1, 0).")
        self._axis = direction / np.linalg.norm(direction)
        self._name = _one_body(hydro.dofs, body)
        self._stated = stated = find_body(hydro.bodies, self._name) or Body()
        self._motions = rigid_motions(hydro.dofs, self._name)
        self.notes: list[str] = []

        centres = None if centre_of_mass is None else _points("centre_of_mass", centre_of_mass)
        first = None if centres is None else centres[0]
        given = Body(centre_of_mass=first, rotation_centre=rotation_centre)  # type: ignore[arg-type]
        pivot = given.rotation_centre or stated.rotation_centre
        if pivot is None:
            pivot = stated.centre_of_mass or given.centre_of_mass
            if pivot is None:
                raise ValueError(
                    "the coefficients do not say which point their rotations turn about. Pass "
                    "rotation_centre=(x, y, z), or centre_of_mass= if it is that."
                )
            self.notes.append(f"The file's rotations are taken to turn about {pivot}.")
        self._pivot = np.array(pivot)
        self._centres = np.array([stated.centre_of_mass or pivot]) if centres is None else centres
        self._centre = self._centres[0]

    def matrix(self, hold_others: bool) -> tuple[Array, int]:
        """Return T, and the column that is the hinge."""
        dofs = self._hydro.dofs
        turn = turn_about(self._axis, self._pivot - self._at).round(9)
        if missing := [RIGID[i] for i in np.flatnonzero(turn) if i not in self._motions]:
            raise ValueError(
                f"this hinge moves {self._name or 'the body'} in {', '.join(missing)}, which the "
                f"coefficients lack; they have {', '.join(dofs)}. Hinge it before select(), or "
                "solve those motions too."
            )
        T, own = np.eye(len(dofs)), min(self._motions.values())
        T[:, own] = 0
        T[list(self._motions.values()), own] = turn[list(self._motions)]
        others = [i for i, dof in enumerate(dofs) if body_of(dof) != self._name and not hold_others]
        columns = sorted([own, *others])
        return T[:, columns], columns.index(own)

    def names(self, T: Array, own: int) -> list[str]:
        """Return the names of T's columns."""
        names = joint_names(T, self._hydro.dofs)
        names[own] = _hinge_name(self._name if len(names) > 1 else "")
        return names

    def statics(
        self,
        T: Array,
        own: int,
        mass: ArrayLike | None,
        inertia: ArrayLike | None,
        volume: float | None,
    ) -> tuple[Array, Array]:
        """Return the mass and stiffness matrices of the new motions; NaN is not known."""
        hydro, unknown = self._hydro, np.full((T.shape[1],) * 2, np.nan)
        masses, springs = (congruent(each, T) for each in (hydro.mass, hydro.stiffness))
        masses = unknown.copy() if masses is None else masses
        springs = unknown.copy() if springs is None else springs
        if (mass is None) != (inertia is None) or (mass is None and len(self._centres) > 1):
            raise ValueError("give the body's own mass and inertia together, or neither.")
        filed, displaced = self._filed_mass(), self._displaced_mass(volume, mass is not None)
        if mass is not None and inertia is not None:
            each = self._masses(mass)
            swings = np.cross(self._axis, self._centres - self._at)
            masses[own] = masses[:, own] = 0
            masses[own, own] = self._own_inertia(inertia) + each @ (swings**2).sum(axis=1)
            total, self._centre = float(each.sum()), each / each.sum() @ self._centres
        else:
            total = filed or displaced
            self.notes.append(
                "The hinged body has the file's mass and inertia, which are often the displaced "
                "water's; pass its own as mass= and inertia=."
            )
        # A steady force does work as its point of action sinks along the arc. The file's
        # stiffness holds that of its own weight, for a turn about its own rotation centre.
        filed_centre = np.array(self._stated.centre_of_mass or self._pivot)
        springs[own, own] += hydro.gravity * (
            total * self._rise(self._centre - self._at)
            - displaced * self._rise(self._pivot - self._at)
            - (filed or displaced) * self._rise(filed_centre - self._pivot)
        )
        self.notes.append(
            f"About the hinge: {total:.4g} kg with its centre at {_rounded(self._centre)}, an "
            f"inertia of {masses[own, own]:.4g} kg m^2 and a stiffness of {springs[own, own]:.4g} "
            f"N m/rad. The file's rotations turn about {_rounded(self._pivot)}."
        )
        self._check_balance(total, displaced, springs[own, own])
        return masses, springs

    def _masses(self, mass: ArrayLike) -> Array:
        each = np.atleast_1d(real_array("mass", mass))
        if each.shape != (len(self._centres),):
            raise ValueError(
                f"there are {each.size} mass(es) but {len(self._centres)} centre(s). Give "
                "centre_of_mass one (x, y, z) for each mass."
            )
        if each.min() <= 0:
            raise ValueError(f"mass must be above 0, not {each.min():g}.")
        return each

    def _own_inertia(self, inertia: ArrayLike) -> float:
        """Return the sum of the masses' inertias about their own centres."""
        count = len(self._centres)
        if count == 1:
            return self._about_axis(np.squeeze(real_array("inertia", inertia)))
        each = list(inertia) if isinstance(inertia, list | tuple | np.ndarray) else []
        if len(each) != count:
            raise ValueError(
                f"inertia must list one for each of the {count} masses, not {shown(inertia)}."
            )
        return sum(map(self._about_axis, each))

    def _rise(self, lever: Array) -> float:
        """Return the second derivative of a point's height by the angle."""
        return float(np.cross(self._axis, np.cross(self._axis, lever))[2])

    def _filed_mass(self) -> float:
        """Return the file's mass of the body, or 0."""
        mass = self._hydro.mass
        found = [mass[i, i] for n, i in self._motions.items() if n < 3] if mass is not None else []
        return float(np.nanmax([0, *found]))

    def _displaced_mass(self, volume: float | None, needed: bool) -> float:
        volume = self._stated.volume if volume is None else non_negative("volume", volume)
        if volume is not None:
            if self._hydro.rho is None:
                raise ValueError("the buoyancy needs the water's density: give the Hydro rho=.")
            return self._hydro.rho * volume
        if needed and not self._filed_mass():
            raise ValueError(
                "the coefficients state neither a volume nor a mass, and net buoyancy stiffens a "
                "hinged body. Pass volume=, the water displaced in m^3."
            )
        self.notes.append(
            f"The body is taken to displace the file's mass, {self._filed_mass():.6g} kg; "
            "pass volume= if it does not."
        )
        return self._filed_mass()

    def _about_axis(self, inertia: ArrayLike) -> float:
        tensor = real_array("inertia", inertia)
        if tensor.shape not in {(), (3,), (3, 3)}:
            raise ValueError(
                f"inertia must be a number, three numbers or a 3 x 3 tensor, not {shown(inertia)}."
            )
        tensor = tensor if tensor.ndim == 2 else tensor * np.eye(3)
        return non_negative("inertia", float(self._axis @ tensor @ self._axis))

    def _check_balance(self, mass: float, displaced: float, stiffness: float) -> None:
        afloat = np.r_[self._stated.place or self._centre[:2], 0]
        first_moment = displaced * (afloat - self._at) - mass * (self._centre - self._at)
        moment = self._hydro.gravity * self._axis @ np.cross(first_moment, _UP)
        if stiffness > 0 and abs(moment) > _LEAN * stiffness:
            self.notes.append(
                f"Weight and buoyancy leave {abs(moment):.3g} N m about the hinge, which would "
                f"turn the body {np.degrees(abs(moment) / stiffness):.2g} degrees from where it "
                "was solved. The plant takes a preload to hold it; check mass= and centre_of_mass=."
            )
            warn(self.notes[-1])


def _points(name: str, values: ArrayLike) -> Array:
    """Return one (x, y, z), or several, as rows."""
    points = real_array(name, values)
    rows = points if points.ndim == 2 and len(points) else [values]
    return np.array([coordinates(name, row, 3) for row in rows])


def _rounded(point: Array) -> str:
    return f"({', '.join(f'{each:.4g}' for each in point.round(6) + 0.0)})"


def _one_body(dofs: Sequence[str], wanted: str | None) -> str:
    names = [name for name in dict.fromkeys(map(body_of, dofs)) if rigid_motions(dofs, name)]
    found = [name for name in names if wanted is None or name.lower() == str(wanted).lower()]
    if not names:
        raise ValueError(f"a hinge needs rigid motions such as surge, not {', '.join(dofs)}.")
    if len(found) != 1:
        raise ValueError(f"body must name the hinged body, one of {names}, not {wanted!r}.")
    return found[0]


def _hinge_name(body: str) -> str:
    return dof_name(body, HINGE, bodies=2 if body else 1)
