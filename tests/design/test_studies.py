import csv
import json
import math

import numpy as np
import pytest

import ldpcforge
from ldpcforge_model.channel.bpsk import BpskAwgn
from ldpcforge_model.channel.source import noisy_frames
from ldpcforge_model.codes.built_in import built_in_code
from ldpcforge_model.decoding.reference import Frame
from ldpcforge_sim.montecarlo.point import Point, Run
from ldpcforge_sim.studies import verdicts
from ldpcforge_sim.studies.analyses import soft_llr
from ldpcforge_sim.studies.papers import channel_knowledge, slopes
from ldpcforge_sim.studies.study import Study, flooding

TINY = {
    "genetic-design": 10,
    "genetic-decoder": 10,
    "girth-aware": 20,
    "gamd": 16,
    "protograph": 30,
}


def failing(numbers, frames=1000, ebn0=0.0):
    count = len(numbers)
    return Point(ebn0, 10, frames, count, count, count, failed_frames=tuple(numbers))


def test_shared_noise_tells_apart_what_counts_alone_cannot():
    ours, theirs = failing(range(100)), failing(range(112))
    assert verdicts.bler_ratio(ours, theirs).below(1) is None
    assert verdicts.fewer_frame_errors(ours, theirs) is True
    assert verdicts.fewer_frame_errors(theirs, ours) is False
    assert verdicts.fewer_frame_errors(ours, failing(range(500, 612))) is None
    assert verdicts.fewer_frame_errors(failing([]), failing([])) is None


def test_a_gain_needs_both_curves_to_reach_the_rate():
    def curve(shift):
        counts = ((0, 10_000), (1, 1000), (2, 100))
        return Run({}, tuple(failing(range(errors), 10**5, at + shift) for at, errors in counts))

    gain = verdicts.gain_at_ber(curve(0), curve(0.5), 3e-3)
    assert 0.4 < gain.low < 0.5 < gain.high < 0.6
    assert [gain.reaches(0.5), gain.reaches(1)] == [True, False]
    assert verdicts.ebn0_at_ber(curve(0), 1e-7) == (2, math.inf)
    assert verdicts.gain_at_ber(curve(0), curve(0.5), 1e-7).reaches(0.5) is None


@pytest.mark.parametrize("options", [{"rule": "nms", "bits": "float", "schedule": "flooding"}, {}])
def test_soft_llrs_are_the_reference_decoders_posteriors(tmp_path, options):
    decoder = ldpcforge.load_design("ccsds-tc-32", iterations=4, **options).decoder
    soft = soft_llr.measure(Study("soft", tmp_path), decoder, 2.0, 1000, 20)
    assert soft.last.shape == (20, 32)
    for number, measured in zip(soft.point.failed_frames, soft.last, strict=True):
        (llrs,) = noisy_frames(decoder, 2.0, range(number, number + 1)).llrs
        frame = Frame(decoder, llrs)
        for _ in range(4):
            list(frame.one_pass())
        expected = frame.posteriors * np.where(llrs < 0, -1, 1) * decoder.arithmetic.step
        assert measured == pytest.approx(expected, abs=1e-4)


def test_a_longer_stored_point_does_not_stand_in_for_a_shorter(tmp_path):
    study, decoder = Study("study", tmp_path), flooding(built_in_code("ccsds-tc-32"), rule="ms")
    short = study.point(decoder, 2, 300)
    assert study.point(decoder, 2, 900).frames == 900
    assert study.point(decoder, 2, 300) == short


def test_the_slope_is_chosen_on_noise_that_judges_no_claim(tmp_path, monkeypatch):
    monkeypatch.setattr(slopes, "SLOPES", (0.5, 3.0, 50.0))
    monkeypatch.setattr("ldpcforge_sim.studies.study.save_figure", lambda *_: None)
    study, genetic = (
        Study("study", tmp_path),
        flooding(built_in_code("ccsds-tc-32"), rule="genetic"),
    )
    best = slopes.at_best_slope(study, "slopes", genetic, 4, 500)
    with (tmp_path / "study-slopes.csv").open() as table:
        swept = {float(row["slope"]): int(row["bit_errors"]) for row in csv.DictReader(table)}
    assert slopes.slope_of(best) == 3
    assert study.point(best, 4, 500).bit_errors != swept[3]


def test_the_papers_genetic_decoder_needs_the_signal_level_and_ours_does_not(tmp_path):
    study, ours = Study("study", tmp_path), flooding(built_in_code("ccsds-tc-32"), rule="genetic")

    def errors(decoder):
        points = (study.point(decoder, 4, 300, channel=BpskAwgn(gain)) for gain in (1, 0.25))
        return [point.frame_errors for point in points]

    right, faint = errors(channel_knowledge.on_raw_samples(ours, 4))
    assert faint > 3 * right > 0
    assert errors(ours) == [pytest.approx(right, abs=10)] * 2


def test_analyze_finds_the_classes_a_sensible_factor_and_convergence(cli, tmp_path):
    found = cli(
        *f"analyze wran-384-1/2 --ebn0 2 --frames 500 --workers 1 --json -o {tmp_path}".split()
    ).json
    classes = {row["shortest_cycle"]: row["columns"] for row in found["soft_llr"][:3]}
    assert classes == {4: 64, 6: 208, 8: 112}
    assert 0.7 < found["factors"]["best"][0]["factor"] < 1
    errors = {row["decoder"]: row["frame_errors"] for row in found["convergence"]}
    assert errors["ms"] > errors["nms"]
    written = {path.name for path in tmp_path.iterdir() if not path.match("ldpcforge-*files.json")}
    assert set(found["files"]) == written


def test_someone_elses_page_is_not_overwritten(cli, tmp_path):
    (tmp_path / "analysis.md").write_text("mine")
    run = cli("analyze", "ccsds-tc-32", "--ebn0", 2, "-o", tmp_path)
    assert (run.status, (tmp_path / "analysis.md").read_text()) == (2, "mine")


@pytest.mark.parametrize(
    "name, expected",
    [
        ("genetic-design", {"MS decodes better than BP": {True, None}}),
        ("genetic-decoder", {"It needs no σ": {True, None}, "Larger populations": {True, None}}),
        ("girth-aware", {"Cycles; checks": {True}, "Four-cycles": {True}, "Six-cycles": {False}}),
        ("gamd", {"It needs no σ": {None}, "GAMD beats BP 14": {None}}),
        (
            "protograph",
            {
                "The threshold of B3x5": {True},
                "M³ has a lower threshold": {False},
                "B3x5 gains over": {None},
            },
        ),
    ],
)
@pytest.mark.slow
def test_each_study_runs_through_on_a_sliver_of_its_samples(
    cli, tmp_path, monkeypatch, name, expected
):
    def sliver(_, quick, full):
        if isinstance(quick, tuple):
            return tuple(sliver(_, each, full) for each in quick)
        return max(quick // TINY[name], min(quick, 2))

    monkeypatch.setattr(Study, "sized", sliver)
    # Drawing is most of the time that is left, and the analysis above has it tested.
    monkeypatch.setattr("ldpcforge_sim.studies.study.save_figure", lambda *_: None)
    (tmp_path / "mine.txt").write_text("kept")
    run = cli("study", name, "-o", tmp_path, "--quick", "--workers", 1, "--json")
    assert run.status == 0
    assert run.json == json.loads((tmp_path / f"{name}.json").read_text())
    assert (tmp_path / "mine.txt").read_text() == "kept"
    for start, allowed in expected.items():
        (claim,) = [each for each in run.json["claims"] if each["claim"].startswith(start)]
        assert claim["holds"] in allowed, claim
        assert claim["measured"] in (tmp_path / f"{name}.md").read_text()
    for note in run.json["notes"]:
        assert note["measured"] in (tmp_path / f"{name}.md").read_text()


def test_an_unknown_study_is_refused_with_the_names(cli, tmp_path):
    run = cli("study", "magic", "-o", tmp_path / "out")
    assert (run.status, "girth-aware" in run.err, list(tmp_path.iterdir())) == (2, True, [])
