"""All the waves that no train holds, realised together with the sensors' noise."""

import math
from collections.abc import Sequence

import numpy as np

from wavess._types import Array, ComplexArray
from wavess.lti.filtering.process import Process
from wavess.lti.filtering.warp import WarpedGrid
from wavess.prediction.kalman.realisation.innovations import Innovations, Residual
from wavess.prediction.kalman.realisation.reach import Reach, worth_following
from wavess.prediction.kalman.realisation.specification import Specification
from wavess.waves.seas.spectra import Spectrum

_TOLERANCE = 0.5  # of the noise
_NOISE_INSIDE = 0.9  # of the sensors' noise variance, which keeps the spectral factor regular
_SWELL_COST = 0.015  # of the error of a forecast two thirds of a period ahead
_SURVEY_SIZE = 128
_FINENESS = (1, 2, 4)  # of the grids that are tried; a usual sea needs only the first


def diffuse_process(
    spec: Specification, reach: Reach, swells: Sequence[Spectrum]
) -> tuple[Process, Residual]:
    """Return the process of those waves, with what of each system's fictitious swell is cheap."""
    scene, inside = spec.scene, math.sqrt(_NOISE_INSIDE) * spec.noise
    for fineness in _FINENESS:
        grid, last = reach.grid(fineness), fineness == _FINENESS[-1]
        waves, swell = _spectra(spec, swells, grid, reach.window(grid.omega) ** 2)
        reach.taper(grid, waves, swell)
        tol = _tolerance(spec, waves, inside)
        try:
            innovations = Innovations(grid, waves + swell, inside)
        except np.linalg.LinAlgError:
            if last:
                raise
            continue
        if not innovations.wraps_round(tol):
            break
    if scene.wanted and swell.any():
        lead = 4 / scene.sea.median_frequency
        plain = Innovations(grid, waves, inside)
        most = (1 + _SWELL_COST) * plain.forecast_error(lead)[0]
        # States of its own would double the waves', so the swell shares those and counts as error.
        for share in (0.15, 0.02, 0):
            if innovations.forecast_error(lead)[0] <= most:
                break
            innovations = Innovations(grid, waves + share * swell, inside) if share else plain
    outside = dict(zip(scene.sensed, math.sqrt(1 - _NOISE_INSIDE) * spec.noise, strict=True))
    residual = Residual(list(scene.wanted), grid.omega * scene.dt, innovations.residual_cells)
    return Process.of(innovations.realise(tol), scene.labels) + Process.white(outside), residual


def survey(spec: Specification, swells: Sequence[Spectrum]) -> Reach:
    """Return how far each place is followed, as a few frequencies of the whole spectra tell."""
    scene = spec.scene
    if not _has_spread(spec):
        return Reach(scene, np.zeros(len(scene.labels)), spec.train_window)
    grid = WarpedGrid(scene.dt, 2 * scene.sea.median_frequency, _SURVEY_SIZE)
    waves, _ = _spectra(spec, swells, grid, spec.diffuse_window(grid.omega) ** 2)
    return worth_following(spec, grid, waves)


def _spectra(
    spec: Specification, swells: Sequence[Spectrum], grid: WarpedGrid, shared: Array
) -> tuple[ComplexArray, ComplexArray]:
    """Return the cross-spectra of the waves, and of the swell below them.

    Different places keep the share `shared` of their coherence.
    """
    scene, signals = spec.scene, len(spec.scene.labels)
    waves, swell = np.zeros((2, grid.omega.size, signals, signals), complex)
    for index, system in enumerate(scene.sea.systems):
        power, below = scene.power(system.spectrum, grid), scene.power(swells[index], grid)
        if is_train := index in spec.trains:
            power, below = power * (1 - spec.train_window(grid.omega) ** 2), 0 * below
        live = np.flatnonzero(power + below > 1e-6 * spec.tol**2)
        unit = scene.cross_power(index, grid.omega[live], shared[live] * (not is_train))
        waves[live] += power[live, None, None] * unit
        low = below[live] > 0
        swell[live[low]] += below[live[low], None, None] * unit[low]
    return waves, swell


def _tolerance(spec: Specification, waves: ComplexArray, noise: Array) -> float:
    tol = spec.diffuse_coarseness * _TOLERANCE
    if _has_spread(spec):
        return tol
    loudest = np.einsum("fii->fi", waves).real[:, : len(noise)] / noise**2
    return max(tol, 0.03 * math.sqrt(loudest.max()))  # the short waves' colour matters only roughly


def _has_spread(spec: Specification) -> bool:
    return len(spec.trains) < len(spec.scene.sea.systems)
