"""Latching: hold the device still until it can move in step with the coming wave."""

from __future__ import annotations

import control
import numpy as np
from numpy.typing import ArrayLike

from wavess._checks import check_horizon, positive
from wavess._types import Array
from wavess.controllers.protocol import signal
from wavess.lti.frequency import resolvent
from wavess.wec.device import Wec
from wavess.wec.dynamics import Dynamics
from wavess.wec.pto.efficiency import check_efficiency
from wavess.wec.pto.limits import check_limits, gain


class Latching:
    """Hold each PTO when it stops, and let go a quarter natural period before the force peaks.

    The velocity then peaks with the force. It pays in waves slower than the device. The PTO does
    the holding, so the holding force is part of f_pto, and it slips at `max_force`.

    Parameters
    ----------
    wec : Wec or control.StateSpace
        The device.
    dt : float
        Sample time, in s.
    damping : float or array_like, optional
        While moving, in N s/m. The default is the device's own damping at its natural frequency.
    max_force : float or array_like, optional
        In N.
    max_stroke : float or array_like, optional
        In m. It is only reported against; raise `damping` to shorten the stroke.
    efficiency : float or array_like
        Of the PTO, to report the electrical power. Holding does no work, so it changes nothing.

    Examples
    --------
    >>> from wavess import sphere_hydro
    >>> Latching(Wec(sphere_hydro()), dt=0.25).horizon
    5
    """

    def __init__(
        self,
        wec: Wec | control.StateSpace,
        *,
        dt: float,
        damping: ArrayLike | None = None,
        max_force: ArrayLike | None = None,
        max_stroke: ArrayLike | None = None,
        efficiency: ArrayLike = 1.0,
    ) -> None:
        dynamics = Dynamics.of(wec)
        if dynamics.actuated:
            raise ValueError("latching needs its force at once, not through an actuator. Use MPC.")
        self.wec = wec if isinstance(wec, Wec) else None
        self.efficiency = check_efficiency(efficiency, dynamics.ptos)
        self.dt = positive("dt", dt)
        self.limits = check_limits(dynamics.ptos, force=max_force, stroke=max_stroke)
        omega = dynamics.frequency
        if omega.min() == 0 or omega.max() * self.dt > 1:
            raise ValueError(
                "latching needs a natural frequency above 0 and below 1 / dt = "
                f"{1 / self.dt:.3g} rad/s, not {omega.round(3)}. Shorten dt or add a spring."
            )
        if damping is None:
            admittance = dynamics.speed @ resolvent(dynamics.A, dynamics.B, 1j * omega)
            damping = (1 / np.einsum("iii->i", admittance)).real
        self.damping = gain("damping", damping, dynamics.ptos)
        self._lead = np.round(np.pi / 2 / omega / self.dt).astype(int)
        self.horizon = check_horizon(self._lead.max() + 1)
        self._pto, self._stopping = dynamics.pto, dynamics.inertia / self.dt
        self._share = dynamics.speed @ dynamics.E
        self.reset()

    def reset(self) -> None:
        """Start free and at rest."""
        self._speed, self._force = np.zeros((2, len(self.damping)))
        self._held = np.zeros(len(self.damping), dtype=bool)
        self._way = np.ones(len(self.damping))  # the sign of the present swing, or of the next

    def arrays(self) -> dict[str, Array]:
        """Return every constant that a step reads, by name, to write that step in other code."""
        steps = np.eye(self.horizon + 1)
        ahead, beyond = (
            np.array(list(map(np.kron, self._share, steps[self._lead + more]))) for more in (0, 1)
        )
        gains = {"stopping": self._stopping, "damping": self.damping}
        return gains | {"speed": self._pto.T, "ahead": ahead, "beyond": beyond}

    def step(self, position: ArrayLike, velocity: ArrayLike, f_exc: ArrayLike) -> Array:
        """Return the force, in N, for each PTO to hold until the next step.

        Parameters
        ----------
        position, velocity : array_like
            Measured now, one per degree of freedom, in m and m/s.
        f_exc : array_like
            The excitation force now and 1 to `horizon` steps ahead, in N.
        """
        dofs = len(self._pto)
        speed = signal("velocity", velocity, dofs) @ self._pto
        push = self._share @ signal("f_exc", f_exc, dofs, self.horizon + 1).reshape(dofs, -1)
        each = np.arange(len(speed))
        ahead, beyond = push[each, self._lead], push[each, self._lead + 1]

        turned = ~self._held & (self._way * self._speed > 0) & (self._way * speed <= 0)
        self._way = way = np.where(turned, -self._way, self._way)
        peaking = (way * ahead > 0) & (way * beyond <= way * ahead)
        self._held = (self._held | turned) & ~peaking

        other_forces = self._stopping * (speed - self._speed) - self._force
        holding = -other_forces - self._stopping * speed
        most = self.limits.get("force", np.inf)
        force = np.where(self._held, holding, -self.damping * speed).clip(-most, most)
        self._speed, self._force = speed, force
        return force
