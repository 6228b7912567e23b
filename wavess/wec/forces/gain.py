"""The wave force on one motion, at any frequency and heading."""

from collections.abc import Callable, Sequence
from copy import copy
from dataclasses import dataclass
from functools import partial
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from wavess._types import Array, ComplexArray, Mask
from wavess.waves.places import Place, Point, along, as_place, as_point
from wavess.waves.response import HEADINGS, Response
from wavess.wec.forces.headings import Pattern, listed
from wavess.wec.forces.smoothing import SmoothForce
from wavess.wec.hydro import Hydro
from wavess.wec.trust.screening import Screening, force_spikes

Factor = Callable[[Array], ComplexArray]

_SOLVER_ERROR = 0.15  # a panel method's force against a load cell; see validation/body-in-flume.md
_NOISE = 1e-5  # of the largest force on any motion


@dataclass(frozen=True, eq=False)
class _Term:
    """The part of a force that comes from one of the file's motions."""

    dof: str
    weight: float
    pattern: Pattern
    smooth: SmoothForce
    offset: Array  # of that motion's body, in the solver's axes


class ForceGain:
    """A force per metre of elevation at `place`, as a function of frequency and site heading.

    `shape` gives the motion in terms of the file's, and `screening` the frequencies to leave out.
    A calibration multiplies the force by `factor`, and measures its relative `error`.
    """

    factor: Factor | None = None
    error = _SOLVER_ERROR

    def __init__(self, hydro: Hydro, shape: Array, screening: Screening) -> None:
        self._forces = forces = hydro.forces
        own = forces.places[np.abs(shape).argmax()]
        self.place = forces.on_site(own)
        self.band_top = float(forces.omega[screening.band].max(initial=forces.omega[0]))
        self.ringing = max((-1 / each.pole.real for each in screening.sharp), default=0.0)  # s
        noise = _NOISE * np.abs(forces.values).max()
        self._terms = []
        for index in np.flatnonzero(shape):
            pattern = hydro.completion.patterns[index]
            # Such as sway in head seas.
            values = pattern.values * (np.abs(pattern.values[screening.usable]).max() > noise)
            trusted = _trusted(forces.omega, values, screening, forces.lowest_irregular)
            smooth = SmoothForce(forces.omega, values, trusted, screening.band, screening.sharp)
            offset = forces.places[index] - own
            self._terms.append(_Term(forces.dofs[index], shape[index], pattern, smooth, offset))

    @property
    def last(self) -> float:
        """The highest frequency that the coefficients vouch for; past it the force is faded."""
        return min(term.smooth.last for term in self._terms)

    def __call__(self, omega: ArrayLike, heading: ArrayLike) -> ComplexArray:
        """Return the phasors; `omega`, in rad/s, and `heading`, in degrees, broadcast."""
        shape = np.broadcast_shapes(np.shape(omega), np.shape(heading))
        omega, heading = _unbroadcast(omega), _unbroadcast(heading) + self._forces.heading
        total = np.zeros(shape, dtype=complex)
        for term in self._terms:
            self._check(term, heading)
            force = term.pattern.interpolate(term.weight * term.smooth(omega), heading)
            if term.offset.any():
                force *= np.exp(-1j * self._forces.wave_number(omega) * along(term.offset, heading))
            total += force
        return total if self.factor is None else total * self.factor(omega)

    def with_(self, factor: Factor | None, error: float) -> Self:
        """Return a copy with another calibration."""
        new = copy(self)
        new.factor, new.error = factor, error
        return new

    def response(self, at: Place, unit: str) -> Response:
        """Return the force as a wave model's target, with the solver's origin standing `at`."""
        origin = as_place("at", at)
        x, y = np.add(as_point("at", origin), self.place).tolist()
        place = Point(x, y) if y or isinstance(origin, Point) else x
        ahead, back = (partial(self, heading=heading) for heading in HEADINGS.values())
        return Response(
            place,
            name="f_exc",
            progressive=ahead,
            regressive=back,
            directional=self,
            unit=unit,
            error=self.error,
        )

    def _check(self, term: _Term, heading: Array) -> None:
        if not (given := term.pattern.gives(heading)).all():
            raise ValueError(
                f"the coefficients give no force on {term.dof} from a wave at "
                f"{np.ravel(heading)[np.argmin(given)] % 360:.4g} degrees in the solver's axes: "
                f"they hold {listed(self._forces.headings)}, and bear out no symmetry that gives "
                "the rest. Solve headings all round, 10 or 15 degrees apart; or, for a body of "
                "revolution, use hydro.with_(axisymmetric=True), or give that to an Excitation."
            )


def forces_at_origin(
    hydro: Hydro, gains: Sequence[ForceGain], omega: Array, heading: float
) -> ComplexArray:
    """Return the forces per metre of elevation at the origin, shape (frequencies, gains)."""
    k = hydro.forces.wave_number(omega)
    return np.column_stack(
        [gain(omega, heading) * np.exp(-1j * k * along(gain.place, heading)) for gain in gains]
    )


def _trusted(omega: Array, force: ComplexArray, screening: Screening, lowest: float) -> Mask:
    faults = screening.negative
    if not screening.chosen:
        faults = faults | force_spikes(omega, force, lowest)
    # Past the band, the first fault in the force or its damping marks where the mesh gives out.
    return screening.usable & ~np.logical_or.accumulate(faults & ~screening.band)


def _unbroadcast(values: ArrayLike) -> Array:
    """Return `values` with length 1 along each axis where they are constant, to save work."""
    array = np.asarray(values, dtype=float)
    for axis in range(array.ndim):
        if array.size and (array == (first := array.take([0], axis=axis))).all():
            array = first
    return array
