"""Devices with drag, buoyancy and a linkage in closed loops, and the loads of a run."""

from dataclasses import replace

import control
import numpy as np
import pytest
from scipy import integrate

import wavess as ws

from support import ROOT
from truths.nonlinear import HULL, best_plan, replay, sphere
from truths.whole_record import electrical_energy, storm

# These runs are too short for their means to be believed.
pytestmark = pytest.mark.filterwarnings("ignore:the device's stored energy")

DT = 0.25
LINEAR, WEC = ws.Wec(ws.sphere_hydro()), sphere(4e4)
ARRAY = ws.GaugeArray([-60.0], depth=50.0, dt=DT)
DESIGN = {"dt": DT, "horizon": 60}
PTO = ws.Pto(max_force=1e6, max_stroke=2.5, efficiency=0.85)
DAMPER = ws.Damper(LINEAR, dt=DT, damping=1e5)


def running(hs, tp, duration):
    return ARRAY.waves(
        ws.WaveSystem(ws.jonswap(hs=hs, tp=tp), spread=25), duration=duration, seed=1
    )


def perfect(wec, controller, waves, **options):
    return ws.closed_loop(wec, controller, waves, ARRAY, predictor="perfect", **options)


@pytest.mark.parametrize(("drag", "options"), [(4e4, {}), (4e4, {"end_stop": 50}), (1e7, {})])
def test_the_true_plant_agrees_with_an_independent_integration(drag, options):
    waves = running(5.0, 7.0, 20.0)
    run = perfect(WEC if drag == 4e4 else sphere(drag), DAMPER, waves, **options)
    heave = replay(LINEAR, waves, drag, run.f_pto[0])
    assert np.abs(run.position - heave).max() < 1e-3 * np.abs(heave).max()
    assert (
        np.abs(perfect(LINEAR, DAMPER, waves).position - heave).max() > 0.03 * np.abs(heave).max()
    )


def test_a_lag_and_a_delay_act_alike_under_both_integrators():
    waves, slow = running(4.0, 7.0, 10.0), {"actuator": 0.2, "delay": 0.1}
    smooth, general = (perfect(WEC, DAMPER, waves, **slow, **x) for x in ({}, {"end_stop": 50}))
    assert smooth.position == pytest.approx(general.position, abs=1e-4)
    assert smooth.mean_power == pytest.approx(general.mean_power, rel=1e-4)


@pytest.mark.slow
def test_the_mpc_comes_close_to_the_best_plan_for_the_whole_record():
    waves = storm(ARRAY, ws.jonswap(hs=2.0, tp=8.0), 60.0, seed=0)
    aware, blind = (perfect(WEC, ws.MPC(wec, pto=PTO, **DESIGN), waves) for wec in (WEC, LINEAR))
    best, _ = best_plan(LINEAR, waves, 4e4, 0.85, 1e6, 2.5, start=aware)
    shares = [electrical_energy(DT * run.power, 0.85) / best for run in (aware, blind)]
    assert 0.985 < shares[0] < 1.002
    assert shares[1] < 0.93


def test_heavy_drag_on_a_weak_pto_does_not_upset_the_plan():
    wec, waves = ws.Wec(LINEAR.hydro, nonlinear=ws.Drag(1e6)), running(3.0, 6.0, 60.0)
    planned = perfect(wec, ws.MPC(wec, max_force=2e5, **DESIGN), waves)
    damped = perfect(wec, ws.Damper(wec, dt=DT, damping=1e6, max_force=2e5), waves)
    assert planned.failed_steps == 0
    assert planned.mean_power > damped.mean_power


def test_with_no_limits_the_plan_does_not_leave_the_water():
    run = perfect(WEC, ws.MPC(WEC, **DESIGN), running(4.0, 10.0, 60.0))
    assert np.abs(run.position).max() < 5


@pytest.mark.slow
def test_drag_on_a_body_that_the_pto_only_pushes_against_is_planned_for():
    pair = LINEAR.hydro.with_(
        added_mass=LINEAR.hydro.added_mass * np.eye(2),
        damping=LINEAR.hydro.damping * np.eye(2),
        excitation=LINEAR.hydro.excitation * [1, 0.01],
        regressive_excitation=None,
        forces=None,
        centres=None,
        bodies=(),
        dofs=["float__heave", "plate__heave"],
        mass=[2.6e5, 5e5],
        stiffness=[7.7e5, 2e5],
        added_mass_inf=None,
    )
    plain = ws.Wec(pair, pto=[1, -1])
    wec = ws.Wec(pair, pto=[1, -1], nonlinear=ws.Drag(4e5, dof="plate__heave"))
    waves = ARRAY.waves(ws.jonswap(hs=2.0, tp=8.0), duration=100.0, seed=1)
    aware, blind = (
        perfect(wec, ws.MPC(model, pto=PTO, **DESIGN), waves, settle=30) for model in (wec, plain)
    )
    assert aware.electrical_power > 1.1 * blind.electrical_power


def test_the_fused_preview_does_not_take_drag_and_buoyancy_for_waves():
    class Watcher:
        horizon = 20

        def __init__(self, wec):
            self.wec = wec

        def step(self, position, velocity, f_exc):
            return 4e5 * position - 3e4 * velocity

    def error(wec, model):
        scenario = ws.Scenario(wec, Watcher(model), sea, sensors, preview=preview)
        return scenario.run(duration=120.0, settle=30.0, seed=1).summary()["f_exc_error"]

    sea = ws.WaveSystem(ws.jonswap(hs=3.0, tp=8.0), spread=25)
    sensors = ws.Sensors(ARRAY.with_(positions=[]), motion_noise=(0.005, 0.005))
    design = {"sea": sea, "motion_noise": (0.005, 0.005), "model_error": 0.0}
    preview = ws.force_preview(WEC, sensors.array, horizon=20, **design)
    told, untold, linear = error(WEC, WEC), error(WEC, LINEAR), error(LINEAR, LINEAR)
    assert linear < told < 0.3 * untold
    assert error(heavy := sphere(3e5), heavy) < 3  # the inferred water's feedback stays bounded


@pytest.mark.filterwarnings("ignore:gauge.2. is 1.25 m")
def test_the_competitions_case_file_runs_in_newtons_and_metres_through_the_true_lever():
    case = ws.read_case(ROOT / "notebooks/wavestar/wavestar.toml")
    wec, linkage, dt = case.wec, case.wec.linkage, case.array.dt
    waves = case.array.waves(ws.jonswap(hs=0.1, tp=1.8), duration=12.0, seed=1)
    mpc = ws.MPC(wec, dt=dt, horizon=50, max_force=150.0, max_stroke=0.04)
    run = ws.closed_loop(wec, mpc, waves, case.array, predictor="perfect", settle=5)
    assert run.units[0]["force"] == "N"
    assert run.peaks["stroke"] == pytest.approx(0.04, rel=0.02)
    assert run.power[:-1] == pytest.approx(-run.f_pto[0, :-1] * np.diff(run.stroke[0]) / dt)

    plant, fine = wec.plant(), waves.response(wec.excitation()[0], 16)

    def rate(t, x, force):
        moment = np.interp(t, dt / 16 * np.arange(fine.size), fine) + linkage.lever(x[0]) * force
        return plant.A @ x + plant.B[:, 0] * moment

    state, angles = np.zeros(plant.nstates), []
    for t, force in zip(run.time[:-1], run.f_pto[0], strict=False):
        state = integrate.solve_ivp(rate, (t, t + dt), state, args=(force,), rtol=1e-5).y[:, -1]
        angles.append(state[0])
    assert run.position[0, 1:] == pytest.approx(angles, abs=1e-3 * np.ptp(angles))


def test_a_case_file_gives_the_parts_to_the_device_and_may_keep_them_from_its_model(tmp_path):
    path, heights, areas = tmp_path / "case.toml", HULL.heights.tolist(), HULL.areas.tolist()
    path.write_text(f"""
        site = {{ depth = 50.0, dt = 0.25 }}
        sea = {{ duration = 9.0, progressive = {{ spectrum = "jonswap", hs = 2.0, tp = 8.0 }} }}
        predictor = {{ method = "perfect" }}
        controller = {{ kind = "mpc", horizon = 5.0, model = {{ nonlinear = [] }} }}
        [wec]
        hydro = "wavess:sphere"
        nonlinear = [
            {{ kind = "drag", c = 4e4, z = 0.0 }},
            {{ kind = "buoyancy", heights = {heights}, areas = {areas} }},
        ]""")
    case = ws.read_case(path)
    assert repr(case.wec.nonlinear) == repr(WEC.nonlinear)
    assert case.controller.wec.nonlinear == ()


def test_the_discrete_plant_and_the_matrices_give_the_motion_of_a_loop():
    waves = storm(ARRAY, ws.jonswap(hs=2.0, tp=8.0), 45.0, seed=0)
    run = perfect(LINEAR, DAMPER, waves)
    inputs, size = np.vstack([run.f_exc, run.f_pto]), np.abs(run.position).max()
    ramped, held = (
        control.forced_response(LINEAR.plant(DT, hold=hold), inputs=inputs).outputs[0]
        for hold in ("foh", "zoh")
    )
    assert np.abs(ramped - run.position).max() < 0.01 * size < np.abs(held - run.position).max() / 5
    stroke = ws.mpc_matrices(LINEAR, dt=DT, horizon=200).stroke
    planned = stroke.force @ run.f_pto[0, :200] + stroke.preview @ run.f_exc[0, :201]
    assert planned == pytest.approx(ramped[1:201], abs=1e-3 * size)


def test_a_pto_stands_for_its_keywords_and_a_force_weight_is_no_loss():
    waves, pto = running(2.0, 8.0, 20.0), PTO.with_(delay=0.1, actuator=0.2)
    lossy = perfect(LINEAR, ws.MPC(LINEAR, pto=pto.with_(loss=1e-7), **DESIGN), waves)
    tuned = perfect(LINEAR, ws.MPC(LINEAR, force_weight=1e-7, **pto.stated(), **DESIGN), waves)
    assert tuned.f_pto == pytest.approx(lossy.f_pto)
    lost = 1e-7 * np.mean(tuned.f_pto**2)
    assert tuned.electrical_power - lossy.electrical_power == pytest.approx(lost)
    with pytest.raises(ValueError, match="efficiency is given both"):
        ws.MPC(LINEAR, pto=PTO, efficiency=0.9, **DESIGN)


def test_loads_are_those_of_the_standards_example_and_of_a_sine():
    run = perfect(LINEAR, DAMPER, running(2.0, 8.0, 100.0))
    # ASTM E1049's worked example, after a spike that `settle` leaves out.
    example = np.r_[50, -2, 1, -3, 5, -1, 3, -4, 4, -2][None]
    cycles = {3: 0.5, 4: 1.5, 6: 0.5, 8: 1.0, 9: 0.5}
    short = replace(run, time=np.arange(10.0), dt=1.0, settle=1.0, f_pto=example, stroke=example)
    damage = sum(count * size**4 for size, count in cycles.items())
    assert short.loads(exponent=4)["force_del"].item() == pytest.approx((damage / 9) ** (1 / 4))

    sine = np.cos(2 * np.pi * run.time / 4)[None]
    steady = replace(run, f_pto=7 * sine, stroke=sine)
    loads = steady.loads([50, 100], frequency=1 / 4).iloc[0]
    assert loads["force_del"] == pytest.approx(14, rel=0.01)
    assert [loads["force_p100"], loads["stroke_p50"]] == pytest.approx([7, 0.5**0.5])
    assert steady.summary()["force_del"] == pytest.approx(14 / 4 ** (1 / 3), rel=0.01)
    assert replace(run, f_pto=0 * sine).summary()["force_del"] == 0
    with pytest.raises(ValueError, match="from 0 to 100"):
        run.loads(0.98 * 1000)


def test_a_sweep_plots_power_against_load():
    dampers = {f"{b:g}": ws.Damper(LINEAR, dt=DT, damping=b) for b in (5e5, 1e5)}
    sea = ws.WaveSystem(ws.jonswap(hs=2.0, tp=8.0), spread=25)
    result = ws.sweep(
        LINEAR, seas=sea, layouts=ARRAY, controllers=dampers, duration=60.0, seeds=[1, 2], workers=1
    )
    means = result.table.groupby("controller")[["force_p98", "electrical_power"]].mean()
    (line,) = result.plot_loads("force_p98").axes[0].lines
    assert line.get_xydata() == pytest.approx(means.to_numpy() / [1, 1e3])
    with pytest.raises(ValueError, match="stored without it"):
        ws.SweepResult(result.table.drop(columns="force_del")).plot_loads()
