"""Model predictive control that maximises the electrical energy."""

from __future__ import annotations

from collections import Counter

import control
import numpy as np
from numpy.typing import ArrayLike

from wavess._checks import positive, warn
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
from wavess.wec.pto.limits import gain
from wavess.wec.pto.settings import Pto, check_pto

_SMOOTHING, _SMOOTHING_NONLINEAR = 3e-3, 1e-3  # the linearisation calms the plan too
_LEAST_LEVER = 0.1  # of that at rest; at a dead centre no force turns the body


class MPC:
    """Plan the PTO force for the most energy over a horizon, and apply the plan's first step.

    With the command u, the force f that it delivers and the PTO's velocity v, each step solves::

        minimise    integral over the horizon of (a f v + b abs(f v) + loss f^2 + r (du/dt)^2)
                    + s' P s
        subject to  dx/dt = A x + E f_exc + B u(t - delay), and the limits

    where a = (1 / e + e) / 2 and b = (1 / e - e) / 2 for the efficiency e, and s is the final
    state. abs(f v) is replaced by a quadratic bound that touches it at the last plan, which leaves
    one convex QP. The state x is estimated from the measured motion. A device's `Drag` and
    `Buoyancy` are linearised along the last plan too, with the water's motion inferred from f_exc.

    Parameters
    ----------
    wec : Wec or control.StateSpace
        The controller's model: a device, or a continuous system like ``Wec.plant()``, which may
        hold an actuator's states.
    dt : float
        The controller's sample time, in s.
    horizon : int
        Steps to look ahead. Two wave periods is a good start.
    pto : Pto, optional
        The PTO to plan for, in place of the limits, `efficiency`, `loss`, `actuator` and `delay`.
    max_force, max_force_rate : float or array_like, optional
        In N and N/s, for all PTOs or for each. The command always keeps them.
    max_stroke, max_velocity : float or array_like, optional
        In m and m/s. When a wave leaves no way to meet them, they are exceeded by as little as
        possible, and the step is counted in `outcomes` as "softened".
    efficiency : float or array_like, optional
        Generating a power P yields ``efficiency * P``; motoring costs ``P / efficiency``.
    loss : float or array_like, optional
        Power lost in the PTO per force squared, in W/N^2: R / Kt^2 for a generator. A run takes it
        off the electrical power.
    force_weight : float or array_like
        A price on force squared that only tunes the plan, in W/N^2. No run counts it as lost.
    actuator : float, control.StateSpace or control.TransferFunction, optional
        From command to force: the time constant of a first-order lag, in s, or a continuous
        system for each PTO or for all together.
    delay : float, optional
        A command starts to act this long after `step` returns it, in s.
    moves : int, optional
        Plan this many commands, held ever longer along the horizon, in place of one for each step.
        For a fast controller; 60 is a good start.
    smoothing : float, optional
        The price on changes of force, relative to the plant's own mass and frequency. Raise it
        for a calmer force or a doubtful model. By default 0.003, or 0.001 with nonlinear parts.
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
        pto: Pto | None = None,
        max_force: ArrayLike | None = None,
        max_force_rate: ArrayLike | None = None,
        max_stroke: ArrayLike | None = None,
        max_velocity: ArrayLike | None = None,
        efficiency: ArrayLike | None = None,
        loss: ArrayLike | None = None,
        force_weight: ArrayLike = 0.0,
        actuator: Actuator | None = None,
        delay: float | None = None,
        moves: int | None = None,
        smoothing: float | None = None,
        terminal_cost: bool = True,
        motion_noise: ArrayLike = (0.0, 0.0),
        force_noise: float | None = None,
    ) -> None:
        pto = check_pto(pto).completed(
            max_force=max_force,
            max_force_rate=max_force_rate,
            max_stroke=max_stroke,
            max_velocity=max_velocity,
            efficiency=efficiency,
            loss=loss,
            actuator=actuator,
            delay=delay,
        )
        self._dynamics = dynamics = Dynamics.of(wec, actuator := pto.actuator)
        self._schedule = schedule = Schedule.of(dt, horizon, pto.delay or 0.0, moves)
        self.wec = wec if isinstance(wec, Wec) else None
        self._actuator = None if actuator is None else actuator_matrices(actuator, dynamics.ptos)
        self.dt, self.delay = schedule.dt, schedule.delay
        self.horizon, self.preview_steps = int(horizon), schedule.preview_steps
        self.move_steps = schedule.edges[:-1]
        ptos = dynamics.ptos
        schedule.check_size(ptos)
        self.limits = pto.limits(ptos)
        self.efficiency, self.loss = pto.efficiencies(ptos), pto.losses(ptos)
        sensors = check_motion_noise(motion_noise, dynamics.dofs)
        if sensors.any() and force_noise is None:
            raise ValueError(
                "motion_noise needs force_noise, the error of the present f_exc in N, to be "
                "weighed against. A KalmanModel's error_std() gives it."
            )
        force_noise = 1.0 if force_noise is None else positive("force_noise", force_noise)
        price = self.loss + gain("force_weight", force_weight, ptos)
        forces, limits = self.wec and self.wec.nonlinear_forces, self.limits
        nonlinear = self.wec if forces and forces.terms else None
        if (linkage := self.wec and self.wec.linkage) and "stroke" in limits:
            limits = limits | {"stroke": abs(linkage.lever(0)) * linkage.reach(limits["stroke"])}
        if smoothing is None:
            smoothing = _SMOOTHING if nonlinear is None else _SMOOTHING_NONLINEAR
        self.matrices = condense(dynamics, schedule, price, motion=nonlinear is not None)
        self._planner = Planner(
            dynamics,
            schedule,
            self.matrices,
            limits=limits,
            efficiency=self.efficiency,
            loss=price,
            smoothing=positive("smoothing", smoothing),
            terminal_cost=terminal_cost,
            nonlinear=nonlinear,
        )
        self._estimator = StateEstimator(dynamics, schedule, sensors, force_noise)
        self.reset()

    def __repr__(self) -> str:
        return f"<MPC: {self._schedule.moves} moves over {self.horizon} steps of {self.dt:g} s>"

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

    def arrays(self) -> dict[str, np.ndarray]:
        """Return every constant that a step reads, by name, to write that step in other code."""
        estimator = {f"estimator_{name}": each for name, each in self._estimator.arrays().items()}
        own = {"safe_gain": self._safe_gain(), "pending": np.array(self._schedule.pending)}
        if self.wec and self.wec.linkage:
            own["squared_length"] = np.array(self.wec.linkage.squared_length)
            own |= {"rest_lever": self.wec.pto[0, 0], "least_lever": np.array(_LEAST_LEVER)}
        return self._planner.arrays() | estimator | own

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
        *,
        force: ArrayLike | None = None,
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
        force : array_like, optional
            A command to send in place of a plan's, in N, as when a supervisor takes over. It is
            kept within the force limits, and the MPC follows the device through it.
        """
        dofs = self._dynamics.dofs
        motion = [signal("position", position, dofs), signal("velocity", velocity, dofs)]
        if state is None:
            state = self._estimator.correct(np.concatenate(motion))
        return self._plan(state, f_exc, force)[0]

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
        return self._plan(state, f_exc, None).T

    def _plan(self, state: ArrayLike, f_exc: ArrayLike, force: ArrayLike | None) -> Array:
        """Return the commands, (moves, ptos), and book the first as sent."""
        dynamics, last, pending = self._dynamics, self._last, self._pending
        state = self._estimator.complete(state)
        preview = preview_columns(f_exc, dynamics.dofs, self.preview_steps)
        # The plan is in forces on the lever at rest, which move the body as the true ones do.
        lever = self._lever(state)
        if force is None:
            known = np.concatenate([state, lever * pending.ravel(), preview.ravel(), lever * last])
            forces, outcome = self._planner.solve(known)
            preview = known[-last.size - preview.size : -last.size].reshape(preview.shape)
            forces = forces.reshape(-1, dynamics.ptos) / lever
            self.outcomes[outcome] += 1
            if outcome == "failed":
                warn(
                    "the MPC's solver failed, so this step applies plain damping. Raise smoothing."
                )
                forces[:] = -self._safe_gain() @ state
        else:
            self._planner.reset()
            forces = np.array([signal("force", force, dynamics.ptos)])
        # The solver meets its bounds to a tolerance; the PTO gets them exactly.
        reach = self.dt * self.limits.get("force_rate", np.inf)
        most = self.limits.get("force", np.inf)
        forces[0] = forces[0].clip(last - reach, last + reach).clip(-most, most)
        sent = np.vstack([pending, forces[0]])
        self._estimator.advance(state, lever * sent, preview)
        self._pending, self._last = sent[1:], sent[-1]
        return forces

    def _lever(self, state: Array) -> float:
        """Return a linkage's lever halfway through the next command, over its lever at rest."""
        if self.wec is None or (linkage := self.wec.linkage) is None:
            return 1.0
        angle, speed = self._dynamics.C @ state
        lever = linkage.lever(angle + speed * (self.delay + self.dt / 2))
        return max(float(lever / self.wec.pto.item()), _LEAST_LEVER)

    def _safe_gain(self) -> Array:
        """Return the state feedback of a damper that this step and delay cannot destabilise."""
        dynamics = self._dynamics
        rate = np.minimum(dynamics.frequency, 0.5 / (self.dt + self.delay))
        return (dynamics.inertia * rate)[:, None] * dynamics.speed
