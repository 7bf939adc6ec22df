"""The exported Verilog of random designs equals the model."""

import os
import tempfile
from pathlib import Path

import pytest
from hypothesis import HealthCheck, Phase, given, settings
from hypothesis import strategies as st

from ldpcforge.jobs.generation import write_bundle
from ldpcforge.jobs.verification import run_verification
from random_designs import KINDS, cores

EXAMPLES = int(os.environ.get("LDPCFORGE_RANDOM_CORES", 4))


@pytest.mark.filterwarnings("ignore::ldpcforge.LdpcforgeWarning")
@pytest.mark.parametrize("kind", [*KINDS, "several codes"])
@settings(max_examples=EXAMPLES, phases=[Phase.generate], suppress_health_check=list(HealthCheck))
@given(data=st.data())
def test_random_core_is_bit_exact(kind, data):
    codes, options = data.draw(cores(kind))
    with tempfile.TemporaryDirectory() as folder:
        bundle = write_bundle(codes, Path(folder), None, options)
        found = run_verification(bundle, 34, "icarus")
    assert (found["frames"], found["mismatches"]) == (34, 0), str(found.get("first_mismatch"))
