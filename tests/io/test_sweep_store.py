"""A sweep's finished cases on disk."""

import pandas as pd
import pytest

import wavess as ws


@pytest.fixture
def path(tmp_path):
    store = ws.SweepStore(tmp_path / "study.jsonl")
    store["a"], store["b"] = {"mean_power": 0.1 + 0.2}, {"warnings": "two\nlines, é"}
    return store.path


def test_cases_come_back_exactly(path):
    store = ws.SweepStore(path)
    assert (store["a"], store["b"]) == ({"mean_power": 0.1 + 0.2}, {"warnings": "two\nlines, é"})
    assert (len(store), "c" in store) == (2, False)


def test_a_line_cut_short_is_dropped_and_the_file_mended(path):
    path.write_bytes(path.read_bytes()[:-9])
    store = ws.SweepStore(path)
    assert "b" not in store
    store["c"] = {"mean_power": 3.0}
    store = ws.SweepStore(path)
    assert (len(store), store["c"]) == (2, {"mean_power": 3.0})


def test_windows_line_ends_are_read(path):
    path.write_bytes(path.read_bytes().replace(b"\n", b"\r\n"))
    assert len(ws.SweepStore(path)) == 2


def test_a_damaged_line_is_named(path):
    path.write_bytes(path.read_bytes().replace(b'"a"', b"a"))
    with pytest.raises(ValueError, match="line 2 is damaged"):
        ws.SweepStore(path)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"time,power\n0,1\n", "not a sweep store"),
        (b"\xff\xfe\x00\x01", "not a sweep store"),
        (b'{"kind": "wavess sweep", "format": 2}\n', "has format 2"),
    ],
)
def test_other_files_are_refused_and_left_alone(path, content, message):
    path.write_bytes(content)
    with pytest.raises(ValueError, match=message):
        ws.SweepStore(path)
    assert path.read_bytes() == content


def test_a_sweep_goes_on_from_its_file(tmp_path):
    wec, path = ws.Wec(ws.sphere_hydro()), tmp_path / "study.jsonl"

    def study():
        return ws.sweep(
            wec,
            seas=ws.jonswap(hs=1.0, tp=8.0),
            layouts=ws.GaugeArray([-50.0], depth=50.0, dt=0.5),
            controllers=ws.Damper(wec, dt=0.5, damping=3e5),
            seeds=range(4),
            duration=100.0,
            workers=1,
            store=ws.SweepStore(path),
        ).table

    whole, lines = study(), path.read_bytes().splitlines(keepends=True)
    path.write_bytes(b"".join(lines[:3]) + lines[3][:40])
    pd.testing.assert_frame_equal(study(), whole, check_exact=True)
    assert path.read_bytes() == b"".join(lines)
