"""The true waves of a run, their force on the device, and what the gauges read."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from wavess._checks import non_negative, positive, warn
from wavess._limits import SAMPLES
from wavess._types import Array, Seed
from wavess.lti.running.stepper import Stepper
from wavess.prediction.array import GaugeArray, check_noise
from wavess.simulation.energy import mean_frequency
from wavess.waves.field import WaveField
from wavess.waves.generation import make_waves
from wavess.waves.places import Place, Point
from wavess.waves.record import WaveRecord
from wavess.waves.seas.sea_state import SeaState
from wavess.wec.device import Wec
from wavess.wec.own_waves import OwnWaves
from wavess.wec.truth.plant import SUBSTEPS

TrueSea = SeaState | WaveRecord


def count_steps(duration: float | None, settle: float, dt: float) -> int:
    """Return the steps of a run, of which some must come after `settle`."""
    length = positive("duration", duration) / dt
    SAMPLES.check(min(length, 1e18), "the run", "Shorten the duration or lengthen dt.")
    steps = round(length)
    if (steps - 1) * dt <= non_negative("settle", settle):
        raise ValueError(
            f"duration is {duration:g} s, which leaves under two steps of {dt:g} s after settle = "
            f"{settle:g} s. Run for longer."
        )
    return steps


def duration_of(sea: TrueSea | WaveField, duration: float | None) -> float | None:
    """Return how long a run in `sea` lasts, in s, if `duration` was asked for."""
    if isinstance(sea, WaveField):
        if duration is not None:
            raise ValueError("a WaveField has its own length. Leave out duration.")
        return sea.samples * sea.dt
    if not isinstance(sea, WaveRecord):
        return duration
    if duration is not None and positive("duration", duration) > sea.duration + sea.dt:
        raise ValueError(
            f"duration is {duration:g} s, but the record lasts only {sea.duration:g} s. "
            "Shorten it, or leave it out."
        )
    return duration or sea.duration


def stated_sea(sea: TrueSea) -> SeaState:
    """Return what a design may know of a true sea: its spectra."""
    return sea.sea if isinstance(sea, WaveRecord) else sea


def places_of(wec: Wec, at: Place, arrays: Iterable[GaugeArray]) -> list[Point]:
    """Return where the waves are felt: by each sensor, and by a device that stands at `at`."""
    sensors = [sensor for array in arrays for sensor in array.sensors]
    return [each.place for each in (*sensors, *wec.excitation(at))]


def true_waves(
    sea: TrueSea, array: GaugeArray, places: Iterable[Place], steps: int, seed: Seed
) -> WaveField:
    """Return `steps` samples of waves, whose makers, if they have any, stand clear of `places`."""
    water, dt = array.water, array.dt
    if isinstance(sea, WaveRecord):
        return replace(sea.waves(water, dt), samples=steps)
    return make_waves(sea, places, water=water, dt=dt, duration=steps * dt, seed=seed)


def true_force(wec: Wec, at: Place, waves: WaveField, samples: int) -> Array:
    """Return f_exc at every substep of `samples` steps; the waves run on past the record."""
    return np.array([waves.response(f, SUBSTEPS, samples=samples) for f in wec.excitation(at)])


class Gauges:
    """What the gauges read, sample by sample.

    `records` holds all that does not depend on the device's motion, with the noise.
    """

    def __init__(
        self,
        array: GaugeArray,
        waves: WaveField,
        noise: ArrayLike,
        seed: Seed,
        *,
        radiating: tuple[Wec, Place] | None,
    ) -> None:
        self._radiation = None
        if radiating is not None and len(array):
            wec, at = radiating
            own = OwnWaves(wec, array.sensors, at=at, water=array.water)
            array = array.with_(positions=own.sensors)
            self._radiation = Stepper(own.radiation(array.dt))
        self.records = array.measure(waves, noise=noise, seed=seed)
        self._noise = check_noise(array, noise)

    @property
    def noise_share(self) -> float:
        """The noise over the readings' rms; 0 with no gauges."""
        return float(self._noise.mean() / (self.records.std() or 1)) if self._noise.size else 0.0

    @property
    def feel_the_motion(self) -> bool:
        return self._radiation is not None

    def read(self, sample: int, position: Array) -> Array:
        """Return the readings at the next `sample`, given the device's true position then."""
        if self._radiation is None:
            return self.records[:, sample]
        return self.records[:, sample] + self._radiation.step(position)


def check_site(wec: Wec, array: GaugeArray, f_exc: Array) -> None:
    """Warn if the coefficients were computed for water that these waves feel to be different."""
    hydro = wec.hydro
    if hydro.depth is None or not f_exc.any():
        return
    omega = mean_frequency(f_exc, array.dt)
    theirs = replace(array.water, depth=hydro.depth, gravity=hydro.gravity).wave_number(omega)
    change = abs(theirs / array.water.wave_number(omega) - 1)
    if change > 0.05:
        warn(
            f"the device's coefficients are for a depth of {hydro.depth:g} m, but the site has "
            f"{array.depth:g} m. That changes these waves' length by {change:.0%}, over 5%. Use "
            "coefficients for this depth."
        )
