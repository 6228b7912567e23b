"""Fatigue of a load that varies in time."""

import numpy as np
import rainflow

from wavess._types import Array


def equivalent_load(load: Array, dt: float, exponent: float, frequency: float) -> float:
    """Return the range, peak to peak, that at `frequency` Hz would do the damage of `load`.

    Cycles are counted by rainflow (ASTM E1049), and damage is summed by Miner's rule on an S-N
    curve whose life falls as the range to the power of `exponent`.
    """
    cycles = [(size, count) for size, _, count, *_ in rainflow.extract_cycles(load.tolist())]
    sizes, counts = np.reshape(cycles, (-1, 2)).T
    if not sizes.any():
        return 0.0
    damage = counts @ (sizes / sizes.max()) ** exponent
    return float(sizes.max() * (damage / (frequency * dt * load.size)) ** (1 / exponent))
