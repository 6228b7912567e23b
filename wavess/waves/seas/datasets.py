"""A directional spectrum in xarray, in the units and the sense that its attributes state."""

import math
import re
import unicodedata
from collections import Counter
from typing import Any

import numpy as np

from wavess._checks import real_array, shown, warn
from wavess.waves.seas.spectra import Spectrum
from wavess.waves.seas.systems import TabulatedSystem, WaveSystem

# Each is known by one of its usual names, or by its standard name in the CF conventions.
_DENSITY = "efth|.*directional_variance_spectral_density"
_FREQUENCY = "freq|omega|(.*wave_)?frequency"
_DIRECTION = "dir|(.*wave_(from_|to_)?)?direction"
_WAVESPECTRA = {
    "standard_name": "sea_surface_wave_directional_variance_spectral_density",
    "units": "m2 s degree-1",
}
_TOWARDS = re.compile(r"(\b|_)to[_ ]direction|towards?\b|(going|travel\w*|propagat\w*)[_ -]to\b")
_SYMBOLS = {
    "m": "m|met(er|re)s?",
    "cm": "cm|centimet(er|re)s?",
    "s": "s|sec(ond)?s?",
    "hz": "hz|hertz",
    "rad": "rad(ian)?s?",
    "deg": "deg(r|rees?)?(_?t(rue)?)?|°",
}


def system_of_dataset(spectra: Any, x_bearing: float) -> WaveSystem:
    """Return the waves of `Sea.from_xarray`."""
    table = _one_spectrum(spectra)
    frequency, direction = _axes(table)
    in_hertz = _unit_of(frequency, Hz={"hz": 1}, per_s={"s": -1}, rad={"rad": 1, "s": -1}) != "rad"
    omega = real_array("freq", frequency.values) * (2 * np.pi if in_hertz else 1)
    angles = real_array("dir", direction.values)
    if _unit_of(direction, deg={"deg": 1}, rad={"rad": 1}) == "rad":
        angles = np.degrees(angles)

    sense = direction.attrs.get("standard_name") or direction.attrs.get("long_name", "")
    if str(spectra.attrs.get("Directional_convention")).lower() == "cartesian":  # SWAN's
        headings = angles + x_bearing - 90
    else:
        headings = x_bearing - (angles if _TOWARDS.search(str(sense).lower()) else angles + 180)
    density = real_array("efth", table.values) / _density_scale(table, in_hertz)
    if angles.size == 1:
        return WaveSystem(Spectrum(omega, density[:, 0]), 180 - (180 - headings[0]) % 360)
    return TabulatedSystem(omega, headings, density)


def _axes(table: Any) -> tuple[Any, Any]:
    """Return the two axes, less the attributes that wavespectra leaves on what it converts."""
    frequency, direction = (table[dim].copy() for dim in table.dims)
    if table.dims == ("freq", "dir") and _WAVESPECTRA.items() <= table.attrs.items():
        frequency.attrs = {}
        # WAVEWATCH III's "to" goes with a density per radian, and radians end at a full turn.
        if "globwave_name" in direction.attrs:
            direction.attrs = {}
        if np.ptp(direction.values) > 2 * np.pi + 1e-3:
            direction.attrs.pop("units", None)
    return frequency, direction


def _one_spectrum(spectra: Any) -> Any:
    """Return the decoded density over (frequency, direction), with rising frequencies."""
    import xarray as xr

    def named(pattern: str, arrays: Any) -> list[Any]:
        return [
            name
            for name, array in arrays.items()
            if any(re.fullmatch(pattern, str(n)) for n in (name, array.attrs.get("standard_name")))
        ]

    table = spectra
    if isinstance(spectra, xr.Dataset) and (names := named(_DENSITY, spectra.data_vars)):
        table = spectra["efth" if "efth" in names else names[0]]
    axes = []
    if isinstance(table, xr.DataArray):
        table = xr.decode_cf(table.to_dataset(name="efth"), decode_times=False)["efth"]
        own = {n: c for n, c in table.coords.items() if n in table.dims or not c.ndim}
        axes = [name for pattern in (_FREQUENCY, _DIRECTION) for name in named(pattern, own)[:1]]
    if len(axes) != 2:
        raise ValueError(
            "spectra must be a DataArray, or a Dataset with 'efth', over the dimensions 'freq' "
            f"and 'dir', not {shown(spectra)} over {list(getattr(table, 'dims', ()))}. Otherwise "
            "use Sea.from_table."
        )
    extra = [dim for dim in table.dims if dim not in axes]
    if several := [dim for dim in extra if table.sizes[dim] > 1]:
        raise ValueError(
            f"the table holds {table.sizes[several[0]]} spectra along {several[0]!r}. "
            f"Choose one, as with .isel({several[0]}=0)."
        )
    table = table.squeeze(extra).expand_dims([name for name in axes if name not in table.dims])
    return table.transpose(*axes).sortby(axes[0])


def _powers(units: str) -> Counter[str]:
    """Return the power of each unit in a product; what is no known unit stays as it is written.

    Examples
    --------
    >>> dict(_powers("m^2/(Hz deg)")), dict(_powers("m**2 s radian**-1"))
    ({'m': 2, 'hz': -1, 'deg': -1}, {'m': 2, 's': 1, 'rad': -1})
    """
    text = unicodedata.normalize("NFKC", units).lower().replace("\u2212", "-")
    powers: Counter[str] = Counter()
    groups, divided = [1], False  # the sign of each open bracket
    for word, power in re.findall(r"([/()]|[a-z°_]+)[*^{]*(-?\d+)?", text):
        sign = groups[-1] * (-1 if divided else 1)
        divided = word in ("/", "per")
        if word == "(":
            groups.append(sign)
        elif word == ")":
            groups = groups[:-1] or groups
        elif not divided:
            symbol = next((s for s, form in _SYMBOLS.items() if re.fullmatch(form, word)), word)
            powers[symbol] += sign * int(power or 1)
    return powers


def _unit_of(axis: Any, **known: dict[str, int]) -> str | None:
    """Return which of the `known` units an axis states, if it states one."""
    stated = str(axis.attrs.get("units", ""))
    powers = _powers(
        re.sub(r"(?i)(?<=[a-z])[ _]+(true|clockwise|from|north|\(?naut).*", "", stated)
    )
    found = next((name for name, each in known.items() if powers == Counter(each)), None)
    if powers and found is None:
        raise ValueError(
            f"{axis.name!r} is in {stated!r}. Frequencies must be in Hz or rad/s, and directions "
            "in degrees or radians: convert it, and set its units attribute."
        )
    return found


def _density_scale(table: Any, in_hertz: bool) -> float:
    """Return what divides the density to give it per rad/s and, if it is spread, per degree."""
    stated, spread = str(table.attrs.get("units", "")), table.shape[1] > 1
    powers = _powers(stated)
    if list(powers.values()) == [1]:
        # xarray's arithmetic hands on the unit of a factor, as in wavespectra's own JONSWAP.
        warn(
            f"the density's units are {stated!r}, which no density has, and are ignored. Set the "
            "attribute to 'm2 s degree-1' if that is what it holds."
        )
        powers.clear()
    if not powers:
        return 2 * math.pi if in_hertz else 1.0
    radians, degrees, says_hertz = -powers.pop("rad", 0), -powers.pop("deg", 0), "hz" in powers
    powers["s"] -= powers.pop("hz", 0)
    # One "per radian" more than the directions need belongs to the frequency.
    per_omega = radians > 0 and not says_hertz and radians + degrees > spread
    radians -= per_omega
    if (
        powers not in (Counter(m=2, s=1), Counter(cm=2, s=1))
        or (radians, degrees) not in [(0, 0), (0, 1), (int(spread), 0)]
        or (per_omega and in_hertz and not spread)
    ):
        example = "'m2 s degree-1' or 'm2 s rad-1'" if spread else "'m2 s', for a single direction"
        raise ValueError(
            f"the density is in {stated!r}, where a variance density such as {example} is needed. "
            "Convert it, and set its units attribute."
        )
    if spread and not radians + degrees:
        warn(
            f"the density is in {stated!r}, with no angle, and is read per degree. If that is "
            "wrong, set its units attribute to 'm2 s rad-1', or divide it by the bins' width."
        )
    if not (in_hertz or says_hertz or per_omega):
        per_omega = True
        warn(
            f"the density is in {stated!r} over frequencies in rad/s, and is read per rad/s. If it "
            "is per Hz, write 'Hz-1' for the 's' in its units attribute."
        )
    scale = (1.0 if per_omega else 2 * math.pi) * (180 / math.pi) ** radians
    return scale * (1e4 if "cm" in powers else 1)
