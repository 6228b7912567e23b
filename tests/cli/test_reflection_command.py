"""``wavess reflection``: its text, table, JSON and figure tell one story."""

import json

import numpy as np
import pytest

import wavess as ws
from wavess.cli.main import main

from support import shared_file
from truths.flume import DEPTH, DT, standing_waves

SITE = ["--depth", str(DEPTH), "--gauge", "near=6.95", "--gauge", "far=7.3"]


@pytest.fixture(scope="module")
def record(tmp_path_factory):
    waves = standing_waves([6.95, 7.3], 0.6, 8.0, duration=80)
    path, time = tmp_path_factory.mktemp("flume") / "run.csv", 100 + DT * np.arange(waves.shape[1])
    np.savetxt(path, np.c_[time, waves.T], delimiter=",", header="time,near,far", comments="")
    return str(path)


def test_the_table_integrates_to_the_summary_and_the_figure_names_its_source(
    record, tmp_path, capsys, monkeypatch
):
    titles, plot = [], ws.Reflection.plot

    def watched(self):
        figure = plot(self)
        titles.append(figure.axes[0].get_title("left"))
        return figure

    monkeypatch.setattr(ws.Reflection, "plot", watched)
    files = ["-o", str(tmp_path / "out.csv"), "--plot", str(tmp_path / "out.pdf"), "--json"]
    assert main(["reflection", record, *SITE, "--interval", "110", "170", *files]) == 0
    summary = json.loads(capsys.readouterr().out)
    table = np.genfromtxt(tmp_path / "out.csv", delimiter=",", names=True)
    for wave in ("incident", "reflected"):
        height = 4 * np.sqrt(np.trapezoid(table[wave], table["omega"]))
        assert height == pytest.approx(summary[f"{wave}_hm0"], rel=1e-3)
    assert summary["coefficient"] == pytest.approx(0.6, abs=0.03)
    assert summary["fit"]["reflector"] == pytest.approx(8.0, abs=0.03)
    assert np.nanmedian(table["coefficient"]) == pytest.approx(0.6, abs=0.03)
    assert all(each in titles[0] for each in ("near at 6.95 m", "far at 7.3 m", "110.0 to 170.0"))


def test_what_is_stated_reaches_the_fit(record, capsys):
    stated = ["--wall", "8", "--no-current", "--direction", "progressive"]
    assert main(["predict", record, *SITE, "--at", "7.7", *stated, "--json"]) == 0
    fit = json.loads(capsys.readouterr().out)["fit"]
    assert (fit["reflector"], fit["current"], fit["locked"]) == (8, 0, True)


def test_one_gauge_is_refused(record, capsys):
    assert main(["reflection", record, *SITE[:4]]) == 2
    assert "two gauges or more" in capsys.readouterr().err


@pytest.mark.slow
def test_a_coefficient_that_the_columns_do_not_give_is_explained(tmp_path, capsys):
    site = ["--depth", "1.5", "--gauge", "g1=-4", "--gauge", "g3=-2", "--at", "-3.5"]
    out = tmp_path / "out.csv"
    assert (
        main(["predict", str(shared_file("data/flume/uri/elevation.csv")), *site, "-o", str(out)])
        == 0
    )
    table = np.genfromtxt(out, delimiter=",", names=True)
    said = float(capsys.readouterr().out.split("columns give ")[1][:4])
    assert said == pytest.approx(table["regressive"].std() / table["progressive"].std(), abs=0.015)
