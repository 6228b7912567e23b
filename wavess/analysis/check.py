"""A prediction's real error at a gauge that the model never saw, beside the one that it stated."""

from __future__ import annotations

import math
from dataclasses import asdict, dataclass

import numpy as np
from numpy.typing import ArrayLike

from wavess._checks import warn
from wavess.prediction.components import matching, nrmse
from wavess.prediction.kalman.fit.segments import about_level, wave_interval
from wavess.prediction.result import Prediction

TOLERATED_RATIO = 1.5
_LEVEL_PERIODS = 30


@dataclass(frozen=True)
class Check:
    """The result of `check_prediction`.

    Attributes
    ----------
    nrmse : float
        Over the whole record, as `nrmse` gives it. For the Kalman model it is about the moving mean
        level if that, such as a tide, would make up most of the error.
    error, expected : float or None
        The real and the stated rms error while the waves run, in m, about the moving mean level.
        The stated one includes a gauge's own noise, as the real one does. Only the Kalman model
        has them.
    """

    nrmse: float
    error: float | None = None
    expected: float | None = None

    @property
    def ratio(self) -> float | None:
        """The real error over the stated one."""
        return None if self.error is None or self.expected is None else self.error / self.expected

    def summary(self) -> dict[str, float | None]:
        """Return the three errors and the `ratio`."""
        return asdict(self) | {"ratio": self.ratio}


def check_prediction(prediction: Prediction, truth: ArrayLike) -> Check:
    """Compare a prediction with a gauge at its target; warn if the error is not as stated.

    Parameters
    ----------
    prediction : Prediction
        Of one elevation.
    truth : array_like, (time,)
        What a gauge there recorded, in m; NaN for missing samples.

    Examples
    --------
    >>> from wavess import GaugeArray, jonswap, predict
    >>> array = GaugeArray([0.0, 0.4, 0.8, 1.1], depth=0.5, dt=0.05)
    >>> waves = array.waves(jonswap(hs=0.05, tp=1.5), duration=120, seed=0)
    >>> records = array.measure(waves, noise=5e-4, seed=0)
    >>> result = predict(array.select([0, 1, 3]), records[[0, 1, 3]], at=0.8)
    >>> 0.8 < check_prediction(result, records[2]).ratio < 1.25
    True
    """
    if prediction.elevation.ndim != 1:
        raise ValueError("a check compares one target with one gauge. Predict that target alone.")
    measured, model = matching(prediction.elevation, truth), prediction.model
    whole = nrmse(prediction.elevation, measured)
    if prediction.error_std is None:
        return Check(whole)
    dt, period = _step_and_period(prediction)
    running = wave_interval(measured[None], period)[0]
    level = measured - about_level(measured, _LEVEL_PERIODS * period)
    missed = about_level(prediction.elevation - measured, _LEVEL_PERIODS * period)
    if np.nanstd(level) > np.nanstd(missed):
        whole = float(np.nanstd(missed) / np.nanstd(measured - level))
    missed = missed[running]
    stated = prediction.error_std.elevation[running][~np.isnan(missed)]
    noise = np.median(model.noise / np.abs(model.gains)) * math.sqrt(model.array.dt / dt)
    error, expected = math.sqrt(np.nanmean(missed**2)), math.sqrt(np.mean(stated**2) + noise**2)
    if error > TOLERATED_RATIO * expected:
        warn(
            f"the real error, {error:.2g} m, is {error / expected:.1f} times the stated "
            f"{expected:.2g} m. Check that gauge's position, clock and calibration; if they are "
            "right, fit on a record that includes it."
        )
    elif expected > TOLERATED_RATIO * error:
        warn(
            f"the real error, {error:.2g} m, is only {error / expected:.2f} times the stated "
            f"{expected:.2g} m, so the error bars are too wide for these waves."
        )
    return Check(whole, error, expected)


def whole_record_error(prediction: Prediction) -> float | None:
    """Return the stated error as an rms over the whole record, in which calm water dilutes it."""
    if prediction.error_std is None:
        return None
    typical = float(np.median(prediction.error_std.elevation))
    if not np.nanstd(prediction.elevation) > 0:
        return typical
    running, power = wave_interval(prediction.elevation[None], _step_and_period(prediction)[1])
    return typical * math.sqrt(power.mean() / power[running].mean())


def _step_and_period(prediction: Prediction) -> tuple[float, float]:
    """Return the records' step, in s, and the waves' period, in samples."""
    dt = float(np.ptp(prediction.time)) / max(prediction.time.size - 1, 1)
    return dt, 2 * math.pi / prediction.model.sea.spectrum.median_frequency / dt
