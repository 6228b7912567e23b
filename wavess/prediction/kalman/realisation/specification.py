"""What the parts of one sea's process share: its bands, its sensors' noise and its tolerance."""

import math
from dataclasses import dataclass

import numpy as np

from wavess._checks import warn
from wavess._types import Array
from wavess.prediction.kalman.realisation.signals import Scene
from wavess.waves.seas.sea import Sea
from wavess.waves.water import Water
from wavess.waves.window import Window

TOLERANCE = 0.15  # of the noise: weaker directions of a train are dropped

_STATE_BUDGET = 400  # per train; each half wavelength across the array takes one state
_MANY_SENSORS = 16
_NOISE_FLOOR = 1e-4  # of the sea's peak gain: sensors are never trusted further than the model
_SHORT_WAVE_FLOOR = 0.1
_SAMPLED = 0.98  # of the Nyquist frequency
_FADE = 0.88  # a window falls from this share of its end


@dataclass(frozen=True, eq=False)
class Specification:
    """How closely a `scene` is to be realised.

    Attributes
    ----------
    trains : list of int
        The systems that are long-crested and keep their coherence.
    train_window, diffuse_window : Window
        Those systems' waves that are followed from place to place, and the most of the others'.
    noise, sizes : ndarray
        Each sensor's noise, and its rms per metre of wave.
    tol : float
        The gain, from unit white noise to the elevation, that is too faint to matter.
    coarseness : float
        A factor on every tolerance.
    """

    scene: Scene
    trains: list[int]
    train_window: Window
    diffuse_window: Window
    noise: Array
    sizes: Array
    tol: float
    coarseness: float

    @property
    def diffuse_coarseness(self) -> float:
        """`coarseness`, raised for many sensors: each brings states, and the work is their cube."""
        return self.coarseness * max(len(self.noise) / _MANY_SENSORS, 1) ** (1 / 3)


def specify(
    scene: Scene, noise: Array, follow_to: float | None, coarseness: float
) -> Specification:
    """Return the specification for sensors with this `noise`, raised to what a model can match."""
    sea, highest = scene.sea, _highest_followed(scene)
    trains = list(filter(scene.is_coherent, range(len(sea.systems))))
    window, diffuse_window = (
        Window(_FADE, 1).scaled(min(highest, (follow_to or top) / _FADE))
        for top in _default_tops(sea)
    )
    grid = scene.train_grid(window.high)
    peak = math.sqrt(max(scene.power(each.spectrum, grid).max() for each in sea.systems))
    sizes = np.sqrt(scene.variances[0][: len(noise)]) / (sea.hs / 4)
    # Beside the waves that are not followed, still quieter sensors would only cost states.
    short = sea.spectrum.variance - float(sea.spectrum.variance_below(window.high))
    short *= math.pi / (scene.dt * window.high) * (len(trains) == len(sea.systems))
    floor = max(_NOISE_FLOOR * peak, _SHORT_WAVE_FLOOR * math.sqrt(max(short, 0)))
    noise = np.maximum(noise, floor * sizes)
    tol = coarseness * min(TOLERANCE / np.max(sizes / noise, initial=1e-300), 3e-3 * peak)
    return Specification(scene, trains, window, diffuse_window, noise, sizes, tol, coarseness)


def _default_tops(sea: Sea) -> tuple[float, float]:
    """Return how far up a train is followed, and how far the diffuse part may be.

    A train's states grow with the square of that frequency, so it leaves a tail where the sea
    ends. The diffuse part finds out for itself what is worth following.
    """
    end, last = sea.limits[1], sea.band(1 - 1e-6)[1]
    return (last, last) if last < 1.25 * end else (0.93 * end, min(1.8 * end, last))


def affordable_frequency(water: Water, dt: float, extent: float) -> float:
    """Return the frequency above which waves cannot be sampled, or followed over `extent`."""
    followed = float(water.frequency(math.pi * _STATE_BUDGET / extent)) if extent else math.inf
    return min(_SAMPLED * math.pi / dt, followed)


def _highest_followed(scene: Scene) -> float:
    """Return `affordable_frequency`, with a warning if much of the sea lies above it."""
    sea, extent = scene.sea, scene.extent
    high = affordable_frequency(scene.water, scene.dt, extent)
    lost = 1 - float(sea.spectrum.variance_below(0.94 * high)) / sea.spectrum.variance
    if lost > 0.05:
        cause, remedy = f"to sample at dt = {scene.dt:g} s", "Use a shorter dt."
        if high < _SAMPLED * math.pi / scene.dt:
            cause, remedy = f"to follow over {extent:g} m", "Bring gauges and targets closer."
        message = f"{lost:.0%} of the sea lies above {high:.3g} rad/s, too short {cause}"
        if lost > 0.9:
            raise ValueError(f"{message}, so its spectrum is as good as empty. {remedy}")
        warn(f"{message}; it counts as noise, and over 5 % spoils the prediction. {remedy}")
    return high
