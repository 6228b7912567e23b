"""The errors of reduced systems, measured over frequency."""

import math

import numpy as np

from wavess._types import Array, ComplexArray
from wavess.lti.blocks import Matrices
from wavess.lti.frequency import Triangular
from wavess.lti.reduction.weights import Density, Weights


class Comparison:
    """A `full` response at `omega`, in rad/s, with the weights on its inputs and outputs."""

    def __init__(self, full: ComplexArray, omega: Array, weights: Weights) -> None:
        self._omega, self._weights, self._full = omega, weights, full.transpose(2, 0, 1)
        self._after = weights.after(omega, full.shape[0])
        self._before = weights.before(omega, full.shape[1])
        if isinstance(weights.inputs, Density):
            self._before = self._before / (_peak(self._before) or 1)

    def errors(self, reduced: Matrices) -> dict[str, float]:
        """Return the columns of an order study's table that are measured."""
        error = self._error(reduced)
        figures = {"band_error": _peak(error)}
        if self._weights.filters:
            figures["weighted_error"] = _peak(self._after @ error @ self._before)
        if self._weights.inputs is not None:
            figures["nrmse"] = self._rms(error) / (self._rms(self._full) or math.nan)
        return figures

    def weighted_peak(self, reduced: Matrices) -> float:
        """Return the largest gain of the error through the weights."""
        return _peak(self._after @ self._error(reduced) @ self._before)

    def _error(self, reduced: Matrices) -> ComplexArray:
        points = self._weights.timebase.points(self._omega)
        return self._full - Triangular(reduced).response(points).transpose(2, 0, 1)

    def _rms(self, response: ComplexArray) -> float:
        power = (np.abs(response @ self._before) ** 2).sum(axis=(1, 2))
        return math.sqrt(np.trapezoid(power, self._omega))


def _peak(response: ComplexArray) -> float:
    return float(np.linalg.norm(response, 2, axis=(1, 2)).max())
