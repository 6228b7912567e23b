"""The paper's four-piece kernel, eq. 10, in its units: depth 1 and gravity 1."""

import math

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.optimize import brentq
from scipy.special import airy, fresnel

from wavess._types import Array
from wavess.waves.dispersion import dispersion_curvature, group_velocity, wave_number
from wavess.waves.window import Window

# The paper leaves t2 open. Waves count as deep from k = 2 pi, which reproduces its Fig. 3.
DEEP_FREQUENCY = math.sqrt(2 * math.pi * math.tanh(2 * math.pi))
_FREQUENCIES = np.linspace(1e-3, DEEP_FREQUENCY, 4000)


def asymptotic_kernel(x: float, time: Array, window: Window) -> Array:
    """Return h(x, t): Airy before and behind the front, stationary phase, then Fresnel."""
    t1, t2 = joins(x)
    return np.piecewise(
        time,
        [time <= x, (x < time) & (time <= t1), (t1 < time) & (time <= t2)],
        [
            lambda t: _airy_front(x, t, scale=x),
            lambda t: _airy_front(x, t, scale=t),
            lambda t: _stationary_phase(x, _stationary_frequency(t / x)),
            lambda t: fresnel_kernel(x, t, window),
        ],
    )


def joins(x: float) -> tuple[float, float]:
    """Return t1, where the second and third pieces first cross, and t2."""

    def gap(omega: Array) -> Array:
        time = x * _slowness(omega)
        return _stationary_phase(x, omega) - _airy_front(x, time, scale=time)

    crossings = np.flatnonzero(np.diff(np.sign(gap(_FREQUENCIES))))
    first = DEEP_FREQUENCY
    if crossings.size:
        first = brentq(gap, *_FREQUENCIES[crossings[0] : crossings[0] + 2])
    t1, t2 = x * _slowness(np.array([first, DEEP_FREQUENCY]))
    return float(t1), float(t2)


def fresnel_kernel(x: float, time: Array, window: Window) -> Array:
    """Return the windowed integral of eq. 4, with deep-water dispersion, in closed form."""
    integral = _chirp_integral(x, time, 0.0, window.low)
    if window.high > window.low:
        # The cosine is two exponentials, and each shifts the time.
        rate = math.pi / (2 * (window.high - window.low))
        for shift in (rate, -rate):
            phase = np.exp(-1j * shift * window.low)
            integral += phase / 2 * _chirp_integral(x, time + shift, *window)
    return integral.real / math.pi


def _chirp_integral(x: float, time: Array, start: float, stop: float) -> np.ndarray:
    """Integrate exp(i (omega t - omega^2 x)) over omega from `start` to `stop`."""
    scale = math.sqrt(2 * x / math.pi)  # SciPy integrates cos(pi s^2 / 2), the paper cos(s^2)
    sin_start, cos_start = fresnel(scale * (start - time / (2 * x)))
    sin_stop, cos_stop = fresnel(scale * (stop - time / (2 * x)))
    difference = (cos_stop - cos_start) - 1j * (sin_stop - sin_start)
    return np.exp(1j * time**2 / (4 * x)) * difference / scale


def _airy_front(x: float, time: Array, scale: float | Array) -> Array:
    width = np.cbrt(2 / scale)
    return width * airy((x - time) * width)[0]


def _stationary_phase(x: float, omega: Array) -> Array:
    """Return the third piece at the time when waves of frequency `omega` arrive."""
    time = x * _slowness(omega)
    spread = np.abs(dispersion_curvature(omega, depth=1.0, gravity=1.0))
    phase = omega * time - wave_number(omega, depth=1.0, gravity=1.0) * x - math.pi / 4
    return x / time * np.sqrt(2 / (math.pi * time * spread)) * np.cos(phase)


def _slowness(omega: Array) -> Array:
    return 1 / group_velocity(omega, depth=1.0, gravity=1.0)


def _stationary_frequency(slowness: Array) -> Array:
    # Slowness starts as 1 + omega^2 / 2, so its inverse is smooth in this square root.
    inverse = CubicSpline(np.sqrt(_slowness(_FREQUENCIES) - 1), _FREQUENCIES)
    return inverse(np.sqrt(slowness - 1))
