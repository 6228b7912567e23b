"""What a forecaster is, and how a block or a user's object becomes one."""

import inspect
import math
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol

import control
import numpy as np
from numpy.typing import ArrayLike, NDArray

from wavess._checks import shown
from wavess._types import Array
from wavess.lti.blocks import indexed
from wavess.lti.running.stepper import Stepper
from wavess.preview.design import preview_rows


class Forecaster(Protocol):
    """Anything with a `step` method can be a loop's ``predictor``; there is nothing to inherit.

    It is stepped at every sample of the gauges. A ``step(sample)`` with one parameter, such as
    that of ``model.forecaster(horizon)``, is given the gauges alone.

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


@dataclass(frozen=True, eq=False)
class Demand:
    """What a controller asks for: the force `ahead` samples on, at every `stride`-th sample."""

    ahead: NDArray[np.intp]
    stride: int
    dt: float
    gauges: int
    dofs: int
    ptos: int

    @property
    def horizon(self) -> int:
        return int(self.ahead[-1])

    def rows(self, system: control.StateSpace) -> NDArray[np.intp]:
        """Return which of a block's outputs are asked for."""
        rows = preview_rows(system, self.dofs, self.horizon, self.dt)
        return np.reshape(rows, (self.dofs, -1))[:, self.ahead].ravel()

    def columns(self, system: control.StateSpace) -> list[int]:
        """Return where each of a block's inputs stands among the arguments of `Forecaster.step`."""
        own = [*indexed("position", self.dofs), *indexed("velocity", self.dofs)]
        own += indexed("f_pto", self.ptos)
        gauges = [label for label in system.input_labels if label not in own]
        if len(gauges) not in {0, self.gauges}:
            raise ValueError(
                f"the predictor has {len(gauges)} inputs besides {', '.join(own)}, but there are "
                f"{self.gauges} gauges. Build it on this array."
            )
        numbered = [f"gauge[{i}]" for i in range(len(gauges))]
        places = numbered if set(gauges) == set(numbered) else gauges
        return [
            self.gauges + own.index(label) if label in own else places.index(label)
            for label in system.input_labels
        ]


class Forecast(NamedTuple):
    """The force that was asked for, (dofs, len(ahead)), and perhaps the plant's state."""

    f_exc: Array
    plant_state: Array | None = None


class Source(Protocol):
    """A forecaster as the loop calls it: fitted to a `Demand`, and ready for a run."""

    def __call__(self, gauges: Array, position: Array, velocity: Array, f_pto: Array) -> Forecast:
        """Take the measurements of one sample."""


def is_forecaster(predictor: object) -> bool:
    """Return whether `predictor` is an object with a `step` method."""
    return not isinstance(predictor, type) and callable(getattr(predictor, "step", None))


class SteppedBlock:
    """A StateSpace whose input labels say which measurements it wants."""

    def __init__(self, system: control.StateSpace, demand: Demand) -> None:
        rows, self._columns = demand.rows(system), np.array(demand.columns(system), dtype=int)
        states = [i for i, label in enumerate(system.output_labels) if label.startswith("state")]
        kept = [*rows, *states]
        self._stepper = Stepper(
            control.StateSpace(system.A, system.B, system.C[kept], system.D[kept], system.dt)
        )
        self._forces, self._dofs = len(rows), demand.dofs

    def __call__(self, gauges: Array, position: Array, velocity: Array, f_pto: Array) -> Forecast:
        measured = np.concatenate([gauges, position, velocity, f_pto])
        outputs = self._stepper.step(measured[self._columns])
        force, state = outputs[: self._forces], outputs[self._forces :]
        return Forecast(force.reshape(self._dofs, -1), state if state.size else None)


class SteppedObject:
    """A `Forecaster`, with its answers checked. `chosen` picks its gauges out of the array's."""

    def __init__(self, forecaster: Any, demand: Demand, chosen: Array | None = None) -> None:
        self._forces: int | None = None
        if hasattr(forecaster, "output_labels"):
            demand.rows(forecaster)  # or metres would pass for newtons
            self._forces = sum(not each.startswith("state") for each in forecaster.output_labels)
        designed = getattr(forecaster, "dt", None) or demand.dt
        if not math.isclose(designed, demand.dt):
            raise ValueError(
                f"the predictor has dt = {designed:g} s but the gauges have {demand.dt:g} s. "
                "Use one dt."
            )
        self._forecaster, self._demand, self._chosen = forecaster, demand, chosen
        self._arguments = _count_arguments(forecaster)
        self._samples = 0
        if hasattr(forecaster, "reset"):
            forecaster.reset()

    def __call__(self, gauges: Array, position: Array, velocity: Array, f_pto: Array) -> Forecast:
        if self._chosen is not None:
            gauges = self._chosen @ gauges
        # Copies, so that no forecaster can reach later samples or alter the truth.
        measured = [each.copy() for each in (gauges, position, velocity, f_pto)[: self._arguments]]
        force = self._checked(self._forecaster.step(*measured))
        self._samples += 1
        return Forecast(force, getattr(self._forecaster, "plant_state", None))

    def _checked(self, answer: ArrayLike) -> Array:
        demand, force = self._demand, np.asarray(answer)
        if self._forces is not None:
            force = force.ravel()[: self._forces]
        shaped = force.ndim < 2 or force.shape[:-1] == (demand.dofs,)
        whole = force.size % demand.dofs == 0 and self._forces in {None, force.size}
        if force.dtype.kind in "iuf" and shaped and whole:
            force = force.reshape(demand.dofs, -1)
            if force.shape[1] > demand.horizon and np.isfinite(force).all():
                return force[:, demand.ahead].astype(float)
        raise ValueError(
            f"at t = {self._samples * demand.dt:g} s the predictor returned {shown(answer)}, of "
            f"shape {np.shape(answer)}. It must give the force now and {demand.horizon} samples "
            f"ahead: finite values of shape ({demand.dofs}, {demand.horizon + 1})."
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
