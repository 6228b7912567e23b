"""Whatever happens to a file, the reader gives its numbers, a finding or a clear error."""

import io
import warnings

import numpy as np
import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import wavess as ws

SAMPLES = 80
TIME = np.round(3 + 0.05 * np.arange(SAMPLES), 2)
WAVES = np.round([0.5 + 0.03 * np.sin(4 * TIME), 0.02 * np.cos(5 * TIME)], 5)

seeded = settings(derandomize=True, database=None, deadline=None, max_examples=100)
dialects = st.sampled_from([(",", "."), (";", ","), (";", "."), ("\t", ","), ("  ", ".")])
rows = st.integers(1, SAMPLES)


def table(mark):
    samples = zip(TIME, *WAVES, strict=True)
    return [["time", "A", "B"], *([f"{v:.5f}".replace(".", mark) for v in row] for row in samples)]


def joined(cells, delimiter):
    return "\n".join(delimiter.join(row) for row in cells) + "\n"


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    """Return a reader of bytes that gives None where it refuses them by naming the file."""
    path = tmp_path_factory.mktemp("damage") / "run.dat"

    def read_bytes(content, columns=("A", "B")):
        path.write_bytes(content)
        with warnings.catch_warnings():
            warnings.simplefilter("error")
            warnings.simplefilter("ignore", ws.WavessWarning)
            try:
                return ws.read_records(path, columns, still_water=0)
            except ValueError as error:
                if str(path) not in str(error):
                    raise
                return None

    return read_bytes


def assert_true_to_the_record(records, *, but_for=()):
    """Each sample that is returned is the one written for its time; each loss is reported."""
    samples = np.rint((records.time - TIME[0]) / 0.05).astype(int)
    assert records.dt == 0.05
    wrong = ~np.isnan(records.elevation) & (records.elevation != WAVES[:, samples])
    assert set(samples[wrong.any(axis=0)]) <= set(but_for)
    if np.isnan(records.elevation).any():
        assert "missing" in [finding.kind for finding in records.findings]


@seeded
@given(
    dialects,
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"]),
    st.sampled_from(["\n", "\r\n", "\r"]),
    st.permutations(range(3)),
    st.lists(st.sampled_from(["Flume B", "", "# 20 °C, run 7", "Depth: 0.5 m", "3.1.2024 9:30"])),
    st.lists(rows, max_size=3),
)
def test_any_mix_of_habits_reads_the_same(read, dialect, encoding, end, order, titles, blanks):
    cells = [[row[i] for i in order] for row in table(dialect[1])]
    for row in blanks:
        cells.insert(row, [])
    text = "".join(title + "\n" for title in titles) + joined(cells, dialect[0])
    records = read(text.replace("\n", end).encode(encoding))
    np.testing.assert_array_equal(records.elevation, WAVES)
    np.testing.assert_array_equal(records.time, TIME)
    assert records.findings == ()


@seeded
@given(dialects, rows, st.integers(0, 2), st.text('abxe#%"_-:/ \x00é', max_size=4))
def test_a_cell_of_rubbish(read, dialect, row, column, rubbish):
    cells = table(dialect[1])
    cells[row][column] = rubbish
    if records := read(joined(cells, dialect[0]).encode()):
        assert_true_to_the_record(records)
        commented_out = column == 0 and rubbish.strip(' "').startswith(("#", "%"))
        assert records.findings or commented_out


@seeded
@given(dialects, rows, rows, st.sampled_from(["lose", "repeat", "swap", "join", "lose a cell"]))
def test_rows_out_of_order(read, dialect, row, other, damage):
    cells = table(dialect[1])
    if damage == "lose":
        del cells[row]
    elif damage == "repeat":
        cells.insert(other, cells[row])
    elif damage == "swap":
        cells[row], cells[other] = cells[other], cells[row]
    elif damage == "join":
        cells[row : row + 2] = [[cell for part in cells[row : row + 2] for cell in part]]
    else:
        del cells[row][other % 3]
    if records := read(joined(cells, dialect[0]).encode()):
        assert_true_to_the_record(records)
        lost_at_an_end = damage == "lose" and row in (1, SAMPLES)
        assert len(records.time) == SAMPLES or records.findings or lost_at_an_end


@seeded
@given(dialects, st.integers(0, 2000))
def test_a_file_that_is_cut_short(read, dialect, size):
    if records := read(joined(table(dialect[1]), dialect[0]).encode()[:size]):
        # Nothing shows that the very last number has lost digits.
        assert_true_to_the_record(records, but_for=[len(records.time) - 1])


@seeded
@given(dialects, st.integers(15, 1900), st.integers(0, 3), st.binary(max_size=3))
def test_a_few_bytes_harm_no_other_row(read, dialect, start, length, new):
    content = joined(table(dialect[1]), dialect[0]).encode()
    if records := read(content[:start] + new + content[start + length :]):
        sample = content[:start].count(b"\n") - 1
        assert_true_to_the_record(records, but_for=[sample, sample + 1])


@seeded
@given(st.binary(max_size=200) | st.text('01.,;:-e"# \t\nt', max_size=60).map(str.encode))
def test_anything_at_all(read, content):
    if records := read(content, None):
        assert records.dt > 0
        assert records.elevation.shape == (len(records.names), len(records.time))


@pytest.fixture(scope="module")
def workbook():
    book, stream = openpyxl.Workbook(), io.BytesIO()
    for row in [["time", "A", "B"], *zip(TIME, *WAVES, strict=True)]:
        book.active.append(row)
    book.save(stream)
    return stream.getvalue()


@seeded
@given(st.integers(0, 6500), st.sampled_from([1, 10**6]), st.binary(min_size=1, max_size=1))
def test_a_damaged_workbook(read, workbook, start, length, new):
    if records := read(workbook[:start] + new + workbook[start + length :]):
        np.testing.assert_array_equal(records.elevation, WAVES)
