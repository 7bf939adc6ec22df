import shutil
import subprocess

import pytest

import ldpcforge

# Between them: a rotator and a routed network, and both ways of every port option.
FIRST = {"top": "first", "iterations": 4, "encoder": True, "llrs_per_beat": 4, "bits_per_beat": 8}
SECOND = {
    "top": "second",
    "parallelism": 3,
    "rule": "ga-nms",
    "bits": "7,6,9",
    "iterations": 3,
    "input_bits": 10,
    "input_shift": 2,
    "output": "message",
    "bit_order": "msb",
    "framing": "count",
    "tag_bits": 3,
    "puncture": "31",
}


@pytest.fixture(scope="session")
def run():
    """Run a program in a folder. Its standard error joins its output."""

    def run(folder, *command, **settings):
        return subprocess.run(
            [str(word) for word in command],
            cwd=folder,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            timeout=300,
            check=False,
            **settings,
        )

    return run


@pytest.fixture(scope="session")
def pristine_cores(tmp_path_factory):
    folder = tmp_path_factory.mktemp("cores")
    for options in (FIRST, SECOND):
        ldpcforge.generate("ccsds-tc-32", folder / options["top"], **options)
    return folder


@pytest.fixture
def cores(pristine_cores, tmp_path):
    """A folder with the bundles `first` and `second`, which the test may change."""
    return shutil.copytree(pristine_cores, tmp_path / "cores")
