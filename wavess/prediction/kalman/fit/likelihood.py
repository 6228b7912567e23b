"""The likelihood of any sea, given some gauges' bands."""

import numpy as np

from wavess._types import Array, ComplexArray
from wavess.prediction.kalman.fit.expectation import Expectation
from wavess.prediction.kalman.fit.periodogram import Bands
from wavess.prediction.kalman.fit.priors import Priors
from wavess.prediction.kalman.fit.whittle import Estimate, Quantities, Values, misfit, most_probable
from wavess.waves.water import Water

DECISIVE = 5.0  # in log evidence: odds of 150 to 1
ENOUGH_LINES = 30
_MISFIT_PER_LINE = 0.03  # no model of real waves is truer, however many lines there are


class Likelihood:
    """The `bands` of gauges at `places`, with the `priors` of the sea that gave them.

    Attributes
    ----------
    shared : dict
        The quantities that any sea has, as they are before the fit.
    clear, hopeless : float
        The log evidence that proves one model truer, and the misfit that no descent makes up.
    along_x : bool
        Whether the gauges stand on a line along x.
    many_lines : bool
        Whether the waves are irregular, and the record long enough to show that.
    """

    def __init__(self, bands: Bands, places: Array, water: Water, priors: Priors) -> None:
        self.bands, self.places, self.water, self.priors = bands, places, water, priors
        self._model = Expectation(bands, places, water)
        self.group = self._model.group
        self.shared = priors.shared(len(places))
        self.clear = DECISIVE + _MISFIT_PER_LINE * bands.weight.sum()
        self.hopeless = 4 * DECISIVE + bands.weight.sum() / 4
        self.many_lines = bool(bands.weight.sum() > 2 * ENOUGH_LINES)
        self.along_x = bool(np.ptp(places[:, 1]) <= 0.02 * np.ptp(places[:, 0]))

    @property
    def shows_delays(self) -> bool:
        """Whether the main waves hold several frequencies; a steady regular wave shows no delay."""
        energy = self.bands.density * self.bands.weight
        low, high = np.quantile(self.bands.omega, [0.2, 0.8], weights=energy, method="inverted_cdf")
        return bool(high - low > 2 * self.main(np.sqrt(self.bands.scatter)))

    def values(self, quantities: Quantities) -> Values:
        """Return the quantities in each band."""
        return {name: each(self.bands.omega) for name, each in quantities.items()}

    def main(self, values: Array) -> float:
        """Return the mean of `values` over the bands, weighted by the waves' energy."""
        return float(np.average(values, weights=self.bands.density * self.bands.weight))

    def expected(self, quantities: Quantities) -> ComplexArray:
        """Return the matrices that `quantities` expect."""
        return self._model(self.values(quantities))[0]

    def misfit(self, quantities: Quantities) -> float:
        """Return minus the log-likelihood of `quantities`."""
        return misfit(self.bands, self.expected(quantities))

    def refine(self, start: Quantities) -> Estimate:
        """Return the most probable quantities near `start`."""
        return most_probable(self.bands, self._model, start)


def named(quantities: Quantities, kinds: str | tuple[str, ...]) -> Quantities:
    """Return the quantities of these `kinds`."""
    return {name: each for name, each in quantities.items() if name.startswith(kinds)}
