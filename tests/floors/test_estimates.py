"""Estimates by importance sampling, against plain counts and against a formula."""

import json
import math

import numpy as np
import pytest
from scipy.special import ndtr

import ldpcforge
from ldpcforge.floor_rows import floor_point
from ldpcforge.jobs.floor_report import table
from ldpcforge_model.channel.choice import built_in_channel
from ldpcforge_model.options.declared import ChannelSettings
from ldpcforge_sim.checkpoint import resumable
from ldpcforge_sim.floors import aiming, rounds
from ldpcforge_sim.floors.aiming import Structure
from ldpcforge_sim.floors.charts import sets_chart
from ldpcforge_sim.floors.estimate import Cause, Estimate
from ldpcforge_sim.floors.rounds import Limits, estimate
from ldpcforge_sim.floors.sampling import Sums, TiltedChain
from ldpcforge_sim.montecarlo.experiment import Experiment
from ldpcforge_sim.montecarlo.loop import extend
from ldpcforge_sim.montecarlo.point import Point
from ldpcforge_sim.montecarlo.workers import open_workers
from ldpcforge_sim.studies.verdicts import lower_floor
from ldpcforge_sim.wordlength import floor_target

CODE = "ccsds-tc-32"
slow = pytest.mark.slow


def experiment_of(code, link=None, **options):
    channel = built_in_channel(ChannelSettings(**link or {}))
    return Experiment(ldpcforge.load_design(code, **options).decoder, channel=channel)


def estimated(experiment, at, batches=14, **how):
    structure = Structure.of(experiment.decoder.code)
    return estimate(experiment, at, structure, Limits(batches=batches), **how)


@pytest.fixture(autouse=True)
def short_rounds(monkeypatch):
    monkeypatch.setattr(aiming, "MOST_SUSPECTS", 300)
    monkeypatch.setattr(rounds, "FEWEST_BATCHES", 4)
    monkeypatch.setattr(rounds, "ENOUGH_BATCHES", 8)
    monkeypatch.setattr(rounds, "ENOUGH_ERRORS", 50)


@pytest.mark.parametrize(
    "link, place, options",
    [
        ({}, 7, {}),
        pytest.param({"llr_gain": 0.3}, 7, {"puncture": [0, 1]}, marks=slow),
        pytest.param({"reads": 3}, 7, {}, marks=slow),
        pytest.param({"channel": "bsc"}, 0.003, {}, marks=slow),
        pytest.param({"channel": "bec"}, 0.06, {}, marks=slow),
        pytest.param({}, 7, {"rule": "bp"}, marks=slow),
        pytest.param({}, 7, {"bits": "12,12,14", "step": 0.01}, marks=slow),
        pytest.param({}, 9, {"bits": "1,4,6", "rule": "nms"}, marks=slow),
    ],
)
def test_an_estimate_agrees_with_a_count(link, place, options):
    experiment = experiment_of(CODE, link, **options)
    at = experiment.empty_point(place, "probability" if experiment.channel.scale else "ebn0")
    found, counted = estimated(experiment, at), extend(experiment, at, 300)
    assert found.sums.frames < counted.frames / 3
    assert found.bler == pytest.approx(counted.bler, rel=0.25)


@slow
def test_a_repetition_code_has_the_rate_of_the_formula_at_1e_minus_19():
    chain = np.eye(4, 5, dtype=int) + np.eye(4, 5, 1, dtype=int)
    experiment = experiment_of(chain, rule="ms", bits="float", early_stop=False)
    found = estimated(experiment, experiment.empty_point(16), batches=30)
    assert found.bler == pytest.approx(ndtr(-math.sqrt(2 * 10**1.6)), rel=0.1, abs=0)
    assert found.causes[0].columns == (0, 1, 2, 3, 4)
    assert (found.causes[0].b, found.causes[0].count) == (0, 1)


@slow
def test_workers_and_a_kill_change_nothing(tmp_path, monkeypatch):
    experiment, drawn = experiment_of(CODE), []
    at, run = experiment.empty_point(10), TiltedChain.run
    plain = estimated(experiment, at, 9)
    with open_workers(2) as pool:
        assert estimated(experiment, at, 9, workers=pool) == plain

    def killed_once(chain, mixture, number):
        drawn.append(number)
        if len(drawn) == 7:
            raise KeyboardInterrupt
        return run(chain, mixture, number)

    monkeypatch.setattr(TiltedChain, "run", killed_once)
    with pytest.raises(KeyboardInterrupt), resumable(tmp_path, "floor", print):
        estimated(experiment, at, 9)
    with resumable(tmp_path, "floor", print):
        assert estimated(experiment, at, 9) == plain
    assert drawn[6:8] == [6, 6]


def test_an_estimate_that_is_cut_short_warns():
    with pytest.warns(ldpcforge.LdpcforgeWarning, match="at 9 dB may be too low"):
        found = ldpcforge.floor(CODE, 9, minutes=1e-9)
    assert found["points"][0]["doubt"]


@pytest.mark.parametrize(
    "options, cause",
    [
        ({"probability": 0.1, "channel": "bec", "input_bits": 1}, "an LLR of 0 for bit 0"),
        ({"ebn0": 8, "reads": 2, "input_bits": 1}, "an LLR of 0 for bit 0"),
        ({"ebn0": []}, "no value"),
        ({"ebn0": 8, "rule": "gamd"}, "searches for a word"),
    ],
)
def test_what_cannot_be_estimated_is_refused(options, cause):
    with pytest.raises(ldpcforge.InputError, match=cause):
        ldpcforge.floor(CODE, **options)


def test_a_target_that_cannot_be_estimated_is_refused_before_the_search():
    need = {"bler": 0.1, "floor": "1e-6@0.001", "channel": "bec", "on_progress": pytest.fail}
    with pytest.raises(ldpcforge.InputError, match="an LLR of 0 for bit 0"):
        ldpcforge.quantize(CODE, bits="1,5,7", **need)


def test_a_column_with_no_check_is_drawn_and_warned_of_once(cli, tmp_path):
    np.save(tmp_path / "h.npy", [[0, 1, 1, 0], [0, 0, 1, 1]])
    with pytest.warns(ldpcforge.LdpcforgeWarning, match="no check protects"):
        code = ldpcforge.load_code(tmp_path / "h.npy")
    sets_chart(code, Estimate(Point(5, 10), Sums(), (Cause(1, 0, 1, 1.0, (0,), -1.0),)))
    refused = cli("floor", tmp_path / "h.npy", "--ebn0", 5, "--channel", "rayleigh")
    assert refused.err.count("no check protects") == 1


def test_estimates_are_not_plotted_as_counts(tmp_path):
    points = [floor_point(of_rate(1e-9))]
    (tmp_path / "floor.csv").write_text(table(points))
    (tmp_path / "floor.json").write_text(json.dumps({"points": points}))
    for name, cause in (("floor.csv", "estimates of a floor"), ("floor.json", "a JSON object")):
        with pytest.raises(ldpcforge.InputError, match=cause):
            ldpcforge.load_results(tmp_path / name)


@slow
def test_the_rest_of_a_dominant_class_is_sought():
    """Without symmetry or suspects, a tilt on one of these four-cycles leads to no other."""
    code = ldpcforge.load_code(np.kron(np.eye(60, dtype=int), np.ones((2, 2), int)))
    experiment, no_symmetry = experiment_of(code), np.arange(code.n)[None]
    whole = Structure.of(code)
    at, limits = experiment.empty_point(14), Limits(batches=20)
    found = estimate(experiment, at, Structure(no_symmetry, whole.suspects[:1]), limits)
    assert found.causes[0].count == 60
    assert found.bler == pytest.approx(estimate(experiment, at, whole, limits).bler, rel=0.2, abs=0)


def test_a_point_that_the_clock_ended_goes_on_with_more_time(tmp_path):
    experiment = experiment_of(CODE)
    place = experiment, experiment.empty_point(9), Structure(np.arange(32)[None], [])
    with resumable(tmp_path, "floor", print):
        short = estimate(*place, Limits(seconds=0, batches=4))
        assert estimate(*place, Limits(batches=4)).sums.frames > short.sums.frames


@slow
def test_quantize_tells_of_a_doubt_that_makes_it_miss(cli, tmp_path, monkeypatch):
    monkeypatch.setattr(floor_target, "RANKING_BATCHES", 2)
    monkeypatch.setattr(floor_target, "CONFIRMING_BATCHES", 2)
    pins = ["--bits", "5,5,7", "--rule", "ms", "--step", 1, "--saturation", "clip", "--workers", 1]
    run = cli("quantize", CODE, "--bler", 0.1, "--floor", "1e-9@40", *pins, "-o", tmp_path)
    assert "no format of these widths is shown to reach BLER 1e-09 at 40 dB" in run.out
    assert "since no biased frame has failed" in run.err


def of_rate(bler, errors=100, unfinished=None):
    sums = Sums(1000, errors, 1000 * bler, (1000 * bler) ** 2 / errors)
    return Estimate(Point(5, 10), sums, unfinished=unfinished)


def test_only_an_estimate_in_no_doubt_can_be_the_lower():
    assert lower_floor(of_rate(1e-9), of_rate(1e-8, unfinished="cut")) is True
    assert lower_floor(of_rate(1e-8), of_rate(1e-9)) is False
    assert lower_floor(of_rate(1e-9), of_rate(2e-9)) is None
    assert lower_floor(of_rate(1e-9, unfinished="cut"), of_rate(1e-8)) is None
    assert lower_floor(of_rate(1e-9, errors=10), of_rate(1e-7)) is None


@pytest.mark.long
def test_a_bundle_gets_the_floor_and_its_verilog_fails_on_the_same_frames(cli, tmp_path):
    core, out = tmp_path / "core", tmp_path / "floor"
    ldpcforge.generate(CODE, core, parallelism=2)
    found = cli("floor", core, "--ebn0", "9,11", "--workers", 1, "-o", out, "--json").json
    assert json.loads((out / "floor.json").read_text()) == found
    assert found["sets"] == found["points"][1]["sets"]
    assert {"floor.png", "floor_sets.png"} < {each.name for each in out.iterdir()}
    page = (core / "datasheet.html").read_text()
    assert "at Eb/N0 11 dB" in page
    assert "ldpcforge floor . --ebn0 11.0 --seed 0" in page

    frames = np.load(out / "floor_frames.npz")
    decoded = ldpcforge.decode(core, frames["llrs"] * frames["step"])
    assert (decoded.bits != frames["codewords"]).any(axis=1).all()
    replayed = cli("verify", core, "--replay", out / "floor_frames.npz", "--json").json
    assert (replayed["frames"], replayed["mismatches"]) == (len(frames["llrs"]), 0)


@slow
def test_quantize_widens_a_format_for_a_floor_and_tells_when_none_will_do():
    need = {"bler": 0.1, "max_loss": 1, "rule": "ms", "bits": "auto,5,7", "step": 1}
    plain = ldpcforge.quantize(CODE, **need).report["best"]
    design, report = ldpcforge.quantize(CODE, floor=(1e-6, 10), **need)
    assert report["floor"] == {"bler": 1e-6, "ebn0": 10}
    assert report["best"]["bits"] > plain["bits"]
    assert report["best"]["floor_interval"][1] <= 1e-6
    design, report = ldpcforge.quantize(CODE, floor="1e-20@10", **need)
    assert design is None
    assert report["nearest"]["floor_bler"] > 1e-20


@pytest.mark.parametrize("floor, cause", [("1e-9", "BLER@EBN0"), ("5@1e-9", "below --bler")])
def test_a_bad_floor_target_is_refused(floor, cause):
    with pytest.raises(ldpcforge.InputError, match=cause):
        ldpcforge.quantize(CODE, bler=0.1, max_loss=1, floor=floor)
