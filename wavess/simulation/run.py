"""One run of a scenario: measure, decide, and move the plant one sample on."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from wavess._limits import VALUES
from wavess._progress import progress_bar
from wavess._types import Array, Seed
from wavess.controllers.preview_controller import PreviewController
from wavess.controllers.protocol import fit_controller, horizon_of, mapping_of
from wavess.preview.provenance import check_provenance
from wavess.preview.sources import Baseline
from wavess.simulation import diagnostics
from wavess.simulation.energy import mean_frequency, power_limit, stored_energy
from wavess.simulation.preview_log import PreviewLog
from wavess.simulation.readings import Readings
from wavess.simulation.result import LoopResult
from wavess.waves.true_sea import count_steps, stated_sea, true_waves
from wavess.wec.dynamics import Dynamics
from wavess.wec.truth.plant import SUBSTEPS, TruePlant


class Trace(NamedTuple):
    """The signals of a run, each (signals, time); `motion` has the final value too."""

    motion: Array
    command: Array
    f_pto: Array
    power: Array
    solve_times: Array


def run_loop(scenario: Any, duration: float | None, settle: float, seed: Seed) -> LoopResult:
    """Return the result of `Scenario.run`."""
    wec, array, device = scenario.wec, scenario.sensors.gauges, scenario.device
    dynamics, dt, pto = Dynamics.of(wec), array.dt, scenario.true_pto
    controller, stride = fit_controller(scenario.controller, dynamics.dofs, dt)
    steps = count_steps(scenario.sea, duration, settle, dt)
    VALUES.check(steps * dynamics.dofs * 4 * SUBSTEPS, "the run", "Shorten the duration.")

    waves = array.in_flume(true_waves(scenario.sea, scenario.places, array.water, dt, steps, seed))
    readings = Readings(scenario.sensors, waves, wec, device, seed)
    reach = stride * (horizon_of(controller) or 0)  # the waves run on past the record
    forces = [*readings.forces, *device.inputs(wec, array.water)[dynamics.dofs :]]
    fine = np.array([waves.response(f, SUBSTEPS, samples=steps + 1 + reach) for f in forces])
    future, plant = fine[: dynamics.dofs, ::SUBSTEPS][:, : steps + reach], scenario.true_plant()
    f_exc = future[:, :steps].copy()
    diagnostics.check_truth(wec, plant, array, f_exc)
    if (stated := stated_sea(scenario.sea)) is not None:
        wec.check_sea(stated)

    predictor, is_trusted = scenario.predictor, True
    if isinstance(predictor, str):
        predictor = Baseline(predictor, future, readings.noise_share, readings.spare_random)
    elif predictor is not None:
        check_provenance(predictor, wec, array, at=device.at, device_waves=device.device_waves)
        is_trusted = diagnostics.check_headings(predictor, waves)
    whole = PreviewController(predictor, controller, wec=wec, array=array, records=readings.records)
    watch = diagnostics.DivergenceWatch(
        wec, dt, lambda: power_limit(dynamics, f_exc, dt) * steps * dt
    )
    log = PreviewLog(whole, steps, mean_frequency(f_exc, dt))
    trace = _step_through(whole, plant, fine, readings, log, watch)

    f_exc += readings.echo[:, :steps]
    time, outcomes = waves.time, mapping_of(controller, "outcomes")
    first = int(np.argmax(time >= settle))
    position, velocity = np.split(trace.motion[:, :-1], 2)
    stroke, stroke_velocity = wec.pto_motion(position, velocity)
    gained = np.diff(stored_energy(wec, trace.motion[:, [first, -1]])).item()
    result = LoopResult(
        time=time,
        f_exc=f_exc,
        f_pto=trace.f_pto,
        command=trace.command,
        position=position,
        velocity=velocity,
        stroke=stroke,
        stroke_velocity=stroke_velocity,
        power=trace.power.sum(axis=0),
        pto_power=trace.power,
        losses=pto.losses(dynamics.ptos) @ trace.f_pto**2,
        efficiency=pto.efficiencies(dynamics.ptos),
        stored_power=gained / ((steps - first) * dt),
        f_exc_estimate=None if predictor is None else log.f_exc_estimate,
        solve_times=trace.solve_times,
        power_limit=power_limit(dynamics, f_exc[:, first:], dt),
        limits=pto.limits(dynamics.ptos),
        softened_steps=outcomes.get("softened", 0),
        failed_steps=outcomes.get("failed", 0),
        dofs=tuple(wec.hydro.dofs),
        pto=wec.pto,
        dt=dt,
        stride=stride,
        settle=settle,
        linkage=wec.linkage,
        safe_steps=log.safe_steps,
        adaptation=log.adaptation(),
    )
    diagnostics.warn_of_misleading_figures(result, wec)
    diagnostics.warn_of_early_means(result, waves, forces[0].place.x)
    log.warn(settle)
    if not is_trusted:
        diagnostics.warn_of_poor_forecast(result)
    return result


def _step_through(
    whole: PreviewController,
    plant: TruePlant,
    waves: Array,
    readings: Readings,
    log: PreviewLog,
    watch: Callable[[Array, Array], None],
) -> Trace:
    """Run the loop; `watch` is shown the motion and the power so far after each step."""
    steps = log.steps
    motion = np.zeros((steps + 1, 2 * plant.dofs))
    commands, forces, powers = np.zeros((3, steps, plant.ptos))
    solve_times, applied = [], forces[0]
    with progress_bar(steps, "closed loop", unit="step") as bar:
        for k in range(steps):
            commands[k] = command = whole.step(readings.read(k, motion[k]), applied)
            if whole.solve_time is not None:
                solve_times.append(whole.solve_time)
            log.take(k)
            within_step = waves[:, k * SUBSTEPS : (k + 1) * SUBSTEPS + 1].T
            within_step = readings.with_echo(k, within_step)
            motion[k + 1], applied, powers[k] = plant.advance(k * plant.dt, within_step, command)
            forces[k] = applied
            watch(motion[: k + 2], powers[: k + 1])
            bar.update()
    return Trace(motion.T, commands.T, forces.T, powers.T, np.array(solve_times))
