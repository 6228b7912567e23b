"""What records show of the sea and of the gauges."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.figure import Figure

from wavess._figures import Panels
from wavess._types import Array
from wavess.prediction.array import GaugeArray
from wavess.prediction.kalman.fit.echo import FittedFlume, with_echo, with_echo_locked
from wavess.prediction.kalman.fit.faults import GaugeFault
from wavess.prediction.kalman.fit.plots import plot_fit
from wavess.waves.places import distances
from wavess.waves.propagation import LINEAR, Propagation
from wavess.waves.response import DIRECTION_NAMES, PROGRESSIVE, REGRESSIVE, is_progressive
from wavess.waves.seas.sea import Sea

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False, repr=False)
class SeaFit:
    """The result of `fit_sea`, from which `KalmanModel.from_fit` designs a predictor.

    Attributes
    ----------
    array : GaugeArray
    names : tuple of str
        The gauges' names.
    sea : Sea
        While the waves run. It is ``on_line`` for a flume, and has spread systems otherwise. It
        holds a fitted `echo` as its returning train, but not that from the array's own `Flume`.
    noise : ndarray
        Each gauge's, per sample, in m. It is never put over 60 dB below waves that lose coherence,
        or 50 dB below an open sea. A gauge that is left out has a huge one.
    propagation : Propagation
        The waves' real speed, and the coherence that they lose.
    gains : ndarray
        What each gauge reads of a unit wave; -1 if it is inverted.
    interval : (float, float)
        When the waves run, in s from the first sample.
    guessed : bool
        Whether the gauges could not show how well the waves reach the target, so that the expected
        error is a guess: there is one gauge, or the target is beside their line.
    faults : tuple of GaugeFault
        The gauges that disagree with the others.
    locked : bool or None
        True if the returning waves are an echo from a known place, and False if independent waves
        fit better. None where the records cannot tell, as those of a steady regular wave.
    echo : Flume or None
        The reflector that the records show: its ``end``, and its ``coefficient(omega)``. None if
        the array's own flume agrees with them.
    doubts : tuple of str
        Any other explanation that fits about as well, and any statement that does not fit.
    direction : int or None
        See `incident`.
    """

    array: GaugeArray
    names: tuple[str, ...]
    sea: Sea
    noise: Array
    propagation: Propagation
    gains: Array
    interval: tuple[float, float]
    guessed: bool = False
    faults: tuple[GaugeFault, ...] = ()
    locked: bool | None = None
    echo: FittedFlume | None = None
    doubts: tuple[str, ...] = ()
    direction: int | None = None

    def __repr__(self) -> str:
        return f"<SeaFit: {self.waves} at {len(self.array)} gauges>"

    @property
    def site(self) -> tuple[GaugeArray, Sea]:
        """The array and the sea to design for: the `echo` as its flume, and the sea without it."""
        return with_echo_locked(self.array, self.sea, self.echo)

    @property
    def incident(self) -> int:
        """The direction of the incident waves along x, +1 or -1: as found, or the highest's."""
        if self.array.flume is not None and self.array.flume.reflects:
            return self.array.incident
        highest = max(self.sea.systems, key=lambda each: each.spectrum.hs)
        forward = is_progressive(highest.mean_heading)
        return self.direction or (PROGRESSIVE if forward else REGRESSIVE)

    @property
    def waves(self) -> Sea:
        """All the waves each way: the `sea`, with the echo from a stated flume too."""
        array, sea = self.site
        return with_echo(sea, array.flume, self.incident)

    @property
    def reflection(self) -> float | None:
        """The returning waves' height over the incident ones'; None unless there are both."""
        trains = self.waves.spectra if self.sea.on_line else {}
        return trains[-self.incident].hs / trains[self.incident].hs if len(trains) == 2 else None

    def select(self, indices: Sequence[int]) -> SeaFit:
        """Return the fit for the gauges at these `indices`, with all that the others showed."""
        array, rows = self.array.select(indices), np.arange(len(self.array))[list(indices)].tolist()
        return replace(
            self,
            array=array,
            names=tuple(self.names[row] for row in rows),
            noise=self.noise[rows],
            gains=self.gains[rows],
            faults=tuple(
                replace(each, gauge=rows.index(each.gauge))
                for each in self.faults
                if each.gauge in rows
            ),
        )

    def at_step(self, dt: float) -> SeaFit:
        """Return the fit for samples `dt` seconds apart, each the mean over its step."""
        array = self.array.with_(dt=dt)
        return replace(self, array=array, noise=self.noise * math.sqrt(self.array.dt / array.dt))

    @property
    def top_frequency(self) -> float:
        """The frequency, in rad/s, up to which a model should follow the waves."""
        # Short waves that are spread keep no coherence from gauge to gauge.
        return self.sea.spectrum.band(0.9998 if self.sea.on_line else 0.995)[1]

    @property
    def parameters(self) -> dict[str, Any]:
        """The main values in plain numbers; the spectra are in `sea`."""
        propagation, water = self.propagation, self.array.water
        peak, flume = 2 * math.pi / self.sea.tp, self.echo or self.array.flume
        wavelength = 2 * math.pi / float(water.wave_number(peak))
        return {
            "open_sea": not self.sea.on_line,
            "hs": self.waves.hs,
            "tp": self.sea.tp,
            "systems": [
                {
                    "hs": each.spectrum.hs,
                    "tp": each.spectrum.tp,
                    "heading": each.mean_heading,
                    "spread": None if each.spread is None else each.peak_spread,
                }
                for each in self.waves.systems
            ],
            "incident": DIRECTION_NAMES[self.incident] if self.sea.on_line else None,
            "reflection": self.reflection,
            "locked": self.locked,
            "reflector": flume.end if self.locked and flume else None,
            "current": np.asarray(propagation.current).tolist(),
            "speed": propagation.speed,
            "bound_above": propagation.bound_above,
            "coherence": float(propagation.coherence(peak, wavelength, water)),
            "noise": self.noise.tolist(),
            "gains": self.gains.tolist(),
            "interval": list(self.interval),
            "guessed": self.guessed,
            "faults": [asdict(each) | {"name": self.names[each.gauge]} for each in self.faults],
            "doubts": list(self.doubts),
        }

    def summary(self) -> str:
        """Return the main values in a few lines of text."""
        return "\n".join(self._lines(self.parameters))

    def table(self) -> pd.DataFrame:
        """Return a row for each gauge: its place, noise and gain, and the cause of any fault."""
        import pandas as pd

        causes, (x, y) = {each.gauge: each.cause for each in self.faults}, self.array.places.T
        faults = [causes.get(i) for i in range(len(self.array))]
        columns = {"x": x, "y": y, "noise": self.noise, "gain": self.gains, "fault": faults}
        return pd.DataFrame({"gauge": self.names, **columns})

    def plot(self, *, ax: Panels = None) -> Figure:
        """Plot the spectra, the coherence, and the reflection or the headings; in `ax` if given."""
        apart = distances(self.array.places)
        spans = np.unique([apart[apart > 0].min(), apart.max()]) if apart.any() else None
        return plot_fit(self.waves, self.propagation, self.array.water, spans, ax)

    def _lines(self, found: dict[str, Any]) -> Iterator[str]:
        for each in found["systems"]:
            spread = "long-crested" if each["spread"] is None else f"spread {each['spread']:.3g}"
            yield (
                f"fitted waves: Hs {each['hs']:.3g} m, Tp {each['tp']:.3g} s, "
                f"heading {round(each['heading']) % 360} degrees, {spread}"
            )
        if found["reflection"] is not None:
            kind = "these records do not show whether, or from where, they are an echo"
            if self.locked:
                kind = f"an echo from x = {found['reflector']:.2f} m, locked to them"
            elif self.locked is not None:
                kind = "a sea of their own, and no echo"
            yield f"the waves against the {found['incident']} ones: {kind}"
        if self.propagation == LINEAR:
            yield "they travel as linear theory says"
        else:
            current = ", ".join(f"{each:.2g}" for each in np.atleast_1d(found["current"]))
            yield (
                f"{'assumed ' * self.guessed}coherence {found['coherence']:.3f} over a peak "
                f"wavelength; speed {found['speed']:.3f} of linear theory; current {current} m/s"
                + "; harmonics bound to the main waves"
                * bool(found["bound_above"])
            )
        left_out = {each.gauge for each in self.faults if not each.corrected}
        for i, (name, noise, gain) in enumerate(
            zip(self.names, self.noise, self.gains, strict=True)
        ):
            yield f"{name}: " + (
                "left out" if i in left_out else f"noise {noise:.2g} m, gain {gain:.3f}"
            )
        yield from self.doubts
        if self.guessed:
            yield "the expected error is a guess: these gauges cannot show how the waves get there"
