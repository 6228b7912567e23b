"""Drag and buoyancy, as the user states them and as laws of one relative motion."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from wavess._checks import frozen, number, real_array, shown, warn
from wavess._types import Array, ComplexArray
from wavess.waves.places import Place, Point, as_point
from wavess.waves.response import Response
from wavess.waves.sensors import horizontal_velocity
from wavess.waves.water import Water
from wavess.wec.dofs import RIGID, find_dofs, is_rotation, motion_of
from wavess.wec.hydro import Hydro

_OTHER_HULL = 0.1  # a coarse mesh misses the waterplane's area by a few percent


class Law(NamedTuple):
    """A force that is quadratic in r between `knots`.

    Column i of `coefficients` holds those of 1, r and r^2 below knot i; the last, above them all.
    """

    knots: Array
    coefficients: Array

    def __call__(self, r: Array) -> tuple[Array, Array]:
        """Return the force and its slope."""
        constant, linear, square = self.coefficients.take(self.knots.searchsorted(r), axis=1)
        bend = square * r
        secant = linear + bend
        return constant + secant * r, secant + bend


class Term(NamedTuple):
    """The force ``law(r)`` along the motion ``shape @ position`` of a body that stands at `place`.

    r is that motion, or its velocity if `on_velocity`, less the water's at the height
    `level`: along the heading `axis`, or upwards. With no level the water counts as still.
    """

    law: Law
    shape: Array
    on_velocity: bool
    place: Array
    axis: float | None = None
    level: float | None = None

    def water(self, at: Place, water: Water) -> Response:
        """Return the water's part of r, with the coefficients' origin standing `at`."""
        x, y = np.add(as_point("at", at), self.place).tolist()
        place = Point(x, y) if y or isinstance(at, Point) else x
        if self.level is None:
            return Response(place, name="still", progressive=0, regressive=0)
        if not self.on_velocity:
            return Response(place)
        if self.level < -water.depth:
            raise ValueError(
                f"the drag's z is {self.level:g} m, below the bottom at {-water.depth:g} m."
            )
        if self.axis is not None:
            return horizontal_velocity(
                place, self.axis, depth=water.depth, z=self.level, gravity=water.gravity
            )
        gain = partial(_vertical_velocity, water, self.level)
        return Response(place, name="velocity_z", unit="m/s", progressive=gain, regressive=gain)


@dataclass(frozen=True, eq=False)
class Drag:
    """The force ``-c u abs(u)``, with u the body's velocity less that of the undisturbed water.

    Parameters
    ----------
    c : float or array_like
        Half the density times drag coefficient and area, in N s^2/m^2, or N m s^2 for a rotation.
        One number, or one for each motion that it acts on.
    z : float, optional
        The level at which the water's velocity is taken, in m above the still surface: 0 or
        less. By default the water counts as still.
    dof : str or int, optional
        The motion that it acts on; by default each degree of freedom. For a hinged body,
        ``"heave"`` or ``"surge"`` is the hull's, at the level that the file's rotations turn about.

    Examples
    --------
    >>> Drag(2e4, z=-2.5)
    Drag(20000, z=-2.5)
    """

    c: ArrayLike
    z: float | None = None
    _: KW_ONLY
    dof: str | int | None = None

    def __post_init__(self) -> None:
        c = real_array("c", self.c)
        if c.ndim > 1 or not c.size or c.min() < 0:
            raise ValueError(f"c must be 0 or more, as a number or a list, not {shown(self.c)}.")
        object.__setattr__(self, "c", frozen(c) if c.ndim else float(c))
        if self.z is not None and number("z", self.z) > 0:
            raise ValueError(
                f"z is {self.z:g} m, above the water. It points up, so a depth is negative."
            )

    def __repr__(self) -> str:
        c = f"{self.c:g}" if isinstance(self.c, float) else np.asarray(self.c).tolist()
        return f"Drag({c}{_stated(z=self.z, dof=self.dof)})"

    def with_(self, **changes: Any) -> Drag:
        """Return a copy with some arguments changed.

        Parameters
        ----------
        changes
            Arguments of `Drag`.
        """
        return replace(self, **changes)

    def terms(self, hydro: Hydro) -> list[Term]:
        """Return its force on each motion of a device.

        Parameters
        ----------
        hydro : Hydro
            The device's coefficients.
        """
        motions = _motions(hydro, self.dof)
        if np.shape(self.c) not in {(), (len(motions),)}:
            raise ValueError(
                f"the drag's c must be one number, or one for each of "
                f"{', '.join(each.name for each in motions)}; not {np.size(self.c)} numbers."
            )
        terms = []
        for c, motion in zip(np.broadcast_to(self.c, len(motions)), motions, strict=True):
            if c:
                law = Law(np.zeros(1), np.outer([0, 0, c], [1, -1]))
                axis = None if self.z is None else _axis(motion.name, hydro)
                terms.append(Term(law, motion.shape, True, motion.place, axis, self.z))
        return terms


@dataclass(frozen=True, eq=False)
class Buoyancy:
    """What a hull's changing waterplane adds to the linear hydrostatic force.

    With the body risen by r = heave - elevation out of the undisturbed water, that is::

        rho g * integral from 0 to -r of (area(h) - area(0)) dh

    Parameters
    ----------
    heights : array_like
        Up the hull from its still waterline, in m, rising from the keel to the top. Give a
        height twice where the area jumps.
    areas : array_like
        The hull's horizontal section at each, in m^2. It is linear between the heights and zero
        beyond them, where the body is clear of the water or under it.
    dof : str or int, optional
        The heave that it acts on; by default that of each moving body, a hinged one too.

    Examples
    --------
    >>> heights = np.linspace(-5, 5, 41)
    >>> Buoyancy(heights, np.pi * (25 - heights**2))
    Buoyancy(41 heights from -5 to 5 m, 78.54 m^2 at the waterline)
    """

    heights: ArrayLike
    areas: ArrayLike
    _: KW_ONLY
    dof: str | int | None = None

    def __post_init__(self) -> None:
        heights, areas = real_array("heights", self.heights), real_array("areas", self.areas)
        if heights.ndim != 1 or heights.size < 2 or areas.shape != heights.shape:
            raise ValueError(
                "heights and areas must be two lists of one length, 2 or more, not of the shapes "
                f"{heights.shape} and {areas.shape}."
            )
        if heights[0] > heights[-1]:
            heights, areas = heights[::-1], areas[::-1]
        if (np.diff(heights) < 0).any():
            raise ValueError(f"heights must be in order, not {shown(heights.tolist())}.")
        if not heights[0] < 0 < heights[-1]:
            raise ValueError(
                f"heights run from {heights[0]:g} to {heights[-1]:g} m, but must reach both sides "
                "of the still waterline, which is 0. Take the draught off heights above the keel."
            )
        if areas.min() < -1e-9 * areas.max():
            raise ValueError(f"areas must be 0 or more, not {areas.min():g} m^2.")
        object.__setattr__(self, "heights", frozen(heights))
        object.__setattr__(self, "areas", frozen(areas.clip(0)))

    def __repr__(self) -> str:
        heights = np.asarray(self.heights)
        return (
            f"Buoyancy({heights.size} heights from {heights[0]:g} to {heights[-1]:g} m, "
            f"{self.waterplane:.4g} m^2 at the waterline{_stated(dof=self.dof)})"
        )

    @property
    def waterplane(self) -> float:
        """The area at the still waterline, in m^2."""
        return float(np.interp(0, np.asarray(self.heights), np.asarray(self.areas, float)))

    def with_(self, **changes: Any) -> Buoyancy:
        """Return a copy with some arguments changed.

        Parameters
        ----------
        changes
            Arguments of `Buoyancy`.
        """
        return replace(self, **changes)

    def terms(self, hydro: Hydro, stiffness: Array) -> list[Term]:
        """Return its force on each heave of a device.

        Parameters
        ----------
        hydro : Hydro
            The device's coefficients.
        stiffness : ndarray
            Its hydrostatic stiffness, which the waterplane must bear out.
        """
        is_nameless = len(hydro.dofs) == 1 and _is_nameless(hydro.dofs[0])
        terms = []
        for motion in _motions(
            hydro, "heave" if self.dof is None and not is_nameless else self.dof
        ):
            if _axis(motion.name, hydro) is not None:
                raise ValueError(f"buoyancy acts on heave, not on {motion.name}. Leave out dof.")
            spring = float(motion.shape @ stiffness @ motion.shape)
            law = self._law(self._weight(hydro, motion.name, spring))
            terms.append(Term(law, motion.shape, False, motion.place, level=0.0))
        return terms

    def _weight(self, hydro: Hydro, motion: str, spring: float) -> float:
        """Return rho g, as stated or else as the heave's linear `spring` implies."""
        is_free = motion in hydro.dofs
        if hydro.rho is None:
            if not (is_free and spring and self.waterplane):
                raise ValueError("buoyancy needs the water's density. Use hydro.with_(rho=).")
            return spring / self.waterplane
        weight = hydro.rho * hydro.gravity
        if is_free and abs(weight * self.waterplane - spring) > _OTHER_HULL * spring:
            warn(
                f"the buoyancy has {self.waterplane:.4g} m^2 at the waterline, but the stiffness "
                f"of {motion} is that of {spring / weight:.4g} m^2. Check that heights count from "
                "the still waterline; give dof= if the areas are those of another body."
            )
        return weight

    def _law(self, weight: float) -> Law:
        # The hull's height h is at the water when r = -h, and the slope there is A(0) - A(h).
        knots, slopes = -np.asarray(self.heights)[::-1], np.asarray(self.areas)[::-1]
        slopes, widths = self.waterplane - slopes, np.diff(knots)
        values = np.r_[0, np.cumsum(widths * (slopes[:-1] + slopes[1:]) / 2)]
        bends = np.diff(slopes) / np.where(widths, 2 * widths, np.inf)
        start, value = np.r_[knots[0], knots], np.r_[0, values]
        slope, bend = np.r_[self.waterplane, slopes[:-1], self.waterplane], np.r_[0, bends, 0]
        table = np.array([value - (slope - bend * start) * start, slope - 2 * bend * start, bend])
        table[0] -= table[0, knots.searchsorted(0)]
        return Law(knots, weight * table)


class _Motion(NamedTuple):
    name: str
    shape: Array
    place: Array


def _motions(hydro: Hydro, dof: str | int | None) -> list[_Motion]:
    """Return the degrees of freedom that `dof` names, or else the motions that they bring about."""
    free = list(map(_Motion, hydro.dofs, np.eye(len(hydro.dofs)), hydro.places))
    if dof is None:
        return free
    if isinstance(dof, str) and not _named(free, dof):
        forces = hydro.forces
        solved = map(_Motion, forces.dofs, forces.basis, forces.on_site(forces.places))
        if moved := _named([each for each in solved if each.shape.any()], dof):
            return moved
    return [free[index] for index in find_dofs(hydro.dofs, [dof])]


def _named(motions: Sequence[_Motion], name: str) -> list[_Motion]:
    return [each for each in motions if name.lower() in (each.name.lower(), motion_of(each.name))]


def _is_nameless(dof: str) -> bool:
    return motion_of(dof) not in RIGID and not is_rotation(dof)


def _axis(motion: str, hydro: Hydro) -> float | None:
    """Return a translation's heading on the site; None for heave, or a lone motion with no name."""
    if len(hydro.dofs) == 1 and _is_nameless(motion):
        return None
    if motion_of(motion) not in RIGID[:3]:
        raise ValueError(
            f"the water has no motion along {motion}. Name a translation of the body, such as "
            'dof="heave" or dof="surge"; or, for drag in still water, leave out z.'
        )
    return {"surge": -hydro.heading, "sway": 90 - hydro.heading}.get(motion_of(motion))


def _vertical_velocity(water: Water, z: float, omega: Array) -> ComplexArray:
    """Return i omega sinh(k (z + h)) / sinh(k h), without overflow."""
    k = water.wave_number(np.maximum(omega, 1e-6))
    bottom = np.expm1(-2 * k * (z + water.depth)) / np.expm1(-2 * k * water.depth)
    return 1j * omega * np.exp(k * z) * bottom


def _stated(**arguments: object) -> str:
    return "".join(f", {name}={value!r}" for name, value in arguments.items() if value is not None)
