"""Public files of each solver, against their published or independently solved values."""

import shutil

import h5py
import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose

import wavess as ws

from support import shared_file

pytestmark = pytest.mark.filterwarnings("ignore:One wave heading only:wavess.WavessWarning")


def read(name, **options):
    return ws.read_hydro(shared_file(f"data/hydro/{name}"), **options)


def at(hydro, table, omega):
    return np.interp(omega, hydro.omega, table.ravel())


def test_aqwas_sphere():
    hydro = read("sphere_aqwa/sphere.AH1").select("heave")
    force = at(hydro, hydro.excitation, 1.0417447)
    values = [at(hydro, table, 1.0417447) for table in (hydro.added_mass, hydro.damping)]
    assert_allclose([*values, abs(force)], [151200, 93558, 398600], rtol=1e-4)
    assert np.angle(force, deg=True) == pytest.approx(14.8, abs=0.05)
    assert (hydro.rho, hydro.depth, hydro.headings.tolist()) == (1025, 50, [0, 180])
    # Half the displaced mass, as the closed form has it.
    assert hydro.added_mass_inf.item() == pytest.approx(0.5 * 1025 * 261.8, rel=0.03)


def test_aqwas_two_bodies_agree_with_wamits():
    aqwa, wamit = read("rm3_aqwa/RM3.AH1"), read("rm3_wamit/rm3.out", rho=1000)
    assert aqwa.dofs == wamit.dofs
    for ours, theirs in zip(aqwa.bodies, wamit.bodies, strict=True):
        assert_allclose(ours.rotation_centre, theirs.rotation_centre, atol=0.01)
    for dof in ("body1__surge", "body1__heave", "body1__pitch"):
        forces = [at(h, h.excitation[:, h.dofs.index(dof)], 1.0) for h in (aqwa, wamit)]
        assert abs(np.angle(forces[0] / forces[1], deg=True)) < 3
        assert abs(forces[0]) == pytest.approx(abs(forces[1]), rel=0.15)  # the meshes differ


def test_hams_cylinder_is_in_radians_per_second():
    for entry in ("", "/Output/Wamit_format/Buoy.1"):
        hydro = read(f"cylinder_hams{entry}")
        assert_allclose(hydro.omega, 0.2 * np.arange(1, 31))
        assert (hydro.depth, hydro.stiffness, hydro.mass) == (np.inf, None, None)
    heave = hydro.select("heave")
    haskind = heave.omega**3 * abs(heave.excitation[:, 0]) ** 2 / (2 * 1025 * 9.80665**3)
    assert_allclose(heave.damping[:20, 0, 0], haskind[:20], rtol=0.02)


def test_hams_cylinder_without_its_control_file_is_asked_about(tmp_path):
    shutil.copytree(shared_file("data/hydro/cylinder_hams/Output/Wamit_format"), tmp_path / "run")
    with pytest.raises(ValueError, match=r"not the period.*first_column="):
        ws.read_hydro(tmp_path / "run" / "Buoy.1", rho=1025)


@pytest.mark.parametrize("suffixes", [(".1", ".3", ".cfg"), (".1", ".3", ".hst")])
def test_the_barges_bending_modes_are_no_second_body(tmp_path, suffixes):
    for suffix in suffixes:
        shutil.copy(shared_file(f"data/hydro/barge_wamit/barge{suffix}"), tmp_path)
    hydro = ws.read_hydro(tmp_path / "barge.1", rho=1000, length_scale=2)
    assert hydro.dofs[4:] == ("pitch", "yaw", "mode7", "mode8", "mode9", "mode10")
    rows = [line.split() for line in (tmp_path / "barge.1").read_text().splitlines()[1:]]
    (stored,) = [float(row[3]) for row in rows if row[:3] == ["0.000000E+00", "10", "10"]]
    assert hydro.added_mass_inf[9, 9] == pytest.approx(1000 * 2**3 * stored)


def test_bemios_sphere_in_si_units_under_no_flag(tmp_path):
    source = shared_file("data/hydro/sphere_deep_bemio_h5/sphere.h5")
    with h5py.File(shutil.copyfile(source, tmp_path / "sphere.h5"), "a") as file:
        del file["simulation_parameters/scaled"]
        factors = dict.fromkeys(["added_mass/all", "added_mass/inf_freq"], 1000)
        factors |= dict.fromkeys(["excitation/re", "excitation/im"], 9810)
        factors["linear_restoring_stiffness"] = 9810
        factors["radiation_damping/all"] = 1000 * file["simulation_parameters/w"][:, 0]
        for name, factor in factors.items():
            file[f"body1/hydro_coeffs/{name}"][...] *= factor
    with pytest.warns(ws.WavessWarning, match="only in SI units"):
        hydro = ws.read_hydro(tmp_path / "sphere.h5").select("heave")
    values = [at(hydro, table, 1) for table in (hydro.added_mass, hydro.damping, hydro.excitation)]
    assert_allclose(np.abs(values), [152081, 88540, 408864], rtol=1e-4)


def test_wamits_time_sign_holds_for_a_submerged_body():
    hydro = read("wec3_wamit/wec3.out", rho=1000)
    assert not any("time_sign" in note for note in hydro.notes)
    # The water's acceleration, and so the surge force, leads the wave by a quarter period.
    assert np.angle(hydro.excitation[20, 0], deg=True) == pytest.approx(90, abs=4)


def test_every_heading_of_a_platform_and_of_a_farm():
    name = "volturnus_wamit/IEA-15-240-RWT-UMaineSemi.1"
    platform = read(name, rho=1025, depth=200, length_scale=1)
    assert platform.headings.tolist() == list(range(0, 360, 10))
    assert abs(at(platform, platform.excitation[:, 2], 0.95)) == pytest.approx(3.01e6, rel=0.005)
    assert_allclose(platform.places, 0, atol=0.5)
    farm = read("farm_capytaine/farm.nc")
    assert farm.headings.size == 36
    assert_allclose(farm.places, [(-40, -30), (-40, 30), (10, 0), (50, 25)])


@pytest.mark.parametrize(
    ("name", "place", "centre"), [("arm", (0, 0), (-10, 0, 2)), ("offset", (20, 0), (20, 0, 0))]
)
def test_capytaines_rotation_centre_is_passed_on(name, place, centre):
    (body,) = read(f"placed_capytaine/{name}.nc").bodies
    assert (body.stands_at, body.rotation_centre) == (place, centre)


@pytest.mark.parametrize(("name", "up_to", "rtol"), [("offset", 3, 1e-6), ("arm", 0.6, 0.05)])
def test_one_heading_gives_the_files_own_opposite_wave(name, up_to, rtol):
    # The arm's pitch is partly surge, which grows with frequency; that gets a warning.
    dataset = xr.load_dataset(shared_file(f"data/hydro/placed_capytaine/{name}.nc"))
    both, one = (ws.read_hydro(dataset.isel(wave_direction=i), time_sign=-1) for i in ([0, 1], [0]))
    rows = both.omega < up_to + 0.01
    assert_allclose(one.regressive_excitation[rows], both.regressive_excitation[rows], rtol=rtol)


def test_the_flaps_centres_come_from_the_files_beside_it():
    path = shared_file("data/hydro/oswec_capytaine/oswec_hydrodynamics.nc")
    with pytest.warns(ws.WavessWarning, match="3 of 500 frequencies hold NaN"):
        hydro = ws.read_hydro(path)
    flap, base = hydro.bodies
    assert (flap.rotation_centre, base.rotation_centre) == ((0, 0, -3.9), (0, 0, -10.9))
    assert 1000 * flap.volume == pytest.approx(hydro.mass[0, 0], rel=1e-5)
    assert_allclose(hydro.headings, range(0, 91, 10))


def test_the_shipped_spheres_surge_force_is_wamits():
    ours, wamit = ws.sphere_hydro(), read("sphere_wamit/sphere.1", rho=1000)
    assert ours.dofs == ("heave",)
    surge = ours.forces.values[:, 0, ours.forces.dofs.index("surge")]
    for omega in (0.5, 1.0, 1.5, 2.0):
        expected = at(wamit, wamit.excitation[:, 0], omega)
        assert at(ours, surge, omega) == pytest.approx(expected, rel=0.01)
