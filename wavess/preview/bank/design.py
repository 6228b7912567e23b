"""Designing a bank of previews."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import linalg

from wavess._checks import check_horizon, flag, whole
from wavess._limits import BANK_STATES, VALUES
from wavess._progress import progress_bar
from wavess._types import Array
from wavess.prediction.array import GaugeArray, check_array
from wavess.preview.bank.bank import LEAD, SCORE_TICKS, PreviewBank
from wavess.preview.bank.gauge_test import GaugeTest
from wavess.preview.bank.members import Member, WienerFilters, left_out
from wavess.preview.bank.resonators import Band, frequency_cells, poles_for
from wavess.preview.bank.seas import Climate, site_seas
from wavess.preview.bank.signals import Signals, SignalSpectra
from wavess.preview.bank.tables import BankTables
from wavess.preview.design import check_wec, designed_noise, units_of
from wavess.preview.model_error import MODEL_ERROR, check_model_error
from wavess.preview.provenance import describe, describe_plant
from wavess.preview.sensors import check_motion_noise
from wavess.preview.site import Site
from wavess.waves.places import Place
from wavess.waves.response import HEADINGS
from wavess.waves.seas.sea import Sea
from wavess.wec.device import Wec

_NOISE_MARGIN = 5  # standard deviations


def preview_bank(
    wec: Wec,
    array: GaugeArray,
    *,
    horizon: int,
    sea: Any,
    noise: ArrayLike = 0.0,
    motion_noise: ArrayLike = (0.0, 0.0),
    model_error: float = MODEL_ERROR,
    device_waves: bool = False,
    order: int | None = None,
    at: Place = 0.0,
) -> PreviewBank:
    """Return a force preview that stays right when the sea turns or a gauge fails.

    It runs fixed previews side by side: for every heading and a range of periods, with all gauges,
    with one left out, and with the device's motion alone. Each is weighted by how well it has
    lately forecast the force that the device then felt.

    Parameters
    ----------
    wec, array, horizon, noise, motion_noise, model_error, device_waves, at
        As for a fused `force_preview`.
    sea : Sea, WaveSystem or Spectrum; or a site's seas
        One sea stands for itself, and for any heading at 0.6 to 1.6 times its period. A site's
        seas set the periods and the spectra instead: a list, the result of `read_spectra`, or a
        DataFrame of hours by Hs (rows) and Tp (columns).
    order : int, optional
        The most states that the members may have. They all share the same ones.

    Examples
    --------
    >>> from wavess import WaveSystem, jonswap, sphere_hydro
    >>> buoys = GaugeArray([(-80, 0), (40, 60)], depth=50.0, dt=0.5)
    >>> swell = WaveSystem(jonswap(hs=2.0, tp=8.0), spread=25)
    >>> bank = preview_bank(Wec(sphere_hydro()), buoys, horizon=20, sea=swell, noise=0.01)
    >>> bank.input_labels
    ['gauge[0]', 'gauge[1]', 'position', 'velocity', 'f_pto']
    >>> bank.step([0.3, np.nan, 0.0, 0.0, 0.0]).shape
    (21,)
    """
    wec, array, horizon = check_wec(wec), check_array(array), check_horizon(horizon)
    model_error, device_waves = check_model_error(model_error), flag("device_waves", device_waves)
    order, seas, dt = (
        order if order is None else whole("order", order, least=1),
        site_seas(sea),
        array.dt,
    )
    climate = Climate(seas, _possible_headings(wec, array, seas, device_waves))
    site = Site(array, climate.broad, designed_noise(array, noise, climate.broad))
    options: dict[str, Any] = {"model_error": model_error, "device_waves": device_waves}
    motion_noise = check_motion_noise(motion_noise, len(wec.pto))
    signals = Signals(wec, site, at, motion_noise, order=order, **options)
    band, count = Band.of(signals), len(signals.responses)
    poles = poles_for(band, dt, _resonators_within(order, signals))
    BANK_STATES.check(2 * count * poles.size, "the bank", "Use fewer gauges, or give an order.")
    spectra = SignalSpectra(signals, frequency_cells(poles, band, dt), band.top)
    tick = max(round(math.pi / (1.2 * band.top) / dt), 1)
    filters = WienerFilters(spectra, poles, horizon, LEAD * SCORE_TICKS * tick)

    candidates = [each for each in climate.candidates() if left_out(each, len(array))]
    size = sum(len(left_out(each, len(array))) for each in candidates) * filters.shapes.shape[1]
    VALUES.check(4 * size * signals.dofs * count * poles.size, "the bank", "Give an order.")
    members: list[Member] = []
    with progress_bar(len(candidates), "designing the bank", unit="sea") as progress:
        for candidate in candidates:
            members += filters.members(candidate)
            progress.update()
    names, reads, forecast, felt = zip(*members, strict=True)
    leak = math.exp(-band.median * dt)
    errors = signals.motion_noise.reshape(2, -1) / [[1], [band.median]]
    tables = BankTables(
        *_with_checks(signals, spectra.sizes, leak),
        poles=poles,
        shapes=filters.shapes,
        forecast=np.array(forecast),
        felt=np.array(felt),
        reads=np.array(reads, bool),
        tick=tick,
        bridge=leak,
        motion_floor=_NOISE_MARGIN**2 * np.sum(errors**2, axis=0),
        gauge_test=GaugeTest.of(spectra, band, climate.directions(), tick * dt)
        if len(array)
        else None,
    )
    parameters = {"built_for": describe(wec, array, at) | describe_plant(wec, **options)}
    bank = PreviewBank(tables, dt, names, parameters)
    bank.parameters["units"] = units_of(bank, wec, array, horizon)
    return bank


def _possible_headings(
    wec: Wec, array: GaugeArray, seas: list[Sea], device_waves: bool
) -> list[float] | None:
    """Return the headings that waves can have, or that the forces are known for; None for all."""
    if array.flume is None and wec.hydro.has_all_headings:
        return None
    if array.flume is not None and (array.flume.end is not None or device_waves):
        return sorted({HEADINGS[way] for each in seas for way in each.spectra})
    return list(HEADINGS.values())


def _resonators_within(order: int | None, signals: Signals) -> int | None:
    if order is None:
        return None
    if (most := (order - len(signals.filter.A)) // (2 * len(signals.responses))) < 1:
        raise ValueError(
            f"order is {order}, which leaves no states for the bank's {len(signals.responses)} "
            f"signals. Give {6 * len(signals.responses)} or more; 20 for each is a good start."
        )
    return most


def _with_checks(signals: Signals, sizes: Array, leak: float) -> tuple[Array, int]:
    """Return `BankTables.filter` and its states.

    The checks are s / (s + w) of the position and 1 / (s + w) of the velocity by Tustin's rule,
    which are equal while both sensors are sound.
    """
    (A, B, C, D), dofs, count = signals.filter, signals.dofs, len(sizes)
    motion = np.eye(2 * dofs, B.shape[1], signals.gauges)
    direct = np.repeat([1, signals.site.array.dt / 2], dofs)[:, None] * motion
    onward = np.repeat([leak - 1, leak + 1], dofs)[:, None] * direct
    same, scale = np.eye(2 * dofs), np.r_[1 / sizes, np.ones(len(C) - count)][:, None]
    outputs = np.hstack([np.pad(scale * C, ((0, 0), (0, 2 * dofs))), scale * D])
    checks = np.hstack([np.zeros((2 * dofs, len(A))), same, direct])
    update = np.hstack([linalg.block_diag(A, leak * same), np.vstack([B, onward])])
    return np.vstack([update, outputs[:count], checks, outputs[count:]]), len(update)
