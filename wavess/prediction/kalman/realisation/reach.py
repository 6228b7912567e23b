"""Up to what frequency each place's coherence with the others is worth its states.

Short spread waves keep a little coherence over a long way, which would take most of the states and
explain next to nothing. Following a sensor takes about one state for each half wavelength between
it and a target, so each is followed for as long as the variance that it explains pays for those.
"""

import math
from dataclasses import dataclass

import numpy as np

from wavess._types import Array, ComplexArray
from wavess.lti.filtering.warp import WarpedGrid
from wavess.prediction.kalman.realisation.signals import Scene
from wavess.prediction.kalman.realisation.specification import Specification
from wavess.waves.places import distances
from wavess.waves.window import Window

_LEAST_GAIN = 4e-3  # of the error's variance, for each state
_TAPER = 1.3  # a place's coherence fades out up to this many times its top
_LEAST_BAND = 2.5  # median frequencies, which any grid resolves


@dataclass(frozen=True, eq=False)
class Reach:
    """The `tops` to which each signal's place is followed, in rad/s, within the window `most`."""

    scene: Scene
    tops: Array
    most: Window

    @property
    def states(self) -> float:
        """About how many it takes to follow the sensors so far."""
        sensors = len(self.scene.sensed)
        half_waves = self.scene.water.wave_number(self._ends[:sensors]) / math.pi
        crossings = half_waves @ self.scene.longest_paths[:sensors].mean(axis=1)
        return float(0.55 * crossings + 6 * sensors)  # fitted to arrays of 4 to 64 buoys

    def window(self, omega: Array) -> Array:
        """Return the window of the place that is followed furthest."""
        return self.most(omega) * _fade(self.tops.max(), omega)

    def grid(self, fineness: float) -> WarpedGrid:
        """Return a grid that a usual sea's responses just fit, or one `fineness` times as fine."""
        scene, ends = self.scene, self._ends
        speeds = scene.water.group_velocity(np.minimum.outer(ends, ends))
        travel = (scene.longest_paths / speeds).max()
        top = max(ends.max(), _LEAST_BAND * scene.sea.median_frequency)
        top = top if self.tops.any() else self.most.high
        return scene.grid(top, ringing=1.2 * fineness, travel=1.2 * math.sqrt(fineness) * travel)

    def taper(self, grid: WarpedGrid, *spectra: ComplexArray) -> None:
        """Narrow `window` to each place's own in these cross-`spectra`, which are changed."""
        kept = np.transpose([_fade(top, grid.omega) for top in self.tops])
        kept /= np.maximum(kept.max(axis=1, keepdims=True), 1e-300)
        shared = np.where(distances(self.scene.places) > 0, kept[:, :, None] * kept[:, None], 1)
        for each in spectra:
            each *= shared

    @property
    def _ends(self) -> Array:
        return np.minimum(_TAPER * self.tops, self.most.high)


def worth_following(spec: Specification, grid: WarpedGrid, spectra: ComplexArray) -> Reach:
    """Return the reach that suits the signals' cross-`spectra`, which a coarse `grid` may hold.

    The wanted signals decide, or the sensed ones if there are none. A forecast leans on sensors
    that are further off, so such a signal is also judged without those within each distance.
    """
    scene, sensors, widths = spec.scene, len(spec.noise), np.diff(grid.edges)
    apart = distances(scene.places)
    judged = np.arange(sensors if scene.wanted else 0, len(apart))
    noisy = spectra + np.diag(np.pad(spec.noise**2, (0, len(scene.wanted))))
    price = _LEAST_GAIN * spec.diffuse_coarseness**2 * scene.water.wave_number(grid.edges) / math.pi
    tops = np.zeros(len(apart))
    for distance in np.unique(apart[judged], axis=0):
        here = judged[distance[judged] == 0]
        paths = scene.longest_paths[here].max(axis=0)
        forecast = any(scene.signals[each].forecast for each in here)
        octaves = np.log2((distance[:sensors] / (distance.max() or 1)).clip(1e-9)).round()
        for least in np.unique(octaves)[: None if forecast else 1]:
            used = np.flatnonzero(octaves >= least)
            gained = _shares_explained(noisy, used, here, widths).cumsum(axis=0)
            net = np.insert(gained, 0, 0, axis=0) - np.outer(price, paths[used])[..., None]
            best = grid.edges[net.argmax(axis=0)].max(axis=1) * (paths[used] > 0)
            tops[used] = np.maximum(tops[used], best)
            tops[here] = np.maximum(tops[here], best.max())
    return Reach(scene, np.where(apart > 0, 0, tops).max(axis=1), spec.diffuse_window)


def _fade(top: float, omega: Array) -> Array:
    return Window(top, _TAPER * top)(omega)


def _shares_explained(
    spectra: ComplexArray, sensors: np.ndarray, signals: np.ndarray, widths: Array
) -> Array:
    """Return the variance that each sensor adds to each signal's best estimate, over its error's.

    The shape is (omega, sensors, signals). The estimate is the smoother's.
    """
    sensed, cross = spectra[:, sensors[:, None], sensors], spectra[:, sensors[:, None], signals]
    weights = np.linalg.solve(sensed, cross)
    error = widths @ (spectra[:, signals, signals] - (cross.conj() * weights).sum(axis=1)).real
    power = widths[:, None] * np.einsum("fii->fi", sensed).real
    return power[..., None] * np.abs(weights) ** 2 / np.maximum(error, 1e-300)
