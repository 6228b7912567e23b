"""Helpers for tests in several folders."""

from pathlib import Path

import control
import numpy as np
import pytest

from truths import paper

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


# The paper's set-up, in its units: depth 1 and gravity 1.
UNITS = {"depth": 1.0, "gravity": 1.0}
PAPER_DT, PAPER_MEMORY = paper.DT, paper.MEMORY
SPECTRUM, SEA, NOISE = paper.SPECTRUM, paper.SEA, paper.NOISE


def gauges(*positions, dt=0.25):
    return paper.gauges(positions, dt)


def gains(system, angles):
    """The frequency response, (outputs, inputs, angles), from python-control."""
    return system(np.exp(1j * angles), squeeze=False)


def outputs(system, inputs):
    """The response from rest, (outputs, time), from python-control."""
    return np.array(control.forced_response(system, U=inputs, squeeze=False).outputs)
