"""Devices from tables and records whose truth is a panel method's raw table, plus friction."""

import logging
import warnings

import capytaine as cpt
import numpy as np
from scipy.interpolate import CubicSpline

import wavess as ws

from benchmarks import public_data
from truths.section import box_hydro

SEEDS, ROWS = range(10), 91


def impedance_of(hydro, mass, stiffness, friction):
    """Return Z as a function of frequency: a spline through the table, and no rational model."""
    own = CubicSpline(
        hydro.omega, hydro.damping + 1j * hydro.omega[:, None, None] * hydro.added_mass
    )
    mass, stiffness, friction = (np.diag(np.atleast_1d(x)) for x in (mass, stiffness, friction))
    return lambda w: (
        own(w) + friction + 1j * (w[:, None, None] * mass - stiffness / w[:, None, None])
    )


def two_flaps():
    """Solve two flaps 0.76 m wide and 1.44 m apart, hinged 0.6 m below the surface."""
    bodies = []
    for x in (-0.72, 0.72):
        mesh = cpt.mesh_parallelepiped((0.08, 0.76, 0.56), (x, 0, -0.32), resolution=(2, 8, 7))
        dofs = cpt.rigid_body_dofs(only=["Pitch"], rotation_center=(x, 0, -0.6))
        bodies.append(cpt.FloatingBody(mesh, dofs, name=f"flap{len(bodies)}"))
    pair, solver, omega = bodies[0] + bodies[1], cpt.BEMSolver(), np.linspace(1.0, 9.0, 49)
    solved = [
        [solver.solve(cpt.RadiationProblem(body=pair, omega=w, radiating_dof=d)) for d in pair.dofs]
        for w in omega
    ]
    added_mass, damping = (
        [[list(getattr(each, name).values()) for each in row] for row in solved]
        for name in ("added_masses", "radiation_dampings")
    )
    return ws.Hydro(omega, added_mass, damping, np.ones((omega.size, 2)))


def devices():
    """Return each device's impedance, and the band in which it is measured."""
    folder, sphere = public_data("hydro"), ws.sphere_hydro()
    flap = ws.read_hydro(folder / "oswec_capytaine/oswec_hydrodynamics.nc").select(4)
    rm3 = ws.read_hydro(folder / "rm3_wamit/rm3.out", rho=1000.0).select("heave")
    spring, box = sphere.stiffness.item(), box_hydro(np.linspace(1, 10, 40)).select("heave")
    return {
        "sphere": (impedance_of(sphere, 2.6e5, spring, 0.0), (0.4, 2.1)),
        "sphere, friction": (impedance_of(sphere, 2.6e5, spring, 6e4), (0.5, 2.1)),
        "sphere, narrow": (impedance_of(sphere, 2.6e5, spring, 2e4), (1.0, 1.8)),
        "box in a flume": (impedance_of(box, 30.0, 1962.0, 20.0), (2.0, 9.0)),
        "OSWEC flap": (impedance_of(flap, 1.85e6, 6e6, 1e6), (0.3, 2.0)),
        "RM3, two heaves": (impedance_of(rm3, [7.3e5, 8.9e5], [2.8e6, 2.8e5], [1e5] * 2), (0.3, 2)),
        "two flaps": (impedance_of(two_flaps(), [1.2, 1.2], [45, 50], [3, 4]), (1.2, 8.5)),
    }


def normal(rng, shape):
    return rng.normal(size=(*shape, 2)) @ [1, 1j] / np.sqrt(2)


def from_table(true, omega, noise, seed):
    table = true(omega)
    table = table * (1 + noise * normal(np.random.default_rng(seed), table.shape))
    return ws.Wec.from_impedance(omega, table)


def from_record(true, omega, noise, seed):
    """Fit 300 s from the middle of a random force's run, with offsets, and noise on both."""
    rng, n, dt = np.random.default_rng(seed), true(omega).shape[1], 0.25 / omega[-1]
    samples = round(300 / dt)
    lines = 2 * np.pi * np.fft.rfftfreq(8 * samples, dt)
    band = (lines > omega[0]) & (lines < omega[-1])
    force, position = np.zeros((2, lines.size, n), complex)
    force[band] = (
        normal(rng, (band.sum(), n)) * np.abs(true(omega).diagonal(0, 1, 2)).mean(0) ** 0.5
    )
    stiffness = 1j * lines[band, None, None] * true(lines[band])
    position[band] = np.linalg.solve(stiffness, force[band, :, None])[..., 0]
    records = [np.fft.irfft(each.T)[:, :samples] for each in (force, position)]
    records = [x + x.std(1, keepdims=True) * rng.normal(2, noise, x.shape) for x in records]
    return ws.Wec.from_records(*records, dt=dt)


def admittance(wec, omega):
    n = len(wec.mass)
    return wec.plant()(1j * omega, squeeze=False)[n:, :n].transpose(2, 0, 1)


def accuracy():
    cases = {
        "smooth": (from_table, 0.0, [0]),
        "7 % noise": (from_table, 0.07, SEEDS),
        "record": (from_record, 0.03, SEEDS),
    }
    print("admittance error in %, median (range); the most states; the median model_error")
    for name, (true, band) in devices().items():
        omega, cells = np.linspace(*band, ROWS), []
        exact = np.linalg.inv(true(omega))
        for label, (make, noise, seeds) in cases.items():
            fits = [make(true, omega, noise, seed) for seed in seeds]
            errors = [np.linalg.norm(admittance(each, omega) - exact) for each in fits]
            low, median, high = np.quantile(errors, [0, 0.5, 1]) * 100 / np.linalg.norm(exact)
            for wide in (admittance(each, np.geomspace(1e-3, 1e3, 300)) for each in fits):
                assert np.linalg.eigvalsh(wide + wide.conj().mT).min() > -1e-9 * abs(wide).max()
            states = max(each.plant().nstates for each in fits)
            doubt = np.median([each.fit.model_error for each in fits])
            cells.append(f"{label} {median:.1f} ({low:.1f}-{high:.1f}) {states} {doubt:.2f}")
        print(f"{name:17}", " | ".join(cells))


def power():
    """Print an MPC's electrical power on a sphere with friction and a rig, by its model."""
    hydro, omega = ws.sphere_hydro(), np.linspace(0.5, 2.1, ROWS)
    true = ws.Wec(hydro, mass=1.1 * hydro.mass, damping=9e4)
    sea, array = ws.jonswap(hs=2.0, tp=8.0), ws.GaugeArray([-80.0, -60.0], depth=50.0, dt=0.25)
    sensors = {"noise": 0.01, "motion_noise": (0.01, 0.01), "duration": 400.0, "settle": 100.0}

    def electrical(model, seed):
        mpc = ws.MPC(model, dt=0.25, horizon=60, max_force=1e6, max_stroke=2.5, efficiency=0.85)
        error = model.fit.model_error if model.fit else 0.1
        options = {"predictor": "fused", "model_error": error, "seed": seed}
        return ws.closed_loop(true, mpc, sea, array, **options, **sensors).electrical_power

    for seed in range(3):
        rng = np.random.default_rng(seed)
        exact = true.impedance(omega)[:, 0, 0], true.force(omega)[:, 0]
        table, force = (each * (1 + 0.07 * normal(rng, omega.shape)) for each in exact)
        measured = ws.Wec.from_impedance(omega, table, excitation=force)
        best, *others = (electrical(each, seed) for each in (true, measured, ws.Wec(hydro)))
        shares = "measured {:.3f}, solver's {:.3f}".format(*np.divide(others, best))
        print(f"seed {seed}: {best / 1e3:.0f} kW with the true model; {shares}")


if __name__ == "__main__":
    warnings.simplefilter("ignore", ws.WavessWarning)
    logging.getLogger("capytaine").setLevel(logging.ERROR)
    accuracy()
    power()
