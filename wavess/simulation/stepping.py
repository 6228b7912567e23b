"""The loop itself: measure, forecast, decide, and move the plant one sample on."""

import math
from collections.abc import Callable
from time import perf_counter
from typing import Any, NamedTuple

import control
import numpy as np

from wavess._progress import progress_bar
from wavess._types import Array
from wavess.controllers.protocol import Controller, as_controller
from wavess.preview.forecaster import Forecast, Source
from wavess.simulation.site import Gauges
from wavess.wec.truth.plant import SUBSTEPS, TruePlant

_OVERFLOWING = 1e30


class Trace(NamedTuple):
    """The signals of a run, each (signals, time); `motion` has the final value too."""

    motion: Array
    command: Array
    f_pto: Array
    power: Array
    f_exc_estimate: Array
    solve_times: Array


def fit_controller(
    controller: Controller | control.StateSpace, dofs: int, dt: float
) -> tuple[Controller, int]:
    """Return something to step, and how many samples of `dt` each of its steps lasts."""
    # A StateSpace keeps python-control's rule that joined systems share one dt.
    is_block = isinstance(controller, control.InputOutputSystem)
    own = dt if is_block else getattr(controller, "dt", None) or dt
    stride = max(round(own / dt), 1)
    if not math.isclose(own, stride * dt):
        raise ValueError(
            f"the controller was designed for dt = {own:g} s, which is not a whole number of the "
            f"gauges' samples of {dt:g} s. Give it dt = {stride * dt:g}, or sample faster."
        )
    return as_controller(controller, dofs, stride * dt), stride


def step_through(
    controller: Controller,
    plant: TruePlant,
    f_exc: Array,
    gauges: Gauges,
    forecaster: Source | None,
    *,
    stride: int,
    motion_errors: Array,
    shares_state: bool,
    watch: Callable[[Array, Array], None],
) -> Trace:
    """Run the loop; `watch` is shown the motion and the power so far after each step."""
    dofs, ptos, dt, steps = plant.dofs, plant.ptos, plant.dt, len(motion_errors)
    motion, told = np.zeros((steps + 1, 2 * dofs)), np.zeros((steps, dofs))
    commands, forces, powers = np.zeros((3, steps, ptos))
    solve_times, forecast = [], Forecast(np.empty((dofs, 0)))
    command: Array = np.zeros(ptos)
    applied: Array = command
    if hasattr(controller, "reset"):
        controller.reset()
    with progress_bar(steps, "closed loop", unit="step") as bar:
        for k in range(steps):
            seen = motion[k] + motion_errors[k]
            position, velocity = seen[:dofs], seen[dofs:]
            if forecaster is not None:
                forecast = forecaster(gauges.read(k, motion[k, :dofs]), position, velocity, applied)
            if k % stride == 0:
                # Copies, so that no controller can reach later samples or alter the truth.
                preview, state = forecast.f_exc.copy(), {}
                if shares_state and forecast.plant_state is not None:
                    state = {"state": np.array(forecast.plant_state)}
                if preview.size:
                    told[k : k + stride] = preview[:, 0]
                started = perf_counter()
                answer = controller.step(position, velocity, preview, **state)
                solve_times.append(perf_counter() - started)
                command = _checked(answer, ptos, k * dt)
            within_step = f_exc[:, k * SUBSTEPS : (k + 1) * SUBSTEPS + 1].T
            motion[k + 1], applied, powers[k] = plant.advance(k * dt, within_step, command)
            commands[k], forces[k] = command, applied
            watch(motion[: k + 2], powers[: k + 1])
            bar.update()
    return Trace(motion.T, commands.T, forces.T, powers.T, told.T, np.array(solve_times))


def _checked(answer: Any, ptos: int, time: float) -> Array:
    force = np.ravel(answer)
    if force.size != ptos or force.dtype.kind not in "iuf" or not abs(force).max() < _OVERFLOWING:
        raise ValueError(
            f"at t = {time:g} s the controller returned {answer!r}; it must give {ptos} finite "
            "force(s), and keep the loop stable."
        )
    return force.astype(float)
