"""A scenario that is built and run in one call."""

from __future__ import annotations

from typing import Any

import control
from numpy.typing import ArrayLike

from wavess._types import Seed
from wavess.controllers.protocol import AnyController
from wavess.prediction.array import GaugeArray
from wavess.preview.sensors import Sensors
from wavess.preview.settings import Predictor
from wavess.simulation.result import LoopResult
from wavess.simulation.scenario import SETTINGS, Scenario
from wavess.waves.places import Place
from wavess.waves.seas.sea_state import SeaState
from wavess.waves.true_sea import TrueSea
from wavess.wec.device import Wec
from wavess.wec.pto.actuator import Actuator


def closed_loop(
    wec: Wec,
    controller: AnyController,
    sea: TrueSea,
    array: GaugeArray | Sensors,
    *,
    duration: float | None = None,
    settle: float = 0.0,
    seed: Seed = None,
    predictor: Predictor | None = None,
    order: int | None = None,
    model_error: float | None = None,
    design_sea: SeaState | None = None,
    noise: ArrayLike | None = None,
    motion_noise: ArrayLike | None = None,
    efficiency: ArrayLike | None = None,
    actuator: Actuator | None = None,
    delay: float | None = None,
    at: Place | None = None,
    device_waves: bool | None = None,
    plant: control.NonlinearIOSystem | None = None,
    drag: ArrayLike | None = None,
    end_stop: ArrayLike | None = None,
    stop_stiffness: ArrayLike | None = None,
    **settings: Any,
) -> LoopResult:
    """Simulate a controlled device among wave gauges, from rest: make a `Scenario`, and run it.

    Parameters
    ----------
    wec, controller, sea, array
        As for `Scenario`, where `array` is its ``sensors``.
    duration, settle, seed
        As for `Scenario.run`.
    predictor, order, model_error, design_sea
        As for `PreviewDesign`; the predictor is "kalman" by default.
    noise, motion_noise
        As for `Sensors`.
    efficiency, actuator, delay
        As for `Pto`; by default those that the controller was designed for.
    at, device_waves, plant, drag, end_stop, stop_stiffness
        As for `TrueDevice`.
    settings
        Anything else that `Scenario.with_` takes, such as ``pto`` or ``faults``.

    Examples
    --------
    >>> from wavess import MPC, jonswap, sphere_hydro
    >>> wec, sea = Wec(sphere_hydro()), jonswap(hs=2.0, tp=8.0)
    >>> array = GaugeArray([-200.0, -170.0], depth=50.0, dt=0.5)
    >>> mpc = MPC(wec, dt=0.5, horizon=30, max_force=1e6, max_stroke=2.5)
    >>> run = closed_loop(wec, mpc, sea, array, duration=300.0, settle=100.0, seed=1)
    >>> run.mean_power > 1e5, run.violations["force"].steps
    (True, 0)
    """
    given = settings_among(locals()) | settings
    scenario = Scenario(wec, controller, sea, array).with_(**given)
    return scenario.run(duration=duration, settle=settle, seed=seed)


def settings_among(arguments: dict[str, Any]) -> dict[str, Any]:
    """Return those `arguments` of a call that were given, and are settings of a scenario."""
    return {k: v for k, v in arguments.items() if k in SETTINGS and k != "array" and v is not None}
