"""What is likely before the records are seen: of the gauges, of steep waves and of a sea's shape.

The scales are physical, and wide. They settle only what the records leave open, as a regular wave
or a pair of gauges always does.
"""

import math
from dataclasses import replace

import numpy as np
from scipy import interpolate, special

from wavess._types import Array
from wavess.prediction.kalman.fit.stated import NOTHING, Stated
from wavess.prediction.kalman.fit.whittle import Quantity
from wavess.waves.places import Point
from wavess.waves.seas.sea import Sea
from wavess.waves.seas.spectra import Spectrum
from wavess.waves.seas.systems import WaveSystem
from wavess.waves.water import Water

NO_LOSS = -50.0  # as a logarithm

_CALIBRATION = 0.015  # the usual error of a gauge's gain
_SURVEY = 0.004  # that of the waves' speed, from the errors of depth and position
_LOCAL_SHARE = 0.02**2  # of the variance: what only one gauge sees
_UNSEEN_SHARE = 0.002  # the same for one gauge, which cannot see even a good beach's reflection
_LEAST_LOSS, _MOST_LOSS = 1e-4, 0.1  # of coherence per radian: of gentle waves, and of short ones
_LOSS_BY_STEEPNESS = 0.1  # times its square
_LOSS_POWER = 6  # of the frequency above the peak; in deep water, k^4 per metre
_REFLECTED = -4.0  # the log of the reflected share: a coefficient of 0.14
_ECHO = -2.5  # the same of an echo, from a beach to a wall: 0.3
_STATED_ECHO = 0.2  # the error of a stated coefficient: in its phase, and in its log squared
_LOCKED = 3.0  # the logit of the share of the returning waves that is locked: 0.95
_SWELL_SPREAD = 16.0
_STEEPEST = 0.25  # waves break before they get steeper
_KNOT_SPACING = 0.12  # in log frequency


class Priors:
    """The quantities of a fit, before it, for `waves` of significant `height` in this `water`.

    Attributes
    ----------
    peak, celerity, wavelength : float
        The main waves' frequency, in rad/s, their speed, in m/s, and their length, in m.
    steepness : float
        Their k Hs / 2.
    stated : Stated
        What the user knows.
    first_arrival : int or None
        The direction in which the first waves crossed the gauges, if the records show it.
    """

    def __init__(
        self,
        waves: Spectrum,
        height: float,
        water: Water,
        stated: Stated = NOTHING,
        first_arrival: int | None = None,
    ) -> None:
        self.stated, self.first_arrival = stated, first_arrival
        self.peak = waves.median_frequency
        k = float(water.wave_number(self.peak))
        self.celerity, self.steepness = self.peak / k, min(k * height / 2, _STEEPEST)
        self.wavelength = 2 * math.pi / k
        tanh = math.tanh(k * water.depth)  # for Stokes's second harmonic, over the first:
        self._harmonic = min(self.steepness * (3 - tanh**2) / (4 * tanh**3), _STEEPEST / 2)
        low, high = np.log(np.divide(waves.band(0.9995), self.peak).clip(0.15, 10))
        first, last = math.floor(low / _KNOT_SPACING), math.ceil(high / _KNOT_SPACING)
        self._knots = _KNOT_SPACING * np.arange(first - 1, last + 2)

    def shared(self, gauges: int) -> dict[str, Quantity]:
        """Return the quantities that any sea has."""
        # Stokes's waves are faster, and their drift is a current, by the square of the steepness.
        faster = _SURVEY + self.steepness**2 / 2
        # A pair cannot tell its gains from a standing wave.
        gain = constant(0, _CALIBRATION) if gauges > 2 else fixed(0)
        return {
            "loss": self.loss(),
            "local": constant(math.log(_LOCAL_SHARE), 0.5),
            "speed": constant(0, faster),
            **{
                f"current {i}": constant(0, faster * self.celerity) if each is None else fixed(each)
                for i, each in enumerate(self.stated.current or (None, None))
            },
            "period": fixed(2 * math.pi / self.peak),
            "bound": fixed(0),
            **{f"gain {i}": gain for i in range(gauges)},
            **{f"noise {i}": constant(0, 0.4) for i in range(gauges)},
        }

    def guess(self) -> dict[str, Quantity]:
        """Return what is assumed of the waves at a single gauge."""
        # A wrong speed adds to the loss. A loss that rose steeply would predict no better, and
        # would throw away short waves that may well be linear.
        level = math.log(_LEAST_LOSS + self.steepness**2 / 2)
        loss = replace(
            fixed(level), mean=lambda omega: level + np.log(np.maximum(omega / self.peak, 1))
        )
        local = fixed(math.log(_UNSEEN_SHARE + self._harmonic**2))
        guess = self.shared(1) | {"loss": loss, "local": local}
        way, _, flume = self.stated
        if way is None or flume is None or flume.end is None or not flume.reflects:
            return guess
        return guess | self.echo(way, flume.end, 0.0, 0.0) | {"locked": fixed(-NO_LOSS)}

    def sea_towards(self, spectrum: Spectrum, gauge: Array, target: Point | None) -> Sea:
        """Return the sea assumed at a single gauge: it runs to the target, spread if off x."""
        x, y = (1, 0) if target is None else np.subtract(target, gauge)
        if self.stated.along_x:
            x, y = self.stated.incident or x, 0
        if abs(y) <= 0.02 * abs(x):
            return Sea(spectrum, None) if x >= 0 else Sea(None, spectrum)
        return Sea.of(WaveSystem(spectrum, math.degrees(math.atan2(y, x)), _SWELL_SPREAD))

    def loss(self) -> Quantity:
        """Return the log of the coherence lost per radian travelled."""
        level = math.log(_LEAST_LOSS + _LOSS_BY_STEEPNESS * self.steepness**2)
        bends = self._curve(0, 1.0, bend=1.0, length=0.3)

        def rise(omega: Array) -> Array:
            return special.softplus(10 * np.log(omega / self.peak) - 1) / 10

        def mean(omega: Array) -> Array:
            # Bound waves take over on both sides: harmonics, and below half the peak the set-down.
            away = rise(omega) + rise(self.peak**2 / (2 * omega))
            return -np.logaddexp(-level - _LOSS_POWER * away, -math.log(_MOST_LOSS))

        return Quantity(
            mean,
            lambda omega: np.column_stack([bends.basis(omega), _LOSS_POWER / 4 * rise(omega)]),
            np.append(bends.unknowns, 0),
        )

    def flume(self, direction: int) -> dict[str, Quantity]:
        """Return long-crested waves that go along x in `direction`, and their reflection."""
        return {
            "heading 0": fixed(0),
            "heading 1": fixed(math.pi),
            "current 1": fixed(0),
            "share": self._curve(-direction * _REFLECTED, 1.5, bend=1.5, length=0.4),
        }

    def echo(self, direction: int, end: float, phase: float, reach: float) -> dict[str, Quantity]:
        """Return a flume whose waves come back from about `end`, anywhere within `reach` of it."""
        quantities = self.flume(direction) | {
            "share": self._curve(-direction * _ECHO, 2.0, bend=1.0, length=0.4),
            "incident": fixed(direction),
            "end": constant(end, reach) if reach else fixed(end),
            "anchor": fixed(end),
            "turn": fixed(4 * math.pi / self.wavelength),
            "phase": self._curve(phase, 2.0, bend=0.3, length=0.7),
            "locked": self._curve(_LOCKED, 2.0, bend=1.0, length=0.7),
        }
        flume = self.stated.flume
        if reach or flume is None or not flume.reflects:
            return quantities

        def share(omega: Array) -> Array:
            return -2 * direction * np.log(np.abs(flume.coefficient(omega)).clip(1e-3))

        def angle(omega: Array) -> Array:
            return np.angle(flume.coefficient(omega))

        near = self._curve(0, _STATED_ECHO, bend=_STATED_ECHO, length=0.4)
        return quantities | {"share": replace(near, mean=share), "phase": replace(near, mean=angle)}

    def system(self, number: int, heading: float) -> dict[str, Quantity]:
        """Return a spread system that heads about this way, in rad."""
        quantities = {
            f"heading {number}": self._curve(heading, 1.0, bend=math.radians(25), length=0.7),
            f"focus {number}": self._curve(math.log(_SWELL_SPREAD / 2), 1.0, bend=0.7, length=0.7),
        }
        if number:
            quantities["share"] = self._curve(1.0, 1.5, bend=2.0, length=0.5)
        return quantities

    def _curve(self, mean: float, scale: float, *, bend: float, length: float) -> Quantity:
        """Return a smooth function of log frequency, which strays by `bend` over about `length`."""
        knots = self._knots
        if length > 0.5:
            knots = np.linspace(knots[0], knots[-1], knots.size // 2 + 1)
        lags = math.sqrt(3) * np.abs(knots[:, None] - knots) / length
        root = bend * np.linalg.cholesky((1 + lags) * np.exp(-lags))  # Matern's, of order 3/2
        columns = np.column_stack([np.full(len(root), scale), root])
        spline = interpolate.CubicSpline(knots, columns, bc_type="clamped")
        return Quantity(
            lambda omega: np.full(omega.shape, mean),
            lambda omega: spline(np.log(omega / self.peak).clip(knots[0], knots[-1])),
            np.zeros(columns.shape[1]),
        )


def constant(mean: float, scale: float) -> Quantity:
    """Return one number for all frequencies, to be fitted."""
    return Quantity(
        lambda omega: np.full(omega.shape, float(mean)),
        lambda omega: np.full((omega.size, 1), scale),
        np.zeros(1),
    )


def fixed(value: float) -> Quantity:
    """Return one number for all frequencies, not to be fitted."""
    return constant(value, 0).held()
