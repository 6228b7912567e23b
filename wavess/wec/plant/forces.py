"""All that a device's forces differ by from those of its linear plant."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from wavess._checks import shown
from wavess._types import Array
from wavess.waves.places import Place
from wavess.waves.response import Response
from wavess.waves.water import Water
from wavess.wec.hydro import Hydro
from wavess.wec.plant.linkage import Linkage
from wavess.wec.plant.parts import Buoyancy, Drag, Term

Part = Drag | Buoyancy


@dataclass(frozen=True, eq=False)
class NonlinearForces:
    """The force ``shapes @ law(rows @ motion - water)``, and that of a PTO's changing lever.

    ``motion`` is [position..., velocity...], and ``water`` has one signal for each of the `terms`.
    """

    dofs: int
    terms: tuple[Term, ...]
    linkage: Linkage | None

    @classmethod
    def of(
        cls, hydro: Hydro, stiffness: Array, parts: Sequence[Part], linkage: Linkage | None
    ) -> NonlinearForces | None:
        """Return those of a device with this hydrostatic `stiffness`; None if it is linear."""
        terms: list[Term] = []
        for part in parts:
            terms += part.terms(hydro) if isinstance(part, Drag) else part.terms(hydro, stiffness)
        return cls(len(hydro.dofs), tuple(terms), linkage) if terms or linkage else None

    @cached_property
    def shapes(self) -> Array:
        """The force on each degree of freedom per unit of each term's, (dofs, terms)."""
        return np.array([term.shape for term in self.terms]).reshape(-1, self.dofs).T

    @cached_property
    def rows(self) -> Array:
        """The body's part of each term's relative motion, (terms, 2 dofs)."""
        on_velocity = np.array([term.on_velocity for term in self.terms], dtype=bool)
        return np.vstack([self.shapes * ~on_velocity, self.shapes * on_velocity]).T

    @cached_property
    def _rest_lever(self) -> Array:
        assert self.linkage is not None
        return self.linkage.lever(0.0)

    def water(self, at: Place, water: Water) -> list[Response]:
        """Return the water's motion that each term feels, for a device that stands `at`."""
        return [term.water(at, water) for term in self.terms]

    def arrays(self) -> dict[str, Array]:
        """Return the constants of the force, by name."""
        found = {"shapes": self.shapes, "rows": self.rows}
        for i, term in enumerate(self.terms):
            found |= {f"knots_{i}": term.law.knots, f"coefficients_{i}": term.law.coefficients}
        if self.linkage:
            found["squared_length"] = np.array(self.linkage.squared_length)
            found["rest_lever"] = self._rest_lever
        return found

    def each(self, motion: Array, water: Array) -> Array:
        """Return the force of each term."""
        relative = self.rows @ motion - water
        for i, term in enumerate(self.terms):
            relative[i] = term.law(relative[i])[0]
        return relative

    def __call__(self, motion: Array, water: Array, f_pto: Array) -> Array:
        """Return the force on each degree of freedom; all may have a last axis of time."""
        total = self.shapes @ self.each(motion, water)
        if self.linkage is None:
            return total
        return total + (self.linkage.lever(motion[0]) - self._rest_lever) * f_pto


def check_parts(parts: Part | Sequence[Part] | None) -> tuple[Part, ...]:
    """Return a device's ``nonlinear`` as a tuple."""
    found = (parts,) if isinstance(parts, Part) else () if parts is None else parts
    if not isinstance(found, list | tuple) or not all(isinstance(each, Part) for each in found):
        raise ValueError(f"nonlinear must be a list of Drag and Buoyancy, not {shown(parts)}.")
    return tuple(found)
