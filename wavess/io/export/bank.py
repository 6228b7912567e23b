"""A `PreviewBank` as parts of C. Each mirrors the module of its name in ``preview/bank``."""

import math
from types import ModuleType

import numpy as np

from wavess._types import Array, ComplexArray
from wavess.io.export.parts import Matrix, Parts, widened
from wavess.io.export.products import padded
from wavess.preview.bank import bank as running
from wavess.preview.bank import gauge_test, motion_test
from wavess.preview.bank.bank import PreviewBank


def add_bank(parts: Parts, bank: PreviewBank, ahead: np.ndarray, shared_states: int) -> str:
    """Add a bank that gives the force at the samples `ahead`, and that many states of the plant."""
    if parts.precision == "float":
        raise ValueError("a bank is exported in double precision only. Use precision='double'.")
    parts.use("dense_algebra", "smaller", "larger")
    tables, test = bank.tables, bank.tables.gauge_test
    (members, dofs, features), gauges = tables.felt.shape, tables.reads.shape[1]
    held = {
        "motion_test": _add_motion_test(parts, tables.motion_floor),
        "gauge_test": _add_gauge_test(parts, test) if test else "",
    }
    sizes = {
        "GAUGES": gauges,
        "DOFS": dofs,
        "INPUTS": len(bank.input_labels),
        "STATES": tables.states,
        "ROWS": len(tables.filter),
        "COLUMNS": tables.filter.shape[1],
        "SHARED_STATES": shared_states,
        "POLES": len(tables.poles),
        "FEATURES": padded(features),
        "SHAPES": tables.forecast.shape[1],
        "MEMBERS": members,
        "TICK": tables.tick,
        "GAUGE_TEST": bool(test),
        "SEGMENT": test.transform.shape[1] if test else 0,
        **_counts(running, "SCORE_TICKS TEST_TICKS FROZEN_TICKS LEAD POWER"),
    }
    constants = {
        **_numbers(running, "FORGET WORST FOLLOW NEGLIGIBLE LARGEST"),
        "first_errors": running.FIRST_ERROR * np.array([1, running.HEAD_START]),
        "bridge": float(tables.bridge),
        "reads": tables.reads,
        "poles": _pairs(tables.poles),
        "filter": Matrix(tables.filter),
        "shapes": Matrix(np.kron(np.eye(dofs), tables.shapes[ahead])),
        "felt": widened(tables.felt.reshape(-1, features)),
        "forecast": widened(tables.forecast.reshape(-1, features)),
    }
    return parts.add("bank", sizes, constants, **held)


def _add_motion_test(parts: Parts, floor: Array) -> str:
    times = _counts(motion_test, "FROZEN_TICKS START_TICKS RECOVERY LONG_RECOVERY")
    sizes = {"DOFS": len(floor), **times}
    constants = {"floor": floor, **_numbers(motion_test, "FAST SLOW AT_ODDS TOO_STRONG")}
    return parts.add("motion_test", sizes, constants)


def _add_gauge_test(parts: Parts, test: gauge_test.GaugeTest) -> str:
    parts.use("logarithm")
    (lines, seas, signals, _), factors = test.precision.shape, test.factors
    squared = np.abs(factors) ** 2
    sizes = {
        "LINES": lines,
        "SEAS": seas,
        "SIGNALS": signals,
        "GAUGES": signals - 1,
        "FORCE": test.force,
        "FAULTS": factors.shape[2],
        "LENGTH": test.transform.shape[1],
        "FIRST_VERDICT": math.ceil(1 / gauge_test.FORGET),
    }
    slopes = [2 * (factors.real - 1), 2 * factors.imag, squared - 1]
    constants = {
        **_numbers(gauge_test, "FORGET WEAK_LINE ACCUSE ACQUIT SILENT CALM"),
        "by_chance": gauge_test.UNRELATED,
        "transform": _pairs(test.transform),
        "precision": _pairs(test.precision),
        "log_det": test.log_det,
        "faults": np.stack([*slopes, np.log(squared)], axis=-1),
    }
    return parts.add("gauge_test", sizes, constants)


def _counts(module: ModuleType, names: str) -> dict[str, int]:
    return {name: getattr(module, name) for name in names.split()}


def _numbers(module: ModuleType, names: str) -> dict[str, float]:
    return {name.lower(): float(getattr(module, name)) for name in names.split()}


def _pairs(values: ComplexArray) -> Array:
    return np.stack([values.real, values.imag], axis=-1)
