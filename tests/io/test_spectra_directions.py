"""NDBC's five tables of a directional buoy."""

import numpy as np
import pytest

import wavess as ws

HERTZ = [0.05, 0.1, 0.15]
# From the west, and an hour later from the north; the second moment is 10 degrees off the first.
ROWS = {
    "w": [[0, 20, 0], [0, 5, 0]],
    "d": [[999, 270, 999], [10, 0, 350]],
    "i": [[999, 280, 999], [10, 10, 10]],
    "j": [[999, 80, 999], [50, 60, 50]],
    "k": [[999, 55, 999], [20, 30, 20]],
}
LABELS = {"w": "Sep_Freq <", "d": "alpha1_1", "i": "alpha2_1", "j": "r1_1", "k": "r2_1"}


def historical(folder, name="41010{}2019.txt", year=2019, **changed):
    for letter, rows in (ROWS | changed).items():
        lines = [f"{year} 01 01 0{h} 40 " + " ".join(map(str, row)) for h, row in enumerate(rows)]
        text = "\n".join(["#YY  MM DD hh mm .0500 .1000 .1500", *lines])
        (folder / name.format(letter)).write_text(text)
    return [folder / name.format(letter) for letter in ROWS]


def real_time(folder):
    for letter, rows in ROWS.items():
        lines = [f"#YY  MM DD hh mm {LABELS[letter]} (freq_1) ... >"]
        for hour in (1, 0):
            values = [v / 100 if letter in "jk" and v != 999 else v for v in rows[hour]]
            cells = " ".join(f"{v:.2f} ({f:.3f})" for v, f in zip(values, HERTZ, strict=True))
            lines.append(f"2019 01 01 0{hour} 40 {'0.2 ' * (letter == 'w')}{cells}")
        (folder / letter).write_text("\n".join(lines))
    return sorted(folder.iterdir())


def moments(sea):
    """The circular moments of the sea's own density at 0.1 Hz."""
    headings = np.arange(360.0)
    (density,) = sea.density([0.2 * np.pi], headings)
    assert density.min() >= 0
    return [np.average(np.exp(1j * n * np.radians(headings)), weights=density) for n in (1, 2)]


@pytest.mark.parametrize(
    "write",
    [lambda folder: historical(folder)[::-1], lambda folder: historical(folder, "{}"), real_time],
    ids=["by name", "by order", "by header"],
)
def test_each_sea_has_the_buoys_height_and_both_its_moments(tmp_path, write):
    seas = ws.read_spectra(write(tmp_path))
    assert [sea.hs for sea in seas] == pytest.approx([4, 2])
    assert seas.table()["heading"].tolist() == pytest.approx([0, -90], abs=1e-6)
    east, south = seas
    assert moments(east) == pytest.approx([0.8, 0.55 * np.exp(-1j * np.radians(20))], abs=1e-3)
    assert moments(south) == pytest.approx([-0.6j, -0.3 * np.exp(-1j * np.radians(20))], abs=1e-3)


def test_years_are_joined_and_a_selection_keeps_its_directions(tmp_path):
    files = historical(tmp_path, "41010{}2020.txt", 2020) + historical(tmp_path)
    seas = ws.read_spectra(files, x_bearing=180)
    assert seas.heading == pytest.approx([90, 0, 90, 0], abs=1e-6)
    assert seas[1:].every(2)[0].systems[0].mean_heading == pytest.approx(0, abs=1e-6)
    assert seas.summary()["highest_hs"] == pytest.approx(4)


def test_the_first_moment_alone_will_do_and_an_impossible_second_is_moved(tmp_path):
    files = historical(tmp_path, j=[[999, 95, 999]] * 2, k=[[999, 5, 999]] * 2)
    for chosen in (files, [files[0], files[1], files[3]]):
        assert moments(ws.read_spectra(chosen)[0])[0] == pytest.approx(0.95, abs=0.005)


def test_a_time_with_no_directions_is_left_out_and_named(tmp_path):
    with pytest.warns(ws.WavessWarning, match=r"w2019.txt: 1 of 2 rows lack their dir.*row 3"):
        seas = ws.read_spectra(historical(tmp_path, d=ROWS["d"][:1]))
    assert seas.hs == pytest.approx([4])


def test_tables_that_make_no_set_are_refused(tmp_path):
    w, d, i, j, k = historical(tmp_path, "{}")
    with pytest.raises(ValueError, match=r"reaches 350, so it cannot hold r1.*in that order"):
        ws.read_spectra([w, j, k, d, i])
    with pytest.raises(ValueError, match=r"gives density, alpha1\. Give"):
        ws.read_spectra(historical(tmp_path)[:2])
    with pytest.raises(ValueError, match="no spectrum has directions at its time"):
        ws.read_spectra([w, *historical(tmp_path, year=2020)[1:]])
