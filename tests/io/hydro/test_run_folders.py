"""What lies in the folder of a run besides its coefficients."""

import hydro_files as files
import numpy as np
import pytest
from hydro_device import Device, assert_matches, physical_device
from numpy.testing import assert_allclose

import wavess as ws

from support import shared_file

PAIR = Device(places=(0.0, 0.0))
COUPLED = np.diag(np.arange(1.0, 13)) + 0.01


def save(path, matrix):
    path.parent.mkdir(exist_ok=True)
    np.savetxt(path, matrix)


@pytest.mark.parametrize("width", [12, 4], ids=["whole rows", "wrapped"])
def test_nemohs_matrices_of_all_bodies_count_before_those_of_each(tmp_path, width):
    files.write_nemoh(tmp_path, PAIR, unit="rad/s")
    for name, matrix in [("Kh", 20 * COUPLED), ("Inertia", COUPLED), ("Badd", 0 * COUPLED)]:
        save(tmp_path / "Mechanics" / f"{name}.dat", matrix.reshape(-1, width))
    hydro = ws.read_hydro(tmp_path)
    assert_allclose([hydro.mass, hydro.stiffness], [COUPLED, 20 * COUPLED])
    assert not any("displaced mass" in note for note in hydro.notes)


def test_nemohs_mesh_tool_may_put_all_bodies_in_one_file(tmp_path):
    files.write_nemoh(tmp_path, PAIR)
    for path in tmp_path.glob("Mesh/KH_*"):
        path.unlink()
    save(tmp_path / "Mesh" / "KH.dat", PAIR.stiffness)
    assert_allclose(ws.read_hydro(tmp_path).stiffness, PAIR.stiffness)


@pytest.mark.parametrize(
    ("name", "matrix", "message"),
    [
        ("Kh.dat", np.eye(6), "36 numbers, not 12 rows of 12. It is left out"),
        ("Km.dat", np.diag([40] + [0] * 11), r"Km.dat \(40 in body1__surge\) is left out"),
    ],
)
def test_a_matrix_of_nemohs_that_is_not_used_is_named(tmp_path, name, matrix, message):
    files.write_nemoh(tmp_path, PAIR)
    save(tmp_path / "Mechanics" / name, matrix)
    with pytest.warns(ws.WavessWarning, match=message):
        assert_allclose(ws.read_hydro(tmp_path).stiffness, PAIR.stiffness)


def test_a_folder_with_one_run_is_that_run(tmp_path):
    device = physical_device()
    (tmp_path / "job.out").write_text("The job has started.\n")
    out = files.write_wamit_out(tmp_path, device)
    assert_matches(ws.read_hydro(tmp_path, rho=device.rho), device, phase=0.5)
    files.write_wamit_numeric(tmp_path, device)
    assert_matches(ws.read_hydro(tmp_path, rho=device.rho), device)
    (tmp_path / "second.out").write_text(out.read_text())
    with pytest.raises(ValueError, match=r"several runs: run.1, second.out"):
        ws.read_hydro(tmp_path, rho=device.rho)


def test_forms_met_in_public_data():
    forms = shared_file("data/forms")
    with pytest.warns(ws.WavessWarning, match="its bodies stand at different x"):
        hydro = ws.read_hydro(forms / "nemoh_two_bodies").select("heave")
    assert_allclose(np.diag(hydro.stiffness), [126_400, 284_300])
    assert_allclose(np.diag(hydro.mass), [38_600, 58_000])
    with pytest.warns(ws.WavessWarning, match="2500 in heave|4000 in sway, 8000 in heave"):
        ws.read_hydro(forms / "hams_external_matrices")
    with pytest.warns(ws.WavessWarning, match="time_sign=-1"):
        hydro = ws.read_hydro(forms / "hams_conjugated_forces")
    assert np.angle(hydro.excitation[0, 0], deg=True) == pytest.approx(90, abs=0.1)
