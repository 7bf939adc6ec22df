"""The bundle of an NR core or of variable length, and what `generate` says of many codes."""

import json
import re
import warnings

import pytest

import ldpcforge
from ldpcforge.bundle.manifest import core_report, open_bundle
from ldpcforge.bundle.names import default_top
from ldpcforge.bundle.sheet.nr import graph_facts, throughput_figure
from ldpcforge.cli.cores import core_lines
from ldpcforge.jobs.core_advice import advice_on_codes, advice_on_lanes, advice_on_messages
from ldpcforge.jobs.generation import program_of
from ldpcforge_hdl.timing import speed_of

NEED = "--bler 0.1 --max-loss 0.5 --throughput 1 --target xilinx --clock 100"


@pytest.fixture(scope="module")
def nr(tmp_path_factory):
    folder = tmp_path_factory.mktemp("nr")
    with warnings.catch_warnings(action="error", category=ldpcforge.LdpcforgeWarning):
        ldpcforge.generate("nr", folder, max_z=8, iterations=3, encoder=True, tag_bits=2)
    return open_bundle(folder)


def test_the_top_of_an_nr_core_says_what_it_holds():
    assert default_top(ldpcforge.load_design("nr", max_z=3)) == "ldpc_nr_z3"
    some = ldpcforge.load_design("nr-bg2-z[23]", variable_length=True)
    assert default_top(some) == "ldpc_nr_2codes"


@pytest.mark.slow
def test_core_json_and_the_headers_give_the_fields_and_their_limits(nr):
    limits = ("name", "z", "least_rows", "most_rows", "most_shortened", "most_punctured")
    assert [nr.core["codes"][8][key] for key in limits] == ["nr-bg2-z3", 3, 4, 42, 24, 126]
    for source in (*nr.core["sources"], *nr.core["encoder"]["sources"]):
        header = (nr.path / source).read_text().partition("\nmodule")[0]
        assert re.search(r"s_axis_tuser +in +58 .*25:18 rows; 41:26 shortened; 57:42 punc", header)
        assert re.search(r"base graph 2: .*\n// +7: 2 +8: 3 ", header)


@pytest.mark.slow
def test_the_self_test_of_an_nr_core_passes(nr, run, tmp_path):
    sources = (nr.path / f"c/{nr.core['top']}{end}.c" for end in ("", "_selftest"))
    assert run(tmp_path, "cc", "-fsanitize=address,undefined", *sources).returncode == 0
    assert run(tmp_path, "./a.out", nr.path / "tb").stdout == "PASS: 24 frames\n"


@pytest.mark.slow
def test_the_datasheet_plots_the_schedules_speed(nr):
    by_z, by_rate = throughput_figure(graph_facts(nr.design, nr.core), 3, 200).axes
    program = program_of(nr.path, {})

    def throughput(index, rows):
        return 200 * nr.design.codes[index].k / speed_of(program, index, rows).clocks_a_frame(3)

    assert by_z.lines[2].get_xydata()[1].tolist() == pytest.approx([3, throughput(8, 4)])
    assert by_z.lines[3].get_xydata()[1].tolist() == pytest.approx([3, throughput(8, 0)])
    assert by_rate.lines[0].get_xydata()[9].tolist() == pytest.approx([2 / 3, throughput(6, 13)])
    page = (nr.path / "datasheet.html").read_text()
    assert page.count('<svg class="matrix"') == 2
    assert "The speed is that of code 6, nr-bg1-z8" in page


@pytest.mark.slow
def test_many_codes_are_summed_up(nr):
    printed = "\n".join(core_lines(nr.core, nr.path))
    assert re.search(r"codes +14, .*\nlanes +2\d% to \d+% busy; least on nr-bg.-z2 ", printed)
    assert re.findall(r"(?m)^code (\d+)", printed) == ["6"]


@pytest.mark.slow
def test_build_measures_the_largest_code_of_each_base_graph(tmp_path):
    options = {"max_z": 3, "iterations": 1, "bler": 0.5, "frames": 1, "simulator": "icarus"}
    with warnings.catch_warnings(action="ignore"):
        built = ldpcforge.build("nr", tmp_path, **options)
    assert (built["verified"], built["loss_code"]) == (True, "nr-bg1-z3")
    ldpcforge.generate(tmp_path, tmp_path, top="renamed")
    loss = json.loads((tmp_path / "loss.json").read_text())
    assert [code["name"] for code in loss["codes"]] == ["nr-bg1-z3", "nr-bg2-z3"]
    page = (tmp_path / "datasheet.html").read_text()
    assert re.findall(r"<p>(nr-\S+):\s+the model", page) == ["nr-bg1-z3", "nr-bg2-z3"]


@pytest.mark.slow
def test_only_the_lanes_that_are_built_are_reported():
    program = program_of("nr-bg2-z[46]", {"variable_length": True, "parallelism": 5})
    assert core_report(program, "x")["parallelism"] == 4


def advice(codes, **options):
    program = program_of(codes, options)
    design, core = program.design, core_report(program, "x")
    given = advice_on_codes(design), advice_on_lanes(design, core), advice_on_messages(design, core)
    return [line for lines in given for line in lines]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("codes", "options", "told"),
    [
        ("nr-bg2-z[23]", {}, "with --variable-length they share"),
        (["wifi-1296-1/2", "wifi-1944-1/2"], {"parallelism": 54}, "1944-1/2, since it runs on 27"),
        ("nr-bg2-z64", {"variable_length": True, "frames_in_flight": 1}, "--frames-in-flight"),
        (
            "nr-bg1-z256",
            {"parallelism": 8, "frames_in_flight": 2},
            "--messages compressed would save about 47%",
        ),
        ("nr-bg1-z256", {"parallelism": 8, "frames_in_flight": 2, "messages": "whole"}, None),
        ("nr-bg1-z256", {"parallelism": 8, "frames_in_flight": 2, "rule": "approx-bp"}, None),
        (["wifi-648-1/2", "wifi-1944-1/2"], {}, None),
    ],
)
def test_advice(codes, options, told):
    assert [told in line for line in advice(codes, **options)] == [True] * bool(told)


@pytest.mark.parametrize("option", ["--variable-length", "--messages compressed"])
def test_explore_refuses_what_it_cannot_estimate(cli, tmp_path, option):
    done = cli("explore", "ccsds-tc-32", *f"{option} {NEED}".split(), "-o", tmp_path)
    assert (done.status, done.err.count("\n")) == (2, 1)
    assert f"no estimate of the area under {option}" in done.err
