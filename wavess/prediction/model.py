"""What the convolution model and the Kalman model have in common."""

from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple, Self

import control
import numpy as np
from numpy.typing import ArrayLike

from wavess._checks import whole
from wavess._limits import HORIZON, VALUES
from wavess._types import Array, ComplexArray
from wavess.lti.blocks import Matrices, block
from wavess.lti.frequency import frequency_response
from wavess.prediction.array import GaugeArray, check_array, check_records
from wavess.prediction.result import Components
from wavess.waves.response import DIRECTION_NAMES, PROGRESSIVE, REGRESSIVE, Response

Targets = float | Response | Sequence[float | Response] | Array

DIRECTIONS, WAVE_LABELS = tuple(DIRECTION_NAMES), tuple(DIRECTION_NAMES.values())
LOW_END, HIGH_END = -2, -1  # the elevation at the outer gauges follows the targets in `responses`


class Probe(NamedTuple):
    """One output: the part of a response that is due to some `directions`, `ahead` steps on."""

    response: int
    directions: tuple[int, ...] = DIRECTIONS
    ahead: int = 0


ENTERING = [Probe(LOW_END, (PROGRESSIVE,)), Probe(HIGH_END, (REGRESSIVE,))]
LEAVING = [Probe(HIGH_END, (PROGRESSIVE,)), Probe(LOW_END, (REGRESSIVE,))]


class Compressed(NamedTuple):
    """A system of `states` states, as `parts` that are small enough to balance.

    `error` bounds the gain of their difference, and `response` gives the original's exact
    frequency response at angles in rad per sample.
    """

    parts: Matrices
    error: float
    response: Callable[[Array], ComplexArray]
    states: int

    @classmethod
    def exact(cls, parts: Matrices) -> "Compressed":
        """Return a system that is small enough as it is."""
        return cls(parts, 0.0, partial(frequency_response, parts), len(parts.A))


@dataclass(frozen=True, eq=False)
class PredictionMatrices:
    """The forecast as ``from_state @ x[k] + from_gauges @ gauges[k]``, for an MPC.

    Attributes
    ----------
    from_state, from_gauges : ndarray
        One row per output of ``combined(horizon)``.
    state_from_state, state_from_gauges : ndarray
        The update ``x[k+1] = state_from_state @ x[k] + state_from_gauges @ gauges[k]``.
    error_covariance : ndarray or None
        Of the outputs' errors, for chance constraints. Only the Kalman model knows it.
    """

    from_state: Array
    from_gauges: Array
    state_from_state: Array
    state_from_gauges: Array
    error_covariance: Array | None


class WaveModel(ABC):
    """A causal linear map from gauge records to the waves at one or more targets.

    Attributes
    ----------
    array : GaugeArray
    targets : tuple of Response
    """

    def __init__(self, array: GaugeArray, at: Targets) -> None:
        self.array = check_array(array)
        self.targets, self._several = as_targets(at), np.iterable(at)

    def __repr__(self) -> str:
        places = ", ".join(f"{target.name} at {target.at:g}" for target in self.targets)
        return f"<{type(self).__name__}: gauges at {self.array.positions.tolist()} -> {places}>"

    @property
    def parameters(self) -> dict[str, Any]:
        """The design in plain numbers and text, to store beside a block with `save_block`."""
        return {
            "model": type(self).__name__,
            "positions": self.array.positions.tolist(),
            "depth": self.array.depth if np.isfinite(self.array.depth) else "inf",
            "gravity": self.array.gravity,
            "dt": self.array.dt,
            "targets": [{"name": each.name, "at": each.at} for each in self.targets],
        }

    @abstractmethod
    def retarget(self, at: Targets) -> Self:
        """Return the same model for the targets `at`."""

    @abstractmethod
    def decomposer(self) -> control.StateSpace:
        """Return the block from ``gauge[i]`` to ``progressive`` and ``regressive``."""

    def combined(self, horizon: int = 0) -> control.StateSpace:
        """Return the block from ``gauge[i]`` to each target, now and ahead.

        Parameters
        ----------
        horizon : int
            Steps to look ahead. Each target gives ``horizon + 1`` outputs in a row, all from one
            state vector: ``elevation[h]``, or ``elevation_0[h]``, ... for several targets.
        """
        parts = self._realise(self._probes(horizon))
        return self._block(parts, self.output_labels(horizon), "combined")

    def forecast(self, records: ArrayLike, horizon: int = 0) -> Array:
        """Return the outputs of ``combined(horizon)`` from still water, shape (outputs, time).

        Parameters
        ----------
        records : array_like, (gauges, time)
            Elevations, in m, without gaps.
        horizon : int
            Steps to look ahead: column k holds the forecasts made at sample k.
        """
        values, probes = self._complete(records), self._probes(horizon)
        VALUES.check(len(probes) * values.shape[1], "the forecast", "Shorten horizon or records.")
        return self._simulate(values, probes)

    def prediction_matrices(self, horizon: int) -> PredictionMatrices:
        """Return the forecast over `horizon` steps as plain matrices, for your own MPC."""
        probes = self._probes(horizon)
        A, B, C, D = self._realise(probes)
        return PredictionMatrices(C, D, A, B, self._error_covariance(probes))

    def output_labels(self, horizon: int = 0) -> list[str]:
        """Return the output names of `combined` for this `horizon`."""
        totals, seen = Counter(target.name for target in self.targets), Counter[str]()
        labels = []
        for name in (target.name for target in self.targets):
            index, alone = seen[name], totals[name] == 1
            seen[name] += 1
            if horizon:
                stem = name if alone else f"{name}_{index}"
                labels += [f"{stem}[{step}]" for step in range(horizon + 1)]
            else:
                labels.append(name if alone else f"{name}[{index}]")
        return labels

    @abstractmethod
    def _realise(self, probes: list[Probe]) -> Matrices:
        """Return the dense system from the gauges to `probes`."""

    @abstractmethod
    def _simulate(self, records: Array, probes: list[Probe]) -> Array:
        """Return that system's response from rest."""

    @abstractmethod
    def _compress(self, probes: list[Probe], *, decomposed: bool) -> Compressed:
        """Return that system ready for reduction; if `decomposed`, from the two waves instead."""

    def _error_covariance(self, probes: list[Probe]) -> Array | None:
        return None

    def _check_horizon(self, horizon: int) -> int:
        horizon = whole("horizon", horizon)
        HORIZON.check(horizon, "the horizon", "Shorten it, or use a longer dt.")
        return horizon

    @property
    def _responses(self) -> list[Response]:
        return [*self.targets, *map(Response, self.array.span)]

    def _probes(self, horizon: int) -> list[Probe]:
        steps = range(self._check_horizon(horizon) + 1)
        return [Probe(i, ahead=step) for i in range(len(self.targets)) for step in steps]

    def _component_probes(self, horizon: int) -> list[Probe]:
        """Return one probe per row of `Components`; only those at the targets look ahead."""
        at_targets = [
            Probe(i, directions, horizon)
            for directions in (DIRECTIONS, (PROGRESSIVE,), (REGRESSIVE,))
            for i in range(len(self.targets))
        ]
        return at_targets + ENTERING + LEAVING

    def _components(self, rows: Array) -> Components:
        shape = (3, len(self.targets), -1) if self._several else (3, -1)
        return Components(*rows[:-4].reshape(shape), *rows[-4:])

    def _complete(self, records: ArrayLike) -> Array:
        values = check_records(self.array, records)
        if np.isnan(values).any():
            sample, gauge = np.argwhere(np.isnan(values).T)[0]
            raise ValueError(
                f"gauge {gauge} is NaN at sample {sample} ({np.isnan(values).sum()} NaN in all), "
                "and a fixed filter cannot bridge gaps. Fill them, or use KalmanModel.run."
            )
        return values

    def _block(self, parts: Matrices, outputs: Sequence[str], name: str) -> control.StateSpace:
        return block(parts, self.array.dt, inputs=self.array.labels, outputs=outputs, name=name)


def as_targets(at: Targets) -> tuple[Response, ...]:
    """Return one `Response` per target; a number stands for the elevation there."""
    places: Any = at if np.iterable(at) and not isinstance(at, str) else [at]
    targets = tuple(each if isinstance(each, Response) else Response(each) for each in places)
    if not targets:
        raise ValueError("at is empty. Give at least one position or Response.")
    return targets


def align(rows: Array, probes: list[Probe], fill: Array | None = None) -> Array:
    """Move each forecast, in place, to the sample that it is about; `fill` pads the start."""
    for i, probe in enumerate(probes):
        if probe.ahead:
            rows[i] = np.roll(rows[i], probe.ahead)
            rows[i, : probe.ahead] = 0 if fill is None else fill[i]
    return rows
