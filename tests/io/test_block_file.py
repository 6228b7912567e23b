import io
import json
import zipfile
from pathlib import Path
from types import SimpleNamespace

import control
import numpy as np
import pytest

import wavess as ws

FORMAT_1 = Path(__file__).parent / "data" / "block_format_1.npz"  # never write this one again


def assert_same_block(actual, expected):
    for name in "ABCD":
        np.testing.assert_array_equal(getattr(actual, name), getattr(expected, name), strict=True)
    for name in ["name", "input_labels", "output_labels", "state_labels", "dt"]:
        assert getattr(actual, name) == getattr(expected, name)
    assert (actual.dt is True) == (expected.dt is True)


def test_format_1_still_opens():
    saved = ws.load_block(FORMAT_1)
    expected = control.ss(
        *([[0.5, 0.25], [0, -0.125]], [[1, 0], [0, 2]], [[3, 4]], [[0, 0.1]], 0.05),
        name="predictor",
        inputs=["gauge[0]", "gauge[1]"],
        outputs=["elevation"],
        states=["a", "b"],
    )
    assert_same_block(saved.system, expected)
    assert saved.parameters == {"depth": np.inf, "positions": [0, 8.5], "sea": {"kind": "jonswap"}}


@pytest.mark.parametrize(
    "system",
    [
        control.drss(7, ["η", 'a "b"'], 3, dt=np.float64(1 / 3), name="høyde"),
        control.ss(np.zeros((2, 2)), np.zeros((2, 1)), np.zeros((1, 2)), 0, dt=True),
        control.ss([], [], [], [[1.0, 2.0]]),
    ],
    ids=["labelled", "useless states", "static"],
)
def test_a_block_comes_back_bit_for_bit(tmp_path, system):
    ws.save_block(tmp_path / "block", system)
    assert_same_block(ws.load_block(tmp_path / "block").system, system)
    with np.load(tmp_path / "block", allow_pickle=False) as archive:
        np.testing.assert_array_equal(archive["D"], system.D)


def test_a_design_brings_its_parameters(tmp_path):
    design = SimpleNamespace(system=control.drss(2), parameters={"hsv": np.array([2.0, 0.1])})
    ws.save_block(tmp_path / "a.npz", design, parameters={"run": np.int64(3)})
    ws.save_block(tmp_path / "b.npz", ws.load_block(tmp_path / "a.npz"))
    assert ws.load_block(tmp_path / "b.npz").parameters == {"hsv": [2.0, 0.1], "run": 3}


@pytest.mark.parametrize(
    ("system", "parameters", "message"),
    [
        (control.drss(2), {"pole": 1j}, "found a complex"),
        (control.rss(2), None, "not discrete"),
    ],
)
def test_a_refused_save_leaves_the_old_file(tmp_path, system, parameters, message):
    path = tmp_path / "block.npz"
    path.write_text("old")
    with pytest.raises(ValueError, match=message):
        ws.save_block(path, system, parameters=parameters)
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]


def npy(array):
    stream = io.BytesIO()
    np.save(stream, array)
    return stream.getvalue()


@pytest.mark.parametrize(
    ("fields", "members", "message"),
    [
        ({"version": 2}, {"A.npy": b""}, "version 2.*Upgrade"),
        ({"format": "other"}, {}, "not written by save_block"),
        ({"dt": 0}, {}, "damaged"),
        ({"states": ["a"]}, {}, r"A is float64 \(2, 2\)"),
        ({"states": [f"x{i}" for i in range(20_000)]}, {}, "past the limit"),
        ({}, {"A.npy": npy(np.full((2, 2), None))}, "A is object"),
        ({}, {"D.npy": npy([[np.nan, 0]])}, "NaN"),
        ({}, {"block.json": b"[]"}, "damaged"),
    ],
)
def test_an_altered_file_is_refused(tmp_path, fields, members, message):
    with zipfile.ZipFile(FORMAT_1) as old, zipfile.ZipFile(tmp_path / "block.npz", "w") as new:
        contents = {name: old.read(name) for name in old.namelist()}
        contents["block.json"] = json.dumps(json.loads(contents["block.json"]) | fields)
        for name, content in (contents | members).items():
            new.writestr(name, content)
    with pytest.raises(ValueError, match=message):
        ws.load_block(tmp_path / "block.npz")


def test_any_changed_byte_gives_the_same_block_or_an_error(tmp_path):
    content, expected, path = FORMAT_1.read_bytes(), ws.load_block(FORMAT_1), tmp_path / "block"
    errors = []
    for index in range(len(content)):
        path.write_bytes(content[:index] + bytes([content[index] ^ 0x55]) + content[index + 1 :])
        try:
            saved = ws.load_block(path)
        except ValueError as error:
            errors.append(str(error))
        else:
            assert_same_block(saved.system, expected.system)
            assert saved.parameters == expected.parameters
    assert errors
    assert all("is damaged" in error for error in errors)


@pytest.mark.parametrize("method", [12, 14, 93], ids=["bzip2", "lzma", "zstandard"])
def test_a_damaged_compression_method_is_refused(tmp_path, method):
    content = bytearray(FORMAT_1.read_bytes())
    content[content.rindex(b"PK\x01\x02") + 10] = method  # in the directory's last entry
    (tmp_path / "block.npz").write_bytes(content)
    with pytest.raises(ValueError, match=f"is damaged.*compression method {method}"):
        ws.load_block(tmp_path / "block.npz")


def test_a_missing_file_is_named(tmp_path):
    with pytest.raises(ValueError, match=r"cannot read .*absent\.npz"):
        ws.load_block(tmp_path / "absent.npz")


def test_what_a_block_was_built_for_survives_saving_reducing_and_modal_form(tmp_path):
    system = control.ss(np.diag([0.5, 0.2]), [[1], [1]], [[1, 2]], 0, 0.1)
    system.parameters = {"built_for": {"at": 3.0}}
    ws.save_block(tmp_path / "block.npz", ws.balanced_truncation(system, order=2))
    loaded = ws.modal_form(ws.load_block(tmp_path / "block.npz")).system
    assert "error_bound" in loaded.parameters
    assert ws.balanced_truncation(loaded, order=1).system.parameters == system.parameters
