"""What a controller is, and how a python-control system becomes one."""

import math
import re
from collections.abc import Mapping
from typing import Any, Protocol, TypeAlias

import control
import numpy as np
from numpy.typing import ArrayLike

from wavess._checks import check_horizon, real_array, shown
from wavess._types import Array
from wavess.lti.running.stepper import Stepper
from wavess.preview.signals import preview_labels, sensor_labels
from wavess.wec.device import Wec


class Controller(Protocol):
    """Anything with a `step` method can close the loop; there is nothing to inherit.

    These members are used where they exist:

    ``horizon``
        Steps of force preview wanted beyond the present. Without it `f_exc` has no columns.
    ``preview_steps``
        The only steps ahead that it needs, rising from 0 to ``horizon``. `f_exc` then has one
        column for each.
    ``reset()``
        Called before each run.
    ``dt``
        The sample time it was designed for, in s: the gauges', or a whole multiple of it.
        ``horizon`` and ``preview_steps`` count these steps.
    ``limits``
        A mapping from "force", "force_rate", "stroke" or "velocity" to the limit to report against.
    ``efficiency``, ``loss``, ``delay``, ``actuator``
        The PTO that it was designed for, as for `Pto`. A run has that PTO unless told otherwise.
    ``wec``
        The device that it was designed for, which a fused preview is then designed for too.
    ``uses_state_of(wec)``
        If true for the device of a fused preview, `step` is also given ``state=``, that filter's
        estimate of the state of ``wec.plant()``.
    ``outcomes``
        A mapping with the counts of "softened" and "failed" steps since ``reset()``.

    Examples
    --------
    >>> class Coulomb:
    ...     def step(self, position, velocity, f_exc):
    ...         return -1e5 * np.tanh(velocity / 0.2)
    """

    def step(self, position: Array, velocity: Array, f_exc: Array) -> ArrayLike:
        """Return the force, in N, for each PTO to hold until the next step.

        Parameters
        ----------
        position, velocity : ndarray
            Measured now, shape (dofs,), in m and m/s.
        f_exc : ndarray
            The predicted excitation force from now on, shape (dofs, horizon + 1), in N.
        """


AnyController: TypeAlias = Controller | control.NonlinearIOSystem


def signal(name: str, values: ArrayLike, *shape: int) -> Array:
    """Return finite `values`, given flat or in `shape`, as a vector."""
    array = np.asarray(values)
    if array.dtype != float or not np.isfinite(array).all():
        array = real_array(name, values)
    if (array.shape or (1,)) not in {shape, (math.prod(shape),)}:
        raise ValueError(f"{name} must have the shape {shape}, not {array.shape}.")
    return array.ravel()


def preview_columns(f_exc: ArrayLike, dofs: int, steps: np.ndarray | None) -> Array:
    """Return the preview at `steps`, (dofs, steps), given those columns or all up to the last."""
    if steps is None:
        return np.empty((dofs, 0))
    if np.size(f_exc) == dofs * len(steps):
        return signal("f_exc", f_exc, dofs, len(steps)).reshape(dofs, -1)
    return signal("f_exc", f_exc, dofs, int(steps[-1]) + 1).reshape(dofs, -1)[:, steps]


def controller_inputs(dofs: int, horizon: int | None) -> list[str]:
    """Return the labels of everything that a controller sees, in the order of `step`."""
    return sensor_labels(0, dofs) + preview_labels(dofs, horizon)


class SystemController:
    """A python-control system whose input labels say which signals it wants."""

    def __init__(self, system: control.NonlinearIOSystem, dofs: int, dt: float) -> None:
        if not isinstance(system, control.StateSpace):
            if system.nstates and not system.dt:
                raise ValueError(
                    f"the controller is a continuous nlsys. Give it dt={dt:g}, and an update "
                    "function that returns the next state."
                )
        elif system.nstates and system.dt == 0:
            system = system.sample(dt, method="tustin")
        elif not system.dt or system.dt is True:  # a gain, or a step that was left open
            system = control.StateSpace(
                *control.ssdata(system), dt, inputs=system.input_labels, name="controller"
            )
        self.system, self.dt = system, system.dt if system.dt and system.dt is not True else dt
        self.horizon, self.gauges, self.wanted = _find_inputs(system.input_labels, dofs)
        self.reset()

    def reset(self) -> None:
        self._stepper = (
            Stepper(self.system) if isinstance(self.system, control.StateSpace) else None
        )
        self._state, self._steps = np.zeros(self.system.nstates or 0), 0

    def step(self, position: Array, velocity: Array, f_exc: Array, gauges: ArrayLike = ()) -> Array:
        inputs = np.concatenate([position, velocity, f_exc.ravel(), gauges])[self.wanted]
        if self._stepper is not None:
            return self._stepper.step(inputs)
        time, self._steps = self._steps * self.dt, self._steps + 1
        force = self.system.output(time, self._state, inputs)
        if self._state.size:
            self._state = self.system.dynamics(time, self._state, inputs)
        return force


def _find_inputs(labels: list[str], dofs: int) -> tuple[int | None, int, list[int]]:
    """Return the horizon and the gauges that `labels` need, and the place of each in `step`."""

    def numbers(name: str) -> list[int]:
        return [int(hit[1]) for each in labels if (hit := re.fullmatch(rf"{name}\[(\d+)]", each))]

    steps = numbers("f_exc" if dofs == 1 else r"f_exc_\d+")
    horizon = check_horizon(max([*steps, 1])) if steps else None
    if horizon is None and any(label.startswith("f_exc") for label in labels):
        horizon = 0
    gauges = max(numbers("gauge"), default=-1) + 1
    offered = controller_inputs(dofs, horizon) + sensor_labels(gauges, 0)
    for label in labels:
        if label not in offered:
            raise ValueError(
                f"the controller has the input {label!r}, which the loop cannot supply. Label its "
                f"inputs from {', '.join(controller_inputs(dofs, 1))} and so on ahead."
            )
    return horizon, gauges, [offered.index(label) for label in labels]


def as_controller(controller: AnyController, dofs: int, dt: float) -> Controller:
    """Return something to step at `dt`, or say why `controller` does not fit."""
    if isinstance(controller, control.NonlinearIOSystem):
        controller = SystemController(controller, dofs, dt)
    if isinstance(controller, type) or not callable(getattr(controller, "step", None)):
        raise ValueError(
            "controller must be a control.StateSpace, a discrete control.nlsys, or an object with "
            f"the method step(position, velocity, f_exc), not {shown(controller)}."
        )
    designed = getattr(controller, "dt", None) or dt
    if not math.isclose(designed, dt):
        raise ValueError(
            f"the controller was designed for dt = {designed:g} s but the loop runs at {dt:g} s. "
            "Give it the gauges' dt."
        )
    for name in ("limits", "outcomes"):
        mapping_of(controller, name)
    return controller


def fit_controller(controller: AnyController, dofs: int, dt: float) -> tuple[Controller, int]:
    """Return something to step, and how many samples of `dt` each of its steps lasts."""
    # A python-control system keeps that library's rule that joined systems share one dt.
    is_system = isinstance(controller, control.InputOutputSystem)
    own = dt if is_system else getattr(controller, "dt", None) or dt
    stride = max(round(own / dt), 1)
    if not math.isclose(own, stride * dt):
        raise ValueError(
            f"the controller was designed for dt = {own:g} s, which is not a whole number of the "
            f"gauges' samples of {dt:g} s. Give it dt = {stride * dt:g}, or sample faster."
        )
    return as_controller(controller, dofs, stride * dt), stride


def model_of(controller: Controller, wec: Wec) -> Wec:
    """Return the device that the controller was designed for, if it tells, or else `wec`."""
    own = getattr(controller, "wec", None)
    return own if isinstance(own, Wec) and own.pto.shape == wec.pto.shape else wec


def mapping_of(controller: Controller, name: str) -> Mapping[str, Any]:
    """Return one of the protocol's optional mappings, empty if the controller has none."""
    value = getattr(controller, name, None)
    if not isinstance(value, Mapping | None):
        raise ValueError(
            f"the loop reads controller.{name} as a dict, but it is {value!r}. Rename the "
            "attribute, or see wavess.Controller for its keys."
        )
    return value or {}


def horizon_of(controller: Controller) -> int | None:
    """Return the steps of preview that a controller wants, or None for no preview at all."""
    horizon = getattr(controller, "horizon", None)
    return None if horizon is None else check_horizon(horizon)


def preview_steps_of(controller: Controller) -> np.ndarray | None:
    """Return the steps ahead, one for each column of its `f_exc`, or None for no preview."""
    horizon, wanted = horizon_of(controller), getattr(controller, "preview_steps", None)
    if wanted is None:
        return None if horizon is None else np.arange(horizon + 1)
    steps = np.asarray(wanted)
    is_list = steps.ndim == 1 and steps.size and steps.dtype.kind == "i"
    if not is_list or (steps[0], steps[-1]) != (0, horizon) or (np.diff(steps) <= 0).any():
        raise ValueError(
            "controller.preview_steps must be whole numbers that rise from 0 to its horizon, "
            f"which is {horizon}, not {shown(wanted)}."
        )
    return steps


def uses_state_of(controller: Controller, wec: Wec) -> bool:
    """Return whether the controller's `step` takes the state of ``wec.plant()`` as ``state=``."""
    return hasattr(controller, "uses_state_of") and bool(controller.uses_state_of(wec))
