"""A sea: the sum of independent wave systems."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from wavess._checks import number, real_array, shown
from wavess._types import Array
from wavess.waves.response import DIRECTION_NAMES, HEADINGS, PROGRESSIVE, REGRESSIVE
from wavess.waves.seas.datasets import system_of_dataset
from wavess.waves.seas.plots import plot_directional_spectrum
from wavess.waves.seas.spectra import Spectrum
from wavess.waves.seas.systems import TabulatedSystem, WaveSystem

if TYPE_CHECKING:
    import xarray as xr
    from matplotlib.figure import Figure


@dataclass(frozen=True)
class Sea:
    """Independent wave systems. The simplest are two trains that run against each other.

    Parameters
    ----------
    progressive, regressive : Spectrum or None
        Long-crested waves towards +x and towards -x; None where there are none.
    others : tuple of WaveSystem
        Any further systems. `Sea.of` is the way to give them.

    Examples
    --------
    >>> from wavess import jonswap
    >>> swell, wind_sea = jonswap(hs=2.0, tp=11.0), jonswap(hs=1.5, tp=6.0)
    >>> round(Sea(swell, wind_sea).hs, 3)
    2.5
    >>> round(Sea.of(WaveSystem(swell, spread=75), WaveSystem(wind_sea, 60.0, spread=10)).hs, 3)
    2.5
    """

    progressive: Spectrum | None
    regressive: Spectrum | None = None
    others: tuple[WaveSystem, ...] = field(default=(), kw_only=True)

    def __post_init__(self) -> None:
        if not self._trains and not self.others:
            raise ValueError("the sea has no waves either way. Give at least one Spectrum.")
        for direction, spectrum in self._trains.items():
            name = DIRECTION_NAMES[direction]
            if not isinstance(spectrum, Spectrum):
                raise ValueError(
                    f"{name} must be a Spectrum or None, not {shown(spectrum)}. "
                    "Wave systems go to Sea.of."
                )
            if spectrum.variance == 0:
                raise ValueError(
                    f"the {name} spectrum is empty: its density is zero everywhere. "
                    "Give it some energy, or pass None for a direction without waves."
                )

    @classmethod
    def of(cls, *systems: WaveSystem | Spectrum) -> Sea:
        """Return the sum of these `systems`; a bare spectrum is long-crested, towards +x."""
        parts = tuple(WaveSystem(s) if isinstance(s, Spectrum) else s for s in systems)
        for part in parts:
            if not isinstance(part, WaveSystem):
                raise ValueError(
                    f"Sea.of takes wave systems, as in Sea.of(swell, wind_sea), not {shown(part)}."
                )
        trains = {
            each.mean_heading % 360: each.spectrum
            for each in parts
            if each.spread is None and np.ndim(each.heading) == 0
        }
        if len(trains) == len(parts) and trains.keys() <= {*HEADINGS.values()}:
            return cls(trains.get(HEADINGS[PROGRESSIVE]), trains.get(HEADINGS[REGRESSIVE]))
        return cls(None, others=parts)

    @classmethod
    def from_table(cls, omega: ArrayLike, headings: ArrayLike, density: ArrayLike) -> Sea:
        """Return the sea with a tabulated directional spectrum.

        Parameters
        ----------
        omega : array_like
            Rising frequencies, in rad/s.
        headings : array_like
            Where the waves travel to, in degrees anticlockwise from +x.
        density : array_like, (omega, headings)
            Variance per rad/s and per degree, in m^2 s/(rad deg). Small negative lobes, as of a
            buoy's Fourier series, are cut off; each frequency keeps its variance.
        """
        return cls.of(TabulatedSystem(omega, headings, density))

    @classmethod
    def from_xarray(cls, spectra: xr.DataArray | xr.Dataset, *, x_bearing: float = 90.0) -> Sea:
        """Return the sea of one directional spectrum, as wavespectra or a wave model holds it.

        Parameters
        ----------
        spectra : xarray.DataArray or xarray.Dataset
            ``efth``, in m^2/(Hz deg), over ``freq`` in Hz and ``dir`` in degrees clockwise from
            north, which says where the waves come *from*. Where the attributes ``units`` and
            ``standard_name`` say otherwise, they are followed. With a single direction, the sea
            is long-crested and the density is in m^2/Hz.
        x_bearing : float
            The compass bearing of +x. By default x points east, and y north.
        """
        return cls.of(system_of_dataset(spectra, number("x_bearing", x_bearing)))

    def __repr__(self) -> str:
        if self.on_line:
            return f"Sea(progressive={self.progressive}, regressive={self.regressive})"
        return f"Sea.of({', '.join(map(repr, self.systems))})"

    @cached_property
    def systems(self) -> tuple[WaveSystem, ...]:
        """Every wave system."""
        trains = (WaveSystem(each, HEADINGS[way]) for way, each in self._trains.items())
        return (*trains, *self.others)

    @property
    def on_line(self) -> bool:
        """Whether the sea is just a progressive train, a regressive one, or both."""
        return not self.others

    @property
    def spectra(self) -> dict[int, Spectrum]:
        """The spectra of a sea `on_line`, by direction: +1 or -1."""
        if not self.on_line:
            raise ValueError(
                "this sea does not run along x alone, so it has no one spectrum each way. "
                "Use its .systems, or .spectrum for their sum."
            )
        return self._trains

    @cached_property
    def spectrum(self) -> Spectrum:
        """The spectrum of all the systems together."""
        return Spectrum.total(each.spectrum for each in self.systems)

    @property
    def hs(self) -> float:
        """The significant wave height of all the systems together, in m."""
        return math.hypot(*(each.spectrum.hs for each in self.systems))

    @property
    def tp(self) -> float:
        """The peak period of the highest system, in s."""
        return max(self.systems, key=lambda each: each.spectrum.hs).spectrum.tp

    @property
    def median_frequency(self) -> float:
        """The lowest of the systems' median frequencies, in rad/s."""
        return min(each.spectrum.median_frequency for each in self.systems)

    @property
    def limits(self) -> tuple[float, float]:
        """Where the waves begin and end, in rad/s; see `Spectrum.limits`."""
        return self.spectrum.limits

    @property
    def parameters(self) -> dict[str, Any]:
        """The sea as plain lists, to store beside a block."""
        if not self.on_line:
            return {"systems": [each.parameters for each in self.systems]}
        return {
            DIRECTION_NAMES[way]: {"omega": each.omega.tolist(), "density": each.density.tolist()}
            for way, each in self.spectra.items()
        }

    def band(self, share: float = 0.998) -> tuple[float, float]:
        """Return the frequencies, in rad/s, that enclose `share` of each system's variance."""
        lows, highs = zip(*(each.spectrum.band(share) for each in self.systems), strict=True)
        return min(lows), max(highs)

    def density(self, omega: ArrayLike, headings: ArrayLike) -> Array:
        """Return the directional spectrum, (omega, headings), in m^2 s/(rad deg).

        `omega` is in rad/s, and the `headings` go evenly round the whole circle, in degrees.
        """
        omega, headings = real_array("omega", omega), real_array("headings", headings)
        parts = [s.spectrum(omega)[:, None] * s.spreading(omega, headings) for s in self.systems]
        return np.sum(parts, axis=0)

    def plot(self) -> Figure:
        """Plot the spectrum of each system, and the directional spectrum of their sum."""
        omega, headings = np.linspace(0, self.band(0.9)[1], 200), np.arange(0.0, 360, 2)
        return plot_directional_spectrum(
            self.systems, omega, headings, self.density(omega, headings)
        )

    @property
    def _trains(self) -> dict[int, Spectrum]:
        both = {PROGRESSIVE: self.progressive, REGRESSIVE: self.regressive}
        return {direction: each for direction, each in both.items() if each is not None}


SeaLike = Sea | WaveSystem | Spectrum


def as_sea(sea: object, name: str = "sea") -> Sea:
    """Return a `Sea` as it is, and a spectrum or a wave system as a sea of its own."""
    if not isinstance(sea, SeaLike):
        raise ValueError(f"{name} must be a Sea, a WaveSystem or a Spectrum, not {shown(sea)}.")
    return sea if isinstance(sea, Sea) else Sea.of(sea)
