"""The manual's examples run."""

import re
from pathlib import Path

import pytest

MANUAL = Path(__file__).parents[2] / "docs/from-scikit-learn.md"
BLOCK = re.compile(r"^```python\n(.*?)^```|^<!-- python: (.*?) -->", re.MULTILINE | re.DOTALL)


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_the_examples_run_in_turn():
    names = {}
    for shown, hidden in BLOCK.findall(MANUAL.read_text(encoding="utf-8")):
        exec(shown or hidden, names)
    assert names["adata"].obsm["X_nmf"].shape == names["W"].shape == (1797, 10)
