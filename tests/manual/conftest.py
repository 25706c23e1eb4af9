import pytest
from samples import write_files


@pytest.fixture(autouse=True)
def among_sample_files(examples, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_files(examples)
