"""Faults of a gauge: missing samples, spikes, clipping and standing still. None is repaired."""

import math
from collections.abc import Callable, Iterator

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import maximum_filter1d

from wavess._types import Array, Mask
from wavess.io.records.findings import Finding, Location, listed
from wavess.io.records.gauges.level import OUTLIER, Scales

Indices = NDArray[np.intp]

_BLOCK = 64  # samples that share a measure of roughness
_SPIKE_ROUGHNESS = 8  # times the roughness nearby: ten standard deviations of Gaussian noise
_SPIKE_HEIGHT = 0.25  # of the amplitude
_TURNED_BACK = 0.6  # 1 for a spike or a jump; under 0.5 for a crest that two samples span
_HARDEST_TURN = 5  # g; a breaking crest turns at about 1 g
_PLATEAU_SAMPLES = 3
_STUCK_SAMPLES = 10
_GLITCHES = 5  # samples in which a flat gauge may differ
_DIGIT_SAMPLES = 10_000
_DEAD_RANGE = 0.02  # of the wave height at the liveliest gauge
# Half a plateau's length from a true crest that rounding has flattened, the surface has fallen
# by at most 4 roundings. Noise can treble that, but seldom.
_STEEP_EDGE, _STEEP_EDGE_ONCE = 7, 20
_RECURRING = 3


def inspect_gauge(
    values: Array, scales: Scales, free_fall: float | None, locate: Callable[[int], Location]
) -> list[Finding]:
    """Return a finding for each kind of fault that the gauge has.

    `free_fall` is g dt^2 / 2, how far a stone drops in one step, in the unit of `values`. It is
    None for a load or a motion, which may well jump or stand still.
    """
    findings = []
    for kind, samples, message in _faults(values, scales, free_fall):
        if len(samples):
            first = locate(int(samples[0]))
            others = [locate(int(sample)) for sample in samples[1:5]]
            if others:
                along_row = others[0].row == first.row and others[0].column != first.column
                numbers = [place.column if along_row else place.row for place in others]
                rest = f" and {len(samples) - 5:,} more" if len(samples) > 5 else ""
                message += f" Also at {'column' if along_row else 'row'} {listed(numbers)}{rest}."
            findings.append(Finding(kind, first, message))
    return findings


def check_alive(elevation: Array, amplitude: float, place: Location) -> list[Finding]:
    """Return a finding if a gauge barely moves while another has waves of `amplitude`."""
    moved = np.nanmax(elevation) - np.nanmin(elevation)
    message = (
        f"the gauge is nearly flat: it moves by {moved:.2g} m while another has waves "
        f"{2 * amplitude:.2g} m high. Check the sensor and the units."
    )
    return [Finding("flat", place, message)] if 0 < moved < _DEAD_RANGE * 2 * amplitude else []


def _faults(
    values: Array, scales: Scales, free_fall: float | None
) -> Iterator[tuple[str, Indices, str]]:
    """Yield each kind of fault, the samples at which it starts, and what to say."""
    missing = np.isnan(values)
    yield (
        "missing",
        _runs(missing)[0],
        f"the value is missing ({np.count_nonzero(missing):,} of {len(values):,} samples are). "
        "Missing values are kept as NaN.",
    )
    others = np.count_nonzero(values != scales.median) - np.count_nonzero(missing)
    if others <= min(_GLITCHES, len(values) // 100):
        but = f", but for {others} of its samples" if others else ""
        yield (
            "flat",
            np.array([missing.argmin()]),
            f"the gauge is flat: it reads {scales.median:zg} throughout{but}. Check the column and "
            "the sensor.",
        )
        return

    starts, stops, rounding = _plateaus(values)
    spikes = _spikes(values, scales, rounding, free_fall or math.inf)
    if free_fall is None:
        spikes = spikes[np.abs(values[spikes] - scales.median) > OUTLIER * scales.amplitude]
    yield (
        "spike",
        spikes,
        f"a spike or jump to {values[spikes[:1]].sum():g}, far from the samples beside it. It is "
        "kept; empty the cell to have it read as missing.",
    )
    clipped = np.zeros(len(starts), bool)
    for extreme in (float(np.nanmin(values)), float(np.nanmax(values))):
        at = values[starts] == extreme
        if at.any():
            coarsest = max(rounding, _last_digit(values, extreme))
            clipped[at] = _cut_off(values, starts[at], stops[at], coarsest)
    yield (
        "clipped",
        starts[clipped],
        f"the gauge is clipped at {values[starts[clipped][:1]].sum():g}: the waves are cut off in "
        f"{np.sum((stops - starts)[clipped]):,} samples. Check the sensor's range.",
    )
    if free_fall is None:
        return
    stuck = [
        (start, stop)
        for start, stop in zip(starts[~clipped], stops[~clipped], strict=True)
        if stop - start >= max(scales.period, _STUCK_SAMPLES)
        and _moves_before(values, start, scales, rounding)
    ]
    yield (
        "flat",
        np.array([start for start, _ in stuck], np.intp),
        f"the gauge goes flat amid waves, for {sum(b - a for a, b in stuck):,} samples in all. If "
        "it was stuck, empty those cells to have them read as missing.",
    )


def _runs(mask: Mask) -> tuple[Indices, Indices]:
    """Return the start and the stop of each run of true values."""
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False))
    return edges[::2], edges[1::2]


def _spikes(values: Array, scales: Scales, rounding: float, free_fall: float) -> Indices:
    """Return the samples that leave the line through their neighbours as none nearby does."""
    samples = len(values)
    if samples < _BLOCK // 4:
        return np.empty(0, np.intp)
    blocks = np.full((-(-samples // _BLOCK), _BLOCK), np.nan)
    bend = blocks.ravel()[:samples]
    inner = np.add(values[:-2], values[2:], out=bend[1:-1])
    inner *= 0.5
    inner -= values[1:-1]
    np.abs(inner, out=inner)
    bend[0], bend[-1] = bend[1], bend[-2]

    suspects = np.flatnonzero(bend > _SPIKE_HEIGHT * scales.amplitude)
    if not suspects.size:
        return suspects
    known = np.count_nonzero(~np.isnan(blocks), axis=1)
    roughness = np.sort(blocks, axis=1)[np.arange(len(blocks)), (0.8 * known).astype(int)]
    roughness[known < _BLOCK // 4] = 0
    flicker = rounding / 2  # of the last digit
    nearby = np.maximum(maximum_filter1d(roughness, 3)[suspects // _BLOCK], flicker)
    suspects = suspects[bend[suspects] > _SPIKE_ROUGHNESS * nearby]

    found = []
    for group in filter(len, np.split(suspects, np.flatnonzero(np.diff(suspects) > 2) + 1)):
        sharpest = group[bend[group].argmax()]
        before, after = _turned_back(values, sharpest)
        if before + after < _TURNED_BACK and bend[sharpest] < _HARDEST_TURN * free_fall:
            continue  # a steep crest
        if not np.minimum(before, after) > _TURNED_BACK / 2:  # more than one sample is off
            group = group[bend[group] >= 0.75 * bend[sharpest]]
            sharpest = group[np.abs(values[group] - scales.median).argmax()]
        found.append(sharpest)
    return np.array(found, np.intp)


def _turned_back(values: Array, sample: int) -> Array:
    """Return how far the two neighbours bend the other way, as shares of the sample's own bend.

    They undo all of a spike or a jump, whereas a crest curves into its flanks.
    """
    if not 2 <= sample < len(values) - 2:
        return np.full(2, np.nan)
    bends = np.diff(values[sample - 2 : sample + 3], 2)
    return np.maximum(-bends[::2] / bends[1], 0)


def _plateaus(values: Array) -> tuple[Indices, Indices, float]:
    """Return the start and stop of each unusual run of equal values, and the values' rounding."""
    steps = np.diff(values)
    starts, stops = _runs(steps == 0)
    stops = stops + 1
    # A logger that is quicker than its sensor holds every value for a few samples.
    held = np.median(stops - starts) if 2 * len(starts) > np.count_nonzero(steps) else 1
    long = stops - starts >= _PLATEAU_SAMPLES * held
    np.abs(steps, out=steps)
    return starts[long], stops[long], float(steps.min(where=steps > 0, initial=np.inf))


def _last_digit(values: Array, level: float) -> float:
    """Return the rounding at `level` of values saved to a few significant digits, or else 0."""
    sample = np.abs(values[:: max(1, len(values) // _DIGIT_SAMPLES)])
    sample = np.append(sample[sample > 1e-30], abs(level) or 1.0)
    leading = sample / 10.0 ** np.floor(np.log10(sample))
    for decimals in range(7):
        if level and np.allclose(leading, leading.round(decimals), rtol=1e-12, atol=0):
            # At 0.01 the values beside the level are those of the decade below.
            return 10.0 ** (math.ceil(math.log10(abs(level))) - 1 - decimals)
    return 0.0


def _cut_off(values: Array, starts: Indices, stops: Indices, rounding: float) -> Mask:
    """Return whether the surface leaves each plateau at an angle, as no crest or trough does."""

    def fall(reach: Indices) -> Array:
        before = values[np.maximum(starts - reach, 0)]
        after = values[np.minimum(stops - 1 + reach, len(values) - 1)]
        return np.minimum(np.abs(before - values[starts]), np.abs(after - values[starts]))

    edge, lengths = np.zeros(len(starts)), stops - starts
    for reach in (np.ones_like(lengths), lengths // 4, lengths // 2):
        # A long, flat trough also ends in a steep rise, but curves into it.
        straight = fall(1 + reach // 4) > 0.1 * fall(reach)
        edge = np.fmax(edge, straight * fall(reach) / rounding)
    steep = edge > _STEEP_EDGE
    recurs = np.count_nonzero(steep) >= max(_RECURRING, len(steep) / 4)
    return steep if recurs else edge > _STEEP_EDGE_ONCE


def _moves_before(values: Array, start: int, scales: Scales, rounding: float) -> bool:
    before = values[max(0, start - scales.period // 2 - 1) : start + 1]
    motion = np.nanmax(before) - np.nanmin(before)
    return bool(motion > max(_SPIKE_HEIGHT * scales.amplitude, 5 * rounding))
