"""The paper's convolution sums, a sample at a time."""

import numpy as np
from numpy.typing import ArrayLike

from wavess._types import Array
from wavess.prediction.array import GaugeArray, check_sample


class ConvolutionForecaster:
    """Solves for the two present waves (eq. 15) and carries them on (eq. 17).

    `loop` holds the taps from A to B, and `readout`, (outputs, 2, K + 1), those to each output.
    """

    error_std = None

    def __init__(self, array: GaugeArray, loop: Array, readout: Array, labels: list[str]) -> None:
        self.output_labels = labels
        self.dt, self._array, self._order = array.dt, array, np.argsort(array.places[:, 0])
        self._past = loop[1:]
        self._solve = np.linalg.inv([[1, loop[0]], [loop[0], 1]])
        self._readout = readout.transpose(0, 2, 1).reshape(len(readout), -1)
        self.reset()

    def reset(self) -> None:
        """Return to still water."""
        self._waves = np.zeros((self._past.size + 1, 2))  # the latest first

    def step(self, sample: ArrayLike) -> Array:
        """Return the outputs of ``combined(horizon)``, given the gauges' latest `sample`."""
        values = check_sample(self._array, sample)
        if np.isnan(values).any():
            raise ValueError(
                f"gauge {np.isnan(values).argmax()} is NaN, and the convolution model cannot "
                "bridge gaps. Use a KalmanModel's forecaster."
            )
        self._waves[1:] = self._waves[:-1]
        arriving = (self._past @ self._waves[1:])[::-1]
        self._waves[0] = self._solve @ (values[self._order] - arriving)
        return self._readout @ self._waves.ravel()
