from itertools import product

import numpy as np
import pytest

import ldpcforge
from ldpcforge_sim.code_design.protographs.information import capacity_db
from ldpcforge_sim.code_design.protographs.search import Space, differential_evolution
from ldpcforge_sim.code_design.protographs.tilings import Tiling, random_tiling

# From an independent implementation; AR4JA at rate 1/2 is published as 0.628 dB.
THRESHOLDS = {
    "m3-b3x5": 0.515,
    "m3-b3x7": 1.305,
    "m3-b3x9": 1.786,
    "ar3a-1/2": 0.514,
    "ar3a-2/3": 1.286,
    "ar3a-3/4": 1.846,
    "ar3a-4/5": 2.277,
    "ar4ja-1/2": 0.625,
    "ar4ja-2/3": 1.450,
    "ar4ja-3/4": 2.005,
    "ar4ja-4/5": 2.414,
}


@pytest.mark.parametrize("name", THRESHOLDS)
def test_thresholds(name):
    assert ldpcforge.threshold(name)["threshold_db"] == pytest.approx(THRESHOLDS[name], abs=0.003)


@pytest.mark.parametrize("name, fitted", [("m3-b3x5", 0.474), ("ar3a-1/2", 0.472)])
def test_ten_brinks_fit_gives_the_thresholds_that_papers_print(cli, name, fitted):
    """The figures are from an independent implementation; B3x5 is published as 0.475 dB."""
    facts = cli("threshold", name, "--j-function", "ten-brink", "--json").json
    assert facts["threshold_db"] == pytest.approx(fitted, abs=0.002)
    assert facts["j_function"] == "ten-brink"


def test_a_search_ranks_and_reports_by_the_j_function_that_it_is_given():
    tiling = "1 0 0 1 2; 0 0 2 2 1; 0 2 0 1 a"
    found = ldpcforge.search(3, 5, method="m3", tiling=tiling, j_function="ten-brink")
    exact = ldpcforge.threshold(found["base"], puncture_blocks=found["punctured"])
    assert found["searches"][0]["threshold_db"] == found["threshold_db"]
    assert found["threshold_db"] < exact["threshold_db"] - 0.01
    with pytest.raises(ldpcforge.InputError, match="exact or ten-brink"):
        ldpcforge.search(3, 5, j_function="fit")


def test_textbook_values():
    assert capacity_db(1 / 2) == pytest.approx(0.187, abs=0.001)
    assert capacity_db(1e-4) == pytest.approx(-1.591, abs=0.002)
    assert ldpcforge.threshold([[3, 3]])["threshold_db"] == pytest.approx(1.10, abs=0.01)


@pytest.mark.parametrize(
    ("base", "growth", "rate"),
    [
        ([[2, 2]], 3, 1 / 2),
        ([[1, 1, 1, 1], [1, 1, 1, 1]], 3, 1 / 2),
        ([[2, 2, 2]], 5, 2 / 3),
        # The last column gives the others a second view of the channel, and no more.
        ([[2, 2, 0], [1, 1, 1]], 3**0.5, 1 / 3),
    ],
)
def test_no_threshold_is_below_the_stability_bound(base, growth, rate):
    facts = ldpcforge.threshold(base)
    assert facts["stability_db"] == pytest.approx(10 * np.log10(np.log(growth) / rate), abs=1e-3)
    assert facts["threshold_db"] >= facts["stability_db"]


def test_the_ensemble_2_4_and_one_that_is_always_stable():
    assert ldpcforge.threshold([[2, 2]])["threshold_db"] == pytest.approx(3.42, abs=0.002)
    assert ldpcforge.threshold([[3, 3]])["stability_db"] is None


def test_fewer_iterations_cost_decibels():
    assert (
        ldpcforge.threshold("ar4ja", iterations=20)["threshold_db"] > THRESHOLDS["ar4ja-1/2"] + 0.5
    )


@pytest.mark.parametrize(
    "base, bound, rings",
    [("m3-b3x5", 14, True), ("ar3a", 10, True), ("ar4ja", 10, False), ([[1] * 4] * 3, 24, False)],
)
def test_distance_bound_and_rings(base, bound, rings):
    facts = ldpcforge.threshold(base)
    assert (facts["distance_bound"], facts["rings"]) == (bound, rings)


def test_random_tilings_keep_the_papers_rules():
    rng = np.random.default_rng(0)
    for rows, columns in [(2, 4), (3, 5), (4, 9)] * 10:
        tiling = random_tiling(rows, columns, rng)
        uses = np.bincount(-1 - tiling.cells[tiling.cells < 0])
        assert set(uses) <= {1, 2}
        assert 0 < (uses == 2).sum() // 2 < rows * columns // 4
        assert (tiling.cells == 0).sum() == (tiling.cells == 1).sum()
        again = Tiling.parse(str(tiling), rows, columns)
        assert again.free_values == tiling.free_values == len(uses)


def test_the_search_finds_what_trying_all_finds():
    space, tiling = Space(2, 4, min_distance=7), Tiling.parse("a b c d; b a e 1", 2, 4)
    best = min(space.cost(tiling.filled(np.array(v)), 99) for v in product(range(4), repeat=5))
    assert differential_evolution(space, tiling, 0).threshold == best < 10


def test_search_beats_the_paper_and_its_file_serves_the_other_commands(cli, tmp_path):
    path, chart = tmp_path / "base.txt", tmp_path / "chart.png"
    options = "--rows 3 --columns 5 --method m3 --tilings 1 --workers 1 --json"
    found = cli("search", "-o", path, *options.split()).json
    assert found["threshold_db"] == pytest.approx(0.408, abs=0.003)
    again = cli("threshold", path, "--plot", chart, "--json").json
    assert [again[key] for key in ("base", "threshold_db", "rate")] == [
        found["base"],
        found["threshold_db"],
        0.5,
    ]
    assert chart.read_bytes().startswith(b"\x89PNG")
    assert cli("info", path, "--z", 16, "--json").json["transmitted"] == 64


def test_constraints_hold():
    found = ldpcforge.search(3, 5, method="free", generations=15, min_distance=16, rings=False)
    assert found["distance_bound"] >= 16
    assert not found["rings"]
    with pytest.raises(ldpcforge.CheckFailedError, match="min-distance"):
        ldpcforge.search(2, 4, method="free", generations=3, min_distance=1000)


@pytest.mark.parametrize(
    "arguments, status, cause",
    [
        ("search --rows 5 --columns 3 -o b.txt", 2, "no rate"),
        ("search --rows 3 --columns 5 -o b.alist", 2, "text file"),
        ("search --rows 3 --columns 5 -o b.txt --tiling a,b;c,d", 2, "3 rows of 5"),
        ("threshold wifi-648-1/2", 2, "not a protograph"),
        ("threshold ar4ja --puncture-blocks 0,2", 2, "not between 0 and 1"),
        ("threshold ar4ja --puncture-blocks 2", 1, "does not decode"),
        ("threshold ar4ja --plot chart.bmp", 2, ".png"),
    ],
)
def test_refusals_name_the_cause(cli, tmp_path, monkeypatch, arguments, status, cause):
    monkeypatch.chdir(tmp_path)
    run = cli(*arguments.split())
    assert (run.status, cause in run.err) == (status, True), run.err
    assert not list(tmp_path.iterdir())
