"""Fit the sea, its propagation and the gauges to records."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from wavess._checks import shown, warn
from wavess._types import Array
from wavess.prediction.array import GaugeArray, check_array, check_noise, check_records
from wavess.prediction.kalman.fit.echo import LEAST_SHARE
from wavess.prediction.kalman.fit.expectation import gains_of, noise_of, propagation_of
from wavess.prediction.kalman.fit.faults import GaugeFault, disagreeing_gauges, miscalibrated_gauges
from wavess.prediction.kalman.fit.flumes import Explanation
from wavess.prediction.kalman.fit.periodogram import Periodogram
from wavess.prediction.kalman.fit.priors import NO_LOSS, Priors
from wavess.prediction.kalman.fit.reflector import (
    with_fitted_echo,
    without_standing_waves,
)
from wavess.prediction.kalman.fit.result import SeaFit
from wavess.prediction.kalman.fit.search import Search
from wavess.prediction.kalman.fit.segments import first_arrival, moving_gauges, usable_gauges
from wavess.prediction.kalman.fit.stated import Stated
from wavess.prediction.kalman.fit.whittle import Quantities
from wavess.waves.places import Place, Point, as_point, distances
from wavess.waves.propagation import LINEAR, Propagation
from wavess.waves.seas.sea import Sea, SeaLike, as_sea
from wavess.waves.seas.spectra import Spectrum
from wavess.waves.seas.systems import WaveSystem

_IGNORED = 30.0  # times the waves' rms: the noise of a gauge that is left out
# Of the waves' density. A record that was smoothed shows less noise than its real waves bring, and
# a filter that believed it would amplify their set-down, and take many more states.
_QUIETEST_FLUME, _QUIETEST_SEA = 1e-6, 1e-5
_MOST_BANDS, _BANDS_BY_GAUGES = 300, 1000
_LONG_CRESTED = 2e4  # a spread of half a degree
_OFF_LINE = 0.02  # of the distances between the places


def fit_sea(
    array: GaugeArray,
    records: ArrayLike,
    *,
    towards: Place | None = None,
    sea: SeaLike | None = None,
    noise: ArrayLike | None = None,
    names: Sequence[str] | None = None,
    direction: str | None = None,
    current: Place | None = None,
    wall: float | None = None,
) -> SeaFit:
    """Find the sea that records show, how its waves travel, and how true the gauges are.

    Gauges i and j, a vector r apart, with gains g and noise densities N, are given the
    cross-spectra::

        S_ij = g_i g_j coherence(omega, |r|) * integral of S(omega, theta) exp(-i k.r) d theta
               + N_i delta_ij

    Everything in that is fitted by Whittle's likelihood, under physical priors. The sea is a
    flume's two trains or up to two spread systems, whichever fits better. One of the two trains may
    be the other's echo, locked to it in phase: see `SeaFit.echo`. Records that agree with linear
    theory get linear theory. There is a warning for a faulty gauge, for records that two
    explanations fit about equally, and for a statement that the records contradict.

    Parameters
    ----------
    array : GaugeArray
        Elevation gauges. Gains and faults need three; headings need three that are not on a line.
        Its `Flume`, if it has one, states the end and what that reflects.
    records : array_like, (gauges, time)
        Elevations, in m; NaN for missing samples. Tides, offsets and calm water do no harm.
    towards : float or Point, optional
        Where the waves will be predicted. One gauge cannot tell directions apart, so its waves are
        taken to run that way; by default towards +x.
    sea, noise : optional
        Either one, if it is known, as for `KalmanModel`. With both, nothing is fitted.
    names : sequence of str, optional
        What to call the gauges in messages; by default the records' own names, or their rows.
    direction : {"progressive", "regressive"}, optional
        That the incident waves run along x, towards +x or towards -x.
    current : float or (float, float), optional
        The current, in m/s: 0 where there is none.
    wall : float, optional
        The x of a wall, a beach or a body that reflects, in m. How much it does is fitted.

    Examples
    --------
    >>> from wavess import jonswap
    >>> array = GaugeArray([0.0, 0.4, 1.1], depth=0.5, dt=0.05)
    >>> waves = array.waves(jonswap(hs=0.05, tp=1.5), duration=120, seed=0)
    >>> records = array.measure(waves, noise=2e-4, seed=0) * [[1.0], [1.05], [1.0]]
    >>> print(fit_sea(array, records).gains.round(2))
    [1.   1.05 1.  ]
    """
    values = check_records(check_array(array), records)
    called = _names(array, getattr(records, "names", None) if names is None else names)
    target = None if towards is None else as_point("towards", towards)
    stated = None if noise is None else check_noise(array, noise)
    known = None if sea is None else as_sea(sea)
    site = Stated.of(array, direction, current, wall)
    if known is not None and stated is not None and wall is None:
        whole = (0.0, values.shape[1] * array.dt)
        speeds = LINEAR if current is None else Propagation(current=current)
        return SeaFit(array, called, known, stated, speeds, np.ones(len(array)), whole)

    fit = _fit(array, called, values, target, site)
    for doubt in fit.doubts:
        warn(doubt)
    for fault in fit.faults:
        warn(fault.describe(called[fault.gauge]))
    levels = fit.noise if stated is None else stated
    for fault in fit.faults:
        if not fault.corrected:
            levels[fault.gauge] = _IGNORED * fit.sea.hs / 4
    if known is not None and len(known.systems) > 1 and wall is None:  # independent, as stated
        fit = replace(fit, array=array, echo=None, locked=None)
    return replace(fit, sea=known or fit.sea, noise=levels)


class _Agreement(NamedTuple):
    """The gauges that agree with each other, and what they show."""

    used: list[int]
    spectra: Periodogram
    priors: Priors
    quantities: Quantities
    faults: list[GaugeFault]
    flumes: Sequence[Explanation] = ()


def _fit(
    array: GaugeArray, names: tuple[str, ...], records: Array, target: Point | None, stated: Stated
) -> SeaFit:
    used, spectra, priors, quantities, faults, flumes = _agreement(array, records, stated)
    values = {name: each(np.array([priors.peak])) for name, each in quantities.items()}
    gains, densities = np.ones(len(array)), np.full(len(array), spectra.floors.max())
    gains[used] = gains_of(values, len(used))
    densities[used] = noise_of(values, spectra.floors, spectra.white)
    spectrum = spectra.spectrum(gains[used], np.minimum(densities[used], spectra.floors))
    spectrum = Spectrum(spectrum.omega, spectrum.density * spectra.concentration)
    faults += miscalibrated_gauges(gains)
    gains[[fault.gauge for fault in faults if fault.cause == "sign"]] *= -1

    places = array.places[used]
    blind = None if stated.along_x else _unseen_side(places, target)
    if "end" in quantities:
        spectrum = without_standing_waves(spectrum, quantities, spectra, places, array.water)
    if "share" not in quantities and len(used) == 1:
        sea = priors.sea_towards(spectrum, places[0], target)
    else:
        sea = _sea(quantities, spectrum, blind)
    propagation = _propagation(quantities, propagation_of(values), spectrum)
    if not (sea.on_line and propagation.lossless):
        least = _QUIETEST_FLUME if sea.on_line else _QUIETEST_SEA
        densities = np.maximum(densities, least * gains**2 * spectrum.variance / priors.peak)
    fit = SeaFit(
        array=array,
        names=names,
        sea=sea,
        noise=np.sqrt(densities * math.pi / array.dt),
        propagation=propagation,
        gains=gains,
        interval=(spectra.interval.start * array.dt, spectra.interval.stop * array.dt),
        guessed=len(used) == 1 or (blind is not None and sea.on_line),
        faults=tuple(faults),
    )
    return with_fitted_echo(fit, quantities, flumes, priors, places[:, 0])


def _agreement(array: GaugeArray, records: Array, stated: Stated) -> _Agreement:
    """Fit the gauges, turning one over or leaving it out for as long as one disagrees."""
    moving, used = moving_gauges(records), usable_gauges(records)
    flat = [i for i, row in enumerate(records) if i not in moving and not np.isnan(row).all()]
    faults, signs = [GaugeFault(i, "unrelated", 0.0) for i in flat], np.ones((len(array), 1))
    while True:
        untouched = len(used) == len(array) and not faults  # which spares a copy of long records
        spectra = Periodogram(records if untouched else records[used] * signs[used], array.dt)
        arrival = _first_arrival(array, records, used, spectra.waves.median_frequency)
        priors = Priors(spectra.waves, spectra.height, array.water, stated, arrival)
        if len(used) == 1:
            return _Agreement(used, spectra, priors, priors.guess(), faults)
        places, count = array.places[used], min(_MOST_BANDS, _BANDS_BY_GAUGES // len(used))
        reach = np.sort(distances(places))[:, :4].max()  # further gauges add little to these
        crossing = array.water.travel_time(reach, 1.5 * priors.peak)
        search = Search(spectra.bands(count, crossing), places, array.water, priors)
        estimate = search.best()
        # A clock's offset turns the phase from line to line, so that any band would hide it.
        lines = search.of(spectra.bands(count, math.inf))
        found = disagreeing_gauges(lines, estimate.quantities) if len(used) > 2 else []
        found = [replace(fault, gauge=used[fault.gauge]) for fault in found]
        if not found or any(signs[fault.gauge] < 0 for fault in found):
            flumes = search.flumes if estimate is search.flumes[0].estimate else []
            simplest = search.simplest(estimate).quantities
            return _Agreement(used, spectra, priors, simplest, faults, flumes)
        faults += found
        for fault in found:
            if fault.corrected:
                signs[fault.gauge] = -1
            else:
                used.remove(fault.gauge)


def _first_arrival(array: GaugeArray, records: Array, used: list[int], omega: float) -> int | None:
    """Return the direction in which the waves first crossed the gauges, which a taper may hide."""
    x = array.places[used, 0]
    outer = [used[x.argmin()], used[x.argmax()]]
    crossing = array.water.travel_time(float(np.ptp(x)), omega) / array.dt
    return first_arrival(records[outer], 2 * math.pi / omega / array.dt, crossing)


def _sea(quantities: Quantities, spectrum: Spectrum, mirror: float | None) -> Sea:
    """Return the fitted sea; half of it reflected in a line of heading `mirror`, if given."""
    omega, shares = spectrum.omega, [np.ones(())]
    if "share" in quantities:
        first = special.expit(quantities["share"](omega)).clip(LEAST_SHARE, 1 - LEAST_SHARE)
        shares = [first, 1 - first]
    if "focus 0" not in quantities:
        return Sea(*(Spectrum(omega, share * spectrum.density) for share in shares))
    systems = []
    for m, share in enumerate(shares):
        kappa = np.exp(quantities[f"focus {m}"](omega).clip(-10, 12))
        resultant = special.i1e(kappa) / special.i0e(kappa)  # which is s / (s + 1) for cos^2s
        heading = np.degrees(quantities[f"heading {m}"](omega))
        headings = [heading] if mirror is None else [heading, 2 * mirror - heading]
        part = Spectrum(omega, share * spectrum.density / len(headings))
        spread = resultant / (1 - resultant)
        crested = np.average(np.log(spread), weights=part.density) > math.log(_LONG_CRESTED)
        systems += [WaveSystem(part, each, None if crested else spread) for each in headings]
    return Sea.of(*sorted(systems, key=lambda each: -each.spectrum.hs))


def _propagation(quantities: Quantities, speeds: Propagation, spectrum: Spectrum) -> Propagation:
    current = np.asarray(speeds.current).tolist()
    speeds = replace(
        speeds,
        current=tuple(current) if current[1] else current[0],
        peak_period=speeds.peak_period if speeds.bound_above else None,
    )
    loss = quantities["loss"](spectrum.omega)
    if loss.max() <= NO_LOSS:
        return speeds
    return replace(
        speeds,
        loss_table=(spectrum.omega.tolist(), np.exp(loss.clip(max=10)).tolist()),
        local_share=float(special.expit(quantities["local"](spectrum.omega[:1])[0])),
    )


def _unseen_side(places: Array, target: Point | None) -> float | None:
    """Return the heading of the gauges' line, if they are on one and `target` is beside it."""
    if target is None or len(places) < 2:
        return None
    centre = places.mean(axis=0)
    _, (length, width), (axis, normal) = np.linalg.svd(places - centre)
    offset = np.subtract(target, centre)
    beside = abs(offset @ normal) > _OFF_LINE * max(length, float(np.linalg.norm(offset)))
    if width > _OFF_LINE * length or not beside:
        return None
    return math.degrees(math.atan2(axis[1], axis[0]))


def _names(array: GaugeArray, names: Sequence[str] | None) -> tuple[str, ...]:
    if other := [each for each in array.sensors if not each.is_elevation]:
        raise ValueError(
            f"a sea is fitted to elevations, but the array has a sensor of {other[0].name}. Fit "
            "its elevation gauges alone, chosen with array.select, and give the model that sea."
        )
    if names is None:
        return tuple(f"gauge {i}" for i in range(len(array)))
    if isinstance(names, str) or len(names) != len(array):
        raise ValueError(f"names must list the {len(array)} gauges, not be {shown(names)}.")
    return tuple(map(str, names))
