r"""The plane waves of a body that spans a flume, from its excitation forces alone.

The body is a two-port. Waves a come in from its left and its right, and waves b go out to them.
With X the forces of the two, and W the flume's width:

.. math:: b = S a - \frac{i \omega}{2 \rho g c_g W} X x, \qquad S \bar X = X, \qquad a = a_0 + E b.

The second term is Haskind's relation for the motion x. The next equation is Newman's, which gives
the held body's reflection and transmission S. E is the echo from the flume's end.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from wavess._checks import warn
from wavess._types import Array, ComplexArray
from wavess.waves.cross_spectra import transfer
from wavess.waves.flume import Flume
from wavess.waves.places import Place
from wavess.waves.response import HEADINGS, PROGRESSIVE, Echo, Response, is_progressive
from wavess.waves.water import Water
from wavess.waves.window import Window
from wavess.wec.device import Wec
from wavess.wec.dofs import is_rotation

Weights = Callable[[Array], ComplexArray]  # of (a_left, a_right, b_left, b_right), shape (omega, 4)

_NO_BODY = np.array([[0.0, 1.0], [1.0, 0.0]])
_FAINT = 0.002  # of a force's peak: the phase of a weaker one says nothing about scattering
_SILENT = 0.02  # of a force's peak: where it is weaker, little is radiated
_NEAR_FIELD = 3.0  # body sizes
_SPANS = (0.7, 1.4)  # the damping of the plane waves, over that of the coefficients
_MOST_KEPT = 0.95  # of a wave, on its way from the body to the end and back
_RUNG_OUT = 1e-3


class Channel:
    """A device across a flume, as `OwnWaves` uses it.

    `top` is the frequency above which little is radiated, in rad/s.
    """

    def __init__(self, wec: Wec, at: Place, water: Water, flume: Flume) -> None:
        self._wec, self._water, self._flume = wec, water, flume
        self._free = wec.excitation(at)
        held = [force for dof, force in wec.body_forces(at).items() if dof not in wec.hydro.dofs]
        self._solved = [*self._free, *held]
        places = [each.place.x for each in self._free]
        self._ends, self._centre = (min(places), max(places)), (min(places) + max(places)) / 2
        self._omega = np.linspace(0, 1.8 * wec.hydro.omega[-1], 400)[1:]
        sizes = np.abs(self._forces(self._omega, self._solved)).max(axis=1)
        self._peaks = sizes.max(axis=0)
        free = np.s_[..., : len(self._free)]
        loud = (sizes[free] > _SILENT * self._peaks[free]).any(axis=1)
        self.top = float(self._omega[loud].max(initial=self._omega[0]))
        self._known = Window(1, 1.3).scaled(wec.hydro.omega[-1])
        self._share = self._spanned_share()
        self._check_motions()

    @property
    def echoes(self) -> bool:
        """Whether the device's own waves come back to it."""
        return self._flume.reflects

    def check(self, index: int, sensor: Response) -> None:
        """Refuse a sensor between bodies, and warn of one in the near field."""
        x, (first, last) = sensor.place.x, self._ends
        if first <= x <= last:
            raise ValueError(
                f"gauge[{index}] is at x = {x:g} m, where the device spans the flume. Its own "
                "waves are known only on either side of it; check at= and the gauge's position."
            )
        if (distance := max(first - x, x - last)) < (least := _NEAR_FIELD * self._size()):
            warn(
                f"gauge[{index}] is {distance:.3g} m from the body, where the waves that do not "
                f"travel still count. They are left out; move it to {least:.3g} m or more."
            )

    def scattered(self, sensor: Response) -> Response:
        """Return what `sensor` reads beside the held device."""
        return self._response(sensor, partial(self._reading, sensor))

    def echo(self, way: int) -> Echo:
        """Return all that comes back from the held device, and through it, of waves going `way`."""
        side = int(way != PROGRESSIVE)
        return Echo(self._centre, partial(self._reflection, side), self._water, way)

    def forces(self) -> tuple[Response, ...]:
        """Return the force on each motion of the held device, with every echo."""
        return tuple(self._response(each, partial(self._load, each)) for each in self._free)

    def radiated(self, sensors: Sequence[Response], omega: Array) -> ComplexArray:
        """Return the readings per unit of each motion, shape (frequencies, sensors, dofs)."""
        return self._per_motion([partial(self._reading, each) for each in sensors], omega)

    def returned(self, omega: Array) -> ComplexArray:
        """Return the force of the radiated waves' echo, shape (frequencies, dofs, dofs)."""
        return self._per_motion([partial(self._load, each) for each in self._free], omega)

    def path_length(self, sensors: Sequence[Response], top: float) -> float:
        """Return how far radiated waves below the frequency `top` run until they have died out."""
        direct = max((abs(each.place.x - self._centre) for each in sensors), default=0.0)
        if self._flume.end is None or not self.echoes:
            return direct
        omega = self._omega[self._omega <= max(top, self._omega[0])]
        kept = np.abs(np.einsum("wii,wi->w", self._scattering(omega), self._returning(omega))).max()
        if kept > _MOST_KEPT:
            warn(
                "the water between the device and the flume's end rings almost without loss. It is "
                f"given a loss of {1 - _MOST_KEPT:.0%} on each round trip; state the real one by a "
                "smaller reflection."
            )
        trips = 1 + math.log(_RUNG_OUT) / math.log(np.clip(kept, _RUNG_OUT, _MOST_KEPT))
        return direct + 2 * abs(self._flume.end - self._centre) * trips

    def _response(self, like: Response, weights: Weights) -> Response:
        # The gain holds every echo. One of no size tells how far they run, and keeps out another.
        end = self._centre if self._flume.end is None or not self.echoes else self._flume.end
        way = PROGRESSIVE if end >= like.place.x else -PROGRESSIVE
        gain = partial(self._gain, weights, like.place.x - self._centre)
        echo = Echo(end, 0.0, self._water, way)
        return replace(like, progressive=1.0, regressive=1.0, directional=gain, echo=echo)

    def _gain(self, weights: Weights, offset: float, omega: Array, heading: Array) -> ComplexArray:
        distinct, index = np.unique(omega, return_inverse=True)
        scattering = self._scattering(distinct)
        waves = self._waves(distinct, scattering, scattering)
        waves[:, :2] += np.eye(2)
        lead = np.exp(1j * np.outer(self._water.wave_number(distinct), [offset, -offset]))
        gains = np.einsum("wp,wpd->wd", weights(distinct), waves) * lead
        return gains[index.reshape(np.shape(omega)), np.where(is_progressive(heading), 0, 1)]

    def _reflection(self, side: int, omega: Array) -> ComplexArray:
        scattering = self._scattering(omega)
        return self._waves(omega, scattering, scattering)[:, 2 + side, side]

    def _per_motion(self, weights: Sequence[Weights], omega: Array) -> ComplexArray:
        made = self._haskind(omega)[:, None, None] * self._forces(omega, self._free)
        waves = self._waves(omega, self._scattering(omega), made)
        rows = np.reshape([each(omega) for each in weights], (len(weights), omega.size, 4))
        return rows.swapaxes(0, 1) @ waves

    def _waves(self, omega: Array, scattering: ComplexArray, first: ComplexArray) -> ComplexArray:
        """Return the a and b, (omega, 4, columns), that follow if the waves `first` leave."""
        returning = self._returning(omega)
        kept = np.abs(np.einsum("wii,wi->w", scattering, returning))
        returning = returning / np.maximum(kept / _MOST_KEPT, 1)[:, None]
        leaving = np.linalg.solve(np.eye(2) - scattering * returning[:, None], first)
        return np.hstack([returning[..., None] * leaving, leaving])

    def _returning(self, omega: Array) -> ComplexArray:
        """Return the diagonal of E, shape (omega, 2)."""
        returning = np.zeros((omega.size, 2), complex)
        if (end := self._flume.end) is not None:
            trip = np.exp(-2j * self._water.wave_number(omega) * abs(end - self._centre))
            returning[:, int(end > self._centre)] = self._flume.coefficient(omega) * trip
        return returning

    def _scattering(self, omega: Array) -> ComplexArray:
        """Return S. Waves that no force responds to pass as if there were no body.

        Those that are shorter than the coefficients' neither pass nor come back with a known phase.
        """
        felt = self._peaks > 0
        forces = self._forces(omega, self._solved)[..., felt] / self._peaks[felt]
        overlap = forces @ forces.conj().mT + _FAINT**2 * np.eye(2)
        change = np.linalg.solve(overlap, forces @ (forces - _NO_BODY @ forces.conj()).mT)
        whole = (_NO_BODY + change.mT) * self._known(omega)[:, None, None]
        return _NO_BODY + self._share * (whole - _NO_BODY)

    def _forces(self, omega: Array, forces: Sequence[Response]) -> ComplexArray:
        """Return X per metre of wave at the centre, shape (omega, 2, forces)."""
        headings, origin = list(HEADINGS.values()), (self._centre, 0.0)
        table = transfer(forces, omega[:, None], headings, self._water, origin=origin)
        return table.transpose(1, 2, 0)

    def _load(self, force: Response, omega: Array) -> ComplexArray:
        return np.pad(self._forces(omega, [force])[..., 0], ((0, 0), (0, 2)))

    def _reading(self, sensor: Response, omega: Array) -> ComplexArray:
        offset, weights = sensor.place.x - self._centre, np.zeros((omega.size, 4), complex)
        side, lag = int(offset > 0), np.exp(-1j * self._water.wave_number(omega) * abs(offset))
        weights[:, side] = sensor.direct_phasor(omega, 180.0 * side) / lag
        weights[:, 2 + side] = sensor.direct_phasor(omega, 180.0 * (1 - side)) * lag
        return weights

    def _haskind(self, omega: Array) -> ComplexArray:
        rho, width = self._wec.hydro.rho, self._flume.width
        if rho is None or width is None:
            raise ValueError(
                "the waves that a device radiates in a flume need the flume's width and the "
                "water's density. Give Flume(width=), and rho= to read_hydro, Hydro or Excitation."
            )
        speed = self._water.group_velocity(omega)
        return -1j * omega / (2 * rho * self._water.gravity * speed * width)

    def _size(self) -> float:
        """Return the side of a square bar of water across the flume that is as hard to move."""
        wec, width = self._wec, self._flume.width
        if wec.hydro.rho is None or width is None:
            return 0.0
        areas = np.diag(wec.mass + wec.radiation.added_mass_inf) / (wec.hydro.rho * width)
        return float(np.max(areas ** np.where(list(map(is_rotation, wec.hydro.dofs)), 0.25, 0.5)))

    def _spanned_share(self) -> float:
        """Return the share of a narrow body's damping that goes into plane waves; else 1.

        The damping of a body that spans the flume is all the work of its two plane waves. That of
        a measured device cannot be told from its friction.
        """
        hydro, width = self._wec.hydro, self._flume.width
        if hydro.rho is None or width is None or self._wec.fit is not None:
            return 1.0
        omega = np.linspace(*self._wec.radiation.band, 60)
        power = (np.abs(self._forces(omega, self._free)) ** 2).sum(axis=1)
        plane = power * (np.abs(self._haskind(omega)) / (2 * omega))[:, None]
        damping = np.einsum("wii->wi", self._wec.radiation.impedance(omega)).real
        if not (radiates := damping.max(axis=0) > 0).any():
            return 1.0
        shares = (plane * damping).sum(axis=0)[radiates] / (damping**2).sum(axis=0)[radiates]
        if (share := float(shares.max())) < _SPANS[0]:
            warn(
                f"the body seems much narrower than the flume's {width:g} m: plane waves account "
                f"for {share:.0%} of its damping. Left out are the waves that cross the flume, and "
                "the side walls' effect on its coefficients; what it reflects is only scaled by "
                "that share. In a wide basin, leave out the flume."
            )
            return share
        if share > _SPANS[1]:
            warn(
                f"in a flume {width:g} m wide these forces would radiate {share:.2g} times the "
                "power that the damping gives. The coefficients must be those of the whole body "
                "between the walls: not for open water, nor per metre of its length."
            )
        return 1.0

    def _check_motions(self) -> None:
        """Warn if the forces feel only one of the two patterns, even or odd, that S acts on."""
        forces = self._forces(self._omega, self._solved) / np.where(self._peaks, self._peaks, 1)
        strengths = np.linalg.svd(np.pad(forces, ((0, 0), (0, 0), (0, 1))), compute_uv=False)
        if strengths[:, 1].max() < _SILENT:
            warn(
                f"the forces on {', '.join(self._wec.hydro.forces.dofs)} tell only half of what "
                "the held body reflects, and the rest is left out. Give coefficients of both heave "
                "and surge: hydro.select() keeps the forces of the motions that it holds."
            )
