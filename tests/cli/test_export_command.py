import subprocess
import sys
from pathlib import Path

import fmpy
import pytest
from compiled import compiler
from scipy.io import loadmat

import wavess as ws

CASE = """
site = { depth = 50.0, dt = 0.5 }
gauges = { positions = [-80.0], noise = 0.01 }
sea = { duration = 60.0, progressive = { spectrum = "jonswap", hs = 2.0, tp = 8.0 } }
wec = { hydro = "wavess:sphere", motion_noise = [0.01, 0.01] }
predictor = { method = "fused", order = 12 }
controller = { kind = "mpc", horizon = 8.0, max_force = 3e5, efficiency = 0.85 }
"""
DAMPER = CASE[: CASE.index("predictor")] + 'controller = { kind = "damper", damping = 5e5 }'


def test_it_writes_c_whose_replay_of_the_case_passes(command):
    Path("case.toml").write_text(CASE)
    code, text, errors = command("export case.toml -o buoy.c --replay --max-iterations 50")
    assert (code, errors) == (0, "")
    assert "gauge[0], position, velocity" in text
    assert "BUOY_MAX_ITERATIONS 50" in Path("buoy.h").read_text()
    subprocess.run([compiler(), "buoy_replay.c", "buoy.c", "-o", "replay"], check=True)
    assert subprocess.check_output(["./replay"]).startswith(b"passed: 0 of 120")


@pytest.mark.slow
def test_a_block_file_holds_the_preview_and_says_so(command):
    Path("case.toml").write_text(CASE)
    assert "the preview, and the MPC's settings" in command("export case.toml -o a.npz --replay")[1]
    saved = ws.load_block("a.npz")
    assert (saved.system.nstates, saved.system.input_labels[-1]) == (12, "f_pto")
    assert saved.parameters["controller"]["max_force"] == [3e5]
    assert subprocess.check_output([sys.executable, "a_replay.py"]).startswith(b"passed")
    Path("again.toml").write_text(CASE.replace('method = "fused", order = 12', 'file = "a.npz"'))
    assert "is an input" in command("export again.toml -o a.npz")[2]


def test_a_damper_reads_no_gauges(command):
    Path("case.toml").write_text(DAMPER)
    assert command("export case.toml -o a.fmu --sources-only")[0] == 0
    variables = fmpy.read_model_description("a.fmu").modelVariables
    assert [each.name for each in variables] == ["position", "velocity", "f_pto", "status"]
    assert command("export case.toml -o a.mat --replay")[0] == 0
    assert loadmat("a.mat")["D"].tolist() == [[0, -5e5]]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("-o buoy.txt", "End it in .c, .fmu"),
        ("-o math.c", "standard header"),
        ("-o buoy.mat --precision float", "--precision means nothing"),
        ("-o buoy.c", "only a simulation can run"),
    ],
)
def test_a_refusal_is_one_line_and_writes_nothing(command, arguments, message):
    Path("case.toml").write_text(CASE.replace('"fused", order = 12', '"perfect"'))
    code, _, errors = command("export case.toml", arguments)
    assert (code, errors.count("\n")) == (2, 1)
    assert message in errors
    assert [path.name for path in Path().iterdir()] == ["case.toml"]
