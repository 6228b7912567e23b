"""A preview joined to a controller: sensors in, force out."""

from __future__ import annotations

from time import perf_counter
from typing import Any

import control
import numpy as np
from numpy.typing import ArrayLike

from wavess._checks import real_array, shown, warn
from wavess._types import Array, Mask
from wavess.controllers.fallback import (
    MOTION_SUSPECT,
    OVERFLOW,
    SOLVER_FAILED,
    Fallback,
    takes_force,
)
from wavess.controllers.nlsys import as_nlsys
from wavess.controllers.protocol import (
    AnyController,
    SystemController,
    fit_controller,
    mapping_of,
    model_of,
    preview_steps_of,
    uses_state_of,
)
from wavess.lti.blocks import indexed
from wavess.prediction.array import GaugeArray
from wavess.preview.bank.bank import PreviewBank
from wavess.preview.forecaster import Forecast, is_forecaster
from wavess.preview.provenance import holds_state_of
from wavess.preview.signals import PreviewSignals, sensor_labels
from wavess.preview.sources import as_source
from wavess.wec.device import Wec
from wavess.wec.plant.known_force import KnownForce
from wavess.wec.pto.drive import Drive
from wavess.wec.pto.settings import Pto

_OVERFLOWING = 1e29  # which a float in exported C still holds


class PreviewController:
    """A force preview and the controller that it feeds, stepped on raw samples.

    This is the object that `closed_loop` runs, and that `export_c` and `export_fmu` write.

    A reading that is NaN or past `max_reading` is bad. The preview then gets the last good one, and
    the PTO a safe force: plain damping within the force limits, or a force that fades to zero if
    the velocity is not known. A bank does without a bad gauge, and needs no safe force for it.

    Parameters
    ----------
    preview : control.StateSpace, PreviewBank, model, Forecaster or None
        Such as a block from `force_preview`. None for a controller that uses no preview.
    controller : Controller or python-control system
        Its ``dt`` may be a whole multiple of the preview's.
    wec : Wec, optional
        The device, if the controller does not hold it as ``.wec``.
    array : GaugeArray, optional
        The gauges and the sample time, if the preview does not tell them.
    max_reading : float or array_like
        The largest magnitude that is a true reading, for all inputs or for each.
    records : ndarray, (gauges, time), optional
        In a simulation, all that the gauges are going to read. A preview of the gauges alone is
        then computed many samples at a time, to the same numbers.

    Attributes
    ----------
    input_labels, output_labels : list of str
        ``gauge[i]``, ``position`` and ``velocity``; and ``f_pto``.
    dt : float
        The time between samples, in s.
    status : int
        Of the last sample: 0 if all is well, the number from 1 of the first bad input, -1 if the
        solver failed, -2 if a signal overflowed, or -3 if a bank distrusts the measured motion.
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
        max_reading: ArrayLike = 1e9,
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
        self.max_reading = self._check_max_reading(max_reading)
        self.pto = Pto.of(self.controller)
        self.fallback = Fallback.of(self.wec, self.pto, self.stride * self.dt)
        self._bridges_gaps = getattr(self.preview, "bridges_gaps", False)
        self.needed = np.ones(len(self.input_labels), dtype=bool)  # or else a bad one does no harm
        if self.signals is None or self._bridges_gaps:
            self.needed[self._read : gauges] = False
        self.known_force = None
        told = any(each.startswith("f_pto") for each in getattr(self.preview, "input_labels", ()))
        if self.signals is not None and told and self.wec.nonlinear_forces:
            self.known_force = KnownForce(self.wec, self.dt, self.signals.ahead)
        self._records = records
        self.reset()

    def __repr__(self) -> str:
        return (
            f"<PreviewController: {', '.join(self.input_labels)} to "
            f"{', '.join(self.output_labels)} by {type(self.controller).__name__}, "
            f"every {self.dt:g} s>"
        )

    def reset(self) -> None:
        """Forget every sample."""
        self._restart()
        self._drive, self._samples, self.status = Drive(self.wec, self.pto, self.dt), 0, 0
        self._last_good: Array = np.zeros(len(self.input_labels))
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
        values = self._check_sample(sample)
        good, self.status = np.abs(values) <= self.max_reading, 0
        if not good.all():
            spoilt = self.needed & ~good
            self.status = int(spoilt.argmax()) + 1 if spoilt.any() else 0
            values = np.where(good, values, self._last_good)
        self._last_good, forecast = values, Forecast(self.forecast)
        if self._source is not None:
            forecast = self._look_ahead(values, good, self._applied if f_pto is None else f_pto)
            if getattr(self.preview, "motion_failed", False):
                self.status, good = self.status or MOTION_SUSPECT, np.zeros_like(good)
        self.solve_time = None
        if self._samples % self.stride == 0:
            self._command = self._decide(values.copy(), good, forecast)
        self._samples += 1
        if f_pto is None:
            self._applied = self._drive.shares @ self._drive.forces(self._command)
        return self._command.copy()

    def nlsys(self, name: str = "controller") -> control.NonlinearIOSystem:
        """Return a copy as a discrete system, for ``interconnect`` and ``input_output_response``.

        Its one state is a number that stands for all its memory, and 0 for a reset. A run may start
        from 0, or from where the last one ended. It cannot be linearised.

        Parameters
        ----------
        name : str
            The system's name.
        """
        constants = [self.wec, self.array, self.signals, getattr(self.controller, "matrices", None)]
        if not is_forecaster(self.preview):
            constants.append(self.preview)
        elif isinstance(self.preview, PreviewBank):
            constants += [self.preview.tables, *self.preview.tables, self.preview.parameters]
        return as_nlsys(self, name, shared=constants)

    def _restart(self) -> None:
        if hasattr(self.controller, "reset"):
            self.controller.reset()
        if self.known_force is not None:
            self.known_force.reset()
        self._source = None
        if self.signals is not None:
            self._source = as_source(self.preview, self.signals, self.array, self._records)

    def _look_ahead(self, values: Array, good: Mask, f_pto: ArrayLike) -> Forecast:
        assert self._source is not None
        if self.known_force is not None:
            f_pto = self.known_force.total(values[-2 * len(self.wec.pto) :], np.ravel(f_pto))
        read = np.where(good, values, np.nan) if self._bridges_gaps else values
        forecast = self._source(np.append(read, f_pto))
        if self.known_force is not None:
            self.known_force.follow(forecast.f_exc)
        return forecast

    def _decide(self, values: Array, good: Mask, forecast: Forecast) -> Array:
        """Take one of the controller's steps, and return its force or the safe one."""
        dofs, self.forecast = len(self.wec.pto), forecast.f_exc
        position, velocity = values[-2 * dofs : -dofs], values[-dofs:]
        extra = {"gauges": values[: self._read]} if self._read else {}
        if self.shares_state and forecast.plant_state is not None:
            extra["state"] = np.array(forecast.plant_state)

        def safe() -> Array:
            return self.fallback.force(self._last_good[-dofs:], good[-dofs:], self._command)

        if self.status and takes_force(self.controller):
            extra["force"] = safe()
        if np.abs(self.forecast).max(initial=0) <= _OVERFLOWING:
            failures = self._count_failures()
            # A copy, so that no controller can reach later samples or alter the truth.
            preview, started = self.forecast.copy(), perf_counter()
            answer = self.controller.step(position, velocity, preview, **extra)
            self.solve_time, force = perf_counter() - started, self._check_force(answer)
            if np.abs(force).max() <= _OVERFLOWING:
                if self.status:
                    return safe()
                self.status = SOLVER_FAILED if self._count_failures() > failures else 0
                return force
        warn(
            f"a force passed {_OVERFLOWING:g}, so the preview and the controller start again. "
            "Check that both are stable, and give the controller a max_force."
        )
        self._restart()
        self.status = OVERFLOW
        return safe()

    def _count_failures(self) -> int:
        return int(mapping_of(self.controller, "outcomes").get("failed", 0))

    def _check_sample(self, sample: ArrayLike) -> Array:
        is_plain = type(sample) is np.ndarray and sample.dtype == float
        values = np.array(sample if is_plain else real_array("sample", sample, finite=False))
        if values.shape != (len(self.input_labels),):
            raise ValueError(
                f"sample must hold one value for each of {self.input_labels}, not {shown(sample)}."
            )
        return values

    def _check_force(self, answer: ArrayLike) -> Array:
        force, ptos = np.ravel(answer), len(self.output_labels)
        if force.size != ptos or force.dtype.kind not in "iuf" or not np.isfinite(force).all():
            raise ValueError(
                f"at t = {self._samples * self.dt:g} s the controller returned {answer!r}; it must "
                f"give {ptos} finite force(s), and keep the loop stable."
            )
        return force.astype(float)

    def _check_max_reading(self, max_reading: ArrayLike) -> Array:
        largest, count = real_array("max_reading", max_reading), len(self.input_labels)
        if largest.shape not in {(), (count,)} or not ((largest > 0) & (largest <= 1e12)).all():
            raise ValueError(
                "max_reading must be a number above 0 and up to 1e12, or one such for each of "
                f"{self.input_labels}, not {shown(max_reading)}."
            )
        return np.full(count, largest)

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
