"""Turning whatever was given as a loop's predictor into something to step."""

import control
import numpy as np

from wavess._types import Array
from wavess.prediction.array import GaugeArray
from wavess.prediction.kalman.model import KalmanModel
from wavess.prediction.model import WaveModel
from wavess.preview import whole_record
from wavess.preview.design import gauges_of
from wavess.preview.forecaster import (
    Demand,
    Forecaster,
    Source,
    SteppedBlock,
    SteppedObject,
)
from wavess.preview.whole_record import Replay


def from_sensors(
    predictor: WaveModel | control.StateSpace | Forecaster,
    array: GaugeArray,
    demand: Demand,
    records: Array | None,
) -> Source:
    """Return the forecaster of a run; `records` are the gauges', if they are known beforehand."""
    if isinstance(predictor, WaveModel):
        return _from_model(predictor, array, demand, records)
    if not isinstance(predictor, control.StateSpace):
        return SteppedObject(predictor, demand)
    demand.rows(predictor)  # so that a block of the wrong kind is named as that
    if records is None or max(demand.columns(predictor), default=-1) >= demand.gauges:
        return SteppedBlock(predictor, demand)
    return Replay(whole_record.from_block(predictor, records, demand), demand.stride)


def _from_model(
    model: WaveModel, array: GaugeArray, demand: Demand, records: Array | None
) -> Source:
    chosen, outputs = gauges_of(model, array), demand.dofs * (demand.horizon + 1)
    if records is not None and outputs * records.shape[1] <= whole_record.CHUNK:
        return Replay(whole_record.from_model(model, chosen @ records, demand), demand.stride)
    if not isinstance(model, KalmanModel):  # the paper's is too large as matrices
        return SteppedObject(model.forecaster(demand.horizon, start="still"), demand, chosen)
    own = model.combined(demand.horizon)
    parts = own.A, own.B @ chosen, own.C, own.D @ chosen
    block = control.StateSpace(*parts, own.dt, outputs=own.output_labels)
    return from_sensors(block, array, demand, records)


def baseline(
    name: str, f_exc: Array, noise_share: float, random: np.random.Generator, demand: Demand
) -> Source:
    """Return "perfect" or "autoregressive"; `f_exc` runs the horizon past the end of the run."""
    if name == "perfect":
        return Replay(whole_record.true_future(f_exc, demand), demand.stride)
    past = f_exc[:, : f_exc.shape[1] - demand.horizon]
    return Replay(whole_record.from_own_past(past, noise_share, random, demand), demand.stride)
