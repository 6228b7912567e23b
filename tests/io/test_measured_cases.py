"""Case files whose device was measured, or spans a flume."""

import numpy as np
import pytest

import wavess as ws
from wavess.io.frequency_table import read_frequency_table
from wavess.io.tables import write_table

HYDRO = ws.sphere_hydro()
OMEGA = np.linspace(0.4, 2.4, 30)
CASE = """
site = { depth = 50.0, dt = 0.5 }
sea = { progressive = { spectrum = "jonswap", hs = 1.0, tp = 7.0 }, duration = 120.0, seed = 1 }
[controller]
kind = "damper"
[wec]
"""


@pytest.fixture(scope="module")
def sphere():
    return ws.Wec(HYDRO, damping=5e4)


@pytest.fixture
def read(tmp_path, sphere):
    for name, values in {"z": sphere.impedance(OMEGA), "x": 0.9 * sphere.force(OMEGA)}.items():
        columns = {"real": values.real.ravel(), "imag": values.imag.ravel()}
        write_table(tmp_path / f"{name}.csv", {"frequency [Hz]": OMEGA / 2 / np.pi} | columns)

    def read(wec, case=CASE):
        (tmp_path / "case.toml").write_text(case + wec)
        return ws.read_case(tmp_path / "case.toml")

    return read


@pytest.mark.parametrize(
    ("wec", "force"),
    [
        ('measured = { impedance = "z.csv", excitation = "x.csv" }\ndofs = "heave"', 0.9),
        ('measured.impedance = "z.csv"\nhydro = "wavess:sphere"', 1.0),
        ('measured.excitation = "x.csv"\nhydro = "wavess:sphere"\ndamping = 5e4', 0.9),
    ],
)
def test_tables_give_the_plant_and_the_force(read, sphere, wec, force):
    device = read(wec).scenario.wec
    assert device.hydro.dofs == ("heave",)
    assert device.impedance(OMEGA) == pytest.approx(sphere.impedance(OMEGA), rel=0.02)
    assert device.force(OMEGA[:20]) == pytest.approx(force * sphere.force(OMEGA[:20]), rel=0.01)


@pytest.mark.slow
def test_records_give_the_plant(read, sphere, tmp_path):
    force, time = np.random.default_rng(0).normal(0, 1e5, 2000), np.arange(2000) * 0.2
    position = ws.simulate(sphere.plant(0.2)[0, 1], force[None]).y[0]
    write_table(tmp_path / "run.csv", {"time [s]": time, "F [N]": force, "z [m]": position})
    measured = 'measured = { records = "run.csv", force = "F", position = "z", delay = 0.1 }'
    device = read(f'hydro = "wavess:sphere"\n{measured}').scenario.wec
    assert device.impedance(OMEGA) == pytest.approx(sphere.impedance(OMEGA), rel=0.03)


@pytest.mark.slow
def test_it_runs_with_a_controller_whose_model_is_off(read):
    case = CASE.replace("[wec]", "model = { mooring = 1e5 }\n[wec]")
    scenario = read('measured = { impedance = "z.csv", excitation = "x.csv" }', case).scenario
    same = read('measured = { impedance = "z.csv", excitation = "x.csv" }').scenario
    assert scenario.controller.damping > 1.05 * same.controller.damping
    assert scenario.run(duration=150.0, settle=60.0, seed=1).mean_power > 0


@pytest.mark.parametrize(
    ("wec", "message"),
    [
        ("", "wec.hydro is missing"),
        ('measured.impedance = "z.csv"', "needs the wave force"),
        ('measured = { impedance = "z.csv", excitation = "x.csv" }\ndamping = 1.0', "no place"),
        ('measured = { impedance = "z.csv", delay = 0.1 }', "goes with measured.records"),
        ('measured = { records = "z.csv", excitation = "x.csv" }', "needs force and position"),
    ],
)
def test_an_incomplete_device_is_refused(read, wec, message):
    with pytest.raises(ValueError, match=message):
        read(wec)


def test_the_site_may_be_a_flume(read):
    case = CASE.replace("dt = 0.5", "dt = 0.5, flume = { width = 12, end = 90, reflection = 0.1 }")
    array = read('hydro = "wavess:sphere"', case).scenario.sensors.array
    assert array.flume == ws.Flume(12.0, 90.0, 0.1)


@pytest.mark.parametrize(
    "text",
    [
        "omega,re,im\n1.5,2,-3\n2,,\n",
        '\ufeff# tank\r\n"omega (rad/s)";"Re Z";"Im Z"\r\n1,5;2,0;-3\r\n2;;\r\n;;\r\n',
        "omega real imag\n 1.5  2  -3\n2 nan nan",
        "Run 7,,,\nimag,real,omega,remark,\n-3,2,1.5,good,\n,,2,lost,",
    ],
)
def test_a_table_as_it_is_saved(tmp_path, text):
    (tmp_path / "z.csv").write_bytes(text.encode())
    omega, values = read_frequency_table(tmp_path / "z.csv")
    assert (omega.tolist(), values[0, 0], np.isnan(values[1, 0])) == ([1.5, 2.0], 2 - 3j, True)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1,2,3\n2,3,4", "no column of frequencies"),
        ("omega,magnitude,phase\n1,2,3", "a real and an imaginary"),
        ("frequency [rad/s],re,im\n1,2,3", "no column of frequencies"),
        ("omega,re,im\n1,2,3\n2,3", "line 3: 2 cells"),
        ("omega,re,im\n1,2,x", "line 2"),
        ("omega,re,im", "no rows"),
        ("omega,re,im\n1,2,3\n#DIV/0!,2,3", "line 3"),
    ],
)
def test_a_table_that_could_be_misread_is_refused(tmp_path, text, message):
    (tmp_path / "z.csv").write_text(text)
    with pytest.raises(ValueError, match=message):
        read_frequency_table(tmp_path / "z.csv")
