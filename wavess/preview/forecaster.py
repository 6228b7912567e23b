"""What a forecaster is, and how a block or a user's object becomes one."""

import inspect
import math
from collections.abc import Callable
from typing import Any, NamedTuple, Protocol

import control
import numpy as np
from numpy.typing import ArrayLike

from wavess._checks import shown
from wavess._types import Array
from wavess.lti.running.stepper import Stepper
from wavess.preview.signals import PreviewSignals


class Forecaster(Protocol):
    """Anything with a `step` method can be a loop's ``predictor``; there is nothing to inherit.

    It is stepped at every sample of the gauges. A ``step(sample)`` with one parameter, such as
    that of ``model.forecaster(horizon)``, is given the gauges alone, or what its ``input_labels``
    name.

    These members are used where they exist:

    ``reset()``
        Called before each run.
    ``dt``
        The sample time it was designed for, in s, which the gauges must have.
    ``output_labels``
        Which must then be those of `force_preview`.
    ``plant_state``
        Its estimate of the state of ``mpc.wec.plant()``, read after each step for an `MPC`.

    Examples
    --------
    >>> class Persistence:
    ...     def step(self, gauges, position, velocity, f_pto):
    ...         return np.full(61, 5e5 * gauges[0])
    """

    def step(self, gauges: Array, position: Array, velocity: Array, f_pto: Array) -> ArrayLike:
        """Return the excitation force, in N, now and at each sample of the gauges ahead.

        The shape is (dofs, samples), or flat in that order. It must reach at least as far as the
        controller looks.

        Parameters
        ----------
        gauges : ndarray
            Measured now, shape (gauges,).
        position, velocity : ndarray
            Measured now, shape (dofs,), in m and m/s.
        f_pto : ndarray
            The mean force that each PTO applied over the step that has just ended, in N.
        """


class Forecast(NamedTuple):
    """The force that was asked for, (dofs, len(ahead)), and perhaps the plant's state."""

    f_exc: Array
    plant_state: Array | None = None


Source = Callable[[Array], Forecast]  # a preview as a loop calls it, with the vector of one sample


def is_forecaster(predictor: object) -> bool:
    """Return whether `predictor` is an object with a `step` method."""
    return not isinstance(predictor, type) and callable(getattr(predictor, "step", None))


class SteppedBlock:
    """A StateSpace whose input labels say which measurements it wants."""

    def __init__(self, system: control.StateSpace, signals: PreviewSignals) -> None:
        rows, self._columns = signals.rows(system), signals.columns(system)
        states = [i for i, label in enumerate(system.output_labels) if label.startswith("state")]
        kept = [*rows, *states]
        self._stepper = Stepper(
            control.StateSpace(system.A, system.B, system.C[kept], system.D[kept], system.dt)
        )
        self._forces, self._dofs = len(rows), signals.dofs

    def __call__(self, sample: Array) -> Forecast:
        outputs = self._stepper.step(sample[self._columns])
        force, state = outputs[: self._forces], outputs[self._forces :]
        return Forecast(force.reshape(self._dofs, -1), state if state.size else None)


class SteppedObject:
    """A `Forecaster`, with its answers checked. `chosen` picks its gauges out of the array's."""

    def __init__(
        self, forecaster: Any, signals: PreviewSignals, chosen: Array | None = None
    ) -> None:
        self._forces: int | None = None
        if hasattr(forecaster, "output_labels"):
            signals.rows(forecaster)  # or metres would pass for newtons
            self._forces = sum(not each.startswith("state") for each in forecaster.output_labels)
        designed = getattr(forecaster, "dt", None) or signals.dt
        if not math.isclose(designed, signals.dt):
            raise ValueError(
                f"the predictor has dt = {designed:g} s but the gauges have {signals.dt:g} s. "
                "Use one dt."
            )
        self._forecaster, self._signals, self._chosen = forecaster, signals, chosen
        ends = np.cumsum([signals.gauges, signals.dofs, signals.dofs, signals.ptos])
        self._arguments = np.split(np.arange(ends[-1]), ends[:-1])[: _count_arguments(forecaster)]
        if len(self._arguments) == 1 and hasattr(forecaster, "input_labels"):
            self._arguments = [signals.columns(forecaster)]
        self._samples = 0
        if hasattr(forecaster, "reset"):
            forecaster.reset()

    def __call__(self, sample: Array) -> Forecast:
        measured = [sample[each] for each in self._arguments]
        if self._chosen is not None:
            measured[0] = self._chosen @ measured[0]
        force = self._checked(self._forecaster.step(*measured))
        self._samples += 1
        return Forecast(force, getattr(self._forecaster, "plant_state", None))

    def _checked(self, answer: ArrayLike) -> Array:
        signals, force = self._signals, np.asarray(answer)
        if self._forces is not None:
            force = force.ravel()[: self._forces]
        shaped = force.ndim < 2 or force.shape[:-1] == (signals.dofs,)
        whole = force.size % signals.dofs == 0 and self._forces in {None, force.size}
        if force.dtype.kind in "iuf" and shaped and whole:
            force = force.reshape(signals.dofs, -1)
            if force.shape[1] > signals.horizon and np.isfinite(force).all():
                return force[:, signals.ahead].astype(float)
        raise ValueError(
            f"at t = {self._samples * signals.dt:g} s the predictor returned {shown(answer)}, of "
            f"shape {np.shape(answer)}. It must give the force now and {signals.horizon} samples "
            f"ahead: finite values of shape ({signals.dofs}, {signals.horizon + 1})."
        )


def _count_arguments(forecaster: Any) -> int:
    signature = inspect.signature(forecaster.step)
    for count in (4, 1):
        try:
            signature.bind(*range(count))
        except TypeError:
            continue
        return count
    raise ValueError(
        "the predictor's method must be step(gauges, position, velocity, f_pto) or step(gauges), "
        f"not step{signature}."
    )
