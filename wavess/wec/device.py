"""A wave energy converter as a passive state-space plant: the Cummins equation."""

from __future__ import annotations

from collections.abc import Sequence
from copy import copy
from dataclasses import replace
from typing import Self

import control
import numpy as np
from numpy.typing import ArrayLike

from wavess._checks import choice, non_negative, number, positive
from wavess._types import Array, ComplexArray
from wavess.wec.forces.device import DeviceForces
from wavess.wec.forces.gain import forces_at_origin
from wavess.wec.hydro import Hydro
from wavess.wec.measured.excitation import Excitation, as_excitation, calibrations, check_excitation
from wavess.wec.measured.fit import ImpedanceFit
from wavess.wec.measured.identify import NO_FORCE, Solved, fit_impedance, with_measured_force
from wavess.wec.measured.records import impedance_table
from wavess.wec.measured.regression import Table
from wavess.wec.measured.table import read_table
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
from wavess.wec.radiation.fit import RadiationFit, fit_radiation
from wavess.wec.tables import positive_frequencies, positive_mass, square_matrix
from wavess.wec.trust.audit import Audit
from wavess.wec.trust.screening import screen


class Wec(DeviceForces):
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

    See Also
    --------
    from_impedance, from_records : a device as it was measured.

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

    radiation: RadiationFit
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
        if NO_FORCE in hydro.notes:
            raise ValueError(
                "these coefficients only describe a measured impedance, and hold no wave force. "
                "Change that device with its with_()."
            )
        dofs, n = hydro.dofs, len(hydro.dofs)
        mass = given_or_stated("mass", mass, hydro.mass, dofs)
        stated = stiffness is None
        stiffness = given_or_stated("stiffness", stiffness, hydro.stiffness, dofs)
        stiffness = without_rounding(stiffness, positive_mass(mass), hydro, stated=stated)
        self.hydro = hydro
        self._set_matrices(mass, stiffness + square_matrix("mooring", mooring, n), damping)
        self._set_parts(pto, nonlinear, stiffness)

        screenings = screen(hydro, self.mass, self.stiffness, frequency_ranges(exclude))
        body, tol = self._body_impedance(hydro.omega), positive("tol", tol)
        fit = fit_radiation(hydro, screenings, body, tol=tol)
        self._set_gains(screenings)
        self.radiation = Audit(fit, screenings, self.mass, body, self.pto, self.force, tol).run()

    @classmethod
    def from_impedance(
        cls,
        omega: ArrayLike,
        impedance: ArrayLike,
        *,
        excitation: Excitation | ArrayLike | None = None,
        hydro: Hydro | None = None,
        dofs: Sequence[str] | None = None,
        mass: ArrayLike | None = None,
        stiffness: ArrayLike | None = None,
        pto: ArrayLike | Linkage | None = None,
        nonlinear: Sequence[Part] = (),
        resonators: int | None = None,
    ) -> Self:
        """Return the passive device that fits a measured impedance; ``.fit`` tells how well.

        With M, K, B and each R positive semidefinite, and p and q positive, the model is::

            Z(s) = M s + K / s + B + sum of R s / (s^2 + p s + q)

        Without `excitation` or `hydro` it gives plants and controllers, but no wave forces.

        Parameters
        ----------
        omega : array_like, shape (w,)
            In rad/s, in any order.
        impedance : array_like, shape (w,) or (w, n, n)
            Force over velocity, in N s/m or N m s and exp(+i omega t). It may be noisy, and its
            real part negative in places. Rows with NaN are left out.
        excitation : Excitation, or array_like of shape (w,) or (w, n), optional
            The measured force per metre of wave, in N/m. With `hydro` it calibrates the solver's.
        hydro : Hydro, optional
            A solver's coefficients of the same motions. They give the wave force, and the
            impedance outside the measured band.
        dofs : sequence of str, optional
            The motions' names, such as ``"heave"`` or ``"pitch"``, which tell their units.
        mass : array_like, optional
            The body's own inertia, in kg. Needed only with a `hydro` that states none.
        stiffness : array_like, optional
            The whole stiffness in N/m, moorings included, if a static test gave it. It is then
            not fitted.
        pto, nonlinear
            As for `Wec`. Measure at a small amplitude if `nonlinear` holds a drag.
        resonators : int, optional
            How many terms the sum has, of two states each. By default the table decides.

        Examples
        --------
        >>> omega = np.linspace(2.0, 6.0, 20)
        >>> wec = Wec.from_impedance(omega, 900 + 1j * (1500 * omega - 24000 / omega))
        >>> print(wec.natural_period().round(2), wec.damping.round())
        [1.57] [[900.]]
        """
        table, notes = read_table(omega, impedance)
        options = hydro, dofs, mass, stiffness, pto, nonlinear, resonators
        return cls._fitted(table, notes, as_excitation(excitation, omega), *options)

    @classmethod
    def from_records(
        cls,
        force: ArrayLike,
        position: ArrayLike,
        *,
        dt: float,
        delay: float = 0.0,
        excitation: Excitation | None = None,
        hydro: Hydro | None = None,
        dofs: Sequence[str] | None = None,
        mass: ArrayLike | None = None,
        stiffness: ArrayLike | None = None,
        pto: ArrayLike | Linkage | None = None,
        nonlinear: Sequence[Part] = (),
        resonators: int | None = None,
    ) -> Self:
        """Return the passive device that fits a forced-motion test in calm water.

        The records may hold offsets and drift, start in mid-motion, and need not be periodic. The
        band that the test excited is found from them.

        Parameters
        ----------
        force, position : array_like, shape (time,) or (n, time), or a list of runs (n, time)
            The force on each motion, in N or N m, and that motion, in m or rad. Several motions
            must be forced independently: by unrelated signals, or one in each run.
        dt : float
            The step, in s.
        delay : float
            How much later the force acted than its record says, in s: ``dt / 2`` for a command
            that is held over each step. A position sensor's lag counts likewise.
        excitation, hydro, dofs, mass, stiffness, pto, nonlinear, resonators
            As for `from_impedance`.
        """
        table = impedance_table(force, position, positive("dt", dt), number("delay", delay))
        options = hydro, dofs, mass, stiffness, pto, nonlinear, resonators
        return cls._fitted(table, [], check_excitation(excitation), *options)

    @property
    def fit(self) -> ImpedanceFit | None:
        """How well a measured device follows its table; None for one from coefficients."""
        return self.radiation if isinstance(self.radiation, ImpedanceFit) else None

    def with_(
        self,
        *,
        mass: ArrayLike | None = None,
        stiffness: ArrayLike | None = None,
        damping: ArrayLike | None = None,
        pto: ArrayLike | Linkage | None = None,
        nonlinear: Sequence[Part] | None = None,
        excitation: Excitation | None = None,
        force_error: float | None = None,
    ) -> Self:
        """Return a copy with other attributes, and the same radiation.

        Parameters
        ----------
        mass, stiffness, damping, pto, nonlinear : optional
            As for `Wec`, but that `stiffness` includes the mooring.
        excitation : Excitation, optional
            A measured force. The present one is scaled and turned to match it, by a factor that
            is smooth in frequency and levels off outside the test's band.
        force_error : float, optional
            The wave force's relative error, which a model's stated error allows for.
        """
        new, n = copy(self), len(self.mass)
        new._set_matrices(
            self.mass if mass is None else positive_mass(square_matrix("mass", mass, n)),
            self.stiffness if stiffness is None else square_matrix("stiffness", stiffness, n),
            self.damping if damping is None else damping,
        )
        if (test := check_excitation(excitation)) is not None:
            new._use_excitation(test)
        if pto is not None or nonlinear is not None:
            stated = new.hydro.stiffness
            new._set_parts(
                (self.linkage or self.pto) if pto is None else pto,
                self.nonlinear if nonlinear is None else nonlinear,
                new.stiffness if stated is None or np.isnan(stated).any() else stated,
            )
        if force_error is not None:
            new._state_force_error(non_negative("force_error", force_error))
        return new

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

    def impedance(self, omega: ArrayLike) -> ComplexArray:
        """Return the plant's force per velocity, shape (frequencies, n, n), in N s/m.

        Parameters
        ----------
        omega : array_like
            Frequencies, in rad/s.
        """
        omega = positive_frequencies(omega)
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
        omega = positive_frequencies(omega)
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
        omega = positive_frequencies(omega)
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

    @classmethod
    def _fitted(
        cls,
        table: Table,
        notes: list[str],
        excitation: Excitation | None,
        hydro: Hydro | None,
        dofs: Sequence[str] | None,
        mass: ArrayLike | None,
        stiffness: ArrayLike | None,
        pto: ArrayLike | Linkage | None,
        nonlinear: Sequence[Part],
        resonators: int | None,
    ) -> Self:
        if hydro is None:
            wec, solved = cls.__new__(cls), None
        else:
            wec = cls(hydro, mass=mass, stiffness=stiffness)
            solved = Solved(wec.radiation, wec.mass, wec.stiffness)
        fit = fit_impedance(table, notes, solved, dofs, mass, stiffness, resonators)
        inertia, spring, friction = fit.network.matrices
        wec.hydro, wec.radiation = fit.hydro, fit
        wec._set_matrices(inertia - fit.added_mass_inf, spring, friction)
        return wec.with_(
            pto=np.eye(len(spring)) if pto is None else pto,
            nonlinear=nonlinear,
            excitation=excitation,
        )

    def _set_matrices(self, mass: Array, stiffness: Array, damping: ArrayLike) -> None:
        dofs = self.hydro.dofs
        self.mass = passive_matrix("mass", mass, dofs, remedy="Check its coupling terms.")
        self.stiffness = passive_matrix(
            "stiffness",
            stiffness,
            dofs,
            remedy="Add mooring=, or hold that motion still with hydro.select() or wec.dofs. "
            "For a flap, hydro.hinge() adds the buoyancy that keeps it upright.",
        )
        self.damping = passive_matrix(
            "damping", square_matrix("damping", damping, len(dofs)), dofs, remedy="Give 0 or more."
        )

    def _set_parts(
        self, pto: ArrayLike | Linkage | None, nonlinear: Sequence[Part], hydrostatic: Array
    ) -> None:
        self.pto = pto_matrix(pto, self.hydro.dofs)
        parts, linkage = check_parts(nonlinear), pto if isinstance(pto, Linkage) else None
        if parts or linkage or self.nonlinear_forces:
            self.nonlinear, self.linkage = parts, linkage
            self.nonlinear_forces = NonlinearForces.of(self.hydro, hydrostatic, parts, linkage)

    def _state_force_error(self, error: float) -> None:
        self._gains = [gain.with_(gain.factor, error) for gain in self._known_gains()]

    def _use_excitation(self, test: Excitation) -> None:
        if self.fit is not None and not self._gains:
            self.hydro, screenings, errors = with_measured_force(self.fit, test)
            self.radiation = replace(self.fit, hydro=self.hydro)
            self._set_gains(screenings)
            self._gains = [g.with_(None, e) for g, e in zip(self._gains, errors, strict=True)]
            return
        plain = [gain.with_(None, gain.error) for gain in self._gains]
        solved = forces_at_origin(self.hydro, plain, test.omega, 0.0)
        found = calibrations(test, solved, self.hydro.dofs)
        self._gains = [gain.with_(*each) for gain, each in zip(plain, found, strict=True)]

    def _body_impedance(self, omega: Array) -> ComplexArray:
        s = 1j * omega[:, None, None]
        return s * self.mass + self.damping + self.stiffness / s
