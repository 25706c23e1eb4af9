import os

import numpy as np
import pytest
from program import planted

# Without this, anndata refuses to write the labels of a frame from pandas 3.
os.environ["ANNDATA_ALLOW_WRITE_NULLABLE_STRINGS"] = "1"


@pytest.fixture(autouse=True)
def in_own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("OMP_NUM_THREADS", "1")


@pytest.fixture
def V():
    """A 30 x 20 matrix near rank 3, saved as V.npy."""
    values = planted(30, 20)
    np.save("V.npy", values)
    return values
