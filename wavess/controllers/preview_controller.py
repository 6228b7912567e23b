"""A preview joined to a controller: sensors in, force out."""

from __future__ import annotations

from time import perf_counter
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from wavess._checks import shown
from wavess._types import Array
from wavess.controllers.protocol import (
    AnyController,
    SystemController,
    fit_controller,
    model_of,
    preview_steps_of,
    uses_state_of,
)
from wavess.lti.blocks import indexed
from wavess.prediction.array import GaugeArray
from wavess.preview.forecaster import Forecast, is_forecaster
from wavess.preview.provenance import holds_state_of
from wavess.preview.signals import PreviewSignals, sensor_labels
from wavess.preview.sources import as_source
from wavess.wec.device import Wec
from wavess.wec.pto.drive import Drive
from wavess.wec.pto.settings import Pto

_OVERFLOWING = 1e30


class PreviewController:
    """A force preview and the controller that it feeds, stepped on raw samples.

    This is the object that `closed_loop` runs.

    Parameters
    ----------
    preview : control.StateSpace, model, Forecaster or None
        Such as a block from `force_preview`. None for a controller that uses no preview.
    controller : Controller or python-control system
        Its ``dt`` may be a whole multiple of the preview's.
    wec : Wec, optional
        The device, if the controller does not hold it as ``.wec``.
    array : GaugeArray, optional
        The gauges and the sample time, if the preview does not tell them.
    records : ndarray, (gauges, time), optional
        In a simulation, all that the gauges are going to read. A preview of the gauges alone is
        then computed many samples at a time, to the same numbers.

    Attributes
    ----------
    input_labels, output_labels : list of str
        ``gauge[i]``, ``position`` and ``velocity``; and ``f_pto``.
    dt : float
        The time between samples, in s.
    forecast : ndarray
        The preview that the controller was last given, (dofs, steps), in N.
    solve_time : float or None
        How long the controller took at the last sample, in s; None between its own steps.

    Examples
    --------
    >>> from wavess import MPC, force_preview, jonswap, sphere_hydro
    >>> wec, array = Wec(sphere_hydro()), GaugeArray([-80.0], depth=50.0, dt=0.5)
    >>> block = force_preview(wec, array, horizon=20, predictor="fused", sea=jonswap(hs=2, tp=8))
    >>> whole = PreviewController(block, MPC(wec, dt=0.5, horizon=20, max_force=1e6))
    >>> whole.input_labels, whole.step([0.3, 0.0, 0.0]).shape
    (['gauge[0]', 'position', 'velocity'], (1,))
    """

    def __init__(
        self,
        preview: Any,
        controller: AnyController,
        *,
        wec: Wec | None = None,
        array: GaugeArray | None = None,
        records: Array | None = None,
    ) -> None:
        self.preview = preview if is_forecaster(preview) else getattr(preview, "system", preview)
        wec = getattr(controller, "wec", None) if wec is None else wec
        if not isinstance(wec, Wec):
            raise ValueError("the controller does not tell which device it drives. Give wec=.")
        self.array = getattr(self.preview, "array", None) if array is None else array
        (dofs, ptos), (self.dt, gauges) = wec.pto.shape, self._sampling(controller, wec)
        self.controller, self.stride = fit_controller(controller, dofs, self.dt)
        self.wec = model_of(self.controller, wec)
        ahead, self.signals = preview_steps_of(self.controller), None
        if ahead is not None:
            if preview is None:
                raise ValueError("this controller needs a preview. Give one from force_preview.")
            sizes = self.stride, self.dt, gauges, dofs, ptos
            self.signals = PreviewSignals(self.stride * ahead, *sizes)
        self._read = self.controller.gauges if isinstance(self.controller, SystemController) else 0
        if self._read > gauges:
            raise ValueError(f"the controller reads {self._read} gauges, but there are {gauges}.")
        self.input_labels, self.output_labels = sensor_labels(gauges, dofs), indexed("f_pto", ptos)
        self.shares_state = uses_state_of(self.controller, self.wec)
        self.shares_state &= holds_state_of(self.preview, self.wec)
        self._records = records
        self.reset()

    def reset(self) -> None:
        """Forget every sample."""
        if hasattr(self.controller, "reset"):
            self.controller.reset()
        self._source = None
        if self.signals is not None:
            self._source = as_source(self.preview, self.signals, self.array, self._records)
        self._drive, self._samples = Drive(self.wec, Pto.of(self.controller), self.dt), 0
        self._command: Array = np.zeros(len(self.output_labels))
        self._applied = self._command
        self.forecast: Array = np.empty((len(self.wec.pto), 0))
        self.solve_time: float | None = None

    def step(self, sample: ArrayLike, f_pto: ArrayLike | None = None) -> Array:
        """Return the force, in N, for each PTO to hold until the next sample.

        Parameters
        ----------
        sample : array_like
            One value for each of `input_labels`, measured now.
        f_pto : array_like, optional
            The mean force of each PTO since the last sample, if it is measured. By default it is
            what the PTO that the controller was designed for makes of its commands.
        """
        values = np.array(sample, dtype=float, ndmin=1)
        if values.shape != (len(self.input_labels),):
            raise ValueError(
                f"sample must hold one value for each of {self.input_labels}, not {shown(sample)}."
            )
        forecast = Forecast(self.forecast)
        if self._source is not None:
            forecast = self._source(np.append(values, self._applied if f_pto is None else f_pto))
        self.solve_time = None
        if self._samples % self.stride == 0:
            self._command = self._decide(values, forecast)
        self._samples += 1
        if f_pto is None:
            self._applied = self._drive.shares @ self._drive.forces(self._command)
        return self._command.copy()

    def _decide(self, values: Array, forecast: Forecast) -> Array:
        dofs, ptos = self.wec.pto.shape
        self.forecast, extra = (
            forecast.f_exc,
            {"gauges": values[: self._read]} if self._read else {},
        )
        if self.shares_state and forecast.plant_state is not None:
            extra["state"] = np.array(forecast.plant_state)
        position, velocity = values[-2 * dofs : -dofs], values[-dofs:]
        # A copy, so that no controller can reach later samples or alter the truth.
        preview, started = self.forecast.copy(), perf_counter()
        answer = self.controller.step(position, velocity, preview, **extra)
        self.solve_time, force = perf_counter() - started, np.ravel(answer)
        if (
            force.size != ptos
            or force.dtype.kind not in "iuf"
            or not abs(force).max() < _OVERFLOWING
        ):
            raise ValueError(
                f"at t = {self._samples * self.dt:g} s the controller returned {answer!r}; it must "
                f"give {ptos} finite force(s), and keep the loop stable."
            )
        return force.astype(float)

    def _sampling(self, controller: AnyController, wec: Wec) -> tuple[float, int]:
        """Return the time between samples, and the number of gauges."""
        if self.array is not None:
            return self.array.dt, len(self.array)
        dt = getattr(self.preview, "dt", None) or getattr(controller, "dt", None)
        labels = getattr(self.preview, "input_labels", None)
        if not dt or dt is True or (labels is None and self.preview is not None):
            raise ValueError(
                f"the preview, {shown(self.preview)}, does not tell its gauges and its sample "
                "time. Give array=, or a block from force_preview."
            )
        own = sensor_labels(0, len(wec.pto)) + indexed("f_pto", wec.pto.shape[1])
        return dt, sum(label not in own for label in labels or ())
