"""A body that spans a flume, against a box whose waves are read off its velocity potential."""

import pickle

import numpy as np
import pytest

import wavess as ws
from wavess.waves.cross_spectra import transfer

from support import gains, shared_file
from truths.section import (
    DEPTH,
    NTNU_BODY,
    NTNU_GAUGES,
    NTNU_WIDTH,
    WIDTH,
    box_hydro,
    ntnu_section,
    solve_box,
)

OMEGA, AT, END = np.array([2.1, 3.7, 5.2, 6.6]), 5.0, 8.0
SEA = ws.jonswap(hs=0.03, tp=1.4, cutoff=2.0)


@pytest.fixture(scope="module")
def hydro():
    return box_hydro(np.arange(0.5, 12.1, 0.25))


@pytest.fixture(scope="module")
def box(hydro):
    return ws.Wec(hydro.select("heave"))


def array_in(flume, positions=(2.0, 2.3, 3.1)):
    return ws.GaugeArray(positions, depth=DEPTH, dt=0.1, flume=flume)


def own_waves(wec, array):
    return ws.OwnWaves(wec, array.sensors, at=AT, water=array.water, flume=array.flume)


def summed_bounces(omega, reflection, first):
    """Follow the wave `first`, which leaves the box down-wave, and add up all that comes back."""
    solved, k = solve_box(omega), ws.wave_number(omega, depth=DEPTH)
    trip = reflection * np.exp(-2j * k * (END - AT))
    return sum(first * trip * (solved.R * trip) ** n for n in range(200))


@pytest.mark.parametrize("reflection", [0.0, 0.7])
def test_the_held_box_reflects_passes_and_feels_what_its_potential_does(box, reflection):
    array = array_in(ws.Flume(WIDTH, END, reflection), [2.0, 7.0])
    own = own_waves(box, array)
    got = transfer([*own.sensors, *own.forces], OMEGA, 0.0, array.water, origin=(AT, 0))
    for omega, (before, behind, force) in zip(OMEGA, got.T, strict=True):
        solved, lag = solve_box(omega), np.exp(-1j * ws.wave_number(omega, depth=DEPTH))
        back = summed_bounces(omega, reflection, solved.T)
        assert before == pytest.approx(lag**-3 + (solved.R + solved.T * back) * lag**3, abs=0.01)
        assert behind == pytest.approx(
            (solved.T + solved.R * back) * lag**2 + back / lag**2, abs=0.01
        )
        assert force == pytest.approx(solved.force[1] * (1 + back), rel=0.01)


def test_both_motions_radiate_what_the_potential_does_and_feel_its_echo(hydro):
    wec, array = ws.Wec(hydro, mooring=[50, 0]), array_in(ws.Flume(WIDTH, END, 0.5), [2.0])
    block = own_waves(wec, array).radiation(0.1)
    assert block.output_labels[:3] == ["gauge[0]", "f_echo[0]", "f_echo[1]"]
    for omega, got in zip(OMEGA, gains(block, OMEGA * 0.1).transpose(2, 0, 1), strict=True):
        solved, lag = solve_box(omega), np.exp(-1j * ws.wave_number(omega, depth=DEPTH))
        back = summed_bounces(omega, 0.5, solved.down_wave)
        up_wave = solved.down_wave * [-1, 1] + solved.T * back
        assert got[0] == pytest.approx(up_wave * lag**3, abs=0.02)
        assert got[1:3] == pytest.approx(np.outer(solved.force * [-1, 1], back), rel=0.03, abs=3)


def test_the_ntnu_section_reflects_as_its_panel_method_says():
    hydro, R, T = ntnu_section(shared_file("data/flume/ntnu/section.csv"))
    array = ws.GaugeArray([4.0, 10.0], depth=1.0, dt=0.1, flume=ws.Flume(NTNU_WIDTH))
    own = ws.OwnWaves(
        ws.Wec(hydro.select("heave")), array.sensors, at=7.0, water=array.water, flume=array.flume
    )
    omega = hydro.omega[rows := hydro.omega <= 6.5]
    lag = np.exp(-3j * array.water.wave_number(omega))
    before, behind = transfer(own.sensors, omega, 0.0, array.water, origin=(7.0, 0))
    assert abs(before - 1 / lag - R[rows] * lag).max() < 0.01
    assert abs(behind - T[rows] * lag).max() < 0.01


@pytest.mark.parametrize(
    ("flume", "gauge", "message"),
    [
        (ws.Flume(4 * WIDTH), 2.0, "much narrower.*Left out are the waves that cross"),
        (ws.Flume(WIDTH / 2), 2.0, "times the power"),
        (ws.Flume(WIDTH), 4.6, "0.4 m from the body"),
        (ws.Flume(WIDTH, END, 1.0), 2.0, "almost without loss"),
    ],
)
def test_what_is_left_out_is_said(box, flume, gauge, message):
    with pytest.warns(ws.WavessWarning, match=message):
        own_waves(box, array_in(flume, [gauge])).radiation(0.25)


def test_heave_alone_does_not_tell_the_reflection(box):
    h = box.hydro
    alone = ws.Hydro(h.omega, h.added_mass, h.damping, h.excitation, dofs="heave", rho=h.rho)
    with pytest.warns(ws.WavessWarning, match="only half"):
        own_waves(ws.Wec(alone, mass=h.mass, stiffness=h.stiffness), array_in(ws.Flume(WIDTH)))


def test_what_cannot_be_known_is_refused(box):
    with pytest.raises(ValueError, match=r"Give Flume\(width=\)"):
        own_waves(box, array_in(ws.Flume())).radiation(0.1)
    with pytest.raises(ValueError, match="where the device spans"):
        own_waves(box, array_in(ws.Flume(WIDTH), [AT]))
    with pytest.raises(ValueError, match="no motion to measure"):
        ws.force_preview(box, array_in(None), horizon=0, predictor="fused", device_waves="held")
    with pytest.raises(ValueError, match='True, False or "held"'):
        ws.force_preview(box, array_in(None), horizon=0, sea=SEA, device_waves="fixed")


@pytest.fixture(scope="module")
def excitation_test():
    """Gauges and the heave force before a beach, as sums of sines from the box's potential."""
    rng, time = np.random.default_rng(3), np.arange(0, 240, 0.1)
    omega = np.sort(rng.uniform(2.5, 8.5, 160))
    amplitudes = np.sqrt(2 * SEA(omega) * np.gradient(omega)) * np.exp(2j * np.pi * rng.random(160))
    rows = []
    for each in omega:
        solved = solve_box(each)
        back = summed_bounces(each, 0.2, solved.T)
        lag = np.exp(-1j * ws.wave_number(each, depth=DEPTH) * (AT - array_in(None).positions))
        rows.append([*(1 / lag + (solved.R + solved.T * back) * lag), solved.force[1] * (1 + back)])
    *gauges, force = (np.transpose(rows) * amplitudes @ np.exp(1j * np.outer(omega, time))).real
    return np.array(gauges) + 2e-4 * rng.normal(size=(3, time.size)), force


def nrmse(block, gauges, force, start=300):
    return np.std((ws.simulate(block, gauges).y[0] - force)[start:]) / force[start:].std()


def test_the_force_on_the_held_box_from_its_gauges(box, excitation_test):
    array, options = array_in(ws.Flume(WIDTH, END, 0.2)), {"sea": SEA, "noise": 2e-4, "at": AT}
    held = ws.force_preview(box, array, horizon=0, device_waves="held", **options)
    assert held.input_labels == array.labels
    assert nrmse(held, *excitation_test) < 0.04
    assert held.parameters["nrmse"]["now"] == pytest.approx([0.15], abs=0.01)
    assert nrmse(ws.force_preview(box, array, horizon=0, **options), *excitation_test) > 0.2


@pytest.mark.slow
def test_the_echo_that_a_fit_found_is_not_counted_twice(box, excitation_test):
    fitted = ws.KalmanModel.from_records(array_in(None), excitation_test[0], at=AT)
    for flume, most in ((ws.Flume(WIDTH, END, 0.2), 0.08), (ws.Flume(WIDTH), 0.18)):
        block = ws.force_preview(
            box, array_in(flume), horizon=0, predictor=fitted, at=AT, device_waves="held"
        )
        assert nrmse(block, *excitation_test) < most
    # The reflector that was found is where the device stands, so it is the device.
    untold = ws.force_preview(box, array_in(None), horizon=0, predictor=fitted, at=AT)
    assert nrmse(untold, *excitation_test) < 0.18
    with pytest.warns(ws.WavessWarning, match="If the device sent it"):
        ws.force_preview(box, array_in(None), horizon=0, predictor=fitted, at=AT - 1)


@pytest.mark.slow
def test_a_wall_that_was_fitted_in_the_empty_flume_stays_behind_the_device(box, excitation_test):
    empty = array_in(ws.Flume(WIDTH, END, 0.2))
    records = empty.measure(empty.waves(SEA, duration=240.0, seed=1), noise=2e-4, seed=1)
    fitted = ws.KalmanModel.from_records(array_in(None), records, at=AT)
    block = ws.force_preview(
        box, array_in(ws.Flume(WIDTH)), horizon=0, predictor=fitted, at=AT, device_waves="held"
    )
    assert nrmse(block, *excitation_test) < 0.06


def test_an_excitation_test_mends_a_wrong_force(box, excitation_test):
    (gauges, force), array = excitation_test, array_in(ws.Flume(WIDTH, END, 0.2))
    test = ws.measure_excitation(array, gauges, 0.8 * force + 40, at=AT, wec=box)
    true = 0.8 * np.array([solve_box(each).force[1] for each in (3.9, 4.5, 5.5)])
    assert box.with_(excitation=test).force([3.9, 4.5, 5.5])[:, 0] == pytest.approx(true, rel=0.02)
    with pytest.raises(ValueError, match="Give wec="):
        ws.measure_excitation(array, gauges, force, at=AT)
    with pytest.raises(ValueError, match="not before the device"):
        ws.measure_excitation(array, gauges, force, at=3.0)
    with pytest.warns(ws.WavessWarning, match="explains only"):
        ws.measure_excitation(array, gauges, force[::-1], at=AT, wec=box)


def test_a_closed_loop_moves_as_the_box_before_a_wall_does(box):
    omega, damping, flume = 4.4, 60.0, ws.Flume(WIDTH, END, 0.6)
    wave = ws.RegularWave(amplitude=0.01, period=2 * np.pi / omega)
    array = array_in(flume).with_(dt=0.05)
    damper = ws.Damper(box, dt=0.05, damping=damping)
    run = ws.closed_loop(
        box, damper, wave, array, at=AT, device_waves=True, duration=120.0, settle=90.0
    )
    solved = solve_box(omega)
    force = solved.force[1] * (1 + summed_bounces(omega, 0.6, solved.T))
    echo = solved.force[1] * summed_bounces(omega, 0.6, solved.down_wave[1])
    held = damping * np.exp(-0.025j * omega)  # the command is held over each step
    stiffness = box.stiffness[0, 0] - omega**2 * box.mass[0, 0]
    stiffness += 1j * omega * (solved.impedance[1] + held)
    amplitude = np.sqrt(2) * run.position[0, -572:].std()
    assert amplitude == pytest.approx(0.01 * abs(force / (stiffness - echo)), rel=0.02)
    assert amplitude != pytest.approx(0.01 * abs(force / stiffness), rel=0.05)


@pytest.mark.slow
def test_a_fused_preview_knows_the_echo_of_the_devices_own_waves(box):
    array, mpc = (
        array_in(ws.Flume(WIDTH, END, 0.4), [2.0, 2.3]),
        ws.MPC(box, dt=0.1, horizon=20, max_stroke=0.03),
    )
    options = {"at": AT, "device_waves": True, "noise": 2e-4, "motion_noise": (1e-4, 1e-3)}
    block = ws.force_preview(box, array, horizon=20, sea=SEA, **options)
    run = ws.closed_loop(
        box, mpc, SEA, array, predictor=block, duration=70.0, settle=30.0, seed=1, **options
    )
    assert run.summary()["f_exc_error"] < 0.06
    feedforward = ws.FeedForward(box, dt=0.1, horizon=20, sea=SEA)
    assert abs(ws.linear_loop(box, feedforward, block).poles()).max() < 1
    assert pickle.loads(pickle.dumps(own_waves(box, array))).radiated(OMEGA).shape == (4, 2, 1)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:the target at")
def test_the_ntnu_force_from_the_gauges_alone():
    hydro, _, _ = ntnu_section(shared_file("data/flume/ntnu/section.csv"))
    records = ws.read_records(
        shared_file("data/flume/ntnu/2052_50hz.csv"), [*NTNU_GAUGES, "Fy", "Fz"]
    )
    gauges, loads = np.split(records.elevation, [4])
    array = ws.GaugeArray(
        NTNU_GAUGES.values(), depth=1.0, dt=records.dt, flume=ws.Flume(NTNU_WIDTH)
    )
    fitted = ws.KalmanModel.from_records(array, gauges, at=NTNU_BODY)
    block = ws.force_preview(
        ws.Wec(hydro), array, horizon=0, predictor=fitted, at=NTNU_BODY, device_waves="held"
    )
    assert block.parameters["nrmse"]["now"] == pytest.approx([0.15, 0.15], abs=0.03)
    errors = np.std(ws.simulate(block, gauges).y - loads, axis=1) / loads.std(axis=1)
    assert (errors < [0.15, 0.22]).all()
