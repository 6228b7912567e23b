"""Coefficient files and plants against tabulated values, IEA OES Task 10 and WEC-Sim's examples.

Run: python -m benchmarks.accuracy.plants
"""

import sys
import warnings

import control
import numpy as np

import wavess as ws

from benchmarks import public_data
from benchmarks.timing import report
from truths.published import (
    DEEP,
    DEVICES,
    MASS,
    SPARSE,
    SPHERES,
    SPIKY,
    STIFFNESS,
    build,
    steady_motion,
    time_domain_errors,
)

WAMIT = "sphere_wamit/sphere.out"
DECAY_EXTREMA = -0.871, 0.641, -0.475
# Period, damper, and the RAO without and with it.
RAOS = [
    (3, 398736, 0.1166, 0.0776),
    (4.4, 90081, 1.8742, 0.9379),
    (6, 322292, 1.1497, 0.7163),
    (8, 633980, 1.0330, 0.6930),
]
# Damping, stiffness and mean power in a wave of 2.5 m and 9.6664 s.
POWERS = {"passive": (8.83e5, 0, 141.6e3), "reactive": (49181, -573350, 1.340e6)}


def percent_off(found, truth):
    return 100 * np.abs(np.divide(found, truth) - 1).max()


def tabulated(heaves):
    print("Largest error of A, B, |X| and phase against the table [%]")
    for name, values in (SPHERES | SPARSE).items():
        hydro = heaves[name]
        row = np.abs(hydro.omega - (1.885 if "wavebot" in name else 1)).argmin()
        force = hydro.excitation[row, 0]
        found = hydro.added_mass[row].item(), hydro.damping[row].item(), abs(force)
        yield report(name, percent_off([*found, np.angle(force, deg=True)], values), at_most=1.5)


def admittance(wec, omega):
    return wec.plant()["velocity", "f_exc"](1j * omega)


def fits(wecs):
    print("\nLargest error of the admittance up to 3 rad/s, 2.11-2.37 aside in spiky files [%]")
    for name, wec in wecs.items():
        hydro, omega = wec.hydro, wec.hydro.omega
        reactance = omega * (MASS + hydro.added_mass.ravel()) - STIFFNESS / omega
        band = (omega <= 3) & ((np.abs(omega - 2.24) > 0.13) | (name not in SPIKY))
        truth = 1 / (hydro.damping.ravel() + 1j * reactance)
        error = percent_off(admittance(wec, omega[band]), truth[band])
        yield report(f"{name}, {wec.radiation.order} states", error, at_most=3)
    everywhere = np.geomspace(1e-3, 1e3, 20_000)
    least = min(np.cos(np.angle(admittance(wec, everywhere))).min() for wec in wecs.values())
    yield report("least Re Y / |Y| of all, 0.001 to 1000 rad/s", least, at_least=0)


def refusals(heaves):
    refused = 0
    for name in SPARSE:
        try:
            ws.Wec(heaves[name])
        except ValueError as error:
            refused += "too sparse" in str(error)
    yield report("files refused as too sparse", refused, at_least=len(SPARSE))


def time_domain(wec):
    print("\nThe sphere in deep water, in the time domain")
    plant, time = wec.plant(), np.arange(0, 7.5, 0.01)
    heave = control.initial_response(plant, time, np.eye(plant.nstates)[0]).outputs[0]
    extrema = heave[1:-1][np.diff(np.sign(np.diff(heave))) != 0]
    error = 100 * np.abs(extrema - DECAY_EXTREMA).max()
    yield report("Task 10 decay extrema [% of the release height]", error, at_most=2)
    for period, damper, *raos in RAOS:
        for damping, rao in zip((0, damper), raos, strict=True):
            found = np.sqrt(2) * steady_motion(wec, period, 1, damping)[0].std()
            label = f"Task 10 RAO at {period} s, {'damped' if damping else 'free'} [% off]"
            yield report(label, percent_off(found, rao), at_most=2)
    for name, (damping, stiffness, power) in POWERS.items():
        _, velocity, force = steady_motion(wec, 9.6664, 1.25, damping, stiffness)
        found = -np.mean(force * velocity)
        label = f"WEC-Sim {name} power, {found / 1e3:.1f} kW here [% off]"
        yield report(label, percent_off(found, power), at_most=2)
    early = wec.excitation_kernel(0.05).missed_energy().item()
    report("excitation kernel's energy before t = 0 [%]", 100 * early)


def shipped_sphere(wamit):
    print("\nThe shipped sphere against WAMIT, 0.3 to 2 rad/s [% off]")
    own, omega = ws.Wec(ws.sphere_hydro()), np.linspace(0.3, 2, 171)
    report("RAO", percent_off(own.rao(omega), wamit.rao(omega)))
    report("power limit", percent_off(own.power_limit(omega), wamit.power_limit(omega)))


def devices(built):
    print("\nRAO from the time domain against the file, over the wave band [% off]")
    for name, (wec, warned) in built.items():
        omega, errors = time_domain_errors(wec)
        fitted = wec.radiation.used[: omega.size].all(axis=1)
        label = f"{name}, {wec.radiation.order} states, to {omega[-1]:.2g} rad/s"
        if any("fitted response" in each for each in warned):
            report(label, 100 * errors[fitted].max())
        else:
            yield report(label, 100 * errors[fitted].max(), at_most=3)
        for each in warned:
            print(f"    warns: {each}")


def farm(wec):
    print("\nThe farm from 0.4 to 1.8 rad/s [% off]")
    hydro = wec.hydro
    rows = (hydro.omega > 0.399) & (hydro.omega < 1.801)
    omega, s = hydro.omega[rows], 1j * hydro.omega[rows, None, None]
    dynamic = s**2 * (wec.mass + hydro.added_mass[rows]) + s * hydro.damping[rows] + wec.stiffness
    truth = np.linalg.solve(dynamic, hydro.forces.values[rows].mT)
    found = np.stack([wec.rao(omega, heading=each) for each in hydro.headings], axis=-1)
    yield report("RAO, worst body, heading and frequency", percent_off(found, truth), at_most=3)
    mobility = np.linalg.inv(dynamic / s)
    gap = np.linalg.norm(np.linalg.inv(wec.impedance(omega)) - mobility, 2, axis=(1, 2))
    worst = (gap / np.linalg.norm(mobility, 2, axis=(1, 2))).max()
    yield report("admittance matrix, in the 2-norm", 100 * worst, at_most=3)


def flap(wec):
    print("\nThe hinged flap in JONSWAP 2.5 m, 8 s")
    sea, omega = ws.jonswap(hs=2.5, tp=8), np.linspace(0.3, 3, 500)
    force, impedance = wec.force(omega)[:, 0], wec.impedance(omega)[:, 0, 0]
    damper = np.geomspace(1e6, 1e9, 300)[:, None]
    power = np.trapezoid(damper * np.abs(force / (impedance + damper)) ** 2 * sea(omega), omega)
    report("best damper [kW]", power.max() / 1e3)


def main(folder):
    warnings.simplefilter("ignore", ws.WavessWarning)  # the files' faults are known
    heaves = {
        name: ws.read_hydro(folder / name, rho=1000 if "sphere" in name else None).select("heave")
        for name in SPHERES | SPARSE
    }
    wecs = {name: ws.Wec(heaves[name], mass=MASS, stiffness=STIFFNESS) for name in SPHERES}
    met = [*tabulated(heaves), *fits(wecs), *refusals(heaves), *time_domain(wecs[DEEP])]
    shipped_sphere(wecs[WAMIT])
    built = {name: build(folder / name, name) for name in DEVICES}
    met += [*devices(built), *farm(built["farm_capytaine/farm.nc"][0])]
    flap(built["oswec_capytaine/oswec_hydrodynamics.nc"][0])
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main(public_data("hydro")))
