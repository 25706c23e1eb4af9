"""How often the suggested rank, and the consensus components, are the planted ones."""

import sys
from pathlib import Path

import numpy as np
from scipy.optimize import linear_sum_assignment

from bench.analyses import cohorts
from bench.analyses.program import run, saved
from bench.common.output import Rows

# All of SigFitTest's whole-genome cohorts of at least 120 tumours.
TISSUES = [
    "Breast",
    "Liver-HCC",
    "Panc-AdenoCA",
    "Skin-Melanoma",
    "Stomach-AdenoCA",
    "Ovary-AdenoCA",
    "Eso-AdenoCA",
]


def rank_table(program: Path, folder: Path, seeds: range) -> Rows:
    rows = []
    for kind in cohorts.KINDS:
        errors, warned = [], []
        for seed in seeds:
            cohort = kind(np.random.default_rng(seed), 3 + seed % 4)
            summary, _ = run(program, ["rank", *saved(cohort, folder), "--ranks", "1:9"], folder)
            errors.append(abs(summary["rank"] - cohort.rank))
            warned.append(bool(summary["warnings"]))
            found = (summary["rank"], summary["warnings"])
            print(kind.__name__, seed, cohort.rank, *found, file=sys.stderr)
        off, doubted = np.array(errors), np.array(warned)
        rows.append(
            {
                "kind": kind.__name__.replace("_", " "),
                "right": np.sum(off == 0),
                "off by one": np.sum(off == 1),
                "further off, with a warning": np.sum((off > 1) & doubted),
                "further off, without": np.sum((off > 1) & ~doubted),
                "right, yet with a warning": np.sum((off == 0) & doubted),
            }
        )
    return rows


def paired(found: np.ndarray, planted: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The planted components' cosines with their partners, for the greatest total, and those."""
    cosines = (planted / np.linalg.norm(planted, axis=0)).T @ found / np.linalg.norm(found, axis=0)
    pairs = linear_sum_assignment(cosines, maximize=True)
    return cosines[pairs], pairs[1]


def least_cosine(found: np.ndarray, planted: np.ndarray) -> float:
    return float(paired(found, planted)[0].min())


def tumour_table(program: Path, folder: Path, sigfittest: Path, flags: list[str]) -> Rows:
    rows = []
    for tissue in TISSUES:
        cohort = cohorts.tumours(np.random.default_rng(0), sigfittest, tissue)
        truth, rank = cohort.components, cohort.rank
        single = run(program, ["fit", *saved(cohort, folder), "--rank", str(rank)], folder)[1]
        asked = ["consensus", *saved(cohort, folder), "--ranks", f"{rank - 3}:{rank + 2}", *flags]
        summary, _ = run(program, asked, folder)
        w, low, high = (
            np.load(folder / f"out/rank_{rank}/{name}.npy") for name in ["W", "W_low", "W_high"]
        )
        cosines, partners = paired(w, truth)
        covered = (low[:, partners] <= truth) & (truth <= high[:, partners])
        rows.append(
            {
                "cohort": tissue,
                "tumours": cohort.values.shape[1],
                "true rank": rank,
                "suggested": summary["rank"],
                "mean cosine": f"{cosines.mean():.3f}",
                "least": f"{cosines.min():.2f}",
                "mean of one fit": f"{paired(single, truth)[0].mean():.3f}",
                "covered": f"{covered.mean():.0%}",
            }
        )
    return rows


def consensus_table(program: Path, folder: Path, seeds: range) -> Rows:
    rows = []
    flags = ["--ranks", "2:12", "--runs", "20", "--resample"]
    for samples in [40, 100, 300]:
        right, cosines, seconds = 0, [], []
        for seed in seeds:
            cohort = cohorts.catalogue(
                np.random.default_rng([samples, seed]), 3 + seed % 8, samples
            )
            summary, w = run(program, ["consensus", *saved(cohort, folder), *flags], folder)
            right += summary["rank"] == cohort.rank
            cosines.append(least_cosine(w, cohort.components))
            seconds.append(summary["seconds"])
            found = (summary["rank"], cosines[-1], seconds[-1], summary["warnings"])
            print(samples, seed, cohort.rank, *found, file=sys.stderr)
        rows.append(
            {
                "samples": samples,
                "right rank": f"{right} of {len(seeds)}",
                "least cosine": f"{min(cosines):.3f}",
            }
        )
    return rows
