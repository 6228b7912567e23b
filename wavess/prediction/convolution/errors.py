"""The error that the convolution model can be expected to make, in a sea and with noisy gauges.

Its loop rings at each blind frequency for about 1 / (1 - loop_gain) crossings of the array, so
the error grows for a long time before it settles. The settled variance is an integral over
frequency. That of a record is a sum over time: a random sea is a train of like wave packets, and
a record of length T holds the share 1 - t / T of the error that one leaves t after it arrives.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from scipy import fft

from wavess._limits import VALUES
from wavess._types import Array, ComplexArray
from wavess.lti.reduction.feedback_pair import FeedbackPair
from wavess.lti.reduction.quadrature import Quadrature
from wavess.lti.reduction.weights import Density, Weights
from wavess.lti.timebase import Timebase
from wavess.prediction.array import GaugeArray
from wavess.waves.cross_spectra import cross_spectra, transfer
from wavess.waves.response import Response
from wavess.waves.seas.sea import Sea

if TYPE_CHECKING:
    import pandas as pd

_PACKET_PERIODS = 20  # before its centre, by which a packet has faded


@dataclass(frozen=True, eq=False, repr=False)
class ExpectedError:
    """Root-mean-square errors, one for each output of ``combined(horizon)``, in its own unit.

    Attributes
    ----------
    labels : list of str
    from_waves : ndarray
        The error with perfect gauges: from the blind frequencies, from waves past the cut-off or
        off the line, and from looking ahead.
    from_noise : ndarray
        The gauges' noise, as the model passes it on.
    target_std : ndarray
        The rms of the true signal.
    """

    labels: list[str]
    from_waves: Array
    from_noise: Array
    target_std: Array

    @property
    def std(self) -> Array:
        """The whole error."""
        return np.hypot(self.from_waves, self.from_noise)

    @property
    def nrmse(self) -> Array:
        """The whole error over `target_std`."""
        return self.std / np.where(self.target_std > 0, self.target_std, np.nan)

    def __repr__(self) -> str:
        worst = self.summary()
        return (
            f"<ExpectedError of {worst['output']}: NRMSE {worst['nrmse']:.3g}, rms "
            f"{worst['from_waves']:.3g} from the waves and {worst['from_noise']:.3g} from noise>"
        )

    def summary(self) -> dict[str, float | str]:
        """Return the row of `table` with the largest NRMSE, and its ``output``."""
        worst = int(np.nan_to_num(self.nrmse).argmax())
        figures = {name: float(values[worst]) for name, values in self._columns().items()}
        return {"output": self.labels[worst], **figures}

    def table(self) -> pd.DataFrame:
        """Return all the figures, with a row for each output."""
        import pandas as pd

        return pd.DataFrame(self._columns(), index=pd.Index(self.labels, name="output"))

    def _columns(self) -> dict[str, Array]:
        names = "nrmse", "std", "from_waves", "from_noise", "target_std"
        return {name: getattr(self, name) for name in names}


@dataclass(frozen=True, eq=False)
class Variances:
    """Those of a model's outputs. Output i estimates ``targets[which[i]]``, ``ahead[i]`` steps on.

    `response` takes rad/s, and `run` takes the gauges' records; both give every output.
    """

    array: GaugeArray
    loop: FeedbackPair
    targets: Sequence[Response]
    which: np.ndarray
    ahead: np.ndarray
    response: Callable[[Array], ComplexArray]
    run: Callable[[Array], Array]

    def of_noise(self, samples: int | None) -> Array:
        """Return them for unit noise on each gauge, (outputs, 2): settled, or over a record."""
        if samples is None:
            return self._integral(self.response, None)
        impulses = np.eye(2)[..., None] * np.eye(1, samples)
        return np.array([self.run(each) ** 2 @ _shares(samples) for each in impulses]).T

    def of_waves(self, sea: Sea, samples: int | None) -> tuple[Array, Array]:
        """Return those of the errors and of the true signals, with perfect gauges."""
        if samples is not None:
            errors, truths = np.sum(list(self._of_packets(sea, samples)), axis=0)
            return errors, truths
        array, signals = self.array, [*self.array.sensors, *self.targets]

        def spectra(omega: Array) -> ComplexArray:
            return math.pi / array.dt * cross_spectra(signals, sea, omega, array.water)

        def gains(omega: Array) -> ComplexArray:
            truth = np.eye(len(signals))[2 + self.which, :, None] * self._advance(omega)[:, None]
            error = -truth
            error[:, :2] = self.response(omega)
            return np.concatenate([error, truth])

        density = Density(spectra, len(signals), centre=sea.median_frequency)
        errors, truths = np.split(self._integral(gains, density).sum(axis=1), 2)
        return errors, truths

    def _advance(self, omega: Array) -> ComplexArray:
        return np.exp(1j * self.array.dt * np.outer(self.ahead, omega))

    def _integral(self, gains: Callable[[Array], ComplexArray], density: Density | None) -> Array:
        weights = Weights(Timebase(self.array.dt), density)
        quadrature = Quadrature(gains, self.loop.poles, weights)
        return np.sum(np.abs(quadrature.target @ quadrature.before) ** 2, axis=0)

    def _of_packets(self, sea: Sea, samples: int) -> Iterator[tuple[Array, Array]]:
        array, signals = self.array, [*self.array.sensors, *self.targets]
        early = math.ceil(_PACKET_PERIODS * 2 * math.pi / sea.median_frequency / array.dt)
        size = fft.next_fast_len(2 * early + samples + 4 * self.loop.taps.size, real=True)
        VALUES.check(4 * size * self.which.size, "the expected error", "Leave duration out.")
        omega = 2 * math.pi * fft.rfftfreq(size, array.dt)
        shares, advance = np.append(np.ones(early), _shares(samples)), self._advance(omega)
        low, high = array.span
        turns = math.ceil(array.water.wave_number(sea.band()[1]) * (high - low))
        for system in sea.systems:
            density = math.pi / array.dt * system.spectrum(omega)
            live = density > 0
            amplitude = (np.sqrt(density) * np.exp(-1j * omega * early * array.dt))[live]
            directions = np.broadcast_arrays(*system.directions(omega[live], turns))
            for heading, share in zip(*(np.atleast_2d(each).T for each in directions), strict=True):
                first = low if np.cos(np.radians(heading)).mean() > 0 else high
                packet = np.zeros((len(signals), omega.size), complex)
                gains = transfer(signals, omega[live], heading, array.water, origin=(first, 0.0))
                packet[:, live] = gains * amplitude * np.sqrt(share)
                records = fft.irfft(packet[:2], size)[:, : shares.size]
                truth = fft.irfft(packet[2 + self.which] * advance, size)[:, : shares.size]
                yield (self.run(records) - truth) ** 2 @ shares, truth**2 @ shares


def _shares(samples: int) -> Array:
    return 1 - np.arange(samples) / samples
