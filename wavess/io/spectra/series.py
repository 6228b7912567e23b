"""The measured seas of one place, in order of time."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, overload

import numpy as np
from numpy.typing import ArrayLike, NDArray

from wavess._checks import frozen, whole
from wavess._types import Array
from wavess.waves.seas.sea import Sea
from wavess.waves.seas.spectra import Spectrum
from wavess.waves.seas.systems import TabulatedSystem

if TYPE_CHECKING:
    import pandas as pd

_GAP = 1.5  # usual intervals


@dataclass(frozen=True, eq=False, repr=False)
class Spectra(Sequence[Spectrum | Sea]):
    """The spectra of one place, in order of time.

    ``spectra[i]`` is a `Spectrum` or, if the buoy's directions were read, a directional `Sea`.
    A slice, a mask or an array of indices gives the `Spectra` of those times.

    Attributes
    ----------
    spectra : tuple of Spectrum
        In rad/s and m^2 s/rad.
    time : ndarray of datetime64, shape (spectra,)
        When each was measured; NDBC's times are UTC.
    hours : ndarray, shape (spectra,)
        How long each stands for: until the next or, before a gap, for the usual interval. Powers
        in W give the energy ``power @ hours`` in Wh.
    moments : tuple of ndarray, each of shape (2, omega), or None
        The means of exp(i heading) and exp(2 i heading) at each frequency of each spectrum.
    """

    spectra: tuple[Spectrum, ...]
    time: NDArray[np.datetime64]
    hours: Array
    moments: tuple[NDArray[np.complex128], ...] | None = None

    def __len__(self) -> int:
        return len(self.spectra)

    @overload
    def __getitem__(self, index: int) -> Spectrum | Sea: ...
    @overload
    def __getitem__(self, index: slice | Sequence[int] | np.ndarray) -> Spectra: ...
    def __getitem__(self, index: slice | ArrayLike) -> Spectrum | Sea | Spectra:
        if isinstance(index, int | np.integer):
            if self.moments is None:
                return self.spectra[index]
            # Made on demand, since a year of tables over heading would take a gigabyte.
            return Sea.of(TabulatedSystem.from_moments(self.spectra[index], *self.moments[index]))
        kept = np.arange(len(self))[index if isinstance(index, slice) else np.asarray(index)]
        spectra = tuple(self.spectra[i] for i in kept)
        moments = None if self.moments is None else tuple(self.moments[i] for i in kept)
        return Spectra(spectra, frozen(self.time[kept]), frozen(self.hours[kept]), moments)

    def __repr__(self) -> str:
        if not self:
            return "<Spectra: none>"
        first, last = np.datetime_as_string(self.time[[0, -1]], "m")
        kind = " directional" if self.moments else ""
        return (
            f"<Spectra: {len(self):,}{kind} from {first} to {last}, "
            f"hs {self.hs.min():.2g} to {self.hs.max():.3g} m>"
        )

    @property
    def hs(self) -> Array:
        """The significant wave heights, in m."""
        return np.array([spectrum.hs for spectrum in self.spectra])

    @property
    def tp(self) -> Array:
        """The peak periods, in s."""
        return np.array([spectrum.tp for spectrum in self.spectra])

    @property
    def heading(self) -> Array:
        """Where the waves travel to on average, in degrees from +x; NaN with no directions."""
        if self.moments is None:
            return np.full(len(self), np.nan)
        pairs = zip(self.spectra, self.moments, strict=True)
        return np.angle([np.trapezoid(s.density * m[0], s.omega) for s, m in pairs], deg=True)

    @property
    def missing_hours(self) -> float:
        """The hours between the first spectrum and the last that none stands for."""
        return float(np.maximum(_hours_between(self.time) - self.hours[:-1], 0).sum().round(6))

    def every(self, step: int) -> Spectra:
        """Return every `step`-th spectrum, standing for the hours of those that it replaces too."""
        starts = np.arange(0, len(self), whole("step", step, least=1))
        return replace(self[starts], hours=frozen(np.add.reduceat(self.hours, starts)))

    def table(self) -> pd.DataFrame:
        """Return the `hs`, `tp`, `heading` and `hours` of each spectrum, by its time."""
        import pandas as pd

        columns = {name: getattr(self, name) for name in ("hs", "tp", "heading", "hours")}
        return pd.DataFrame(columns, pd.Index(self.time, name="time"))

    def summary(self) -> dict[str, Any]:
        """Return the hours that are covered and missing, and the mean and the highest sea."""
        return {
            "spectra": len(self),
            "hours": float(self.hours.sum()),
            "missing_hours": self.missing_hours,
            "mean_hs": float(np.average(self.hs, weights=self.hours)),
            "highest_hs": float(self.hs.max()),
        }


def _hours_between(time: NDArray[np.datetime64]) -> Array:
    return np.diff(time) / np.timedelta64(1, "h")


def durations(time: NDArray[np.datetime64]) -> Array:
    """Return the hours from each time to the next, or the interval usual nearby before a gap."""
    if len(time) == 1:
        return np.ones(1)
    steps = np.append(_hours_between(time), math.inf)
    # A buoy may change from hourly to half-hourly within one file.
    usual = np.array([np.median(steps[:-1][max(i - 12, 0) : i + 12]) for i in range(len(time))])
    return np.where(steps > _GAP * usual, usual, steps)
