"""What a preview is designed for: the gauges, the sea, and the device among them."""

from __future__ import annotations

from dataclasses import replace
from typing import Literal, NamedTuple, TypeAlias

import numpy as np

from wavess._checks import shown, warn
from wavess._types import Array
from wavess.prediction.array import GaugeArray
from wavess.prediction.kalman.fit.echo import with_echo_locked
from wavess.prediction.kalman.model import KalmanModel
from wavess.waves.flume import Flume
from wavess.waves.places import Place
from wavess.waves.propagation import Propagation
from wavess.waves.response import PROGRESSIVE, REGRESSIVE, Response
from wavess.waves.seas.sea import Sea
from wavess.waves.seas.spectra import Spectrum
from wavess.wec.device import Wec
from wavess.wec.own_waves import OwnWaves

DeviceWaves: TypeAlias = bool | Literal["held"]

_STRONG_ECHO = 0.3  # more than a beach sends back
# A body's echo seems to come from near its centre. Both are in wavelengths behind that.
_AT_IT, _CLEAR_OF_IT = 1 / 16, 1 / 2


class Site(NamedTuple):
    """The gauges, each with its `noise`, and the waves that a filter is designed for."""

    array: GaugeArray
    sea: Sea
    noise: Array
    propagation: Propagation | None = None
    follow_to: float | None = None


class Moored(NamedTuple):
    """A site with a device held in it, the wave forces on that, and its own waves if they count."""

    site: Site
    forces: tuple[Response, ...]
    own: OwnWaves | None


def check_device_waves(value: object) -> DeviceWaves:
    """Return True, False or "held"."""
    if isinstance(value, str) and value == "held":
        return "held"
    if isinstance(value, str) or value not in (True, False, None):
        raise ValueError(f'device_waves must be True, False or "held", not {shown(value)}.')
    return bool(value)


def with_device(wec: Wec, site: Site, at: Place, device_waves: DeviceWaves) -> Moored:
    """Return the site with the device standing `at`."""
    array = site.array
    if not device_waves or (array.flume is None and not len(array)):
        return Moored(site, tuple(map(array.with_echo, wec.excitation(at))), None)
    own = OwnWaves(wec, array.sensors, at=at, water=array.water, flume=array.flume)
    gauges, forces, sea = own.sensors, own.forces, site.sea
    if array.flume is not None and len(array) and sea.on_line and len(sea.spectra) == 1:
        ((way, spectrum),) = sea.spectra.items()
        echo, x = own.echo(way), forces[0].place.x
        gauges = tuple(
            replace(plain, echo=echo) if way * (x - plain.place.x) > 0 else gauge.part(way)
            for plain, gauge in zip(array.sensors, gauges, strict=True)
        )
        # The body's echo is known no better than its forces. What it has beyond that is one more
        # sea, which leaves the body and so does not push it.
        if error := wec.force_error.max():
            unknown = Spectrum(spectrum.omega, error**2 * spectrum.density)
            sea = Sea(spectrum, unknown) if way == PROGRESSIVE else Sea(unknown, spectrum)
            forces = tuple(each.part(way) for each in forces)
    return Moored(site._replace(array=array.with_(positions=gauges), sea=sea), forces, own)


def site_of(model: KalmanModel) -> Site:
    """Return what a model was designed for, with the noise of gauges that read true."""
    levels = model.noise / np.abs(model.gains)
    return Site(
        *with_echo_locked(model.array, model.sea, model.echo),
        levels,
        model.propagation,
        model.follow_to,
    )


def without_fitted_echo(model: KalmanModel, flume: Flume | None, x: float) -> Site:
    """Return a model's site less the echo that it fitted, for a device at `x` that sends its own.

    Gauges that all stand up-wave of a body across the flume see no wave from behind it.
    """
    site, found = site_of(model), model.echo
    flume = flume or site.array.flume
    if found is not None and flume is not None and (flume is found or flume.end is None):
        # A reflector far behind the device is the flume's own end.
        flume = (found if _behind(x, model) > _CLEAR_OF_IT else Flume()).with_(width=flume.width)
    site = site._replace(array=model.array.with_(flume=flume))
    if flume is None or (way := _way_to(x, model)) is None:
        return site
    spectrum = model.sea.spectra[way]
    return site._replace(sea=Sea(spectrum) if way == PROGRESSIVE else Sea(None, spectrum))


def is_the_reflector(model: object, x: float) -> bool:
    """Return whether a device at `x` is what sent back the echo that `model` fitted.

    If it may be, there is a warning.
    """
    if not (isinstance(model, KalmanModel) and has_strong_echo(model, x)):
        return False
    if _behind(x, model) < _AT_IT:
        return True
    warn(
        "much of each wave comes back to the gauges, and is taken to reach the device from behind. "
        'If the device sent it, give the array its Flume, and device_waves="held", or True if it '
        "was free to move."
    )
    return False


def has_strong_echo(model: object, x: float) -> bool:
    """Return whether `model` was fitted before `x`, where much of each wave comes back."""
    if not isinstance(model, KalmanModel) or model.fit is None or not (way := _way_to(x, model)):
        return False
    # The echo of an end that the user stated is accounted for.
    spectra = model.sea.spectra
    return -way in spectra and spectra[-way].hs > _STRONG_ECHO * spectra[way].hs


def _behind(x: float, model: KalmanModel) -> float:
    """Return how many wavelengths behind `x` the fitted reflector lies; inf if there is none."""
    if (found := model.echo) is None or found.end is None:
        return np.inf
    k = model.array.water.wave_number(model.sea.median_frequency)
    return float(found.incident(model.array.places[:, 0]) * (found.end - x) * k / (2 * np.pi))


def _way_to(x: float, model: KalmanModel) -> int | None:
    """Return the direction of fitted waves that pass all of the gauges on their way to `x`."""
    low, high = model.array.span
    way = PROGRESSIVE if high < x else REGRESSIVE if low > x else None
    is_fitted = model.fit is not None and model.sea.on_line
    return way if is_fitted and way in model.sea.spectra else None
