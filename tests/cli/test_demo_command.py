import re


def test_the_demo_runs_the_whole_chain_without_a_warning(command, tmp_path):
    code, out, err = command("demo -o figures")
    assert (code, err) == (0, "")
    assert max(map(float, re.findall(r"NRMSE.* ([\d.]+)\n", out))) < 0.05
    damper, linear, perfect, forecast = map(float, re.findall(r"([\d.]+) kW", out))
    assert damper < linear < 0.97 * perfect <= forecast
    assert len(list((tmp_path / "figures").glob("*.png"))) == 3
