"""An install that cannot be written to."""

import json
import os
import shutil
import subprocess
import sys

import pytest

import ldpcforge
import ldpcforge_model
import ldpcforge_sim


@pytest.mark.long
def test_with_no_room_for_a_cache_a_run_warns_once_and_gives_the_same_counts(tmp_path):
    # Permissions do not stop root, so a file stands where each cache folder would be.
    for package in (ldpcforge_model, ldpcforge_sim):
        copy = tmp_path / package.__name__
        shutil.copytree(package.__path__[0], copy, ignore=shutil.ignore_patterns("__pycache__"))
        for module in list(copy.rglob("__init__.py")):
            module.with_name("__pycache__").touch()
    (home := tmp_path / "home").touch()
    homes = dict.fromkeys(("HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR"), str(home))
    run = subprocess.run(
        [sys.executable, "-m", "ldpcforge", "simulate", "ccsds-tc-32", "--ebn0", "2", "--json"],
        cwd=tmp_path,
        env=os.environ | homes,
        capture_output=True,
        text=True,
    )
    assert (run.returncode, run.stderr.count("NUMBA_CACHE_DIR")) == (0, 1)
    (point,) = json.loads(run.stdout)["points"]
    assert point["frames"] == ldpcforge.simulate("ccsds-tc-32", 2).points[0].frames
