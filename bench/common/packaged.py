"""Real matrices that come with Debian's packages or with scikit-learn, features by samples."""

import gzip
from collections.abc import Callable
from pathlib import Path

import numpy as np
from scipy import sparse
from sklearn import datasets
from sklearn.feature_extraction.text import CountVectorizer, TfidfTransformer

PATCH = 8
LEAST_DOCUMENTS = 5


def installed(path: str, package: str) -> Path:
    if not Path(path).exists():
        raise FileNotFoundError(f"{path} is missing: install Debian's package {package}")
    return Path(path)


def fashion() -> np.ndarray:
    """The 10000 test images of Fashion-MNIST."""
    folder = installed("/usr/share/datasets/fashion-mnist", "dataset-fashion-mnist")
    content = gzip.decompress((folder / "t10k-images-idx3-ubyte.gz").read_bytes())
    return np.frombuffer(content, np.uint8, offset=16).reshape(-1, 28 * 28).T


def patches() -> np.ndarray:
    """scikit-learn's two photographs, cut into colour squares."""
    photos = np.array(datasets.load_sample_images().images)
    count, rows, columns, colours = photos.shape
    grid = (count, rows // PATCH, PATCH, columns // PATCH, PATCH, colours)
    squares = photos[:, : grid[1] * PATCH, : grid[3] * PATCH].reshape(grid).swapaxes(2, 3)
    return squares.reshape(-1, PATCH * PATCH * colours).T


def fortunes() -> sparse.csc_array:
    """Word counts of short quotations, without stop words, rare words and emptied quotations."""
    folder = installed("/usr/share/games/fortunes/wisdom", "fortunes").parent
    files = [index.with_suffix("") for index in sorted(folder.glob("*.dat"))]
    texts = [text for file in files for text in file.read_text("utf-8").split("\n%\n")]
    counts = CountVectorizer(stop_words="english", min_df=LEAST_DOCUMENTS).fit_transform(texts)
    return sparse.csc_array(counts[np.diff(counts.indptr) > 0].T)


MAKERS: dict[str, Callable[[], np.ndarray | sparse.csc_array]] = {
    "fashion": fashion,
    "patches": patches,
    "digits": lambda: datasets.load_digits().data.T,
    "wdbc": lambda: datasets.load_breast_cancer().data.T,
    "fortunes": fortunes,
    "fortunes_tfidf": lambda: TfidfTransformer().fit_transform(fortunes().T).T,
}
