"""Columns that are no water levels: load cells and motions."""

import numpy as np
import pandas as pd
import pytest

import wavess as ws

from support import shared_file

TIME = np.arange(400) * 0.02
WAVE = np.sin(2 * np.pi * TIME)


@pytest.mark.parametrize(
    ("heading", "factor", "unit"),
    [
        ("Fz [N]", 1, "N"),
        ("Fz_N", 1, "N"),
        ("load (kN)", 1e3, "N"),
        ("Fx [mN]", 1e-3, "N"),
        ("Fx [MN]", 1e6, "N"),
        ("Fx [lbf]", 4.448222, "N"),
        ("My [N m]", 1, "N m"),
        ("My (N·m)", 1, "N m"),
        ("My_Nm", 1, "N m"),
        ("My [kN-m]", 1e3, "N m"),
        ("My [Nmm]", 1e-3, "N m"),
        ("pitch [rad]", 1, "rad"),
        ("pitch_deg", 0.01745329, "rad"),
        ("pitch (°)", 0.01745329, "rad"),
        ("q [deg/s]", 0.01745329, "rad/s"),
        ("shaft [RPM]", 0.1047198, "rad/s"),
        ("w [cm s-1]", 0.01, "m/s"),
        ("a [m/s²]", 1, "m/s^2"),
    ],
)
def test_a_load_or_a_motion_comes_in_si_with_its_unit(heading, factor, unit):
    table = {"t": TIME, "WG [mm]": 5 * WAVE, heading: 300 * WAVE}  # far past any wave's height
    records = ws.read_records(table, ["WG", heading], still_water=0)
    assert records.units == ("m", unit)
    np.testing.assert_allclose(records, [0.005 * WAVE, 300 * factor * WAVE], rtol=1e-6)
    assert ws.read_records(table).names == ("WG",)


@pytest.mark.parametrize("name", ["WG_N", "eta_rad", "WG_30_deg", "N", "rad"])
def test_a_gauge_whose_name_ends_like_a_unit_is_a_level(name):
    assert ws.read_records({"t": TIME, name: 0.01 * WAVE}).units == ("m",)


@pytest.mark.parametrize("unit", ["nm", "kn", "deg C", "kg"])
def test_a_unit_that_only_resembles_one_is_refused(unit):
    with pytest.raises(ValueError, match="not a unit of length, motion or load"):
        ws.read_records({"t": TIME, f"x [{unit}]": WAVE})


def test_a_row_of_units_gives_loads(tmp_path):
    rows = "\n".join(f"{t:.2f};{w:.6f};{w:.6f}" for t, w in zip(TIME, WAVE, strict=True))
    (tmp_path / "run.csv").write_text(f"time;torque;angle\ns;kN m;deg\n{rows}")
    records = ws.read_records(tmp_path / "run.csv", ["torque", "angle"])
    assert records.units == ("N m", "rad")
    np.testing.assert_allclose(np.ptp(records, axis=1), [1996, 0.03484], rtol=1e-3)


def test_the_user_states_units_and_calibrations():
    table = {"t": TIME, "F": WAVE, "z": WAVE, "cell [V]": WAVE}
    units = {"F": "kN", "z": "mm", "cell": "N m"}
    records = ws.read_records(table, list(units), unit=units, calibration={"cell": 50})
    assert records.summary()["units"] == {"F": "N", "z": "m", "cell": "N m"}
    np.testing.assert_allclose(records.table().std(ddof=0) * 2**0.5, [1e3, 1e-3, 50])


def test_a_load_may_jump_and_rest_but_a_fill_value_is_reported():
    force = WAVE + 0.5 * (TIME > 3)
    force[210:280] = force[210]
    assert not ws.read_records({"t": TIME, "F [N]": force}).findings
    force[100] = -9999
    with pytest.warns(ws.WavessWarning, match="row 101.*spike or jump to -9999"):
        ws.read_records({"t": TIME, "F [N]": force})


def test_a_load_is_refused_where_a_level_is_needed():
    records = ws.read_records({"t": TIME, "Fz [N]": WAVE})
    assert records.require("N") is records
    with pytest.raises(ValueError, match="'Fz' is in N, where m is needed"):
        records.require("m")


@pytest.mark.parametrize(
    ("file", "loads"), [("2052_50hz.csv", ["Fz", "Fy"]), ("2012.csv", ["Fx", "Fz", "Mx", "Mz"])]
)
def test_measured_loads_are_read_beside_a_gauge_with_no_finding(file, loads):
    path = shared_file(f"data/flume/ntnu/{file}")
    records = ws.read_records(path, ["WP_2", *loads], still_water=0)
    expected = pd.read_csv(path).rename(columns=lambda label: label.split()[0])
    np.testing.assert_allclose(records.table(), expected[["WP_2", *loads]], atol=1e-12)
    assert records.units[1:] == tuple("N" if name[0] == "F" else "N m" for name in loads)
