"""A digest of what an object holds, the same in every process, to recognise a finished case."""

import hashlib
import sys
import types
from collections.abc import Iterator, Mapping
from contextlib import suppress
from functools import cached_property
from pathlib import Path
from typing import Any

import control
import numpy as np

_INSTALLED = {"site-packages", "dist-packages"}
# Attributes that count only where they are used, so that stores written without them still hold.
_OPTIONAL = {
    "GaugeArray": {"flume"},
    "Response": {"echo", "error"},
    "Condensed": {"motion"},
    "RecedingQP": {"multipliers", "_added"},
    "_Motion": {"parts"},
}
_FIGURES_SINCE = "0.2.0"  # the last version that changed a run's figures, and so outdated stores


def fingerprint(*objects: object) -> str:
    """Return a digest that changes with any number, attribute or user's code in `objects`.

    A library's code counts by its name and version. Pickles will not do: they depend on which
    equal objects happen to be identical.
    """
    return _digest(objects, {}).hex()[:32]


def _digest(thing: object, seen: dict[int, tuple[object, bytes]]) -> bytes:
    if id(thing) in seen:
        return seen[id(thing)][1]
    seen[id(thing)] = thing, bytes(32)  # ends a cycle, and keeps the id from being reused
    if isinstance(thing, np.ndarray | np.generic) and thing.dtype != object:
        data = f"{thing.dtype}{thing.shape}".encode() + thing.tobytes()
    elif isinstance(thing, str | bytes | int | float | complex | None):
        data = repr(thing).encode()
    else:
        parts = [_digest(each, seen) for each in _contents(thing)]
        data = b"".join([type(thing).__name__.encode(), *parts])
    seen[id(thing)] = thing, hashlib.sha256(data).digest()
    return seen[id(thing)][1]


def _contents(thing: object) -> list:
    match thing:
        case list() | tuple():
            return list(thing)
        case set() | frozenset():
            return sorted(map(fingerprint, thing))
        case Mapping():
            return list(thing.items())
        case types.ModuleType():
            return [thing.__name__]
        case types.CodeType():
            return [thing.co_code, thing.co_consts, thing.co_names]
        case types.CellType():
            with suppress(ValueError):  # not yet filled
                return [thing.cell_contents]
            return []
        case types.MethodType():
            return [thing.__func__, thing.__self__]
        case property():
            return [thing.fget]
        case staticmethod() | classmethod():
            return [thing.__func__]
        case types.FunctionType() if _is_users(thing):
            used = [thing.__globals__.get(name) for name in _names(thing.__code__)]
            defaults = [thing.__defaults__, thing.__kwdefaults__]
            return [thing.__code__, defaults, thing.__closure__, used]
        case type() if _is_users(thing):
            own = {k: v for k, v in vars(thing).items() if k[:2] != "__" or callable(v)}
            return [thing.__bases__, own]
        case type() | types.FunctionType() if _package(thing) == "wavess":
            return [thing.__qualname__, _FIGURES_SINCE]
        case type() | types.FunctionType():
            module = sys.modules.get(_package(thing))
            return [thing.__qualname__, getattr(module, "__version__", "")]
        case types.BuiltinFunctionType() | np.ufunc():
            return [thing.__name__]
        case control.StateSpace():  # not its name, which python-control numbers as it goes
            return [*control.ssdata(thing), thing.dt, thing.input_labels]
        case control.NonlinearIOSystem() if type(thing) is control.NonlinearIOSystem:
            return [thing.updfcn, thing.outfcn, thing.params, thing.dt]
    return _state(thing)


def _state(thing: object) -> list:
    """Return what a pickle would hold, less the cached properties."""
    try:
        recipe: Any = thing.__reduce_ex__(4)
    except TypeError:  # a lock, an open file or the like
        return []
    if isinstance(recipe, str):
        return [recipe]
    _, *parts = (list(part) if isinstance(part, Iterator) else part for part in recipe)
    if len(parts) > 1 and isinstance(state := parts[1], dict):
        parts[1] = {name: value for name, value in state.items() if _counts(thing, name, value)}
    # A user's class counts too: its methods may have been edited.
    return [type(thing), *parts]


def _counts(thing: object, name: str, value: object) -> bool:
    if isinstance(getattr(type(thing), name, None), cached_property):
        return False
    is_unused = value is None or (isinstance(value, tuple) and not value)
    return not (is_unused and name in _OPTIONAL.get(type(thing).__name__, ()))


def _package(definition: type | types.FunctionType) -> str:
    return (definition.__module__ or "").partition(".")[0]


def _is_users(definition: type | types.FunctionType) -> bool:
    package = _package(definition)
    if package == "wavess" or package in sys.stdlib_module_names:
        return False
    source = getattr(sys.modules.get(package), "__file__", None) or ""
    return package == "__main__" or _INSTALLED.isdisjoint(Path(source).parts)


def _names(code: types.CodeType) -> list[str]:
    inner = [each for each in code.co_consts if isinstance(each, types.CodeType)]
    return [*code.co_names, *(name for each in inner for name in _names(each))]
