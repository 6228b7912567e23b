"""The waves that a device radiates and scatters, as its sensors read them."""

from __future__ import annotations

import math
from collections.abc import Sequence

import control
import numpy as np
from scipy import fft, linalg

from wavess._checks import positive
from wavess._limits import TAPS
from wavess._types import Array, ComplexArray
from wavess.lti.blocks import Matrices, block, indexed
from wavess.lti.hankel import oversampled_basis, project
from wavess.waves.flume import Flume, check_flume
from wavess.waves.places import Place
from wavess.waves.response import Echo, Response
from wavess.waves.water import Water
from wavess.waves.window import Window
from wavess.wec.channel import Channel
from wavess.wec.device import Wec
from wavess.wec.open_water import OpenWater


class OwnWaves:
    """The waves that a device or a farm sends to some sensors.

    They follow from the excitation forces alone, by Haskind's and Newman's relations. Left out are
    the near field, and the scattering of wave patterns that none of the file's forces responds to.
    In open water they spread in rings. In a flume the device is taken to span it: they are plane,
    and come back from its end.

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
    flume : Flume, optional
        Such as ``array.flume``. Coefficients of a narrower body get a warning.

    Attributes
    ----------
    sensors : tuple of Response
        What the sensors read beside the device held still: the incident and the scattered wave.
    forces : tuple of Response
        The wave force on the held device. In a flume it includes that of the waves which pass the
        device and come back.

    Examples
    --------
    >>> from wavess import GaugeArray, sphere_hydro
    >>> array = GaugeArray([-80.0], depth=50.0, dt=0.25)
    >>> own = OwnWaves(Wec(sphere_hydro()), array.sensors, water=array.water)
    >>> print(abs(own.radiated(np.array([1.0]))).round(2))  # in m per metre of heave
    [[[0.06]]]
    """

    def __init__(
        self,
        wec: Wec,
        sensors: Sequence[Response],
        *,
        at: Place = 0.0,
        water: Water,
        flume: Flume | None = None,
    ) -> None:
        self._water, self._incident, self._dofs = water, tuple(sensors), len(wec.hydro.dofs)
        if (flume := check_flume(flume)) is None and any(each.echo for each in sensors):
            raise ValueError("these sensors stand in a flume. Give it too: flume=array.flume.")
        self._site = OpenWater(wec, at, water) if flume is None else Channel(wec, at, water, flume)
        for index, sensor in enumerate(sensors):
            self._site.check(index, sensor)
        self.sensors = tuple(map(self._site.scattered, sensors))
        self.forces = self._site.forces()

    def radiated(self, omega: Array) -> ComplexArray:
        """Return the readings per metre or radian of motion, shape (frequencies, sensors, dofs).

        Parameters
        ----------
        omega : ndarray
            Frequencies, in rad/s.
        """
        return self._site.radiated(self._incident, np.maximum(omega, 1e-9))

    def echo(self, way: int) -> Echo | None:
        """Return the held device as a reflector across its flume; None in open water.

        Parameters
        ----------
        way : {+1, -1}
            The direction of the incident waves.
        """
        return self._site.echo(way) if isinstance(self._site, Channel) else None

    def radiation(
        self, dt: float, *, up_to: float = math.inf, tol: float = 1e-3
    ) -> control.StateSpace:
        """Return the causal block from ``position`` to the radiated waves at ``gauge[i]``.

        Before an end that reflects, the outputs go on with the force of their echo on the device:
        ``f_echo`` now, and ``next_f_echo`` one step later.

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
        top = min(up_to, self._site.top, 0.75 * math.pi / dt)
        window = Window(top, 1.3 * top)
        reach = self._site.path_length(self._incident, window.high)
        length = (600 / top + 1.5 * reach / float(self._water.group_velocity(window.high))) / dt
        TAPS.check(length, "the radiated waves' impulse response", "Use a longer dt.")
        size = 2 * fft.next_fast_len(math.ceil(length))
        omega = 2 * np.pi * fft.rfftfreq(size, dt)
        omega = omega[omega < window.high]
        gains, outputs = self.radiated(omega), [f"gauge[{i}]" for i in range(len(self._incident))]
        if isinstance(self._site, Channel) and self._site.echoes:
            echo = self._site.returned(np.maximum(omega, 1e-9))
            gains = np.hstack([gains, echo, echo * np.exp(1j * omega * dt)[:, None, None]])
            outputs += indexed("f_echo", self._dofs) + indexed("next_f_echo", self._dofs)
        gains = gains * window(omega)[:, None, None]
        stride = max(int(math.pi / (3 * window.high * dt)), 1)
        paths = [_causal(each, size, tol, stride) for each in gains.T]
        A, B, C, D = zip(*paths, strict=True)
        return block(
            Matrices(linalg.block_diag(*A), linalg.block_diag(*B), np.hstack(C), np.hstack(D)),
            dt,
            inputs=indexed("position", self._dofs),
            outputs=outputs,
            name="radiation",
        )


def _causal(gains: ComplexArray, size: int, tol: float, stride: int) -> Matrices:
    """Return the one-input filter with these `gains`, (outputs, omega), less its precursor."""
    peaks = np.abs(gains).max(axis=1, keepdims=True, initial=0)
    if not peaks.any():
        outputs = len(gains)
        return Matrices(*map(np.zeros, [(0, 0), (0, 1), (outputs, 0), (outputs, 1)]))
    taps = fft.irfft(gains / np.where(peaks > 0, peaks, 1), size)[:, : size // 2]
    parts = project(taps, oversampled_basis(taps, tol, stride))
    return parts._replace(C=peaks * parts.C, D=peaks * parts.D)
