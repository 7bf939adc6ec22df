"""The frames of each built-in channel, against formulas and against the plain modem."""

import numpy as np
import pytest
from scipy import optimize, stats
from scipy.special import expit, xlogy

import ldpcforge
from ldpcforge_model.channel.constellations import find_constellation
from ldpcforge_model.channel.reads import best_thresholds

CODE = ldpcforge.load_code("wimax-576-1/2")
# 31 bits are sent, which fill no last symbol.
PUNCTURED = ldpcforge.load_code("ccsds-tc-32", puncture=[3])
LINKS = [
    {"ebn0": 6, "modulation": "16qam", "channel": "rayleigh", "interleaver": "nr"},
    {"esn0": 7, "modulation": "dvbs2-8psk", "demapper": "max-log"},
    {"ebn0": 3, "reads": 5},
    {"probability": 0.07, "channel": "bsc"},
    {"probability": 0.4, "channel": "bec"},
]


def toward_the_bit(code, frames, **link):
    """LLRs that are positive where they are right."""
    sent = ldpcforge.noisy_frames(code, frames=frames, **link)
    return sent.llrs * (1.0 - 2 * sent.codewords[:, code.transmitted_positions])


def assert_share(flags, expected):
    assert stats.binomtest(int(flags.sum()), flags.size, expected).pvalue > 1e-3


@pytest.mark.parametrize(
    "modulation, channel, demapper, interleaver, esn0",
    [
        ("bpsk", "rayleigh", "exact", "none", 2),
        ("qpsk", "awgn", "exact", "nr", 1),
        ("16qam", "rayleigh", "exact", "nr", 8),
        ("64qam", "awgn", "max-log", "none", 6),
        ("256qam", "rayleigh", "exact", "none", 25),
        ("dvbs2-8psk", "awgn", "exact", "dvbs2", 0),
        ("dvbs2-16apsk-2/3", "rayleigh", "max-log", "none", 9),
        ("dvbs2-32apsk-9/10", "awgn", "exact", "dvbs2", 13),
    ],
)
def test_the_vector_kernel_agrees_with_the_plain_modem(
    modulation, channel, demapper, interleaver, esn0
):
    link, code = {"modulation": modulation, "interleaver": interleaver}, PUNCTURED
    sent = ldpcforge.noisy_frames(
        code, esn0=esn0, frames=4000, channel=channel, demapper=demapper, **link
    )
    bits, generator = sent.codewords[:, code.transmitted_positions], np.random.default_rng(0)
    symbols, n0 = ldpcforge.modulate(code, bits, **link), 10 ** (-esn0 / 10)
    gains, noise = generator.normal(0, np.sqrt(0.5), (2, *symbols.shape, 2)) @ [1, 1j]
    gains = gains if channel == "rayleigh" else 1
    received = gains * symbols + np.sqrt(n0) * noise
    plain = ldpcforge.demap(code, received, n0=n0, gains=gains, demapper=demapper, **link)
    ours, theirs = (llrs * (1.0 - 2 * bits) for llrs in (sent.llrs, plain))
    assert stats.ks_2samp(ours, theirs, method="asymp").pvalue.min() > 1e-5
    assert stats.ks_2samp(ours.ravel(), theirs.ravel(), method="asymp").pvalue > 1e-3
    # The bits of one symbol share its gain and its noise.
    assert np.corrcoef(ours.T) == pytest.approx(np.corrcoef(theirs.T), abs=0.11)


@pytest.mark.parametrize("ebn0", [0, 30])
def test_bpsk_in_fading_has_the_textbook_error_rate(ebn0):
    snr = 10 ** (ebn0 / 10) / 2
    wrong = toward_the_bit(CODE, 2000, ebn0=ebn0, channel="rayleigh") < 0
    assert_share(wrong, (1 - np.sqrt(snr / (1 + snr))) / 2)


def test_complex_noise_is_normal_and_independent():
    # Under QPSK at Es/N0 = 1, an LLR has the mean 2 and the deviation 2.
    noise = toward_the_bit(CODE, 4096, esn0=0, modulation="qpsk") / 2 - 1
    assert stats.kstest(noise[:1000].ravel(), "norm").pvalue > 1e-3
    assert_share(abs(noise) > 4, 2 * stats.norm.sf(4))
    assert stats.kstest((noise**2).sum(axis=1), "chi2", (576,)).pvalue > 1e-3
    assert stats.kstest((noise**2).sum(axis=0), "chi2", (4096,)).pvalue > 1e-3


@pytest.mark.parametrize(
    "link, is_true",
    [
        ({"modulation": "256qam"}, True),
        ({"modulation": "dvbs2-32apsk-3/4", "channel": "rayleigh"}, True),
        ({"reads": 3}, True),
        ({"modulation": "256qam", "demapper": "max-log"}, False),
    ],
)
def test_an_exact_llr_tells_how_often_it_is_wrong(link, is_true):
    llrs = toward_the_bit(CODE, 1000, ebn0=2, **link)
    chances = expit(-abs(llrs))
    excess = ((llrs < 0) - chances).sum() / np.sqrt((chances * (1 - chances)).sum())
    assert (abs(excess) < 4) == is_true


def test_eb_is_the_energy_of_a_message_bit_among_those_sent():
    esn0 = 3 + 10 * np.log10(16 / 31 * find_constellation("64qam").bits)
    by_bit, by_symbol = (
        ldpcforge.noisy_frames(PUNCTURED, frames=9, modulation="64qam", **point).llrs
        for point in ({"ebn0": 3}, {"esn0": esn0})
    )
    assert np.array_equal(by_bit, by_symbol)


@pytest.mark.parametrize("crossover", [0, 1e-4, 0.11])
def test_the_bsc(crossover):
    sent = ldpcforge.noisy_frames(CODE, frames=2000, channel="bsc", probability=crossover)
    flipped = (sent.llrs < 0) != sent.codewords
    for bit in (0, 1):
        assert_share(flipped[sent.codewords == bit], crossover)
    size = np.log(1 / crossover - 1) if crossover else 2**20
    assert np.unique(abs(sent.llrs)) == pytest.approx([size])


def test_decoding_on_the_bec_is_peeling():
    link = {"channel": "bec", "probability": 0.42}
    llrs = toward_the_bit(CODE, 500, **link)
    assert_share(llrs == 0, 0.42)
    assert np.unique(llrs).tolist() == [0, 2**20]
    erased, matrix = llrs.T == 0, CODE.matrix.astype(np.float32)
    while (solved := erased & (matrix.T @ (matrix @ erased == 1) > 0)).any():
        erased &= ~solved
    stuck = tuple(np.flatnonzero(erased.any(axis=0)))
    assert len(stuck) > 50
    run = ldpcforge.simulate(CODE, errors=500, max_frames=500, rule="ms", iterations=99, **link)
    assert run.points[0].failed_frames == stuck


@pytest.mark.parametrize("reads, deviation", [(2, 3), (3, 5), (6, 2)])
def test_no_other_thresholds_keep_more_information(reads, deviation):
    def information(thresholds):
        edges = np.r_[-np.inf, np.sort(thresholds), np.inf]
        zero, one = (
            np.diff(stats.norm.cdf(edges, s * deviation**2 / 2, deviation)) for s in (1, -1)
        )
        return (xlogy(zero, 2 * zero / (zero + one)) + xlogy(one, 2 * one / (zero + one))).sum() / 2

    best = optimize.minimize(lambda x: -information(x), np.linspace(-1, 2, reads), tol=1e-9)
    assert information(best_thresholds(reads, deviation)) == pytest.approx(-best.fun, abs=1e-7)


@pytest.mark.parametrize("reads", [1, 2, 7])
def test_reads_see_the_noise_of_the_soft_channel(reads):
    soft, read = (ldpcforge.noisy_frames(CODE, 3, 200, reads=each).llrs for each in (None, reads))
    thresholds = best_thresholds(reads, 2 * np.sqrt(10**0.3))
    intervals = np.searchsorted(np.unique(read), read)
    # A sample within rounding of a threshold may fall on either side.
    assert (intervals != np.searchsorted(thresholds, soft)).sum() <= 2


@pytest.mark.parametrize("link", LINKS)
def test_a_frame_is_the_same_in_any_range_and_format(link):
    whole = ldpcforge.noisy_frames(CODE, frames=400, llr_gain=0.5, **link)
    assert whole.llrs.std() > 0.5
    for bits, step in (("4,4,6", 0.3), ("10,10,12", 0.01)):
        design = ldpcforge.load_design(CODE, rule="ms", bits=bits, step=step)
        part = ldpcforge.noisy_frames(
            design, frames=range(61, 391), quantized=True, llr_gain=0.5, **link
        )
        assert np.array_equal(part.codewords, whole.codewords[61:391])
        assert np.array_equal(part.llrs, design.decoder.arithmetic.quantize(whole.llrs[61:391]))
    hard = ldpcforge.noisy_frames(CODE, frames=400, quantized=True, bits="1,6,8", **link)
    assert np.array_equal(hard.llrs, np.where(whole.llrs < 0, -1, 1))
    assert not np.array_equal(
        ldpcforge.noisy_frames(CODE, frames=400, llr_gain=0.5, seed=1, **link).llrs, whole.llrs
    )
