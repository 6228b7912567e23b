"""Where continuous and discrete systems differ: the boundary of stability, and the map between."""

import math
from dataclasses import dataclass

import numpy as np

from wavess._types import Array, ComplexArray
from wavess.lti.blocks import Matrices


@dataclass(frozen=True)
class Timebase:
    """A sample time in s, or 0 for continuous time."""

    dt: float

    @classmethod
    def of(cls, dt: float | None, states: int) -> "Timebase":
        """Return that of a python-control system; an unstated sample time counts as 1 s."""
        if dt is None and states:
            raise ValueError(
                "the system has dt=None, so it may be continuous or discrete. "
                "Give it dt=0, or its sample time."
            )
        return cls(1.0 if dt is None else float(dt))

    def points(self, omega: Array) -> ComplexArray:
        """Return z, or s, at the frequencies `omega` in rad/s."""
        return np.exp(1j * omega * self.dt) if self.dt else 1j * omega

    def frequencies(self, poles: ComplexArray) -> Array:
        """Return the frequency, in rad/s, that lies nearest to each pole."""
        return np.abs(np.angle(poles) / self.dt if self.dt else poles.imag)

    def margins(self, poles: ComplexArray) -> Array:
        """Return how far each pole lies on the stable side of the boundary."""
        return 1 - np.abs(poles) if self.dt else -poles.real

    def scale(self, poles: ComplexArray) -> float:
        """Return the size beside which a margin is small or not."""
        return 1.0 if self.dt else float(np.abs(poles).max(initial=0)) or 1.0

    def grid(
        self, poles: ComplexArray, band: tuple[float, float] | None = None, count: int = 1500
    ) -> Array:
        """Return frequencies over `band`, or over all, that resolve each resonance of `poles`."""
        widths, centres = self.margins(poles) / (self.dt or 1), self.frequencies(poles)
        if self.dt or band:
            top = math.pi / self.dt if self.dt else math.inf
            low, high = np.clip(band or (0, top), 0, top)
            even, spacing = np.linspace(low, high, count), (high - low) / count
        else:
            sizes = np.abs(poles) if poles.size else np.ones(1)
            low, high = 0.0, 1e3 * sizes.max()
            even = np.append(0, np.geomspace(1e-3 * sizes.min(), high, count))
            spacing = centres * (even[2] / even[1] - 1)
        sharp = (poles.imag >= 0) & (widths < 2 * spacing)
        extra = centres[sharp, None] + widths[sharp, None] * np.sinh(np.linspace(-3, 3, 15))
        return np.union1d(even, extra[(low < extra) & (extra < high)])

    def worst(self, poles: ComplexArray) -> str:
        """Describe the least stable of `poles`, for a message."""
        pole = poles[self.margins(poles).argmin()]
        if self.dt:
            return f"a pole of magnitude {abs(pole):.12g}"
        return f"a pole with the real part {pole.real:.6g}"


def bilinear(parts: Matrices, rate: float) -> Matrices:
    """Return the discrete system with z = (rate + s) / (rate - s), and the same Gramians."""
    A, B, C, D = parts
    inverse, root = np.linalg.inv(rate * np.eye(len(A)) - A), math.sqrt(2 * rate)
    return Matrices(
        2 * rate * inverse - np.eye(len(A)),
        root * inverse @ B,
        root * C @ inverse,
        D + C @ inverse @ B,
    )


def inverse_bilinear(parts: Matrices, rate: float) -> Matrices:
    """Return the continuous system that `bilinear` turns into `parts`."""
    A, B, C, D = parts
    inverse, root = np.linalg.inv(np.eye(len(A)) + A), math.sqrt(2 * rate)
    return Matrices(
        rate * (np.eye(len(A)) - 2 * inverse),
        root * inverse @ B,
        root * C @ inverse,
        D - C @ inverse @ B,
    )
