"""The frames that a simulation got wrong, from their file to `decode` and the Verilog."""

import numpy as np
import pytest

import ldpcforge

CODE = "ccsds-tc-32"
POINTS = [2, 3]


@pytest.fixture
def kept(tmp_path):
    ldpcforge.simulate(CODE, POINTS, errors=6, keep_failed=tmp_path / "failed.npz")
    return tmp_path / "failed.npz"


def test_file_holds_the_wrong_frames_by_number(kept):
    file, code = np.load(kept), ldpcforge.load_code(CODE)
    assert (file["format_version"], file["step"], file["sha256"]) == (1, 0.5, code.sha256)
    assert file["ebn0"].tolist() == [2] * 6 + [3] * 6
    again = ldpcforge.noisy_frames(CODE, 3, file["numbers"][6:].tolist(), quantized=True)
    assert np.array_equal(file["llrs"][6:], again.llrs)
    assert np.array_equal(file["codewords"][6:], again.codewords)
    bits = ldpcforge.decode(CODE, kept).bits
    assert np.array_equal(bits, ldpcforge.decode(CODE, file["llrs"], quantized=True).bits)
    assert (bits != file["codewords"]).any(axis=1).all()


@pytest.mark.slow
def test_file_is_the_same_after_resuming_on_more_workers(kept, tmp_path):
    results, again = tmp_path / "runs.csv", tmp_path / "again.npz"
    ldpcforge.simulate(CODE, POINTS, errors=2, results=results)
    ldpcforge.simulate(CODE, POINTS, errors=6, results=results, workers=2, keep_failed=again)
    assert again.read_bytes() == kept.read_bytes()


def test_another_format_reads_the_same_llrs(kept):
    with pytest.warns(ldpcforge.LdpcforgeWarning, match="rounded again to steps of 0.25"):
        finer = ldpcforge.decode(CODE, kept, bits="7,7,9", iterations=0, soft=True)
    assert np.array_equal(finer.posteriors, 2 * np.load(kept)["llrs"])


@pytest.mark.parametrize(
    "code, options, changes, cause",
    [
        ("ccsds-tc-128", {}, {}, "are of ccsds-tc-32, whose H is not"),
        (CODE, {"puncture": "0"}, {}, "other columns punctured"),
        (CODE, {}, {"format_version": 2}, "a later release may open it"),
        (CODE, {}, {"codewords": np.zeros((11, 32))}, "'codewords' must be numbers of shape"),
        (CODE, {}, {"step": "half"}, "wrong type"),
    ],
)
def test_a_file_that_does_not_fit_is_refused(kept, code, options, changes, cause):
    np.savez(kept, **dict(np.load(kept)) | changes)
    with pytest.raises(ldpcforge.InputError, match=cause):
        ldpcforge.decode(code, kept, **options)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::ldpcforge.LdpcforgeWarning")
def test_replay_finds_its_code_and_fails_again(small_qc, tmp_path, cli):
    core, failed = tmp_path / "core", tmp_path / "failed.npz"
    ldpcforge.generate([small_qc, CODE], core, iterations=4, input_shift=1, output="message")
    ldpcforge.simulate(core, 3, code_index=1, errors=5, keep_failed=failed)
    run = cli("verify", core, "--replay", failed, "--simulator", "icarus", "--json")
    assert (run.status, run.json["frames"], run.json["mismatches"]) == (0, 5, 0)
    cases = run.json["cases"]
    assert (cases["frames of code 1"], cases["replayed, and wrong again"]) == (5, 5)
