"""The paper's model: two gauges, decomposed and propagated by convolution."""

from __future__ import annotations

import math
from collections.abc import Hashable
from functools import cached_property, partial
from typing import Any, Self

import control
import numpy as np
from numpy.typing import ArrayLike

from wavess._checks import choice, frozen, number, positive, warn
from wavess._limits import SAMPLES
from wavess._types import Array, ComplexArray
from wavess.lti.blocks import Matrices, block, check_dense
from wavess.lti.fir import add_convolution
from wavess.lti.reduction.feedback_pair import FeedbackPair
from wavess.prediction.array import GaugeArray, check_noise
from wavess.prediction.blindness import blind_frequencies
from wavess.prediction.convolution import state_space
from wavess.prediction.convolution.errors import ExpectedError, Variances
from wavess.prediction.convolution.forecaster import ConvolutionForecaster
from wavess.prediction.convolution.kernels import CAUSAL_DEPTHS
from wavess.prediction.convolution.taps import design_kernels, entry, warn_if_non_causal
from wavess.prediction.diagnostics import warn_of_short_waves
from wavess.prediction.model import Compressed, Targets, WaveModel
from wavess.prediction.readouts import WAVE_LABELS, Readout
from wavess.prediction.result import Prediction
from wavess.waves.response import DIRECTION_NAMES, PROGRESSIVE, Response
from wavess.waves.seas.sea import SeaLike, as_sea

# A target's kernel is outside the loop, so it tolerates more: its gain is within 2 % from here on.
TARGET_DEPTHS = 2.0


class ConvolutionModel(WaveModel):
    r"""Split the records of two gauges, A and B, and predict the waves between them.

    The decomposer solves :math:`\xi_A = \eta_A + b * \eta_B` and
    :math:`\xi_B = \eta_B + b * \eta_A` sample by sample, and the predictor carries both waves
    :math:`\eta` to the target. The records must start from still water, and noise on them is
    amplified: see `noise_gain` and `expected_error`. The echo from a flume's end is one of the two
    waves, so the model is the same with any `Flume` or none.

    Parameters
    ----------
    array : GaugeArray
        Two gauges, in either order, at least 4.4 depths apart.
    at : float, Response, or a sequence of them
        The targets, between the gauges. A number is the elevation at that position, in m.
    kernel : {"exact", "asymptotic"}
        See `impulse_response`.
    loop_gain : float or None
        The A-to-B kernel is scaled to this peak gain, below 1, which makes the decomposer stable.
        None leaves it as published, which is unstable.
    memory : float, optional
        Length of the kernels, in s. The default outlasts the slowest wave's crossing.
    cutoffs : (float, float), optional
        The window's cut-offs, in rad/s. The default is the paper's, lowered if dt would alias it.
    window : {"cosine", "rectangular"}
        See `impulse_response`.

    Examples
    --------
    >>> array = GaugeArray([0.0, 8.0], depth=1.0, dt=0.25, gravity=1.0)
    >>> model = ConvolutionModel(array, at=4.0, memory=140.0)
    >>> system = model.combined(horizon=2)
    >>> system.nstates, system.output_labels
    (1680, ['elevation[0]', 'elevation[1]', 'elevation[2]'])
    >>> print(model.blind_frequencies[:3].round(3))
    [0.383 0.718 0.987]
    """

    measures_echo = True

    def __init__(
        self,
        array: GaugeArray,
        *,
        at: Targets,
        kernel: str = "exact",
        loop_gain: float | None = 0.99,
        memory: float | None = None,
        cutoffs: tuple[float, float] | None = None,
        window: str = "cosine",
    ) -> None:
        super().__init__(array, at)
        self._check_geometry()
        if loop_gain is not None and not 0 < number("loop_gain", loop_gain) < 1:
            raise ValueError(
                f"loop_gain must lie between 0 and 1 for a stable model, not {loop_gain:g}. "
                "None gives the unscaled kernel."
            )
        low, high = array.span
        self._options: dict[str, Any] = {
            "kernel": kernel,
            "memory": memory,
            "cutoffs": cutoffs,
            "window": window,
        }
        self._design = design_kernels(array, high - low, **self._options)
        self._warn_of_short_distances()
        self.loop_gain = loop_gain
        self._loop = self._scaled_loop()
        self._order = np.argsort(array.places[:, 0])  # its own inverse
        self._taps: dict[Hashable, Array] = {
            part: frozen(np.array([self._kernel(each, way) for way in DIRECTION_NAMES]))
            for part, each in self._responses().items()
        }

    def __repr__(self) -> str:
        gains = ", ".join(f"{gain:.3g}" for gain in self.noise_gain)
        return f"{super().__repr__()[:-1]}, noise gain {gains}>"

    @property
    def memory(self) -> float:
        """The kernels' length, in s."""
        return self._design.memory_steps * self.array.dt

    @property
    def cutoffs(self) -> tuple[float, float]:
        """The window's cut-offs, in rad/s."""
        return self._design.window.low, self._design.window.high

    @property
    def loop_taps(self) -> Array:
        """The paper's b_k from A to B, after scaling by `loop_gain`."""
        return frozen(self._loop.taps)

    @property
    def target_taps(self) -> Array:
        """The paper's b_k from A and from B to each target, shape (targets, 2, K + 1)."""
        return frozen(np.array([self._taps[readout.signal] for readout in self.readouts()]))

    @property
    def blind_frequencies(self) -> Array:
        """Where the gauges are a whole number of half wavelengths apart, in rad/s."""
        return blind_frequencies(self.array, self._design.window.high)

    @cached_property
    def noise_gain(self) -> Array:
        """The rms that white noise of unit rms on both gauges gives each target, once settled.

        Nearly all of it comes through at the blind frequencies. A lower `loop_gain` lowers it.
        """
        if self.loop_gain is None:
            return frozen(np.full(len(self.targets), np.inf))
        return frozen(np.sqrt(self._variances(self.readouts()).of_noise(None).sum(axis=1)))

    @property
    def parameters(self) -> dict[str, Any]:
        """The design in plain numbers and text, to store beside a block with `save_block`."""
        resolved = {"memory": self.memory, "cutoffs": list(self.cutoffs)}
        return super().parameters | self._options | resolved | {"loop_gain": self.loop_gain}

    def expected_error(
        self,
        sea: SeaLike,
        *,
        noise: ArrayLike = 0.0,
        horizon: int = 0,
        duration: float | None = None,
    ) -> ExpectedError:
        """Return the rms error of each output of ``combined(horizon)``, for linear waves.

        Parameters
        ----------
        sea : Sea or Spectrum
            With any headings and spread.
        noise : float or array_like
            Standard deviation of white noise per sample, for both gauges or for each, in m.
        horizon : int
            Steps to look ahead.
        duration : float, optional
            Average over a record this long, in s, that starts as the waves reach the gauges.
            The default is the settled error, which is larger: it takes some 100 crossings of the
            array to build up. A start in a running sea adds an error that is not counted.

        Examples
        --------
        >>> from wavess import jonswap
        >>> model = ConvolutionModel(GaugeArray([0.0, 8.0], depth=1.0, dt=0.08), at=4.0)
        >>> sea = jonswap(hs=0.1, tp=1.6)
        >>> [model.expected_error(sea, noise=each).nrmse.round(2).item() for each in (0, 1e-3)]
        [0.08, 0.26]
        """
        sea, levels, dt = as_sea(sea), check_noise(self.array, noise), self.array.dt
        samples = None if duration is None else math.ceil(positive("duration", duration) / dt)
        SAMPLES.check(samples or 0, "duration", "Leave it out, for the settled error.")
        if samples is None and self.loop_gain is None:
            raise ValueError(
                "with loop_gain=None the model is unstable, so its error never settles. "
                "Give duration, or set loop_gain=0.99."
            )
        if (shortest := sea.band(0.99)[1]) > math.pi / dt:
            warn(
                f"the sea reaches {shortest:.3g} rad/s, and the expected error leaves out "
                f"the waves past the Nyquist frequency, {math.pi / dt:.3g}. Use a shorter dt."
            )
        variances = self._variances(self.readouts(self.check_horizon(horizon)))
        errors, truths = variances.of_waves(sea, samples)
        from_noise = variances.of_noise(samples) @ levels**2
        return ExpectedError(self.output_labels(horizon), *np.sqrt([errors, from_noise, truths]))

    def retarget(self, at: Targets) -> Self:
        """Return the same model for the targets `at`."""
        return type(self)(self.array, at=at, loop_gain=self.loop_gain, **self._options)

    def forecaster(self, horizon: int = 0, *, start: str = "auto") -> ConvolutionForecaster:
        """Return the model as something to step, which looks `horizon` steps ahead.

        Its `start` is always from still water.
        """
        choice("start of the convolution model", start, ("auto", "still"))
        readout = np.array(list(map(self._readout, self.readouts(self.check_horizon(horizon)))))
        return ConvolutionForecaster(
            self.array, self._loop.taps, readout, self.output_labels(horizon)
        )

    def decomposer(self) -> control.StateSpace:
        """Return eqs. 18-23: ``gauge[i]`` to ``progressive`` at A, ``regressive`` at B."""
        check_dense(2 * self._design.memory_steps, "the decomposer")
        return self._block(self._decomposer(), WAVE_LABELS, "decomposer")

    def predictor(self, horizon: int = 0) -> control.StateSpace:
        """Return eqs. 24-28: the two waves to each target, up to `horizon` steps on."""
        readouts = self.readouts(self.check_horizon(horizon))
        check_dense(len(self.targets) * self._design.memory_steps, "the predictor")
        return block(
            self._predictor(readouts),
            self.array.dt,
            inputs=WAVE_LABELS,
            outputs=self.output_labels(horizon),
            name="predictor",
        )

    def run(self, records: ArrayLike, *, horizon: int = 0) -> Prediction:
        """Decompose and predict whole records, causally and with no dense matrix.

        Parameters
        ----------
        records : array_like, (2, time)
            Elevations about the still-water level, in m, starting from still water.
        horizon : int
            Predict the targets from the samples up to this many steps earlier.
        """
        return self.apply(self.complete(records), horizon=horizon)

    def apply(
        self,
        records: Array,
        *,
        factor: int = 1,
        horizon: int = 0,
        lag: int = 0,
        start: str = "auto",
    ) -> Prediction:
        """Return `run` of `records` that have `factor` samples to each of the model's steps.

        `horizon` counts those samples. There is no `lag`, and the `start` is from still water.
        """
        if lag or start == "running":
            raise ValueError("a lag and a running start belong to the Kalman model. Choose that.")
        result = super().apply(self.complete(records), factor=factor, horizon=horizon, start=start)
        if factor == 1:
            return result
        # No kernel can look ahead at the gauge where a wave enters, but there Table 1 gives it.
        at_a, at_b = (records[gauge] for gauge in self._order)
        np.subtract(at_a, result.regressive_leaving, out=result.progressive)
        np.subtract(at_b, result.progressive_leaving, out=result.regressive)
        return result

    def check_horizon(self, horizon: int) -> int:
        """Return a valid `horizon`, with a warning if no wave takes that long to a target."""
        horizon, array = super().check_horizon(horizon), self.array
        nearest = min((distance for _, distance in self._distances()), default=math.inf)
        reach = nearest / math.sqrt(array.gravity * array.depth)
        if horizon * array.dt > reach * (1 + 1e-9):
            warn(
                f"the horizon is {horizon * array.dt:.3g} s ({horizon} steps), but the fastest "
                f"wave reaches the target in {reach:.3g} s; past that the forecast lacks waves "
                "that no gauge has seen yet. Shorten it, or extrapolate with KalmanModel."
            )
        return horizon

    def realise(self, probes: list[Readout]) -> Matrices:
        """Return eqs. 29-30, from the gauges to `probes`."""
        check_dense(self.states(probes), "the combined model")
        return state_space.combined(self._decomposer(), self._predictor(probes))

    def states(self, readouts: list[Readout]) -> int:
        """Return the number of states that it takes to `realise` these `readouts`."""
        return (2 + len({readout.signal for readout in readouts})) * self._design.memory_steps

    def response(self, readouts: list[Readout], omega: Array) -> ComplexArray:
        """Return the gains from the gauges to `readouts` at `omega`, in rad/s: (rows, 2, omega)."""
        readout = np.array([self._readout(each) for each in readouts])
        return self._loop.response(readout, omega * self.array.dt)[:, self._order]

    def _variances(self, readouts: list[Readout]) -> Variances:
        which, ahead = np.divmod(np.arange(len(readouts)), len(readouts) // len(self.targets))
        response, run = partial(self.response, readouts), partial(self._simulate, readouts=readouts)
        truths = [self.array.with_echo(target) for target in self.targets]
        return Variances(self.array, self._loop, truths, which, ahead, response, run)

    def _decomposer(self) -> Matrices:
        return _reordered(state_space.decomposer(self._loop), self._order)

    def _predictor(self, readouts: list[Readout]) -> Matrices:
        signals = list(dict.fromkeys(readout.signal for readout in readouts))
        outputs = [(signals.index(signal), ahead) for signal, ahead in readouts]
        return state_space.predictor(np.array([self._taps[each] for each in signals]), outputs)

    def _warn_of_records(self, records: Array, dt: float, surprise: float) -> None:
        warn_of_short_waves(records, dt, self._design.window)

    def _simulate(self, records: Array, readouts: list[Readout]) -> Array:
        waves = self._loop.solve(records[self._order])
        rows = np.zeros((len(readouts), records.shape[1]))
        for row, readout in zip(rows, readouts, strict=True):
            for taps, wave in zip(self._readout(readout), waves, strict=True):
                add_convolution(row, taps, wave)
        return rows

    def compress(self, probes: list[Readout], *, decomposed: bool = False) -> Compressed:
        """Return the system to `probes` in few states; if `decomposed`, from the waves."""
        if self.loop_gain is None and not decomposed:
            raise ValueError(
                f"the model is unstable: with loop_gain=None its A-to-B kernel peaks at a gain of "
                f"{self._loop.peak_gain:.4f}, which puts poles on or outside the unit circle. "
                "Balanced truncation needs a stable system: set loop_gain=0.99."
            )
        loop = FeedbackPair(0 * self._loop.taps) if decomposed else self._loop
        inputs = np.arange(2) if decomposed else self._order
        readout = np.array([self._readout(each) for each in probes])
        targets = {p.signal for p in probes} - {p.signal for p in self.wave_readouts().values()}
        registers = len(targets) + (0 if decomposed else 2)
        parts, error = loop.compress(readout)
        return Compressed(
            _reordered(parts, inputs),
            error,
            lambda angles: loop.response(readout, angles)[:, inputs],
            registers * self._design.memory_steps,
        )

    def _readout(self, readout: Readout) -> Array:
        """Return the taps from both waves to `readout`; looking ahead advances them."""
        return np.pad(self._taps[readout.signal], ((0, 0), (0, readout.ahead)))[:, readout.ahead :]

    def _kernel(self, response: Response, way: int) -> Array:
        """Return the taps of one wave; at its far gauge the loop's own, so the two waves add up."""
        gain = response.constant_gain(way)
        if gain is not None and response.place.x == entry(self.array, -way):
            return gain * self._loop.taps
        return self._design.taps(response, way)

    def _scaled_loop(self) -> FeedbackPair:
        loop = FeedbackPair(self._design.taps(Response(self.array.span[1]), PROGRESSIVE))
        if self.loop_gain is not None:
            return FeedbackPair(loop.taps * self.loop_gain / loop.peak_gain)
        warn(
            f"with loop_gain=None the A-to-B kernel peaks at a gain of {loop.peak_gain:.4f}; from "
            "1 on the decomposer is unstable and errors grow without bound. Use it only on short "
            "records, or set loop_gain=0.99."
        )
        return loop

    def _distances(self) -> list[tuple[Response, float]]:
        """Return each target with the distance that each wave which it senses must travel."""
        return [
            (target, abs(target.place.x - entry(self.array, way)))
            for target in self.targets
            for way in DIRECTION_NAMES
            if target.senses(way)
        ]

    def _check_geometry(self) -> None:
        if not self.array.on_line:
            raise ValueError(
                "the convolution model takes gauges of the elevation on the line y = 0, with waves "
                "along it. For the plane, or for other sensors, use KalmanModel."
            )
        if len(self.array) != 2:
            raise ValueError(
                f"the convolution model takes exactly 2 gauges, not {len(self.array)}. "
                "Choose two, or use KalmanModel."
            )
        low, high = self.array.span
        for target in self.targets:
            if target.place.y and target.directional is None:
                raise ValueError(
                    f"the target at {target.at:g} m is off the line of the gauges, and the "
                    "convolution model knows only that line. For the plane use KalmanModel."
                )
            if not low <= target.place.x <= high:
                raise ValueError(
                    f"the target at {target.at:g} m is outside the gauge pair, {low:g} to "
                    f"{high:g} m. Move it between them, or use KalmanModel: method kalman."
                )

    def _warn_of_short_distances(self) -> None:
        depth, (low, high) = self.array.depth, self.array.span
        warn_if_non_causal("gauges 0 and 1", high - low, depth, CAUSAL_DEPTHS)
        for target, distance in self._distances():
            if distance or target.constant_gain(PROGRESSIVE) is None:
                subject = f"the target at {target.at:g} m and a gauge"
                warn_if_non_causal(subject, distance, depth, TARGET_DEPTHS)


def _reordered(parts: Matrices, inputs: np.ndarray) -> Matrices:
    return parts._replace(B=parts.B[:, inputs], D=parts.D[:, inputs])
