"""A bank of previews as the arrays and the description of a block file."""

from collections.abc import Callable
from typing import Any

import numpy as np

from wavess.preview.bank.bank import PreviewBank
from wavess.preview.bank.gauge_test import GaugeTest
from wavess.preview.bank.tables import BankTables

FORMAT, VERSION = "wavess bank", 1


def unpacked(bank: PreviewBank) -> tuple[dict[str, Any], dict[str, np.ndarray]]:
    """Return all of a bank but its parameters: as plain values, and as arrays by name."""
    values = bank.tables._asdict()
    if (test := values.pop("gauge_test")) is not None:
        values |= test._asdict()
    arrays = {name: each for name, each in values.items() if isinstance(each, np.ndarray)}
    numbers = {name: each for name, each in values.items() if name not in arrays}
    description = {"format": FORMAT, "version": VERSION, "dt": bank.dt, "members": bank.names}
    return description | {"numbers": numbers}, arrays


def packed(description: dict[str, Any], read: Callable[[str], np.ndarray]) -> PreviewBank:
    """Return the bank that `unpacked` gave, with each array from `read`."""
    numbers = description["numbers"]

    def values(names: tuple[str, ...]) -> list[Any]:
        return [numbers[name] if name in numbers else read(name) for name in names]

    test = GaugeTest(*values(GaugeTest._fields)) if "force" in numbers else None
    tables = BankTables(*values(BankTables._fields[:-1]), test)  # type: ignore[call-arg]
    if len(description["members"]) != len(tables.forecast):
        raise ValueError("it names other members than it holds")
    return PreviewBank(tables, description["dt"], description["members"], description["parameters"])
