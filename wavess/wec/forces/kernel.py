"""The wave force as a two-sided kernel in time, and its convolution with records."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike
from scipy.fft import irfft, next_fast_len
from scipy.signal import oaconvolve

from wavess import _limits
from wavess._checks import frozen, non_negative, real_array, warn
from wavess._types import Array
from wavess.wec.dofs import force_unit
from wavess.wec.forces.gain import ForceGain, forces_at_origin
from wavess.wec.hydro import Hydro

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from wavess._figures import Panels

_MISSED_ENERGY = 0.01
_TAIL = 1e-7  # share of a kernel's energy that is cut from each end


@dataclass(frozen=True, eq=False)
class ExcitationKernel:
    """The force that follows, and precedes, an impulse in each wave's elevation.

    Attributes
    ----------
    time : ndarray, shape (taps,)
        In s, evenly spaced through zero.
    progressive, regressive : ndarray, shape (n, taps)
        In N/(m s).
    dofs : tuple of str
        The names of the rows.
    """

    time: Array
    progressive: Array
    regressive: Array
    dofs: tuple[str, ...]

    def missed_energy(self, preview: float = 0.0) -> Array:
        """Return the share of each row's energy that lies more than `preview` before the wave.

        Parameters
        ----------
        preview : float
            In s. The default gives the whole non-causal share.
        """
        energy = self.progressive**2 + self.regressive**2
        early = np.clip(0.5 - (self.time + preview) / (self.time[1] - self.time[0]), 0, 1)
        return energy @ early / np.maximum(energy.sum(axis=1), np.finfo(float).tiny)

    def plot(self, ax: Panels = None) -> Figure:
        """Draw the kernels, with their non-causal part shaded.

        Parameters
        ----------
        ax : Axes or sequence of Axes, optional
            Where to draw: a panel for each degree of freedom.
        """
        return _plot(self, ax)

    def __repr__(self) -> str:
        span = f"{self.time.size} taps from {self.time[0]:.3g} to {self.time[-1]:.3g} s"
        return f"ExcitationKernel: {', '.join(self.dofs)}; {span}"


def sample_kernel(hydro: Hydro, gains: Sequence[ForceGain], dt: float) -> ExcitationKernel:
    """Return the kernels on the elevation at x = 0, cut where they have died away."""
    # A table may run far past the band, and the kernel lasts as long as the band's features ask.
    slowest = min(min(gain.last, 2 * gain.band_top) for gain in gains)
    fastest = 2 * max(gain.last for gain in gains)
    crossing = np.linalg.norm(hydro.forces.places, axis=1).max() * 2 * fastest / hydro.gravity
    length = (2000 / slowest + 4 * crossing + 16 * max(gain.ringing for gain in gains)) / dt
    _limits.TAPS.check(length, "the excitation kernel", f"Use a longer step than dt={dt:g} s.")
    size = 2 * next_fast_len(int(length / 2) + 8)
    omega = 2 * np.pi * np.fft.rfftfreq(size, dt)
    spectra = [forces_at_origin(hydro, gains, omega, heading).T for heading in (0.0, 180.0)]
    # A gain that is still alive at the Nyquist frequency would ring for ever.
    taper = np.sin(np.pi / 2 * np.minimum(5 * (1 - omega / omega[-1]), 1)) ** 2
    kernels = np.fft.fftshift(irfft(np.array(spectra) * taper, size), axes=-1) / dt

    energy = (kernels**2).sum(axis=0).cumsum(axis=-1)
    total = energy[:, -1:]
    alive = ((energy > _TAIL * total) & (energy < (1 - _TAIL) * total)).any(axis=0)
    alive[size // 2 - 1 : size // 2 + 2] = True
    first, last = np.flatnonzero(alive)[[0, -1]]
    time = (np.arange(first, last + 1) - size // 2) * dt
    progressive, regressive = kernels[..., first : last + 1]
    return ExcitationKernel(frozen(time), frozen(progressive), frozen(regressive), hydro.dofs)


def convolve_waves(
    kernel: ExcitationKernel,
    progressive: ArrayLike | None,
    regressive: ArrayLike | None,
    preview: float,
) -> Array:
    """Return the force of the two records, reading no further ahead than `preview`."""
    waves = {"progressive": progressive, "regressive": regressive}
    records = {name: real_array(name, wave) for name, wave in waves.items() if wave is not None}
    shapes = {record.shape for record in records.values()}
    if len(shapes) != 1 or len(shape := min(shapes)) != 1 or not shape[0]:
        raise ValueError(
            f"give one or both waves as records of one shape (time,), not {sorted(shapes)}."
        )
    if preview != np.inf:
        missed = kernel.missed_energy(non_negative("preview", preview)).max()
        if missed > _MISSED_ENERGY:
            enough = next(
                lead
                for lead in -kernel.time[kernel.time < 0][::-1]
                if kernel.missed_energy(lead).max() <= _MISSED_ENERGY
            )
            warn(
                f"a preview of {preview:g} s misses {100 * missed:.2g} % of the excitation "
                f"kernel's energy, above {100 * _MISSED_ENERGY:g} %. Allow {enough:.3g} s or more."
            )
    dt = kernel.time[1] - kernel.time[0]
    known = kernel.time >= -preview - 1e-6 * dt
    lead = np.count_nonzero(kernel.time[known] < 0)
    forces = [
        oaconvolve(record[None], dt * getattr(kernel, name)[:, known], axes=1)
        for name, record in records.items()
    ]
    return np.sum(forces, axis=0)[:, lead : lead + shape[0]]


def _plot(kernel: ExcitationKernel, panels: Panels) -> Figure:
    """Draw each degree of freedom's kernels over the time that holds nearly all their energy."""
    from wavess._figures import legend_above, literal, stacked_axes

    figure, axes = stacked_axes(len(kernel.dofs), ax=panels)
    for i, (ax, early) in enumerate(zip(axes, kernel.missed_energy(), strict=True)):
        ax.plot(kernel.time, kernel.progressive[i], label="progressive")
        ax.plot(kernel.time, kernel.regressive[i], "--", label="regressive")
        ax.axvspan(kernel.time[0], 0, color="C3", alpha=0.07, lw=0, label="needs preview")
        ax.set_ylabel(f"kernel [{force_unit(kernel.dofs[i])}/(m s)]")
        title = f"{literal(kernel.dofs[i])}: {100 * early:.0f} % of the energy before t = 0"
        ax.set_title(title, loc="left", fontsize="medium")
    size = np.abs(kernel.progressive) + np.abs(kernel.regressive)
    visible = kernel.time[size.max(axis=0) >= 0.003 * size.max()]
    axes[-1].set(xlabel="time after the wave passes x = 0 [s]", xlim=1.2 * visible[[0, -1]])
    legend_above(axes[0])
    return figure
