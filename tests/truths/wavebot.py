"""The WaveBot of WecOptTool's first tutorial, under an MPC with the true future."""

import numpy as np
from scipy import interpolate, optimize

import wavess as ws


def wavebot_power(hydro):
    wec, dt = ws.Wec(with_more_frequencies(hydro)), 1 / 30
    return ws.closed_loop(
        wec,
        ws.MPC(wec, dt=dt, horizon=200, max_force=750.0),
        ws.RegularWave(amplitude=0.0625, period=1 / 0.3),
        ws.GaugeArray([-5.0], depth=np.inf, dt=dt),
        duration=60.0,
        settle=40.0,
        predictor="perfect",
    ).mean_power


def with_more_frequencies(hydro):
    """Return dense coefficients through the file's ten, which are too few for `Wec` to fit.

    A periodic motion feels those ten only, so any passive curve through them will do.
    """
    peaks, widths = np.meshgrid(np.linspace(1.0, 9.0, 33), [1.0, 2.0, 4.0])

    def terms(omega):
        s = 1j * omega[:, None]
        return np.hstack([s, s / (s**2 + widths.ravel() * s + peaks.ravel() ** 2)])

    omega = hydro.omega
    weight = omega**-2.0
    known = (hydro.damping.ravel() + 1j * omega * hydro.added_mass.ravel()) * weight
    basis = terms(omega) * weight[:, None]
    sizes, _ = optimize.nnls(np.vstack([basis.real, basis.imag]), np.r_[known.real, known.imag])
    dense = omega[0] / 12 * np.arange(1, 121)
    impedance = terms(dense) @ sizes
    # Smooth through the hydrostatic force at zero frequency: `Wec` would round off a kink.
    force = hydro.excitation.ravel()
    both_sides = np.r_[force[::-1].conj(), hydro.stiffness.item(), force]
    excitation = interpolate.CubicSpline(np.r_[-omega[::-1], 0, omega], both_sides)(dense)
    body = {"mass": hydro.mass, "stiffness": hydro.stiffness, "dofs": hydro.dofs}
    return ws.Hydro(dense, impedance.imag / dense, impedance.real, excitation, **body)
