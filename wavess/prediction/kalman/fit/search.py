"""Choose the sea that explains the bands best, and keep only the effects that they show."""

import math
from dataclasses import replace
from functools import cached_property
from itertools import compress

import numpy as np

from wavess.prediction.kalman.fit.flumes import Explanation, explain
from wavess.prediction.kalman.fit.likelihood import DECISIVE, ENOUGH_LINES, Likelihood, named
from wavess.prediction.kalman.fit.periodogram import Bands
from wavess.prediction.kalman.fit.priors import NO_LOSS, fixed
from wavess.prediction.kalman.fit.whittle import Estimate, Quantities, Quantity

_SIGNIFICANT = 3.0  # standard errors
_HEADINGS = np.radians(np.arange(0, 360, 15))


class Search(Likelihood):
    """The seas that gauges at `places` may have seen."""

    def of(self, bands: Bands, gauges: list[int] | slice = slice(None)) -> "Search":
        """Return the same search in other `bands`, or for some of the `gauges`."""
        return Search(bands.select(gauges), self.places[gauges], self.water, self.priors)

    def moved(self, gauge: int, distance: float, sea: Quantities) -> "Search":
        """Return the same search with one gauge further down the main waves of `sea`."""
        peak, places = np.array([self.priors.peak]), self.places.copy()
        main = int("share" in sea and sea["share"](peak)[0] < 0)
        heading = sea[f"heading {main}"](peak)[0]
        places[gauge] += distance * np.array([math.cos(heading), math.sin(heading)])
        return Search(self.bands, places, self.water, self.priors)

    def swapped(self, first: int, second: int) -> "Search":
        """Return the same search with two gauges in each other's place."""
        places = self.places.copy()
        places[[first, second]] = places[[second, first]]
        return Search(self.bands, places, self.water, self.priors)

    @cached_property
    def flumes(self) -> list[Explanation]:
        """The flumes that may have given the bands, the most probable first."""
        return explain(self)

    def best(self) -> Estimate:
        """Return a flume's two trains or an open sea, whichever the evidence favours."""
        flume = self.flumes[0].estimate
        plausible = self._suits_a_flume(flume.quantities)
        if self.priors.stated.along_x or (self.along_x and plausible):
            return flume
        open_sea = self._open_sea(named(flume.quantities, "gain"))
        # Those who put their gauges on a line along x expect the waves to run along it. Others
        # do not, and their waves must be as coherent as a flume's to count as one.
        handicap = self.clear
        if not self.along_x:
            handicap = -DECISIVE if plausible else -math.inf
        elif self._rules_out_a_flume(flume.quantities):
            handicap = -math.inf
        return open_sea if open_sea.evidence - handicap > flume.evidence else flume

    def simplest(self, estimate: Estimate) -> Estimate:
        """Return to linear theory and true gauges as far as the bands allow.

        Waves that do lose coherence keep every small correction, which the priors have shrunk.
        """
        linear = {"loss": fixed(NO_LOSS), "local": fixed(NO_LOSS), "bound": fixed(0)}
        if self.misfit(estimate.quantities | linear) > estimate.cost + 10 * self.hopeless:
            return estimate
        lossless = self.refine(estimate.quantities | linear)
        # A few lines, such as a regular wave's, fit anything: there linearity must be proved.
        benefit = min(self.clear, DECISIVE * (self.bands.weight.sum() / ENOUGH_LINES - 1))
        if lossless.evidence < estimate.evidence - benefit:
            return estimate
        estimate = lossless
        while small := _insignificant(estimate):
            held = {name: estimate.quantities[name].held() for name in small}
            estimate = self.refine(estimate.quantities | held)
        return estimate

    def rough_seas(self, fitted: Quantities) -> list[Quantities]:
        """Return a few seas that a faulty gauge cannot have led far astray."""
        plain = self.shared | named(fitted, "gain") | self.priors.flume(1)
        flumes = [plain | {"share": fixed(share)} for share in (-4, -1, 1, 4)]
        usual = self.priors.loss()
        loss = replace(fitted["loss"], unknowns=np.minimum(fitted["loss"].unknowns, usual.unknowns))
        return [each | {"local": fixed(-3)} for each in (fitted | {"loss": loss}, *flumes)]

    def _best_from(self, starts: list[Quantities]) -> Estimate:
        costs = np.array([self.misfit(each | {"local": fixed(-2)}) for each in starts])
        hopeful = compress(starts, costs < costs.min() + self.hopeless)
        return max(map(self.refine, hopeful), key=_evidence)

    def _suits_a_flume(self, flume: Quantities) -> bool:
        """Return whether the main waves are about as coherent and as fast as waves along x."""
        omega = self.bands.omega
        excess = self._main_loss(flume["loss"]) - self._main_loss(self.priors.loss())
        current = abs(flume["current 0"](omega)[0]) * flume["current 0"].free
        faster = abs(flume["speed"](omega)[0]) + current / self.priors.celerity
        return bool(excess < 1 and flume["local"](omega)[0] < -4 and faster < 0.05)

    def _rules_out_a_flume(self, flume: Quantities) -> bool:
        """Return whether the main waves lose more coherence than any long-crested ones do."""
        most = math.log(0.01 + 2 * self.priors.steepness**2)
        return self._main_loss(flume["loss"]) > most or self._main_loss(flume["local"]) > -2

    def _main_loss(self, loss: Quantity) -> float:
        return self.main(loss(self.bands.omega))

    def _open_sea(self, gains: Quantities) -> Estimate:
        shared = self.shared | gains | {"speed": fixed(0)}
        if self.along_x:  # where a current looks like another heading
            shared |= {name: each.held() for name, each in named(shared, "current").items()}
        one = self._best_from(self._with_system(shared, 0))
        if self.along_x:
            return one
        two = self.refine(self._with_system(one.quantities, 1)[0])
        return max(one, two, key=_evidence)

    def _with_system(self, others: Quantities, number: int) -> list[Quantities]:
        """Return `others` and one more system, at each of the two headings that suit best."""
        # On the line of the gauges a heading has no slope, so none of these lies on an axis.
        headings = (_HEADINGS + _HEADINGS[1] / 2)[: _HEADINGS.size // (1 + self.along_x)]
        start = others | self.priors.system(number, 0.0)
        costs = np.array([self.misfit(start | {f"heading {number}": fixed(h)}) for h in headings])
        dips = np.flatnonzero((costs <= np.roll(costs, 1)) & (costs <= np.roll(costs, -1)))
        best = headings[dips[np.argsort(costs[dips])][:2]]
        return [others | self.priors.system(number, heading) for heading in best]


def _evidence(estimate: Estimate) -> float:
    return estimate.evidence


def _insignificant(estimate: Estimate) -> list[str]:
    """Return corrections that may well be zero; of speed and current, which are alike, just one."""
    small = {name: abs(z) for name, z in estimate.scores.items() if abs(z) < _SIGNIFICANT}
    speeds = sorted((n for n in small if n.startswith(("speed", "current"))), key=small.__getitem__)
    return [name for name in small if name.startswith("gain")] + speeds[:1]
