"""A measured elevation record as the sea of a run."""

from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from scipy import signal

from wavess._checks import frozen, number, positive, real_array, warn
from wavess._limits import SAMPLES
from wavess._types import Array
from wavess.waves.field import WaveField
from wavess.waves.places import Place, as_place
from wavess.waves.seas.sea import Sea
from wavess.waves.seas.spectra import Spectrum
from wavess.waves.seas.systems import WaveSystem
from wavess.waves.water import Water

_SEGMENTS = 8  # of the record, for its spectrum
_LEAST_SAMPLES = 128


@dataclass(frozen=True, init=False, eq=False, repr=False)
class WaveRecord:
    """A measured elevation, taken as long-crested linear waves, to be the sea of a loop.

    Each of its sinusoids is carried from `at` to the gauges and the device. One gauge cannot tell
    directions apart, so any reflection in the record travels with the rest.

    Parameters
    ----------
    elevation : array_like, (time,)
        In m, without gaps. Its mean is taken off; before and after it the water is still.
    dt : float
        Its sample time, in s. It is resampled to that of the loop.
    at : float or Point
        Where it was measured, in m.
    heading : float
        Where its waves travel to, in degrees.

    Examples
    --------
    >>> WaveRecord(np.sin(0.8 * 0.5 * np.arange(1200)), dt=0.5)
    <WaveRecord: 600 s, hs 2.8 m>
    """

    elevation: Array
    dt: float
    at: Place
    heading: float

    def __init__(
        self, elevation: ArrayLike, *, dt: float, at: Place = 0.0, heading: float = 0.0
    ) -> None:
        values = real_array("elevation", elevation, finite=False).squeeze()
        if values.ndim != 1 or values.size < _LEAST_SAMPLES:
            raise ValueError(
                f"elevation must be {_LEAST_SAMPLES} or more samples of one gauge, not of shape "
                f"{values.shape}. Choose one gauge of a longer record."
            )
        if (gaps := np.flatnonzero(~np.isfinite(values))).size:
            raise ValueError(
                f"elevation lacks {gaps.size} sample(s), the first at index {gaps[0]}, and the "
                "true sea can have no gaps. Fill them, or take a part without any."
            )
        if not np.ptp(values):
            raise ValueError("elevation is constant, so there are no waves. Choose another gauge.")
        object.__setattr__(self, "elevation", frozen(values - values.mean()))
        object.__setattr__(self, "dt", positive("dt", dt))
        object.__setattr__(self, "at", as_place("at", at))
        object.__setattr__(self, "heading", number("heading", heading))

    def __repr__(self) -> str:
        return f"<WaveRecord: {self.duration:g} s, hs {4 * self.elevation.std():.2g} m>"

    @property
    def duration(self) -> float:
        """The record's length, in s."""
        return self.elevation.size * self.dt

    @cached_property
    def sea(self) -> Sea:
        """The record's smoothed spectrum, which is all that a predictor's design is told."""
        length = self.elevation.size // _SEGMENTS
        hertz, density = signal.welch(self.elevation, 1 / self.dt, nperseg=length)
        spectrum = Spectrum(2 * np.pi * hertz[1:], density[1:] / (2 * np.pi))
        return Sea.of(WaveSystem(spectrum, self.heading))

    def waves(self, water: Water, dt: float) -> WaveField:
        """Return the waves of the whole record in this `water`, sampled every `dt` s."""
        SAMPLES.check(self.duration / dt, "the record", "Take a part of it, or lengthen dt.")
        ratio = Fraction(self.dt / dt).limit_denominator(10_000)
        values = signal.resample_poly(
            self.elevation, ratio.numerator, ratio.denominator, window=("kaiser", 8.0)
        )
        lost = 1 - np.mean(values**2) / np.mean(self.elevation**2)
        if lost > 0.05:
            warn(
                f"{lost:.0%} of the record's variance is too fast for dt = {dt:g} s and is left "
                "out; over 5% changes the sea. Use a shorter dt."
            )
        return WaveField.from_record(values, water=water, dt=dt, at=self.at, heading=self.heading)
