"""The waves that a model splits a record into, and the measure of their error."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from wavess._checks import real_array
from wavess._types import Array


@dataclass(frozen=True, eq=False, repr=False)
class Components:
    """The waves of the paper's Table 1, with A the gauge of lowest x and B that of highest.

    Each has the shape (time,). The first three are (targets, time) if `at` was a sequence. In the
    plane, progressive waves are those whose heading is within 90 degrees of +x. An echo counts with
    the way that it travels: before a wall at higher x, it is the regressive wave.

    Attributes
    ----------
    elevation : ndarray
        The target: xi_P, or whichever `Response` was asked for.
    progressive_at_target, regressive_at_target : ndarray
        Its two parts, zeta_AP and zeta_BP.
    progressive, regressive : ndarray
        Each wave where it enters the array: eta_A and eta_B.
    progressive_leaving, regressive_leaving : ndarray
        Each wave where it leaves: zeta_AB and zeta_BA.
    systems : ndarray or None
        For a sea in the plane, (systems, time): each wave system at the first gauge that it meets.
    """

    elevation: Array
    progressive_at_target: Array
    regressive_at_target: Array
    progressive: Array
    regressive: Array
    progressive_leaving: Array
    regressive_leaving: Array
    systems: Array | None = field(default=None, kw_only=True)


def nrmse(estimate: ArrayLike, truth: ArrayLike) -> float:
    """Return rms(estimate - truth) / rms(truth), with the mean level removed and no filtering.

    Parameters
    ----------
    estimate, truth : array_like
        Of one shape. Samples at which `truth` is NaN are left out.

    Examples
    --------
    >>> round(nrmse([0.9, -0.9, 0.9, -0.9], [1.0, -1.0, 1.0, -1.0]), 3)
    0.1
    """
    values = real_array("estimate", estimate, finite=False)
    reference = matching(values, truth)
    known = ~np.isnan(reference)
    if not known.any() or np.ptp(reference[known]) == 0:
        raise ValueError("the truth is constant or missing, so no error relative to it exists.")
    return float(np.std((values - reference)[known]) / np.std(reference[known]))


def matching(estimate: Array, truth: ArrayLike) -> Array:
    """Return `truth` as an array of the shape of `estimate`."""
    reference = real_array("truth", truth, finite=False)
    if reference.shape != estimate.shape:
        raise ValueError(f"truth must have the shape {estimate.shape}, not {reference.shape}.")
    return reference


@dataclass(frozen=True, eq=False, repr=False)
class Estimates(Components):
    """`Components` in time, with the records and the model that they came from."""

    time: Array
    records: Array
    model: Any
    error_std: Components | None = None
    lead: float = 0.0
