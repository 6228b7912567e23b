"""What the faults of a run make of sound readings."""

from dataclasses import replace

import numpy as np

from wavess._types import Array
from wavess.prediction.array import GaugeArray
from wavess.preview.faults import SensorFault
from wavess.preview.sensors import Sensors
from wavess.preview.signals import sensor_labels
from wavess.waves.field import WaveField
from wavess.waves.places import Point, as_point

_PLACES = 16  # along a drifting gauge's way, between which its readings are interpolated


class Faults:
    """Applies the `sensors`' faults, in their order, to one sample after another."""

    def __init__(self, sensors: Sensors, waves: WaveField, dofs: int) -> None:
        labels, self._dt = sensor_labels(len(sensors.array), dofs), waves.dt
        self._sound = np.zeros((waves.samples, len(labels)))
        self._faults = []
        for fault in sensors.faults:
            rows, shares = fault.rows(labels), fault.share(waves.time)
            moved = (
                _change(sensors.gauges.select(rows), fault, shares, waves)
                if fault.kind == "moved"
                else None
            )
            self._faults.append((fault, rows, shares, moved))

    def apply(self, k: int, sample: Array) -> Array:
        """Return what is read in place of the sound `sample`, which is number `k`."""
        self._sound[k] = sample
        for fault, rows, shares, moved in self._faults:
            if not (share := shares[k]):
                continue
            match fault.kind:
                case "stuck":
                    sample[rows] = self._sound[
                        max(int(np.ceil(fault.start / self._dt)) - 1, 0), rows
                    ]
                case "dropout":
                    sample[rows] = np.nan
                case "gain":
                    sample[rows] *= 1 + share * (fault.size - 1)
                case "offset":
                    sample[rows] += share * fault.size
                case "late":
                    then, part = divmod(max(k - share * fault.size / self._dt, 0), 1)
                    before, after = self._sound[[int(then), min(int(then) + 1, k)]][:, rows]
                    sample[rows] = before + part * (after - before)
                case _ if moved is not None:
                    sample[rows] += moved[:, k]
        return sample


def _change(array: GaugeArray, fault: SensorFault, shares: Array, waves: WaveField) -> Array:
    """Return what drifting adds to these gauges' readings, (gauges, time)."""
    way, count = np.array(as_point("size", fault.size)), _PLACES if fault.ramp else 1
    plain, change = [array.without_echo(each) for each in array.sensors], -array.measure(waves)
    for step in range(count + 1):
        shifted = [replace(each, at=Point(*(each.place + way * step / count))) for each in plain]
        nearness = np.maximum(1 - np.abs(shares * count - step), 0)
        change += nearness * array.with_(positions=shifted).measure(waves)
    return change
