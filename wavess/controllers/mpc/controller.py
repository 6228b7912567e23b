"""Model predictive control that maximises the electrical energy."""

from collections import Counter

import control
import numpy as np
from numpy.typing import ArrayLike

from wavess._checks import positive, warn
from wavess._limits import MPC_VARIABLES
from wavess._types import Array
from wavess.controllers.mpc.condensed import condense
from wavess.controllers.mpc.estimator import StateEstimator
from wavess.controllers.mpc.planner import Planner
from wavess.controllers.mpc.schedule import Schedule
from wavess.controllers.protocol import preview_columns, signal
from wavess.preview.sensors import check_motion_noise
from wavess.wec.device import Wec
from wavess.wec.dynamics import Dynamics
from wavess.wec.pto.actuator import Actuator, actuator_matrices
from wavess.wec.pto.efficiency import check_efficiency
from wavess.wec.pto.limits import check_limits, gain


class MPC:
    """Plan the PTO force for the most energy over a horizon, and apply the plan's first step.

    With the command u, the force f that it delivers and the PTO's velocity v, each step solves::

        minimise    integral over the horizon of (a f v + b abs(f v) + loss f^2 + r (du/dt)^2)
                    + s' P s
        subject to  dx/dt = A x + E f_exc + B u(t - delay), and the limits

    where a = (1 / e + e) / 2 and b = (1 / e - e) / 2 for the efficiency e, and s is the final
    state. abs(f v) is replaced by a quadratic bound that touches it at the last plan, which leaves
    one convex QP. The state x is estimated from the measured motion.

    Parameters
    ----------
    wec : Wec or control.StateSpace
        The controller's model: a device, or a continuous system like ``Wec.plant()``, which may
        hold an actuator's states.
    dt : float
        The controller's sample time, in s.
    horizon : int
        Steps to look ahead. Two wave periods is a good start.
    max_force, max_force_rate : float or array_like, optional
        In N and N/s, for all PTOs or for each. The command always keeps them.
    max_stroke, max_velocity : float or array_like, optional
        In m and m/s. When a wave leaves no way to meet them, they are exceeded by as little as
        possible, and the step is counted in `outcomes` as "softened".
    efficiency : float or array_like
        Generating a power P yields ``efficiency * P``; motoring costs ``P / efficiency``.
    loss : float or array_like
        Power lost in the PTO per force squared, in W/N^2: R / Kt^2 for a generator.
    actuator : float, control.StateSpace or control.TransferFunction, optional
        From command to force: the time constant of a first-order lag, in s, or a continuous
        system for each PTO or for all together.
    delay : float
        A command starts to act this long after `step` returns it, in s.
    moves : int, optional
        Plan this many commands, held ever longer along the horizon, in place of one for each step.
        For a fast controller; 60 is a good start.
    smoothing : float
        The price on changes of force, relative to the plant's own mass and frequency. Raise it
        for a calmer force or a doubtful model.
    terminal_cost : bool
        Whether to value the state at the horizon's end by what it would still yield in calm water.
    motion_noise : (float, float)
        Standard deviations of the measured position and velocity, in m and m/s.
    force_noise : float, optional
        Standard deviation of the error in the present f_exc, in N. Needed with `motion_noise`,
        to weigh the model against the sensors.

    Attributes
    ----------
    matrices : Condensed
        Prediction and cost matrices, for designs of your own.
    preview_steps, move_steps : ndarray
        The steps ahead at which the plan reads f_exc, and at which its commands start.
    outcomes : collections.Counter
        How many plans since `reset` were "optimal", "softened" or "failed". If the solver fails,
        the step warns and applies plain damping within the force limits.

    Examples
    --------
    >>> from wavess import sphere_hydro
    >>> mpc = MPC(Wec(sphere_hydro()), dt=0.25, horizon=60, max_force=1e5)
    >>> swell = 4e5 * np.sin(0.8 * 0.25 * np.arange(61))
    >>> abs(mpc.step(position=0.0, velocity=0.0, f_exc=swell)).round()
    array([100000.])
    """

    def __init__(
        self,
        wec: Wec | control.StateSpace,
        *,
        dt: float,
        horizon: int,
        max_force: ArrayLike | None = None,
        max_force_rate: ArrayLike | None = None,
        max_stroke: ArrayLike | None = None,
        max_velocity: ArrayLike | None = None,
        efficiency: ArrayLike = 1.0,
        loss: ArrayLike = 0.0,
        actuator: Actuator | None = None,
        delay: float = 0.0,
        moves: int | None = None,
        smoothing: float = 3e-3,
        terminal_cost: bool = True,
        motion_noise: ArrayLike = (0.0, 0.0),
        force_noise: float | None = None,
    ) -> None:
        self._dynamics = dynamics = Dynamics.of(wec, actuator)
        self._schedule = schedule = Schedule.of(dt, horizon, delay, moves)
        self.wec = wec if isinstance(wec, Wec) else None
        self._actuator = None if actuator is None else actuator_matrices(actuator, dynamics.ptos)
        self.dt, self.delay = schedule.dt, schedule.delay
        self.horizon, self.preview_steps = int(horizon), schedule.preview_steps
        self.move_steps = schedule.edges[:-1]
        ptos = dynamics.ptos
        MPC_VARIABLES.check(
            (schedule.moves + schedule.pending) * ptos,
            "the MPC",
            "Coarsen the plan with moves=60, shorten the horizon or lengthen dt.",
        )
        self.limits = check_limits(
            ptos,
            force=max_force,
            force_rate=max_force_rate,
            stroke=max_stroke,
            velocity=max_velocity,
        )
        self.efficiency, self.loss = check_efficiency(efficiency, ptos), gain("loss", loss, ptos)
        sensors = check_motion_noise(motion_noise, dynamics.dofs)
        if sensors.any() and force_noise is None:
            raise ValueError(
                "motion_noise needs force_noise, the error of the present f_exc in N, to be "
                "weighed against. A KalmanModel's error_std() gives it."
            )
        force_noise = 1.0 if force_noise is None else positive("force_noise", force_noise)
        self.matrices = condense(dynamics, schedule, self.loss)
        self._planner = Planner(
            dynamics,
            schedule,
            self.matrices,
            limits=self.limits,
            efficiency=self.efficiency,
            loss=self.loss,
            smoothing=positive("smoothing", smoothing),
            terminal_cost=terminal_cost,
        )
        self._estimator = StateEstimator(dynamics, schedule, sensors, force_noise)
        self.reset()

    @property
    def actuator(self) -> control.StateSpace | None:
        """All PTOs' actuators as one system, if `actuator` was given."""
        return self._actuator and control.ss(*self._actuator)  # which itself cannot be pickled

    def reset(self) -> None:
        """Forget the state estimate, the past commands and the counts."""
        self.outcomes: Counter[str] = Counter()
        self._last = np.zeros(self._dynamics.ptos)
        self._pending = np.zeros((self._schedule.pending, self._dynamics.ptos))  # oldest first
        self._estimator.reset()
        self._planner.reset()

    def uses_state_of(self, wec: Wec | control.StateSpace) -> bool:
        """Return whether a state of this device's plant is one that `step` and `plan` can take.

        Parameters
        ----------
        wec : Wec or control.StateSpace
            The model behind your estimator. It must be the MPC's own, but for the actuator.
        """
        ours, theirs = (
            each.A[np.ix_(each.body, each.body)] for each in (self._dynamics, Dynamics.of(wec))
        )
        return ours.shape == theirs.shape and np.allclose(ours, theirs, rtol=1e-9, atol=0)

    def step(
        self,
        position: ArrayLike,
        velocity: ArrayLike,
        f_exc: ArrayLike,
        state: ArrayLike | None = None,
    ) -> Array:
        """Return the force, in N, for each PTO to hold until the next step.

        Parameters
        ----------
        position, velocity : array_like
            Measured now, one per degree of freedom, in m and m/s.
        f_exc : array_like
            The excitation force now and 1 to `horizon` steps ahead, in N: shape
            (dofs, horizon + 1), or flat as a predictor block gives it. The columns of
            `preview_steps` alone will do.
        state : array_like, optional
            The state of ``wec.plant()`` now, from a filter of yours such as the fused preview.
            It stands in for the MPC's own estimate from the motion.
        """
        dofs = self._dynamics.dofs
        motion = [signal("position", position, dofs), signal("velocity", velocity, dofs)]
        if state is None:
            state = self._estimator.correct(np.concatenate(motion))
        return self.plan(state, f_exc)[:, 0]

    def plan(self, state: ArrayLike, f_exc: ArrayLike) -> Array:
        """Return the commands, (ptos, moves) in N, from a state that you estimate yourself.

        Column j starts ``move_steps[j]`` steps from now. The first is taken to be sent: the next
        plan's force rate, actuator and delay start from it.

        Parameters
        ----------
        state : array_like
            The state of ``wec.plant()`` now. The MPC follows its actuator's states by itself.
        f_exc : array_like
            As for `step`.
        """
        dynamics, last = self._dynamics, self._last
        state = self._estimator.complete(state)
        preview = preview_columns(f_exc, dynamics.dofs, self.preview_steps)
        known = np.concatenate([state, self._pending.ravel(), preview.ravel(), last])
        forces, outcome = self._planner.solve(known)
        forces = forces.reshape(-1, dynamics.ptos)
        self.outcomes[outcome] += 1
        if outcome == "failed":
            warn("the MPC's solver failed, so this step applies plain damping. Raise smoothing.")
            damping = dynamics.inertia * np.minimum(
                dynamics.frequency, 0.5 / (self.dt + self.delay)
            )
            forces[:] = -damping * (dynamics.speed @ state)
        # The solver meets its bounds to a tolerance; the PTO gets them exactly.
        reach = self.dt * self.limits.get("force_rate", np.inf)
        most = self.limits.get("force", np.inf)
        forces[0] = forces[0].clip(last - reach, last + reach).clip(-most, most)
        sent = np.vstack([self._pending, forces[0]])
        self._estimator.advance(state, sent, preview)
        self._pending, self._last = sent[1:], sent[-1]
        return forces.T
