"""The wave force as a smooth function of every frequency, through a file's samples."""

import numpy as np
from scipy.interpolate import BSpline, splrep

from wavess._types import Array, ComplexArray, Mask
from wavess.wec.hydro import Hydro
from wavess.wec.screening import IRREGULAR, Screening, find_spikes, neighbour_misfit
from wavess.wec.symmetry import travel

_MOST_SCATTER = 0.005  # relative; phases rounded to degrees have this much
_MOST_SLACK = 0.1  # relative; how far the curve may pass from a rough sample, or a gap's filling
_FADE = 0.2  # width of the fade, as a share of the last trusted frequency
_MOST_TURN = 40.0  # rad per last frequency; a faster phase is noise, and would lengthen the kernel
_SPIKE_HEIGHT = 0.005  # of the largest force
_NOISE = 1e-5  # of the largest force on any motion


class ForceGain:
    """A smooth force per metre of elevation, through the trusted samples and fading after them."""

    def __init__(self, omega: Array, force: ComplexArray, trusted: Mask) -> None:
        self.last = float(omega[trusted][-1])
        self._hartley = _smooth_hartley(omega / self.last, force, trusted)
        end, before = self._inside(np.array([1, 1 - 1e-6]))
        growth = (1 - before / end) / 1e-6 if end else 0j
        self._growth = complex(
            min(growth.real, 1 / _FADE), np.clip(growth.imag, -_MOST_TURN, _MOST_TURN)
        )

    def __call__(self, omega: Array) -> ComplexArray:
        scaled = np.asarray(omega) / self.last
        past = np.clip(scaled - 1, 0, 30 * _FADE)
        fade = np.exp(self._growth * past - (past / _FADE) ** 2)
        return self._inside(np.minimum(scaled, 1)) * fade

    def _inside(self, scaled: Array) -> ComplexArray:
        return ((1 + 1j) * self._hartley(scaled) + (1 - 1j) * self._hartley(-scaled)) / 2


def force_gains(hydro: Hydro, dof: int, screening: Screening) -> tuple[ForceGain, ForceGain]:
    """Return the gains on the progressive and regressive elevation at the body's own centre."""
    omega = hydro.omega
    lag = travel(omega, hydro.centres[[dof]], depth=hydro.depth, gravity=hydro.gravity)[:, 0]

    def gain(force: ComplexArray) -> ForceGain:
        size = np.abs(force[screening.usable]).max()
        if size < _NOISE * np.abs(hydro.excitation).max():  # such as sway in head seas
            return ForceGain(omega, 0 * force, screening.usable)
        faults = ~screening.usable
        if screening.spike_kind == IRREGULAR:
            # Damping goes as the force squared, so it hides the spikes of a weak force.
            height = _SPIKE_HEIGHT * size + 0.03 * np.abs(force)
            faults = faults | find_spikes(omega, force, height)
        # Past the band, the first fault marks where the mesh gives out.
        spoilt = np.logical_or.accumulate(faults & ~screening.band)
        return ForceGain(omega, force, screening.usable & ~spoilt)

    return gain(hydro.excitation[:, dof] / lag), gain(hydro.regressive_excitation[:, dof] * lag)


def _smooth_hartley(x: Array, force: ComplexArray, trusted: Mask) -> BSpline:
    """Return Re X + Im X from -1 to 1, without the samples' scatter, which would ring in time.

    A real kernel has X(-omega) = conj X(omega). So this one real function holds both parts, and
    is carried smoothly through zero frequency, where files have no data.
    """
    known_x, known = x[trusted], force[trusted]
    peak = np.abs(known).max() or 1.0
    floor = 0.02 * peak
    roughness = neighbour_misfit(known_x, known)[0] / (np.abs(known) + floor)
    scatter = np.clip(np.median(roughness), 1e-4, _MOST_SCATTER)

    # Left free in a gap, the spline would follow the flanks of the spike far off the scale.
    inside = (known_x[0] <= x) & (x <= 1)
    x, slack = x[inside], np.full(inside.sum(), _MOST_SLACK)
    # On a coarse grid a strong force looks rough too, so only weak ones get much slack.
    most = np.minimum(_MOST_SCATTER * peak / (np.abs(known) + floor), _MOST_SLACK)
    slack[trusted[inside]] = np.clip(roughness / 2, scatter, most)
    modulus = np.interp(x, known_x, np.abs(known))
    force = modulus * np.exp(1j * np.interp(x, known_x, np.unwrap(np.angle(known))))
    weight = 1 / ((modulus + floor) * slack)
    knots_and_coefficients, *_ = splrep(
        np.r_[-x[::-1], x],
        np.r_[(force.real - force.imag)[::-1], force.real + force.imag],
        np.r_[weight[::-1], weight],
        k=5,
        s=2 * known_x.size,
        full_output=True,
    )
    return BSpline(*knots_and_coefficients)
