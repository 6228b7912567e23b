"""The states that all members of a bank share: the same resonators on each signal.

Resonators a step d apart in frequency hold a signal's last 2 pi / d seconds within their band. Any
filter of that length and band is a weighted sum of them, so a member needs no states of its own.
"""

import math
from typing import NamedTuple

import numpy as np

from wavess._types import Array, ComplexArray
from wavess.preview.bank.signals import Signals
from wavess.preview.model_error import band_covariances
from wavess.waves.places import coordinates, distances

_RINGING = 3  # periods, beyond the time that the waves take to reach the device
_DECAY = 2.5  # nepers over the memory: more blurs it, and less lets older waves back in
_MOST = 48


class Band(NamedTuple):
    """The wave forces' band and median, in rad/s, and the `memory` that a forecast needs, in s."""

    low: float
    median: float
    top: float
    memory: float
    quantiles: Array  # of the forces' variance, at 3, 70 and 99 %

    @classmethod
    def of(cls, signals: Signals) -> "Band":
        (array, sea, *_), gauges = signals.site, signals.gauges
        omega, cells = band_covariances(signals.responses[gauges:], sea, array.water)
        shares = np.cumsum(np.einsum("wii->wi", cells).real @ signals.typical.f_exc**-2)
        low, median, high, top = np.interp([0.002, 0.5, 0.97, 0.9995], shares / shares[-1], omega)
        places = [each.place for each in signals.responses]
        images = [each.image for each in signals.responses[:gauges]]
        reach = distances(coordinates([*images, *places]))[: 2 * gauges, 2 * gauges :].max(
            initial=0
        )
        memory = array.water.travel_time(reach, high) + _RINGING * 2 * math.pi / median
        quantiles = np.interp([0.03, 0.7, 0.99], shares / shares[-1], omega)
        return cls(low, median, min(top, 0.8 * math.pi / array.dt), memory, quantiles)

    @property
    def period(self) -> float:
        """Of the median frequency, in s."""
        return 2 * math.pi / self.median


def poles_for(band: Band, dt: float, most: int | None) -> ComplexArray:
    """Return `most` poles or fewer, one of each conjugate pair, and a last one at zero."""
    low, top = band.low, band.top
    count = min(math.ceil((top - low) * band.memory / (2 * math.pi)) + 1, _MOST)
    if most is not None and most < count + 2:  # then they go where the forces are
        edges = np.interp(np.linspace(0, 1, most + 1), [0, 0.5, 1], band.quantiles)
        rates = -_DECAY / (2 * math.pi) * np.diff(edges) + 0.5j * (edges[1:] + edges[:-1])
    else:
        omega, step = np.linspace(low, top, count, retstep=True)
        outside = (1.2j - 0.5) * top, (0.4j - 0.5) * low
        rates = np.append(1j * omega - _DECAY * step / (2 * math.pi), outside)
    return np.append(np.exp(rates * dt), 0)


def frequency_cells(poles: ComplexArray, band: Band, dt: float) -> Array:
    """Return the edges of cells that resolve the resonators and the seas, up to Nyquist's."""
    step = min(-np.log(np.abs(poles).max()) / dt / 2.5, band.median / 40)
    end = min(1.5 * band.top, 0.99 * math.pi / dt)
    return np.r_[np.arange(0, end, step), np.geomspace(end, math.pi / dt, 40)]


def orthonormal(poles: ComplexArray, angles: Array, widths: Array) -> tuple[ComplexArray, Array]:
    """Return the responses, (angles, n), of orthonormal sums of the states, and their weights.

    The states are the real and the imaginary part of each resonator in turn.
    """
    ahead, behind = (1 / (1 - np.outer(np.exp(-1j * each), poles)) for each in (angles, -angles))
    parts = np.stack([ahead + behind.conj(), (ahead - behind.conj()) / 1j], axis=2) / 2
    responses = parts.reshape(angles.size, -1)
    sizes, vectors = np.linalg.eigh((responses.T * widths @ responses.conj()).real)
    kept = sizes > 1e-11 * sizes[-1]
    weights = (vectors[:, kept] / np.sqrt(sizes[kept])).T
    return responses @ weights.T, weights
