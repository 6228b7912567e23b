"""The signals that a sea is realised for, and their spectra on a grid of frequencies."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import ndimage

from wavess._limits import TAPS
from wavess._types import Array, ComplexArray
from wavess.lti.filtering.process import Label
from wavess.lti.filtering.warp import WarpedGrid
from wavess.waves.cross_spectra import transfer, unit_cross_spectra
from wavess.waves.places import along, coordinates
from wavess.waves.propagation import Propagation
from wavess.waves.response import Response, unfolded_places
from wavess.waves.seas.sea import Sea
from wavess.waves.seas.spectra import Spectrum
from wavess.waves.water import Water

_RESOLUTION = 0.01  # spectra are blurred over this share of their median frequency


class Signal(NamedTuple):
    """A `response` to the whole sea, or to just one `system` of it.

    One that is no `forecast` is wanted only for the present, and needs fewer states.
    """

    response: Response
    system: int | None = None
    forecast: bool = True


@dataclass(frozen=True, eq=False)
class Scene:
    """A sea with the signals that are `sensed` in it, and those `wanted` as of `delay` s ago."""

    sea: Sea
    water: Water
    dt: float
    propagation: Propagation
    sensed: Mapping[Label, Signal]
    wanted: Mapping[Label, Signal]
    delay: float = 0.0

    @cached_property
    def labels(self) -> list[Label]:
        """Of all the signals, the sensed ones first."""
        return [*self.sensed, *self.wanted]

    @cached_property
    def signals(self) -> list[Signal]:
        """In the order of `labels`."""
        return [*self.sensed.values(), *self.wanted.values()]

    @cached_property
    def places(self) -> Array:
        """Of each signal, (signals, 2)."""
        return coordinates(each.response.at for each in self.signals)

    @cached_property
    def longest_paths(self) -> Array:
        """The furthest that a wave goes between each pair of signals, by way of any echo, in m."""
        ends = np.stack([self.places, coordinates(each.response.image for each in self.signals)])
        return np.linalg.norm(ends[:, None, :, None] - ends[:, None], axis=-1).max(axis=(0, 1))

    def is_coherent(self, system: int) -> bool:
        """Return whether one noise drives all that a system does, at every place."""
        farthest = self.longest_paths.max()
        kept = self.propagation.coherence(np.linspace(*self.sea.limits, 200), farthest, self.water)
        return self.sea.systems[system].spread is None and bool(np.min(kept) > 1 - 1e-9)

    @cached_property
    def extent(self) -> float:
        """The furthest that any waves go from one signal to another, in m."""
        if all(each.spread is None and not np.ndim(each.heading) for each in self.sea.systems):
            headings = [each.mean_heading for each in self.sea.systems]
            places = unfolded_places(each.response for each in self.signals)
            return float(np.ptp(along(places, headings), axis=0).max())
        return float(self.longest_paths.max())

    def train_grid(self, top: float, *, ringing: float = 12) -> WarpedGrid:
        """Return the `grid` for waves that keep their coherence over the whole `extent`."""
        crossing = self.water.travel_time(self.extent, top + 6 * self._blur)
        return self.grid(top, ringing=ringing, travel=1.5 * crossing)

    def grid(self, top: float, *, ringing: float, travel: float = 0.0) -> WarpedGrid:
        """Return frequencies so fine that no response of the waves up to `top` wraps round.

        The spectrum's blur rings for `ringing` times its inverse, and the waves `travel` for so
        many seconds.
        """
        top += 6 * self._blur
        delay = travel + self.delay
        TAPS.check(delay * top, "the sea's impulse response", "Bring gauges and targets closer.")
        return WarpedGrid.holding(self.dt, top, ringing=ringing / self._blur, delay=delay)

    def power(self, spectrum: Spectrum, grid: WarpedGrid) -> Array:
        """Return the squared gain that turns unit white noise into `spectrum`, slightly blurred."""
        widths = np.diff(grid.edges)
        ends = np.r_[2, np.ones(widths.size - 2), 2]  # the mirror image's half of the cell
        cells = np.diff(spectrum.variance_below(grid.edges)).clip(0) * ends
        blurred = ndimage.gaussian_filter1d(
            cells, self._blur / widths[1], mode="mirror", truncate=6
        )
        return blurred / (widths * ends) * math.pi / self.dt

    def transfer(self, system: int, omega: Array) -> ComplexArray:
        """Return each signal, (signals, omega), per metre of a long-crested system's wave."""
        waves = self.sea.systems[system]
        heading = waves.directions(omega)[0][:, 0]
        first = self.places[along(self.places, waves.mean_heading).argmin()]
        responses = [each.response for each in self.signals]
        gains = transfer(responses, omega, heading, self.water, self.propagation, first)
        return gains * self._factors(system, omega).T

    def cross_power(self, system: int, omega: Array, shared: ArrayLike = 1.0) -> ComplexArray:
        """Return the signals' cross-spectra per unit of one system's density."""
        responses, waves = [each.response for each in self.signals], self.sea.systems[system]
        spectra = unit_cross_spectra(responses, waves, omega, self.water, self.propagation, shared)
        factors = self._factors(system, omega)
        return spectra * factors[:, :, None] * factors[:, None].conj()

    def own_power(self, system: int, omega: Array) -> Array:
        """Return each signal's squared gain in one system, (omega, signals)."""
        return np.einsum("fii->fi", self.cross_power(system, omega, 0)).real

    @cached_property
    def variances(self) -> tuple[Array, Array]:
        """Each signal's variance, and the part of it that lies past the Nyquist frequency."""
        total, aliased = np.zeros((2, len(self.signals)))
        for index, system in enumerate(self.sea.systems):
            spectrum, stop = system.spectrum, system.spectrum.omega[-1]
            edges = np.geomspace(max(spectrum.limits[0] / 2, 1e-3 * stop), stop, 129)
            power = self.own_power(index, np.sqrt(edges[1:] * edges[:-1]))
            total += np.diff(spectrum.variance_below(edges)) @ power
            aliased += np.diff(spectrum.variance_below(edges.clip(math.pi / self.dt))) @ power
        return total, aliased

    @cached_property
    def _blur(self) -> float:
        return _RESOLUTION * self.sea.median_frequency

    def _factors(self, system: int, omega: Array) -> ComplexArray:
        """Return zero for a signal of another system, and the delay of a wanted one."""
        lags = np.repeat([0, self.delay], [len(self.sensed), len(self.wanted)])
        senses = [each.system in {None, system} for each in self.signals]
        return np.exp(-1j * np.outer(omega, lags)) * senses
