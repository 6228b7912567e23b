"""Public files of real devices: each against its own numbers, and against what is known of it."""

from functools import cache

import numpy as np
import pytest
from numpy.testing import assert_allclose
from wec.devices import least_conductance

import wavess as ws

from support import ROOT, shared_file
from truths.published import DEVICES, build, time_domain_errors

FARM, FLAP = "farm_capytaine/farm.nc", "oswec_capytaine/oswec_hydrodynamics.nc"
RM3, RM3_CAPYTAINE = "rm3_wamit/rm3.out", "rm3_capytaine/rm3_hydrodynamics.nc"
VOLTURNUS = "volturnus_wamit/IEA-15-240-RWT-UMaineSemi.1"
SKEWED = {RM3_CAPYTAINE, "rm3_aqwa/RM3.AH1"}


@cache
def device(name):
    return build(shared_file(f"data/hydro/{name}"), name)


@pytest.mark.slow
@pytest.mark.parametrize("name", DEVICES)
def test_the_rao_in_time_is_the_files_or_the_cause_is_named(name):
    wec, warned = device(name)
    omega, errors = time_domain_errors(wec)
    fitted = wec.radiation.used[: omega.size].all(axis=1)
    assert fitted.all() or any("leaves out" in each for each in warned)
    if name in SKEWED:
        assert any("fitted response" in each and "not reciprocal" in each for each in warned)
    else:
        assert errors[fitted].max() < 0.03
        assert all("irregular-frequency spikes" in each for each in warned)


def test_the_hinged_flap():
    wec, warned = device(FLAP)
    assert not warned
    assert (wec.mass.item(), wec.stiffness.item()) == pytest.approx((5.025e6, 6.42e6), rel=1e-3)
    assert wec.excitation()[0].unit == "N m"
    omega, damper = np.linspace(0.3, 3, 300), np.geomspace(1e6, 1e9, 100)[:, None]
    speed = wec.force(omega)[:, 0] / (wec.impedance(omega)[:, 0, 0] + damper)
    power = np.trapezoid(damper * np.abs(speed) ** 2 * ws.jonswap(hs=2.5, tp=8)(omega), omega)
    assert power.max() == pytest.approx(320e3, rel=0.03)
    assert abs(wec.force(0.8, heading=270).item()) < 0.01 * abs(wec.force(0.8).item())


def test_of_two_files_of_one_device_the_faulty_one_is_reported():
    bound = 1000 * 9.81**3 / (4 * 0.4**3)
    sound, warned = device(RM3)
    assert not warned
    assert sound.power_limit(0.4).item() / bound == pytest.approx(0.98, abs=0.1)
    report = " ".join(device(RM3_CAPYTAINE)[1])
    assert "at 0.4 rad/s it is -1.6e+05 from rm3_spar__heave to rm3_float__heave" in report
    assert "power limit is above the physical bound at 0.3" in report


def test_a_heave_plate_neither_stops_nor_spoils_the_buoy():
    wec, warned = device("mbari_wamit/mbari.out")
    assert not warned
    assert wec.stiffness[1, 1] == 0
    assert wec.radiation.impedance(2.0)[0, 0, 0].real == pytest.approx(4048, rel=0.01)


def test_a_platforms_real_peak_is_kept():
    wec, warned = device(VOLTURNUS)
    assert not warned
    assert abs(wec.force(0.95).item()) == pytest.approx(3.01e6, rel=0.01)
    assert not wec.hydro.places.any()


@pytest.mark.slow
def test_the_farm_follows_the_interaction_at_every_heading():
    wec, warned = device(FARM)
    hydro = wec.hydro
    assert not warned
    assert [each.at for each in wec.excitation()] == [(-40, -30), (-40, 30), 10, (50, 25)]
    rows = (hydro.omega > 0.399) & (hydro.omega < 1.801)
    omega, s = hydro.omega[rows], 1j * hydro.omega[rows, None, None]
    dynamic = s**2 * (wec.mass + hydro.added_mass[rows]) + s * hydro.damping[rows] + wec.stiffness
    for heading, force in zip(
        hydro.headings, hydro.forces.values[rows].swapaxes(0, 1), strict=True
    ):
        truth = np.linalg.solve(dynamic, force[..., None])[..., 0]
        assert_allclose(wec.rao(omega, heading=heading), truth, rtol=0.03)
    assert least_conductance(wec, points=300) >= 0
    with pytest.warns(ws.WavessWarning, match="10 degrees apart are too coarse"):
        wec.check_sea(ws.WaveSystem(ws.jonswap(hs=1, tp=4), spread=10))


def test_headings_that_were_left_out_of_the_farm_come_back():
    whole = ws.read_hydro(shared_file(f"data/hydro/{FARM}"))
    half = whole.with_(excitation=whole.forces.values[:, ::2], headings=whole.headings[::2])
    swell = whole.omega <= 0.8
    found = half.completion.force(half.forces, whole.headings[1::2])
    assert_allclose(found[swell], whole.forces.values[swell, 1::2], rtol=0.03)


def test_a_farm_that_states_no_places_is_laid_out_by_its_phases():
    whole = ws.read_hydro(shared_file(f"data/hydro/{FARM}"))
    bodies = [ws.Body(body.name) for body in whole.bodies]
    unplaced = {"bodies": bodies, "centres": None, "forces": None}
    found = whole.with_(excitation=whole.forces.values, headings=whole.headings, **unplaced)
    assert_allclose(found.places, [(-40, -30), (-40, 30), (10, 0), (50, 25)], atol=1)


@pytest.mark.slow
def test_the_flaps_case_file_runs_to_electrical_power_within_its_limits():
    run = ws.read_case(ROOT / "notebooks" / "flap" / "flap.toml").run()
    assert 0 < run.electrical_power < 0.85 * run.mean_power < run.power_limit
    assert np.abs(run.stroke).max() < 1.04 * 0.4


def test_the_example_flap_is_fitted_with_no_warning():
    solved = ws.read_hydro(ROOT / "notebooks" / "flap" / "flap.nc")
    wec = ws.Wec(solved.hinge((0, 0, -8.5), mass=80e3, inertia=6e5))
    righting = 1025 * 9.81 * 14 * (1.8**3 / 12 + 1.8 * 8.5**2 / 2) - 80e3 * 9.81 * 4.5
    assert wec.stiffness.item() == pytest.approx(righting, rel=0.002)
    assert wec.hydro.has_all_headings
