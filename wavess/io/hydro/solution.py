"""What a solver's file holds, before its time sign and its phase origin are settled."""

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from pathlib import Path

import numpy as np

from wavess._types import Array, ComplexArray
from wavess.waves.dispersion import wave_number
from wavess.wec.bodies import Body, find_body
from wavess.wec.dofs import body_of
from wavess.wec.hydro import Hydro

FLOATS_FREELY = "The mass is the displaced mass; pass mass= to Wec unless the body floats freely."
FOOT = 0.3048
_SAME_HEADING = 0.01  # degrees


@dataclass(frozen=True)
class Stated:
    """What the caller says that some files do not."""

    rho: float | None = None
    gravity: float | None = None
    depth: float | None = None
    length_scale: float | None = None
    first_column: str | None = None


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
    bodies: list[Body] = field(default_factory=list)
    # The (x, y) whose elevation has phase zero: one point, or one for each degree of freedom.
    phase_origin: Array = field(default_factory=lambda: np.zeros(2))
    length_scale: float = 1.0  # by whose powers the file's values were multiplied
    froude_krylov: ComplexArray | None = None  # only where the time sign is in doubt
    sign_uncertain: bool = False
    turned: bool = False  # whether the motions are along other axes than the headings
    other_sign: str = ""  # who writes this format with the other time sign, if anyone does
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)  # issued only once the file is accepted

    def warn(self, note: str) -> None:
        """Record a note that also deserves a warning."""
        self.notes.append(note)
        self.warnings.append(note)

    def leave_out(self, path: Path, matrices: Mapping[str, Array], dofs: Sequence[str]) -> None:
        """Warn of a run's external matrices that are not zero: they belong to the `Wec`."""
        for name, matrix in matrices.items():
            if matrix.any():
                own = [f"{v:g} in {d}" for d, v in zip(dofs, np.diag(matrix), strict=False) if v]
                self.warn(
                    f"The {name} in {path.name} ({', '.join(own) or 'couplings only'}) is left "
                    "out. Give it to Wec as mooring=, damping= or a Drag."
                )

    def find_heading(self, heading: float) -> int | None:
        """Return the first index of `heading`, in degrees, or None."""
        same = np.abs((self.headings - heading + 180) % 360 - 180) < _SAME_HEADING
        return int(same.argmax()) if same.any() else None

    def wave_numbers(self) -> Array:
        """Return k at each frequency, 0 at infinity; an unknown depth counts as deep."""
        omega = np.nan_to_num(np.abs(self.omega), posinf=0)
        return wave_number(omega, depth=self.depth or np.inf, gravity=self.gravity)

    def forces(self, time_sign: int) -> ComplexArray:
        """Return the excitation in exp(+i omega t), per metre of elevation at x = y = 0."""
        force = self.excitation if time_sign > 0 else self.excitation.conj()
        distance = along(np.atleast_2d(self.phase_origin), self.headings)
        return force * np.exp(-1j * self.wave_numbers()[:, None, None] * distance)

    def hydro(self, heading: float, time_sign: int) -> Hydro:
        """Return the coefficients, with the progressive wave along `heading`."""
        # Solvers often list both -180 and 180 degrees.
        kept = [i for i, each in enumerate(self.headings) if self.find_heading(each) == i]
        names = dict.fromkeys(map(body_of, self.dofs))
        return Hydro(
            self.omega,
            self.added_mass,
            self.damping,
            self.forces(time_sign)[:, kept],
            headings=self.headings[kept],
            heading=heading,
            dofs=self.dofs,
            bodies=[find_body(self.bodies, name) or Body(name) for name in names],
            mass=self.mass,
            stiffness=self.stiffness,
            added_mass_inf=self.added_mass_inf,
            depth=self.depth,
            rho=self.rho,
            gravity=self.gravity,
            notes=self.notes,
        )


def along(places: Array, headings: Array) -> Array:
    """Return how far each row (x, y, ...) lies along each heading, shape (headings, places)."""
    angle = np.radians(headings)
    return np.column_stack([np.cos(angle), np.sin(angle)]) @ places[:, :2].T


def stated_body(
    name: str,
    *,
    centre_of_buoyancy: Array | None = None,
    rotation_centre: Array | None = None,
    centre_of_mass: Array | None = None,
    volume: float | None = None,
) -> Body:
    """Return a body with those of the points that are known; NaN counts as not known."""

    def known(point: Array | None) -> tuple[float, ...] | None:
        return None if point is None or not np.isfinite(point).all() else tuple(point.tolist())

    # To a millimetre: a symmetric mesh leaves rounding noise in its centre.
    place = None if centre_of_buoyancy is None else centre_of_buoyancy[:2].round(3) + 0.0
    return Body(
        name,
        place=known(place),
        rotation_centre=known(rotation_centre),
        centre_of_mass=known(centre_of_mass),
        volume=volume if volume and 0 < volume < np.inf else None,
    )


def displaced_mass(volume: float, rho: float) -> Array:
    """Return a freely floating body's 6 x 6 inertia as far as its volume tells it."""
    mass = np.full((6, 6), np.nan)
    mass[:3, :3] = rho * volume * np.eye(3)
    return mass
