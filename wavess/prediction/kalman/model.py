"""The optimal linear predictor for a known sea: a Kalman filter on any sensors."""

from __future__ import annotations

import math
from functools import partial
from typing import Any, NoReturn, Self

import control
import numpy as np
from numpy.typing import ArrayLike

from wavess._checks import frozen, positive, real_array, shown
from wavess._limits import SMOOTHING_STATES, VALUES
from wavess._types import Array
from wavess.lti.blocks import Matrices
from wavess.lti.filtering.varying import segment_length
from wavess.lti.running.simulation import simulate
from wavess.prediction.array import GaugeArray, check_noise, check_records
from wavess.prediction.diagnostics import (
    warn_if_unpredictable,
    warn_of_gaps,
    warn_unless_as_designed,
)
from wavess.prediction.kalman.fit.echo import with_echo_locked
from wavess.prediction.kalman.fit.fitting import fit_sea
from wavess.prediction.kalman.fit.reflector import warn_if_behind_reflector
from wavess.prediction.kalman.fit.result import SeaFit
from wavess.prediction.kalman.forecaster import KalmanForecaster
from wavess.prediction.kalman.realisation.sea_process import sea_process
from wavess.prediction.kalman.realisation.signals import Signal
from wavess.prediction.kalman.sea_filter import SeaFilter
from wavess.prediction.kalman.start import Opening
from wavess.prediction.model import Compressed, Targets, WaveModel, as_targets
from wavess.prediction.readouts import AT_TARGET, Estimate, Part, Readout
from wavess.prediction.result import Prediction
from wavess.waves.flume import Flume, check_flume
from wavess.waves.places import Place, along, distances
from wavess.waves.propagation import LINEAR, Propagation
from wavess.waves.response import Response, unfolded_places
from wavess.waves.seas.sea import Sea, SeaLike, as_sea

_FITTED = ("sea", "noise", "propagation", "gains", "echo")
_NO_PREDICTOR = (
    "a KalmanModel has no separate predictor: one state both splits the waves and forecasts them."
)
_DELAYED_PERIODS = 12  # of a lag go into the states; the rest goes to a backward pass


class KalmanModel(WaveModel):
    """Estimate and forecast the waves from any sensors, with the least mean square error.

    The sea is white noise w through a state-space filter, which the sensors y measure with white
    noise v and of which each target z is another output::

        x[k+1] = A x[k] + B w[k],    y[k] = C x[k] + v[k],    z[k] = H x[k] + r[k]

    r is what no sensor's past shows. With K the steady gain of the Riccati equation, the model is::

        s[k] = A s[k-1] + K (y[k] - C A s[k-1]),    forecast of z[k+h] = H A^h s[k]

    It also allows for a drifting mean level in each sensor, so that its outputs are about that
    level, and for faint waves on both sides of the stated band.

    Parameters
    ----------
    array : GaugeArray
        One or more sensors, anywhere. On a line, three at uneven spacings have no blind frequency.
    at : float, Point, Response, or a sequence of them
        The targets. A place is the elevation there, in m.
    sea : Sea, WaveSystem or Spectrum
        It may be rough, but should cover all the waves that come.
    noise : float or array_like
        Standard deviation of the sensors' noise per sample, in their units, for all or for each.
    propagation : Propagation, optional
        A current, the waves' real speed and their loss of coherence. By default, linear theory.
    gains : array_like, optional
        What each sensor reads, over the true value.
    follow_to : float, optional
        Waves up to this frequency, in rad/s, are followed from place to place; shorter ones count
        as error. The default is near ``sea.limits[1]``, which in a long-crested sea with its whole
        tail leaves about 5 % of the rms. The states grow with its square.
    echo : Flume, optional
        A reflector whose echo the sea's returning train holds, as `fit_sea` finds it. That part is
        then locked to the incident waves. To state a flume, give it to the array instead.

    See Also
    --------
    KalmanModel.from_records : fits all of these but the geometry.

    Examples
    --------
    >>> from wavess import jonswap
    >>> array = GaugeArray([-200.0, -170.0, 200.0], depth=50.0, dt=0.5)
    >>> sea = Sea(jonswap(hs=1.8, tp=8.0), jonswap(hs=0.9, tp=8.0))
    >>> model = KalmanModel(array, at=0.0, sea=sea, noise=0.01)
    >>> model.combined(horizon=30).noutputs
    31
    >>> print(model.error_std(horizon=30)[[0, 30]].round(2))  # in m, now and 15 s ahead
    [0.03 0.03]
    """

    sea: Sea
    noise: Array
    fit: SeaFit | None = None

    def __init__(
        self,
        array: GaugeArray,
        *,
        at: Targets,
        sea: SeaLike,
        noise: ArrayLike,
        propagation: Propagation | None = None,
        gains: ArrayLike | None = None,
        follow_to: float | None = None,
        echo: Flume | None = None,
    ) -> None:
        super().__init__(array, at)
        self.sea = as_sea(sea, "sea, which KalmanModel.from_records can estimate,")
        if noise is None or check_noise(array, noise).min() == 0:
            raise ValueError(
                f"noise must be above 0 for every gauge, not {shown(noise)}: the filter needs "
                "some to weigh the gauges. For clean records use about 1 % of their rms."
            )
        if not isinstance(propagation, Propagation | None):
            raise ValueError(f"propagation must be a Propagation, not {shown(propagation)}.")
        self.noise, self.propagation = frozen(check_noise(array, noise)), propagation or LINEAR
        self.gains = frozen(np.ones(len(array)) if gains is None else real_array("gains", gains))
        if self.gains.shape != (len(array),) or not self.gains.all():
            raise ValueError(
                f"gains must hold one value other than 0 for each of the {len(array)} gauges, "
                f"not {shown(gains)}."
            )
        self.follow_to = None if follow_to is None else positive("follow_to", follow_to)
        self.echo = check_flume(echo)
        self._site = with_echo_locked(array, self.sea, echo)
        self._filter = self._design()
        shares = self._filter.error_std(self.readouts()) / np.maximum(self.target_std(), 1e-300)
        for target, share in zip(self.targets, shares, strict=True):
            warn_if_unpredictable(*self._site, target, share)

    @classmethod
    def from_fit(cls, fit: SeaFit, *, at: Targets) -> Self:
        """Design the model for the targets `at` from a `fit` of `fit_sea`, kept as ``.fit``."""
        if not isinstance(fit, SeaFit):
            raise ValueError(f"fit must be the result of fit_sea, not {shown(fit)}.")
        found = {name: getattr(fit, name) for name in _FITTED}
        model = cls(fit.array, at=at, follow_to=fit.top_frequency, **found)
        model.fit = fit
        warn_if_behind_reflector(fit, model.targets)
        return model

    @classmethod
    def from_records(
        cls,
        array: GaugeArray,
        records: ArrayLike,
        *,
        at: Targets,
        sea: SeaLike | None = None,
        noise: ArrayLike | None = None,
        direction: str | None = None,
        current: Place | None = None,
        wall: float | None = None,
    ) -> Self:
        """Design the model for the sea, the noise and the propagation that some records show.

        See `fit_sea`, whose result is kept as ``.fit``. Only the records' cross-spectra enter the
        design, so earlier records of the same sea serve as well.

        Parameters
        ----------
        array, at
            As for `KalmanModel`.
        records : array_like, (gauges, time)
            Elevations, in m; NaN for missing samples.
        sea, noise, direction, current, wall : optional
            Whichever is known, as for `fit_sea`.
        """
        towards = as_targets(at)[0].place
        stated: dict[str, Any] = {"direction": direction, "current": current, "wall": wall}
        fit = fit_sea(array, records, towards=towards, sea=sea, noise=noise, **stated)
        return cls.from_fit(fit, at=at)

    @property
    def parameters(self) -> dict[str, Any]:
        """The design in plain numbers and text, to store beside a block with `save_block`."""
        echo = {} if self.echo is None else {"echo": self.echo.parameters(math.pi / self.array.dt)}
        return super().parameters | {
            "sea": self.sea.parameters,
            "noise": self.noise.tolist(),
            "propagation": self.propagation.parameters,
            "follow_to": self.follow_to,
            "gains": self.gains.tolist(),
            **echo,
        }

    @property
    def settling_time(self) -> float:
        """How long `combined` takes to forget a start in a running sea, in s.

        From then on the start adds under 10 % to the first target's error. `run` and `forecaster`
        vary their gain, and need only the time that the waves take to cross the array.
        """
        return self._filter.settling_steps(self.readouts()[0]) * self.array.dt

    def retarget(self, at: Targets) -> Self:
        """Return the same model for the targets `at`."""
        found = {name: getattr(self, name) for name in (*_FITTED, "follow_to")}
        model = type(self)(self.array, at=at, **found)
        model.fit = self.fit
        return model

    def error_std(self, horizon: int = 0) -> Array:
        """Return the expected error of each output of ``combined(horizon)``, once settled.

        For measured waves, or in a flume, it includes each target's own `Response.error`.

        Parameters
        ----------
        horizon : int
            Steps to look ahead.
        """
        readouts = self.readouts(horizon)
        return np.hypot(self._filter.error_std(readouts), self._gain_errors(readouts))

    def target_std(self) -> Array:
        """Return each target's own rms in the sea, by which an error becomes an NRMSE."""
        return self._filter.prior_std(self.readouts())

    def forecaster(self, horizon: int = 0, *, start: str = "auto") -> KalmanForecaster:
        """Return the filter of `run`, to be fed live, one sample at a time.

        Its ``step(sample)`` returns the outputs of ``combined(horizon)`` and bridges a NaN. It has
        their ``error_std``, ``reset()``, and ``surprise`` and ``in_design``, which tell when the
        sea has left the design.

        Parameters
        ----------
        horizon, start
            As for `run`.
        """
        opening = Opening.of(start, *self._site, self.noise, self.gains)
        readouts, labels = self.readouts(horizon), self.output_labels(horizon)
        return KalmanForecaster(
            self._filter,
            readouts,
            labels,
            self.array,
            self.sea,
            opening,
            self.parameters,
            self._gain_errors(readouts),
        )

    def run(
        self, records: ArrayLike, *, horizon: int = 0, lag: int = 0, start: str = "auto"
    ) -> Prediction:
        """Decompose and predict whole records, with the expected error of every sample.

        Parameters
        ----------
        records : array_like, (gauges, time)
            What the sensors read. The others bridge a NaN.
        horizon : int
            Predict the targets from the samples up to this many steps earlier.
        lag : int
            Smooth instead: let every estimate wait for this many later samples. Not causal. Past
            twelve wave periods, each waits for between about three quarters of them and all.
        start : {"auto", "running", "still"}
            "running" assumes nothing about the sea before the record, and varies the gain until
            it settles. "still" starts from still water and equals ``combined()`` throughout.
            "auto" is "running" for one wave period, and "still" after it if that was calm.
        """
        return self.apply(check_records(self.array, records), horizon=horizon, lag=lag, start=start)

    def predictor(self, horizon: int = 0) -> NoReturn:
        """Raise a `ValueError`: the forecast needs the whole state, not just the split waves.

        Parameters
        ----------
        horizon : int
            As for `combined`, which is the block to use.
        """
        raise ValueError(
            f"{_NO_PREDICTOR} Call combined(horizon={horizon}) for the block from the gauges to "
            "the forecast, or use a ConvolutionModel for the paper's two blocks."
        )

    def wave_readouts(self) -> dict[str, Readout]:
        """Return the outputs of `decomposer`, by label."""
        if self.sea.on_line:
            return super().wave_readouts()
        return {f"system[{i}]": Readout(Part("systems", i)) for i in range(len(self.sea.systems))}

    def realise(self, probes: list[Readout]) -> Matrices:
        """Return the settled filter from the gauges to `probes`."""
        return self._filter.estimator(probes)

    def compress(self, probes: list[Readout], *, decomposed: bool = False) -> Compressed:
        """Return the filter to `probes` as it is; it has no part that is `decomposed`."""
        if decomposed:
            raise ValueError(f"{_NO_PREDICTOR} Reduce block='combined' or 'decomposer'.")
        return Compressed.exact(self.realise(probes))

    def _responses(self) -> dict[Part, Response]:
        responses = super()._responses()
        for i, system in enumerate(() if self.sea.on_line else self.sea.systems):
            first = along(self.array.places, system.mean_heading).argmin()
            responses[Part("systems", i)] = Response(self.array.sensors[first].at)
        return responses

    def _design(self, delay: float = 0.0) -> SeaFilter:
        """Return the filter for the components as they were `delay` seconds ago."""
        (array, sea), labels = self._site, self.array.labels
        sensors = (each.scaled(gain) for each, gain in zip(array.sensors, self.gains, strict=True))
        process = sea_process(
            sea,
            dict(zip(labels, sensors, strict=True)),
            {
                part: Signal(
                    array.with_echo(response),
                    system=part.row if part.component == "systems" else None,
                    forecast=part.component in AT_TARGET,
                )
                for part, response in self._responses().items()
            },
            noise=dict(zip(labels, self.noise, strict=True)),
            water=self.array.water,
            dt=self.array.dt,
            propagation=self.propagation,
            delay=delay,
            follow_to=self.follow_to,
        )
        return SeaFilter(process, labels)

    def _estimate(self, records: Array, readouts: list[Readout], lag: int, start: str) -> Estimate:
        VALUES.check(
            2 * len(readouts) * (records.shape[1] + lag), "the result", "Split the records."
        )
        opening, delay = Opening.of(start, *self._site, self.noise, self.gains), lag
        if lag > max(_DELAYED_PERIODS * opening.samples, 8 * segment_length(len(records))):
            delay = min(self._unshown_steps(), lag // 2)
        SMOOTHING_STATES.check(
            len(self.sea.systems) * delay * self.array.dt * self.sea.limits[1] / math.pi,
            f"a lag of {lag * self.array.dt:g} s",
            "Shorten it: little is gained once the waves have crossed the array.",
        )
        estimator = self._design(delay * self.array.dt) if delay else self._filter
        run = partial(estimator.run, readouts=readouts, lag=lag - delay)
        padded = np.pad(records, ((0, 0), (0, delay)), constant_values=np.nan) if delay else records
        calm = start == "auto" and opening.is_calm(padded)
        rows, errors, surprise = run(padded, running=not (calm or start == "still"))
        assert errors is not None
        if calm and not lag:  # which was not known until the opening was over
            early = slice(opening.samples)
            rows[:, early], errors[:, early], _ = run(padded[:, early], running=True)
        if (own := self._gain_errors(readouts)).any():
            errors = np.hypot(errors, own[:, None])
        return Estimate(rows[:, delay:], errors[:, delay:], surprise)

    def _gain_errors(self, readouts: list[Readout]) -> Array:
        """Return the rms error that each output has from its own gain's, in real waves."""
        shares = np.zeros(len(readouts))
        if self.fit is not None or self.array.flume is not None:
            for i, (part, _) in enumerate(readouts):
                if isinstance(part, Part) and part.component in AT_TARGET:
                    shares[i] = self.targets[part.row].error or 0
        return shares * self._filter.prior_std(readouts) if shares.any() else shares

    def _unshown_steps(self) -> int:
        """Return the delay after which the states hold all that later samples tell of a target.

        A train's states always do. Other waves' hold only what the sensors' past shows.
        """
        if self.propagation == LINEAR and self.sea.on_line:
            return 0
        omega, (array, _) = self.sea.median_frequency, self._site
        signals = [*array.sensors, *map(array.with_echo, self.targets)]
        width = distances(unfolded_places(signals)).max()
        return round((self.array.water.travel_time(width, 1.3 * omega) + 4 / omega) / self.array.dt)

    def _simulate(self, records: Array, readouts: list[Readout]) -> Array:
        return simulate(control.StateSpace(*self.realise(readouts), self.array.dt), records).y

    def _prior_std(self, readouts: list[Readout]) -> Array:
        return self._filter.prior_std(readouts)

    def _error_covariance(self, readouts: list[Readout]) -> Array:
        own = self._gain_errors(readouts)
        return self._filter.error_covariance(readouts) + np.diag(own**2)

    def _warn_of_records(self, records: Array, dt: float, surprise: float) -> None:
        warn_of_gaps(records, dt)
        gauges = [i for i, each in enumerate(self.array.sensors) if each.is_elevation]
        if self.fit is None:
            warn_unless_as_designed(records, gauges, dt, self.sea, surprise)
