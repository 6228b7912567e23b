"""Draw the fit to a noisy impedance. Run: python docs/figures/measured_device.py"""

from pathlib import Path

import numpy as np

import wavess as ws

omega = np.linspace(0.5, 2.1, 60)
exact = ws.Wec(ws.sphere_hydro(), damping=5e4).impedance(omega)[:, 0, 0]
noise = np.random.default_rng(1).normal(0, 0.03, (omega.size, 2)) @ [1, 1j]
figure = ws.Wec.from_impedance(omega, exact * (1 + noise), dofs="heave").fit.plot()
figure.set_size_inches(8, 7)
figure.savefig(Path(__file__).with_suffix(".png"), dpi=80)
