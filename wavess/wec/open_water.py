"""The ring waves of a device in open water, at a sensor."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
from scipy import special

from wavess._checks import warn
from wavess._types import Array, ComplexArray
from wavess.waves.cross_spectra import transfer
from wavess.waves.places import Place, Point, along, as_point
from wavess.waves.response import Response
from wavess.waves.water import Water
from wavess.wec.device import Wec
from wavess.wec.far_field import FarField

_LONGEST = 0.1  # k r below which the waves fade out, since the Hankel functions are singular at 0
_ON_AXIS = 2.0  # degrees: a pattern of cosines and sines changes by 3.5 % of its peak at most
_FAR_FIELD = 5.0  # body sizes: 37 m for the shipped sphere


class OpenWater:
    """A device or a farm with no walls near, as `OwnWaves` uses it.

    `top` is the frequency above which little is radiated, in rad/s.
    """

    def __init__(self, wec: Wec, at: Place, water: Water) -> None:
        self._wec, self._at, self._water = wec, at, water
        self._field = FarField(wec, as_point("at", at), water)
        self.top = self._field.top

    def check(self, index: int, sensor: Response) -> None:
        """Warn of a sensor in the near field, and refuse one that no solved heading faces."""
        wec = self._wec
        _check_distance(index, sensor.place, self._field)
        if not wec.hydro.has_all_headings:
            facing = 180 + np.degrees(np.angle(self._offsets(sensor)))
            axis = 180 * np.round(facing / 180)
            facing = np.where(np.abs(facing - axis) < _ON_AXIS, axis, facing)
            transfer(wec.excitation(), wec.hydro.omega[:1], facing, self._water)

    def forces(self) -> tuple[Response, ...]:
        """Return the force on each motion of the held device."""
        return self._wec.excitation(self._at)

    def radiated(self, sensors: Sequence[Response], omega: Array) -> ComplexArray:
        """Return the readings per unit of each motion, shape (frequencies, sensors, dofs)."""
        water = self._water
        flux = 4 * self._field.rho * water.gravity * water.group_velocity(omega)
        haskind = -1j * omega * water.wave_number(omega) / flux
        paths = np.array([self._path(sensor, omega) for sensor in sensors])
        opposite = self._field.forces(omega) * (-1.0) ** self._field.orders
        paths = paths.reshape(len(sensors), omega.size, *opposite.shape[2:])
        return np.einsum("w,wjlm,swlm->wsj", haskind, opposite, paths)

    def path_length(self, sensors: Sequence[Response], top: float) -> float:
        """Return how far the radiated waves run to the last sensor."""
        return max((np.abs(self._offsets(each)).max() for each in sensors), default=0.0)

    def scattered(self, sensor: Response) -> Response:
        """Return what `sensor` reads beside the held device."""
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


def _check_distance(index: int, sensor: Point, field: FarField) -> None:
    for centre, size in zip(field.centres, field.sizes, strict=True):
        if (distance := math.dist(centre, sensor)) < _FAR_FIELD * size:
            warn(
                f"gauge[{index}] is {distance:.3g} m from the body at {Point(*centre):g} m, too "
                "close for the far field that the device's own waves are computed from, so they "
                f"will be wrong there. Move it to {_FAR_FIELD * size:.3g} m or more."
            )
