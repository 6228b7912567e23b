"""Names for what a model can put out."""

from collections.abc import Hashable
from typing import NamedTuple

from wavess._types import Array
from wavess.waves.response import PROGRESSIVE, REGRESSIVE


class Readout(NamedTuple):
    """One output: a labelled signal, `ahead` steps on."""

    signal: Hashable
    ahead: int = 0


class Estimate(NamedTuple):
    """A model's `rows`, one for each readout, over time.

    If it knows them: their expected `errors`, and the rms of its innovations over that expected.
    """

    rows: Array
    errors: Array | None = None
    surprise: float = 0.0


class Part(NamedTuple):
    """The label of one row of `Components`: its field, and which target or wave system."""

    component: str
    row: int = 0


# Each component at a target, with the direction of the waves that it keeps.
AT_TARGET = {
    "elevation": None,
    "progressive_at_target": PROGRESSIVE,
    "regressive_at_target": REGRESSIVE,
}
# Each component at an outer gauge, with its waves' direction and whether they enter there.
AT_GAUGE = {
    "progressive": (PROGRESSIVE, True),
    "regressive": (REGRESSIVE, True),
    "progressive_leaving": (PROGRESSIVE, False),
    "regressive_leaving": (REGRESSIVE, False),
}
WAVE_LABELS = ("progressive", "regressive")
