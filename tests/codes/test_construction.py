import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ldpcforge import Code, InputError, construct, lift, load_code
from ldpcforge.jobs.construction import load_protograph
from ldpcforge_model.codes import distance
from ldpcforge_model.codes.circulants import cells_of, expand, is_quasi_cyclic
from ldpcforge_model.codes.construction import lifting
from ldpcforge_model.codes.cycles import girth_of
from ldpcforge_model.codes.distance import shortest_ring
from ldpcforge_model.codes.protograph import Protograph
from ldpcforge_model.codes.summary import light_words


def assert_is_lift(code, counts, z):
    blocks = code.matrix.toarray().reshape(len(counts), z, -1, z)
    assert (blocks.sum(axis=3) == counts[:, None, :]).all()
    assert (blocks.sum(axis=1) == counts[:, :, None]).all()
    assert is_quasi_cyclic(code.matrix, code.z)


@settings(max_examples=40)
@given(st.sampled_from([4, 6, 12]), st.sampled_from([1, 2, 0]), st.integers(0, 2**32))
def test_any_protograph_lifts(monkeypatch, z, prelift, seed):
    monkeypatch.setattr(lifting, "MOST_ATTEMPTS", 1)
    rng = np.random.default_rng(seed)
    counts = rng.integers(0, 4, (rng.integers(1, 4), 5))
    counts[0, 0] = 3
    method = "circulant" if prelift else "peg"
    code = lifting.lift_protograph(Protograph("p", counts, (1,)), z, seed, method, prelift or 1)
    assert_is_lift(code, counts, z)
    assert code.punctured == tuple(range(z, 2 * z))


@pytest.mark.slow
def test_b3x5_by_200():
    code = load_code("m3-b3x5", z=200)
    assert (code.n, code.k, code.transmitted, code.z) == (1000, 400, 800, 200)
    assert code.punctured == tuple(range(800, 1000))
    assert girth_of(code) >= 8
    assert shortest_ring(code) == 200
    assert code.sha256 == lift("b3x5", 200).sha256 != lift("b3x5", 200, seed=1).sha256
    pairs = [cell for row in cells_of(code) for cell in row if len(cell) == 2]
    assert all(np.gcd(first - second, 200) == 1 for first, second in pairs)


def test_two_steps_pass_the_distance_bound_of_one():
    one, two = lift("ar4ja", 128), lift("ar4ja", 128, prelift=4)
    assert_is_lift(two, load_protograph("ar4ja").counts, 128)
    assert two.z == 32
    assert light_words(one)["lightest_weight"] <= 10 < light_words(two)["lightest_weight"]


def test_plain_peg_lift_has_no_four_cycle():
    code = lift("ar3a", 100, method="peg")
    assert code.z == 1 and girth_of(code) >= 6


def test_the_lightest_word_of_a_small_code_is_its_distance():
    code = load_code("ccsds-tc-32")
    words = code.encode(list(itertools.product([0, 1], repeat=16))[1:])
    found = light_words(code)
    assert found["lightest_weight"] == words.sum(axis=1).min() == 4
    assert not (code.matrix[:, found["lightest_word"]].sum(axis=1) % 2).any()


def is_light_codeword(code, found):
    word = found["lightest_word"]
    return (
        len(word) >= found["lightest_weight"] and not (code.matrix[:, word].sum(axis=1) % 2).any()
    )


@pytest.mark.long
def test_the_bound_of_a_long_random_code_is_its_ring():
    code = construct(20000, 10000, "2:0.45,3:0.35,8:0.2", method="random")
    found = light_words(code)
    assert found["lightest_weight"] <= found["shortest_ring"] == 4
    assert is_light_codeword(code, found)


@pytest.mark.parametrize(
    ("code", "weight"),
    [
        (expand("ring", [[[0, 4], [0, 1, 3]]], 12), 3),
        (Code("chain", [[1, 1, 0, 1], [0, 1, 1, 1], [0, 0, 0, 1]]), 3),
        (Code("twins", [[1, 1, 1], [1, 0, 1], [1, 1, 1]]), 2),
        (Code("unchecked", [[1, 1, 0]]), 1),
        (
            expand(
                "minors", [[[0], [0], [0], [0]], [[0], [1], [3], [7]], [[0], [9], [27], [81]]], 999
            ),
            24,
        ),
    ],
    ids=lambda value: getattr(value, "name", value),
)
def test_words_that_need_no_search(monkeypatch, code, weight):
    monkeypatch.setattr(distance, "LONGEST_SEARCHED", 0)
    found = light_words(code)
    assert found["lightest_weight"] == weight and is_light_codeword(code, found)


def test_a_lift_is_no_better_than_its_protograph_allows(monkeypatch):
    code = lift("ar4ja", 32)
    monkeypatch.setattr(distance, "LONGEST_SEARCHED", 0)
    found = light_words(code)
    assert found["lightest_weight"] <= 10 and is_light_codeword(code, found)


def test_a_word_that_the_code_forbids_is_no_bound():
    code = Code("", [[1, 1, 1, 0], [0, 0, 1, 1]], subcode_checks=((0,),))
    assert light_words(code)["lightest_word"] in (None, [1, 2, 3])


def test_a_short_ring_is_reported():
    assert shortest_ring(expand("", [[[0, 4], [0, 1, 3]]], 12)) == 3


@pytest.mark.parametrize(
    ("degrees", "method", "girth", "expected"),
    [
        (3, "peg", 8, {3: 1008}),
        (3, "random", 6, {3: 1008}),
        (4, "peg", 6, {4: 1008}),
        ("2:0.5,3:0.25,8:0.25", "peg", 6, {2: 504, 3: 252, 8: 252}),
    ],
)
def test_construct(degrees, method, girth, expected):
    code = construct(1008, 504, degrees, method=method)
    assert code.message_positions.tolist() == list(range(504))
    assert (
        dict(zip(*np.unique(code.matrix.sum(axis=0), return_counts=True), strict=True)) == expected
    )
    assert np.ptp(code.matrix.sum(axis=1)) <= 1
    assert girth_of(code) >= girth


@pytest.mark.parametrize(
    ("job", "cause"),
    [
        (lambda: construct(10, 10), "k must be"),
        (lambda: construct(10, 8), "does not fit"),
        (lambda: construct(100, 50, "2:x"), "degrees"),
        (lambda: lift("ar4ja", 2), "3 parallel edges"),
        (lambda: lift("ar4ja", 10, prelift=4), "must divide"),
        (lambda: lift("ar4ja", 10**8), "limit"),
        (lambda: lift("wifi-648-1/2", 4), "not a protograph"),
        (lambda: load_code("ar4ja"), "--z"),
    ],
)
def test_refusals(job, cause):
    with pytest.raises(InputError, match=cause):
        job()
