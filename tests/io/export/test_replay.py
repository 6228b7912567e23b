import shutil
import subprocess

import control
import numpy as np
import pytest
from compiled import STRICT, compiler

import wavess as ws

LAG = control.ss(0.5, [[1, 2]], 1, [[0, 0.25]], dt=0.1)
INPUTS = np.array([[1, 2, np.inf, 3, 4], [5, np.nan, 6, 7, 8]])


def replayed(folder):
    build = [compiler(), "-std=c99", *STRICT, "-I.", "lag_replay.c", "lag.c", "-o", "replay"]
    subprocess.run(build, cwd=folder, check=True)
    done = subprocess.run([folder / "replay"], capture_output=True, text=True)
    return done.returncode, done.stdout


def test_the_c_program_passes_its_own_block_and_fails_another(tmp_path):
    ws.export_c(tmp_path / "lag.c", LAG, replay=INPUTS)
    assert replayed(tmp_path)[0] == 0
    ws.export_c(tmp_path / "lag.c", control.ss(0.501, LAG.B, LAG.C, LAG.D, dt=0.1))
    code, text = replayed(tmp_path)
    assert (code, text.splitlines()[0]) == (1, "step 4 is the first that differs")


def test_the_table_beside_a_mat_file_holds_the_forced_response(tmp_path):
    inputs = INPUTS[:, [0, 3, 4]]
    ws.export_mat(tmp_path / "lag.mat", LAG, replay=inputs)
    table = np.loadtxt(tmp_path / "lag_replay.csv", delimiter=",", skiprows=1).T
    response = control.forced_response(LAG, inputs=inputs)
    np.testing.assert_allclose(table[:-1], np.vstack([response.time, inputs, response.outputs]))


def test_octave_runs_the_script_beside_a_mat_file(tmp_path):
    octave = shutil.which("octave-cli") or pytest.skip("needs GNU Octave")
    ws.export_mat(tmp_path / "lag.mat", LAG, replay=INPUTS[:, [0, 3, 4]])
    assert subprocess.check_output([octave, "lag_replay.m"], cwd=tmp_path).startswith(b"passed")


@pytest.mark.parametrize("name", ["lag_replay.c", "lag_replay.m", "lag_replay.csv"])
def test_a_users_file_of_the_same_name_is_kept(tmp_path, name):
    (tmp_path / name).write_text("mine")
    export, file = (ws.export_c, "lag.c") if name.endswith(".c") else (ws.export_mat, "lag.mat")
    with pytest.raises(ValueError, match="exists and is not from"):
        export(tmp_path / file, LAG, replay=np.ones((2, 3)))
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]
