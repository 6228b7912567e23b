"""The part of a device's nonlinear force that a filter of its motion can be told."""

import numpy as np

from wavess._types import Array
from wavess.wec.device import Wec
from wavess.wec.plant.water import WaterEstimator

_PREVIEW_ERROR = 0.1  # of the force's rms
_MEMORY = 50.0  # of a peak, in radians of the device's typical waves


class KnownForce:
    """Adds drag, buoyancy and a changing lever to the ``f_pto`` that a fused preview is given.

    The preview's plant is linear, so it would take them for waves. They are evaluated at the
    middle of the step that has just ended, from the measured motion and from the water that the
    last forecast, at `steps` samples ahead, implies. `as_pto` gives the PTO forces that act as
    each term does; it is zero for a term that no such forces can stand for.

    The water's part feeds the forecast back into itself. So that this cannot run away, that part
    is kept within the recent peak of the force in still water, which is measured.
    """

    def __init__(self, wec: Wec, dt: float, steps: np.ndarray) -> None:
        assert wec.nonlinear_forces is not None
        self.forces = forces = wec.nonlinear_forces
        share = np.linalg.pinv(wec.pto) @ forces.shapes
        missed = np.linalg.norm(wec.pto @ share - forces.shapes, axis=0)
        self.as_pto = share * (missed < 1e-6 * np.linalg.norm(forces.shapes, axis=0))
        self.water = None
        if forces.terms:
            self.water = WaterEstimator(wec, dt, steps, np.array([0.5]), _PREVIEW_ERROR)
        self.decay = np.exp(-dt * wec.radiation.band[1] / 2 / _MEMORY)
        self.reset()

    def reset(self) -> None:
        """Start from rest in still water."""
        self._motion: Array = np.zeros(2 * self.forces.dofs)
        self._water: Array = np.zeros(len(self.forces.terms))
        self._peak = np.zeros(len(self.forces.terms))
        if self.water:
            self.water.reset()

    def total(self, motion: Array, f_pto: Array) -> Array:
        """Return what to give the preview as ``f_pto``, at the sample that measured `motion`."""
        middle, self._motion = (self._motion + motion) / 2, motion
        if linkage := self.forces.linkage:
            f_pto = f_pto * linkage.lever(middle[0]) / linkage.lever(0.0)
        still, moving = (
            self.forces.each(middle, water) for water in (0 * self._water, self._water)
        )
        self._peak = np.maximum(self.decay * self._peak, np.abs(still))
        return f_pto + self.as_pto @ (still + (moving - still).clip(-self._peak, self._peak))

    def follow(self, forecast: Array) -> None:
        """Take that sample's `forecast` of f_exc, (dofs, steps)."""
        if self.water:
            self._water = self.water.step(forecast.ravel())

    def arrays(self) -> dict[str, Array]:
        """Return the constants of a step, by name."""
        found = self.forces.arrays() | {"as_pto": self.as_pto, "decay": self.decay}
        if self.water:
            found["water_on_preview"] = self.water.on_preview
            found["water_on_past"] = self.water.on_past
        return found
