"""The waves that a device radiates and scatters, as its sensors read them."""

import math
from collections.abc import Sequence

import control
import numpy as np
from scipy import fft, linalg, special

from wavess._checks import positive, warn
from wavess._limits import TAPS
from wavess._types import Array, ComplexArray
from wavess.lti.blocks import Matrices, block, indexed
from wavess.lti.hankel import oversampled_basis, project
from wavess.waves.cross_spectra import transfer
from wavess.waves.places import Place, Point, along, as_point
from wavess.waves.response import Response
from wavess.waves.water import Water
from wavess.waves.window import Window
from wavess.wec.device import Wec
from wavess.wec.far_field import FarField

_LONGEST = 0.1  # k r below which the waves fade out, since the Hankel functions are singular at 0
_ON_AXIS = 2.0  # degrees: a pattern of cosines and sines changes by 3.5 % of its peak at most
_FAR_FIELD = 5.0  # body sizes: 37 m for the shipped sphere


class OwnWaves:
    """The waves that a device or a farm sends to some sensors in open water.

    They follow from the excitation forces alone, by Haskind's and Newman's relations. Left out are
    the near field, and the scattering of wave patterns that none of the file's forces responds to.

    Parameters
    ----------
    wec : Wec
        The device. Its coefficients must state the water's density.
    sensors : sequence of Response
        Such as ``array.sensors``. There is a warning for any that is too close to a body.
    at : float or Point
        Where the device stands, in m.
    water : Water
        The site's, such as ``array.water``.

    Attributes
    ----------
    sensors : tuple of Response
        What the sensors read beside the device held still: the incident and the scattered wave.

    Examples
    --------
    >>> from wavess import GaugeArray, sphere_hydro
    >>> array = GaugeArray([-80.0], depth=50.0, dt=0.25)
    >>> own = OwnWaves(Wec(sphere_hydro()), array.sensors, water=array.water)
    >>> print(abs(own.radiated(np.array([1.0]))).round(2))  # in m per metre of heave
    [[[0.06]]]
    """

    def __init__(
        self, wec: Wec, sensors: Sequence[Response], *, at: Place = 0.0, water: Water
    ) -> None:
        self._water, self._incident = water, tuple(sensors)
        self._field = field = FarField(wec, as_point("at", at), water)
        for index, sensor in enumerate(sensors):
            _check_distance(index, sensor.place, field)
            if not wec.hydro.has_all_headings:  # those that face the sensor must be known
                facing = 180 + np.degrees(np.angle(self._offsets(sensor)))
                axis = 180 * np.round(facing / 180)
                facing = np.where(np.abs(facing - axis) < _ON_AXIS, axis, facing)
                transfer(wec.excitation(), wec.hydro.omega[:1], facing, water)
        self._dofs = len(wec.hydro.dofs)
        self.sensors = tuple(map(self._with_scattering, sensors))

    def radiated(self, omega: Array) -> ComplexArray:
        """Return the readings per metre or radian of motion, shape (frequencies, sensors, dofs).

        Parameters
        ----------
        omega : ndarray
            Frequencies, in rad/s.
        """
        omega, water = np.maximum(omega, 1e-9), self._water
        flux = 4 * self._field.rho * water.gravity * water.group_velocity(omega)
        haskind = -1j * omega * water.wave_number(omega) / flux
        paths = np.array([self._path(sensor, omega) for sensor in self._incident])
        opposite = self._field.forces(omega) * (-1.0) ** self._field.orders
        paths = paths.reshape(len(self._incident), omega.size, *opposite.shape[2:])
        return np.einsum("w,wjlm,swlm->wsj", haskind, opposite, paths)

    def radiation(
        self, dt: float, *, up_to: float = math.inf, tol: float = 1e-3
    ) -> control.StateSpace:
        """Return the causal block from ``position`` to the radiated waves at ``gauge[i]``.

        Parameters
        ----------
        dt : float
            The step, in s.
        up_to : float
            Fade out the waves above this frequency, in rad/s, to save states.
        tol : float
            The states that are dropped matter less than this share of the largest gain.
        """
        dt = positive("dt", dt)
        top = min(up_to, self._field.top, 0.75 * math.pi / dt)
        window = Window(top, 1.3 * top)
        reach = max((np.abs(self._offsets(each)).max() for each in self._incident), default=0.0)
        length = (600 / top + 1.5 * reach / float(self._water.group_velocity(window.high))) / dt
        TAPS.check(length, "the radiated waves' impulse response", "Use a longer dt.")
        size = 2 * fft.next_fast_len(math.ceil(length))
        omega = 2 * np.pi * fft.rfftfreq(size, dt)
        omega = omega[omega < window.high]
        gains = self.radiated(omega) * window(omega)[:, None, None]
        stride = max(int(math.pi / (3 * window.high * dt)), 1)
        paths = [_causal(each, size, tol, stride) for each in gains.T]
        A, B, C, D = zip(*paths, strict=True)
        return block(
            Matrices(linalg.block_diag(*A), linalg.block_diag(*B), np.hstack(C), np.hstack(D)),
            dt,
            inputs=indexed("position", self._dofs),
            outputs=[f"gauge[{i}]" for i in range(len(self._incident))],
            name="radiation",
        )

    def _with_scattering(self, sensor: Response) -> Response:
        field = self._field

        def gain(omega: Array, heading: Array) -> ComplexArray:
            distinct, index = np.unique(omega, return_inverse=True)
            weights = field.scattered(distinct, self._path(sensor, distinct))
            k, turn = self._water.wave_number(omega), np.exp(1j * np.radians(heading))
            total = sensor.phasor(omega, heading)
            for centre, harmonics in zip(field.centres, weights.transpose(1, 2, 0), strict=True):
                terms = zip(harmonics, field.orders, strict=True)
                lag = np.exp(-1j * k * along(centre - sensor.place, heading))
                total = total + lag * sum(each[index] * turn**order for each, order in terms)
            return total

        return Response(sensor.place, name=sensor.name, unit=sensor.unit, directional=gain)

    def _path(self, sensor: Response, omega: Array) -> ComplexArray:
        """Return the reading of each harmonic that leaves each centre, (omega, centres, orders)."""
        offsets, orders = self._offsets(sensor), self._field.orders
        kr = np.outer(self._water.wave_number(omega), np.abs(offsets)).clip(1e-9)
        reading = sensor.phasor(omega[:, None], np.degrees(np.angle(offsets)))
        reading = (reading * kr**2 / (kr**2 + _LONGEST**2))[..., None]
        # Higher orders take their far form, as they would magnify a file's noise in long waves.
        even, odd = special.hankel2(0, kr)[..., None], -1j * special.hankel2(1, kr)[..., None]
        around = np.exp(1j * np.outer(np.angle(offsets), orders))
        return reading * np.where(orders % 2, odd, even) * around

    def _offsets(self, sensor: Response) -> ComplexArray:
        """Return the way from each centre to the sensor, as x + i y."""
        return np.subtract(sensor.place, self._field.centres) @ np.array([1, 1j])


def _causal(gains: ComplexArray, size: int, tol: float, stride: int) -> Matrices:
    """Return the one-input filter with these `gains`, (outputs, omega), less its precursor."""
    peaks = np.abs(gains).max(axis=1, keepdims=True, initial=0)
    if not peaks.any():
        outputs = len(gains)
        return Matrices(*map(np.zeros, [(0, 0), (0, 1), (outputs, 0), (outputs, 1)]))
    taps = fft.irfft(gains / np.where(peaks > 0, peaks, 1), size)[:, : size // 2]
    parts = project(taps, oversampled_basis(taps, tol, stride))
    return parts._replace(C=peaks * parts.C, D=peaks * parts.D)


def _check_distance(index: int, sensor: Point, field: FarField) -> None:
    for centre, size in zip(field.centres, field.sizes, strict=True):
        if (distance := math.dist(centre, sensor)) < _FAR_FIELD * size:
            warn(
                f"gauge[{index}] is {distance:.3g} m from the body at {Point(*centre):g} m, too "
                "close for the far field that the device's own waves are computed from, so they "
                f"will be wrong there. Move it to {_FAR_FIELD * size:.3g} m or more."
            )
