"""The figure of a fitted sea."""

import math

import numpy as np
from matplotlib.figure import Figure

from wavess._figures import Panels, legend_above, stacked_axes
from wavess._types import Array
from wavess.waves.propagation import Propagation
from wavess.waves.seas.sea import Sea
from wavess.waves.water import Water


def plot_fit(
    sea: Sea, propagation: Propagation, water: Water, spans: Array | None, ax: Panels = None
) -> Figure:
    """Plot each system's spectrum and way, and the coherence over `spans` or else a wavelength."""
    omega = np.linspace(*sea.spectrum.band(0.995), 400)
    figure, (spectra, coherence, ways) = stacked_axes(3, ax=ax)
    for system in sea.systems:
        label = f"towards {round(system.mean_heading) % 360}\N{DEGREE SIGN}"
        spectra.semilogy(omega, system.spectrum(omega), label=label)
        if not sea.on_line:
            headings, shares = np.broadcast_arrays(*system.directions(omega), omega[:, None])[:2]
            mean = (headings * shares).sum(axis=1)
            width = np.sqrt(((headings - mean[:, None]) ** 2 * shares).sum(axis=1))
            mean -= 360 * round(float(np.median(mean)) / 360)
            if spans is not None:  # waves that no two gauges share have no heading to find
                mean[propagation.coherence(omega, spans[0], water) < 0.1] = np.nan
            ways.plot(omega, mean)
            ways.fill_between(omega, mean - width, mean + width, alpha=0.2)
    peak = sea.spectrum(omega).max()
    spectra.set(ylabel="density [m$^2$ s/rad]", ylim=(1e-5 * peak, 2 * peak))
    wavelength = 2 * math.pi / water.wave_number([2 * math.pi / sea.tp])
    for span in wavelength if spans is None else spans:
        coherence.plot(omega, propagation.coherence(omega, span, water), label=f"over {span:.3g} m")
    coherence.set(ylabel="coherence kept", ylim=(0, 1.05))
    if sea.on_line:
        strong, *weak = sorted((each.spectrum for each in sea.systems), key=lambda each: -each.hs)
        sent = np.where(strong(omega) > 1e-3 * peak, strong(omega), np.nan)
        ways.plot(omega, np.sqrt(sum(each(omega) for each in weak) / sent))
        ways.set(ylabel="opposing / main amplitude", ylim=(0, None))
    else:
        ways.set(ylabel="heading \N{PLUS-MINUS SIGN} spread [\N{DEGREE SIGN}]")
    ways.set_xlabel("frequency [rad/s]")
    legend_above(spectra)
    legend_above(coherence)
    return figure
