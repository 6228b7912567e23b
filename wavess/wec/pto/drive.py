"""The true PTO: a command is clipped, and passes a delay and an actuator before it is a force."""

import math
from collections import deque

import control
import numpy as np
from scipy import linalg

from wavess._limits import HORIZON
from wavess._types import Array
from wavess.lti.blocks import Matrices, matrices, series
from wavess.lti.running.stepper import Stepper
from wavess.wec.device import Wec
from wavess.wec.dynamics import Dynamics
from wavess.wec.pto.settings import Pto

_PIECES = 8  # an actuator's force is held at its exact mean over each; the error goes as 1 / 8^2


class Drive:
    """Turns each step's command into forces that are constant between `edges`, from 0 to 1."""

    def __init__(self, plant: Wec | control.StateSpace, pto: Pto, dt: float) -> None:
        delay, actuator = pto.delay or 0.0, pto.actuator
        HORIZON.check(delay / dt, "the delay", "Give it in s.")
        # An actuator at the loop's own rate is stepped as it is, and its force is held.
        is_stepped = math.isclose(getattr(actuator, "dt", None) or 0, dt)
        self.dynamics = dynamics = Dynamics.of(plant, None if is_stepped else actuator)
        self._stepped, self._discrete = None, None
        if is_stepped:
            system = control.ss(actuator)
            system = control.append(*[system] * (dynamics.ptos // system.ninputs))
            self._stepped, self._discrete = Stepper(system), matrices(system)
        limits, self._last = pto.limits(dynamics.ptos), np.zeros(dynamics.ptos)
        self._most, self._reach = limits.get("force", np.inf), dt * limits.get("force_rate", np.inf)
        self._clips = bool(limits.keys() & {"force", "force_rate"})
        steps, switch = divmod(round(delay / dt, 6), 1)
        own = np.setdiff1d(np.arange(len(dynamics.A)), dynamics.body)
        even = np.linspace(0, 1, _PIECES + 1 if own.size else 2)
        self.edges = np.unique(np.r_[even, switch].round(6))
        self.shares = np.diff(self.edges)
        self.is_ideal = not (delay or dynamics.actuated)

        # The map from [state, the older command, the newer one], built up piece by piece.
        states, ptos = own.size, dynamics.ptos
        state, older, newer = np.split(np.eye(states + 2 * ptos), [states, states + ptos])
        rates = np.zeros((states + 2 * ptos,) * 2)  # of [state, impulse, command]
        for rows, A, B in [
            (slice(states), dynamics.A[own], dynamics.B[own]),
            (slice(states, -ptos), dynamics.F, dynamics.D),
        ]:
            rates[rows, :states], rates[rows, -ptos:] = A[:, own], B
        means = []
        for start, length in zip(self.edges, np.diff(self.edges) * dt, strict=False):
            command = older if start < round(switch, 6) else newer
            after = linalg.expm(rates * length) @ np.vstack([state, 0 * command, command])
            state = after[:states]
            means.append(after[states:-ptos] / length)
        self._map = np.vstack([state, *means])
        self._state = np.zeros(states)
        waiting = int(steps) + 2
        self._commands = deque[Array]([np.zeros(ptos)] * waiting, maxlen=waiting)

    def forces(self, command: Array) -> Array:
        """Return this step's forces, (pieces, ptos)."""
        if self._clips:
            command = command.clip(self._last - self._reach, self._last + self._reach)
            self._last = command = command.clip(-self._most, self._most)
        if self._stepped is not None:
            command = self._stepped.step(command)
        if self.is_ideal:
            return command[None]
        self._commands.append(command)
        after = self._map @ np.concatenate([self._state, self._commands[0], self._commands[1]])
        self._state = after[: len(self._state)]
        return after[len(self._state) :].reshape(-1, command.size)

    def mean_force(self) -> Matrices:
        """Return the system from a command within the limits to the mean force over its step."""
        ptos, states = self._last.size, self._state.size
        held = ptos * (len(self._commands) - 1)
        # Each as its rows on [the actuator's state, earlier commands, this command].
        state, commands = np.split(np.eye(states + held + ptos), [states])
        after = self._map @ np.vstack([state, commands[: 2 * ptos]])
        mean = np.kron(self.shares, np.eye(ptos)) @ after[states:]
        update = np.vstack([after[:states], commands[ptos:]])
        system = Matrices(*np.hsplit(update, [-ptos]), *np.hsplit(mean, [-ptos]))
        return system if self._discrete is None else series(self._discrete, system)
