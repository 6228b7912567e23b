"""The radiation fit, on kernels that are known in closed form."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from wec import devices
from wec.devices import OMEGA, buoy, least_conductance

import wavess as ws

BETWEEN = np.linspace(0.1, 2.5, 333)


def response_error(wec, omega=BETWEEN):
    return np.abs(devices.impedance(omega) / wec.impedance(omega)[:, 0, 0] - 1).max()


def spike(centre):
    """An irregular frequency: a pole that is sharper than the grid."""
    return 600j / (OMEGA - centre - 0.004j) * np.exp(-(((OMEGA - centre) / 0.15) ** 2))


def test_order_poles_and_missing_added_mass_are_recovered():
    fit = ws.Wec(buoy()).radiation
    assert fit.order == 4
    poles = np.r_[np.roots([1, 1.4, 1.5]), np.roots([1, 0.5, 0.4])]
    assert_allclose(np.sort_complex(fit.system().poles()), np.sort_complex(poles), rtol=1e-3)
    assert fit.added_mass_inf.item() == pytest.approx(devices.ADDED_MASS_INF, rel=1e-4)
    assert "estimated; none is given" in repr(fit)
    assert_allclose(fit.system()(1j * BETWEEN), devices.kernel(BETWEEN), rtol=1e-3)


def test_a_stated_added_mass_is_kept_unless_it_is_wrong():
    good = ws.Wec(buoy(added_mass_inf=1.3001e5)).radiation
    assert good.added_mass_inf.item() == pytest.approx(1.3001e5, rel=1e-12)
    assert not good.notes
    bad = ws.Wec(buoy(added_mass_inf=1.56e5)).radiation
    assert bad.added_mass_inf.item() == pytest.approx(1.3e5, rel=1e-4)
    assert "20 % from the given one" in repr(bad)


def test_tolerance_sets_the_order_and_the_report_is_true():
    with pytest.warns(ws.WavessWarning, match="fitted response is .* above 3 %"):
        rough = ws.Wec(buoy(), tol=0.5)
    assert rough.radiation.order == 2
    in_band = OMEGA[rough.radiation.band[1] >= OMEGA]
    assert rough.radiation.response_error == pytest.approx(response_error(rough, in_band))


@pytest.mark.parametrize("scale", [1 / 50, 10])
def test_the_fit_follows_froude_scaling(scale):
    full, time = ws.sphere_hydro(), np.sqrt(scale)
    model = ws.Hydro(
        full.omega / time,
        full.added_mass * scale**3,
        full.damping * scale**3 / time,
        full.excitation * scale**2,
        mass=full.mass * scale**3,
        stiffness=full.stiffness * scale**2,
    )
    large, small = ws.Wec(full), ws.Wec(model)
    assert small.radiation.order == large.radiation.order
    assert_allclose(small.rao(BETWEEN / time), large.rao(BETWEEN), rtol=2e-3)


@pytest.mark.parametrize("centre", [1.02, 1.43, 2.01])
def test_a_spike_is_reported_and_bridged(centre):
    with pytest.warns(ws.WavessWarning, match="irregular-frequency spikes in heave"):
        wec = ws.Wec(buoy(fault=spike(centre)))
    left_out = OMEGA[~wec.radiation.used[:, 0]]
    assert left_out.min() < centre < left_out.max() < left_out.min() + 0.4
    assert response_error(wec, BETWEEN[np.abs(BETWEEN - centre) > 0.2]) < 0.03
    assert response_error(wec) < 0.1  # the spike's flanks stay in the data
    assert least_conductance(wec) >= 0


def test_a_spike_on_the_last_frequency_is_found():
    with pytest.warns(ws.WavessWarning, match="spikes in heave at 1.9-2 rad/s"):
        wec = ws.Wec(buoy(OMEGA[:40], fault=spike(2.01)[:40]))
    assert response_error(wec) < 0.03


@pytest.mark.parametrize("step", [0.5, 1.0])
def test_evenly_spaced_periods_are_not_taken_for_spikes(step):
    wec = ws.Wec(buoy(2 * np.pi / np.arange(2, 25, step)))
    assert wec.radiation.used.all()
    assert response_error(wec) < 0.005


def test_negative_damping_is_reported_and_left_out():
    fault = -2e5 * np.clip(OMEGA / 4 - 0.8, 0, None) ** 2
    wec = ws.Wec(buoy(fault=fault))
    negative = wec.hydro.damping.ravel() < -200
    assert negative.any()
    assert not wec.radiation.used[negative].any()
    assert "negative damping at 4." in repr(wec)
    assert least_conductance(wec) >= 0


def test_exclude_replaces_the_search_for_spikes():
    wec = ws.Wec(buoy(fault=spike(1.43)), exclude=[(1.12, 1.72)])
    assert_allclose(OMEGA[~wec.radiation.used[:, 0]][[0, -1]], [1.15, 1.7])
    assert response_error(wec) < 0.005
    with pytest.warns(ws.WavessWarning, match="fitted response"):
        assert ws.Wec(buoy(fault=spike(1.43)), exclude=[]).radiation.used.all()


@pytest.mark.filterwarnings("ignore::wavess.WavessWarning")
@pytest.mark.parametrize("seed", range(2))
def test_noisy_coupled_data_that_are_not_passive_give_a_passive_plant(seed):
    noise = np.random.default_rng(seed).normal(size=(OMEGA.size, 2, 2, 2)) @ [300, 300j]
    hydro = devices.pair(fault=noise - 1000 * np.eye(2))
    assert np.linalg.eigvalsh(hydro.damping)[:, 0].max() < 0
    wec = ws.Wec(hydro)
    assert wec.plant().poles().real.max() < 0
    assert least_conductance(wec) >= 0
    assert wec.radiation.error < 0.1


def test_bodies_apart_need_and_get_more_states():
    # Moving together and against each other, they radiate best at alternate frequencies.
    s = 1j * OMEGA[:, None]
    peaks = 3e4 * s / (s**2 + 0.4 * s + np.array([0.6, 1.0, 1.3, 1.6, 1.9, 2.2]) ** 2)
    together, against = (peaks[:, start::2].sum(axis=1)[:, None, None] for start in (0, 1))
    radiation = together * np.ones((2, 2)) + against * np.array([[1, -1], [-1, 1]])
    added_mass = radiation.imag / OMEGA[:, None, None] + 1.3e5 * np.eye(2)
    force = np.outer(devices.force(OMEGA), [1, 1])
    hydro = ws.Hydro(OMEGA, added_mass, radiation.real, force, regressive_excitation=force)
    wec = ws.Wec(hydro, mass=[2.6e5] * 2, stiffness=[7.7e5] * 2)
    assert_allclose(devices.response(wec.radiation.system(), OMEGA), radiation, atol=500)
    assert least_conductance(wec) >= 0


def test_a_motion_that_makes_no_waves_takes_no_states():
    table = np.zeros((OMEGA.size, 2, 2))
    added_mass, damping = table + np.diag([0, 50.0]), table.copy()
    added_mass[:, :1, :1], damping[:, :1, :1] = buoy().added_mass, buoy().damping
    force = np.outer(devices.force(OMEGA), [1, 0])
    hydro = ws.Hydro(OMEGA, added_mass, damping, force, dofs=["heave", "yaw"])
    wec = ws.Wec(hydro, mass=[2.6e5, 950], stiffness=[7.7e5, 0])
    assert wec.radiation.order == 4
    assert wec.impedance(2.0)[0, 1, 1] == pytest.approx(2000j)
    assert wec.natural_period()[0] == np.inf
    assert len(wec.radiation.plot().axes) == 6


def test_too_few_frequencies_are_refused():
    with pytest.raises(ValueError, match=r"too sparse to fit: heave has [1-7] .* at least 8"):
        ws.Wec(buoy(OMEGA[::10]))


def test_a_resonance_past_the_data_is_warned_of():
    with pytest.warns(ws.WavessWarning, match=r"resonates near 1\.[234].* stop at 1 rad/s"):
        ws.Wec(buoy(OMEGA[:20]))


def test_the_plot_shows_data_fit_and_what_was_left_out():
    wec = ws.Wec(buoy(fault=spike(1.43)), exclude=[(1.12, 1.72)])
    damping_axes = wec.radiation.plot().axes[1]
    kept, fit, left_out = damping_axes.lines
    assert (kept.get_xdata().size, left_out.get_xdata().size) == (88, 12)
    assert_allclose(fit.get_ydata(), devices.kernel(fit.get_xdata()).real, atol=500)
    assert damping_axes.get_ylabel() == "damping [N s/m]"
