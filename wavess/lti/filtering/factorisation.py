"""Minimum-phase square roots of spectra, on the frequencies of an rfft."""

import numpy as np
from scipy import fft, ndimage

from wavess._types import Array, ComplexArray

_TOLERANCE = 1e-3  # of the whitened spectrum, before a last step squares it
_NEAR = 0.3
_BLUR = 8  # frequencies
_FADED_STEPS = 25  # a factor that truly rings so long needs its late lags in the end


def minimum_phase(gain: Array) -> ComplexArray:
    """Return the causal response with a causal inverse that has this `gain`, on its last axis.

    The cepstrum is faded out: cut off, it would put a copy of the response half way round the grid.
    """
    return np.exp(_causal_half(np.log(gain), axis=-1, fade=True) * 2)


def spectral_factor(spectra: ComplexArray, guess: ComplexArray | None = None) -> ComplexArray:
    """Return the minimum-phase F with F F* = `spectra`, (frequencies, signals, signals).

    This is Wilson's Newton iteration, F <- F [F^-1 S F^-* + I]+, from a minimum-phase `guess` or
    from each signal's own factor. It is run on M = F^-1 L, for any L with L L* = S, which takes
    half the products. Its early steps amplify whatever rings to the end of the grid, so they are
    faded out along the lags.
    """
    identity, root = np.eye(spectra.shape[-1]), np.linalg.cholesky(spectra)
    ratio = (
        root / _own_factors(spectra)[..., None] if guess is None else np.linalg.solve(guess, root)
    )
    for step in range(60):
        excess = ratio @ ratio.conj().mT - identity
        off = np.abs(excess).max()
        change = _causal_half(excess, axis=0, fade=off > _NEAR and step < _FADED_STEPS)
        if off < _TOLERANCE:
            return root @ (ratio - change @ ratio).conj().mT
        ratio = np.linalg.solve(identity + change, ratio)
    raise np.linalg.LinAlgError("the sensors' cross-spectra have no accurate square root")


def _own_factors(spectra: ComplexArray) -> ComplexArray:
    """Return each signal's, (frequencies, signals), blurred to fill any narrow notch."""
    own = np.einsum("fii->if", spectra).real
    if np.count_nonzero(spectra) > own.size:  # unrelated signals start at their answer
        own = ndimage.gaussian_filter1d(own, _BLUR, mode="mirror")
    return minimum_phase(np.sqrt(own)).T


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
