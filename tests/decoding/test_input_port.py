"""Integers as the input port takes them: their width, their shift and their sign."""

import numpy as np
import pytest

from ldpcforge import InputError, LdpcforgeWarning, decode, load_design, simulate

TOY = [[1, 1, 0, 1, 0, 0], [0, 1, 1, 0, 1, 0], [1, 0, 1, 0, 0, 1]]


def test_decode_takes_the_width_and_shift_of_the_port(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    np.savetxt("h.txt", TOY, "%d")
    np.savetxt("in.txt", [[-7, -8, 7, 8, -2048, 2047]], "%d")
    command = "decode h.txt in.txt -o out.txt --iterations 0 --input-bits 12 --input-shift 4"
    run = cli(*command.split(), "--quantized")
    assert run.status == 0 and "input port" not in run.err
    assert (tmp_path / "out.txt").read_text() == "0 1 0 0 1 0\n"
    assert "give --quantized" in cli(*command.split()).err


def test_bytes_without_their_sign_are_noticed():
    llrs = np.array([-4, 4, -4, -4, -4, 4], np.int8).view(np.uint8)
    with pytest.warns(LdpcforgeWarning, match="extend their sign"):
        decode(TOY, llrs, quantized=True)


def test_a_negative_step_does_not_swap_the_sign():
    with pytest.raises(InputError, match="step must be above 0"):
        decode(TOY, [-4, 4, -4, -4, -4, 4], quantized=True, bits="float", step=-1)


def test_failed_frames_replay_through_a_shifting_port(tmp_path):
    replayed = []
    for shift in (0, 2):
        design = load_design("wran-384-1/2", input_shift=shift)
        simulate(design, 1.5, errors=5, keep_failed=tmp_path / "failed.txt")
        replayed.append(decode(design, np.loadtxt(tmp_path / "failed.txt"), quantized=True).bits)
    assert np.array_equal(*replayed)


def test_frames_of_unequal_length_are_refused():
    with pytest.raises(InputError, match="differ in length"):
        decode(TOY, [[1, 2], [1]])
