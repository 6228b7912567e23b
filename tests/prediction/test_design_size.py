"""What a design leaves out to be quick must cost little, and a slow one must say so first."""

import numpy as np
import pytest

import wavess as ws
from wavess.prediction.kalman.realisation.sea_process import sea_process
from wavess.prediction.kalman.sea_filter import SeaFilter
from wavess.prediction.readouts import Readout

from truths.wiener import block_errors, joint_spectra, least_errors, wiener_errors

SWELL = ws.jonswap(hs=2.0, tp=10.0)
STEPS = [0, 10]


def errors(array, systems, gains=None, **options):
    """The model's true errors over the Wiener filter's, and its stated errors over the true."""
    sea = ws.Sea.of(*(ws.WaveSystem(*each) for each in systems))
    model = ws.KalmanModel(array, at=0.0, sea=sea, noise=0.01, **options)
    spectra = joint_spectra(array, (0, 0), systems, 0.01, gains=gains)
    true = block_errors(spectra, model.combined(STEPS[-1]), STEPS)
    return true / least_errors(spectra, STEPS, 300)[0], model.error_std(STEPS[-1])[STEPS] / true


@pytest.mark.parametrize(
    "positions",
    [
        [(-2, 0), (2, 1), (0, -2), (-120, 0)],
        pytest.param(np.random.default_rng(1).uniform(-70, 70, (10, 2)), marks=pytest.mark.slow),
    ],
    ids=["a far buoy behind near ones", "ten buoys"],
)
def test_each_buoy_is_followed_far_enough(positions):
    excess, stated = errors(ws.GaugeArray(positions, depth=50, dt=0.5), [(SWELL, 0, 50)])
    np.testing.assert_allclose(excess, 1, atol=0.035)
    np.testing.assert_allclose(stated, 1, atol=0.1)


def test_a_sensor_that_rings_for_minutes_gets_a_finer_grid():
    def resonance(omega, _=None):
        return 1 / (1 - (omega / 0.7) ** 2 + 0.04j * omega / 0.7)

    buoy = ws.Response(ws.Point(-40, 0), name="heave", directional=resonance)
    array = ws.GaugeArray([buoy, ws.Point(-35, 15)], depth=50, dt=0.5)
    excess, stated = errors(array, [(SWELL, 0, 50)], gains={0: resonance})
    np.testing.assert_allclose(excess, 1, atol=0.035)
    np.testing.assert_allclose(stated, 1, atol=0.03)


def test_a_coarse_design_is_smaller_and_nearly_as_good():
    array = ws.GaugeArray([(-80, 0), (-70, 45), (-70, -45), (70, 0)], depth=50, dt=0.5)
    fine, coarse = (
        sea_process(
            ws.Sea.of(ws.WaveSystem(SWELL, 0, 25)),
            dict(zip(array.labels, array.sensors, strict=True)),
            {"target": ws.Response(0.0)},
            noise=dict.fromkeys(array.labels, 0.01),
            water=array.water,
            dt=array.dt,
            coarseness=coarseness,
        )
        for coarseness in (1, 4)
    )
    assert len(coarse.process.A) < 0.7 * len(fine.process.A)
    best, _ = wiener_errors(array, (0, 0), [(SWELL, 0, 25)], 0.01, [0])
    error = SeaFilter(coarse, array.labels).error_std([Readout("target")])
    assert error == pytest.approx(best, rel=0.1)


@pytest.mark.filterwarnings("error")
def test_a_design_of_minutes_is_announced_before_the_work_begins():
    array = ws.GaugeArray(np.random.default_rng(0).uniform(-120, 120, (64, 2)), depth=35, dt=0.25)
    with pytest.raises(ws.WavessWarning, match=r"about \d+00 states may take .* follow_to"):
        ws.KalmanModel(array, at=0.0, sea=ws.WaveSystem(SWELL, 0, 25), noise=0.02)


@pytest.mark.slow
@pytest.mark.filterwarnings("error")
def test_many_long_crested_systems_are_announced_too():
    array = ws.GaugeArray([(-300, 0), (0, -300), (200, 200)], depth=50, dt=0.5)
    sea = ws.Sea.of(*(ws.WaveSystem(SWELL, heading) for heading in range(0, 360, 30)))
    with pytest.raises(ws.WavessWarning, match="states may take"):
        ws.KalmanModel(array, at=0.0, sea=sea, noise=0.02)
