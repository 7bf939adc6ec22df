"""Soft output and the count of corrected bits, from the command line to the ports."""

import json

import numpy as np
import pytest

import ldpcforge
from ldpcforge_model.decoding.reference import decode_plainly
from ldpcforge_model.files.frames import read_llrs

pytestmark = pytest.mark.filterwarnings("ignore::ldpcforge.LdpcforgeWarning")

BOTH = {"output": "soft", "statistics": True, "iterations": 4}
CODE = "ccsds-tc-32"


@pytest.fixture
def llrs(tmp_path):
    np.save(tmp_path / "in.npy", ldpcforge.noisy_frames(CODE, 2, 5).llrs)
    return tmp_path / "in.npy"


@pytest.mark.parametrize(
    "name, frame_format, bits",
    [
        ("soft.npy", None, "6,6,8"),
        ("soft.csv", None, "float"),
        ("soft.mat", None, "6,6,8"),
        ("soft.hex", None, "6,6,8"),
        ("soft.hex", "hex-lsb", "8,8,11"),
        ("soft.raw", "int8", "6,6,8"),
        ("soft.raw", "float32", "float"),
    ],
)
def test_decode_writes_the_reference_posteriors(cli, llrs, tmp_path, name, frame_format, bits):
    soft, flags = tmp_path / name, ["--frame-format", frame_format] if frame_format else []
    run = cli(
        "decode", CODE, llrs, "-o", tmp_path / "o.npy", "--soft", soft, "--bits", bits, *flags
    )
    assert run.status == 0, run.err
    decoder, fixed = ldpcforge.load_design(CODE, bits=bits).decoder, bits != "float"
    values = decoder.arithmetic.quantize(np.load(llrs)) if fixed else np.load(llrs)
    written = read_llrs(soft, 32, fixed, frame_format)
    assert np.array_equal(written.astype(values.dtype), decode_plainly(decoder, values).posteriors)
    assert np.array_equal(written < 0, np.load(tmp_path / "o.npy"))


@pytest.mark.parametrize(
    "name, flags, cause",
    [
        ("soft.raw", ["--frame-format", "int8", "--bits", "7,7,9"], "do not fit a byte"),
        ("soft.hex", ["--bits", "float"], "hex holds no floats"),
        ("soft.xlsx", [], "soft values are written as"),
        ("soft.npy", ["--rule", "ml", "--bits", "float"], "soft output needs"),
        ("o.npy", [], "o.npy"),
    ],
)
def test_soft_values_that_cannot_be_written_are_refused(cli, llrs, tmp_path, name, flags, cause):
    run = cli("decode", CODE, llrs, "-o", tmp_path / "o.npy", "--soft", tmp_path / name, *flags)
    assert (run.status, cause in run.err, list(tmp_path.iterdir())) == (2, True, [llrs])


def test_corrected_bits_go_by_the_sign_at_the_port(cli, tmp_path):
    """The -1 is rounded to 0 and still counts. The zero stands for bit 0, and does not."""
    np.savetxt(tmp_path / "in.txt", [[-1, 0, -9, *[40] * 28], [40] * 31], "%d")
    flags = "--quantized", "--input-shift", 2, "--puncture", 31, "--json"
    command = "decode", CODE, tmp_path / "in.txt", "-o", tmp_path / "o.npy", *flags
    assert [each["corrected"] for each in cli(*command, "--statistics").json["frames"]] == [2, 0]
    assert "corrected" not in cli(*command).json["frames"][0]
    with pytest.raises(ldpcforge.InputError, match="statistics=True"):
        _ = ldpcforge.decode(CODE, np.ones(32)).corrected


def test_core_without_them_has_no_trace_of_them(pristine):
    for name in ("core.json", "design.toml", "rtl/small_core.v"):
        text = (pristine / name).read_text()
        assert "statistics" not in text
        assert "corrected" not in text


def first_frame(path, data_bits, user_bits):
    """The bytes of a file of test vectors up to the first tlast, and the tuser of that beat."""
    data = b""
    for word in (int(line, 16) for line in path.read_text().splitlines()[1:]):
        data += (word % (1 << data_bits)).to_bytes(data_bits // 8, "little")
        if word >> data_bits + user_bits:
            break
    return data, word >> data_bits & (1 << user_bits) - 1


@pytest.mark.slow
def test_ports_carry_what_decode_gives(small_qc, tmp_path):
    """The vectors are read here by `core.json` and the manual alone."""
    shape = {"llrs_per_beat": 4, "bits_per_beat": 5, "input_shift": 1, "tag_bits": 2}
    core = ldpcforge.generate(small_qc, tmp_path, top="x", bits="6,6,9", **BOTH, **shape)
    assert (core["statistics"], core["output_user"]["corrected"]) == (True, [18, 6])
    values, _ = first_frame(tmp_path / "tb/x_input.hex", 32, 18)
    output, user = first_frame(tmp_path / "tb/x_expected.hex", 80, 24)
    due = ldpcforge.decode(tmp_path, np.frombuffer(values, "i1"), quantized=True, soft=True)
    assert np.frombuffer(output, "<i2").tolist() == [*due.posteriors[0], 0, 0]
    assert user >> 18 == due.corrected[0] > 0
    found = ldpcforge.verify(tmp_path, frames=7, simulator="icarus")
    assert (found["frames"], found["mismatches"]) == (7, 0)


@pytest.mark.slow
@pytest.mark.parametrize(
    "several, options",
    [
        (False, {"parallelism": 5, "rule": "approx-bp", "puncture": "3", "shorten": "0"}),
        (True, {"parallelism": 4, "output": "message", "puncture": "8-13", "shorten": "1"}),
        (True, {"parallelism": 4, "rule": "ga-nms", "bits_per_beat": 3}),
    ],
)
def test_routed_and_many_code_cores_are_bit_exact(small_qc, tmp_path, several, options):
    ldpcforge.generate([small_qc, "ccsds-tc-128"][: 1 + several], tmp_path, **BOTH | options)
    found = ldpcforge.verify(tmp_path, frames=16, simulator="icarus")
    assert (found["frames"], found["mismatches"]) == (16, 0)
    assert found["cases"]["with corrected bits"]


@pytest.mark.slow
@pytest.mark.parametrize(
    "sound, faulty, named",
    [
        (
            ".i({banks_posteriors[46:40]",
            ".i({~banks_posteriors[46:40]",
            "the first wrong soft value",
        ),
        ("<= corrected;", "<= corrected + 1;", " corrected (tuser"),
    ],
)
def test_a_fault_that_changes_no_decision_is_found(small_qc, tmp_path, sound, faulty, named):
    ldpcforge.generate(small_qc, tmp_path, top="x", **BOTH)
    source = tmp_path / "rtl/x.v"
    assert sound in source.read_text()
    source.write_text(source.read_text().replace(sound, faulty))
    assert named in ldpcforge.verify(tmp_path, frames=2)["first_mismatch"]["message"]
    assert json.loads((tmp_path / "failure.json").read_text())["job"] == "verify"
