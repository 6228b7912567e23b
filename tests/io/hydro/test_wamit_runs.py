"""What the input files of WAMIT and HAMS say about their numeric output."""

from contextlib import nullcontext

import hydro_files as files
import numpy as np
import pytest
from hydro_device import Device, assert_matches, physical_device
from numpy.testing import assert_allclose

import wavess as ws

REAL = physical_device(rho=1025.0)
# In the order of HAMS's frequency types.
COLUMNS = {
    "deep_wave_number": REAL.omega**2 / REAL.gravity,
    "wave_number": REAL.k,
    "omega": REAL.omega,
    "period": 2 * np.pi / REAL.omega,
    "wavelength": 2 * np.pi / REAL.k,
}
RIGID = [motion.lower() for motion in files.MOTIONS]


def write(folder, texts):
    for name, text in texts.items():
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / name).write_text(text)


def read(path, device=REAL, **options):
    scales = {"length_scale": 0.25, "gravity": device.gravity, "depth": device.depth}
    return ws.read_hydro(path, rho=device.rho, **scales | options)


class TestConfiguration:
    @pytest.mark.parametrize(
        "texts",
        [
            {"config.wam": "IPEROUT=2\n", "run.cfg": "ILOG=1\n"},
            {"config.wam": "NCPU=4\n", "run.cfg": "iperout = 2  (rad/s)"},
            {"config.wam": "IPEROUT=1\n", "run.cfg": "IPEROUT=2\n! IPEROUT=3\n"},
            {"CONFIG.WAM": " IPEROUT=2", "run.cfg": "\n"},
            {"fnames.wam": "run.pot\nrun.frc\nMy settings.cfg\n", "my settings.CFG": "IPEROUT=2"},
            {"fnames.wam": "C:\\runs\\a.cfg\n", "a.cfg": "IPEROUT=2", "run.cfg": "IPEROUT=1"},
            {"fnames.wam": "a.cfg\nrenamed.frc\n", "a.cfg": "IPEROUT=2"},
            {
                "fnames.wam": "later.cfg\nlater.frc",
                "later.cfg": "IPEROUT=1",
                "run.cfg": "IPEROUT=2",
            },
        ],
    )
    def test_both_files_are_read_together(self, tmp_path, texts):
        write(tmp_path, texts)
        assert_matches(read(files.write_wamit_numeric(tmp_path, REAL, periods=False)), REAL)

    def test_the_listing_of_a_later_run_is_passed_over(self, tmp_path):
        write(tmp_path, {"fnames.wam": "b.cfg\nb.frc", "b.cfg": "IPEROUT=2", "b.1": ""})
        assert_matches(read(files.write_wamit_numeric(tmp_path, REAL)), REAL)

    @pytest.mark.parametrize(("code", "quantity"), [(3, "deep_wave_number"), (4, "wave_number")])
    def test_wave_numbers_are_times_the_length_scale(self, tmp_path, code, quantity):
        write(tmp_path, {"run.cfg": f"IPEROUT={code}"})
        path = files.write_wamit_numeric(tmp_path, REAL, column=0.25 * COLUMNS[quantity])
        assert_matches(read(path), REAL)
        if code == 4:
            with pytest.raises(ValueError, match=r"no file states the depth\. Pass depth="):
                read(path, depth=None)

    def test_the_formatted_output_shows_the_first_column(self, tmp_path):
        files.write_wamit_out(tmp_path, REAL)
        assert_matches(read(files.write_wamit_numeric(tmp_path, REAL, periods=False)), REAL)

    @pytest.mark.parametrize(
        ("text", "message"),
        [
            ("IPEROUT=2", r"not the frequency in rad/s, as run\.cfg says"),
            ("\nIPEROUT=7", r"run\.cfg, line 2: IPEROUT must be 1, 2, 3 or 4"),
            ("NEWMDS=-1", "NEWMDS must be a whole number"),
            ("NEWMDS=2", r"6 modes.*NEWMDS\(1\)=2.*another run"),
        ],
    )
    def test_settings_that_the_output_contradicts(self, tmp_path, text, message):
        write(tmp_path, {"run.cfg": text})
        with pytest.raises(ValueError, match=message):
            read(files.write_wamit_numeric(tmp_path, REAL))

    @pytest.mark.parametrize(
        "pot",
        [
            "title\n1.5  HBOT\n1 1\n6\n1 2 3\n4 5 6\n1\n0.\n1\nrun.gdf\n0 0 -.1 0  XBODY\n1 1 1",
            "version 6\n1.5 0. 0. -0.1 0.  HBOT, XBODY\n1 1\n1 1 1 1 1 1\n",
        ],
        ids=["version 7", "version 6"],
    )
    def test_scales_and_axes_come_from_the_inputs(self, tmp_path, pot):
        write(tmp_path, {"run.pot": pot, "run.gdf": "a hull\n 0.25 9.80665  ULEN GRAV\n0 0\n"})
        hydro = ws.read_hydro(files.write_wamit_numeric(tmp_path, REAL), rho=1025)
        assert_matches(hydro, REAL)
        assert (hydro.depth, hydro.bodies[0].rotation_centre) == (1.5, (0, 0, -0.1))


class TestGeneralisedModes:
    @staticmethod
    def device(*extra):
        """Return 18 modes, shared among bodies with `extra` generalised modes each."""
        device = Device(places=(0.0, 0.0, 0.0))
        device.rotation = np.concatenate([[0, 0, 0, 1, 1, 1, *[0] * count] for count in extra])
        return device

    @pytest.mark.parametrize(
        ("extra", "texts"),
        [
            ((12,), {"run.cfg": "NEWMDS=12"}),
            ((2, 4), {"run.cfg": "NEWMDS(1) = 2", "config.wam": "newmds( 2 )=4\nNEWMDS(1)=9"}),
            ((0, 6), {"run.cfg": "NEWMDS(2)=6"}),
            ((6, 0), {"run.cfg": "NEWMDS=5\nIMODESFSP=1\nNMODESFSP=1"}),
        ],
    )
    def test_names_and_length_scaling(self, tmp_path, extra, texts):
        write(tmp_path, texts)
        device = self.device(*extra)
        hydro = read(files.write_wamit_numeric(tmp_path, device), device)
        assert_matches(hydro, device)
        assert_allclose(hydro.stiffness, device.stiffness, rtol=1e-6)
        assert list(hydro.dofs) == [
            f"body{body}__{motion}" if len(extra) > 1 else motion
            for body, count in enumerate(extra, 1)
            for motion in [*RIGID, *(f"mode{7 + i}" for i in range(count))]
        ]

    def two_bodies_formatted(self, folder, length):
        device = self.device(6, 0)
        path = files.write_wamit_out(folder, device, length=length)
        lines = path.read_text().splitlines(keepends=True)
        second = next(i for i, line in enumerate(lines) if "N= 2" in line)
        path.write_text("".join(lines[:second] + lines[second + 10 :]))
        return device, path

    def test_the_second_body_of_the_formatted_output(self, tmp_path):
        device, path = self.two_bodies_formatted(tmp_path, 0.25)
        with pytest.raises(ValueError, match=r"no file says of which bodies.*NEWMDS"):
            read(path, device)
        write(tmp_path, {"run.cfg": "NEWMDS(1)=6"})
        hydro = read(path, device)
        assert_matches(hydro, device, phase=0.5)
        assert hydro.select("body2__pitch").stiffness.item() == pytest.approx(25)
        assert np.isnan(hydro.mass[6, 6])

    def test_modes_of_unknown_bodies_go_by_number_where_scaling_allows(self, tmp_path):
        device, path = self.two_bodies_formatted(tmp_path, 1.0)
        with pytest.warns(ws.WavessWarning, match="go by their numbers"):
            hydro = read(path, device, length_scale=1)
        assert hydro.dofs[5:7] == ("body1__yaw", "mode7")

    def test_a_partial_second_body_is_questioned(self, tmp_path):
        path = files.write_wamit_numeric(tmp_path, Device((0, 0)), modes=range(10))
        path.with_suffix(".hst").unlink()
        with pytest.warns(ws.WavessWarning, match=r"ends at mode 10.*NEWMDS"):
            read(path, Device())


class TestHams:
    @staticmethod
    def run(folder, quantity, names=("Buoy.1", "Buoy.3", "Buoy.hst"), count=6):
        kind = list(COLUMNS).index(quantity) + 1
        output = folder / "Output" / "Wamit_format"
        output.mkdir(parents=True)
        limits = (0, -1) if kind <= 3 else (-1, 0)
        options = {"length": 1.0, "title": False, "column": COLUMNS[quantity], "limits": limits}
        files.write_wamit_numeric(output, REAL, **options)
        for suffix, name in zip((".1", ".3", ".hst"), names, strict=True):
            (output / f"run{suffix}").rename(output / name)
        mass = "\n".join(" ".join(map(str, row)) for row in np.diag([20.0, 20, 20, 1, 2, 3]))
        texts = {
            "Input/ControlFile.in": (
                "  ---HAMS Control file---\n\n  Waterdepth  1.5D0\n\n  #Start\n"
                "   0_inf_frequency_limits  1   # 0: not to include\n"
                "   Input_frequency_type    3\n"
                f"   Output_frequency_type   {kind}   # 1--deepwater wave number\n"
                f"   Number_of_frequencies  -{count}\n"
                "   Reference_body_center   0.000 0.000 -0.100\n"
                "   Reference_body_length   7.0D0\n"
            ),
            "Input/Hydrostatic.in": f" Center of Gravity:\n 0 0 -0.2\n Body Mass Matrix:\n{mass}\n",
        }
        write(folder, texts)
        return output / names[0]

    @pytest.mark.parametrize("quantity", COLUMNS)
    def test_the_first_column_is_what_the_control_file_says(self, tmp_path, quantity):
        hydro = ws.read_hydro(self.run(tmp_path, quantity))
        assert_matches(hydro, REAL)
        assert_allclose(hydro.added_mass_inf, REAL.added_mass_inf, rtol=1e-6)
        assert (hydro.depth, hydro.rho, hydro.mass[4, 4]) == (1.5, 1025, 2)
        (body,) = hydro.bodies
        assert (body.rotation_centre, body.centre_of_mass) == ((0, 0, -0.1), (0, 0, -0.2))

    @pytest.mark.parametrize(
        "entry", ["", "Input/ControlFile.in", "Output/Wamit_format/AmssDamp.1"]
    )
    def test_its_other_file_names_from_any_entry(self, tmp_path, entry):
        self.run(tmp_path, "omega", ("AmssDamp.1", "ExcForce.3", "Hydrostat.hst"))
        hydro = ws.read_hydro(tmp_path / entry, rho=1000)
        assert_allclose(hydro.stiffness, REAL.stiffness * 1000 / 1025, rtol=1e-6)
        assert hydro.mass[2, 2] == pytest.approx(20 * 1000 / 1025)

    @pytest.mark.parametrize("name", ["Output_Benchmark", "run 3"])
    def test_an_output_folder_of_another_name_keeps_its_control_file(self, tmp_path, name):
        self.run(tmp_path, "omega")
        (tmp_path / "Output").rename(tmp_path / name)
        for entry in ("", name, f"{name}/Wamit_format", f"{name}/Wamit_format/Buoy.1"):
            assert_matches(ws.read_hydro(tmp_path / entry), REAL)

    @pytest.mark.parametrize("title", ["External Damping", "External Linear Damping"])
    def test_external_matrices_are_named_unless_they_are_zero(self, tmp_path, title):
        self.run(tmp_path, "omega")
        with (tmp_path / "Input" / "Hydrostatic.in").open("a") as file:
            for name, heave in [(title, 25), ("Hydrostatic", 300), ("External Restoring", 0)]:
                np.savetxt(
                    file, np.diag([0, 0, heave, 0, 0, 0]), header=f"{name} Matrix:", comments=" "
                )
        with pytest.warns(ws.WavessWarning, match=r"damping matrix .*\(25 in heave\) is left out"):
            hydro = ws.read_hydro(tmp_path)
        assert sum("external" in note for note in hydro.notes) == 1

    @pytest.mark.parametrize("sign", [1, -1])
    def test_the_surge_of_a_submerged_body_shows_conjugated_forces(self, tmp_path, sign):
        device = physical_device(rho=1025.0, omega=(0.3, 0.5, 0.8, 1.2, 1.6, 2.0))
        device.excitation[:, :, 0] = 1j * np.outer(300 * device.k, [1, 0, -1])
        device.excitation[:, :, 2] *= -1
        device.damping[:, 0, 0] *= 1e-3
        truth = device.excitation.copy()
        device.excitation = truth if sign > 0 else truth.conj()
        output = self.run(tmp_path, "omega", ("run.1", "run.3", "run.hst")).parent
        files.write_wamit_numeric(output, device, length=1.0, periods=False, limits=(0, -1))
        with (
            pytest.warns(ws.WavessWarning, match="some versions of HAMS")
            if sign < 0
            else nullcontext()
        ):
            hydro = ws.read_hydro(tmp_path, first_column="omega")
        assert_allclose(hydro.excitation, truth[:, 0], rtol=1e-5)
        assert_allclose(
            ws.read_hydro(tmp_path, time_sign=sign, first_column="omega").excitation,
            truth[:, 0],
            rtol=1e-5,
        )

    @pytest.mark.parametrize("quantity", sorted(set(COLUMNS) - {"period"}))
    def test_with_no_control_file_it_asks(self, tmp_path, quantity):
        path = self.run(tmp_path, quantity)
        (tmp_path / "Input" / "ControlFile.in").unlink()
        with pytest.raises(ValueError, match=r"not the period.*first_column=.*ControlFile\.in"):
            read(path, length_scale=1)
        hydro = read(path, length_scale=1, first_column=quantity)
        assert_matches(hydro, REAL)
        assert_allclose(hydro.added_mass_inf, REAL.added_mass_inf, rtol=1e-6)

    def test_a_run_that_stopped_early(self, tmp_path):
        with pytest.warns(ws.WavessWarning, match=r"asks for 9 frequencies, but Buoy\.1 has 6"):
            ws.read_hydro(self.run(tmp_path, "period", count=9))
