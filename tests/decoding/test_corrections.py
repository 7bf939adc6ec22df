"""A factor with an offset, and a pair of them for each layer."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import ldpcforge
from ldpcforge_model.decoding.arithmetic import Correction, LayerCorrection
from ldpcforge_model.decoding.layer_corrections import format_corrections, parse_corrections
from ldpcforge_model.decoding.reference import Frame

CODE = "ccsds-tc-128"


def first_messages(matrix, llrs, **options):
    decoder = ldpcforge.load_design(np.array(matrix), step=0.5, **options).decoder
    return [update.messages.tolist() for update in Frame(decoder, np.array(llrs)).one_pass()]


def test_the_factor_comes_before_the_offset():
    messages = first_messages([[1, 1, 1]], [16, -8, 30], rule="noms", factor=0.75, offset=1)
    assert messages == [[-4, 10, -4]]


def test_a_listed_layer_has_its_own_pair_and_the_others_the_rules():
    matrix, llrs = [[1, 1, 0, 0], [0, 0, 1, 1]], [16, 8, 16, 8]
    assert first_messages(matrix, llrs, corrections="1:0.5:1") == [[7, 15], [2, 6]]


def test_every_layer_listed_alike_is_the_rule_with_that_pair():
    llrs = ldpcforge.noisy_frames(CODE, 2.5, 200).llrs
    pair = ldpcforge.decode(CODE, llrs, rule="noms", factor=0.75, offset=1)
    listed = ldpcforge.decode(CODE, llrs, corrections="0-3:0.75:1")
    np.testing.assert_array_equal(listed.bits, pair.bits)
    assert (ldpcforge.decode(CODE, llrs).bits != pair.bits).any()


@given(
    choices=st.lists(st.integers(0, 3), max_size=30),
    pairs=st.lists(st.tuples(st.floats(0.1, 1), st.floats(0, 4)), min_size=3, max_size=3),
)
def test_the_text_reads_back(choices, pairs):
    layers = [tuple(np.flatnonzero(np.equal(choices, each)).tolist()) for each in range(3)]
    entries = zip(layers, pairs, strict=True)
    by_layer = tuple(sorted(LayerCorrection(own, Correction(*it)) for own, it in entries if own))
    assert parse_corrections(format_corrections(by_layer)) == by_layer


def test_a_design_stores_the_pairs_as_applied(cli, tmp_path):
    assert cli("generate", CODE, "--corrections", "2,0:0.8:0.6", "-o", tmp_path).status == 0
    stored = ldpcforge.load_design(tmp_path / "design.toml").decoder.arithmetic
    assert stored.by_layer == (((0, 2), (0.8125, 0.5)),)


@pytest.mark.parametrize(
    "text, cause",
    [
        ("0:0.8", "LAYERS:FACTOR:OFFSET"),
        (":0.8:0", "LAYERS:FACTOR:OFFSET"),
        ("0-2:0.8:0/2:1:1", "layer 2 twice"),
        ("0:1.5:0", "a factor must be"),
        ("0:nan:0", "a factor must be"),
        ("0:1:-1", "0 or more"),
        ("0:1:900", "zero every message"),
        ("4:1:1", "layer 4"),
    ],
)
def test_bad_corrections_are_refused(text, cause):
    with pytest.raises(ldpcforge.InputError, match=cause):
        ldpcforge.load_design(CODE, corrections=text)
