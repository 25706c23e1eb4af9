"""Times two processes against two threads, a fit out of core, and the loading of an .h5ad file.

    bench/scale_out.py BUILD/bin processes
    bench/scale_out.py BUILD/bin out-of-core
    bench/scale_out.py BUILD/bin h5ad --counts MATRIX.mtx

The matrices are made in a temporary folder (--folder), which needs 4.3 GB for the second.
"""

import argparse
import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

import numpy as np

RANK = 20
MEBIBYTE = 1 << 20

# A child's peak counts from that of the process that starts it, so a small interpreter does.
MEASURE = """
import os, sys
_, status, usage = os.wait4(os.spawnv(os.P_NOWAIT, sys.argv[1], sys.argv[1:]), 0)
print(usage.ru_maxrss)
sys.exit(status != 0)
"""

ANNDATA = """
import anndata, sys, time
start = time.perf_counter()
data = anndata.read_h5ad(sys.argv[1])
print(time.perf_counter() - start, flush=True)
sys.stdin.read()
"""


@dataclass
class Run:
    seconds: float
    loss: float
    peak_mib: float
    seconds_with_reading: float


def write_dense(path: Path, rows: int, columns: int, fortran_order: bool = False) -> None:
    """A noisy product in double, never whole in memory. NumPy's default is row by row."""
    header = {"descr": "<f8", "fortran_order": fortran_order, "shape": (rows, columns)}
    if fortran_order:
        rows, columns = columns, rows
    random = np.random.default_rng(0)
    right = random.random((RANK, columns)) ** 3
    with path.open("wb") as file:
        np.lib.format.write_array_header_1_0(file, header)
        for first in range(0, rows, 64):
            left = random.random((min(64, rows - first), RANK)) ** 3
            (left @ right + 0.1 * random.random((len(left), columns))).tofile(file)
    os.sync()  # Or the first run waits for the disk.


def write_sparse(path: Path, rows: int, columns: int, per_column: int) -> None:
    """Small counts, one in each of `per_column` bands of rows in every column."""
    random = np.random.default_rng(0)
    band = rows // per_column
    with path.open("w") as file:
        file.write("%%MatrixMarket matrix coordinate integer general\n")
        file.write(f"{rows} {columns} {columns * per_column}\n")
        for column in range(1, columns + 1):
            places = band * np.arange(per_column) + random.integers(1, band + 1, per_column)
            entries = np.column_stack([places, random.geometric(0.5, per_column)])
            file.write(f"%d {column} %d\n" * per_column % tuple(entries.ravel().tolist()))


def fit(program: Path, matrix: Path, flags: str, launcher: str = "") -> Run:
    out = matrix.parent / "out"
    flags += f" --rank {RANK} --tolerance 0 --start random --format npy --quiet"
    measured = [sys.executable, "-S", "-c", MEASURE, str(program), "fit", str(matrix)]
    command = [*launcher.split(), *measured, *flags.split(), "--out", str(out)]
    start = time.perf_counter()
    peaks = subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout.split()
    whole = time.perf_counter() - start
    summary = json.loads((out / "summary.json").read_text())
    return Run(summary["seconds"], summary["loss"], max(map(int, peaks)) / 1024, whole)


def compare_processes(programs: Path, folder: Path, iterations: int, repeats: int) -> None:
    write_dense(folder / "dense.npy", 2000, 30_000)
    write_sparse(folder / "sparse.mtx", 20_000, 50_000, 200)
    print("| matrix | loss | 2 threads, s | 2 processes, s | speed | MiB | MiB per process |")
    print("|---|---|---|---|---|---|---|")
    for matrix in [folder / "dense.npy", folder / "sparse.mtx"]:
        # Named solvers, because the float drafts of `auto` would blur the comparison of losses.
        for loss, solver in [("frobenius", "ehals"), ("kl", "quasi-newton")]:
            flags = f"--loss {loss} --solver {solver} --max-iterations {iterations} --threads"
            threads, processes = [], []
            for _ in range(repeats):
                threads.append(fit(programs / "somnmf", matrix, f"{flags} 2"))
                processes.append(fit(programs / "somnmf-mpi", matrix, f"{flags} 1", "mpirun -n 2"))
            if abs(processes[0].loss / threads[0].loss - 1) > 1e-6:
                sys.exit(f"the losses differ: {threads[0].loss} and {processes[0].loss}")
            one, two = (statistics.median(r.seconds for r in runs) for runs in (threads, processes))
            print(
                f"| {matrix.stem} | {loss} | {one:.2f} | {two:.2f} | {one / two:.0%} "
                f"| {threads[0].peak_mib:.0f} | {processes[0].peak_mib:.0f} |",
                flush=True,
            )


def compare_out_of_core(programs: Path, folder: Path, iterations: int) -> None:
    matrix = folder / "large.npy"
    print("| order | flags | peak resident, MiB | whole run, s | fit alone, s | loss |")
    print("|---|---|---|---|---|---|")
    for order in ["C", "Fortran"]:
        write_dense(matrix, 8192, 65_536, order == "Fortran")
        for flags in ["--memory 400M", ""]:
            run = fit(programs / "somnmf", matrix, f"{flags} --max-iterations {iterations}")
            print(
                f"| {order} | {flags} | {run.peak_mib:.0f} | {run.seconds_with_reading:.1f} "
                f"| {run.seconds:.1f} | {run.loss!r} |",
                flush=True,
            )


def until_first_line(command: list[str]) -> tuple[str, float, float]:
    """A command's first line, with the seconds and the peak MiB by then. Linux only."""
    start = time.perf_counter()
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as run:
        assert run.stdout is not None
        line = run.stdout.readline()
        seconds = time.perf_counter() - start
        status = Path(f"/proc/{run.pid}/status").read_text()
        run.kill()
    return line, seconds, int(status.split("VmHWM:")[1].split()[0]) / 1024


def compare_h5ad(programs: Path, folder: Path, counts: Path, repeats: int) -> None:
    """The program describes its input once it is loaded. anndata's time leaves out its import."""
    import anndata
    import scipy.io
    import scipy.sparse

    cells = scipy.sparse.csr_matrix(scipy.io.mmread(counts).T, dtype=np.float32)
    path = str(folder / "cells.h5ad")
    program = [str(programs / "somnmf"), "fit", path, "--rank", "2", "--out", str(folder / "out")]
    print("| cells | entries | compression | anndata | --precision float | double |")
    print("|---|---|---|---|---|---|")
    for copies, compression in [(1, None), (10, None), (10, "lzf"), (10, "gzip")]:
        data = anndata.AnnData(scipy.sparse.vstack([cells] * copies, format="csr"))
        data.write_h5ad(path, compression=compression)
        row = [data.n_obs, data.X.nnz, compression]
        peer = [sys.executable, "-c", ANNDATA, path]
        for command in [peer, [*program, "--precision", "float"], program]:
            runs = [until_first_line(command) for _ in range(repeats)]
            seconds = statistics.median(float(r[0]) if command is peer else r[1] for r in runs)
            row.append(f"{seconds:.3f} s, {runs[0][2]:.0f} MiB")
        print("|", " | ".join(map(str, row)), "|", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("programs", type=Path, help="the folder of somnmf and somnmf-mpi")
    parser.add_argument("part", choices=["processes", "out-of-core", "h5ad"])
    parser.add_argument("--counts", type=Path, help="for h5ad: genes x cells, in Matrix Market")
    parser.add_argument("--folder", type=Path, default=Path(), help="where to make the matrices")
    parser.add_argument("--iterations", type=int, default=10)
    parser.add_argument("--repeats", type=int, default=3, help="runs to take the median of")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory(dir=arguments.folder) as name:
        if arguments.part == "processes":
            compare_processes(
                arguments.programs, Path(name), arguments.iterations, arguments.repeats
            )
        elif arguments.part == "h5ad":
            compare_h5ad(arguments.programs, Path(name), arguments.counts, arguments.repeats)
        else:
            compare_out_of_core(arguments.programs, Path(name), arguments.iterations)


if __name__ == "__main__":
    main()
