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


def warn_unless_still(records: Array, opening: int) -> None:
    """Warn if the first `opening` samples already hold waves."""
    level = np.linalg.norm(records[:, :opening]) / (np.linalg.norm(records) or 1)
    level *= math.sqrt(records.shape[1] / opening)
    if level > 0.3 and records.shape[1] > 4 * opening:
        warn(
            f"the records start at {level:.0%} of their rms, and over 30 % is no still water; two "
            "gauges then carry an error that lasts. Start them earlier, or use the Kalman model, "
            "best with a third gauge."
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
