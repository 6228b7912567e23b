"""Programs written against a release keep working, and what they stored still opens."""

import json
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from release_surface import small_sweep, surface

import wavess as ws

pytestmark = pytest.mark.parametrize(
    "release",
    sorted(each.parent for each in Path(__file__).parent.glob("*/surface.json")),
    ids=lambda p: p.name,
)


@pytest.fixture(scope="module")
def today(tmp_path_factory):
    return surface(tmp_path_factory.mktemp("surface"))


def recorded(release, part):
    return json.loads((release / "surface.json").read_text())[part]


def accepts(now, then):
    """Return whether every call that suited the parameters `then` means the same `now`."""
    ours = {name: (place, kind, default) for place, (name, kind, default) in enumerate(now)}
    for place, (name, kind, default) in enumerate(then):
        if name not in ours or (kind != "KEYWORD_ONLY" and ours[name][:2] != (place, kind)):
            return False
        # A default may give way to None, which leaves the choice to the function.
        if default != "required" and ours[name][2] not in (default, [None]):
            return False
    added = [each for each in now if each[0] not in {name for name, *_ in then}]
    return all(default != "required" or kind.startswith("VAR") for _, kind, default in added)


def test_names_flags_keys_arguments_and_labels_remain(release, today):
    lost = {
        kind: set(names) - set(today["names"][kind])
        for kind, names in recorded(release, "names").items()
    }
    assert {kind: names for kind, names in lost.items() if names} == {}
    calls = recorded(release, "signatures").items()
    assert [name for name, then in calls if not accepts(today["signatures"][name], then)] == []
    labels = recorded(release, "labels")
    assert {kind: today["labels"][kind] for kind in labels} == labels


def test_a_stored_block_opens_whole(release):
    saved = ws.load_block(release / "block.npz")
    expected = np.loadtxt(release / "block_response.txt", ndmin=2)
    np.testing.assert_allclose(ws.simulate(saved.system, np.eye(3, 8)).y, expected, atol=1e-12)
    assert saved.system.input_labels == ["gauge[0]", "gauge[1]", "gauge[2]"]
    assert (saved.system.dt, saved.parameters["positions"]) == (0.5, [-90.0, -70.0, 60.0])


def test_a_stored_case_runs(release):
    assert ws.read_case(release / "case.toml").run().mean_power > 0


@pytest.mark.filterwarnings("ignore::wavess.WavessWarning")
def test_a_resumed_sweep_keeps_the_old_rows_and_computes_its_own(release, tmp_path):
    path = Path(shutil.copy(release / "sweep.jsonl", tmp_path))
    before = path.read_text()
    old = json.loads(before.splitlines()[1])
    store = ws.SweepStore(path)
    assert store[old["key"]] == old["figures"]
    small_sweep(store)
    if release.name == "ad44e58":  # whose figures are out of date; see test_stored_sweeps.py
        assert len(store) == 2
    assert path.read_text().startswith(before)


def test_frozen_objects_are_still_copied_with_a_field_changed(release):
    array = replace(ws.GaugeArray([0, 5], depth=2, dt=0.1), positions=[0, 1, 7], dt=0.2)
    assert (array.positions.tolist(), array.depth, array.dt) == ([0, 1, 7], 2, 0.2)
    swell = ws.jonswap(hs=1, tp=8)
    assert replace(ws.Sea(swell), regressive=swell).spectra == {1: swell, -1: swell}
    force = ws.Wec(ws.sphere_hydro()).excitation()[0]
    one_way, omega = replace(force, regressive=0), np.ones(1)
    assert (one_way.gain(omega, 1), one_way.gain(omega, -1)) == (force.progressive(omega), 0)
