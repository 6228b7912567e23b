"""Declared headers, split times, steep crests, volts, and sizes past the limits."""

import argparse
import tracemalloc

import numpy as np
import pytest
import xarray as xr

import wavess as ws
from wavess.cli.record_options import add_record_options, record_keywords

from support import shared_file

TIME = np.arange(600) * 0.05
A, B = np.round([0.03 * np.sin(4 * TIME + 1), 0.02 * np.cos(5 * TIME)], 5)


@pytest.fixture
def save(tmp_path):
    def save(header, *columns, delimiter=" "):
        rows = np.column_stack(columns)
        np.savetxt(tmp_path / "run.dat", rows, "%.10g", delimiter, header=header, comments="")
        return tmp_path / "run.dat"

    return save


@pytest.mark.parametrize("delimiter", [" ", "\t", ","])
@pytest.mark.parametrize(
    "header",
    [
        '# probes of run 7\nTITLE="probes"\nVARIABLES = "time" "p 1" "p2 [m]"',
        'TITLE = "a b"\nVARIABLES="time", "p 1", "p2 [m]"\nZONE T="run 7", I= 600, F=POINT',
        'variables = "time"\n"p 1"\n"p2 [m]"\nZONE T="7"\n I=600, J=1, K=1\n DT=(SINGLE SINGLE )',
    ],
)
def test_a_tecplot_header(save, header, delimiter):
    records = ws.read_records(save(header, TIME, A, B, delimiter=delimiter), still_water=0)
    assert (records.names, records.dt) == (("p 1", "p2"), 0.05)
    np.testing.assert_allclose(records.elevation, [A, B])


@pytest.mark.parametrize(
    ("header", "message"),
    [("VARIABLES = t, a, b\nZONE F=BLOCK", "BLOCK order"), ("VARIABLES = t a", "declares 2")],
)
def test_a_tecplot_header_that_does_not_fit_the_rows(save, header, message):
    with pytest.raises(ValueError, match=message):
        ws.read_records(save(header, TIME, A, B))


def new_year():
    """The parts of times that run from 23:59:50 on 31 December."""
    milliseconds = np.rint(1000 * (TIME + 50))
    after = milliseconds >= 60_000
    date = [np.where(after, new, old) for old, new in [(2024, 2025), (12, 1), (31, 1)]]
    return [*date, 23 * ~after, 59 * ~after, *np.divmod(milliseconds % 60_000, 1000)]


PARTS = new_year()
SECONDS = PARTS[5] + PARTS[6] / 1000


@pytest.mark.parametrize(
    ("names", "parts"),
    [
        ("# year month day hour min sec msec", PARTS),
        ("#YY MM DD hh mm ss", [*PARTS[:5], SECONDS]),
        ("Second Minute Hour", [SECONDS, PARTS[4], PARTS[3]]),
        ("hour min sec nanosec", [*PARTS[3:6], 1e6 * PARTS[6]]),
    ],
)
def test_a_time_that_is_split_over_columns(save, names, parts):
    records = ws.read_records(save(f"{names} z", *parts, A), still_water=0)
    assert records.names == ("z",)
    np.testing.assert_allclose(records.time, TIME, atol=1e-6)


def test_one_time_in_three_units_is_not_added_up(save):
    assert (
        ws.read_records(save("h min s z", TIME / 3600, TIME / 60, TIME, A), "z", time="s").dt
        == 0.05
    )


def test_faults_of_a_split_time_are_placed(save):
    path = save("year month day hour min sec msec z", *PARTS, A)
    lines = path.read_text().splitlines()
    path.write_text("\n".join(lines[:99] + lines[119:]))
    with pytest.raises(ValueError, match=r"row 100, .* jumps by 1.05 s"):
        ws.read_records(path)
    path.write_text("\n".join([*lines[:99], lines[99].replace(" 59 ", " 5q "), *lines[100:]]))
    with pytest.raises(ValueError, match=r"row 100, .* under 'min', '5q' is not a number"):
        ws.read_records(path)


def test_a_mistyped_first_sample_is_not_silently_the_header(save):
    with pytest.warns(ws.WavessWarning, match="row 1: this is read as the names.*'~0.021'"):
        ws.read_records(save("~0.021 0.02 0.01", A, B, A), rate=20)


def test_a_gauge_that_is_all_text_is_not_silently_left_out():
    with pytest.raises(ValueError, match=r"row 1, column 3 .* '0.02 m' is not a number"):
        ws.read_records({"t": TIME, "a [m]": A, "b [m]": [f"{b} m" for b in B]})


def steep_crest(samples_across):
    return A / 3 + 0.06 / np.cosh((np.arange(600) - 400) * 1.76 / samples_across) ** 2


@pytest.mark.parametrize("samples_across", [2.5, 3, 4])
def test_a_steep_crest_is_no_spike_but_a_glitch_on_it_is(samples_across):
    waves = steep_crest(samples_across)
    assert ws.read_records(waves, rate=20).findings == ()
    waves[400] -= 0.04
    with pytest.warns(ws.WavessWarning, match=r"column 40[0-2]: a spike"):
        ws.read_records(waves, rate=20)


def test_a_crest_too_sharp_for_gravity_is_a_spike():
    with pytest.warns(ws.WavessWarning, match="column 401: a spike"):
        ws.read_records(steep_crest(3) / 10, rate=200)


def test_the_public_forms():
    tecplot = ws.read_records(shared_file("data/forms/tecplot.dat"))
    assert (tecplot.names, tecplot.dt, len(tecplot.time)) == (("p1", "p2"), 0.1, 600)
    split = ws.read_records(shared_file("data/forms/time_in_columns.csv"), "z")
    assert (split.dt, len(split.time)) == (0.4, 600)
    assert ws.read_records(shared_file("data/forms/steep_crests.csv")).findings == ()


def test_calibrated_volts_are_the_published_elevations_with_their_glitches():
    folder = shared_file("data/flume/uri")
    factors = [0.08083, 0.10301, 0.10570, 0.08163]
    with pytest.warns(ws.WavessWarning, match="spike"):
        volts = ws.read_records(folder / "volts.csv", rate=30, calibration=factors)
    with pytest.warns(ws.WavessWarning, match=r"'g3'.*spike.* and 31 more"):
        metres = ws.read_records(folder / "elevation.csv")
    np.testing.assert_allclose(volts.elevation, metres.elevation, atol=2e-6)
    assert [finding.place.row for finding in volts.findings] == [3]


VOLTS = {"time": TIME, "a [V]": 2 + A / 0.1, "b [V]": 3 - B / 0.05, "c [mm]": 1e3 * A}


@pytest.mark.parametrize(
    ("columns", "flag"), [("ab", "0.1,-0.05"), ("aba", "b=-0.05,2=0.1"), ("a", "0.1")]
)
def test_a_calibration_for_all_for_each_or_by_name(columns, flag):
    parser = argparse.ArgumentParser()
    add_record_options(parser)
    keywords = record_keywords(parser.parse_args(["--calibration", flag]))
    records = ws.read_records(VOLTS, list("abc"[: len(columns)]), **keywords)
    np.testing.assert_allclose(records.elevation, [{"a": A, "b": B}[c] for c in columns], atol=1e-5)
    assert records.still_water[0] == pytest.approx(0.2, abs=1e-5)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "'V', which is not a unit of length.*calibration="),
        ({"calibration": {"a": 0.1}}, "'b'.*not a unit of length"),
        ({"calibration": [0.1, 0.1, 0.1]}, "one for each of the 2 gauges"),
        ({"calibration": [0.1, 0]}, "has a 0"),
        ({"calibration": 10, "unit": "cm"}, "not both"),
    ],
)
def test_a_missing_or_impossible_calibration(options, message):
    with pytest.raises(ValueError, match=message):
        ws.read_records(VOLTS, ["a", "b"], **options)


def test_a_gauge_that_a_calibration_leaves_out_is_not_taken_for_metres():
    with pytest.raises(ValueError, match="row 2 has neither a calibration"):
        ws.read_records([A, B], rate=20, calibration={1: 0.1})


def test_an_unlikely_calibration_is_reported():
    with pytest.warns(ws.WavessWarning, match="at 10 m per unit .* far past breaking"):
        ws.read_records(VOLTS, "a", calibration=10)
    with pytest.warns(ws.WavessWarning, match="each mm is read as 0.005 m"):
        ws.read_records(VOLTS, "c", calibration=0.005)


def huge(*shape):
    return np.broadcast_to(np.float32(0), shape)


HUGE = {
    "square": lambda: huge(10**6, 10**6),
    "wide": lambda: huge(64, 5 * 10**7),
    "masked": lambda: np.ma.masked_array(huge(64, 5 * 10**7)),
    "rows": lambda: [huge(5 * 10**7)] * 64,
    "mapping": lambda: {"a": huge(10**11)},
    "fields": lambda: np.broadcast_to(np.zeros((), [("a", "f4")]), 10**11),
    "xarray": lambda: xr.DataArray(huge(64, 5 * 10**7), dims=["gauge", "time"]),
}


@pytest.mark.parametrize("kind", HUGE)
def test_a_huge_array_is_refused_before_it_is_copied(kind):
    source = HUGE[kind]()
    tracemalloc.start()
    try:
        with pytest.raises(ValueError, match="past the limit"):
            ws.read_records(source, rate=1)
        assert tracemalloc.get_traced_memory()[1] < 2e7
    finally:
        tracemalloc.stop()
