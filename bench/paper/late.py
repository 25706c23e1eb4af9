"""The paper's claim about late iterations on audio: that mSOM and MUSOM end slightly below MU.

It counts iterations and not seconds, so it needs no quiet machine.
"""

import statistics
from functools import partial
from pathlib import Path

from bench.common.cache import Record, cached
from bench.common.output import markdown
from bench.common.worker import Worker
from bench.paper import curves
from bench.paper.experiments import Experiment
from bench.paper.report import STYLES

RIVALS = ("msom", "musom")
# The table's columns are the last iteration, and this many halvings of it.
HALVINGS = 4


def write_report(
    folder: Path, worker: Worker, experiments: list[Experiment], runs: int, settings: Record
) -> str:
    """Each run is kept in the folder, so that several processes can each take some ranks."""
    last = settings["max_iterations"]
    marks = sorted({max(1, last >> halvings) for halvings in range(HALVINGS + 1)})
    kept = folder / "late" / worker.build / "-".join(f"{k}={v}" for k, v in settings.items())

    def compute(experiment: Experiment, solver: str, seed: int) -> Record:
        history = curves.race(worker, experiment, [solver], seed, **settings)[solver]
        return {"losses": history[:, 1].tolist()}

    def losses(experiment: Experiment, solver: str, seed: int) -> list[float]:
        path = kept / f"{experiment.name}.{solver}.{seed}.json"
        return cached(path, partial(compute, experiment, solver, seed))["losses"]

    def row(experiment: Experiment, solver: str) -> Record:
        pairs = [[losses(experiment, s, seed) for s in (solver, "mu")] for seed in range(runs)]
        ratios = {k: statistics.median(own[k] / mu[k] for own, mu in pairs) for k in marks}
        cells = {str(k): f"{ratio:.4f}" for k, ratio in ratios.items()}
        return {"audio": experiment.data, "solver": STYLES[solver][0], **cells}

    rows = [row(experiment, solver) for experiment in experiments for solver in RIVALS]
    text = f"The loss after so many iterations, over MU's; runs: {runs}.\n\n{markdown(rows)}"
    (folder / "late.md").write_text(text)
    return text
