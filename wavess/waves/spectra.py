"""Wave spectra, and the sea that has one each way."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.integrate import cumulative_trapezoid

from wavess._checks import frozen, number, positive, real_array, shown
from wavess._types import Array
from wavess.waves.response import DIRECTION_NAMES, PROGRESSIVE, REGRESSIVE
from wavess.waves.window import Window

_CUTOFF = 4.5  # in peak frequencies


@dataclass(frozen=True, init=False, eq=False)
class Spectrum:
    """A one-sided variance spectrum, linear between its points and zero outside them.

    Parameters
    ----------
    omega : array_like
        Rising frequencies, in rad/s.
    density : array_like
        Variance per unit of `omega`, in m^2 s/rad. Divide a density per Hz by 2 pi.

    Examples
    --------
    >>> Spectrum([0.5, 1.0, 1.5], [0.0, 0.5, 0.0])
    Spectrum(hs=2, tp=6.28)
    """

    omega: Array
    density: Array

    def __init__(self, omega: ArrayLike, density: ArrayLike) -> None:
        omega, density = real_array("omega", omega), real_array("density", density)
        if omega.ndim != 1 or omega.size < 2 or density.shape != omega.shape:
            raise ValueError(
                "omega and density must be vectors of one length, 2 or more, "
                f"not of shapes {omega.shape} and {density.shape}."
            )
        if omega[0] < 0 or np.any(np.diff(omega) <= 0):
            raise ValueError("omega must start at 0 or above and rise strictly. Sort it.")
        if density.min() < 0:
            raise ValueError(f"density must be 0 or more, but reaches {density.min():g}.")
        object.__setattr__(self, "omega", frozen(omega))
        object.__setattr__(self, "density", frozen(density))

    def __call__(self, omega: ArrayLike) -> Array:
        """Return the density, in m^2 s/rad, at the frequencies `omega`, in rad/s."""
        return np.interp(np.asarray(omega, dtype=float), self.omega, self.density, left=0, right=0)

    def __repr__(self) -> str:
        return f"Spectrum(hs={self.hs:.3g}, tp={self.tp:.3g})"

    @property
    def variance(self) -> float:
        """The elevation's variance, m0, in m^2."""
        return float(np.trapezoid(self.density, self.omega))

    @property
    def hs(self) -> float:
        """The significant wave height Hm0, in m."""
        return 4 * math.sqrt(self.variance)

    @property
    def tp(self) -> float:
        """The period of the spectral peak, in s."""
        peak = float(self.omega[self.density.argmax()])
        return 2 * math.pi / peak if peak else math.inf

    @property
    def median_frequency(self) -> float:
        """The frequency that halves the variance, in rad/s; steadier than the peak's."""
        return self.band(0.0)[1]

    def variance_below(self, omega: ArrayLike) -> Array:
        """Return the variance, in m^2, of the waves below each frequency `omega`, in rad/s."""
        top = np.clip(np.asarray(omega, dtype=float), self.omega[0], self.omega[-1])
        last = np.searchsorted(self.omega, top, side="right") - 1
        whole_cells = cumulative_trapezoid(self.density, self.omega, initial=0)
        return whole_cells[last] + (top - self.omega[last]) * (self.density[last] + self(top)) / 2

    def band(self, share: float = 0.998) -> tuple[float, float]:
        """Return the frequencies, in rad/s, that enclose the central `share` of the variance."""
        omega = np.union1d(self.omega, np.linspace(self.omega[0], self.omega[-1], 4000))
        tail = (1 - share) / 2 * self.variance
        low, high = np.searchsorted(self.variance_below(omega), [tail, self.variance - tail])
        return float(omega[max(low - 1, 0)]), float(omega[min(high, omega.size - 1)])


@dataclass(frozen=True)
class Sea:
    """Two independent wave trains that run against each other.

    Parameters
    ----------
    progressive, regressive : Spectrum or None
        The waves going towards +x and towards -x; None where there are none.

    Examples
    --------
    >>> round(Sea(jonswap(hs=2.0, tp=8.0), jonswap(hs=1.5, tp=6.0)).hs, 3)
    2.5
    """

    progressive: Spectrum | None
    regressive: Spectrum | None = None

    def __post_init__(self) -> None:
        if not self.spectra:
            raise ValueError("the sea has no waves either way. Give at least one Spectrum.")
        for direction, spectrum in self.spectra.items():
            name = DIRECTION_NAMES[direction]
            if not isinstance(spectrum, Spectrum):
                raise ValueError(f"{name} must be a Spectrum or None, not {shown(spectrum)}.")
            if spectrum.variance == 0:
                raise ValueError(
                    f"the {name} spectrum is empty: its density is zero everywhere. "
                    "Give it some energy, or pass None for a direction without waves."
                )

    @property
    def spectra(self) -> dict[int, Spectrum]:
        """The spectra that are present, by direction: +1 or -1."""
        both = {PROGRESSIVE: self.progressive, REGRESSIVE: self.regressive}
        return {direction: each for direction, each in both.items() if each is not None}

    @property
    def hs(self) -> float:
        """The significant wave height of both trains together, in m."""
        return math.hypot(*(spectrum.hs for spectrum in self.spectra.values()))

    @property
    def median_frequency(self) -> float:
        """The lower of the two trains' median frequencies, in rad/s."""
        return min(spectrum.median_frequency for spectrum in self.spectra.values())

    @property
    def parameters(self) -> dict[str, dict[str, list[float]]]:
        """The spectra as plain lists, to store beside a block."""
        return {
            DIRECTION_NAMES[way]: {"omega": each.omega.tolist(), "density": each.density.tolist()}
            for way, each in self.spectra.items()
        }

    def band(self, share: float = 0.998) -> tuple[float, float]:
        """Return the frequencies, in rad/s, that enclose `share` of each train's variance."""
        lows, highs = zip(*(each.band(share) for each in self.spectra.values()), strict=True)
        return min(lows), max(highs)


def pierson_moskowitz(*, hs: float, t1: float, cutoff: float = _CUTOFF) -> Spectrum:
    """Return the spectrum of a fully developed sea.

    Parameters
    ----------
    hs : float
        Significant wave height, in m.
    t1 : float
        Mean period 2 pi m0 / m1 of the spectrum with its whole tail, in s.
    cutoff : float
        Where the tail ends, in peak frequencies; see `jonswap`.

    Examples
    --------
    >>> pierson_moskowitz(hs=2.0, t1=6.0)
    Spectrum(hs=2, tp=7.77)
    """
    tp = positive("t1", t1) * 1.25**0.25 * math.gamma(0.75)
    return jonswap(hs=hs, tp=tp, gamma=1.0, cutoff=cutoff)


def jonswap(*, hs: float, tp: float, gamma: float = 3.3, cutoff: float = _CUTOFF) -> Spectrum:
    """Return the spectrum of a fetch-limited sea.

    Parameters
    ----------
    hs : float
        Significant wave height, in m. The spectrum is scaled to give it exactly.
    tp : float
        Peak period, in s.
    gamma : float
        Peak enhancement, 1 or more.
    cutoff : float
        Where the tail ends, in peak frequencies. It fades from `cutoff` / sqrt(2) on, as through
        the paper's window. The default takes off under 1 % of the variance: short, slow waves
        that would cost a model most of its states.

    Examples
    --------
    >>> jonswap(hs=1.8, tp=8.0)
    Spectrum(hs=1.8, tp=8)
    """
    hs, peak = positive("hs", hs), 2 * math.pi / positive("tp", tp)
    if number("gamma", gamma) < 1:
        raise ValueError(f"gamma must be 1 or more, not {gamma:g}.")
    if not 2 <= number("cutoff", cutoff) <= 100:
        raise ValueError(f"cutoff must be from 2 to 100 peak frequencies, not {cutoff:g}.")
    ratio = np.arange(160, math.ceil(400 * cutoff) + 1) / 400
    width = np.where(ratio <= 1, 0.07, 0.09)
    shape = ratio**-5 * np.exp(-1.25 / ratio**4)
    shape *= gamma ** np.exp(-0.5 * ((ratio - 1) / width) ** 2)
    shape *= Window(cutoff / math.sqrt(2), cutoff)(ratio) ** 2
    return Spectrum(peak * ratio, shape * (hs / 4) ** 2 / np.trapezoid(shape, peak * ratio))
