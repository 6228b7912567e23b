"""The fit, on records made here from closed forms, with whatever is to be found planted in them."""

import json
from dataclasses import replace

import numpy as np
import pytest

import wavess as ws
from wavess.prediction.kalman.fit.expectation import Expectation
from wavess.prediction.kalman.fit.periodogram import Periodogram
from wavess.prediction.kalman.fit.priors import Priors

from support import nrmse

DT, NOISE, LINE = 0.25, 0.01, [0.0, 17.0, 60.0]
BUOYS = [(0, 0), (60, 10), (20, 50), (-30, 30)]


def deep(places):
    return ws.GaugeArray(places, depth=np.inf, dt=DT)


def waves(places, systems=((2.0, 0), (0.6, 180)), *, current=0, spread=0, loss=0, duration=600):
    """Return records of (height, heading) systems in deep water.

    `spread` is the s of cos^2s, and `loss` the c of exp(-c (k / kp)^2 kp distance).
    """
    random, samples = np.random.default_rng(1), round(duration / DT)
    omega = 2 * np.pi * np.fft.rfftfreq(2 * samples, DT)[:, None]
    x, y = deep(places).places.T
    total = 0
    for height, mean in systems:
        offsets = np.linspace(-np.pi, np.pi, 61)[1:] if spread else np.zeros(1)
        shares = np.cos(offsets / 2) ** (2 * spread)
        for angle, share in zip(np.radians(mean) + offsets, shares / shares.sum(), strict=True):
            doppler = (1 + 4 * current * np.cos(angle) * omega / 9.81).clip(0)
            k = (2 * omega / (1 + np.sqrt(doppler))) ** 2 / 9.81
            draws = random.standard_normal((omega.size, x.size if loss else 1, 2)) @ [1, 1j]
            for i in range(1, draws.shape[1]):  # a Markov chain along x
                kept = np.exp(-loss * k[:, 0] ** 2 / 0.0629 * (x[i] - x[i - 1]))
                draws[:, i] = kept * draws[:, i - 1] + np.sqrt(1 - kept**2) * draws[:, i]
            density = share * ws.jonswap(hs=height, tp=8, cutoff=4.5)(omega) * (doppler > 0.2)
            phases = np.exp(-1j * k * (x * np.cos(angle) + y * np.sin(angle)))
            total = total + samples * np.sqrt(density * omega[1]) * draws * phases
    return np.fft.irfft(total.T)[:, :samples] + NOISE * random.standard_normal((x.size, samples))


@pytest.fixture(scope="module")
def records():
    return waves(LINE)


@pytest.fixture(scope="module")
def fit(records):
    return ws.fit_sea(deep(LINE), records)


def test_linear_records_get_linear_theory(fit):
    assert (fit.propagation, fit.gains.tolist()) == (ws.Propagation(), [1, 1, 1])
    assert (fit.faults, fit.guessed) == ((), False)
    assert (fit.sea.progressive.hs, fit.sea.regressive.hs) == pytest.approx((2, 0.6), rel=0.12)
    np.testing.assert_allclose(fit.noise, NOISE, rtol=0.15)
    assert "linear theory" in fit.summary()


@pytest.mark.parametrize("current", [-0.4, 1.0])
def test_a_planted_current_and_gain_are_found(current):
    fit = ws.fit_sea(deep(LINE), waves(LINE, current=current) * [[1], [1.05], [1]])
    assert fit.propagation.current == pytest.approx(current, abs=0.01)
    np.testing.assert_allclose(fit.gains, [1, 1.05, 1], atol=0.005)


def test_a_loss_of_coherence_is_no_reflection_and_gives_true_error_bars():
    places = [0.0, 30.0, 75.0]
    records = waves(places, [(2.0, 0)], loss=0.005, duration=1200)
    pair = deep(places).select([0, 2])
    result = ws.predict(pair, records[[0, 2]], at=30.0)
    fit = result.model.fit
    kept = fit.propagation.coherence(2 * np.pi / 8, 75.0, pair.water)
    assert 1 - kept == pytest.approx(1 - np.exp(-0.005 * 0.0629 * 75), rel=0.4)
    assert fit.sea.regressive.hs < 0.1 * fit.sea.progressive.hs
    assert 0.8 < ws.check_prediction(result, records[1]).ratio < 1.25
    trusting = ws.predict(pair, records[[0, 2]], at=30.0, sea=fit.sea, noise=NOISE)
    with pytest.warns(ws.WavessWarning, match="times the stated"):
        linear = ws.check_prediction(trusting, records[1])
    assert nrmse(result.elevation, records[1]) < 0.8 * linear.nrmse


def test_stokes_harmonics_are_found_to_be_bound():
    x, time = np.array([[0.0], [0.35], [0.9], [1.6]]), 0.02 * np.arange(3000)
    phase = 4.7 * time - ws.wave_number(4.7, depth=0.25) * x
    records = 0.012 * np.cos(phase) + 0.002 * np.cos(2 * phase)
    records += 1e-4 * np.random.default_rng(0).standard_normal(records.shape)
    result = ws.predict(ws.GaugeArray(x[:3, 0], depth=0.25, dt=0.02), records[:3], at=1.6)
    assert result.model.propagation.bound_above == 1.5
    assert nrmse(result.elevation[500:], records[3, 500:]) < 0.06  # the harmonic is 0.16


def test_tide_offsets_gaps_and_calm_water_change_little(records, fit):
    calm = NOISE * np.random.default_rng(2).standard_normal((3, 8000))
    rough = np.hstack([calm[:, :3000], records, calm[:, 3000:]])
    rough += np.sin(1.4e-4 * DT * np.arange(rough.shape[1])) + np.array([[0], [3], [0.1]])
    rough[1, 4000:4100] = rough[0, ::50] = np.nan
    found = ws.fit_sea(deep(LINE), rough)
    assert found.sea.hs == pytest.approx(4 * records.std(), rel=0.05)
    assert found.sea.tp == pytest.approx(fit.sea.tp, rel=0.1)
    assert found.interval == pytest.approx((750, 1350), abs=25)
    assert found.faults == ()


@pytest.mark.parametrize(
    ("cause", "size", "spoil"),
    [
        ("clock", 8.0, lambda row: np.roll(row, 32)),
        ("calibration", 1000, lambda row: 1000 * row),
        pytest.param("sign", -1, lambda row: -row, marks=pytest.mark.slow),
        pytest.param("unrelated", 0, lambda row: row[::-1], marks=pytest.mark.slow),
        ("unrelated", 0, lambda row: 0 * row),
    ],
)
def test_a_faulty_gauge_is_named_and_does_no_harm(records, cause, size, spoil):
    spoilt = np.array([spoil(records[0]), *records[1:]])
    with pytest.warns(ws.WavessWarning, match="^A disagrees with the others"):
        fit = ws.fit_sea(deep(LINE), spoilt, names=["A", "B", "C"])
    assert fit.faults == (ws.GaugeFault(0, cause, pytest.approx(size, rel=0.02)),)
    assert (fit.sea.progressive.hs, fit.sea.regressive.hs) == pytest.approx((2, 0.6), rel=0.15)
    if fit.faults[0].corrected:
        assert fit.gains[0] == pytest.approx(size, rel=0.02)
    else:
        assert fit.noise[0] > fit.sea.hs
    assert fit.select([2, 0]).faults[0].gauge == 1


@pytest.mark.slow
def test_a_misplaced_gauge_is_named(records):
    with pytest.warns(ws.WavessWarning, match="gauge 2 .* further down-wave"):
        fit = ws.fit_sea(deep([0, 17, 50]), records)
    assert fit.faults[0].size == pytest.approx(10, rel=0.25)


def test_swapped_columns_are_both_named(records):
    with pytest.warns(ws.WavessWarning, match="swapped with the one 17 m away"):
        fit = ws.fit_sea(deep(LINE), records[[1, 0, 2]])
    assert fit.faults == tuple(ws.GaugeFault(gauge, "swapped", 17.0) for gauge in (0, 1))


def test_a_tide_does_not_count_in_the_checks_nrmse(records):
    pair, tide = deep(LINE).select([0, 2]), 3 * np.sin(1.4e-4 * DT * np.arange(records.shape[1]))
    plain, tidal = (
        ws.check_prediction(ws.predict(pair, each[[0, 2]], at=17.0), each[1])
        for each in (records, records + 2 * tide)
    )
    assert tidal.nrmse == pytest.approx(plain.nrmse, rel=0.2)


def test_buoys_find_the_heading_and_the_spread():
    fit = ws.fit_sea(deep(BUOYS), waves(BUOYS, [(2.0, 230)], spread=25))
    (system,) = fit.sea.systems
    assert system.mean_heading % 360 == pytest.approx(230, abs=4)
    assert system.peak_spread == pytest.approx(25, rel=0.35)
    assert "heading" in fit.plot().axes[2].get_ylabel()


@pytest.mark.slow
def test_crossing_seas_are_told_apart():
    records = waves(BUOYS, [(2.0, 20), (1.4, 120)], spread=50, duration=1200)
    systems = ws.fit_sea(deep(BUOYS), records).sea.systems
    assert [each.mean_heading for each in systems] == pytest.approx([20, 120], abs=6)
    assert [each.spectrum.hs for each in systems] == pytest.approx([2.0, 1.4], rel=0.15)


def test_a_line_of_gauges_sees_a_spread_sea_but_not_its_side():
    fit = ws.fit_sea(deep(LINE), waves(LINE, [(2.0, 35)], spread=25), towards=ws.Point(80, 40))
    headings = sorted(each.mean_heading for each in fit.sea.systems)
    assert headings == pytest.approx([-35, 35], abs=8)


def test_one_gauge_guesses_more_loss_for_steeper_waves(records):
    gentle, steep = (ws.fit_sea(deep([0]), scale * records[:1], towards=-5) for scale in (0.2, 3))
    assert (steep.guessed, steep.sea.progressive) == (True, None)
    assert "a guess" in steep.summary()
    assert steep.parameters["coherence"] < 0.95 < 0.99 < gentle.parameters["coherence"] < 1


def test_what_is_known_is_kept(records, fit):
    stated = ws.fit_sea(deep(LINE), records[:, :3], sea=fit.sea, noise=0.02)
    assert (stated.sea, stated.noise.tolist()) == (fit.sea, [0.02] * 3)
    assert ws.fit_sea(deep([0]), records[:1], noise=0.02).noise.tolist() == [0.02]


def test_a_fit_is_reported_in_plain_numbers_and_a_figure(fit):
    assert json.loads(json.dumps(fit.parameters))["systems"][1]["heading"] == 180
    reflected = fit.plot().axes[2].lines[0].get_ydata()
    assert np.nanmedian(reflected) == pytest.approx(0.3, abs=0.05)
    np.testing.assert_allclose(fit.at_step(4 * DT).noise, fit.noise / 2)


@pytest.mark.parametrize("echo", [None, 1, -1])
def test_the_slopes_agree_with_differences(echo):
    array = deep(BUOYS)
    spectra = Periodogram(waves(BUOYS, duration=200), DT)
    bands = spectra.bands(20, 10.0)
    priors, bands = Priors(spectra.waves, 2.0, array.water), replace(bands, scatter=0 * bands.omega)
    start = priors.shared(4) | priors.system(0, 0.3) | priors.system(1, 2.0)
    if echo:
        start = priors.shared(4) | priors.echo(echo, 80.0 * echo, 1.0, 100.0)
    values = {name: each(bands.omega) for name, each in start.items()}
    model = Expectation(bands, array.places, array.water)
    slope = model(values)[1]
    for name in (name for name, each in start.items() if each.free):
        up, down = (model(values | {name: values[name] + h})[0] for h in (1e-4, -1e-4))
        scale = np.abs(slope(name)).max()
        np.testing.assert_allclose(slope(name), (up - down) / 2e-4, atol=0.02 * scale, err_msg=name)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda r, f: ws.fit_sea(f.array, r[:, :40]), "a spectrum needs 64"),
        (lambda r, f: ws.fit_sea(f.array, r, names="AB"), "must list the 3 gauges"),
        (lambda r, f: ws.fit_sea(deep([0, 9, ws.Response(5, progressive=2)]), r), "elevations"),
        (lambda r, f: ws.predict(deep([0, 17]), r[:2], at=9, fit=f), "fit.select"),
        (lambda r, f: ws.predict(f.array, r, at=9, fit=f, noise=0.1), "a fit holds"),
        (lambda r, f: ws.KalmanModel.from_fit(f.sea, at=9), "result of fit_sea"),
        (lambda r, f: ws.Propagation(bound_above=1.5), "peak_period"),
        (lambda r, f: ws.Propagation(loss_table=([2, 1], [0, 0])), "rising frequencies"),
        (lambda r, f: ws.Propagation(local_share=2), "from 0 to 1"),
    ],
)
def test_bad_input_says_what_to_change(records, fit, call, message):
    with pytest.raises(ValueError, match=message):
        call(records, fit)
