"""Realisations of a sea: trains from still water, as in the paper's section 5, or a whole plane."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft

from wavess._checks import frozen, non_negative, positive, real_array, warn
from wavess._limits import SAMPLES
from wavess._types import Array, ComplexArray, Seed
from wavess.waves.dispersion import GRAVITY
from wavess.waves.field import PlaneWaves, WaveField, WaveMaker
from wavess.waves.places import Place, coordinates
from wavess.waves.response import PROGRESSIVE, REGRESSIVE
from wavess.waves.seas.sea import Sea, as_sea
from wavess.waves.seas.sea_state import RegularWave, SeaState, is_plane, trains
from wavess.waves.seas.spectra import Spectrum
from wavess.waves.seas.systems import WaveSystem
from wavess.waves.water import Water

_RAMP_PERIODS = 5


Source = Spectrum | RegularWave | Callable[[Array], Array] | ArrayLike | None


def generate_waves(
    progressive: Sea | WaveSystem | Source = None,
    regressive: Source = None,
    *,
    depth: float,
    dt: float,
    duration: float,
    makers: tuple[float, float] | None = None,
    gravity: float = GRAVITY,
    start: float = 0.0,
    ramp: float | None = None,
    running: bool = False,
    seed: Seed = None,
) -> WaveField:
    """Send a wave train each way from two virtual wave makers, or fill the plane with a sea.

    A sea with spread, or with other headings than 0 and 180 degrees, needs no makers and is running
    from the first sample. Each of its frequency lines has a heading drawn from the spreading.

    Parameters
    ----------
    progressive, regressive : Spectrum, RegularWave, callable, array_like or None
        What each maker imposes: random phases under a spectrum, a function of time, or a profile
        sampled at `dt` from time zero, in m. A `Sea` as the first argument stands for both.
    depth : float
        Water depth in m, or ``inf``.
    dt, duration : float
        Sample time and length of the record, in s.
    makers : (float, float)
        Positions of the progressive and the regressive wave's maker, in m. They do not reflect.
    gravity : float
        In m/s^2.
    start : float
        When the makers start, in s.
    ramp : float, optional
        How long they take to reach full height, in s. The default is five periods for a spectrum
        or a regular wave; your own profile is used as it is.
    running : bool
        Start the makers so long before time zero that the sea between them is already steady.
    seed : int or numpy.random.Generator, optional
        For the random phases.

    Examples
    --------
    >>> swell = RegularWave(amplitude=1.0, period=8.0)
    >>> waves = generate_waves(swell, depth=50.0, dt=0.25, duration=300.0, makers=(-400.0, 400.0))
    >>> elevation = waves.elevation(0.0)
    >>> print(abs(elevation[:20]).max().round(2), elevation[-200:].max().round(1))
    0.0 1.0
    """
    water = Water(depth, gravity)
    dt, duration = positive("dt", dt), positive("duration", duration)
    start = non_negative("start", start)
    ramp = None if ramp is None else non_negative("ramp", ramp)
    SAMPLES.check(
        min(duration / dt, 1e18), "the wave record", "Shorten the duration or lengthen dt."
    )
    samples = max(round(duration / dt), 1)
    streams = np.random.default_rng(seed).spawn(2)  # so that one train never alters the other
    if isinstance(progressive, Sea | WaveSystem) and regressive is not None:
        raise ValueError("a Sea already holds both directions. Leave out the second source.")
    if is_plane(progressive):
        if start or ramp:
            raise ValueError("a sea in the plane is always running. Leave out start and ramp.")
        systems = as_sea(progressive).systems
        pairs = zip(systems, streams[0].spawn(len(systems)), strict=True)
        waves = tuple(_plane_waves(system, samples, dt, random) for system, random in pairs)
        return WaveField({}, samples, dt, water.depth, water.gravity, waves)
    places = np.empty(0) if makers is None else real_array("makers", makers)
    if places.shape != (2,) or places[0] > places[1]:
        raise ValueError(f"makers must be two positions, the lower first, not {makers}.")
    if running and start:
        raise ValueError(f"a running sea has no start time, but start is {start:g} s. Drop one.")

    made = {}
    for direction, source in _sources(progressive, regressive).items():
        side = 0 if direction == PROGRESSIVE else 1
        period, top = _time_scales(source, dt)
        rise = _RAMP_PERIODS * period if ramp is None else ramp
        lead = 0
        if running:
            if not period:
                raise ValueError("running=True needs a Spectrum or a RegularWave each way.")
            crossing = water.travel_time(float(np.ptp(places)), top)
            lead = math.ceil((rise + 1.5 * crossing) / dt)
        # The maker fades out well after the record, so that its stop leaves no trace in it.
        fade = 2 * _RAMP_PERIODS * period or max(64 * dt, duration / 10)
        count = samples + math.ceil(2 * fade / dt)
        SAMPLES.check(lead + count, "the wave record", "Shorten the duration or lengthen dt.")
        time = dt * np.arange(-lead, count)
        profile = _profile(source, time, dt, streams[side])
        profile *= _rise(time - time[0] - start, rise)
        if callable(source):
            profile *= _rise(time[-1] - time, fade)
        made[direction] = WaveMaker(float(places[side]), frozen(profile), lead)
    return WaveField(made, samples, dt, water.depth, water.gravity)


def make_waves(
    sea: SeaState,
    places: Iterable[Place],
    *,
    water: Water,
    dt: float,
    duration: float,
    running: bool = False,
    seed: Seed = None,
) -> WaveField:
    """Return a realisation of any sea state, with its makers, if it has any, clear of `places`."""
    sources = [as_sea(sea)] if is_plane(sea) else map(trains(sea).get, (PROGRESSIVE, REGRESSIVE))
    return generate_waves(
        *sources,
        depth=water.depth,
        gravity=water.gravity,
        dt=dt,
        duration=duration,
        makers=makers_around(places, water),
        running=running,
        seed=seed,
    )


def makers_around(places: Iterable[Place], water: Water) -> tuple[float, float]:
    """Return positions four depths outside `places`, but no further than those are apart."""
    x = coordinates(places)[:, 0]
    low, high = (float(x.min()), float(x.max())) if x.size else (0.0, 0.0)
    margin = min(4 * water.depth, high - low or math.inf)
    margin = margin if math.isfinite(margin) else 0.0
    return low - margin, high + margin


def _plane_waves(
    system: WaveSystem, samples: int, dt: float, random: np.random.Generator
) -> PlaneWaves:
    period, _ = _time_scales(system.spectrum, dt)
    # Lines closer than the record resolves mix several headings in each frequency that it does.
    size = 2 * fft.next_fast_len(samples + math.ceil(100 * period / dt), real=True)
    phasors = _random_phasors(system.spectrum, size, dt, random)
    count = int(np.flatnonzero(phasors).max(initial=0)) + 1
    omega = 2 * np.pi / (size * dt) * np.arange(count)
    return PlaneWaves(size, phasors[:count].copy(), system.draw(omega, random))


def _random_phasors(
    spectrum: Spectrum, size: int, dt: float, random: np.random.Generator
) -> ComplexArray:
    """Return the rfft of `size` samples with this spectrum and random phases."""
    omega = 2 * np.pi * fft.rfftfreq(size, dt)
    variance = np.diff(spectrum.variance_below(omega + omega[1] / 2), prepend=0).clip(0)
    variance[[0, -1]] = 0  # neither a mean level nor the Nyquist term is a travelling wave
    return size / 2 * np.sqrt(2 * variance) * np.exp(2j * np.pi * random.random(omega.size))


def _sources(progressive: Sea | WaveSystem | Source, regressive: Source) -> dict[int, Source]:
    if isinstance(progressive, Sea | WaveSystem):
        return dict(as_sea(progressive).spectra)
    if progressive is None and regressive is None:
        raise ValueError("there are no waves either way. Give a Sea or at least one source.")
    both = {PROGRESSIVE: progressive, REGRESSIVE: regressive}
    return {direction: source for direction, source in both.items() if source is not None}


def _time_scales(source: Source, dt: float) -> tuple[float, float]:
    """Return a source's main period and a frequency well past its end; zeros if unknown."""
    nyquist = math.pi / dt
    if isinstance(source, RegularWave):
        if source.period <= 2 * dt:
            raise ValueError(
                f"a period of {source.period:g} s would alias at dt = {dt:g} s. "
                f"Use a dt below {source.period / 2:g} s."
            )
        return source.period, 2 * math.pi / source.period
    if isinstance(source, Spectrum):
        if source.variance == 0:
            raise ValueError("the spectrum is empty. Pass None for a direction without waves.")
        lost = 1 - float(source.variance_below(nyquist)) / source.variance
        if lost > 0.01:
            warn(
                f"{lost:.0%} of the spectrum lies past the Nyquist frequency, {nyquist:.3g} rad/s, "
                "and is left out; over 1 % changes the sea. Use a shorter dt."
            )
        return 2 * math.pi / source.median_frequency, min(2 * source.limits[1], nyquist)
    return 0.0, 0.0


def _profile(source: Source, time: Array, dt: float, random: np.random.Generator) -> Array:
    if isinstance(source, Spectrum):
        size = fft.next_fast_len(time.size, real=True)
        return fft.irfft(_random_phasors(source, size, dt, random), size)[: time.size]
    assert source is not None
    profile = real_array("profile", source(time) if callable(source) else source)
    if profile.ndim != 1 or (callable(source) and profile.shape != time.shape):
        raise ValueError(f"a profile must be one value per time, not of shape {profile.shape}.")
    return np.pad(profile[: time.size], (0, max(time.size - profile.size, 0)))


def _rise(elapsed: Array, length: float) -> Array:
    """Return a half cosine from 0 to 1 over `length`, or a step where that is zero."""
    if length == 0:
        return (elapsed >= 0).astype(float)
    return np.sin(np.pi / 2 * np.clip(elapsed / length, 0, 1)) ** 2
