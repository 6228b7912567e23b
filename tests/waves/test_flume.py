"""A flume's echo in the responses, the true waves and the models."""

import json
import pickle

import numpy as np
import pytest

import wavess as ws
from wavess.waves.cross_spectra import cross_spectra, transfer
from wavess.waves.flume import Flume

WALL = Flume(width=0.6, end=8.0, reflection=0.85)
SEA = ws.jonswap(hs=0.04, tp=1.5)


def beach(omega):
    return 0.6 * np.exp(-0.1 * omega - 0.05j * omega)


@pytest.mark.parametrize(("end", "way"), [(8.0, 1), (-3.0, -1)])
@pytest.mark.parametrize("reflection", [0.85, beach])
def test_a_regular_wave_stands_before_the_end_as_the_closed_form_says(end, way, reflection):
    array = ws.GaugeArray([1.0, 1.4], depth=0.7, dt=0.05, flume=Flume(0.6, end, reflection))
    trains = [ws.RegularWave(amplitude=0.02, period=1.25), None][::way]
    waves = array.waves(*trains, duration=25.0, running=True)
    omega = 2 * np.pi / 1.25
    k, R = ws.wave_number(omega, depth=0.7), beach(omega) if callable(reflection) else reflection

    def phasor(record):
        return 2 * np.mean(record * np.exp(-1j * omega * waves.time))

    sent, returned = (waves.progressive, waves.regressive)[::way]
    for x, record in zip(array.positions, array.measure(waves), strict=True):
        echo = R * np.exp(-2j * k * abs(end - x))
        assert abs(phasor(sent(x))) == pytest.approx(0.02, rel=2e-3)
        assert phasor(returned(x)) / phasor(sent(x)) == pytest.approx(echo, abs=3e-3)
        assert phasor(record) / phasor(sent(x)) == pytest.approx(1 + echo, abs=3e-3)
        assert np.array_equal(record, waves.elevation(x))


def test_the_echo_is_the_open_water_wave_at_the_mirror_image():
    array = ws.GaugeArray([0.0, 1.0], depth=0.7, dt=0.05, flume=WALL)
    waves = array.waves(SEA, duration=40.0, makers=(-1.0, 8.0), seed=0)
    free = array.with_(flume=None).waves(SEA, duration=40.0, makers=(-1.0, 8.0), seed=0)
    assert ws.nrmse(waves.elevation(2.0), free.elevation(2.0) + 0.85 * free.elevation(14.0)) < 1e-5
    assert np.allclose(array.measure(free), array.measure(waves))
    assert np.allclose(array.with_(flume=Flume(0.6, 9.0, 0.2)).measure(waves), array.measure(waves))


def test_no_water_goes_through_a_wall():
    wall = Flume(0.6, 8.0, 1.0)
    velocity = wall.with_echo(ws.horizontal_velocity(8.0, depth=0.7), ws.Water(0.7))
    assert np.abs(velocity.phasor(np.linspace(1, 9, 5), 0.0)).max() < 1e-12


def test_the_echo_is_added_once_however_an_array_is_copied():
    array = ws.GaugeArray([0.0, 1.0], depth=0.7, dt=0.05, flume=WALL)
    assert array.select([1, 0]).with_(dt=0.1).sensors == array.sensors[::-1]
    assert pickle.loads(pickle.dumps(array)).sensors == array.sensors
    assert array.with_echo(array.sensors[0]) == array.sensors[0]
    assert array.with_(flume=None).sensors == (ws.Response(0.0), ws.Response(1.0))


def test_an_echo_comes_back_against_a_current_and_loses_coherence_on_its_way():
    water, omega = ws.Water(0.7), np.array([3.0, 5.0])
    gauge, current = WALL.with_echo(ws.Response(2.0), water), ws.Propagation(current=0.1)
    there, back = (current.wave_number(omega, heading, water) for heading in (0, 180))
    exact = np.exp(-2j * there) + 0.85 * np.exp(-8j * there - 6j * back)
    assert np.allclose(transfer([gauge], omega, 0.0, water, current)[0], exact)
    lossy = ws.Propagation(coherence_loss=0.02, peak_period=1.5)
    locked = lossy.coherence(omega, 12.0, water) * np.cos(12 * water.wave_number(omega))
    density = cross_spectra([gauge], ws.Sea(SEA), omega, water, lossy)[:, 0, 0]
    assert np.allclose(density, SEA(omega) * (1 + 0.85**2 + 2 * 0.85 * locked))


def test_a_pair_before_a_stated_wall_predicts_the_waves_and_both_their_parts():
    array = ws.GaugeArray([6.95, 7.3], depth=0.7, dt=0.1, flume=WALL)
    waves = array.waves(SEA, duration=100.0, seed=0)
    model = ws.KalmanModel(array, at=7.7, sea=SEA, noise=1e-4)
    result = model.run(array.measure(waves, noise=1e-4, seed=0))
    assert ws.nrmse(result.elevation, waves.elevation(7.7)) < 0.08
    assert ws.nrmse(result.progressive, waves.progressive(6.95)) < 0.08
    assert ws.nrmse(result.regressive_at_target, waves.regressive(7.7)) < 0.08
    stored = json.loads(json.dumps(model.parameters))
    assert stored["flume"] == {"width": 0.6, "end": 8.0, "reflection": 0.85}


def test_the_convolution_model_measures_the_echo_and_so_ignores_the_flume():
    array = ws.GaugeArray([0.0, 8.0], depth=1.0, dt=0.25, gravity=1.0, flume=Flume(1, 12.0, 0.5))
    told, untold = (ws.ConvolutionModel(a, at=4.0) for a in (array, array.with_(flume=None)))
    assert np.array_equal(told.target_taps, untold.target_taps)


def test_a_layout_keeps_its_places_on_the_water_side_of_the_end():
    array = ws.GaugeArray([7.0, 7.9], depth=0.7, dt=0.1, flume=WALL)
    layout = ws.assess_layout(array, at=7.4, sea=SEA, noise=1e-3, horizon=2, clearance=0.1)
    assert layout.candidates.max() <= 8.0


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Flume(width=0.0), "width must be above 0"),
        (lambda: Flume(0.6, reflection=0.5), "Give end="),
        (lambda: Flume(0.6, 8.0, 85), "from 0 to 1"),
        (lambda: Flume(0.6, 8.0, "wall"), "a number or a function"),
        (lambda: ws.GaugeArray([0.0], depth=1, dt=0.1, flume=0.6), "must be a Flume"),
        (lambda: ws.GaugeArray([0.0, 9.0], depth=1, dt=0.1, flume=WALL), "9 m lies beyond"),
    ],
)
def test_a_flume_that_cannot_be_is_refused(make, message):
    with pytest.raises(ValueError, match=message):
        make()
