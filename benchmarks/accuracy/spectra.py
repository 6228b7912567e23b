"""Directional spectra as wavess reads them, beside the wavespectra package's readings.

Run: python -m benchmarks.accuracy.spectra
"""

import sys
import tempfile
import warnings
from pathlib import Path

import numpy as np
import xarray as xr

import wavess as ws

from benchmarks import SKIPPED

SEAS = 20
HERTZ, BEARINGS = np.round(np.arange(0.03, 0.5, 0.005), 3), np.arange(0.0, 360, 10)


def random_seas() -> xr.DataArray:
    """Return swells under wind seas from elsewhere, as wavespectra builds them."""
    from wavespectra.construct import construct_partition

    random, seas = np.random.default_rng(0), []
    for _ in range(SEAS):
        parts = [
            construct_partition(
                "jonswap",
                "cartwright",
                {"freq": HERTZ, "hs": random.uniform(*hs), "fp": 1 / random.uniform(*tp)},
                {"dir": BEARINGS, "dm": random.uniform(0, 360), "dspr": spread},
            )
            for hs, tp, spread in [((1.5, 4), (10, 15), 15), ((0.5, 1.5), (5, 8), 35)]
        ]
        seas.append(sum(parts))
    time = np.datetime64("2020-01-01", "ns") + np.arange(SEAS) * np.timedelta64(1, "h")
    efth = xr.concat(seas, "time").assign_coords(time=time).transpose("time", "freq", "dir")
    return efth.drop_attrs(deep=False).assign_attrs(units="m2 s degree-1")


def write_ndbc(folder: Path, efth: xr.DataArray) -> list[Path]:
    """Write what a buoy would report of these seas, rounded as NDBC rounds it."""
    total = efth.sum("dir")
    first, second = (
        ((efth * np.exp(1j * n * np.radians(efth.dir))).sum("dir") / total).fillna(0).values
        for n in (1, 2)
    )
    tables = {
        "w": 10 * total.values,
        "d": np.angle(first, deg=True).round() % 360,
        "i": (np.angle(second, deg=True) / 2).round() % 360,
        "j": np.abs(first),
        "k": np.abs(second),
    }
    header = "#YY  MM DD hh mm " + " ".join(f"{each:.4f}" for each in HERTZ)
    for letter, table in tables.items():
        rows = [
            f"2020 01 01 {hour:02} 00 " + " ".join(f"{value:.2f}" for value in row)
            for hour, row in enumerate(table)
        ]
        (folder / f"00000{letter}2020.txt").write_text("\n".join([header, *rows, ""]))
    return [folder / f"00000{letter}2020.txt" for letter in tables]


def compare(title: str, seas: list[ws.Sea], peer: xr.DataArray) -> None:
    """Print the largest differences in the height, the mean direction and the spread."""
    headings, ours = np.arange(360.0), []
    for sea in seas:
        omega = sea.spectrum.omega
        over_heading = np.trapezoid(sea.density(omega, headings), omega, axis=0)
        moment = np.average(np.exp(1j * np.radians(headings)), weights=over_heading)
        spread = np.degrees(np.sqrt(2 - 2 * abs(moment)))
        ours.append([sea.hs, 270 - np.angle(moment, deg=True), spread])
    hs, direction, spread = np.transpose(ours)
    spec = peer.squeeze().spec
    print(
        f"{title:28} hs {np.abs(hs / spec.hs(tail=False).values - 1).max():.2%}, "
        f"direction {np.abs((direction - spec.dm().values + 180) % 360 - 180).max():.2f} deg, "
        f"spread {np.abs(spread - spec.dspr().values).max():.2f} deg"
    )


def each_sea(dataset: xr.Dataset) -> list[ws.Sea]:
    return [ws.Sea.from_xarray(dataset.isel(time=i)) for i in range(dataset.sizes["time"])]


def main() -> None:
    try:
        import wavespectra
    except ImportError:
        print("Skipped: needs wavespectra, of the benchmarks extra.")
        sys.exit(SKIPPED)
    efth = random_seas()
    dataset = efth.to_dataset(name="efth")
    print(f"Largest differences from wavespectra {wavespectra.__version__} over {SEAS} seas")
    compare("its own layout", each_sea(dataset), efth)
    with tempfile.TemporaryDirectory() as name:
        path = Path(name, "ww3.nc")
        place = {"lon": ("site", [0.0]), "lat": ("site", [0.0])}
        dataset.expand_dims(site=[1]).assign(place).spec.to_ww3(path)
        with wavespectra.read_ww3(path) as peer:
            compare("WAVEWATCH III's NetCDF", each_sea(xr.load_dataset(path)), peer.efth)
            compare("the same, read by it first", each_sea(peer), peer.efth)

        files = write_ndbc(Path(name), efth)
        peer = wavespectra.read_ndbc_ascii(files)
        compare("NDBC's five tables", list(ws.read_spectra(files)), peer.efth)
        with warnings.catch_warnings(action="ignore", category=ws.WavessWarning):
            compare("the same, with lobes cut off", each_sea(peer), peer.efth)


if __name__ == "__main__":
    main()
