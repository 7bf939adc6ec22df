import pytest


@pytest.fixture(autouse=True)
def empty_folder(tmp_path, monkeypatch):
    """The manual's commands and scripts write where they are run."""
    monkeypatch.chdir(tmp_path)
