"""The frequencies at which gauges cannot tell the two directions along x apart."""

import numpy as np

from wavess._types import Array
from wavess.prediction.array import GaugeArray

_BLIND = 0.02
NEARLY_BLIND = 0.3  # as within 0.05 wavelengths of a blind spacing, the usual rule for a pair


def resolving_power(array: GaugeArray, omega: Array) -> Array:
    """Return how well the best pair of gauges splits the directions: its abs(sin(k spacing))."""
    x = array.places[:, 0]
    spacings = np.unique(np.abs(x[:, None] - x))
    return np.abs(np.sin(np.outer(array.water.wave_number(omega), spacings))).max(axis=1)


def blind_frequencies(array: GaugeArray, top: float) -> Array:
    """Return the frequencies up to `top` at which all spacings are whole half wavelengths.

    There a standing wave has a node at every gauge, and no method can split the two directions.
    Sensors of other kinds do not share those nodes, so an array with any has none.
    """
    widest = np.diff(np.sort(array.places[:, 0])).max(initial=0)
    if not widest or not all(each.is_elevation for each in array.sensors):
        return np.empty(0)
    count = int(array.water.wave_number(top) * widest / np.pi)
    omega = array.water.frequency(np.pi / widest * np.arange(1, count + 1))
    return omega[resolving_power(array, omega) < _BLIND]
