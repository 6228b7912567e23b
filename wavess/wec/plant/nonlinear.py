"""The true plant as a nonlinear system: the device's own parts, still-water drag and end stops."""

from dataclasses import dataclass

import control
import numpy as np
from numpy.typing import ArrayLike

from wavess._checks import real_array, shown
from wavess._types import Array
from wavess.lti.blocks import indexed
from wavess.wec.plant.forces import NonlinearForces

_STOP_FREQUENCY = 20.0  # times that of the waves: an impact lasts a fortieth of their period
_STOP_DAMPING = 0.5  # Hunt and Crossley's factor, per speed of a full stroke at that frequency


@dataclass(frozen=True, eq=False)
class _Motion:
    """The plant's derivative; a class, so that the plant can be sent to another process."""

    A: Array
    B: Array
    pto: Array
    drag: Array
    end_stop: Array
    stop_stiffness: Array
    stop_loss: Array
    parts: NonlinearForces | None = None

    def slope(self, time: float, state: Array, forces: Array, params: object) -> Array:
        n, ptos = self.pto.shape
        position, velocity = state[:n], state[n : 2 * n]
        linkage = self.parts and self.parts.linkage
        stroke = linkage.stroke(position) if linkage else self.pto.T @ position
        loads = forces[:n] - self.drag * velocity * np.abs(velocity)
        f_pto = forces[n : n + ptos]
        if (np.abs(stroke) > self.end_stop).any():
            outwards, squeeze = np.sign(stroke), np.maximum(np.abs(stroke) - self.end_stop, 0)
            # The loss grows with the squeeze, so the force starts from zero; a stop never pulls.
            loss = np.maximum(1 + self.stop_loss * outwards * (self.pto.T @ velocity), 0)
            f_pto = f_pto - self.stop_stiffness * squeeze * outwards * loss
        if self.parts:
            loads = loads + self.parts(state[: 2 * n], forces[n + ptos :], f_pto)
        return self.A @ state + self.B @ np.concatenate([loads, f_pto])

    def output(self, time: float, state: Array, forces: Array, params: object) -> Array:
        return state[: 2 * len(self.pto)]


def nonlinear_system(
    linear: control.StateSpace,
    pto: Array,
    frequency: float,
    drag: ArrayLike | None,
    end_stop: ArrayLike | None,
    stop_stiffness: ArrayLike | None,
    parts: NonlinearForces | None = None,
) -> control.NonlinearIOSystem:
    """Return the `linear` plant with these added; `frequency` is typical of its waves."""
    n, ptos = pto.shape
    if end_stop is None and stop_stiffness is not None:
        raise ValueError("stop_stiffness needs end_stop, the stroke at which it starts to act.")
    stroke = _each("end_stop", np.inf if end_stop is None else end_stop, ptos, "PTO")
    if not stroke.all():
        raise ValueError(f"end_stop must be above 0, or inf for no stop; not {shown(end_stop)}.")
    if stop_stiffness is None:
        inertia = 1 / np.diag(pto.T @ linear.B[n : 2 * n, n:])
        stop_stiffness = inertia * (_STOP_FREQUENCY * frequency) ** 2
    motion = _Motion(
        linear.A,
        linear.B,
        pto,
        _each("drag", 0.0 if drag is None else drag, n, "degree of freedom"),
        stroke,
        _each("stop_stiffness", stop_stiffness, ptos, "PTO"),
        _STOP_DAMPING / (frequency * stroke),
        parts,
    )
    water = indexed("water", len(parts.terms)) if parts and parts.terms else []
    return control.nlsys(
        motion.slope,
        motion.output,
        inputs=linear.input_labels + water,
        outputs=linear.output_labels,
        states=linear.state_labels,
        dt=0,
        name="plant",
    )


def _each(name: str, values: ArrayLike, count: int, owner: str) -> Array:
    array = real_array(name, values, finite=name != "end_stop")
    if array.shape not in {(), (count,)} or not (array >= 0).all():
        raise ValueError(
            f"{name} must be 0 or more: one number, or {count} with one for each {owner}; "
            f"not {shown(values)}."
        )
    return np.broadcast_to(array, count)
