"""Minimum-phase square roots of spectra, on the frequencies of an rfft."""

import math

import numpy as np
from scipy import fft

from wavess._progress import progress_bar
from wavess._types import Array, ComplexArray

_TOLERANCE = 1e-3  # of the whitened spectrum, before a last step squares it
_NEAR = 0.3
_FADED_STEPS = 25  # a factor that truly rings so long needs its late lags in the end


def minimum_phase(gain: Array) -> ComplexArray:
    """Return the causal response with a causal inverse that has this `gain`, on its last axis.

    The cepstrum is faded out: cut off, it would put a copy of the response half way round the grid.
    """
    return np.exp(_causal_half(np.log(gain), axis=-1, fade=True) * 2)


def spectral_factor(spectra: ComplexArray) -> ComplexArray:
    """Return the minimum-phase F with F F* = `spectra`, (frequencies, signals, signals).

    This is Wilson's Newton iteration, F <- F [F^-1 S F^-* + I]+, from an autoregression. It is run
    on M = F^-1 L, for any L with L L* = S, which takes half the products. Its early steps amplify
    whatever rings to the end of the grid, so they are faded out along the lags.
    """
    identity, root = np.eye(spectra.shape[-1], dtype=np.float32), np.linalg.cholesky(spectra)
    own = np.einsum("fii->if", root).real
    # This order costs as much as a Newton step or two, and saves most of them.
    order = min(5 * math.isqrt(len(spectra)), len(spectra) // 2)
    with progress_bar(None, "factorising the spectra", unit="step") as progress:
        if np.count_nonzero(root) == own.size:  # unrelated signals start at their answer
            ratio = root / minimum_phase(own).T[..., None]
        else:
            ratio = _whitening_filter(spectra, order) @ root
        for step in range(60):
            rounded = ratio.astype(np.complex64)  # a correction needs few digits
            excess = rounded @ rounded.conj().mT - identity
            off = np.abs(excess).max()
            change = _causal_half(excess, axis=0, fade=off > _NEAR and step < _FADED_STEPS)
            if off < _TOLERANCE:
                return root @ (ratio - change @ rounded).conj().mT
            ratio = np.linalg.solve(np.eye(len(identity)) + change, ratio)
            progress.update()
    raise np.linalg.LinAlgError("the sensors' cross-spectra have no accurate square root")


def _whitening_filter(spectra: ComplexArray, order: int) -> ComplexArray:
    """Return the autoregression's response from the signals to white noise, by Whittle's recursion.

    `forward` and `backward` hold the taps of the two prediction errors, side by side.
    """
    size = spectra.shape[-1]
    lags = fft.irfft(spectra, axis=0)[order::-1].reshape(-1, size)
    forward, backward = np.zeros((2, size, len(lags)))
    forward[:, :size] = backward[:, -size:] = np.eye(size)
    ahead = behind = lags[-size:]
    for width in range(size, len(lags), size):
        link = forward[:, :width] @ lags[-width - size : -size]
        to_forward, to_backward = np.linalg.solve([behind, ahead], [link.T, link]).mT
        change = to_forward @ backward[:, -width:]
        backward[:, -width - size : -size] -= to_backward @ forward[:, :width]
        forward[:, size : width + size] -= change
        ahead, behind = ahead - to_forward @ link.T, behind - to_backward @ link
    taps = np.linalg.solve(np.linalg.cholesky(ahead), forward).reshape(size, -1, size)
    return fft.rfft(taps.transpose(1, 0, 2), 2 * len(spectra) - 2, axis=0)


def _causal_half(values: ComplexArray, axis: int, *, fade: bool = False) -> ComplexArray:
    """Return the part at positive lags, with half of that at the two ends."""
    lags = np.moveaxis(fft.irfft(values, axis=axis), axis, 0)
    middle = len(lags) // 2
    lags[[0, middle]] /= 2
    lags[middle + 1 :] = 0
    if fade:
        late = lags[middle // 2 : middle + 1].T
        late *= np.cos(np.linspace(0, np.pi / 2, late.shape[-1])) ** 2
    return fft.rfft(np.moveaxis(lags, 0, axis), axis=axis)
