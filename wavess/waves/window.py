"""The low-pass window (the paper's eq. 3) that gives a propagation kernel a finite length."""

import math
from typing import NamedTuple

import numpy as np

from wavess._checks import choice, real_array
from wavess._types import Array

PAPER_CUTOFFS = (math.sqrt(20), math.sqrt(40))  # in units of sqrt(gravity / depth)


class Window(NamedTuple):
    """One up to `low`, then a quarter cosine down to zero at `high`; rectangular if they meet."""

    low: float
    high: float

    def __call__(self, omega: Array) -> Array:
        """Return the window's value at each frequency."""
        if self.high == self.low:
            return (np.abs(omega) < self.low).astype(float)
        left = np.clip((self.high - np.abs(omega)) / (self.high - self.low), 0, 1)
        return np.sin(np.pi / 2 * left)

    def scaled(self, factor: float) -> "Window":
        """Return the window with both cut-offs multiplied by `factor`."""
        return Window(self.low * factor, self.high * factor)


def make_window(
    cutoffs: tuple[float, float] | None,
    shape: str,
    *,
    depth: float,
    gravity: float,
    dt: float | None = None,
) -> Window:
    """Return the window asked for; by default the paper's, lowered if `dt` would alias it."""
    choice("window", shape, ("cosine", "rectangular"))
    nyquist = math.inf if dt is None else math.pi / dt
    if cutoffs is None:
        if math.isinf(depth):
            raise ValueError("depth is inf, so the cut-offs have no default. Give cutoffs=.")
        window = Window(*PAPER_CUTOFFS).scaled(math.sqrt(gravity / depth))
        window = window.scaled(min(1.0, 0.95 * nyquist / window.high))
    else:
        pair = real_array("cutoffs", cutoffs)
        if pair.shape != (2,) or not 0 < pair[0] <= pair[1]:
            raise ValueError(f"cutoffs must be (low, high) with 0 < low <= high, not {cutoffs}.")
        window = Window(*pair.tolist())
    if shape == "rectangular":
        window = Window(window.low, window.low)
    if window.high > nyquist:
        raise ValueError(
            f"the cut-off {window.high:.4g} rad/s is past the Nyquist frequency, {nyquist:.4g} "
            "rad/s, and would alias. Lower the cut-offs or dt."
        )
    return window
