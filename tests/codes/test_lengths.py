"""Frames of variable length in the model, patterns of names, and the design file of NR."""

import tomllib
import warnings

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import ldpcforge
import random_designs
from ldpcforge import InputError
from ldpcforge_model.codes.lengths import (
    WHOLE,
    Length,
    most_shortened,
    sent_parity,
    without_last_bits,
)
from ldpcforge_model.decoding.reference import decode_plainly
from ldpcforge_model.files.design_file import design_text


@pytest.fixture(scope="module")
def nr():
    return ldpcforge.load_design("nr", max_z=4, rule="ga-nms", iterations=3)


@settings(max_examples=40)
@given(data=st.data(), kind=st.sampled_from(random_designs.KINDS))
def test_a_shorter_frame_is_a_codeword_of_the_whole_code(data, kind):
    code = data.draw(random_designs.codes(kind))
    parity = sent_parity(code)
    shortened = data.draw(st.integers(0, most_shortened(code)))
    punctured = data.draw(st.integers(0, len(parity)))
    if shortened + punctured == code.transmitted:
        with pytest.raises(InputError, match="no bit"):
            without_last_bits(code, shortened, punctured)
        return
    member = without_last_bits(code, shortened, punctured)
    assert (
        member.message_positions.tolist() == code.message_positions[: code.k - shortened].tolist()
    )
    assert sent_parity(member).tolist() == parity[: len(parity) - punctured].tolist()
    assert member.transmitted == code.transmitted - shortened - punctured
    message = np.random.default_rng(0).integers(0, 2, member.k)
    assert np.array_equal(member.encode(message), code.encode(np.pad(message, (0, shortened))))
    for beyond in ((most_shortened(code) + 1, 0), (0, len(parity) + 1)):
        with pytest.raises(InputError, match="must be from 0 to"):
            without_last_bits(code, *beyond)


def test_a_member_of_nr(nr):
    assert nr.member(2, WHOLE) is nr.decoders[2]
    code = nr.member(2, Length(5, 7, 3)).code
    assert (code.n, code.k, code.transmitted) == (27 * 4, 22 * 4 - 7, 25 * 4 - 10)
    assert code.shortened == tuple(range(81, 88))
    assert code.punctured == (*range(8), 105, 106, 107)
    assert nr.member(2, Length(4, 80, 15)).code.transmitted == 1
    for bad in (Length(3), Length(47), Length(0, 81), Length(4, 0, 17), Length(4, 80, 16)):
        with pytest.raises(InputError):
            nr.member(2, bad)
    with pytest.raises(InputError, match="cannot have 43 block rows"):
        nr.member(3, Length(43))


def test_only_an_nr_core_has_rows():
    mixed = ldpcforge.load_design(["nr-bg2-z2", "ccsds-tc-32"], variable_length=True)
    cut = ldpcforge.load_design("nr-bg2-z2", variable_length=True, block_rows=9)
    for design in (mixed, cut, ldpcforge.load_design("nr-bg2-z2")):
        assert not design.base_graphs
        with pytest.raises(InputError, match="cannot have 4 block rows"):
            design.member(0, Length(4))


def test_a_member_keeps_the_factors_of_the_whole_code_also_in_a_file(tmp_path):
    options = {"rule": "ga-nms", "variable_length": True}
    whole = ldpcforge.load_design("nr-bg2-z40", **options)
    alone = ldpcforge.load_design("nr-bg2-z40", block_rows=4, shortened=320, **options)
    factors = whole.decoder.correction_index[:160].tolist()
    assert alone.decoder.correction_index.tolist() != factors
    assert whole.member(0, Length(4, 320)).correction_index.tolist() == factors
    ldpcforge.save_design(whole, tmp_path / "design.toml", block_rows=4, shortened=320)
    assert ldpcforge.load_design(tmp_path).decoder.correction_index.tolist() == factors
    text = (tmp_path / "design.toml").read_text()
    assert len(tomllib.loads(text)["codes"][0]["cycles"]) == 4
    assert "cycles" not in design_text(whole)
    (tmp_path / "design.toml").write_text(text.replace("cycles = [", "cycles = [6,"))
    with pytest.raises(InputError, match="an entry for each block row"):
        ldpcforge.load_design(tmp_path)


@pytest.mark.parametrize(
    ("codes", "options", "index", "length"),
    [
        ("nr", {"max_z": 4}, 2, Length(6, 9, 3)),
        ("nr", {"max_z": 4, "parallelism": 3}, 4, Length(0, 0, 5)),
        ("nr", {"max_z": 4, "parallelism": 4}, 5, WHOLE),
        ("wifi-648-*", {"parallelism": 9}, 3, Length(0, 500, 11)),
        ("wifi-648-5/6", {"parallelism": 5}, 0, Length(0, 100, 0)),
    ],
)
def test_decode_gives_the_bits_of_a_member(cli, tmp_path, codes, options, index, length):
    design = ldpcforge.load_design(
        codes, variable_length=True, rule="ga-nms", iterations=2, **options
    )
    ldpcforge.save_design(design, tmp_path / "design.toml")
    member = design.member(index, length)
    llrs = np.random.default_rng(0).integers(-5, 12, (1, member.code.transmitted))
    np.save(tmp_path / "in.npy", llrs)
    flags = zip(("--block-rows", "--shortened", "--punctured"), length, strict=True)
    done = cli(
        *("decode", tmp_path, tmp_path / "in.npy", "--quantized", "-o", tmp_path / "bits.npy"),
        *("--soft", tmp_path / "soft.npy", "--code-index", index),
        *(word for flag in flags for word in flag),
    )
    assert done.status == 0
    assert "no longer" not in done.err
    assert np.array_equal(np.load(tmp_path / "soft.npy"), decode_plainly(member, llrs).posteriors)


def test_a_length_that_no_frame_of_the_core_has_is_told(nr):
    with pytest.raises(InputError, match="cannot be cut to 3 block rows"):
        ldpcforge.load_design(nr, code_index=0, block_rows=3)
    fixed = ldpcforge.load_design("ccsds-tc-32", parallelism=4)
    with pytest.warns(ldpcforge.LdpcforgeWarning, match="no longer the design's"):
        ldpcforge.load_design(fixed, shortened=3)


def test_the_option_keeps_the_lanes_of_a_stored_design():
    for name in ("ccsds-tc-128", "nr-bg2-z4"):
        fixed = ldpcforge.load_design(name, parallelism=2)
        with warnings.catch_warnings(action="ignore"):
            variable = ldpcforge.load_design(fixed, variable_length=True)
        assert variable.shape.parallelism == 2
    assert variable.decoder.order is None


def test_a_code_may_come_twice_in_a_family(tmp_path):
    ldpcforge.save_design(["nr-bg2-z2"] * 2, tmp_path / "design.toml", variable_length=True)
    assert len(ldpcforge.load_design(tmp_path).base_graphs) == 2


def test_patterns_of_names(tmp_path, monkeypatch):
    names = [code.name for code in ldpcforge.load_design(["WIFI-648-[12]/?", "ccsds-tc-32"]).codes]
    assert names == ["wifi-648-1/2", "wifi-648-2/3", "ccsds-tc-32"]
    assert ldpcforge.load_design("wifi-648-*", code_index=3).decoder.code.name == "wifi-648-5/6"
    with pytest.raises(InputError, match="no built-in code matches"):
        ldpcforge.load_design("wifi-649-*")
    with pytest.raises(InputError, match="from 0 to 3"):
        ldpcforge.load_design("wifi-648-*", code_index=4)
    with pytest.raises(InputError, match="--max-z is for"):
        ldpcforge.load_design("nr-bg1-*", max_z=8)
    with pytest.raises(InputError, match="matches 4 codes, and this job takes one"):
        ldpcforge.describe_code("wifi-648-*")
    with pytest.raises(InputError, match="nr is a packet here"):
        ldpcforge.load_design("nr", code_index=3)
    monkeypatch.chdir(tmp_path)
    ldpcforge.save_design("ccsds-tc-32", "nr/design.toml")
    assert len(ldpcforge.load_design("nr").codes) == 1
    assert len(ldpcforge.load_design("nr", max_z=2).codes) == 2
    ldpcforge.save_code("ccsds-tc-32", "h[1].alist")
    assert ldpcforge.load_design("h[1].alist").decoder.code.n == 32


def test_the_design_file_of_nr_names_its_codes(nr, tmp_path):
    text = design_text(nr)
    assert len(text) < 1000
    (tmp_path / "design.toml").write_text(text)
    with warnings.catch_warnings(action="error"):
        again = ldpcforge.load_design(tmp_path)
    assert [code.sha256 for code in again.codes] == [code.sha256 for code in nr.codes]
    assert [graph.number for graph in again.base_graphs] == [1, 1, 1, 2, 2, 2]
    assert design_text(again) == text


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("nr-bg2-z4", "nr-bg2-z17", "not a code of NR"),
        ("nr-bg2-z4", "nr-bg2-z5", "do not match sha256"),
        ('order = "rows"', 'order = "columns"', "order"),
        ('standard = "nr"', 'standard = "wifi"', "standard"),
    ],
)
def test_a_bad_family_is_refused(nr, tmp_path, old, new, cause):
    (tmp_path / "design.toml").write_text(design_text(nr).replace(old, new))
    with pytest.raises(InputError, match=cause):
        ldpcforge.load_design(tmp_path)


def test_a_design_file_has_codes_or_a_family(nr, tmp_path):
    head, _, family = design_text(nr).partition("[family]")
    listed = design_text(ldpcforge.load_design("ccsds-tc-32"))
    for text in (head, f"{listed}\n[family]{family}"):
        (tmp_path / "design.toml").write_text(text)
        with pytest.raises(InputError, match=r"either \[\[codes\]\] or a \[family\]"):
            ldpcforge.load_design(tmp_path)
