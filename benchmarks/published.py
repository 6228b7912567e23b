"""Tabulated values of the public coefficient files, for validate_plants.py and the tests."""

import control
import numpy as np

MASS, STIFFNESS = 261.8e3, 1000 * 9.81 * np.pi * 25
DEEP = "sphere_deep_wamit/sphere.out"
# Heave at 1 rad/s: added mass, damping, and the force's modulus and phase in degrees.
SPHERES = {
    "sphere_wamit/sphere.out": (152180, 88347, 408523, 13.0),
    "sphere_wamit/sphere.1": (152180, 88347, 408523, 13.0),
    "sphere_capytaine_v1/sphere_full.nc": (153774, 88749, 407356, 13.1),
    "sphere_capytaine_v2/sphere_hydrodynamics.nc": (154007, 89109, 407179, 13.2),
    "sphere_nemoh_v2": (153745, 88733, 407380, 13.1),
    "sphere_nemoh_v3/Nemoh.cal": (153839, 88739, 407264, 13.1),
    DEEP: (152081, 88540, 408864, 13),
    "sphere_deep_bemio_h5/sphere.h5": (152081, 88540, 408864, 13),
    "sphere_capytaine_v3/sphere_omega.nc": (154775, 89725, 404304, 13.4),
    "sphere_capytaine_v3/sphere.1": (154775, 89725, 404304, 13.4),
}
SPARSE = {
    "sphere_capytaine_v3/sphere_period_heave_only.nc": (154775, 89725, 404304, 13.4),
    "wavebot_wecopttool/bem.nc": (1266.5, 1011.5, 17033, 6.43),  # at 1.885 rad/s
}
SPIKY = [name for name in SPHERES if "nemoh" in name or "v1" in name]


def steady_motion(wec, period, amplitude, damping, stiffness=0.0):
    """Run from rest with a PTO; return five late cycles of position, velocity and its force."""
    time = np.arange(60 * 100) * period / 100
    force = wec.excitation_force(amplitude * np.cos(2 * np.pi * time / period), dt=time[1])
    loop = control.feedback(wec.plant(), np.array([[0, 0], [stiffness, damping]]))
    run = control.forced_response(loop, time, [force[0], 0 * time])
    position, velocity = run.outputs[:, -1500:-1000]  # clear of the record's end
    return position, velocity, -stiffness * position - damping * velocity
