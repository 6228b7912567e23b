"""A truncated, mismatched or unknown file is refused with its name, the place and the cause."""

import warnings

import h5py
import hydro_files as files
import numpy as np
import pytest
from hydro_device import Device, assert_matches

import wavess as ws

DEVICE = Device(headings=(0.0, 180.0))
# To the five digits of AQWA's format.
for table in (DEVICE.added_mass, DEVICE.damping):
    table[:] = np.vectorize(lambda value: float(f"{value:.4E}"))(table)
# The file to damage, and the writer of its run.
RUNS = {
    "run.out": lambda folder: files.write_wamit_out(folder, DEVICE, length=1.0),
    "run.1": lambda folder: files.write_wamit_numeric(folder, DEVICE, length=1.0),
    "Nemoh.cal": lambda folder: files.write_nemoh(folder, DEVICE),
    "run.AH1": lambda folder: files.write_aqwa(folder, DEVICE),
    "run.nc": lambda folder: files.write_netcdf(folder, files.capytaine_dataset(DEVICE)),
    "run.h5": lambda folder: files.write_bemio(folder, DEVICE),
}
RUNS |= dict.fromkeys(["run.3", "run.hst"], RUNS["run.1"])
RUNS |= dict.fromkeys(
    ["Results/RadiationCoefficients.tec", "Results/ExcitationForce.tec", "Mesh/KH.dat"],
    RUNS["Nemoh.cal"],
)
TEXT = [name for name in RUNS if not name.endswith((".nc", ".h5"))]


def read(path):
    return ws.read_hydro(path, rho=DEVICE.rho, length_scale=1.0, gravity=DEVICE.gravity)


def refusals(path, victim, contents, check):
    """Count the damaged `contents` that are refused by name; the others must pass `check`."""
    count = 0
    for content in contents:
        victim.write_bytes(content)
        try:
            hydro, message = read(path), None
        except ValueError as error:
            message = str(error)
        if message is None:
            check(hydro)
        else:
            assert victim.name in message or path.name in message
            count += 1
    return count


def assert_unharmed(hydro):
    assert_matches(hydro, DEVICE, phase=0.5)
    np.testing.assert_allclose(hydro.stiffness, DEVICE.stiffness, rtol=1e-6)


@pytest.mark.parametrize("name", RUNS)
def test_a_cut_file_is_refused_or_has_lost_nothing(tmp_path, name):
    path, victim = RUNS[name](tmp_path), tmp_path / name
    whole, rng = victim.read_bytes(), np.random.default_rng(0)
    cuts = [0, *rng.integers(len(whole), size=20), *range(len(whole) - 16, len(whole))]
    if name in TEXT:  # a cut between two lines leaves no trace in the last one
        ends = np.flatnonzero(np.frombuffer(whole, np.uint8) == ord("\n")) + 1
        cuts += [*rng.choice(ends, 15), *ends[-10:]]
    assert refusals(path, victim, (whole[:cut] for cut in cuts), assert_unharmed) > 15


@pytest.mark.parametrize("name", TEXT)
def test_a_lost_line_is_refused_or_did_not_matter(tmp_path, name):
    path, victim = RUNS[name](tmp_path), tmp_path / name
    lines = victim.read_bytes().splitlines(keepends=True)
    lost = np.random.default_rng(0).permutation(len(lines))[:40]
    contents = (b"".join(lines[:index] + lines[index + 1 :]) for index in lost)
    assert refusals(path, victim, contents, assert_unharmed) > len(lost) / 2


@pytest.mark.parametrize("name", RUNS)
def test_garbled_bytes_raise_nothing_but_a_named_value_error(tmp_path, name):
    path, victim = RUNS[name](tmp_path), tmp_path / name
    if name == "run.nc":  # NetCDF 3, which is parsed in Python
        files.write_netcdf(tmp_path, files.capytaine_dataset(DEVICE), engine="scipy")
    whole, rng = victim.read_bytes(), np.random.default_rng(0)
    starts = rng.integers(min(len(whole), 3000) - 4, size=25)
    contents = (whole[:start] + b"#x*?" + whole[start + 4 :] for start in starts)
    with warnings.catch_warnings(action="ignore"):
        # Binary numbers carry no checksum, so only text can be vouched for.
        check = assert_unharmed if name in TEXT else repr
        assert refusals(path, victim, contents, check) > 0


def test_the_line_and_the_word_are_named(tmp_path):
    path = RUNS["run.1"](tmp_path)
    lines = path.read_text().splitlines()
    lines[99] = lines[99][:-13] + 13 * "*"
    path.write_text("\n".join(lines))
    with pytest.raises(ValueError, match=r"run\.1, line 100: '\*+' is not a number"):
        read(path)


@pytest.mark.parametrize(
    ("name", "other", "message"),
    [
        ("run.3", {"omega": (0.5, 0.8, 1.25, 2.1)}, "different runs"),
        ("Nemoh.cal", {"omega": (0.5, 0.8, 1.25)}, r"4 rows, but Nemoh\.cal asks for 3"),
        ("Nemoh.cal", {"omega": (0.5, 0.8, 1.25, 3)}, r"asks for 0\.5 to 3 rad/s.*another run"),
        ("Nemoh.cal", {"headings": (0, 90)}, "has 90 degrees for this zone"),
        ("Nemoh.cal", {"places": (0, 1)}, r"6 zones, but Nemoh\.cal asks for 12"),
    ],
)
def test_files_of_two_runs_are_not_mixed(tmp_path, name, other, message):
    path, elsewhere = RUNS[name](tmp_path), tmp_path / "other"
    elsewhere.mkdir()
    writer = files.write_nemoh if name == "Nemoh.cal" else files.write_wamit_numeric
    writer(elsewhere, Device(**{"headings": DEVICE.headings} | other))
    (elsewhere / name).replace(tmp_path / name)
    with pytest.raises(ValueError, match=message):
        read(path)


@pytest.mark.parametrize("name", ["run.3", "Results/ExcitationForce.tec"])
def test_a_missing_companion_is_named(tmp_path, name):
    path = RUNS[name](tmp_path)
    (tmp_path / name).unlink()
    with pytest.raises(ValueError, match=f"has no {name.rpartition('/')[2]} beside it"):
        read(path)


def test_missing_parts_of_datasets_are_named(tmp_path):
    path = RUNS["run.h5"](tmp_path)
    with h5py.File(path, "a") as file:
        del file["body1/hydro_coeffs/added_mass/all"]
    with pytest.raises(ValueError, match=r"run\.h5.*no dataset /body1/hydro_coeffs/added_mass/all"):
        read(path)
    dataset = files.capytaine_dataset(DEVICE)
    with pytest.raises(ValueError, match="no radiation_damping"):
        read(dataset.drop_vars("radiation_damping"))
    with pytest.raises(ValueError, match="forward speed is 2 m/s"):
        read(dataset.assign_coords(forward_speed=2.0))
    with pytest.raises(ValueError, match="phases are lost"):
        read(abs(dataset))


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("a.csv", "format is not known"),
        ("a.out", "not WAMIT's"),
        ("a.nc", "empty or damaged"),
        ("a.AH1", "not AQWA's"),
        ("a.LIS", "only the .AH1"),
        ("a.in", "not from HAMS"),
    ],
)
def test_unknown_files(tmp_path, name, message):
    (tmp_path / name).write_text("time,elevation\n0,1\n")
    with pytest.raises(ValueError, match=f"{name}.*{message}"):
        read(tmp_path / name)


def test_bad_arguments(tmp_path):
    (tmp_path / "empty").mkdir()
    for source, options, message in [
        (tmp_path / "empty", {}, "has no Nemoh.cal"),
        (tmp_path / "a.nc", {}, "no such file"),
        (np.ones(3), {}, "For plain arrays, use Hydro"),
        (tmp_path, {"rho": -1}, "rho must be above 0, not -1"),
        (tmp_path, {"first_column": "Hz"}, "first_column must be one of 'period'"),
        (RUNS["run.out"](tmp_path), {"first_column": "omega"}, "Leave first_column out"),
        (tmp_path, {"time_sign": 2}, r"\+1 or -1, not 2"),
    ]:
        with pytest.raises(ValueError, match=message):
            ws.read_hydro(source, **options)
