"""The same counts on processors with other vector units, or with none."""

import os
import subprocess
import sys

import pytest
from llvmlite import binding

SCRIPT = """
import ldpcforge
for options in ({"rule": "nms"}, {"bits": "8,7,8"}, {"rule": "bp"}):
    (point,) = ldpcforge.simulate("nr-bg2-z8", 1.5, **options).points
    print(point.frames, point.bit_errors_squared, point.total_iterations)
"""
# "generic" takes the code that every processor but an x86 with AVX2 gets.
TARGETS = [("generic", "")]
if binding.get_host_cpu_features().get("avx512bw"):
    TARGETS.append(("haswell", "+avx2,+fma"))


@pytest.mark.long
@pytest.mark.parametrize("cpu, features", TARGETS)
def test_counts_do_not_depend_on_the_processor(capsys, cpu, features):
    exec(SCRIPT, {})
    target = os.environ | {"NUMBA_CPU_NAME": cpu, "NUMBA_CPU_FEATURES": features}
    there = subprocess.run(
        [sys.executable, "-c", SCRIPT], env=target, capture_output=True, text=True
    )
    assert (there.stdout, there.stderr) == (capsys.readouterr().out, "")
