"""Case files: what their keys mean, how they may be saved, and errors that name the key."""

import re
import shutil

import numpy as np
import pytest

import wavess as ws

from support import ROOT, shared_file

CASE = """\
# Bouée, 0° heading
[site]
depth = 50.0
dt = 0.5

[gauges]
positions = [-220.0, 210.0]
noise = 0.02

[sea]
duration = 120.0
seed = 5
progressive = { spectrum = "jonswap", hs = 2.0, tp = 9.0 }

[wec]
hydro = "wavess:sphere"
at = 10.0

[predictor]
method = "convolution"

[controller]
kind = "mpc"
horizon = 8.0
max_force = 4e5
"""


@pytest.fixture
def read(tmp_path):
    def read(*changes, encoding="utf-8"):
        """Read `CASE` after replacing each even-numbered text by the next."""
        text = CASE
        for old, new in zip(changes[::2], changes[1::2], strict=True):
            assert old in text
            text = text.replace(old, new)
        (tmp_path / "case.toml").write_bytes(text.encode(encoding))
        return ws.read_case(tmp_path / "case.toml")

    return read


@pytest.mark.parametrize(
    ("method", "order"),
    [("convolution", None), ("kalman", 40), ("autoregressive", None), ("perfect", None)],
)
def test_a_case_is_the_run_that_python_would_make(read, method, order):
    extra = f"\norder = {order}" if order else ""
    run = read('"convolution"', f'"{method}"{extra}', "seed = 5", "seed = 5\nsettle = 30").run()
    wec = ws.Wec(ws.sphere_hydro())
    expected = ws.closed_loop(
        wec,
        ws.MPC(wec, dt=0.5, horizon=16, max_force=4e5),
        ws.jonswap(hs=2.0, tp=9.0),
        ws.GaugeArray([-220.0, 210.0], depth=50.0, dt=0.5),
        **{"duration": 120.0, "settle": 30.0, "noise": 0.02, "seed": 5, "at": 10.0},
        **{"predictor": method, "order": order},
    )
    assert run.summary() == pytest.approx(expected.summary())


def test_a_saved_block_is_the_predictor(read, tmp_path):
    case = read('"convolution"', '"kalman"\norder = 30')
    design = {"horizon": 16, "sea": case.sea, "noise": 0.02, "at": 10.0, "order": 30}
    ws.save_block(tmp_path / "block.npz", ws.force_preview(case.wec, case.array, **design))
    saved = read('method = "convolution"', 'file = "block.npz"')
    assert saved.run().mean_power == pytest.approx(case.run().mean_power, rel=1e-9)
    assert tmp_path / "block.npz" in saved.files
    with pytest.raises(ValueError, match=r"predictor\.file.*Leave out method"):
        read('"convolution"', '"kalman"\nfile = "block.npz"')


def test_the_other_keys_reach_their_objects(read):
    case = read(
        *("at = 10.0", "mass = 3e5\nmooring = 1e4\ndamping = 2e3\nmotion_noise = [0.01, 0.02]"),
        *("4e5", "4e5\nmax_force_rate = 1e6\nmax_stroke = 2\nmax_velocity = 3\nloss = 1e-7"),
        *("seed = 5", 'regressive = { spectrum = "regular", amplitude = 0.3, period = 7 }'),
        *('"jonswap", hs = 2.0, tp = 9.0', '"pierson_moskowitz", hs = 2.0, t1 = 6.0'),
        *("depth = 50.0", "depth = inf"),
    )
    limits = {name: limit.item() for name, limit in case.controller.limits.items()}
    assert limits == {"force": 4e5, "force_rate": 1e6, "stroke": 2, "velocity": 3}
    assert case.controller.loss == 1e-7
    assert (case.wec.mass, case.wec.damping) == (3e5, 2e3)
    assert case.wec.stiffness == pytest.approx(1000 * 9.81 * np.pi * 25 + 1e4)
    assert case.sea[0].tp == pytest.approx(1.296 * 6.0, rel=1e-3)
    assert case.sea[1] == ws.RegularWave(amplitude=0.3, period=7)
    assert case.options["motion_noise"] == [0.01, 0.02]
    assert case.array.depth == np.inf


@pytest.mark.parametrize(
    ("kind", "expected"),
    [("damper", ws.Damper), ("reactive", ws.Reactive), ("latching", ws.Latching)],
)
def test_changing_only_the_kind_runs_and_names_the_unused_key(read, kind, expected):
    with pytest.warns(ws.WavessWarning, match=f"controller.horizon is not used by kind = '{kind}'"):
        case = read('"mpc"', f'"{kind}"')
    assert type(case.controller) is expected
    assert case.run().mean_power > 0


def test_the_manuals_example_runs_within_its_limits(tmp_path):
    page = (ROOT / "docs/reference/case-files.md").read_text(encoding="utf-8")
    (tmp_path / "buoy.toml").write_text(re.search(r"```toml\n(.*?)```", page, re.DOTALL)[1])
    run = ws.read_case(tmp_path / "buoy.toml").run()
    assert 0 < run.net_power < run.mean_power
    assert run.violations["stroke"].excess < 0.04


def test_feedforward_takes_its_horizon_in_seconds(read):
    assert read('"mpc"', '"feedforward"').controller.weights.shape == (1, 17)


def test_an_order_without_states_is_pointed_out(read):
    with pytest.warns(ws.WavessWarning, match="predictor.order is not used"):
        read('"convolution"', '"perfect"\norder = 50').run()


@pytest.mark.parametrize(
    ("encoding", "line_end"),
    [("utf-8-sig", "\r\n"), ("utf-16", "\r\n"), ("utf-16-be", "\n"), ("cp1252", "\r")],
)
def test_encodings_and_line_ends(read, encoding, line_end):
    case = read("\n", line_end, encoding=encoding)
    assert case.options == read().options
    assert case.controller.limits["force"] == 4e5


def test_capitals_and_no_break_spaces_are_taken_as_meant(read):
    case = read("mpc", "MPC", "jonswap", "JONSWAP", "convolution", "Kalman", " = ", "\xa0=\xa0")
    assert (type(case.controller), case.options["predictor"]) == (ws.MPC, "kalman")
    assert case.sea[0].tp == pytest.approx(9.0)
    with pytest.raises(ValueError, match=r"wec\.hydro.*my\xa0buoy"):
        read("wavess:sphere", "my\xa0buoy.out")


def test_several_free_motions_warn_and_are_plotted_in_their_units(read):
    path = shared_file("data/hydro/sphere_wamit/sphere.out")
    device = f"'{path}'\nrho = 1000\nmass = [2.6e5, 2.6e5, 2.6e5, 2e6, 2e6, 2e6]"
    with pytest.warns(ws.WavessWarning) as caught:
        case = read('"wavess:sphere"', device, '"convolution"', '"perfect"')
    assert any("each with a PTO of its own" in str(each.message) for each in caught)
    assert case.run().plot().axes[2].get_ylabel() == "stroke [m or rad]"


def test_ranges_of_frequency_can_be_kept_out_of_the_fit(read):
    assert "1.5" in str(read("at = 10.0", "exclude = [[1.5, 1.7]]").wec.radiation)
    assert "1.5" not in str(read("at = 10.0", "exclude = []").wec.radiation)


@pytest.mark.parametrize("spelling", ['"bem/sphere.out"', r"'bem\sphere.out'"])
def test_coefficients_are_found_beside_the_case_file(read, tmp_path, spelling):
    (tmp_path / "bem").mkdir()
    copy = shutil.copy(shared_file("data/hydro/sphere_wamit/sphere.out"), tmp_path / "bem")
    case = read('"wavess:sphere"', f'{spelling}\nrho = 1025\ndofs = ["heave"]\nmass = 2.7e5')
    assert np.interp(1, case.wec.hydro.omega, case.wec.hydro.damping.ravel()) == pytest.approx(
        1.025 * 88347, rel=1e-3
    )
    assert any(each.samefile(copy) for each in case.files)


SEA = 'progressive = { spectrum = "jonswap", hs = 2.0, tp = 9.0 }'
PERFECT = ('"convolution"', '"perfect"')


def test_a_plane_with_any_sensors_reaches_its_objects(read):
    sensors = """[-220.0, [0, 30], { sensor = "pressure", at = [5, 6], z = -50.0, rho = 1000 },
        { sensor = "Velocity", at = 7, axis = "y" }]"""
    systems = """systems = [{ spectrum = "jonswap", hs = 2.0, tp = 9.0, heading = 30, spread = 25 },
        { spectrum = "pierson_moskowitz", hs = 1.5, t1 = 5.0, heading = -60 }]"""
    case = read("[-220.0, 210.0]", sensors, SEA, systems, "at = 10.0", "at = [10, -4]", *PERFECT)
    assert case.array.places.tolist() == [[-220, 0], [0, 30], [5, 6], [7, 0]]
    assert case.array.sensors[2].phasor(0.0, 0.0) == pytest.approx(9810)
    assert case.array.sensors[3].name == "velocity_y"
    assert [(each.heading, each.spread) for each in case.sea.systems] == [(30, 25), (-60, None)]
    assert (case.sea.hs, case.options["at"]) == (pytest.approx(2.5), (10, -4))
    assert case.run().mean_power > 0


def test_the_true_pto_is_the_controllers_unless_the_wec_has_its_own(read):
    known = "4e5\nefficiency = 0.8\ndelay = 0.2\nactuator = 0.3\ndt = 1.0\nmodel = { mass = 3e5 }"
    case = read("4e5", known, "at = 10.0", "delay = 0.5\ndrag = 1e4\nend_stop = 1.0", *PERFECT)
    model = ws.Wec(ws.sphere_hydro(), mass=3e5)
    pto = {"efficiency": 0.8, "delay": 0.2, "actuator": 0.3}
    expected = ws.closed_loop(
        ws.Wec(model.hydro),
        ws.MPC(model, dt=1.0, horizon=8, max_force=4e5, **pto),
        ws.jonswap(hs=2.0, tp=9.0),
        case.array,
        **{"duration": 120.0, "seed": 5, "predictor": "perfect"},
        **{"delay": 0.5, "drag": 1e4, "end_stop": 1.0},
    )
    assert case.run().summary() == pytest.approx(expected.summary())


def test_a_measured_record_is_the_sea(read, tmp_path):
    time = 0.1 * np.arange(3000)
    columns = np.c_[time, 50 * np.sin(0.8 * time) * np.sin(0.05 * time), np.cos(time)]
    np.savetxt(
        tmp_path / "waves.csv", columns, delimiter=",", header="t,A [cm],B [cm]", comments=""
    )
    record = 'record = { file = "waves.csv", column = "a", at = 10.0 }'
    case = read(SEA, record, "duration = 120.0", "", *PERFECT)
    assert case.sea.elevation == pytest.approx(columns[:, 1] / 100, abs=2e-3)
    assert (case.run().time.size, case.files[-1].name) == (600, "waves.csv")
    with pytest.raises(ValueError, match=r"sea\.record: .* has the gauges A, B\. Choose one"):
        read(SEA, 'record = { file = "waves.csv" }')


def test_a_measured_spectrum_is_chosen_by_time_or_index(read, tmp_path):
    rows = [f"2020 01 02 0{hour} 40 0.0 {density} 0.0" for hour, density in enumerate([1, 4, 9])]
    (tmp_path / "buoy.txt").write_text("\n".join(["#YY MM DD hh mm .05 .10 .15", *rows, ""]))
    measured = 'progressive = { spectrum = "measured", file = "buoy.txt"%s }'
    for choice in [
        ", index = 1",
        ', time = "2020-01-02 01:30"',
        ", time = 2020-01-02T03:40:00+02:00",
    ]:
        assert read(SEA, measured % choice).sea[0].hs == pytest.approx(4 * np.sqrt(4 * 0.05))
    for choice, message in [
        ("", "holds 3 spectra, from 2020-01-02T00:40"),
        (", index = 3", "index is 3"),
        (", time = 2020-01-03", "the nearest is 21.3 h from time"),
    ]:
        with pytest.raises(ValueError, match=message):
            read(SEA, measured % choice)


def test_a_joint_and_a_hinge_reach_the_coefficients(read):
    path = shared_file("data/hydro/sphere_wamit/sphere.out")
    device = f"'{path}'\nrho = 1000\ndofs = ['surge', 'heave', 'pitch']"
    hydro = ws.read_hydro(path, rho=1000.0).select(["surge", "heave", "pitch"])
    arm = {"mass": 2.6e5, "inertia": 2e6, "centre_of_mass": [0, 0, -2]}
    hinge = (
        "hinge = { at = [-20, 0, -2], mass = 2.6e5, inertia = 2e6, centre_of_mass = [0, 0, -2] }"
    )
    wec = read('"wavess:sphere"', device, "at = 10.0", hinge).wec
    assert wec.mass.item() == pytest.approx(2e6 + 2.6e5 * 20**2)
    assert wec.stiffness == pytest.approx(hydro.hinge([-20, 0, -2], **arm).stiffness)
    slope = "constrain = [0.6, 0.8, 0]\nnames = 'slide'\nmass = 2.6e5"
    wec = read('"wavess:sphere"', device, "at = 10.0", slope).wec
    assert wec.hydro.dofs == ("slide",)
    assert wec.stiffness.item() == pytest.approx(0.64 * hydro.stiffness[1, 1])


def test_each_device_may_have_its_own_controller(read):
    case = read("4e5", "4e5\nper_device = true", *PERFECT)
    assert [type(each) for each in case.controller.controllers] == [ws.MPC]
    assert case.run().mean_power == pytest.approx(read(*PERFECT).run().mean_power)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("max_force", "max_froce", "unknown key 'controller.max_froce'. Did you mean 'max_force'?"),
        ("[gauges]", "[gages]", "unknown key 'gages'"),
        ("tp = 9.0", "tp = 9.0, t1 = 7", "unknown key 'sea.progressive.t1'"),
        ("dt = 0.5", "", "site.dt is missing"),
        ("horizon = 8.0", "", "controller: horizon, in s, is missing"),
        ("progressive =", "# ", "Give sea.progressive or sea.regressive"),
        ("depth = 50.0", "depth = -50.0", "site.depth must be above 0, not -50"),
        ("dt = 0.5", 'dt = "0.5"', "site.dt must be a number"),
        ("dt = 0.5", "dt = nan", "site.dt must be a finite number"),
        ("dt = 0.5", "dt = true", "site.dt must be a number"),
        ("dt = 0.5", "dt = 5.0", "sea.progressive.tp is 9 s, but must lie between twice site.dt"),
        ("210.0]", "-220.0]", "gauges.positions: gauges 0 and 1 coincide"),
        ("210.0]", '"far"]', "gauges.positions[1] must be a number"),
        ("[-220.0, 210.0]", "[]", "gauges.positions is an empty list"),
        ("noise = 0.02", "noise = [1, 2, 3]", "gauges.noise: noise must be"),
        ("seed = 5", "seed = 1.5", "sea.seed must be a whole number"),
        ("seed = 5", "settle = 200", "after settle = 200 s"),
        ("120.0", "1e308", "sea.duration: the run"),
        ("120.0", "1" + "0" * 400, "sea.duration"),
        ('"jonswap"', '"bretschneider"', "sea.progressive.spectrum must be one of"),
        ("hs = 2.0", "hs = 0", "sea.progressive.hs must be above 0"),
        ("hs = 2.0", "hs = 1e200", "sea.progressive: a value is far too large"),
        ("tp = 9.0", "tp = 9.0, gamma = 0.5", "sea.progressive: gamma must be 1 or more"),
        ("wavess:sphere", "nowhere.out", "wec.hydro: cannot read"),
        ("at = 10.0", 'dofs = ["surge"]', "wec.dofs: there is no degree of freedom 'surge'"),
        ("at = 10.0", "mass = -1", "wec: mass must be above 0"),
        ("at = 10.0", "at = 500.0", "wec.at: the target at 500 m is outside the gauge pair"),
        ('"convolution"', '"oracle"', "predictor.method must be one of"),
        ('"convolution"', '"convolution"\norder = 0', "predictor.order must be 1 or more"),
        ('"convolution"', '"fused"\nmodel_error = 5', "predictor: model_error is a share"),
        ('"mpc"', '"pid"', "controller.kind must be one of"),
        ("horizon = 8.0", "horizon = 0.5", "controller: horizon is 0.5 s, under two steps"),
        ("4e5", "-4e5", "controller.max_force must be above 0"),
        ("4e5", "[4e5, 4e5]", "controller: max_force must be a number above 0"),
        ("dt = 0.5", "dt = 0,5", "line 4"),
        ("dt = 0.5", "dt = 0,5", "'dt = 0,5'"),
        ('"mpc"', "mpc", "text in straight quotes"),
        ("210.0]", "[1, 2, 3]]", "gauges.positions[1] must be a number x or a pair (x, y)"),
        ("210.0]", '{ sensor = "pressure", at = 0, z = 5 }]', "gauges.positions: z is 5 m"),
        ("210.0]", "{ at = 0 }]", "gauges.positions[1] must be a table with a sensor"),
        ("duration = 120.0", "", "sea.duration is missing"),
        ("seed = 5", 'record = { file = "a.csv" }', "cannot go with sea.progressive"),
        ("tp = 9.0", "tp = 9.0, spread = 5", "unknown key 'sea.progressive.spread'"),
        ("progressive = {", "systems = { spread = -1,", "sea.systems[0].spread must be 0 or more"),
        ("at = 10.0", 'device_waves = "yes"', "wec.device_waves must be true or false"),
        ("at = 10.0", "drag = [1, 2]", "wec: drag"),
        ("at = 10.0", "hinge = { mass = 1 }", "wec.hinge.at is missing"),
        ("4e5", "4e5\nefficiency = 85", "controller: efficiency must be a share"),
        ("4e5", "4e5\ndt = 0.7", "controller.dt: the controller was designed for dt = 0.7"),
        ("wavess:sphere", r"C:\Users\sphere.out", "paths with /"),
    ],
    ids=lambda text: text[:24],
)
def test_errors_name_the_file_and_the_key(read, old, new, message):
    with pytest.raises(ValueError, match=r"case\.toml.*" + re.escape(message)):
        read(old, new).run()


def test_what_is_no_case_file_is_refused(tmp_path):
    path = tmp_path / "case.toml"
    with pytest.raises(ValueError, match="no such file"):
        ws.read_case(path)
    for content, message in [
        (b"", "site is missing"),
        (bytes(range(8)) * 99, "binary data"),
        (b"a = " + b"[" * 5000, "too deeply"),
        (b"#" * 1_000_001, "past the limit"),
    ]:
        path.write_bytes(content)
        with pytest.raises(ValueError, match=message):
            ws.read_case(path)


def test_options_that_are_changed_after_reading_reach_the_run(tmp_path):
    (tmp_path / "case.toml").write_text("""
        site = { depth = 50.0, dt = 0.5 }
        sea.duration = 60.0
        sea.systems = [{ spectrum = "jonswap", hs = 2.0, tp = 8.0, spread = 25 }]
        wec = { hydro = "wavess:sphere" }
        controller = { kind = "damper", damping = 1e5 }
    """)
    case = ws.read_case(tmp_path / "case.toml")
    case.options["efficiency"] = 0.5
    assert case.run().efficiency.tolist() == [0.5]
