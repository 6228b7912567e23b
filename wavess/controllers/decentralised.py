"""One controller for each device of a farm, as one controller of the whole."""

from __future__ import annotations

import copy
import math
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple, TypeAlias

import control
import numpy as np
from numpy.typing import ArrayLike
from scipy import linalg
from scipy.sparse.csgraph import connected_components

from wavess._checks import non_negative, positive, shown
from wavess._types import Array
from wavess.controllers.fallback import takes_force
from wavess.controllers.protocol import (
    Controller,
    as_controller,
    mapping_of,
    preview_columns,
    preview_steps_of,
    signal,
)
from wavess.wec.device import Wec
from wavess.wec.dofs import body_of
from wavess.wec.pto.actuator import actuator_matrices
from wavess.wec.pto.efficiency import check_efficiency
from wavess.wec.pto.limits import check_limits, gain

Local: TypeAlias = Controller | control.StateSpace


class Device(NamedTuple):
    """The indices of one device's degrees of freedom and PTOs in its farm."""

    dofs: np.ndarray
    ptos: np.ndarray


class Decentralised:
    """Run each device of a farm under a controller of its own, which knows nothing of the others.

    A device is a body with a PTO, or several bodies that PTOs join. Its controller sees that
    device's motion and the forecast of its force, and sets its PTOs.

    Parameters
    ----------
    wec : Wec
        The whole farm.
    controllers : Controller, control.StateSpace or a list of them
        One for each device, in the order of their PTOs, or one to copy for all. Design each for
        its device alone. They must share their ``dt`` and ``delay``.

    Attributes
    ----------
    controllers : list of Controller
        Each device's own copy.
    devices : list of (dofs, ptos)
        The indices of each device's degrees of freedom and PTOs.

    Examples
    --------
    >>> from wavess import Damper, sphere_hydro
    >>> wec = Wec(sphere_hydro())
    >>> Decentralised(wec, Damper(wec, dt=0.25, damping=5e5)).step([0.3], [0.1])
    array([-50000.])
    """

    def __init__(self, wec: Wec, controllers: Local | Sequence[Local]) -> None:
        if not isinstance(wec, Wec):
            raise ValueError(f"wec must be the Wec of the whole farm, not {shown(wec)}.")
        self.wec, self.devices = wec, find_devices(wec)
        given = (
            controllers if isinstance(controllers, Sequence) else [controllers] * len(self.devices)
        )
        if len(given) != len(self.devices):
            raise ValueError(
                f"the farm has {len(self.devices)} device(s) with a PTO, but there are "
                f"{len(given)} controller(s). Give one for each, or one on its own to copy."
            )
        self.dt = _common_step(given)
        self.controllers = [
            _fitted(copy.deepcopy(each), device, self.dt)
            for each, device in zip(given, self.devices, strict=True)
        ]
        wanted = [preview_steps_of(each) for each in self.controllers]
        asked = [steps for steps in wanted if steps is not None]
        union = np.unique(np.concatenate([np.arange(0), *asked]))
        self.preview_steps = union if asked else None
        self.horizon = max((int(steps[-1]) for steps in asked), default=None)
        self._columns = [
            np.arange(0) if steps is None else np.searchsorted(union, steps) for steps in wanted
        ]
        self._describe_ptos()

    @property
    def outcomes(self) -> Counter[str]:
        """All controllers' counts together."""
        return sum((Counter(mapping_of(each, "outcomes")) for each in self.controllers), Counter())

    @property
    def actuator(self) -> control.StateSpace | None:
        """All PTOs' actuators as one system, if any controller has one."""
        given = [getattr(each, "actuator", None) for each in self.controllers]
        if all(each is None for each in given):
            return None
        parts = [
            actuator_matrices(0.0 if each is None else each, len(device.ptos))
            for each, device in zip(given, self.devices, strict=True)
        ]
        A, B, C, D = (linalg.block_diag(*each) for each in zip(*parts, strict=True))
        order = np.concatenate([device.ptos for device in self.devices]).argsort()
        return control.ss(A, B[:, order], C[order], D[np.ix_(order, order)])

    @property
    def members(self) -> list[tuple[Controller, Device, np.ndarray]]:
        """Each controller, with its device and the columns of the farm's preview that it reads."""
        return list(zip(self.controllers, self.devices, self._columns, strict=True))

    def reset(self) -> None:
        """Reset each controller."""
        for each in self.controllers:
            if hasattr(each, "reset"):
                each.reset()

    def step(
        self,
        position: ArrayLike,
        velocity: ArrayLike,
        f_exc: ArrayLike = (),
        *,
        force: ArrayLike | None = None,
    ) -> Array:
        """Return the force, in N, for each PTO of the farm to hold until the next step.

        Parameters
        ----------
        position, velocity : array_like
            Measured now, one per degree of freedom of the farm, in m and m/s.
        f_exc : array_like
            The excitation force, (dofs, steps) in N, at `preview_steps` or at 0 to `horizon`.
        force : array_like, optional
            The forces that a supervisor sends in their place, to tell each `MPC` of.
        """
        dofs, ptos = self.wec.pto.shape
        position, velocity = signal("position", position, dofs), signal("velocity", velocity, dofs)
        preview = preview_columns(f_exc, dofs, self.preview_steps)
        forces = np.empty(ptos)
        for each, (own, driven), columns in self.members:
            told = {}
            if force is not None and takes_force(each):
                told["force"] = signal("force", force, ptos)[driven]
            answer = each.step(position[own], velocity[own], preview[np.ix_(own, columns)], **told)
            forces[driven] = signal("a device's force", np.ravel(answer), len(driven))
        return forces

    def _describe_ptos(self) -> None:
        """Gather what the loop reads of a controller's PTOs."""
        ptos = self.wec.pto.shape[1]
        self.efficiency, self.loss = np.ones(ptos), np.zeros(ptos)
        self.limits: dict[str, Array] = {}
        for each, (_, own) in zip(self.controllers, self.devices, strict=True):
            self.efficiency[own] = check_efficiency(getattr(each, "efficiency", 1.0), len(own))
            self.loss[own] = gain("loss", getattr(each, "loss", 0.0), len(own))
            for name, limit in check_limits(len(own), **mapping_of(each, "limits")).items():
                self.limits.setdefault(name, np.full(ptos, np.inf))[own] = limit
        delays = {non_negative("delay", getattr(each, "delay", 0.0)) for each in self.controllers}
        if len(delays) > 1:
            raise ValueError(f"the controllers must share one delay, not {sorted(delays)} s.")
        (self.delay,) = delays


def find_devices(wec: Wec) -> list[Device]:
    bodies = np.array([body_of(dof) for dof in wec.hydro.dofs])
    acts = wec.pto != 0
    _, group = connected_components((bodies[:, None] == bodies) | (acts @ acts.T))
    owner = group[acts.argmax(axis=0)]
    return [
        Device(np.flatnonzero(group == each), np.flatnonzero(owner == each))
        for each in dict.fromkeys(owner)
    ]


def _common_step(controllers: Sequence[Local]) -> float:
    steps = [dt for each in controllers if (dt := getattr(each, "dt", None)) and dt is not True]
    if not steps or not all(math.isclose(dt, steps[0]) for dt in steps):
        raise ValueError(f"the controllers must state one and the same dt, not {steps or 'none'}.")
    return positive("dt", steps[0])


def _fitted(controller: Local, device: Device, dt: float) -> Controller:
    model, shape = getattr(controller, "wec", None), (len(device.dofs), len(device.ptos))
    if isinstance(model, Wec) and model.pto.shape != shape:
        raise ValueError(
            f"a controller was designed for (degrees of freedom, PTOs) = {model.pto.shape}, but "
            f"its device has {shape}. Design it for one device alone, with hydro.select()."
        )
    return as_controller(controller, len(device.dofs), dt)
