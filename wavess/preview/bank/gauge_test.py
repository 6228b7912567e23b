"""Which gauges disagree with the others and with the felt force: a likelihood ratio test.

The signals' cross-spectra R are averaged on a few frequency lines. In a sea whose own are C, with
its height left free on each line, minus their log likelihood is

    n log(trace(C^-1 R) / n) + log det C

for n signals. Its least value over the seas is set against the least with one gauge late, early,
of another gain, or unrelated to the rest. The same test on the force finds all gauges at fault.
"""

import math
from typing import NamedTuple

import numpy as np

from wavess._types import Array, ComplexArray, Mask
from wavess.preview.bank.resonators import Band
from wavess.preview.bank.signals import SignalSpectra
from wavess.waves.seas.systems import WaveSystem

_SEGMENT = 10  # periods
_DELAYS = (0.095, 0.145, 0.21, -0.125)  # of a period
_GAINS = (0.4, 2.5)
_OTHER_WAVES = 0.03  # the share of the broad sea in each: real ones lie between those tried

FORGET = 0.3  # the latest segment's share of the cross-spectra
WEAK_LINE = 0.1  # of the strongest one's power: a line with this much counts half
UNRELATED = 0.3  # what a free spectrum of its own gains a gauge by chance, in nepers a line
ACCUSE, ACQUIT = 0.45, 0.1  # log likelihood ratios, in nepers a line
SILENT = 0.01  # of the felt force's power, both as in the broad sea
CALM = 0.0025  # of the broad sea's power: in less there is nothing to judge by


class GaugeTest(NamedTuple):
    """The test's tables. The signals are the gauges, and then the felt force number `force`.

    `transform`, (lines, segment), is a windowed Fourier transform. C^-1 is `precision`,
    (lines, seas, n, n), and log det C is `log_det`, (lines, seas). Multiplying a signal by one of
    its `factors`, (lines, n, faults), undoes that fault.
    """

    transform: ComplexArray
    precision: ComplexArray
    log_det: Array
    factors: ComplexArray
    force: int

    @classmethod
    def of(
        cls, spectra: SignalSpectra, band: Band, seas: list[tuple[WaveSystem, ...]], step: float
    ) -> "GaugeTest":
        """Design it for signals that are sampled every `step` seconds."""
        gauges, broad = spectra.signals.gauges, spectra.signals.site.sea
        length = max(_SEGMENT * band.period, 1.8 * band.memory)
        time = step * np.arange(round(length / step))
        lines = np.arange(1.15 * band.low, 0.8 * band.top, 3 * math.pi / length)
        window = np.sin(np.pi * (time + step / 2) / (time.size * step)) ** 2
        transform = window * np.exp(-1j * np.outer(lines, time)) / np.linalg.norm(window)
        leakage = np.abs(transform @ np.exp(1j * np.outer(time, spectra.omega))) ** 2
        cells = []
        for systems in seas:
            waves = (
                spectra.waves(systems)
                * broad.spectrum.variance
                / sum(s.spectrum.variance for s in systems)
            )
            cells.append(spectra.of(waves + _OTHER_WAVES * spectra.broad, broad.systems)[0])
        # The force that depends least on the heading stands for all.
        powers = np.einsum("swii->si", cells).real[:, gauges:]
        force = int(powers.min(axis=0).argmax())
        kept = np.r_[:gauges, gauges + force]
        covariance = np.tensordot(leakage, np.array(cells)[..., kept, :][..., kept], (1, 1))
        undo = np.exp(1j * np.outer(lines, _DELAYS) * band.period)
        undo = np.hstack([undo, np.tile(np.reciprocal(_GAINS), (lines.size, 1))])
        factors = np.stack([undo] * gauges + [1 / undo], axis=1)
        return cls(
            transform,
            np.ascontiguousarray(np.linalg.inv(covariance)),
            np.linalg.slogdet(covariance)[1],
            factors,
            force,
        )

    def ratios(self, cross: ComplexArray) -> Array:
        """Return each signal's log likelihood ratio of a fault to none, given R, (lines, n, n)."""
        (lines, seas, n, _), precision, log_det = self.precision.shape, self.precision, self.log_det
        own = np.einsum("kii->ki", cross).real
        weights = own[:, -1] / (own[:, -1] + WEAK_LINE * own[:, -1].max())
        weights /= weights.sum()
        product = (precision.reshape(lines, -1, n) @ cross).reshape(precision.shape)
        diagonal, pivots = np.einsum("ksii->ksi", product), np.einsum("ksii->ksi", precision).real
        trace, alone = diagonal.real.sum(axis=2), pivots * own[:, None]
        sound = (weights @ (n * np.log(trace / n) + log_det)).min()

        struck = np.einsum("ksij,ksij->ksi", product.view(float), precision.view(float)) / pivots
        misfit = (n - 1) * _log((trace[..., None] - struck) / (n - 1)) + _log(alone)
        unrelated = np.tensordot(weights, misfit, 1) + (weights @ log_det)[:, None]

        # A signal times f adds 2 Re((conj f - 1) shared) + (|f|^2 - 1) alone to the trace.
        factors, shared = self.factors, diagonal - alone
        terms = np.empty((lines, n, 4, seas), np.float32)
        for i, each in enumerate([shared.real, shared.imag, alone, trace[..., None]]):
            terms[:, :, i] = each.mT
        changes = [2 * (factors.real - 1), 2 * factors.imag, np.abs(factors) ** 2 - 1]
        slopes = np.stack([*changes, np.ones(factors.shape)], axis=3, dtype=np.float32)
        logs = _log(slopes @ terms).reshape(lines, -1)
        undone = n * ((weights.astype(np.float32) @ logs).reshape(n, -1, seas) - math.log(n))
        undone -= np.tensordot(weights, np.log(np.abs(factors) ** 2), 1)[..., None]
        undone += weights @ log_det
        return sound - np.minimum(unrelated.min(axis=0) + UNRELATED, undone.min(axis=(1, 2)))


def _log(values: Array) -> Array:
    return np.log(np.maximum(values, 1e-30), dtype=np.float32)  # several times faster than double


class GaugeMonitor:
    """Runs a `GaugeTest` on each segment, and holds its verdict in `suspects`."""

    def __init__(self, test: GaugeTest) -> None:
        lines, _, n, _ = test.precision.shape
        self._test, self._cross = test, np.zeros((lines, n, n), complex)
        self._segments, self._accused = 0, -1
        self.suspects: Mask = np.zeros(n - 1, bool)

    def update(self, segment: Array) -> None:
        """Take the latest `segment`, (time, signals), of the gauges and all felt forces."""
        gauges = len(self.suspects)
        segment = segment[:, np.r_[:gauges, gauges + self._test.force]]
        power = np.mean(segment[len(segment) // 2 :] ** 2, axis=0)
        if power[-1] < CALM:
            return
        # Each segment counts alike, so that neither a storm nor a spike outlasts the others.
        lines = self._test.transform @ segment / math.sqrt(np.mean(segment**2))
        self._cross += FORGET * (lines[:, :, None] * lines.conj()[:, None] - self._cross)
        self._segments += 1
        if self._segments * FORGET >= 1:
            ratios = self._test.ratios(self._cross)
            if ratios.max() > ACCUSE:
                self._accused = int(ratios.argmax())
            elif ratios[self._accused] < ACQUIT:
                self._accused = -1
        accused = (np.arange(gauges) == self._accused) | (self._accused == gauges)
        self.suspects = accused | (power[:-1] < SILENT * power[-1])
