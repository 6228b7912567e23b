"""The ways to name the waves of a run, and what each design needs to know of them."""

import math

import numpy as np

from wavess._checks import shown, warn
from wavess._types import Array, Seed
from wavess.prediction.array import GaugeArray
from wavess.waves.dispersion import wave_number
from wavess.waves.field import WaveField
from wavess.waves.generation import RegularWave
from wavess.waves.response import PROGRESSIVE, REGRESSIVE
from wavess.waves.spectra import Sea, Spectrum, jonswap
from wavess.wec.device import Wec

Train = Spectrum | RegularWave
SeaState = Sea | Train | tuple[Train | None, Train | None]

_LINES = 400


def trains(sea: SeaState) -> dict[int, Train]:
    """Return the wave trains by direction; one given alone is progressive."""
    if isinstance(sea, Sea):
        return dict(sea.spectra)
    pair: tuple = sea if isinstance(sea, tuple) and len(sea) == 2 else (sea, None)
    both = zip((PROGRESSIVE, REGRESSIVE), pair, strict=True)
    present = {direction: train for direction, train in both if train is not None}
    if not present or not all(isinstance(train, Train) for train in present.values()):
        raise ValueError(
            "sea must be a Sea, a Spectrum, a RegularWave or a pair (progressive, regressive) of "
            f"the last two, not {shown(sea)}."
        )
    if not all(lines(train)[1].any() for train in present.values()):
        raise ValueError("a wave train has no height. Use None for a direction without waves.")
    return present


def lines(train: Train) -> tuple[Array, Array]:
    """Return frequencies, in rad/s, and the variance that each stands for, in m^2."""
    if isinstance(train, RegularWave):
        return np.array([2 * np.pi / train.period]), np.array([train.amplitude**2 / 2])
    edges = np.linspace(*train.band(0.9999), _LINES + 1)
    return (edges[:-1] + edges[1:]) / 2, np.diff(train.variance_below(edges))


def as_spectra(sea: SeaState) -> Sea:
    """Return the sea that a predictor is designed for: a regular wave becomes a narrow peak."""
    spectra = {
        direction: jonswap(hs=math.sqrt(8) * train.amplitude, tp=train.period, gamma=7, cutoff=2.5)
        if isinstance(train, RegularWave)
        else train
        for direction, train in trains(sea).items()
    }
    return Sea(spectra.get(PROGRESSIVE), spectra.get(REGRESSIVE))


def height_and_period(sea: SeaState) -> tuple[float, float]:
    """Return Hm0 of all trains together and the peak period of the highest, to three digits."""
    spectra = as_spectra(sea)
    highest = max(spectra.spectra.values(), key=lambda spectrum: spectrum.hs)
    return float(f"{spectra.hs:.3g}"), float(f"{highest.tp:.3g}")


def body_places(wec: Wec, at: float) -> list[float]:
    """Return where the waves push on a device that stands at `at`, in m."""
    return [target.at for target in wec.excitation(at)]


def make_waves(
    sea: SeaState, array: GaugeArray, places: list[float], duration: float, seed: Seed
) -> WaveField:
    """Return waves from makers that stand clear of the gauges and of `places`."""
    everything = [*array.positions, *places]
    ends = np.unique([min(everything), max(everything)])
    site = GaugeArray(ends, depth=array.depth, dt=array.dt, gravity=array.gravity)
    present = trains(sea)
    return site.waves(
        present.get(PROGRESSIVE), present.get(REGRESSIVE), duration=duration, seed=seed
    )


def check_site(wec: Wec, array: GaugeArray, f_exc: Array) -> None:
    """Warn if the coefficients were computed for water that these waves feel to be different."""
    hydro = wec.hydro
    if hydro.depth is None or not f_exc.any():
        return
    omega = np.linalg.norm(np.diff(f_exc)) / np.linalg.norm(f_exc) / array.dt
    theirs = wave_number(omega, depth=hydro.depth, gravity=hydro.gravity)
    change = abs(theirs / wave_number(omega, depth=array.depth, gravity=array.gravity) - 1)
    if change > 0.05:
        warn(
            f"the device's coefficients are for a depth of {hydro.depth:g} m, but the site has "
            f"{array.depth:g} m. That changes these waves' length by {change:.0%}, over 5%. Use "
            "coefficients for this depth."
        )
