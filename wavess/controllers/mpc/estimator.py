"""The plant's state, radiation memory included, from its measured motion."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import linalg

from wavess._types import Array
from wavess.controllers.mpc.schedule import Schedule
from wavess.controllers.protocol import signal
from wavess.wec.dynamics import Dynamics

_TRUST = 1e-3  # an exact sensor's error, beside what the force error does in one step


class StateEstimator:
    """A steady Kalman filter whose only disturbance is the error in the excitation force."""

    def __init__(
        self, dynamics: Dynamics, schedule: Schedule, motion_noise: Array, force_noise: float
    ) -> None:
        dt, self._outputs, self._body = schedule.dt, dynamics.C, dynamics.body
        self._sampled = dynamics.sample(dt)
        # A delay that is no whole number of steps hands over to the next command within each.
        self._second = dynamics.sample(dt * max(0, 1 - schedule.switches[1])).B
        # Accelerations of one size for all degrees of freedom, be they forces or moments.
        mobility = np.abs(np.diag(dynamics.C[dynamics.dofs :] @ dynamics.E))
        disturbance = np.hstack(self._sampled.E * force_noise * mobility[0] / mobility)
        one_step = np.linalg.norm(dynamics.C @ disturbance, axis=1)
        error = np.maximum(motion_noise, _TRUST * one_step)
        # Whitened, so that the Riccati equation is as well scaled for a model as at full size.
        size = one_step.max()
        outputs, disturbance = dynamics.C * size / error[:, None], disturbance / size
        identity = np.eye(len(outputs))
        covariance = linalg.solve_discrete_are(
            self._sampled.A.T, outputs.T, disturbance @ disturbance.T, identity
        )
        innovation = outputs @ covariance @ outputs.T + identity
        self._gain = np.linalg.solve(innovation, outputs @ covariance).T * size / error
        self.reset()

    def reset(self) -> None:
        """Forget the past."""
        self._expected: Array | None = None

    def arrays(self) -> dict[str, np.ndarray]:
        """Return the constants of a step."""
        measured = {"outputs": self._outputs, "gain": self._gain, "body": self._body}
        return self._sampled._asdict() | measured | {"second": self._second}

    def correct(self, motion: Array) -> Array:
        """Return the state now, given the measured [position..., velocity...]."""
        if self._expected is None:
            return np.linalg.pinv(self._outputs) @ motion
        return self._expected + self._gain @ (motion - self._outputs @ self._expected)

    def complete(self, state: ArrayLike) -> Array:
        """Return the whole state, given that or the body's part without the actuator's."""
        states = self._outputs.shape[1]
        if np.size(state) == states:
            return signal("state", state, states)
        whole = np.zeros(states) if self._expected is None else self._expected.copy()
        whole[self._body] = signal("state", state, len(self._body))
        return whole

    def advance(self, state: Array, commands: Array, f_exc: Array) -> None:
        """Predict the next state from this one, the commands (oldest first) and the preview."""
        A, B, (at_start, at_end) = self._sampled
        pushed = B @ commands[0] + self._second @ (commands[:2][-1] - commands[0])
        self._expected = A @ state + pushed + at_start @ f_exc[:, 0] + at_end @ f_exc[:, 1]
