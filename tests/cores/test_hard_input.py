"""A 1-bit input: hard decisions through the model, the simulator, the searches and the cores."""

import subprocess

import numpy as np
import pytest
from scipy.special import ndtr

import ldpcforge
from ldpcforge_model.decoding.reference import Frame

CODE = "ccsds-tc-32"
WIFI = "wifi-648-1/2"


def test_a_one_bit_port_makes_the_channel_one_bit_wide():
    settings = ldpcforge.load_design(WIFI, input_bits=1).settings
    assert (settings["bits"], settings["step"], settings["hard_llr"]) == ("1,6,8", 0.5, 2.5)
    with pytest.warns(ldpcforge.LdpcforgeWarning, match="bits 5,5,7 become 1,5,7"):
        ldpcforge.load_design(WIFI, input_bits=1, bits="5,5,7")
    with pytest.warns(ldpcforge.LdpcforgeWarning, match="--hard-llr has no effect"):
        assert "hard_llr" not in ldpcforge.load_design(WIFI, hard_llr=3).settings
    both = ldpcforge.load_design([WIFI, "wifi-648-5/6"], bits="1,6,8")
    assert both.settings["hard_llr"] == 4


@pytest.mark.parametrize(
    "options, cause",
    [
        ({"bits": "1,6,8", "input_shift": 1}, "drop --input-shift"),
        ({"bits": "1,6,8", "hard_llr": 0.2}, "is 0 steps"),
        ({"bits": "1,6,8", "hard_llr": 64}, "hold 1 to 127"),
        ({"bits": "1,1,8"}, "from 2 to 16"),
    ],
)
def test_impossible_formats_are_refused(options, cause):
    with pytest.raises(ldpcforge.InputError, match=cause):
        ldpcforge.load_design(CODE, **options)


def test_channel_values_are_the_hard_llr_and_zero_where_nothing_is_sent():
    design = ldpcforge.load_design(CODE, bits="1,6,8", hard_llr=1.6, puncture="0")
    channel = Frame(design.decoder, np.array([-100, -1, 0, 1, *[90] * 27])).channel
    assert channel[:6].tolist() == [0, -3, -3, 3, 3, 3]


def test_bits_port_values_and_llrs_decode_alike():
    design = ldpcforge.load_design(CODE, input_bits=1)
    llrs = ldpcforge.noisy_frames(CODE, 4, 50).llrs
    port = ldpcforge.quantize_llrs(design, llrs)
    assert np.array_equal(port, -1 * (llrs < 0))
    due = ldpcforge.decode(design, llrs, soft=True).posteriors
    for values in (port, -port):
        found = ldpcforge.decode(design, values, quantized=True, soft=True)
        assert np.array_equal(found.posteriors, due)
    with pytest.raises(ldpcforge.InputError, match="run from -1 to 1"):
        ldpcforge.decode(design, np.sign(llrs), quantized=True)


@pytest.mark.parametrize("channel", [{}, {"channel": "rayleigh"}, {"reads": 3}])
def test_the_simulator_slices_the_noise_of_any_format(channel):
    hard = ldpcforge.noisy_frames(WIFI, 3, 200, quantized=True, input_bits=1, **channel)
    soft = ldpcforge.noisy_frames(WIFI, 3, 200, **channel)
    assert np.array_equal(hard.llrs, -1 * (soft.llrs < 0))
    if not channel:
        wrong = np.mean(-hard.llrs != hard.codewords)
        assert wrong == pytest.approx(ndtr(-(10**0.15)), rel=0.03)


@pytest.mark.slow
def test_quantize_keeps_the_port_and_tunes_the_hard_llr():
    link = {"channel": "bsc", "input_bits": 1, "iterations": 10}
    design, report = ldpcforge.quantize("ccsds-tc-128", bler=0.1, bits="auto,4,6", **link)
    assert (design.settings["bits"], design.settings["input_bits"]) == ("1,4,6", 1)
    assert report["best"]["hard_llr"] == design.settings["hard_llr"]
    assert report["best"]["loss_db"] < 0.3


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::ldpcforge.LdpcforgeWarning")
@pytest.mark.parametrize(
    "options",
    [
        {"input_bits": 1, "output": "soft", "statistics": True, "puncture": "2"},
        {"bits": "1,4,6", "rule": "approx-bp", "parallelism": 5},
    ],
)
def test_core_and_c_model_are_bit_exact(small_qc, tmp_path, options):
    core = ldpcforge.generate(small_qc, tmp_path, top="x", iterations=4, **options)
    assert core["llr_bits"] == 1
    found = ldpcforge.verify(tmp_path, frames=16, simulator="icarus")
    assert (found["frames"], found["mismatches"]) == (16, 0)
    assert found["cases"]["decoded in several passes"]
    command = "cc -Wall -Wextra -Werror c/x.c c/x_selftest.c && ./a.out"
    subprocess.run(command, shell=True, cwd=tmp_path, check=True)
