"""Recompute box.csv and held.csv, for a box that spans a flume.

    PYTHONPATH=tests python notebooks/flume/make_files.py

Both come from the box's velocity potential, and not from the relations that wavess uses.
"""

from pathlib import Path

import numpy as np

import wavess as ws

from truths.section import DEPTH, solve_box

HERE = Path(__file__).parent
GAUGES, BOX, BEACH, REFLECTION = np.array([2.0, 2.3, 3.1]), 5.0, 8.0, 0.15
LOAD_CELL = 0.88  # of the force of potential flow, to give the calibration something to find


def coefficients() -> None:
    rows = []
    for omega in np.arange(0.5, 12.1, 0.25):
        impedance, force, *_ = solve_box(omega)
        rows.append([omega, *impedance.imag / omega, *impedance.real, *force.real, *force.imag])
    names = [f"{name}_{dof}" for name in ("A", "B", "Xre", "Xim") for dof in ("surge", "heave")]
    np.savetxt(HERE / "box.csv", rows, "%.6g", ",", header=",".join(["omega", *names]), comments="")


def record() -> None:
    rng, time = np.random.default_rng(1), np.arange(0, 300, 0.1)
    omega = np.sort(rng.uniform(2.5, 11.0, 600))
    variance = ws.jonswap(hs=0.04, tp=1.5)(omega) * np.gradient(omega)
    amplitudes = np.sqrt(2 * variance) * np.exp(2j * np.pi * rng.random(omega.size))
    gains = []
    for each, k in zip(omega, ws.wave_number(omega, depth=DEPTH), strict=True):
        box, lag = solve_box(each), np.exp(-1j * k * (BOX - GAUGES))
        trip = REFLECTION * np.exp(-2j * k * (BEACH - BOX))
        behind = box.T * trip / (1 - box.R * trip)
        force = LOAD_CELL * box.force[1] * (1 + behind)
        gains.append([*(1 / lag + (box.R + box.T * behind) * lag), force])
    values = (np.transpose(gains) * amplitudes @ np.exp(1j * np.outer(omega, time))).real
    values += rng.normal(size=values.shape) * [[3e-4], [3e-4], [3e-4], [0.1]]
    header = "time [s],WG1 [mm],WG2 [mm],WG3 [mm],Fz [N]"
    table = np.column_stack([time, 1e3 * values[:3].T, values[3]])
    np.savetxt(HERE / "held.csv", table, ["%.1f"] + ["%.2f"] * 4, ",", header=header, comments="")


if __name__ == "__main__":
    coefficients()
    record()
