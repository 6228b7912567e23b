"""A Kalman model that runs live, sample by sample."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from wavess._types import Array
from wavess.prediction.array import GaugeArray, check_sample
from wavess.prediction.diagnostics import TOLERATED_SURPRISE
from wavess.prediction.kalman.sea_filter import SeaFilter
from wavess.prediction.kalman.start import Opening
from wavess.prediction.readouts import Readout
from wavess.waves.seas.sea import Sea

_MEMORY = 10  # wave periods over which the surprise is averaged


class KalmanForecaster:
    """The time-varying filter of `KalmanModel.run`, fed one sample at a time.

    Attributes
    ----------
    dt : float
        The time between samples, in s.
    output_labels : list of str
        Those of ``combined(horizon)``.
    parameters : dict
        The model's.
    """

    def __init__(
        self,
        estimator: SeaFilter,
        readouts: list[Readout],
        labels: list[str],
        array: GaugeArray,
        sea: Sea,
        opening: Opening,
        parameters: dict[str, Any],
        gain_errors: Array | float = 0.0,
    ) -> None:
        self.dt, self.parameters, self._array = array.dt, parameters, array
        self._estimator, self._opening, self.output_labels = estimator, opening, labels
        self._rows, self._settled = (
            estimator.read(readouts)[0],
            np.hypot(estimator.error_std(readouts), gain_errors),
        )
        # The innovations are judged in the wave band, where fast sampling cannot dilute them.
        self._band = math.exp(-sea.median_frequency * array.dt)
        self._forget = math.exp(-sea.median_frequency * array.dt / (2 * math.pi * _MEMORY))
        self.reset()

    def reset(self) -> None:
        """Forget every sample."""
        start = self._opening.start
        self._filter = self._estimator.stepped(running=start != "still")
        self._from_calm = self._estimator.stepped(running=False) if start == "auto" else None
        self._first: list[Array] = []
        self._slow, self._mean_square = np.zeros(len(self._array)), 1.0

    def step(self, sample: ArrayLike) -> Array:
        """Return the outputs of ``combined(horizon)``, given the gauges' latest `sample`.

        A NaN is a missing sample, which the other gauges bridge.
        """
        values = check_sample(self._array, sample)
        if self._from_calm is not None and len(self._first) == self._opening.samples:
            if self._opening.is_calm(np.array(self._first).T):
                self._filter = self._from_calm
            self._from_calm = None
        self._filter.step(values)
        if self._from_calm is not None:
            self._from_calm.step(values)
            self._first.append(values)
        fresh = math.sqrt(1 - self._band**2) * self._filter.innovations
        self._slow = self._band * self._slow + fresh
        if present := np.count_nonzero(~np.isnan(values)):
            change = float(self._slow @ self._slow) / present - self._mean_square
            self._mean_square += (1 - self._forget) * change
        return self._rows @ self._filter.state

    @property
    def error_std(self) -> Array:
        """The expected error of each output of the latest step."""
        return np.hypot(self._settled, np.linalg.norm(self._rows @ self._filter.excess, axis=1))

    @property
    def surprise(self) -> float:
        """The rms of the last ten waves' innovations, over what the design expects.

        It is about 1 or less while the sea is the one designed for.
        """
        return math.sqrt(self._mean_square)

    @property
    def in_design(self) -> bool:
        """Whether `surprise` is under 1.5. Past that, `error_std` is too small."""
        return self.surprise < TOLERATED_SURPRISE
