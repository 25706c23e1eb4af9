"""Seeded requests over all options, and the program's answers, which Python and R must repeat."""

import json
import os
import subprocess
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from problems import counts, parts

PROGRAM = Path(os.environ.get("SOMNMF", Path(__file__).parents[2] / "build/bin/somnmf")).resolve()

ROWS, COLUMNS = [f"gene{k}" for k in range(40)], [f"cell{k}" for k in range(30)]


def shuffled(values, rows, columns):
    """A frame whose genes and cells are in another order than V's."""
    frame = pd.DataFrame(values, rows, columns)
    return frame.iloc[:: -1 if rows is ROWS else 1, :: -1 if columns is COLUMNS else 1]


W = shuffled(parts()[0] + 0.1, ROWS, [*"abc"])
H = shuffled(50 * parts()[1] + 1, [*"abc"], COLUMNS)
SIGMA = shuffled(1 + np.random.default_rng(0).random((40, 30)), ROWS, COLUMNS)
GRAPH = shuffled(np.eye(30, k=2) + np.eye(30, k=-2), COLUMNS, COLUMNS)
BATCH = [*"xyy"] * 10

CASES = [
    {},
    {"rank": 5, "restarts": 3, "normalize": True, "order": True, "reference": W.iloc[2:]},
    {"loss": "kullback-leibler", "l1_h": 0.1, "l1_w": 0.2},
    {"loss": 1.5, "solver": "msom", "step": 1.5, "inner": 2, "safeguard": False},
    {"solver": "cd", "start": "nndsvda", "extrapolation": True, "epsilon": 1e-6},
    {"l2_w": 0.5, "l2_h": 0.1, "scaling": False, "start": "random", "tolerance": 1e-5},
    {"alpha_w": 0.01, "alpha_h": 0.02, "l1_ratio": 0.5},
    {"l1_h": 1e9},
    {"sum_to_one": True, "max_iterations": 3},
    {"min_volume": True, "volume_weight": 2.0},
    {"w0": W[["c", "a"]], "fixed_w": [1], "rank": 3, "order": True},
    {"w0": W, "h0": H.loc[[*"cab"]], "fixed_h": [0]},
    {"missing": "nan", "rank": 8},
    {"weights": SIGMA, "threads": 2, "instruction_set": "baseline"},
    {"uncertainties": SIGMA, "loss": "kl"},
    {"target_loss": 1e4},
    {"time_limit": 0.0},
    {"W": W, "loss": "kl", "l1_h": 0.5, "uncertainties": SIGMA},
    {"W": W, "sum_to_one": True, "h0": H},
    {"ranks": [1, 2], "fraction": 0.2, "repeats": 2},
    {"ranks": [2, 3, 4], "runs": 4, "resample": "poisson", "loss": "kl", "normalize": True},
    {"ranks": [3], "runs": 3, "w0": W[["b"]], "fixed_w": [0], "max_iterations": 4},
    {"ranks": [2], "runs": 3, "resample": "blocks", "block_size": 3, "part": 1, "parts": 1},
    {"W": W, "keep": ["b"], "strictness": 2.0, "max_misfit": 0.01},
    {"W": W, "keep": ["a", "c"], "bootstraps": 20, "confidence": 0.8, "uncertainties": SIGMA},
    {"known_w": W.where(W < 0.11), "known_h": H.where(H > 40).loc[[*"cab"]]},
    {"unimodal_w": True, "smooth_h": 0.5, "image_shape": [5, 6], "max_iterations": 20},
    {"unimodal_h": True, "smooth_w": 0.5, "max_iterations": 20},
    {"graph_h": GRAPH, "graph_weight": 0.5},
    {"robust": True, "robust_bend": 2.0, "robust_scale": 1.5},
    {"robust": True, "uncertainties": SIGMA},
    {"unmix": True},
    {"batch": BATCH, "loss": "kl"},
    {"batch": BATCH, "W": W, "batch_w": W[["a"]].set_axis(["Batch x"], axis=1) / W["a"].sum()},
    {"batch": BATCH, "ranks": [2, 3], "runs": 3},
    {"solvers": ["msom", "hals"], "rank": 3, "runs": 2, "max_iterations": 10},
]


def request_of(case, seed):
    """The program's command, V and the options."""
    V = pd.DataFrame(counts(seed=seed), ROWS, COLUMNS)
    if "missing" in case:
        V = V.mask(np.random.default_rng(seed).random(V.shape) < 0.6)
    # The first of these options that a case has tells its command.
    telling = {"solvers": "compare", "runs": "consensus", "ranks": "rank", "keep": "assign"}
    telling |= {"W": "transform"}
    command = next((command for name, command in telling.items() if name in case), "fit")
    return command, V, ({"rank": 3} if command == "fit" else {}) | case | {"seed": seed}


REQUESTS = {
    "-".join([*case, str(seed)]): request_of(case, seed) for case in CASES for seed in (0, 1)
}


def flag(name, value):
    dashed = "resample-by" if name == "resample" else name.lower().replace("_", "-")
    if isinstance(value, pd.DataFrame):
        value.to_csv(f"{name}.csv")
        return [f"--{dashed}", f"{name}.csv"]
    if name == "batch":
        Path("batch.txt").write_text("\n".join(value))
        return ["--batch", "batch.txt"]
    if value is True or value is False or name == "missing":
        return [f"--{dashed}" if value else f"--no-{dashed}"]
    if isinstance(value, list):
        joint = "x" if name == "image_shape" else ","
        value = joint.join(str(k + 1 if name.startswith("fixed") else k) for k in value)
    return [f"--{dashed}", str(value)]


def by_program(command, V, options):
    """Its summary. The results are in out/."""
    if not PROGRAM.exists():
        pytest.skip("SOMNMF names no program")
    V.to_csv("V.csv", na_rep="NaN")
    flags = [word for option in options.items() for word in flag(*option)]
    subprocess.run([PROGRAM, command, "V.csv", *flags, "--out", "out", "--quiet"], check=True)
    return json.loads(Path("out/summary.json").read_text())


def assert_written(name, factor):
    """To rounding, as the two are compiled apart."""
    written = pd.read_csv(f"out/{name}.csv", index_col=0, float_precision="round_trip")
    assert np.abs(written.values - factor.values).max() <= 1e-7 * factor.values.max()
    for ours, theirs in zip(written.axes, factor.axes, strict=True):
        assert [label for label in ours if not label.startswith("Component")] == [
            label for label in theirs if not label.startswith("nmf")
        ]


def assert_same_figures(summary, figures):
    """Those of a fit that have the same name on both sides."""
    of_other_forms = {"history", "warnings", "findings", "batches"}
    for name in summary.keys() & figures.keys() - {"seconds", *of_other_forms}:
        ours = figures[name]
        close = pytest.approx(ours, 1e-6, 1e-7) if isinstance(ours, float) else ours
        assert summary[name] is None or summary[name] == close, name
    assert summary["stop"] == figures["stop"]
    assert summary["history"]["loss"] == pytest.approx(figures["history"][1:])
    assert [part["share"] for part in summary["components"]] == pytest.approx(figures["shares"])
