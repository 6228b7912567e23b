"""The wave force in time, against a kernel that is a bell curve."""

import dataclasses

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.special import erfc
from wec import devices
from wec.devices import FORCE, LEAD, OMEGA, WIDTH, buoy

import wavess as ws


@pytest.fixture(scope="module")
def wec():
    return ws.Wec(buoy())


def with_forces(progressive, **options):
    return ws.Wec(dataclasses.replace(buoy(), excitation=progressive, **options))


def test_kernel_and_its_share_before_the_wave(wec):
    kernel = wec.excitation_kernel(0.05)
    bell = FORCE * WIDTH / np.sqrt(2 * np.pi) * np.exp(-((WIDTH * (kernel.time + LEAD)) ** 2) / 2)
    assert_allclose(kernel.progressive[0], bell, atol=1e-3 * bell.max())
    for preview in (0, 1.5):
        share = erfc(WIDTH * (preview - LEAD)) / 2
        assert kernel.missed_energy(preview) == pytest.approx([share], abs=1e-3)
    assert "75 % of the energy" in kernel.plot().axes[0].get_title("left")


def test_each_wave_has_its_own_force_at_a_shifted_body():
    def forces(omega):
        lag = np.exp(-30j * omega**2 / 9.81)
        return devices.force(omega) * lag, 0.5j * omega * devices.force(omega) / lag

    ahead, back = forces(OMEGA)
    wec = with_forces(ahead, regressive_excitation=back, centres=[30])
    time = np.arange(0, 300, 0.1)
    waves = np.exp(0.83j * time), 0.4 * np.exp(1.27j * time)
    truth = (forces(0.83)[0] * waves[0] + forces(1.27)[1] * waves[1]).real
    force = wec.excitation_force(waves[0].real, waves[1].real, dt=0.1)
    assert_allclose(force[0, 1000:2000], truth[1000:2000], atol=2e-3 * FORCE)

    velocity = forces(1.27)[1] / devices.impedance(1.27)
    assert wec.rao(1.27, regressive=True).item() == pytest.approx(velocity / 1.27j, rel=3e-3)
    (target,) = wec.excitation(at=100)
    assert (target.at, target.name) == (130, "f_exc")
    assert target.gain(np.array([0.83]), 1) == pytest.approx([devices.force(0.83)], rel=1e-3)


def test_preview_limits_what_is_read_and_warns_if_short(wec):
    pulse = np.eye(1, 200, 100)[0]
    force = wec.excitation_force(None, pulse, dt=0.1, preview=3)[0]
    assert np.abs(force[:70]).max() < 1e-6 < 100 < force[70]
    # erfc(WIDTH (preview - LEAD)) / 2 falls to 1 % at 1.77 s.
    with pytest.warns(ws.WavessWarning, match=r"misses 75 %.*Allow 1\.8 s"):
        wec.excitation_force(pulse, dt=0.1, preview=0)


def test_the_force_stays_smooth_across_spikes():
    centres = np.array([[1.62], [2.03], [2.41]])
    ripple = (0.004 / (OMEGA - centres - 0.004j)).sum(axis=0)
    hydro = dataclasses.replace(buoy(), excitation=devices.force(OMEGA) * (1 + ripple))
    wec = ws.Wec(hydro, exclude=centres * [0.94, 1.06])
    omega = np.linspace(0, 6, 500)
    assert_allclose(wec.excitation()[0].gain(omega, 1), devices.force(omega), atol=0.02 * FORCE)


def test_phases_rounded_to_degrees_do_not_ring():
    force = devices.force(OMEGA)
    rounded = np.abs(force) * np.exp(1j * np.radians(np.angle(force, deg=True).round()))
    kernel = with_forces(rounded, regressive_excitation=rounded).excitation_kernel(0.1)
    assert kernel.missed_energy(6.0) < 1e-5


@pytest.mark.parametrize("waves", [(None, None), (np.ones(3), np.ones(4)), (np.ones((2, 3)), None)])
def test_bad_records(wec, waves):
    with pytest.raises(ValueError, match=r"records of one shape \(time,\)"):
        wec.excitation_force(*waves, dt=0.1)
