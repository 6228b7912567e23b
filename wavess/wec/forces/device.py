"""The wave forces on a device: as responses, by frequency, and in time."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from wavess._checks import number, positive
from wavess._types import Array, ComplexArray
from wavess.waves.places import Place
from wavess.waves.response import Response
from wavess.waves.seas.sea_state import SeaState
from wavess.wec.dofs import body_of, find_dofs, force_unit
from wavess.wec.forces.coverage import check_coverage, check_records
from wavess.wec.forces.gain import ForceGain, forces_at_origin
from wavess.wec.forces.kernel import ExcitationKernel, convolve_waves, sample_kernel
from wavess.wec.hydro import Hydro
from wavess.wec.tables import positive_frequencies
from wavess.wec.trust.screening import Screening


class DeviceForces:
    """The half of a `Wec` that faces the waves. A measured device may have no forces."""

    hydro: Hydro
    _screenings: Sequence[Screening] = ()
    _gains: Sequence[ForceGain] = ()

    @property
    def force_error(self) -> Array:
        """The relative rms error of each wave force: a solver's typical one, or as measured."""
        return np.array([gain.error for gain in self._known_gains()])

    def excitation(self, at: Place = 0.0) -> tuple[Response, ...]:
        """Return the wave force on each degree of freedom, as targets for a wave model.

        Each stands at its own body. A heading that the coefficients do not give is refused.

        Parameters
        ----------
        at : float or Point
            Where the origin of the coefficients' axes stands, in m.
        """
        pairs = zip(self._known_gains(), self.hydro.dofs, strict=True)
        return tuple(gain.response(at, force_unit(dof)) for gain, dof in pairs)

    def body_forces(self, at: Place = 0.0) -> dict[str, Response]:
        """Return the wave force on every solved motion of the moving bodies, held ones too.

        Parameters
        ----------
        at : float or Point
            Where the origin of the coefficients' axes stands, in m.
        """
        forces = self.hydro.forces
        moving = {body_of(forces.dofs[i]) for i in np.flatnonzero(forces.basis.any(axis=1))}
        dofs = [dof for dof in forces.dofs if body_of(dof) in moving]
        return {dof: self.force_gain(dof).response(at, force_unit(dof)) for dof in dofs}

    def force_gain(self, dof: int | str) -> ForceGain:
        """Return one force per metre of wave at its body, as ``gain(omega, heading)``.

        Parameters
        ----------
        dof : int or str
            The index or name of a free degree of freedom, or the name of a held motion.
        """
        hydro, forces = self.hydro, self.hydro.forces
        if not isinstance(dof, str) or dof in hydro.dofs:
            return self._known_gains()[find_dofs(hydro.dofs, [dof])[0]]
        index, *others = find_dofs(forces.dofs, [dof])
        if others:
            raise ValueError(
                f"{dof!r} names several motions; give one of {', '.join(forces.dofs)}."
            )
        return ForceGain(hydro, np.eye(len(forces.dofs))[index], self._screenings[0])

    def force(self, omega: ArrayLike, heading: float = 0.0) -> ComplexArray:
        """Return the force per metre of elevation at the origin, shape (frequencies, n), in N/m.

        Parameters
        ----------
        omega : array_like
            Frequencies, in rad/s.
        heading : float
            Where the wave travels to, in degrees.
        """
        heading = number("heading", heading)
        return forces_at_origin(
            self.hydro, self._known_gains(), positive_frequencies(omega), heading
        )

    def check_sea(self, sea: SeaState) -> float:
        """Return the share of a sea's energy past the force's last trusted frequency.

        There the force is faded out, not known. Over 2 % gets a warning, unless it is negligible.

        Parameters
        ----------
        sea : Sea, WaveSystem, Spectrum or RegularWave
            The waves that the device is to meet.
        """
        return check_coverage(self.hydro, self._known_gains(), sea)

    def excitation_kernel(self, dt: float) -> ExcitationKernel:
        """Return the two-sided impulse response from each wave's elevation at x = 0 to the force.

        Parameters
        ----------
        dt : float
            The step, in s. The kernel fades out over the last fifth below its Nyquist frequency.
        """
        return sample_kernel(self.hydro, self._known_gains(), positive("dt", dt))

    def excitation_force(
        self,
        progressive: ArrayLike | None,
        regressive: ArrayLike | None = None,
        *,
        dt: float,
        preview: float = np.inf,
    ) -> Array:
        """Return the force of known waves, shape (n, time), in N.

        Parameters
        ----------
        progressive, regressive : array_like, shape (time,), or None
            Each wave's elevation at x = 0, in m. The water is still before and after the record.
        dt : float
            The step, in s.
        preview : float
            How far ahead the elevation may be read, in s. There is a warning if that misses
            over 1 % of the kernel's energy.
        """
        force = convolve_waves(self.excitation_kernel(dt), progressive, regressive, preview)
        records = np.array([each for each in (progressive, regressive) if each is not None], float)
        check_records(self.hydro, self._known_gains(), records, dt)
        return force

    def _set_gains(self, screenings: list[Screening]) -> None:
        self._screenings = screenings
        self._gains = [
            ForceGain(self.hydro, shape, screening)
            for shape, screening in zip(self.hydro.forces.basis.T, screenings, strict=True)
        ]

    def _known_gains(self) -> Sequence[ForceGain]:
        if not self._gains:
            raise ValueError(
                "this device is known by its impedance alone, which does not tell the force of the "
                "waves on it. Give excitation=, from an excitation test, or hydro=, a solver's "
                "coefficients, to Wec.from_impedance or Wec.from_records."
            )
        return self._gains
