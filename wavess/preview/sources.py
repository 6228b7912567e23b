"""Turning whatever was given as a loop's predictor into something to step."""

from typing import Any, NamedTuple

import control
import numpy as np

from wavess._types import Array
from wavess.prediction.array import GaugeArray
from wavess.prediction.kalman.model import KalmanModel
from wavess.prediction.model import WaveModel
from wavess.preview import whole_record
from wavess.preview.design import gauges_of
from wavess.preview.forecaster import Source, SteppedBlock, SteppedObject
from wavess.preview.signals import PreviewSignals
from wavess.preview.whole_record import Replay


class Baseline(NamedTuple):
    """The preview called "perfect" or "autoregressive". `f_exc` runs a horizon past the run."""

    name: str
    f_exc: Array
    noise_share: float
    random: np.random.Generator


def as_source(
    predictor: Any, signals: PreviewSignals, array: GaugeArray | None, records: Array | None = None
) -> Source:
    """Return a preview ready for a run; `records` are the gauges', if they are known beforehand."""
    if isinstance(predictor, Baseline):
        name, f_exc, noise_share, random = predictor
        if name == "perfect":
            return Replay(whole_record.true_future(f_exc, signals), signals.stride)
        past = f_exc[:, : f_exc.shape[1] - signals.horizon]
        forecasts = whole_record.from_own_past(past, noise_share, random, signals)
        return Replay(forecasts, signals.stride)
    if isinstance(predictor, WaveModel):
        return _from_model(predictor, signals, predictor.array if array is None else array, records)
    if not isinstance(predictor, control.StateSpace):
        return SteppedObject(predictor, signals)
    signals.rows(predictor)  # so that a block of the wrong kind is named as that
    if records is None or signals.columns(predictor).max(initial=-1) >= signals.gauges:
        return SteppedBlock(predictor, signals)
    return Replay(whole_record.from_block(predictor, records, signals), signals.stride)


def _from_model(
    model: WaveModel, signals: PreviewSignals, array: GaugeArray, records: Array | None
) -> Source:
    chosen, outputs = gauges_of(model, array), signals.dofs * (signals.horizon + 1)
    if records is not None and outputs * records.shape[1] <= whole_record.CHUNK:
        return Replay(whole_record.from_model(model, chosen @ records, signals), signals.stride)
    if not isinstance(model, KalmanModel):  # the paper's is too large as matrices
        return SteppedObject(model.forecaster(signals.horizon, start="still"), signals, chosen)
    own = model.combined(signals.horizon)
    parts = own.A, own.B @ chosen, own.C, own.D @ chosen
    block = control.StateSpace(*parts, own.dt, outputs=own.output_labels)
    return as_source(block, signals, array, records)
