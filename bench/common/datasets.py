"""The benchmark matrices, features by samples, as column-major or CSC doubles."""

from functools import lru_cache
from pathlib import Path
from typing import TypeAlias

import numpy as np
from scipy import io, sparse
from scipy.io import wavfile

from bench.common import packaged

Matrix: TypeAlias = np.ndarray | sparse.csc_array

WINDOW, FFT_SIZE, HOP, BINS = 4096, 8192, 882, 1000
URBAN_SNR_DB = 30

FILES = {
    "jasper": "jasper.npy",
    "cbcl": "cbcl.npy",
    "golub": "golub.npy",
    "classic": "classic.mtx",
    "tr11": "tr11.mtx",
    "ap": "ap.mtx",
    "pbmc3k": "pbmc3k/matrix.mtx.gz",
    "breast21": "breast21_sbs96.tsv",
    "ragtime": "audio/piano_ragtime.wav",
    "vibe": "audio/vibe_ace.wav",
    "mary": "audio/piano_mary.wav",
}


def spectrogram(path: Path) -> np.ndarray:
    """The paper's amplitude STFT of a 16-bit mono recording, with a Hann window."""
    samples = wavfile.read(path)[1] / 2**15
    frames = np.lib.stride_tricks.sliding_window_view(samples, WINDOW)[::HOP]
    return np.abs(np.fft.rfft(frames * np.hanning(WINDOW), FFT_SIZE)[:, :BINS]).T


def with_gaussian_noise(signal: np.ndarray, snr_db: float, rng: np.random.Generator) -> np.ndarray:
    noise = rng.standard_normal(signal.shape)
    return signal + noise * (np.linalg.norm(signal) / np.linalg.norm(noise) / 10 ** (snr_db / 20))


def simulated_urban(folder: Path) -> np.ndarray:
    """Urban's reference factors plus noise, clipped because the peers refuse negative entries."""
    spectra = np.load(folder / "truth/urban_endmembers.npy")
    abundances = np.load(folder / "truth/urban_abundances.npy")
    return with_gaussian_noise(spectra @ abundances, URBAN_SNR_DB, np.random.default_rng(0)).clip(0)


def read_table(path: Path) -> np.ndarray:
    return np.loadtxt(path, dtype=str, delimiter="\t")[1:, 1:].astype(float)


def read(folder: Path, name: str) -> Matrix:
    if name in packaged.MAKERS:
        return packaged.MAKERS[name]()
    if name == "urban_simulated":
        return simulated_urban(folder)
    path = folder / FILES[name]
    if ".mtx" in path.suffixes:
        return io.mmread(path)
    return {".wav": spectrogram, ".tsv": read_table}.get(path.suffix, np.load)(path)


@lru_cache(maxsize=1)
def load(folder: Path, name: str) -> Matrix:
    v = read(folder, name)
    if sparse.issparse(v):
        return sparse.csc_array(v, dtype=float).sorted_indices()
    return np.asfortranarray(v, dtype=float)
