"""Gauge records, as the reader returns them."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from wavess._types import Array
from wavess.io.records.findings import Finding, Location
from wavess.io.records.table import Origin

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False)
class Locator:
    """Finds the cell that a gauge's sample came from."""

    origin: Origin
    index: int
    name: str
    rows: NDArray[np.uint32]

    def __call__(self, sample: int) -> Location:
        return self.origin.place(int(self.rows[sample]), self.index, self.name)


@dataclass(frozen=True, eq=False)
class Records:
    """Evenly sampled surface elevations, loads or motions.

    ``numpy.asarray(records)`` is `elevation`.

    Attributes
    ----------
    time : ndarray, shape (time,)
        The source's own times, in s. Date-time stamps count from the first.
    dt : float
        The sampling step, in s.
    elevation : ndarray, shape (gauges, time)
        Height above still water, in m; NaN where a sample is missing. A load or a motion is in
        its own `units`, about its value at rest.
    names : tuple of str
        The gauges' names, without units.
    still_water : ndarray, shape (gauges,)
        What each gauge reads in still water, in m. It has been taken off `elevation`.
    findings : tuple of Finding
        All that the reader warned of.
    units : tuple of str
        The SI unit of each row: "m" for a level, or one such as "N", "N m", "rad" or "m/s".
    """

    time: Array
    dt: float
    elevation: Array
    names: tuple[str, ...]
    still_water: Array
    findings: tuple[Finding, ...]
    _locators: tuple[Callable[[int], Location], ...] = field(repr=False)
    units: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        object.__setattr__(self, "units", self.units or ("m",) * len(self.names))
        for array in (self.time, self.elevation, self.still_water):
            array.flags.writeable = False

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> np.ndarray:
        return np.array(self.elevation, dtype=dtype, copy=copy)

    def __repr__(self) -> str:
        names = (
            n if u == "m" else f"{n} [{u}]" for n, u in zip(self.names, self.units, strict=True)
        )
        return (
            f"<Records of {', '.join(names)}: {len(self.time):,} samples at "
            f"{1 / self.dt:g} Hz, {len(self.findings)} findings>"
        )

    def summary(self) -> dict[str, Any]:
        """Return the record's size, and each gauge's unit and standard deviation."""
        return {
            "samples": len(self.time),
            "dt": self.dt,
            "units": dict(zip(self.names, self.units, strict=True)),
            "std": dict(zip(self.names, np.nanstd(self.elevation, axis=1).tolist(), strict=True)),
            "findings": len(self.findings),
        }

    def table(self) -> pd.DataFrame:
        """Return a column for each gauge, under its name, with the time as the index."""
        import pandas as pd

        return pd.DataFrame(self.elevation.T, pd.Index(self.time, name="time"), list(self.names))

    def require(self, unit: str) -> Records:
        """Return these records, or raise a ValueError if a row is in another SI `unit`."""
        for gauge, own in enumerate(self.units):
            if own != unit:
                raise ValueError(
                    f"{self.locate(gauge, 0).source}: {self.names[gauge]!r} is in {own}, where "
                    f"{unit} is needed. Choose another column, or give it a calibration."
                )
        return self

    def locate(self, gauge: int, sample: int) -> Location:
        """Return where ``elevation[gauge, sample]`` stands in its source.

        Parameters
        ----------
        gauge, sample : int
            Indices into `elevation`, from 0.

        Returns
        -------
        Location
            With `source`, `row` and `column` (from 1); it prints as they would be read out.
            A sample that fills a gap has the row after the gap.
        """
        return self._locators[gauge](sample)
