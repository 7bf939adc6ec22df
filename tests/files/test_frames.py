import warnings

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.io import savemat

from ldpcforge_model.errors import InputError, LdpcforgeWarning
from ldpcforge_model.files.frames import read_bits, read_llrs, write_bits

LLRS = [[1.5, -2.25, 3], [-0.5, 10.5, 2]]
BITS = [[1, 1, 0, 0, 1, 0, 0, 0, 0, 1], [0, 0, 0, 0, 0, 1, 0, 1, 1, 1]]


@pytest.fixture
def saved(tmp_path):
    def save(content, name="frames.txt"):
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return tmp_path / name

    return save


@given(st.integers(1, 40), st.integers(1, 5), st.sampled_from(["npy", "txt", "csv", "hex"]))
def test_bits_come_back(tmp_path, width, frames, suffix):
    bits = np.random.default_rng(width + frames).integers(0, 2, (frames, width), np.uint8)
    write_bits(tmp_path / f"bits.{suffix}", bits)
    assert np.array_equal(read_bits(tmp_path / f"bits.{suffix}", width), bits)


def test_hex_has_the_earliest_bit_highest_and_zeros_on_the_right(tmp_path):
    write_bits(tmp_path / "bits.hex", np.array(BITS, np.uint8))
    assert (tmp_path / "bits.hex").read_text() == "c840\n05c0\n"


@pytest.mark.parametrize(
    "text",
    [
        "1100100001\n0000010111\n",
        "11001000 01\n00000101 11\n",
        "c840\r\n05c0",
        "C84\n05C\n",
        "My messages\n\n0xc840\n0x05c0 // the last\n",
        "c8 40\n05 c0\n",
        "1,1,0,0,1,0,0,0,0,1\n0,0,0,0,0,1,0,1,1,1\n",
        "\n".join(" ".join(f"{bit:.18e}" for bit in frame) for frame in BITS),
    ],
)
def test_spellings_of_bits(saved, text):
    assert read_bits(saved(text), 10).tolist() == BITS


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("c840\n05c1\n", "line 2: hex must be filled with zeros"),
        ("c8g0\n05c0\n", "line 1: 'g'"),
        ("1100100001\n000001011\n", "line 2: expected 10 digits"),
        ("1100\n0110\n", "expected 10 bits, found 4"),
        ("1 1 0 0 1 0 0 0 0 2\n", "2 .* is not 0 or 1"),
        ("1 1 0 0 1 0 0 0 0\n", "line 1: expected 10 bits, found 9"),
        ("\n", "empty"),
    ],
)
def test_bad_bits_are_refused(saved, text, cause):
    with pytest.raises(InputError, match=cause):
        read_bits(saved(text), 10)


@pytest.mark.parametrize(
    "text",
    [
        "1.5 -2.25 3\n-0.5 10.5 2",
        "\ufeff1.5,-2.25,3\r\n\r\n-0.5,10.5,2\r\n",
        "1.5\t-2.25\t3\r-0.5\t10.5\t2\r".encode("utf-16"),
        "Messung 3 März;;\n;;\n1,5;-2,25;3;\n-0,5;10,5;2;\n".encode("cp1252"),
        "1,5\t-2,25\t3\n-0,5\t10,5\t2\n",
        "1,5 -2,25 3\n-0,5 10,5 2\n",
        '"1,5","-2,25","3"\n"-0,5","10,5","2"\n',
        "sep=,\nllr0,llr1,llr2\n1.5, −2.25, 3\n-5E-01, +10.5, 2.0\n,,\n",
        ",0,1,2\n0,1.5,-2.25,3\n1,-0.5,10.5,2\n",
        "llr = [1.5 -2.25 3; -0.5 10.5 2];",
        "[[ 1.5  -2.25\n   3.  ]\n [-0.5  10.5\n   2.  ]]",
        "1.5 -0.5\n-2.25 10.5\n3 2\n",
        "1.5\n-2.25\n3\n-0.5\n10.5\n2\n",
    ],
)
def test_spellings_of_llrs(saved, text):
    with warnings.catch_warnings(action="ignore", category=LdpcforgeWarning):
        assert read_llrs(saved(text), 3, False).tolist() == LLRS


@pytest.mark.parametrize(
    "cell", ["n/a", "NaN", "inf", "", "#DIV/0!", "about 1", "1_0", "(2)", "2-"]
)
@pytest.mark.parametrize("separator", [",", ";", "\t", " "])
def test_a_damaged_first_frame_is_never_taken_for_a_title(saved, cell, separator):
    text = f"{cell},1,2,3\n4,5,6,-7\n1,2,3,4\n".replace(",", separator)
    with pytest.raises(InputError, match="line 1"):
        read_llrs(saved(text), 4, False)


@pytest.mark.parametrize(
    ("text", "name", "expected"),
    [
        ("807f04fc\n", "a.txt", [-128, 127, 4, -4]),
        ("80 7f 04 FC\n", "a.txt", [-128, 127, 4, -4]),
        ("80 10 04 01\n", "a.hex", [-128, 16, 4, 1]),
        ("ff80007f0004fffc\n", "a.hex", [-128, 127, 4, -4]),
        ("80\n7f\n04\nfc\n", "a.hex", [-128, 127, 4, -4]),
        ("80 10 4 1\n", "a.txt", [80, 10, 4, 1]),
        ("31 31 31 31\n", "a.txt", [31, 31, 31, 31]),
    ],
)
def test_hex_llrs_are_twos_complement(saved, text, name, expected):
    assert read_llrs(saved(text, name), 4, True).tolist() == [expected]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("80 10 04 01\n", "decimal or hex"),
        ("4e0 1e1 2e0 3e0\n", "decimal or hex"),
        ("1.5 2 3 4\n", "not an integer"),
        ("1,5\n-2,25\n3,0\n4,5\n", "decimal commas"),
        ("1.000,5;2;3;4\n", "one decimal mark"),
        ("807f04fc\n807f04\n", "line 2"),
    ],
)
def test_doubtful_llrs_are_refused(saved, text, cause):
    with pytest.raises(InputError, match=cause):
        read_llrs(saved(text), 4, True)


def test_arrays(tmp_path):
    np.save(tmp_path / "a.npy", np.array([-128, 4, 127], np.int8))
    assert read_llrs(tmp_path / "a.npy", 3, True).tolist() == [[-128, 4, 127]]
    with pytest.raises(InputError, match=r"frames x 4 LLRs, found shape \(3,\)"):
        read_llrs(tmp_path / "a.npy", 4, True)
    savemat(tmp_path / "a.mat", {"llr": LLRS})
    assert read_llrs(tmp_path / "a.mat", 3, False).tolist() == LLRS
    np.save(tmp_path / "a.npy", np.array([{}], object))
    with pytest.raises(InputError, match="pickled"):
        read_llrs(tmp_path / "a.npy", 1, False)
