import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ldpcforge import InputError, LdpcforgeWarning, draw_matrix, load_code, load_design
from ldpcforge_model.codes.column_lists import format_list, parse_list
from ldpcforge_model.files.design_file import write_design
from ldpcforge_model.files.frames import write_bits

TOY = [[1, 1, 0, 1, 0, 0], [0, 1, 1, 0, 1, 0], [1, 0, 1, 0, 0, 1]]
INFO_KEYS = {
    *("n", "m", "rank", "k", "edges", "z", "transmitted", "rate", "girth", "sha256"),
    *("message_positions", "cycles", "checks_by_girth", "variables_by_girth"),
}


def test_codes(cli):
    assert "nr-bg1-z384" in cli("codes", "--json").json["codes"]
    assert cli("codes", "wran", "--json").json["sizes"]["wran-384-1/2"]["k"] == 192
    assert cli("codes", "turbo").status == 2


def test_info(cli, tmp_path):
    facts = cli("info", "nr-bg2-z16", "--shorten", "150-159", "--json").json
    assert facts.keys() >= INFO_KEYS
    assert (facts["rank"], facts["k"], facts["transmitted"]) == (672, 150, 790)
    run = cli("info", "wifi-648-1/2", "--plot", tmp_path / "h.png")
    assert "rank 324" in run.out and (tmp_path / "h.png").read_bytes().startswith(b"\x89PNG")
    assert cli("info", "wifi-648-1/2", "--plot", tmp_path / "h.doc").status == 2


def test_the_picture_shows_the_ones():
    image = draw_matrix(TOY, puncture="0").axes[0].images[0].get_array()
    assert image.filled(0).tolist() == TOY


def test_encode_fills_in_a_shortened_bit(cli, tmp_path):
    np.savetxt(tmp_path / "toy.txt", TOY, "%d")
    (tmp_path / "in.txt").write_text("11\n")
    arguments = ("encode", tmp_path / "toy.txt", tmp_path / "in.txt", "-o", tmp_path / "out.txt")
    assert cli(*arguments, "--shorten", "0").status == 0
    assert (tmp_path / "out.txt").read_text() == "0 1 1 1 0 1\n"
    cli(*arguments, "--shorten", "0", "--transmitted")
    assert (tmp_path / "out.txt").read_text() == "1 1 1 0 1\n"
    assert cli(*arguments).status == 2
    assert (tmp_path / "out.txt").read_text() == "1 1 1 0 1\n"


def test_the_rate_counts_transmitted_bits():
    assert load_code(TOY, puncture=[0]).rate == 3 / 5
    assert load_code(TOY, shorten=[0]).rate == 2 / 5


def test_lift_keeps_the_puncturing_in_its_file(cli, tmp_path):
    (tmp_path / "p.txt").write_text("1 2 0 0 0\n0 3 1 1 1\n0 1 2 2 1\n")
    options = (tmp_path / "p.txt", "--z", 16, "--puncture-blocks", 1, "--json")
    made = cli("lift", *options, "-o", tmp_path / "p.qc").json
    assert made.keys() >= INFO_KEYS and made["transmitted"] == 64
    for facts in (
        cli("info", tmp_path / "p.qc", "--json").json,
        cli("info", *options, "--format", "protograph").json,
    ):
        assert all(facts[key] == made[key] for key in INFO_KEYS)


def test_construct_and_convert(cli, tmp_path):
    made = cli("construct", "--n", 96, "--k", 48, "-o", tmp_path / "a.alist", "--json").json
    assert cli("convert", tmp_path / "a.alist", "-o", tmp_path / "a.mtx").status == 0
    assert load_code(tmp_path / "a.mtx").sha256 == made["sha256"]
    assert ".alist" in cli("convert", tmp_path / "a.alist", "-o", tmp_path / "a.doc").err


@pytest.mark.parametrize(
    ("source", "options", "cause"),
    [
        (np.zeros((2, 4)), {}, "all zeros"),
        (np.eye(3), {}, "k = 0"),
        (TOY, {"shorten": "0-2"}, "k = 0"),
        (TOY, {"puncture": "0-5"}, "nothing is sent"),
        (TOY, {"puncture": "6"}, "outside 0-5"),
        (TOY, {"puncture": "3-1"}, "cannot read"),
        (TOY, {"puncture": "1", "shorten": "1"}, "both"),
        (TOY[:2], {"puncture_blocks": "1"}, "no blocks"),
        (TOY, {"colour": 1}, "unknown option"),
        ([[1, 1], [1]], {}, "differ in length"),
        ("wifi-648-1/2", {"z": 9}, "own z is 27"),
    ],
)
def test_refusals(source, options, cause):
    with pytest.raises(InputError, match=cause):
        load_code(source, **options)


def test_odd_nodes_are_accepted():
    with pytest.warns(LdpcforgeWarning, match="no check protects column 3"):
        assert load_code([[1, 1, 0, 0], [1, 1, 0, 0], [0, 0, 1, 0]]).k == 2


@given(st.sets(st.integers(0, 40)))
def test_lists_come_back(members):
    assert parse_list(format_list(sorted(members)), 41, "list") == tuple(sorted(members))


def test_a_code_is_chosen_from_a_design_of_several(cli, tmp_path):
    design = tmp_path / "design.toml"
    write_design(design, load_design(["wran-384-1/2", "wifi-648-1/2"]))
    np.save(tmp_path / "in.npy", np.ones((1, 324), np.uint8))
    for command in (
        ("info", design),
        ("convert", tmp_path, "-o", tmp_path / "h.qc"),
        ("encode", design, tmp_path / "in.npy", "-o", tmp_path / "out.npy"),
    ):
        assert "--code-index" in cli(*command).err
        assert cli(*command, "--code-index", 1, "--json").json["n"] == 648
        assert "from 0 to 1" in cli(*command, "--code-index", 2).err


@pytest.mark.parametrize(
    "command",
    [
        "convert h.txt -o h.txt",
        "lift h.txt --z 4 -o h.txt",
        "encode h.txt in.txt -o h.txt",
        "encode h.txt in.txt -o in.txt",
        "encode . in.txt -o design.toml",
        "decode . in.txt -o design.toml",
    ],
)
def test_no_output_replaces_an_input(cli, tmp_path, monkeypatch, command):
    monkeypatch.chdir(tmp_path)
    np.savetxt("h.txt", TOY, "%d")
    np.savetxt("in.txt", [[1, 0, 1]], "%d")
    write_design(tmp_path / "design.toml", load_design(TOY))
    run = cli(*command.split())
    assert run.status == 2 and "would be overwritten" in run.err


def test_standard_output_is_written_to_and_not_replaced(capfd):
    print("before", flush=True)
    write_bits("/dev/stdout", np.array([[1, 0, 1]], np.uint8))
    assert capfd.readouterr().out == "before\n1 0 1\n"


def test_a_replaced_file_keeps_its_permissions(tmp_path):
    (path := tmp_path / "bits.txt").touch(0o600)
    write_bits(path, np.array([[1, 0, 1]], np.uint8))
    assert path.stat().st_mode & 0o777 == 0o600


def test_a_built_in_name_wins_over_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ("ccsds-tc-128", "nr-bg2"):
        write_design(tmp_path / name / "design.toml", load_design(TOY))
    assert load_code("ccsds-tc-128").n == 128
    assert load_code("nr-bg2", z=16).n == 832
    assert load_code("./ccsds-tc-128").n == 6


def test_repeated_puncture_lists_of_a_protograph_add_up(cli, tmp_path):
    counts = tmp_path / "counts.txt"
    counts.write_text("1 1 1 1 1 1\n1 2 1 1 1 1\n1 1 2 1 1 1\n")
    lists = ("--puncture-blocks", 0, "--puncture-blocks", 1, "--json")
    lifted = cli("lift", counts, "--z", 8, "-o", tmp_path / "lifted.qc", *lists)
    assert lifted.json["transmitted"] == 32
