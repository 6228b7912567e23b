"""A flume's standing waves from their closed form, and the least-squares split of a regular one."""

import numpy as np
from scipy import optimize

import wavess as ws

DEPTH, DT, HS, TP = 0.7, 0.1, 0.04, 1.5
NTNU = {"WP_1": 3.0, "WP_2": 4.95, "WP_3": 5.2, "WP_4": 5.5}  # before a body at 7 m, 1 m deep
STEADY = (36.0, 48.0)  # s: between the echo's arrival and the next, in run 2052
RUNNING = (22.0, 66.0)


def beach(omega):
    """Return a coefficient that falls, and lags, as the waves get shorter: 0.3 at the peak."""
    return np.exp(-0.29 * omega - 0.2j * omega)


def standing_waves(x, reflection, end, *, opposing=0.0, duration=200.0, noise=2e-4, seed=0):
    """Return noisy records at `x` of a running JONSWAP sea, its echo, and `opposing` times another.

    The sea runs towards `end`, and its amplitudes are Gaussian.
    """
    random, samples = np.random.default_rng(seed), round(duration / DT)
    omega = 2 * np.pi * np.fft.rfftfreq(4 * samples, DT)
    turn = np.outer(np.abs(end - np.asarray(x)), ws.wave_number(omega, depth=DEPTH))
    size = 2 * samples * np.sqrt(ws.jonswap(hs=HS, tp=TP)(omega) * omega[1])
    sent, other = size * (random.standard_normal((2, omega.size, 2)) @ [1, 1j])
    back = (reflection(omega) if callable(reflection) else reflection) * sent + opposing * other
    waves = np.fft.irfft(sent * np.exp(1j * turn) + back * np.exp(-1j * turn))[:, :samples]
    return waves + noise * random.standard_normal(waves.shape)


def least_squares_reflection(records, x, depth, dt, interval):
    """Return a regular wave's coefficient from its phasors over `interval`: Mansard and Funke's."""
    part = records[:, round(interval[0] / dt) : round(interval[1] / dt)]
    time = dt * np.arange(part.shape[1])

    def phasors(omega):
        return part @ np.exp(-1j * omega * time)

    lines = 2 * np.pi * np.fft.rfftfreq(time.size, dt)
    peak = lines[np.abs(np.fft.rfft(part)).sum(axis=0).argmax()]
    omega = optimize.minimize_scalar(
        lambda each: -np.linalg.norm(phasors(each)), bounds=(peak - lines[1], peak + lines[1])
    ).x
    waves = np.exp(np.outer(x, [-1j, 1j]) * ws.wave_number(omega, depth=depth))
    sent, returned = np.abs(np.linalg.lstsq(waves, phasors(omega))[0])
    return returned / sent
