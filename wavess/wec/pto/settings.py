"""A power take-off as one value."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from wavess._checks import non_negative, real_array, shown
from wavess._types import Array
from wavess._values import Value
from wavess.wec.pto.actuator import Actuator, actuator_matrices
from wavess.wec.pto.efficiency import check_efficiency
from wavess.wec.pto.limits import UNITS, check_limits, gain


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Pto(Value):
    """The power take-offs of a device: what they lose, how they respond, and their limits.

    A number holds for all PTOs, and a list for each. In a `Scenario`, whatever is left out is as
    the controller was designed for, or else ideal.

    Parameters
    ----------
    efficiency : float or array_like, optional
        Generating a power P yields ``efficiency * P``; motoring costs ``P / efficiency``.
    loss : float or array_like, optional
        Power lost per force squared, in W/N^2. Give 0 if the ``loss`` of an `MPC` is only a
        tuning weight, which should not come off the electrical power.
    actuator : float, control.StateSpace or control.TransferFunction, optional
        From command to force: the time constant of a first-order lag, in s, or a continuous or
        discrete system, for each PTO or for all together.
    delay : float, optional
        A command starts to act this long after it is given, in s.
    max_force, max_force_rate : float or array_like, optional
        In N and N/s. The PTO clips any command beyond them.
    max_stroke, max_velocity : float or array_like, optional
        In m and m/s. A run reports how well they were kept.

    Examples
    --------
    >>> Pto(efficiency=0.85, max_force=1e6).with_(delay=0.1)
    Pto(efficiency=0.85, delay=0.1, max_force=1000000.0)
    """

    efficiency: ArrayLike | None = None
    loss: ArrayLike | None = None
    actuator: Actuator | None = None
    delay: float | None = None
    max_force: ArrayLike | None = None
    max_force_rate: ArrayLike | None = None
    max_stroke: ArrayLike | None = None
    max_velocity: ArrayLike | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        non_negative("delay", 0.0 if self.delay is None else self.delay)
        counts = [
            real_array(name, value, finite=False).size
            for name, value in self.stated().items()
            if name != "actuator"
        ]
        self.check(max([getattr(self.actuator, "ninputs", 1), *counts]))

    @classmethod
    def of(cls, controller: Any) -> Pto:
        """Return the PTO that a `controller` was designed for, as far as it tells."""
        limits = getattr(controller, "limits", None) or {}
        check_limits(max(map(np.size, limits.values()), default=1), **limits)
        told = {name: getattr(controller, name, None) for name in cls.names() if name[:4] != "max_"}
        return cls(**told, **{f"max_{name}": limit for name, limit in limits.items()})

    def completed(self, **keywords: Any) -> Pto:
        """Return a copy with the `keywords` that are not None, refusing any that it has already."""
        given = {name: value for name, value in keywords.items() if value is not None}
        if twice := given.keys() & self.stated():
            raise ValueError(f"{min(twice)} is given both by itself and in pto. Give it once.")
        return self.with_(**given)

    def check(self, ptos: int) -> None:
        """Refuse values that do not suit this number of `ptos`."""
        self.efficiencies(ptos), self.losses(ptos), self.limits(ptos)
        if self.actuator is not None:
            actuator_matrices(self.actuator, ptos)

    def efficiencies(self, ptos: int) -> Array:
        """Return the efficiency of each of `ptos`."""
        return check_efficiency(1.0 if self.efficiency is None else self.efficiency, ptos)

    def losses(self, ptos: int) -> Array:
        """Return the loss of each of `ptos`, in W/N^2."""
        return gain("loss", 0.0 if self.loss is None else self.loss, ptos)

    def limits(self, ptos: int) -> dict[str, Array]:
        """Return the limits that there are, by name, with a value for each of `ptos`."""
        return check_limits(ptos, **{name: getattr(self, f"max_{name}") for name in UNITS})


def check_pto(pto: Pto | None) -> Pto:
    """Return `pto` if it is a `Pto`, and an ideal one for None."""
    if not isinstance(pto, Pto | None):
        raise ValueError(f"pto must be a Pto(...), not {shown(pto)}.")
    return pto or Pto()
