"""The dispersion relation of linear water waves, omega^2 = g k tanh(k h), and its derivatives."""

import math

import numpy as np
from numpy.typing import ArrayLike

from wavess._checks import positive, real_array
from wavess._types import Array

GRAVITY = 9.81


def wave_number(omega: ArrayLike, *, depth: float, gravity: float = GRAVITY) -> Array:
    """Return the wave number in rad/m, with the sign of the frequency.

    Parameters
    ----------
    omega : array_like
        Frequency, in rad/s.
    depth : float
        Water depth in m, or ``inf``.
    gravity : float
        In m/s^2.

    Examples
    --------
    >>> print(wave_number(1.0, depth=1.0, gravity=1.0).round(5))
    1.19968
    """
    depth, gravity = check_water(depth, gravity)
    frequency = real_array("omega", omega)
    deep = frequency * np.abs(frequency) / gravity
    if math.isinf(depth):
        return deep
    target = np.maximum(np.abs(deep) * depth, 1e-200)
    kh = target / np.sqrt(np.tanh(target))  # within 5 %, so four Newton steps reach rounding
    for _ in range(4):
        tanh = np.tanh(kh)
        kh = kh - (kh * tanh - target) / (tanh + kh * (1 - tanh**2))
    return np.sign(frequency) * kh / depth


def wave_frequency(k: ArrayLike, *, depth: float, gravity: float = GRAVITY) -> Array:
    """Return the frequency in rad/s: the inverse of `wave_number`.

    Parameters
    ----------
    k : array_like
        Positive wave numbers, in rad/m.
    depth, gravity : float
        As for `wave_number`.
    """
    depth, gravity = check_water(depth, gravity)
    k = np.asarray(k, dtype=float)
    return np.sqrt(gravity * k * np.tanh(k * depth))


def group_velocity(omega: ArrayLike, *, depth: float, gravity: float = GRAVITY) -> Array:
    """Return the speed at which wave energy travels, d omega / d k, in m/s.

    Parameters
    ----------
    omega : array_like
        Frequency, in rad/s.
    depth : float
        Water depth in m, or ``inf``.
    gravity : float
        In m/s^2.

    Examples
    --------
    >>> print(group_velocity([0.0, 20.0], depth=4.0, gravity=1.0).round(4))
    [2.    0.025]
    """
    k, tanh, slope = _terms(omega, depth, gravity)
    speed = gravity * (tanh + k * slope) / (2 * np.sqrt(gravity * k * tanh))
    return np.where(np.equal(omega, 0), math.sqrt(gravity * depth), speed)


def dispersion_curvature(omega: ArrayLike, *, depth: float, gravity: float = GRAVITY) -> Array:
    """Return the paper's omega'', d^2 omega / d k^2, in m^2/s: how fast a wave group spreads.

    Parameters
    ----------
    omega : array_like
        Frequency, 0 or more, in rad/s.
    depth : float
        Water depth in m, or ``inf``.
    gravity : float
        In m/s^2.

    Examples
    --------
    >>> print(dispersion_curvature(2.0, depth=np.inf, gravity=1.0))
    -0.03125
    """
    k, tanh, slope = _terms(omega, depth, gravity)
    speed = group_velocity(omega, depth=depth, gravity=gravity)
    frequency = np.sqrt(gravity * k * tanh)
    if math.isinf(depth):
        return -(speed**2) / frequency
    kh = k * depth
    curvature = (gravity * slope * (1 - kh * tanh) - speed**2) / frequency
    shallow = -math.sqrt(gravity * depth) * depth * kh  # where the difference above cancels
    return np.where(kh < 1e-4, shallow, curvature)


def check_water(depth: float, gravity: float) -> tuple[float, float]:
    """Return a valid depth, which may be infinite, and gravity."""
    return positive("depth", depth, infinite=True), positive("gravity", gravity)


def _terms(omega: ArrayLike, depth: float, gravity: float) -> tuple[Array, Array, Array]:
    """Return k (kept off zero), tanh(k h) and its derivative with respect to k."""
    k = np.maximum(np.abs(wave_number(omega, depth=depth, gravity=gravity)), 1e-100)
    tanh = np.tanh(k * depth)
    return k, tanh, np.zeros_like(k) if math.isinf(depth) else depth * (1 - tanh**2)
