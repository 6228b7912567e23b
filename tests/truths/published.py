"""The public coefficient files, their devices and tabulated values: for benchmark and tests."""

import warnings

import control
import numpy as np

import wavess as ws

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


def heaves(hydro):
    return hydro.select("heave")


def oswec_flap(hydro):
    """WEC-Sim's flap on its hinge, 5 m below the centre of gravity, with its own mass."""
    return hydro.hinge((0, 0, -8.9), body="oswec_flap", mass=127e3, inertia=1.85e6)


FRESH, SALT = {"rho": 1000}, {"rho": 1025}
BARE = {"length_scale": 1}
FLOATING = {"mass": MASS, "stiffness": STIFFNESS}
# Each file's options for read_hydro, the motions that are left free, and its options for Wec.
# Where a file states no mass or stiffness, a plausible one stands in.
DEVICES = dict.fromkeys(SPHERES, (FRESH, heaves, FLOATING)) | {
    "sphere_aqwa/sphere.AH1": ({}, heaves, {}),
    "oswec_capytaine/oswec_hydrodynamics.nc": ({}, oswec_flap, {}),
    "rm3_wamit/rm3.out": (FRESH, heaves, {"pto": [1, -1]}),
    "rm3_capytaine/rm3_hydrodynamics.nc": ({}, heaves, {"pto": [1, -1]}),
    "rm3_aqwa/RM3.AH1": ({}, heaves, {"pto": [1, -1]}),
    "mbari_wamit/mbari.out": (FRESH, heaves, {"pto": [1, -1]}),
    "volturnus_wamit/IEA-15-240-RWT-UMaineSemi.1": (
        SALT | BARE | {"depth": 200},
        heaves,
        {"mass": 2.06e7},
    ),
    "cylinder_hams/Output/Wamit_format/Buoy.1": (SALT, heaves, {"mass": 250, "stiffness": 3845}),
    "barge_wamit/barge.1": (FRESH | BARE, heaves, {"mass": 4e6}),
    "wec3_wamit/wec3.out": (FRESH, heaves, {}),
    "placed_capytaine/arm.nc": ({}, lambda hydro: hydro, {}),
    "placed_capytaine/offset.nc": (
        {},
        lambda hydro: hydro,
        {"mass": [1.5e4, 3e4], "stiffness": [0, 1e5]},
    ),
    "farm_capytaine/farm.nc": ({}, heaves, {}),
}


def build(path, name):
    """Return the device in `path`, and the warnings of its fit."""
    reading, free, options = DEVICES[name]
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", ws.WavessWarning)
        hydro = free(ws.read_hydro(path, **reading))
        caught.clear()
        return ws.Wec(hydro, **options), [str(each.message) for each in caught]


def time_domain_errors(wec):
    """Return the band's frequencies, and the RAO's error there against the file's own numbers.

    One wave packet runs through the kernel and the plant. A light spring and damper, in the truth
    too, let it die away. Motions under 2 % of the liveliest are not compared.
    """
    hydro, n = wec.hydro, len(wec.hydro.dofs)
    top = wec.radiation.band[1]
    rows = hydro.omega <= top
    omega, s = hydro.omega[rows], 1j * hydro.omega[rows, None, None]
    inertia = np.diag(wec.mass + hydro.added_mass[0])
    spring = np.maximum((top / 10) ** 2 * inertia - np.diag(wec.stiffness), 0)
    natural = np.sqrt((np.diag(wec.stiffness) + spring) / inertia)
    spring, damper = np.diag(spring), np.diag(0.1 * natural * inertia)

    dynamic = s**2 * (wec.mass + hydro.added_mass[rows]) + s * (hydro.damping[rows] + damper)
    truth = np.linalg.solve(dynamic + wec.stiffness + spring, hydro.excitation[rows, :, None])
    dt = 0.15 / top
    time = np.arange(-400 / top, 200 / natural.min() + 400 / top, dt)
    packet = np.exp(-((time * top) ** 2) / 2)
    plant = wec.plant()[:, :n]
    loop = control.feedback(plant, np.hstack([spring, damper]))
    with warnings.catch_warnings():  # the packet reaches past the band, where nothing is compared
        warnings.filterwarnings("ignore", ".* of the sea's energy lies above")
        force = wec.excitation_force(packet, dt=dt)
    position = control.forced_response(loop, time - time[0], force, squeeze=False).y[:n]
    phasors = np.exp(-1j * np.outer(omega, time))
    rao = phasors @ position.T / (phasors @ packet)[:, None]

    size = np.abs(truth[..., 0]) * np.sqrt(inertia)
    lively = size >= 0.02 * size[wec.radiation.used[rows].all(axis=1)].max()
    return omega, (np.abs(rao / truth[..., 0] - 1) * lively).max(axis=1)
