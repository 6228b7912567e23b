"""The Kalman model in short-crested seas, against a Wiener filter and against true waves."""

import numpy as np
import pytest

import wavess as ws

from support import outputs
from truths.wiener import wiener_errors

BUOYS = [(-80, 0), (-70, 45), (-70, -45), (70, 0)]
SWELL, WIND = ws.jonswap(hs=2.0, tp=10.0), ws.jonswap(hs=1.2, tp=6.0)
CROSSING = [(SWELL, 20, 75), (WIND, 100, 5)]


def design(positions, systems, *, dt=0.5, at=0.0, noise=0.01):
    array = ws.GaugeArray(positions, depth=50, dt=dt)
    sea = ws.Sea.of(*(ws.WaveSystem(*each) for each in systems))
    return ws.KalmanModel(array, at=at, sea=sea, noise=noise)


def simulate(model, duration=12_000):
    waves = model.array.waves(model.sea, duration=duration, seed=3)
    return model.array.measure(waves, noise=model.noise, seed=3), waves


def real_errors(model, steps, duration=12_000):
    records, waves = simulate(model, duration)
    forecast, truth = model.forecast(records, max(steps)), waves.response(model.targets[0])
    return [np.std((forecast[h, : truth.size - h] - truth[h:])[1000:]) for h in steps]


@pytest.fixture(scope="module")
def model():
    return design(BUOYS, CROSSING)


@pytest.mark.parametrize(
    ("positions", "systems"),
    [
        (BUOYS, [(SWELL, 0, 25), (WIND, 180, 25)]),
        ([(-30, 0), (-20, 18), (-22, -15)], [(SWELL, 0, 100)]),
        pytest.param([*BUOYS, (0, -60)], CROSSING, marks=pytest.mark.slow),
        pytest.param([-60.0, -45.0], [(WIND, 10, 10)], marks=pytest.mark.slow),
    ],
    ids=["opposing", "close", "crossing", "line"],
)
def test_the_error_is_the_wiener_filters_and_is_known(positions, systems):
    model = design(positions, systems)
    best, _ = wiener_errors(model.array, (0, 0), systems, 0.01, [0, 10])
    real = real_errors(model, [0, 10], 30_000)
    np.testing.assert_allclose(real, best, rtol=0.05)
    np.testing.assert_allclose(model.error_std(10)[[0, 10]], real, rtol=0.1)


@pytest.mark.slow
def test_a_narrowing_spread_approaches_the_long_crested_sea():
    cut = ws.jonswap(hs=2.0, tp=10.0, cutoff=4.5)
    errors = [
        design([-80.0, -66.0], [(cut, 0, s), (cut, 180, s)], at=-70).error_std()[0]
        for s in (30, 1e3, 1e6, None)
    ]
    assert errors[0] > errors[1] > errors[2]
    assert errors[2] == pytest.approx(errors[3], rel=0.05)


def test_velocities_and_pressure_are_sensors_like_any_other():
    at = ws.Point(-40, 10)
    velocities = [ws.horizontal_velocity(at, axis, depth=50) for axis in "xy"]
    sensors = [at, *velocities, ws.pressure(ws.Point(-30, -20), z=-6, depth=50)]
    model = design(sensors, CROSSING, noise=[0.02, 0.05, 0.05, 200])

    def k(omega):
        return ws.wave_number(omega + 1e-9, depth=50)

    gains = {
        1: lambda omega, angle: (omega + 1e-9) / np.tanh(50 * k(omega)) * np.cos(angle),
        2: lambda omega, angle: (omega + 1e-9) / np.tanh(50 * k(omega)) * np.sin(angle),
        3: lambda omega, _: 1025 * 9.81 * np.cosh(44 * k(omega)) / np.cosh(50 * k(omega)),
    }
    (best,), _ = wiener_errors(model.array, (0, 0), CROSSING, model.noise, [0], gains=gains)
    assert real_errors(model, [0])[0] == pytest.approx(best, rel=0.05)
    assert best < 0.8 * wiener_errors(model.array.select([0]), (0, 0), CROSSING, 0.02, [0])[0][0]


def test_the_decomposer_gives_each_system_with_its_error(model):
    records, waves = simulate(model, 6000)
    block, result = model.decomposer(), model.run(records, start="still")
    assert block.output_labels == ["system[0]", "system[1]"]
    np.testing.assert_allclose(outputs(block, records[:, :300]), result.systems[:, :300], atol=1e-4)
    for system in range(2):
        truth = waves.response(ws.Response(BUOYS[2]), system=system)  # both meet it first
        error = np.std((result.systems[system] - truth)[500:])
        assert error == pytest.approx(result.error_std.systems[system, -1], rel=0.1)
        assert error < 0.6 * truth.std()
    assert len(result.plot(waves.elevation(0)).axes) == 5


def test_gaps_and_smoothing_come_with_true_error_bars():
    model = design([(-30, 0), (-20, -15), (25, 10)], [(SWELL, 20, 10)], dt=1.0)
    records, waves = simulate(model, 8000)
    records[0, 2000:6000] = np.nan
    with pytest.warns(ws.WavessWarning, match="drops out"):
        results = [model.run(records, lag=lag) for lag in (0, 10, 1000)]
    for result in results:
        errors, bars = result.elevation - waves.elevation(0), result.error_std.elevation
        assert np.std((errors / bars)[2000:6000]) == pytest.approx(1, abs=0.12)
        assert bars[4000] > 1.02 * bars[1000]
    causal, *smoothed = (each.error_std.elevation[1000] for each in results)
    assert causal > smoothed[0] > 0.98 * smoothed[1]


def test_the_error_covariance_holds_the_waves_that_no_buoy_sees(model):
    records, waves = simulate(model)
    future = np.lib.stride_tricks.sliding_window_view(waves.elevation(0), 21).T
    measured = np.cov((model.forecast(records, 20)[:, :-20] - future)[:, 500:])
    stated = model.prediction_matrices(20).error_covariance
    assert np.linalg.norm(stated - measured) < 0.1 * np.linalg.norm(measured)


def test_a_plane_model_reduces_and_is_stored(model, tmp_path):
    reduction = ws.balanced_truncation(model, order=50, weight=model.sea)
    ws.save_block(tmp_path / "block.npz", reduction)
    saved = ws.load_block(tmp_path / "block.npz")
    records, waves = simulate(model, 3000)
    error = np.std(ws.simulate(saved.system, records).y[0] - waves.elevation(0))
    assert error < 1.1 * model.error_std()[0]
    assert saved.parameters["sea"]["systems"][1]["heading"] == 100


def test_the_sampling_rate_changes_neither_the_size_nor_the_forecast():
    slow, fast = (
        design(BUOYS[:3], CROSSING[:1], dt=dt, noise=0.005 / np.sqrt(dt)) for dt in (0.25, 0.001)
    )
    assert fast.combined().nstates < 1.2 * slow.combined().nstates
    assert fast.error_std(5000)[-1] == pytest.approx(slow.error_std(20)[-1], rel=0.02)


def test_a_point_is_one_target_and_a_pair_of_numbers_two():
    assert len(design(BUOYS[:1], CROSSING[:1], at=ws.Point(-60, 5)).targets) == 1
    assert len(design(BUOYS[:1], CROSSING[:1], at=(-60, -50)).targets) == 2


def test_the_papers_model_refuses_the_plane_by_naming_the_other():
    with pytest.raises(ValueError, match=r"For the plane.*KalmanModel"):
        ws.ConvolutionModel(ws.GaugeArray([(0, 0), (9, 1)], depth=1, dt=0.1), at=4)
    with pytest.raises(ValueError, match=r"For the plane.*KalmanModel"):
        ws.ConvolutionModel(ws.GaugeArray([0, 9], depth=1, dt=0.1), at=ws.Point(4, 1))
