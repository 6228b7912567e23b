"""What one more gauge would add to an array, for hundreds of places, with no filter designed.

The array's records are whitened once, by the minimum-phase root of their cross-spectra. Given
their whole past, what stays unknown of any signal is its smoothing residual plus its response to
innovations that are yet to come. A new gauge helps by what its own such remainder tells of the
target's: one small Cholesky solve for each place. The work is done at the slowest rate that holds
the waves, so the array's own rate does not matter.
"""

import math
import time
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import fft, linalg

from wavess._progress import progress_bar
from wavess._types import Array, ComplexArray
from wavess.lti.filtering.factorisation import spectral_factor
from wavess.prediction.kalman.model import KalmanModel
from wavess.prediction.kalman.realisation.duration import announce
from wavess.prediction.kalman.realisation.specification import affordable_frequency
from wavess.waves.cross_spectra import unit_cross_spectra
from wavess.waves.places import Place, along, distances
from wavess.waves.response import Response, unfolded_places
from wavess.waves.window import Window

_BATCH = 12
_MOST_MEMORY = 1200  # samples of the new gauge's past
_NOTCH_BUDGET = 40_000  # few gauges have sharp blind frequencies, and can afford to resolve them


class Gains(NamedTuple):
    """By place: the target's error with a gauge there over that without, at each lead, and the
    NRMSE to which the array knows the present elevation there."""

    ratio: Array
    local_error: Array


def gains_of_one_more(
    model: KalmanModel, places: Sequence[Place], noise: float, lead: Array
) -> Gains:
    """Return the `Gains` of a gauge with this `noise` at each of `places`, `lead` seconds ahead."""
    gauges = [model.array.with_echo(Response(each)) for each in places]
    study = _Study(model, gauges, float(lead[-1]))
    ratios, local, began = [], [], time.thread_time()
    with progress_bar(len(places), "placing a gauge", unit="place") as progress:
        for start in range(0, len(places), _BATCH):
            spectra = study.spectra(gauges[start : start + _BATCH])
            for new in range(len(model.array) + 1, spectra.shape[1]):
                ratio, unknown = study.with_gauge(spectra, new, noise)
                ratios.append(np.interp(lead, study.dt * np.arange(ratio.size), ratio))
                local.append(math.sqrt(min(unknown / model.sea.spectrum.variance, 1)))
                progress.update()
            if not start:
                rest = (time.thread_time() - began) * (len(places) / len(ratios) - 1)
                announce(rest, f"trying {len(places)} places for a gauge", "Give fewer candidates.")
    return Gains(np.array(ratios), np.array(local))


class _Study:
    """Signals are the sensors, the target, and then the new gauges."""

    def __init__(self, model: KalmanModel, new: Sequence[Response], horizon: float) -> None:
        self._model, array, sea = model, model.array, model.sea
        self._gauges = gauges = len(array)
        extent = _diameter(unfolded_places([*array.sensors, model.targets[0], *new]))
        followed = affordable_frequency(array.water, array.dt, float(distances(array.places).max()))
        # Spread waves keep their coherence only while they are long.
        top = min(followed, sea.limits[1] * (1.05 if sea.on_line else 0.9))
        self._window = Window(0.88 * top, top)
        self.dt = array.dt * max(int(math.pi / (1.15 * top * array.dt)), 1)
        period = 2 * math.pi / sea.median_frequency
        crossing = array.water.travel_time(extent, top) * (1 if sea.on_line else 0.5)
        self._steps = math.ceil(horizon / self.dt) + 1
        self._memory = min(math.ceil((1.5 * crossing + 15 * period) / self.dt), _MOST_MEMORY)
        lines = (1.5 * crossing + 25 * period + horizon) / self.dt
        lines = max(lines, sea.on_line * _NOTCH_BUDGET / gauges**2)
        self._size = 2 * fft.next_fast_len(math.ceil(lines))
        self._omega = 2 * np.pi * fft.rfftfreq(self._size, self.dt)
        self._per_sample = array.dt / self.dt  # what averaging leaves of the noise's variance

        spectra = self.spectra([])
        sensed = spectra[:, :gauges, :gauges] + np.diag(model.noise**2 * self._per_sample)
        scale = np.outer(model.noise, model.noise)
        self._whiten = np.linalg.inv(spectral_factor(sensed / scale)) / model.noise
        self._target = self._shown(spectra, gauges)
        self._target_future = self._future(self._target, self._steps - 1)
        residual = spectra[:, gauges, gauges] - (np.abs(self._target) ** 2).sum(axis=1)
        unseen = np.cumsum((self._target_future[::-1] ** 2).sum(axis=1))[::-1][: self._steps][::-1]
        self._beyond = model.sea.spectrum.variance - model.sea.spectrum.variance_below(
            self._omega[-1]
        )
        followed = fft.irfft(spectra[:, gauges, gauges])[0]
        short = max(model.target_std()[0] ** 2 - followed, 0) * model.targets[0].is_elevation
        self._error = fft.irfft(residual)[0] + unseen + short

    def spectra(self, gauges: list[Response]) -> ComplexArray:
        """Return the signals' cross-spectra, as squared gains from unit white noise."""
        model, omega = self._model, self._omega
        signals = [*model.array.sensors, model.targets[0], *gauges]
        total = np.zeros((omega.size, len(signals), len(signals)), complex)
        for system in model.sea.systems:
            cells = np.diff(system.spectrum.variance_below(omega + omega[1] / 2), prepend=0)
            live = slice((cells > 0).argmax(), None)
            site = model.array.water, model.propagation, self._window(omega[live]) ** 2
            unit = unit_cross_spectra(signals, system, omega[live], *site)
            unit *= cells[live, None, None].clip(0) * self._size / 2
            total[live] += unit
        return total

    def with_gauge(self, spectra: ComplexArray, new: int, noise: float) -> tuple[Array, float]:
        """Return the ratio of errors at each step, and the variance unknown at the gauge `new`."""
        shown, length, steps = self._shown(spectra, new), self._memory, self._steps
        future = self._future(shown, 0)
        own = fft.irfft(spectra[:, new, new] - (np.abs(shown) ** 2).sum(axis=1))[:length]
        past = _covariance_of_past(own, future)
        shared = fft.irfft(
            spectra[:, self._gauges, new] - (self._target * shown.conj()).sum(axis=1)
        )
        cross = linalg.hankel(shared[:steps], shared[steps - 1 : steps - 1 + length])
        cross += _hankel_product(self._target_future, future, steps, length)[::-1]
        unknown = past[0, 0] + self._beyond
        past[np.diag_indices(length)] += noise**2 * self._per_sample
        whitened = linalg.solve_triangular(_root(past), cross.T, lower=True, check_finite=False)
        return np.sqrt((1 - (whitened**2).sum(axis=0) / self._error).clip(1e-4, 1)), unknown

    def _shown(self, spectra: ComplexArray, signal: int) -> ComplexArray:
        """Return a signal's response to the innovations, past and future."""
        return np.einsum("fij,fj->fi", self._whiten, spectra[:, : self._gauges, signal]).conj()

    def _future(self, shown: ComplexArray, ahead: int) -> Array:
        """Return the taps on the innovations after now, of a signal `ahead` steps on."""
        taps = fft.irfft(shown, axis=0)
        return taps[(ahead - 1 - np.arange(self._size // 2)) % self._size]


def _diameter(points: Array) -> float:
    """Return the greatest distance between `points`, with no matrix of them all."""
    return float(np.ptp(along(points, np.arange(180)), axis=0).max())


def _covariance_of_past(residual: Array, future: Array) -> Array:
    """Return the upper triangle of toeplitz(`residual`) plus `_hankel_product` of the `future`."""
    length = len(residual)
    earlier = np.pad(future[: length - 1], ((1, 0), (0, 0)))
    past = -earlier @ earlier.T
    past[0] = residual + _correlation(future, future)[:length]
    for i in range(1, length):
        past[i, i:] += past[i - 1, i - 1 : -1]
    return past


def _correlation(left: Array, right: Array) -> Array:
    size = 2 * len(left)
    return fft.irfft((fft.rfft(left, size, 0).conj() * fft.rfft(right, size, 0)).sum(axis=1))


def _hankel_product(left: Array, right: Array, rows: int, columns: int) -> Array:
    """Return M[i, j] = the sum over p of left[i + p] . right[j + p]."""
    by_lag = _correlation(left, right)
    product, dropped = np.empty((rows, columns)), left[:rows] @ right[:columns].T
    product[0], product[:, 0] = by_lag[:columns], by_lag[-np.arange(rows)]
    for i in range(1, rows):
        product[i, 1:] = product[i - 1, :-1] - dropped[i - 1, :-1]
    return product


def _root(covariance: Array) -> Array:
    """Return a Cholesky factor, with what little noise the grid's wrapping round may call for."""
    for share in (0, 1e-6, 1e-4, 1e-2):
        padded = covariance.copy().T  # in LAPACK's order, which spares it a copy
        padded[np.diag_indices_from(padded)] += share * covariance[0, 0]
        factor, failed = linalg.lapack.dpotrf(padded, lower=True, overwrite_a=True)
        if not failed:
            return factor
    raise ValueError("the gauges are too quiet to compare places for another. Raise noise.")
