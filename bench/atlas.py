"""Time, memory and programs found, for a default fit of simulated single-cell counts.

    python -m bench.atlas --cells 100000
    python -m bench.atlas --cells 1000000 --blocks

A cell has about 1000 entries among 20,000 genes. One of the planted programs is in 0.2% of the
cells. The counts are written to --cache once, in blocks, and the fit runs on one thread.
"""

import argparse
import functools
import json
import math
import resource
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import optimize, sparse

import somnmf

GENES = 20_000
BLOCK_CELLS = 2048
MEDIAN_COUNTS = 1200
RARE_SHARE = 0.002
PROGRAMS_PER_CELL = 3
FOUND_COSINE = 0.9
TABLE_SIZE = 1 << 20


class Atlas:
    """Cells that each draw their counts from a main program and two others. The last is rare."""

    def __init__(self, cells: int, rank: int, seed: int, cache: Path) -> None:
        self.cells, self.rank, self.seed = cells, rank, seed
        self.folder = cache / f"rank-{rank}-seed-{seed}"
        random = np.random.default_rng(seed)
        programs = random.lognormal(0, 1.3, (GENES, 1)) * random.gamma(0.5, 1, (GENES, rank))
        self.programs = programs / programs.sum(axis=0)
        sizes = np.geomspace(1, 0.1, rank - 1)
        self.shares = np.append((1 - RARE_SHARE) * sizes / sizes.sum(), RARE_SHARE)

    def write(self) -> None:
        """Simulates the blocks that are not yet in the cache."""
        missing = [k for k in range(-(-self.cells // BLOCK_CELLS)) if not self._path(k).exists()]
        if not missing:
            return
        self.folder.mkdir(parents=True, exist_ok=True)
        # A gene is drawn by one look-up in its program's table of quantiles.
        edges = np.rint(self.programs.cumsum(axis=0) * TABLE_SIZE).astype(int)
        genes = np.arange(GENES, dtype=np.uint16)
        table = np.concatenate([genes.repeat(np.diff(e, prepend=0)) for e in edges.T])
        for k in missing:
            staged = self._path(k).with_suffix(".part")
            with staged.open("wb") as file:
                for array in self._simulate(k, table):
                    np.save(file, array)
            staged.rename(self._path(k))

    def load(self, first: int, count: int, dtype: str) -> sparse.csc_array:
        """These cells, as the columns of a CSC matrix."""
        parts = []
        for k in range(first // BLOCK_CELLS, -(-(first + count) // BLOCK_CELLS)):
            with self._path(k).open("rb") as file:
                starts, genes, counts = (np.load(file) for _ in range(3))
            starts = starts[max(first - k * BLOCK_CELLS, 0) : first + count - k * BLOCK_CELLS + 1]
            entries = slice(starts[0], starts[-1])
            parts.append((np.diff(starts), genes[entries], counts[entries]))
        sizes, genes, counts = zip(*parts, strict=True)
        starts = np.cumsum(np.concatenate([[0], *sizes])).astype(np.int32)
        arrays = np.concatenate(counts, dtype=dtype), np.concatenate(genes, dtype=np.int32), starts
        return sparse.csc_array(arrays, shape=(GENES, count))

    def cosines(self, W: NDArray[Any]) -> NDArray[Any]:
        """Each program's cosine with its own component, with genes scaled to like noise."""
        noise = np.sqrt(self.programs.mean(axis=1, keepdims=True))
        planted, fitted = (X / noise for X in (self.programs, W))
        cosines = (planted / np.linalg.norm(planted, axis=0)).T @ (
            fitted / np.maximum(np.linalg.norm(fitted, axis=0), 1e-300)
        )
        return np.asarray(cosines[optimize.linear_sum_assignment(cosines, maximize=True)])

    def _path(self, block: int) -> Path:
        return self.folder / f"{block}.arrays"

    def _simulate(self, block: int, table: NDArray[Any]) -> list[NDArray[Any]]:
        random = np.random.default_rng([self.seed, block + 1])
        used = random.integers(self.rank - 1, size=(BLOCK_CELLS, PROGRAMS_PER_CELL))
        used[:, 0] = random.choice(self.rank, BLOCK_CELLS, p=self.shares)
        usage = random.dirichlet([4, 0.5, 0.5], BLOCK_CELLS)
        depths = MEDIAN_COUNTS * random.lognormal(0, 0.4, (BLOCK_CELLS, 1))
        draws = random.poisson(depths * usage)
        places = (used * TABLE_SIZE).astype(np.int32).ravel().repeat(draws.ravel())
        places += random.integers(TABLE_SIZE, size=places.size, dtype=np.int32)
        offsets = np.arange(BLOCK_CELLS + 1, dtype=np.int32) << 16
        keys = offsets[:-1].repeat(draws.sum(axis=1)) + table[places]
        keys.sort()
        firsts = np.flatnonzero(np.append(True, keys[1:] != keys[:-1]))
        counts = np.diff(firsts, append=keys.size)
        keys = keys[firsts]
        return [np.searchsorted(keys, offsets), keys.astype(np.uint16), counts.astype(np.uint16)]


def product_seconds(V: sparse.csc_array, rank: int, clock: Callable[[], float]) -> float:
    """SciPy's time for V or its transpose, whichever is faster, times a matrix `rank` wide."""
    seconds = []
    for matrix in (V, V.T, V, V.T):
        factor = np.ones((matrix.shape[1], rank), V.dtype)
        began = clock()
        matrix @ factor
        seconds.append(clock() - began)
    return min(seconds)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--cells", type=int, default=100_000)
    parser.add_argument("--rank", type=int, default=20)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--loss", default="kl")
    parser.add_argument("--dtype", choices=["float32", "float64"], default="float32")
    parser.add_argument("--blocks", action="store_true", help="let the fit read V in blocks")
    parser.add_argument("--options", type=json.loads, default={}, help="of factorize, as JSON")
    parser.add_argument("--cpu-time", action="store_true", help="for a busy machine")
    parser.add_argument("--cache", type=Path, default=Path("build/atlas"))
    args = parser.parse_args()
    clock = time.process_time if args.cpu_time else time.perf_counter

    atlas = Atlas(args.cells, args.rank, args.seed, args.cache)
    atlas.write()
    V: Any
    if args.blocks:
        load = functools.partial(atlas.load, dtype=args.dtype)
        V = somnmf.ColumnBlocks((GENES, args.cells), 4 * BLOCK_CELLS, load, keep_bytes=math.inf)
    else:
        V = atlas.load(0, args.cells, args.dtype)
    began = clock()
    fit = somnmf.factorize(V, args.rank, loss=args.loss, **{"threads": 1, **args.options})
    seconds = clock() - began
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024

    print(f"{args.cells} cells, rank {args.rank}, {args.loss}, {args.dtype}")
    print(f"fit: {seconds:.2f} s, {fit.iterations} iterations, loss {fit.loss:.8g}")
    print(f"peak memory of the process: {peak / 1e9:.2f} GB")
    if not args.blocks:
        product = product_seconds(V, args.rank, clock)
        print(f"SciPy's product of {V.nnz} entries: {product:.3f} s")
        print(f"the fit takes {seconds / product:.1f} products")
    cosines = atlas.cosines(fit.W)
    print(
        f"programs found: {np.sum(cosines > FOUND_COSINE)} of {args.rank};",
        f"least cosine {cosines.min():.3f}, the rare one's {cosines[-1]:.3f}",
    )


if __name__ == "__main__":
    main()
