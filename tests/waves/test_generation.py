import numpy as np
import pytest
from scipy.optimize import brentq

import wavess as ws

from support import SEA, SPECTRUM, UNITS, gauges, nrmse

TANK = {"dt": 0.1, "makers": (-4.0, 12.0), **UNITS}
WAVE = ws.RegularWave(amplitude=0.5, period=np.pi, phase=0.3)
K = brentq(lambda k: k * np.tanh(k) - 4, 1, 10)


@pytest.mark.parametrize(("side", "distance"), [("progressive", 7), ("regressive", 9)])
def test_a_regular_wave_settles_to_its_closed_form(side, distance):
    waves = ws.generate_waves(**{side: WAVE}, duration=400, **TANK)
    steady = 0.5 * np.sin(2 * waves.time + 0.3 - K * distance)
    np.testing.assert_allclose(waves.elevation(3)[2000:], steady[2000:], atol=1e-4)
    np.testing.assert_array_equal(getattr(waves, side)(3), waves.elevation(3))


def test_a_running_sea_is_steady_from_the_first_sample():
    waves = ws.generate_waves(WAVE, duration=50, running=True, **TANK)
    assert nrmse(waves.elevation(3), np.sin(2 * waves.time + 0.3 - K * 7) / 2) < 0.01


def test_the_water_is_still_until_the_fastest_wave_can_arrive():
    waves = ws.generate_waves(SEA, duration=300, start=30, seed=0, **TANK)
    assert np.abs(waves.elevation(4)[waves.time < 34]).max() < 1e-4


def test_a_pulse_disperses_as_the_kernel_says():
    def pulse(time):
        return np.exp(-((time - 10) ** 2))

    waves = ws.generate_waves(pulse, duration=100, **TANK)
    kernel = 0.1 * ws.impulse_response(8, waves.time, cutoffs=(8, 10), **UNITS)
    expected = np.convolve(pulse(waves.time), kernel)[: waves.samples]
    np.testing.assert_allclose(waves.elevation(4), expected, atol=1e-4)


def test_a_sampled_profile_is_what_the_maker_makes():
    profile = np.hanning(200) * np.sin(0.2 * np.arange(200))
    waves = ws.generate_waves(profile, duration=30, **TANK)
    np.testing.assert_allclose(waves.elevation(-4), np.pad(profile, (0, 100)), atol=1e-12)


def test_an_irregular_sea_has_its_height_and_two_unrelated_trains():
    waves = ws.generate_waves(SEA, duration=5000, seed=3, **TANK)
    onward, back = waves.progressive(4), waves.regressive(4)
    assert (4 * onward.std(), 4 * back.std()) == pytest.approx((2, 2), rel=0.02)
    assert abs(np.corrcoef(onward, back)[0, 1]) < 0.08


def test_a_seed_fixes_each_train_whatever_the_other_is():
    both = ws.generate_waves(SEA, duration=50, seed=3, **TANK)
    alone = ws.generate_waves(None, SPECTRUM, duration=50, seed=3, **TANK)
    other = ws.generate_waves(SEA, duration=50, seed=4, **TANK)
    np.testing.assert_array_equal(both.regressive(4), alone.elevation(4))
    assert nrmse(other.elevation(4), both.elevation(4)) > 0.5


def test_any_response_is_exact_also_between_samples():
    waves = ws.generate_waves(WAVE, duration=400, **TANK)
    rise = waves.response(ws.Response(3, progressive=lambda omega: 1j * omega), substeps=4)
    expected = np.cos(2 * 0.025 * np.arange(rise.size) + 0.3 - K * 7)
    np.testing.assert_allclose(rise[8000:], expected[8000:], atol=2e-4)


def test_each_gauge_gets_its_own_noise():
    array = gauges(8, 0)
    waves = array.waves(SEA, duration=2000, seed=0)
    scatter = array.measure(waves, noise=[0.1, 0.01], seed=1) - array.measure(waves)
    np.testing.assert_allclose(scatter.std(axis=1), [0.1, 0.01], rtol=0.03)


def test_bad_set_ups_are_refused():
    with pytest.raises(ValueError, match="behind the wave maker"):
        ws.generate_waves(WAVE, duration=10, **TANK).elevation(-5)
    with pytest.raises(ValueError, match="would alias"):
        ws.generate_waves(ws.RegularWave(amplitude=1, period=0.15), duration=10, **TANK)
    with pytest.raises(ValueError, match="past the limit"):
        ws.generate_waves(WAVE, duration=1e9, **TANK)
    with pytest.raises(ValueError, match=r"the waves have dt = 0\.1 but the array 0\.25"):
        gauges(0).measure(ws.generate_waves(WAVE, duration=10, **TANK))
    with pytest.warns(ws.WavessWarning, match="Nyquist"):
        gauges(0, dt=1.5).waves(SEA, duration=100)
