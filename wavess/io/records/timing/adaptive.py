"""The uneven steps of a flow solver, which follow its Courant number."""

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.ndimage import maximum_filter1d

from wavess._types import Array, Mask

_LOST_ROW = 1.8  # times the steps before it; a lost row doubles one
_FEWEST_CHANGES = 5  # fewer are changes of rate, as where two records are joined


def jumps(steps: Array) -> Mask:
    """Return the steps that are long, and grew faster than a solver lets them."""
    before = maximum_filter1d(np.r_[steps[0], steps[:-1]], 3, origin=1, mode="nearest")
    return steps > _LOST_ROW * np.maximum(before, np.median(steps))


def is_adaptive(steps: Array) -> bool:
    """Return whether steps vary gradually, which neither jitter nor lost rows make them do."""
    steps = steps[~jumps(steps)]
    changes = np.abs(np.diff(steps))
    if not steps.all() or np.count_nonzero(changes > 1e-3 * steps[1:]) < _FEWEST_CHANGES:
        return False
    # Between independent steps the mean square change is twice their variance.
    return bool(np.mean(changes**2) < steps.var())


def resampled(values: Array, uneven: Array, time: Array) -> Array:
    """Return `values` at other times, with NaN beside each one that is missing."""
    known = np.isfinite(values)
    if np.count_nonzero(known) < 2:
        return np.full(len(time), np.nan)
    curve = CubicSpline(uneven[known], values[known])(time)
    return np.where(np.interp(time, uneven, ~known) > 0, np.nan, curve)
