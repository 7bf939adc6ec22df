import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ldpcforge.jobs.codes import load_code
from ldpcforge_model.codes import triangle
from ldpcforge_model.codes.code import Code
from ldpcforge_model.codes.encoder import encode_sliced
from ldpcforge_model.errors import InputError


def plain_parity_columns(matrix):
    """From the right, the columns that raise the rank."""
    basis, columns = {}, []
    for column in reversed(range(matrix.shape[1])):
        vector = int("".join(map(str, matrix[:, column])), 2)
        while vector.bit_length() in basis:
            vector ^= basis[vector.bit_length()]
        if vector:
            basis[vector.bit_length()] = vector
            columns.append(column)
    return columns


def check_against_plain_algebra(matrix, shortened, rng):
    code = Code("random", matrix, shortened=shortened)
    known = matrix.copy()
    known[:, shortened] = 0
    taken = {*plain_parity_columns(known), *shortened}
    assert code.rank == len(plain_parity_columns(matrix))
    assert code.message_positions.tolist() == sorted(set(range(code.n)) - taken)
    messages = rng.integers(0, 2, (int(rng.choice([1, 70, 600])), code.k))
    codewords = code.encode(messages)
    assert (codewords[:, code.message_positions] == messages).all()
    assert not codewords[:, shortened].any()
    assert not (code.matrix @ codewords.T % 2).any()


@settings(max_examples=200)
@given(st.integers(1, 30), st.integers(1, 40), st.floats(0.02, 0.6), st.integers(0, 2**32))
def test_any_small_matrix(m, n, density, seed):
    rng = np.random.default_rng(seed)
    matrix = (rng.random((m, n)) < density).astype(np.uint8)
    matrix[rng.integers(m)] = matrix[rng.integers(m)]
    check_against_plain_algebra(matrix, np.flatnonzero(rng.random(n) < rng.choice([0, 0.2])), rng)


@pytest.mark.parametrize(("m", "n", "density"), [(300, 500, 0.5), (900, 1500, 0.005)])
def test_gaps_of_many_words_and_windows(m, n, density, monkeypatch):
    monkeypatch.setattr(triangle, "WINDOW_BITS", 2000)
    monkeypatch.setattr(triangle, "SWEEP_WORDS", 2)
    rng = np.random.default_rng(m)
    matrix = (rng.random((m, n)) < density).astype(np.uint8)
    matrix[:20] = matrix[20:40] ^ matrix[40:60]
    matrix[:, -90:] = matrix[:, -180:-90]
    check_against_plain_algebra(matrix, [3, n - 2], rng)


def test_sliced_encoding_overwrites_whatever_the_other_rows_held():
    code = load_code("wimax-576-1/2", shorten="5,570")
    words = np.random.default_rng(0).integers(0, 2**64, (code.n, 11), np.uint64)
    encode_sliced(code.encoder, words)
    bits = np.unpackbits(words.view(np.uint8), axis=1).T
    assert (code.encode(bits[:, code.message_positions]) == bits).all()


def test_k_comes_from_the_rank_and_not_from_the_rows():
    code = load_code([[1, 1, 0, 0], [0, 1, 1, 0], [1, 0, 1, 0]])
    assert (code.rank, code.k, code.rate) == (2, 2, 0.5)


@pytest.mark.parametrize(
    "messages", [np.zeros((2, 5)), np.full((2, 324), 2), np.zeros((1, 1, 324))]
)
def test_bad_messages_are_refused(messages):
    with pytest.raises(InputError, match="messages"):
        load_code("wifi-648-1/2").encode(messages)
