"""The best causal filter of finite memory, from the covariances alone: an outside yardstick."""

import numpy as np
from scipy import linalg

import wavess as ws


def wiener_errors(array, target, systems, noise, steps, *, memory=150.0, gains=None):
    """Return the least rms error of `target` at each of `steps` ahead, and the target's own rms.

    `systems` holds (spectrum, heading, s) for cos^2s seas; an s of None is long-crested.
    `gains` maps a signal's index, the
    target's being the last, to its gain as a function of (omega, heading in radians).
    """
    dt = array.dt
    size = max(4096, 8 * round(memory / dt))
    omega = 2 * np.pi * np.fft.rfftfreq(size, dt)
    k = ws.wave_number(omega, depth=array.depth, gravity=array.gravity)[:, None]
    places = np.vstack([array.places, target])
    spectra = np.zeros((omega.size, len(places), len(places)), complex)
    for spectrum, heading, s in systems:
        offsets, shares = np.zeros(1), np.ones(1)
        if s is not None:
            offsets = np.linspace(-1, 1, 301)[:-1] * min(np.pi, 7.5 / np.sqrt(s))
            shares = np.cos(offsets / 2) ** (2 * s)
        angle = np.radians(heading) + offsets
        waves = [
            np.exp(-1j * k * (x * np.cos(angle) + y * np.sin(angle)))
            * (gains or {}).get(i, lambda *_: 1)(omega[:, None], angle)
            for i, (x, y) in enumerate(places)
        ]
        waves = np.stack(waves, axis=1) * np.sqrt(spectrum(omega)[:, None, None] * shares)
        spectra += waves @ waves.conj().mT / shares.sum()
    covariance = np.fft.irfft(spectra, axis=0) * np.pi / dt  # [lag, i, j] = E s_i(t + lag) s_j(t)
    past, gauges = np.arange(round(memory / dt)), len(array)
    joint = covariance[past - past[:, None], :gauges, :gauges].transpose(0, 2, 1, 3)
    joint = joint.reshape(past.size * gauges, -1) + np.diag(
        np.resize(noise, past.size * gauges) ** 2
    )
    cross = np.array([covariance[past + step, -1, :gauges].ravel() for step in steps]).T
    explained = (cross * linalg.cho_solve(linalg.cho_factor(joint), cross)).sum(axis=0)
    return np.sqrt(covariance[0, -1, -1] - explained), np.sqrt(covariance[0, -1, -1])
