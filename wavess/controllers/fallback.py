"""What a controller sends when it cannot trust its sensors, and the status that says why."""

import inspect
from dataclasses import dataclass

import numpy as np

from wavess._types import Array, Mask
from wavess.controllers.protocol import Controller
from wavess.wec.device import Wec
from wavess.wec.dynamics import Dynamics
from wavess.wec.pto.settings import Pto

# A status is 0, the number from 1 of the first bad input, or one of these.
SOLVER_FAILED, OVERFLOW, MOTION_SUSPECT = -1, -2, -3


@dataclass(frozen=True, eq=False)
class Fallback:
    """The force ``damper @ velocity``, within `most`, and within `reach` of the last command.

    A PTO whose velocity is unknown lets go: each step keeps the share `fade` of its force.
    """

    damper: Array
    fade: Array
    reach: Array
    most: Array

    @classmethod
    def of(cls, wec: Wec, pto: Pto, dt: float) -> "Fallback":
        """Return that for a controller whose steps are `dt` apart."""
        dynamics = Dynamics.of(wec)
        # Half of critical damping, unless a force that is held this long would then overshoot.
        rate = np.minimum(dynamics.frequency, 0.5 / (dt + (pto.delay or 0)))
        limits, none = pto.limits(dynamics.ptos), np.full(dynamics.ptos, np.inf)
        return cls(
            damper=-(dynamics.inertia * rate * wec.pto).T,
            fade=np.where(rate > 0, np.exp(-rate * dt), 0.0),
            reach=dt * limits.get("force_rate", none),
            most=limits.get("force", none),
        )

    def force(self, velocity: Array, is_known: Mask, last: Array) -> Array:
        """Return the safe force, given which of the finite `velocity` are known."""
        is_blind = self.damper[:, ~is_known].any(axis=1)
        force = np.where(is_blind, self.fade * last, self.damper @ velocity)
        return force.clip(last - self.reach, last + self.reach).clip(-self.most, self.most)


def takes_force(controller: Controller) -> bool:
    """Return whether `step` can be told, by ``force=``, what is sent in place of its own force."""
    parameter = inspect.signature(controller.step).parameters.get("force")
    return parameter is not None and parameter.kind is parameter.KEYWORD_ONLY
