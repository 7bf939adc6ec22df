import csv
from itertools import product

import numpy as np
import pytest
from scipy import stats

import ldpcforge
from ldpcforge_model.channel.source import noisy_frames
from ldpcforge_model.files.design_file import read_design, write_design
from ldpcforge_sim.studies.papers.codes import irregular_60, regular_32

TC32 = "ccsds-tc-32"


def errors_of(code, ebn0, frames, **options):
    limits = {"errors": frames, "max_frames": frames, "counted": "codeword"}
    return ldpcforge.simulate(code, ebn0, **limits, **options).points[0]


def agree(point, errors, frames):
    table = [[errors, frames - errors], [point.frame_errors, point.frames - point.frame_errors]]
    return stats.fisher_exact(table).pvalue > 0.002


@pytest.mark.parametrize(
    "n, k, unsent", [(16, 8, {}), (80, 9, {"puncture": "3,70", "shorten": "1"})]
)
def test_ml_finds_the_best_of_all_codewords(n, k, unsent):
    code = ldpcforge.load_code(ldpcforge.construct(n, k, method="random"), **unsent)
    words = code.encode(list(product((0, 1), repeat=code.k)))
    llrs = np.random.default_rng(0).normal(0, 2, (300, code.transmitted)).astype(np.float32)
    best = words[(words[:, code.transmitted_positions] @ llrs.T.astype(float)).argmin(axis=0)]
    decoded = ldpcforge.decode(code, llrs, rule="ml")
    assert np.array_equal(decoded.bits, best)
    assert decoded.success.all()


def test_ml_matches_the_published_curve(shared):
    with (shared / "reference-curves.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if row["rule"] == "ml"][:6]
    for row in rows:
        (point,) = ldpcforge.simulate(TC32, float(row["ebn0"]), rule="ml", errors=150).points
        assert agree(point, int(row["frame_errors"]), int(row["frames"])), row["ebn0"]


@pytest.mark.parametrize(
    "code, genetic, errors",
    [
        (regular_32(), "", 338),
        (TC32, "", 701),
        (TC32, "population=100", 2148),
        (TC32, "slope=1", 2885),
    ],
)
@pytest.mark.slow
def test_genetic_matches_an_independent_implementation(code, genetic, errors):
    assert agree(errors_of(code, 4, 3000, rule="genetic", genetic=genetic), errors, 10_000)


@pytest.mark.slow
def test_gamd_matches_an_independent_implementation_and_its_vote_is_the_weak_part():
    voted = errors_of(irregular_60(), 3, 150, rule="gamd")
    fittest = errors_of(irregular_60(), 3, 150, rule="gamd", genetic={"output": "fittest"})
    assert agree(voted, 81, 600)
    assert agree(fittest, 16, 600)
    assert fittest.frame_errors < voted.frame_errors


@pytest.mark.slow
def test_a_misjudged_noise_hurts_bp_and_not_the_genetic_rule():
    genetic, bp = (
        [errors_of(TC32, 4, 1000, rule=rule, llr_gain=gain) for gain in (1, 0.125)]
        for rule in ("genetic", "bp")
    )
    assert genetic[0] == genetic[1]
    assert bp[1].frame_errors > 2 * bp[0].frame_errors


@pytest.mark.parametrize("rule, genetic", [("genetic", "population=61"), ("gamd", "population=30")])
def test_decode_gives_the_simulators_bits_in_any_order_of_frames(rule, genetic):
    code = ldpcforge.load_code(ldpcforge.construct(150, 70), puncture="5", shorten="0,1")
    design = ldpcforge.load_design(code, rule=rule, genetic=genetic)
    sent, llrs = noisy_frames(design.decoder, 6.5, range(100))
    decoded = ldpcforge.decode(design, llrs)
    wrong = np.flatnonzero((decoded.bits != sent).any(axis=1))
    assert 0 < len(wrong) < 100
    assert tuple(wrong) == errors_of(design, 6.5, 100).failed_frames
    assert np.array_equal(ldpcforge.decode(design, llrs[::-1]).bits[::-1], decoded.bits)
    assert np.array_equal(decoded.success, ~(code.matrix @ decoded.bits.T % 2).any(axis=0))
    assert not decoded.bits[:, :2].any()


@pytest.mark.parametrize("rule", ["genetic", "gamd", "ml"])
def test_a_clean_input_takes_one_pass_and_a_limit_of_zero_gives_hard_decisions(rule):
    llrs = 4.0 - 8 * ldpcforge.load_code(TC32).encode(np.eye(16, dtype=np.uint8)[:2])
    llrs[1, 0] *= -0.1
    decoded, hard = (ldpcforge.decode(TC32, llrs, rule=rule, **o) for o in ({}, {"iterations": 0}))
    assert (decoded.iterations[0], decoded.success.tolist()) == (1, [True, True])
    assert np.array_equal(hard.bits, llrs < 0)
    assert hard.success.tolist() == [True, False]


def test_parameters_key_the_results_and_survive_a_design_file(tmp_path):
    results = tmp_path / "runs.csv"
    for genetic in ("population=50", "population=60,mutation=0"):
        ldpcforge.simulate(TC32, 2, rule="genetic", genetic=genetic, errors=5, results=results)
    legend = ldpcforge.plot(results).axes[0].get_legend_handles_labels()[1]
    assert legend == ["population=50", "population=60,mutation=0.0"]
    design = ldpcforge.load_design(TC32, rule="gamd", genetic="runs=3,slope=1.5")
    write_design(tmp_path / "design.toml", design)
    stored = read_design(tmp_path / "design.toml").decoder
    assert (stored.arithmetic, stored.iterations) == (design.decoder.arithmetic, 25)


@pytest.mark.parametrize(
    "arguments, cause",
    [
        ("simulate ccsds-tc-128 --ebn0 3 --rule ml", "k = 64"),
        ("simulate ccsds-c2 --ebn0 3 --rule gamd", "short codes"),
        (f"simulate {TC32} --ebn0 3 --rule genetic --bits 6,6,8", "floating point"),
        (f"simulate {TC32} --ebn0 3 --rule genetic --genetic size=3", "unknown key 'size'"),
        (f"simulate {TC32} --ebn0 3 --rule genetic --genetic population=1.5", "cannot be '1.5'"),
        (f"simulate {TC32} --ebn0 3 --rule genetic --genetic mutation=nan", "from 0 to 1"),
        (f"simulate {TC32} --ebn0 3 --rule gamd --genetic population=2", "no room"),
        (f"decode {TC32} in.npy -o out.npy --rule ml --trace t.jsonl", "rule ml has none"),
        (f"generate {TC32} -o core --rule genetic", "model"),
    ],
)
def test_refusals_name_the_cause(cli, tmp_path, monkeypatch, arguments, cause):
    monkeypatch.chdir(tmp_path)
    np.save("in.npy", np.full((1, 32), 4.0))
    run = cli(*arguments.split())
    assert (run.status, cause in run.err) == (2, True), run.err
    assert list(tmp_path.iterdir()) == [tmp_path / "in.npy"]
