r"""The impedance that records of force and motion show, by the local polynomial method.

The transforms of any stretch of a record obey :math:`F = D X + T`, where D is the force per unit of
position and T comes from the motion at the two ends. Both are smooth in frequency, however lightly
the device is damped. So in each narrow band they are fitted as polynomials, and the record need
neither repeat nor start from rest.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft
from scipy.signal import detrend

from wavess._checks import real_array
from wavess._types import Array, ComplexArray
from wavess.wec.measured.regression import FEWEST_ROWS, Table

_BAND = 0.04  # a band's least width, as a share of its frequency
_END_TERMS = 3  # of the polynomial T
_SPARE_LINES = 5  # in each band, beyond the unknowns: they tell the noise
_FAINT = 1e-3  # of the strongest band's force times motion
_UNCERTAIN = 0.15  # a band whose admittance is less certain than this is left out


class _Run(NamedTuple):
    """The transforms of one run, with shape (lines, 2 n): the positions, and then the forces."""

    omega: Array
    lines: ComplexArray


class _Band(NamedTuple):
    omega: float
    stiffness: ComplexArray
    uncertainty: float
    strength: float


def impedance_table(force: ArrayLike, position: ArrayLike, dt: float, delay: float) -> Table:
    """Return the impedance in every band that the test excited, with its uncertainty."""
    records = _paired(_runs("force", force), _runs("position", position))
    n, sizes = len(records[0]) // 2, np.hstack(records).std(axis=1)
    runs = [_transform(each / sizes[:, None], dt) for each in records]
    bands = [band for edges in _edges(runs, n) if (band := _fit_band(runs, *edges, n))]
    bands = [band for band in bands if band.uncertainty < _UNCERTAIN]
    strongest = max((band.strength for band in bands), default=0.0)
    bands = sorted((b for b in bands if b.strength > _FAINT * strongest), key=lambda b: b.omega)
    # Overlapping bands find a lone sine twice.
    step = min(run.omega[0] for run in runs)
    gaps = np.diff([band.omega for band in bands], prepend=-step)
    bands = [band for band, gap in zip(bands, gaps, strict=True) if gap > step / 2]
    if len(bands) < FEWEST_ROWS:
        apart = ", and force each motion independently of the others" if n > 1 else ""
        raise ValueError(
            f"the force explains the motion in {len(bands)} band(s) of frequency, and a fit needs "
            f"{FEWEST_ROWS}. Use a longer record, of a multisine, a sweep or noise in calm "
            f"water{apart}."
        )
    omega, stiffness, uncertainty, _ = map(np.array, zip(*bands, strict=True))
    s = 1j * omega[:, None, None]
    impedance = stiffness * np.outer(sizes[n:], 1 / sizes[:n]) * np.exp(-s * delay) / s
    return Table(omega, impedance, uncertainty)


def _runs(name: str, values: ArrayLike) -> list[Array]:
    """Return each run with shape (n, time)."""
    several = isinstance(values, list | tuple) and len(values) and np.ndim(values[0]) == 2
    parts: Sequence[ArrayLike] = values if several else [values]  # type: ignore[assignment]
    arrays = [real_array(name, part, finite=False) for part in parts]
    runs = list(arrays[0]) if arrays[0].ndim == 3 else [np.atleast_2d(each) for each in arrays]
    for run in runs:
        if run.ndim != 2 or not run.size:
            raise ValueError(
                f"{name} has shape {run.shape}. Give (time,), (motions, time), or a list of runs "
                "with that shape."
            )
        if not np.isfinite(run).all():
            raise ValueError(
                f"{name} lacks {np.sum(~np.isfinite(run))} of its samples. Fill short gaps, or cut "
                "the record at them and give a list of runs, each of shape (motions, time)."
            )
    return [run.T if len(run) > run.shape[1] else run for run in runs]


def _paired(forces: list[Array], positions: list[Array]) -> list[Array]:
    """Return each run's positions over its forces, less their offsets and drift."""
    shapes = [[run.shape for run in runs] for runs in (forces, positions)]
    if shapes[0] != shapes[1] or len({n for n, _ in shapes[0]}) > 1:
        raise ValueError(
            f"force has (motions, time) = {', '.join(map(str, shapes[0]))} but position "
            f"{', '.join(map(str, shapes[1]))}. Give both for every motion, at the same instants; "
            "a motion that was not forced has a force of zero."
        )
    raw = [np.vstack(pair) for pair in zip(positions, forces, strict=True)]
    records = [detrend(each) for each in raw]
    n = len(forces[0])
    still = np.hstack(records).std(axis=1) <= 1e-12 * np.abs(np.hstack(raw)).max(axis=1)
    for row in np.flatnonzero(still):
        raise ValueError(
            f"{'position' if row < n else 'force'}{f'[{row % n}]' * (n > 1)} never varies, so it "
            "tells nothing of the device. Each motion must be forced in some run."
        )
    return records


def _transform(record: Array, dt: float) -> _Run:
    samples = record.shape[1]
    omega = 2 * np.pi * fft.rfftfreq(max(samples, 2), dt)
    return _Run(omega[1:], fft.rfft(record, max(samples, 2), norm="ortho").T[1:])


def _edges(runs: Sequence[_Run], n: int) -> Iterator[tuple[float, float]]:
    """Yield bands that overlap by half, each with more lines than unknowns."""
    density = sum(1 / run.omega[0] for run in runs)
    narrowest = (_END_TERMS * len(runs) + 2 * n + _SPARE_LINES) / density
    low = min(run.omega[0] for run in runs) / 2
    while (high := low + max(narrowest, _BAND * low)) < runs[0].omega[-1]:
        yield low, high
        low = (low + high) / 2


def _fit_band(runs: Sequence[_Run], low: float, high: float, n: int) -> _Band | None:
    """Return D where the band's motion is centred, if that is inside it.

    D is taken to be linear in the square of the frequency, as a mass on a spring is.
    """
    parts, counts = zip(*(_without_ends(run, low, high, n) for run in runs), strict=True)
    position, force, squared = np.hsplit(np.vstack(parts), 3)
    energy = np.vdot(position, position).real
    centre = np.vdot(position, squared).real / (energy or 1.0)
    if not low**2 <= centre < high**2 or sum(counts) < 2 * n + 3:
        return None  # this is only the leakage of a sine in another band
    design = np.hstack([position, (squared - centre * position) / centre])
    solver = np.linalg.pinv(design, rtol=1e-9)
    stiffness, residual = (solver[:n] @ force).T, force - design @ (solver @ force)
    if np.linalg.matrix_rank(stiffness, rtol=1e-9) < n:
        return None
    # The motion that the force leaves unexplained, against the whole in the same direction.
    unexplained = np.linalg.solve(stiffness, residual.T).T @ solver[:n]
    scatter = np.linalg.norm(unexplained) / np.sqrt(n * (sum(counts) - 2 * n))
    # Noise on the position, or a force that was not measured, biases D by up to this much.
    bias = sum(counts) * scatter**2
    strength = float(np.sqrt(energy) * np.linalg.norm(force))
    return _Band(np.sqrt(centre), stiffness, float(np.hypot(scatter, bias)), strength)


def _without_ends(run: _Run, low: float, high: float, n: int) -> tuple[ComplexArray, int]:
    """Return X, F and omega^2 X in a band, less what T could explain, and the freedom left."""
    inside = slice(*np.searchsorted(run.omega, [low, high]))
    omega, lines = run.omega[inside], run.lines[inside]
    values = np.hstack([lines, omega[:, None] ** 2 * lines[:, :n]])
    ends = np.linalg.qr(np.vander((omega - low) / (high - low), _END_TERMS))[0]
    return values - ends @ (ends.T @ values), omega.size - ends.shape[1]
