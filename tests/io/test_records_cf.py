"""What NetCDF variables say of themselves, in a file and in xarray, decoded or not."""

import h5py
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy.io import savemat

import wavess as ws

from support import shared_file

TIME = 0.5 * np.arange(120)


def wave(time):
    return 0.5 * np.sin(np.pi * time / 4)


def read(source, *columns, **options):
    return ws.read_records(source, columns or None, still_water=0, **options)


def save(path, engine="scipy", **variables):
    """Write the variables as they are, with no fill value added."""
    dataset = xr.Dataset({"time": ("time", TIME, {"units": "s"})} | variables)
    plain = [name for name, each in dataset.variables.items() if "_FillValue" not in each.attrs]
    dataset.to_netcdf(path, engine=engine, encoding={name: {"_FillValue": None} for name in plain})
    return path


@pytest.fixture(params=["classic", "netcdf4", "decoded", "undecoded"])
def source(request, tmp_path):
    def source(**variables):
        engine = "scipy" if request.param == "classic" else "h5netcdf"
        path = save(tmp_path / "run.nc", engine, **variables)
        if request.param in ("classic", "netcdf4"):
            return path
        return xr.load_dataset(path, decode_cf=request.param == "decoded")

    return source


def missing(source, *columns):
    with pytest.warns(ws.WavessWarning, match="the value is missing"):
        records = read(source, *columns)
    assert {finding.kind for finding in records.findings} == {"missing"}
    known = ~np.isnan(records.elevation)
    assert np.abs(records.elevation - wave(TIME))[known].max() < 1e-3
    return [np.flatnonzero(~row).tolist() for row in known]


def with_values(values, dtype=float, **at):
    values = np.array(values).astype(dtype)
    values[[int(key[1:]) for key in at]] = list(at.values())
    return values


def pair(folder, first, second, calendars=("standard", "standard"), scale=1.0):
    """Two files of one wave, of which the second starts 20 s later."""
    early = ("time", TIME, {"units": first, "calendar": calendars[0]})
    late = ("time", scale * TIME, {"units": second, "calendar": calendars[1]})
    return [
        save(folder / "a.nc", time=early, a=("time", wave(TIME))),
        save(folder / "b.nc", time=late, b=("time", wave(TIME + 20))),
    ]


@pytest.mark.parametrize(
    "options",
    [
        ("s since 2021-06-01 12:00:00", "s since 2021-06-01T12:00:20Z"),
        ("sec since 2021-6-1 12:0:0 UTC", "seconds since 2021-06-01 06:00:20 -6:00"),
        ("s since 2021-06-01", "ms since 2021-06-01 00:00:20", ("gregorian", "standard"), 1e3),
        ("s since 0001-01-01", "hr since 0001-01-01 00:00:20", ("standard",) * 2, 1 / 3600),
        ("s since 2020-02-28 23:59:40", "seconds since 2020-03-01", ("noleap", "365_day")),
        ("s since 2021-02-30 23:59:40", "s since 2021-03-01", ("360_day", "360_day")),
    ],
    ids=lambda options: options[1],
)
def test_files_are_lined_up_by_their_origins(tmp_path, options):
    with pytest.warns(ws.WavessWarning, match="40 samples were left out"):
        records = read(pair(tmp_path, *options))
    np.testing.assert_allclose(records.elevation, [wave(TIME[40:])] * 2, atol=1e-12)
    np.testing.assert_allclose(records.time, TIME[:80])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (("s since 2020-03-01", "s since 2020-03-01", ("noleap", "standard")), "noleap calendar"),
        (("s since the start", "s since the trigger"), "'the start'.*'the trigger'"),
    ],
)
def test_time_bases_that_cannot_be_compared_are_refused(tmp_path, options, message):
    with pytest.raises(ValueError, match=message):
        read(pair(tmp_path, *options))


@pytest.mark.parametrize("calendar", ["standard", "noleap"])
def test_a_dated_time_counts_from_the_first(source, calendar):
    time = ("time", 3 + TIME / 60, {"units": "minutes since 2020-02-28 23:56:30"})
    time[2]["calendar"] = calendar
    records = read(source(time=time, z=("time", wave(TIME))))
    assert records.dt == 0.5
    np.testing.assert_allclose(records.time, TIME, atol=1e-5)


def test_ranges_and_default_fill_values_give_missing_samples(source):
    counts, packing = np.rint(1e3 * (wave(TIME) - 2)), {"scale_factor": 1e-3, "add_offset": 2.0}
    in_counts, in_metres = np.int16([-2500, -1500]), [-0.5, 0.5]  # which the crests just reach
    dataset = source(
        a=("time", with_values(counts, "i2", _5=-1499), packing | {"valid_range": in_counts}),
        b=("time", with_values(counts, "i2", _6=-2501), packing | {"valid_range": in_metres}),
        c=("time", with_values(wave(TIME), _7=99, _9=-99), {"valid_min": -5, "valid_max": 5.0}),
        d=("time", with_values(counts, "i2", _10=-32767), packing),
        e=("time", with_values(counts, "i4", _11=-2147483647), packing),
        f=("time", with_values(wave(TIME), "f4", _12=9.96921e36)),
        g=("time", with_values(counts, "i2", _13=-9), packing | {"missing_value": np.int16(-9)}),
    )
    assert missing(dataset, *"abcdefg") == [[5], [6], [7, 9], [10], [11], [12], [13]]


@pytest.mark.parametrize(
    ("normal", "bad", "codes"),
    [
        (2, 4, {"flag_values": [1, 2, 4], "flag_meanings": "good not_evaluated bad"}),
        (4, 0, {"flag_values": "0, 4", "flag_meanings": "probably_bad_data no_error"}),
        (1, 5, {"flag_masks": [1, 4], "flag_meanings": "clock_ok sensor_failure"}),
        (0, 9, {"flag_values": [0, 9], "flag_meanings": "PASS MISSING", "_FillValue": np.int8(9)}),
    ],
    ids=["values", "text", "masks", "filled"],
)
def test_flags_are_followed_by_their_meanings_and_are_no_gauges(source, normal, bad, codes):
    dataset = source(
        z=("time", with_values(wave(TIME), _20=0.3), {"ancillary_variables": "status spread"}),
        status=("time", with_values([normal] * 120, "i1", _20=bad, _21=bad), codes),
        spread=("time", np.full(120, 0.01), {"units": "m"}),
    )
    assert missing(dataset) == [[20, 21]]


def test_flags_may_be_characters_and_dates_may_have_a_time_zone():
    codes = {"flag_values": "1 4", "flag_meanings": "good bad"}
    flags = ("time", with_values(["1"] * 120, "S1", _8="4", _9=" "), codes)
    time = pd.date_range("2021-06-01", periods=120, freq="500ms", tz="Europe/Oslo")
    assert missing(xr.Dataset({"z": ("time", wave(TIME)), "z_qc": flags}, {"time": time})) == [[8]]


def test_each_station_has_its_own_flags(source):
    flags = np.ones((120, 2), "i1")
    flags[30, 1] = 4
    dataset = source(
        z=(("station", "time"), [wave(TIME)] * 2),
        z_qc=(("time", "station"), flags, {"flag_values": [1, 4], "flag_meanings": "good bad"}),
    )
    assert missing(dataset) == [[], [30]]


def test_flags_that_are_not_acted_on_are_reported(source):
    codes = {"flag_values": [1, 3], "flag_meanings": "good questionable"}
    dataset = source(
        z=("time", wave(TIME), {"ancillary_variables": "first_qc second_qc"}),
        first_qc=("time", with_values([1] * 120, "i1", _3=3), codes),
        second_qc=("time", np.ones(120, "i1")),
    )
    with pytest.warns(ws.WavessWarning, match="1 samples of z as 'questionable'|'second_qc' are"):
        records = read(dataset)
    assert [finding.kind for finding in records.findings] == ["flagged"] * 2
    np.testing.assert_array_equal(records.elevation[0], wave(TIME))


def test_the_units_attribute_counts_before_the_name(source):
    with pytest.warns(ws.WavessWarning, match="name suggests cm, but the file states m"):
        records = read(source(eta_cm=("time", wave(TIME), {"units": "m"})))
    np.testing.assert_array_equal(records.elevation[0], wave(TIME))


def test_the_time_may_be_in_a_file_of_its_own(tmp_path):
    with h5py.File(tmp_path / "time.h5", "w") as file:
        file["time"] = 1e3 * TIME
        file["time"].attrs["units"] = "ms since 2021-06-01"
    for name, samples in [("eta", 120), ("short", 100), ("linked", 120)]:
        with h5py.File(tmp_path / f"{name}.h5", "w") as file:
            file["eta"] = wave(TIME[:samples])
            if name == "linked":
                file["time"] = h5py.ExternalLink("time.h5", "time")
    for names in (["eta", "time"], ["time", "eta"], ["linked"]):
        records = read([tmp_path / f"{name}.h5" for name in names], "eta")
        np.testing.assert_array_equal([records.time, *records.elevation], [TIME, wave(TIME)])
    with pytest.raises(ValueError, match=r"time.h5.* has 120 samples and .*short.h5 has 100"):
        read([tmp_path / "time.h5", tmp_path / "short.h5"])


@pytest.mark.parametrize("text", [b"Saved by a tank logger", b" ", b"\0" * 116])
def test_a_mat_file_may_start_with_any_text(tmp_path, text):
    path = tmp_path / "run.dat"
    savemat(path, {"t": TIME, "eta": wave(TIME)}, appendmat=False)
    path.write_bytes(text.ljust(116) + path.read_bytes()[116:])
    np.testing.assert_array_equal(read(path).elevation[0], wave(TIME))


@pytest.mark.filterwarnings("ignore::wavess.WavessWarning")
@pytest.mark.parametrize(
    ("files", "samples", "absent"),
    [
        (["time_origin_early.nc", "time_origin_late.nc"], 360, [[], []]),
        (["noleap_early.nc", "noleap_late.nc"], 360, [[], []]),
        (["quality_flags.nc"], 400, [list(range(160, 176))]),
        (["valid_range.nc"], 400, [[100, 101, 102], [200, 300]]),
        (["default_fill.nc"], 400, [list(range(250, 255))]),
        (["suffix_against_units.nc"], 400, [[]]),
        (["other_header.mat"], 400, [[]]),
    ],
    ids=lambda value: str(value)[:20],
)
def test_forms_met_in_public_data(files, samples, absent):
    records = read([shared_file(f"data/forms/{name}") for name in files])
    assert (len(records.time), records.dt) == (samples, 0.5)
    assert sorted(np.flatnonzero(np.isnan(row)).tolist() for row in records.elevation) == absent
    assert np.nanmax(np.abs(records.elevation), axis=1) == pytest.approx(0.5, abs=1e-3)
    assert np.nanmax(np.ptp(records.elevation, axis=0)) < 1e-3
