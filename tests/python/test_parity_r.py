"""The same request gives the same factors, figures and findings in the program and in R."""

import json
import os
import subprocess
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from parity import REQUESTS, assert_same_figures, assert_written, by_program

pytestmark = pytest.mark.skipif(
    "SOMNMF_RSCRIPT" not in os.environ, reason="SOMNMF_RSCRIPT names no Rscript that has somnmf"
)


# R has no race of solvers.
OF_R = {name: request for name, request in REQUESTS.items() if request[0] != "compare"}


def frame(matrix):
    return pd.DataFrame(matrix["values"], matrix["rows"], matrix["columns"])


@pytest.fixture(scope="module")
def answers(tmp_path_factory):
    """To all requests, from one process."""

    def matrix(table):
        values = np.where(table.isna(), None, table).tolist()
        return {"values": values, "rows": list(table.index), "columns": list(table.columns)}

    path = tmp_path_factory.mktemp("r") / "requests.json"
    path.write_text(json.dumps(OF_R, default=matrix))
    script = Path(__file__).with_name("parity.R")
    command = [os.environ["SOMNMF_RSCRIPT"], script, path, path.with_name("answers.json")]
    subprocess.run(command, check=True)
    return json.loads(command[-1].read_text())


def listed(value):
    """R has no scalars, so a list of one comes as its item."""
    return value if isinstance(value, list) else [value]


def assert_same_fit(summary, fit, options):
    assert_written("H", frame(fit["h"]).mul(fit["d"], axis=0))
    if "W" not in options:
        assert_written("W", frame(fit["w"]))
    assert_same_figures(summary, fit | {"history": [row["loss"] for row in fit["history"]]})
    if "batch" in options:
        assert_written("W_batch", frame(fit["batches"]["w"]))
    if "reference" in options:
        partners = [(part["reference"] or {}).get("name") for part in summary["components"]]
        assert partners == [match["reference"] for match in fit["matches"]]


@pytest.mark.parametrize("name", OF_R)
def test_both_give_the_same(name, answers, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    command, V, options = REQUESTS[name]
    summary, result = by_program(command, V, options), answers[name]
    assert summary["findings"] == listed(result["warned"])
    if command in ("rank", "consensus"):
        assert summary["rank"] == result["suggested_rank"]
        for written, point in zip(
            summary.get("rank_curve", []), result["curve"] or [], strict=True
        ):
            assert written == pytest.approx(point)
    if command == "consensus":
        assert_same_fit(summary, result["suggested"], options)
        for at, fit in zip(summary["consensus"]["ranks"], result["fits"].values(), strict=True):
            folder = f"rank_{fit['rank']}/" if len(result["fits"]) > 1 else ""
            assert_written(folder + "W_high", frame(fit["w_high"]))
            assert at["stability"] == pytest.approx(fit["stability"])
    elif command != "rank":
        assert_same_fit(summary, result, options)
    if "bootstraps" in options:
        assert_written("H_low", frame(result["lower"]))
    if command == "fit":
        assert summary["explained"] == pytest.approx(result["quality"]["explained"])
        assert summary.get("q") in (None, pytest.approx(result["quality"]["q"]))
