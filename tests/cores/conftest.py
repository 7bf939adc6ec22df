import shutil

import pytest

import ldpcforge

SMALL_QC = """8 4 6
0 2 -1 3 1 0 -1 -1
4 -1 1 5 0 0 0 -1
-1 3 2 1 -1 -1 0 0
5 1 4 2 1 -1 -1 0
"""


@pytest.fixture(scope="session")
def small_qc(tmp_path_factory):
    path = tmp_path_factory.mktemp("codes") / "small.qc"
    path.write_text(SMALL_QC)
    return path


@pytest.fixture(scope="session")
def pristine(small_qc, tmp_path_factory):
    folder = tmp_path_factory.mktemp("pristine")
    options = {"rule": "nms", "factor": 0.75, "bits": "6,6,7", "iterations": 8, "encoder": True}
    ldpcforge.generate(small_qc, folder, top="small_core", **options)
    return folder


@pytest.fixture
def bundle(pristine, tmp_path):
    """A bundle that the test may change."""
    return shutil.copytree(pristine, tmp_path / "a bundle")
