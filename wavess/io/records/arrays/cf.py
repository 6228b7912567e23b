"""What a variable says of itself by the CF conventions, whether or not xarray has decoded it."""

import re
from collections.abc import Hashable, Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from wavess.io.records.arrays.signals import as_text
from wavess.io.records.column_headings import Heading, fold, parse_heading
from wavess.io.records.unit_names import SECONDS

_FLAGS = r"qc|flags?|quality(_control|_flags?)?"
# The codes differ between sources, so only their meanings count.
_BAD = re.compile(
    r"(?<![a-z])(?<!no_)(?<!not_)(bad|fail(ed|ure)?|missing|invalid|erroneous|error|rejected|spike"
    r"|not_(good|valid|usable)|no_data|out(side|_of)_(valid_)?range|non_?functional)(?![a-z])"
)
_HARMLESS = re.compile(
    r"(.*_)?(good|pass(ed)?|ok|valid|normal|nominal|unknown|unspecified|none|unchecked)(_.*)?"
    r"|not?_.*|.*_not_(evaluated|performed|applied)"
)


def heading_of(name: Hashable, variables: Mapping[Hashable, Any], label: str) -> Heading:
    """Return the heading of a variable, whose attributes count before its `label`."""
    variable = variables[name]
    text = {key: as_text(value) for key, value in variable.attrs.items()}
    calendar = text.get("calendar", "standard")
    is_time = text.get("standard_name") == "time" or text.get("axis") == "T"
    units = text.get("units", text.get("unit", ""))
    heading = parse_heading(label, units, ("time",) * is_time, calendar)
    serves = any(name in _ancillaries(other) for other in variables.values())
    return replace(
        heading,
        downward=fold(text.get("positive", "")) == "down",
        ancillary=serves or "flag_meanings" in text,
        dated=heading.epoch is not None and heading.epoch.seconds is not None,
    )


def decoded(name: Hashable, variables: Mapping[Hashable, Any]) -> Any:
    """Return a variable unpacked, with NaN where it is filled, out of range or flagged bad."""
    if variables[name].dtype.kind not in "fiu":
        return variables[name]
    variable = _unpacked(variables[name])
    if heading_of(name, variables, "").unit in SECONDS:
        return variable
    bad = [flagged for meaning, flagged in _flagged(name, variables) if _BAD.search(meaning)]
    for invalid in [*_out_of_range(variable), *bad]:
        variable = variable.where(~invalid)
    return variable


def doubts(name: Hashable, variables: Mapping[Hashable, Any]) -> tuple[str, ...]:
    """Return a sentence on each quality flag that is raised or named, but not acted on."""
    kept = [
        f"the file flags {count:,} samples of {name} as {meaning!r}. They are kept."
        for meaning, flagged in _flagged(name, variables)
        if not (_BAD.search(meaning) or _HARMLESS.fullmatch(meaning))
        and (count := int(flagged.sum()))
    ]
    unread = []
    for other in _ancillaries(variables[name]):
        flags = variables.get(other)
        is_flag = re.search(_FLAGS, other.lower()) or "flag_values" in getattr(flags, "attrs", ())
        if is_flag and (flags is None or not _codes(flags)):
            why = "are absent" if flags is None else "have no flag_meanings for numeric codes"
            unread.append(f"the quality flags {other!r} are not applied, since they {why}.")
    return (*kept, *unread)


def _unpacked(variable: Any) -> Any:
    import xarray as xr

    options: dict[str, Any] = dict.fromkeys(["decode_times", "decode_coords"], False)
    return xr.decode_cf(xr.Dataset({"_": variable}), decode_timedelta=False, **options).variables[
        "_"
    ]


def _out_of_range(variable: Any) -> Iterator[Any]:
    """Yield masks for the valid range and the default fill value, which xarray leaves alone."""
    attrs, packing = variable.attrs, variable.encoding
    stored = np.dtype(packing.get("dtype", variable.dtype))
    scale, offset = packing.get("scale_factor", 1), packing.get("add_offset", 0)
    unsigned = as_text(packing.get("_Unsigned")).lower() == "true"

    def counts(values: Any) -> Any:
        if stored.kind != "f":
            return np.rint((values.astype(float) - offset) / scale)
        return values if (scale, offset) == (1, 0) else (values - offset) / scale

    # Bytes have no default, and that of floats is past any reading.
    if "_FillValue" not in packing and stored.kind in "iu" and stored.itemsize > 1 and not unsigned:
        limits = np.iinfo(stored)
        yield counts(variable) == (limits.min + 1 if stored.kind == "i" else limits.max)
    both = _numbers(attrs.get("valid_range", []))
    ends = list(both) if both.size == 2 else [attrs.get("valid_min"), attrs.get("valid_max")]
    for end, sign in zip(ends, (-1, 1), strict=True):
        for limit in _numbers(end)[:1]:
            if stored.kind == "f":
                limit = stored.type(limit)
            elif limit.dtype.kind != "f":
                limit = int(limit) % 256**stored.itemsize if unsigned else int(limit)
            elif abs(counts(limit)) <= np.iinfo(stored).max + 1:
                # A limit should be in stored counts, but one of another type is not.
                limit, sign = counts(limit), sign * np.sign(scale)
            yield sign * (counts(variable) - limit) > 0


def _numbers(attribute: Any) -> np.ndarray:
    """Return the numbers of an attribute, which some writers save as text."""
    values = np.ravel(attribute)
    if values.dtype.kind in "fiu":
        return values
    found = re.findall(r"-?\d+\.?\d*(?:[eE][+-]?\d+)?", " ".join(map(as_text, values)))
    return np.array(found, int if all(each.lstrip("-").isdigit() for each in found) else float)


def _ancillaries(variable: Any) -> list[str]:
    return as_text(variable.attrs.get("ancillary_variables", "")).replace(",", " ").split()


def _codes(flags: Any) -> list[tuple[str, int | None, int | None]]:
    """Return each meaning with its bit mask and its value, of which one may be missing."""
    text = " ".join(map(as_text, np.ravel(flags.attrs.get("flag_meanings", ""))))
    meanings = re.split(r"[,\s]+", text.lower().strip())
    masks, values = (
        _numbers(flags.attrs[key]).astype(int).tolist() if key in flags.attrs else None
        for key in ("flag_masks", "flag_values")
    )
    if not text or len(masks or values or ()) != len(meanings):
        return []
    absent = [None] * len(meanings)
    return list(zip(meanings, masks or absent, values or absent, strict=False))


def _flagged(name: Hashable, variables: Mapping[Hashable, Any]) -> Iterator[tuple[str, Any]]:
    """Yield each meaning of a variable's flags, and where it applies."""
    named = _ancillaries(variables[name])
    for other, flags in variables.items():
        by_name = re.fullmatch(rf"{re.escape(str(name))}_({_FLAGS})", str(other), re.IGNORECASE)
        if (other in named or by_name) and set(flags.dims) <= set(variables[name].dims):
            if flags.dtype.kind in "SUO":  # digits saved as characters
                digits = np.char.strip(flags.values.astype(str))
                flags = flags.copy(
                    data=np.where(np.char.isdigit(digits), digits, "nan").astype(float)
                )
            for meaning, mask, value in _codes(flags):
                # Decoding has turned a code that is also the fill value into NaN.
                codes = flags.fillna(flags.encoding.get("_FillValue", -1)).astype(float)
                known = codes.notnull() & (codes != flags.attrs.get("_FillValue", np.nan))
                bits = codes.fillna(0).astype(int) & (-1 if mask is None else mask)
                yield meaning, (bits != 0) & known if value is None else bits == value
