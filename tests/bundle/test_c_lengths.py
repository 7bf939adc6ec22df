"""The C model of a core with `--variable-length` decodes each frame as the model does."""

import ctypes
import warnings

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import random_designs
from ldpcforge.bundle.c_model import c_model_files
from ldpcforge.bundle.folder import OutputFolder
from ldpcforge.jobs.designs import design_from
from ldpcforge_model.codes.lengths import WHOLE, Length, most_shortened, sent_parity
from ldpcforge_model.decoding.reference import decode_plainly
from ldpcforge_model.errors import InputError
from ldpcforge_model.schedule.transfers import output_columns

STRICT = ("-Wall", "-Wextra", "-pedantic", "-Wconversion", "-Wshadow", "-Werror")
SMALL_NR = ["nr-bg1-z2", "nr-bg2-z3", "nr-bg1-z4", "nr-bg2-z6", "nr-bg1-z5"]
MALFORMED = 2


def built(run, folder, codes, **options):
    usual = {"variable_length": True, "iterations": 2, "llrs_per_beat": 1, "bits_per_beat": 1}
    with warnings.catch_warnings(action="ignore"):
        design = design_from(codes, usual | options, for_core=True)
    OutputFolder(folder).write(c_model_files(design, "x"))
    made = run(folder, "cc", "-std=c99", *STRICT, "-shared", "-fPIC", "-o", "x.so", "c/x.c")
    assert (made.returncode, made.stdout) == (0, "")
    return design, ctypes.CDLL(str(folder / "x.so"))


def random_length(design, index, random):
    """Each field is often at an end of its range, and now and then just beyond it."""
    code, counts = design.codes[index], design.row_counts(index)

    def up_to(most):
        return int(random.choice([0, most, most + 1, *random.integers(0, most + 1, 7)]))

    rows = up_to(counts[-1]) if counts else int(random.random() < 0.1)
    parity = rows * code.z if counts and rows else len(sent_parity(code))
    return Length(rows, up_to(most_shortened(code)), up_to(parity))


def assert_frame(design, library, index, length, random):
    """Returns whether the frame is sound."""
    try:
        member, is_sound = design.member(index, length), True
    except InputError:
        member, is_sound = design.decoders[index], False
    code, fields = member.code, (index, *length)
    columns = output_columns(code, design.shape.output)
    assert library.x_input_length_variable(*fields) == code.transmitted
    assert library.x_output_length_variable(*fields) == len(columns)
    assert library.x_posterior_length_variable(*fields) == code.n

    limit = member.arithmetic.channel_limit
    values = random.normal(6, 5, code.transmitted).clip(-limit, limit).astype(np.int8)
    # One more than is due, which must stay as it is.
    bits, soft = np.full(len(columns) + 1, 9, np.uint8), np.full(code.n + 1, 9, np.int8)
    work = np.full(library.x_work_length(), 77, np.int8)
    found = (
        library.x_decode_variable(*fields, 0, values.ctypes, bits.ctypes, work.ctypes),
        library.x_decode_soft_variable(*fields, 0, values.ctypes, soft.ctypes, work.ctypes),
        library.x_corrected_variable(*fields, values.ctypes, work.ctypes),
    )
    status, posteriors, corrected = MALFORMED, np.zeros(code.n), 0
    if is_sound:
        due = decode_plainly(member, values[None]).compared_with(code, values[None])
        status = int(due.iterations[0]) << 8 | int(due.success[0])
        posteriors, corrected = due.posteriors[0], due.corrected[0]
    assert found == (status, status, corrected), fields
    assert soft.tolist() == [*posteriors, 9], fields
    assert bits.tolist() == [*(posteriors[columns] < 0), 9], fields
    return is_sound


def assert_random_frames(design, library, count):
    random = np.random.default_rng(0)
    indices = random.integers(0, len(design.codes), count).tolist()
    return [
        assert_frame(design, library, index, random_length(design, index, random), random)
        for index in indices
    ]


def slow(*values):
    return pytest.param(*values, marks=pytest.mark.slow)


@pytest.mark.parametrize(
    ("codes", "options"),
    [
        (SMALL_NR, {"rule": "ga-nms", "output": "message"}),
        slow(SMALL_NR, {"rule": "approx-bp"}),
        slow(SMALL_NR, {"rule": "nms", "corrections": "0-3:0.5:0", "output": "soft"}),
        slow("wifi-648-[15]/*", {"rule": "ga-nms", "parallelism": 9}),
        slow("wifi-648-5/6", {"rule": "approx-bp", "output": "message", "puncture": "3,640"}),
    ],
)
def test_members_of_standard_codes(run, tmp_path, codes, options):
    sound = assert_random_frames(*built(run, tmp_path, codes, **options), 16)
    assert 6 < sum(sound) < 16


@pytest.mark.slow
@pytest.mark.parametrize("kind", random_designs.KINDS)
@settings(max_examples=2)
@given(data=st.data(), rule=st.sampled_from(["ga-nms", "approx-bp", "oms"]))
def test_members_of_any_h(run, tmp_path_factory, kind, data, rule):
    """Here the message need not come first, and the code may leave out columns of its own."""
    code = data.draw(random_designs.codes(kind))
    output = data.draw(st.sampled_from(["message", "codeword"]))
    folder = tmp_path_factory.mktemp("c")
    assert_random_frames(*built(run, folder, code, rule=rule, output=output, parallelism=1), 20)


def test_released_functions_take_the_whole_code_and_bad_fields_are_malformed(run, tmp_path):
    design, library = built(run, tmp_path, ["ccsds-tc-32", "ccsds-tc-128"], shorten="2")
    random = np.random.default_rng(1)
    assert assert_frame(design, library, 1, WHOLE, random)
    assert assert_frame(design, library, 0, Length(0, 5, 3), random)
    values = random.integers(-3, 9, 127).astype(np.int8)
    bits, work = np.zeros(128, np.uint8), np.zeros(library.x_work_length(), np.int8)
    arrays = values.ctypes, bits.ctypes, work.ctypes
    due = decode_plainly(design.decoders[1], values[None])
    assert library.x_decode(1, 0, *arrays) == due.iterations[0] << 8 | due.success[0]
    assert np.array_equal(bits, due.bits[0])
    assert (library.x_input_length(1), library.x_output_length(1)) == (127, 128)
    assert library.x_decode_variable(0, 0, 1, 1, 256, *arrays) == -1
    for fields in ((2, 0, 1, 1), (-1, 0, 0, 0), (0, 4, 0, 0), (0, 0, -1, 0), (0, 0, 0, -1)):
        assert library.x_decode_variable(*fields, 0, *arrays) == MALFORMED
        assert library.x_input_length_variable(*fields) == 31


@pytest.mark.slow
def test_all_of_nr_shares_its_tables(run, tmp_path):
    design, library = built(run, tmp_path, "nr", iterations=1)
    source = (tmp_path / "c/x.c").read_text()
    assert source.count("static const entry shifts_") == 16
    assert len(source) < 60_000
    random = np.random.default_rng(2)
    for index in range(len(design.codes)):
        if index % 7 == 1:
            assert assert_frame(design, library, index, Length(4 + index % 3, 9, 5), random)


DPI_USER = """module user;
  int values[32];
  byte unsigned bits[32];
  initial $display(x_dpi::x_dpi_decode_variable(0, 0, 5, 2, 0, values, bits));
endmodule
"""


@pytest.mark.slow
def test_the_dpi_package_fits_the_model_and_its_wrapper(run, tmp_path):
    built(run, tmp_path, "ccsds-tc-32")
    (tmp_path / "user.sv").write_text(DPI_USER)
    listed = run(tmp_path, "verilator", "--cc", "--dpi-hdr-only", "c/x_dpi.sv", "user.sv")
    assert listed.returncode == 0, listed.stdout
    (header,) = tmp_path.glob("obj_dir/*__Dpi.h")
    assert "x_dpi_decode_soft_variable" in header.read_text()
    root = run(tmp_path, "verilator", "--getenv", "VERILATOR_ROOT").stdout.strip()
    options = "-fsyntax-only", f"-I{root}/include/vltstd", "-include", header
    compiled = run(tmp_path, "cc", *options, "c/x_dpi.c")
    assert (compiled.returncode, compiled.stdout) == (0, "")
