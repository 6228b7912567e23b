"""Checking a measured impedance, and naming the usual mistakes in one."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from wavess._types import ComplexArray
from wavess.wec.measured.network import Network
from wavess.wec.measured.regression import FEWEST_ROWS, Table, motion_scales, rigid_matrices
from wavess.wec.tables import complete_rows, force_table, frequency_table


def read_table(omega: ArrayLike, impedance: ArrayLike) -> tuple[Table, list[str]]:
    """Return the complete rows, rising, and a note of any others."""
    omega, shape = frequency_table(omega), np.shape(np.asarray(impedance, dtype=object))
    n = shape[-1] if len(shape) == 3 and shape[0] == omega.size else 1
    values = force_table("impedance", impedance, (omega.size, n, n))
    if not values.imag.any():
        raise ValueError(
            "impedance is real, so it holds no mass and no spring. Give force over velocity as "
            "complex numbers: magnitude * exp(1j * phase)."
        )
    rows, note = complete_rows(omega, [values])
    if rows.size < FEWEST_ROWS:
        raise ValueError(
            f"impedance has {rows.size} frequencies above zero, and a fit needs {FEWEST_ROWS}. "
            "Measure about 30, on both sides of the resonance."
        )
    omega, values = omega[rows], values[rows]
    if (singular := np.linalg.det(values + values.mT) == 0).any():
        raise ValueError(
            f"impedance is singular at {omega[singular][0]:g} rad/s, where the device would move "
            "with no force. Mark a frequency that was not measured with NaN."
        )
    return Table(omega, values, np.zeros(omega.size)), [note] if note else []


def likely_mistake(table: Table) -> str | None:
    """Return the change of convention that makes a table far more like a body on a spring."""
    given, s = table.impedance, 1j * table.omega[:, None, None]
    readings = {
        "its sign is reversed: the force must be that on the device, positive along the motion": (
            -given
        ),
        "it is for exp(-i omega t): take its complex conjugate": given.conj(),
        "it is velocity over force: invert it": np.linalg.inv(given),
        "it is force over position: divide it by i omega": given / s,
        "it is force over acceleration: multiply it by i omega": given * s,
        "it is position over force: multiply it by i omega, and invert that": (
            np.linalg.inv(given * s)
        ),
    }
    misfits = {mistake: _rigid_misfit(table, values) for mistake, values in readings.items()}
    best = min(misfits, key=misfits.__getitem__)
    return best if misfits[best] < _rigid_misfit(table, given) / 2 else None


def _rigid_misfit(table: Table, impedance: ComplexArray) -> float:
    """Return the rms relative error of the best masses, springs and dampers that are positive."""
    scales = motion_scales(impedance)
    scaled = (impedance + impedance.mT) / 2 * np.outer(scales, scales)
    sizes = np.linalg.norm(scaled, axis=(1, 2))
    body = Network.rigid(rigid_matrices(table.omega, scaled, 1 / sizes), 0.0)
    errors = np.linalg.norm(body.impedance(table.omega) - scaled, axis=(1, 2)) / sizes
    return float(np.sqrt(np.mean(errors**2)))
