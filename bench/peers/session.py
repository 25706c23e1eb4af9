"""All measurements of one benchmark. Each is made once, and kept on disk.

Targets, iteration counts and the baseline's losses need no quiet machine, and go to the cache.
Timings go to the output folder.
"""

import argparse
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

from bench.common.cache import Record, cached
from bench.common.worker import Worker
from bench.peers import blas, library, rivals, scikit_learn
from bench.peers.cases import Case
from bench.peers.scikit_learn import FULL_ITERATIONS
from bench.peers.timing import Figure, median, median_start, until_median_is_lost

# The library is cut off after scikit-learn's full run, but no sooner than this.
LEAST_SECONDS = 1


def kept(folder: Path, case: Case, key: str, make: Callable[[], Record]) -> Record:
    def compute() -> Record:
        began, record = time.monotonic(), make()
        spent = time.monotonic() - began
        print(f"{case.name}, {folder.name}, {key}: took {spent:.1f} s", file=sys.stderr)
        return record

    return cached(folder / f"{case.name}.{key}.json", compute)


@dataclass
class Session:
    flags: argparse.Namespace
    worker: Worker
    baseline: Worker | None
    # Every run that a table rests on, by case, contestant, thread count and seed.
    runs: dict[tuple[str, str, int, int], Record] = field(default_factory=dict)

    def timed(
        self, version: str, case: Case, label: str, threads: int, seed: int, make: Callable
    ) -> Record:
        run = kept(self.flags.out / "timings" / version, case, f"{label}.{threads}.{seed}", make)
        self.runs[case.name, label, threads, seed] = run
        return run

    def reference(self, case: Case, seed: int) -> Record:
        make = partial(scikit_learn.find_target, case, seed)
        return kept(self.flags.cache / scikit_learn.VERSION, case, f"target.{seed}", make)

    def starts(self, case: Case) -> range:
        slow = self.reference(case, 0)["pace"] * FULL_ITERATIONS > self.flags.one_start_above
        return range(1 if slow else self.flags.seeds)

    def references(self, case: Case) -> list[Record]:
        return [self.reference(case, seed) for seed in self.starts(case)]

    def baseline_defaults(self, case: Case) -> list[Record]:
        if not self.baseline:
            return []
        folder = self.flags.cache / self.baseline.build
        make = partial(library.default_fit, self.baseline, case)
        seeds = range(self.flags.seeds)
        return [kept(folder, case, f"defaults.{seed}", partial(make, seed)) for seed in seeds]

    def counts(self, rival: rivals.Rival, case: Case) -> list[Record]:
        folder = self.flags.cache / str(rivals.version(rival.package))
        limit = self.flags.rival_seconds

        def count(seed: int) -> Record:
            make = partial(rivals.count, rival, case, self.reference(case, seed), limit)
            return kept(folder, case, f"{rival.method}.limit-{limit:g}.{seed}", make)

        return until_median_is_lost(count, self.starts(case))

    def kernel(self, case: Case, threads: int) -> str:
        """The OpenBLAS kernel on which scikit-learn runs this case fastest."""
        if len(blas.kernels()) == 1:
            return blas.kernels()[0]

        def probe() -> Record:
            return {k: blas.call(k, scikit_learn.probe, case, threads) for k in blas.kernels()}

        seconds = kept(self.flags.out / "timings" / "blas", case, str(threads), probe)
        return min(seconds, key=seconds.__getitem__)

    def defaults(self, case: Case) -> list[Record]:
        make = partial(library.default_fit, self.worker, case)
        return [
            self.timed(self.worker.build, case, "defaults", 1, seed, partial(make, seed))
            for seed in range(self.flags.seeds)
        ]

    def scikit_learn_defaults(self, case: Case, full: bool) -> list[Record]:
        """Its seed only perturbs an SVD, so further ones are run only while they are cheap."""
        label = "scikit-learn " + ("full" if full else "defaults")

        def make(seed: int) -> Record:
            return blas.call(self.kernel(case, 1), scikit_learn.default_fit, case, seed, full)

        def run(seed: int) -> Record:
            return self.timed(scikit_learn.VERSION, case, label, 1, seed, partial(make, seed))

        cheap = run(0)["seconds"] * self.flags.seeds <= self.flags.peer_seconds
        return [run(seed) for seed in range(self.flags.seeds if cheap else 1)]

    def scikit_learn(self, case: Case, threads: int, precision: str = "double") -> Record:
        start, limit = median_start(self.references(case)), self.flags.peer_seconds

        def make() -> Record:
            arguments = (case, start, threads, precision, limit)
            return blas.call(self.kernel(case, threads), scikit_learn.time_to_target, *arguments)

        version, label = f"{scikit_learn.VERSION}-limit-{limit:g}", f"scikit-learn {precision}"
        return self.timed(version, case, label, threads, start["seed"], make)

    def rival(self, rival: rivals.Rival, case: Case, threads: int) -> Record:
        counts, limit = self.counts(rival, case), self.flags.rival_seconds
        self.runs.update({(case.name, rival.name, threads, run["seed"]): run for run in counts})
        start = median_start(counts)

        def make() -> Record:
            kernel = self.kernel(case, threads)
            return rivals.time_to_target(rival, case, start, threads, kernel, limit)

        version = f"{rivals.version(rival.package)}-limit-{limit:g}-of-{len(counts)}"
        return self.timed(version, case, rival.name, threads, start["seed"], make)

    def run(
        self, worker: Worker, case: Case, label: str, threads: int, seed: int, **settings: object
    ) -> Record:
        """One build's time to the target from one start."""
        reference = self.reference(case, seed)
        limit = max(LEAST_SECONDS, reference["pace"] * FULL_ITERATIONS)
        settings = {"time_limit": limit, "threads": threads, **settings}
        make = partial(library.time_to_target, worker, case, seed, reference["target"], settings)
        return self.timed(worker.build, case, label, threads, seed, make)

    def auto(self, case: Case, threads: int, precision: str = "double") -> list[Record]:
        run = partial(self.run, self.worker, case, f"auto {precision}", threads)
        return [run(seed, precision=precision) for seed in self.starts(case)]

    def variant(self, case: Case, label: str, patience: float, **settings: object) -> Figure:
        """Another setting's median on one thread, cut off at `patience` times `auto`'s."""
        auto, patience = self.auto(case, 1), patience * self.flags.patience
        limit = patience * min(median(auto).value, max(run["seconds"] for run in auto))
        label = f"{label}, patience {patience:g}"

        def run(seed: int) -> Record:
            return self.run(self.worker, case, label, 1, seed, time_limit=limit, **settings)

        return median(until_median_is_lost(run, self.starts(case)))

    def auto_side_by_side(self, case: Case) -> list[Figure]:
        """This build's median time to the target, and the baseline's. They take turns."""
        assert self.baseline
        builds = {"auto beside the baseline": self.worker, "the baseline's auto": self.baseline}
        rounds = [
            [self.run(worker, case, label, 1, seed) for label, worker in builds.items()]
            for seed in self.starts(case)
        ]
        return [median(list(runs)) for runs in zip(*rounds, strict=True)]

    def side_by_side(self, case: Case, solver: str) -> list[Record]:
        """This build's run, and the baseline's."""
        assert self.baseline
        workers, work = [self.worker, self.baseline], (self.flags.iterations, self.flags.repeats)

        def make() -> Record:
            return {"runs": library.side_by_side(workers, case, solver, *work)}

        folder = self.flags.out / "timings" / f"{self.worker.build}-and-{self.baseline.build}"
        runs = kept(folder, case, f"{solver}.{work[0]}.{work[1]}", make)["runs"]
        for worker, run in zip(workers, runs, strict=True):
            self.runs[case.name, f"{solver} in {worker.build}", 1, 0] = run
        return runs
