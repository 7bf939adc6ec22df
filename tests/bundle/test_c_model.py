"""The C model gives the model's bits for every kind of design, in any C or C++ program."""

import ctypes
import json
import re
import tempfile
import warnings
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import ldpcforge
import random_designs
from ldpcforge.bundle import vectors
from ldpcforge.bundle.c_model import c_model_files
from ldpcforge.bundle.folder import OutputFolder
from ldpcforge.bundle.ports import decoder_ports
from ldpcforge.jobs.generation import program_of
from ldpcforge_model.channel.source import noisy_frames
from ldpcforge_model.decoding.run import decode_frames
from ldpcforge_sim.rtl.units import DecoderUnit

STRICT = ("-Wall", "-Wextra", "-pedantic", "-Wconversion", "-Wshadow", "-Werror")
SANITIZED = ("-fsanitize=address,undefined", "-fno-sanitize-recover=all")
every_kind = pytest.mark.parametrize("kind", [*random_designs.SERIAL_KINDS, "several codes"])


@every_kind
@settings(max_examples=1)
@given(data=st.data())
def test_a_random_design_is_bit_exact_and_clean(run, kind, data):
    assert_self_test_passes(run, *data.draw(random_designs.cores(kind)))


@pytest.mark.slow
@every_kind
@settings(max_examples=random_designs.EXAMPLES)
@given(data=st.data(), large=st.booleans())
def test_many_random_designs_are_bit_exact_and_clean(run, kind, data, large):
    assert_self_test_passes(run, *data.draw(random_designs.cores(kind, large)))


def assert_self_test_passes(run, codes, options):
    """On the frames that verify the Verilog: noisy, extreme and malformed."""
    with warnings.catch_warnings(action="ignore"), pytest.MonkeyPatch.context() as patch:
        patch.setattr(vectors, "MOST_FRAMES", 120)
        design = program_of(codes, options).design
        files = c_model_files(design, "x")
        files |= vectors.testbench_files(DecoderUnit(design, 0), "x", decoder_ports(design), 1)
    with tempfile.TemporaryDirectory() as folder:
        OutputFolder(Path(folder)).write(files)
        built = run(folder, "cc", "-std=c99", *STRICT, *SANITIZED, "c/x.c", "c/x_selftest.c")
        assert (built.returncode, built.stdout) == (0, "")
        tested = run(folder, "./a.out")
    assert (tested.returncode, tested.stdout) == (0, "PASS: 120 frames\n")


def library_of(run, folder, design):
    OutputFolder(folder).write(c_model_files(design, "x"))
    built = run(folder, "cc", "-std=c99", "-O1", *STRICT, "-shared", "-fPIC", "-o", "x.so", "c/x.c")
    assert (built.returncode, built.stdout) == (0, "")
    return ctypes.CDLL(str(folder / "x.so"))


def decode(library, values, code=0, limit=0):
    bits = np.full(library.x_output_length(code), 9, np.uint8)
    work = np.full(library.x_work_length(), 77, np.int16)
    return library.x_decode(code, limit, values.ctypes, bits.ctypes, work.ctypes), bits


@pytest.mark.slow
def test_longest_code_has_small_tables_and_decodes_in_threads(run, tmp_path):
    design = ldpcforge.load_design("nr-bg1-z384", parallelism=384)
    assert design.decoder.order is not None
    library = library_of(run, tmp_path, design)
    assert (tmp_path / "c/x.c").stat().st_size < 20_000
    frames = [noisy_frames(design.decoder, ebn0, range(2)).llrs for ebn0 in (0, 1.5)]
    llrs = np.concatenate(frames).astype(np.int8)
    due = decode_frames(design.decoder, llrs)
    assert due.success.tolist() == [False, False, True, True]
    with ThreadPoolExecutor(4) as pool:
        statuses, bits = zip(*pool.map(lambda row: decode(library, row), llrs), strict=True)
    assert list(statuses) == (due.iterations << 8 | due.success).tolist()
    assert np.array_equal(bits, due.bits)


def test_quantizer_and_bad_arguments(run, tmp_path):
    design = program_of("ccsds-tc-32", {"step": 0.3, "input_bits": 10, "input_shift": 2}).design
    library = library_of(run, tmp_path, design)
    ties = np.arange(-80, 81) * 0.15
    llrs = np.concatenate([ties, np.nextafter(ties, 0), [1e300, np.inf, -np.inf, np.nan]])
    values = np.zeros(len(llrs), np.int16)
    library.x_quantize_frame(llrs.ctypes, len(llrs), values.ctypes)
    assert values.tolist() == [*(4 * design.decoder.arithmetic.quantize(llrs[:-1])), 0]

    # As at the port, bits above the input width are not read.
    assert decode(library, np.full(32, 0x7C10, np.int16))[0] == 0x101
    assert decode(library, np.full(32, 0x7C10, np.int16))[1].tolist() == [0] * 32
    for limit in (-1, 256):
        status, bits = decode(library, values, limit=limit)
        assert (status, set(bits)) == (-1, {9})
    for code in (-1, 1):
        status, bits = decode(library, values, code)
        assert (status, bits.tolist()) == (2, [0] * 32)


def test_model_needs_no_library_and_has_no_state(run, cores):
    folder = cores / "second"
    (source,) = json.loads((folder / "core.json").read_text())["c_model"]["sources"]
    assert run(folder, "cc", "-c", "-ffreestanding", "-fno-pic", source).returncode == 0
    symbols = [line.split()[-2:] for line in run(folder, "nm", "second.o").stdout.splitlines()]
    assert {kind for kind, _ in symbols} == {"T", "t", "r"}
    assert all(name.startswith("second_") for kind, name in symbols if kind == "T")


BOTH = """
#include "first/c/first.h"
#include "second/c/second.h"

int main() {
    int8_t narrow[FIRST_MAX_INPUTS], narrow_work[FIRST_WORK_LENGTH];
    int16_t wide[SECOND_MAX_INPUTS], wide_work[SECOND_WORK_LENGTH];
    uint8_t bits[FIRST_MAX_OUTPUTS];
    for (auto& value : narrow) value = static_cast<int8_t>(first_quantize(4));
    for (auto& value : wide) value = static_cast<int16_t>(second_quantize(4));
    return first_decode(0, 0, narrow, bits, narrow_work) != 0x101 ||
           second_decode(0, 0, wide, bits, wide_work) != 0x101;
}
"""


def test_two_models_share_a_cxx_program(run, cores):
    """One is compiled as C, and the other as C++."""
    (cores / "both.cpp").write_text(BOTH)
    assert run(cores, "cc", "-c", "first/c/first.c").returncode == 0
    built = run(cores, "c++", *STRICT, "first.o", "-xc++", "second/c/second.c", "both.cpp")
    assert (built.returncode, built.stdout) == (0, "")
    assert run(cores, "./a.out").returncode == 0


def test_self_test_can_fail(run, cores):
    folder, source = cores / "first", cores / "first/c/first.c"
    command = re.search(r"cc -std.*", (folder / "c/first_selftest.c").read_text())[0]
    assert run(folder, "sh", "-c", command).stdout == "PASS: 16 frames\n"
    assert run(cores, "first/selftest", "first/tb").returncode == 0

    def fails(outcome, cause):
        return outcome.returncode == 1 and "FAIL" in outcome.stdout and cause in outcome.stdout

    assert fails(run(cores, "first/selftest"), "cannot read")
    expected = folder / "tb/first_expected.hex"
    sound = expected.read_text()
    *lines, last = sound.splitlines(keepends=True)
    for ending, cause in {
        "": "ends early",
        last * 2: "go on",
        f"{int(last, 16) ^ 1:x}\n": "bits differ",
        f"{int(last, 16) ^ 1 << 8:x}\n": "status differs",
        "nonsense\n": "damaged",
    }.items():
        expected.write_text("".join([*lines, ending]))
        assert fails(run(folder, "./selftest"), cause), cause
    expected.write_text(sound)
    source.write_text(source.read_text().replace("{32, 1},", "{32, 2},"))
    assert fails(run(folder, "sh", "-c", command), "differ")
