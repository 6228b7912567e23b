"""Reflection analysis of a decomposed record."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from scipy import ndimage, signal

from wavess._checks import choice, real_array
from wavess._types import Array
from wavess.prediction.plots import plot_reflection
from wavess.waves.spectra import Spectrum

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from wavess.prediction.result import Prediction

_FRONT = 0.4  # a wave has arrived when its envelope reaches this share of its sustained level
_FAINTEST = 0.03  # a reflection below this cannot be told from the model's own leakage
_WAVE_BAND = 0.01  # of the incident peak: below it a ratio of spectra is noise


@dataclass(frozen=True, eq=False)
class Reflection:
    """The incident and the reflected wave of a record.

    Attributes
    ----------
    incident, reflected : Spectrum
        On the same frequencies. Each one's ``hs`` is its Hm0.
    incident_arrival, arrival : float or None
        When the incident and the reflected wave first reach the array, in s: the envelope there
        passes 40 % of its sustained level. `arrival` is None for a reflection under 3 %.
        A wave that is there from the start gets the first sample's time.
    """

    incident: Spectrum
    reflected: Spectrum
    incident_arrival: float
    arrival: float | None

    @property
    def omega(self) -> Array:
        """The spectra's frequencies, in rad/s."""
        return self.incident.omega

    @property
    def coefficient(self) -> float:
        """The overall reflection coefficient: reflected over incident Hm0."""
        return self.reflected.hs / self.incident.hs

    @property
    def coefficient_by_frequency(self) -> Array:
        """The amplitude ratio at `omega`; NaN where the incident wave is under 1 % of its peak."""
        incident = self.incident.density
        strong = np.where(incident >= _WAVE_BAND * incident.max(), incident, np.nan)
        return np.sqrt(self.reflected.density / strong)

    def plot(self) -> Figure:
        """Plot both spectra and the reflection coefficient."""
        return plot_reflection(self)


def analyse_reflection(
    prediction: Prediction, incident: str, interval: tuple[float, float] | None
) -> Reflection:
    """Return the reflection in `prediction`; see `Prediction.reflection`."""
    forward = choice("incident", incident, ("progressive", "regressive")) == "progressive"
    waves = [prediction.progressive, prediction.regressive][:: 1 if forward else -1]
    time = prediction.time
    if time.size < 32 or not np.any(waves[0]):
        raise ValueError(f"the record has no {incident} wave to analyse, or under 32 samples.")
    dt = float(time[-1] - time[0]) / (time.size - 1)
    median = _spectrum(waves[0], dt, min(time.size, 2**16)).median_frequency
    period = max(round(2 * math.pi / median / dt), 2)
    (first, level), (echo, echo_level) = (_front(wave, period) for wave in waves)
    reflects = echo_level >= _FAINTEST * level
    running = np.nan_to_num(prediction.records[:, :period]).std() > _FRONT * level
    if running and prediction.error_std is not None:
        # In a running sea, a front that rises only as the filter settles is no arrival.
        doubt = getattr(prediction.error_std, "regressive" if forward else "progressive")
        first, echo = 0, 0 if doubt[max(echo - 2 * period, 0)] > _FRONT * echo_level else echo

    if interval is None:
        # The same waves, before and after their round trip.
        trip = max(echo - first, 0) if reflects else 0
        parts = [waves[0][first : time.size - trip], waves[1][first + trip :]]
    else:
        limits = real_array("interval", interval)
        if limits.shape != (2,):
            raise ValueError(f"interval must be (start, stop) in s, not {interval}.")
        parts = [wave[(limits[0] <= time) & (time <= limits[1])] for wave in waves]
    if parts[0].size < 2 * period:
        raise ValueError(
            f"only {parts[0].size * dt:.3g} s are left to analyse, under two wave periods. Give a "
            f"longer record, or an interval within {time[0]:g} to {time[-1]:g} s."
        )
    length = min(parts[0].size, int(np.clip(parts[0].size // 8, 16 * period, 64 * period)))
    sent, returned = (_spectrum(part, dt, length) for part in parts)
    return Reflection(sent, returned, float(time[first]), float(time[echo]) if reflects else None)


def _front(wave: Array, period: int) -> tuple[int, float]:
    """Return the sample at which a wave arrives, and its sustained rms."""
    envelope = np.sqrt(ndimage.uniform_filter1d(wave**2, 2 * period).clip(0))
    # Weighting by energy ignores the still water before and after the waves, however long.
    level = float(np.quantile(envelope, 0.4, weights=envelope**2 + 1e-300, method="inverted_cdf"))
    return int(np.argmax(envelope >= _FRONT * level)), level


def _spectrum(wave: Array, dt: float, length: int) -> Spectrum:
    """Return Welch's estimate, scaled to the record's variance, which its tapers would skew."""
    hertz, density = signal.welch(wave, 1 / dt, nperseg=length, noverlap=3 * length // 4)
    omega = 2 * np.pi * hertz
    area = np.trapezoid(density, omega)
    return Spectrum(omega, density * (wave.var() / area if area else 0))
