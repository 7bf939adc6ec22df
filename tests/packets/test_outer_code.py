"""DVB's outer BCH code in the jobs that take it."""

import math
import shlex

import numpy as np
import pytest

import ldpcforge
from ldpcforge.jobs.designs import of_one_block
from ldpcforge_model.codes import catalog
from ldpcforge_model.files.design_file import write_design

SHORT = "dvbs2-16200-8/9"


def payloads(code, frames):
    return np.random.default_rng(1).integers(0, 2, (frames, code.packet.k), np.uint8)


@pytest.mark.filterwarnings("ignore::ldpcforge.LdpcforgeWarning")
@pytest.mark.parametrize("name", [SHORT, "dvbs2x-32400-1/5"])
def test_it_corrects_what_the_inner_decoder_leaves(name):
    code = ldpcforge.load_code(name, outer="bch")
    sent = payloads(code, 3)
    llrs = 4 - 8.0 * ldpcforge.encode(code, sent)
    llrs[1:, :12] *= -1
    llrs[2, code.k - 1] *= -1
    decoded = ldpcforge.decode(code, llrs, iterations=0)
    assert decoded.success.tolist() == [True, True, False]
    assert (decoded.bits != sent).sum(axis=1).tolist() == [0, 0, 12]
    assert not ldpcforge.decode(code, 0 * llrs, iterations=0).success.any()


@pytest.mark.filterwarnings("ignore::ldpcforge.LdpcforgeWarning")
def test_a_simulation_counts_the_payload_as_decode_gives_it(tmp_path):
    # So few iterations leave about as many errors as the outer code corrects.
    options = {"outer": "bch", "iterations": 3}
    failed = tmp_path / "failed.npz"
    run = ldpcforge.simulate(SHORT, esn0=3.5, max_frames=64, keep_failed=failed, **options)
    (point,) = run.points
    assert point.ebn0 == pytest.approx(3.5 - 10 * math.log10(14232 / 16200), abs=1e-3)
    assert run.settings["packet"] == f"{SHORT} --outer bch"

    sent = ldpcforge.noisy_frames(SHORT, esn0=3.5, frames=64, **options)
    wrong = ldpcforge.decode(SHORT, sent.llrs, **options).bits != sent.messages
    inner = ldpcforge.decode(SHORT, sent.llrs, iterations=3).bits[:, :14232] != sent.messages
    assert 0 < point.frame_errors == wrong.any(axis=1).sum() < inner.any(axis=1).sum()
    assert (point.ber, point.undetected) == (pytest.approx(wrong.mean()), 0)
    again = ldpcforge.decode(SHORT, failed, **options)
    assert again.success.tolist() == [False] * point.frame_errors


def test_8psk_at_three_fifths_is_interleaved_by_the_rate_of_the_inner_code():
    bits = np.random.default_rng(0).integers(0, 2, (1, 16200))
    link = {"modulation": "dvbs2-8psk", "interleaver": "dvbs2"}
    plain = ldpcforge.modulate("dvbs2-16200-3/5", bits, **link)
    assert np.array_equal(ldpcforge.modulate("dvbs2-16200-3/5", bits, outer="bch", **link), plain)


def test_the_commands_take_payloads(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    sent = payloads(ldpcforge.load_code(SHORT, outer="bch"), 2)
    np.save("in.npy", sent)
    encoded = cli("encode", SHORT, "in.npy", "-o", "sent.npy", "--outer", "bch", "--json").json
    assert (encoded["k"], encoded["n"]) == (14232, 16200)
    np.save("llrs.npy", 4 - 8.0 * np.load("sent.npy"))
    run = cli("decode", SHORT, "llrs.npy", "-o", "out.npy", "--outer", "bch")
    assert "2 of 2 frames ended on a BCH codeword" in run.out
    assert np.array_equal(np.load("out.npy"), sent)


def test_it_goes_by_h_and_follows_further_puncturing(tmp_path):
    (path := tmp_path / "table.txt").write_text(catalog.entries()[SHORT].table["addresses"])
    own = ldpcforge.load_code(path, format="addresses", z=360, checks=1800, outer="bch")
    assert (own.packet.mother, own.packet.k) == (SHORT, 14232)
    assert ldpcforge.load_code(own, punctured=200).packet.transmitted == 16000


def test_a_design_keeps_it_and_a_core_does_not(tmp_path):
    path = tmp_path / "design.toml"
    write_design(path, ldpcforge.load_design(SHORT, outer="bch"))
    stored = ldpcforge.load_design(path)
    assert stored.codes[0].packet.k == 14232
    assert ldpcforge.load_code(stored, outer="none").packet is None
    with pytest.warns(ldpcforge.LdpcforgeWarning, match="a core takes the inner code of dvbs2"):
        assert of_one_block(stored, "a core").codes[0].packet is None
    with pytest.raises(ldpcforge.InputError, match="give --outer none"):
        ldpcforge.simulate(stored, 4, rtl=True)
    with pytest.raises(ldpcforge.InputError, match="without the outer code"):
        ldpcforge.floor(stored, 5)
    with pytest.raises(ldpcforge.InputError, match="no rate matching to undo"):
        ldpcforge.core_frames(stored, np.ones(16200))
    path.write_text(path.read_text().replace('outer = "bch"', 'outer = "bch"\nk = 5'))
    with pytest.raises(ldpcforge.InputError, match="and no other option"):
        ldpcforge.load_design(path)


@pytest.mark.slow
def test_the_design_file_of_a_normal_frame_round_trips(tmp_path):
    first, second = tmp_path / "first.toml", tmp_path / "second.toml"
    design = ldpcforge.load_design("dvbs2x-64800-2/9", outer="bch", rule="approx-bp")
    write_design(first, design)
    write_design(second, stored := ldpcforge.load_design(first))
    assert first.read_bytes() == second.read_bytes()
    sent = payloads(design.codes[0], 1)
    assert np.array_equal(ldpcforge.encode(stored, sent), ldpcforge.encode(design, sent))


@pytest.mark.parametrize(
    ("command", "told"),
    [
        ("info wifi-648-1/2 --outer bch", "is for the codes of DVB, and wifi-648-1/2 is none"),
        ("info nr --k 100 --e 200 --outer bch", "is for the codes of DVB"),
        (f"info {SHORT} --outer rs", "bch"),
        (f"info {SHORT} --outer bch --shortened 8", "must be shortened as in the standard"),
        (f"info {SHORT} --outer bch --k 100", "--k is for the codes nr and wifi only"),
        (f"simulate {SHORT} --outer bch --ebn0 4 --rtl", "a core, which has no outer code"),
        ("info dvbs2-64800-7/8", "did you mean dvbs2"),
    ],
)
def test_bad_input(cli, command, told):
    run = cli(*shlex.split(command))
    assert run.status == 2 and told in run.err
