"""The axes of a sweep: each one's values, checked and labelled."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from wavess._checks import choice, real_array, shown, whole
from wavess.prediction.array import GaugeArray, check_array
from wavess.prediction.model import WaveModel
from wavess.preview.design import DESIGNS, METHODS
from wavess.simulation.design import AnyPredictor
from wavess.simulation.site import TrueSea, stated_sea
from wavess.waves.seas.sea_state import height_and_period


def seas(given: Any, hours: ArrayLike | None) -> dict[str, tuple[TrueSea, dict[str, Any]]]:
    """Return each sea with its columns of the table."""
    if isinstance(given, tuple) and len(given) == 2:
        raise ValueError("seas is a pair, which could be two seas or one. Put it in a list.")
    extra: dict[str, Any] = {}
    if isinstance(given, Sequence) and hasattr(given, "hours") and hasattr(given, "time"):
        hours, extra["time"] = given.hours if hours is None else hours, given.time
        given = dict(zip(np.datetime_as_string(given.time, "m"), given, strict=True))
    elif hours is not None and isinstance(given, list | tuple | Iterator):
        given = {f"{i}: {_describe_sea(sea)}": sea for i, sea in enumerate(given)}
    found = named("seas", given, _describe_sea)
    if hours is not None:
        extra["hours"] = np.atleast_1d(real_array("hours", hours))
        if extra["hours"].shape != (len(found),) or extra["hours"].min() < 0:
            raise ValueError(
                f"hours must be {len(found)} numbers of 0 or more, one for each sea, "
                f"not {shown(hours)}."
            )
    labelled = {}
    for i, (name, sea) in enumerate(found.items()):
        hs, tp = height_and_period(stated_sea(sea))
        labelled[name] = sea, {"hs": hs, "tp": tp} | {key: extra[key][i] for key in extra}
    return labelled


def layouts(given: Any) -> dict[str, GaugeArray]:
    """Return the arrays by label."""
    return {name: check_array(each) for name, each in named("layouts", given, _describe).items()}


def predictors(given: Any, orders: Any) -> dict[tuple[str, int | None], AnyPredictor]:
    """Return each predictor by its label and order; only those with states have orders."""
    checked = [
        None if order is None else whole("each order", order, least=1)
        for order in distinct("orders", orders)
    ]
    if isinstance(given, Iterable) and not isinstance(given, str | Mapping):
        given = list(given)
    found: dict[tuple[str, int | None], AnyPredictor] = {}
    for label, each in named("predictors", given, name_of).items():
        has_states = isinstance(each, WaveModel)
        if isinstance(each, str):
            has_states = choice("each predictor", each, METHODS) in DESIGNS
        found |= {(label, order): each for order in (checked if has_states else [None])}
    return found


def named(name: str, things: Any, describe: Callable[[Any], str]) -> dict[str, Any]:
    """Return a mapping, a list or a single one as a mapping."""
    if not isinstance(things, Mapping):
        listed = list(things) if isinstance(things, list | tuple | Iterator) else [things]
        distinct(name, labels := [describe(each) for each in listed], " Name them in a dict.")
        return dict(zip(labels, listed, strict=True))
    return dict(zip(distinct(name, map(str, things)), things.values(), strict=True))


def distinct(name: str, values: Any, remedy: str = "") -> list:
    """Return one or more values, none of them twice."""
    listed = list(values) if isinstance(values, Iterable) and not isinstance(values, str) else []
    if not listed:
        raise ValueError(f"{name} must list one or more, not {shown(values)}.")
    (value, count), *_ = Counter(map(repr, listed)).most_common()
    if count > 1:
        raise ValueError(f"{name} has {value} twice.{remedy}")
    return listed


def name_of(thing: object) -> str:
    """Return the label of a controller or a predictor that was given none."""
    return thing if isinstance(thing, str) else getattr(thing, "__name__", type(thing).__name__)


def _describe_sea(sea: TrueSea) -> str:
    return "hs {:g}, tp {:g}".format(*height_and_period(stated_sea(sea)))


def _describe(array: GaugeArray) -> str:
    places = ", ".join(f"{each.at:g}" for each in check_array(array).sensors)
    return ("x = " * (array.positions.ndim == 1) + places) if len(array) else "no gauges"
