"""Coherent waves: one noise, through the root of the spectrum, to every signal.

The signals' joint response is delayed until it is causal, and its Hankel matrix gives the states.
"""

import numpy as np
from scipy import fft, ndimage

from wavess._types import Array, ComplexArray
from wavess.lti.blocks import Matrices
from wavess.lti.filtering.factorisation import minimum_phase
from wavess.lti.filtering.process import Process
from wavess.lti.filtering.warp import WarpedGrid
from wavess.lti.hankel import realise_taps
from wavess.prediction.kalman.realisation.specification import Specification
from wavess.waves.seas.spectra import Spectrum


def train_process(spec: Specification, system: int, swell: Spectrum) -> Process:
    """Return the waves of a coherent `system` that are followed, and a fictitious `swell`."""
    scene, window = spec.scene, spec.train_window

    def realised(grid: WarpedGrid, gain: Array, tol: float) -> Process:
        transfers = np.zeros((len(scene.labels), gain.size), complex)
        if gain.any():
            transfers[:, gain > 0] = scene.transfer(system, grid.omega[gain > 0])
        return Process.of(realise_train(grid, gain, transfers, tol), scene.labels)

    grid = scene.train_grid(window.high)
    gain = np.sqrt(scene.power(scene.sea.systems[system].spectrum, grid)) * window(grid.omega)
    waves = realised(grid, gain, spec.tol)
    grid = scene.train_grid(swell.omega[-1], ringing=4)
    gain = np.sqrt(scene.power(swell, grid))
    return waves + realised(grid, gain, max(0.03 * gain.max(), spec.tol)).as_fictitious()


def realise_train(grid: WarpedGrid, gain: Array, transfers: ComplexArray, tol: float) -> Matrices:
    """Return the filter from white noise through `gain` to each of `transfers`."""
    if gain.max() <= tol:
        outputs = len(transfers)
        return Matrices(*map(np.zeros, [(0, 0), (0, 1), (outputs, 0), (outputs, 1)]))
    # Forces and elevations are scaled alike, so that one tolerance suits them all.
    scale = np.linalg.norm(transfers * gain, axis=1, keepdims=True) / np.linalg.norm(gain)
    # Any phase gives the same sea; the minimum one takes the fewest states.
    phase = np.exp(1j * np.angle(minimum_phase(np.hypot(gain, tol))))
    spectra = transfers / np.where(scale > 0, scale, 1) * gain * phase
    taps = _cut_open(fft.irfft(spectra, grid.size), tol)
    parts = grid.unwarp(realise_taps(taps[:, None], tol))
    return parts._replace(C=scale * parts.C, D=0 * parts.D)  # the taps start too faint to need D


def _cut_open(periodic: Array, tol: float) -> Array:
    """Cut the periodic responses open where they are quiet, and drop both faint ends."""
    energy = (periodic**2).max(axis=0)
    quiet = ndimage.uniform_filter1d(energy, energy.size // 8, mode="wrap").argmin()
    total = np.cumsum(np.roll(energy, -quiet))
    faint = (0.1 * tol) ** 2
    first, last = np.searchsorted(total, [faint, total[-1] - faint])
    kept = np.roll(periodic, -quiet, axis=1)[:, first : max(last, first + 8) + 1]
    return np.pad(kept, ((0, 0), (1, 0)))
