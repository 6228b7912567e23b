"""The most electrical energy that a record of waves allows: the yardstick for the MPC.

It shares no code with the MPC. The motion comes from python-control, and L-BFGS climbs the
electrical energy itself, with its corner rounded ever less, over every force of the record.
"""

import control
import numpy as np
from scipy import optimize, signal
from scipy.signal.windows import tukey

MEGA = 1e6  # forces in MN, energies in MJ


def storm(array, spectrum, seconds, seed):
    """Return waves that last `seconds` between two calms, so that no energy is left stored."""
    at, samples = array.positions[0], round(seconds / array.dt)
    profile = array.waves(spectrum, duration=seconds + 100, seed=seed).elevation(at)[-samples:]
    return array.waves(
        profile * tukey(samples, 40 / seconds), duration=seconds + 70, makers=(at, -at)
    )


def electrical_energy(absorbed, efficiency):
    """Return the sum of each step's absorbed energy after conversion."""
    return np.where(absorbed > 0, efficiency * absorbed, absorbed / efficiency).sum()


def best_energy(wec, waves, efficiency, max_force, max_stroke, start=None):
    """Return the electrical energy, in J, and the peak stroke, in m, of the best forces found."""
    force, stroke = best_forces(wec, waves, efficiency, max_force, max_stroke, start)
    return electrical_energy(-force * np.diff(stroke), efficiency), np.abs(stroke).max()


def best_forces(wec, waves, efficiency, max_force, max_stroke, start=None, units=(MEGA, 1.0)):
    """Return those forces and their stroke; `units` are a typical force and stroke."""
    (newtons, metres), lever = units, wec.pto.item()
    max_stroke = max_stroke / metres
    dt, steps = waves.dt, waves.samples - 1
    fine = waves.response(wec.excitation()[0], 4)
    free = control.forced_response(wec.plant(), dt / 4 * np.arange(fine.size), [fine, 0 * fine])
    free = np.asarray(free.outputs[0, ::4]) * lever / metres
    kick = np.outer([0, newtons * lever / metres], np.eye(1, steps + 1))
    pulse = np.asarray(control.forced_response(wec.plant(dt), inputs=kick).outputs[0])
    mean, half = (1 / efficiency + efficiency) / 2, (1 / efficiency - efficiency) / 2

    def stroke_of(force):
        return free + signal.fftconvolve(pulse, force)[: steps + 1]

    def shortfall(force, rounding, prices):
        """Minus the energy, the stroke's augmented Lagrangian, and their gradient."""
        stroke = stroke_of(force)
        travel = np.diff(stroke)
        size = np.hypot(force * travel, rounding)
        slope = mean + half * force * travel / size
        push = (prices + np.abs(stroke) - max_stroke).clip(0)
        per_stroke = push * np.sign(stroke) - np.diff(slope * force, prepend=0, append=0)
        gradient = slope * travel + signal.fftconvolve(pulse, per_stroke[::-1])[steps:0:-1]
        return mean * force @ travel + half * size.sum() + push @ push / 2, gradient

    force = np.zeros(steps) if start is None else start[:steps] / newtons
    prices, most = np.zeros(steps + 1), max_force / newtons
    for rounding in np.geomspace(1e-2 if start is None else 1e-3, 1e-5, 10):
        force = optimize.minimize(
            shortfall,
            force,
            args=(rounding, prices),
            method="L-BFGS-B",
            jac=True,
            bounds=optimize.Bounds(-most, most),
            options={"maxiter": 300},
        ).x
        prices = (prices + np.abs(stroke_of(force)) - max_stroke).clip(0)
    return newtons * force, metres * stroke_of(force)
