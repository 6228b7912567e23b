"""The closed loop against power limits, a whole-record optimum and the balance of energy."""

import control
import daqp
import numpy as np
import pytest
from scipy import linalg
from scipy.interpolate import CubicSpline
from scipy.signal.windows import tukey

import wavess as ws

from support import shared_file
from truths.wavebot import wavebot_power

DT = 0.25


def regular_limit(hydro, wave):
    """|X a|^2 / 8 B from the tabulated coefficients, not from the fit."""
    omega = 2 * np.pi / wave.period
    force = CubicSpline(hydro.omega, np.abs(hydro.excitation[:, 0]))(omega) * wave.amplitude
    return force**2 / 8 / CubicSpline(hydro.omega, hydro.damping.ravel())(omega)


@pytest.mark.parametrize("period", [4.0, 6.0, 8.0, 12.0])
def test_unconstrained_mpc_nears_the_regular_wave_limit_from_below(wec, array, period):
    wave, mpc = ws.RegularWave(amplitude=0.5, period=period), ws.MPC(wec, dt=DT, horizon=60)
    run = ws.closed_loop(wec, mpc, wave, array, duration=480.0, settle=240.0, predictor="perfect")
    limit = regular_limit(wec.hydro, wave)
    assert 0.95 * limit <= run.mean_power <= limit
    assert run.power_limit == pytest.approx(limit, rel=0.02)


def test_the_limit_in_a_sea_is_its_flux_over_the_wave_number(wec, array):
    """A heaving axisymmetric body can capture the energy of a crest 1 / k long."""
    spectrum = ws.jonswap(hs=2.0, tp=8.0)
    omega = spectrum.omega
    flux = 1000 * 9.81 * spectrum.density * ws.group_velocity(omega, depth=50.0)
    expected = np.trapezoid(flux / ws.wave_number(omega, depth=50.0), omega)
    damper = ws.Damper(wec, dt=DT, damping=3e5)
    run = ws.closed_loop(wec, damper, spectrum, array, duration=4000.0, settle=100.0, seed=3)
    assert run.power_limit == pytest.approx(expected, rel=0.08)
    assert run.share_of_limit == pytest.approx(run.mean_power / expected, rel=0.08)


@pytest.fixture(scope="module", params=[(1.8, 8.0, 1e6, 2.5), (3.0, 10.0, 6e5, 1.5)])
def storm(request, wec, array):
    """A run from calm to calm, so that no energy is left in the device."""
    hs, tp, force, stroke = request.param
    profile = array.waves(ws.jonswap(hs=hs, tp=tp), duration=200.0, seed=5).elevation(-200.0)[400:]
    waves = array.waves(profile * tukey(400, 0.4), duration=170.0, makers=(-200.0, 200.0))
    mpc = ws.MPC(wec, dt=DT, horizon=60, max_force=force, max_stroke=stroke)
    return waves, ws.closed_loop(wec, mpc, waves, array, predictor="perfect")


def test_limited_mpc_is_within_five_percent_of_one_qp_over_the_record(wec, storm):
    waves, run = storm
    steps, fine = waves.samples, waves.response(wec.excitation()[0], 4)
    free = control.forced_response(wec.plant(), DT / 4 * np.arange(fine.size), [fine, 0 * fine])
    free = np.asarray(free.outputs[0, ::4])
    pulse = control.forced_response(wec.plant(DT), inputs=np.outer([0, 1e6], np.eye(1, steps)))
    stroke = linalg.toeplitz(pulse.outputs[0], np.zeros(steps - 1))  # per MN
    travel = np.diff(stroke, axis=0)
    bound = np.repeat([run.limits["force"] / 1e6, run.limits["stroke"]], steps - 1)
    offset = np.r_[np.zeros(steps - 1), free[1:]]
    hessian = travel + travel.T + 1e-6 * np.eye(steps - 1)
    force, _, flag, _ = daqp.solve(
        hessian, np.diff(free), stroke[1:].copy(), bound - offset, -bound - offset, iter_limit=10**5
    )
    best = -1e6 * force @ (travel @ force + np.diff(free))
    assert flag == 1
    assert np.abs(run.stroke).max() == pytest.approx(run.limits["stroke"], rel=0.01)
    assert 0.95 * best <= run.power.sum() * DT <= best


def test_absorbed_and_radiated_energy_make_up_the_incoming(wec, storm):
    _, run = storm
    steps = run.time.size
    omega = 2 * np.pi * np.fft.rfftfreq(steps, DT)
    damping = np.interp(omega, wec.hydro.omega, wec.hydro.damping.ravel(), left=0, right=0)
    radiated = 2 * DT / steps * np.sum(damping * np.abs(np.fft.rfft(run.velocity[0])) ** 2)
    incoming = np.sum(run.f_exc * run.velocity) * DT
    assert radiated > 0.05 * incoming
    assert run.power.sum() * DT + radiated == pytest.approx(incoming, rel=0.01)


def test_one_pto_between_two_bodies_nears_its_own_limit(twins, array):
    wave, omega = ws.RegularWave(amplitude=0.5, period=6.0), 2 * np.pi / 6
    hydro = twins.hydro
    added, damping, force = (
        CubicSpline(hydro.omega, table)(omega)
        for table in (hydro.added_mass, hydro.damping, hydro.excitation)
    )
    impedance = damping + 1j * (omega * (twins.mass + added) - twins.stiffness / omega)
    to_pto = np.array([1, -1]) @ np.linalg.inv(impedance)
    limit = abs(to_pto @ force * wave.amplitude) ** 2 / 8 / (to_pto @ [1, -1]).real
    mpc = ws.MPC(twins, dt=DT, horizon=80)
    run = ws.closed_loop(twins, mpc, wave, array, duration=360.0, settle=240.0, predictor="perfect")
    assert 0.95 * limit <= run.mean_power <= limit
    assert run.power_limit == pytest.approx(limit, rel=0.02)


@pytest.mark.slow
def test_wavebot_absorbs_what_wecopttool_found():
    hydro = ws.read_hydro(shared_file("data/hydro/wavebot_wecopttool/bem.nc"), time_sign=1)
    assert wavebot_power(hydro) == pytest.approx(48.295, rel=0.015)
