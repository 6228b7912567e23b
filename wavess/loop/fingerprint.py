"""A digest of what an object holds, the same in every process, to recognise a finished case."""

import hashlib
import types
from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import Any

import control
import numpy as np


def fingerprint(*objects: object) -> str:
    """Return a digest that changes with any number, attribute or user's code in `objects`.

    Pickles will not do: they depend on which equal objects happen to be identical.
    """
    digest = hashlib.sha256()
    for part in _parts(objects, ()):
        digest.update(len(part).to_bytes(8) + part)
    return digest.hexdigest()[:32]


def _parts(thing: object, parents: tuple[int, ...]) -> Iterator[bytes]:
    if id(thing) in parents:
        return
    if isinstance(thing, np.ndarray | np.generic) and thing.dtype != object:
        yield f"{thing.dtype}{thing.shape}".encode() + thing.tobytes()
    elif isinstance(thing, str | bytes | int | float | complex | None):
        yield repr(thing).encode()
    else:
        contents = _contents(thing)
        yield f"{type(thing).__name__} of {len(contents)}".encode()
        for each in contents:
            yield from _parts(each, (*parents, id(thing)))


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
        case types.MethodType():
            return [thing.__func__, thing.__self__]
        case types.FunctionType() if _is_users(thing):
            used = [thing.__globals__.get(name) for name in _names(thing.__code__)]
            cells = [cell.cell_contents for cell in thing.__closure__ or ()]
            return [thing.__code__, thing.__defaults__, thing.__kwdefaults__, cells, used]
        case type() if _is_users(thing):
            own = {k: v for k, v in vars(thing).items() if k[:2] != "__" or callable(v)}
            return [thing.__bases__, own]
        case type() | types.FunctionType() | types.BuiltinFunctionType() | np.ufunc():
            return [thing.__name__]
        case control.StateSpace():  # not its name, which python-control numbers as it goes
            return [*control.ssdata(thing), thing.dt, thing.input_labels]
        case control.NonlinearIOSystem() if type(thing) is control.NonlinearIOSystem:
            return [thing.updfcn, thing.outfcn, thing.params, thing.dt]
    try:
        recipe: Any = thing.__reduce_ex__(4)
    except TypeError:  # a lock, a property or the like
        return []
    _, *parts = (list(part) if isinstance(part, Iterator) else part for part in recipe)
    if len(parts) > 1 and isinstance(state := parts[1], dict):
        cached = {k for k in state if isinstance(getattr(type(thing), k, None), cached_property)}
        parts[1] = {name: value for name, value in state.items() if name not in cached}
    # A user's class counts too: its methods may have been edited.
    return [type(thing), *parts]


def _is_users(definition: type | types.FunctionType) -> bool:
    package = (definition.__module__ or "").partition(".")[0]
    return package not in {"abc", "builtins", "control", "numpy", "scipy", "typing", "wavess"}


def _names(code: types.CodeType) -> list[str]:
    inner = [each for each in code.co_consts if isinstance(each, types.CodeType)]
    return [*code.co_names, *(name for each in inner for name in _names(each))]
