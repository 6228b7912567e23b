"""A sweep that the last release stored goes on without running a case again.

A case is known by the bits of its matrices, which differ between machines. So the release itself,
taken from the repository's history, writes the store here.
"""

import io
import os
import runpy
import subprocess
import sys
import tarfile
from pathlib import Path

import pytest

import wavess as ws

from support import ROOT

SCRIPT = Path(__file__).with_name("stored_sweeps.py")


@pytest.mark.filterwarnings("ignore::wavess.WavessWarning")
def test_a_sweep_stored_by_the_last_release_runs_no_case_again(tmp_path):
    archive = subprocess.run(["git", "archive", "cb79088", "wavess"], cwd=ROOT, capture_output=True)
    if archive.returncode:
        pytest.skip("needs the repository's history")
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        files.extractall(tmp_path, filter="data")
    path = tmp_path / "sweep.jsonl"
    environment = os.environ | {"PYTHONPATH": str(tmp_path), "OPENBLAS_NUM_THREADS": "1"}
    subprocess.run([sys.executable, SCRIPT, path, "0.2.0"], env=environment, check=True)
    written = path.read_text()

    results = runpy.run_path(str(SCRIPT))["sweeps"](ws.SweepStore(path))

    assert [(len(each.table), len(each.failures)) for each in results] == [(5, 0), (4, 0)]
    assert path.read_text() == written
