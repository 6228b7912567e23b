"""Coefficients from plain arrays."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from wec import devices

import wavess as ws

OMEGA = np.array([0.5, 1.0])


def three_motions(added_mass=None, **options):
    table = np.tile(np.diag([1.0, 2, 3]) if added_mass is None else added_mass, (2, 1, 1))
    options = {"dofs": ["Surge", "heave", "pitch"]} | options
    return ws.Hydro(OMEGA, table, 10 * table, [[1j, 2, 3j]] * 2, **options)


def test_rows_are_sorted_and_the_limits_taken_out():
    hydro = ws.Hydro([np.inf, 2, 0, 1], [5, 6, 8, 7], [0, 2, 0, 1], [np.nan, 2j, np.nan, 1j])
    assert hydro.omega.tolist() == [1, 2]
    assert hydro.added_mass.ravel().tolist() == [7, 6]
    assert hydro.added_mass_inf.item() == 5
    with pytest.raises(ValueError, match="read-only"):
        hydro.damping[0] = 0


def test_select_by_name_or_index_in_the_order_given():
    chosen = three_motions(mass=[4, 5, 6]).select("PITCH", 0)
    assert chosen.dofs == ("pitch", "Surge")
    assert chosen.damping[0].tolist() == [[30, 0], [0, 10]]
    assert chosen.excitation[0].tolist() == [3j, 1j]
    assert np.diag(chosen.mass).tolist() == [6, 4]
    assert three_motions().select([1]).dofs == ("heave",)


@pytest.mark.parametrize(
    ("keys", "message"),
    [(["yaw"], "one of Surge, heave, pitch"), ([3], "from 0 to 2"), ([1, "heave"], "twice")],
)
def test_select_refuses(keys, message):
    with pytest.raises(ValueError, match=message):
        three_motions().select(*keys)


@pytest.mark.parametrize("dofs", [["surge", "heave", "pitch"], None])
def test_the_opposite_wave_reverses_surge_and_pitch(dofs):
    hydro = three_motions(dofs=dofs)
    assert hydro.regressive_excitation[0].tolist() == [-1j, 2, -3j]
    assert "symmetry" in repr(hydro)


def test_the_opposite_wave_reaches_a_shifted_body_early():
    k = OMEGA**2 / 9.81
    hydro = ws.Hydro(OMEGA, [1, 1], [1, 1], np.exp(-8j * k), dofs=["heave"], centres=[8])
    assert_allclose(hydro.regressive_excitation[:, 0], np.exp(8j * k))


def test_symmetry_is_doubted_where_heave_couples_to_surge():
    with pytest.warns(ws.WavessWarning, match="couples Surge to heave"):
        three_motions([[1, 0.5, 0], [0.5, 2, 0], [0, 0, 3]])


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"omega": [1, 1]}, "1 rad/s twice"),
        ({"omega": [-1, 1]}, "0 or more, not -1"),
        ({"damping": [1, 2, 3]}, r"damping has shape \(3,\) but must have \(2, 1, 1\)"),
        ({"damping": [np.nan, np.nan]}, "no frequency"),
        ({"added_mass": [1j, 1]}, "it is complex"),
        ({"excitation": None}, "give excitation"),
        ({"mass": [1, 2]}, r"mass has shape \(2,\)"),
        ({"dofs": ["a", "b"]}, "1 different names"),
    ],
)
def test_bad_arrays(change, message):
    arrays = {"omega": OMEGA, "added_mass": [1, 1], "damping": [1, 1], "excitation": [1, 1]}
    with pytest.raises(ValueError, match=message):
        ws.Hydro(**arrays | change)


def test_a_motion_selects_every_body():
    assert devices.pair().select("heave").dofs == ("float__heave", "plate__heave")


def test_the_shipped_sphere_obeys_the_haskind_relation():
    hydro = ws.sphere_hydro()
    waves = hydro.omega <= 2
    omega = hydro.omega[waves]
    k, speed = ws.wave_number(omega, depth=50), ws.group_velocity(omega, depth=50)
    damping = k * np.abs(hydro.excitation[waves, 0]) ** 2 / (4 * 1000 * 9.81 * speed)
    assert_allclose(hydro.damping[waves, 0, 0], damping, rtol=0.015)
