import subprocess
import sys
import zipfile
from pathlib import Path

import control
import fmpy
import numpy as np
import pytest
from compiled import STRICT, Fmu, compiler
from fmpy.fmi1 import FMICallException
from fmpy.validation import validate_fmu

from wavess import WavessWarning
from wavess.io.export import export_fmu

RNG = np.random.default_rng(0)
TEXT = 'η <b a="1">&amp; ]]> %s */'
BLOCK = control.ss(
    *(0.3 * RNG.standard_normal(shape) for shape in [(5, 5), (5, 2), (2, 5), (2, 2)]),
    dt=0.1,
    name=TEXT,
    inputs=["gauge[0]", TEXT],
    outputs=["status", "moment"],
)
INPUTS = RNG.standard_normal((2, 60))
EXPECTED = control.forced_response(BLOCK, inputs=INPUTS).outputs


@pytest.fixture(scope="module")
def file(tmp_path_factory):
    path = tmp_path_factory.mktemp("fmu") / "float.fmu"
    units = {"gauge[0]": "m", "moment": "N m"}
    export_fmu(path, BLOCK, units=units, compiler=f"{compiler()} -Werror", replay=INPUTS)
    return path


def test_fmpy_validates_it_and_reads_names_and_units_as_they_were_given(file):
    assert validate_fmu(str(file)) == []
    model = fmpy.read_model_description(file)
    assert model.modelName == TEXT
    assert [(each.name, each.unit) for each in model.modelVariables] == [
        ("gauge[0]", "m"),
        (TEXT, None),
        ("status", None),
        ("moment", "N.m"),
        ("status_", None),
    ]


def test_two_instances_side_by_side_each_equal_forced_response(file):
    first, second = Fmu(file), Fmu(file, "two", start=1e4)
    outputs = np.array([[first.step(u), second.step(-2 * u)] for u in INPUTS.T])
    np.testing.assert_allclose(outputs[:, 0].T, EXPECTED, atol=1e-12)
    np.testing.assert_allclose(outputs[:, 1].T, -2 * EXPECTED, atol=1e-12)


def test_short_steps_sample_once_in_each_sample_time_and_hold_the_outputs(file):
    fmu = Fmu(file)
    fine = [[fmu.step(u + 9 * part, 0.1 / 7) for part in range(7)] for u in INPUTS.T]
    np.testing.assert_allclose(fine, np.repeat(EXPECTED.T[:, None], 7, axis=1), atol=1e-12)


def test_a_long_step_takes_every_sample_in_it(file):
    held = control.forced_response(BLOCK, inputs=np.ones((2, 3))).outputs
    np.testing.assert_allclose(Fmu(file).step([1, 1], 0.3), held[:, -1])


def test_a_state_can_be_restored_and_a_reset_starts_again(file):
    fmu = Fmu(file)
    fmu.step(INPUTS[:, 0])
    kept, time = fmu.slave.getFMUstate(), fmu.time
    fmu.step([5, 5])
    fmu.slave.setFMUstate(kept)
    fmu.slave.freeFMUstate(kept)
    fmu.time = time
    np.testing.assert_allclose(fmu.step(INPUTS[:, 1]), EXPECTED[:, 1])
    fmu.reset()
    np.testing.assert_allclose(fmu.step(INPUTS[:, 0]), EXPECTED[:, 0])


def test_a_bad_sample_sets_the_status_and_a_bad_call_is_an_error(file):
    fmu = Fmu(file)
    fmu.step([0, np.nan])
    assert fmu.status == 2
    np.testing.assert_allclose(fmu.step(INPUTS[:, 0]), EXPECTED[:, 0])
    assert fmu.status == 0
    for call in [lambda: fmu.slave.setReal([2], [1.0]), lambda: fmu.slave.doStep(0.0, np.inf)]:
        with pytest.raises(FMICallException):
            call()


def test_the_sources_compile_strictly_and_define_every_function_of_the_standard(file, tmp_path):
    with zipfile.ZipFile(file) as archive:
        archive.extractall(tmp_path)
    for language in (["-std=c99"], ["-x", "c++"]):
        build = [compiler(), *language, *STRICT, "-DFMI2_FUNCTION_PREFIX=my_", "-c", "fmu.c"]
        subprocess.run(build, cwd=tmp_path / "sources", check=True)
    standard = (Path(fmpy.__file__).parent / "c-code" / "fmi2Functions.h").read_text()
    common, _, rest = standard.rpartition("Functions for FMI2 for Model Exchange")
    declared = common + rest.partition("Functions for FMI2 for Co-Simulation")[2]
    names = [line.split()[-1][:-1] for line in declared.splitlines() if "FMI2_Export fmi2" in line]
    built = (tmp_path / "sources" / "fmu.o").read_bytes()
    assert len(names) == 34
    assert [name for name in names if f"my_{name}\0".encode() not in built] == []


def test_its_replay_script_passes(file):
    done = subprocess.run([sys.executable, file.with_name("float_replay.py")], capture_output=True)
    assert (done.returncode, done.stdout[:7]) == (0, b"passed:")


def test_with_no_compiler_it_says_so_and_writes_the_sources(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.delenv("CC", raising=False)
    with pytest.warns(WavessWarning, match="no C compiler was found.*Install gcc"):
        export_fmu(tmp_path / "a.fmu", BLOCK)
    assert fmpy.supported_platforms(tmp_path / "a.fmu") == ["c-code"]


@pytest.mark.parametrize(
    ("name", "block", "options", "message"),
    [
        ("a.zip", BLOCK, {}, r"end in \.fmu"),
        ("a.fmu", BLOCK, {"compiler": "no-such-compiler"}, "was not found"),
        ("a.fmu", BLOCK, {"compiler": "cc --no-such-option"}, "could not be built|was not found"),
        ("a.fmu", BLOCK, {"units": {"gauge[7]": "m"}}, "each key of units"),
        ("a.fmu", control.ss(0.5, 1, 1, 0, dt=True), {}, "sample time"),
        ("a.fmu", control.ss(BLOCK, outputs=["gauge[0]", "y"]), {}, "both an input and an output"),
        ("a.fmu", control.ss(BLOCK, outputs=["a\x00", "y"]), {}, "control character"),
    ],
)
def test_a_refused_export_writes_nothing(tmp_path, name, block, options, message):
    with pytest.raises(ValueError, match=message):
        export_fmu(tmp_path / name, block, **options)
    assert list(tmp_path.iterdir()) == []
