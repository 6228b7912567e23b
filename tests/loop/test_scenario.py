"""A closed loop as one value, and its fit with python-control."""

import inspect
import pickle
import warnings

import control
import matplotlib.pyplot as plt
import numpy as np
import pytest

import wavess as ws

DT = 0.5
BUOY = ws.GaugeArray([-80.0], depth=50.0, dt=DT)
SWELL = ws.WaveSystem(ws.jonswap(hs=2.0, tp=8.0), spread=25)
LENGTH = {"duration": 120.0, "seed": 1}


@pytest.fixture(scope="module")
def planned(wec):
    mpc = ws.MPC(wec, dt=DT, horizon=20, max_force=1e6, max_stroke=2.5, efficiency=0.85)
    sensors = ws.Sensors(BUOY, noise=0.01, motion_noise=(0.01, 0.01))
    return ws.Scenario(wec=wec, controller=mpc, sea=SWELL, sensors=sensors, preview="fused")


@pytest.fixture(scope="module")
def damped(wec):
    return ws.Scenario(wec, ws.Damper(wec, dt=DT, damping=3e5), SWELL, BUOY)


def test_a_copy_changes_one_field_at_any_depth_and_leaves_the_original(planned):
    other = planned.with_(noise=0.05, efficiency=0.7, order=9, at=3.0)
    assert (other.sensors.noise, other.sensors.motion_noise) == (0.05, (0.01, 0.01))
    assert (other.pto.efficiency, other.preview.order, other.device.at) == (0.7, 9, 3.0)
    assert (planned.sensors.noise, other.preview.predictor) == (0.01, "fused")
    with pytest.raises(AttributeError):
        planned.sea = None
    with pytest.raises(ValueError, match=r"must be one of .*'noise'.*not 'noize'"):
        planned.with_(noize=0.05)


def test_a_value_does_not_follow_the_list_that_it_was_made_from():
    levels = [0.01]
    sensors = ws.Sensors(BUOY, noise=levels)
    levels[0] = -1.0
    assert sensors.noise == [0.01]


def test_a_scenario_that_has_run_still_pickles(planned):
    power = planned.run(**LENGTH).mean_power
    assert pickle.loads(pickle.dumps(planned)).run(**LENGTH).mean_power == power


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"model_error": -5}, "model_error must be 0 or more"),
        ({"predictor": "nonsense"}, "not 'nonsense'"),
        ({"order": -3}, "order must be 1 or more"),
        ({"efficiency": [0.8, 0.9]}, "efficiency must be a share"),
        ({"latency": -1.0}, "latency must be one time"),
        ({"pto": 0.85}, r"pto must be a Pto\("),
        ({"device_waves": "yes"}, "True or False"),
    ],
)
def test_bad_settings_are_refused_even_if_the_controller_needs_none(damped, change, message):
    with pytest.raises(ValueError, match=message):
        ws.closed_loop(damped.wec, damped.controller, SWELL, BUOY, **LENGTH, **change)


def test_an_order_means_at_most(planned):
    states = planned.predictor.nstates
    large = planned.with_(order=states + 17)
    assert large.predictor.nstates <= states
    expected = planned.run(**LENGTH).mean_power
    assert large.run(**LENGTH).mean_power == pytest.approx(expected, rel=1e-3)
    assert planned.with_(predictor="kalman", order=999).predictor.nstates < 999


def test_kalman_with_motion_noise_says_that_it_is_fused(wec):
    with pytest.warns(ws.WavessWarning, match='is the "fused" preview'):
        ws.force_preview(wec, BUOY, horizon=1, sea=SWELL, predictor="kalman", motion_noise=(0, 0))


@pytest.mark.parametrize(("settle", "count"), [(0.0, 1), (60.0, 0)])
def test_means_that_begin_in_still_water_are_pointed_out(damped, settle, count):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        run = damped.with_(sea=SWELL.spectrum).run(duration=120.0, settle=settle, seed=1)
    assert sum("before the waves have arrived" in str(each.message) for each in caught) == count
    assert run.f_exc[0, :40].std() < 0.1 * run.f_exc[0, 120:].std()


def test_a_tuning_loss_stays_off_the_electrical_power(planned):
    mpc = ws.MPC(planned.wec, dt=DT, horizon=20, max_stroke=2.5, loss=5e-8)
    real = planned.with_(controller=mpc, preview="perfect")
    lossy, tuned = real.run(**LENGTH), real.with_(pto=ws.Pto(loss=0.0)).run(**LENGTH)
    assert tuned.electrical_power == pytest.approx(lossy.mean_power)
    assert lossy.mean_power - lossy.electrical_power == pytest.approx(
        5e-8 * np.mean(lossy.f_pto**2)
    )


def test_a_pto_clips_what_it_is_asked_for(damped):
    run = damped.with_(pto=ws.Pto(max_force=5e4)).run(**LENGTH)
    np.testing.assert_allclose(run.f_pto, run.command.clip(-5e4, 5e4))
    assert np.abs(run.command).max() > 1e5


def test_a_discrete_actuator_gives_the_force_that_python_control_does(damped):
    actuator = control.tf([0.6, 0.1], [1, -0.3, 0], DT)
    run = damped.with_(actuator=actuator).run(**LENGTH)
    expected = control.forced_response(actuator, U=run.command[0]).outputs
    np.testing.assert_allclose(run.f_pto[0], expected, atol=1e-6)


def test_an_mpc_takes_a_fast_discrete_actuator_for_its_continuous_one(planned):
    def power(actuator):
        mpc = ws.MPC(planned.wec, dt=DT, horizon=20, max_stroke=2.5, actuator=actuator)
        return planned.with_(controller=mpc, preview="perfect", actuator=0.4).run(**LENGTH)

    sampled = control.tf(1, [0.4, 1]).sample(0.01)
    assert power(sampled).mean_power == pytest.approx(power(0.4).mean_power, rel=0.005)


def test_a_discrete_nlsys_is_a_controller(damped):
    smoothed = control.nlsys(
        lambda t, x, u, params: 0.5 * (x + u),
        lambda t, x, u, params: -2e5 * np.tanh(x + u),
        inputs="velocity",
        outputs=1,
        states=1,
        dt=DT,
    )
    run = damped.with_(controller=smoothed).run(**LENGTH)
    expected = control.input_output_response(smoothed, run.time, run.velocity).outputs
    np.testing.assert_allclose(run.command[0], np.ravel(expected), atol=1e-6)
    with pytest.raises(ValueError, match="continuous nlsys"):
        damped.with_(controller=control.nlsys(smoothed.updfcn, inputs="velocity", states=1))


def test_blocks_joined_by_name_do_what_the_loop_does(wec, planned):
    law = ws.FeedForward(wec, dt=DT, sea=SWELL, horizon=4, max_stroke=2.0)
    preview = ws.force_preview(wec, BUOY, horizon=4, sea=SWELL, motion_noise=(0.01, 0.01))
    reduced = ws.balanced_truncation(preview, order=40)
    waves = BUOY.waves(SWELL, duration=120.0, seed=1)
    run = ws.closed_loop(wec, law, waves, BUOY, predictor=reduced)
    blocks = ws.loop_blocks(wec, law, reduced)
    loop = control.interconnect(blocks, inputs=["gauge[0]", "f_exc"], outputs="position")
    inputs = np.vstack([BUOY.measure(waves), run.f_exc])
    position = control.forced_response(loop, U=inputs).outputs
    assert ws.nrmse(np.ravel(position)[60:], run.position[0, 60:]) < 0.03
    assert ws.linear_loop(wec, law, reduced).input_labels == ["gauge[0]", "f_exc"]


def test_a_sweep_varies_any_field_of_its_scenarios(damped):
    study = ws.sweep(
        {"here": damped, "dragged": damped.with_(drag=1e5)},
        vary={"efficiency": [0.5, 1.0]},
        duration=120.0,
        seeds=[1],
        workers=1,
    )
    powers = study.table().set_index(["scenario", "efficiency"])["electrical_power"]
    assert powers["here", 1.0] == pytest.approx(damped.run(**LENGTH).mean_power)
    assert powers["here", 0.5] == pytest.approx(powers["here", 1.0] / 2, rel=0.01)
    assert powers["dragged", 1.0] < 0.95 * powers["here", 1.0]
    assert len(study.power_matrices()) == study.summary()["cases"] == 4


def test_results_draw_into_given_axes(damped):
    figure, (left, right) = plt.subplots(1, 2)
    study = ws.sweep(damped, duration=60.0, workers=1)
    assert damped.run(**LENGTH).plot(ax=left) is study.plot(ax=right) is figure
    assert left.lines
    assert right.images


@pytest.mark.parametrize("name", ["closed_loop", "sweep", "Scenario", "force_preview"])
def test_a_signature_prints_in_a_few_lines(name):
    assert len(str(inspect.signature(getattr(ws, name)))) < 1500
