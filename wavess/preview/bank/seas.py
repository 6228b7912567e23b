"""The seas that a bank has members for."""

from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np

from wavess._checks import real_array, shown
from wavess.waves.seas.sea import Sea
from wavess.waves.seas.sea_state import as_spectra
from wavess.waves.seas.spectra import Spectrum, jonswap
from wavess.waves.seas.systems import WaveSystem

_PERIODS = (0.62, 0.79, 1.0, 1.27, 1.6)  # of the design's, where the site's are not known
_TURN = 15  # degrees between members
_SWELL, _WIND_SEA, _NARROW = 25.0, 6.0, 50.0  # spreading exponents


class Candidate(NamedTuple):
    """A sea. Its members do without up to `left_out` gauges, and one has the `motion_alone`."""

    name: str
    systems: tuple[WaveSystem, ...]
    left_out: int = 0
    motion_alone: bool = False


def site_seas(sea: Any) -> list[Sea]:
    """Return one sea, a list or a series of them, or a scatter table, as a list."""
    if sea is None:
        raise ValueError('"adaptive" needs the sea\'s spectra. Give a sea, or a design_sea.')
    if hasattr(sea, "columns"):
        hours = real_array("the scatter table", sea.fillna(0))
        heights, periods = (real_array("its Hs and Tp", each) for each in (sea.index, sea.columns))
        sea = [jonswap(hs=heights[i], tp=periods[j]) for i, j in np.argwhere(hours > 0)]
    is_one = not isinstance(sea, Iterable) or (isinstance(sea, tuple) and len(sea) == 2)
    if not (seas := [as_spectra(each) for each in ([sea] if is_one else sea)]):
        raise ValueError(f"sea must hold one sea or more, not {shown(sea)}.")
    return seas


class Climate:
    """What may come where `seas` are expected: their `spectra`, from any of `headings`.

    `headings` are the only ones that the waves can have, as in a flume; None for all.
    """

    def __init__(self, seas: list[Sea], headings: list[float] | None) -> None:
        self._design = seas[0].systems if len(seas) == 1 else ()
        self._headings, self.spectra = headings, _spanning(seas)
        spreads = [s.peak_spread for sea in seas for s in sea.systems if s.spread is not None]
        self._spread = float(np.median(spreads).clip(_WIND_SEA, _NARROW)) if spreads else _SWELL
        self._main = max(seas[0].systems, key=lambda each: each.spectrum.hs).mean_heading
        self.broad = Sea.of(*self._every_way(_mean(self.spectra)))

    def candidates(self) -> Iterator[Candidate]:
        """Yield the seas of the members, the likeliest first."""
        if self._design:
            yield Candidate("as designed", self._design, 2, True)
        for spectrum in self.spectra:
            yield Candidate(f"any heading, {_name(spectrum)}", self._every_way(spectrum), 1, True)
        if self._headings is not None:
            for spectrum, heading in (
                (s, h) for s in self.spectra for h in self._headings[1:] and self._headings
            ):
                yield Candidate(
                    f"{heading:g}°, {_name(spectrum)}", (WaveSystem(spectrum, heading),), 1
                )
            return
        for step, turn in enumerate(range(0, 360, _TURN)):
            heading, is_even = (self._main + turn) % 360, step % 2 == 0
            if turn and len(self._design) > 1:
                yield Candidate(f"as designed, turned by {turn}°", self._turned(self._design, turn))
            for index, spectrum in enumerate(self.spectra):
                name = f"{heading:.0f}°, {_name(spectrum)}"
                system = WaveSystem(spectrum, heading, self._spread)
                yield Candidate(name, (system,), int(is_even and index % 2 == 0))
                if is_even and index % 2:
                    yield Candidate(f"{name}, wide", (WaveSystem(spectrum, heading, _WIND_SEA),))

    def directions(self) -> list[tuple[WaveSystem, ...]]:
        """Return the broad spectrum at every heading and spread, finely enough to test gauges."""
        spectrum = self.broad.spectrum
        design = tuple(
            WaveSystem(
                _scaled(spectrum, s.spectrum.variance), s.mean_heading, s.spread and s.peak_spread
            )
            for s in self._design
        )
        seas = [self.broad.systems, *[design] * bool(design)]
        if self._headings is not None:
            return seas + [(WaveSystem(spectrum, heading),) for heading in self._headings]
        if len(design) > 1:
            seas += [self._turned(design, turn) for turn in range(_TURN, 360, _TURN)]
        for spread, step in ((_NARROW, _TURN / 2), (15.0, _TURN), (4.0, 2 * _TURN)):
            seas += [
                (WaveSystem(spectrum, self._main + turn, spread),)
                for turn in np.arange(0, 360, step)
            ]
        return seas

    def _every_way(self, spectrum: Spectrum) -> tuple[WaveSystem, ...]:
        if self._headings is None:
            return (WaveSystem(spectrum, 0.0, 0.0),)
        part = _scaled(spectrum, spectrum.variance / len(self._headings))
        return tuple(WaveSystem(part, heading) for heading in self._headings)

    def _turned(self, systems: tuple[WaveSystem, ...], turn: float) -> tuple[WaveSystem, ...]:
        return tuple(
            WaveSystem(s.spectrum, s.heading + turn, self._spread if s.spread is None else s.spread)
            for s in systems
        )


def _spanning(seas: list[Sea]) -> list[Spectrum]:
    """Return a few spectra, by rising period, that span the `seas` or surround a single one."""
    if len(seas) == 1:
        return [jonswap(hs=seas[0].hs, tp=share * seas[0].tp) for share in _PERIODS]
    periods = -np.log([each.spectrum.median_frequency for each in seas])
    edges = np.linspace(periods.min(), periods.max(), len(_PERIODS) + 1)[1:-1]
    classes = np.digitize(periods, edges)
    groups = (np.flatnonzero(classes == each) for each in np.unique(classes))
    return [_mean([seas[i].spectrum for i in group]) for group in groups]


def _mean(spectra: list[Spectrum]) -> Spectrum:
    """Return the mean of their shapes, with their median variance."""
    shape = Spectrum.total(_scaled(each, 1.0) for each in spectra)
    return _scaled(shape, float(np.median([each.variance for each in spectra])))


def _scaled(spectrum: Spectrum, variance: float) -> Spectrum:
    return Spectrum(spectrum.omega, spectrum.density * variance / spectrum.variance)


def _name(spectrum: Spectrum) -> str:
    return f"median period {2 * np.pi / spectrum.median_frequency:.3g} s"
