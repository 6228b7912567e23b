"""Wave systems: a spectrum, and how its waves are spread over the headings."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from wavess._checks import frozen, real_array, shown, warn
from wavess._types import Array
from wavess.waves.seas.spectra import Spectrum

_NEGLIGIBLE = 1e-6  # of the spreading's peak
_SHAPE_NODES = 24  # resolve the spreading itself, and any smooth response
_CIRCLE = np.arange(360.0)
_TENTHS = (np.arange(3600) - 4.5) / 10  # ten headings round each whole degree
# Of the peak. Two Fourier pairs of a true spreading never dip by more than a third.
_NOTABLE_LOBE, _DEEPEST_LOBE = 0.1, 1 / 3
_NARROWEST = 0.99  # a circular moment: buoys round theirs to hundredths


@dataclass(frozen=True, init=False, eq=False)
class WaveSystem:
    """Waves of one origin, such as a swell: S(omega, theta) = S(omega) D(theta).

    D is proportional to cos^2s((theta - heading) / 2) and has unit area, so spreading never
    changes the wave height.

    Parameters
    ----------
    spectrum : Spectrum
    heading : float or array_like
        Where the waves travel to, in degrees anticlockwise from +x.
    spread : float or array_like, optional
        The exponent s: about 10 for a wind sea, and 25 to 75 for a swell. The larger, the
        narrower; None is long-crested. Like `heading`, it may have one value for each of the
        spectrum's frequencies.

    Examples
    --------
    >>> from wavess import jonswap
    >>> WaveSystem(jonswap(hs=2.0, tp=9.0), heading=30.0, spread=25)
    WaveSystem(Spectrum(hs=2, tp=9), heading=30, spread=25)
    """

    spectrum: Spectrum
    heading: float | Array
    spread: float | Array | None

    def __init__(
        self, spectrum: Spectrum, heading: ArrayLike = 0.0, spread: ArrayLike | None = None
    ) -> None:
        if not isinstance(spectrum, Spectrum):
            raise ValueError(
                f"spectrum must be a Spectrum, such as jonswap's, not {shown(spectrum)}."
            )
        if spectrum.variance == 0:
            raise ValueError("the spectrum is empty: its density is zero everywhere. Leave it out.")
        object.__setattr__(self, "spectrum", spectrum)
        object.__setattr__(self, "heading", self._by_frequency("heading", heading))
        exponent = None if spread is None else self._by_frequency("spread", spread)
        if exponent is not None and np.min(exponent) < 0:
            raise ValueError(
                f"spread must be 0 or more, not {np.min(exponent):g}. It is the s of cos^2s: 0 is "
                "every heading alike, 25 a swell, and None long-crested."
            )
        object.__setattr__(self, "spread", exponent)

    def __repr__(self) -> str:
        spread = "None" if self.spread is None else f"{self.peak_spread:.3g}"
        return f"WaveSystem({self.spectrum}, heading={self.mean_heading:.3g}, spread={spread})"

    @property
    def mean_heading(self) -> float:
        """The heading averaged over the spectrum, in degrees."""
        if np.ndim(self.heading) == 0:
            return float(self.heading)
        arrows = self.spectrum.density * np.exp(1j * np.radians(self.heading))
        if self.spread is not None and np.ndim(self.spread):
            arrows *= self.spread / (self.spread + 1)  # the first circular moment of cos^2s
        return float(np.angle(np.trapezoid(arrows, self.spectrum.omega), deg=True))

    @property
    def peak_spread(self) -> float:
        """The exponent s at the spectrum's peak; ``inf`` if the waves are long-crested."""
        if self.spread is None:
            return math.inf
        return float(self._at(self.spread, np.array([2 * np.pi / self.spectrum.tp]))[0])

    @property
    def parameters(self) -> dict[str, Any]:
        """The system as plain numbers and lists."""
        return {
            "omega": self.spectrum.omega.tolist(),
            "density": self.spectrum.density.tolist(),
            "heading": np.asarray(self.heading).tolist(),
            "spread": np.asarray(self.spread).tolist(),
        }

    def directions(self, omega: Array, count: int = 0) -> tuple[Array, Array]:
        """Return headings, in degrees, and the share of the variance that each stands for.

        Both broadcast to (omega, headings): a quadrature of the spreading at each `omega`. It is
        exact for whatever varies up to `count` times round the circle, as the phase between two
        places does k times their distance.
        """
        mean = self._heading_at(omega)[:, None]
        if self.spread is None:
            return mean, np.ones((1, 1))
        s = self._at(self.spread, omega)[:, None]
        reach = 2 * math.acos(_NEGLIGIBLE ** (0.5 / max(s.min(), 1e-3)))
        shape = _SHAPE_NODES * math.sqrt((s.max() + 3) / (s.min() + 3))
        nodes = 2 * math.ceil((shape + 1.1 * count * reach / math.pi) / 2)
        offsets = reach * (2 * np.arange(nodes) + 1 - nodes) / nodes
        shares = np.cos(offsets / 2) ** (2 * s)
        return mean + np.degrees(offsets), shares / shares.sum(axis=1, keepdims=True)

    def spreading(self, omega: Array, headings: Array) -> Array:
        """Return D, per degree, at each `omega` and at even `headings` round the whole circle."""
        offsets = (headings - self._heading_at(omega)[:, None] + 180) % 360 - 180
        s = 1e4 if self.spread is None else self._at(self.spread, omega)[:, None]
        logarithm = 2 * s * np.log(np.cos(np.radians(offsets) / 2))
        shape = np.exp(logarithm - logarithm.max(axis=1, keepdims=True))
        density = shape / shape.mean(axis=1, keepdims=True) / 360
        return np.broadcast_to(density, (omega.size, headings.size))

    def draw(self, omega: Array, random: np.random.Generator) -> Array:
        """Return one heading for each `omega`, drawn from the spreading with `random`."""
        mean = np.broadcast_to(self._heading_at(omega), omega.shape)
        if self.spread is None:
            return mean
        shape = self._at(self.spread, omega) + 0.5  # the half angle's sine is beta distributed
        return mean + 2 * np.degrees(np.arcsin(2 * random.beta(shape, shape, omega.size) - 1))

    def _heading_at(self, omega: Array) -> Array:
        unwrapped = np.unwrap(self.heading, period=360) if np.ndim(self.heading) else self.heading
        return self._at(unwrapped, omega)

    def _at(self, values: float | Array, omega: Array) -> Array:
        if np.ndim(values) == 0:
            return np.array([values])
        return np.interp(omega, self.spectrum.omega, values)

    def _by_frequency(self, name: str, value: ArrayLike) -> float | Array:
        values = real_array(name, value)
        if values.shape not in {(), self.spectrum.omega.shape}:
            raise ValueError(
                f"{name} must be a number, or one for each of the spectrum's "
                f"{self.spectrum.omega.size} frequencies, not of shape {values.shape}."
            )
        return frozen(values) if values.ndim else float(values)


class TabulatedSystem(WaveSystem):
    """Waves whose density is a table over frequency and heading, linear between its points.

    `heading` and `spread` are those of the cos^2s with the table's first circular moment.
    """

    table: Array  # (omega, whole degrees), in m^2 s/rad per degree

    def __init__(self, omega: ArrayLike, headings: ArrayLike, density: ArrayLike) -> None:
        omega, values = real_array("omega", omega), real_array("density", density)
        angles = real_array("headings", headings)
        if values.shape != (omega.size, angles.size) or angles.ndim != 1 or angles.size < 2:
            hint = " Transpose it." if values.T.shape == (omega.size, angles.size) else ""
            raise ValueError(
                f"density must have the shape (omega, headings) = ({omega.size}, {angles.size}), "
                f"with two headings or more, not {values.shape}.{hint}"
            )
        if angles.size > 8 and 6 < np.ptp(angles) <= 2 * np.pi + 1e-6:
            raise ValueError(
                f"the headings span only {np.ptp(angles):.3g} degrees, like a circle in radians. "
                "Give them in degrees, and the density per degree."
            )
        table = _on_whole_degrees(angles, values)
        if values.min() < 0:
            table = _without_lobes(table, values)
        total = table.sum(axis=1)
        moment = table @ np.exp(1j * np.radians(_CIRCLE)) / np.where(total > 0, total, 1)
        spread = np.abs(moment) / np.maximum(1 - np.abs(moment), 1e-6)
        super().__init__(Spectrum(omega, total), np.angle(moment, deg=True), spread)
        object.__setattr__(self, "table", frozen(table))

    @classmethod
    def from_moments(
        cls, spectrum: Spectrum, first: NDArray[np.complex128], second: NDArray[np.complex128]
    ) -> "TabulatedSystem":
        """Return the waves with these means of exp(i heading) and exp(2 i heading), by frequency.

        The spreading is that of maximum entropy (Lygre and Krogstad, 1986). Unlike the Fourier
        series, it is never negative and still has both moments. Where no spreading can have
        them, as after rounding, the second is moved until one can.
        """

        def within_reach(value: NDArray[np.complex128]) -> NDArray[np.complex128]:
            return value * _NARROWEST / np.maximum(np.abs(value), _NARROWEST)

        # Levinson's recursion, for an autoregression of order two round the circle.
        first = within_reach(first)
        lag_2 = within_reach((second - first**2) / (1 - np.abs(first) ** 2))
        lag_1 = first - lag_2 * first.conj()
        turn = np.exp(-1j * np.radians(_TENTHS))
        shape = np.abs(1 - np.outer(lag_1, turn) - np.outer(lag_2, turn**2)) ** -2
        scale = spectrum.density / shape.mean(axis=1) / 360
        return cls(spectrum.omega, _TENTHS, scale[:, None] * shape)

    @property
    def parameters(self) -> dict[str, Any]:
        """The system as plain numbers and lists."""
        return super().parameters | {"table": self.table.tolist()}

    def directions(self, omega: Array, count: int = 0) -> tuple[Array, Array]:
        """Return headings and shares, as for any `WaveSystem`."""
        nodes = max(math.ceil(1.1 * count) + _SHAPE_NODES, 180)
        headings = 360 * np.arange(nodes) / nodes
        return headings[None], self.spreading(omega, headings) * 360 / nodes

    def spreading(self, omega: Array, headings: Array) -> Array:
        """Return D, per degree, at each `omega` and at even `headings` round the whole circle."""
        columns = [np.interp(headings, _CIRCLE, row, period=360) for row in self.table]
        shape = np.array(
            [np.interp(omega, self.spectrum.omega, each) for each in np.array(columns).T]
        )
        shape = shape.T + 1e-300
        return shape / shape.mean(axis=1, keepdims=True) / 360

    def draw(self, omega: Array, random: np.random.Generator) -> Array:
        """Return one heading for each `omega`, drawn from the table with `random`."""
        picks = [
            (self.spreading(part, _CIRCLE).cumsum(axis=1) < random.random((part.size, 1))).sum(1)
            for part in np.array_split(omega, 1 + omega.size // 10_000)
        ]
        return np.concatenate(picks) + random.triangular(-1, 0, 1, omega.size)


def _without_lobes(table: Array, given: Array) -> Array:
    """Return `table` with its negative lobes cut off, and each frequency's variance kept."""
    variance = table.sum(axis=1)
    if -given.min() > _DEEPEST_LOBE * given.max() or variance.min() < -_NEGLIGIBLE * variance.max():
        raise ValueError(
            f"density must be 0 or more, but reaches {given.min():g} where its peak is "
            f"{given.max():g}. That is more than the lobes of a buoy's Fourier series: check for "
            "fill values or a logarithm."
        )
    if (depth := -given.min() / given.max()) > _NOTABLE_LOBE:
        warn(
            f"the density dips below 0 by {depth:.0%} of its peak. Those lobes are cut off, which "
            "keeps the height but changes the spread. read_spectra keeps a buoy's own spread."
        )
    clipped = np.maximum(table, 0)
    kept = clipped.sum(axis=1)
    return clipped * (np.maximum(variance, 0) / np.where(kept > 0, kept, 1))[:, None]


def _on_whole_degrees(headings: Array, density: Array) -> Array:
    """Return the table at every degree, with its area kept; a sector it leaves out is empty."""
    angles, first, twin = np.unique(headings % 360, return_index=True, return_inverse=True)
    if not np.allclose(density, density[:, first][:, twin]):
        raise ValueError(
            "the table gives one heading twice, such as 0 and 360 degrees, with different "
            "densities. Keep one of them."
        )
    gaps = np.diff(angles, append=angles[0] + 360)
    columns, widest = density[:, first], gaps.argmax()
    if gaps[widest] > 2.5 * max(gaps[widest - 1], gaps[(widest + 1) % gaps.size]):
        after = (widest + 1) % gaps.size
        angles = np.append(angles, [angles[widest] + gaps[widest - 1], angles[after] - gaps[after]])
        columns = np.pad(columns, ((0, 0), (0, 2)))
    rows = [np.interp(_TENTHS, angles, row, period=360) for row in columns]
    return np.reshape(rows, (len(density), 360, 10)).mean(axis=2)
