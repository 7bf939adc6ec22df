"""`design.toml` holds every choice that affects a bit."""

import warnings
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import ldpcforge
from ldpcforge.jobs.designs import design_from
from ldpcforge_model.files.design_file import design_text, read_design, write_design
from random_designs import SERIAL_KINDS, cores

STORED = Path(__file__).with_name("design_version_1.toml")


@pytest.mark.filterwarnings("ignore::ldpcforge.LdpcforgeWarning")
@settings(max_examples=25)
@given(data=st.data())
def test_design_comes_back_whole(tmp_path_factory, data):
    design = design_from(
        *data.draw(cores(data.draw(st.sampled_from([*SERIAL_KINDS, "several codes"])))),
        for_core=True,
    )
    path = tmp_path_factory.mktemp("design") / "design.toml"
    write_design(path, design)
    again = read_design(path)
    assert again.shape == design.shape
    for one, other in zip(design.decoders, again.decoders, strict=True):
        assert one.arithmetic == other.arithmetic
        assert (one.iterations, one.early_stop) == (other.iterations, other.early_stop)
        assert one.ordering.key == other.ordering.key
        for fact in ("sha256", "z", "near_z", "n", "punctured", "shortened"):
            assert getattr(one.code, fact) == getattr(other.code, fact)


def test_version_1_gives_the_bits_that_it_always_gave():
    llrs = (np.arange(31) * 37 % 23 - 9)[None]
    decoded = ldpcforge.decode(STORED, llrs, quantized=True)
    assert ("".join(map(str, decoded.bits[0])), decoded.iterations[0]) == (
        "10100010100101001000110010100101",
        5,
    )


@pytest.mark.parametrize(
    "encode",
    [
        lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
        lambda text: text.encode("utf-16"),
        lambda text: ("# mine\n\n" + text.replace(" = ", "\t=\t")).encode(),
    ],
)
def test_design_as_an_editor_saves_it(tmp_path, encode):
    (tmp_path / "d.txt").write_bytes(encode(STORED.read_text()))
    assert design_text(ldpcforge.load_design(tmp_path / "d.txt")) == design_text(
        read_design(STORED)
    )


@pytest.mark.parametrize(
    "old, new, named",
    [
        ("iterations =", "iteration =", "unknown key 'iteration'"),
        ("format_version = 1", "format_version = 1\ncolour = 1", "unknown key 'colour'"),
        ("z = 4", "z = 4\nzz = 1", "unknown key 'zz'"),
        ("format_version = 1", "format_version = 2", "later release"),
        ("iterations = 5", 'iterations = "5"', "wrong type"),
        ("parallelism = 3", "parallelism = true", "wrong type"),
        ('"nearest-ties-up"', '"floor"', "factor_rounding"),
        ('"2 3 5', '"1 3 5', "sha256"),
        ('"2 3 5', '"99 3 5', "columns below 32"),
        ('order = "0', 'order = "3,0', "each of the 16 rows once"),
        ("n = 32", "n = 32000000000", "the limit is"),
        ("[core]", "[core", "line"),
    ],
)
def test_damaged_design_is_refused_by_name(tmp_path, old, new, named):
    assert old in STORED.read_text()
    (tmp_path / "d.toml").write_text(STORED.read_text().replace(old, new, 1))
    with pytest.raises(ldpcforge.InputError, match=named):
        ldpcforge.load_design(tmp_path / "d.toml")


@pytest.mark.parametrize(
    "options, named",
    [
        ({"iterations": 9}, "iterations 5 is now 9"),
        ({"rule": "ms"}, "rule"),
        ({"parallelism": 2}, "another order"),
        ({"puncture": "7"}, "columns"),
    ],
)
def test_option_that_changes_bits_warns(options, named):
    with pytest.warns(ldpcforge.LdpcforgeWarning, match=named):
        ldpcforge.load_design(STORED, **options)


def test_option_that_changes_no_bit_is_silent(tmp_path):
    write_design(tmp_path / "d.toml", ldpcforge.load_design("wifi-648-1/2", parallelism=27))
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        ldpcforge.load_design(tmp_path / "d.toml", parallelism=9, iterations=20, tag_bits=4)


def test_folder_does_not_hide_a_built_in_code(tmp_path, monkeypatch):
    write_design(tmp_path / "ccsds-tc-128/design.toml", read_design(STORED))
    monkeypatch.chdir(tmp_path)
    assert ldpcforge.load_design("ccsds-tc-128").decoder.code.n == 128


def test_one_code_of_several_gets_lanes_of_its_own():
    both = design_from(["wifi-648-1/2", "wifi-1944-1/2"], {}, for_core=True)
    assert design_from(both, {"code_index": 0}, for_core=True).shape.parallelism == 27


def test_numbers_from_numpy_are_plain_and_fractions_are_refused():
    design = ldpcforge.load_design("ccsds-tc-32", parallelism=np.int64(2), step=None)
    assert "parallelism = 2" in design_text(design)
    with pytest.raises(ldpcforge.InputError, match="whole number"):
        ldpcforge.load_design("ccsds-tc-32", iterations=2.5)


def test_list_options_add_up(cli):
    assert (
        cli("info", "ccsds-tc-32", "--puncture", 1, "--puncture", "2-3", "--json").json[
            "transmitted"
        ]
        == 29
    )
