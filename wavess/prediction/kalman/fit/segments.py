"""The parts of records that a spectrum can be taken from: which gauges, and which samples."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy import ndimage, signal
from scipy.interpolate import CubicSpline

from wavess._types import Array

_LONGEST, _SHORTEST = 2**17, 64  # samples in a segment
_BRIDGED = 3  # gaps up to this many samples are interpolated, for the spectra only
_CALM = 0.3  # of the waves' sustained rms


@dataclass(frozen=True, eq=False)
class Segment:
    """Samples from `start` on, with a taper that is zero wherever a gauge has a gap."""

    start: int
    samples: Array
    taper: Array

    @property
    def values(self) -> Array:
        """The samples, less each run's level and trend, with short gaps bridged."""
        values = np.zeros_like(self.samples)
        for run in _runs(self.taper > 0):
            part, taper = _bridge(self.samples[:, run].copy()), self.taper[run]
            time = np.linspace(-1, 1, taper.size)  # the taper is even, so the two are orthogonal
            part -= (part @ taper / taper.sum())[:, None]
            values[:, run] = part - np.outer(part @ (taper * time) / (taper @ time**2), time)
        return values


def moving_gauges(records: Array) -> list[int]:
    """Return the gauges that are neither flat nor missing throughout."""
    spans = np.fmax.reduce(records, axis=1) - np.fmin.reduce(records, axis=1)
    return [int(gauge) for gauge in np.flatnonzero(spans > 0)]


def usable_gauges(records: Array) -> list[int]:
    """Return the gauges that move, less any whose gaps would leave too little of the others."""
    used = moving_gauges(records)
    if not used:
        raise ValueError(
            "every gauge is flat or missing, so the spectrum is empty. Check the records."
        )
    lost = _lost(records)
    while len(used) > 1:
        lengths = [run.stop - run.start for run in _long_runs(lost[used])]
        best = max(sum(run.stop - run.start for run in _long_runs(lost[[i]])) for i in used)
        if sum(lengths) >= best / 5 and max(lengths, default=0) >= _SHORTEST:
            break
        used.remove(max(used, key=lambda gauge: lost[gauge].sum()))
    return used


def tapered_segments(records: Array) -> list[Segment]:
    """Return the records in segments of about one length, tapered to zero at each long gap."""
    lost = _lost(records)
    runs = _long_runs(lost)
    longest = max((run.stop - run.start for run in runs), default=0)
    if longest < _SHORTEST:
        raise ValueError(
            f"the longest segment without a gap has {longest} samples, and a spectrum needs "
            f"{_SHORTEST}. Give longer records, or the sea and the noise yourself."
        )
    segments = []
    for piece in _pieces(runs[0].start, runs[-1].stop):
        taper = np.zeros(piece.stop - piece.start)
        for run in _runs(~lost[:, piece].any(axis=0)):
            if (length := run.stop - run.start) >= max(min(longest, taper.size) / 4, 4):
                taper[run] = signal.windows.tukey(length, 0.5)
        if taper.any():
            segments.append(Segment(piece.start, records[:, piece], taper))
    return segments


def wave_interval(records: Array, period: float) -> tuple[slice, Array]:
    """Return the samples from the first waves to the last, and the waves' variance in time.

    `period` is in samples. The variance is NaN where every gauge is missing.
    """
    span = max(round(4 * period), 4)
    total, count = np.zeros((2, records.shape[1]))
    for row in records:
        total += np.nan_to_num(about_level(row, span)) ** 2
        count += ~np.isnan(row)
    power = np.where(count > 0, _local_mean(total, count, span), np.nan)
    running = np.flatnonzero(power >= _CALM**2 * _sustained(power, span))
    return slice(int(running[0]), int(running[-1]) + 1), power


def first_arrival(records: Array, period: float, crossing: float) -> int | None:
    """Return +1 if the waves begin at the first record before the second, and -1 if after it.

    They take about `crossing` samples from one to the other, and their `period` is in samples too.
    The answer is None if the records begin in mid-wave, or the gauges stand too close to tell.
    """
    span, fronts = max(round(period), 2), []
    for row in records:
        waves = about_level(row, 4 * period)
        power = _local_mean(np.nan_to_num(waves) ** 2, ~np.isnan(waves), span)
        fronts.append(np.argmax((power >= _CALM**2 * _sustained(power, span)) | np.isnan(row)))
    lag = int(fronts[1] - fronts[0])
    return int(np.sign(lag)) if max(crossing, period) / 2 < abs(lag) < 2 * crossing else None


def _sustained(power: Array, span: int) -> float:
    # Weighting by energy ignores the still water before and after the waves, however long.
    sample = np.nan_to_num(power[:: max(span // 8, 1)])
    return float(np.quantile(sample, 0.4, weights=sample + 1e-300, method="inverted_cdf"))


def about_level(record: Array, span: float) -> Array:
    """Return a record less its moving mean over `span` samples; gaps stay NaN."""
    return record - _local_mean(np.nan_to_num(record), ~np.isnan(record), max(round(span), 2))


def _local_mean(total: Array, count: np.ndarray, span: int) -> Array:
    weights = ndimage.uniform_filter1d(count.astype(float), span)
    return ndimage.uniform_filter1d(total, span) / np.maximum(weights, 0.5 / span)


def _lost(records: Array) -> np.ndarray:
    missing = np.isnan(records)
    if missing.any():
        return ndimage.binary_opening(missing, np.ones((1, _BRIDGED + 1), bool))
    return missing


def _runs(mask: np.ndarray | np.bool_) -> list[slice]:
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False))
    return [slice(int(start), int(stop)) for start, stop in edges.reshape(-1, 2)]


def _long_runs(lost: np.ndarray) -> list[slice]:
    """Return the runs without a gap in any gauge, but for those that are short beside the best."""
    runs = _runs(~lost.any(axis=0))
    longest = min(max((run.stop - run.start for run in runs), default=0), _LONGEST)
    return [run for run in runs if run.stop - run.start >= longest / 4]


def _pieces(start: int, stop: int) -> Iterator[slice]:
    edges = np.linspace(start, stop, math.ceil((stop - start) / _LONGEST) + 1).astype(int)
    return (slice(*map(int, pair)) for pair in pairwise(edges))


def _bridge(samples: Array) -> Array:
    steps = np.arange(samples.shape[1])
    for row, gaps in zip(samples, np.isnan(samples), strict=True):
        if gaps.any():
            known = steps[~gaps]
            row[gaps] = CubicSpline(known, row[known])(steps[gaps].clip(known[0], known[-1]))
    return samples
