"""The Python of each page runs as one script, on the installed package."""

import pytest
from pages import for_each_page
from samples import variables


@for_each_page("python")
@pytest.mark.filterwarnings("ignore::UserWarning")
def test_python(examples, monkeypatch):
    monkeypatch.setenv("MPLBACKEND", "Agg")
    names = variables() | {"__name__": "__main__"}
    for block in examples:
        exec(compile("\n" * (block.line - 1) + block.code, block.page, "exec"), names)
