"""What can go wrong with a sensor during a run."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any

import numpy as np

from wavess._checks import choice, non_negative, number, shown
from wavess._types import Array
from wavess._values import Value
from wavess.waves.places import as_point

FAULTS = ("stuck", "dropout", "gain", "offset", "late", "moved")
_GROUPS = {"gauges": ("gauge",), "motion": ("position", "velocity")}


@dataclass(frozen=True, eq=False, repr=False)
class SensorFault(Value):
    """Something that goes wrong with a sensor during a run. No design is told of it.

    Parameters
    ----------
    sensor : int or str
        A gauge's index, a label such as "gauge[1]" or "position", or all "gauges" or all of the
        device's "motion".
    kind : {"stuck", "dropout", "gain", "offset", "late", "moved"}
        It repeats its last reading, reads NaN, reads `size` times the truth (-1 is a sensor wired
        backwards), reads `size` too much, runs `size` seconds late, or has drifted by `size`, a
        distance along x or a pair (x, y), in m.
    size : float or (float, float), optional
    start, end : float
        When it fails and when it recovers, in s.
    ramp : float
        How long the fault takes to grow to `size`, in s.

    Examples
    --------
    >>> SensorFault(1, "gain", -1.0, start=600.0)
    SensorFault(sensor=1, kind='gain', size=-1.0, start=600.0)
    """

    sensor: int | str
    kind: str
    size: Any = None
    _: KW_ONLY
    start: float = 0.0
    end: float = math.inf
    ramp: float = 0.0

    def __post_init__(self) -> None:
        super().__post_init__()
        if choice("kind", self.kind, FAULTS) in ("stuck", "dropout"):
            if self.size is not None or self.ramp:
                raise ValueError(f"a fault of kind {self.kind!r} has no size or ramp. Drop them.")
        else:
            check = {"moved": as_point, "late": non_negative}.get(self.kind, number)
            check(f"size, for a fault of kind {self.kind!r},", self.size)
        non_negative("ramp", self.ramp)
        if number("end", self.end, infinite=True) <= non_negative("start", self.start):
            raise ValueError(f"end is {self.end:g} s, but must be after start, {self.start:g} s.")

    def rows(self, labels: Sequence[str]) -> list[int]:
        """Return which of the sensors with these `labels` it strikes."""
        name = self.sensor if isinstance(self.sensor, str) else f"gauge[{self.sensor}]"
        names = _GROUPS.get(name, (name,))
        rows = [i for i, each in enumerate(labels) if {each, each.partition("[")[0]} & {*names}]
        if not rows:
            raise ValueError(
                f"a fault names the sensor {shown(self.sensor)}, but there are only "
                f"{', '.join(labels)}."
            )
        if self.kind == "moved" and not labels[rows[0]].startswith("gauge"):
            raise ValueError(f"only a gauge can be moved, not {labels[rows[0]]}.")
        return rows

    def share(self, time: Array) -> Array:
        """Return how much of its size the fault has at each `time`, from 0 to 1."""
        grown = np.minimum((time - self.start) / self.ramp, 1) if self.ramp else 1.0
        return np.where((time >= self.start) & (time < self.end), grown, 0.0)
