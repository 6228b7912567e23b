"""Fictitious noise: disturbances that a filter is designed for, beyond its stated sea.

A filter that took a band for empty would forecast from it with enormous gains, and any tide, swell
or ripple there would ruin it.
"""

from collections.abc import Mapping

import numpy as np

from wavess.lti.filtering.process import Label, Process
from wavess.prediction.kalman.realisation.specification import TOLERANCE, Specification
from wavess.prediction.kalman.realisation.trains import realise_train
from wavess.waves.seas.sea import Sea
from wavess.waves.seas.spectra import Spectrum
from wavess.waves.window import Window

SWELL_SHARE = 8e-4  # of a spectrum's peak density
_TAIL_SHARE = 0.05  # of a real sea's tail: enough to tame the gains, too little to cost accuracy
DRIFT_CORNER = 0.17  # of the median frequency: below it a change counts as one of the mean level


def sensor_disturbances(spec: Specification, exposed: list[Label]) -> list[Process]:
    """Return drift, aliases, and ripples past the sea's end, in each `exposed` sensor."""
    scene, sea = spec.scene, spec.scene.sea
    index = {label: scene.labels.index(label) for label in exposed}
    noise = {label: spec.noise[i] for label, i in index.items()}
    parts = [drift(noise, {k: spec.sizes[i] * sea.hs for k, i in index.items()}, sea, scene.dt)]
    aliased = np.sqrt(scene.variances[1].clip(0))
    parts += [aliases(k, aliased[i]) for k, i in index.items() if aliased[i] > noise[k] / 2]
    tail = unstated_tail(sea.spectrum)
    grid = scene.grid(2 * tail.omega[0], ringing=4)
    power = scene.power(tail, grid)
    if exposed and power.max() > spec.tol**2:
        gains = np.sqrt(power[:, None] * scene.own_power(0, grid.omega))
        for label, i in index.items():
            tol = max(2 * TOLERANCE * spec.noise[i], 0.03 * gains[:, i].max())
            ripples = realise_train(grid, gains[:, i], np.ones((1, power.size), complex), tol)
            parts.append(Process.of(ripples, [label]).as_fictitious())
    return parts


def unstated_swell(spectrum: Spectrum, share: float) -> Spectrum:
    """Return faint waves below the band of `spectrum`, with up to five times its period."""
    median = spectrum.median_frequency
    ratio = np.linspace(0.05, 1, 200)
    shape = ((1 - Window(0.05, 0.35)(ratio) ** 2) * Window(0.55, 1)(ratio) ** 2) ** 2
    # No spectrum counts as sharper than JONSWAP's, or a regular wave would drown in this swell.
    peak = min(spectrum.density.max(), 3.2 * spectrum.variance / median)
    density = 2 * np.pi * share * peak * shape
    return Spectrum.from_hertz(median * ratio / (2 * np.pi), density)


def unstated_tail(spectrum: Spectrum) -> Spectrum:
    """Return a faint omega^-5 tail from where `spectrum` falls below it for good."""
    peak = 0.86 * spectrum.median_frequency  # as in a fully developed sea
    level = _TAIL_SHARE * 5 * spectrum.variance * peak**4
    start = spectrum.omega[spectrum.density * spectrum.omega**5 >= level].max(initial=3.7 * peak)
    omega = 0.95 * start * np.geomspace(1, 6, 200)
    rise, fade = 1 - Window(*omega[[0, 15]])(omega), Window(4 * start, omega[-1])(omega)
    return Spectrum.from_hertz(omega / (2 * np.pi), 2 * np.pi * level / omega**5 * rise * fade)


def drift(
    noise: Mapping[Label, float], sizes: Mapping[Label, float], sea: Sea, dt: float
) -> Process:
    """Return a slow random walk in each sensor: tide, a current, drift and an offset.

    It stands above the sensor's `noise` only far below the waves, and its start is as unknown as
    the sensor's entry in `sizes`. With it, no constant or slow level reaches an estimate.
    """
    steps = DRIFT_CORNER * sea.median_frequency * dt * np.array(list(noise.values()))
    identity = np.eye(len(noise))
    return Process(
        identity,
        identity[:, :0],
        dict(zip(noise, identity, strict=True)),
        fictitious=np.diag(steps),
        wander=np.array([max(sizes[label], 10 * noise[label]) for label in noise]),
    )


def aliases(label: Label, size: float) -> Process:
    """Return white noise in one sensor: the aliases of waves past the Nyquist frequency.

    A sensor may or may not filter those waves out, so the stated errors leave them out.
    """
    return Process(
        np.zeros((1, 1)), np.zeros((1, 0)), {label: np.ones(1)}, fictitious=np.full((1, 1), size)
    )
