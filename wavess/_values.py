"""What the frozen settings of a study share."""

from dataclasses import dataclass, fields, replace
from typing import Any, Self

import numpy as np

from wavess._checks import choice, frozen, shown


@dataclass(frozen=True, eq=False, repr=False)
class Value:
    """A frozen dataclass that is checked when it is made, and shows only what was set."""

    def __post_init__(self) -> None:
        for name, value in self.stated().items():  # so that the caller's later edits miss it
            if type(value) in (list, np.ndarray):
                self._set(name, list(value) if isinstance(value, list) else frozen(value))

    def __repr__(self) -> str:
        listed = ", ".join(f"{name}={shown(value)}" for name, value in self.stated().items())
        return f"{type(self).__name__}({listed})"

    @classmethod
    def names(cls) -> list[str]:
        """Return the names of the fields."""
        return [each.name for each in fields(cls)]

    def stated(self) -> dict[str, Any]:
        """Return the fields that are not at their defaults."""
        given: Any = ((each.name, getattr(self, each.name), each.default) for each in fields(self))
        return {
            name: value
            for name, value, default in given
            if type(value) is not type(default) or not np.array_equal(value, default)
        }

    def with_(self, **changes: Any) -> Self:
        """Return a copy with the fields in `changes` changed, checked anew."""
        for name in changes:
            choice(f"a field of {type(self).__name__}", name, self.names())
        return replace(self, **changes)

    def _set(self, name: str, value: object) -> None:
        object.__setattr__(self, name, value)
