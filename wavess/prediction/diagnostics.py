"""Warnings about records that a model takes, but handles less well than its user may think."""

import math

import numpy as np
from scipy import signal

from wavess._checks import warn
from wavess._types import Array
from wavess.prediction.array import GaugeArray, resolving_power

_NEARLY_BLIND = 0.3  # as within 0.05 wavelengths of a blind spacing, the usual rule for a pair


def warn_of_gaps(records: Array, dt: float) -> None:
    """Warn once for each gauge that has missing samples."""
    for gauge, missing in enumerate(np.isnan(records)):
        if missing.any():
            warn(
                f"gauge {gauge} drops out (NaN) for {missing.sum()} of {missing.size} samples, "
                f"first {missing.argmax() * dt:g} s into the record. The model bridges the gaps "
                "with the other gauges; see error_std for the cost."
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
    if len(array) < 2:
        return
    length = min(records.shape[1], 4096)
    hertz, density = signal.welch(np.nan_to_num(records), 1 / array.dt, nperseg=length)
    omega, power = 2 * np.pi * hertz, density.sum(axis=0)
    blind = power * (resolving_power(array, omega) < _NEARLY_BLIND)
    if blind.sum() > power.sum() / 2:
        warn(
            f"{blind.sum() / power.sum():.0%} of the waves, around {omega[blind.argmax()]:.3g} "
            "rad/s, lie near a blind frequency of these gauges. With over 50 %, small calibration "
            "errors spoil the result, by more than any error bar shows. Move or add a gauge."
        )
