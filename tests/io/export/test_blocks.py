import shutil
import subprocess

import control
import numpy as np
import pytest
from scipy import linalg, signal
from scipy.io import loadmat

import wavess as ws

RNG = np.random.default_rng(0)
DENSE = control.ss(
    *(0.2 * RNG.standard_normal(shape) for shape in [(9, 9), (9, 2), (3, 9), (3, 2)]),
    dt=0.05,
    name="predictor",
    inputs=["gauge[0]", "gauge[1]"],
)
ORTHOGONAL = np.linalg.qr(RNG.standard_normal((41, 41)))[0]
SIGNALS = 0.3 * RNG.standard_normal((41, 2)), 0.3 * RNG.standard_normal((3, 41))
SYSTEMS = {
    "dense": DENSE,
    "sparse": control.ss(np.eye(300, k=-1), np.eye(300, 2), RNG.random((1, 300)), 0, dt=True),
    "modal": ws.modal_form(control.ss(0.95 * ORTHOGONAL, *SIGNALS, np.ones((3, 2)), dt=0.1)),
    "modal with a chain": control.ss(
        linalg.block_diag(*np.linspace(-0.9, 0.9, 37), np.eye(4, k=1)), *SIGNALS, 0, dt=0.1
    ),
    "static": control.ss([], [], [], [[1.0, -2.0]]),
}
STRICT = ["-std=c99", "-pedantic", "-Wall", "-Wextra", "-Wconversion", "-Werror", "-O2"]

# Prints the names, then steps through the samples on standard input.
DRIVER = r"""
#include <stdio.h>
#include "my-block.h"
int main(void)
{
    static my_block_state state;
    my_block_real u[MY_BLOCK_INPUTS], y[MY_BLOCK_OUTPUTS] = {0};
    double value;
    state.x[0] = 7;
    my_block_reset(&state);
    fprintf(stderr, "%s|%s|%g", my_block_name, my_block_input_names[1], MY_BLOCK_DT);
    for (;;) {
        for (int i = 0; i < MY_BLOCK_INPUTS; i++) {
            if (scanf("%lf", &value) != 1) return 0;
            u[i] = (my_block_real)value;
        }
        printf("%d", my_block_step(&state, u, y));
        for (int i = 0; i < MY_BLOCK_OUTPUTS; i++) printf(" %.17g", (double)y[i]);
        printf("\n");
    }
}
"""


@pytest.fixture
def run_in_c(tmp_path):
    compiler = shutil.which("cc") or shutil.which("gcc") or pytest.skip("needs a C compiler")

    def run(system, inputs, **options):
        ws.export_c(tmp_path / "my-block.c", system, **options)
        (tmp_path / "main.c").write_text(DRIVER)
        build = [compiler, *STRICT, "main.c", "my-block.c", "-o", "main"]
        subprocess.run(build, cwd=tmp_path, check=True)
        samples = " ".join(map(repr, inputs.T.ravel().tolist()))
        done = subprocess.run(
            [tmp_path / "main"], input=samples, capture_output=True, encoding="utf-8", check=True
        )
        table = np.loadtxt(done.stdout.splitlines(), ndmin=2).T
        return table[0], table[1:], done.stderr

    return run


@pytest.mark.parametrize(("precision", "tolerance"), [("double", 1e-12), ("float", 1e-4)])
@pytest.mark.parametrize("name", SYSTEMS)
def test_compiled_code_equals_forced_response(run_in_c, name, precision, tolerance):
    system, inputs = SYSTEMS[name], np.random.default_rng(1).standard_normal((2, 400))
    status, outputs, _ = run_in_c(system, inputs, precision=precision)
    expected = control.forced_response(system, np.arange(400) * (system.dt or 1), inputs).outputs
    assert not status.any()
    np.testing.assert_allclose(outputs, expected, atol=tolerance, rtol=0)


@pytest.mark.parametrize("name", SYSTEMS)
def test_the_code_compiles_as_cpp_and_links_with_c(tmp_path, name):
    compiler = shutil.which("c++") or pytest.skip("needs a C++ compiler")
    ws.export_c(tmp_path / "my-block.c", SYSTEMS[name])
    (tmp_path / "main.c").write_text(DRIVER)
    build = [compiler, "-std=c++11", *STRICT[1:-1], "-x", "c++", "-c", "my-block.c"]
    subprocess.run(build, cwd=tmp_path, check=True)
    subprocess.run(["cc", "main.c", "my-block.o", "-o", "main"], cwd=tmp_path, check=True)
    done = subprocess.run([tmp_path / "main"], input=b"1 2", capture_output=True, check=True)
    np.testing.assert_allclose(list(map(float, done.stdout.split()[1:])), SYSTEMS[name].D @ [1, 2])


@pytest.mark.parametrize("name", ["modal", "modal with a chain"])
def test_a_modal_block_is_written_as_rotations(tmp_path, name):
    ws.export_c(tmp_path / "block.c", SYSTEMS[name])
    source = (tmp_path / "block.c").read_text()
    assert "rotation" in source
    assert source.count(",") < 41**2 / 3


def test_a_pole_that_single_precision_puts_on_the_circle_gives_a_warning(tmp_path):
    with pytest.warns(ws.WavessWarning, match="no longer stable"):
        ws.export_c(tmp_path / "f.c", control.ss(1 - 1e-8, 1, 1, 0, dt=1), precision="float")


def test_compiled_code_refuses_nan_and_goes_on(run_in_c):
    inputs = np.array([[1, 2, np.inf, 3, 4], [5, np.nan, 6, 7, 8]])
    status, outputs, _ = run_in_c(DENSE, inputs)
    assert status.tolist() == [0, 2, 1, 0, 0]
    expected = control.forced_response(DENSE, inputs=inputs[:, status == 0]).outputs
    np.testing.assert_allclose(outputs[:, status == 0], expected, atol=1e-12)


def test_users_names_stay_text_in_c(run_in_c):
    text = 'η */ "; #error ??/ \\\n#error $x %s /* \\'
    system = control.ss(DENSE, name=text, inputs=["a", text + "7"])
    parameters = {text: text * 30, "stars": "*" + "/" * 300}
    assert run_in_c(system, np.ones((2, 1)), parameters=parameters)[2] == f"{text}|{text}7|0.05"


def test_the_header_keeps_the_design_but_not_its_long_lists(tmp_path):
    ws.export_c(tmp_path / "f.c", DENSE, parameters={"x": [3, 8.5], "sea": {"S": np.ones(900)}})
    assert '{"x": [3, 8.5], "sea": {"S": "900 values"}}' in (tmp_path / "f.h").read_text()


def test_a_block_that_single_precision_ruins_gives_a_warning(tmp_path):
    system = control.ss(*signal.tf2ss(*signal.butter(6, 0.02)), dt=1)
    with pytest.warns(ws.WavessWarning, match="single precision"):
        ws.export_c(tmp_path / "filter.c", system, precision="float")


@pytest.mark.parametrize(
    ("file", "options", "message"),
    [
        ("block.txt", {}, r"end in \.c"),
        ('a"b.c', {}, "#include"),
        ("block.c", {"prefix": "a;b"}, "prefix must be"),
        ("block.c", {"precision": "half"}, "precision must be"),
        ("mine.c", {}, "is not from export_c"),
        ("float.c", {}, "standard header <float.h>"),
        ("Math.c", {}, "standard header <math.h>"),
        ("unistd.c", {}, "standard header"),
        ("block.c", {"replay": np.ones((5, 2))}, r"must be \(inputs, time\)"),
    ],
)
def test_a_refused_export_writes_nothing(tmp_path, file, options, message):
    (tmp_path / "mine.h").write_text("int mine;")
    with pytest.raises(ValueError, match=message):
        ws.export_c(tmp_path / file, DENSE, **options)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["int mine;"]


def test_an_export_replaces_an_earlier_one(tmp_path):
    for prefix in ["first", "second"]:
        ws.export_c(tmp_path / "block.c", DENSE, prefix=prefix)
    assert "int second_step(" in (tmp_path / "block.h").read_text()


@pytest.mark.parametrize(("name", "step"), [("dense", 0.05), ("sparse", -1), ("static", -1)])
def test_mat_file_holds_the_block(tmp_path, name, step):
    system = SYSTEMS[name]
    ws.export_mat(tmp_path / "block.mat", system)
    file = loadmat(tmp_path / "block.mat")
    for matrix in "ABCD":
        np.testing.assert_array_equal(file[matrix], getattr(system, matrix), strict=True)
    assert file["Ts"].item() == step
    assert [cell.item() for cell in file["InputName"][:, 0]] == system.input_labels


def test_parameters_become_a_struct_of_doubles_with_valid_names(tmp_path):
    given = {"order": 9, "2 gauges": [[0, 1], [2, 3]], "sea": {"kind": "pm", "back": None}}
    ws.export_mat(tmp_path / "block.mat", DENSE, parameters=given | {"mixed": ["1", [1, 2]]})
    found = loadmat(tmp_path / "block.mat", simplify_cells=True, mat_dtype=True)["parameters"]
    assert repr(found["order"]) == "9.0"
    assert found["x2_gauges"].tolist() == [[0, 1], [2, 3]]
    assert (found["sea"]["kind"], found["sea"]["back"].size) == ("pm", 0)
    assert (found["mixed"][0], found["mixed"][1].tolist()) == ("1", [1, 2])
    with pytest.raises(ValueError, match="same name in MATLAB"):
        ws.export_mat(tmp_path / "block.mat", DENSE, parameters={"a b": 1, "a-b": 2})
