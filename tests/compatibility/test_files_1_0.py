"""What 1.0 wrote must open, whole. Each summary in written_by_1.0 has the command that made it."""

import json
import os
import shutil
import subprocess
from pathlib import Path

import pytest

pytestmark = pytest.mark.parametrize("old", ["kl", "frobenius"])


@pytest.fixture(autouse=True)
def in_a_copy(tmp_path, monkeypatch):
    shutil.copytree(Path(__file__).parent / "written_by_1.0", tmp_path / "copy")
    monkeypatch.chdir(tmp_path / "copy")


def summary(folder):
    return json.loads(Path(folder, "summary.json").read_text())


def run(*arguments):
    subprocess.run([os.environ["SOMNMF"], *arguments, "--out", "new"], check=True, timeout=300)
    return summary("new")


def again(old, without=(), **flags):
    """Runs 1.0's command again, with other values for some flags."""
    _, command, data, *words = summary(old)["command"]
    given = dict(zip(words[::2], words[1::2], strict=True))
    given |= {"--" + name.replace("_", "-"): str(value) for name, value in flags.items()}
    kept = [pair for pair in given.items() if pair[0] not in ("--out", *without)]
    return run(command, data, *(word for pair in kept for word in pair))


def assert_same_fields(old, new):
    """`new` may add fields, and must keep each old one with its type."""
    if isinstance(old, dict):
        assert old.keys() <= new.keys()
        for name in old:
            assert_same_fields(old[name], new[name])
    elif isinstance(old, list):
        assert_same_fields(old[0], new[0])
    else:
        assert type(new) is type(old)


def test_a_checkpoint_resumes_with_its_history(old):
    new, before = again(old, max_iterations=6), summary(old)
    assert (new["resumed_iterations"], new["iterations"]) == (4, 6)
    for name, values in before["history"].items():
        assert new["history"][name][:4] == values
    assert new["objective"] < before["objective"]


def test_a_finished_checkpoint_gives_its_factors(old):
    assert again(old)["loss"] == pytest.approx(summary(old)["loss"], rel=1e-9)


def test_a_folder_is_a_warm_start(old):
    new = again(old, without=["--checkpoint"], warm_start=old, max_iterations=0)
    assert new["loss"] == pytest.approx(summary(old)["loss"], rel=1e-9)
    assert new["objective"] == pytest.approx(summary(old)["objective"], rel=1e-9)


def test_a_w_transforms(old):
    (w,) = Path(old).glob("W.*")
    new = run("transform", "counts.csv", "--w", str(w), "--loss", old)
    assert 0.5 * summary(old)["loss"] < new["loss"] <= summary(old)["loss"]


def test_a_summary_keeps_every_field(old):
    new = again(old, checkpoint="fresh")
    assert new["format_version"] == 1
    assert_same_fields(summary(old), new)
