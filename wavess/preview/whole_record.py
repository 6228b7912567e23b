"""Forecasts made many samples at a time, where nothing that the device does feeds back.

Each function yields one forecast, (dofs, len(ahead)), for each of the controller's steps. It
depends on the measurements up to that step only, and is what stepping would give.
"""

from collections.abc import Iterator

import control
import numpy as np

from wavess._types import Array
from wavess.lti.blocks import matrices
from wavess.lti.running.recursion import run_stepwise, step_matrix
from wavess.prediction.model import WaveModel
from wavess.preview.autoregressive import autoregressive_forecasts
from wavess.preview.forecaster import Forecast
from wavess.preview.signals import PreviewSignals

CHUNK = 2**21  # values of forecast that are held at once


class Replay:
    """Hands the loop such forecasts as if they were made as it runs."""

    def __init__(self, forecasts: Iterator[Array], stride: int) -> None:
        self._samples = (each for each in forecasts for _ in range(stride))

    def __call__(self, sample: Array) -> Forecast:
        return Forecast(next(self._samples))


def from_block(
    system: control.StateSpace, records: Array, signals: PreviewSignals
) -> Iterator[Array]:
    """Yield the forecasts of a block whose inputs are all gauges."""
    (A, B, C, D), rows = matrices(system), signals.rows(system)
    inputs = records[signals.columns(system)]
    update, readout = step_matrix(A, B, C[:0], D[:0]), np.hstack([C[rows], D[rows]]).T
    length = signals.stride * max(CHUNK // max(len(rows), signals.stride * len(A)), 1)
    state = np.zeros(len(A))
    for start in range(0, inputs.shape[1], length):
        part = inputs[:, start : start + length]
        states = np.column_stack([state, run_stepwise(update, state, part, np.s_[:])])
        state, asked = states[:, -1], np.s_[:, : part.shape[1] : signals.stride]
        outputs = np.vstack([states[asked], part[asked]]).T @ readout
        yield from outputs.reshape(len(outputs), signals.dofs, -1)


def from_model(model: WaveModel, records: Array, signals: PreviewSignals) -> Iterator[Array]:
    """Yield the forecasts of a model, for a record whose forecasts all fit in memory."""
    outputs = model.forecast(records, signals.horizon).T[:: signals.stride]
    return iter(outputs.reshape(len(outputs), signals.dofs, -1)[..., signals.ahead])


def from_own_past(
    f_exc: Array, noise_share: float, random: np.random.Generator, signals: PreviewSignals
) -> Iterator[Array]:
    """Yield autoregressive forecasts of `f_exc`, measured with this share of its rms as noise."""
    measured = random.normal(f_exc, noise_share * f_exc.std(axis=1, keepdims=True))
    ahead = signals.ahead // signals.stride
    each_dof = [autoregressive_forecasts(row[:: signals.stride], ahead[-1]) for row in measured]
    for forecasts in zip(*each_dof, strict=True):
        yield np.array(forecasts)[:, ahead]


def true_future(f_exc: Array, signals: PreviewSignals) -> Iterator[Array]:
    """Yield the one preview that is not causal; `f_exc` runs on past the end of the run."""
    for now in range(0, f_exc.shape[1] - signals.horizon, signals.stride):
        yield f_exc[:, now + signals.ahead]
