"""Where the true device stands, and how it differs from its linear model."""

from __future__ import annotations

from dataclasses import dataclass

import control
from numpy.typing import ArrayLike

from wavess._checks import flag
from wavess._values import Value
from wavess.waves.places import Place, as_place
from wavess.waves.response import Response
from wavess.waves.water import Water
from wavess.wec.device import Wec

_FORCES = ("drag", "end_stop", "stop_stiffness")


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class TrueDevice(Value):
    """What a simulation adds to a `Wec`.

    Parameters
    ----------
    at : float or Point
        The device's position, in m.
    device_waves : bool
        Whether the waves that it radiates and scatters reach the gauges. A fused or adaptive
        preview then allows for them.
    plant : control.NonlinearIOSystem, optional
        True dynamics of your own, with the signals of ``wec.plant()`` and at rest in the zero
        state. Its forces may jump, as dry friction does. It stands for the device's
        ``nonlinear`` parts too, and the PTO has no lag or delay but those that `Pto` states.
    drag, end_stop, stop_stiffness : array_like, optional
        Quadratic drag and end stops that no controller is told of, as for `Wec.plant`.

    Examples
    --------
    >>> TrueDevice(at=20.0, end_stop=2.5)
    TrueDevice(at=20.0, end_stop=2.5)
    """

    at: Place = 0.0
    device_waves: bool = False
    plant: control.NonlinearIOSystem | None = None
    drag: ArrayLike | None = None
    end_stop: ArrayLike | None = None
    stop_stiffness: ArrayLike | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        as_place("at", self.at), flag("device_waves", self.device_waves)
        if self.plant is not None and (given := self.stated().keys() & _FORCES):
            raise ValueError(
                f"plant replaces the whole plant, so {min(given)} must be a part of it."
            )

    def system(self, wec: Wec) -> control.NonlinearIOSystem | None:
        """Return the true dynamics of `wec`, or None where they are its own linear plant."""
        given = {name: value for name, value in self.stated().items() if name in _FORCES}
        if self.plant is None and (given or wec.nonlinear_forces):
            return wec.nonlinear_plant(**given)
        return self.plant

    def inputs(self, wec: Wec, water: Water) -> list[Response]:
        """Return the waves' inputs to `wec` in this `water`: f_exc, then what its parts feel."""
        parts = wec.nonlinear_forces if self.plant is None else None
        return [*wec.excitation(self.at), *(parts.water(self.at, water) if parts else ())]
