"""Directional spectra in xarray, in the units and the sense that they state."""

import numpy as np
import pytest
import xarray as xr

import wavess as ws

from support import shared_file

HERTZ, BEARINGS = np.linspace(0.05, 0.25, 21), np.arange(0.0, 360, 10)
PER_HERTZ = 2.5 * (1 - np.abs(HERTZ - 0.15) / 0.1)  # a triangle of 0.25 m^2: hs is 2 m
OFF = np.radians(BEARINGS - 240)  # from 240 degrees is towards 30 degrees north of east
PER_DEGREE = np.outer(PER_HERTZ, (1 + np.cos(OFF)) / 360)
TURN, RADIAN = 2 * np.pi, 180 / np.pi


def efth(values=PER_DEGREE, units=None, freq=(HERTZ, {}), direction=(BEARINGS, {})):
    coords = {"freq": ("freq", *freq), "dir": ("dir", *direction)}
    return xr.DataArray(values, coords, ("freq", "dir"), attrs={"units": units} if units else {})


def assert_the_sea(spectra, heading=30, **options):
    (system,) = ws.Sea.from_xarray(spectra, **options).systems
    assert (system.spectrum.hs, system.spectrum.tp) == pytest.approx((2, 1 / 0.15), rel=1e-3)
    assert system.mean_heading == pytest.approx(heading, abs=0.01)
    return system


@pytest.mark.parametrize(
    ("units", "factor"),
    [
        ("m2 s degree-1", 1),
        ("m^{2}.s.degree^{-1}", 1),
        ("m^2/(Hz deg)", 1),
        ("m2/Hz/degr", 1),
        ("cm2 s deg-1", 1e4),
        ("m2 s rad-1", RADIAN),
        ("m2 Hz-1 rad-1", RADIAN),
        ("m**2 s radian**-1", RADIAN),
        ("m² s rad⁻¹", RADIAN),
        ("m2 s rad-2", RADIAN / TURN),
        ("m2/(rad/s)/deg", 1 / TURN),
    ],
)
def test_the_densitys_units_are_followed(units, factor):
    assert_the_sea(efth(factor * PER_DEGREE, units))


def test_the_axes_units_are_followed():
    omega, radians = (TURN * HERTZ, {"units": "rad s-1"}), (BEARINGS / RADIAN, {"units": "radians"})
    assert_the_sea(efth(PER_DEGREE * RADIAN / TURN, "m2 s rad-2", omega, radians))
    assert_the_sea(efth(PER_DEGREE, "m2 Hz-1 deg-1", omega, (BEARINGS, {"units": "degrees_true"})))
    with pytest.warns(ws.WavessWarning, match="read per rad/s"):
        assert_the_sea(efth(PER_DEGREE / TURN, "m2 s deg-1", omega))
    with pytest.warns(ws.WavessWarning, match="no angle, and is read per degree"):
        assert_the_sea(efth(units="m2 s"))
    with pytest.warns(ws.WavessWarning, match="'m', which no density has"):
        assert_the_sea(efth(units="m"))


@pytest.mark.parametrize(
    ("attributes", "heading"),
    [
        ({"standard_name": "sea_surface_wave_from_direction"}, 30),
        ({"standard_name": "sea_surface_wave_to_direction"}, -150),
        ({"long_name": "sea surface wave to direction"}, -150),
        ({"long_name": "direction from which waves come, relative to north"}, 30),
    ],
)
def test_directions_are_to_or_from_as_stated(attributes, heading):
    assert_the_sea(efth(direction=(BEARINGS, attributes)), heading)


def test_a_wave_models_packed_file_is_read_under_its_own_names():
    density = efth(np.round(PER_DEGREE * RADIAN * 1e4).astype("i2"), "m2 s rad-1")
    density.attrs["scale_factor"] = 1e-4
    density.attrs["standard_name"] = "sea_surface_wave_directional_variance_spectral_density"
    dataset = density.rename(freq="frequency", dir="direction").to_dataset(name="density")
    assert_the_sea(dataset)
    assert_the_sea(dataset.assign_attrs(Directional_convention="cartesian"), -120)


@pytest.mark.parametrize(
    "left_over",
    [
        {"standard_name": "sea_surface_wave_to_direction", "globwave_name": "direction"},
        {"units": "radians"},
    ],
    ids=["WAVEWATCH III", "SWAN"],
)
def test_what_wavespectra_has_converted_is_not_converted_again(left_over):
    density = efth(units="m2 s degree-1", direction=(BEARINGS, left_over))
    density.attrs["standard_name"] = "sea_surface_wave_directional_variance_spectral_density"
    assert_the_sea(density)


@pytest.mark.parametrize("units", [None, "m2 s", "m2/Hz", "m2 s degree-1"])
def test_one_direction_is_a_long_crested_sea(units):
    spectra = efth(PER_HERTZ[:, None], units, direction=([240.0], {}))
    assert assert_the_sea(spectra).spread is None
    assert assert_the_sea(spectra.squeeze(), 0, x_bearing=60).spread is None


def test_negative_lobes_are_cut_and_each_frequency_keeps_its_variance():
    def series(r1, r2):
        return efth(np.outer(PER_HERTZ, 0.5 + r1 * np.cos(OFF) + r2 * np.cos(2 * OFF)) / 180)

    system = assert_the_sea(series(0.7, 0.4))
    assert series(0.7, 0.4).min() < 0 == system.table.min()
    np.testing.assert_allclose(system.spectrum.density, PER_HERTZ / TURN, atol=1e-12)
    with pytest.warns(ws.WavessWarning, match="dips below 0 by 19%"):
        assert_the_sea(series(0.9, 0.8))


@pytest.mark.parametrize(
    ("spectra", "message"),
    [
        (efth(units="J/m2/Hz/degr"), "'J/m2/Hz/degr', where a variance density"),
        (efth(units="log10(m2 s rad-1+1E-12)"), "where a variance density"),
        (efth(PER_HERTZ[:, None], "m2 s rad-1", direction=([0], {})), "for a single direction"),
        (efth(freq=(1 / HERTZ, {"units": "s"})), "'freq' is in 's'"),
        (efth(np.where(BEARINGS == 0, -999, PER_DEGREE)), "0 or more.*fill values"),
    ],
)
def test_what_is_no_variance_density_is_refused(spectra, message):
    with pytest.raises(ValueError, match=message):
        ws.Sea.from_xarray(spectra)


@pytest.mark.parametrize(
    ("form", "heading"),
    [("per_radian", 0), ("to_direction", 30), ("negative_lobes", 0), ("one_direction", 30)],
)
def test_forms_met_in_public_data(form, heading):
    sea = ws.Sea.from_xarray(xr.load_dataset(shared_file(f"data/forms/spectrum_{form}.nc")))
    assert (sea.hs, sea.systems[0].mean_heading) == pytest.approx((2, heading), abs=0.02)
