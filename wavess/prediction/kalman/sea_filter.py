"""The Kalman filter of a realised sea."""

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from wavess._limits import VALUES
from wavess._types import Array
from wavess.lti.blocks import Matrices
from wavess.lti.filtering.process import Label
from wavess.lti.filtering.steady import steady_filter
from wavess.lti.filtering.stepped import SteppedFilter
from wavess.lti.filtering.varying import filter_records, segment_length
from wavess.lti.krylov import observability
from wavess.prediction.kalman.realisation.duration import FLOPS, announce, announce_design
from wavess.prediction.kalman.realisation.sea_process import SeaProcess
from wavess.prediction.readouts import Estimate, Readout

_SETTLING_SAMPLES = 2000  # about as many as the gain varies for


class SeaFilter:
    """Estimates of any readout from the signals labelled `sensors`, and their errors.

    A readout h steps ahead reads the state through C A^h. Its error has three independent parts:
    the state's error, the noise that will drive the sea in those h steps, and the residual that
    lies outside the states. Known inputs count as zero in those steps.
    """

    def __init__(self, sea: SeaProcess, sensors: Sequence[Label]) -> None:
        self._process, self._residual = sea.process, sea.residual
        measured = sea.process.measured(sensors)
        if not sea.announced:
            announce_design(len(measured.A))
        try:
            self._steady = steady_filter(measured)
        except np.linalg.LinAlgError as error:
            raise ValueError(
                f"the Kalman filter cannot be designed: {error}. Raise noise, widen the spectrum, "
                "or use a longer dt."
            ) from None

    def estimator(self, readouts: list[Readout]) -> Matrices:
        """Return the settled filter from the sensors, and then any known inputs, to `readouts`."""
        known = self._process.known
        columns = np.array(list(known.values())).T if known else None
        return self._steady.estimator(self.read(readouts)[0], columns)

    def error_std(self, readouts: list[Readout]) -> Array:
        """Return the settled filter's expected errors."""
        rows, unknowable = self.read(readouts)
        return np.sqrt(_variance(rows, self._real_covariance).clip(0) + unknowable)

    def prior_std(self, readouts: list[Readout]) -> Array:
        """Return the readouts' own rms, which is their error before any sample arrives."""
        rows, unknowable = self.read([readout._replace(ahead=0) for readout in readouts])
        return np.sqrt(_variance(rows, self._stationary) + unknowable)

    def error_covariance(self, readouts: list[Readout]) -> Array:
        """Return the covariance of the settled errors."""
        B, steps = self._process.B, max(readout.ahead for readout in readouts)
        VALUES.check(
            len(readouts) * steps * B.shape[1], "the error covariance", "Shorten the horizon."
        )
        future = np.zeros((len(readouts), steps, B.shape[1]))
        paths = {label: path @ B for label, path in self._paths(readouts).items()}
        for row, readout in zip(future, readouts, strict=True):
            row[: readout.ahead] = paths[readout.signal][: readout.ahead][::-1]
        rows, driven = self.read(readouts)[0], future.reshape(len(readouts), -1)
        residual = self._residual.covariance(*zip(*readouts, strict=True))
        return rows @ self._real_covariance @ rows.T + driven @ driven.T + residual

    def run(
        self, records: Array, readouts: list[Readout], *, running: bool, lag: int = 0
    ) -> Estimate:
        """Return the time-varying filter's estimates, with their expected errors."""
        rows, unknowable = self.read(readouts)
        if running:
            updates = min(records.shape[1], _SETTLING_SAMPLES) / segment_length(len(records))
            job = f"starting a filter of {rows.shape[1]} states in a running sea"
            seconds = 4 * updates * rows.shape[1] ** 3 / FLOPS
            announce(seconds, job, 'start="still" keeps the gain fixed.')
        start = self._unseen if running else self._steady.covariance
        squares: list[Array] = []
        estimates, variances = filter_records(
            self._steady.process,
            rows,
            records,
            start,
            lag=lag,
            watch=lambda e: squares.append(e @ e),
        )
        surprise = math.sqrt(sum(squares) / (np.count_nonzero(~np.isnan(records)) or 1))
        if not lag:  # a smoother is all but rid of the fictitious noise
            variances -= _variance(rows, self._fictitious_covariance)[:, None]
        variances = variances.clip(0, out=variances)
        variances += unknowable[:, None]
        return Estimate(estimates, np.sqrt(variances, out=variances), surprise)

    def stepped(self, *, running: bool) -> SteppedFilter:
        """Return the filter of `run`, to be fed a sample at a time."""
        return SteppedFilter(self._steady, self._unseen if running else None)

    def settling_steps(self, readout: Readout) -> int:
        """Return the steps after which a start in a running sea adds under 10 % to an error."""
        (A, _, C, _), _, gain = self._steady
        leap, row = A - A @ gain @ C, self.estimator([readout]).C
        start, enough = self._stationary, 0.21 * self.error_std([readout])[0] ** 2
        steps, stride = 0, 1
        while _variance(row, start)[0] > enough and stride < 2**40:
            row, steps = row @ leap, steps + stride
            if steps >= 16 * stride:
                leap, stride = leap @ leap, 2 * stride
        return steps

    def read(self, readouts: list[Readout]) -> tuple[Array, Array]:
        """Return each readout's row, and the variance that even the true state leaves open."""
        paths, open_variance = self._paths(readouts), {}
        for label, path in paths.items():
            driven = np.append(0, ((path @ self._process.B) ** 2).sum(axis=1).cumsum())
            open_variance[label] = driven + self._residual.variance(label)
        rows = [paths[signal][ahead] for signal, ahead in readouts]
        return np.array(rows), np.array(
            [open_variance[signal][ahead] for signal, ahead in readouts]
        )

    @cached_property
    def _real_covariance(self) -> Array:
        """The settled error of the state after a sample, in the sea as stated."""
        (_, _, C, _), covariance, gain = self._steady
        return covariance - gain @ (C @ covariance) - self._fictitious_covariance

    @cached_property
    def _fictitious_covariance(self) -> Array:
        root = self._steady.error_root(self._process.fictitious_columns)
        return root @ root.T

    @cached_property
    def _stationary(self) -> Array:
        return self._process.covariance(fictitious=False)

    @cached_property
    def _unseen(self) -> Array:
        return self._process.covariance(fictitious=True)

    def _paths(self, readouts: list[Readout]) -> dict[Label, Array]:
        """Return C, C A, C A^2, ... for each distinct signal."""
        labels = list(dict.fromkeys(readout.signal for readout in readouts))
        steps = max(readout.ahead for readout in readouts) + 1
        paths = observability(self._process.A, self._process.rows(labels), steps)
        return dict(zip(labels, paths.transpose(1, 0, 2), strict=True))


def _variance(rows: Array, covariance: Array) -> Array:
    return np.einsum("qn,qn->q", rows @ covariance, rows)
