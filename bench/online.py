"""MiniBatchNMF against scikit-learn's, after equal passes: python -m bench.online DATA [NAME...]

Both get the same shuffled batches on one thread, with their defaults. Their components are then
judged alike: by the loss over all samples, once each sample's code is solved to convergence.
"""

import argparse
import resource
import warnings
from collections.abc import Callable
from pathlib import Path
from time import perf_counter
from typing import TypeAlias

import numpy as np
from sklearn import decomposition
from threadpoolctl import threadpool_limits

import somnmf
from bench.common import datasets, losses, output

Model: TypeAlias = decomposition.MiniBatchNMF | somnmf.MiniBatchNMF

# Matrix: rank, batch size.
STREAMS = {
    "jasper": (4, 1024),
    "cbcl": (49, 256),
    "vibe": (23, 256),
    "classic": (4, 1024),
    "ap": (20, 256),
    "pbmc3k": (10, 256),
}


def by_partial_fit(model: Model, X: datasets.Matrix, passes: int) -> float:
    size = model.batch_size
    batches = [X[first : first + size] for first in range(0, X.shape[0], size)]
    began = perf_counter()
    for batch in batches * passes:
        model.partial_fit(batch)
    return perf_counter() - began


def by_fit(model: Model, X: datasets.Matrix, passes: int) -> float:
    began = perf_counter()
    model.set_params(max_iter=passes, tol=0, max_no_improvement=None).fit(X)
    return perf_counter() - began


def loss_of(components: np.ndarray, V: datasets.Matrix, beta: int) -> float:
    # scikit-learn leaves zeros, which could make its KL loss infinite.
    W = np.maximum(components.T, 1e-9 * components.mean())
    H = somnmf.solve_h(V, W, loss=beta, tolerance=1e-3).H
    return losses.divergence(V, W, H, beta)


def compare(
    V: datasets.Matrix, name: str, beta: int, passes: int, feed: Callable[..., float]
) -> str:
    rank, size = STREAMS[name]
    figures = []
    for package in (decomposition, somnmf):
        model = package.MiniBatchNMF(rank, beta_loss=beta, batch_size=size, random_state=0)
        figures.append((feed(model, V.T, passes), loss_of(model.components_, V, beta)))
    (their_time, their_loss), (our_time, our_loss) = figures
    return f"{our_loss / their_loss:.3f} in {our_time:.3f} s, {their_time / our_time:.1f}×"


def peak_memory(batches: int) -> list[dict[str, object]]:
    rng = np.random.default_rng(0)
    components = rng.random((10, 200))
    model = somnmf.MiniBatchNMF(10)
    rows: list[dict[str, object]] = []
    for count in range(1, batches + 1):
        model.partial_fit(rng.random((256, 10)) @ components)
        if count in (batches // 100, batches // 10, batches):
            peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
            rows.append({"samples": 256 * count, "peak MB": round(peak, 1)})
    return rows


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("names", nargs="*", default=list(STREAMS))
    parser.add_argument("--passes", type=int, default=3)
    arguments = parser.parse_args()
    warnings.simplefilter("ignore")

    # First, because the peak only grows.
    print(output.markdown(peak_memory(2000)))
    rows = []
    for name in arguments.names:
        V = datasets.load(arguments.data, name)
        V = V[:, np.random.default_rng(0).permutation(V.shape[1])]
        for beta, loss in ((losses.FROBENIUS, "Frobenius"), (losses.KL, "KL")):
            row: dict[str, object] = {"matrix": name, "rank": STREAMS[name][0], "loss": loss}
            for heading, feed in (("partial_fit", by_partial_fit), ("fit", by_fit)):
                row[heading] = compare(V, name, beta, arguments.passes, feed)
            rows.append(row)
    print("Our loss over scikit-learn's, our time, and how many times less that is than its own:\n")
    print(output.markdown(rows))


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
