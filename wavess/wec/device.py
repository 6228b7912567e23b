"""A wave energy converter as a passive state-space plant: the Cummins equation."""

from __future__ import annotations

from collections.abc import Sequence

import control
import numpy as np
from numpy.typing import ArrayLike

from wavess._checks import choice, non_negative, number, positive, real_array
from wavess._types import Array, ComplexArray
from wavess.waves.places import Place
from wavess.waves.response import Response
from wavess.waves.seas.sea_state import SeaState
from wavess.wec.dofs import body_of, find_dofs, force_unit
from wavess.wec.forces.coverage import check_coverage, check_records
from wavess.wec.forces.gain import ForceGain, forces_at_origin
from wavess.wec.forces.kernel import ExcitationKernel, convolve_waves, sample_kernel
from wavess.wec.hydro import Hydro
from wavess.wec.plant.cummins import linear_plant, natural_periods, sampled_plant
from wavess.wec.plant.forces import NonlinearForces, Part, check_parts
from wavess.wec.plant.linkage import Linkage
from wavess.wec.plant.mechanics import (
    frequency_ranges,
    given_or_stated,
    passive_matrix,
    pto_matrix,
    without_rounding,
)
from wavess.wec.plant.nonlinear import nonlinear_system
from wavess.wec.power import conjugate_power
from wavess.wec.radiation.fit import fit_radiation
from wavess.wec.tables import square_matrix
from wavess.wec.trust.audit import Audit
from wavess.wec.trust.screening import screen


class Wec:
    """A floating device with its radiation fitted, ready to give plants and wave forces.

    With x the positions and K(s) the fitted radiation kernel, the plant is::

        (mass + added_mass_inf) x'' + (K(s) + damping) x' + stiffness x = f_exc + pto @ f_pto

    Parameters
    ----------
    hydro : Hydro
        The coefficients of the n degrees of freedom that are free to move.
    mass, stiffness : array_like, optional
        Inertia in kg and hydrostatic stiffness in N/m: an (n, n) matrix, its diagonal, or a
        number for n = 1. By default those of `hydro`.
    damping, mooring : array_like
        Extra linear damping in N s/m and extra stiffness in N/m, in the same form.
    pto : array_like, shape (n, ptos), or Linkage, optional
        The force that each PTO puts on each degree of freedom, per unit of its own force:
        ``[1, -1]`` for one between two bodies. By default each degree of freedom has its own.
    nonlinear : sequence of Drag and Buoyancy
        Forces to add to the equation. A closed loop simulates them and an MPC plans with them;
        `plant` and all that is by frequency stay linear.
    tol : float
        The fit takes the fewest states that bring its rms error, relative to the damping, below
        this, and the response's below three times this; or else as many as still help.
    exclude : array_like, shape (ranges, 2), optional
        Ranges of frequency to leave out, in rad/s, in place of the faults that are found by
        default. ``[]`` keeps them all.

    Attributes
    ----------
    hydro, mass, damping, pto, nonlinear
        As above, as full matrices. A `Linkage` is kept as ``linkage``, and ``pto`` is its lever
        at rest.
    stiffness : ndarray, shape (n, n)
        Hydrostatic plus mooring.
    radiation : RadiationFit
        The fit, with its report (``print`` it) and ``.plot()``.

    Examples
    --------
    >>> from wavess import sphere_hydro
    >>> wec = Wec(sphere_hydro())
    >>> plant = wec.plant(dt=0.25)
    >>> plant.input_labels, plant.output_labels
    (['f_exc', 'f_pto'], ['position', 'velocity'])
    >>> print(wec.natural_period().round(1))
    [4.4]
    """

    nonlinear: tuple[Part, ...] = ()
    linkage: Linkage | None = None
    nonlinear_forces: NonlinearForces | None = None

    def __init__(
        self,
        hydro: Hydro,
        *,
        mass: ArrayLike | None = None,
        stiffness: ArrayLike | None = None,
        damping: ArrayLike = 0.0,
        mooring: ArrayLike = 0.0,
        pto: ArrayLike | Linkage | None = None,
        nonlinear: Sequence[Part] = (),
        tol: float = 0.005,
        exclude: ArrayLike | None = None,
    ) -> None:
        if not isinstance(hydro, Hydro):
            raise ValueError(
                f"hydro must be a Hydro, not {type(hydro).__name__}. Use read_hydro(path)."
            )
        dofs, n = hydro.dofs, len(hydro.dofs)
        mass = given_or_stated("mass", mass, hydro.mass, dofs)
        stated = stiffness is None
        stiffness = given_or_stated("stiffness", stiffness, hydro.stiffness, dofs)
        if np.diag(mass).min() <= 0:
            raise ValueError(f"mass must be above 0 on its diagonal, not {np.diag(mass).tolist()}.")
        stiffness = without_rounding(stiffness, mass, hydro, stated=stated)
        self.hydro = hydro
        self.mass = passive_matrix("mass", mass, dofs, remedy="Check its coupling terms.")
        self.stiffness = passive_matrix(
            "stiffness",
            stiffness + square_matrix("mooring", mooring, n),
            dofs,
            remedy="Add mooring=, or hold that motion still with hydro.select() or wec.dofs. "
            "For a flap, hydro.hinge() adds the buoyancy that keeps it upright.",
        )
        self.damping = passive_matrix(
            "damping", square_matrix("damping", damping, n), dofs, remedy="Give 0 or more."
        )
        self.pto = pto_matrix(pto, dofs)
        parts, linkage = check_parts(nonlinear), pto if isinstance(pto, Linkage) else None
        if parts or linkage:
            self.nonlinear, self.linkage = parts, linkage
            self.nonlinear_forces = NonlinearForces.of(hydro, stiffness, parts, linkage)

        screenings = screen(hydro, self.mass, self.stiffness, frequency_ranges(exclude))
        body, tol = self._body_impedance(hydro.omega), positive("tol", tol)
        fit = fit_radiation(hydro, screenings, body, tol=tol)
        self._screenings = screenings
        self._gains = [
            ForceGain(hydro, shape, screening)
            for shape, screening in zip(hydro.forces.basis.T, screenings, strict=True)
        ]
        self.radiation = Audit(fit, screenings, self.mass, body, self.pto, self.force, tol).run()

    def plant(
        self,
        dt: float = 0,
        *,
        hold: str = "zoh",
        drag: ArrayLike | None = None,
        end_stop: ArrayLike | None = None,
        stop_stiffness: ArrayLike | None = None,
    ) -> control.StateSpace | control.NonlinearIOSystem:
        """Return the plant from ``[f_exc..., f_pto...]`` to ``[position..., velocity...]``.

        Its states are the positions, the velocities and then those of the radiation fit. It is a
        `control.StateSpace`; with drag or end stops, a continuous `control.nlsys`. It leaves out
        the device's ``nonlinear`` parts, which `nonlinear_plant` has.

        Parameters
        ----------
        dt : float
            The step in s, over which the forces are held; 0 gives the continuous plant.
        hold : {"zoh", "foh"}
            With "foh" only f_pto is held, and f_exc runs straight from sample to sample, as an
            MPC takes it and very nearly as in a closed loop; "zoh" delays it by half a step. The
            states then leave out the present f_exc's share, which is in D.
        drag : array_like, optional
            The c of a force ``-c v abs(v)`` on each degree of freedom, in N s^2/m^2 or N m s^2:
            half the density times drag coefficient and area. The water is taken to be still.
        end_stop : array_like, optional
            The stroke of each PTO, either way, past which a damped spring pushes back; in m or rad.
        stop_stiffness : array_like, optional
            That spring, in N/m or N m/rad. By default an impact lasts 1/40 of a wave period.
        """
        dt, hold = non_negative("dt", dt), choice("hold", hold, ("zoh", "foh"))
        fit = self.radiation
        plant = linear_plant(self.mass, self.damping, self.stiffness, self.pto, fit)
        if drag is None and end_stop is None and stop_stiffness is None:
            return sampled_plant(plant, dt, hold) if dt else plant
        if dt:
            raise ValueError(f"a plant with drag or end stops is continuous: leave out dt={dt:g}.")
        return nonlinear_system(plant, self.pto, fit.band[1] / 2, drag, end_stop, stop_stiffness)

    def nonlinear_plant(
        self,
        *,
        drag: ArrayLike | None = None,
        end_stop: ArrayLike | None = None,
        stop_stiffness: ArrayLike | None = None,
    ) -> control.NonlinearIOSystem:
        """Return the continuous plant with the ``nonlinear`` parts and a linkage's true lever.

        Its inputs go on with ``water[i]``, the elevation or velocity that each part feels:
        ``wec.nonlinear_forces.water(at, array.water)`` gives these as responses to the waves.

        Parameters
        ----------
        drag, end_stop, stop_stiffness : array_like, optional
            Further forces, as for `plant`.
        """
        more = drag, end_stop, stop_stiffness, self.nonlinear_forces
        return nonlinear_system(self.plant(), self.pto, self.radiation.band[1] / 2, *more)

    def pto_motion(self, position: Array, velocity: Array) -> tuple[Array, Array]:
        """Return each PTO's stroke and velocity, shape (ptos, ...), in m and m/s.

        Parameters
        ----------
        position, velocity : ndarray, shape (n, ...)
            Of the degrees of freedom.
        """
        if self.linkage is None:
            return self.pto.T @ position, self.pto.T @ velocity
        return self.linkage.stroke(position), self.linkage.lever(position) * velocity

    def excitation(self, at: Place = 0.0) -> tuple[Response, ...]:
        """Return the wave force on each degree of freedom, as targets for a wave model.

        Each stands at its own body. A heading that the coefficients do not give is refused.

        Parameters
        ----------
        at : float or Point
            Where the origin of the coefficients' axes stands, in m.
        """
        pairs = zip(self._gains, self.hydro.dofs, strict=True)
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
            return self._gains[find_dofs(hydro.dofs, [dof])[0]]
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
        return forces_at_origin(self.hydro, self._gains, _frequencies(omega), heading)

    def check_sea(self, sea: SeaState) -> float:
        """Return the share of a sea's energy past the force's last trusted frequency.

        There the force is faded out, not known. Over 2 % gets a warning, unless it is negligible.

        Parameters
        ----------
        sea : Sea, WaveSystem, Spectrum or RegularWave
            The waves that the device is to meet.
        """
        return check_coverage(self.hydro, self._gains, sea)

    def excitation_kernel(self, dt: float) -> ExcitationKernel:
        """Return the two-sided impulse response from each wave's elevation at x = 0 to the force.

        Parameters
        ----------
        dt : float
            The step, in s. The kernel fades out over the last fifth below its Nyquist frequency.
        """
        return sample_kernel(self.hydro, self._gains, positive("dt", dt))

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
        check_records(self.hydro, self._gains, records, dt)
        return force

    def impedance(self, omega: ArrayLike) -> ComplexArray:
        """Return the plant's force per velocity, shape (frequencies, n, n), in N s/m.

        Parameters
        ----------
        omega : array_like
            Frequencies, in rad/s.
        """
        omega = _frequencies(omega)
        return self._body_impedance(omega) + self.radiation.impedance(omega)

    def rao(
        self, omega: ArrayLike, *, regressive: bool = False, heading: float = 0.0
    ) -> ComplexArray:
        """Return the motion per metre of elevation at x = 0, shape (frequencies, n), PTOs idle.

        Parameters
        ----------
        omega : array_like
            Frequencies, in rad/s.
        regressive : bool
            Whether the wave travels towards -x, or against `heading`.
        heading : float
            Where the wave travels to, in degrees.
        """
        omega = _frequencies(omega)
        force = self.force(omega, number("heading", heading) + 180 * bool(regressive))
        velocity = np.linalg.solve(self.impedance(omega), force[..., None])
        return velocity[..., 0] / (1j * omega[:, None])

    def power_limit(
        self,
        omega: ArrayLike,
        amplitude: float = 1.0,
        *,
        regressive: bool = False,
        heading: float = 0.0,
    ) -> Array:
        """Return the most mean power that the PTOs can take from a regular wave, in W.

        This is ``abs(X a)^2 / 8B``, with the force X and the resistance B that the PTOs meet:
        the fitted radiation damping plus the extra damping.

        Parameters
        ----------
        omega : array_like
            Frequencies, in rad/s. The result has shape (frequencies,).
        amplitude : float
            Of the wave, in m.
        regressive : bool
            Whether the wave travels towards -x, or against `heading`.
        heading : float
            Where the wave travels to, in degrees.
        """
        omega = _frequencies(omega)
        to_ptos = self.pto.T @ np.linalg.inv(self.impedance(omega))
        force = self.force(omega, number("heading", heading) + 180 * bool(regressive))
        idle = np.einsum("wpn,wn->wp", to_ptos, non_negative("amplitude", amplitude) * force)
        return conjugate_power(idle, to_ptos @ self.pto)

    def natural_period(self) -> Array:
        """Return the undamped period of each mode in s, longest first; ``inf`` with no spring."""
        return natural_periods(self.mass, self.stiffness, self.radiation)

    def __repr__(self) -> str:
        parts = "".join(f"; {part}" for part in self.nonlinear)
        ptos = f"{self.pto.shape[1]} PTO(s){parts}"
        return f"Wec: {', '.join(self.hydro.dofs)}; {ptos}\n{self.radiation}"

    def _body_impedance(self, omega: Array) -> ComplexArray:
        s = 1j * omega[:, None, None]
        return s * self.mass + self.damping + self.stiffness / s


def _frequencies(omega: ArrayLike) -> Array:
    values = real_array("omega", omega).ravel()
    if (values <= 0).any():
        raise ValueError(f"omega must be above 0, not {values.min():g} rad/s.")
    return values
