"""The ports' promises are proved on a small core, and a planted fault breaks each proof.

The sequencer's own proof takes minutes, and is in benchmarks/prove_ports.py.
"""

import re
from functools import cache

import pytest

from proofs import holds, small_core

core = cache(small_core)

# The part, the module, a register of it, and the fault in that register's next value.
FAULTS = {
    "a beat changes while it waits": (
        "HANDSHAKE",
        "unloader",
        "m_axis__payload",
        "{} ^ m_axis__valid",
    ),
    "a frame overwrites the last": ("LOADER", "loader", "buffer", "{} & 1'b1"),
    "a frame leaves twice": ("UNLOADER", "unloader", "buffer", "{} & 2'b10"),
    "a result comes twice": ("SEQUENCER", "sequencer_context0", "done", "{} | done"),
}


@pytest.mark.parametrize("part", ["HANDSHAKE", "LOADER", "UNLOADER"])
def test_promise_is_proved(part, tmp_path):
    assert holds(core(2), part, tmp_path)


@pytest.mark.parametrize("fault", FAULTS)
def test_planted_fault_breaks_the_proof(fault, tmp_path):
    part, module, register, change = FAULTS[fault]
    update = rf"(?s)(module proved_core_{module}\(.*?\n    {register} <= )(\w+);"
    verilog = core(1 if part == "SEQUENCER" else 2)
    faulty, planted = re.subn(
        update, lambda at: f"{at[1]}!rst ? {change.format(at[2])} : {at[2]};", verilog
    )
    assert planted == 1
    assert not holds(faulty, part, tmp_path)
