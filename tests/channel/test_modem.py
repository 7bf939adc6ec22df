"""Constellations, interleavers, and the public mapper and demapper."""

import tomllib

import numpy as np
import pytest
from scipy.special import logsumexp

import ldpcforge
from ldpcforge_model.channel.constellations import constellations

CODE = ldpcforge.load_code("ccsds-tc-32")


def labels_of(code, bits, modulation, **options):
    points = constellations()[modulation].points
    symbols = ldpcforge.modulate(code, bits, modulation, **options)
    return abs(symbols[..., None] - points).argmin(axis=-1)


def test_the_points_are_those_of_other_implementations(shared):
    tables = tomllib.loads((shared / "standards/constellations.toml").read_text())["constellation"]
    assert {table["name"] for table in tables} == constellations().keys() - {"bpsk"}
    for table in tables:
        theirs = np.array(table["points"]) @ [1, 1j]
        assert constellations()[table["name"]].points == pytest.approx(theirs, abs=1e-8)


def test_256qam_follows_the_formula_of_the_standard():
    bits = np.random.default_rng(0).integers(0, 2, (100, 32))
    s = (1 - 2 * bits.reshape(100, 4, 8)).transpose(2, 0, 1)
    i, q = (s[at] * (8 - s[at + 2] * (4 - s[at + 4] * (2 - s[at + 6]))) for at in (0, 1))
    assert ldpcforge.modulate(CODE, bits, "256qam") == pytest.approx((i + 1j * q) / np.sqrt(170))


@pytest.mark.parametrize(
    "modulation, interleaver, k, first_symbols",
    [
        ("dvbs2-8psk", "none", 9, [[0, 1, 2], [3, 4, 5]]),
        ("dvbs2-8psk", "dvbs2", 10, [[0, 5, 10], [1, 6, 11]]),
        ("dvbs2-8psk", "dvbs2", 9, [[10, 5, 0], [11, 6, 1]]),
        ("dvbs2-8psk", "nr", 9, [[0, 5, 10], [1, 6, 11]]),
        ("dvbs2-qpsk", "dvbs2", 9, [[0, 1], [2, 3]]),
        ("nr-qpsk", "nr", 9, [[0, 8], [1, 9]]),
        ("nr-16qam", "nr", 9, [[0, 4, 8, 12], [1, 5, 9, 13]]),
    ],
)
def test_which_bits_a_symbol_takes(modulation, interleaver, k, first_symbols):
    rows = np.arange(15 - k)[:, None]
    code = ldpcforge.load_code(np.arange(15) % (15 - k) == rows)
    labels = labels_of(code, np.eye(15, dtype=int), modulation, interleaver=interleaver)
    weights = 2 ** np.arange(len(first_symbols[0]))[::-1]
    found = [[labels[:, at].tolist().index(weight) for weight in weights] for at in (0, 1)]
    assert found == first_symbols


@pytest.mark.parametrize("demapper, total", [("exact", logsumexp), ("max-log", np.max)])
@pytest.mark.parametrize("modulation", ["bpsk", "nr-16qam", "nr-256qam", "dvbs2-16apsk-3/4"])
def test_extrinsic_llrs_follow_their_definition(modulation, demapper, total):
    points, width = constellations()[modulation].points, constellations()[modulation].bits
    generator = np.random.default_rng(1)
    received, gains = generator.normal(size=(2, 32 // width, 2)) @ [1, 1j]
    n0, priors = generator.uniform(0.05, 1, 32 // width), generator.normal(0, 3, 32)
    labels = np.array([list(f"{label:0{width}b}") for label in range(len(points))], int)
    expected = []
    for place in range(32):
        symbol, bit = divmod(place, width)
        others = priors.reshape(-1, width)[symbol] * (np.arange(width) != bit)
        logs = -(abs(received[symbol] - gains[symbol] * points) ** 2) / n0[symbol] - labels @ others
        expected.append(total(logs[labels[:, bit] == 0]) - total(logs[labels[:, bit] == 1]))
    for given in (modulation, points):
        found = ldpcforge.demap(
            CODE, received, given, n0=n0, gains=gains, priors=priors, demapper=demapper
        )
        assert found == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize("interleaver", ["none", "dvbs2"])
def test_bits_come_back_where_they_do_not_fill_the_last_symbol(interleaver):
    bits = np.random.default_rng(2).integers(0, 2, (20, 32))
    link = {"modulation": "dvbs2-32apsk-3/4", "interleaver": interleaver}
    symbols = ldpcforge.modulate(CODE, bits, **link)
    assert symbols.shape == (20, 7)
    llrs = ldpcforge.demap(CODE, symbols, n0=1e-3, priors=np.where(bits, -np.inf, np.inf), **link)
    assert np.array_equal(llrs < 0, bits)


@pytest.mark.parametrize(
    "given, cause",
    [
        ({"received": np.ones(9)}, "received must be frames x 8"),
        ({"received": np.full(8, np.nan)}, "no NaN"),
        ({"n0": 0}, "n0 must be above 0"),
        ({"gains": np.ones(3)}, "gains must fit the shape"),
        ({"priors": np.ones(32) * 1j}, "priors may hold only real numbers"),
        ({"modulation": [1, -1, 1j]}, "a vector of 2, 4, 8"),
        ({"modulation": "16apsk"}, "choose from dvbs2-16apsk-2/3, "),
        ({"demapper": "linear"}, "exact or max-log"),
    ],
)
def test_what_the_demapper_refuses(given, cause):
    with pytest.raises(ldpcforge.InputError, match=cause):
        ldpcforge.demap(CODE, **{"received": np.ones(8), "modulation": "16qam", "n0": 1} | given)
