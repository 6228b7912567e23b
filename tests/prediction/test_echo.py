"""The fit's echo: on standing waves from their closed form, and on measured ones."""

import itertools
import warnings

import numpy as np
import pytest

import wavess as ws

from support import shared_file
from truths.flume import (
    DEPTH,
    DT,
    HS,
    NTNU,
    STEADY,
    beach,
    least_squares_reflection,
    standing_waves,
)

PAIR, TARGET, END = [6.95, 7.3], 7.7, 8.0
slow = pytest.mark.slow


def tank(x=PAIR, flume=None):
    return ws.GaugeArray(x, depth=DEPTH, dt=DT, flume=flume)


def regular(x, reflection, period=1.4):
    """Return a steady regular wave of amplitude 0.01 m, with its echo from `END`."""
    omega, time = 2 * np.pi / period, DT * np.arange(600)
    turn = ws.wave_number(omega, depth=DEPTH) * (END - np.array(x))[:, None]
    waves = 0.01 * (np.cos(omega * time + turn) + reflection * np.cos(omega * time - turn))
    return waves + 1e-4 * np.random.default_rng(0).standard_normal(waves.shape)


@pytest.fixture(scope="module")
def wall():
    return standing_waves([*PAIR, TARGET], 0.85, END, duration=100)


@pytest.mark.parametrize(
    ("reflection", "way"),
    [(0.85, 1), *(pytest.param(*each, marks=slow) for each in [(0.1, 1), (0.5, -1), (1.0, 1)])],
)
def test_a_pair_finds_a_wall_and_predicts_before_it(reflection, way):
    records = standing_waves([*PAIR, TARGET], reflection, END)
    result = ws.predict(tank(way * np.array(PAIR)), records[:2], at=way * TARGET)
    fit, check = result.model.fit, ws.check_prediction(result, records[2])
    assert (fit.locked, fit.incident, fit.doubts) == (True, way, ())
    assert fit.echo.end == pytest.approx(way * END, abs=0.03)
    assert fit.reflection == pytest.approx(reflection, abs=0.02)
    assert fit.sea.spectra[-way].hs / fit.sea.spectra[way].hs == pytest.approx(reflection, abs=0.02)
    assert fit.sea.spectra[way].hs == pytest.approx(HS, rel=0.15)
    assert ws.nrmse(result.elevation[100:], records[2, 100:]) < 0.06
    assert 1 / 1.5 < check.ratio < 1.5


def test_a_fitted_echo_stays_in_the_sea_that_a_user_passes_on(wall):
    model = ws.KalmanModel.from_records(tank(), wall[:2], at=TARGET)
    assert (model.array.flume, model.fit.array.flume, model.targets[0].echo) == (None, None, None)
    assert model.sea.regressive.hs / model.sea.progressive.hs == pytest.approx(0.85, abs=0.02)
    assert model.parameters["echo"]["end"] == pytest.approx(END, abs=0.03)
    at_the_wall = model.retarget(END).target_std()[0]
    assert at_the_wall == pytest.approx(1.85 * model.sea.progressive.hs / 4, rel=0.03)


@slow
def test_a_beach_is_found_by_frequency():
    found = ws.measure_reflection(tank(), standing_waves(PAIR, beach, 10.0))
    omega = np.array([3.5, 4.2, 5.5])
    np.testing.assert_allclose(abs(found.fit.echo.coefficient(omega)), abs(beach(omega)), atol=0.02)
    known = ~np.isnan(found.coefficient_by_frequency)
    truth = abs(beach(found.omega[known]))
    np.testing.assert_allclose(found.coefficient_by_frequency[known], truth, atol=0.05)


def test_two_wave_makers_stay_two_seas():
    fit = ws.fit_sea(tank(), standing_waves(PAIR, 0.0, END, opposing=0.85, duration=100))
    assert (fit.locked, fit.echo, fit.array.flume) == (False, None, None)
    assert fit.reflection == pytest.approx(0.85, abs=0.15)
    assert "no echo" in fit.summary()


@slow
def test_an_echo_beside_another_sea_is_only_its_own_share():
    fit = ws.fit_sea(tank(), standing_waves(PAIR, 0.5, END, opposing=0.4, duration=400))
    assert abs(fit.echo.coefficient(4.2)) == pytest.approx(0.5, abs=0.08)
    unlocked = fit.site[1]
    assert unlocked.regressive.hs / unlocked.progressive.hs == pytest.approx(0.4, abs=0.08)


def test_a_steady_regular_wave_shows_its_reflection_but_not_the_place():
    x = [6.1, 6.5]  # astride a node, where both gauges see small waves
    fit = ws.fit_sea(tank(x), regular(x, 0.8))
    assert (fit.incident, fit.locked, fit.echo) == (1, None, None)
    assert fit.reflection == pytest.approx(0.8, abs=0.05)
    assert fit.sea.progressive.hs == pytest.approx(0.01 * 8**0.5, rel=0.15)
    assert abs(fit.propagation.current) < 0.02


def test_a_standing_wave_has_no_direction_until_one_is_stated():
    records = regular(PAIR, 1.0)
    with pytest.warns(ws.WavessWarning, match="two explanations .* about equally"):
        assert "regressive" in ws.fit_sea(tank(), records).doubts[0]
    fit = ws.fit_sea(tank(), records, direction="regressive", current=0)
    assert (fit.incident, fit.doubts, fit.propagation.current) == (-1, (), 0)


def test_a_stated_wall_is_kept_and_its_coefficient_found(wall):
    fit = ws.fit_sea(tank(flume=ws.Flume(width=0.6)), wall[:2], wall=END)
    assert (fit.echo.end, fit.echo.width) == (END, 0.6)
    assert fit.echo.coefficient(4.2) == pytest.approx(0.85, abs=0.02)
    with pytest.warns(ws.WavessWarning, match="behind a reflector"):
        ws.KalmanModel.from_fit(fit, at=9.0)


@slow
def test_a_stated_flume_is_kept_unless_the_records_contradict_it(wall):
    true = ws.Flume(0.6, END, 0.85)
    assert ws.fit_sea(tank(flume=true), wall[:2]).array.flume is true
    for wrong in (true.with_(reflection=0.3), ws.Flume(0.6, 14.0, 0.05)):
        with pytest.warns(ws.WavessWarning, match="do not show the echo that is stated"):
            fit = ws.fit_sea(tank(flume=wrong), wall[:2])
        assert fit.echo.end == pytest.approx(END, abs=0.03)
        assert fit.reflection == pytest.approx(0.85, abs=0.03)


@slow
def test_a_late_gauge_is_still_named_before_a_wall():
    x = [5.9, 6.6, 6.95, 7.3]
    records = standing_waves(x, 0.85, END, duration=100)
    records[1] = np.roll(records[1], 5)
    with pytest.warns(ws.WavessWarning, match="gauge 1 .* too late"):
        fit = ws.fit_sea(tank(x), records)
    assert fit.echo.end == pytest.approx(END, abs=0.03)


def test_one_gauge_in_a_stated_flume_finds_the_incident_waves():
    records = standing_waves([END], 0.85, END)  # at the wall they are 1.85 times as high
    fit = ws.fit_sea(tank([END], ws.Flume(0.6, END, 0.85)), records)
    assert fit.sea.progressive.hs == pytest.approx(4 * records.std() / 1.85, rel=0.05)


def test_the_error_of_a_targets_own_gain_is_in_the_stated_error():
    site = {"sea": ws.jonswap(hs=HS, tp=1.5, cutoff=2.5), "noise": 1e-3}
    targets = [ws.Response(TARGET), ws.Response(TARGET, error=0.2)]
    model = ws.KalmanModel(tank(flume=ws.Flume(0.6, END, 0.85)), at=targets, **site)
    exact, rough = model.error_std()
    assert rough == pytest.approx(np.hypot(exact, 0.2 * model.target_std()[0]))
    assert model.run(np.zeros((2, 400))).error_std.elevation[1, -1] == pytest.approx(
        rough, rel=0.02
    )
    assert model.forecaster(start="still").error_std[1] == pytest.approx(rough, rel=0.02)


@pytest.mark.parametrize(
    ("array", "stated", "message"),
    [
        (tank(), {"direction": "left"}, "direction must be one of"),
        (tank(), {"wall": 7.2}, "lies beyond the flume's end"),
        (tank(), {"wall": END, "direction": "regressive"}, "run away from the end"),
        (tank(flume=ws.Flume(end=9.0)), {"wall": END}, "only one of them"),
        (tank([7.0]), {"wall": END}, "one gauge cannot show"),
    ],
)
def test_statements_that_cannot_hold_are_refused(wall, array, stated, message):
    with pytest.raises(ValueError, match=message):
        ws.fit_sea(array, wall[: len(array)], **stated)


def measured(name, gauges, depth):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ws.WavessWarning)
        records = ws.read_records(shared_file(f"data/flume/{name}"), list(gauges))
    return ws.GaugeArray(list(gauges.values()), depth=depth, dt=records.dt), records.elevation


def test_dingemans_waves_are_progressive_on_no_current():
    fit = ws.fit_sea(*measured("dingemans/Dingemans.csv", {"x1": 3.04, "x2": 9.44}, 0.8))
    assert (fit.incident, fit.doubts) == (1, ())
    assert abs(fit.propagation.current) < 0.02


def test_the_gauges_before_a_body_are_all_sound_and_place_it():
    fit = ws.fit_sea(*measured("ntnu/2052_50hz.csv", NTNU, 1.0))
    assert fit.faults == ()
    assert fit.echo.end == pytest.approx(6.9, abs=0.2)  # it reaches from 6.8 to 7.2 m


@slow
@pytest.mark.parametrize("pair", list(itertools.combinations(range(4), 2)), ids=str)
def test_each_pair_before_the_body_agrees_with_least_squares_or_is_blind(pair):
    array, records = measured("ntnu/2052_50hz.csv", NTNU, 1.0)
    truth = least_squares_reflection(records, array.positions, 1.0, array.dt, STEADY)
    with warnings.catch_warnings(record=True) as said:
        warnings.simplefilter("always")
        found = ws.measure_reflection(array.select(pair), records[list(pair)], interval=STEADY)
    blind = any("blind" in str(each.message) for each in said)
    assert blind == (pair == (0, 2))  # 2.2 m apart, and the waves are 2.25 m long
    assert blind or found.coefficient == pytest.approx(truth, abs=0.1)
