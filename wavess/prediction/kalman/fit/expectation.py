"""What the bands' matrices should be in a given sea, and how that changes with each quantity.

For gauges i and j, a vector r apart, with gains g and noise densities N::

    C_ij = S g_i g_j exp(-loss k |r|) / (1 + local) * sum over systems of share <exp(-i k r.e)>
    C_ii = S g_i^2 + N_i

The mean over the headings e is I0(z) / I0(kappa), with z^2 = (kappa e0 - i k r)^2, for von Mises's
distribution of concentration kappa about e0. That is close to cos^2s with s = 2 kappa. An echo adds
the term of `Locking` to the sum, on the diagonal too. S is then the gauges' mean spectrum less what
the standing waves add to it.
"""

from collections.abc import Callable
from functools import cached_property

import numpy as np
from scipy import special

from wavess._types import Array, ComplexArray
from wavess.prediction.kalman.fit.locking import Locking, standing
from wavess.prediction.kalman.fit.periodogram import Bands
from wavess.prediction.kalman.fit.whittle import Values
from wavess.waves.propagation import Propagation
from wavess.waves.water import Water

_ROUNDING = 1e-9  # of the waves: keeps a matrix of noiseless gauges invertible
# White noise cannot be louder than the quietest frequencies, nor fainter than what is flat in them.
# Among the waves it is hardly seen, and unbounded it would make up for other errors of the model.
_NOISIEST, _QUIETEST = 1.5, 0.7


class Expectation:
    """The `CrossSpectra` of elevation gauges at `places`.

    The values are arrays over the bands. ``loss``, ``local``, ``speed`` and ``gain i`` are the
    logarithms of what `Propagation` and the formula above name so; ``current 0`` and ``1``,
    ``period`` and ``bound`` are as in `Propagation`; ``noise i`` is as in `noise_of`. Each system
    has ``heading m``, in rad, and unless it is long-crested ``focus m``, the log of kappa. With two
    systems, ``share`` is the log of the first's density over the second's. With an ``end``,
    they are a flume's two waves, and one holds the other's echo.
    """

    def __init__(self, bands: Bands, places: Array, water: Water) -> None:
        self.bands, self.places, self.water, self.gauges = bands, places, water, len(places)
        self._upper = np.triu_indices(len(places), 1)
        self.apart = places[self._upper[0]] - places[self._upper[1]]
        self.k = water.wave_number(bands.omega)
        self.group = water.group_velocity(bands.omega)

    def __call__(self, values: Values) -> tuple[ComplexArray, Callable[[str], ComplexArray]]:
        """Return the matrices, and a function that gives their slope along the value it names."""
        first = special.expit(values["share"]) if "share" in values else np.ones(self.k.size)
        shares = [first[:, None], 1 - first[:, None]]
        systems = [_System(self, values, m) for m in range(1 + ("share" in values))]
        lost = np.outer(
            np.exp(values["loss"].clip(max=20)) * self.k, np.linalg.norm(self.apart, axis=1)
        )
        local = np.logaddexp(0, values["local"])[:, None]
        gains = gains_of(values, self.gauges)
        noise = noise_of(values, self.bands.floors, self.bands.white)
        scale = self.bands.density[:, None, None] / np.mean(gains**2)

        def matrices(pairs: ComplexArray, diagonal: float = 0.0) -> ComplexArray:
            return scale * self._hermitian(pairs * np.exp(-lost - local), diagonal)

        mixed = sum(share * each.coherence for share, each in zip(shares, systems, strict=False))
        plain, products = matrices(np.asarray(mixed), 1 + _ROUNDING), np.outer(gains, gains)

        echo = _Echo(self, values, gains, scale, plain) if "end" in values else None
        plain = plain if echo is None else echo.matrices

        def slope(name: str) -> ComplexArray:
            kind, _, number = name.partition(" ")
            unit = np.arange(self.gauges) == int(number or 0)
            if kind == "noise":
                least, most = _noise_bounds(self.bands.floors, self.bands.white)
                rising = (noise - least) * (most - noise) / (most - least)
                return np.broadcast_to(np.diag(rising * unit + 0j), plain.shape)
            if kind == "gain":
                scaling = 2 * (gains**2 @ unit) / (gains @ gains)
                scaling += 0 if echo is None else echo.by_gain(unit)
                return plain * products * (np.add.outer(1.0 * unit, unit) - scaling)
            if kind == "loss":
                pairs = -lost * mixed
            elif kind == "local":
                pairs = -special.expit(values["local"])[:, None] * mixed
            elif kind == "share":
                pairs = shares[0] * shares[1] * (systems[0].coherence - systems[1].coherence)
            elif kind in {"end", "phase", "locked"}:
                pairs = 0 * mixed
            else:
                weighted = zip(shares, systems, strict=False)
                pairs = sum(share * each.slope(kind, int(number or 0)) for share, each in weighted)
            return products * (
                matrices(pairs) if echo is None else echo.slope(kind, matrices(pairs))
            )

        return plain * products + np.diag(noise), slope

    def _hermitian(self, pairs: ComplexArray, diagonal: float) -> ComplexArray:
        matrices = np.full((len(pairs), self.gauges, self.gauges), diagonal, complex)
        rows, columns = self._upper
        matrices[:, rows, columns], matrices[:, columns, rows] = pairs, pairs.conj()
        return matrices


def propagation_of(values: Values) -> Propagation:
    """Return the current and the speed that `values` hold."""
    current = (float(values["current 0"][0]), float(values["current 1"][0]))
    return Propagation(
        current=current,
        speed=float(np.exp(values["speed"].clip(-2, 2)[0])),
        peak_period=float(values["period"][0]),
        bound_above=float(values["bound"][0]) or None,
    )


def gains_of(values: Values, gauges: int) -> Array:
    """Return the gauges' gains."""
    return np.exp(np.clip([values[f"gain {i}"][0] for i in range(gauges)], -30, 30))


def noise_of(values: Values, floors: Array, white: Array) -> Array:
    """Return the gauges' noise densities: their `floors` at a value of 0, and within bounds."""
    logs = np.array([values[f"noise {i}"][0] for i in range(len(floors))])
    least, most = _noise_bounds(floors, white)
    return least + (most - least) * special.expit(logs + np.log((floors - least) / (most - floors)))


def _noise_bounds(floors: Array, white: Array) -> tuple[Array, Array]:
    return _QUIETEST * white, _NOISIEST * floors


class _Echo:
    """The `matrices` of two waves that are locked, from those of two that are `independent`."""

    def __init__(
        self,
        site: Expectation,
        values: Values,
        gains: Array,
        scale: Array,
        independent: ComplexArray,
    ) -> None:
        bands, self._scale, self._weights = site.bands, scale, gains**2 / (gains @ gains)
        self._locking = Locking(
            values, bands.omega, site.places, site.water, propagation_of(values)
        )
        self._in_band, self._smoothed = (bands.scatter,), (bands.width, bands.centre - bands.omega)
        self._term = self._locking.term(*self._in_band)
        self._mean = self._locking.term(*self._smoothed)
        self._level = standing(self._mean, self._weights)[:, None, None]
        self.matrices = self._with(independent, self._term)

    def slope(self, kind: str, independent: ComplexArray) -> ComplexArray:
        """Return the slope along one kind of value, given that of the independent waves."""
        term = self._term * self._locking.slope(kind, *self._in_band)
        mean = self._mean * self._locking.slope(kind, *self._smoothed)
        return self._with(independent, term) - self.matrices * self._rise(mean, self._weights)

    def by_gain(self, unit: Array) -> Array:
        """Return the slope of the log of the standing waves' level along one gauge's gain."""
        return self._rise(self._mean, 2 * self._weights * (unit - self._weights @ unit))

    def _with(self, independent: ComplexArray, term: ComplexArray) -> ComplexArray:
        return (independent + self._scale * (term + term.conj().mT)) / self._level

    def _rise(self, mean: ComplexArray, weights: Array) -> Array:
        return 2 * np.einsum("bii,i->b", mean, weights).real[:, None, None] / self._level


class _System:
    """The coherence of each pair of gauges in one wave system."""

    def __init__(self, site: Expectation, values: Values, number: int) -> None:
        heading, propagation = values[f"heading {number}"], propagation_of(values)
        self._number, self._unit = number, np.array([np.cos(heading), np.sin(heading)])
        self._k = propagation.wave_number(site.bands.omega, np.degrees(heading), site.water)[
            :, None
        ]
        drift = np.asarray(propagation.current) @ self._unit
        self._group = np.maximum(site.group + drift, 0.3 * site.group)[:, None]
        self._along = self._unit.T @ site.apart.T
        self._across = self._unit[::-1].T * [-1, 1] @ site.apart.T
        blur = site.bands.scatter[:, None] * (self._along / self._group) ** 2 / 2
        self._spread = f"focus {number}" in values
        if self._spread:
            self._kappa = np.exp(values[f"focus {number}"].clip(-10, 12))[:, None]
            self._square = self._along**2 + self._across**2
            self._z = np.sqrt(
                self._kappa**2
                - self._k**2 * self._square
                - 2j * self._kappa * self._k * self._along
            )
            self._bessel = special.ive(0, self._z)
            mean = self._bessel / special.i0e(self._kappa) * np.exp(self._z.real - self._kappa)
        else:
            mean = np.exp(-1j * self._k * self._along)
        self.coherence = mean * np.exp(-blur)

    def slope(self, kind: str, number: int) -> ComplexArray:
        """Return the coherence's slope along one value; the blur's own small changes left out."""
        if kind == "speed":
            relative = -self._k * self._by_k
        elif kind == "current":
            relative = -self._k * self._unit[number][:, None] / self._group * self._by_k
        elif number != self._number:
            relative = np.zeros((), complex)
        elif kind == "heading":
            relative = -1j * self._k * self._across * self._ratio * self._kappa
        else:
            mean = special.i1e(self._kappa) / special.i0e(self._kappa)
            towards = self._kappa - 1j * self._k * self._along
            relative = self._kappa * (self._ratio * towards - mean)
        return relative * self.coherence

    @cached_property
    def _ratio(self) -> ComplexArray:
        """The slope of log I0(z) along z^2 / 2."""
        return special.ive(1, self._z) / self._bessel / self._z

    @cached_property
    def _by_k(self) -> ComplexArray:
        if not self._spread:
            return -1j * self._along
        return -self._ratio * (self._k * self._square + 1j * self._kappa * self._along)
