"""The exported Verilog of random designs equals the model."""

import tempfile
from pathlib import Path

import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from ldpcforge.jobs.generation import write_bundle
from ldpcforge.jobs.verification import run_verification
from random_designs import EXAMPLES, SERIAL_KINDS, cores

pytestmark = pytest.mark.filterwarnings("ignore::ldpcforge.LdpcforgeWarning")
of_each_kind = pytest.mark.parametrize("kind", [*SERIAL_KINDS, "several codes"])


def assert_bit_exact(codes, options, frames):
    with tempfile.TemporaryDirectory() as folder:
        bundle = write_bundle(codes, Path(folder), None, options)
        found = run_verification(bundle, frames, "icarus")
    assert (found["frames"], found["mismatches"]) == (frames, 0), str(found.get("first_mismatch"))


@of_each_kind
@settings(max_examples=1, phases=[Phase.generate])
@given(data=st.data())
def test_a_random_core_is_bit_exact(kind, data):
    assert_bit_exact(*data.draw(cores(kind)), frames=12)


@pytest.mark.slow
@of_each_kind
@settings(max_examples=EXAMPLES, phases=[Phase.generate])
@given(data=st.data())
def test_many_random_cores_are_bit_exact(kind, data):
    assert_bit_exact(*data.draw(cores(kind, variable_length=True)), frames=34)


@pytest.mark.long
@pytest.mark.parametrize("kind", [*SERIAL_KINDS, "several codes", "NR"])
@settings(max_examples=max(EXAMPLES // 2, 1), phases=[Phase.generate])
@given(data=st.data())
def test_large_random_cores_are_bit_exact(kind, data):
    assert_bit_exact(*data.draw(cores(kind, large=True, variable_length=True)), frames=6)
