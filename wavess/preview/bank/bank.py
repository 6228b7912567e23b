"""A bank of previews as it runs: step the shared states, score the members, and blend them."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Mapping, Sequence
from typing import Any

import control
import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg.blas import daxpy

from wavess._checks import real_array, shown
from wavess._types import Array
from wavess.lti.blocks import indexed
from wavess.preview.bank.blocks import Blocks
from wavess.preview.bank.gauge_test import GaugeMonitor
from wavess.preview.bank.motion_test import MotionMonitor
from wavess.preview.bank.tables import BankTables
from wavess.preview.signals import preview_labels, sensor_labels

# A tick is about an eighth of a wave period. Stored banks were designed for LEAD * SCORE_TICKS.
SCORE_TICKS, TEST_TICKS, FROZEN_TICKS = 3, 36, 4
LEAD = 1  # scores between a forecast and the force that it is judged by
FORGET = 0.045  # the latest error's share of a member's mean square
POWER = 12  # a weight goes as the mean square error to minus this power
WORST = 3.0  # times the least error: no member falls further behind, so each can soon come back
FIRST_ERROR, HEAD_START = 0.1, 1.3  # the first member's, and the others' over that
FOLLOW = 0.5  # the share of the way to their new values that the weights go with each score
NEGLIGIBLE = 0.03  # of the largest weight: it is taken off all, so that few members are at work
LARGEST = 1e12  # no reading is beyond it


class PreviewBank:
    """Fixed previews, weighted by how well each has lately forecast. `preview_bank` makes one.

    Attributes
    ----------
    members : mapping of str to control.StateSpace
        Each preview, by the name of its sea and of the gauges that it does without.
    input_labels, output_labels : list of str
        Those of a fused `force_preview`.
    dt : float
        The time between samples, in s.
    motion_failed : bool
        Whether the position or the velocity is missing, frozen, or at odds with the other or with
        the waves. No forecast can then be judged or trusted, and a `PreviewController` lets go.
    plant_state : ndarray
        The state of ``wec.plant()``, for ``MPC.step(..., state=)``.
    parameters : dict
        What it was built for.
    tables : BankTables
        The design as plain arrays.
    """

    bridges_gaps = True

    def __init__(
        self, tables: BankTables, dt: float, names: Sequence[str], parameters: dict[str, Any]
    ) -> None:
        self.tables, self.dt, self.names, self.parameters = tables, dt, list(names), parameters
        self._gauges, self._dofs = gauges, dofs = tables.reads.shape[1], tables.felt.shape[1]
        ptos = tables.filter.shape[1] - tables.states - gauges - 2 * dofs
        self.input_labels = sensor_labels(gauges, dofs) + indexed("f_pto", ptos)
        self.output_labels = preview_labels(dofs, len(tables.shapes) - 1)
        # A step is so short that the number of NumPy calls decides its time: hence these tables.
        self._filter = np.pad(tables.filter, ((0, 1), (0, 0)))  # its last output is 0
        self._shapes = np.tile(np.kron(np.eye(dofs), tables.shapes), 2)
        self._poles = np.tile(tables.poles, gauges + dofs)
        self._felt = tables.felt.reshape(-1, tables.felt.shape[2]).astype(np.float32)
        self._between = SCORE_TICKS * tables.tick
        ends = np.cumsum([tables.states, gauges + dofs, 2 * dofs]).tolist()
        self._x, self._signals, self._checks, self._plant = map(slice, [0, *ends], [*ends, -1])
        fed = np.repeat(np.arange(*ends[:2]), len(tables.poles))
        self._feeds = np.column_stack([fed, np.full(fed.size, -1)]).ravel()
        parts = [(1, (since + 1) / self._between) for since in range(self._between)]
        self._ramps = list(np.repeat(parts, tables.forecast.shape[1], axis=1))
        self.reset()

    def __repr__(self) -> str:
        return (
            "<PreviewBank: {members} members on {states} shared states; led by {leader}; "
            "suspects: {suspects}>".format(**self.summary())
        )

    @property
    def members(self) -> Mapping[str, control.StateSpace]:
        return Blocks(self.tables, self.names, self.dt, self.parameters, self.input_labels)

    @property
    def shares(self) -> Array:
        """`weights` as an array, in the order of `members`."""
        part = ((self._samples - 1) % self._between + 1) / self._between
        before, after = self._ramp
        return before + part * (after - before)

    @property
    def weights(self) -> dict[str, float]:
        """Each member's share of the latest forecast, by name. They add up to 1."""
        return dict(zip(self.names, self.shares.tolist(), strict=True))

    @property
    def suspects(self) -> list[str]:
        """The labels of the gauges that it distrusts, and of the motion if that has failed."""
        distrusted = self._distrusted() + [self.motion_failed] * 2 * self._dofs
        return [self.input_labels[i] for i in np.flatnonzero(distrusted)]

    @property
    def motion_failed(self) -> bool:
        return self._motion.failed

    @property
    def plant_state(self) -> Array:
        return self._latest[self._plant]

    def summary(self) -> dict[str, Any]:
        """Return its size, the "leader" among the members and its "weight", and the "suspects"."""
        shares, tables = self.shares, self.tables
        states = tables.states - 2 * self._dofs + 2 * int(np.count_nonzero(self._poles))
        size = {"members": len(self.names), "states": states}
        leader = {"leader": self.names[shares.argmax()], "weight": float(shares.max())}
        return size | leader | {"suspects": self.suspects}

    def reset(self) -> None:
        """Forget every sample."""
        tables, inputs = self.tables, len(self.input_labels)
        self._work, self._latest = np.zeros(tables.filter.shape[1]), np.zeros(len(self._filter))
        self._features = np.zeros(2 * self._poles.size)
        self._samples, self._gaps, self._still = 0, [0] * inputs, [0] * inputs
        self._last = self._before = self._at_tick = [0.0] * inputs
        self._motion = MotionMonitor(tables.motion_floor)
        self._monitor = tables.gauge_test and GaugeMonitor(tables.gauge_test)
        length = tables.gauge_test.transform.shape[1] if tables.gauge_test else 0
        self._segment, self._forecasts = deque[Array](maxlen=length), deque[Array](maxlen=LEAD)
        self._smoothed = np.eye(1, len(self.names))[0]
        self._errors = FIRST_ERROR * np.where(self._smoothed, 1, HEAD_START)
        # The readout goes straight from one blend to the next: it is its start, and its change.
        self._ramp = (self._smoothed.copy(),) * 2
        self._readout = np.vstack([tables.forecast[0], 0 * tables.forecast[0]])

    def step(self, sample: ArrayLike) -> Array:
        """Return the excitation force, in N, now and at each step of the horizon.

        Parameters
        ----------
        sample : array_like
            One value for each of `input_labels`; ``f_pto`` is the force that was held over the step
            which has just ended. A NaN is bridged, and a gauge that stays so is left out.
        """
        work, x, features = self._work, self._x, self._features
        values = []
        if type(sample) is np.ndarray and sample.ndim == 1 and sample.dtype.kind == "f":
            values = sample.tolist()
        if len(values) != len(self._last) or not math.hypot(*values) < LARGEST:
            values = self._bridged(sample)
        self._before, self._last = self._last, values
        work[x.stop :] = values
        self._latest = latest = self._filter.dot(work)
        work[x] = latest[x]
        resonators, since = features.view(complex), self._samples % self._between
        resonators *= self._poles
        features += latest.take(self._feeds)
        if since % self.tables.tick == 0:
            self._tick(features)
        self._samples += 1
        return self._shapes.dot(self._readout.dot(features) * self._ramps[since])

    def _bridged(self, sample: ArrayLike) -> list[float]:
        values = real_array("sample", sample, finite=False).ravel()
        if values.size != len(self.input_labels):
            raise ValueError(
                f"sample must hold one value for each of {self.input_labels}, not {shown(sample)}."
            )
        missing, last = ~(np.abs(values) < LARGEST), np.array(self._last)
        for i in np.flatnonzero(missing):
            self._gaps[i] += 1
        return np.where(missing, last + self.tables.bridge * (last - self._before), values).tolist()

    def _tick(self, features: Array) -> None:
        """Check the sensors, and now and then the members."""
        tick, gauges, dofs = self.tables.tick, self._gauges, self._dofs
        dead = [
            a == b or gaps >= tick
            for a, b, gaps in zip(self._last, self._at_tick, self._gaps, strict=True)
        ]
        if self._last != self._at_tick or any(self._gaps):  # or else all is simply at rest
            self._still = [
                (count + 1) * each for count, each in zip(self._still, dead, strict=True)
            ]
        self._at_tick, self._gaps = self._last, [0] * len(dead)
        signals, ticks = self._latest[self._signals], self._samples // tick
        powers = (signals * signals).tolist()
        self._motion.update(
            max(self._still[gauges : gauges + 2 * dofs]),
            self._latest[self._checks].tolist(),
            felt=sum(powers[gauges:]) / dofs,
            waves=max(powers[:gauges], default=0.0),
        )
        if self.motion_failed:
            self._forecasts.clear()
            self._segment.clear()
        elif self._monitor:
            self._segment.append(signals)
            if ticks % TEST_TICKS == 0 and len(self._segment) == self._segment.maxlen:
                self._monitor.update(np.array(self._segment))
        if ticks % SCORE_TICKS == 0:
            self._score(features, signals[gauges:])
            self._blend()

    def _score(self, features: Array, felt: Array) -> None:
        if len(self._forecasts) == LEAD:
            misses = self._forecasts[0] - felt
            self._errors *= 1 - FORGET
            self._errors += FORGET * np.einsum("mf,mf->m", misses, misses) + 1e-30
        self._forecasts.append(self._felt.dot(features.astype(np.float32)).reshape(-1, self._dofs))

    def _blend(self) -> None:
        """Move the weights on, and set the readout on its way to them."""
        distrusted, errors = self._distrusted(), self._errors
        if any(distrusted):
            errors = np.where(self.tables.reads.dot(distrusted), np.inf, errors)
        least = errors.min()
        np.minimum(self._errors, WORST * least, out=self._errors)
        wanted = (least / errors) ** POWER
        self._smoothed += FOLLOW * (wanted / wanted.sum() - self._smoothed)
        weights = np.maximum(self._smoothed - NEGLIGIBLE * self._smoothed.max(), 0)
        weights /= weights.sum()
        used, (start, change) = weights.nonzero()[0], self._readout.reshape(2, -1)
        start += change
        np.negative(start, out=change)
        for member, weight in zip(used.tolist(), weights[used].tolist(), strict=True):
            daxpy(self.tables.forecast[member].ravel(), change, a=weight)  # in place
        self._ramp = self._ramp[1], weights

    def _distrusted(self) -> list[bool]:
        named = self._monitor.suspects.tolist() if self._monitor else []
        return [
            each or still >= FROZEN_TICKS for each, still in zip(named, self._still, strict=False)
        ]
