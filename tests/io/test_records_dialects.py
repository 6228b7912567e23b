"""The tables of LabVIEW, OpenFOAM, waves2Foam and SWASH."""

import numpy as np
import pytest

import wavess as ws

from support import shared_file

TIME = 0.05 * np.arange(1400)


def waves(time):
    return np.array([0.04 * np.sin(np.pi * time), 0.03 * np.cos(np.pi * time + 1)])


@pytest.fixture
def read(tmp_path):
    def read(header, *columns, form="%.6f", delimiter="\t", **options):
        path = tmp_path / "run.dat"
        np.savetxt(path, np.column_stack(columns), form, delimiter, header=header, comments="")
        return ws.read_records(path, still_water=0, **options)

    return read


def check(records, tolerance=1e-6):
    np.testing.assert_allclose(records.elevation, waves(records.time), atol=tolerance)


def labview(units, names="X_Value\tWG1\tWG2", step="0.050000"):
    return (
        "LabVIEW Measurement\t\nSeparator\tTab\n***End_of_Header***\t\n\t\nChannels\t2\t\t\n"
        f"Samples\t1400\t1400\t\nY_Unit_Label\t{units}\t\nX_Dimension\tTime\tTime\t\n"
        f"Delta_X\t{step}\t{step}\t\n***End_of_Header***\t\t\t\n{names}\tComment"
    )


def test_labviews_units_are_followed_and_its_comments_are_no_gauge(read):
    a, b = waves(TIME)
    check(read(labview("mm\tcm"), TIME, 1e3 * a, 1e2 * b))
    check(read(labview("mm\t\tcm", "X_Value\tWG1\tX_Value\tWG2"), TIME, 1e3 * a, TIME, 1e2 * b))
    with pytest.raises(ValueError, match=r"'Volts'.*calibration="):
        read(labview("Volts\tVolts"), TIME, a, b)
    check(read(labview("Volts\tVolts"), TIME, 10 * a, 10 * b, calibration=0.1))


def test_labview_may_state_its_step_in_place_of_the_times(read):
    records = read(labview("m\tm", step="0.033333"), *waves(TIME / 1.5), form="\t%.6f\t%.6f")
    assert records.dt == pytest.approx(1 / 30, rel=1e-12)
    check(records)


PROBES = "# Probe 0 (2 0 0)\n# Probe 1 (3.5 0 0)\n#  Probe  0  1\n#  Time"
COUNT = np.arange(900)
STEPS = {
    "following the waves": 0.025 + 0.02 * np.sin(COUNT / 15),
    "rising to a limit": np.minimum(1e-4 * 1.2 ** np.minimum(COUNT, 99), 0.03),
    "cut and growing again": 0.01 * 1.05 ** (COUNT % 30),
}


@pytest.mark.parametrize("rate", [None, 40])
@pytest.mark.parametrize("steps", STEPS)
def test_a_solvers_steps_are_made_even(read, steps, rate):
    time = np.cumsum(STEPS[steps])
    with pytest.warns(ws.WavessWarning, match="resampled to even steps"):
        records = read(PROBES, time, *waves(time), form="%14.6g", delimiter=" ", rate=rate)
    check(records, 2e-5)
    np.testing.assert_allclose(np.diff(records.time), 1 / rate if rate else records.dt)
    assert time[0] <= records.time[0] < time[0] + records.dt
    assert time[-1] - records.dt < records.time[-1] <= time[-1]


def test_resampling_bridges_neither_a_missing_value_nor_lost_rows(read):
    time = np.cumsum(STEPS["following the waves"])
    a, b = waves(time)
    a[400:410] = -1e300
    with pytest.warns(ws.WavessWarning, match="resampled|missing"):
        records = read("t\ta\tb", time, a, b)
    hole = (time[399] < records.time) & (records.time < time[410])
    np.testing.assert_array_equal(np.isnan(records.elevation), [hole, hole & False])
    with pytest.raises(ValueError, match=r"row 302.*the time jumps"):
        read("t\ta", *np.delete([time, b], np.s_[300:320], axis=1))


def test_waves2foams_rows_of_places_are_no_samples(read):
    table = np.c_[[[-1, -2, -3], [2.5, 0, 0.01], [4, 0, 0.01]], [TIME, *waves(TIME)]]
    records = read("Time\tgauge_0\tgauge_1", *table, form="%g")
    assert (records.names, len(records.time)) == (("gauge_0", "gauge_1"), 1400)
    check(records)


def swash(names, units):
    lines = ["", "", " Run:A1    Table:GAUGES            SWASH version: 7.01", ""]
    lines += ["".join(f"{cell:>14}" for cell in cells) for cells in (names, units)]
    return "\n".join(f"%{line}" for line in [*lines, ""])


STACKED = np.repeat(TIME, 2), np.tile([10.0, 12.5], 1400), waves(TIME).T.ravel()


def test_a_row_for_each_point_at_each_time_gives_a_gauge_each(read):
    time, x, level = STACKED
    spaced = {"form": "%14.6f", "delimiter": " "}
    records = read(swash(["Tsec", "Xp", "Watlev"], ["[sec]", "[m]", "[m]"]), *STACKED, **spaced)
    assert records.names == ("Watlev:1", "Watlev:2")
    check(records)
    clock = 100 * (time.round(2) // 60) + time.round(2) % 60  # minutes and seconds, as mmss.sss
    check(read(swash(["Time", "Watlev"], ["[ ]", "[m]"]), clock, level, **spaced))
    check(read("time\tgauge\teta", time, x // 1, level))
    with pytest.warns(ws.WavessWarning, match="read as 2 gauges"):
        check(read("", time, level, **spaced))
    with pytest.raises(ValueError, match=r"row 2002.*other than the 2 rows"):
        read("time\tx\teta", *np.delete(STACKED, 2001, axis=1))


def test_points_are_told_apart_while_the_water_is_still(read):
    time, x, level = STACKED
    records = read("time\tx\tdepth [V]\teta", time, x, time % 1, level * np.clip(time - 40, 0, 1))
    np.testing.assert_allclose(records.elevation, waves(TIME) * np.clip(TIME - 40, 0, 1), atol=1e-6)


def test_swashs_place_of_a_single_point_is_no_gauge(read):
    header = swash(["Tsec", "Xp", "Watlev"], ["[sec]", "[m]", "[m]"])
    records = read(header, TIME, 0 * TIME + 10, waves(TIME)[0], form="%14.6f", delimiter=" ")
    assert records.names == ("Watlev",)


def test_forms_met_in_public_data():
    forms = shared_file("data/forms")
    path = forms / "labview_volts.lvm"
    with pytest.raises(ValueError, match="calibration="):
        ws.read_records(path)
    records = ws.read_records(path, calibration=0.1)
    assert np.ptp(records.elevation[0]) / 2 == pytest.approx(0.025)
    with pytest.warns(ws.WavessWarning, match="resampled"):
        records = ws.read_records(forms / "adaptive_steps.dat", still_water=0)
    truth = 0.6 + 0.04 * np.sin(np.pi * records.time)
    np.testing.assert_allclose(records.elevation[0], truth, atol=1e-5)
