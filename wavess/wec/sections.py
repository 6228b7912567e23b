"""Stable rational functions as sums of second-order sections, and vector fitting of their poles.

A section ``(a, b)`` has the denominator d(s) = s^2 + a s + b, with a, b > 0, and the two basis
functions s / d and sqrt(b) / d. Frequencies are scaled so that the wave band ends near 1.
"""

import numpy as np
from scipy.linalg import block_diag

from wavess._types import Array, ComplexArray

_RELOCATIONS = 12
_FASTEST = 3.0  # beyond this a pole would only mimic added mass


def basis(sections: Array, omega: Array) -> ComplexArray:
    """Return the basis functions at s = i omega, shape (frequencies, 2 sections)."""
    a, b = sections.T
    s = 1j * omega[:, None]
    denominator = s**2 + a * s + b
    return np.stack([s / denominator, np.sqrt(b) / denominator], axis=-1).reshape(omega.size, -1)


def realise(sections: Array) -> tuple[Array, Array]:
    """Return the matrix A and the vector B whose states are the basis functions."""
    blocks = [[[-a, -np.sqrt(b)], [np.sqrt(b), 0.0]] for a, b in sections]
    return block_diag(*blocks), np.tile([1.0, 0.0], len(sections))


def weigh(values: ComplexArray, weight: ComplexArray) -> Array:
    """Stack real parts times ``weight.real`` over imaginary parts times ``weight.imag``."""
    return np.concatenate([values.real.T * weight.real, values.imag.T * weight.imag], axis=-1).T


def fit_sections(omega: Array, responses: ComplexArray, weights: ComplexArray, count: int) -> Array:
    """Return `count` sections that suit every column of `responses`, give or take a mass term.

    This is the pole relocation of vector fitting: the zeros of a rational function sigma, fitted
    so that sigma times each response has the present poles, become the next poles.
    """
    seen = omega[(weights.imag > 0).any(axis=1)]
    start = np.quantile(seen, (np.arange(count) + 0.5) / count)
    sections = np.column_stack([start, start**2])
    for _ in range(_RELOCATIONS):
        functions = basis(sections, omega)
        own = np.column_stack([functions, np.ones(omega.size), 1j * omega])
        triangles = []
        for response, weight in zip(responses.T, weights.T, strict=True):
            columns = np.column_stack([own, -response[:, None] * functions, response])
            triangle = np.linalg.qr(weigh(columns, weight), mode="r")
            triangles.append(triangle[own.shape[1] :, own.shape[1] :])
        stacked = np.vstack(triangles)
        sigma = np.linalg.lstsq(stacked[:, :-1], stacked[:, -1])[0]
        A, B = realise(sections)
        sections = _tame(np.linalg.eigvals(A - np.outer(B, sigma)), seen)
    return sections


def _tame(poles: ComplexArray, seen: Array) -> Array:
    """Return stable sections whose resonances are too wide to hide between the samples."""
    poles = poles * np.clip(np.abs(poles), seen[0] / 2, _FASTEST) / np.abs(poles)
    pairs = poles[poles.imag > 0]
    gaps = np.diff(seen, prepend=0, append=1.5 * seen[-1])
    decay = np.maximum(np.abs(pairs.real), gaps[np.searchsorted(seen, pairs.imag)])
    rates = np.sort(np.abs(poles[poles.imag == 0].real))
    slow, fast = np.split(rates, 2)
    return np.column_stack(
        [np.r_[2 * decay, slow + fast], np.r_[decay**2 + pairs.imag**2, slow * fast]]
    )
