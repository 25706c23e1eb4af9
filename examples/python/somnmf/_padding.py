"""Ranks above the size of X, which scikit-learn allows and the library does not.

Rows and columns of zeros are fitted exactly by zeros in the factors, so they change no optimum.
"""

from typing import Any

import numpy as np

from ._matrices import Stored, store
from ._running import Settings


def grown(matrix: Stored, rank: int, filler: float = 0) -> Stored:
    shape = [max(size, rank) for size in matrix.shape]
    if matrix.starts is None:
        margins = [(0, new - old) for new, old in zip(shape, matrix.shape, strict=True)]
        return store(np.pad(matrix.values, margins, constant_values=filler), "X")
    larger = matrix.matrix().copy()
    larger.resize(shape)
    return store(larger, "X")


def padded(
    X: Stored, weights: Stored | None, settings: Settings, rank: int
) -> tuple[Stored, Stored | None, Settings]:
    settings = dict(settings)
    filler = 0.0
    if settings["loss"] <= 0 and (X.starts is None or settings.get("missing") != "unstored"):
        # These losses have no value at zero, so the margin is hidden instead.
        values: Any = X.matrix() if X.starts is None else X.matrix().toarray()
        if "missing" not in settings and np.isnan(values).any():
            raise ValueError("Input X contains NaN.")
        X, filler, settings["missing"] = store(values, "X"), np.nan, "nan"
    for name in settings.keys() & {"w0", "known_w"}:
        settings[name] = np.pad(settings[name], [(0, max(rank - X.shape[1], 0)), (0, 0)])
    for name in settings.keys() & {"h0", "known_h"}:
        settings[name] = np.pad(settings[name], [(0, 0), (0, max(rank - X.shape[0], 0))])
    # The alphas count once for each sample, or feature, of X itself.
    for alpha, size in zip(("alpha_w", "alpha_h"), X.shape, strict=True):
        settings[alpha] *= size / max(size, rank)
    if settings.get("start") == "auto":
        settings["start"] = "random"
    return grown(X, rank, filler), None if weights is None else grown(weights, rank), settings
