"""Slips that users of MATLAB and of textbooks make."""

import numpy as np
import pytest
from scipy.io import loadmat, savemat

import ldpcforge
from ldpcforge import InputError, LdpcforgeWarning
from ldpcforge.jobs.values import parse_values

CODE = "ccsds-tc-32"


@pytest.mark.parametrize("kind", [bool, np.uint8, float])
def test_flags_puncture_the_flagged_columns(kind):
    flags = (np.arange(32) % 10 == 3).astype(kind)[None]
    assert ldpcforge.load_code(CODE, puncture=flags).punctured == (3, 13, 23)


def test_numbers_as_loadmat_gives_them():
    code = ldpcforge.load_code(CODE, z=np.array([[4.0]]), puncture=np.array([[0.0, 1, 31]]))
    assert (code.z, code.punctured) == (4, (0, 1, 31))
    run = ldpcforge.simulate(CODE, np.array([[1.0, 2.0]]), max_frames=64, iterations=5.0)
    assert [point.ebn0 for point in run.points] == [1, 2]
    frames = (ldpcforge.noisy_frames(CODE, ebn0, 2) for ebn0 in (np.array([[3.0]]), 3))
    assert np.array_equal(*(each.llrs for each in frames))
    for bad in ([0.5], [True], ["a"], [[1], [1, 2]]):
        with pytest.raises(InputError, match="whole numbers"):
            ldpcforge.load_code(CODE, puncture=bad)


@pytest.mark.parametrize("given, meant", [("0:0.5:3", "0:3:0.5"), ("1:0.5:3", "1:3:0.5")])
def test_a_range_with_its_step_in_the_middle_is_refused(given, meant):
    with pytest.raises(InputError, match=f"did you mean {meant}"):
        parse_values(given, "--ebn0")
    assert parse_values(meant, "--ebn0")[-1] == 3


def test_a_range_that_reads_both_ways_is_warned_of():
    with pytest.warns(LdpcforgeWarning, match="did you mean -1:1:0.5"):
        assert parse_values("-1:0.5:1", "--ebn0") == [-1, 0]


def test_puncturing_that_is_not_read_is_warned_of(tmp_path):
    matrix = ldpcforge.load_code(CODE).matrix.astype(float)
    savemat(tmp_path / "h.mat", {"H": matrix, "punctured": [1, 2]})
    with pytest.warns(LdpcforgeWarning, match="variable punctured is not read"):
        ldpcforge.load_code(tmp_path / "h.mat")
    (tmp_path / "p.txt").write_text("# Punctured column: 2\n1 2 0 0 0\n0 3 1 1 1\n0 1 2 2 1\n")
    with pytest.warns(LdpcforgeWarning, match="# punctured: 2"):
        ldpcforge.lift(tmp_path / "p.txt", 8)


def test_frames_in_a_workspace_and_back(tmp_path, cli):
    sent = ldpcforge.noisy_frames(CODE, 9, 5)
    savemat(tmp_path / "rx.mat", {"llr": sent.llrs, "EbN0": 9.0, "msg": sent.messages})
    assert np.array_equal(ldpcforge.decode(CODE, tmp_path / "rx.mat").bits, sent.codewords)
    assert np.array_equal(ldpcforge.encode(CODE, tmp_path / "rx.mat"), sent.codewords)
    assert cli("decode", CODE, tmp_path / "rx.mat", "-o", tmp_path / "out.mat").status == 0
    assert np.array_equal(loadmat(tmp_path / "out.mat")["bits"], sent.codewords)
    with pytest.raises(InputError, match=r"\.T"):
        ldpcforge.decode(CODE, sent.llrs.T)
    with pytest.warns(LdpcforgeWarning, match="like bits"):
        ldpcforge.decode(CODE, sent.codewords)


@pytest.mark.parametrize(
    "typo, name", [("punctur", "puncture"), ("Z", "z"), ("max_iter", "iterations")]
)
def test_a_misspelt_option_gets_a_suggestion(typo, name):
    with pytest.raises(InputError, match=f"try '{name}'"):
        ldpcforge.load_design(CODE, **{typo: 1})


def test_a_legend_tells_of_puncturing():
    whole = ldpcforge.simulate(CODE, 1, max_frames=64)
    cut = ldpcforge.simulate(CODE, 1, max_frames=64, rule="nms", puncture="0-3")

    def legend(runs):
        return [text.get_text() for text in ldpcforge.plot(runs).axes[0].get_legend().get_texts()]

    assert legend([whole, cut]) == ["oms, not punctured", "nms, punctured 0-3"]
    assert legend({"one": whole, "other": cut}) == ["one", "other"]


def test_bits_for_a_hard_decoder_get_the_options_that_read_them():
    words = ldpcforge.noisy_frames(CODE, 9, 5).codewords
    with pytest.warns(LdpcforgeWarning, match="--quantized --input-bits 1"):
        ldpcforge.decode(CODE, words, bits="1,6,8")
    decoded = ldpcforge.decode(CODE, words, bits="1,6,8", quantized=True, input_bits=1)
    assert np.array_equal(decoded.bits, words)
