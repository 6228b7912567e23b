"""The preview from gauges and the device's own motion together."""

import control
import numpy as np
import pytest

import wavess as ws

from support import nrmse, shared_file
from truths.ocean import (
    BUOYS,
    NO_BUOYS,
    altered,
    forecast_error,
    fused,
    mpc_for,
    ocean,
    run,
    wiener_error,
)

SEA = ocean(25)
PAIR = ws.GaugeArray([(-70, 30), (-60, -25)], depth=50.0, dt=0.5)
SWELL = ws.WaveSystem(ws.jonswap(hs=2.0, tp=8.0), 0.0, 75)


@pytest.fixture(scope="module")
def small(wec):
    return fused(wec, PAIR, SWELL, horizon=20, state=False)


def test_its_signals(wec, small):
    assert small.input_labels == ["gauge[0]", "gauge[1]", "position", "velocity", "f_pto"]
    assert small.output_labels == [f"f_exc[{step}]" for step in range(21)]
    assert (type(small), small.dt) == (control.StateSpace, 0.5)
    alone = ws.force_preview(wec, NO_BUOYS, horizon=0, sea=SEA, predictor="fused", state=True)
    assert alone.input_labels == ["position", "velocity", "f_pto"]
    assert alone.output_labels == ["f_exc", *(f"state[{i}]" for i in range(wec.plant().nstates))]


def test_it_tells_the_ptos_doing_from_the_waves(wec):
    """In still water it sees no force, and follows the whole state of the plant."""
    block, plant = fused(wec, PAIR, SWELL, horizon=4, model_error=0.0), wec.plant(dt=0.5)
    f_pto = 3e5 * np.sin(0.8 * 0.5 * np.arange(300))
    moved = control.forced_response(plant, inputs=[0 * f_pto, f_pto])
    radiation = ws.OwnWaves(wec, PAIR.sensors, water=PAIR.water).radiation(0.5)
    gauges = control.forced_response(radiation, inputs=moved.outputs[0]).outputs

    def outputs(gauges, f_pto):
        return control.forced_response(block, inputs=np.vstack([gauges, moved.y, f_pto])).y

    held = np.r_[0, f_pto[:-1]]
    right = outputs(gauges, held)
    assert abs(right[:5]).max() < 500
    assert abs(right[5:] - moved.x).max() < 1e-3 * abs(moved.x).max()
    assert abs(outputs(gauges, f_pto)[:5]).max() > 3e4
    assert abs(outputs(0 * gauges, held)[:5]).max() > 2000


@pytest.mark.parametrize("array", [NO_BUOYS, pytest.param(BUOYS, marks=pytest.mark.slow)], ids=len)
def test_five_seconds_ahead_it_is_as_good_as_wieners_filter(wec, array):
    block = fused(wec, array, SEA, model_error=0.0)
    error = forecast_error(wec, SEA, array, block, seed=5)[0]
    assert error == pytest.approx(wiener_error(wec, SEA, array), rel=0.1)


def test_a_reduced_block_survives_a_file_and_ignores_the_tide(wec, small, tmp_path):
    ws.save_block(tmp_path / "block.npz", fused(wec, PAIR, SWELL, horizon=20, order=45))
    block = ws.load_block(tmp_path / "block.npz").system
    assert block.nstates == 45 < small.nstates / 2
    full, reduced = (forecast_error(wec, SWELL, PAIR, b, 1, duration=700.0) for b in (small, block))
    assert reduced < 1.03 * full
    assert abs(block.dcgain()[:21, :3]).max() < 0.02 * wec.stiffness.item()
    ws.export_c(tmp_path / "preview.c", block)
    with pytest.warns(ws.WavessWarning, match="force at 0 m, but it acts at 15 m"):
        forecast_error(wec, SWELL, PAIR, block, 1, duration=250.0, at=15.0)


@pytest.mark.parametrize("device_waves", [False, True])
def test_it_joins_a_linear_loop(wec, device_waves):
    block = fused(wec, PAIR, SWELL, horizon=20, device_waves=device_waves)
    controller = ws.FeedForward(wec, dt=0.5, sea=SWELL, horizon=20)
    loop = ws.linear_loop(wec, controller, block)
    assert loop.input_labels == ["gauge[0]", "gauge[1]", "f_exc"]
    assert abs(loop.poles()).max() < 1

    waves = PAIR.waves(SWELL, duration=300.0, seed=1)
    stepped = ws.closed_loop(
        wec, controller, waves, PAIR, predictor=block, device_waves=device_waves
    )
    still = ws.OwnWaves(wec, PAIR.sensors, water=PAIR.water).sensors
    gauges = PAIR.with_(positions=still if device_waves else None).measure(waves)
    joined = control.forced_response(loop, inputs=np.vstack([gauges, stepped.f_exc]))
    assert nrmse(joined.outputs["f_pto"][100:], stepped.f_pto[0, 100:]) < 0.015


def test_a_kalman_model_lends_its_design(wec, small):
    inverted = ws.KalmanModel(PAIR, at=0.0, sea=SWELL, noise=[0.01, 10.0], gains=[1, -1000])
    wider = PAIR.with_(positions=[(200, 0), *PAIR.sensors])
    block = fused(wec, wider, None, horizon=20, state=False, predictor=inverted)
    assert block.D[:, 1:] * [1, -1000, 1, 1, 1] == pytest.approx(small.D)
    assert not block.B[:, 0].any()


def test_a_model_in_a_tank_is_the_full_size_one_to_scale(wec):
    """Froude's scaling, at 1:100."""
    full, hydro = fused(wec, NO_BUOYS, SWELL, horizon=20, state=False), wec.hydro
    model = ws.Hydro(
        10 * hydro.omega,
        1e-6 * hydro.added_mass,
        1e-5 * hydro.damping,
        1e-4 * hydro.excitation,
        dofs=["heave"],
        mass=1e-6 * hydro.mass,
        stiffness=1e-4 * hydro.stiffness,
        added_mass_inf=1e-6 * hydro.added_mass_inf,
        depth=0.5,
        axisymmetric=True,
    )
    tank = ws.GaugeArray([], depth=0.5, dt=0.025)
    sea = ws.WaveSystem(ws.jonswap(hs=0.02, tp=0.8), 0.0, 75)
    block = ws.force_preview(ws.Wec(model), tank, horizon=20, sea=sea, motion_noise=(1e-4, 1e-3))
    z = np.exp(0.2j)
    assert block(z) * [1e4, 1e5, 1] == pytest.approx(full(z), rel=0.03)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"array": PAIR.with_(positions=[(-70, 30), (-60, 25)])}, r"gauge at \(-60, -25\) m, but"),
        ({"array": ws.GaugeArray(PAIR.places, depth=45.0, dt=0.5)}, None),
        ({"array": PAIR.with_(positions=PAIR.places + 40), "at": ws.Point(40, 40)}, None),
        ({"device_waves": False}, "device_waves=True, but the run has False"),
        ({"mass": 0.9}, None),
        ({"mass": 0.7}, "its mass differs from this one's by 30%, and model_error is 0.1"),
        ({"force": 0.5}, "another device: its wave force differs from this one's by 50%"),
    ],
)
def test_a_preview_built_for_something_else_is_pointed_out(wec, small, change, message, recwarn):
    change, hydro = dict(change), wec.hydro
    if "mass" in change:
        wec = ws.Wec(hydro, mass=change.pop("mass") * wec.mass)
    if "force" in change:
        tables = (
            hydro.omega,
            hydro.added_mass,
            hydro.damping,
            change.pop("force") * hydro.excitation,
        )
        known = {"mass": wec.mass, "stiffness": wec.stiffness, "rho": 1000.0, "depth": 50.0}
        wec = ws.Wec(ws.Hydro(*tables, dofs=["heave"], axisymmetric=True, **known))
    forecast_error(wec, SWELL, change.pop("array", PAIR), small, 1, duration=220.0, **change)
    told = [each for each in recwarn if "was built for" in str(each.message)]
    assert len(told) == (message is not None)
    if told:
        with pytest.raises(ws.WavessWarning, match=message):
            raise told[0].message


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"model_error": 10}, "For 10 %, give 0.1"),
        ({"model_error": -0.1}, "model_error must be 0 or more"),
        ({"motion_noise": 0.01}, "motion_noise must be two standard deviations"),
        ({"motion_noise": None, "state": False}, "with no gauges, a preview needs"),
        ({"motion_noise": None}, "state=True needs the device's motion"),
        ({"predictor": "convolution"}, "reads gauges alone"),
        ({"sea": None}, "needs the sea's spectra"),
    ],
)
def test_bad_requests_are_named(wec, options, message):
    with pytest.raises(ValueError, match=message):
        fused(wec, NO_BUOYS, **{"sea": SEA} | options)


def share_of_power(wec, true, sea, array, block, seed):
    mpc, options = mpc_for(wec), {"duration": 800.0}
    best = run(true, mpc, sea, NO_BUOYS, "perfect", seed, **options)
    ours = run(true, mpc, sea, array, block, seed, **options)
    assert abs(ours.stroke).max() < 1.04 * 2.5
    return ours.mean_power / best.mean_power


@pytest.mark.slow
@pytest.mark.parametrize("spread", [10, 25, 75])
def test_with_an_exact_model_it_is_nearly_the_true_future(wec, spread):
    sea = ocean(spread)
    for array, least in [(BUOYS, 0.98), (NO_BUOYS, 0.97)]:
        block = fused(wec, array, sea, model_error=0.0)
        assert share_of_power(wec, wec, sea, array, block, seed=spread) >= least


@pytest.mark.slow
def test_gauges_keep_the_power_when_the_model_is_wrong(wec):
    block = fused(wec, BUOYS, SEA)
    assert share_of_power(wec, wec, SEA, BUOYS, block, seed=7) >= 0.95
    for fault in ("lighter", "heavier", "softer", "stiffer"):
        assert share_of_power(wec, altered(wec, fault), SEA, BUOYS, block, seed=7) >= 0.9


@pytest.mark.slow
def test_trusting_a_wrong_stiffness_consumes_power_and_the_default_does_not(wec):
    mpc, soft = mpc_for(wec), altered(wec, "softer")

    def power(**options):
        block = fused(wec, NO_BUOYS, SEA, **options)
        return run(soft, mpc, SEA, NO_BUOYS, block, 1, duration=400.0).mean_power

    with pytest.warns(ws.WavessWarning) as caught:
        assert power(model_error=0.0) < 0
    assert any("its stiffness differs" in str(each.message) for each in caught)
    assert power() > 1e5


@pytest.mark.slow
def test_a_farms_devices_are_each_others_sensors(wec):
    farm = ws.Wec(ws.read_hydro(shared_file("data/hydro/farm_capytaine/farm.nc")))
    site = ws.GaugeArray([], depth=np.inf, dt=0.25)
    sea = ws.WaveSystem(ws.jonswap(hs=2.0, tp=8.0), 0.0, 25)
    together = forecast_error(farm, sea, site, fused(farm, site, sea, model_error=0.0), seed=4)
    alone = forecast_error(wec, sea, NO_BUOYS, fused(wec, NO_BUOYS, sea, model_error=0.0), seed=4)
    assert together[2] <= 0.26 < 0.4 < alone[0]
