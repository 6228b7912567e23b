"""The term of the cross-spectra that locks an echo to the incident waves, and a scan for it.

Two independent seas are equally high at every gauge. An echo is not: with the incident waves it
stands, in nodes and antinodes. With u each gauge's distance from the reflector, k and k' the wave
numbers there and back, and p and p' the two waves' shares, the matrices gain T and its adjoint::

    T_ij = sqrt(locked p p') exp(i (k u_i + k' u_j - phase)) * coherence over u_i + u_j
"""

from typing import Any, NamedTuple

import numpy as np
from scipy import special

from wavess._types import Array, ComplexArray
from wavess.prediction.kalman.fit.periodogram import Bands
from wavess.prediction.kalman.fit.whittle import Values
from wavess.waves.propagation import Propagation
from wavess.waves.water import Water

_LOWEST_NODE = 1e-3  # of the mean level: a smoothed spectrum has no deeper one
_FURTHEST = 40  # wavelengths to a reflector
_SCAN_STEP = 1 / 20  # wavelengths


class Locking:
    """T at the frequencies `omega`, for gauges at `places`.

    Of the `values`, ``incident`` is +1 or -1, ``end`` the reflector's x, and ``locked`` the
    logit of the share of the returning waves that are its echo. See `reflector_phase` for the rest.
    """

    def __init__(
        self, values: Values, omega: Array, places: Array, water: Water, speeds: Propagation
    ) -> None:
        self._values = at = {name: each[:, None, None] for name, each in values.items()}
        self._way = way = float(values["incident"][0])
        there = way * (float(values["end"][0]) - places[:, 0])
        self._legs = there[:, None], there[None]
        headings = (0.0, 180.0)[:: int(way)]
        self._k = [speeds.wave_number(omega, each, water)[:, None, None] for each in headings]
        group, drift = water.group_velocity(omega)[:, None, None], way * at["current 0"]
        self._group = [np.maximum(group + each, 0.3 * group) for each in (drift, -drift)]
        self._delay = sum(u / c for u, c in zip(self._legs, self._group, strict=True))
        self._turns = [k * u for k, u in zip(self._k, self._legs, strict=True)]
        self._rate = np.exp(at["loss"].clip(max=20)) * water.wave_number(omega)[:, None, None]
        self._path = np.hypot(np.add(*self._legs), places[:, 1:] - places[:, 1])
        logs = sum(special.log_expit(each) for each in (at["share"], -at["share"], at["locked"]))
        size = logs / 2 - self._rate * self._path - np.logaddexp(0, at["local"])
        self._log = size + 1j * (sum(self._turns) - reflector_phase(at))

    def term(self, variance: Array, offset: Array | float = 0.0) -> ComplexArray:
        """Return T, as a mean over frequencies that stray with this `variance` and `offset`."""
        shift, variance = np.reshape(offset, (-1, 1, 1)), variance[:, None, None]
        return np.exp(self._log + 1j * shift * self._delay - variance * self._delay**2 / 2)

    def slope(self, kind: str, variance: Array, offset: Array | float = 0.0) -> ComplexArray:
        """Return the slope of the log of `term` along one kind of value."""
        at = self._values
        slope: Any = 0
        if kind == "end":
            slowness = sum(1 / each for each in self._group)
            blur = 1j * np.reshape(offset, (-1, 1, 1)) - variance[:, None, None] * self._delay
            slope = self._way * (
                1j * sum(self._k) - 2 * self._rate + blur * slowness - 1j * at["turn"]
            )
        elif kind == "phase":
            slope = np.array(-1j)
        elif kind == "locked":
            slope = special.expit(-at["locked"]) / 2
        elif kind == "share":
            slope = 0.5 - special.expit(at["share"])
        elif kind == "loss":
            slope = -self._rate * self._path
        elif kind == "local":
            slope = -special.expit(at["local"])
        elif kind == "speed":
            slope = -1j * sum(self._turns)
        elif kind == "current":
            there, back = (turn / c for turn, c in zip(self._turns, self._group, strict=True))
            slope = 1j * self._way * (back - there)
        return np.asarray(slope, complex)


def reflector_phase(values: Values) -> Array:
    """Return the phase of the reflection coefficient at the ``end``.

    The value ``phase`` is that of a reflector at ``anchor``, and the main waves ``turn`` by so much
    per metre, there and back. So a change of ``end`` alters their delay alone, and not their phase.
    """
    moved = values["incident"] * (values["end"] - values["anchor"])
    return values["phase"] + values["turn"] * moved


def standing(term: ComplexArray, weights: Array) -> Array:
    """Return the gauges' weighted mean spectrum over the sum of both waves' spectra."""
    return (1 + 2 * np.einsum("bii,i->b", term, weights / weights.sum()).real).clip(_LOWEST_NODE)


class Reflector(NamedTuple):
    """A place at which an echo would gain about `score` in log-likelihood, with its `phase`."""

    score: float
    end: float
    phase: float


def scan_for_reflector(
    bands: Bands, expected: ComplexArray, x: Array, k: Array, group: Array, ends: Array
) -> Reflector:
    """Return the best of the `ends`, by the score test of T against the `expected` matrices.

    `k`, (2, bands), holds the signed wave numbers along x of the incident and the returning waves.
    """
    sent, returned = np.exp(-1j * k[..., None] * x)
    inverse = np.linalg.inv(expected)
    # A line that is stronger than the smoothed spectrum tells no more of the delay than the others.
    level = np.einsum("bij,bji->b", inverse, bands.matrices).real[:, None, None] / len(x)
    residual = inverse @ (bands.matrices / level - expected) @ inverse

    def form(left: ComplexArray, matrices: ComplexArray, right: ComplexArray) -> ComplexArray:
        return np.einsum("bi,bij,bj->b", left.conj(), matrices, right)

    pull = bands.weight * bands.density * form(returned, residual, sent)
    seen = (form(sent, inverse, sent) * form(returned, inverse, returned)).real
    delay = np.outer(2 * np.abs(ends - x.mean()), 1 / group)
    kept = np.exp(-bands.scatter * delay**2 / 2)
    sums = (kept * np.exp(1j * np.outer(ends, k[0] - k[1]))) @ pull
    scores = np.abs(sums) ** 2 / (kept**2 @ (bands.weight * bands.density**2 * seen) + 1e-300)
    best = scores.argmax()
    return Reflector(float(scores[best]), float(ends[best]), float(np.angle(sums[best])))


def possible_ends(bands: Bands, x: Array, way: int, wavelength: float, group: Array) -> Array:
    """Return places down-wave of the gauges, as far as the bands resolve an echo's delay."""
    blur = np.average(np.sqrt(bands.scatter) / group, weights=bands.weight * bands.density)
    reach = np.clip(0.75 / blur, wavelength, _FURTHEST * wavelength)
    return way * ((way * x).max() + np.arange(0, reach, _SCAN_STEP * wavelength))
