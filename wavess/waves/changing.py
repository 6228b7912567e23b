"""A sea that changes with time, as the truth of a run."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from wavess._checks import frozen, positive, real_array, shown
from wavess._types import Array, Seed
from wavess.waves.field import WaveField
from wavess.waves.generation import make_waves
from wavess.waves.places import Place
from wavess.waves.response import Response
from wavess.waves.seas.sea import Sea
from wavess.waves.seas.sea_state import SeaState, as_spectra
from wavess.waves.seas.systems import WaveSystem
from wavess.waves.water import Water


@dataclass(frozen=True, init=False, eq=False, repr=False)
class ChangingSea:
    """Seas that follow one another. A design is told only of the first.

    Each is a running sea with waves of its own, which fade in as the last one's fade out, so that
    their variances add up to a steady change.

    Parameters
    ----------
    seas : mapping or sequence
        By the time at which each sets in, in s; or a list, or the result of `read_spectra`.
    times : array_like, optional
        Those times for a list, rising from 0. Measured spectra bring their own.
    transition : float
        How long each takes to replace the last, in s, or until the next sets in.
    headings, spread : float or array_like, optional
        For spectra that have no direction, as for `WaveSystem`: for all, or one for each.

    Examples
    --------
    >>> from wavess import jonswap
    >>> ChangingSea([jonswap(hs=2, tp=8)] * 2, [0, 600], headings=[0, 70], spread=25)
    <ChangingSea: 2 seas, the last from 600 s>
    """

    seas: tuple[SeaState, ...]
    times: Array
    transition: float

    def __init__(
        self,
        seas: Mapping[float, SeaState] | Iterable[SeaState],
        times: ArrayLike | None = None,
        *,
        transition: float = 60.0,
        headings: ArrayLike | None = None,
        spread: ArrayLike | None = None,
    ) -> None:
        if not isinstance(seas, Iterable):
            raise ValueError(f"seas must be a list of seas, or a dict by time, not {shown(seas)}.")
        if times is None and isinstance(seas, Mapping):
            times = list(seas)
        elif times is None and (stamps := getattr(seas, "time", None)) is not None:
            times = (stamps - stamps[0]) / np.timedelta64(1, "s")
        listed: list[Any] = list(seas.values() if isinstance(seas, Mapping) else seas)
        starts = np.empty(0) if times is None else real_array("times", times)
        if (
            not listed
            or starts.shape != (len(listed),)
            or starts[0]
            or np.any(np.diff(starts) <= 0)
        ):
            raise ValueError(
                f"times must rise from 0 s, with one for each of the {len(listed)} seas, not "
                f"{shown(times)}."
            )
        if headings is not None or spread is not None:
            ways = (
                _for_each("headings", headings, listed, 0.0),
                _for_each("spread", spread, listed),
            )
            listed = [Sea.of(WaveSystem(*each)) for each in zip(listed, *ways, strict=True)]
        for each in listed:
            as_spectra(each)
        object.__setattr__(self, "seas", tuple(listed))
        object.__setattr__(self, "times", frozen(starts))
        object.__setattr__(self, "transition", positive("transition", transition))

    def __repr__(self) -> str:
        return f"<ChangingSea: {len(self.seas)} seas, the last from {self.times[-1]:g} s>"

    def waves(
        self, places: Iterable[Place], water: Water, dt: float, samples: int, seed: Seed = None
    ) -> WaveField:
        """Return a realisation: `samples` of `dt` s in this `water`, for `places`, by `seed`."""
        places, times = list(places), self.times[self.times < samples * dt]
        rises = np.minimum(self.transition, np.diff(times, append=math.inf))
        ends = np.append(times[1:] + rises[1:], samples * dt)
        streams, parts = np.random.default_rng(seed).spawn(2)[0].spawn(len(times)), []
        for sea, start, rise, end, stream in zip(
            self.seas, times, rises, ends, streams, strict=False
        ):
            first = math.floor(start / dt)
            length = (math.ceil(end / dt) + 1 - first) * dt
            waves = make_waves(
                sea, places, water=water, dt=dt, duration=length, running=True, seed=stream
            )
            parts.append((first, start, rise, waves))
        return _ChangingField({}, samples, dt, water.depth, water.gravity, parts=tuple(parts))


@dataclass(frozen=True, eq=False, repr=False)
class _ChangingField(WaveField):
    """Each of `parts` has its first sample, the start and length of its rise, and its waves."""

    parts: tuple[tuple[int, float, float, WaveField], ...] = ()

    def response(
        self,
        response: Response,
        substeps: int = 1,
        *,
        samples: int | None = None,
        system: int | None = None,
    ) -> Array:
        """Return any linear response to the waves, as for any `WaveField`."""
        if self.flume is not None:
            response = self.flume.with_echo(response, self.water, self.incident)
        samples = self.samples if samples is None else samples
        total = np.zeros(samples * substeps)
        for part, following in zip(self.parts, [*self.parts[1:], None], strict=True):
            first, start, rise, waves = part
            count = samples - first if following is None else min(waves.samples, samples - first)
            values = waves.response(response, substeps, samples=max(count, 0), system=system)
            time = self.dt * (first + np.arange(values.size) / substeps)
            if start:
                values *= np.sin(np.pi / 2 * np.clip((time - start) / rise, 0, 1))
            if following is not None:
                values *= np.cos(np.pi / 2 * np.clip((time - following[1]) / following[2], 0, 1))
            total[first * substeps :][: values.size] += values
        return total


def _for_each(name: str, values: ArrayLike | None, seas: list, default: Any = None) -> list:
    if values is None:
        return [default] * len(seas)
    if (given := real_array(name, values)).shape not in {(), (len(seas),)}:
        raise ValueError(f"{name} must be a number, or one for each of the {len(seas)} seas.")
    return np.full(len(seas), given).tolist()
