"""Seas that change and sensors that fail, as the truth of a loop."""

import numpy as np
import pytest

import wavess as ws

from support import nrmse

DT = 0.5
BUOYS = ws.GaugeArray([(-80, 0), (-70, 45)], depth=50.0, dt=DT)
SWELL = ws.WaveSystem(ws.jonswap(hs=2.0, tp=8.0), spread=25)
TURNING = ws.ChangingSea([SWELL.spectrum] * 2, [0, 100], headings=[0, 70], spread=25)
OMEGA = 2 * np.pi / 8
K = float(ws.wave_number(OMEGA, depth=50.0))


class Listener:
    """A forecaster that keeps what it is fed, and a controller that asks for it."""

    horizon, bridges_gaps = 0, True

    def reset(self):
        self.heard = []

    def step(self, *arguments):
        if len(arguments) == 4:
            self.heard.append(np.concatenate(arguments[:3]))
        return np.zeros(1)


def heard(wec, **sensors):
    """Return what two gauges read from 150 s on, the times, and the phasor at x = -80 m."""
    listener, line = Listener(), ws.GaugeArray([-80.0, -60.0], depth=50.0, dt=DT)
    waves = line.waves(ws.RegularWave(amplitude=1.0, period=8.0), duration=310.0, makers=(-99, 99))
    ws.closed_loop(wec, Listener(), waves, line, predictor=listener, settle=150.0, **sensors)
    time = waves.time[300:]
    phasor = 2 * np.mean(waves.elevation(-80.0)[300:] * np.exp(-1j * OMEGA * time))
    return np.transpose(listener.heard)[:, 300:], time, phasor


@pytest.mark.parametrize(
    ("setting", "gain", "offset"),
    [
        ({"faults": ws.SensorFault(0, "gain", -2.0)}, -2, 0),
        ({"faults": ws.SensorFault("gauge[0]", "offset", 0.3)}, 1, 0.3),
        ({"faults": ws.SensorFault(0, "late", 1.5)}, np.exp(-1.5j * OMEGA), 0),
        ({"faults": ws.SensorFault(0, "moved", (12.0, 5.0), ramp=100.0)}, np.exp(-12j * K), 0),
        ({"faults": ws.SensorFault(0, "dropout", end=149.0)}, 1, 0),
        ({"latency": [0.7, 0.0]}, np.exp(-0.7j * OMEGA), 0),
    ],
)
def test_a_gauge_reads_what_its_fault_makes_of_a_sine(wec, setting, gain, offset):
    readings, time, phasor = heard(wec, **setting)
    wave = phasor * np.exp(1j * OMEGA * time)
    np.testing.assert_allclose(readings[0], (gain * wave).real + offset, atol=0.01)
    np.testing.assert_allclose(readings[1], (wave * np.exp(-20j * K)).real, atol=0.01)


def test_sensors_stick_and_drop_out_between_their_times(wec):
    faults = [
        ws.SensorFault("gauges", "stuck", start=200.0, end=220.0),
        ws.SensorFault(1, "dropout", start=250.0),
    ]
    readings, time, _ = heard(wec, faults=faults)
    assert not np.ptp(readings[:2, (time >= 199.5) & (time < 220)], axis=1).any()
    assert np.ptp(readings[0, time >= 220]) > 1.9
    np.testing.assert_array_equal(np.isnan(readings[1]), time >= 250)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((5, "stuck"), r"there are only gauge\[0\], gauge\[1\], position"),
        ((0, "wet"), "kind must be one of"),
        ((0, "gain"), "size, for a fault of kind 'gain', must be a number"),
        (("velocity", "moved", 3.0), "only a gauge can be moved"),
    ],
)
def test_a_fault_that_cannot_be_is_refused(wec, arguments, message):
    with pytest.raises(ValueError, match=message):
        ws.Scenario(wec, Listener(), SWELL, BUOYS).with_(faults=ws.SensorFault(*arguments))


def test_a_changing_sea_has_each_seas_height_and_heading_in_turn():
    low, high = ws.jonswap(hs=1.0, tp=8.0), ws.jonswap(hs=3.0, tp=8.0)
    sea = ws.ChangingSea([low, high], [0, 3000], headings=[0, 90])
    waves = sea.waves([(0, 0), (50, 50)], BUOYS.water, DT, 12000, seed=0)
    here, east, north = (waves.elevation(ws.Point(*at)) for at in [(0, 0), (50, 0), (0, 50)])
    before, after = slice(6000), slice(6120, None)
    assert [4 * here[before].std(), 4 * here[after].std()] == pytest.approx([1, 3], rel=0.08)
    np.testing.assert_allclose(north[before], here[before], atol=1e-9)
    np.testing.assert_allclose(east[after], here[after], atol=1e-9)
    assert nrmse(east[before], here[before]) > 1


@pytest.fixture(scope="module")
def scenario(wec):
    mpc = ws.MPC(wec, dt=DT, horizon=24, max_force=1e6, max_stroke=2.5, efficiency=0.85)
    sensors = ws.Sensors(BUOYS, noise=0.01, motion_noise=(0.01, 0.01))
    return ws.Scenario(wec, mpc, SWELL, sensors, preview="fused")


@pytest.fixture(scope="module")
def adaptive(scenario):
    return scenario.with_(preview=scenario.with_(predictor="adaptive").predictor)


def run(scenario):
    return scenario.run(duration=600.0, settle=200.0, seed=1)


def test_a_known_latency_is_designed_for(scenario):
    late = scenario.with_(latency=1.5)
    with pytest.warns(ws.WavessWarning, match="innovations"):
        unknown = run(late.with_(preview=scenario.predictor))
    assert run(late).electrical_power > 0.98 * run(scenario).electrical_power
    assert unknown.electrical_power < 0.8 * run(scenario).electrical_power


@pytest.mark.parametrize(
    "change", [{"sea": TURNING}, {"faults": ws.SensorFault(0, "gain", -1.0, start=100.0)}]
)
def test_a_fixed_block_warns_where_the_bank_keeps_the_power(scenario, adaptive, change):
    best = run(scenario.with_(predictor="perfect", **change)).electrical_power
    with pytest.warns(ws.WavessWarning) as caught:
        fixed = run(scenario.with_(**change))
    assert any(
        "innovations" in str(each.message) and "bank" in str(each.message) for each in caught
    )
    assert (
        fixed.electrical_power
        < 0.6 * best
        < 0.85 * best
        < run(adaptive.with_(**change)).electrical_power
    )


def test_the_result_has_the_suspects_and_draws_them(adaptive):
    result = run(adaptive.with_(faults=ws.SensorFault(1, "stuck", start=100.0, end=300.0)))
    table = result.adaptation.table()
    assert 100 < result.adaptation.summary()["gauge[1]"] < 115
    assert (table.loc[120:300, "gauge[1]"].all(), table["gauge[1]"].iloc[-1]) == (True, False)
    assert [ax.get_ylabel() for ax in result.plot().axes[-2:]] == ["weights", "suspects"]


@pytest.mark.parametrize(
    "fault",
    [
        ("velocity", "gain", -1.0),
        ("position", "stuck"),
        ("motion", "stuck"),
        ("motion", "gain", -1.0),
    ],
)
def test_the_pto_lets_go_when_the_motion_sensor_fails(adaptive, fault):
    failing = adaptive.with_(faults=ws.SensorFault(*fault, start=100.0))
    with pytest.warns(ws.WavessWarning) as caught:
        result = failing.run(duration=250.0, seed=1)
    assert any("the motion sensor failed at t = 1" in str(each.message) for each in caught)
    assert np.abs(result.f_pto[:, result.time > 170]).max() < 1e3


def test_a_case_file_states_changes_and_faults(scenario, tmp_path):
    (tmp_path / "case.toml").write_text("""
        site = { depth = 50.0, dt = 0.5 }
        wec = { hydro = "wavess:sphere", motion_noise = [0.01, 0.01] }
        predictor = { method = "adaptive" }
        [controller]
        kind = "mpc"
        horizon = 12.0
        max_force = 1e6
        max_stroke = 2.5
        efficiency = 0.85
        [gauges]
        positions = [[-80, 0], [-70, 45]]
        noise = 0.01
        latency = 0.5
        faults = [{ sensor = 1, kind = "late", size = 2.0, start = 50.0 }]
        [sea]
        duration = 200.0
        systems = [{ spectrum = "jonswap", hs = 2.0, tp = 8.0, spread = 25 }]
        [[sea.changes]]
        time = 100.0
        systems = [{ spectrum = "jonswap", hs = 2.0, tp = 8.0, spread = 25, heading = 70.0 }]
    """)
    fault = ws.SensorFault(1, "late", 2.0, start=50.0)
    same = scenario.with_(sea=TURNING, predictor="adaptive", latency=0.5, faults=[fault])
    expected = same.run(duration=200.0, seed=0).electrical_power
    assert ws.read_case(tmp_path / "case.toml").run().electrical_power == pytest.approx(expected)


def test_a_case_file_runs_through_measured_spectra(tmp_path):
    rows = [f"2020 01 01 {hour:02} 00 0.0 {peak} {peak / 4} 0.0" for hour, peak in [(0, 2), (1, 8)]]
    (tmp_path / "site.txt").write_text("\n".join(["#YY MM DD hh mm .05 .10 .15 .20", *rows]))
    (tmp_path / "case.toml").write_text("""
        site = { depth = 50.0, dt = 1.0 }
        sea = { duration = 7200.0, series = { file = "site.txt", heading = [0, 40], spread = 20 } }
        wec = { hydro = "wavess:sphere" }
        predictor = { method = "adaptive", seas = "site.txt" }
        controller = { kind = "damper", damping = 1e5 }
    """)
    case = ws.read_case(tmp_path / "case.toml")
    first, second = np.split(case.run().f_exc[0], 2)
    assert second.std() / first.std() == pytest.approx(2, rel=0.1)
    assert len(case.scenario.preview.design_sea) == 2
