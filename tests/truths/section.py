"""Bodies that span a flume: a box, by matched eigenfunctions, and the NTNU section."""

from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq

import wavess as ws

NTNU_GAUGES = {"WP_1": 3.0, "WP_2": 4.95, "WP_3": 5.2, "WP_4": 5.5}
NTNU_BODY, NTNU_WIDTH = 7.0, 0.6

BEAM, DRAUGHT, DEPTH, WIDTH, RHO, GRAVITY = 0.4, 0.15, 0.8, 0.5, 1000.0, 9.81
_MODES = 30
_GAUSS = np.polynomial.legendre.leggauss(100)


class Box(NamedTuple):
    """At one frequency, for surge and heave, with phases about the centre and waves towards +x.

    `down_wave` is the wave that a metre of each motion sends towards +x.
    """

    impedance: np.ndarray
    force: np.ndarray
    down_wave: np.ndarray
    R: complex
    T: complex


def box_hydro(omega):
    """Return the coefficients of a rectangular box that floats freely across the flume."""
    solved = [solve_box(each) for each in omega]
    impedance = np.array([np.diag(each.impedance) for each in solved])
    return ws.Hydro(
        omega,
        impedance.imag / omega[:, None, None],
        impedance.real,
        [each.force for each in solved],
        dofs=["surge", "heave"],
        mass=[RHO * BEAM * DRAUGHT * WIDTH] * 2,
        stiffness=[0.0, RHO * GRAVITY * BEAM * WIDTH],
        depth=DEPTH,
        rho=RHO,
    )


def solve_box(omega):
    """Match the potentials beside and under the box, for its odd and its even part in turn.

    Nothing here uses Haskind's or Newman's relation: the waves are read off the potential.
    """
    half, gap, kappa = BEAM / 2, DEPTH - DRAUGHT, _wave_numbers(omega)
    (below, dz), (wall, dw), (x, dx) = _nodes(0, gap), _nodes(gap, DEPTH), _nodes(0, half)
    norms = np.sqrt(DEPTH / 2 + np.sin(2 * kappa * DEPTH) / (4 * kappa)).real

    def beside(height):
        return np.cos(np.outer(kappa, height)).real / norms[:, None]

    rate = np.arange(_MODES) * np.pi / gap
    sizes = np.sqrt(np.where(rate > 0, 2, 1) / gap)
    under = np.cos(np.outer(rate, below)) * sizes[:, None]
    overlap, safe = beside(below) * dz @ under.T, np.maximum(rate, 1e-9)
    incoming, elevation = np.eye(_MODES)[0], -1j * omega / GRAVITY * beside([DEPTH])[0, 0]
    shift, parts = np.exp(kappa[0] * half), []
    for even in (False, True):
        slope = safe * np.tanh(safe * half) ** (1 if even else -1)
        matrix = np.diag(kappa) + overlap * slope @ overlap.T
        # A unit velocity: heave squeezes the water under the box, and surge pushes with its side.
        squeezed = even * under @ (dz * (below**2 - half**2) / (2 * gap))
        pushed = -half / gap * beside(below) @ dz if even else beside(wall) @ dw
        radiated = np.linalg.solve(matrix, overlap @ (slope * squeezed) - pushed)
        total = np.linalg.solve(matrix, 2 * kappa * incoming)
        if even:
            bottom = sizes * np.cos(rate * gap) * np.tanh(safe * half) / safe
            weights = overlap @ bottom
            extra = dx @ (gap**2 - x**2) / (2 * gap) - squeezed @ bottom
        else:
            weights, extra = -beside(wall) @ dw, 0.0
        pressure = -2j * omega * RHO * WIDTH
        force = pressure * (weights @ total) * shift / (2 * elevation) * (1 if even else -1)
        wave = 1j * omega * elevation * radiated[0] * shift
        parts.append((-pressure * (weights @ radiated + extra), force, wave, total[0] - 1))
    impedance, force, waves, (odd, even) = np.transpose(parts)
    return Box(impedance, force, waves, shift**2 * (even + odd) / 2, shift**2 * (even - odd) / 2)


def _wave_numbers(omega):
    """Return i k of the travelling wave, and then the decay rates of those that do not travel."""
    deep = omega**2 / GRAVITY
    k = brentq(lambda k: k * np.tanh(k * DEPTH) - deep, 1e-9, deep + 10)
    edges = (np.arange(1, _MODES)[:, None] - [0.5 - 1e-9, 0]) * np.pi / DEPTH
    return np.array([1j * k, *(brentq(lambda m: m * np.tan(m * DEPTH) + deep, *e) for e in edges)])


def _nodes(low, high):
    nodes, weights = _GAUSS
    return low + (high - low) * (nodes + 1) / 2, weights * (high - low) / 2


def ntnu_section(path):
    """Return the coefficients in `section.csv`, and the panel method's own R and T."""
    omega, *columns = np.loadtxt(path, delimiter=",", skiprows=1).T
    added_mass, damping = (np.transpose(columns[i : i + 2])[..., None] * np.eye(2) for i in (0, 2))
    sway, heave, R, T = np.array(columns[4::2]) + 1j * np.array(columns[5::2])
    hydro = ws.Hydro(
        omega,
        added_mass,
        damping,
        np.column_stack([sway, heave]),
        dofs=["surge", "heave"],
        mass=[46.8, 46.8],
        stiffness=[0.0, 2299.5],
        depth=1.0,
        rho=1000.0,
    )
    return hydro, R, T
