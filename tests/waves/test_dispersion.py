import numpy as np
import pytest

import wavess as ws

OMEGA = np.geomspace(1e-3, 30, 200)


@pytest.mark.parametrize("depth", [0.01, 1.0, 50.0, 5000.0, np.inf])
def test_wave_number_solves_the_dispersion_relation(depth):
    k = ws.wave_number(OMEGA, depth=depth)
    np.testing.assert_allclose(9.81 * k * np.tanh(k * depth), OMEGA**2, rtol=1e-12)
    np.testing.assert_allclose(ws.wave_frequency(k, depth=depth), OMEGA, rtol=1e-12)


def test_wave_number_is_odd_in_the_frequency():
    k = ws.wave_number([-2.0, 0.0, 2.0], depth=1.0)
    assert (k[0], k[1]) == (-k[2], 0)


@pytest.mark.parametrize("depth", [1.0, 50.0, np.inf])
def test_group_velocity_and_curvature_are_the_derivatives_of_omega(depth):
    k, step = np.geomspace(0.05, 20, 40), 1e-3
    below, omega, above = (
        np.sqrt(9.81 * each * np.tanh(each * depth)) for each in np.outer([-step, 0, step], k) + k
    )
    slope = (above - below) / (2 * step * k)
    curvature = (above - 2 * omega + below) / (step * k) ** 2
    np.testing.assert_allclose(ws.group_velocity(omega, depth=depth), slope, rtol=1e-5)
    np.testing.assert_allclose(ws.dispersion_curvature(omega, depth=depth), curvature, rtol=1e-4)


def test_the_longest_waves_travel_at_the_shallow_water_speed():
    assert ws.group_velocity(0.0, depth=2.0) == pytest.approx(np.sqrt(9.81 * 2))


@pytest.mark.parametrize("depth", [0, -1.0, np.nan, "deep"])
def test_a_bad_depth_is_refused(depth):
    with pytest.raises(ValueError, match="depth must be"):
        ws.wave_number(1.0, depth=depth)
