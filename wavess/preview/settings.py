"""How a scenario's preview is to be designed, and the one function that designs it."""

from __future__ import annotations

from dataclasses import KW_ONLY, dataclass
from typing import Any, TypeAlias

import control

from wavess._checks import choice, whole
from wavess._values import Value
from wavess.prediction.array import GaugeArray
from wavess.prediction.model import WaveModel
from wavess.preview.bank.bank import PreviewBank
from wavess.preview.bank.design import preview_bank
from wavess.preview.bank.seas import site_seas
from wavess.preview.design import DESIGNS, force_model, force_preview
from wavess.preview.forecaster import Forecaster, is_forecaster
from wavess.preview.model_error import MODEL_ERROR, check_model_error
from wavess.waves.seas.sea_state import SeaState, as_spectra
from wavess.wec.device import Wec

WITH_MOTION = ("fused", "adaptive")
WITH_STATES = (*DESIGNS, "adaptive")
METHODS = (*WITH_STATES, "autoregressive", "perfect")

Predictor: TypeAlias = str | WaveModel | control.StateSpace | PreviewBank | Forecaster


@dataclass(frozen=True, eq=False, repr=False)
class PreviewDesign(Value):
    """Where a controller's preview of the excitation force comes from.

    Parameters
    ----------
    predictor : str, model, control.StateSpace or Forecaster
        "kalman", "convolution" or a model reads the gauges alone. "fused" reads the device's
        motion too, and is designed for the controller's model of the device. "adaptive" does
        the same with a `preview_bank`, for seas that turn and gauges that fail. "autoregressive"
        continues the force's own past, measured with the gauges' signal-to-noise ratio, and
        "perfect" is the true future. Or give a block from `force_preview`, or a `Forecaster`.
    order : int, optional
        Reduce the predictor to at most this many states.
    model_error : float, optional
        How far those two take the device's mass and stiffness to be off, as for `force_preview`.
    design_sea : Sea, WaveSystem or Spectrum, optional
        What the predictor is designed for, if not for the true sea. "adaptive" takes a site's seas.

    Examples
    --------
    >>> PreviewDesign("fused", order=40)
    PreviewDesign(predictor='fused', order=40)
    """

    predictor: Predictor = "kalman"
    _: KW_ONLY
    order: int | None = None
    model_error: float | None = None
    design_sea: SeaState | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        given = self.predictor
        given = given if is_forecaster(given) else getattr(given, "system", given)
        if not (is_forecaster(given) or isinstance(given, control.StateSpace | WaveModel)):
            choice("predictor, if not a model or a StateSpace,", given, METHODS)
        if self.order is not None:
            whole("order", self.order, least=1)
        if self.model_error is not None:
            check_model_error(self.model_error)
        if self.design_sea is not None:
            (site_seas if self.method == "adaptive" else as_spectra)(self.design_sea)

    @property
    def method(self) -> str | None:
        """The name of the `predictor`, unless it was given ready-made."""
        return self.predictor if isinstance(self.predictor, str) else None

    @property
    def has_order(self) -> bool:
        """Whether `order` can reduce the `predictor`."""
        return isinstance(self.predictor, WaveModel) or self.method in WITH_STATES


@dataclass(frozen=True, eq=False)
class Design:
    """All that a predictor depends on. Runs that share this can share the predictor.

    `options` are keywords of `force_preview`.
    """

    predictor: Any
    model: Wec
    array: GaugeArray
    horizon: int
    options: dict[str, Any]

    def build(self) -> Predictor:
        """Return a baseline's name, a block, a forecaster, or a model that needs no matrices."""
        predictor, options = self.predictor, dict(self.options)
        order = options.pop("order")
        if not PreviewDesign(predictor).has_order:
            if order is not None:
                raise ValueError(
                    "order reduces a Kalman, fused or convolution predictor only, and cannot "
                    "reduce a forecaster of your own. Leave it out."
                )
            return (
                predictor if is_forecaster(predictor) else getattr(predictor, "system", predictor)
            )
        if predictor in WITH_MOTION:
            if options["model_error"] is None:
                options["model_error"] = MODEL_ERROR
            if predictor == "adaptive":
                del options["state"]  # which a bank always has
                return preview_bank(
                    self.model, self.array, horizon=self.horizon, order=order, **options
                )
        elif order is None and not options.get("device_waves"):
            return force_model(self.model, self.array, predictor, **options)
        return force_preview(
            self.model,
            self.array,
            horizon=self.horizon,
            predictor=predictor,
            order=order,
            **options,
        )
