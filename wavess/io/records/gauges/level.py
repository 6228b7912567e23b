"""The still-water level of a gauge."""

import math
from dataclasses import dataclass

import numpy as np

from wavess._types import Array

_STATISTICS_SAMPLES = 200_000
OUTLIER = 10  # amplitudes from the median
_CALM_RANGE = 0.15  # of the amplitude
_CALM_OFFSET = 0.15


@dataclass(frozen=True)
class Scales:
    """Sizes of a record that a few wild samples do not change."""

    median: float
    amplitude: float  # 95 % of the samples are this close to the median
    period: int  # roughly, in samples


def scales_of(values: Array) -> Scales:
    """Return the scales of a gauge that has at least one finite sample."""
    index = np.flatnonzero(np.isfinite(values))
    if len(index) > _STATISTICS_SAMPLES:
        # An even stride could meet a regular wave at the same phase each time.
        index = np.random.default_rng(0).choice(index, _STATISTICS_SAMPLES)
    sample = values[index]
    median = float(np.median(sample))
    amplitude = float(np.quantile(np.abs(sample - median), 0.95))
    steps = np.abs(sample - values[np.maximum(index - 1, 0)])
    steps = steps[np.isfinite(steps)]
    slope = float(np.minimum(steps, 2 * amplitude).mean()) if steps.size else 0.0
    # A wave travels four amplitudes up and down in one period.
    period = math.ceil(min(4 * amplitude / slope, len(values))) if slope else len(values)
    return Scales(median, amplitude, period)


def wave_period(values: Array, scales: Scales) -> float | None:
    """Return the samples from one high wave to the next, if there are several such waves."""
    deviations = values - scales.median
    beyond = np.flatnonzero(np.abs(deviations) > scales.amplitude / 2)
    above = deviations[beyond] > 0
    crests = beyond[1:][above[1:] & ~above[:-1]]
    return float(np.median(np.diff(crests))) if len(crests) > 3 else None


def still_water_level(values: Array, scales: Scales) -> float:
    """Return the level of the calm before the waves or, if there is none, the mean level."""
    mean = _tapered_mean(values, scales)
    start = values[:_STATISTICS_SAMPLES]
    start = start[np.isfinite(start)]
    ranges = np.maximum.accumulate(start) - np.minimum.accumulate(start)
    calm = int(np.searchsorted(ranges, _CALM_RANGE * scales.amplitude, side="right"))
    if calm < max(scales.period, 4):
        return mean
    level = float(start[: calm // 2].mean())  # the second half may hold the first waves
    return level if abs(level - mean) <= _CALM_OFFSET * scales.amplitude else mean


def _tapered_mean(values: Array, scales: Scales) -> float:
    """Return a mean that neither outliers nor the part-waves at the two ends pull aside."""
    deviations = values - scales.median
    weights = np.linspace(-1, 1, len(values) + 2)[1:-1]
    weights *= weights
    np.subtract(1, weights, out=weights)
    weights *= weights
    ignored = ~(np.abs(deviations) <= OUTLIER * scales.amplitude)
    weights[ignored] = deviations[ignored] = 0
    return scales.median + float(weights @ deviations / weights.sum())
