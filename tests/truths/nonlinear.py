"""The sphere with drag and buoyancy, in closed form: its motion, and its best forces.

Nothing here uses the library's nonlinear parts, its integrator or its MPC.
"""

import control
import numpy as np
from scipy import integrate, interpolate, optimize, signal

import wavess as ws

from truths.whole_record import MEGA, electrical_energy

RADIUS, WEIGHT = 5.0, 1000 * 9.81
HEIGHTS = np.linspace(-RADIUS, RADIUS, 101)
HULL = ws.Buoyancy(HEIGHTS, np.pi * (RADIUS**2 - HEIGHTS**2))


def sphere(drag=2e4, z=0.0):
    """Return the library's device that `sphere_force` describes."""
    return ws.Wec(ws.sphere_hydro(), nonlinear=[ws.Drag(drag, z=z), HULL])


def sphere_force(drag, rise, speed):
    """Return the force for a `rise` and `speed` relative to the water, and its slope in each."""
    wet = np.clip(rise, -RADIUS, RADIUS)
    buoyancy = WEIGHT * np.pi * (wet**3 / 3 + RADIUS**2 * (rise - wet))
    return buoyancy - drag * speed * abs(speed), WEIGHT * np.pi * wet**2, -2 * drag * abs(speed)


def surface(waves, substeps=1):
    """Return the elevation at the origin and its rate, which is the water's velocity there."""
    rate = ws.Response(0.0, progressive=lambda w: 1j * w, regressive=lambda w: 1j * w)
    return np.array([waves.response(each, substeps) for each in (ws.Response(0.0), rate)])


def replay(wec, waves, drag, f_pto):
    """Return the heave at each sample under these held forces, by SciPy's DOP853."""
    plant, dt = wec.plant(), waves.dt
    fine = np.vstack([waves.response(wec.excitation()[0], 8), surface(waves, 8)])
    sea = interpolate.CubicSpline(dt / 8 * np.arange(fine.shape[1]), fine, axis=1)

    def rate(t, x, force):
        f_exc, elevation, velocity = sea(t)
        f_exc += sphere_force(drag, x[0] - elevation, x[1] - velocity)[0]
        return plant.A @ x + plant.B @ [f_exc, force]

    states = [np.zeros(plant.nstates)]
    for k, force in enumerate(f_pto[:-1]):
        span = (k * dt, (k + 1) * dt)
        step = integrate.solve_ivp(rate, span, states[-1], "DOP853", args=(force,), rtol=1e-8)
        states.append(step.y[:, -1])
    return np.array(states)[:, 0]


def best_plan(wec, waves, drag, efficiency, max_force, max_stroke, start=None):
    """Return the electrical energy, in J, and the PTO forces of the best plan for a whole record.

    L-BFGS climbs over the sum of the PTO's force and the nonlinear one, in which the motion is
    linear. Augmented Lagrangians keep the limits. `start` is a run to climb from.
    """
    dt, steps, water = waves.dt, waves.samples - 1, surface(waves)
    fine = waves.response(wec.excitation()[0], 4)
    free = control.forced_response(wec.plant(), dt / 4 * np.arange(fine.size), [fine, 0 * fine])
    free = np.asarray(free.outputs[:, ::4])
    kick = np.outer([0, MEGA], np.eye(1, steps + 1))
    pulse = np.asarray(control.forced_response(wec.plant(dt), inputs=kick).outputs)
    mean, half = (1 / efficiency + efficiency) / 2, (1 / efficiency - efficiency) / 2
    most = max_force / MEGA

    def nonlinear(motion):
        force, *slopes = np.array(sphere_force(drag, *(motion - water))) / MEGA
        return (force[:-1] + force[1:]) / 2, np.array(slopes)

    def outcome(total):
        motion = free + signal.fftconvolve(pulse, total[None])[:, : steps + 1]
        extra, slopes = nonlinear(motion)
        return motion[0], total - extra, slopes

    def excesses(stroke, force):
        return np.r_[np.abs(stroke) - max_stroke, 3 * (np.abs(force) - most)]

    def shortfall(total, rounding, prices):
        stroke, force, slopes = outcome(total)
        travel = np.diff(stroke)
        size = np.hypot(force * travel, rounding)
        slope = mean + half * force * travel / size
        push = (prices + excesses(stroke, force)).clip(0)
        per_force = slope * travel + 3 * push[steps + 1 :] * np.sign(force)
        per_motion = -slopes * np.convolve(per_force, [0.5, 0.5])
        per_motion[0] += push[: steps + 1] * np.sign(stroke)
        per_motion[0] -= np.diff(slope * force, prepend=0, append=0)
        back = signal.fftconvolve(pulse, per_motion[:, ::-1], axes=1)[:, steps:0:-1]
        return mean * force @ travel + half * size.sum() + push @ push / 2, per_force + back.sum(0)

    total, prices = np.zeros(steps), np.zeros(2 * steps + 1)
    if start is not None:
        motion = np.vstack([start.position, start.velocity])
        total = start.f_pto[0, :steps] / MEGA + nonlinear(motion)[0]
    for rounding in np.geomspace(1e-2 if start is None else 1e-3, 1e-5, 10):
        settings = {"method": "L-BFGS-B", "jac": True, "options": {"maxiter": 300}}
        total = optimize.minimize(shortfall, total, args=(rounding, prices), **settings).x
        prices = (prices + excesses(*outcome(total)[:2])).clip(0)
    stroke, force, _ = outcome(total)
    return MEGA * electrical_energy(-force * np.diff(stroke), efficiency), MEGA * force
