"""What 1.1 wrote must open, whole, and its commands must still write all that they did.

Each summary in written_by_1.1 has the command that made it.
"""

import json
import os
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest

CHECKPOINTED = ["fractions", "volume", "known"]
FOLDERS = [*CHECKPOINTED, "cells", "consensus", "online", "maps"]


@pytest.fixture(autouse=True)
def in_a_copy(tmp_path, monkeypatch):
    shutil.copytree(Path(__file__).parent / "written_by_1.1", tmp_path / "copy")
    monkeypatch.chdir(tmp_path / "copy")


def summary(folder):
    return json.loads(Path(folder, "summary.json").read_text())


def run(*arguments):
    if "h5ad" in " ".join(arguments) and "HDF5" not in os.environ.get("SOMNMF_LIBRARIES", "HDF5"):
        pytest.skip("the program was built without HDF5")
    subprocess.run([os.environ["SOMNMF"], *arguments, "--out", "new"], check=True, timeout=300)
    return summary("new")


def again(old, **flags):
    """Runs 1.1's command again, with other values for some of its flags."""
    words = summary(old)["command"][1:-2]
    for name, value in flags.items():
        words[words.index("--" + name.replace("_", "-")) + 1] = str(value)
    return run(*words)


def assert_same_fields(old, new):
    """`new` may add fields, and must keep each old one with its type."""
    if isinstance(old, dict):
        assert old.keys() <= new.keys()
        for name in old:
            assert_same_fields(old[name], new[name])
    elif isinstance(old, list) and old and new:
        assert_same_fields(old[0], new[0])
    else:
        assert type(new) is type(old)


@pytest.mark.parametrize("old", CHECKPOINTED)
def test_a_checkpoint_resumes_with_its_history(old):
    new, before = again(old, max_iterations=6), summary(old)
    assert (new["resumed_iterations"], new["iterations"]) == (4, 6)
    for name, values in before["history"].items():
        assert new["history"][name][:4] == values
    assert new["loss"] < 1.5 * before["loss"]


@pytest.mark.parametrize("old", CHECKPOINTED)
def test_a_finished_checkpoint_gives_its_factors(old):
    assert again(old)["loss"] == pytest.approx(summary(old)["loss"], rel=1e-9)


@pytest.mark.parametrize("old", ["cells", "consensus", "online"])
def test_a_folder_is_a_warm_start(old):
    flags = ["--rank", str(summary(old)["rank"]), "--warm-start", old, "--max-iterations", "0"]
    new = run("fit", summary(old)["command"][2], *flags)
    assert new["loss"] == pytest.approx(summary(old)["loss"], rel=1e-9)


def test_an_h5ad_result_transforms():
    new = run("transform", "cells.h5ad", "--w", "cells/factors.h5ad")
    assert new["loss"] == pytest.approx(summary("cells")["loss"], rel=1e-2)


def test_abundance_maps_are_read():
    run("fit", "maps/abundances.hdr", "--rank", "2", "--tolerance", "1e-9", "--format", "npy")
    product = np.load("new/W.npy") @ np.load("new/H.npy")
    assert product == pytest.approx(np.loadtxt("maps/H.csv", delimiter=","), abs=1e-4)


@pytest.mark.parametrize("old", FOLDERS)
def test_a_command_writes_every_file_and_field(old):
    Path(old, "checkpoint").unlink(missing_ok=True)
    names = set(os.listdir(old))
    new = again(old)
    assert new["format_version"] == 1 and names <= set(os.listdir("new"))
    assert_same_fields(summary(old), new)


def test_abundance_maps_keep_their_layout():
    again("maps")
    lines = [set(Path(name, "abundances.hdr").read_text().splitlines()) for name in ("maps", "new")]
    assert lines[0] <= lines[1]
    old, new = (np.fromfile(f"{name}/abundances.img", "<f8") for name in ("maps", "new"))
    assert new == pytest.approx(old, abs=1e-5)


def test_an_h5ad_result_keeps_its_layout():
    anndata = pytest.importorskip("anndata")
    again("cells")
    old, new = (anndata.read_h5ad(f"{name}/factors.h5ad") for name in ("cells", "new"))
    assert old.obs_names.equals(new.obs_names) and old.var_names.equals(new.var_names)
    assert old.uns["somnmf"].keys() <= new.uns["somnmf"].keys()
    products = [cells.obsm["X_nmf"] @ cells.varm["nmf"].T for cells in (old, new)]
    assert np.linalg.norm(products[1] - products[0]) < 0.05 * np.linalg.norm(products[0])
