"""The sensors of a controlled device."""

import numpy as np
from numpy.typing import ArrayLike

from wavess._checks import real_array, shown
from wavess._types import Array


def check_motion_noise(noise: ArrayLike, dofs: int) -> Array:
    """Return the standard deviations of [position..., velocity...]."""
    levels = real_array("motion_noise", noise)
    if levels.shape not in {(2,), (2, dofs)} or levels.min() < 0:
        raise ValueError(
            "motion_noise must be two standard deviations of 0 or more, (position, velocity), "
            f"or two rows of them with one column per degree of freedom, not {shown(noise)}."
        )
    return np.broadcast_to(levels.reshape(2, -1), (2, dofs)).ravel()
