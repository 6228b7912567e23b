"""Designing a system for a narrow band at a cost that does not grow with the sampling rate.

Putting the all-pass (1/z - a) / (1 - a/z) in place of each delay stretches the low frequencies
over the unit circle. Gain, stability, minimum phase and Hankel values all survive the change, so a
system can be designed on a short grid there and brought back exactly.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import fft, linalg

from wavess._types import Array, ComplexArray
from wavess.lti.blocks import Matrices


@dataclass(frozen=True)
class WarpedGrid:
    """The frequencies of an rfft of `size` warped taps; `top` and below fill half of it or more."""

    dt: float
    top: float
    size: int

    @classmethod
    def holding(cls, dt: float, top: float, *, ringing: float, delay: float) -> "WarpedGrid":
        """Return a grid for responses that ring at low frequencies and lag up to `top`, in s."""
        squeeze = cls(dt, top, 0).squeeze
        taps = (ringing + delay * 2 / (1 + squeeze**2)) * squeeze / dt
        return cls(dt, top, 2 * fft.next_fast_len(math.ceil(max(taps, 3 / squeeze, 32))))

    @property
    def squeeze(self) -> float:
        """The warped angle's share that the true one is, at low frequencies."""
        return math.tan(min(self.top * self.dt, math.pi / 2) / 2)

    @cached_property
    def omega(self) -> Array:
        """The frequencies, in rad/s, from 0 to Nyquist's."""
        return self._frequency(np.arange(self.size // 2 + 1))

    @cached_property
    def edges(self) -> Array:
        """The bounds of the cell that each frequency stands for."""
        return self._frequency((np.arange(self.size // 2 + 2) - 0.5).clip(0, self.size // 2))

    def causal_taps(self, response: ComplexArray) -> Array:
        """Return the warped taps of a response's causal part; frequency is the last axis."""
        taps, half = fft.irfft(response, self.size), self.size // 2
        # A warped advance holds a share of the true present.
        taps[..., 0] += taps[..., :half:-1] @ (-self._pole) ** np.arange(1, half)
        return taps[..., :half]

    def first_tap(self, taps: Array) -> Array:
        """Return the direct term, at `dt`, of the filter with these warped `taps`."""
        return taps @ (-self._pole) ** np.arange(taps.shape[-1])

    def unwarp(self, parts: Matrices) -> Matrices:
        """Return the system at `dt` that has the frequency response of the warped `parts`."""
        A, B, C, D = parts
        a, identity = self._pole, np.eye(len(A))
        if a < 1e-12 or not A.size:
            return parts
        inverse, scale = linalg.inv(identity + a * A), math.sqrt(1 - a**2)
        forward = inverse @ B
        return Matrices(
            inverse @ (A + a * identity), scale * forward, scale * C @ inverse, D - a * C @ forward
        )

    @property
    def _pole(self) -> float:
        return (1 - self.squeeze) / (1 + self.squeeze)

    def _frequency(self, lines: np.ndarray) -> Array:
        half = np.pi * lines / self.size
        return 2 / self.dt * np.arctan2(self.squeeze * np.sin(half), np.cos(half))
