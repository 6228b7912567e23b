"""From a flume's fitted quantities to the reflector that a model is designed for."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
from scipy import special

from wavess._checks import warn
from wavess._types import Array
from wavess.prediction.kalman.fit.echo import Coefficients, FittedFlume, less_echo
from wavess.prediction.kalman.fit.expectation import propagation_of
from wavess.prediction.kalman.fit.flumes import Explanation, rival
from wavess.prediction.kalman.fit.likelihood import DECISIVE
from wavess.prediction.kalman.fit.locking import Locking, reflector_phase, standing
from wavess.prediction.kalman.fit.periodogram import Periodogram
from wavess.prediction.kalman.fit.priors import Priors
from wavess.prediction.kalman.fit.result import SeaFit
from wavess.prediction.kalman.fit.stated import Stated
from wavess.prediction.kalman.fit.whittle import Quantities
from wavess.waves.flume import Flume
from wavess.waves.response import DIRECTION_NAMES, Response
from wavess.waves.seas.spectra import Spectrum
from wavess.waves.water import Water

_PLACED = 1 / 8  # wavelengths: the standard error within which a reflector's place counts as shown
_FAINTEST = 0.05  # of the incident waves: whether less is locked, no record shows
_AS_STATED = 0.05  # the rms difference of two reflection coefficients that agree


def with_fitted_echo(
    fit: SeaFit, quantities: Quantities, flumes: Sequence[Explanation], priors: Priors, x: Array
) -> SeaFit:
    """Return a `fit` of two trains with the echo that they hold, and with any doubt about them.

    The echo is given only where its delay is known. Otherwise a model takes it for a train of its
    own, which costs a little accuracy, where a wrong delay would cost much.
    """
    stated, array = priors.stated, fit.array
    if array.flume is not None and array.flume.reflects:  # until the records bear it out
        fit = replace(fit, array=array.with_(flume=array.flume.with_(reflection=0.0)))
    if "end" not in quantities:
        tested = flumes and flumes[0].timed and flumes[0].reflection > _FAINTEST
        fit = replace(fit, locked=False if tested else None)
    elif not flumes or _is_placed(flumes, priors):
        way, width = int(quantities["incident"](x)[0]), (stated.flume or Flume()).width
        flume = _fitted_flume(quantities, fit.sea.spectrum.omega, x, array.water, width)
        if stated.flume is not None and _agree(stated.flume, flume, fit.sea.spectra[way]):
            fit = replace(fit, array=array, sea=less_echo(fit.sea, stated.flume, way), locked=True)
        else:
            fit = replace(fit, echo=flume, locked=True)
    if not flumes:
        return fit
    fit = replace(fit, direction=flumes[0].incident)
    return replace(fit, doubts=tuple(_doubts(fit, flumes, stated)))


def warn_if_behind_reflector(fit: SeaFit, targets: Sequence[Response]) -> None:
    """Warn of an elevation that is wanted clearly behind the reflector that the records show."""
    if fit.echo is None or fit.echo.end is None:
        return
    wavelength = 2 * math.pi / float(fit.array.water.wave_number(fit.sea.median_frequency))
    for each in targets:
        if (
            each.is_elevation
            and fit.incident * (each.place.x - fit.echo.end) > _PLACED * wavelength
        ):
            warn(
                f"the target at {each.at:g} m lies behind a reflector that the records show at "
                f"{fit.echo.end:.3g} m. No gauge sees what passes that, so the prediction there "
                "is wrong by more than its error bars. Predict in front of it."
            )


def _is_placed(flumes: Sequence[Explanation], priors: Priors) -> bool:
    """Return whether the first explanation's echo is beyond doubt, and so is its delay."""
    best = flumes[0]
    if best.end == priors.stated.end:
        return True
    others = [each.odds for each in flumes if each.end is None or each.incident != best.incident]
    sharp = best.estimate.errors["end"] < _PLACED * priors.wavelength
    return best.timed and sharp and best.odds > max(others) + DECISIVE


def _agree(stated: Flume, fitted: Flume, waves: Spectrum) -> bool:
    if not stated.reflects or stated.end != fitted.end:
        return False
    apart = np.abs(stated.coefficient(waves.omega) - fitted.coefficient(waves.omega))
    energy = waves.density * np.gradient(waves.omega)
    return math.sqrt(np.average(apart**2, weights=energy)) < _AS_STATED


def _doubts(fit: SeaFit, flumes: Sequence[Explanation], stated: Stated) -> Iterator[str]:
    best = flumes[0]
    if (other := rival(flumes)) is not None:
        yield (
            f"two explanations fit these records about equally: {best}; or {other}. The first is "
            "taken. State the direction, the current or the wall, or add a gauge."
        )
    if stated.incident is not None and best.reflection > 1.1:
        yield (
            f"the incident waves are stated to be {DIRECTION_NAMES[stated.incident]}, but those "
            f"going the other way are {best.reflection:.3g} times as high. Check the direction, "
            "and the order of the gauges' positions."
        )
    elif stated.flume is not None and stated.end is not None:
        place = "" if fit.echo is None else f" from x = {fit.echo.end:.3g} m"
        other_size = stated.flume.reflects and fit.array.flume != stated.flume
        if other_size or best.end != stated.end:
            yield (
                f"the records do not show the echo that is stated for the end at {stated.end:g} m, "
                f"but {best}{place}. That is taken instead. Check the end's position and its "
                "reflection, and what else stands in the flume."
            )


def without_standing_waves(
    spectrum: Spectrum, quantities: Quantities, spectra: Periodogram, places: Array, water: Water
) -> Spectrum:
    """Return the sum of both waves' spectra, from the mean `spectrum` of gauges at `places`."""
    omega = spectra.omega
    values = {name: each(omega) for name, each in quantities.items()}
    locking = Locking(values, omega, places, water, propagation_of(values))
    level = standing(locking.term(spectra.width, spectra.centre - omega), np.ones(len(places)))
    return Spectrum(spectrum.omega, spectrum.density / np.interp(spectrum.omega, omega, level))


def _fitted_flume(
    quantities: Quantities, omega: Array, x: Array, water: Water, width: float | None
) -> FittedFlume:
    """Return the reflector that `quantities` hold, no nearer than the last of the gauges at `x`."""
    values = {name: each(omega) for name, each in quantities.items()}
    way, end = values["incident"][0], values["end"][0]
    size = np.exp(-way * values["share"].clip(-50, 50) / 2) * special.expit(values["locked"]) ** 0.5
    moved = max((way * (x - end)).max(), 0)
    phase = reflector_phase(values) + 2 * water.wave_number(omega) * moved
    return FittedFlume(width, end + way * moved, Coefficients(omega, size.clip(0, 1), phase))
