"""Waves of partial coherence, in innovations form: one noise for each sensor.

With S the cross-spectra of the sensed signals y and the wanted ones z, and F the minimum-phase
root of S_yy, the sensors are y = F e for a white e. All that their past tells of z is the causal
part of S_zy F^-* e. The rest of z needs no states, since no filter can know it: it is only added
to the error. So the states do not grow with the number of headings.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import fft

from wavess._types import Array, ComplexArray
from wavess.lti.blocks import Matrices
from wavess.lti.filtering.factorisation import spectral_factor
from wavess.lti.filtering.process import Label
from wavess.lti.filtering.warp import WarpedGrid
from wavess.lti.hankel import realise_taps

_FAINT = 0.2  # of the tolerance: the end of an impulse response that may be cut off
_EXCESS_ERROR = 0.15  # of a wanted signal's error: the tolerance of its states


@dataclass(frozen=True, eq=False)
class Residual:
    """The part of the wanted signals that no sensor's past shows.

    `cells` holds its covariance matrix in the cell round each of `angles`, in rad per sample.
    """

    labels: Sequence[Label]
    angles: Array
    cells: ComplexArray

    def variance(self, label: Label) -> float:
        """Return one signal's."""
        if label not in self.labels:
            return 0.0
        index = self.labels.index(label)
        return max(float(self.cells[:, index, index].real.sum()), 0.0)

    def covariance(self, labels: Sequence[Label], steps: Sequence[int]) -> Array:
        """Return that between each of `labels`, taken its number of `steps` ahead."""
        total = np.zeros((len(labels), len(labels)))
        ahead, reach = np.asarray(steps), max(steps)
        turns = np.exp(1j * np.outer(np.arange(-reach, reach + 1), self.angles))
        groups = {
            index: np.flatnonzero([each == label for each in labels])
            for index, label in enumerate(self.labels)
            if label in labels
        }
        for i, rows in groups.items():
            for j, columns in groups.items():
                by_lag = (turns @ self.cells[:, i, j]).real
                total[np.ix_(rows, columns)] = by_lag[ahead[rows, None] - ahead[columns] + reach]
        return total


class Innovations:
    """The signals as responses to the innovations of the first ``len(noise)`` of them.

    `spectra`, (omega, signals, signals), are squared gains from unit white noise, to which the
    sensors add white `noise`.
    """

    def __init__(self, grid: WarpedGrid, spectra: ComplexArray, noise: Array) -> None:
        self._grid, self._noise, sensors = grid, noise, len(noise)
        sensed = spectra[:, :sensors, :sensors] / np.outer(noise, noise)
        self._factor = spectral_factor(sensed + np.eye(sensors))
        cross = spectra[:, :sensors, sensors:] / noise[:, None]
        shown = np.linalg.solve(self._factor, cross).conj().mT
        self._known = grid.causal_taps(shown.transpose(1, 2, 0))
        response = fft.rfft(self._known, grid.size).transpose(2, 0, 1)
        weights = np.diff(grid.edges)[:, None, None] * grid.dt / math.pi
        wanted = spectra[:, sensors:, sensors:] * weights
        self.residual_cells = wanted - response @ response.conj().mT * weights
        self._variance = np.einsum("fii->i", wanted).real
        self._error = np.einsum("fii->i", self.residual_cells).real

    def forecast_error(self, lead: float) -> Array:
        """Return about the least rms error of each wanted signal, `lead` seconds ahead."""
        squeeze = self._grid.squeeze
        unseen = self._known[..., : round(lead * squeeze / self._grid.dt)]
        return np.sqrt(self._error.clip(0) + squeeze * (unseen**2).sum(axis=(1, 2)))

    def wraps_round(self, tol: float) -> bool:
        """Return whether the responses outlast the grid, by more than `tol` of the noise."""
        late = self._taps(tol)[0][..., -self._grid.size // 16 :]
        return bool((late**2).sum(axis=(1, 2)).max() > (_FAINT * tol) ** 2)

    def realise(self, tol: float) -> Matrices:
        """Return the filter to every signal, the sensors with their noise and to `tol` of it."""
        taps, units = self._taps(tol)
        left = np.cumsum((taps**2).sum(axis=1).max(axis=0)[::-1])
        taps = taps[..., : max(np.count_nonzero(left > (_FAINT * tol) ** 2), 2)]
        A, B, C, _ = self._grid.unwarp(realise_taps(taps, tol))
        D = self._grid.first_tap(taps)  # an error in it would be white, however narrow the band
        return Matrices(A, B, units[:, None] * C, units[:, None] * D)

    def _taps(self, tol: float) -> tuple[Array, Array]:
        """Return every signal's impulse response, in units that make `tol` suit all, and those."""
        grid = self._grid
        band = min(grid.top * grid.dt / math.pi, 1)
        scale = _EXCESS_ERROR * np.sqrt(np.maximum(self._error, 1e-4 * self._variance) / band) / tol
        scale = np.where(scale > 0, scale, 1)
        own = fft.irfft(self._factor.transpose(1, 2, 0), grid.size)[..., : grid.size // 2]
        taps = np.concatenate([own, self._known / scale[:, None, None]])
        return taps, np.append(self._noise, scale)
