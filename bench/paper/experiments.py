"""The paper's figures: which solvers run on what, and for how many iterations."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from numpy.random import Generator

from bench.common.losses import FROBENIUS, KL
from bench.paper import problems

INNER_STEPS, CCD_INNER_STEPS = 10, 3
SOLVERS = {
    FROBENIUS: ["msom", "musom", "mu", "hals", "nenmf", "apgd"],
    KL: ["msom", "musom", "mu", "ccd"],
}


@dataclass(frozen=True)
class Experiment:
    """One panel of a figure."""

    figure: str
    data: str
    w_is_fixed: bool
    beta: int
    make: Callable[[Generator], problems.Problem]
    iterations: int
    # For HALS and CCD, whose iterations cost more.
    coordinate_iterations: int

    @property
    def name(self) -> str:
        words = [self.figure, "nls" if self.w_is_fixed else "nmf", *self.data.split()]
        return "-".join(words).lower().replace(",", "").replace("×", "x")

    @property
    def title(self) -> str:
        return f"{'W fixed' if self.w_is_fixed else 'NMF'}: {self.data}"

    def settings(self, solver: str) -> dict[str, object]:
        """With W fixed the paper counts steps, not iterations.

        Under Frobenius they still run in tens, which is as long as NeNMF's momentum lasts.
        """
        limit = self.coordinate_iterations if solver in ("hals", "ccd") else self.iterations
        inner = CCD_INNER_STEPS if solver == "ccd" else INNER_STEPS
        if self.w_is_fixed:
            inner = INNER_STEPS if self.beta == FROBENIUS else 1
            limit //= inner
        return {
            "beta": self.beta,
            "inner": inner,
            "max_iterations": limit,
            "tolerance": 0,
            "scaling": False,
            "threads": 1,
        }


def synthetic(fixed: bool) -> Iterator[Experiment]:
    for shape in (1000, 400, 20), (200, 100, 5):
        for snr in 100, 30 if fixed else 40:
            data = f"{shape[0]}×{shape[1]}, rank {shape[2]}, {snr} dB"
            make = partial(problems.gaussian, shape, snr)
            yield Experiment("frobenius", data, fixed, FROBENIUS, make, 200, 100)
    for factors in "dense", "sparse":
        for snr in 100, 20:
            make = partial(problems.poisson, (200, 100, 10), snr, factors == "sparse")
            limits = (300, 100) if fixed else (100, 20)
            yield Experiment("kl", f"{factors} factors, {snr} dB", fixed, KL, make, *limits)


def realistic(fixed: bool, folder: Path) -> Iterator[Experiment]:
    for data, name in ("Jasper", "jasper"), ("simulated Urban", "urban_simulated"):
        make = partial(problems.image, folder, name)
        limit = 50 if fixed else 200
        yield Experiment("unmixing", data, fixed, FROBENIUS, make, limit, limit)
    for rank in 2, 11, 23, 45:
        make = partial(problems.piano, folder, rank)
        limits = (50, 10) if fixed else (400, 100)
        yield Experiment("audio", f"rank {rank}", fixed, KL, make, *limits)


def all_experiments(folder: Path | None) -> Iterator[Experiment]:
    for fixed in True, False:
        yield from synthetic(fixed)
        if folder:
            yield from realistic(fixed, folder)
