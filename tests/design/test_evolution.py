import json

import numpy as np
import pytest

import ldpcforge
from ldpcforge_model.codes.cycles import girth_of
from ldpcforge_sim.code_design.evolution import guided, paper, search
from ldpcforge_sim.code_design.evolution.problem import Operators
from ldpcforge_sim.studies.papers.codes import wimax_576_by_modulo

SMALL = {"n": 48, "k": 24, "ebn0": 2.5}


@pytest.fixture(autouse=True)
def short_races(monkeypatch):
    monkeypatch.setattr(guided, "CHILDREN", 14)
    monkeypatch.setattr(guided, "FOUNDERS", 4)
    monkeypatch.setattr(search, "TEST_ERRORS", 600)


@pytest.mark.slow
def test_the_command_beats_peg_and_simulate_confirms_its_report(cli, tmp_path):
    path = tmp_path / "h.alist"
    options = "--n 128 --k 64 --ebn0 3 --generations 1 --workers 1 --json"
    found = cli("evolve", "-o", path, *options.split()).json
    bp = {"rule": "bp", "iterations": 50, "errors": 600}
    (again,) = ldpcforge.simulate(path, 3, **bp).points
    (peg,) = ldpcforge.simulate(ldpcforge.construct(128, 64), 3, **bp).points
    assert (found["bler"], found["interval"]) == (again.bler, list(again.interval))
    assert found["interval"][1] < 0.7 * peg.interval[0]
    assert (found["girth"], found["message_positions"]) == (6, list(range(64)))
    assert list(tmp_path.iterdir()) == [path]


@pytest.mark.slow
def test_blocks_limits_and_a_fixed_point_decoder():
    limits = {"min_column_degree": 3, "max_column_degree": 4, "max_row_degree": 7}
    found = ldpcforge.evolve(n=96, k=48, ebn0=2, z=8, generations=2, bits="5,5,7", **limits)
    dense = found.code.matrix.toarray()
    assert (found.code.k, ldpcforge.load_code(dense).z % 8) == (48, 0)
    assert set(dense.sum(axis=0)) <= {3, 4}
    assert dense.sum(axis=1).max() <= 7
    assert found.point == ldpcforge.simulate(found.code, 2, bits="5,5,7", errors=600).points[0]


def test_a_start_is_improved_and_keeps_its_blocks_and_puncturing():
    start = ldpcforge.load_code("ccsds-tc-128", puncture="0-3")
    found = ldpcforge.evolve(ebn0=2.5, start=start, generations=2)
    assert (found.code.z, found.code.k, found.code.punctured) == (16, 64, (0, 1, 2, 3))
    assert found.point.interval[1] < found.start_point.interval[0]


@pytest.mark.slow
def test_a_search_that_is_cut_off_resumes_to_the_same_code_on_any_workers(tmp_path):
    def cut_off(line):
        if "generation 1:" in line:
            raise KeyboardInterrupt

    settings = SMALL | {"generations": 2, "checkpoint": tmp_path / "state.json"}
    with pytest.raises(KeyboardInterrupt):
        ldpcforge.evolve(**settings, on_progress=cut_off)
    seen = []
    resumed = ldpcforge.evolve(**settings, workers=2, on_progress=seen.append)
    whole = ldpcforge.evolve(**SMALL, generations=2)
    assert ["generation 2:" in line for line in seen] == [True]
    assert (resumed.code.sha256, resumed.history) == (whole.code.sha256, whole.history)

    with pytest.raises(ldpcforge.InputError, match="another seed"):
        ldpcforge.evolve(**settings, seed=1)
    document = json.loads(settings["checkpoint"].read_text())
    document["population"][0]["edges"][0][0] = 999
    settings["checkpoint"].write_text(json.dumps(document))
    with pytest.raises(ldpcforge.InputError, match="damaged"):
        ldpcforge.evolve(**settings)


def test_no_time_still_gives_a_code_and_a_met_target_ends_the_search():
    with pytest.warns(ldpcforge.LdpcforgeWarning, match="too few frames"):
        assert ldpcforge.evolve(n=48, k=24, ebn0=8, minutes=1e-9).code.k == 24
    assert len(ldpcforge.evolve(**SMALL, generations=9, target_bler=0.9).history) == 1


@pytest.mark.parametrize("scheme, rule, girth", [(1, "bp", 4), (2, "bp", 6), (3, "ms", 6)])
def test_the_papers_schemes(scheme, rule, girth):
    found = ldpcforge.evolve(n=64, k=32, ebn0=3, scheme=scheme, generations=2)
    decoder = [found.settings[key] for key in ("rule", "schedule", "iterations", "bits")]
    assert decoder == [rule, "flooding", 200, "float"]
    assert (found.code.k, girth_of(found.code)) == (32, girth)
    assert 0.02 < found.codeword_point.bler < 0.08


def test_a_child_is_crossed_and_mutated_as_told():
    zeros, ones = np.zeros((8, 8), np.uint8), np.ones((8, 8), np.uint8)

    def weights(parents, **chances):
        rng, operators = np.random.default_rng(0), Operators(**chances)
        return {paper.crossed(parents, operators, rng).sum() for _ in range(100)}

    assert weights([zeros, ones], crossover=0, mutation=0) == {0, 64}
    assert weights([zeros, ones], crossover=1, mutation=0) == set(range(8, 64, 8))
    assert weights([zeros], mutation=1) == {64}


def test_the_population_sets_the_parents_and_binds_a_checkpoint(tmp_path):
    settings = SMALL | {"scheme": 3, "generations": 1, "checkpoint": tmp_path / "state.json"}
    found = ldpcforge.evolve(**settings, population=12, crossover=0.5)
    assert len(json.loads(settings["checkpoint"].read_text())["population"]) == 3
    assert (found.settings["population"], "crossover" in found.settings) == (12, False)
    with pytest.raises(ldpcforge.InputError, match="another population"):
        ldpcforge.evolve(**settings)


@pytest.mark.parametrize("z", [24, 1])
def test_four_cycles_go_and_the_degrees_of_the_columns_stay(z):
    before = ldpcforge.load_code(wimax_576_by_modulo(), z=z)
    after = ldpcforge.remove_four_cycles(before)
    assert (girth_of(before), girth_of(after), after.k, after.z) == (4, 6, before.k, z)
    assert np.array_equal(after.matrix.sum(axis=0), before.matrix.sum(axis=0))
    assert (after.matrix != before.matrix).nnz <= 2 * 96
    assert ldpcforge.remove_four_cycles(after).sha256 == after.sha256


def test_untangle_says_when_it_drops_ones(cli, tmp_path):
    run = cli("untangle", "ccsds-tc-32", "-o", tmp_path / "h.qc", "--json")
    assert (run.json["cycles"]["4"], run.json["k"], "dropped" in run.err) == (0, 16, True)


@pytest.mark.parametrize(
    "arguments, cause",
    [
        ("--n 64 --k 64", "k must be"),
        ("--k 32", "--n and --k"),
        ("--n 64 --k 32 --z 5", "must divide"),
        ("--n 64 --k 32 --z 4 --scheme 3", "knows no blocks"),
        ("--n 64 --k 32 --mutation 0.1", "give --scheme 1, 2 or 3"),
        ("--n 64 --k 32 --scheme 1 --crossover 2", "--crossover must be from 0 to 1"),
        ("--n 64 --k 32 --scheme 1 --population 2", "--population must be from 3"),
        ("--n 64 --k 32 --minutes 0", "above 0"),
        ("--n 64 --k 32 --max-row-degree 3", "cannot hold"),
        ("--n 64 --k 32 --max-column-degree 2", "even degree"),
        ("--n 64 --k 32 --rule magic", "unknown rule"),
        ("--n 64 --start ccsds-tc-128", "n = 128"),
        ("--start ccsds-tc-128 --max-column-degree 3", "outside the limits"),
        ("--n 64 --k 32 --checkpoint h.alist", "named twice"),
    ],
)
def test_refusals_name_the_cause(cli, tmp_path, monkeypatch, arguments, cause):
    monkeypatch.chdir(tmp_path)
    run = cli("evolve", "--ebn0", 3, "-o", "h.alist", *arguments.split())
    assert (run.status, cause in run.err) == (2, True), run.err
    assert not list(tmp_path.iterdir())
