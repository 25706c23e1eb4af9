"""Seeded damage to the parts of containers that the program parses itself.

SOMNMF_MUTATIONS sets how many files of each kind are tried.
"""

import io
import os
import random
import re
import subprocess
import zipfile
from pathlib import Path

import numpy as np
import openpyxl
import pytest
from program import command
from readers import BRIEF, counts, needs, table
from scipy import sparse

V = counts(6, 4) + 1
TOKENS = [
    b"",
    b"0",
    b"-1",
    b"1e999",
    b"nan",
    b"4294967296",
    b"9" * 20,
    b"XFE1",
    b"{",
    b"\n",
    b"\xff",
]
ENVI_HEADER = b"""ENVI
samples = 2
lines = 2
bands = 6
header offset = 0
data type = 5
interleave = bsq
byte order = 0
data ignore value = -1
bbl = {1, 1, 0, 1, 1, 1}
wavelength = {400, 410, 420,
 430, 440, 450}
"""


def mutated(data, rng):
    """Replaces a number or a word, changes a byte, or repeats or drops a stretch."""
    start = rng.randrange(len(data))
    end = start + rng.randrange(1, 30)
    word = rng.choice(list(re.finditer(rng.choice([rb"\d+", rb"\w+"]), data)))
    return rng.choice(
        [
            data[: word.start()] + rng.choice(TOKENS) + data[word.end() :],
            data[: word.start()] + str(rng.randrange(20)).encode() + data[word.end() :],
            data[:start] + rng.randbytes(1) + data[start + 1 :],
            data[:end] + data[start:],
            data[:start] + data[end:],
        ]
    )


def repacked(archive, path, rng):
    """One member is damaged under a right checksum, so that it reaches the parser."""
    with zipfile.ZipFile(archive) as old, zipfile.ZipFile(path, "w") as new:
        victim = rng.choice([n for n in old.namelist() if not re.search("docProps|theme", n)])
        for name in old.namelist():
            new.writestr(name, mutated(old.read(name), rng) if name == victim else old.read(name))
    return path


def envi(rng):
    V.astype("<f8").tofile("a.img")
    Path("a.hdr").write_bytes(b"ENVI\n" + mutated(ENVI_HEADER[5:], rng))
    return "a.hdr"


def sheet(rng):
    book, archive = openpyxl.Workbook(), io.BytesIO()
    book.active.append(["gene", *"abcd"])
    for k, row in enumerate(V):
        book.active.append([f"g{k}", *row.tolist()])
    book.save(archive)
    return repacked(archive, "a.xlsx", rng)


def sparse_archive(rng):
    archive = io.BytesIO()
    sparse.save_npz(archive, sparse.csr_array(V).asformat(rng.choice(["csr", "coo", "bsr", "dia"])))
    return repacked(archive, "a.npz", rng)


@pytest.mark.parametrize(
    "damaged",
    [envi, *(pytest.param(make, marks=needs("ZIP")) for make in (sheet, sparse_archive))],
)
def test_a_damaged_file_is_fitted_or_refused_in_one_line(damaged):
    refusals = 0
    for seed in range(int(os.environ.get("SOMNMF_MUTATIONS", "20"))):
        arguments = f"fit {damaged(random.Random(seed))} {BRIEF} --out out"
        done = subprocess.run(command(arguments), capture_output=True, text=True, timeout=300)
        if done.returncode == 0:
            assert all(np.isfinite(table(f"out/{name}.csv")[0]).all() for name in "WH"), seed
        else:
            assert done.returncode == 2, (seed, done.stderr)
            assert re.fullmatch(r"somnmf: .+\n", done.stderr), seed
            refusals += 1
    assert refusals > 0
