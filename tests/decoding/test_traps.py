"""Faults that users of other LDPC tools met, each with a small input and its right result."""

import numpy as np
import pytest

import ldpcforge
from ldpcforge import InputError, LdpcforgeWarning
from ldpcforge_model.channel.awgn import Awgn
from ldpcforge_model.channel.source import noisy_frames
from ldpcforge_model.decoding.reference import decode_plainly
from ldpcforge_model.decoding.run import decode_frames

TOY = np.array([[1, 1, 0, 1, 0, 0], [0, 1, 1, 0, 1, 0], [1, 0, 1, 0, 0, 1]])
WORD = [1, 0, 1, 1, 1, 0]
FLOODING_MS = {"rule": "ms", "schedule": "flooding"}
EVERY_KIND = [{}, FLOODING_MS, {"rule": "nms"}, {"rule": "bp"}, {"bits": "float"}]


def decoder_of(code, **options):
    return ldpcforge.load_design(code, **options).decoder


@pytest.mark.parametrize("options", EVERY_KIND)
def test_a_positive_llr_means_bit_0_and_a_clean_input_takes_one_pass(options):
    decoded = ldpcforge.decode(TOY, [-4, 4, -4, -4, -4, 4], **options)
    assert (decoded.bits.tolist(), *decoded.success, *decoded.iterations) == ([WORD], True, 1)


def test_a_swapped_sign_is_pointed_out():
    _, llrs = noisy_frames(decoder_of("wifi-648-1/2", rule="bp"), 3, range(10))
    with pytest.warns(LdpcforgeWarning, match="sign of the LLRs"):
        assert not ldpcforge.decode("wifi-648-1/2", -llrs).success.any()


def test_frames_that_fail_either_way_raise_no_suspicion(recwarn):
    _, llrs = noisy_frames(decoder_of("wifi-648-1/2", rule="bp"), -1, range(10))
    assert not ldpcforge.decode("wifi-648-1/2", llrs).success.any()
    assert not recwarn.list


def test_the_shares_of_clipped_and_zeroed_llrs_are_reported(cli, tmp_path):
    _, llrs = noisy_frames(decoder_of("wifi-648-1/2", rule="bp"), 2, range(20))
    np.save(tmp_path / "in.npy", llrs)
    command = "decode", "wifi-648-1/2", tmp_path / "in.npy", "-o", tmp_path / "out.npy", "--json"
    right, fine, coarse = (cli(*command, "--step", step) for step in (0.5, 0.5 / 16, 8))
    assert right.json["clipped"] == 0
    assert right.json["zeroed"] == np.mean(abs(llrs) < 0.25)
    assert fine.json["clipped"] == np.mean(abs(llrs) >= 31.5 / 32) > 0.8
    assert ("--step too small" in fine.err, "--step too large" in coarse.err) == (True, True)
    assert not right.err


@pytest.mark.parametrize("width", range(3, 17))
def test_every_width_runs_and_equals_the_reference(width):
    decoder = decoder_of("ccsds-tc-32", bits=(width, width, min(width + 2, 16)))
    words, llrs = noisy_frames(decoder, 6, range(12))
    decoded = decode_frames(decoder, llrs)
    assert (decoded.bits == words).all(axis=1).mean() > 0.8
    assert all(map(np.array_equal, decoded, decode_plainly(decoder, llrs)))


@pytest.mark.parametrize("bits", ["6,6,8", "8,8,8", "16,16,16"])
def test_the_most_negative_value_does_not_wrap(bits):
    llrs = np.int8([[-128, 4, 1, -4, -4, 4], [-127, 127, 1, -127, -127, 127]])
    decoded = ldpcforge.decode(TOY, llrs, quantized=True, bits=bits, rule="ms")
    assert decoded.bits.tolist() == [WORD, WORD]


@pytest.mark.parametrize("dtype", [np.int8, np.uint8, np.int64, np.uint64])
def test_any_integer_type_is_clipped(dtype):
    ends = np.iinfo(dtype)
    admitted = decoder_of(TOY).arithmetic.admit(np.array([ends.min, 1, ends.max], dtype))
    assert admitted.tolist() == [max(ends.min, -31), 1, 31]


def test_a_shortened_bit_is_filled_in_and_not_counted():
    decoded = ldpcforge.decode(TOY, [-4, -4, -4, 4, -4], shorten=[0])
    assert decoded.bits.tolist() == [[0, 1, 1, 1, 0, 1]]
    (point,) = ldpcforge.simulate(TOY, 0, shorten=[0]).points
    assert point.ber == point.bit_errors / (2 * point.frames)
    assert decoder_of(TOY, shorten=[0]).code.rate == 2 / 5


def test_a_punctured_bit_is_recovered():
    assert ldpcforge.decode(TOY, [0, 4, -4, -4, -4, 4]).bits.tolist() == [WORD]
    assert ldpcforge.decode(TOY, [4, -4, -4, -4, 4], puncture=[0]).bits.tolist() == [WORD]


@pytest.mark.parametrize(
    "matrix, options, rate",
    [([[1, 1, 0, 0], [0, 1, 1, 0], [1, 0, 1, 0]], {}, 1 / 2), (TOY, {"puncture": [0]}, 3 / 5)],
)
@pytest.mark.filterwarnings("ignore:.*no check protects")
def test_the_noise_follows_rank_and_transmitted_bits(matrix, options, rate):
    decoder = decoder_of(np.array(matrix), rule="bp", **options)
    words, llrs = noisy_frames(decoder, 2, range(50_000))
    signs = 1 - 2.0 * words[:, decoder.code.transmitted_positions]
    assert (llrs * signs).mean() == pytest.approx(4 * rate * 10**0.2, rel=0.01)


def test_snr_is_per_message_bit():
    assert Awgn(2, 1 / 2).sigma == pytest.approx(0.7943, abs=1e-4)


def test_traffic_is_random_codewords_so_ties_do_not_flatter():
    matrix = np.tile(np.eye(325, dtype=int), 7)[:, :2048]
    settings = {"iterations": 0, "step": 1, "counted": "codeword", "errors": 2000}
    (point,) = ldpcforge.simulate(matrix, 3.9, **settings).points
    assert point.bit_errors / point.frames == pytest.approx(44.7, abs=0.6)  # All zeros give 31.9.


def test_no_state_leaks_from_frame_to_frame():
    # Far more frames than lanes, so that each kind follows the other in some lane.
    pair = [[-1, 31, 31, 31, 31, 31], [1, 4, -4, -4, -4, 4]]
    kinds = np.random.default_rng(1).integers(2, size=400)
    decoded = ldpcforge.decode(TOY, np.array(pair)[kinds], quantized=True, **FLOODING_MS)
    assert decoded.bits[kinds == 1].tolist() == [WORD] * kinds.sum()
    assert (decoded.iterations == 1).all()


def test_two_updates_of_a_column_in_one_layer_both_count():
    first = np.array([1, 1, 0, 0]), np.array([0, 0, 1, 0])
    matrix = np.array([np.concatenate([np.roll(block, r) for block in first]) for r in range(4)])
    # Column 1 needs the messages of rows 0 and 1 together: 4 - 5, then 4 - 1.
    decoded = ldpcforge.decode(
        matrix, [9, -5, 9, 9, 9, 9, 4, 4], quantized=True, rule="ms", iterations=1
    )
    assert decoded.bits[0, 1] == 0


@pytest.mark.parametrize("options", EVERY_KIND)
def test_a_limit_of_0_gives_the_hard_decisions(options):
    llrs = [[-4, 4, -4, -4, -4, 4], [0, -4, 4, 4, 4, 4]]
    decoded = ldpcforge.decode(TOY, llrs, iterations=0, **options)
    assert decoded.bits.tolist() == [WORD, [0, 1, 0, 0, 0, 0]]
    assert (decoded.success.tolist(), decoded.iterations.tolist()) == ([True, False], [0, 0])


@pytest.mark.parametrize("options", [{"rule": "bp"}, {"bits": "float", "rule": "ms"}])
def test_floats_survive_infinite_input_and_long_runs(options):
    decoder = decoder_of("wifi-648-1/2", iterations=400, early_stop=False, **options)
    words, llrs = noisy_frames(decoder, 4, range(4))
    llrs[0] = np.where(words[0], -np.inf, np.inf)
    decoded = decode_frames(decoder, llrs)
    assert np.array_equal(decoded.bits, words)
    assert decoded.success.all()


@pytest.mark.parametrize("options", [{}, {"rule": "bp"}])
def test_checks_too_heavy_to_unroll_or_to_multiply_out(options):
    rng = np.random.default_rng(2)
    decoder = decoder_of(
        (rng.random((4, 300)) < [[0.05], [0.06], [0.5], [1]]).astype(int), **options
    )
    _, llrs = noisy_frames(decoder, 6, range(20))
    llrs[0] = 0
    assert all(map(np.array_equal, decode_frames(decoder, llrs), decode_plainly(decoder, llrs)))


@pytest.mark.parametrize(
    "llrs, quantized, cause",
    [
        ([1, 2, 3], False, "frames x 6"),
        ([np.nan] * 6, False, "real"),
        ([0.5] * 6, True, "integers"),
    ],
)
def test_bad_llrs_are_refused(llrs, quantized, cause):
    with pytest.raises(InputError, match=cause):
        ldpcforge.decode(TOY, llrs, quantized=quantized)


def test_quantizing_rounds_ties_away_from_zero():
    quantized = decoder_of(TOY).arithmetic.quantize([-99, -0.75, -0.25, -0.24, 0.25, 1.25, np.inf])
    assert quantized.tolist() == [-31, -2, -1, 0, 1, 3, 31]


def test_wide_port_values_are_shifted_as_the_core_shifts_them():
    llrs = [[-7, 7, -7, -7, -7, 7], [-8, 8, -8, -8, -8, 8]]
    with pytest.warns(LdpcforgeWarning, match="are 0"):
        decoded = ldpcforge.decode(TOY, llrs, quantized=True, input_bits=12, input_shift=4)
    assert decoded.bits.tolist() == [[0] * 6, WORD]
