"""Continuous systems of the kinds in SLICOT's collection of benchmarks for model reduction.

`heat` and `penzl` follow published formulas. The others are made up, with the size, structure and
range of the benchmarks that they are named after, whose matrices are not used.
"""

import control
import numpy as np
from scipy import linalg, sparse


def disc_drive():
    """Like the CD player: 60 modes from 2 to 43,000 rad/s, with Hankel values from 3e5 to 1e-9."""
    random = np.random.default_rng(0)
    omega = np.r_[2.43, 22.57, np.geomspace(47, 4.3e4, 58)]
    damping = np.r_[0.01, 0.01, random.uniform(0.01, 0.1, 58)]
    sizes = np.r_[3, 1.17e6, np.geomspace(2e3, 1e-8, 58) * 10 ** random.uniform(-1, 0, 58)]
    A = np.kron(np.diag(omega), [[0, 1], [-1, 0]]) - np.diag(np.repeat(omega * damping, 2))
    gains = np.repeat(np.sqrt(sizes * damping * omega), 2)
    B, C = random.normal(size=(120, 2)) * gains[:, None], random.normal(size=(2, 120)) * gains
    apart = np.r_[0:120:2, 119:0:-2]
    return control.ss(A[np.ix_(apart, apart)], B[apart], C[:, apart], 0)


def structure(modes=135):
    """Like the space station's: modes with 0.5 % of damping, three forces and three velocities."""
    random = np.random.default_rng(0)
    omega, gains = np.sort(random.uniform(0.6, 61, modes)), 10 ** random.uniform(-4, 0, modes)
    zeros = np.zeros((modes, modes))
    A = np.block([[zeros, np.eye(modes)], [-np.diag(omega**2), -np.diag(0.01 * omega)]])
    B = np.vstack([zeros[:, :3], random.normal(size=(modes, 3)) * gains[:, None]])
    return control.ss(A, B, np.hstack([zeros[:3], random.normal(size=(3, modes)) * gains]), 0)


def heat(states=200):
    """A rod, heated at a third of its length and measured at two thirds: sparse (A, B, C)."""
    A = sparse.diags_array([1.0, -2.0, 1.0], offsets=[-1, 0, 1], shape=(states, states))
    points = sparse.eye_array(states, format="csr")
    return 0.01 * (states + 1) ** 2 * A, points[[states // 3]].T, points[[2 * states // 3]]


def penzl(real_poles=1000):
    """Penzl's example: three resonances among real poles at -1, -2, and so on."""
    resonances = [[[-1, omega], [-omega, -1]] for omega in (100, 200, 400)]
    A = linalg.block_diag(*resonances, -np.diag(np.arange(1.0, real_poles + 1)))
    B = np.r_[np.full(6, 10.0), np.ones(real_poles)]
    return control.ss(A, B[:, None], B[None], 0)


def dense(states, inputs=2, outputs=2, seed=0):
    """A stable system with no structure at all."""
    random = np.random.default_rng(seed)
    A = random.normal(size=(states, states)) / np.sqrt(states)
    A -= (np.linalg.eigvals(A).real.max() + 0.05) * np.eye(states)
    B, C = random.normal(size=(states, inputs)), random.normal(size=(outputs, states))
    return control.ss(A, B, C, 0)


def as_system(matrices):
    """Return sparse (A, B, C) as a python-control system."""
    return control.ss(*(each.toarray() for each in matrices), 0)


def disguised(system, seed=0):
    """Return the same response in coordinates that mix all the states."""
    T = np.linalg.qr(np.random.default_rng(seed).normal(size=system.A.shape))[0]
    return control.ss(T @ system.A @ T.T, T @ system.B, system.C @ T.T, system.D, system.dt)
