"""The best causal filter of finite memory, from the covariances alone: an outside yardstick."""

import numpy as np

import wavess as ws


def wiener_errors(array, target, systems, noise, steps, *, memory=150.0, gains=None):
    """Return the least rms error of `target` at each of `steps` ahead, and the target's own rms.

    `systems` holds (spectrum, heading, s) for cos^2s seas; an s of None is long-crested. `gains`
    maps a signal's index, the target's being the last, to its gain as a function of (omega, heading
    in radians).
    """
    spectra = joint_spectra(array, target, systems, noise, memory=memory, gains=gains)
    return least_errors(spectra, steps, round(memory / array.dt))


def joint_spectra(array, target, systems, noise, *, memory=150.0, gains=None):
    """Return the DFT of the covariances of the noisy gauges and the target, (omega, i, j)."""
    omega = 2 * np.pi * np.fft.rfftfreq(max(4096, 8 * round(memory / array.dt)), array.dt)
    k = ws.wave_number(omega, depth=array.depth, gravity=array.gravity)[:, None]
    places = np.vstack([array.places, target])
    spectra = np.zeros((omega.size, len(places), len(places)), complex)
    for spectrum, heading, s in systems:
        offsets, shares = np.zeros(1), np.ones(1)
        if s is not None:
            offsets = np.linspace(-1, 1, 301)[:-1] * min(np.pi, 7.5 / np.sqrt(s))
            shares = np.cos(offsets / 2) ** (2 * s)
        angle = np.radians(heading) + offsets
        for part in np.array_split(np.arange(omega.size), len(places)):
            waves = [
                np.exp(-1j * k[part] * (x * np.cos(angle) + y * np.sin(angle)))
                * (gains or {}).get(i, lambda *_: 1)(omega[part, None], angle)
                for i, (x, y) in enumerate(places)
            ]
            waves = np.stack(waves, axis=1) * np.sqrt(spectrum(omega[part])[:, None, None] * shares)
            spectra[part] += waves @ waves.conj().mT / shares.sum()
    return spectra * np.pi / array.dt + np.diag(np.append(np.resize(noise, len(array)), 0) ** 2)


def least_errors(spectra, steps, samples):
    """Return `wiener_errors` from the `joint_spectra`, for a memory of so many `samples`.

    Levinson's recursion gives what each older sample holds that the newer ones do not, and that
    explains its own share of the target.
    """
    covariance = np.fft.irfft(spectra, axis=0)  # [lag, i, j] = E s_i(t + lag) s_j(t)
    gauges, past = len(covariance[0]) - 1, np.arange(samples)
    with_oldest = covariance[samples:0:-1, :gauges, :gauges].reshape(-1, gauges)
    cross = np.array([covariance[past + step, -1, :gauges].ravel() for step in steps])
    forward = backward = np.eye(gauges)  # both prediction errors' taps, the newest sample first
    ahead = behind = covariance[0, :gauges, :gauges]
    explained, nothing = np.zeros(len(steps)), np.zeros((gauges, gauges))
    for width in gauges * (past + 1):
        shared = backward @ cross[:, :width].T
        explained += (shared * np.linalg.solve(behind, shared)).sum(axis=0)
        link = forward @ with_oldest[-width:]
        first, second = np.linalg.solve(behind, link.T).T, np.linalg.solve(ahead, link).T
        forward, backward = np.hstack([forward, nothing]), np.hstack([nothing, backward])
        forward, backward = forward - first @ backward, backward - second @ forward
        ahead, behind = ahead - first @ link.T, behind - second @ link
    return np.sqrt(covariance[0, -1, -1] - explained), np.sqrt(covariance[0, -1, -1])


def block_errors(spectra, block, steps):
    """Return the true rms error of a forecasting `block`'s outputs `steps`, with no simulation."""
    size, rows = 2 * len(spectra) - 2, block.C[steps]
    taps = [block.D[steps]]
    while len(taps) < size:
        taps.append(rows @ block.B)
        rows = rows @ block.A
    advance = np.exp(2j * np.pi * np.outer(np.fft.rfftfreq(size), steps))
    missed = np.dstack([np.fft.rfft(taps, axis=0), -advance])
    return np.sqrt(np.fft.irfft((missed @ spectra * missed.conj()).sum(axis=2), axis=0)[0])
