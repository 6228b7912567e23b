"""How well a gauge layout can predict, and where one more gauge helps most."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import ArrayLike
from scipy.interpolate import make_interp_spline

from wavess._checks import non_negative, warn
from wavess._types import Array
from wavess.analysis.layout.candidates import (
    along_a_line,
    check_candidates,
    edge_of_search,
    over_a_map,
)
from wavess.analysis.layout.one_more_gauge import gains_of_one_more
from wavess.analysis.layout.result import Layout
from wavess.lti.frequency import frequency_response
from wavess.prediction.array import GaugeArray
from wavess.prediction.blindness import blind_frequencies
from wavess.prediction.kalman.model import KalmanModel
from wavess.waves.cross_spectra import cross_spectra
from wavess.waves.places import Place, as_place
from wavess.waves.propagation import Propagation
from wavess.waves.response import Response
from wavess.waves.seas.sea import SeaLike

_LINES, _LEADS = 500, 64  # at which the error's spectrum is computed
_MANY_GAUGES = 8  # each costs a pass over the lines, and together they leave few narrow peaks


def assess_layout(
    array: GaugeArray,
    *,
    at: Place | Response,
    sea: SeaLike,
    noise: ArrayLike,
    horizon: int | None = None,
    candidates: ArrayLike | None = None,
    clearance: float | None = None,
    propagation: Propagation | None = None,
) -> Layout:
    """Return the expected errors of a layout, and the best place for one more gauge.

    Parameters
    ----------
    array, at, sea, noise, propagation
        As for `KalmanModel`, with one target. The extra gauge is as noisy as the noisiest.
    horizon : int, optional
        Steps ahead; the default is two peak periods. Places are ranked by the rms over all steps.
    candidates : array_like, optional
        Places to try, in m: numbers, or pairs. By default along the array and close beside its
        ends; for a sea in the plane, a map that reaches half a wavelength past the site.
    clearance : float, optional
        Default places keep this far from the target, where the device is, in m. The default is a
        quarter of the peak wavelength.

    Examples
    --------
    >>> from wavess import Sea, jonswap
    >>> sea = Sea(jonswap(hs=1.8, tp=8.0), jonswap(hs=0.9, tp=8.0))
    >>> pair = GaugeArray([-100.0, 100.0], depth=50.0, dt=0.5)
    >>> layout = assess_layout(pair, at=0.0, sea=sea, noise=0.01, candidates=[-300.0, -85.0])
    >>> layout.best_position  # even spacings would share their blind frequencies
    -85.0
    """
    model = KalmanModel(array, at=at, sea=sea, noise=noise, propagation=propagation)
    if len(model.targets) != 1:
        raise ValueError(f"a layout is assessed for one target, not {len(model.targets)}.")
    sea, target = model.sea, model.targets[0].place
    horizon = round(2 * sea.tp / array.dt) if horizon is None else horizon
    error = model.error_std(horizon) / model.target_std()
    lead = array.dt * np.arange(error.size)

    wavelength = 2 * math.pi / float(array.water.wave_number(2 * math.pi / sea.tp))
    keep_off = wavelength / 4 if clearance is None else non_negative("clearance", clearance)
    if candidates is not None:
        places = check_candidates(candidates)
    elif sea.on_line:
        places = along_a_line(array.places[:, 0], target.x, wavelength, keep_off)
    else:
        places = over_a_map(array.places, target, wavelength, keep_off)
    if candidates is None and array.flume is not None and array.flume.end is not None:
        x = places if places.ndim == 1 else places[:, 0]
        places = places[array.incident * (array.flume.end - x) >= 0]
    if not places.size:
        raise ValueError("no place is left for another gauge. Give candidates, or less clearance.")
    tried = [as_place("candidates", each) for each in places]
    gauges = [n for n, each in zip(model.noise, array.sensors, strict=True) if each.is_elevation]
    gains = gains_of_one_more(model, tried, max(gauges, default=0.02 * sea.hs / 4), lead)
    errors = gains.ratio * error
    overall = np.sqrt((errors**2).mean(axis=1))
    best = int(overall.argmin())
    edge = edge_of_search(places, best, target, keep_off if candidates is None else None)
    if edge == "outer" and places.ndim == 2 and len(places) >= 9:
        warn(
            f"the best place for one more gauge, {tried[best]:.4g} m, is at the edge of the "
            "search, so a better one may lie beyond it. Give candidates that reach further."
        )

    low, high = sea.band(0.99)  # further out, a blind frequency hides next to nothing
    echo_alone = array.flume is not None and array.flume.reflects and len(sea.systems) == 1
    blind = blind_frequencies(array, high) if sea.on_line and not echo_alone else np.empty(0)
    blind = blind[blind >= low]
    omega, signal, by_frequency = _error_spectra(model, horizon, blind)
    return Layout(
        model,
        lead,
        error,
        omega,
        signal,
        by_frequency,
        blind,
        places,
        overall,
        tried[best],
        errors[best],
        gains.local_error,
        edge,
    )


def _error_spectra(model: KalmanModel, horizon: int, blind: Array) -> tuple[Array, Array, Array]:
    """Return frequencies, the target's spectrum, and the relative error at each step ahead."""
    array = model.array
    low, high = model.sea.limits
    lines = _LINES if len(array) < _MANY_GAUGES else _LINES // 2
    omega = np.linspace(low, min(high, math.pi / array.dt), lines)
    notches = np.add.outer(blind[:_LEADS], np.diff(omega[:2]) * [-0.3, -0.1, 0, 0.1, 0.3])
    omega = np.union1d(omega, notches[notches < omega[-1]])
    steps = np.unique(np.linspace(0, horizon, _LEADS).round().astype(int))
    (now,) = model.readouts()
    parts = model.realise([now._replace(ahead=step) for step in steps])
    filters = frequency_response(parts, omega * array.dt).transpose(2, 0, 1)
    advance = np.exp(1j * array.dt * np.outer(omega, steps))[..., None]
    missed = np.concatenate([filters, -advance], axis=2)
    signals = [*array.sensors, *model.targets]
    spectra = cross_spectra(signals, model.sea, omega, array.water, model.propagation)
    noisy = spectra + np.diag(np.append(model.noise**2, 0)) * array.dt / math.pi
    error, signal = (missed @ noisy * missed.conj()).sum(axis=2).real.T, spectra[:, -1, -1].real
    relative = np.sqrt(error.clip(0) / np.maximum(signal, 1e-12 * signal.max()))
    if steps.size <= horizon:
        relative = make_interp_spline(steps, relative, k=1)(np.arange(horizon + 1))
    return omega, signal, relative
