"""One run of the whole chain: sea, gauges, predictor, controller and plant."""

import control
import numpy as np
from numpy.typing import ArrayLike

from wavess._limits import VALUES
from wavess._types import Seed
from wavess.controllers.protocol import Controller, mapping_of, preview_steps_of, uses_state_of
from wavess.prediction.array import GaugeArray, check_array
from wavess.preview.design import check_wec
from wavess.preview.forecaster import Demand
from wavess.preview.provenance import check_purpose, holds_state_of
from wavess.preview.sensors import check_motion_noise
from wavess.preview.sources import baseline, from_sensors
from wavess.simulation import diagnostics, site
from wavess.simulation.design import AnyPredictor, Design, Designed, model_of
from wavess.simulation.energy import power_limit, stored_energy
from wavess.simulation.result import LoopResult
from wavess.simulation.site import TrueSea
from wavess.simulation.stepping import fit_controller, step_through
from wavess.waves.field import WaveField
from wavess.waves.places import Place
from wavess.waves.seas.sea_state import SeaState
from wavess.wec.device import Wec
from wavess.wec.dynamics import Dynamics
from wavess.wec.pto.actuator import Actuator
from wavess.wec.pto.efficiency import check_efficiency
from wavess.wec.pto.limits import check_limits, gain
from wavess.wec.truth.plant import SUBSTEPS, true_plant


def closed_loop(
    wec: Wec,
    controller: Controller | control.StateSpace,
    sea: TrueSea | WaveField,
    array: GaugeArray,
    *,
    duration: float | None = None,
    predictor: AnyPredictor | Designed = "kalman",
    order: int | None = None,
    noise: ArrayLike = 0.0,
    seed: Seed = None,
    at: Place = 0.0,
    settle: float = 0.0,
    plant: control.NonlinearIOSystem | None = None,
    motion_noise: ArrayLike = (0.0, 0.0),
    model_error: float | None = None,
    device_waves: bool = False,
    design_sea: SeaState | None = None,
    efficiency: ArrayLike | None = None,
    actuator: Actuator | None = None,
    delay: float | None = None,
    drag: ArrayLike | None = None,
    end_stop: ArrayLike | None = None,
    stop_stiffness: ArrayLike | None = None,
) -> LoopResult:
    """Simulate a controlled device among wave gauges, from rest.

    At each sample k of the gauges::

        forecast[k] = forecaster(gauges[k], motion[k] + noise, f_pto[k - 1])
        command[k]  = controller(motion[k] + noise, forecast[k])   # held between its own steps
        motion[k + 1], f_pto[k] = plant(f_exc(t), actuator(command(t - delay)))

    The true force f_exc comes from exactly propagated waves and varies within each step. A run
    that diverges is a `ValueError`, and one whose figures would mislead gives a warning.

    Parameters
    ----------
    wec : Wec
        The true device. The controller may have been designed for another.
    controller : Controller or control.StateSpace
        One of this package's, or your own; its ``dt`` may be a whole multiple of the gauges'. A
        StateSpace's inputs are found by their labels: ``position``, ``velocity``, ``f_exc[h]``.
        It is reset before the run.
    sea : Sea, WaveSystem, Spectrum, RegularWave, WaveRecord, WaveField, or a pair
        The waves; a pair is (progressive, regressive). Trains along x start from still water, and
        any other sea is running. A `WaveField`, from ``array.waves``, is used as it is.
    array : GaugeArray
        The sensors, if any, with the water depth and the loop's sample time.
    duration : float
        In s. A `WaveField` has its own, and a `WaveRecord` is run whole by default.
    predictor : str, model, control.StateSpace or Forecaster
        Where a controller's force preview comes from. "kalman", "convolution" or a model reads the
        gauges, as for `force_preview`. "fused" reads the device's motion too, and is designed for
        the controller's model of the device. "autoregressive" continues the force's own past,
        measured with the gauges' signal-to-noise ratio, and "perfect" is the true future. Or give
        a block from `force_preview`, or a `Forecaster` of your own.
    order : int, optional
        Reduce the predictor to this many states.
    noise : float or array_like
        Standard deviation of the sensors' noise per sample, in m or each one's own unit.
    seed : int or numpy.random.Generator, optional
        For the waves and all noise.
    at : float or Point
        The device's position, in m.
    settle : float
        Leave this long, in s, out of the means: the time that the waves and filters need.
    plant : control.NonlinearIOSystem, optional
        True dynamics of your own, with the signals of ``wec.plant()`` and at rest in the zero
        state. Its forces may jump, as dry friction does.
    motion_noise : (float, float)
        Standard deviations of the measured position and velocity, in m and m/s.
    model_error : float, optional
        How far "fused" takes the device's mass and stiffness to be off, as for `force_preview`.
    device_waves : bool
        Whether the waves that the device radiates and scatters reach the gauges. "fused" then
        allows for them.
    design_sea : Sea, WaveSystem or Spectrum, optional
        What the predictor is designed for, if not for `sea`. A `WaveField` states no spectra.
    efficiency : float or array_like, optional
        Of the true PTO, for the electrical power. By default the controller's own, or else 1.
    actuator, delay : optional
        The true PTO's lag in s, or its continuous system from command to force; and its delay in
        s. By default those that the controller was designed for, unless there is a `plant`.
    drag, end_stop, stop_stiffness : array_like, optional
        Quadratic drag and end stops in the true plant, as for `Wec.plant`.

    Examples
    --------
    >>> from wavess import MPC, jonswap, sphere_hydro
    >>> wec = Wec(sphere_hydro())
    >>> array = GaugeArray([-200.0, -170.0], depth=50.0, dt=0.5)
    >>> mpc = MPC(wec, dt=0.5, horizon=30, max_force=1e6, max_stroke=2.5)
    >>> run = closed_loop(wec, mpc, jonswap(hs=2.0, tp=8.0), array, duration=300.0, seed=1)
    >>> run.mean_power > 1e5, run.violations["force"].steps
    (True, 0)
    """
    dynamics, dt = Dynamics.of(check_wec(wec)), check_array(array).dt
    dofs, ptos = dynamics.dofs, dynamics.ptos
    controller, stride = fit_controller(controller, dofs, dt)
    limits = check_limits(ptos, **mapping_of(controller, "limits"))
    loss = gain("loss", getattr(controller, "loss", 0.0), ptos)
    if efficiency is None:
        efficiency = getattr(controller, "efficiency", 1.0)
    efficiency = check_efficiency(efficiency, ptos)
    sensors = check_motion_noise(motion_noise, dofs)
    extras = {"drag": drag, "end_stop": end_stop, "stop_stiffness": stop_stiffness}
    truth = true_plant(wec, controller, dt, plant, actuator=actuator, delay=delay, **extras)
    ahead = preview_steps_of(controller)
    steps = site.count_steps(site.duration_of(sea, duration), settle, dt)
    VALUES.check(steps * dofs * 4 * SUBSTEPS, "the run", "Shorten the duration.")

    waves = sea
    if not isinstance(waves, WaveField):
        waves = site.true_waves(waves, array, site.places_of(wec, at, [array]), steps, seed)
    gauges = site.Gauges(array, waves, noise, seed, radiating=(wec, at) if device_waves else None)
    reach = 0 if ahead is None else stride * int(ahead[-1])
    fine = site.true_force(wec, at, waves, steps + 1 + reach)
    f_exc = fine[:, ::SUBSTEPS][:, :steps].copy()
    site.check_site(wec, array, f_exc)
    stated = None if isinstance(sea, WaveField) else site.stated_sea(sea)
    if stated is not None:
        wec.check_sea(stated)
    # The waves took the seed's first two streams, and the gauges its root.
    motion_random, force_random = np.random.default_rng(seed).spawn(4)[2:]

    forecaster, shares_state, is_trusted = None, False, True
    if ahead is not None:
        if not isinstance(predictor, Designed):
            design = Design.of(
                predictor,
                wec,
                controller,
                array,
                sea=stated if design_sea is None else design_sea,
                order=order,
                noise=noise,
                at=at,
                motion_noise=motion_noise,
                model_error=model_error,
                device_waves=device_waves,
            )
            assert design is not None
            predictor = design.build()
        source = predictor.predictor
        demand = Demand(stride * ahead, stride, dt, len(array), dofs, ptos)
        if isinstance(source, str):
            future = fine[:, ::SUBSTEPS][:, : steps + reach]
            forecaster = baseline(source, future, gauges.noise_share, force_random, demand)
        else:
            check_purpose(source, wec, array, at=at, device_waves=device_waves)
            records = None if gauges.feel_the_motion else gauges.records
            forecaster = from_sensors(source, array, demand, records)
            is_trusted = diagnostics.check_headings(source, waves)
        model = model_of(controller, wec)
        shares_state = uses_state_of(controller, model) and holds_state_of(source, model)

    trace = step_through(
        controller,
        truth,
        fine,
        gauges,
        forecaster,
        stride=stride,
        motion_errors=motion_random.normal(0, sensors, (steps, len(sensors))),
        shares_state=shares_state,
        watch=diagnostics.DivergenceWatch(
            wec, dt, lambda: power_limit(dynamics, f_exc, dt) * steps * dt
        ),
    )
    time, outcomes = waves.time, mapping_of(controller, "outcomes")
    first = int(np.argmax(time >= settle))
    position, velocity = np.split(trace.motion[:, :-1], 2)
    gained = np.diff(stored_energy(wec, trace.motion[:, [first, -1]])).item()
    result = LoopResult(
        time=time,
        f_exc=f_exc,
        f_pto=trace.f_pto,
        command=trace.command,
        position=position,
        velocity=velocity,
        stroke=wec.pto.T @ position,
        stroke_velocity=wec.pto.T @ velocity,
        power=trace.power.sum(axis=0),
        pto_power=trace.power,
        losses=loss @ trace.f_pto**2,
        efficiency=efficiency,
        stored_power=gained / ((steps - first) * dt),
        f_exc_estimate=None if ahead is None else trace.f_exc_estimate,
        solve_times=trace.solve_times,
        power_limit=power_limit(dynamics, f_exc[:, first:], dt),
        limits=limits,
        softened_steps=outcomes.get("softened", 0),
        failed_steps=outcomes.get("failed", 0),
        dofs=tuple(wec.hydro.dofs),
        pto=wec.pto,
        dt=dt,
        stride=stride,
        settle=settle,
    )
    diagnostics.warn_of_misleading_figures(result, wec)
    if not is_trusted:
        diagnostics.warn_of_poor_forecast(result)
    return result
