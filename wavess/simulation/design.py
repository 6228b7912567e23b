"""Designing the predictor that a run names, for the controller that it will feed."""

from dataclasses import dataclass
from typing import Any, NamedTuple, TypeAlias

from numpy.typing import ArrayLike

from wavess.controllers.protocol import Controller, horizon_of, uses_state_of
from wavess.prediction.array import GaugeArray
from wavess.preview.design import Predictor, design_predictor
from wavess.preview.forecaster import Forecaster, is_forecaster
from wavess.waves.places import Place
from wavess.waves.seas.sea_state import SeaState
from wavess.wec.device import Wec

AnyPredictor: TypeAlias = Predictor | Forecaster


def model_of(controller: Controller, wec: Wec) -> Wec:
    """Return the device that the controller was designed for, if it tells, or else the true one."""
    own = getattr(controller, "wec", None)
    return own if isinstance(own, Wec) and own.pto.shape == wec.pto.shape else wec


class Designed(NamedTuple):
    """A predictor that is ready to run, and the device whose state it may estimate."""

    predictor: AnyPredictor
    model: Wec


@dataclass(frozen=True, eq=False)
class Design:
    """All that a predictor's design depends on. Runs that share this can share the predictor."""

    predictor: AnyPredictor
    model: Wec
    array: GaugeArray
    horizon: int
    options: dict[str, Any]

    @classmethod
    def of(
        cls,
        predictor: AnyPredictor,
        wec: Wec,
        controller: Controller,
        array: GaugeArray,
        *,
        sea: SeaState | None,
        order: int | None = None,
        noise: ArrayLike = 0.0,
        at: Place = 0.0,
        motion_noise: ArrayLike = (0.0, 0.0),
        model_error: float | None = None,
        device_waves: bool = False,
    ) -> "Design | None":
        """Return the design for these arguments of `closed_loop`; None if no preview is wanted."""
        horizon = horizon_of(controller)
        if horizon is None:
            return None
        samples = round(horizon * (getattr(controller, "dt", None) or array.dt) / array.dt)
        options: dict[str, Any] = {"sea": sea, "noise": noise, "order": order, "at": at}
        if isinstance(predictor, str) and predictor == "fused":
            # The filter knows no more of the true device than its controller does.
            wec = model_of(controller, wec)
            options |= {"motion_noise": motion_noise, "model_error": model_error}
            options |= {"device_waves": device_waves, "state": uses_state_of(controller, wec)}
        return cls(predictor, wec, array, samples, options)

    def build(self) -> Designed:
        """Return the predictor. One that was given ready-made stays as it is."""
        predictor: Any = self.predictor
        if not is_forecaster(predictor):
            predictor = design_predictor(
                self.model, self.array, predictor, horizon=self.horizon, **self.options
            )
        elif self.options["order"] is not None:
            raise ValueError("order cannot reduce a forecaster of your own. Leave it out.")
        return Designed(predictor, self.model)
