"""Kernels that carry a wave record over a distance by convolution."""

import math

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import airy

from wavess._checks import choice, non_negative, positive, real_array
from wavess._types import Array
from wavess.prediction.convolution.asymptotic import asymptotic_kernel
from wavess.waves.dispersion import GRAVITY, check_water, group_velocity, wave_number
from wavess.waves.window import Window, make_window

KERNELS = ("exact", "asymptotic")
CAUSAL_DEPTHS = 4.4  # past this distance `non_causality` is under 1 %


def impulse_response(
    distance: float,
    time: ArrayLike,
    *,
    depth: float,
    gravity: float = GRAVITY,
    kernel: str = "exact",
    cutoffs: tuple[float, float] | None = None,
    window: str = "cosine",
) -> Array:
    r"""Return the elevation at a distance after a unit impulse of elevation, in 1/s.

    .. math:: h(x, t) = \frac{1}{\pi} \int_0^\infty f(\omega) \cos(\omega t - k x) \, d\omega

    Parameters
    ----------
    distance : float
        Propagation distance, in m.
    time : array_like
        Time since the impulse, in s. Negative times give the non-causal part, which models drop.
    depth : float
        Water depth, in m.
    gravity : float
        In m/s^2.
    kernel : {"exact", "asymptotic"}
        The integral itself, or the paper's four-piece approximation, eq. 10.
    cutoffs : (float, float), optional
        Where the window f starts to fall and where it reaches zero, in rad/s. The default is the
        paper's: sqrt(20) and sqrt(40) times sqrt(gravity / depth).
    window : {"cosine", "rectangular"}
        The rectangular window drops to zero at the first cut-off.

    Examples
    --------
    >>> print(impulse_response(8.0, [8.0, 30.0], depth=1.0, gravity=1.0).round(5))
    [ 0.22148 -0.10633]
    """
    choice("kernel", kernel, KERNELS)
    depth, gravity = check_water(depth, gravity)
    times = real_array("time", time)
    shape = make_window(cutoffs, window, depth=depth, gravity=gravity)
    if kernel == "exact":
        values = _integrate(
            non_negative("distance", distance), times.ravel(), shape, depth, gravity
        )
    else:
        rate = math.sqrt(gravity / positive("depth", depth))
        x = positive("distance", distance) / depth
        values = rate * asymptotic_kernel(x, rate * times.ravel(), shape.scaled(1 / rate))
    return values.reshape(times.shape)[()]


def non_causality(distance: float, *, depth: float) -> float:
    """Return the kernel's value at time zero relative to its value at the wave front (eq. 11).

    Parameters
    ----------
    distance, depth : float
        Propagation distance and water depth, in m.

    Examples
    --------
    >>> round(non_causality(4.4, depth=1.0), 4)
    0.0091
    """
    x = non_negative("distance", distance) / positive("depth", depth, infinite=True)
    return float(airy(np.cbrt(2 * x**2))[0] / airy(0.0)[0])


def _integrate(distance: float, time: Array, window: Window, depth: float, gravity: float) -> Array:
    """Integrate by Gauss panels, each a few turns of the phase wide, across the window."""
    slowest = float(group_velocity(window.high, depth=depth, gravity=gravity))
    phase_rate = np.abs(time).max(initial=0.0) + distance / slowest
    panels = 16 + math.ceil(phase_rate * window.high / 20)
    edges = np.union1d(np.linspace(0, window.high, panels + 1), window.low)
    nodes, weights = np.polynomial.legendre.leggauss(20)
    half_width = np.diff(edges)[:, None] / 2
    omega = (edges[:-1, None] + half_width * (nodes + 1)).ravel()
    weight = (half_width * weights).ravel() * window(omega) / math.pi
    lag = distance * wave_number(omega, depth=depth, gravity=gravity)
    chunks = np.array_split(time, 1 + time.size * omega.size // 2_000_000)
    return np.concatenate([np.cos(np.outer(chunk, omega) - lag) @ weight for chunk in chunks])
