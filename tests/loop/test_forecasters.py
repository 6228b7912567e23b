"""The stepped forecaster: what it is shown, and that a whole record at once gives the same."""

import tracemalloc

import control
import numpy as np
import pytest

import wavess as ws
from wavess.preview import whole_record
from wavess.preview.autoregressive import autoregressive_forecasts

from support import nrmse

DT = 0.25
PAIR = ws.GaugeArray([-250.0, 250.0], depth=50.0, dt=DT)


class Listener:
    """A damper that keeps the previews that it is shown."""

    def __init__(self, horizon, **members):
        self.horizon = horizon
        vars(self).update(members)

    def reset(self):
        self.previews = []

    def step(self, position, velocity, f_exc):
        self.previews.append(f_exc)
        return -3e5 * velocity


class Echo:
    """A user's forecaster that keeps what it is shown, and counts its samples ahead."""

    def __init__(self, samples):
        self.samples = samples

    def reset(self):
        self.seen = []

    def step(self, gauges, position, velocity, f_pto):
        self.seen.append(np.r_[gauges, position, velocity, f_pto])
        return len(self.seen) - 1 + np.arange(self.samples)


@pytest.fixture(scope="module")
def short(sea):
    return PAIR.waves(sea, duration=60.0, seed=1, running=True)


def previews(wec, waves, array, predictor, horizon=8, **members):
    listener = Listener(horizon, **members)
    ws.closed_loop(wec, listener, waves, array, predictor=predictor, noise=0.01, seed=0)
    return np.array(listener.previews)


def test_a_users_forecaster_gets_the_measurements_and_the_force_just_applied(wec, short):
    run = ws.closed_loop(wec, Listener(2), short, PAIR, predictor=(echo := Echo(3)), delay=0.1)
    seen = np.transpose(echo.seen)
    assert seen[:2] == pytest.approx(PAIR.measure(short))
    assert seen[2:4] == pytest.approx(np.vstack([run.position, run.velocity]))
    assert seen[4] == pytest.approx(np.r_[0, run.f_pto[0, :-1]])
    assert run.f_exc_estimate[0] == pytest.approx(np.arange(240))


def test_a_slower_controller_is_told_its_own_steps_and_holds_its_force(wec, short):
    listener = Listener(4, dt=3 * DT, preview_steps=[0, 1, 4], limits={"force_rate": 1e9})
    run = ws.closed_loop(wec, listener, short, PAIR, predictor=Echo(20))
    assert np.array(listener.previews)[:, 0] == pytest.approx(np.c_[0:240:3, 3:243:3, 12:252:3])
    assert run.f_pto[0] == pytest.approx(np.repeat(-3e5 * run.velocity[0, ::3], 3))
    assert run.solve_times.size == 80
    rate = np.abs(np.diff(run.f_pto[0, ::3], prepend=0)).max() / (3 * DT)
    assert run.summary()["peak_force_rate"] == pytest.approx(rate)
    perfect = ws.closed_loop(wec, listener, short, PAIR, predictor="perfect")
    assert np.array(listener.previews)[:70, 0, 2] == pytest.approx(perfect.f_exc[0, 12:222:3])
    assert perfect.summary()["f_exc_error"] == 0


@pytest.mark.parametrize("members", [{}, {"dt": 2 * DT, "preview_steps": [0, 3, 4]}])
def test_a_whole_record_in_chunks_equals_stepping(wec, array, model, short, members, monkeypatch):
    horizon = 4 if members else 8
    stepped = previews(wec, short, array, model.forecaster(8, start="still"), horizon, **members)
    assert nrmse(previews(wec, short, array, model, horizon, **members), stepped) < 1e-9
    monkeypatch.setattr(whole_record, "CHUNK", 2000)
    for predictor in (model, model.combined(11)):
        assert nrmse(previews(wec, short, array, predictor, horizon, **members), stepped) < 1e-9


def test_the_papers_model_is_stepped_when_the_record_is_long(wec, short, monkeypatch):
    at_once = previews(wec, short, PAIR, "convolution")
    monkeypatch.setattr(whole_record, "CHUNK", 100)
    assert nrmse(previews(wec, short, PAIR, "convolution"), at_once) < 1e-9


def test_a_block_finds_its_inputs_by_label(wec, short):
    inputs = ["f_pto", "gauge[1]", "velocity", "gauge[0]"]
    block = control.ss([], [], [], [[1e-5, 2, 3, 4]], DT, inputs=inputs, outputs="f_exc")
    run = ws.closed_loop(wec, Listener(0), short, PAIR, predictor=block)
    first, second = PAIR.measure(short)
    expected = 1e-5 * np.r_[0, run.f_pto[0, :-1]] + 2 * second + 3 * run.velocity[0] + 4 * first
    assert run.f_exc_estimate[0] == pytest.approx(expected)


def test_a_forecasters_plant_state_reaches_a_controller_that_wants_it(wec, short):
    class Stateful(Listener):
        def uses_state_of(self, device):
            return device is wec

        def step(self, position, velocity, f_exc, state=None):
            return state[0]

    echo = Echo(1)
    echo.plant_state = [7.0, 0.0]
    assert np.all(ws.closed_loop(wec, Stateful(0), short, PAIR, predictor=echo).f_pto == 7)


def test_memory_is_not_horizon_times_samples(wec, monkeypatch):
    monkeypatch.setattr(whole_record, "CHUNK", 50_000)
    steps, horizon = 1200, 2000
    block = control.ss(0.5, [[1, 1]], np.ones((horizon + 1, 1)), 0, DT, output_prefix="f_exc")
    deaf = Listener(horizon, step=lambda position, velocity, f_exc: -3e5 * velocity)
    tracemalloc.start()
    ws.closed_loop(wec, deaf, ws.jonswap(hs=1, tp=8), PAIR, duration=steps * DT, predictor=block)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 0.6 * 8 * steps * horizon


@pytest.mark.parametrize(
    ("step", "message"),
    [
        (lambda gauges: [1.0, 2.0], r"must give the force now and 2 samples ahead"),
        (lambda gauges: np.ones((3, 1)), r"of shape \(3, 1\)"),
        (lambda gauges: [1.0, np.nan, 3.0], "finite values"),
        (lambda gauges: None, "returned None"),
        (lambda gauges, position: 0.0, r"or step\(gauges\), not step\(gauges, position\)"),
    ],
)
def test_a_forecaster_that_does_not_fit_is_named(wec, short, step, message):
    forecaster = type("Mine", (), {"step": staticmethod(step)})()
    with pytest.raises(ValueError, match=message):
        ws.closed_loop(wec, Listener(2), short, PAIR, predictor=forecaster)


def test_a_controllers_step_must_be_a_whole_number_of_samples(wec, short):
    with pytest.raises(ValueError, match=r"not a whole number .* Give it dt = 0\.5"):
        ws.closed_loop(wec, Listener(None, dt=0.6), short, PAIR)


def autoregressive_forecast(record, horizon):
    return np.array(list(autoregressive_forecasts(record, horizon))).T


def test_autoregression_continues_two_sines():
    time = 0.25 * np.arange(1220)
    record = np.sin(0.7 * time) + 0.5 * np.cos(1.3 * time)
    forecast = autoregressive_forecast(record[:1200], 20)
    assert nrmse(forecast[20, 1000:], record[1020:]) < 0.1


def test_autoregression_cannot_foresee_white_noise():
    record = np.random.default_rng(0).standard_normal(3001)
    forecast = autoregressive_forecast(record[:-1], 1)
    assert 1 <= nrmse(forecast[1, 1000:], record[1001:]) < 1.05


@pytest.mark.parametrize("now", [79, 80, 100, 333])
def test_autoregression_is_causal(now):
    record = np.random.default_rng(1).standard_normal(500).cumsum()
    whole, early = autoregressive_forecast(record, 9), autoregressive_forecast(record[: now + 1], 9)
    assert early == pytest.approx(whole[:, : now + 1])


def test_a_forecast_of_the_elevation_is_not_taken_for_the_force(wec, short, sea):
    model = ws.KalmanModel(PAIR, at=0.0, sea=sea.progressive, noise=0.01)
    for stepped in (model.forecaster(8), ws.Stepper(model.combined(8))):
        with pytest.raises(ValueError, match=r"must be the force.*retarget"):
            previews(wec, short, PAIR, stepped)


@pytest.mark.parametrize("answer", [[1.0, np.nan, 1.0], [1.0, 1.0]])
def test_a_labelled_forecasters_answers_are_checked_too(wec, short, answer):
    class Labelled:
        def __init__(self):
            self.output_labels = [f"f_exc[{step}]" for step in range(3)]

        def step(self, gauges):
            return answer

    with pytest.raises(ValueError, match="finite values of shape"):
        previews(wec, short, PAIR, Labelled(), horizon=2)


def test_a_block_runs_alike_when_loaded_or_in_a_stepper(wec, short, sea, tmp_path):
    block = ws.force_preview(wec, PAIR, horizon=10, sea=sea.progressive, noise=0.01)
    ws.save_block(tmp_path / "block.npz", block)
    expected = previews(wec, short, PAIR, block)
    for wrapped in (ws.load_block(tmp_path / "block.npz"), ws.Stepper(block)):
        np.testing.assert_allclose(previews(wec, short, PAIR, wrapped), expected, atol=0.01)
    coarse = ws.force_preview(wec, PAIR.with_(dt=0.5), horizon=10, sea=sea.progressive)
    with pytest.raises(ValueError, match="Use one dt"):
        previews(wec, short, PAIR, ws.Stepper(coarse))


def test_a_model_of_another_place_asks_where_the_device_stands(wec, sea):
    model = ws.KalmanModel(PAIR, at=ws.Point(40, 0), sea=sea.progressive, noise=0.01)
    with pytest.warns(ws.WavessWarning, match="Give at= the device's place"):
        ws.force_preview(wec, PAIR, horizon=2, predictor=model)
    for at in (40.0, ws.Point(0, 0)):
        ws.force_preview(wec, PAIR, horizon=2, predictor=model, at=at)
