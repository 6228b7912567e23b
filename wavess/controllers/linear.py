"""Controllers that are a gain: damping, with a spring or a feed-forward beside it."""

from __future__ import annotations

import control
import numpy as np
from numpy.typing import ArrayLike

from wavess._checks import check_horizon, positive
from wavess._limits import MPC_VARIABLES
from wavess._types import Array
from wavess.controllers.protocol import controller_inputs, signal
from wavess.controllers.tuning import Tuner, is_stable
from wavess.lti.blocks import indexed
from wavess.waves.seas.sea_state import SeaState
from wavess.wec.device import Wec
from wavess.wec.dynamics import Dynamics
from wavess.wec.pto.efficiency import check_efficiency
from wavess.wec.pto.limits import check_limits, per_pto


class LinearController:
    """f_pto = weights @ f_exc - stiffness * stroke - damping * its rate, clipped at max_force."""

    def __init__(
        self,
        wec: Wec | control.StateSpace,
        dt: float,
        max_force: ArrayLike | None,
        max_stroke: ArrayLike | None,
        efficiency: ArrayLike,
    ) -> None:
        self._dynamics = Dynamics.of(wec)
        self.wec = wec if isinstance(wec, Wec) else None
        self.efficiency = check_efficiency(efficiency, self._dynamics.ptos)
        self.dt = positive("dt", dt)
        self.limits = check_limits(self._dynamics.ptos, force=max_force, stroke=max_stroke)
        self.horizon: int | None = None
        self.weights: Array = np.zeros((self._dynamics.ptos, 0))

    def step(self, position: ArrayLike, velocity: ArrayLike, f_exc: ArrayLike = ()) -> Array:
        """Return the force, in N, for each PTO to hold until the next step.

        Parameters
        ----------
        position, velocity : array_like
            Measured now, one per degree of freedom, in m and m/s.
        f_exc : array_like
            The excitation force now and 1 to `horizon` steps ahead, in N, if there is a horizon.
        """
        dofs = self._dynamics.dofs
        seen = [signal("position", position, dofs), signal("velocity", velocity, dofs)]
        if self.horizon is not None:
            seen.append(signal("f_exc", f_exc, dofs, self.horizon + 1))
        most = self.limits.get("force", np.inf)
        return (self._gain() @ np.concatenate(seen)).clip(-most, most)

    def system(self) -> control.StateSpace:
        """Return the controller without its clipping, as a labelled block."""
        return control.StateSpace(
            *([], [], [], self._gain(), self.dt),
            inputs=controller_inputs(self._dynamics.dofs, self.horizon),
            outputs=indexed("f_pto", self._dynamics.ptos),
            name="controller",
        )

    def _gain(self) -> Array:
        pto = self._dynamics.pto
        return np.hstack([-(pto * self.stiffness).T, -(pto * self.damping).T, self.weights])

    def _tuner(self, sea: SeaState | None) -> Tuner:
        if sea is None:
            raise ValueError(f"{type(self).__name__} needs its gains, or a sea to tune them to.")
        if self.wec is None:
            raise ValueError("tuning to a sea needs a Wec, for its excitation. Give the gains.")
        return Tuner(self.wec, self.dt, sea, self.limits, self.efficiency)

    def _set_feedback(self, damping: ArrayLike, stiffness: ArrayLike = 0.0) -> None:
        dynamics = self._dynamics
        self.damping = per_pto("damping", damping, dynamics.ptos, np.isfinite, "a number")
        self.stiffness = per_pto("stiffness", stiffness, dynamics.ptos, np.isfinite, "a number")
        if not is_stable(dynamics, dynamics.sample(self.dt), self.damping, self.stiffness):
            raise ValueError(
                f"damping {self.damping} and stiffness {self.stiffness} make the loop unstable "
                f"at dt = {self.dt:g} s. A held force needs stiffness * dt / 2 < damping < "
                f"about {2 * dynamics.inertia.min() / self.dt:.3g}, and no spring may cancel the "
                "device's own. Change the gains or shorten dt."
            )


class Damper(LinearController):
    """A force against the PTO's velocity: the passive baseline.

    Parameters
    ----------
    wec : Wec
        The device.
    dt : float
        Sample time, in s.
    sea : Sea, Spectrum or RegularWave, optional
        The waves in which to find the damping that delivers the most.
    damping : float or array_like, optional
        In N s/m, for all PTOs or for each, instead of tuning to `sea`.
    max_force, max_stroke : float or array_like, optional
        In N and m. The force is clipped. Tuning keeps two standard deviations of the force and
        three of the stroke within them, so the highest waves can still exceed the stroke.
    efficiency : float or array_like
        The PTO yields this share of what it generates, and pays its reciprocal while motoring.
        Tuning maximises the electrical power that is left.

    Examples
    --------
    >>> from wavess import sphere_hydro
    >>> Damper(Wec(sphere_hydro()), dt=0.25, damping=5e5).step(position=0.3, velocity=0.1)
    array([-50000.])
    """

    def __init__(
        self,
        wec: Wec,
        *,
        dt: float,
        sea: SeaState | None = None,
        damping: ArrayLike | None = None,
        max_force: ArrayLike | None = None,
        max_stroke: ArrayLike | None = None,
        efficiency: ArrayLike = 1.0,
    ) -> None:
        super().__init__(wec, dt, max_force, max_stroke, efficiency)
        if damping is None:
            damping, _ = self._tuner(sea).feedback(reactive=False)
        self._set_feedback(damping)


class Reactive(LinearController):
    """A damper and a spring, which is PI control of the velocity.

    Parameters
    ----------
    wec, dt, max_force, max_stroke, efficiency
        As for `Damper`.
    sea : Sea, Spectrum or RegularWave, optional
        The waves in which to find the gains that deliver the most. The tuning counts the delay of
        the held force, through which a negative spring also damps; so `damping` can be negative.
    damping, stiffness : float or array_like, optional
        In N s/m and N/m, for all PTOs or for each, instead of tuning to `sea`.

    Examples
    --------
    >>> from wavess import jonswap, sphere_hydro
    >>> swell = jonswap(hs=2.0, tp=8.0)  # slower than the sphere, so it wants a softer spring
    >>> Reactive(Wec(sphere_hydro()), dt=0.25, sea=swell).stiffness < 0
    array([ True])
    """

    def __init__(
        self,
        wec: Wec,
        *,
        dt: float,
        sea: SeaState | None = None,
        damping: ArrayLike | None = None,
        stiffness: ArrayLike | None = None,
        max_force: ArrayLike | None = None,
        max_stroke: ArrayLike | None = None,
        efficiency: ArrayLike = 1.0,
    ) -> None:
        super().__init__(wec, dt, max_force, max_stroke, efficiency)
        if damping is None and stiffness is None:
            damping, stiffness = self._tuner(sea).feedback(reactive=True)
        if damping is None or stiffness is None:
            raise ValueError("give both damping and stiffness, or neither and a sea to tune to.")
        self._set_feedback(damping, stiffness)


class FeedForward(LinearController):
    """Damping plus a weighted sum of the force preview: the linear way to use a forecast.

    The `weights`, of shape (ptos, dofs * (horizon + 1)), maximise the mean power in `sea`.

    Parameters
    ----------
    wec, dt, max_force, max_stroke, efficiency
        As for `Damper`.
    sea : Sea, Spectrum or RegularWave
        The waves to design for.
    horizon : int
        Steps of preview to use.
    damping : float or array_like, optional
        In N s/m. The default is the best plain damper's.

    Examples
    --------
    >>> from wavess import jonswap, sphere_hydro
    >>> swell = jonswap(hs=2.0, tp=8.0)
    >>> FeedForward(Wec(sphere_hydro()), dt=0.25, sea=swell, horizon=1).system().input_labels
    ['position', 'velocity', 'f_exc[0]', 'f_exc[1]']
    """

    def __init__(
        self,
        wec: Wec,
        *,
        dt: float,
        sea: SeaState,
        horizon: int,
        damping: ArrayLike | None = None,
        max_force: ArrayLike | None = None,
        max_stroke: ArrayLike | None = None,
        efficiency: ArrayLike = 1.0,
    ) -> None:
        super().__init__(wec, dt, max_force, max_stroke, efficiency)
        self.horizon = check_horizon(horizon)
        MPC_VARIABLES.check(
            self._dynamics.pto.size * self.horizon, "the feed-forward", "Shorten the horizon."
        )
        tuner = self._tuner(sea)
        self._set_feedback(tuner.feedback(reactive=False)[0] if damping is None else damping)
        self.weights = tuner.feedforward(self.damping, self.horizon)
