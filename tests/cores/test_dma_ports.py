"""`--tkeep`, `--pack-llrs` and `--reset low`."""

import pickle
import re
import subprocess
from pathlib import Path

import numpy as np
import pytest
from cocotb_tools.runner import get_runner

import ldpcforge
from ldpcforge.jobs.generation import program_of, write_bundle
from ldpcforge.jobs.verification import run_verification
from ldpcforge_model.design import Shape
from ldpcforge_sim.rtl.frames import Answer, expected_beats, input_bytes

pytestmark = pytest.mark.filterwarnings("ignore::ldpcforge.LdpcforgeWarning")
DMA = {"tkeep": True, "pack_llrs": True, "input_bits": 6, "reset": "low"}
SHORTENED = {"variable_length": True, "output": "message", "encoder": True}


def test_packed_values_and_kept_bytes():
    shape = Shape(llrs_per_beat=4, bits_per_beat=16, **DMA)
    beats = input_bytes(shape, np.array([[1, -1, 2, -32]]))
    assert int.from_bytes(beats.tobytes(), "little") == 0b100000_000010_111111_000001
    assert expected_beats(shape, Answer(np.ones(19, np.uint8))) == [
        0b11 << 16 | 0xFFFF,
        1 << 16 | 7,
    ]


def test_beats_are_whole_bytes(tmp_path):
    ldpcforge.save_design(program_of("wifi-648-1/2", {}).design, path := tmp_path / "design.toml")
    shape = program_of(path, DMA).design.shape
    assert (shape.llrs_per_beat % 4, shape.bits_per_beat % 8) == (0, 0)
    with pytest.raises(
        ldpcforge.InputError, match="--llrs-per-beat must be a multiple of 4, not 9"
    ):
        ldpcforge.load_design("wifi-648-1/2", llrs_per_beat=9, **DMA)


@pytest.mark.slow
@pytest.mark.parametrize(
    "code, options",
    [
        ("ccsds-tc-32", {"encoder": True, "bits_per_beat": 24, "llrs_per_beat": 12, "copies": 2}),
        pytest.param("ccsds-tc-32", SHORTENED, marks=pytest.mark.long),
        pytest.param("nr-bg2-z[23]", {"variable_length": True}, marks=pytest.mark.long),
        pytest.param("ccsds-tc-32", {"output": "soft", "bits_per_beat": 5}, marks=pytest.mark.long),
    ],
)
def test_a_core_for_a_dma_is_bit_exact(code, options, tmp_path):
    bundle = write_bundle(code, tmp_path, "x", {"iterations": 2, **DMA, **options})
    verilog = bundle.sources[0].read_text()
    assert re.search(r'"POLARITY ACTIVE_LOW" \*\)\s+input wire aresetn,', verilog)
    found = run_verification(bundle, 16, "icarus")
    assert (found["frames"], found["mismatches"]) == (16, 0), str(found.get("first_mismatch"))
    benches = (
        "iverilog -g2005 -o vvp tb/x_tb.v rtl/x.v && vvp vvp && cc c/x.c c/x_selftest.c && ./a.out"
    )
    ran = subprocess.run(
        benches, shell=True, cwd=tmp_path, capture_output=True, text=True, check=False
    )
    assert ran.stdout.count("PASS") == 2, ran.stdout + ran.stderr


@pytest.mark.long
def test_c2_gives_its_892_bytes_to_an_axi_library(tmp_path, monkeypatch):
    options = {"output": "message", "bit_order": "msb", "input_bits": 4, "bits": "4,6,8"}
    options |= {"tkeep": True, "pack_llrs": True, "reset": "low", "llrs_per_beat": 32}
    options |= {"bits_per_beat": 128, "parallelism": 73, "merge_diagonals": True}
    bundle = write_bundle("ccsds-c2-8160", tmp_path / "core", "c2", options)
    code, random = bundle.design.decoder.code, np.random.default_rng(0)
    messages = random.integers(0, 256, (3, 892), np.uint8)
    bits = code.encode(np.unpackbits(messages, axis=1))[:, code.transmitted_positions]
    is_wrong = random.random(bits.shape) < 0.005
    nibbles = (np.where(bits, -1, 1) * np.where(is_wrong, -2, 6) % 16).astype(np.uint8)
    sent = [bytes(row) for row in nibbles[:, ::2] | nibbles[:, 1::2] << 4]
    assert [len(each) for each in sent] == [4080] * 3
    (tmp_path / "sent.pickle").write_bytes(pickle.dumps(sent))

    monkeypatch.syspath_prepend(Path(__file__).parent)
    runner, where = get_runner("icarus"), {"hdl_toplevel": "c2", "build_dir": tmp_path}
    runner.build(sources=bundle.sources, build_args=["-g2005"], timescale=("1ns", "1ps"), **where)
    runner.test(test_module="dma_link_bench", test_dir=tmp_path, **where)
    received = pickle.loads((tmp_path / "received.pickle").read_bytes())
    assert received == [bytes(message) for message in messages]


@pytest.mark.slow
def test_tkeep_follows_a_shortened_message(tmp_path):
    options = {"variable_length": True, "output": "message", "encoder": True, "iterations": 2}
    bundle = write_bundle("ccsds-tc-32", tmp_path, "x", DMA | options)
    assert run_verification(bundle, 12, "icarus")["mismatches"] == 0
