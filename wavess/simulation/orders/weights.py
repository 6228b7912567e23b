"""A run of the full preview, watched to learn what its inputs are like and which errors matter."""

import copy
from typing import Any

import control
import numpy as np
from scipy import signal

from wavess._progress import progress_bar
from wavess._types import Array, ComplexArray
from wavess.controllers.protocol import Controller
from wavess.lti.fir import fir_response
from wavess.lti.reduction.weights import Density
from wavess.lti.running.stepper import Stepper
from wavess.preview.signals import PreviewSignals

_SNAPSHOTS, _DIRECTIONS = 48, 32
_PERTURBATION = 0.05  # of the outputs' rms: the size of the errors that a useful reduction makes
_FLOOR = 0.1  # every error counts for this share of a typical one, since few are tried


class WeightingRun:
    """A `Forecaster` that steps `preview` and keeps its signals, and a `controller` to go with it.

    The run is to last `samples`, of which the first fifth is left for the loop to settle.
    """

    def __init__(
        self,
        controller: Controller,
        preview: control.StateSpace,
        signals: PreviewSignals,
        samples: int,
    ) -> None:
        self._stepper, self._signals = Stepper(preview), signals
        self._rows, self._columns = signals.rows(preview), signals.columns(preview)
        self._is_state = np.array([label.startswith("state") for label in preview.output_labels])
        self._inputs: list[Array] = []
        self._outputs: list[Array] = []
        steps = samples // signals.stride
        when = np.linspace(steps // 5, steps - 1, _SNAPSHOTS).astype(int)
        self.controller = _Watched(controller, set(when.tolist()))
        self.plant_state: Array | None = None

    def step(self, gauges: Array, position: Array, velocity: Array, f_pto: Array) -> Array:
        """Return the full preview's forecast."""
        self._inputs.append(np.concatenate([gauges, position, velocity, f_pto])[self._columns])
        outputs = self._stepper.step(self._inputs[-1])
        if (len(self._inputs) - 1) % self._signals.stride == 0:
            self._outputs.append(outputs)
        self.plant_state = outputs[self._is_state] if self._is_state.any() else None
        return outputs[~self._is_state]

    def density(self) -> Density:
        """Return the periodogram of the preview's inputs, with an unknown level in each gauge.

        It is not smoothed, since that would blur how exactly the motion follows from the forces.
        """
        taper, dt = signal.windows.tukey(len(self._inputs), 0.2), self._signals.dt
        records = np.transpose(self._inputs) * taper
        levels = np.diag(records.var(axis=1) * np.less(self._columns, self._signals.gauges))

        def periodogram(omega: Array) -> ComplexArray:
            lines = fir_response(np.vstack([records, taper]), omega * dt).T
            waves, level = lines[:, :-1, None], np.abs(lines[:, -1:, None]) ** 2
            return waves * waves.conj().mT + level * levels

        return Density(periodogram, len(records), memory=taper.size * dt)

    def sensitivity(self) -> control.StateSpace:
        """Return the gain from the outputs' errors to the rms change of the command.

        The controller is asked again, at moments spread over the run, with an error in its forecast
        along each principal component of that. A limit that is active then hides the error.
        """
        outputs = np.array(self._outputs)
        sizes = outputs.std(axis=0)
        used = np.union1d(self._rows, np.flatnonzero(self._is_state))
        used = used[sizes[used] > 0]
        directions = np.linalg.svd(outputs[:, used] / sizes[used], full_matrices=False)[2]
        directions = directions[:_DIRECTIONS]
        errors = np.zeros((1 + len(directions), sizes.size))
        errors[1:, used] = _PERTURBATION * np.sqrt(used.size) * directions * sizes[used]
        changes = []
        with progress_bar(
            _SNAPSHOTS, "finding the controller's sensitivity", unit="step"
        ) as progress:
            for step, snapshot in self.controller.snapshots.items():
                commands = [self._command(snapshot, outputs[step] + error) for error in errors]
                changes.append(np.transpose(commands[1:] - commands[0]))
                progress.update()
        slopes = np.vstack(changes) @ directions
        floor = _FLOOR * (np.linalg.norm(slopes) or 1) / np.sqrt(used.size)
        gain = np.zeros((used.size, sizes.size))
        gain[:, used] = np.linalg.qr(np.vstack([slopes, floor * np.eye(used.size)]), mode="r")
        gain[:, used] /= sizes[used]
        return control.ss([], [], [], gain)

    def _command(self, snapshot: tuple, outputs: Array) -> Array:
        controller, motion, shares_state = snapshot
        state = {"state": outputs[self._is_state]} if shares_state else {}
        forecast = outputs[self._rows].reshape(self._signals.dofs, -1)
        return np.ravel(copy.deepcopy(controller).step(*motion, forecast, **state))


class _Watched:
    """A controller that is copied, with what it is told, just before each of the steps `when`."""

    def __init__(self, controller: Any, when: set[int]) -> None:
        self._controller, self._when, self._steps = controller, when, 0
        self.snapshots: dict[int, tuple] = {}

    def __getattr__(self, name: str) -> Any:
        return getattr(self._controller, name)

    def step(self, position: Array, velocity: Array, f_exc: Array, **state: Array) -> Any:
        if self._steps in self._when:
            motion = position.copy(), velocity.copy()
            self.snapshots[self._steps] = copy.deepcopy(self._controller), motion, bool(state)
        self._steps += 1
        return self._controller.step(position, velocity, f_exc, **state)
