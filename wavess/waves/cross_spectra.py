"""The cross-spectra of linear responses in a sea, which fix the best linear predictor.

    S_ij(omega) = integral of G_i conj(G_j) S(omega, theta) d theta,

where each G includes the phase exp(-i k r) of the wave at its place. An echo is one more term of G,
which loses coherence over its whole way, to the reflector and back.
"""

import math
from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import ArrayLike

from wavess._types import Array, ComplexArray
from wavess.waves.places import along, distances
from wavess.waves.propagation import LINEAR, Propagation
from wavess.waves.response import Response, unfolded_places
from wavess.waves.seas.sea import Sea
from wavess.waves.seas.systems import WaveSystem
from wavess.waves.water import Water

_BATCH = 12_000  # frequencies times headings, for which each response is asked at once
_MOST_TURNS = 1500  # of phase round the circle; spread waves that short have no coherence left


def transfer(
    responses: Sequence[Response],
    omega: ArrayLike,
    heading: ArrayLike,
    water: Water,
    propagation: Propagation | None = None,
    origin: ArrayLike = (0.0, 0.0),
) -> ComplexArray:
    """Return each response per metre of a plane wave at `origin`, on a new first axis."""
    paths = _paths(responses, omega, heading, water, propagation or LINEAR, origin)
    direct: np.ndarray = paths[: len(responses)]
    direct[_echoing(responses)] += paths[len(responses) :]
    return direct


def _echoing(responses: Sequence[Response]) -> list[int]:
    return [i for i, each in enumerate(responses) if each.echo is not None]


def _paths(
    responses: Sequence[Response],
    omega: ArrayLike,
    heading: ArrayLike,
    water: Water,
    propagation: Propagation,
    origin: ArrayLike = (0.0, 0.0),
) -> ComplexArray:
    """Return the direct term of each response, and then the echo of each that has one."""
    k = propagation.wave_number(omega, heading, water)
    places = list({each.place for each in responses})
    ways = along(np.reshape(places, (-1, 2)) - origin, heading)
    phases = {place: np.exp(-1j * (k * way)) for place, way in zip(places, ways, strict=True)}
    terms = [each.direct_phasor(omega, heading) * phases[each.place] for each in responses]
    if echoing := _echoing(responses):
        # Against a current the way back takes another number of waves than the way there.
        mean = (k + propagation.wave_number(omega, np.subtract(180, heading), water)) / 2
        for each in (responses[i] for i in echoing):
            detour = np.exp(-1j * mean * along(np.subtract(each.image, each.place), heading))
            terms.append(each.echo_phasor(omega, heading) * phases[each.place] * detour)
    return np.array(terms)


def cross_spectra(
    responses: Sequence[Response],
    sea: Sea,
    omega: Array,
    water: Water,
    propagation: Propagation | None = None,
) -> ComplexArray:
    """Return the one-sided densities S_ij, (omega, responses, responses), per rad/s."""
    total = np.zeros((omega.size, len(responses), len(responses)), complex)
    for system in sea.systems:
        density = system.spectrum(omega)
        live = density > 0
        unit = unit_cross_spectra(responses, system, omega[live], water, propagation)
        total[live] += density[live, None, None] * unit
    return total


def unit_cross_spectra(
    responses: Sequence[Response],
    system: WaveSystem,
    omega: Array,
    water: Water,
    propagation: Propagation | None = None,
    shared: ArrayLike = 1.0,
) -> ComplexArray:
    """Return the cross-spectra in one wave system, per unit of its density.

    Different places keep only the share `shared` of their coherence, which may vary with `omega`.
    """
    apart, propagation = distances(unfolded_places(responses)), propagation or LINEAR
    lengths, pairs = np.unique(apart, return_inverse=True)
    kept = propagation.coherence(omega[:, None], lengths, water)
    kept = np.where(lengths > 0, kept * np.reshape(shared, (-1, 1)), 1)
    turns = water.wave_number(omega) * (lengths * (kept > 1e-4)).max(axis=1, initial=0)
    turns = np.minimum(turns, _MOST_TURNS * (system.spread is not None))
    spectra = np.empty((omega.size, *apart.shape), complex)
    for part in _batches(turns, least=4 if system.spread is None else 30) if responses else ():
        headings, shares = system.directions(omega[part], math.ceil(turns[part].max()))
        gains = _paths(responses, omega[part, None], headings, water, propagation)
        gains = np.multiply(gains.transpose(1, 0, 2), np.sqrt(shares)[:, None], order="C")
        np.matmul(gains, gains.conj().mT, out=spectra[part])
    partly = np.flatnonzero((kept < 1).any(axis=1))
    spectra[partly] *= kept[partly][:, pairs]
    count, echoing = len(responses), _echoing(responses)
    spectra[:, echoing] += spectra[:, count:]
    spectra[:, :, echoing] += spectra[:, :, count:]
    return spectra[:, :count, :count]


def _batches(turns: Array, least: int) -> Iterator[slice]:
    """Yield runs of frequencies that share one quadrature, as fine as their `turns` need."""
    start = 0
    while start < turns.size:
        nodes = least + np.maximum.accumulate(turns[start : start + _BATCH // least])
        count = int(np.count_nonzero(nodes * np.arange(1, nodes.size + 1) <= _BATCH))
        yield slice(start, start := start + count)
