"""The convolution model's stated errors, against exactly propagated waves."""

import control
import numpy as np
import pytest

import wavess as ws

from support import gauges

SEA = ws.Sea(ws.jonswap(hs=1, tp=5), ws.jonswap(hs=0.5, tp=4))


def design(array=None, **options):
    return ws.ConvolutionModel(
        array or gauges(6, 0, dt=0.4), at=[2.5, 3.5], cutoffs=(2, 3), **options
    )


def measured(model, sea, noise, duration, *, horizon=0, seeds=1):
    """The rms error and the rms of the truth, for each output."""
    squares = []
    for seed in range(seeds):
        waves = model.array.waves(sea, duration=duration, seed=seed)
        forecast = model.forecast(model.array.measure(waves, noise=noise, seed=seed), horizon)
        truths = [waves.response(model.array.with_echo(each)) for each in model.targets]
        count = forecast.shape[1] - horizon
        truth = np.array([row[h : h + count] for row in truths for h in range(horizon + 1)])
        squares.append(np.mean([(forecast[:, :count] - truth) ** 2, truth**2], axis=2))
    return np.sqrt(np.mean(squares, axis=0))


@pytest.mark.parametrize("loop_gain", [0.5, 0.99])
def test_the_noise_gain_is_the_h2_norm_of_the_block(loop_gain):
    model = ws.ConvolutionModel(
        gauges(5, 0, dt=0.5), at=2.2, cutoffs=(2, 3), memory=30.0, loop_gain=loop_gain
    )
    norm = control.norm(model.combined(), 2)
    assert model.noise_gain == pytest.approx([norm], rel=1e-4)
    assert f"noise gain {norm:.3g}" in repr(model)


@pytest.mark.parametrize("noise", [pytest.param(0, marks=pytest.mark.slow), [0.03, 0.01]])
def test_the_settled_error_is_that_of_a_long_record_at_each_step_ahead(noise):
    model = design(loop_gain=0.95)
    expected = model.expected_error(SEA, noise=noise, horizon=3)
    error, truth = measured(model, SEA, noise, 30_000, horizon=3)
    np.testing.assert_allclose(expected.std, error, rtol=0.05)
    np.testing.assert_allclose(expected.target_std, truth, rtol=0.02)
    assert expected.table().index.tolist() == model.output_labels(3)
    assert expected.summary()["nrmse"] == expected.nrmse.max()


def test_a_short_record_has_the_smaller_error_that_is_stated_for_it():
    model = design()
    expected = model.expected_error(SEA, noise=0.05, horizon=1, duration=600)
    error, _ = measured(model, SEA, 0.05, 600, horizon=1, seeds=10)
    np.testing.assert_allclose(expected.std, error, rtol=0.12)
    assert np.all(expected.std < 0.7 * model.expected_error(SEA, noise=0.05, horizon=1).std)


def test_waves_off_the_line_are_known_to_defeat_it():
    model, sea = design(loop_gain=0.9), ws.Sea.of(ws.WaveSystem(SEA.progressive, heading=25))
    expected = model.expected_error(sea)
    np.testing.assert_allclose(expected.std, measured(model, sea, 0, 20_000)[0], rtol=0.05)
    np.testing.assert_allclose(
        model.expected_error(sea, duration=20_000).std, expected.std, rtol=0.02
    )
    assert np.all(expected.nrmse > 2 * model.expected_error(SEA.progressive).nrmse)


def test_a_flumes_echo_is_part_of_the_truth():
    array = gauges(0, 6, dt=0.4).with_(flume=ws.Flume(width=0.6, end=9.0, reflection=0.8))
    model = design(array, loop_gain=0.9)
    error, truth = measured(model, SEA.progressive, 0, 20_000)
    for duration in (None, 20_000):
        expected = model.expected_error(SEA.progressive, duration=duration)
        np.testing.assert_allclose([expected.std, expected.target_std], [error, truth], rtol=0.05)


def test_it_says_where_it_cannot_tell():
    with pytest.warns(ws.WavessWarning, match="unstable"):
        published = design(loop_gain=None)
    assert np.isinf(published.noise_gain).all()
    with pytest.raises(ValueError, match=r"never settles\. Give duration"):
        published.expected_error(SEA)
    with pytest.warns(ws.WavessWarning, match="past the Nyquist frequency"):
        design().expected_error(ws.jonswap(hs=1, tp=1))
