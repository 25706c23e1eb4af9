"""Runs the programs as a user would, and recomputes their results with NumPy."""

import json
import os
import resource
import shlex
import subprocess
import time
from pathlib import Path

import numpy as np

ENDLESS = "--max-iterations 2000000000 --tolerance 0"


def command(arguments, processes=0):
    if processes == 0:
        return [os.environ["SOMNMF"], *shlex.split(arguments)]
    launcher = [os.environ["MPIEXEC"], "-n", str(processes)]
    return [*launcher, os.environ["SOMNMF_MPI"], *shlex.split(arguments)]


def run(arguments, processes=0, status=0, **options):
    if "input" not in options:
        options["stdin"] = subprocess.DEVNULL
    done = subprocess.run(
        command(arguments, processes), capture_output=True, text=True, timeout=300, **options
    )
    assert done.returncode == status, done.stdout + done.stderr
    return done


def summary(folder="out"):
    return json.loads(Path(folder, "summary.json").read_text())


def fit(arguments, processes=0, out="out", **options):
    run(f"fit {arguments} --out {out}", processes, **options)
    return summary(out)


def refusal(arguments, processes=0):
    """The one message of a run that must end with status 2."""
    if arguments.startswith("fit ") and "--out" not in arguments and "--rank" in arguments:
        arguments += " --out out"
    lines = run(arguments, processes, status=2).stderr.splitlines()
    messages = [line for line in lines if line.startswith("somnmf: ")]
    assert len(messages) == 1, lines
    assert processes > 0 or lines == messages
    return messages[0]


def factors(folder="out"):
    return [np.loadtxt(Path(folder, f"{name}.csv"), delimiter=",", ndmin=2) for name in "WH"]


def divergence(V, Y, beta=2, weights=1):
    if beta == 1:
        terms = V * np.log(np.where(V > 0, V / Y, 1)) - V + Y
    elif beta == 0:
        terms = V / Y - np.log(V / Y) - 1
    else:
        terms = (V**beta + (beta - 1) * Y**beta - beta * V * Y ** (beta - 1)) / (beta * (beta - 1))
    return np.sum(weights * terms)


def planted(rows, columns, rank=3, noise=0.05, seed=1):
    random = np.random.default_rng(seed)
    product = random.random((rows, rank)) ** 3 @ random.random((rank, columns)) ** 3
    return product + noise * random.random((rows, columns))


def thinned(values, kept=0.5, seed=2):
    return values * (np.random.default_rng(seed).random(values.shape) < kept)


def save_mtx(path, values):
    entries = [f"{i + 1} {j + 1} {float(values[i, j])!r}\n" for i, j in np.argwhere(values)]
    size = f"{values.shape[0]} {values.shape[1]} {len(entries)}\n"
    Path(path).write_text(
        "%%MatrixMarket matrix coordinate real general\n" + size + "".join(entries)
    )


def save_labelled(path, values, rows, columns):
    lines = [["name", *columns]]
    lines += [[label, *map(repr, row)] for label, row in zip(rows, values.tolist(), strict=True)]
    Path(path).write_text("".join("\t".join(line) + "\n" for line in lines))


def names(prefix, count):
    return [f"{prefix}{k}" for k in range(count)]


def file_size_limit(size):
    """For `preexec_fn`: writes past this size fail, as on a full disk."""
    return lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (size, size))


def wait_until(condition, process):
    deadline = time.monotonic() + 120
    while not condition():
        assert process.poll() is None, "the program ended early"
        assert time.monotonic() < deadline
        time.sleep(0.002)
