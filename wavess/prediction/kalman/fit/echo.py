"""A reflector that records show, and the waves that it sends back."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from wavess._types import Array, ComplexArray
from wavess.prediction.array import GaugeArray
from wavess.waves.flume import Flume
from wavess.waves.response import Response
from wavess.waves.seas.sea import Sea
from wavess.waves.seas.spectra import Spectrum

LEAST_SHARE = 1e-4  # no system is trusted to be absent


@dataclass(frozen=True, eq=False, repr=False)
class Coefficients:
    """A reflection coefficient, by its `size` and `phase` at the frequencies `omega`."""

    omega: Array
    size: Array
    phase: Array

    def __call__(self, omega: Array) -> ComplexArray:
        """Return it at any frequencies."""
        size, phase = (np.interp(omega, self.omega, each) for each in (self.size, self.phase))
        return size * np.exp(1j * phase)

    def __repr__(self) -> str:
        return f"<fitted at {self.omega.size} frequencies>"


@dataclass(frozen=True, repr=False)
class FittedFlume(Flume):
    """A `Flume` whose `end` is where records show a reflector, which may be a body in the water."""

    def _report_beyond(self, response: Response) -> None:
        """Refuse nothing: the place is an estimate, and a body's centre lies behind its face."""


def with_echo_locked(array: GaugeArray, sea: Sea, echo: Flume | None) -> tuple[GaugeArray, Sea]:
    """Return the same waves with the `echo` as the array's flume, and the sea without it."""
    if echo is None:
        return array, sea
    locked = array.with_(flume=echo)
    return locked, less_echo(sea, echo, locked.incident)


def less_echo(sea: Sea, flume: Flume, incident: int) -> Sea:
    """Return `sea` without what its returning train holds of the echo from `flume`."""
    if not sea.on_line or len(sea.spectra) < 2:
        return sea
    sent, returned = sea.spectra[incident], sea.spectra[-incident]
    omega = returned.omega
    rest = returned.density - np.abs(flume.coefficient(omega)) ** 2 * sent(omega)
    return Sea(*[sent, Spectrum(omega, np.maximum(rest, LEAST_SHARE * sent(omega)))][::incident])


def with_echo(sea: Sea, flume: Flume | None, incident: int) -> Sea:
    """Return all the waves each way: `sea`, and the echo of its `incident` train."""
    if flume is None or not flume.reflects or not sea.on_line or incident not in sea.spectra:
        return sea
    sent = sea.spectra[incident]
    echo = Spectrum(sent.omega, np.abs(flume.coefficient(sent.omega)) ** 2 * sent.density)
    others = [each for way, each in sea.spectra.items() if way != incident]
    return Sea(*[sent, Spectrum.total([echo, *others])][::incident])
