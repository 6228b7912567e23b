import numpy as np
import pytest

import wavess as ws
from wavess.prediction.kalman import sea_filter

from support import NOISE, SEA, SPECTRUM, gauges, nrmse, outputs

SWELL = ws.jonswap(hs=1.0, tp=7.0)


@pytest.fixture(scope="module")
def model():
    return ws.KalmanModel(gauges(0, 0.7, 8), at=4, sea=SEA, noise=NOISE)


@pytest.fixture(scope="module")
def running(model):
    """Records that begin in a running sea, and the truth at the target."""
    waves = model.array.waves(SEA, duration=1500, running=True, seed=5)
    return model.array.measure(waves, noise=NOISE, seed=5), waves.elevation(4)


def simulate(model, *, duration=4000.0, **options):
    waves = model.array.waves(model.sea, duration=duration, seed=1, **options)
    return model.array.measure(waves, noise=model.noise, seed=1), waves


def rms(values):
    return np.sqrt(np.mean(values**2, axis=-1))


@pytest.mark.parametrize(
    ("positions", "now", "ahead"),
    [((0, 8), 0.13, 0.14), ((0, 0.7, 8), 0.032, 0.065), ((0, 0.7, 7, 8), 0.02, 0.06)],
)
def test_accuracy_now_and_28_steps_ahead(positions, now, ahead):
    model = ws.KalmanModel(gauges(*positions), at=4, sea=SEA, noise=NOISE)
    records, waves = simulate(model, duration=16800)
    forecast, truth = model.forecast(records, 28), waves.elevation(4)
    assert nrmse(forecast[0], truth) <= now
    assert nrmse(forecast[28, :-28], truth[28:]) <= ahead


@pytest.mark.parametrize(
    ("array", "at", "sea", "noise"),
    [
        (gauges(5.1, 0, 1.9), 3.3, SEA, NOISE),
        (gauges(0, 0.3, 0.8, 1.7, 2.1), 1.2, SEA, [0.01, 0.1, 0.02, 0.005, 0.05]),
        (gauges(0, 1.1, 6), 2, ws.Sea(SWELL, SPECTRUM), NOISE),
        (gauges(0), 5, ws.Sea(SPECTRUM, None), NOISE),
        (gauges(6, 6.5), 1, ws.Sea(None, SPECTRUM), NOISE),
        (ws.GaugeArray([-60, -47, 50], depth=np.inf, dt=0.4), 0, ws.Sea(SWELL, SWELL), 0.01),
        (gauges(0, 0.7, 3, dt=0.02), 2, SEA, NOISE),
        (gauges(0, 0.5, 1.3), 0.8, SEA, NOISE / 10),
    ],
    ids=["unordered", "noise each", "two seas", "one gauge", "regressive", "deep", "fast", "quiet"],
)
def test_the_filter_is_stable_and_knows_its_error(array, at, sea, noise):
    model = ws.KalmanModel(array, at=at, sea=sea, noise=noise)
    records, waves = simulate(model, makers=(-70, 70))
    forecast, truth = model.forecast(records, 12), waves.elevation(at)
    settled = truth.size // 3
    errors = [rms((forecast[h, : truth.size - h] - truth[h:])[settled:]) for h in (0, 12)]
    np.testing.assert_allclose(model.error_std(12)[[0, 12]], errors, rtol=0.15)
    assert errors[0] < 0.1 * truth.std()
    assert np.abs(model.combined().poles()).max() < 1


def test_every_component_comes_with_its_error(model):
    records, waves = simulate(model)
    result = model.run(records)
    for name, truth in {
        "progressive": waves.progressive(0),
        "regressive": waves.regressive(8),
        "progressive_at_target": waves.progressive(4),
        "regressive_leaving": waves.regressive(0),
    }.items():
        error, stated = getattr(result, name) - truth, getattr(result.error_std, name)
        assert rms(error[4000:]) == pytest.approx(stated[-1], rel=0.15), name


def test_blocks_matrices_and_run_agree(model):
    records = np.random.default_rng(0).standard_normal((3, 200))
    result, forecast = model.run(records, start="still"), outputs(model.combined(3), records)
    np.testing.assert_allclose(result.elevation, forecast[0], atol=1e-4)
    waves = outputs(model.decomposer(), records)
    np.testing.assert_allclose([result.progressive, result.regressive], waves, atol=1e-4)
    matrices = model.prediction_matrices(3)
    state = np.zeros(len(matrices.state_from_state))
    for sample, expected in zip(records.T, forecast.T, strict=True):
        stacked = matrices.from_state @ state + matrices.from_gauges @ sample
        np.testing.assert_allclose(stacked, expected, atol=1e-8)
        state = matrices.state_from_state @ state + matrices.state_from_gauges @ sample


def test_the_error_covariance_over_the_horizon_is_the_measured_one(model):
    records, waves = simulate(model, duration=8000)
    future = np.lib.stride_tricks.sliding_window_view(waves.elevation(4), 41).T
    measured = np.cov((model.forecast(records, 40)[:, :-40] - future)[:, 2000:])
    stated = model.prediction_matrices(40).error_covariance
    assert np.linalg.norm(stated - measured) < 0.15 * np.linalg.norm(measured)


def test_any_linear_response_is_a_target_even_a_non_causal_one():
    def force(omega):
        return 1e5 * np.exp(-(omega**2) / 8 + 1j * omega)

    targets = [ws.Response(4, name="f", progressive=force, regressive=force), 3.0]
    model = ws.KalmanModel(gauges(0, 0.7, 8), at=targets, sea=SEA, noise=NOISE)
    assert model.combined(1).output_labels == ["f[0]", "f[1]", "elevation[0]", "elevation[1]"]
    records, waves = simulate(model)
    errors = model.run(records).elevation - [waves.response(targets[0]), waves.elevation(3)]
    np.testing.assert_allclose(model.error_std(), rms(errors[:, 4000:]), rtol=0.15)
    assert rms(errors[0]) < 0.04 * waves.response(targets[0]).std()


def test_an_up_wave_target_warns_and_smoothing_recovers_it():
    with pytest.warns(ws.WavessWarning, match="up-wave of every gauge"):
        model = ws.KalmanModel(gauges(0, 0.7, 2), at=-2, sea=SEA, noise=NOISE)
    records, waves = simulate(model, duration=1500, makers=(-6, 6))
    truth = waves.elevation(-2)
    causal, smoothed = model.run(records), model.run(records, lag=120)
    assert rms(causal.elevation - truth) == pytest.approx(model.error_std()[0], rel=0.15)
    assert model.error_std()[0] > 0.5 * truth.std()
    error = rms((smoothed.elevation - truth)[1000:-120])
    assert error < 0.04 * truth.std()
    assert error == pytest.approx(smoothed.error_std.elevation[3000], rel=0.15)


def test_a_start_in_a_running_sea_settles_as_the_error_bars_say(model, running):
    records, truth = running
    result, fixed = model.run(records), model.forecast(records)[0]
    bars = result.error_std.elevation
    assert bars[0] > 0.8 * truth.std()
    assert bars[-1] == pytest.approx(model.error_std()[0], rel=0.1)
    assert 0.6 < rms(((result.elevation - truth) / bars)[:600]) < 1.4
    assert rms((result.elevation - truth)[300:1500]) < 0.7 * rms((fixed - truth)[300:1500])


def test_a_dropout_is_bridged_and_then_forgotten(model, running):
    records, truth = running[0].copy(), running[1]
    records[1, 2000:3000] = np.nan
    with pytest.warns(ws.WavessWarning, match="gauge 1 drops out .* 1000 of 6000 samples"):
        result = model.run(records)
    error, bars = result.elevation - truth, result.error_std.elevation
    assert bars[2999] > 1.2 * bars[1999]
    assert 0.6 < rms((error / bars)[2000:3000]) < 1.4
    assert rms(error[4500:]) < 1.1 * rms((model.run(running[0]).elevation - truth)[4500:])


def test_sea_and_noise_are_estimated_from_the_records():
    sea = ws.Sea(SPECTRUM, ws.jonswap(hs=0.8, tp=5.0, cutoff=4.5))
    known = ws.KalmanModel(gauges(0, 0.7, 5), at=3, sea=sea, noise=[0.01, 0.03, 0.02])
    records, waves = simulate(known)
    model = ws.KalmanModel.from_records(known.array, records, at=3)
    assert (model.sea.progressive.hs, model.sea.regressive.hs) == pytest.approx((2, 0.8), rel=0.1)
    np.testing.assert_allclose(model.noise, known.noise, rtol=0.25)
    errors = [nrmse(each.run(records).elevation, waves.elevation(3)) for each in (model, known)]
    assert errors[0] < 1.15 * errors[1]


def test_waves_beyond_the_stated_sea_warn_and_are_not_amplified():
    stated, real = (ws.jonswap(hs=2, tp=9, gamma=1, cutoff=cutoff) for cutoff in (4.5, 12))
    array = ws.GaugeArray([0, 11, 30], depth=30, dt=0.4)
    model = ws.KalmanModel(array, at=20, sea=ws.Sea(stated, stated), noise=0.002)
    waves = array.waves(real, real, duration=3000, seed=0)
    records = array.measure(waves, noise=0.002, seed=0)
    assert nrmse(model.forecast(records, 12)[12, :-12], waves.elevation(20)[12:]) < 0.5
    with pytest.warns(ws.WavessWarning, match="where the model's sea ends"):
        model.run(records)


def test_almost_noiseless_gauges_still_give_a_stable_filter():
    model = ws.KalmanModel(gauges(0, 0.7, 8), at=4, sea=SEA, noise=1e-9)
    records, waves = simulate(model, duration=1000)
    assert nrmse(model.forecast(records)[0], waves.elevation(4)) < 2e-3
    assert np.abs(model.combined().poles()).max() < 1


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"noise": 0}, "noise must be above 0.*1 % of their rms"),
        ({"noise": [0.1, 0.1, 0.1]}, "one for each of the 2 gauges"),
        ({"sea": "calm"}, "must be a Sea"),
        ({"sea": ws.Sea(ws.jonswap(hs=1, tp=0.1))}, "as good as empty. Use a shorter dt"),
        ({"at": []}, "at is empty"),
    ],
)
def test_bad_designs_say_what_to_change(changes, message):
    with pytest.raises(ValueError, match=message):
        ws.KalmanModel(gauges(0, 1), **{"at": 0.5, "sea": SEA, "noise": NOISE} | changes)


def test_a_failed_riccati_solve_says_what_to_change(monkeypatch):
    def fail(process):
        raise np.linalg.LinAlgError("no solution")

    monkeypatch.setattr(sea_filter, "steady_filter", fail)
    with pytest.raises(ValueError, match=r"no solution\. Raise noise"):
        ws.KalmanModel(gauges(0, 1), at=0.5, sea=SEA, noise=NOISE)


@pytest.mark.parametrize("level", [0, 1])
def test_records_without_waves_have_no_spectrum(level):
    records = level * np.random.default_rng(0).standard_normal((2, 4000))
    with pytest.raises(ValueError, match="spectrum is empty"):
        ws.KalmanModel.from_records(gauges(0, 1), records, at=0.5)


def test_asking_for_the_papers_predictor_names_the_block_to_use(model):
    with pytest.raises(ValueError, match=r"no separate predictor.*combined\(horizon=7\)"):
        model.predictor(horizon=7)
