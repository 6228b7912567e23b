"""A bank of previews, on readings that are made apart from it."""

import copy
import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import wavess as ws

from support import nrmse

DT, AHEAD = 0.5, 8
BUOYS = ws.GaugeArray([(-80, 0), (-70, 45), (-70, -45)], depth=50.0, dt=DT)
NOISE = {"noise": 0.01, "motion_noise": (0.01, 0.01)}
FAULT, LATE = 600, slice(1200, None)  # in samples: from five minutes after it


def swell(heading=0.0, tp=8.0):
    return ws.WaveSystem(ws.jonswap(hs=2.0, tp=tp), heading, 25)


@pytest.fixture(scope="module")
def bank(wec):
    return ws.preview_bank(wec, BUOYS, horizon=AHEAD, sea=swell(), **NOISE)


def readings(wec, sea, array=BUOYS, duration=900.0):
    """Return the inputs of a preview beside a damped device, (inputs, time), and the true force."""
    waves = array.waves(sea, duration=duration, seed=3)
    damper = ws.Damper(wec, dt=DT, damping=3e5)
    run = ws.closed_loop(wec, damper, waves, array, settle=100.0)
    motion = np.vstack([run.position, run.velocity])
    motion += np.random.default_rng(3).normal(0, 0.01, motion.shape)
    held = np.pad(run.f_pto, ((0, 0), (1, 0)))[:, :-1]
    return np.vstack([array.measure(waves, noise=0.01, seed=3), motion, held]), run.f_exc


@pytest.fixture(scope="module")
def sound(wec):
    return readings(wec, swell())


def run(bank, inputs):
    bank.reset()
    steps = [(bank.step(each), bank.suspects) for each in inputs.T]
    return np.transpose([each for each, _ in steps]), [each for _, each in steps]


def error(outputs, force):
    return nrmse(outputs[AHEAD, :-AHEAD][LATE], force[0, AHEAD:][LATE])


def block_error(wec, sea, inputs, force, gauges=(0, 1, 2)):
    block = ws.force_preview(wec, BUOYS.select(gauges), horizon=AHEAD, sea=sea, **NOISE)
    return error(ws.simulate(block, inputs[[*gauges, 3, 4, 5]]).y, force)


def test_as_designed_it_is_as_good_as_the_kalman_filter_and_suspects_nothing(wec, bank, sound):
    outputs, suspects = run(bank, sound[0])
    assert error(outputs, sound[1]) < 1.1 * block_error(wec, swell(), *sound)
    assert not any(suspects)
    block = ws.force_preview(wec, BUOYS, horizon=AHEAD, sea=swell(), **NOISE)
    assert (bank.input_labels, bank.output_labels) == (block.input_labels, block.output_labels)


def test_its_forecast_is_the_weighted_sum_of_stable_blocks(bank, sound):
    outputs, _ = run(bank, sound[0][:, :403])
    used = {name: weight for name, weight in bank.weights.items() if weight}
    blocks = [bank.members[name] for name in used]
    each = [ws.simulate(block, sound[0][:, :403]).y[:, -1] for block in blocks]
    np.testing.assert_allclose(outputs[:, -1], np.dot(list(used.values()), each), atol=1e-3)
    assert (len(used) > 1, sum(used.values())) == (True, pytest.approx(1))
    assert abs(blocks[0].poles()).max() < 1


@pytest.mark.parametrize(("heading", "tp"), [(70.0, 8.0), (200.0, 12.0)])
def test_it_follows_another_sea(wec, bank, heading, tp):
    inputs, force = readings(wec, swell(heading, tp))
    outputs, suspects = run(bank, inputs)
    assert error(outputs, force) < 1.25 * block_error(wec, swell(heading, tp), inputs, force)
    assert error(outputs, force) < 0.6 * block_error(wec, swell(), inputs, force)
    assert not any(suspects[LATE])


FAULTS = {
    "stuck": lambda y: np.full_like(y, y[0]),
    "stuck under noise": lambda y: np.random.default_rng(0).normal(0.4, 0.01, y.shape),
    "missing": lambda y: np.nan * y,
    "backwards": lambda y: -y,
    "late": lambda y: np.roll(y, 3),
    "too large": lambda y: 3 * y,
}


@pytest.mark.parametrize("kind", FAULTS)
def test_a_failed_gauge_is_named_and_done_without(wec, bank, sound, kind):
    inputs = sound[0].copy()
    inputs[1, FAULT:] = FAULTS[kind](inputs[1, FAULT:])
    outputs, suspects = run(bank, inputs)
    assert all(each == ["gauge[1]"] for each in suspects[LATE])
    assert error(outputs, sound[1]) < 1.15 * block_error(wec, swell(), *sound, gauges=(0, 2))


def test_with_all_gauges_wrong_it_is_the_motion_alone(wec, bank, sound):
    outputs, suspects = run(bank, sound[0] * [[-1], [-1], [-1], [1], [1], [1]])
    assert suspects[-1] == BUOYS.labels
    assert error(outputs, sound[1]) < 1.05 * block_error(wec, swell(), *sound, gauges=())


@pytest.mark.parametrize("factor", [np.nan, -1.0])
def test_a_gauge_that_recovers_is_taken_back(wec, bank, sound, factor):
    inputs = sound[0].copy()
    inputs[0, 200:FAULT] *= factor
    outputs, suspects = run(bank, inputs)
    assert (suspects[FAULT - 1], suspects[-1]) == (["gauge[0]"], [])
    assert error(outputs, sound[1]) < 0.9 * block_error(wec, swell(), *sound, gauges=(1, 2))


def test_scattered_gaps_are_bridged(bank, sound):
    inputs = sound[0].copy()
    inputs[:3][np.random.default_rng(0).random(inputs[:3].shape) < 0.02] = np.nan
    outputs, suspects = run(bank, inputs)
    assert error(outputs, sound[1]) < 1.2 * error(run(bank, sound[0])[0], sound[1])
    assert not any(suspects)


def test_the_weights_move_in_small_steps(bank, sound):
    inputs, shares = sound[0][:, : 2 * FAULT].copy(), []
    inputs[0, FAULT:] = np.nan
    bank.reset()
    for sample in inputs.T:
        bank.step(sample)
        shares.append(bank.shares)
    assert np.abs(np.diff(shares, axis=0)).sum(axis=1).max() / 2 < 0.1
    assert np.dot(shares[FAULT - 1], shares[-1]) < 0.01


@pytest.mark.parametrize("row", [3, 4])
@pytest.mark.parametrize("kind", ["stuck", "stuck under noise", "missing", "backwards"])
def test_a_failed_motion_sensor_is_reported_within_ten_seconds(bank, sound, row, kind):
    inputs = sound[0][:, :400].copy()
    inputs[row, 200:260] = FAULTS[kind](inputs[row, 200:260])
    outputs, suspects = run(bank, inputs)
    assert [suspects[k] for k in (199, 220, 259, 399)] == [[], *[["position", "velocity"]] * 2, []]
    assert np.isfinite(outputs).all()


def test_a_start_beside_a_moving_device_is_no_fault(bank, sound):
    start = 100 + np.abs(sound[0][3, 100:400]).argmax()
    assert not any(run(bank, sound[0][:, start : start + 200])[1])


def test_it_saves_loads_and_pickles(bank, sound, tmp_path):
    ws.save_block(tmp_path / "bank.npz", bank, parameters={"site": "here"})
    saved, inputs = ws.load_block(tmp_path / "bank.npz"), sound[0][:, :700]
    expected, _ = run(bank, inputs)
    np.testing.assert_array_equal(run(saved.system, inputs)[0], expected)
    assert saved.parameters["site"] == "here"
    run(bank, inputs[:, :300])
    for twin in (pickle.loads(pickle.dumps(bank)), copy.deepcopy(bank)):
        rest = [twin.step(each) for each in inputs[:, 300:].T]
        np.testing.assert_array_equal(np.transpose(rest), expected[:, 300:])


def test_a_bank_stored_in_format_1_gives_what_it_gave():
    folder = Path(__file__).with_name("data")
    stored = ws.load_block(folder / "bank_format_1.npz").system
    *inputs, expected = np.loadtxt(folder / "bank_format_1.txt").T
    np.testing.assert_allclose(run(stored, np.array(inputs))[0][-1], expected, rtol=1e-4, atol=1.0)


def test_an_order_bounds_every_member(wec, sound):
    small = ws.preview_bank(wec, BUOYS, horizon=AHEAD, sea=swell(), order=60, **NOISE)
    assert small.members["as designed"].nstates == small.summary()["states"] <= 60
    alone = block_error(wec, swell(), *sound, gauges=())
    assert error(run(small, sound[0])[0], sound[1]) < 0.6 * alone
    with pytest.raises(ValueError, match="order is 9, which leaves no states"):
        ws.preview_bank(wec, BUOYS, horizon=AHEAD, sea=swell(), order=9)


def test_a_scatter_table_sets_the_periods(wec):
    hours = pd.DataFrame([[10, 0, 5], [0, 0, 2]], index=[1.0, 2.0], columns=[6.0, 9.0, 16.0])
    site = ws.preview_bank(wec, BUOYS, horizon=AHEAD, sea=hours, **NOISE)
    inputs, force = readings(wec, swell(120.0, 16.0))
    matched = block_error(wec, swell(120.0, 16.0), inputs, force)
    assert error(run(site, inputs)[0], force) < 1.3 * matched
    assert sum(name.startswith("motion alone") for name in site.members) == 2


def test_it_serves_several_bodies(twins):
    line, sea = ws.GaugeArray([-90.0, -70.0], depth=50.0, dt=DT), ws.jonswap(hs=2.0, tp=9.0)
    inputs, force = readings(twins, sea, line)
    inputs[0, FAULT:] *= -1
    outputs, suspects = run(ws.preview_bank(twins, line, horizon=AHEAD, sea=sea, **NOISE), inputs)
    assert suspects[-1] == ["gauge[0]"]
    assert max(error(outputs[9 * i :], force[i:]) for i in (0, 1)) < 0.15


def test_a_sample_of_another_size_is_refused(bank):
    with pytest.raises(ValueError, match="one value for each of"):
        bank.step([0.0, 0.0, 0.0])
