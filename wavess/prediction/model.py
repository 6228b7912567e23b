"""What the convolution model and the Kalman model have in common."""

from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, NamedTuple, Protocol, Self

import control
import numpy as np
from numpy.typing import ArrayLike

from wavess._checks import check_horizon, choice, whole
from wavess._limits import VALUES
from wavess._types import Array, ComplexArray
from wavess.lti.blocks import Matrices, block
from wavess.lti.blocks import PredictionMatrices as PredictionMatrices
from wavess.lti.frequency import frequency_response
from wavess.lti.running.multirate import Multirate
from wavess.prediction.array import GaugeArray, check_array, check_records, check_water_of
from wavess.prediction.components import Components
from wavess.prediction.readouts import AT_GAUGE, AT_TARGET, WAVE_LABELS, Estimate, Part, Readout
from wavess.prediction.result import Prediction
from wavess.waves.places import Place, Point
from wavess.waves.response import PROGRESSIVE, Response, as_response
from wavess.waves.seas.sea import Sea

Targets = Place | Response | Sequence[Place | tuple[float, float] | Response] | Array

STARTS = ("auto", "running", "still")


class LiveForecaster(Protocol):
    """A model that is fed one sample at a time."""

    dt: float
    output_labels: list[str]

    @property
    def error_std(self) -> Array | None:
        """The expected error of each output of the latest step, if the model knows it."""

    def step(self, sample: ArrayLike) -> Array:
        """Return the outputs of ``combined(horizon)``, given the gauges' latest `sample`."""

    def reset(self) -> None:
        """Forget every sample."""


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


class WaveModel(ABC):
    """A causal linear map from gauge records to the waves at one or more targets.

    Code that serves any model asks it for a list of readouts (`readouts`, `wave_readouts`), and has
    those realised (`realise`), prepared for reduction (`compress`) or run (`apply`).

    Attributes
    ----------
    array : GaugeArray
    targets : tuple of Response
        With the echo from the end of the array's flume, if the model relies on that.
    sea, noise : Sea and ndarray, or None
        What the model was designed for, if it was designed for any.
    """

    sea: Sea | None = None
    noise: Array | None = None
    # A model that measures the waves each way takes an echo for one of them, and needs no flume.
    measures_echo = False

    def __init__(self, array: GaugeArray, at: Targets) -> None:
        self.array = check_array(array)
        if not len(array):
            raise ValueError(
                "the array has no gauges, so there is nothing to predict from. Add some, or let a "
                "device be its own sensor with force_preview(motion_noise=)."
            )
        self.targets, self._several = tuple(map(self._placed, as_targets(at))), _is_several(at)
        check_water_of(self.targets, array.water)

    def __repr__(self) -> str:
        places = ", ".join(f"{target.name} at {target.at:g}" for target in self.targets)
        return f"<{type(self).__name__}: gauges at {self.array.positions.tolist()} -> {places}>"

    @property
    def parameters(self) -> dict[str, Any]:
        """The design in plain numbers and text, to store beside a block with `save_block`."""
        return {
            "model": type(self).__name__,
            **self.array.parameters,
            "targets": [
                {"name": each.name, "at": np.asarray(each.at).tolist()} for each in self.targets
            ],
        }

    @abstractmethod
    def retarget(self, at: Targets) -> Self:
        """Return the same model for the targets `at`."""

    @abstractmethod
    def forecaster(self, horizon: int = 0, *, start: str = "auto") -> LiveForecaster:
        """Return the model as something to step, which looks `horizon` steps ahead.

        It gives what `run` does with the same `start`.
        """

    def decomposer(self) -> control.StateSpace:
        """Return the block from ``gauge[i]`` to each wave at the first gauge that it meets.

        The waves are ``progressive`` and ``regressive``, or in the plane ``system[i]``.
        """
        readouts = self.wave_readouts()
        return self._block(self.realise(list(readouts.values())), list(readouts), "decomposer")

    def combined(self, horizon: int = 0) -> control.StateSpace:
        """Return the block from ``gauge[i]`` to each target, now and ahead.

        Parameters
        ----------
        horizon : int
            Steps to look ahead. Each target gives ``horizon + 1`` outputs in a row, all from one
            state vector: ``elevation[h]``, or ``elevation_0[h]``, ... for several targets.
        """
        parts = self.realise(self.readouts(self.check_horizon(horizon)))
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
        values, readouts = self.complete(records), self.readouts(self.check_horizon(horizon))
        VALUES.check(len(readouts) * values.shape[1], "the forecast", "Shorten horizon or records.")
        return self._simulate(values, readouts)

    def prediction_matrices(self, horizon: int) -> PredictionMatrices:
        """Return the forecast over `horizon` steps as plain matrices, for your own MPC."""
        readouts = self.readouts(self.check_horizon(horizon))
        A, B, C, D = self.realise(readouts)
        return PredictionMatrices(C, D, A, B, self._error_covariance(readouts))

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

    def check_horizon(self, horizon: int) -> int:
        """Return a valid `horizon`, with a warning if the model cannot see that far."""
        return check_horizon(horizon)

    def readouts(self, horizon: int = 0) -> list[Readout]:
        """Return the outputs of ``combined(horizon)``, for this `horizon`."""
        steps, targets = range(check_horizon(horizon) + 1), range(len(self.targets))
        return [Readout(Part("elevation", i), step) for i in targets for step in steps]

    def wave_readouts(self) -> dict[str, Readout]:
        """Return the outputs of `decomposer`, by label."""
        return {name: Readout(Part(name)) for name in WAVE_LABELS}

    def probes(self, horizon: int = 0) -> list[Readout]:
        """Return `readouts` for this `horizon`, by its other name."""
        return self.readouts(horizon)

    def wave_probes(self) -> dict[str, Readout]:
        """Return `wave_readouts`, by its other name."""
        return self.wave_readouts()

    @abstractmethod
    def realise(self, probes: list[Readout]) -> Matrices:
        """Return the dense system from the gauges to `probes`."""

    @abstractmethod
    def compress(self, probes: list[Readout], *, decomposed: bool = False) -> Compressed:
        """Return the system to `probes`, ready to reduce; if `decomposed`, from the two waves."""

    def apply(
        self,
        records: Array,
        *,
        factor: int = 1,
        horizon: int = 0,
        lag: int = 0,
        start: str = "auto",
    ) -> Prediction:
        """Return `run` of `records` that have `factor` samples to each of the model's steps.

        `horizon` and `lag` count those samples, and `start` is as for `KalmanModel.run`. Neither
        direction of the resampling uses a later sample.
        """
        choice("start", start, STARTS)
        if whole("lag", lag) and whole("horizon", horizon):
            raise ValueError("a forecast cannot wait for later samples. Give horizon or lag.")
        self.check_horizon(horizon if factor == 1 else horizon // factor)
        parts, count = list(self._responses()), records.shape[1]
        VALUES.check(len(parts) * count, "the result", "Split the records.")
        rates = [Multirate(factor, horizon * (part.component in AT_TARGET)) for part in parts]
        readouts = [
            Readout(p, step) for p, rate in zip(parts, rates, strict=True) for step in rate.steps
        ]
        coarse = records if factor == 1 else rates[0].down(records)
        rows, errors, surprise = self._estimate(coarse, readouts, lag // factor, start)
        dt = self.array.dt / factor
        self._warn_of_records(records, dt, surprise)
        components = self._components(parts, _at_full_rate(rates, rows, count))
        bars = None
        if errors is not None:
            priors = self._prior_std([Readout(part) for part in parts])
            bars = self._components(parts, _at_full_rate(rates, errors, count, priors))
        return Prediction.of(self, records, components, bars, horizon=horizon - lag, dt=dt)

    def complete(self, records: ArrayLike) -> Array:
        """Return `records` as (gauges, time), if they have no gap."""
        values = check_records(self.array, records)
        if np.isnan(values).any():
            sample, gauge = np.argwhere(np.isnan(values).T)[0]
            raise ValueError(
                f"gauge {gauge} is NaN at sample {sample} ({np.isnan(values).sum()} NaN in all), "
                "and a fixed filter cannot bridge gaps. Fill them, or use KalmanModel.run."
            )
        return values

    @abstractmethod
    def _simulate(self, records: Array, readouts: list[Readout]) -> Array:
        """Return the fixed system's response from rest."""

    @abstractmethod
    def _warn_of_records(self, records: Array, dt: float, surprise: float) -> None:
        """Warn of whatever in the records the model handles badly."""

    def _estimate(self, records: Array, readouts: list[Readout], lag: int, start: str) -> Estimate:
        """Return the model's best estimates, and their expected errors if it knows them."""
        return Estimate(self._simulate(records, readouts))

    def _prior_std(self, readouts: list[Readout]) -> Array | None:
        return None

    def _error_covariance(self, readouts: list[Readout]) -> Array | None:
        return None

    def _placed(self, response: Response) -> Response:
        """Return `response` as this model is to design for it."""
        echoing = self.array.with_echo(response)
        return self.array.without_echo(echoing) if self.measures_echo else echoing

    def _responses(self) -> dict[Part, Response]:
        """Return what each row of `Components` stands for."""
        at_targets = {
            Part(name, i): target if way is None else target.part(way)
            for name, way in AT_TARGET.items()
            for i, target in enumerate(self.targets)
        }
        x = self.array.places[:, 0]
        outer = (self.array.sensors[i] for i in (x.argmin(), x.argmax()))
        low, high = (self._placed(Response(each.at, echo=each.echo)) for each in outer)
        return at_targets | {
            Part(name): (low if enters == (way == PROGRESSIVE) else high).part(way)
            for name, (way, enters) in AT_GAUGE.items()
        }

    def _components(self, parts: list[Part], rows: Array) -> Components:
        fields, start = {}, 0
        for name, count in Counter(part.component for part in parts).items():
            is_one = name in AT_GAUGE or (name in AT_TARGET and not self._several)
            fields[name] = rows[start] if is_one else rows[start : start + count]
            start += count
        return Components(**fields)

    def _block(self, parts: Matrices, outputs: Sequence[str], name: str) -> control.StateSpace:
        return block(parts, self.array.dt, inputs=self.array.labels, outputs=outputs, name=name)


def as_targets(at: Targets) -> tuple[Response, ...]:
    """Return one `Response` per target; a place stands for the elevation there."""
    places: Any = at if _is_several(at) else [at]
    targets = tuple(as_response("at", each) for each in places)
    if not targets:
        raise ValueError("at is empty. Give at least one position or Response.")
    return targets


def _is_several(at: Targets) -> bool:
    return np.iterable(at) and not isinstance(at, str | Point)


def _at_full_rate(
    rates: list[Multirate], coarse: Array, count: int, priors: Array | None = None
) -> Array:
    """Return one row for each resampler, each estimate at the sample that it is about.

    With `priors` the rows are error bars, and those stand where no estimate exists yet.
    """
    rows = coarse if rates[0].factor == 1 else np.empty((len(rates), count))
    for i, (rate, part) in enumerate(zip(rates, np.split(coarse, len(rates)), strict=True)):
        if rate.factor == 1 and not rate.ahead:
            continue
        if priors is None:
            rate.up(part.copy(), rows[i])
        else:
            rate.hold(part.copy(), rows[i], priors[i])
    return rows
