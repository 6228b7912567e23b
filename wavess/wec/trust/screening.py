"""Which of a solver's frequencies can be trusted, and which of them matter."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.integrate import cumulative_trapezoid
from scipy.ndimage import median_filter

from wavess._types import Array, ComplexArray, Mask
from wavess.wec.hydro import Hydro
from wavess.wec.trust.causality import Resonance, acausal_part, sharp_resonance
from wavess.wec.trust.spikes import around, bump, find_spikes, neighbour_misfit, skirt, too_coarse

_BAND_SHARE = 0.95  # of the area under the damping, against log frequency
_BAND_MARGIN = 1.15
_NEGATIVE = 1e-3  # of the peak damping; less than this is rounding
_SPIKE_HEIGHT = 0.02  # of the peak damping
_FORCE_HEIGHT = 0.005  # of the largest force
_WIDE_HEIGHT = 0.1  # the same, for a fault that the grid resolves
_SILENT = 1e-5  # of the inertia force: a motion with no more damping or coupling makes no waves
_WEAK = 1e-3  # the same; a body with less has no peak of its own that errors could count against
_SCATTER = 2e-3  # of the added mass; iterative solvers leave this much, thin plates ten times
_AGREE = 0.5  # of a feature's height: real ones are within 0.3, irregular frequencies above 0.9
_ISOLATED = 4.0  # times the roughness of the frequencies round about
_NEARBY = 0.2  # relative distance in frequency
_FEWEST = 9


@dataclass(frozen=True, eq=False)
class Screening:
    """The verdict on one degree of freedom; each mask has one entry per frequency."""

    band: Mask  # where it radiates and responds to waves
    spikes: Mask
    negative: Mask
    peak_damping: float  # 0 for a motion that makes no waves, such as a sphere's yaw
    resonance: float = 0.0  # a rough natural frequency, if it makes waves
    chosen: bool = False  # whether the spikes are the user's ranges
    sharp: tuple[Resonance, ...] = ()
    weak: bool = False  # whether its damping is negligible beside its inertia

    @property
    def usable(self) -> Mask:
        return ~(self.spikes | self.negative)


def screen(hydro: Hydro, mass: Array, stiffness: Array, exclude: Array | None) -> list[Screening]:
    """Find each motion's wave band and faulty frequencies; `exclude` stands for the spikes."""
    omega, n = hydro.omega, len(hydro.dofs)
    inertia = np.diag(mass) + np.abs(np.diag(np.median(hydro.added_mass, axis=0)))
    smooth = median_filter(hydro.damping, size=(5, 1, 1), mode="nearest")
    # Damping per inertia force: the one measure that compares a plate with a float.
    loss = np.abs(smooth) / (omega[:, None, None] * np.sqrt(np.outer(inertia, inertia)))
    strong = np.diag(loss.max(axis=0)) > _WEAK
    resonances = np.sqrt(np.diag(stiffness) / inertia)
    tops = np.maximum([_top(omega, smooth[:, i, i]) for i in range(n)], 1.3 * resonances)
    if strong.any():
        tops[~strong] = tops[strong].max()  # such a body moves by its neighbours' waves
    else:
        tops = np.maximum(
            [_top(omega, np.abs(x) ** 2) for x in hydro.excitation.T], 1.3 * resonances
        )

    screenings = []
    for i in range(n):
        band, nowhere = omega <= tops[i], np.zeros(omega.size, dtype=bool)
        if loss[band, i].max() <= _SILENT:
            screenings.append(Screening(band, nowhere, nowhere, 0.0))
            continue
        peak = max(smooth[band, i, i].max(), 0 if strong[i] else _WEAK * tops[i] * inertia[i])
        spikes, sharp = nowhere, []
        if omega.size >= _FEWEST:
            check = _ConsistencyCheck(hydro, i, band)
            spikes, sharp = check.faults(peak, _SCATTER * (1 if strong[i] else 10)), check.sharp
        if exclude is not None:
            spikes = ((exclude[:, :1] <= omega) & (omega <= exclude[:, 1:])).sum(axis=0) > 0
        kept = tuple(each for each in sharp if not spikes[np.abs(omega - each.frequency).argmin()])
        negative = (hydro.damping[:, i, i] < -_NEGATIVE * peak) & ~spikes
        chosen = exclude is not None
        screenings.append(
            Screening(band, spikes, negative, peak, resonances[i], chosen, kept, not strong[i])
        )
    return screenings


def _top(omega: Array, curve: Array) -> float:
    """Return where a curve has faded; the table's end if it is zero throughout."""
    area = cumulative_trapezoid(np.maximum(curve, 0), np.log(omega), initial=0)
    row = np.searchsorted(area, _BAND_SHARE * area[-1]) if area[-1] else -1
    return float(_BAND_MARGIN * omega[row])


def force_spikes(
    omega: Array, force: ComplexArray, lowest: float, is_real: Callable[[int], bool] | None = None
) -> Mask:
    """Mark the lone spikes in forces of shape (w, headings), from the `lowest` irregular one up.

    Damping goes as the force squared, so it hides the spikes of a weak force.
    """
    strongest = force[:, np.abs(force).sum(axis=0).argmax()]
    size = median_filter(np.abs(strongest), size=5, mode="nearest").max()

    def cleared(index: int) -> bool:
        ripple = omega[index] < lowest or not _stands_alone(omega, strongest, index)
        return ripple or bool(is_real and is_real(index))

    return find_spikes(omega, strongest, _FORCE_HEIGHT * size + 0.03 * np.abs(strongest), cleared)


def _stands_alone(omega: Array, values: np.ndarray, index: int) -> bool:
    """Return whether a sample is far rougher than those round it, as no ripple's is."""
    roughness = neighbour_misfit(omega, values)[0]
    nearby = np.abs(omega / omega[index] - 1) < _NEARBY
    nearby[around(omega, index, 6)] = True
    return bool(roughness[index] > _ISOLATED * np.median(roughness[nearby]))


class _ConsistencyCheck:
    """Tells one motion's real features from its faults, by whether its coefficients agree."""

    def __init__(self, hydro: Hydro, dof: int, band: Mask) -> None:
        omega, forces = hydro.omega, hydro.forces
        self._omega, self._band, self._lowest = omega, band, forces.lowest_irregular
        self._impedance = hydro.damping[:, dof, dof] + 1j * omega * hydro.added_mass[:, dof, dof]
        self._acausal = acausal_part(omega, self._impedance)
        self._all_round = hydro.has_all_headings
        headings = np.arange(0.0, 360, 5) if self._all_round else forces.line
        force = hydro.completion.force(forces, headings)[..., dof]
        self._force = force / forces.lag(headings)[..., np.abs(forces.basis[:, dof]).argmax()]
        self._implied = forces.haskind(omega) * np.mean(np.abs(force) ** 2, axis=1)
        self._driven = self._implied.max() > 0.01 * self._impedance.real.max()
        self.sharp: list[Resonance] = []

    def faults(self, peak: float, scatter: float) -> Mask:
        """Mark the sharp features that are not real, and the wide ones that are not causal."""
        omega = self._omega
        inertia: ComplexArray = self._impedance / (1j * omega)
        scatter *= np.abs(np.median(inertia.real))
        height = np.maximum(_SPIKE_HEIGHT * peak / omega, scatter)
        spikes = find_spikes(omega, inertia, height, self._is_real)
        excess = np.abs(self._acausal - _running_median(omega, self._acausal))
        excess[too_coarse(omega) | (omega < self._lowest) | (excess < 5 * scatter * omega)] = 0
        for each in self.sharp:
            excess[np.abs(omega / each.frequency - 1) < _NEARBY] = 0
        while excess.max() > _WIDE_HEIGHT * peak:
            worst = int(excess.argmax())
            tainted = skirt(omega, worst)
            if not spikes[tainted].any() and not self._is_causal(worst, max(tainted.sum(), 4)):
                spikes |= tainted
            excess[tainted] = 0
        if self._driven:
            spikes |= (
                force_spikes(omega, self._force, self._lowest, self._is_explained) & self._band
            )
        return spikes

    def _is_explained(self, index: int) -> bool:
        """Return whether a real feature of the damping goes with one of the force."""
        near = any(abs(self._omega[index] / each.frequency - 1) < _NEARBY for each in self.sharp)
        return near or self._is_causal(index, 4)

    def _is_real(self, index: int) -> bool:
        omega = self._omega
        if not self._force_follows(index):
            return False
        # Too low for an irregular frequency: then a ripple is real, and so is a stable pole.
        low = omega[index] < self._lowest
        found = sharp_resonance(omega, self._impedance, index) if self._band[index] else None
        if found and (low or abs(np.angle(found.residue(omega, self._impedance))) < np.pi / 4):
            self.sharp.append(found)
            return True
        ripple = low and not _stands_alone(omega, self._impedance, index)
        return ripple or self._is_causal(index, 4)

    def _is_causal(self, index: int, reach: int) -> bool:
        window = around(self._omega, index, reach)
        height = bump(self._omega, self._impedance, window)
        return bump(self._omega, self._acausal, window) < _AGREE * height

    def _force_follows(self, index: int) -> bool:
        """Return whether the force shows the damping's feature too, as Haskind's relation asks."""
        window = around(self._omega, index, 4)
        implied, damping = self._implied, self._impedance.real
        if not self._driven:
            return True  # the solved waves do not drive this motion, so they cannot tell
        # From one side only, a force may show far less than its mean over all sides does.
        share = _AGREE if self._all_round else _AGREE**2
        own, shown = (
            bump(self._omega, each, window) / max(np.abs(each[window]).mean(), 1e-300)
            for each in (damping, implied)
        )
        return shown > share * own


def _running_median(omega: Array, values: Array) -> Array:
    """Return the median over as many samples each side as lie nearby; a trend passes unchanged."""
    index = np.arange(omega.size)
    reach = np.searchsorted(omega, (1 + _NEARBY) * omega) - 1 - index
    reach = np.minimum(reach, index)
    return np.array([np.median(values[i - r : i + r + 1]) for i, r in enumerate(reach)])
