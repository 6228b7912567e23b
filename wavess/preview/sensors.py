"""The sensors of a controlled device, as designed and as they fail."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, replace
from functools import cached_property, partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from wavess._checks import real_array, shown
from wavess._types import Array, ComplexArray
from wavess._values import Value
from wavess.prediction.array import GaugeArray, check_array, check_noise
from wavess.preview.faults import SensorFault
from wavess.waves.response import Response


@dataclass(frozen=True, eq=False, repr=False)
class Sensors(Value):
    """The gauges and the motion sensors of a device.

    Parameters
    ----------
    array : GaugeArray
        The gauges, if any, with the water depth and the loop's sample time.
    noise : float or array_like
        Standard deviation of the gauges' noise per sample, in m or each one's own unit.
    motion_noise : (float, float)
        That of the measured position and velocity, in m and m/s, or two rows with a column for
        each degree of freedom.
    latency : float or array_like
        How late the gauges' readings arrive, in s. It is known, so previews are designed for it.
    faults : sequence of SensorFault
        What goes wrong with them, unknown to every design.

    Examples
    --------
    >>> array = GaugeArray([-80.0, -60.0], depth=50.0, dt=0.25)
    >>> Sensors(array, noise=0.01).with_(latency=1.0)
    Sensors(array=GaugeArray([-80.0, -60.0], depth=50, dt=0.25), noise=0.01, latency=1.0)
    """

    array: GaugeArray
    _: KW_ONLY
    noise: ArrayLike = 0.0
    motion_noise: ArrayLike = (0.0, 0.0)
    latency: ArrayLike = 0.0
    faults: Sequence[SensorFault] = ()

    def __post_init__(self) -> None:
        super().__post_init__()
        check_noise(check_array(self.array), self.noise)
        levels = real_array("motion_noise", self.motion_noise)
        check_motion_noise(self.motion_noise, levels.shape[1] if levels.ndim == 2 else 1)
        latency = real_array("latency", self.latency)
        if latency.shape not in {(), (len(self.array),)} or latency.min(initial=0) < 0:
            raise ValueError(
                f"latency must be one time of 0 s or more, or one for each of the "
                f"{len(self.array)} gauges, not {shown(self.latency)}."
            )
        faults: Any = self.faults if isinstance(self.faults, list | tuple) else [self.faults]
        if not all(isinstance(each, SensorFault) for each in faults):
            raise ValueError(f"faults must be a list of SensorFault, not {shown(self.faults)}.")
        self._set("faults", tuple(faults))

    @cached_property
    def gauges(self) -> GaugeArray:
        """The `array` with the `latency` in each gauge's response: what to design a preview on."""
        if not np.any(self.latency):
            return self.array
        sensors = map(self.array.without_echo, self.array.sensors)
        pairs = zip(sensors, np.full(len(self.array), self.latency), strict=True)
        return self.array.with_(positions=[_late(*each) for each in pairs])


def check_motion_noise(noise: ArrayLike, dofs: int) -> Array:
    """Return the standard deviations of [position..., velocity...]."""
    levels = real_array("motion_noise", noise)
    if levels.shape not in {(2,), (2, dofs)} or levels.min() < 0:
        raise ValueError(
            "motion_noise must be two standard deviations of 0 or more, (position, velocity), "
            f"or two rows of them with one column per degree of freedom, not {shown(noise)}."
        )
    return np.broadcast_to(levels.reshape(2, -1), (2, dofs)).ravel()


def _late(sensor: Response, latency: float) -> Response:
    return replace(sensor, directional=partial(_delayed, sensor, latency)) if latency else sensor


def _delayed(sensor: Response, latency: float, omega: Array, heading: Array) -> ComplexArray:
    return sensor.phasor(omega, heading) * np.exp(-1j * omega * latency)
