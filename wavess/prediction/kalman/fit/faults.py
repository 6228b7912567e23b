"""Find the gauge that disagrees with the others, and the likely cause.

A wrong clock, place or sign turns one gauge's phasors: by omega times the offset, by k times the
distance, or by half a turn. Each is scanned for in a few rough seas. The best findings are undone,
and one is believed if the whole fit then improves decisively, and more than by any other gauge's.
Two gauges whose columns were swapped are tried in the same way.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations
from typing import Literal, NamedTuple

import numpy as np

from wavess._types import Array, ComplexArray
from wavess.prediction.kalman.fit.likelihood import DECISIVE
from wavess.prediction.kalman.fit.search import Search
from wavess.prediction.kalman.fit.whittle import Quantities, misfit

Cause = Literal["clock", "place", "swapped", "sign", "calibration", "unrelated"]

_CONVINCING = 5 * DECISIVE  # real waves are not Gaussian, and a scan tries many things
_LEAST_TURN = 0.3  # rad at the main waves: less is within what real waves do by themselves
_LONGEST_OFFSET = 100  # wave periods
_WORST_GAIN = 1.15
_REFITS = 3
_ROUGHNESS = 0.3  # per line: how much worse than a fitted sea a rough one may be


@dataclass(frozen=True)
class GaugeFault:
    """A gauge that disagrees with the others.

    Attributes
    ----------
    gauge : int
        Its row in the records.
    cause : {"clock", "place", "swapped", "sign", "calibration", "unrelated"}
        The likeliest one. An "unrelated" gauge shows none of the others' waves.
    size : float
        How much later its record shows the waves, in s; how much further down-wave it stands than
        stated, or how far from the gauge that it was swapped with, in m; or the factor by which it
        reads too much.
    """

    gauge: int
    cause: Cause
    size: float

    @property
    def corrected(self) -> bool:
        """Whether the gauge's gain makes up for it. Otherwise the gauge is left out."""
        return self.cause in {"sign", "calibration"}

    def describe(self, name: str | None = None) -> str:
        """Return the fault and its remedy in words, calling the gauge by `name` if it has one."""
        size, more = abs(self.size), self.size > 0
        cause, remedy = {
            "clock": (
                f"its record shows the waves {size:.3g} s too {'late' if more else 'early'}",
                "Check its clock",
            ),
            "place": (
                f"it seems to stand {size:.3g} m further {'down' if more else 'up'}-wave",
                "Check its position and its column",
            ),
            "swapped": (f"it seems swapped with the one {size:.3g} m away", "Check their columns"),
            "sign": ("its sign seems to be inverted", "Check whether it reads downward"),
            "calibration": (f"it reads {size:.3g} times as much", "Check its calibration and unit"),
            "unrelated": ("it shows none of their waves", "Check its column, clock and position"),
        }[self.cause]
        handled = "The fit corrects for that" if self.corrected else "It is left out"
        subject = name or f"gauge {self.gauge}"
        return f"{subject} disagrees with the others: {cause}. {handled}. {remedy}."


class _Suspect(NamedTuple):
    gained: float
    fault: GaugeFault
    turn: ComplexArray  # what undoes it


def disagreeing_gauges(search: Search, fitted: Quantities) -> list[GaugeFault]:
    """Return the gauge, or the swapped pair, that spoils the `fitted` sea; or none."""
    rough = [search.expected(each) for each in search.rough_seas(fitted)]
    allowed = misfit(search.bands, search.expected(fitted)) + _ROUGHNESS * search.bands.weight.sum()
    least = min(allowed, *(misfit(search.bands, each) for each in rough))
    scans = _Scans(search)
    best: dict[tuple[int, str], _Suspect] = {}
    for expected in rough:
        for suspect in scans.suspects(expected, misfit(search.bands, expected) - least):
            key = suspect.fault.gauge, suspect.fault.cause
            if suspect.gained > (best[key].gained if key in best else _CONVINCING):
                best[key] = suspect
    likeliest = sorted(best.values(), key=lambda each: -each.gained)[:_REFITS]
    tried = [(each, [fault]) for each, fault in (_tried(search, scans, s) for s in likeliest)]
    tried += _tried_swaps(search, rough, least)
    if not tried:
        return []
    evidence, faults = max(tried, key=lambda each: each[0])
    blamed = [each.gauge for each in faults]
    rivals = [each for each, others in tried if [other.gauge for other in others] != blamed]
    needed = max([search.refine(fitted).evidence + _CONVINCING, *np.add(rivals, DECISIVE)])
    return faults if evidence > needed else []


def _tried_swaps(
    search: Search, rough: list[ComplexArray], least: float
) -> Iterator[tuple[float, list[GaugeFault]]]:
    """Yield the evidence for the likeliest swaps that fit a `rough` sea better than `least`."""
    gained, gauges = {}, np.arange(len(search.places))
    for i, j in combinations(gauges.tolist(), 2):
        order = np.where(gauges == i, j, np.where(gauges == j, i, gauges))
        gained[i, j] = least - min(misfit(search.bands, e[:, order][:, :, order]) for e in rough)
    for i, j in sorted(gained, key=gained.__getitem__)[-_REFITS:]:
        if gained[i, j] > _CONVINCING:
            apart = math.dist(search.places[i], search.places[j])
            faults = [GaugeFault(gauge, "swapped", apart) for gauge in (i, j)]
            yield search.swapped(i, j).best().evidence, faults


def _tried(search: Search, scans: "_Scans", suspect: _Suspect) -> tuple[float, GaugeFault]:
    """Return the evidence for a suspect's fault, and the fault as the mended bands show it."""
    bands, (_, fault, turn) = search.bands, suspect
    if fault.cause == "unrelated":
        others = [gauge for gauge in range(len(search.places)) if gauge != fault.gauge]
        alone = bands.select([fault.gauge])
        own = misfit(alone, (alone.density + alone.floors + 0j)[:, None, None])
        return search.of(bands, others).best().evidence - own, fault
    mended = search.of(bands.turned(fault.gauge, turn))
    found = mended.best().quantities
    if fault.cause == "place":  # a turn mends only the main waves, and not their reflection
        return search.moved(fault.gauge, fault.size, found).best().evidence - DECISIVE, fault
    for each in scans.suspects(mended.expected(found), 0.0):
        if (each.fault.gauge, each.fault.cause) == (fault.gauge, fault.cause):
            _, fault, turn = each
    scanned = DECISIVE * (fault.cause != "sign")  # the price of a size that was free to choose
    return search.of(bands.turned(fault.gauge, turn)).refine(found).evidence - scanned, fault


def miscalibrated_gauges(gains: Array) -> list[GaugeFault]:
    """Return the gauges whose fitted gains are further off than a calibration should be."""
    return [
        GaugeFault(gauge, "calibration", float(gain))
        for gauge, gain in enumerate(np.abs(gains))
        if not 1 / _WORST_GAIN < gain < _WORST_GAIN
    ]


class _Scans:
    """The turns that each cause would give the bands, over all its likely sizes."""

    def __init__(self, search: Search) -> None:
        self._bands, priors = search.bands, search.priors
        omega, period = self._bands.omega, 2 * math.pi / priors.peak
        spacing = np.median(np.diff(np.sort(omega))) if omega.size > 1 else priors.peak
        longest = min(_LONGEST_OFFSET * period, max(1.5 / spacing, period))
        furthest = 2 * np.ptp(search.places, axis=0).max()
        k, peak_k = search.water.wave_number(omega), priors.peak / priors.celerity
        self._rates: dict[Cause, Array] = {"clock": omega, "place": k}
        self._steps: dict[Cause, float] = {"clock": 1 / priors.peak, "place": 1 / peak_k}
        self._sizes, self._turns = {}, {}
        for cause, reach in zip(self._rates, (longest, furthest), strict=True):
            step = _LEAST_TURN * self._steps[cause]
            sizes = step * np.arange(1, min(math.ceil(reach / step), 2000) + 1)
            self._sizes[cause] = np.append(-sizes, sizes)
            self._turns[cause] = np.exp(1j * np.outer(self._sizes[cause], self._rates[cause]))

    def suspects(self, expected: ComplexArray, handicap: float) -> Iterator[_Suspect]:
        """Yield each gauge's best turn of each kind, and what it gains beyond `handicap`."""
        whole = misfit(self._bands, expected) - handicap
        terms = np.linalg.inv(expected).conj() * self._bands.matrices
        pulls = -2 * self._bands.weight * (terms.sum(axis=2) - np.einsum("bii->bi", terms)).T
        for gauge, pull in enumerate(pulls):
            cut = expected * np.equal.outer(*[np.arange(len(pulls)) == gauge] * 2)
            unrelated = GaugeFault(gauge, "unrelated", 0.0)
            yield _Suspect(whole - misfit(self._bands, cut), unrelated, 0 * pull)
            untouched = pull.sum().real + handicap
            half_turn = np.full(pull.size, -1 + 0j)
            yield _Suspect(-pull.sum().real - untouched, GaugeFault(gauge, "sign", -1.0), half_turn)
            for cause, rate in self._rates.items():
                coarse = self._sizes[cause][(self._turns[cause] @ pull).real.argmax()]
                sizes = coarse + _LEAST_TURN * self._steps[cause] * np.linspace(-1, 1, 41)
                turns = np.exp(1j * np.outer(sizes, rate))
                scores = (turns @ pull).real
                best = scores.argmax()
                if abs(sizes[best]) >= _LEAST_TURN * self._steps[cause]:
                    fault = GaugeFault(gauge, cause, float(sizes[best]))
                    yield _Suspect(scores[best] - untouched, fault, turns[best])
