"""Frequency responses of models and blocks of any size, and a Bode plot that compares them."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, NamedTuple

import control
import numpy as np
from numpy.typing import ArrayLike

from wavess._checks import real_array, shown, warn
from wavess._figures import Panels, legend_above, literal, stacked_axes
from wavess._types import Array, ComplexArray
from wavess.analysis.reduction.sources import Source, Unpacked, unpack
from wavess.lti.frequency import evaluate
from wavess.lti.reduction.result import Reduction
from wavess.lti.timebase import Timebase
from wavess.prediction.convolution.model import ConvolutionModel
from wavess.prediction.model import WaveModel

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_FREQUENCIES = 600


class _Sampled(NamedTuple):
    gains: ComplexArray
    dt: float
    inputs: list[str]
    outputs: list[str]
    name: str


def frequency_response(
    block: Source, omega: ArrayLike, *, horizon: int = 0
) -> control.FrequencyResponseData:
    """Return the frequency response of a model or a block of any size.

    A `ConvolutionModel` is summed from its kernels, and a large system with few nonzeros, such as
    that model's ``combined()``, is solved as sparse. Any other is made triangular once.

    Parameters
    ----------
    block : model, control.StateSpace, Reduction, loaded block, or (A, B, C, D, dt)
        As for `reduce_order`.
    omega : array_like
        Frequencies, in rad/s. They come back in rising order, as from python-control.
    horizon : int
        Steps that a model looks ahead.

    Returns
    -------
    control.FrequencyResponseData
        With the block's labels. Its ``sysname`` has the number of states, so that
        `control.bode_plot` tells a reduced block from the full one.

    Examples
    --------
    >>> from wavess import GaugeArray
    >>> array = GaugeArray([0.0, 8.0], depth=1.0, dt=0.25, gravity=1.0)
    >>> response = frequency_response(ConvolutionModel(array, at=4.0, memory=140.0), [0.5, 1.0])
    >>> response.sysname, response.frdata.shape
    ('combined, 1680 states', (1, 2, 2))
    """
    omega = _checked(omega)
    gains, dt, inputs, outputs, name = _sampled(block, omega, horizon)
    return control.FrequencyResponseData(
        gains, omega, dt=dt, inputs=inputs, outputs=outputs, sysname=name, return_magphase=True
    )


def bode_plot(
    full: Source,
    *reduced: Source,
    omega: ArrayLike | None = None,
    input: int | str = 0,
    output: int | str = 0,
    horizon: int = 0,
    ax: Panels = None,
) -> Figure:
    """Plot the gain and phase of a full model and its reductions, and the gain of each error.

    Parameters
    ----------
    full, *reduced : model, control.StateSpace, Reduction, loaded block, or (A, B, C, D, dt)
        All with the same inputs and outputs.
    omega : array_like, optional
        Frequencies, in rad/s. The default spans the poles of the reductions.
    input, output : int or str
        The signals to plot, by index or label.
    horizon : int
        Steps that a model looks ahead.
    ax : Axes, or one for each panel, optional
    """
    omega = _default_frequencies(reduced or (full,)) if omega is None else _checked(omega)
    first, *others = everything = [
        _sampled(each, omega, horizon if isinstance(each, WaveModel) else 0)
        for each in (full, *reduced)
    ]
    for other in others:
        if other.gains.shape != first.gains.shape:
            raise ValueError(
                f"{other.name!r} has {len(other.inputs)} inputs and {len(other.outputs)} outputs, "
                f"but {first.name!r} has {len(first.inputs)} and {len(first.outputs)}. Give the "
                "block that was reduced, or its model with the same horizon."
            )
    row, column = _index("output", output, first.outputs), _index("input", input, first.inputs)
    figure, (gain, phase, *error) = stacked_axes(2 + bool(others), ax=ax)
    truth, names = first.gains[row, column], [each.name for each in everything]
    turns = np.unwrap(np.angle(truth))
    for index, (each, name) in enumerate(zip(everything, names, strict=True)):
        values = each.gains[row, column]
        label = literal(name if names.count(name) == 1 else f"{name} ({index + 1})")
        colour, width = (f"C{index - 1}", 1.0) if index else ("0.6", 2.5)
        gain.loglog(omega, np.abs(values), c=colour, lw=width, label=label)
        # Each phase is drawn within half a turn of the full model's.
        angles = turns + np.angle(values * np.exp(-1j * turns))
        phase.semilogx(omega, np.degrees(angles), c=colour, lw=width)
        if index:
            error[0].loglog(omega, np.abs(values - truth), c=colour, lw=width)
    gain.set_ylabel(literal(f"gain, {first.inputs[column]} to {first.outputs[row]}"))
    phase.set_ylabel("phase (degrees)")
    for panel in error:
        panel.set_ylabel("gain of the error")
    [phase, *error][-1].set_xlabel("frequency (rad/s)")
    legend_above(gain)
    return figure


def _checked(omega: ArrayLike) -> Array:
    values = np.atleast_1d(real_array("omega", omega))
    if values.ndim != 1 or not values.size:
        raise ValueError(f"omega must be a list of frequencies, not of the shape {values.shape}.")
    return np.sort(values)


def _sampled(source: Source, omega: Array, horizon: int) -> _Sampled:
    if isinstance(source, ConvolutionModel):
        readouts = source.readouts(source.check_horizon(horizon))
        gains, states = source.response(readouts, omega), source.states(readouts)
        dt, labels = source.array.dt, (source.array.labels, source.output_labels(horizon))
        sampled = _Sampled(gains, dt, *labels, f"combined, {states} states")
    else:
        if horizon and not isinstance(source, WaveModel):
            raise ValueError(f"horizon is {horizon}, but only a model looks ahead. Leave it out.")
        system = unpack(source.combined(horizon) if isinstance(source, WaveModel) else source)
        name = f"{system.name}, {system.parts.A.shape[0]} states"
        if isinstance(source, Reduction):
            weighted = "" if source.error_estimate is None else "weighted "
            name = f"{weighted}{source.method}, {source.order} states"
        gains = evaluate(system.parts, _timebase(system).points(omega))
        sampled = _Sampled(gains, system.dt, system.inputs, system.outputs, name)
    if sampled.dt and np.abs(omega).max() * sampled.dt > math.pi * (1 + 1e-9):
        warn(
            f"omega reaches {np.abs(omega).max():.4g} rad/s, past the Nyquist frequency of "
            f"{math.pi / sampled.dt:.4g}, where the response only repeats itself. Stop there."
        )
    if (infinite := ~np.isfinite(sampled.gains).all(axis=(0, 1))).any():
        warn(f"the response is not finite at {omega[infinite][0]:g} rad/s, where a pole lies.")
    return sampled


def _timebase(system: Unpacked) -> Timebase:
    return Timebase.of(system.dt, system.parts.A.shape[0])


def _default_frequencies(sources: tuple[Source, ...]) -> Array:
    """Return frequencies round the poles of all `sources`, and at each resonance."""
    models = [each for each in sources if isinstance(each, WaveModel)]
    systems = [unpack(each) for each in sources if not isinstance(each, WaveModel)]
    dt = models[0].array.dt if models else _timebase(systems[0]).dt
    small = [each.dense().A for each in systems if 0 < each.parts.A.shape[0] <= _FREQUENCIES]
    poles = np.concatenate([np.empty(0, complex), *map(np.linalg.eigvals, small)])
    poles = np.log(poles[poles != 0]) / dt if dt else poles
    sizes, top = np.abs(poles[poles != 0]), math.pi / dt if dt else math.inf
    if not (sizes.size or dt):
        raise ValueError("there is no small system whose poles could set the range. Give omega.")
    high = min(5 * sizes.max(), top) if sizes.size else top
    low = min(sizes.min() / 5, high / 10) if sizes.size else top / 1000
    resonances = poles.imag[(low < poles.imag) & (poles.imag < high)]
    return np.union1d(np.geomspace(low, high, _FREQUENCIES), resonances)


def _index(name: str, signal: int | str, labels: list[str]) -> int:
    if signal in labels:
        return labels.index(str(signal))
    if isinstance(signal, int | np.integer) and -len(labels) <= signal < len(labels):
        return int(signal)
    raise ValueError(f"{name} must be one of {labels}, or its index, not {shown(signal)}.")
