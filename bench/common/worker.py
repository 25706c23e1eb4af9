"""Calls the library through the program bench_worker."""

import argparse
import hashlib
import json
import subprocess
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
from scipy import io, sparse

from bench.common.datasets import Matrix


class WorkerError(RuntimeError):
    """The program has ended, after printing why."""


class Worker:
    def __init__(self, process: subprocess.Popen[str], folder: Path, build: str) -> None:
        self.build = build
        self._process, self._folder = process, folder
        self._matrix: Matrix | None = None
        self._matrix_path = folder / "none"
        self._matrices_written = 0

    def fit(self, v: Matrix, **settings: object) -> dict[str, Any]:
        """One timed call; worker.cpp names the settings. Arrays among them travel as files."""
        request = {"matrix": self._share(v), "w": self._file("w"), "h": self._file("h"), **settings}
        for name, value in settings.items():
            if isinstance(value, np.ndarray):
                np.save(self._file(name), value)
                request[name] = self._file(name)
        assert self._process.stdout
        print(json.dumps(request, default=str), file=self._process.stdin, flush=True)
        reply = self._process.stdout.readline()
        if not reply:
            raise WorkerError(f"bench_worker ended with status {self._process.wait()}")
        return json.loads(reply)

    def race(self, v: Matrix, solvers: list[str], **settings: object) -> list[dict[str, Any]]:
        """The library's race, from one start. Each solver's fit has its `W` and `H`."""
        w, h = ([self._file(f"{side}-{k}") for k in range(len(solvers))] for side in "wh")
        fits = self.fit(v, solvers=solvers, w=w, h=h, **settings)["fits"]
        return [{**fit, "W": np.load(w[k]), "H": np.load(h[k])} for k, fit in enumerate(fits)]

    def factors(self) -> tuple[np.ndarray, np.ndarray]:
        """W and H from the last call."""
        return np.load(self._file("w")), np.load(self._file("h"))

    def _file(self, name: str) -> Path:
        return self._folder / f"{name}.npy"

    def _share(self, v: Matrix) -> Path:
        """Each matrix gets a new name, which tells the program to read it."""
        if v is not self._matrix:
            self._matrix_path.unlink(missing_ok=True)
            self._matrices_written += 1
            self._matrix, self._matrix_path = v, self._folder / f"v{self._matrices_written}"
            with self._matrix_path.open("wb") as file:
                (io.mmwrite if sparse.issparse(v) else np.save)(file, v)
        return self._matrix_path


@contextmanager
def running(program: Path) -> Iterator[Worker]:
    # Results are kept under this name, so that those of another build are never reused.
    build = "somnmf-" + hashlib.sha256(program.read_bytes()).hexdigest()[:12]
    pipe = subprocess.PIPE
    with (
        tempfile.TemporaryDirectory(prefix="somnmf-bench-") as folder,
        subprocess.Popen([program.resolve()], stdin=pipe, stdout=pipe, text=True) as process,
    ):
        yield Worker(process, Path(folder), build)


def built_program(text: str) -> Path:
    if not Path(text).is_file():
        raise argparse.ArgumentTypeError(f"no file {text}; build the target bench_worker")
    return Path(text)


def add_worker_flag(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--worker",
        type=built_program,
        default="build/bin/bench_worker",
        help="the built program; default: %(default)s",
    )
