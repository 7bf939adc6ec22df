"""The channels in `simulate`, `quantize`, `build` and `explore`."""

import pandas as pd
import pytest

import ldpcforge
from ldpcforge.jobs import exploration
from ldpcforge_model.errors import MissingToolError

CODE = "ccsds-tc-128"
FADING = "--modulation", "16qam", "--channel", "rayleigh"
LINKS = [
    {"esn0": 11, "modulation": "16qam", "channel": "rayleigh"},
    {"esn0": 11, "modulation": "16qam", "channel": "rayleigh", "demapper": "max-log"},
    {"esn0": 11, "modulation": "16qam", "channel": "rayleigh", "interleaver": "nr"},
    {"ebn0": 4, "reads": 2},
    {"ebn0": 4, "reads": 3},
    {"probability": 0.05, "channel": "bsc"},
    {"probability": 0.33, "channel": "bec"},
]


def test_runs_on_many_channels_share_a_file_and_resume(tmp_path):
    path = tmp_path / "runs.csv"
    for link in LINKS:
        ldpcforge.simulate(CODE, errors=5, results=path, **link)
    resumed = [ldpcforge.simulate(CODE, errors=20, results=path, **link) for link in LINKS]
    assert resumed == [ldpcforge.simulate(CODE, errors=20, **link) for link in LINKS]
    assert [run.points for run in ldpcforge.load_results(path)] == [run.points for run in resumed]
    table = pd.read_csv(path)
    assert table["probability"].dropna().tolist() == [0.05, 0.33]
    assert table.columns[-1] == "failed_frames"


@pytest.mark.slow
def test_counts_do_not_depend_on_the_workers():
    for link in (LINKS[0], LINKS[-2]):
        one, two = (ldpcforge.simulate(CODE, errors=3000, workers=n, **link) for n in (1, 2))
        assert one == two


def test_options_that_change_no_frame_change_no_key():
    def key(**link):
        return ldpcforge.simulate(CODE, 0, errors=1, **link).settings["run"]

    assert key() == key(modulation="BPSK", channel="awgn", demapper="max-log", interleaver="nr")
    assert key(modulation="qpsk") == key(modulation="nr-qpsk", interleaver="dvbs2") != key()


@pytest.mark.parametrize(
    "options, axis, values",
    [(FADING, "esn0", [-1, 7.5]), (("--channel", "bsc"), "probability", [0.07, 0.123456789])],
)
def test_a_point_has_the_key_under_which_it_was_given(cli, options, axis, values):
    run = cli("simulate", CODE, *options, f"--{axis}", ",".join(map(str, values)), "--json")
    assert [point[axis] for point in run.json["points"]] == values


@pytest.mark.parametrize(
    "options, cause",
    [
        ("--channel bsc --ebn0 1", "takes --probability"),
        ("--probability 0.1", "is for --channel bsc or bec"),
        ("--channel bsc --probability 0.1,0.6", "from 0 to 0.5, not 0.6"),
        ("--channel bec --probability 0.1 --modulation qpsk", "leave out --modulation"),
        ("--ebn0 1 --esn0 1", "not both"),
        ("--ebn0 1 --channel rician", "must be awgn, rayleigh, bsc, bec"),
        ("--ebn0 1 --channel rayleigh --reads 3", "--reads is for BPSK over AWGN"),
        ("--ebn0 1 --reads 64", "from 1 to 63"),
        ("--esn0 200", "Es/N0 must be from"),
    ],
)
def test_what_is_refused_before_any_frame(cli, options, cause):
    run = cli("simulate", CODE, *options.split())
    assert (run.status, run.out) == (2, "")
    assert cause in run.err


@pytest.mark.slow
def test_quantize_tunes_for_the_channel(cli, tmp_path):
    pins = "--bits", "4,4,6", "--rule", "nms", "--scale", "uniform", "--saturation", "hold"
    found = cli("quantize", CODE, *FADING, *pins, "--bler", 0.1, "-o", tmp_path, "--json").json
    assert (found["modulation"], found["channel"]) == ("nr-16qam", "rayleigh")
    link = {"modulation": "16qam", "channel": "rayleigh", "errors": 2000, "seed": 9}
    for run in (
        ldpcforge.simulate(CODE, esn0=found["reference_esn0"], rule="bp", **link),
        ldpcforge.simulate(tmp_path / "design.toml", esn0=found["best"]["esn0"], **link),
    ):
        assert run.points[0].bler == pytest.approx(0.1, rel=0.15)


@pytest.mark.slow
def test_a_core_is_built_and_simulated_on_the_bsc(cli, tmp_path):
    options = "--channel", "bsc", "--iterations", 4, "--bler", 0.1, "--frames", 4
    built = cli("build", "ccsds-tc-32", *options, "-o", tmp_path, "--json").json
    assert (built["verified"], built["channel"]) == (True, "bsc")
    assert pd.read_csv(tmp_path / "curve.csv")["probability"].notna().all()
    point = "--channel", "bsc", "--probability", 0.03, "--max-frames", 300, "--json"
    model, rtl = (cli("simulate", tmp_path, *point, *flag).json for flag in ([], ["--rtl"]))
    assert rtl["points"][0]["bit_errors"] == model["points"][0]["bit_errors"] > 0
    page = (tmp_path / "datasheet.html").read_text()
    assert "Measured on the BSC" in page
    assert "simulate . --rtl --probability 0.03 --channel bsc" in page


@pytest.mark.slow
def test_explore_meets_the_need_on_the_channel(cli, tmp_path, monkeypatch):
    def missing(*_):
        raise MissingToolError("yosys is not installed")

    monkeypatch.setattr(exploration, "tool_versions", missing)
    need = "--bler", 0.1, "--max-loss", 1, "--throughput", 4, "--target", "xilinx", "--clock", 100
    pins = "--iterations", 4, "--bits", "5,5,7", "--rule", "oms", "--scale", "uniform"
    quick = "--frames", 4, "--workers", 1, "--json"
    found = cli("explore", "ccsds-tc-32", *FADING, *need, *pins, *quick, "-o", tmp_path).json
    assert (found["verified"], found["channel"]) == (True, "rayleigh")
    link = {"modulation": "16qam", "channel": "rayleigh", "errors": 2000, "seed": 9}
    (point,) = ldpcforge.simulate(tmp_path, esn0=found["best"]["esn0"], **link).points
    assert point.bler == pytest.approx(0.1, rel=0.15)
    assert "Measured on nr-16qam over Rayleigh" in (tmp_path / "datasheet.html").read_text()
