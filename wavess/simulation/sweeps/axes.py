"""The axes of a sweep: each one's values, checked and labelled."""

import copy
import itertools
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Any

import control
import numpy as np
from numpy.typing import ArrayLike

from wavess._checks import choice, real_array, shown, whole
from wavess.prediction.array import GaugeArray, check_array
from wavess.preview.settings import METHODS, PreviewDesign
from wavess.simulation.scenario import Scenario
from wavess.waves.seas.sea_state import height_and_period
from wavess.waves.true_sea import TrueSea, stated_sea
from wavess.wec.device import Wec

Case = tuple[dict[str, Any], Scenario | Exception]

_OWN_AXES = {"sea": "seas", "array": "layouts", "controller": "controllers"}
_OWN_AXES |= {"predictor": "predictors", "order": "orders"}


class _Idle:
    """Stands in for the controller while the rest of a case is checked."""

    def step(self, position: Any, velocity: Any, f_exc: Any) -> Any: ...


def cases(start: Any, settings: dict[str, Any], **given: Any) -> Iterator[Case]:
    """Yield each case's columns of the table, and its scenario or why its controller has none."""
    if isinstance(start, Wec) and any(given[k] is None for k in ("seas", "layouts", "controllers")):
        raise ValueError("a Wec alone needs seas, layouts and controllers. Or give a Scenario.")
    starts = {"": start} if isinstance(start, Wec | Scenario) else _scenarios(start)
    varied = _varied(given["vary"])
    axes = {k: list(v) if isinstance(v, Iterator) else v for k, v in given.items()}
    for title, base in starts.items():
        own: dict[str, Any] = {"predictors": "kalman", "orders": [None]}
        if isinstance(base, Scenario):
            base = base.with_(**settings)
            own = {
                "seas": [base.sea],
                "layouts": base.sensors.array,
                "orders": [base.preview.order],
            }
            own |= {"controllers": base.controller, "predictors": [base.preview.predictor]}
        own |= {name: value for name, value in axes.items() if value is not None}
        arrays = named("layouts", own["layouts"], _describe)
        makers = named("controllers", own["controllers"], name_of)
        previews = _predictors(own["predictors"], own["orders"])
        seas = _seas(own["seas"], given["hours"])
        for (label, (sea, columns)), layout, name in itertools.product(
            seas.items(), arrays, makers
        ):
            array, controller = check_array(arrays[layout]), _controller(makers[name], sea)
            if isinstance(base, Wec):
                site = Scenario(base, _Idle(), sea, array).with_(**settings)
            else:
                site = base.with_(controller=_Idle(), sea=sea, array=array)
            for (method, order), (marks, changes) in itertools.product(previews, varied):
                labels = {"sea": label, "seed": 0, "layout": layout, "predictor": method}
                labels |= {"order": order or "full", "controller": name}
                labels |= ({"scenario": title} if title else {}) | marks | columns
                preview = {"predictor": previews[method, order], "order": order}
                yield labels, _driven(site.with_(**preview).with_(**changes), controller)


def _controller(maker: Any, sea: TrueSea) -> Any:
    """Return a controller of its own for one sea, or the error of the function that makes it."""
    try:
        is_ready = isinstance(maker, control.InputOutputSystem) or hasattr(maker, "step")
        controller = copy.deepcopy(maker) if is_ready else maker(stated_sea(sea))
        if hasattr(controller, "reset"):  # so that earlier runs leave no mark on its digest
            controller.reset()
    except Exception as error:
        return error
    return controller


def _driven(case: Scenario, controller: Any) -> Scenario | Exception:
    try:
        return (
            controller if isinstance(controller, Exception) else case.with_(controller=controller)
        )
    except Exception as error:
        return error


def _scenarios(given: Any) -> dict[str, Scenario]:
    listed = dict(enumerate(given)) if isinstance(given, list | tuple | Iterator) else given
    found = named("scenarios", listed, shown)
    if not all(isinstance(each, Scenario) for each in found.values()):
        raise ValueError(f"wec must be a Wec(hydro), a Scenario or several, not {shown(given)}.")
    return found


def _varied(vary: Any) -> list[tuple[dict[str, Any], dict[str, Any]]]:
    """Return the labels and the changes of every combination of the values in `vary`."""
    if not isinstance(vary, Mapping | None):
        raise ValueError(f'vary must be like {{"noise": [0.01, 0.05]}}, not {shown(vary)}.')
    options = {}
    for name, values in (vary or {}).items():
        if name in _OWN_AXES:
            raise ValueError(f"to vary {name}, give {_OWN_AXES[name]}= in place of vary.")
        listed = values.tolist() if isinstance(values, np.ndarray) else values
        options[name] = [
            (value if isinstance(value, float | int) and label == shown(value) else label, value)
            for label, value in named(f"vary[{name!r}]", listed, shown).items()
        ]
    chosen = (
        dict(zip(options, each, strict=True)) for each in itertools.product(*options.values())
    )
    return [({k: v[0] for k, v in c.items()}, {k: v[1] for k, v in c.items()}) for c in chosen]


def _seas(given: Any, hours: ArrayLike | None) -> dict[str, tuple[TrueSea, dict[str, Any]]]:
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
        hs, tp = _height_and_period(sea)
        labelled[name] = sea, {"hs": hs, "tp": tp} | {key: extra[key][i] for key in extra}
    return labelled


def _predictors(given: Any, orders: Any) -> dict[tuple[str, int | None], Any]:
    """Return each predictor by its label and order; only those with states have orders."""
    checked = [
        None if order is None else whole("each order", order, least=1)
        for order in distinct("orders", orders)
    ]
    if isinstance(given, Iterable) and not isinstance(given, str | Mapping):
        given = list(given)
    found: dict[tuple[str, int | None], Any] = {}
    for label, each in named("predictors", given, name_of).items():
        if isinstance(each, str):
            choice("each predictor", each, METHODS)
        has_states = PreviewDesign(each).has_order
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
    return "hs {:g}, tp {:g}".format(*_height_and_period(sea))


def _height_and_period(sea: TrueSea) -> tuple[float, float]:
    if (stated := stated_sea(sea)) is None:
        raise ValueError("a sweep draws its own waves. Give a sea in place of the WaveField.")
    return height_and_period(stated)


def _describe(array: GaugeArray) -> str:
    places = ", ".join(f"{each.at:g}" for each in check_array(array).sensors)
    return ("x = " * (array.positions.ndim == 1) + places) if len(array) else "no gauges"
