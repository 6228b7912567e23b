"""From a flume's records to its incident and reflected waves, in one call."""

from __future__ import annotations

from collections.abc import Sequence

from numpy.typing import ArrayLike

from wavess.analysis.predict import predict
from wavess.prediction.array import GaugeArray, check_array
from wavess.prediction.kalman.fit.fitting import fit_sea
from wavess.prediction.reflection import Reflection
from wavess.waves.response import DIRECTION_NAMES


def measure_reflection(
    array: GaugeArray,
    records: ArrayLike,
    *,
    interval: tuple[float, float] | None = None,
    time: ArrayLike | None = None,
    names: Sequence[str] | None = None,
    direction: str | None = None,
    current: float | None = None,
    wall: float | None = None,
) -> Reflection:
    """Split a flume's records and compare the two waves, as ``wavess reflection`` does.

    The result keeps the `fit_sea` behind the split as ``.fit``, with the reflector's place.

    Parameters
    ----------
    array : GaugeArray
        Two or more gauges, all on the wave maker's side of the reflector.
    records : array_like, (gauges, time)
        Elevations, in m, or the result of `read_records`.
    interval : (float, float), optional
        The times to analyse, in s; by default while the waves run.
    time : array_like, optional
        The samples' times, in s. By default the records' own, or else they count from zero.
    names, direction, current, wall : optional
        As for `fit_sea`.

    Examples
    --------
    >>> from wavess import Flume, jonswap
    >>> tank = GaugeArray([6.9, 7.2], depth=0.7, dt=0.1, flume=Flume(0.6, end=8.0, reflection=0.6))
    >>> records = tank.measure(tank.waves(jonswap(hs=0.04, tp=1.5), duration=60, seed=0))
    >>> found = measure_reflection(tank.with_(flume=None), records)
    >>> print(f"{found.coefficient:.1f} from x = {found.fit.echo.end:.1f} m")
    0.6 from x = 8.0 m
    """
    if len(check_array(array)) < 2:
        raise ValueError(
            f"a reflection takes two gauges or more to find, not {len(array)}. Add one about a "
            "quarter of a wavelength away."
        )
    fit = fit_sea(array, records, names=names, direction=direction, current=current, wall=wall)
    if not fit.sea.on_line:
        raise ValueError(
            "the waves do not all run along x, so they have no reflection coefficient. Check the "
            "gauges' positions and the depth; in a flume, state the direction."
        )
    times = getattr(records, "time", None) if time is None else time
    split = predict(array, records, at=array.sensors[0].at, time=times, fit=fit)
    return split.reflection(incident=DIRECTION_NAMES[fit.incident], interval=interval)
