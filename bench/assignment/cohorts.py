"""Tumours with known activities, drawn as in SigFitTest (Medo, Ng and Medová 2024)."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

# The thresholds of `assign` were chosen on the first tissues, and are judged on the second.
TISSUES = {
    "tuning": [
        "Breast",
        "ColoRect-AdenoCA",
        "Head-SCC",
        "Lung-AdenoCA",
        "Ovary-AdenoCA",
        "Skin-Melanoma",
    ],
    "held-out": [
        "CNS-GBM",
        "Eso-AdenoCA",
        "Liver-HCC",
        "Lymph-BNHL",
        "Panc-AdenoCA",
        "Stomach-AdenoCA",
    ],
}
CATALOGUE = "input/COSMIC_v3_SBS_GRCh38.txt"
# SigFitTest counts fewer mutations than this as none, in the truth and in an estimate.
LEAST_ACTIVITY = 10


@dataclass
class Cohort:
    counts: pd.DataFrame
    activities: pd.DataFrame


def draw(sigfittest: Path, tissues: list[str], mutations: int, per_tissue: int) -> Cohort:
    """Each tumour has the signatures' shares of a real one of its tissue."""
    catalogue = pd.read_csv(sigfittest / CATALOGUE, sep="\t", index_col=0)
    random = np.random.default_rng(mutations)
    parts = []
    for tissue in tissues:
        path = sigfittest / "cosmic tissue data" / f"signature_contributions_WGS_{tissue}.dat"
        real = pd.read_csv(path, sep="\t", index_col=0)
        drawn = real.iloc[random.integers(len(real), size=per_tissue)]
        parts.append(drawn.set_axis([f"{tissue}_{k}" for k in range(per_tissue)]))
    activities = pd.concat(parts).reindex(columns=catalogue.columns).fillna(0).T
    activities = activities.where(activities * mutations >= LEAST_ACTIVITY * activities.sum(), 0)
    activities *= mutations / activities.sum()
    expected = catalogue @ activities
    counts = random.multinomial(mutations, (expected / expected.sum()).T).T
    return Cohort(pd.DataFrame(counts, expected.index, expected.columns), activities)


def score(truth: pd.DataFrame, estimate: pd.DataFrame) -> dict[str, float]:
    """Means over the tumours. The error is the share of mutations given to a wrong signature."""
    estimate = estimate.reindex_like(truth).fillna(0)
    estimate = estimate.where(estimate >= LEAST_ACTIVITY, 0)
    return {
        "error": ((estimate - truth).abs().sum() / (2 * truth.sum())).mean(),
        "false": ((estimate > 0) & (truth == 0)).sum().mean(),
        "missed": ((estimate == 0) & (truth > 0)).sum().mean(),
    }
