"""A linear PTO that turns a hinged body."""

from __future__ import annotations

from dataclasses import KW_ONLY, dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from wavess._types import Array
from wavess.wec.bodies import coordinates

_DEAD_CENTRE = 1e-3  # of the arm: a shorter lever is a slip in the geometry


@dataclass(frozen=True)
class Linkage:
    """A cylinder or a linear motor between a fixed point and a hinged body, as a `Wec`'s ``pto``.

    Its force is in N, positive when it pushes its ends apart, and its stroke is its change of
    length in m. The moment on the body is the force times a lever that changes with the angle.

    Parameters
    ----------
    hinge : (x, y, z)
        A point on the hinge's axis, in m.
    anchor, attachment : (x, y, z)
        The PTO's fixed end, and its end on the body at rest, in m.
    axis : (x, y, z)
        The hinge's direction, as for `Hydro.hinge`.

    Examples
    --------
    >>> ram = Linkage(hinge=(0, 0, 0), anchor=(2, 0, 3), attachment=(2, 0, 0))
    >>> print(ram.lever([0.0, 0.3]).round(3), ram.stroke(0.3).round(3))
    [2.    1.925] 0.592
    """

    hinge: ArrayLike
    anchor: ArrayLike
    attachment: ArrayLike
    _: KW_ONLY
    axis: ArrayLike = (0, 1, 0)

    def __post_init__(self) -> None:
        for name in ("hinge", "anchor", "attachment", "axis"):
            point = coordinates(name, getattr(self, name), 3)
            object.__setattr__(self, name, tuple(point.tolist()))
        if not np.any(self.axis):
            raise ValueError("axis must point somewhere, such as (0, 1, 0).")
        mean, cosine, sine = self.squared_length
        arm = np.linalg.norm(np.subtract(self.attachment, self.hinge))
        if abs(sine) <= 2 * _DEAD_CENTRE * arm * np.sqrt(abs(mean + cosine)):
            raise ValueError(
                f"a PTO from {self.anchor!r} to {self.attachment!r} has no lever about the hinge "
                f"at {self.hinge!r}. Check the points and the axis."
            )

    @cached_property
    def squared_length(self) -> tuple[float, float, float]:
        """The a, b and c of the PTO's length squared, ``a + b cos(angle) + c sin(angle)``."""
        axis = np.asarray(self.axis) / np.linalg.norm(self.axis)
        arm, base = (np.subtract(end, self.hinge) for end in (self.attachment, self.anchor))
        radial = arm - axis * (axis @ arm)
        mean = arm @ arm + base @ base - 2 * base @ (arm - radial)
        return float(mean), float(-2 * base @ radial), float(-2 * base @ np.cross(axis, arm))

    def with_(self, **changes: Any) -> Linkage:
        """Return a copy with some arguments changed.

        Parameters
        ----------
        changes
            Arguments of `Linkage`.
        """
        return replace(self, **changes)

    def stroke(self, angle: ArrayLike) -> Array:
        """Return the PTO's length less that at rest, in m.

        Parameters
        ----------
        angle : array_like
            Of the body, in rad.
        """
        return self._length(angle) - self._length(0.0)

    def lever(self, angle: ArrayLike) -> Array:
        """Return the moment per force, which is also the stroke per angle, in m.

        Parameters
        ----------
        angle : array_like
            Of the body, in rad.
        """
        _, cosine, sine = self.squared_length
        return (sine * np.cos(angle) - cosine * np.sin(angle)) / (2 * self._length(angle))

    def reach(self, stroke: ArrayLike) -> Array:
        """Return how far the body may turn either way within a stroke, in rad.

        Parameters
        ----------
        stroke : array_like
            The limit on the stroke, either way, in m.
        """
        angles = np.linspace(0, np.pi, 2000)
        longer = np.abs(self.stroke([angles, -angles])).max(axis=0)
        return np.interp(np.asarray(stroke, float), np.maximum.accumulate(longer), angles)

    def _length(self, angle: ArrayLike) -> Array:
        mean, cosine, sine = self.squared_length
        return np.sqrt(mean + cosine * np.cos(angle) + sine * np.sin(angle))
