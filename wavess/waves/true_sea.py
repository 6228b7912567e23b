"""The waves that a simulation runs in, however they were stated."""

from collections.abc import Iterable
from dataclasses import replace
from typing import TypeAlias

from wavess._checks import non_negative, positive
from wavess._limits import SAMPLES
from wavess._types import Seed
from wavess.waves.changing import ChangingSea
from wavess.waves.field import WaveField
from wavess.waves.generation import make_waves
from wavess.waves.places import Place
from wavess.waves.record import WaveRecord
from wavess.waves.seas.sea_state import SeaState
from wavess.waves.water import Water

TrueSea: TypeAlias = SeaState | ChangingSea | WaveRecord | WaveField


def stated_sea(sea: TrueSea) -> SeaState | None:
    """Return what a design may know of a true sea: its spectra, if it states any."""
    if isinstance(sea, WaveField):
        return None
    if isinstance(sea, ChangingSea):
        return sea.seas[0]
    return sea.sea if isinstance(sea, WaveRecord) else sea


def count_steps(sea: TrueSea, duration: float | None, settle: float, dt: float) -> int:
    """Return the steps of a run in `sea`, of which some must come after `settle`."""
    if isinstance(sea, WaveField):
        if duration is not None:
            raise ValueError("a WaveField has its own length. Leave out duration.")
        duration = sea.samples * sea.dt
    elif isinstance(sea, WaveRecord):
        if duration is not None and positive("duration", duration) > sea.duration + sea.dt:
            raise ValueError(
                f"duration is {duration:g} s, but the record lasts only {sea.duration:g} s. "
                "Shorten it, or leave it out."
            )
        duration = duration or sea.duration
    length = positive("duration", duration) / dt
    SAMPLES.check(min(length, 1e18), "the run", "Shorten the duration or lengthen dt.")
    steps = round(length)
    if (steps - 1) * dt <= non_negative("settle", settle):
        raise ValueError(
            f"duration is {duration:g} s, which leaves under two steps of {dt:g} s after settle = "
            f"{settle:g} s. Run for longer."
        )
    return steps


def true_waves(
    sea: TrueSea, places: Iterable[Place], water: Water, dt: float, steps: int, seed: Seed
) -> WaveField:
    """Return `steps` samples of waves, whose makers, if they have any, stand clear of `places`."""
    if isinstance(sea, WaveField):
        return sea
    if isinstance(sea, WaveRecord):
        return replace(sea.waves(water, dt), samples=steps)
    if isinstance(sea, ChangingSea):
        return sea.waves(places, water, dt, steps, seed)
    return make_waves(sea, places, water=water, dt=dt, duration=steps * dt, seed=seed)
