"""The sampling step of a time column, and what is wrong with the column if it has none."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from wavess._types import Array
from wavess.io.records.findings import Finding, Location, listed, option
from wavess.io.records.table import check_size
from wavess.io.records.timing.adaptive import is_adaptive, jumps, resampled
from wavess.io.records.timing.epoch import Epoch

Locate = Callable[[int], Location]

_ODD_STEP = 0.45  # of the usual step; further off, a sample is repeated or missing
_NOTABLE_JITTER = 0.2  # of the step, from the earliest to the latest
_USE_RATE = f"If the samples are evenly spaced all the same, give {option('rate')}."


@dataclass(frozen=True)
class Clock:
    """Evenly spaced times in s, since the `epoch` if the source states one.

    `slots` places the source's rows among them if it has gaps. `uneven` holds the rows' own times
    if they have to be resampled.
    """

    time: Array
    dt: float
    slots: NDArray[np.intp] | None = None
    findings: list[Finding] = field(default_factory=list)
    uneven: Array | None = None
    epoch: Epoch | None = None

    def on_axis(self, column: Array, rows: NDArray[np.uint32]) -> tuple[Array, NDArray[np.uint32]]:
        """Return a column at these times, and each sample's row or else the next there is."""
        if self.uneven is not None:
            following = np.searchsorted(self.uneven, self.time).clip(max=len(rows) - 1)
            return resampled(column, self.uneven, self.time), rows[following]
        if self.slots is None:
            return column, rows
        spread = np.full(len(self.time), np.nan)
        spread[self.slots] = column
        return spread, np.repeat(rows, np.diff(self.slots, prepend=-1))


def read_clock(
    values: Array, scale: float, locate: Locate, *, fill_gaps: bool, rate: float | None
) -> Clock:
    """Return the clock of times in units of `scale` s, allowing for rounding and jitter.

    A solver's adaptive steps give way to even ones, at `rate` if that is stated.
    """
    steps = _forward_steps(values, scale, locate)
    usual = float(np.median(steps))
    odd = np.abs(steps - usual) > _ODD_STEP * usual
    step, residuals = _fit_line(values)
    spread, resolution = float(np.ptp(residuals)), _resolution(values)

    # One lost row looks like rounding too, but rounding recurs all along the record.
    recurs = usual == 0 or np.count_nonzero(odd) >= max(3, 0.01 * len(steps))
    slack = 1.05 + 3 * resolution / (values[-1] - values[0])
    rounded = spread <= slack * resolution and (recurs or not odd.any())
    if not rounded and spread > _NOTABLE_JITTER * step and is_adaptive(steps):
        return _even_clock(values * scale, rate, locate)
    if not rounded and (odd.any() or spread > step):
        if recurs and resolution > _ODD_STEP * step:
            odd = steps > step + 1.01 * resolution
            usual = step
        if not odd.any():
            worst = int(np.abs(residuals).argmax())
            raise ValueError(
                f"{locate(worst)}: the time is {abs(residuals[worst]) * scale:.3g} s off an even "
                f"step of {step * scale:.6g} s; rows are lost or the rate changes. Resample the "
                f"record. {_USE_RATE}"
            )
        return _with_gaps(values * scale, odd, usual * scale, locate, fill_gaps)

    dt = _simplest(step * scale, spread * scale, len(values))
    time, findings = values * scale if scale != 1 else values, []
    if not steps.all():
        time = time[0] + dt * np.arange(len(time))
        message = (
            f"times repeat because they are rounded to {resolution * scale:.3g} s. They were "
            f"replaced by even steps of {dt:.6g} s; if that is not the step, give {option('rate')}."
            " If the rows of one time are different gauges, give each gauge a column."
        )
        findings.append(Finding("time", locate(int(steps.argmin()) + 1), message))
    elif (long := odd & (steps > usual)).any():
        message = (
            f"{np.count_nonzero(long):,} evenly spread steps are longer than the rest, as when "
            f"steps of {dt:.6g} s are rounded to {resolution * scale:.3g} s, and are read so. If "
            "rows are lost instead, put them back with NaN."
        )
        findings.append(Finding("time", locate(int(long.argmax()) + 1), message))
    elif not rounded and spread > _NOTABLE_JITTER * step:
        message = (
            f"the times stray from even steps of {dt:.6g} s by up to "
            f"{np.abs(residuals).max() * scale:.3g} s. The samples are taken as evenly spaced."
        )
        findings.append(Finding("time", locate(int(np.abs(residuals).argmax())), message))
    return Clock(time, dt, findings=findings)


def _forward_steps(values: Array, scale: float, locate: Locate) -> Array:
    if not np.isfinite(values).all():
        first = int(np.isfinite(values).argmin())
        raise ValueError(
            f"{locate(first)}: the time is missing. Fill it in; if the samples start lower down, "
            f"give {option('first_row')}. {_USE_RATE}"
        )
    steps = np.diff(values)
    if steps.min() < 0:
        first = int((steps < 0).argmax())
        raise ValueError(
            f"{locate(first + 1)}: the time goes backward by {-steps[first] * scale:.6g} s. "
            f"Correct it, or split the file if a second record begins here. {_USE_RATE}"
        )
    if not steps.any():
        raise ValueError(f"{locate(1)}: the same time is repeated in every row. {_USE_RATE}")
    return steps


def _even_clock(time: Array, rate: float | None, locate: Locate) -> Clock:
    steps = np.diff(time)
    if (lost := np.flatnonzero(jumps(steps))).size:
        raise ValueError(
            f"{locate(lost[0] + 1)}: the time jumps by {steps[lost[0]]:.6g} s, amid uneven steps "
            f"of {steps.mean():.3g} s on average. Split the record there, or resample it."
        )
    dt = 1 / rate if rate else float(f"{steps.mean():.2g}")
    # Whole multiples of the step, so that the files of one run share their samples.
    first, last = math.ceil(time[0] / dt - 1e-9), math.floor(time[-1] / dt + 1e-9)
    check_size(f"{locate(0).source}, resampled", last - first + 1, 1)
    if last <= first:
        raise ValueError(f"{locate(0)}: the record spans less than two steps of {dt:g} s.")
    message = (
        f"the step varies from {steps.min():.3g} to {steps.max():.3g} s, as a solver's does. The "
        f"record is resampled to even steps of {dt:.6g} s; {option('rate')} chooses others."
    )
    findings = [Finding("time", locate(0), message)]
    return Clock(dt * np.arange(first, last + 1), dt, findings=findings, uneven=time)


def _with_gaps(time: Array, odd: np.ndarray, usual: float, locate: Locate, fill: bool) -> Clock:
    steps = np.diff(time)
    early = np.flatnonzero(odd & (steps < usual))
    if early.size or usual == 0:
        first = int(early[0] if early.size else steps.argmin())
        fault = "is repeated" if steps[first] == 0 else f"steps by only {steps[first]:.6g} s"
        raise ValueError(
            f"{locate(first + 1)}: the time {fault}, where the usual step is {usual:.6g} s. "
            f"Remove or correct the row. {_USE_RATE}"
        )
    gaps = np.flatnonzero(odd)
    usual = float(steps[~odd].mean()) if not odd.all() else usual
    lost = np.maximum(np.rint(steps[gaps] / usual) - 1, 1)
    place = locate(int(gaps[0]) + 1)
    rows = listed([locate(int(gap) + 1).row for gap in gaps[1:6]])
    found = (
        f"the time jumps by {steps[gaps[0]]:.6g} s where the step is {usual:.6g} s"
        + (f", the first of {gaps.size:,} gaps (next at rows {rows})" if gaps.size > 1 else "")
        + f"; {lost.sum():,.0f} samples are missing in all."
    )
    if not fill:
        raise ValueError(
            f"{place}: {found} Read the gaps as NaN with {option('fill_gaps')}. {_USE_RATE}"
        )
    check_size(f"{place.source} with its gaps filled", len(time) + lost.sum(), 1)
    counts = np.ones(len(time), np.intp)
    counts[gaps + 1] += lost.astype(np.intp)
    slots = np.cumsum(counts) - 1
    filled = np.interp(np.arange(slots[-1] + 1), slots, time)
    step, residuals = _fit_line(filled)
    if np.ptp(residuals) > 2 * step:
        raise ValueError(f"{place}: {found} The rest is uneven too: resample the record.")
    dt = _simplest(step, float(np.ptp(residuals)), len(filled))
    return Clock(filled, dt, slots, [Finding("time", place, f"{found} They were filled with NaN.")])


def _fit_line(values: Array) -> tuple[float, Array]:
    """Return the least-squares step, and each value's distance from the line."""
    index = np.arange(len(values), dtype=float)
    index -= index.mean()
    residuals = values - values[0]
    residuals -= residuals.mean()
    step = float(index @ residuals / (index @ index))
    index *= step
    residuals -= index
    return step, residuals


def _resolution(values: Array) -> float:
    """Return the rounding of the largest times: to a decimal place, or to single precision."""
    largest = values[-1000:] if abs(values[-1]) >= abs(values[0]) else values[:1000]
    noise = 4 * np.spacing(np.abs(largest).max())
    resolution = float(noise)
    if np.abs(largest).max() < 1e30 and np.allclose(largest.astype(np.float32), largest, 1e-9, 0):
        resolution = float(np.spacing(np.float32(np.abs(largest).max())))
    unit = 10.0 ** math.floor(math.log10(values[-1] - values[0]))
    while unit > max(resolution, 10 * noise):
        if np.abs(largest - unit * np.rint(largest / unit)).max() <= noise:
            return unit
        unit /= 10
    return resolution


def _simplest(step: float, spread: float, samples: int) -> float:
    """Return the roundest step, or step of the roundest rate, that the times allow."""
    uncertainty = 8 * spread / samples**1.5  # standard errors of the fitted step
    bias = min(0.5 * spread / samples, 1e-4 * step)  # from rounding that coarsens on the way
    tolerance = max(uncertainty, bias, 1e-7 * step)  # loggers hold the step in single precision
    for digits in range(1, 7):
        candidates = [float(f"{step:.{digits}g}"), 1 / float(f"{1 / step:.{digits}g}")]
        nearest = min(candidates, key=lambda candidate: abs(candidate - step))
        if abs(nearest - step) <= tolerance:
            return nearest
    return step
