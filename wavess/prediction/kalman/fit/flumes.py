"""The explanations of a flume's records: waves either way, with a current or none, and an echo.

Gauges show the waves' phases only up to whole turns, so the likelihood has many peaks. A regular
wave suits several about equally. Each kind gets a start of its own, and the evidence ranks them.
"""

import math
from collections.abc import Sequence
from itertools import compress
from typing import NamedTuple

import numpy as np
from scipy import special

from wavess.prediction.kalman.fit.expectation import propagation_of
from wavess.prediction.kalman.fit.likelihood import DECISIVE, Likelihood, named
from wavess.prediction.kalman.fit.locking import possible_ends, scan_for_reflector
from wavess.prediction.kalman.fit.priors import fixed
from wavess.prediction.kalman.fit.whittle import Estimate, Quantities
from wavess.waves.response import DIRECTION_NAMES, PROGRESSIVE, REGRESSIVE

_STRONGEST_CURRENT = 0.2  # of the waves' speed, as far as the search for a start goes
_BETWEEN_HARMONICS = (1.5, 2.5)  # peak frequencies
_ECHO_SIZES = (0.1, 0.3, 0.6, 0.9)
_DELAY_STEP, _MOST_DELAY_STEPS = 1 / 3, 4  # in wavelengths
_WELL_LOCKED = 5.0  # as a logit
_CHANCE_SCORE = 7.0  # what the best of some hundred places gains where there is no echo
_LARGEST_ECHO = 1.05  # no reflector sends back more than it receives, but for the gauges' errors
_ABOUT_EQUAL = math.log(10)  # in log evidence
_OTHER_REFLECTION = 0.1


class Explanation(NamedTuple):
    """An `estimate`, its log `odds` with all that else is known, and what it says of the waves.

    It is `timed` if the records could show the delay of an echo.
    """

    estimate: Estimate
    odds: float
    incident: int
    reflection: float
    current: float
    end: float | None
    timed: bool

    def __str__(self) -> str:
        kind = "independent waves" if self.end is None else "an echo"
        return (
            f"{DIRECTION_NAMES[self.incident]} waves with {kind} of {self.reflection:.2f} of "
            f"their height, on a current of {round(self.current, 2) + 0:g} m/s"
        )

    def differs(self, other: "Explanation") -> bool:
        """Return whether the two would give other waves each way."""
        if self.incident == other.incident:
            return abs(self.reflection - other.reflection) > _OTHER_REFLECTION
        echoes = self.end is not None and other.end is not None
        return echoes or self.reflection * other.reflection < 1 - _OTHER_REFLECTION


def explain(site: Likelihood) -> list[Explanation]:
    """Return the flumes that may have given the bands, the most probable first."""
    starts = [
        site.shared | gains | site.priors.flume(way)
        for way in _ways(site)
        for gains in _gain_starts(site)
    ]
    starts += [moved for each in starts if (moved := _on_a_current(site, each)) is not None]
    costs = np.array([site.misfit(each | {"local": fixed(-2)}) for each in starts])
    hopeful = compress(starts, costs < costs.min() + site.hopeless)
    first, *others = _ranked(site, list(map(site.refine, hopeful)))
    (free, *_) = _ranked(site, [first.estimate, *_with_harmonics(site, first.estimate)])
    bound = {"bound": free.estimate.quantities["bound"]}
    rivals = [each.estimate.quantities for each in others if each.differs(first)]
    found = [site.refine(each | bound) for each in [*rivals, *_echo_starts(site, free)]]
    echo = next((each for each in _ranked(site, found) if each.end is not None), None)
    if echo is not None and echo.odds > free.odds - DECISIVE and not site.many_lines:
        found.append(_at_best_delay(site, echo.estimate))
    best, *_ = ranked = _ranked(site, [free.estimate, *found])
    if not best.differs(free):
        return ranked
    return _ranked(site, [free.estimate, *found, *_with_harmonics(site, best.estimate)])


def rival(explanations: Sequence[Explanation]) -> Explanation | None:
    """Return an explanation that is about as probable as the first, and says something else."""
    best, *others = explanations
    close = (each for each in others if each.odds > best.odds - _ABOUT_EQUAL)
    return next((each for each in close if each.differs(best)), None)


def _ranked(site: Likelihood, estimates: list[Estimate]) -> list[Explanation]:
    return sorted((_read(site, each) for each in estimates), key=lambda each: -each.odds)


def _read(site: Likelihood, estimate: Estimate) -> Explanation:
    values, stated = site.values(estimate.quantities), site.priors.stated
    forth = site.main(special.expit(values["share"]))
    ratio = math.sqrt((1 - forth) / max(forth, 1e-12))
    end = float(values["end"][0]) if "end" in values else None
    larger = PROGRESSIVE if ratio <= 1 else REGRESSIVE
    way = (stated.incident or larger) if end is None else int(values["incident"][0])
    reflection = max(ratio, 1e-6) ** way
    odds = estimate.evidence + DECISIVE * (way == site.priors.first_arrival)
    if end is not None and end == stated.end:
        odds += site.clear
    elif end is not None and reflection > _LARGEST_ECHO and stated.incident is None:
        odds = -math.inf
    current = float(values["current 0"][0])
    return Explanation(estimate, odds, way, reflection, current, end, site.shows_delays)


def _ways(site: Likelihood) -> list[int]:
    return [way for way in DIRECTION_NAMES if site.priors.stated.incident in {None, way}]


def _gain_starts(site: Likelihood) -> list[Quantities]:
    """Return true gauges, and gains that explain the gauges' levels if those differ much."""
    levels = np.log(np.einsum("b,bii->i", site.bands.weight, site.bands.matrices).real) / 2
    levels -= np.median(levels)
    if len(levels) < 3 or np.abs(levels).max() < 0.3:
        return [{}]
    return [{}, {f"gain {i}": site.shared[f"gain {i}"].at(x) for i, x in enumerate(levels)}]


def _on_a_current(site: Likelihood, start: Quantities) -> Quantities | None:
    """Return `start` on the current that suits best, if any: a descent would miss whole turns."""
    if not (site.along_x and start["current 0"].free):
        return None
    radians = np.ptp(site.places[:, 0]) * site.priors.peak / site.priors.celerity
    count = min(math.ceil(4 * radians * _STRONGEST_CURRENT), 25)
    currents = _STRONGEST_CURRENT * site.priors.celerity * np.linspace(-1, 1, 2 * count + 1)
    blurred = start | {"local": fixed(-1)}
    costs = np.array([site.misfit(blurred | {"current 0": fixed(each)}) for each in currents])
    if costs.min() + DECISIVE > costs[count]:
        return None
    return start | {"current 0": start["current 0"].at(currents[costs.argmin()])}


def _with_harmonics(site: Likelihood, estimate: Estimate) -> list[Estimate]:
    """Return the same flume with each other choice of the waves that are bound harmonics."""
    (tried,) = estimate.quantities["bound"](np.ones(1))
    return [
        site.refine(estimate.quantities | {"bound": fixed(ratio), "loss": site.priors.loss()})
        for ratio in (0, *_BETWEEN_HARMONICS)
        if ratio != tried and site.along_x and ratio * site.priors.peak < site.bands.omega.max()
    ]


def _at_best_delay(site: Likelihood, echo: Estimate) -> Estimate:
    """Return the best echo within some steps of this one: few lines leave its delay many peaks."""
    quantities, step = echo.quantities, _DELAY_STEP * site.priors.wavelength
    if not (site.shows_delays and quantities["end"].free):
        return echo
    for way in (1, -1):
        for _ in range(_MOST_DELAY_STEPS):
            end = echo.quantities["end"]
            # At a wrong delay the echo looked less locked, and the waves less coherent.
            fresh = {"loss": site.priors.loss(), "locked": quantities["locked"].at(_WELL_LOCKED)}
            moved = {"end": end.at(end(np.ones(1))[0] + way * step)}
            trial = site.refine(echo.quantities | fresh | moved)
            if trial.evidence < echo.evidence + 1:
                break
            echo = trial
    return echo


def _echo_starts(site: Likelihood, free: Explanation) -> list[Quantities]:
    """Return a start at the stated end, and at the likeliest reflector for waves either way."""
    priors, x, fitted = site.priors, site.places[:, 0], free.estimate.quantities
    stated, starts = priors.stated, []
    many = site.many_lines  # which show both waves' heights even to a fit that has no echo
    if stated.end is not None:
        starts += _best_start(site, fitted, free.incident, np.array([stated.end]), least=0)
    for way in _ways(site):
        if not many or way == free.incident or free.reflection > 0.7:
            ends = possible_ends(site.bands, x, way, priors.wavelength, site.group)
            starts += _best_start(site, fitted, way, ends, least=many * _CHANCE_SCORE)
    return starts


def _best_start(
    site: Likelihood, fitted: Quantities, way: int, ends: np.ndarray, least: float
) -> list[Quantities]:
    """Return the start at one of `ends`, if one scores the `least`.

    Independent waves may have been `fitted` to an echo with any current, so none is tried too.
    """
    priors, bands, starts = site.priors, site.bands, []
    linear = site.shared | priors.flume(way) | {"share": fixed(way), "local": fixed(-3)}
    for sea in (fitted, linear):
        speeds = propagation_of(site.values(sea))
        k = [each * speeds.wave_number(bands.omega, 90 - 90 * each, site.water) for each in (1, -1)]
        score, end, phase = scan_for_reflector(
            bands, site.expected(sea), site.places[:, 0], np.array(k[::way]), site.group, ends
        )
        if score >= least:
            kept = named(sea, ("speed", "current", "gain"))
            echo = site.shared | kept | priors.echo(way, end, phase, float(np.ptp(ends)) / 2)
            shares = (echo["share"].at(-2 * way * math.log(size)) for size in _ECHO_SIZES)
            starts += [echo, *(echo | {"share": share} for share in shares)]
    return sorted(starts, key=lambda each: site.misfit(each | {"local": fixed(-3)}))[:1]
