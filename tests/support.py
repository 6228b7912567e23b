"""Helpers for tests in several folders."""

from pathlib import Path

import numpy as np
import pytest

ROOT = Path(__file__).resolve().parents[1]
SHARED = ROOT.parent / "shared"


def shared_file(relative):
    """Return a file of the public data beside the checkout, or skip the test."""
    path = SHARED / relative
    if not path.exists():
        pytest.skip(f"needs ../shared/{relative}")
    return path


def nrmse(estimate, truth):
    """The error measure, written apart from the package's own."""
    return np.std(estimate - truth) / np.std(truth)
