import matplotlib.pyplot as plt
import numpy as np
import pytest

import wavess as ws
from wavess.prediction.kalman.realisation import duration

from support import UNITS, gauges, nrmse
from truths.wiener import wiener_errors

SEA = ws.Sea(ws.jonswap(hs=2, tp=6), ws.jonswap(hs=1, tp=6))
DESIGN = {"at": 3.0, "sea": SEA, "noise": 0.02}


@pytest.fixture(scope="module")
def layout():
    return ws.assess_layout(gauges(0, 6, dt=0.5), horizon=8, **DESIGN)


def simulated_error(array):
    waves = array.waves(SEA, duration=20_000, makers=(-10, 16), seed=0)
    forecast = ws.KalmanModel(array, **DESIGN).forecast(array.measure(waves, noise=0.02, seed=0), 8)
    return nrmse(forecast[8, :-8], waves.elevation(3)[8:])


def test_expected_errors_come_true_with_and_without_the_extra_gauge(layout):
    assert layout.error[8] == pytest.approx(simulated_error(gauges(0, 6, dt=0.5)), rel=0.15)
    better = simulated_error(gauges(0, 6, layout.best_position, dt=0.5))
    assert layout.best_error[8] == pytest.approx(better, rel=0.15)
    assert better < 0.6 * layout.error[8]


def test_the_error_spectrum_sums_to_the_error_and_peaks_where_the_pair_is_blind(layout):
    power = layout.error_by_frequency[0] ** 2 * layout.signal_density
    share = np.trapezoid(power, layout.omega) / np.trapezoid(layout.signal_density, layout.omega)
    assert np.sqrt(share) == pytest.approx(layout.error[0], rel=0.1)
    half_waves = ws.wave_number(layout.blind_frequencies, **UNITS) * 6 / np.pi
    np.testing.assert_allclose(half_waves, half_waves.round(), atol=1e-9)
    assert np.abs(layout.blind_frequencies - layout.omega[power.argmax()]).min() < 0.005


def test_the_plot_names_the_best_place(layout):
    assert f"{layout.best_position:.4g} m" in layout.plot().axes[1].lines[1].get_label()


def test_the_plot_draws_into_the_axes_that_it_is_given(layout):
    figure, axes = plt.subplots(1, 3)
    assert layout.plot(ax=axes) is figure
    assert [each.get_xlabel() for each in figure.axes] == [
        "frequency [rad/s]",
        "horizon [s]",
        "position [m]",
    ]


def test_the_table_ranks_the_places_and_the_summary_is_its_first_row(layout):
    table, summary = layout.table(), layout.summary()
    assert sorted(table.x) == layout.candidates.tolist()
    assert table.candidate_error.is_monotonic_increasing
    assert (summary["best_position"], summary["gauges"], summary["horizon"]) == (table.x[0], 2, 4)
    assert summary["best_error"] == pytest.approx(table.candidate_error[0])
    assert summary["best_error"] < 0.7 * summary["error"]


def test_an_uneven_triple_has_no_blind_frequency():
    layout = ws.assess_layout(gauges(0, 0.77, 6, dt=0.5), candidates=[5], **DESIGN)
    assert layout.blind_frequencies.size == 0


@pytest.mark.slow
def test_a_map_finds_a_place_that_helps_as_much_as_a_wiener_filter_says():
    systems = [(ws.jonswap(hs=2, tp=9), 30, 25)]
    array = ws.GaugeArray([(-70, 0), (-40, -70)], depth=50, dt=0.5)
    layout = ws.assess_layout(array, at=0, sea=ws.WaveSystem(*systems[0]), noise=0.01, horizon=10)
    larger = array.with_(positions=[*array.sensors, layout.best_position])
    best, rms = wiener_errors(larger, (0, 0), systems, 0.01, [0, 10])
    np.testing.assert_allclose(layout.best_error[[0, 10]], best / rms, rtol=0.1)
    assert np.degrees(np.arctan2(*layout.best_position[::-1])) == pytest.approx(-150, abs=12)
    assert layout.edge == "clearance"
    (local,), _ = wiener_errors(array, layout.candidates[70], systems, 0.01, [0])
    assert layout.error_map[70] == pytest.approx(local / rms, rel=0.05)
    assert len(layout.plot().axes) == 6


def test_a_best_place_on_the_rim_of_the_search_is_warned_of():
    array, sea = (
        ws.GaugeArray([(-50, 20)], depth=50, dt=1),
        ws.WaveSystem(ws.jonswap(hs=2, tp=12), 0, 50),
    )
    far = [(x, y) for x in (-200, -150, -100) for y in (-40, 0, 40)]
    with pytest.warns(ws.WavessWarning, match=r"\(-100, .*\) m, is at the edge of the search"):
        ws.assess_layout(array, at=0, sea=sea, noise=0.01, horizon=2, candidates=far)


def test_a_slow_search_is_announced_once(monkeypatch, recwarn):
    monkeypatch.setattr(duration, "_PATIENCE", 0)
    ws.assess_layout(gauges(0, 6, dt=0.5), candidates=np.linspace(1, 5, 25), **DESIGN)
    assert sum("trying 25 places for a gauge may take" in str(w.message) for w in recwarn) == 1
