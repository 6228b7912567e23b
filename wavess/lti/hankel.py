"""Small realisations of long impulse responses, from their Hankel structure.

An FIR filter is a delay line for each input and a read-out. The lines' controllability Gramian is
the identity, so projecting it on the leading right singular vectors of the Hankel matrix is
balanced truncation. Any orthogonal projection of the line is a contraction, hence stable.
"""

import math
from collections.abc import Sequence

import numpy as np
from scipy import fft, linalg

from wavess._progress import progress_bar
from wavess._types import Array, ComplexArray
from wavess.lti.blocks import Matrices

_BATCH = 48
_DENSE_TAPS = 2000
_PIVOT_SHARE = 1.5  # a Cholesky factor that stops there leaves out no eigenvalue that matters


class Hankel:
    """The block matrix H[(q, i), (m, j)] = taps[q, m, 1 + i + j], multiplied by FFT, never formed.

    Taps of the shape (outputs, K + 1) have one input.
    """

    def __init__(self, taps: Array) -> None:
        past = taps.reshape(len(taps), -1, taps.shape[-1])[..., 1:]
        self.outputs, self.inputs, self.memory = past.shape
        self.states = self.inputs * self.memory
        self._size = fft.next_fast_len(2 * self.memory, real=True)
        self._spectra = fft.rfft(past, self._size)

    def times(self, vectors: Array) -> Array:
        """Return H v, (count, outputs, memory), for the rows v of `vectors`."""
        return self._correlate(self._spectra, vectors.reshape(-1, self.inputs, self.memory))

    def transpose_times(self, vectors: Array) -> Array:
        """Return H' u, (count, states), for `vectors` u of shape (count, outputs, memory)."""
        return self._correlate(self._spectra.transpose(1, 0, 2), vectors).reshape(-1, self.states)

    def _correlate(self, spectra: ComplexArray, vectors: Array) -> Array:
        mirrored = fft.rfft(vectors, self._size).conj()
        if min(spectra.shape[:2]) < 4:
            products = np.einsum("qmf,cmf->cqf", spectra, mirrored)
        else:  # one matrix product for each frequency
            products = (np.ascontiguousarray(spectra.T).mT @ np.ascontiguousarray(mirrored.T)).T
        return fft.irfft(products, self._size)[..., : self.memory]


def hankel_basis(taps: Array, tol: float, *, most: int | None = None) -> Array:
    """Return orthonormal rows that span the Hankel directions with singular values above `tol`.

    Parameters
    ----------
    taps : ndarray, (outputs, K + 1) or (outputs, inputs, K + 1)
    tol : float
    most : int, optional
        Stop at this many rows.
    """
    hankel = Hankel(taps)
    basis = np.empty((0, hankel.states))
    random = np.random.default_rng(0)  # fixed, so that a design always gives the same matrices
    while (room := min(most or hankel.states, hankel.states) - len(basis)) > 0:
        probes = random.standard_normal((min(_BATCH, room), hankel.outputs, hankel.memory))
        fresh = hankel.transpose_times(probes)
        for _ in range(2):  # the second pass removes what rounding left of the first
            fresh = _orthonormal(fresh - fresh @ basis.T @ basis)
        basis = np.vstack([basis, fresh])
        if np.linalg.norm(hankel.times(fresh[-4:])) < tol:
            break
    images = np.vstack(
        [
            hankel.times(rows).reshape(len(rows), hankel.outputs * hankel.memory)
            for rows in np.array_split(basis, 1 + len(basis) // _BATCH)
        ]
    )
    squares, rotation = np.linalg.eigh(images @ images.T)
    return rotation[:, squares > tol**2].T[::-1] @ basis


def sharpened(taps: Array, basis: Array) -> Array:
    """Return `basis` after a power iteration, for Hankel values that fall too slowly without."""
    hankel, batches = Hankel(taps), np.array_split(basis, 1 + len(basis) // _BATCH)
    return _orthonormal(np.vstack([hankel.transpose_times(hankel.times(b)) for b in batches]))


def oversampled_basis(taps: Array, tol: float, stride: int) -> Array:
    """Return `hankel_basis` for taps that lose nothing when only each `stride`-th is kept."""
    if stride == 1:
        return hankel_basis(taps, tol)
    memory = taps.shape[1] - 1
    padded = np.pad(taps, ((0, 0), (0, stride + -memory % stride)))
    phases = [padded[:, phase::stride][:, : -(-memory // stride) + 1] for phase in range(stride)]
    left = Hankel(phases[0]).times(hankel_basis(phases[0], tol / stride))
    right = np.stack([Hankel(phase).transpose_times(left) for phase in phases], axis=-1)
    right = right.reshape(len(left), -1)[:, :memory]
    # These rows are orthogonal but for the edges, so Cholesky does what QR would, faster.
    right /= np.linalg.norm(right, axis=1, keepdims=True)
    return linalg.solve_triangular(linalg.cholesky(right @ right.T), right, trans="T")


def project(taps: Array, basis: Array) -> Matrices:
    """Return the filter `taps` with its delay lines projected on `basis`."""
    taps = taps.reshape(len(taps), -1, taps.shape[-1])
    lines = basis.reshape(len(basis), taps.shape[1], taps.shape[2] - 1)
    delayed = np.zeros_like(lines)
    delayed[..., 1:] = lines[..., :-1]
    return Matrices(
        basis @ delayed.reshape(basis.shape).T,
        lines[..., 0].copy(),
        taps[..., 1:].reshape(len(taps), -1) @ basis.T,
        taps[..., 0],
    )


def realise_taps(taps: Array, tol: float) -> Matrices:
    """Return the filter `taps`, (outputs, inputs, K + 1), less its Hankel values below `tol`.

    Each input's delay line is first projected alone, and more finely. What remains of them all is
    then small enough for a dense Gramian, however many inputs there are.
    """
    lines = np.split(taps, taps.shape[1], axis=1)
    if len(lines) == 1:
        return project(taps, _line_basis(taps, tol))
    A, B, C, _ = zip(*(project(each, _line_basis(each, tol / 3)) for each in lines), strict=True)
    rows = np.hstack(C)
    gramian, powers = rows.T @ rows, list(A)
    passes = taps.shape[-1].bit_length()  # each doubles the lags that are summed
    with progress_bar(passes + 1, "choosing the states", unit="step") as progress:
        for _ in range(passes):
            turned = [each.T for each in powers]
            gramian += _blocks_times(turned, _blocks_times(turned, gramian).T)
            powers = [each @ each for each in powers]
            progress.update()
        basis = _leading(gramian, tol)
    return Matrices(
        basis @ _blocks_times(A, basis.T),
        basis @ linalg.block_diag(*B),
        rows @ basis.T,
        taps[..., 0],
    )


def _line_basis(taps: Array, tol: float) -> Array:
    """Return `hankel_basis` for one input; from the Gramian H' H itself, where that is quicker."""
    if taps.shape[-1] > _DENSE_TAPS:
        return hankel_basis(taps, tol)
    past = taps[:, 0, 1:]
    gramian = past.T @ past
    for row in range(len(gramian) - 2, -1, -1):  # sums along the diagonals
        gramian[row, :-1] += gramian[row + 1, 1:]
    return _leading(gramian, tol)


def _leading(gramian: Array, tol: float) -> Array:
    """Return the eigenvectors of `gramian` whose values exceed the square of `tol`, as rows."""
    floor = _PIVOT_SHARE * tol**2 / math.sqrt(len(gramian) or 1)
    if gramian.diagonal().max(initial=0) <= floor:
        return gramian[:0]
    lower, pivots, rank, _ = linalg.lapack.dpstrf(gramian.T, lower=True, tol=floor)
    root = np.tril(lower[:, :rank])[np.argsort(pivots)]
    squares, rotation = np.linalg.eigh(root.T @ root)
    kept = np.flatnonzero(squares > tol**2)[::-1]
    return (rotation[:, kept] / np.sqrt(squares[kept])).T @ root.T


def _blocks_times(blocks: Sequence[Array], matrix: Array) -> Array:
    """Return the block-diagonal matrix of square `blocks` times `matrix`."""
    product, start = np.empty(matrix.shape), 0
    for block in blocks:
        rows = slice(start, start := start + len(block))
        np.matmul(block, matrix[rows], out=product[rows])
    return product


def _orthonormal(rows: Array) -> Array:
    return np.linalg.qr(rows.T)[0].T
