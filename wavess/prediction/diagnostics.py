"""Warnings about records that a model takes, but handles less well than its user may think."""

import math
from collections.abc import Iterator

import numpy as np
from scipy import ndimage, signal

from wavess._checks import warn
from wavess._types import Array
from wavess.prediction.array import GaugeArray
from wavess.prediction.blindness import NEARLY_BLIND, resolving_power
from wavess.waves.places import along
from wavess.waves.response import Response
from wavess.waves.seas.sea import Sea
from wavess.waves.window import Window

TOLERATED_LOSS = 0.05
TOLERATED_SURPRISE = 1.5
_TOLERATED_RIPPLES, _TOLERATED_SWELL = 0.03, 0.1
_SLOWEST_WAVE = 0.15  # of the median frequency: anything slower is a change of the mean level
_SHORTEST, _JUDGED = 1024, 2**20  # the least and the most samples that a spectrum is judged by
_MUCH = 0.25  # of the variance: more than a beach or a device usually sends back


def warn_of_gaps(records: Array, dt: float) -> None:
    """Warn once for each gauge that has missing samples."""
    for gauge, missing in enumerate(np.isnan(records)):
        if missing.any():
            warn(
                f"gauge {gauge} drops out (NaN) for {missing.sum()} of {missing.size} samples, "
                f"first {missing.argmax() * dt:g} s into the record. The model bridges the gaps "
                "with the other gauges; see error_std for the cost."
            )


def warn_if_unpredictable(array: GaugeArray, sea: Sea, target: Response, share: float) -> None:
    """Warn if a target's expected error, a `share` of its rms, is a fault of the layout."""
    ahead = np.subtract(array.places, target.place)
    unseen = sum(s.spectrum.variance for s in sea.systems if along(ahead, s.mean_heading).min() > 0)
    limit, cause = 0.5 if sea.on_line else 0.7, "is poorly observed"
    if unseen > _MUCH * sea.spectrum.variance:
        limit, cause = 0.15, "lies up-wave of every gauge for much of the sea,"
    if share > limit:
        warn(
            f"the target at {target.at:g} m {cause} and cannot be predicted causally: its expected "
            f"error is {share:.0%} of its rms, over {limit:.0%}. Add a gauge up-wave of it, or "
            "smooth the records with a lag."
        )


def starts_still(array: GaugeArray, records: Array) -> bool:
    """Return whether the records open with under 30 % of their rms, or are too short to tell."""
    opening = math.ceil(4 * math.sqrt(array.depth / array.gravity) / array.dt)
    if records.shape[1] <= 4 * opening:
        return True
    level = np.linalg.norm(records[:, :opening]) * math.sqrt(records.shape[1] / opening)
    return not level > 0.3 * np.linalg.norm(records)


def warn_unless_still(array: GaugeArray, records: Array) -> None:
    """Warn of a start in mid-wave, which the convolution model cannot take into account."""
    if not starts_still(array, records):
        warn(
            "the records start in mid-wave, above 30 % of their rms, but the convolution model "
            "assumes still water and carries that error for long. Start them earlier, or use the "
            "Kalman model, best with a third gauge."
        )


def warn_if_blind(array: GaugeArray, records: Array) -> None:
    """Warn if most of the waves lie where the gauges hardly tell the two directions apart."""
    if len(array) < 2 or not array.on_line:
        return
    omega, power = _power(records, array.dt)
    # In a short record the taper spreads a regular wave beyond the band in which it is hidden.
    edges = [resolving_power(array, np.abs(omega + each * omega[1])) for each in (-0.5, 0, 0.5)]
    blind = power * (np.min(edges, axis=0) < NEARLY_BLIND)
    if blind.sum() > power.sum() / 2:
        warn(
            f"{blind.sum() / power.sum():.0%} of the waves, around {omega[blind.argmax()]:.3g} "
            "rad/s, lie near a blind frequency of these gauges. With over 50 %, small calibration "
            "errors spoil the result, by more than any error bar shows. Move or add a gauge."
        )


def share_outside(records: Array, dt: float, window: Window) -> float:
    """Return the rms of the waves that `window` takes off, over that of all; noise is no wave."""
    if records.shape[1] < _SHORTEST:
        return 0.0
    omega, power = _power(records, dt)
    noise = _noise_ceiling(power, min(records.shape[1], _JUDGED))
    lowest = (omega - 3 * omega[1]).clip(0)  # from which the taper leaks into each frequency
    excess = (1 - window(lowest)) ** 2 @ (power - noise)
    return math.sqrt(max(float(excess), 0.0) / (power.sum() or 1))


def warn_of_short_waves(records: Array, dt: float, window: Window) -> None:
    """Warn of waves that the convolution model's `window` does not pass."""
    if (share := share_outside(records, dt, window)) > TOLERATED_LOSS:
        warn(
            f"waves of {share:.1%} of the records' rms, over {TOLERATED_LOSS:.0%}, lie past the "
            f"kernels' cut-off, {window.low:.3g} rad/s. They are missing at the target and pass "
            "for a reflection. Use the Kalman model, or raise the cut-offs."
        )


def warn_unless_as_designed(
    records: Array, gauges: list[int], dt: float, sea: Sea, surprise: float
) -> None:
    """Warn of records that do not fit the `sea` designed for, by the best cause that shows.

    `gauges` are the rows that are elevations, and `surprise` is the filter's.
    """
    period = 2 * math.pi / sea.median_frequency / dt
    if records.shape[1] < max(_SHORTEST, 16 * period):
        return
    causes = list(_unstated_waves(records, gauges, dt, sea, period)) if gauges else []
    for cause in causes:
        warn(cause)
    if not causes and surprise > TOLERATED_SURPRISE:
        warn(
            f"the records surprise the filter {surprise:.1f} times as much as its design expects, "
            f"over {TOLERATED_SURPRISE:g}, so error_std is too small. The sea may be spread, steep "
            "or higher than stated, or the gauges noisier. Use KalmanModel.from_records."
        )


def _unstated_waves(
    records: Array, gauges: list[int], dt: float, sea: Sea, period: float
) -> Iterator[str]:
    omega, power = _power(records[gauges, -_JUDGED:], dt, round(32 * period))
    noise = _noise_ceiling(power, min(records.shape[1], _JUDGED))
    # Twice the design's density, as the taper smears it, leaves room for a sea that is higher.
    stated = ndimage.maximum_filter1d(sea.spectrum(omega), 5) * 4 * np.pi * len(gauges)
    waves = omega > _SLOWEST_WAVE * sea.median_frequency
    (low, high), excess = sea.limits, (power - noise - stated) * waves
    for outside, edge, tolerated, remedy in (
        (omega < low, f"below {low:.3g}", _TOLERATED_SWELL, "Add the swell to the sea"),
        (omega > high, f"above {high:.3g}", _TOLERATED_RIPPLES, "Raise the spectrum's cutoff"),
    ):
        share = math.sqrt(max(excess[outside].sum(), 0) / (power[waves].sum() or 1))
        if share > tolerated:
            yield (
                f"waves of {share:.0%} of the records' rms, over {tolerated:.0%}, lie {edge} "
                "rad/s, where the model's sea ends. They add an error that error_std leaves out. "
                f"{remedy}, or use KalmanModel.from_records."
            )


def _noise_ceiling(power: Array, samples: int) -> float:
    """Return the quietest eighth of a spectrum, raised by its scatter to cover all the noise."""
    return min(part.mean() for part in np.array_split(power, 8)) * (1 + 30 / math.sqrt(samples))


def _power(records: Array, dt: float, segment: int = 4096) -> tuple[Array, Array]:
    """Return frequencies and the gauges' summed spectra, from the end of a very long record."""
    recent = records[:, -_JUDGED:].copy()
    steps = np.arange(recent.shape[1])
    for row, gaps in zip(recent, np.isnan(recent), strict=True):
        row[gaps] = 0 if gaps.all() else np.interp(steps[gaps], steps[~gaps], row[~gaps])
    hertz, density = signal.welch(
        recent, 1 / dt, nperseg=min(steps.size, segment), detrend="linear"
    )
    return 2 * np.pi * hertz, density.sum(axis=0)
