"""What a model makes of a record."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from wavess._figures import Panels
from wavess._types import Array
from wavess.lti.reduction.result import Reduction
from wavess.prediction.components import Components, Estimates, matching
from wavess.prediction.components import nrmse as nrmse
from wavess.prediction.plots import plot_prediction
from wavess.prediction.readouts import WAVE_LABELS
from wavess.prediction.reflection import Reflection, analyse_reflection

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False, repr=False)
class Prediction(Estimates):
    """The `Components` estimated from a record, each at the time that it is about.

    Attributes
    ----------
    time : ndarray
        In s.
    records : ndarray, (gauges, time)
        The input, which holds xi_A and xi_B.
    model : ConvolutionModel or KalmanModel
    error_std : Components or None
        The expected error of each component at each sample. Only the Kalman model knows it.
    lead : float
        How long before its time the target was predicted, in s; negative when smoothed.
    reduction : Reduction or None
        The reduced block that gave `elevation`, if one did.
    """

    reduction: Reduction | None = None

    @classmethod
    def of(
        cls,
        model: Any,
        records: Array,
        components: Components,
        error_std: Components | None = None,
        *,
        horizon: int = 0,
        dt: float | None = None,
    ) -> Self:
        """Return a result with time counted from zero.

        `model` made the `components` and `error_std` from `records`, looking `horizon` samples
        ahead. They are `dt` apart, which by default is the model's own step.
        """
        dt = dt or model.array.dt
        return cls(
            **vars(components),
            time=dt * np.arange(records.shape[1]),
            records=records,
            model=model,
            error_std=error_std,
            lead=horizon * dt,
        )

    def __repr__(self) -> str:
        return f"<Prediction: {self.time.size} samples from {self.model!r}>"

    def summary(self) -> dict[str, Any]:
        """Return what was run, the rms of the targets and of each wave, and the typical error."""
        bars = self.error_std
        return {
            "model": type(self.model).__name__,
            "samples": self.time.size,
            "lead": self.lead,
            "order": self.reduction and self.reduction.order,
            **{
                f"{name}_rms": getattr(self, name).std(axis=-1).tolist()
                for name in ("elevation", *WAVE_LABELS)
            },
            "error_std": None if bars is None else np.median(bars.elevation, axis=-1).tolist(),
        }

    def table(self) -> pd.DataFrame:
        """Return a row for each sample: the time, each target, and each wave where it enters."""
        import pandas as pd

        targets = zip(self.model.output_labels(), np.atleast_2d(self.elevation), strict=True)
        waves = {name: getattr(self, name) for name in WAVE_LABELS}
        return pd.DataFrame({"time": self.time, **dict(targets), **waves})

    def reflection(
        self, *, incident: str = "progressive", interval: tuple[float, float] | None = None
    ) -> Reflection:
        """Compare the reflected wave with the incident one.

        Parameters
        ----------
        incident : {"progressive", "regressive"}
            Which wave comes from the wave maker.
        interval : (float, float), optional
            The times to analyse, in s. By default each wave is taken from its own arrival until
            the incident one ends, so that calm water does not dilute the heights.
        """
        return analyse_reflection(self, incident, interval)

    def plot(self, truth: ArrayLike | None = None, *, ax: Panels = None) -> Figure:
        """Plot the gauges, the targets and both waves, with two standard errors where known.

        Parameters
        ----------
        truth : array_like, optional
            A record of the targets to compare with, shaped like `elevation`. The error then gets
            a trace of its own.
        ax : Axes or a sequence of them, optional
            Where to draw: one axes to divide, or one for each panel.
        """
        return plot_prediction(self, None if truth is None else matching(self.elevation, truth), ax)
