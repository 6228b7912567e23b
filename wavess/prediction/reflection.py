"""Reflection analysis of a decomposed record."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.figure import Figure
from scipy import fft, ndimage, signal

from wavess._checks import choice, real_array, warn
from wavess._figures import Panels
from wavess._types import Array
from wavess.prediction.blindness import NEARLY_BLIND, resolving_power
from wavess.prediction.components import Estimates
from wavess.prediction.kalman.fit.result import SeaFit
from wavess.prediction.plots import plot_reflection
from wavess.prediction.readouts import WAVE_LABELS
from wavess.waves.cross_spectra import transfer
from wavess.waves.seas.spectra import Spectrum

if TYPE_CHECKING:
    import pandas as pd

_TOLERATED_MISFIT = 0.2  # of the gauges' variance
_JUDGED = 2**18  # samples
_FRONT = 0.4  # a wave has arrived when its envelope reaches this share of its sustained level
_FAINTEST = 0.03  # a reflection below this cannot be told from the model's own leakage
_WAVE_BAND = 0.01  # of the incident peak: below it a ratio of spectra is noise


@dataclass(frozen=True, eq=False, repr=False)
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
    interval : (float, float)
        The times over which the incident wave was taken, in s.
    unexplained : float
        The share of the gauges' variance that the two waves miss when each is carried, unchanged,
        from the gauge where it enters. Steep, breaking or short-crested waves raise it.
    direction : {"progressive", "regressive"}
        That of the incident wave.
    delay : float
        How much later than `interval` the reflected wave was taken, in s: its round trip.
    resolved : float
        The ratio of the two estimated waves' rms over those times. It is under `coefficient` where
        the Kalman model can hardly see the reflected wave, and so shrinks it.
    blind : ndarray or None
        Whether the gauges hardly tell the two waves apart, at each of `omega`.
    site : str
        The gauges' names and places, and the depth.
    fit : SeaFit or None
        The fit that the split rests on, if there is one.
    """

    incident: Spectrum
    reflected: Spectrum
    incident_arrival: float
    arrival: float | None
    interval: tuple[float, float] = (math.nan, math.nan)
    unexplained: float = 0.0
    direction: str = "progressive"
    delay: float = 0.0
    resolved: float = math.nan
    blind: np.ndarray | None = None
    site: str = ""
    fit: SeaFit | None = None

    def __repr__(self) -> str:
        return (
            f"<Reflection: {self.coefficient:.2f} of {self.direction} waves of Hm0 "
            f"{self.incident.hs:.3g} m>"
        )

    @property
    def times(self) -> str:
        """The times that were analysed, in words."""
        start, stop = self.interval
        later = f", and the reflected waves {self.delay:.1f} s later" * bool(self.delay)
        return f"taken from {start:.1f} to {stop:.1f} s{later}"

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

    def summary(self) -> dict[str, Any]:
        """Return the heights, the coefficient and the times, in plain numbers."""
        return {
            "incident": self.direction,
            "incident_hm0": self.incident.hs,
            "reflected_hm0": self.reflected.hs,
            "coefficient": self.coefficient,
            "resolved": self.resolved,
            "arrival": self.arrival,
            "interval": self.interval,
            "delay": self.delay,
            "unexplained": self.unexplained,
        }

    def table(self) -> pd.DataFrame:
        """Return both densities, in m^2 s/rad, and the coefficient, with a row for each `omega`."""
        import pandas as pd

        columns = {
            "omega": self.omega,
            "hertz": self.omega / (2 * np.pi),
            "incident": self.incident.density,
            "reflected": self.reflected.density,
            "coefficient": self.coefficient_by_frequency,
        }
        return pd.DataFrame(columns | ({} if self.blind is None else {"blind": 1 * self.blind}))

    def plot(self, *, ax: Panels = None) -> Figure:
        """Plot both spectra and the coefficient, in a new figure or in the two axes `ax`."""
        title = f"{self.site}\n{self.direction} incident waves, {self.times}"
        spectra = self.incident, self.reflected
        return plot_reflection(*spectra, self.coefficient_by_frequency, self.blind, title, ax)


def analyse_reflection(
    prediction: Estimates, incident: str, interval: tuple[float, float] | None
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
    (first, last, level), (back, _, back_level) = (_front(wave, period) for wave in waves)
    reflects = back_level >= _FAINTEST * level
    running = np.nan_to_num(prediction.records[:, :period]).std() > _FRONT * level
    if running and prediction.error_std is not None:
        # In a running sea, a front that rises only as the filter settles is no arrival.
        error = getattr(prediction.error_std, "regressive" if forward else "progressive")
        first, back = 0, 0 if error[max(back - 2 * period, 0)] > _FRONT * back_level else back

    if interval is None:
        # The same waves, before and after their round trip.
        trip = max(back - first, 0) if reflects else 0
        span = slice(first, min(last, time.size - trip))
        parts = [waves[0][span], waves[1][span.start + trip : span.stop + trip]]
    else:
        limits = real_array("interval", interval)
        if limits.shape != (2,):
            raise ValueError(f"interval must be (start, stop) in s, not {interval}.")
        span = slice(np.searchsorted(time, limits[0]), np.searchsorted(time, limits[1], "right"))
        parts, trip = [wave[span] for wave in waves], 0
    if parts[0].size < 2 * period:
        raise ValueError(
            f"only {parts[0].size * dt:.3g} s are left to analyse, under two wave periods. Give a "
            f"longer record, or an interval within {time[0]:g} to {time[-1]:g} s."
        )
    length = min(parts[0].size, int(np.clip(parts[0].size // 8, 16 * period, 64 * period)))
    sent, returned = (_spectrum(part, dt, length) for part in parts)
    resolved, array = returned.hs / sent.hs, prediction.model.array
    fit = getattr(prediction.model, "fit", None)
    if fit is not None and fit.sea.on_line:
        names = WAVE_LABELS[:: 1 if forward else -1]
        sent, returned = (
            _with_unseen(each, prediction, name, span)
            for each, name in zip((sent, returned), names, strict=True)
        )
    unexplained = _unexplained(prediction, span, dt, median)
    if unexplained > _TOLERATED_MISFIT:
        warn(
            f"two waves along the gauges leave {unexplained:.0%} of the records' variance "
            f"unexplained, over {_TOLERATED_MISFIT:.0%}, so the reflection coefficient is rough at "
            "best. The waves may be steep or short-crested, or a gauge may be misplaced."
        )
    arrival = float(time[back]) if reflects else None
    analysed = float(time[span.start]), float(time[span.stop - 1])
    called = array.labels if fit is None else fit.names
    gauges = ", ".join(f"{n} at {s.at:g} m" for n, s in zip(called, array.sensors, strict=True))
    return Reflection(
        sent,
        returned,
        incident_arrival=float(time[first]),
        arrival=arrival,
        interval=analysed,
        unexplained=unexplained,
        direction=incident,
        delay=trip * dt,
        resolved=resolved,
        blind=resolving_power(array, sent.omega) < NEARLY_BLIND if array.on_line else None,
        site=f"{gauges}; depth {array.depth:g} m",
        fit=fit,
    )


def _front(wave: Array, period: int) -> tuple[int, int, float]:
    """Return the samples at which a wave arrives and at which it is over, and its sustained rms."""
    envelope = np.sqrt(ndimage.uniform_filter1d(wave**2, 2 * period).clip(0))
    # Weighting by energy ignores the still water before and after the waves, however long.
    level = float(np.quantile(envelope, 0.4, weights=envelope**2 + 1e-300, method="inverted_cdf"))
    strong = np.flatnonzero(envelope >= _FRONT * level)
    return int(strong[0]), int(strong[-1]) + 1, level


def _with_unseen(estimated: Spectrum, prediction: Estimates, wave: str, span: slice) -> Spectrum:
    """Return a wave's spectrum with the variance that its estimate lacks.

    Least squares shrinks a wave that is hard to see, by just its error's variance. That goes back
    where the estimate falls short of the sea that was fitted to the same records.
    """
    fitted = getattr(prediction.model.fit.waves, wave)
    if fitted is None:
        return estimated
    omega = estimated.omega
    lacking = (fitted(omega) - estimated.density).clip(0)
    error = np.median(getattr(prediction.error_std, wave)[span]) ** 2
    share = min(error / (np.trapezoid(lacking, omega) or 1), 1)
    return Spectrum.from_hertz(
        omega / (2 * np.pi), 2 * np.pi * (estimated.density + share * lacking)
    )


def _unexplained(prediction: Estimates, span: slice, dt: float, median: float) -> float:
    """Return the share of the gauges' variance, within `span`, that the two waves do not give."""
    model, (low, high) = prediction.model, prediction.model.array.span
    crossing = math.ceil(2 * model.array.water.travel_time(high - low, median) / dt)
    window = slice(max(span.start - crossing, 0), min(span.stop, span.start + _JUDGED))
    count = window.stop - window.start
    size = fft.next_fast_len(2 * count, real=True)
    omega, carried = 2 * np.pi * fft.rfftfreq(size, dt), 0
    sensors = model.array.with_(flume=None).sensors  # the echo is one of the two waves
    for wave, heading, x in ((prediction.progressive, 0, low), (prediction.regressive, 180, high)):
        site = model.array.water, getattr(model, "propagation", None), (x, 0)
        gains = transfer(sensors, omega, heading, *site)
        carried += fft.irfft(fft.rfft(wave[window], size) * gains, size)[:, :count]
    settled = slice(min(crossing, count // 2), None)
    records = prediction.records[:, window] / np.reshape(getattr(model, "gains", 1), (-1, 1))
    seen = np.flatnonzero(~np.isnan(records[:, settled]).all(axis=1))
    # Differences over part of a period leave out the tide, which is no wave's to explain.
    step = max(round(1 / (median * dt)), 1)
    missed, whole = (
        np.nanvar(each[seen, settled][:, step:] - each[seen, settled][:, :-step], axis=1)
        for each in (records - carried, records)
    )
    return float(np.mean(missed / np.maximum(whole, 1e-300)))


def _spectrum(wave: Array, dt: float, length: int) -> Spectrum:
    """Return Welch's estimate, scaled to the record's variance, which its tapers would skew."""
    hertz, density = signal.welch(wave, 1 / dt, nperseg=length, noverlap=3 * length // 4)
    area = np.trapezoid(density, hertz)
    return Spectrum.from_hertz(hertz, density * (wave.var() / area if area else 0))
