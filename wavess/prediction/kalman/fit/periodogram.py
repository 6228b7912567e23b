"""Records as Fourier lines: their smoothed spectra, and narrow bands of their cross-spectra.

A taper mixes neighbouring frequencies, and so does averaging over a band. Waves that take long to
cross the array then look less coherent than they are. The transform with the taper's slope tells
each band's true mean frequency and its scatter, so that the likelihood can allow for both.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from scipy import fft, ndimage

from wavess._types import Array, ComplexArray
from wavess.prediction.kalman.fit.segments import Segment, tapered_segments, wave_interval
from wavess.waves.seas.spectra import Spectrum

_SMOOTHING = 0.04  # of the frequency
_LEVEL = 1 / 12  # of the waves' frequency: anything slower is the tide, drift or an offset
_FITTED_SHARE = 0.9995  # of the variance
_MAIN_WAVES = 0.05  # of the peak's amplitude: fainter waves count for less, as they matter less
_PHASE_ACROSS_BAND = 0.3  # rad
_MOST_SEGMENTS = 12  # for the cross-spectra; the spectrum takes them all


@dataclass(frozen=True, eq=False)
class Bands:
    """Periodogram matrices, each the mean over a few lines.

    Attributes
    ----------
    omega, scatter : ndarray
        The mean frequency of each band's waves, in rad/s, and its variance.
    matrices : ndarray, (bands, gauges, gauges)
        Estimates of the cross-spectra, in m^2 s/rad.
    density : ndarray
        The waves' smoothed spectrum there.
    centre, width : ndarray
        The mean and the variance of the frequencies that were smoothed into it.
    weight : ndarray
        How many independent lines each band counts for.
    floors, white : ndarray
        As in `Periodogram`.
    """

    omega: Array
    scatter: Array
    matrices: ComplexArray
    density: Array
    centre: Array
    width: Array
    weight: Array
    floors: Array
    white: Array

    def select(self, gauges: list[int] | slice) -> "Bands":
        """Return the bands of some gauges."""
        matrices = self.matrices[:, gauges][:, :, gauges]
        power = np.einsum("b,bii->i", self.weight, self.matrices).real
        density = self.density * power[gauges].mean() / power.mean()
        floors, white = self.floors[gauges], self.white[gauges]
        return replace(self, matrices=matrices, density=density, floors=floors, white=white)

    def turned(self, gauge: int, factor: ComplexArray) -> "Bands":
        """Return the bands with one gauge's phasors multiplied by `factor`."""
        scale = np.ones(self.matrices.shape[:2], complex)
        scale[:, gauge] = factor
        return replace(self, matrices=self.matrices * scale[:, :, None] * scale[:, None].conj())


class Periodogram:
    """The spectra of records that may have gaps, a tide and calm water.

    Attributes
    ----------
    omega, densities : ndarray
        The smoothed spectrum of each gauge, noise included, over the whole record.
    centre, width : ndarray
        The mean and the variance of the frequencies that were smoothed into each of `omega`.
    floors, white : ndarray
        The density in the quietest parts of each gauge's spectrum, and how much of that is flat.
        The rest may be the waves' tail.
    waves : Spectrum
        The gauges' mean spectrum above that noise.
    interval : slice
        The samples from the first waves to the last.
    concentration : float
        The variance while the waves run, over that of the tapered record.
    height : float
        The significant wave height then, in m, at a typical gauge.
    """

    def __init__(self, records: Array, dt: float) -> None:
        self._dt = dt
        self._transform(records)
        period = 2 * math.pi / self.waves.median_frequency / dt
        self.interval, power = wave_interval(records, period)
        margin = (self.interval.stop - self.interval.start) // 2 + math.ceil(10 * period)
        kept = slice(max(self.interval.start - margin, 0), self.interval.stop + margin)
        if records[:, kept].shape[1] < 0.8 * records.shape[1]:
            self._transform(records[:, kept])
        else:
            kept = slice(0, None)
        self._weigh(power, kept.start)
        variances = np.trapezoid((self.densities - self.floors[:, None]).clip(0), self.omega)
        self.height = 4 * math.sqrt(np.median(variances) * self.concentration)

    def _transform(self, records: Array) -> None:
        self._segments = tapered_segments(records)
        self._size = max(segment.taper.size for segment in self._segments)
        self._lines = 2 * np.pi * fft.rfftfreq(self._size, self._dt)[1:]
        self._raw = _mean_power(self._phasors(self._segments))
        self._smooth = _Smoother(self._lines)
        self.omega = self._smooth.omega
        self.densities = np.array([self._smooth(each) for each in self._raw])
        self.floors, self.white = np.transpose([_floor(each) for each in self._raw])
        clear = (self.densities.mean(axis=0) - 4 * self.floors.mean()).clip(0)
        if not clear.any():
            raise ValueError(
                "the records show no waves above their noise, so their spectrum is empty. "
                "Check the columns, or give the sea yourself."
            )
        # Weighted by frequency, even a tide far higher than the waves counts for nothing.
        slowest = _LEVEL * Spectrum(self.omega, self.omega * clear).median_frequency
        # A hole in its place would invite a filter to amplify whatever slow motion there is.
        slow = np.searchsorted(self._lines, slowest)
        self._raw[:, :slow] = self._raw[:, slow : 2 * slow + 1].mean(axis=1, keepdims=True)
        self.densities = np.array([self._smooth(each) for each in self._raw])
        self.waves = self.spectrum(np.ones(len(self.floors)), self.floors)
        total, first, second = (
            self._smooth(self._raw.mean(axis=0) * self._lines**n).clip(1e-300) for n in range(3)
        )
        self.centre = first / total
        self.width = (second / total - self.centre**2).clip(0)

    def _weigh(self, power: Array, start: int) -> None:
        """Find how much of the tapered record the waves fill."""
        seen = np.zeros(len(power))
        for segment in self._segments:
            seen[start + segment.start :][: segment.taper.size] = segment.taper**2
        energy = np.nan_to_num(power) * seen
        self.concentration: float = float(
            np.nanmean(power[self.interval]) * seen.sum() / energy.sum()
        )
        # Lines are independent only as far as the waves fill the segments.
        self._filled = float(
            energy.sum() ** 2 / (energy**2).sum() / (len(self._segments) * self._size)
        )

    def spectrum(self, gains: Array, noise: Array) -> Spectrum:
        """Return the waves' spectrum, for gauges of these gains and noise densities."""
        weights = 1 / np.maximum(gains**2, 1) / np.minimum(gains**2, 1).sum()
        total, floor = weights @ self.densities, weights @ noise
        # The spectrum ends where the waves have sunk into the noise for good.
        top = self.omega[total > 3 * floor][-1]
        fade = np.clip((1.15 - self.omega / top) / 0.15, 0, 1) ** 2
        return Spectrum(self.omega, (total - floor).clip(0) * fade)

    def bands(self, count: int, crossing: float) -> Bands:
        """Return about `count` bands at most, narrow for waves that take `crossing` s to pass."""
        density = self.waves(self._lines)
        low, high = self.waves.band(_FITTED_SHARE)
        inside = np.flatnonzero(np.abs(self._lines - self._lines.clip(low, high)) <= self._lines[0])
        widest = int(_PHASE_ACROSS_BAND / (crossing * self._lines[0]))
        width = max(min(widest, math.ceil(inside.size / count)), 1)
        lines = inside[: inside.size // width * width].reshape(-1, width)
        lines = lines[density[lines].max(axis=1) > min(self.floors.mean(), density.max() / 2)]
        amplitude = np.sqrt(density[lines].mean(axis=1) / density.max())
        chosen, chance = _thinned(amplitude, count)
        lines = lines[chosen]

        segments = self._segments[:: math.ceil(len(self._segments) / _MOST_SEGMENTS)]
        plain, sloped = (
            np.concatenate([each[:, lines] for each in self._phasors(segments, slope)], axis=-1)
            for slope in (False, True)
        )
        # With the taper's slope, each wave is weighted by its distance from the line.
        nominal = np.tile(self._lines[lines], len(segments))
        shifted = nominal * plain + 1j * sloped
        power = (np.abs(plain) ** 2).mean(axis=(0, 2))
        omega = (plain.conj() * shifted).real.mean(axis=(0, 2)) / power
        variance = (np.abs(shifted - omega[:, None] * plain) ** 2).mean(axis=(0, 2))
        smooth = density[lines].mean(axis=1)
        # Those are the main waves' figures. Weaker ones stray from them by the usual amount.
        usual = np.average((omega - nominal.mean(axis=1)) ** 2 + variance / power, weights=power)
        independent = plain.shape[-1] * self._independence()[lines].mean(axis=1)
        return Bands(
            omega=omega.clip(low / 2),
            scatter=variance / (smooth + self.floors.mean()) + usual / 2,
            matrices=np.einsum("ibl,jbl->bij", plain, plain.conj()) / plain.shape[-1],
            density=smooth,
            centre=np.interp(nominal.mean(axis=1), self.omega, self.centre),
            width=np.interp(nominal.mean(axis=1), self.omega, self.width),
            weight=independent * (amplitude[chosen] / _MAIN_WAVES / chance).clip(0, 1),
            floors=self.floors,
            white=self.white,
        )

    def _independence(self) -> Array:
        """Return what each line counts for: little beside a regular wave, which has one phase."""
        power = self._raw.mean(axis=0)
        evenness = 2 * self._smooth(power) ** 2 / np.maximum(self._smooth(power**2), 1e-300)
        return np.interp(self._lines, self.omega, evenness).clip(0, self._filled)

    def _phasors(self, segments: list[Segment], slope: bool = False) -> Iterator[ComplexArray]:
        """Yield each segment's lines, (gauges, lines), scaled to the root of a density."""
        energy = np.mean([segment.taper @ segment.taper for segment in segments])
        for segment in segments:
            taper = np.gradient(segment.taper, self._dt) if slope else segment.taper
            yield (
                math.sqrt(self._dt / math.pi / energy)
                * fft.rfft(segment.values * taper, self._size)[:, 1:]
            )


def _mean_power(phasors: Iterator[ComplexArray]) -> Array:
    total, count = np.zeros(()), 0
    for each in phasors:
        total, count = total + np.abs(each) ** 2, count + 1
    return total / count


def _thinned(importance: Array, count: int) -> tuple[np.ndarray, Array]:
    """Return which `count` bands to keep, and the chance that each of those had."""
    chance = np.ones(importance.size)
    if importance.size > count:
        scale = count / importance.sum()
        for _ in range(20):
            chance = (scale * importance).clip(0, 1)
            scale *= count / chance.sum()
    # The golden ratio spreads them evenly, but with no period in which a delay could hide.
    chosen = (np.arange(importance.size) * (math.sqrt(5) - 1) / 2) % 1 < chance
    return chosen, chance[chosen]


class _Smoother:
    """Averages a periodogram over a share of the frequency, and over a few lines at least."""

    def __init__(self, omega: Array) -> None:
        self._lines = np.append(omega - omega[0] / 2, omega[-1] + omega[0] / 2)
        offset = 1.5 * omega[0] / _SMOOTHING
        first, last = self._lines[[0, -1]] + offset
        cells = math.ceil(4 * math.log(last / first) / _SMOOTHING)
        self._edges = np.geomspace(first, last, cells + 1) - offset
        self.omega = (self._edges[1:] + self._edges[:-1]) / 2

    def __call__(self, density: Array) -> Array:
        # Summed from the top down, so that the faint tail is not lost in the peak's rounding.
        above = np.append(np.cumsum((density * np.diff(self._lines))[::-1])[::-1], 0)
        variance = -np.diff(np.interp(self._edges, self._lines, above))
        return ndimage.gaussian_filter1d(variance, 4) / np.diff(self._edges)


def _floor(density: Array) -> tuple[float, float]:
    """Return the level of a spectrum's quietest parts, and what is left without a falling tail."""
    count = min(16, density.size // 16)
    levels = np.array([part.mean() for part in np.array_split(density, count)])
    # Computed records may have no noise at all.
    floor = max(float(np.quantile(levels, 0.25)), 1e-12 * density.mean())
    upper = np.arange(count // 2, count)
    if upper.size < 4:
        return floor, 0.0
    _, white = np.polyfit((upper + 0.5) ** -4, levels[upper], 1)
    return floor, float(np.clip(white, 0, floor))
