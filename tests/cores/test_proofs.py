"""The ports' promises are proved on a small core, and a planted fault breaks each proof.

The proofs that take minutes are in benchmarks/prove_ports.py.
"""

from functools import cache

import pytest

from ldpcforge_hdl import core as decoder_core
from proofs import holds, small_core

pytestmark = pytest.mark.slow
core = cache(small_core)

# The part, a piece of the Verilog, and what takes its place.
FAULTS = {
    "a beat changes while it waits": (
        "HANDSHAKE",
        "if (rst) o_data <=",
        "if (rst | spare_full) o_data <=",
    ),
    "a frame overwrites the last": (
        "LOADER",
        "(buffers_done) buffer <= buffer + 2'd1",
        "(buffers_done) buffer <= buffer ^ 2'd1",
    ),
    "a frame leaves twice": (
        "UNLOADER",
        "RELEASE: buffer <= buffer + 2'd1",
        "RELEASE: buffer <= 0",
    ),
    "a context never has its turn": ("TURNS", "context1_running ? 1'b1 : 1'b0", "1'b0"),
    "a result goes to another context": (
        "SPACING",
        "verdict_context <= read_9",
        "verdict_context <= read_8",
    ),
    "a result comes twice": ("SEQUENCER", "decoded_full & ~decoded_freed", "decoded_full"),
    "a context gives a result twice": ("CONTEXT", "decoded_full & ~decoded_freed", "decoded_full"),
    "a gap never ends": ("PROGRESS", "in_gap <= gap_left != 4'd1", "in_gap <= 1'b1"),
    "the limit is passed": ("LIMIT", "at_limit <= passes == limit", "at_limit <= passes > limit"),
    "the unloader waits for ever": ("UNLOADER", "RELEASE: state <= WAIT", "RELEASE: state <= SEND"),
}
SOON_FOUND, LATE_FOUND = list(FAULTS)[:4], list(FAULTS)[4:]


@pytest.mark.parametrize(
    "part",
    [
        "HANDSHAKE",
        "LOADER",
        "UNLOADER",
        "TURNS",
        *(pytest.param(x, marks=pytest.mark.long) for x in ("SPACING", "LIMIT", "CONTEXT")),
    ],
)
def test_promise_is_proved(part, tmp_path):
    assert holds(core(2), part, tmp_path)


@pytest.mark.long
@pytest.mark.parametrize("paired", [True, False])
def test_only_a_loader_of_single_buffers_waits_for_them(paired, tmp_path, monkeypatch):
    monkeypatch.setattr(decoder_core, "has_single_buffers", lambda _: paired)
    assert holds(small_core(2), "LOADER", tmp_path, paired=True) == paired


@pytest.mark.parametrize(
    "fault", [*SOON_FOUND, *(pytest.param(x, marks=pytest.mark.long) for x in LATE_FOUND)]
)
def test_planted_fault_breaks_the_proof(fault, tmp_path):
    part, sound, faulty = FAULTS[fault]
    verilog = core(1 if part == "SEQUENCER" else 2)
    assert verilog.count(sound) == 1
    assert not holds(verilog.replace(sound, faulty), part, tmp_path)
