"""What is to be reduced, put in the terms of `lti`: matrices, labels and an input density."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any, TypeAlias

import control
import numpy as np

from wavess._checks import choice, shown, warn
from wavess._types import Array, ComplexArray
from wavess.analysis.reduction.sources import Source, unpack
from wavess.lti.blocks import Matrices
from wavess.lti.reduction.weights import Density, Weights, as_filter
from wavess.lti.timebase import Timebase
from wavess.prediction.array import GaugeArray
from wavess.prediction.kalman.model import KalmanModel
from wavess.prediction.model import Compressed, WaveModel
from wavess.prediction.readouts import WAVE_LABELS
from wavess.waves.cross_spectra import cross_spectra
from wavess.waves.places import distances
from wavess.waves.seas.sea import Sea, SeaLike, as_sea

Weight: TypeAlias = SeaLike | control.LTI | Callable[[Array], ComplexArray]

_OF_A_REDUCTION = {"method", "weight", "hsv", "error_bound", "error_estimate"}  # untrue of the next
_NOISE_SHARE = 0.01  # of the sea's rms, where the gauges' noise is not known
_PERIODS = 200  # after which the waves at one place no longer correlate
_TIDE_WIDTH = 0.004  # of the median frequency: a level that lasts for most of those periods
_TIDE_HEIGHT = 30.0  # over the waves' peak density; less lets a tide through at low orders


@dataclass(frozen=True, eq=False)
class FullOrder:
    """A system to reduce, with `dt` as python-control has it.

    `array` is set where the inputs are gauges of known position, and `kalman` where the
    system is that model's.
    """

    compressed: Compressed
    dt: float
    inputs: list[str]
    outputs: list[str]
    name: str
    parameters: dict[str, Any]
    from_model: bool
    array: GaugeArray | None = None
    kalman: KalmanModel | None = None

    def weights(self, inputs: Weight | None, outputs: control.LTI | None) -> Weights:
        """Return a reduction's `weight` and `output_weight`, checked against this system."""
        timebase = Timebase.of(self.dt, self.compressed.states)
        before: Density | Matrices | None
        if isinstance(inputs, Density | None):
            before = inputs
        elif isinstance(inputs, SeaLike):
            before = self.density(as_sea(inputs))
        elif isinstance(inputs, control.LTI):
            before = as_filter("weight", inputs, timebase, "outputs", len(self.inputs))
        elif callable(inputs):
            before = Density(inputs, len(self.inputs))
        else:
            raise ValueError(
                "weight must be a Sea, a Spectrum, a python-control system, or a function that "
                f"gives the inputs' spectral density, not {shown(inputs)}."
            )
        if outputs is None:
            return Weights(timebase, before)
        after = as_filter("output_weight", outputs, timebase, "inputs", len(self.outputs))
        return Weights(timebase, before, after)

    def density(self, sea: Sea) -> Density:
        """Return the inputs' cross-spectral density in `sea`, noise included."""
        if self.dt is True or self.dt is None:
            raise ValueError(f"a sea needs a sample time in seconds, but dt is {self.dt}.")
        nyquist = math.pi / self.dt if self.dt else sea.limits[1]
        if sea.limits[0] >= nyquist:
            raise ValueError(
                f"the weight's waves all lie past the Nyquist frequency, {nyquist:.3g} rad/s."
            )
        gauges = [label.startswith("gauge") for label in self.inputs]
        if any(gauges) and not all(gauges):
            warn(
                f"a sea weights every input as a wave height, but the inputs are {self.inputs}. "
                "Use force_preview(order=) or preview_study, which know their sizes."
            )
        memory = _PERIODS * 2 * math.pi / sea.median_frequency
        if self.array is not None:
            width = distances(self.array.places).max(initial=0)
            memory += 2 * self.array.water.travel_time(width, min(sea.limits[1], nyquist))
        spectra = partial(self._cross_spectra, sea, nyquist)
        return Density(spectra, len(self.inputs), memory, centre=sea.median_frequency)

    def _cross_spectra(self, sea: Sea, nyquist: float, omega: Array) -> ComplexArray:
        count = len(self.inputs)
        if (model := self.kalman) is not None:
            array, gains = model.array, np.outer(model.gains, model.gains)
            waves = cross_spectra(array.sensors, sea, omega, array.water, model.propagation)
            # The filter ignores each gauge's mean level, and so must its reduction.
            peak = np.einsum("fii->fi", waves).real.max(axis=0) * gains.diagonal()
            tide = _TIDE_HEIGHT * np.exp(-((omega / (_TIDE_WIDTH * sea.median_frequency)) ** 2))
            own = model.noise**2 / nyquist + tide[:, None] * peak
            return gains * waves + own[..., None] * np.eye(count)
        floor = (_NOISE_SHARE * sea.hs / 4) ** 2 / nyquist * np.eye(count)
        if self.array is not None:
            return floor + cross_spectra(self.array.sensors, sea, omega, self.array.water)
        if tuple(self.inputs) == WAVE_LABELS and sea.on_line:
            trains = (sea.progressive, sea.regressive)
            each = np.array([0 * omega if train is None else train(omega) for train in trains])
            return floor + each.T[..., None] * np.eye(2)
        # The positions are unknown, so each input sees a sea of its own.
        return floor + sea.spectrum(omega)[:, None, None] * np.eye(count)


def full_order(source: Source | FullOrder, block: str, horizon: int) -> FullOrder:
    """Return the `block` of a model, or a plain system as it is."""
    if isinstance(source, FullOrder):
        return source
    choice("block", block, ("combined", "decomposer", "predictor"))
    if isinstance(source, WaveModel):
        return model_block(source, block, source.check_horizon(horizon))
    system = unpack(source)
    if block != "combined" or horizon:
        raise ValueError(
            "block and horizon choose a part of a model; a system is reduced as it is."
        )
    known = getattr(source, "parameters", {})
    return FullOrder(
        Compressed.exact(system.dense()),
        system.dt,
        system.inputs,
        system.outputs,
        system.name,
        parameters={key: value for key, value in known.items() if key not in _OF_A_REDUCTION},
        from_model=False,
    )


def model_block(model: WaveModel, block: str, horizon: int) -> FullOrder:
    """Return a block of `model`, for a `horizon` that has been checked."""
    if block == "decomposer":
        if horizon:
            raise ValueError(f"the decomposer does not look ahead, but horizon is {horizon}.")
        readouts, outputs = list(model.wave_readouts().values()), list(model.wave_readouts())
    else:
        readouts, outputs = model.readouts(horizon), model.output_labels(horizon)
    decomposed = block == "predictor"
    return FullOrder(
        model.compress(readouts, decomposed=decomposed),
        model.array.dt,
        list(WAVE_LABELS) if decomposed else model.array.labels,
        outputs,
        block,
        model.parameters | {"block": block, "horizon": int(horizon)},
        from_model=True,
        array=None if decomposed else model.array,
        kalman=model if isinstance(model, KalmanModel) else None,
    )
