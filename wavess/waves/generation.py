"""Wave trains that start from still water, as in section 5 of the paper."""

import math
from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft

from wavess._checks import frozen, non_negative, number, positive, real_array, warn
from wavess._limits import SAMPLES
from wavess._types import Array, Seed
from wavess.waves.dispersion import GRAVITY, check_water, group_velocity
from wavess.waves.field import WaveField, WaveMaker
from wavess.waves.response import PROGRESSIVE, REGRESSIVE
from wavess.waves.spectra import Sea, Spectrum

_RAMP_PERIODS = 5


@dataclass(frozen=True)
class RegularWave:
    """The profile ``amplitude * sin(2 pi t / period + phase)``.

    Parameters
    ----------
    amplitude : float
        Half the wave height, in m.
    period : float
        In s.
    phase : float
        At the wave maker, in rad.

    Examples
    --------
    >>> print(RegularWave(amplitude=0.5, period=8.0)(np.array([0.0, 2.0])))
    [0.  0.5]
    """

    _: KW_ONLY
    amplitude: float
    period: float
    phase: float = 0.0

    def __post_init__(self) -> None:
        non_negative("amplitude", self.amplitude)
        positive("period", self.period)
        number("phase", self.phase)

    def __call__(self, time: Array) -> Array:
        """Return the elevation, in m, at each `time`, in s."""
        return self.amplitude * np.sin(2 * np.pi * time / self.period + self.phase)


Source = Spectrum | RegularWave | Callable[[Array], Array] | ArrayLike | None


def generate_waves(
    progressive: Sea | Source = None,
    regressive: Source = None,
    *,
    depth: float,
    dt: float,
    duration: float,
    makers: tuple[float, float],
    gravity: float = GRAVITY,
    start: float = 0.0,
    ramp: float | None = None,
    running: bool = False,
    seed: Seed = None,
) -> WaveField:
    """Send a wave train each way from two virtual wave makers.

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
    depth, gravity = check_water(depth, gravity)
    dt, duration = positive("dt", dt), positive("duration", duration)
    start = non_negative("start", start)
    ramp = None if ramp is None else non_negative("ramp", ramp)
    places = real_array("makers", makers)
    if places.shape != (2,) or places[0] > places[1]:
        raise ValueError(f"makers must be two positions, the lower first, not {makers}.")
    if running and start:
        raise ValueError(f"a running sea has no start time, but start is {start:g} s. Drop one.")
    samples = max(round(duration / dt), 1)
    streams = np.random.default_rng(seed).spawn(2)  # so that one train never alters the other

    trains = {}
    for direction, source in _sources(progressive, regressive).items():
        side = 0 if direction == PROGRESSIVE else 1
        period, top = _time_scales(source, dt)
        rise = _RAMP_PERIODS * period if ramp is None else ramp
        lead = 0
        if running:
            if not period:
                raise ValueError("running=True needs a Spectrum or a RegularWave each way.")
            crossing = np.ptp(places) / float(group_velocity(top, depth=depth, gravity=gravity))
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
        trains[direction] = WaveMaker(float(places[side]), frozen(profile), lead)
    return WaveField(trains, samples, dt, depth, gravity)


def _sources(progressive: Sea | Source, regressive: Source) -> dict[int, Source]:
    if isinstance(progressive, Sea):
        if regressive is not None:
            raise ValueError("a Sea already holds both directions. Leave out the second source.")
        return dict(progressive.spectra)
    if progressive is None and regressive is None:
        raise ValueError("there are no waves either way. Give a Sea or at least one source.")
    both = {PROGRESSIVE: progressive, REGRESSIVE: regressive}
    return {direction: source for direction, source in both.items() if source is not None}


def _time_scales(source: Source, dt: float) -> tuple[float, float]:
    """Return a source's main period and highest frequency, or zeros where they are unknown."""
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
        return 2 * math.pi / source.median_frequency, min(source.band(0.9999)[1], nyquist)
    return 0.0, 0.0


def _profile(source: Source, time: Array, dt: float, random: np.random.Generator) -> Array:
    if isinstance(source, Spectrum):
        size = fft.next_fast_len(time.size, real=True)
        omega = 2 * np.pi * fft.rfftfreq(size, dt)
        variance = np.diff(source.variance_below(omega + omega[1] / 2), prepend=0).clip(0)
        variance[[0, -1]] = 0  # neither a mean level nor the Nyquist term is a travelling wave
        phasors = np.sqrt(2 * variance) * np.exp(2j * np.pi * random.random(omega.size))
        return size / 2 * fft.irfft(phasors, size)[: time.size]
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
