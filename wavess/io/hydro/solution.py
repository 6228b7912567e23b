"""What a solver's file holds, for every wave heading, and its reduction to one line of waves."""

from dataclasses import KW_ONLY, dataclass, field

import numpy as np

from wavess._checks import warn
from wavess._types import Array, ComplexArray
from wavess.wec.dofs import body_of
from wavess.wec.hydro import Hydro
from wavess.wec.symmetry import travel

FLOATS_FREELY = "The mass is the displaced mass; pass mass= to Wec unless the body floats freely."
_SAME_HEADING = 0.01  # degrees


@dataclass(frozen=True)
class Stated:
    """What the caller says that some files do not."""

    rho: float | None = None
    gravity: float | None = None
    depth: float | None = None
    length_scale: float | None = None


@dataclass(eq=False)
class Solution:
    """A file's contents in SI units, still in its own time sign. See `Hydro` for the fields."""

    omega: Array
    added_mass: Array
    damping: Array
    excitation: ComplexArray  # (frequencies, headings, dofs)
    _: KW_ONLY
    headings: Array  # degrees
    dofs: list[str]
    time_sign: int  # s in exp(s i omega t), by the format's convention
    rho: float | None
    gravity: float
    depth: float | None
    mass: Array | None = None
    stiffness: Array | None = None
    added_mass_inf: Array | None = None
    places: dict[str, Array] = field(default_factory=dict)  # (x, y) of the bodies, where known
    phase_origin: Array = field(default_factory=lambda: np.zeros(2))
    froude_krylov: ComplexArray | None = None  # only where the time sign is in doubt
    sign_in_doubt: bool = False
    notes: list[str] = field(default_factory=list)

    def doubt(self, note: str) -> None:
        """Record a note that also deserves a warning."""
        self.notes.append(note)
        warn(note)

    def find_heading(self, heading: float) -> int | None:
        """Return the index of `heading`, in degrees, or None."""
        apart = np.abs((self.headings - heading + 180) % 360 - 180)
        return int(apart.argmin()) if apart.min() < _SAME_HEADING else None

    def force(self, heading: float, time_sign: int) -> ComplexArray | None:
        """Return the excitation in exp(+i omega t), per elevation at x = y = 0, if it is held."""
        index = self.find_heading(heading)
        if index is None:
            return None
        force = self.excitation[:, index] if time_sign > 0 else self.excitation[:, index].conj()
        return force * self.lag(np.array([along(self.phase_origin, heading)]))

    def lag(self, distance: Array) -> ComplexArray:
        """Return exp(-i k distance) at each frequency; 1 at infinity."""
        omega = np.nan_to_num(np.abs(self.omega), posinf=0)
        return travel(omega, distance, depth=self.depth, gravity=self.gravity)

    def hydro(self, heading: float, time_sign: int, centres: dict[str, float]) -> Hydro:
        """Return the coefficients for waves along `heading` and against it."""
        return Hydro(
            self.omega,
            self.added_mass,
            self.damping,
            self.force(heading, time_sign),
            regressive_excitation=self.force(heading + 180, time_sign),
            dofs=self.dofs,
            centres=[centres[body_of(dof)] for dof in self.dofs],
            mass=self.mass,
            stiffness=self.stiffness,
            added_mass_inf=self.added_mass_inf,
            depth=self.depth,
            rho=self.rho,
            gravity=self.gravity,
            notes=self.notes,
        )


def along(place: Array, heading: float) -> float:
    """Return how far the point (x, y) lies along `heading`, to a micrometre."""
    angle = np.radians(heading)
    return round(float(place[0] * np.cos(angle) + place[1] * np.sin(angle)), 6) + 0.0


def displaced_mass(volume: float, rho: float) -> Array:
    """Return a freely floating body's 6 x 6 inertia as far as its volume tells it."""
    mass = np.full((6, 6), np.nan)
    mass[:3, :3] = rho * volume * np.eye(3)
    return mass
