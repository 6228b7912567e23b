"""Electrical power from a PTO that loses a share of what passes through it, either way."""

import numpy as np
from numpy.typing import ArrayLike

from wavess._types import Array
from wavess.wec.pto.limits import per_pto


def check_efficiency(efficiency: ArrayLike, ptos: int) -> Array:
    """Return an efficiency for each PTO."""
    demand = "a share above 0 and at most 1, such as 0.85"
    return per_pto("efficiency", efficiency, ptos, lambda e: (e > 0) & (e <= 1), demand)


def power_weights(efficiency: Array) -> tuple[Array, Array]:
    """Return a and b such that a P - b |P| is e P while generating and P / e while motoring."""
    return (1 / efficiency + efficiency) / 2, (1 / efficiency - efficiency) / 2


def mean_magnitude_slopes(ff: Array, vv: Array, fv: Array) -> Array:
    """Return the slopes of the mean of abs(f v) in the means of f^2, v^2 and f v, on a first axis.

    It holds for Gaussian f and v, and for sines. The mean itself is the sum of each slope times
    its own mean: 2 / pi rms(f) rms(v) (sqrt(1 - r^2) + r asin(r)), with r their correlation.
    """
    force, speed = np.sqrt(np.maximum([ff, vv], 1e-100))
    correlation = (fv / force / speed).clip(-1, 1)
    across = np.sqrt(1 - correlation**2)
    slopes = [across * speed / force, across * force / speed, 2 * np.arcsin(correlation)]
    return np.array(slopes) / np.pi


def electrical_power(absorbed: Array, efficiency: Array) -> Array:
    """Return what each PTO delivers of the power that it absorbs; both are (ptos, time), in W."""
    a, b = power_weights(efficiency[:, None])
    return a * absorbed - b * np.abs(absorbed)
