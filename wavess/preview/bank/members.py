"""Each member's Wiener filter, as weights on the resonators.

With G the resonators' covariance in a sea and c their covariance with a future force, the least
mean square error has the weights c G^-1. Leaving a gauge out strikes its rows from both.
"""

import itertools
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import linalg

from wavess._types import Array, ComplexArray
from wavess.preview.bank.resonators import orthonormal
from wavess.preview.bank.seas import Candidate
from wavess.preview.bank.signals import SignalSpectra

_OTHER_WAVES = 0.005  # the share of the broad sea in each member's: no band is taken for empty
_SHAPES_KEPT = 2e-3  # of the largest singular value of a forecast over its horizon
_MOST_FOR_PAIRS = 6  # gauges


class Member(NamedTuple):
    """The weights that give the forecast's `shapes`, and those of the felt forces `lead` ahead."""

    name: str
    reads: list[bool]
    forecast: Array
    felt: Array


class WienerFilters:
    """Designs members that forecast the forces over `horizon` steps, as a sum of `shapes`."""

    def __init__(
        self, spectra: SignalSpectra, poles: ComplexArray, horizon: int, lead: int
    ) -> None:
        self._spectra, signals = spectra, spectra.signals
        angles, live = spectra.omega * signals.site.array.dt, spectra.live
        responses, self._weights = orthonormal(poles, angles, spectra.widths)
        products = (responses[:, :, None] * responses.conj()[:, None]).reshape(angles.size, -1)
        self._products = np.vstack([products.real, -products.imag])

        # A forecast is smooth, so a few shapes over the horizon hold all of it.
        forces = np.einsum("wii->wi", spectra.broad).real[:, signals.gauges :]
        ahead = np.exp(1j * np.outer(np.arange(horizon + 1), angles[live]))
        waves = ahead * np.sqrt(forces @ signals.typical.f_exc**-2)
        shapes, sizes, _ = np.linalg.svd(np.hstack([waves.real, waves.imag]), full_matrices=False)
        self.shapes = shapes[:, sizes > _SHAPES_KEPT * sizes[0]]
        future = (self.shapes.T @ ahead).T[:, :, None] * responses[live].conj()[:, None]
        self._future = future.reshape(len(future), -1)
        self._later = np.exp(1j * angles * lead)[:, None] * responses.conj()

    def members(self, sea: Candidate) -> Iterator[Member]:
        """Yield the members for one `sea`: with all gauges, and with some left out."""
        spectra, n = self._spectra, len(self._weights)
        gauges, dofs = spectra.signals.gauges, spectra.signals.dofs
        count = gauges + dofs
        cells, forces = spectra.of(
            spectra.waves(sea.systems) + _OTHER_WAVES * spectra.broad, sea.systems
        )
        first, second = np.tril_indices(count)
        lower = cells[:, first, second].T
        covariance = np.zeros((count, n, count, n))
        covariance[first, :, second] = (
            np.hstack([lower.real, lower.imag]) @ self._products
        ).reshape(-1, n, n)
        future = (forces.reshape(len(forces), -1).T @ self._future).real.reshape(dofs, count, -1, n)
        later = (cells[:, gauges:].reshape(len(cells), -1).T @ self._later).real
        wanted = np.vstack(
            [future.transpose(0, 2, 1, 3).reshape(-1, count * n), later.reshape(dofs, -1)]
        )
        root = linalg.cholesky(covariance.reshape(count * n, -1), lower=True, check_finite=False)
        with_all = linalg.cho_solve((root, True), wanted.T, check_finite=False).T
        subsets = left_out(sea, gauges)
        if len(subsets) > 1:
            inverse = np.tril(linalg.lapack.dpotri(root, lower=True)[0])
            inverse += np.tril(inverse, -1).T
        for out in subsets:
            weights, struck = with_all, np.add.outer(n * np.array(out, int), np.arange(n)).ravel()
            if out:
                rows = inverse[struck]
                weights = weights - np.linalg.solve(rows[:, struck], weights[:, struck].T).T @ rows
                weights[:, struck] = 0
            weights = (weights.reshape(-1, n) @ self._weights).reshape(len(weights), -1)
            reads = [gauge not in out for gauge in range(gauges)]
            yield Member(_name(sea, out, gauges), reads, weights[:-dofs], weights[-dofs:])


def left_out(sea: Candidate, gauges: int) -> list[tuple[int, ...]]:
    """Return the sets of gauges that the members for `sea` each do without."""
    most = min(sea.left_out, gauges - 1, 2 if gauges <= _MOST_FOR_PAIRS else 1)
    some = [each for k in range(most + 1) for each in itertools.combinations(range(gauges), k)]
    return some + [tuple(range(gauges))] * sea.motion_alone


def _name(sea: Candidate, out: tuple[int, ...], gauges: int) -> str:
    if len(out) == gauges:
        return f"motion alone, {sea.name.removeprefix('any heading, ')}"
    return sea.name + ", without " * bool(out) + " and ".join(f"gauge[{i}]" for i in out)
