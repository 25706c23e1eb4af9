"""The pieces of a consensus that release 1.2 kept, in written_by_1.2, are still taken up."""

import json
import os
import shutil
import subprocess
from pathlib import Path

import pytest

HERE = Path(__file__).parent
FLAGS = ["--ranks", "1:2", "--runs", "2", "--loss", "kl", "--checkpoint", "pieces", "--out", "out"]


def test_a_consensus_goes_on_from_its_pieces(tmp_path):
    shutil.copytree(HERE / "written_by_1.2/pieces", tmp_path / "pieces")
    pieces = {path: path.stat().st_mtime_ns for path in (tmp_path / "pieces").iterdir()}
    asked = [os.environ["SOMNMF"], "consensus", HERE / "written_by_1.0/counts.csv", *FLAGS]
    subprocess.run(asked, cwd=tmp_path, check=True)
    assert pieces == {path: path.stat().st_mtime_ns for path in (tmp_path / "pieces").iterdir()}

    # The held-out errors come from the pieces alone.
    found, kept = (
        [point["error"] for point in json.loads(path.read_text())["rank_curve"]]
        for path in [tmp_path / "out/summary.json", HERE / "written_by_1.2/summary.json"]
    )
    assert len(kept) == 2 and found == pytest.approx(kept, rel=1e-12)
