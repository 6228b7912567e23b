"""Two signals that each hear the other through one FIR filter, and filters that read them.

The measured pair is u1 = e1 + h e2 and u2 = e2 + h e1. Their sum and difference separate it into
two scalar loops, 1 / (1 + h) and 1 / (1 - h), which is what makes every operation here cheap.
"""

import functools
import math
from dataclasses import dataclass

import numpy as np
from scipy import fft

from wavess._types import Array, ComplexArray
from wavess.lti.blocks import Matrices, check_dense, parallel
from wavess.lti.fir import deconvolve, fir_response, gain_ceiling, shift_register
from wavess.lti.reduction.partial_fractions import expand, resonances

_SIGNS = (1, -1)
_MIX = np.array([[1.0, 1.0], [1.0, -1.0]]) / math.sqrt(2)  # its own inverse


@dataclass(frozen=True, eq=False)
class FeedbackPair:
    """The system from (u1, u2) to (e1, e2), for the loop's filter `taps`."""

    taps: Array

    @property
    def peak_gain(self) -> float:
        """The loop's largest gain; below one, the system is stable by the small-gain theorem."""
        return float(gain_ceiling(self.taps, fft.next_fast_len(16 * self.taps.size)).max())

    @functools.cached_property
    def poles(self) -> ComplexArray:
        """Those that ring, one of each conjugate pair."""
        return np.concatenate([resonances(self._denominator(sign)) for sign in _SIGNS])

    def realise(self) -> Matrices:
        """Return the system as two shift registers, each ending in one output's past."""
        direct, past = self.taps[0], self.taps.copy()
        past[0] = 0
        D = np.array([[1, -direct], [-direct, 1]]) / (1 - direct**2)
        A, feedback, C, _ = shift_register(-D[:, ::-1, None] * past)
        A[:, C.argmax(axis=1)] += feedback
        return Matrices(A, feedback @ D, C, D)

    def solve(self, records: Array) -> Array:
        """Return (e1, e2) for the records (u1, u2), from rest."""
        mixed = _MIX @ records
        for row, sign in zip(mixed, _SIGNS, strict=True):
            row[:] = deconvolve(self._denominator(sign), row)
        return _MIX @ mixed

    def response(self, readout: Array, angles: Array) -> ComplexArray:
        """Return the frequency response from (u1, u2) through `readout`, (outputs, 2, K + 1)."""
        loop = fir_response(self.taps, angles)
        return _MIX @ (fir_response(_MIX @ readout, angles) / np.array([1 + loop, 1 - loop]))

    def compress(self, readout: Array) -> tuple[Matrices, float]:
        """Return a small system from (u1, u2) through `readout`, and a bound on its error.

        Each loop is its resonances, exactly, plus a remainder that soon dies out and has few
        Hankel values. The resonances of both come first, as rotations.
        """
        loops = [self._denominator(sign) for sign in _SIGNS]
        poles = [resonances(each) for each in loops]
        check_dense(2 * sum(map(len, poles)), "even the compressed model")
        numerators = (_MIX @ readout).transpose(1, 0, 2)
        scale = np.abs(fft.rfft(readout, 2 * self.taps.size)).max() or 1.0
        expansions = map(expand, numerators, loops, poles, [scale, scale])
        modes, remainders, errors = zip(*expansions, strict=True)
        pieces = [
            Matrices(A, B * row, C, D * row)
            for (A, B, C, D), row in zip([*modes, *remainders], [*_MIX, *_MIX], strict=True)
        ]
        return functools.reduce(parallel, pieces), math.hypot(*errors)

    def _denominator(self, sign: int) -> Array:
        return np.eye(1, self.taps.size)[0] + sign * self.taps
