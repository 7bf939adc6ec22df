"""The word-length search."""

import pandas as pd
import pytest

import ldpcforge
from ldpcforge_model.decoding.arithmetic import Widths
from ldpcforge_model.decoding.options import applied_options
from ldpcforge_sim.waterfall import find_waterfall
from ldpcforge_sim.wordlength.scales import geometric_scale

CODE = "ccsds-tc-128"
TARGET = "--bler", 3e-2, "--workers", 1, "--json"


@pytest.mark.slow
def test_the_pick_is_the_narrowest_and_holds_on_another_seed(cli, tmp_path):
    sweep = "--sweep", "llr-gain=0.25,1", "--plot-format", "svg"
    run = cli("quantize", CODE, *TARGET, "--max-loss", 0.25, "-o", tmp_path, *sweep)
    best, candidates = run.json["best"], run.json["candidates"]
    assert run.status == 0
    assert best["confirmed"]
    assert best["loss_db"] < best["loss_interval"][1] <= 0.25
    cheaper = candidates[: candidates.index(best)]
    assert cheaper
    assert all(each["loss_interval"][1] > 0.25 or each["error_floor"] for each in cheaper)

    decoder = ldpcforge.load_design(tmp_path / "design.toml").decoder
    assert applied_options(decoder).items() <= best.items()
    assert find_waterfall(decoder, 3e-2, seed=77, errors=2000).loss.loss_db <= 0.25

    assert pd.read_csv(tmp_path / "candidates.csv").bits.tolist()[: len(candidates)] == [
        each["bits"] for each in candidates
    ]
    starved, right = pd.read_csv(tmp_path / "sweep.csv").itertuples()
    assert starved.loss_db > right.loss_db + 0.3
    assert starved.zeroed > right.zeroed
    for name in ("curves", "loss_map", "sweep"):
        assert "<svg" in (tmp_path / f"{name}.svg").read_text()
    assert len(ldpcforge.load_results(tmp_path / "points.csv")) > len(candidates)


def test_pins_hold_for_any_number_of_workers():
    pins = {"bits": "auto,5,7", "rule": "nms", "step": 0.5, "saturation": "clip"}
    one, two = (ldpcforge.quantize(CODE, bler=0.1, max_loss=0.3, workers=n, **pins) for n in (1, 2))
    for each in one.report["candidates"]:
        assert (each["bits"][1:], each["rule"], each["step"]) == (",5,7", "nms", 0.5)
    losses = [
        [each["loss_interval"] for each in found.report["candidates"]] for found in (one, two)
    ]
    assert losses[0] == losses[1]


def test_a_target_out_of_reach_gives_the_nearest_and_no_stale_design(cli, tmp_path):
    command = "quantize", CODE, *TARGET, "--bits", "3,3,5", "-o", tmp_path
    assert cli(*command, "--max-loss", 2).status == 0
    run = cli(*command, "--max-loss", 0.01)
    assert (run.status, run.json["best"], run.json["nearest"]["bits"]) == (1, None, "3,3,5")
    assert [path.name for path in tmp_path.glob("*.toml")] == ["nearest.toml"]


@pytest.mark.slow
def test_an_error_floor_is_flagged():
    pins = {
        "bler": 3e-2,
        "max_loss": 2,
        "rule": "oms",
        "offset": 0.5,
        "step": 0.5,
        "scale": "uniform",
    }
    with pytest.warns(ldpcforge.LdpcforgeWarning, match="error floor"):
        narrow = ldpcforge.quantize("wifi-648-1/2", bits="5,4,6", saturation="hold", **pins)
    wide = ldpcforge.quantize("wifi-648-1/2", bits="6,6,8", saturation="clip", **pins)
    assert (narrow.report["best"]["error_floor"], wide.report["best"]["error_floor"]) == (
        True,
        False,
    )


def test_each_class_of_checks_gets_its_own_factor():
    pins = {"bits": "6,6,8", "rule": "ga-nms", "step": 0.25, "saturation": "clip"}
    found = ldpcforge.quantize(
        "wran-384-1/2", bler=0.1, max_loss=1, sweep=("factor-4", [0.25, 0.8]), **pins
    )
    poor, good = found.report["sweep"]["points"]
    assert poor["factor"].split(",") == ["4:0.25", *good["factor"].split(",")[1:]]
    assert poor["loss_db"] > good["loss_db"] + 0.2


def test_holding_and_a_scale_make_narrow_formats_work():
    def bler(**options):
        return ldpcforge.simulate("wifi-648-1/2", 2.25, step=0.5, **options).points[0].bler

    wide, scale = bler(), geometric_scale(Widths(5, 4, 6), 1, 18)
    assert bler(bits="5,5,6", saturation="hold") < 2 * wide < bler(bits="5,5,6") / 10
    four_bits = {"bits": "5,4,6", "saturation": "hold"}
    assert bler(**four_bits, scale=scale) < 2.5 * wide < bler(**four_bits) / 5


def test_someone_elses_design_is_not_overwritten(cli, tmp_path):
    (tmp_path / "design.toml").write_text("mine")
    run = cli("quantize", CODE, *TARGET, "--max-loss", 1, "-o", tmp_path)
    assert (run.status, (tmp_path / "design.toml").read_text()) == (2, "mine")


def test_neither_its_own_input_nor_a_bundles_design_is_overwritten(cli, tmp_path):
    target = *TARGET, "--max-loss", 2, "--bits", "4,4,6", "--rule", "ms", "--workers", 1
    assert cli("quantize", "ccsds-tc-32", *target, "-o", tmp_path / "study").status == 0
    assert cli("generate", "ccsds-tc-32", "-o", tmp_path / "core").status == 0
    for code, folder in ((tmp_path / "study", "study"), ("ccsds-tc-32", "core")):
        before = (tmp_path / folder / "design.toml").read_text()
        assert cli("quantize", code, *target, "-o", tmp_path / folder).status == 2
        assert (tmp_path / folder / "design.toml").read_text() == before


@pytest.mark.parametrize(
    "arguments, cause",
    [
        (["--bits", "auto,4"], "three widths"),
        (["--bits", "float"], "three widths"),
        (["--bits", "7,auto,5"], "widest"),
        (["--rule", "bp"], "no fixed-point form"),
        (["--bler", 0], "target BLER"),
        (["--max-loss", "nan"], "number of dB"),
        (["--sweep", "colour=1,2"], "cannot sweep"),
        (["--sweep", "offset=0,1", "--rule", "nms"], "needs rule oms"),
        (["--step", -1], "above 0"),
        (["--per-layer", "--rule", "approx-bp"], "corrects min-sum"),
        (["--per-layer", "--corrections", "0:1:1"], "choose one"),
    ],
)
def test_bad_options_are_refused_before_any_work(cli, tmp_path, arguments, cause):
    run = cli("quantize", CODE, *TARGET, "--max-loss", 1, "-o", tmp_path / "out", *arguments)
    assert (run.status, run.err.count("\n"), list(tmp_path.iterdir())) == (2, 1, [])
    assert cause in run.err


@pytest.mark.slow
def test_a_bundle_made_in_the_same_folder_leaves_the_evidence(cli, tmp_path):
    target = *TARGET, "--max-loss", 2, "--bits", "4,4,6", "--rule", "ms", "--workers", 1
    assert cli("quantize", "ccsds-tc-32", *target, "-o", tmp_path).status == 0
    before = {path.name for path in tmp_path.iterdir()}
    assert cli("generate", "ccsds-tc-128", "-o", tmp_path).status == 2
    assert cli("generate", tmp_path / "design.toml", "-o", tmp_path).status == 0
    assert before <= {path.name for path in tmp_path.iterdir()}


@pytest.mark.slow
def test_pinned_widths_with_no_bound_give_the_least_loss(cli, tmp_path):
    found = cli(
        "quantize", "nr-bg2-z8", "--bits", "6,6,8", "--bler", 0.05, "-o", tmp_path, "--json"
    )
    best = found.json["best"]
    assert (found.status, found.json["max_loss"], best["confirmed"]) == (0, None, True)
    assert (best["bits"], best["rule"]) == ("6,6,8", "approx-bp")
    assert best["loss_interval"][1] < 0.15
    assert (tmp_path / "design.toml").exists()


def test_a_free_width_needs_a_bound(cli, tmp_path):
    run = cli("quantize", "nr-bg2-z8", "--bits", "6,auto,8", "--bler", 0.05, "-o", tmp_path)
    assert (run.status, "give --max-loss" in run.err) == (2, True)


@pytest.mark.slow
def test_corrections_learned_by_layer_beat_one_for_all_on_another_seed():
    pins = {"bits": "6,6,8", "step": 0.25, "saturation": "hold", "rule": "nms"}
    one, each = (
        ldpcforge.quantize("nr-bg2-z8", bler=0.05, per_layer=learn, **pins).design
        for learn in (False, True)
    )
    assert each.decoder.arithmetic.by_layer
    (before,), (after,) = (
        ldpcforge.simulate(design, 1.0, errors=3000, seed=77).points for design in (one, each)
    )
    assert after.interval[1] < before.interval[0]
